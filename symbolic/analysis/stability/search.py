"""The roots of the boundary in a positive unknown that sits inside exponentials and waves, such as T.

The search walks up from a small value. On each stretch a Taylor polynomial with an enclosed remainder
shows that the function has no root, or that it is monotonic; so no root within the reach is missed.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from flint import arb, arb_poly, arb_series, ctx

from zderive.common.balls import Evaluator
from zderive.common.errors import UnsupportedError
from zderive.symbolic.algebra.ratio import Multivariate, Ratio
from zderive.symbolic.algebra.textbook import factorise
from zderive.symbolic.analysis.stability.line import Point, cuts, merged
from zderive.symbolic.analysis.stability.polynomials import Characteristic

_PRECISION = 768
_TERMS = 10  # of a Taylor polynomial: the most that the library keeps without a global setting
SPAN = 10**6  # the search covers this factor below the fastest time constant and above the slowest
_MAX_STRETCHES = 4000
_MAX_ROOTS = 8
_BITS = 200


@dataclass(frozen=True)
class Search:
    """Every root between `start` and `reach`."""

    points: list[Point]
    start: arb
    reach: arb
    is_cut_short: bool


@dataclass
class _Known(Point):
    """A root in closed form."""

    value: sp.Expr

    @cached_property
    def exact(self) -> sp.Expr:
        return self.value


class _Function:
    """A polynomial in the generators, as a function of the unknown."""

    def __init__(self, p: Characteristic, polynomial: Multivariate, unknown: sp.Symbol) -> None:
        self.unknown, self.generators = unknown, p.field.generators
        self.terms = [(arb(c), [(i, int(n)) for i, n in enumerate(m) if n]) for m, c in polynomial.terms()]
        self.used = {i for _, powers in self.terms for i, _ in powers}
        self.constant = Evaluator()

    def taylor(self, at: arb, length: int) -> list[arb]:
        """The first Taylor coefficients, enclosed for every point of a ball."""
        x = arb_series([at, 1], prec=length)
        values = {i: self._series(self.generators[i], x) for i in self.used}
        powers = {(i, n): values[i] ** n for i, n in {pair for _, pairs in self.terms for pair in pairs}}
        total, one = x * 0, x * 0 + 1
        for c, pairs in self.terms:
            total += math.prod((powers[pair] for pair in pairs), start=one) * c
        return [*total.coeffs(), *[arb(0)] * length][:length]

    def _series(self, node: sp.Expr, x: arb_series) -> arb_series:
        if not node.has(self.unknown):
            return x * 0 + self.constant(node).real
        parts = [self._series(part, x) for part in node.args]
        if node.is_Symbol or node.is_Add or node.is_Mul:
            return (
                x
                if node.is_Symbol
                else sum(parts[1:], parts[0])
                if node.is_Add
                else math.prod(parts[1:], start=parts[0])
            )
        if node.is_Pow:
            return parts[0] ** int(node.exp) if node.exp.is_Integer else (parts[0].log() * parts[1]).exp()
        if isinstance(node, sp.exp | sp.sin | sp.cos | sp.log):
            return getattr(parts[0], type(node).__name__)()  # type: ignore[no-any-return]
        raise UnsupportedError(f"the range of {self.unknown} cannot be found while it appears in {node}")

    def is_simple_on(self, low: arb, high: arb) -> bool:
        """Whether the function, or else its slope, keeps one sign between two points."""
        centre, offset = ((low + high) / 2).mid(), arb(0, ((high - low) * 0.501).upper())
        wide = self.taylor(centre + offset, _TERMS)
        model = arb_poly([*self.taylor(centre, _TERMS - 1), wide[-1]])
        return any(x > 0 or x < 0 for x in (*wide[:2], model(offset), model.derivative()(offset)))

    def is_positive(self, at: arb) -> bool | None:
        """None if the value cannot be told from zero."""
        value = self.taylor(at, 1)[0]
        return None if value.contains(0) else value > 0

    def root(self, low: arb, high: arb) -> arb:
        """The one root between two points."""
        rising = self.is_positive(high)
        for _ in range(_BITS):
            middle = ((low + high) / 2).mid()
            low, high = (low, middle) if self.is_positive(middle) == rising else (middle, high)
        return low.union(high)


def search(p: Characteristic, polynomials: Iterable[Multivariate], unknown: sp.Symbol) -> Search:
    """The positive roots of the polynomials, as far as they can be followed."""
    factors: list[Multivariate] = []
    for polynomial in polynomials:
        if not p.is_zero(Ratio(polynomial)):
            factors += [f for f, _ in factorise(polynomial)[1] if f not in factors and p.symbols(Ratio(f))]
    with ctx.workprec(_PRECISION):
        start, furthest = _extent(p, unknown)
        reach = furthest
        points: list[Point] = []
        for factor in factors:
            found = _in_closed_form(p, factor, unknown)
            if found is None and (periodic := _periodic(p, factor, unknown)) is not None:
                found = periodic
                reach = reach.min(periodic[_MAX_ROOTS].ball) if periodic else reach
            elif found is None:
                balls, reach = _walk(_Function(p, factor, unknown), start, reach)
                found = [Point(ball, [factor]) for ball in balls]
            points += found
        points = [x for x in points if start < x.ball < reach]
        return Search(merged(points), start, reach, reach < furthest)


def _extent(p: Characteristic, unknown: sp.Symbol) -> tuple[arb, arb]:
    rates = (g.args[0] / unknown for g in p.field.generators if isinstance(g, sp.Function) and g.has(unknown))
    decades = [-math.log10(float(abs(Evaluator()(rate)))) for rate in rates if not rate.free_symbols] or [0]
    return arb(10) ** math.floor(min(decades)) / SPAN, arb(10) ** math.ceil(max(decades)) * SPAN


def _in_closed_form(p: Characteristic, factor: Multivariate, unknown: sp.Symbol) -> list[Point] | None:
    """The roots of a factor in the unknown alone, or in one exponential of it alone."""
    generator, *others = (g for g in p.field.involves(factor) if g.has(unknown))
    if others or generator == unknown:
        return None if others else cuts(p, [factor], unknown)
    if not isinstance(generator, sp.exp) or (rate := generator.args[0] / unknown).has(unknown):
        return None
    points: list[Point] = []
    for x in cuts(p, [factor], generator):
        if x.ball > 0:
            logarithm = -sp.log(1 / x.exact) if x.ball < 1 else sp.log(x.exact)
            points.append(_Known(x.ball.log() / Evaluator()(rate).real, [factor], logarithm / rate))
    return points


def _periodic(p: Characteristic, factor: Multivariate, unknown: sp.Symbol) -> list[Point] | None:
    """The first roots of a factor in one cosine alone. An undamped plant touches the boundary at these."""
    wave, *others = (g for g in p.field.involves(factor) if g.has(unknown))
    if others or not isinstance(wave, sp.cos) or (rate := wave.args[0] / unknown).has(unknown):
        return None
    points: list[Point] = []
    for level in cuts(p, [factor], wave):
        if not abs(level.ball) > 1:
            angle = sp.acos(level.exact)
            angles = {2 * sp.pi * n + side * angle for n in range(_MAX_ROOTS + 2) for side in (1, -1)}
            values = (x / abs(rate) for x in angles if x != 0)
            points += [_Known(Evaluator()(x).real, [factor], x) for x in values]
    return merged([x for x in points if x.ball > 0])


def _walk(f: _Function, start: arb, reach: arb) -> tuple[list[arb], arb]:
    """The roots from `start` on, and how far the walk got."""
    roots: list[arb] = []
    low = start.lower()
    width, was_positive = low / 3, f.is_positive(low)
    for _ in range(_MAX_STRETCHES):
        high = (low + width).mid()
        is_positive = f.is_positive(high)
        if was_positive is None or width < low * 2.0**-40:
            break
        if is_positive is None or not f.is_simple_on(low, high):
            width /= 2
            continue
        if is_positive != was_positive:
            if len(roots) == _MAX_ROOTS:
                break
            roots.append(f.root(low, high))
        if high > reach:
            return roots, reach
        low, width, was_positive = high, (width * 1.5).min(high), is_positive
    return roots, low
