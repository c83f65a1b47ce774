"""The textbook problems beside Lcapy and a bare SymPy recipe."""

import math
from collections.abc import Callable, Iterator
from statistics import median

from benchmarks.problems import PROBLEMS, Problem
from benchmarks.solvers import Work, ours, recipe, with_lcapy
from benchmarks.timing import CAP_SECONDS, cpu_seconds

_WARM_UPS = [Problem("hold", "1/(s**2+s+7)"), Problem("inverse", "z/(z**2+7)"), Problem("range", "z**2+K/7")]
_PEERS = {"recipe": (recipe, 3), "Lcapy": (with_lcapy, 10)}  # each with the ratio that we aim for


def _seconds(solver: Callable[[Problem], Work | None], problem: Problem) -> float | None:
    """None if a peer has no answer."""
    try:
        work = solver(problem)
        return None if work is None else cpu_seconds(work)
    except Exception:
        if solver is ours:
            raise
        return None


def _cell(seconds: float | None) -> str:
    return (
        "none"
        if seconds is None
        else f"> {CAP_SECONDS} s"
        if math.isinf(seconds)
        else f"{1000 * seconds:.0f} ms"
    )


def compare() -> Iterator[str]:
    """A line for each problem, and one for each peer."""
    solvers = [ours, *(solver for solver, _ in _PEERS.values())]
    for problem in _WARM_UPS:  # imports are no part of solving
        for solver in solvers:
            _seconds(solver, problem)
    yield "".join(f"{name:>10}" for name in ("zderive", *_PEERS))
    rows = []
    for problem in PROBLEMS:
        rows.append([_seconds(solver, problem) for solver in solvers])
        yield "".join(f"{_cell(x):>10}" for x in rows[-1]) + f"  {problem.kind} {problem.text}"
    for column, (name, (_, target)) in enumerate(_PEERS.items(), 1):
        pairs = [(row[0] or 0, row[column] or 0) for row in rows if row[column] is not None]
        mine, theirs = (median(side) for side in zip(*pairs, strict=True))
        least = min(b / a for a, b in pairs)
        verdict = "met" if theirs >= target * mine and least >= 1 else "MISSED"
        yield (
            f"{name}, {len(pairs)} problems: medians {_cell(mine)} and {_cell(theirs)}, "
            f"{theirs / mine:.1f} times as fast; least ratio {least:.1f} "
            f"(target: {target} times, and never slower) {verdict}"
        )
