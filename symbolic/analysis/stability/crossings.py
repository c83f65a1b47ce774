"""The gains at which the root locus of A + K·B crosses the unit circle, for long or intricate polynomials.

Eliminating the angle would give one polynomial in K, but with exponentials it has thousands of terms.
Here the angle is found first, and each gain keeps the short equation that defines it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp
from flint import acb, arb, arb_poly, ctx

from zderive.common.balls import UNDEFINED, Evaluator
from zderive.common.symbols import to_float, z
from zderive.symbolic.algebra.ratio import Ratio, as_sympy
from zderive.symbolic.analysis.stability.display import is_intricate
from zderive.symbolic.analysis.stability.line import Point, cuts
from zderive.symbolic.analysis.stability.polynomials import Characteristic, Row, rational

_PRECISION = 1536
_NEWTON_STEPS = 12


class EnclosedReal(sp.Function):  # type: ignore[misc]
    """An exact real number that has no formula to show, and finds its own digits."""

    def enclosure(self, evaluate: Evaluator) -> acb:
        """A ball round the value, at the working precision."""
        raise NotImplementedError

    def _eval_evalf(self, prec: int) -> Any:
        return to_float(self, prec)

    def _eval_is_extended_real(self) -> bool:
        return True


class Crossing(EnclosedReal):
    """`Crossing(x, a_n, ..., a_0, b_n, ..., b_0)` is the real K at which A + K·B has the roots e^(±jθ).

    Of the angles at which that is possible, θ is the one with 2cos(θ) next to the rational number x.
    """

    def enclosure(self, evaluate: Evaluator) -> acb:
        """The value at the working precision."""
        near, *both = (evaluate(argument).real for argument in self.args)
        found = _crossing(near, both[: len(both) // 2], both[len(both) // 2 :])
        return UNDEFINED if found is None else acb(found[1])


@dataclass
class CrossingPoint(Point):
    """A gain at which a pair of roots lies on the circle, with 2cos(θ) in `trace`."""

    p: Characteristic
    trace: arb
    rows: tuple[Row, Row]

    @cached_property
    def exact(self) -> sp.Expr:
        """The gain, by its defining equation."""
        with ctx.workprec(192):
            near = rational(+self.trace)
        coefficients = (self.p.expression(c) for row in self.rows for c in row)
        return Crossing(as_sympy(near), *coefficients)


def remainder(row: Sequence[Any], x: Any, y: Any = 1) -> tuple[Any, Any]:
    """u and v in the remainder uz + v on division by z^2 - xz + y. By default its roots are reciprocal."""
    u = v = x * 0
    for c in row:
        u, v = u * x + v, -u * y + c
    return u, v


def real_gain_condition(fixed: Row, moving: Row, x: Ratio, y: Ratio | int = 1) -> Ratio:
    """Zero where A/B is real at the complex roots of z^2 - xz + y: Im(A conj B)/Im z."""
    (a, b), (c, d) = (remainder(row, x, y) for row in (fixed, moving))
    condition: Ratio = a * d - b * c
    return condition


def _crossing(near: arb, fixed: list[arb], moving: list[arb]) -> tuple[arb, arb] | None:
    """2cos(θ) and K, by Newton's method; the last step, on a ball, proves the enclosure."""
    (a, b), (c, d) = (remainder(row, arb_poly([0, 1])) for row in (fixed, moving))
    condition, x = a * d - b * c, near.mid()
    slope = condition.derivative()
    for _ in range(_NEWTON_STEPS):
        x = (x - condition(x) / slope(x)).mid()
    around = x + arb(0, 4 * (condition(x) / slope(x)).abs_upper() + arb(2) ** -ctx.prec)
    x = x - condition(x) / slope(around)
    if not x.is_finite() or not around.contains(x):
        return None
    return x, -(a(x) * c(x) + b(x) * d(x)) / (c(x) * c(x) + d(x) * d(x))


def circle_crossings(p: Characteristic, unknown: sp.Symbol) -> list[Point] | None:
    """The gains that put a complex pair on the circle; None where the general method is needed."""
    parts = p.split(p.element.numerator, unknown)
    if p.variable != z or len(parts) != 2 or p.is_written_complex or not is_intricate(p):
        return None
    zero, x = p.field.constant(0), p.field.read(z)
    moving, fixed = ([*[zero] * p.order, zero, *p.split(part.numerator)][-p.order - 1 :] for part in parts)
    condition = real_gain_condition(fixed, moving, x)
    if not p.trimmed(p.split(condition.numerator)):
        return None
    traces = cuts(p, [(x - 2).numerator, (x + 2).numerator, condition.numerator], z)
    points: list[Point] = []
    with ctx.workprec(_PRECISION):
        balls = [[p.ball(entry) for entry in row] for row in (fixed, moving)]
        for trace in (point.ball for point in traces if abs(point.ball) < 2):
            found = _crossing(trace, *balls)
            if found is None:
                return None  # the locus touches the circle
            if found[1].is_finite():  # at a zero of B the gain is infinite
                points.append(CrossingPoint(found[1], [], p, found[0], (fixed, moving)))
    return points
