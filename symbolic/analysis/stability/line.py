"""Cut the real line at the roots of polynomials in one unknown, and keep the pieces that pass a test."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import sympy as sp
from flint import acb, arb, ctx, fmpq

from zderive.common.balls import ordered_roots
from zderive.common.decimals import decimal
from zderive.common.errors import UnsupportedError
from zderive.common.symbols import Root
from zderive.symbolic.algebra.radicals import square_root
from zderive.symbolic.algebra.ratio import Multivariate, Ratio
from zderive.symbolic.algebra.textbook import factorise
from zderive.symbolic.analysis.stability.display import is_short, short_decimal
from zderive.symbolic.analysis.stability.polynomials import Characteristic, Row, rational

_PRECISIONS = (384, 1536, 6144)
_ACCURACY = 170  # bits of every point, enough to stand just beside it
_MAX_TIDIED_TERMS = 60


@dataclass
class Point:
    """A cut in the line. `factors` vanish there; a point that has no closed form is known by `ball` alone."""

    ball: arb
    factors: list[Multivariate]

    @cached_property
    def exact(self) -> sp.Expr:
        """The value for the result."""
        return decimal(self.ball, 30)

    @property
    def shown(self) -> sp.Expr:
        """The value for the working."""
        return short_decimal(self.ball)

    def annuls(self, polynomial: Multivariate) -> bool:
        """Whether the point is a root of the polynomial."""
        return any(polynomial % factor == 0 for factor in self.factors)


@dataclass
class AlgebraicPoint(Point):
    """Root number `index`, from 0, of the polynomial with the coefficients `row`."""

    p: Characteristic
    row: Row
    index: int

    @cached_property
    def exact(self) -> sp.Expr:
        """A fraction, a quadratic surd or a named root."""
        p, row = self.p, self.row
        is_tidy = sum(len(c.numerator) for c in row) <= _MAX_TIDIED_TERMS
        if len(row) == 2:
            return p.write(-row[1] / row[0]) if is_tidy else -p.expression(row[1]) / p.expression(row[0])
        if len(row) > 3 or not is_tidy:
            return Root(self.index + 1, *map(p.expression, row))
        centre = -row[1] / row[0] / 2
        spread = square_root(p.write(centre * centre - row[2] / row[0]))
        return p.write(centre) + (1 if self.index else -1) * (p.assumptions.sign(spread) or 1) * spread

    @property
    def shown(self) -> sp.Expr:
        """Exact if that is short."""
        is_plain = len(self.row) == 2 or (len(self.row) == 3 and not self.p.generators(*self.row))
        return self.exact if is_plain and is_short(*self.row) else short_decimal(self.ball)


Span = tuple[Point | None, Point | None]  # None is an infinite end


def cuts(p: Characteristic, polynomials: Iterable[Multivariate], unknown: sp.Symbol) -> list[Point]:
    """The distinct real roots of polynomials whose only parameter is the unknown, in rising order."""
    factors: list[Multivariate] = []
    for polynomial in polynomials:
        if not p.field.vanishes(Ratio(polynomial)):
            reduced = p.field.reduced(Ratio(polynomial)).numerator
            found = (f for f, _ in factorise(polynomial if len(polynomial) <= len(reduced) else reduced)[1])
            factors += [f for f in found if f not in factors]
    rows = [(f, row) for f in factors for row in _square_free(p, p.trimmed(p.split(f, unknown)))]
    for precision in _PRECISIONS:
        with ctx.workprec(precision):
            groups = [_real_roots(p, factor, row) for factor, row in rows]
            if any(group is None for group in groups):
                continue
            points = sorted((x for group in groups for x in group or ()), key=lambda x: x.ball.mid())
            if precision == _PRECISIONS[-1] or not any(a.ball.overlaps(b.ball) for a, b in pairwise(points)):
                return merged([x for group in groups for x in group or ()])
    raise UnsupportedError(f"the values of {unknown} on the stability boundary cannot be told apart")


def _square_free(p: Characteristic, row: Row) -> list[Row]:
    """The row, if it has roots. A double root that only a relation such as sqrt(2)^2 = 2 shows is undone."""
    if len(row) == 3 and p.is_zero(row[1] * row[1] - 4 * row[0] * row[2]):
        return [[2 * row[0], row[1]]]
    if len(row) > 2 and p.is_zero(row[-1]):
        return [[p.field.constant(1), p.field.constant(0)], *_square_free(p, row[:-1])]
    return [row] if len(row) > 1 else []


def _real_roots(p: Characteristic, factor: Multivariate, row: Row) -> list[Point] | None:
    if len(row) == 2:
        roots = [acb(0 if p.is_zero(row[1]) else -p.ball(row[1]) / p.ball(row[0]))]
    else:
        roots = ordered_roots([acb(p.ball(c)) for c in row])
    real = [(index, root) for index, root in enumerate(roots) if root.imag.contains(0)]
    if not roots or any(not x.imag.is_zero() or x.rel_accuracy_bits() < _ACCURACY for _, x in real):
        return None
    return [AlgebraicPoint(root.real, [factor], p, row, index) for index, root in real]


def merged(points: list[Point]) -> list[Point]:
    """The points in rising order. Those that enclosures cannot part are one, written as the first is."""
    kept: list[Point] = []
    for point in points:
        same = next((other for other in kept if other.ball.overlaps(point.ball)), None)
        if same is None:
            kept.append(point)
        else:
            same.factors += point.factors
    return sorted(kept, key=lambda point: point.ball.mid())


def between(span: Span) -> fmpq:
    """A short decimal in the middle half of a span."""
    low, high = (None if end is None else rational(end.ball) for end in span)
    if low is None:
        low = fmpq(-1) if high is None else high - 2 * abs(high) - 2
    if high is None:
        high = low + 2 * abs(low) + 2
    width = high - low
    unit = fmpq(10) ** (
        math.ceil((int(width.p).bit_length() - int(width.q).bit_length()) * math.log10(2)) + 1
    )
    while (value := ((low + width / 4) / unit).ceil() * unit) > high - width / 4:
        unit /= 10
    return value


def pieces(points: Sequence[Point]) -> list[Span]:
    """The open intervals that the points leave."""
    return list(pairwise([None, *points, None]))


def positive_spans(p: Characteristic, quantities: Sequence[Ratio], unknown: sp.Symbol) -> list[Span]:
    """Where all the quantities are above zero."""
    points = cuts(p, (x for q in quantities for x in (q.numerator, q.denominator)), unknown)
    tests = ((span, p.at(unknown, between(span))) for span in pieces(points))
    return [span for span, there in tests if all(there.sign(q) == 1 for q in quantities)]


def open_interval(start: sp.Expr, end: sp.Expr) -> sp.Set:
    """An interval whose ends are known to be in order: SymPy would compare them again, in floats."""
    if (start, end) == (-sp.oo, sp.oo):
        return sp.S.Reals
    return sp.Basic.__new__(sp.Interval, start, end, sp.true, sp.true)


def as_set(spans: Sequence[Span], value: Callable[[Point], sp.Expr] = lambda point: point.exact) -> sp.Set:
    """The union of disjoint spans."""
    parts = [open_interval(value(a) if a else -sp.oo, value(b) if b else sp.oo) for a, b in spans]
    return sp.Union(*parts, evaluate=False) if len(parts) > 1 else parts[0] if parts else sp.S.EmptySet


def as_condition(spans: Sequence[Span], unknown: sp.Symbol) -> sp.Basic:
    """That the unknown lies in one of the spans, as inequalities."""
    return sp.Or(
        *(
            sp.And(
                *(
                    side(unknown, end.exact, evaluate=False)
                    for side, end in zip((sp.Gt, sp.Lt), span, strict=True)
                    if end
                )
            )
            for span in spans
        )
    )
