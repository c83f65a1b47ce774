"""The textbook problems beside Lcapy and a bare SymPy recipe."""

import math
from collections.abc import Iterator
from itertools import product
from statistics import median

from benchmarks.problems import PROBLEMS, Problem
from benchmarks.solvers import ours, recipe, with_lcapy
from benchmarks.timing import CAP_SECONDS, cpu_seconds

_WARM_UPS = [Problem("hold", "1/(s**2+s+7)"), Problem("inverse", "z/(z**2+7)"), Problem("range", "z**2+K/7")]
_OURS = ("zderive", "printed")
_PEERS = {"recipe": (recipe, 6), "Lcapy": (with_lcapy, 10)}  # each with the ratio that we aim for


def _seconds(problem: Problem) -> list[float | None]:
    """Ours, ours with printing, and then each peer's; None for a peer with no method."""
    works = [ours(problem), ours(problem, printed=True), *(solver(problem) for solver, _ in _PEERS.values())]
    times = iter(cpu_seconds(*filter(None, works)))
    return [None if work is None else next(times) for work in works]


def _cell(seconds: float | None) -> str:
    return (
        "none"
        if seconds is None
        else f"> {CAP_SECONDS} s"
        if math.isinf(seconds)
        else f"{1000 * seconds:.1f} ms"
    )


def compare() -> Iterator[str]:
    """A line for each problem, and two for each peer."""
    for problem in _WARM_UPS:  # imports are no part of solving
        _seconds(problem)
    yield "".join(f"{name:>12}" for name in (*_OURS, *_PEERS))
    rows = []
    for problem in PROBLEMS:
        rows.append(_seconds(problem))
        yield "".join(f"{_cell(x):>12}" for x in rows[-1]) + f"  {problem.kind} {problem.text}"
    for (column, (name, (_, target))), own in product(enumerate(_PEERS.items(), 2), (0, 1)):
        pairs = [(row[own] or 0, row[column] or 0) for row in rows if row[column] is not None]
        mine, theirs = (median(side) for side in zip(*pairs, strict=True))
        least = min(b / a for a, b in pairs)
        verdict = "met" if theirs >= target * mine and least >= 1 else "MISSED"
        yield (
            f"{_OURS[own]} against {name}, {len(pairs)} problems: medians {_cell(mine)} and {_cell(theirs)}, "
            f"{theirs / mine:.1f} times as fast; least ratio {least:.2f} "
            f"(target: {target} times, and never slower) {verdict}"
        )
