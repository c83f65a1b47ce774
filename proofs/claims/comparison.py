"""One claimed expression beside the reference, in ball arithmetic at sample points."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq

from zderive.common.balls import Evaluator
from zderive.common.symbols import k, s, w, z
from zderive.proofs.claims.fitting import INCREMENT, Fit, Linearised, Vector, fit
from zderive.proofs.claims.points import Point, choose_points, main_variable
from zderive.proofs.claims.records import Numbers, Reference

_FITTED = arb(2) ** -170
_MARGIN = arb(2) ** 20  # a solution is less accurate away from the points that gave it
_NUMERIC_DIGITS = 25  # a value that is only known numerically has about 30


def ball(value: Fraction) -> arb:
    """A fraction at the working precision."""
    return arb(fmpq(value.numerator, value.denominator))


def box(numbers: Numbers) -> dict[str, arb]:
    """For each number, by name, the ball of all the values that it stands for."""
    return {x.name: ball(n.value) + ball(n.radius) * arb(0, 1) for x, n in numbers.items()}


def is_numeric(expression: sp.Expr) -> bool:
    """Whether it holds a value known only numerically, which a later call turns into a long decimal."""
    lengths = (x.q for x in expression.atoms(sp.Rational) if min(abs(x.p), x.q) > 10**_NUMERIC_DIGITS)
    return bool(expression.has(sp.Float)) or any(10**200 % q == 0 for q in lengths)


class Comparison:
    """Every method is to be called at `fitting.PRECISION`."""

    def __init__(self, reference: Reference, claim: sp.Expr, numbers: Numbers) -> None:
        self.reference, self.claim = reference.value, claim
        used = claim.free_symbols
        self.numbers = {x: number for x, number in numbers.items() if x in used}
        self.variable = main_variable(self.reference, claim)
        self.points = choose_points(
            (self.reference, claim), self.numbers, reference.conditions, reference.two_sided
        )
        self._noise = arb(10) ** -_NUMERIC_DIGITS if is_numeric(self.reference) else arb(0)
        self._right: dict[int, acb] = {}

    def right(self, point: Point) -> acb:
        """The reference at one of `points`."""
        if id(point) not in self._right:
            self._right[id(point)] = Evaluator(point)(self.reference)
        return self._right[id(point)]

    def claimed(self, point: Point, values: Mapping[str, Any] | None = None) -> acb:
        """The claim at a point, with its numbers as written unless they are given."""
        written = values or {x.name: number.value for x, number in self.numbers.items()}
        return Evaluator({**point, **written})(self.claim)

    @property
    def is_comparable(self) -> bool:
        """Whether both sides are defined at most of the points."""
        points = self.points.fitting
        defined = sum(self.right(p).is_finite() and self.claimed(p).is_finite() for p in points)
        return 2 * defined > len(points)

    def difference(self) -> Point | None:
        """A point at which the claim, exactly as written, is certainly not the reference."""
        return next((p for p in self.points.all if self._differs(p, self.claimed(p), self._noise)), None)

    @property
    def is_complex(self) -> bool:
        """Whether the reference is a number off the real axis."""
        return not self.reference.free_symbols and not Evaluator()(self.reference).imag.contains(0)

    def refutation(self, points: list[Point] | None = None) -> Point | None:
        """A point at which no values of the numbers, within their radii, give the reference."""
        balls = box(self.numbers)
        for point in self.points.all if points is None else points:
            enclosure = self.claimed(point, balls)
            if enclosure.is_finite() and self._differs(point, enclosure, self._noise):
                return point
        return None

    def _differs(self, point: Point, claimed: acb, slack: arb, scale: arb | None = None) -> bool:
        right = self.right(point)
        if not right.is_finite():
            return False
        if not claimed.is_finite():
            return bool(self.variable == k)  # a sequence has a value at every sample
        return bool((claimed - right).abs_lower() > slack * (right.abs_upper() + (scale or 0)))

    @cached_property
    def solution(self) -> Fit:
        """The values of the numbers that make the two sides equal at every point, as offsets in radii."""
        tolerance = _FITTED.max(self._noise)
        found = fit(_Equations(self), len(self.numbers), tolerance)
        if found.offsets is None:
            return found
        values = self.values(found.offsets)
        for point in self.points.all:
            claimed = self.claimed(point, values)
            if self._differs(point, claimed, tolerance * _MARGIN, arb(0)):
                # Where the reference is 0, only the size of the claim's own terms gives a scale.
                spread = sum((g.abs_upper() for g in self.gradient(self.claim, point, values)[1]), arb(0))
                if self._differs(point, claimed, tolerance * _MARGIN, spread):
                    return Fit(None)
        return found

    def values(self, offsets: Vector) -> dict[str, arb]:
        """The numbers at these offsets from what was written."""
        pairs = zip(self.numbers.items(), offsets, strict=True)
        return {x.name: (ball(n.value) + ball(n.radius) * offset).mid() for (x, n), offset in pairs}

    def gradient(self, part: sp.Expr, point: Point, values: dict[str, arb]) -> tuple[acb, list[acb]]:
        """A part of the claim, and its derivative by each offset."""
        evaluator = Evaluator({**point, **values})
        value = evaluator(part)
        moved = (
            evaluator.at(x.name, values[x.name] + ball(number.radius) * INCREMENT)(part)
            for x, number in self.numbers.items()
        )
        return value, [(other - value) / INCREMENT for other in moved]


class _Equations:
    """numerator - reference × denominator at each point, which is linear in each coefficient.

    It is divided by the denominator at one point, or shrinking both sides to 0 would solve it.
    """

    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison
        is_ratio = comparison.variable in (s, z, w)
        self._top, self._bottom = (
            comparison.claim.as_numer_denom() if is_ratio else (comparison.claim, sp.S.One)
        )
        self._points = [
            point
            for point in comparison.points.fitting
            if comparison.right(point).is_finite() and comparison.claimed(point).is_finite()
        ]
        self._scales: dict[int, arb] = {}

    def __call__(self, offsets: Vector) -> Linearised:
        comparison, values = self._comparison, self._comparison.values(offsets)
        bottoms = [comparison.gradient(self._bottom, point, values) for point in self._points]
        residuals, gradients = [], []
        for index, (point, (bottom, by_bottom)) in enumerate(zip(self._points, bottoms, strict=True)):
            (norm, by_norm), right = bottoms[0], comparison.right(point)
            top, by_top = comparison.gradient(self._top, point, values)
            residual = (top - right * bottom) / norm
            gradient = [
                (a - right * b - residual * c) / norm
                for a, b, c in zip(by_top, by_bottom, by_norm, strict=True)
            ]
            if index not in self._scales:
                size = sum((x.abs_lower() for x in (top / norm, right * bottom / norm, *gradient)), arb(0))
                self._scales[index] = (1 / size).mid() if size > 0 else arb(0)
            residual, *gradient = (x * self._scales[index] for x in (residual, *gradient))
            residuals += [residual.real.mid(), residual.imag.mid()]
            gradients += [[x.real.mid() for x in gradient], [x.imag.mid() for x in gradient]]
        return residuals, gradients
