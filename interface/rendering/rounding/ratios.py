"""Transfer functions with rounded coefficients, factored or multiplied out."""

from collections.abc import Iterator
from typing import Any

import sympy as sp
from flint import acb, acb_poly, ctx

from zderive.common.balls import Evaluator
from zderive.common.clusters import Cluster
from zderive.common.errors import InputError
from zderive.common.expressions import product, symbols_in
from zderive.common.symbols import z
from zderive.numeric.systems import nearest_integer, read_ratio
from zderive.rendering.rounding.decimals import bits_for, number, raised, times, total
from zderive.rendering.rounding.polynomials import (
    ANSWER_TOLERANCE,
    digits_needed,
    enclosed,
    fit_to_round,
    roots_of,
    with_enough_precision,
)
from zderive.rendering.rounding.values import MAX_ROOTED_DEGREE, rounded, split_constant
from zderive.symbolic.algebra.polynomials import collected_row
from zderive.symbolic.algebra.rational import factor_powers, uncancelled
from zderive.symbolic.forms import LONG_DELAY

_SUM_BITS = 4096  # for adding up modes, which cancel heavily at a tiny period


def rounded_ratio(
    rational: sp.Expr,
    variable: sp.Symbol,
    digits: int = 4,
    form: str = "factored",
    tolerance: float = ANSWER_TOLERANCE,
) -> sp.Expr | None:
    """To `digits` significant digits; None if a factor holds a parameter, or has too many roots.

    In z, digits are added until rounding moves no pole or zero by more than the `tolerance` of its
    distance from the unit circle (for one on the circle, from the nearest other).

    >>> from zderive.rendering.maths import to_text
    >>> to_text(rounded_ratio(1 / (z - sp.exp(-sp.Rational(1, 10**5))), z))
    '1/(z - 0.99999)'
    """
    shared = sp.S.One
    if rational.is_Add:
        first = factor_powers(rational.args[0], variable)[0]
        shared = sp.Mul(*(factor for factor in sp.Mul.make_args(first) if symbols_in(factor)))
        rational = sp.Add(*(term / shared for term in rational.args))
    (above, zeros), (below, poles) = (factor_powers(x, variable) for x in uncancelled(rational, variable))
    if any(symbols_in(factor) - {variable} for factor, _ in zeros + poles):
        return None
    sides = [[(_coefficients(f, variable, digits), n) for f, n in side] for side in (zeros, poles)]
    if any(len(row) - 1 > MAX_ROOTED_DEGREE for side in sides for row, _ in side):
        return None
    constant, parameters = split_constant(product(shared, above, 1 / below))
    in_front = rounded(parameters, digits)

    def attempt() -> sp.Expr:
        evaluator = Evaluator()
        top, bottom = (_Side(variable, digits, tolerance) for _ in sides)
        for side, rows in zip((top, bottom), sides, strict=True):
            for row, count in rows:
                side.multiply(enclosed(row, evaluator, digits).coeffs(), count)
        if bottom.leading.is_zero():
            raise InputError("the denominator is zero")
        scale = fit_to_round(evaluator(constant), digits) * top.leading / bottom.leading
        if scale.is_zero():
            return sp.S.Zero
        if form == "factored":
            return times([number(scale, digits), in_front, *top.factored(1), *bottom.factored(-1)])
        shift = delay = 0
        if form == "z^-1":
            shift = -bottom.degree
            samples = min(bottom.at_origin - top.at_origin, bottom.degree - top.degree)
            delay = samples if samples >= LONG_DELAY and top.roots else 0
        numerator, denominator = top.expanded(scale, shift + delay), bottom.expanded(acb(1), shift)
        return times([in_front, variable**-delay, numerator, raised(denominator, -1)])

    return with_enough_precision(attempt, digits)


def _coefficients(polynomial: sp.Expr, variable: sp.Symbol, digits: int) -> list[Any]:
    """As they stand, or else in balls: a sum of modes has exact ones that are too long to work out."""
    if (row := collected_row(polynomial, variable)) is not None:
        return row
    with ctx.workprec(_SUM_BITS + bits_for(digits)):
        term = read_ratio(polynomial, variable.name, Evaluator())
        balls = [c / term.denominator[0] for c in reversed(term.numerator.coeffs())]
    return [*balls, *[0] * -nearest_integer(term.delay)]


class _Side:
    """A numerator or a denominator: leading × variable^at_origin × monic."""

    def __init__(self, variable: sp.Symbol, digits: int, tolerance: float) -> None:
        self.variable, self.digits, self.tolerance = variable, digits, tolerance
        self.leading, self.at_origin, self.monic = acb(1), 0, acb_poly([1])
        self.roots: list[Cluster] = []

    def multiply(self, coefficients: list[acb], count: int) -> None:
        """Take in a power of one more factor, which is given from its lowest term."""
        if not coefficients:
            self.leading = acb(0)
            return
        at_origin = next(n for n, c in enumerate(coefficients) if not c.is_zero())
        monic = acb_poly([*(c / coefficients[-1] for c in coefficients[at_origin:-1]), 1])
        self.leading *= coefficients[-1] ** count
        self.at_origin += at_origin * count
        self.monic *= monic**count
        for root, repeats in roots_of(monic, self.digits):
            same, others = sp.sift(self.roots, lambda x, root=root: x.ball.overlaps(root), binary=True)
            self.roots = [*others, Cluster(root, repeats * count + sum(n for _, n in same))]

    @property
    def degree(self) -> int:
        return self.at_origin + self.monic.degree()

    def factored(self, sign: int) -> Iterator[sp.Expr]:
        """Monic factors, to powers of the given sign, with each conjugate pair as one quadratic."""
        yield self.variable ** (sign * self.at_origin)
        for root, count in self.roots:
            mirror = root.conjugate()
            is_paired = any(mirror.overlaps(other) and count == n for other, n in self.roots)
            if root.imag.is_zero() or not is_paired:
                yield raised(self._written(acb_poly([-root, 1]), [root]), sign * count)
            elif root.imag > 0:
                quadratic = acb_poly([abs(root) ** 2, -2 * root.real, 1])
                yield raised(self._written(quadratic, [root, mirror]), sign * count)

    def expanded(self, scale: acb, shift: int) -> sp.Expr:
        """scale × variable^shift × the monic side, multiplied out."""
        return self._written(self.monic * scale, [root for root, _ in self.roots], self.at_origin + shift)

    def _written(self, balls: acb_poly, roots: list[acb], shift: int = 0) -> sp.Expr:
        count = digits_needed(balls, roots if self.variable == z else [], self.digits, self.tolerance)
        return total(times([number(c, count), self.variable**n]) for n, c in enumerate(balls.coeffs(), shift))
