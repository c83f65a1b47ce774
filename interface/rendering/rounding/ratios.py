"""Transfer functions with rounded coefficients, factored or multiplied out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import sympy as sp
from flint import acb, acb_poly

from zderive.common.balls import Evaluator
from zderive.common.clusters import Cluster
from zderive.common.errors import InputError
from zderive.common.symbols import z
from zderive.rendering.rounding.decimals import number, raised, times
from zderive.rendering.rounding.polynomials import (
    ANSWER_TOLERANCE,
    Coefficients,
    enclosed,
    fit_to_round,
    roots_of,
    with_enough_precision,
)
from zderive.rendering.rounding.values import rounded, split_constant
from zderive.symbolic.forms import LONG_DELAY

Factors = Sequence[tuple[Sequence[sp.Expr], int]]

_FORMS = ("factored", "expanded", "negative-powers")


def rounded_ratio(
    gain: sp.Expr,
    numerator: Factors,
    denominator: Factors,
    variable: sp.Symbol,
    digits: int = 4,
    form: str = "factored",
    tolerance: float = ANSWER_TOLERANCE,
) -> sp.Expr:
    """gain × numerator / denominator, to `digits` significant digits.

    Each factor is its constant coefficients, highest power first, and its multiplicity. The gain may
    hold parameters. In z, digits are added until rounding moves no pole or zero by more than the `tolerance`
    of its distance from the unit circle (for one on the circle, from the nearest other).

    >>> from zderive.rendering.maths import to_text
    >>> to_text(rounded_ratio(sp.S.One, [], [([1, -sp.exp(-sp.Rational(1, 10**5))], 1)], z))
    '1/(z - 0.99999)'
    """
    if form not in _FORMS:
        raise InputError(f"the form must be one of {', '.join(_FORMS)}, not {form!r}")
    constant, parameters = split_constant(sp.sympify(gain, strict=True))
    in_front = rounded(parameters, digits)

    def attempt() -> sp.Expr:
        evaluator = Evaluator()
        top, bottom = (
            _Side.of(factors, evaluator, digits, tolerance) for factors in (numerator, denominator)
        )
        if bottom.leading.is_zero():
            raise InputError("the denominator is zero")
        scale = fit_to_round(evaluator(constant), digits) * top.leading / bottom.leading
        if scale.is_zero():
            return sp.S.Zero
        if form == "factored":
            above, below = top.factored(variable, digits, 1), bottom.factored(variable, digits, -1)
            return times([number(scale, digits), in_front, *above, *below])
        return times([in_front, _multiplied_out(scale, top, bottom, variable, digits, form)])

    return with_enough_precision(attempt, digits)


@dataclass
class _Side:
    """A numerator or a denominator: leading × variable^at_origin × monic."""

    tolerance: float
    leading: acb = field(default_factory=lambda: acb(1))
    at_origin: int = 0
    monic: acb_poly = field(default_factory=lambda: acb_poly([1]))
    roots: list[Cluster] = field(default_factory=list)

    @classmethod
    def of(cls, factors: Factors, evaluator: Evaluator, digits: int, tolerance: float) -> "_Side":
        side = cls(tolerance)
        for exact, multiplicity in factors:
            coefficients, count = enclosed(exact, evaluator, digits).coeffs(), int(multiplicity)
            if not coefficients:
                return cls(tolerance, leading=acb(0))
            at_origin = next(n for n, c in enumerate(coefficients) if not c.is_zero())
            monic = acb_poly([*(c / coefficients[-1] for c in coefficients[at_origin:-1]), 1])
            side.leading *= coefficients[-1] ** count
            side.at_origin += at_origin * count
            side.monic *= monic**count
            for root, repeats in roots_of(monic, digits):
                side._add_root(root, repeats * count)
        return side

    def _add_root(self, root: acb, count: int) -> None:
        same = sum(other.multiplicity for other in self.roots if other.ball.overlaps(root))
        self.roots = [
            *(other for other in self.roots if not other.ball.overlaps(root)),
            Cluster(root, count + same),
        ]

    @property
    def degree(self) -> int:
        return self.at_origin + self.monic.degree()

    def factored(self, variable: sp.Symbol, digits: int, sign: int) -> Iterator[sp.Expr]:
        """Monic factors, to powers of the given sign, with each conjugate pair as one quadratic."""
        yield variable ** (sign * self.at_origin)
        for root, count in self.roots:
            mirror = root.conjugate()
            is_paired = any(mirror.overlaps(other) and count == n for other, n in self.roots)
            if root.imag.is_zero() or not is_paired:
                balls, roots = acb_poly([-root, 1]), [root]
            elif root.imag > 0:
                balls, roots = acb_poly([abs(root) ** 2, -2 * root.real, 1]), [root, mirror]
            else:
                continue
            factor = Coefficients(balls, [Cluster(r, 1) for r in roots if variable == z], self.tolerance)
            yield raised(factor.written(variable, digits), sign * count)

    def expanded(self, scale: acb, variable: sp.Symbol, digits: int, shift: int) -> sp.Expr:
        """scale × variable^shift × the monic side, multiplied out."""
        polynomial = Coefficients(self.monic * scale, self.roots if variable == z else (), self.tolerance)
        return polynomial.written(variable, digits, self.at_origin + shift)


def _multiplied_out(
    scale: acb, top: _Side, bottom: _Side, variable: sp.Symbol, digits: int, form: str
) -> sp.Expr:
    shift = delay = 0
    if form == "negative-powers":
        shift = -bottom.degree
        samples = min(bottom.at_origin - top.at_origin, bottom.degree - top.degree)
        delay = samples if samples >= LONG_DELAY and top.roots else 0
    above = top.expanded(scale, variable, digits, shift + delay)
    below = bottom.expanded(acb(1), variable, digits, shift)
    return times([variable**-delay, above, raised(below, -1)])
