"""Compare two conditions in any number of parameters."""

from fractions import Fraction
from random import Random

import sympy as sp

from zderive.common.balls import Evaluator
from zderive.common.symbols import T
from zderive.proofs.claims.comparison import box
from zderive.proofs.claims.points import Point
from zderive.proofs.claims.records import Numbers
from zderive.proofs.parameters import holds
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.algebra.rational import tidy

_TRIALS = 600
_HUNDREDTHS = (200, 100, 400, 2000, 200, 100_000)  # how far each trial ranges


def spelled(point: Point) -> str:
    """Such as "a = 0.5, b = -2"."""
    return ", ".join(f"{name} = {float(value):.15g}" for name, value in point.items())


def disagreement(ours: sp.Basic, theirs: sp.Basic, numbers: Numbers, given: tuple[sp.Basic, ...]) -> str:
    """A point that meets only one of the two, however the numbers were rounded; empty if none is found."""
    names = sorted({x.name for side in (ours, theirs, *given) for x in side.free_symbols - set(numbers)})
    random, balls = Random(0), box(numbers)
    for trial in range(_TRIALS):
        size = _HUNDREDTHS[trial % len(_HUNDREDTHS)]
        point = {name: Fraction(random.randint(1 if name == T.name else -size, size), 100) for name in names}
        evaluator = Evaluator({**point, **balls})
        right, claimed = holds(ours, evaluator), holds(theirs, evaluator)
        if {right, claimed} == {True, False} and all(holds(condition, evaluator) for condition in given):
            outcome = "holds, but the claim does not" if right else "fails, but the claim holds"
            return f"at {spelled(point)} the right condition {outcome}"
    return ""


def pair_off(ours: sp.Basic, theirs: sp.Basic, given: tuple[sp.Basic, ...]) -> bool:
    """Whether each inequality on either side is a positive multiple of one on the other."""
    assumptions = Assumptions(given)
    table = [[_is_multiple(a, b, assumptions) for b in _inequalities(theirs)] for a in _inequalities(ours)]
    return all(map(any, table)) and all(map(any, zip(*table, strict=True)))


def without_scale(inequality: sp.Basic) -> tuple[sp.Expr, sp.Expr]:
    """The smaller and the larger side, with any positive factor of an absolute value divided out."""
    small, large = inequality.lts, inequality.gts
    for side in (small, large):
        scale, rest = side.as_independent(sp.Abs, as_Add=False)
        if isinstance(rest, sp.Abs) and scale.is_positive:
            return (rest, large / scale) if side is small else (small / scale, rest)
    return small, large


def _is_inequality(condition: sp.Basic) -> bool:
    return isinstance(condition, sp.Lt | sp.Le | sp.Gt | sp.Ge) and not condition.has(sp.oo, -sp.oo)


def _is_multiple(a: sp.Basic, b: sp.Basic, assumptions: Assumptions) -> bool:
    if a == b or not _is_inequality(a) or not _is_inequality(b):
        return bool(a == b)
    if len(a.rel_op) != len(b.rel_op) or is_zero(b.gts - b.lts):
        return False
    return assumptions.sign(tidy((a.gts - a.lts) / (b.gts - b.lts))) == 1


def _inequalities(condition: sp.Basic) -> list[sp.Basic]:
    """The parts of a conjunction, with |x| < y as two."""
    found = []
    for part in sp.And.make_args(condition):
        small, large = without_scale(part) if _is_inequality(part) else (None, None)
        if isinstance(small, sp.Abs):
            less = sp.Le if part.rel_op.endswith("=") else sp.Lt
            found += [less(sign * small.args[0], large, evaluate=False) for sign in (1, -1)]
        else:
            found.append(part)
    return found
