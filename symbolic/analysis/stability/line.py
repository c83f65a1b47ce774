"""Cut the real line at the roots of polynomials in one unknown, and keep the pieces that pass a test."""

import math
from collections.abc import Iterable, Sequence
from functools import cmp_to_key, lru_cache
from itertools import pairwise

import sympy as sp
from flint import arb, fmpq

from zderive.common.balls import Evaluator, enclose, with_rising_precision
from zderive.common.symbols import Root
from zderive.symbolic.algebra.constants import sealed
from zderive.symbolic.algebra.factors import Factor
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.ratio import Multivariate, Ratio, as_sympy
from zderive.symbolic.algebra.roots import is_real, roots_of, square_free
from zderive.symbolic.algebra.signs import constant_sign, remembered, side_of
from zderive.symbolic.algebra.textbook import factorise
from zderive.symbolic.analysis.stability.characteristic import InField

Span = tuple[sp.Expr, sp.Expr]  # an open interval, whose ends may be infinite


@lru_cache(maxsize=1024)
def position(value: sp.Expr) -> arb:
    """An enclosure of a point of the line."""
    return arb(float(value)) if value in (sp.oo, -sp.oo) else enclose(value).real


def compare(first: sp.Expr, second: sp.Expr) -> int:
    """The sign of the first point less the second."""
    if first == second:
        return 0
    return side_of(position(first) - position(second)) or constant_sign(first - second) or 0


@remembered
def real_zeros(polynomial: Polynomial, is_irreducible: bool = False) -> list[tuple[sp.Expr, int]]:
    """The real roots, of any degree, with their multiplicities."""
    found = []
    for factor, n in [Factor(polynomial)] if is_irreducible else square_free(polynomial):
        # SymPy is slow to compare a surd in long coefficients, and quick to compare a `Root`.
        named = (Root(i + 1, *factor.coefficients) for i in range(factor.degree))
        roots = named if factor.degree > (1 if factor.is_sealed else 2) else roots_of(factor).values
        found += [(root, n) for root in roots if is_real(root)]
    return found


def signed_zeros(
    p: InField, polynomial: Multivariate, unknown: sp.Symbol
) -> tuple[int, list[tuple[sp.Expr, int]]]:
    """The sign of the leading term and the real roots, where the only parameter is the unknown."""
    constant, factors = factorise(polynomial)
    sign, found = (constant > 0) - (constant < 0), list[tuple[sp.Expr, int]]()
    for factor, n in factors:
        lead, zeros = p.recall(_factor_zeros, Ratio(factor), unknown)
        sign, found = sign * lead**n, [*found, *((root, n * m) for root, m in zeros)]
    return sign, found if sign else []


def _factor_zeros(p: InField, factor: Ratio, unknown: sp.Symbol) -> tuple[int, list[tuple[sp.Expr, int]]]:
    row, is_rational = p.trimmed(p.split(factor.numerator, unknown)), p.generators(factor) == {unknown}
    sign = (p.sign(row[0]) or 0) if row else 0
    if len(row) < 2:
        return sign, []
    if len(row) == 2:
        root = -row[1] / row[0] * (0 if p.is_zero(row[1]) else 1)
        return sign, [(sealed(p.expression(root)) if p.polynomial.is_sealed else p.write(root), 1)]
    if len(row) == 3 and is_rational:
        centre = -row[1] / row[0] / 2
        square = p.expression(centre * centre - row[2] / row[0])
        return sign, [(p.expression(centre) + side * sp.sqrt(square), 1) for side in (-1, 1) if square.p > 0]
    return sign, real_zeros(Polynomial.of(map(p.expression, row), unknown), is_rational)


def pieces(points: Iterable[sp.Expr]) -> list[Span]:
    """The open intervals that the points leave. Of equal points, the first is written."""
    ordered = [-sp.oo, *sorted(dict.fromkeys(points), key=cmp_to_key(compare)), sp.oo]
    return list(pairwise([-sp.oo, *(b for a, b in pairwise(ordered) if compare(a, b))]))


def between(span: Span) -> sp.Rational:
    """A short decimal in the middle half of a span."""

    def ends() -> list[fmpq | None]:
        low, high = (None if end in (sp.oo, -sp.oo) else Evaluator()(end).real for end in span)
        if not all(ball is None or ball.is_finite() for ball in (low, high)):
            raise ZeroDivisionError
        if low is not None and high is not None and not high - low > 16 * (low.rad() + high.rad()):
            raise ZeroDivisionError
        return [None if ball is None else ball.mid().fmpq() for ball in (low, high)]

    low, high = with_rising_precision(ends, 32, "two values on the stability boundary cannot be told apart")
    if low is None:
        low = fmpq(-1) if high is None else high - 2 * abs(high) - 2
    if high is None:
        high = low + 2 * abs(low) + 2
    width = high - low
    bits = int(width.p).bit_length() - int(width.q).bit_length()
    unit = fmpq(10) ** (math.ceil(bits * math.log10(2)) + 1)
    while (value := ((low + width / 4) / unit).ceil() * unit) > high - width / 4:
        unit /= 10
    return as_sympy(value)


def positive_spans(p: InField, quantity: Ratio, unknown: sp.Symbol) -> list[Span]:
    """Where a quantity is above zero. Its sign changes at each root of odd multiplicity."""
    sign, zeros = signed_zeros(p, quantity.numerator * quantity.denominator, unknown)
    found = []
    for low, high in reversed(pieces(root for root, _ in zeros)):
        found += [(low, high)] * (sign > 0)
        sign *= (-1) ** sum(n for root, n in zeros if not compare(root, low))
    return found[::-1]


def lies_in(span: Span, groups: Iterable[Sequence[Span]]) -> bool:
    """Whether a span is inside one of each group."""
    return all(any(compare(a, span[0]) <= 0 <= compare(b, span[1]) for a, b in group) for group in groups)


def ends_of(groups: Iterable[Sequence[Span]]) -> list[sp.Expr]:
    """The finite ends of groups of spans."""
    found = (end for group in groups for span in group for end in span)
    return [end for end in dict.fromkeys(found) if end not in (sp.oo, -sp.oo)]


def open_interval(start: sp.Expr, end: sp.Expr) -> sp.Set:
    """An interval whose ends are known to be in order: SymPy would compare them again, in floats."""
    if (start, end) == (-sp.oo, sp.oo):
        return sp.S.Reals
    return sp.Basic.__new__(sp.Interval, start, end, sp.true, sp.true)


def as_set(spans: Sequence[Span]) -> sp.Set:
    """The union of disjoint spans, which are known to be in order too."""
    parts = [open_interval(*span) for span in spans]
    return sp.Basic.__new__(sp.Union, *parts) if len(parts) > 1 else parts[0] if parts else sp.S.EmptySet


def within(unknown: sp.Symbol, spans: Sequence[Span]) -> sp.Basic:
    """That the unknown lies in one of the spans."""
    return sp.Contains(unknown, as_set(spans), evaluate=False)


def as_condition(spans: Sequence[Span], unknown: sp.Symbol) -> sp.Basic:
    """The same as inequalities."""

    def inside(span: Span) -> sp.Basic:
        sides = zip((sp.Gt, sp.Lt), span, strict=True)
        return sp.And(
            *(side(unknown, end, evaluate=False) for side, end in sides if end not in (sp.oo, -sp.oo))
        )

    return sp.Or(*map(inside, spans))
