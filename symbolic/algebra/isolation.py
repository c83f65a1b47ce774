"""Real roots in ball arithmetic, at FLINT's current precision.

Roots are enclosed to a third of that precision. A number whose ball holds zero is taken as zero, so
roots that agree to about fifty digits or more count as one multiple root.
"""

from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise

import sympy as sp
from flint import arb, arb_poly, ctx, fmpq

from zderive.common.decimals import decimal
from zderive.common.errors import LimitError
from zderive.symbolic.algebra.signs import side_of

INFINITY = arb("inf")
DIGITS = 30
_SHORT = 10**12  # the largest denominator of a fraction that is recognised
_SURE_BITS = 200  # to which it must match


def snapped(polynomial: arb_poly) -> arb_poly:
    """The polynomial with exact zeros for the coefficients that cannot be told from zero."""
    return arb_poly([c if side_of(c) else 0 for c in polynomial.coeffs()])


def between(low: arb, high: arb) -> arb:
    """An exact point inside an interval of [0, ∞], in the middle of its decades if it spans many."""
    if not high.is_finite():
        return (4 * low if low > 0 else arb(1)).mid()
    if not low > 0:
        return (high / 4).mid()
    return ((low * high).sqrt() if high > 4 * low else (low + high) / 2).mid()


def refine(function: Callable[[arb], arb], low: arb, high: arb, rising: bool) -> arb:
    """A ball around a point of (low, high) where the function changes sign. The ends are not evaluated."""
    low, high, tolerance = low.mid(), high.mid(), arb(2) ** -(ctx.prec // 3)
    point, last, stride = between(low, high), None, INFINITY
    for _ in range(4 * ctx.prec):
        value = function(point)
        if side_of(value):
            low, high = (low, point) if (value > 0) == rising else (point, high)
        guess = point - value * (point - last[0]) / (value - last[1]) if last else arb.nan()
        if not side_of(value) or abs(guess - point) < tolerance * point or high - low < tolerance * point:
            # A function built on roots of roots has fewer good bits than the tolerance asks for.
            for width in (tolerance,) if side_of(value) else (tolerance, tolerance.sqrt()):
                ends = [(point * (1 + side * 4 * width)).mid() for side in (-1, 1)]
                if side_of(function(ends[0])) * side_of(function(ends[1])) < 0:
                    return ends[0].union(ends[1])
        # The secant is followed only while it stays in the bracket and its steps shrink.
        is_good = low < guess.mid() < high and 0 < 2 * abs(guess - point) < stride
        last, point = (point, value), guess.mid() if is_good else between(low, high)
        stride = abs(point - last[0]) if is_good else INFINITY
    raise LimitError("a crossing cannot be enclosed: the curve is too flat there")


def positive_roots(polynomial: arb_poly) -> list[arb]:
    """The distinct roots above zero, in order, by Descartes' rule of signs on ever smaller intervals."""
    coefficients = snapped(polynomial).coeffs()
    while coefficients and coefficients[0].is_zero():
        coefficients.pop(0)
    if not _variations(coefficients):
        return []
    polynomial = arb_poly(coefficients)
    pending = [((1 / root_bound(coefficients[::-1])).mid(), root_bound(coefficients), 0)]
    roots = []
    while pending:
        low, high, depth = pending.pop()
        stretched = polynomial(arb_poly([low, high - low])).coeffs()
        mapped = arb_poly(stretched[::-1])(arb_poly([1, 1])).coeffs()
        count = _variations(mapped) if all(map(side_of, mapped)) else None
        if count == 1:
            roots.append(refine(polynomial, low, high, polynomial(high) > 0))
        elif count and depth % 8 == 7 and (root := _multiple_root(polynomial, count, low, high)) is not None:
            roots.append(root)
        elif count != 0:
            if depth > ctx.prec // 2:
                raise LimitError("the crossings are too close together to be told apart")
            # Off centre, since roots favour round numbers.
            cut = (between(low, high) + (high - low).min(low) / arb(199).sqrt()).mid()
            pending += [(cut, high, depth + 1), (low, cut, depth + 1)]
    return roots


def root_bound(coefficients: list[arb]) -> arb:
    """Above the size of every root (Fujiwara's bound, with room to spare); lowest power first."""
    sizes = (abs(c / coefficients[-1]).upper() for c in coefficients[-2::-1])
    return (3 * max(size.root(n).upper() for n, size in enumerate(sizes, 1) if size > 0)).upper()


def _variations(coefficients: list[arb]) -> int:
    return sum(a != b for a, b in pairwise(filter(None, map(side_of, coefficients))))


def _multiple_root(polynomial: arb_poly, count: int, low: arb, high: arb) -> arb | None:
    """A root of multiplicity n is a simple root of derivative n - 1."""
    chain = [polynomial]
    for _ in range(count - 1):
        chain.append(chain[-1].derivative())
    if side_of(chain[-1](low)) * side_of(chain[-1](high)) >= 0:
        return None
    root = refine(chain[-1], low, high, chain[-1](high) > 0)
    return None if any(side_of(p(root)) for p in chain) else root


def number(ball: arb) -> sp.Expr:
    """A short fraction, or one times π, if the ball pins it down to 60 digits; else a Float."""
    if not ball.is_finite():
        return -sp.oo if ball < 0 else sp.oo
    if not side_of(ball):
        return sp.S.Zero
    if ball.rel_accuracy_bits() >= _SURE_BITS and 1 / _SHORT < abs(ball) < _SHORT:
        for unit, scaled in ((sp.S.One, ball), (sp.pi, ball / arb.pi())):
            if (fraction := _short_fraction(scaled)) is not None:
                return fraction * unit
    return decimal(ball, DIGITS)


def _short_fraction(ball: arb) -> sp.Expr | None:
    middle = ball.mid().fmpq()
    top, bottom = Fraction(int(middle.p), int(middle.q)).limit_denominator(_SHORT).as_integer_ratio()
    return sp.Rational(top, bottom) if ball.overlaps(arb(fmpq(top, bottom))) else None
