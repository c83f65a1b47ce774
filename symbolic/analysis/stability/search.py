"""The roots of the boundary in a positive unknown that sits inside exponentials and waves, such as T.

The search walks up from a small value. On each stretch a Taylor polynomial with an enclosed remainder
shows that the function has no root, or that it is monotonic; so no root within the reach is missed.
"""

import math
from dataclasses import dataclass

import sympy as sp
from flint import arb, arb_poly, arb_series, ctx

from zderive.common.balls import Evaluator
from zderive.common.decimals import decimal
from zderive.common.errors import UnsupportedError
from zderive.symbolic.algebra.isolation import refine
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.ratio import Multivariate, Ratio
from zderive.symbolic.algebra.roots import real_roots
from zderive.symbolic.algebra.textbook import factorise
from zderive.symbolic.analysis.stability.boundary import Edge
from zderive.symbolic.analysis.stability.characteristic import InField
from zderive.symbolic.analysis.stability.line import position

_PRECISION = 768
_TERMS = 10  # of a Taylor polynomial: the most that the library keeps without a global setting
SPAN = 10**6  # the search covers this factor below the fastest time constant and above the slowest
_MAX_STRETCHES = 4000
_MAX_ROOTS = 8
_DIGITS = 30  # of a root that has no closed form


@dataclass(frozen=True)
class Search:
    """Every root between `start` and `reach`."""

    edges: list[Edge]
    start: arb
    reach: arb
    is_cut_short: bool


class _Function:
    """A polynomial in the generators, as a function of the unknown."""

    def __init__(self, p: InField, polynomial: Multivariate, unknown: sp.Symbol) -> None:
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
        return refine(lambda x: self.taylor(x, 1)[0], low, high, bool(self.is_positive(high)))


def search(p: InField, boundary: dict[str, Multivariate], unknown: sp.Symbol) -> Search:
    """The positive roots of the polynomials of a boundary, as far as they can be followed."""
    parts = {event: part for event, part in boundary.items() if not p.is_zero(Ratio(part))}
    factors = {str(f): f for part in parts.values() for f, _ in factorise(part)[1] if p.symbols(Ratio(f))}
    with ctx.workprec(_PRECISION):
        start, furthest = _extent(p, unknown)
        reach, roots = furthest, {key: _in_closed_form(p, f, unknown) for key, f in factors.items()}
        for key, factor in factors.items():
            if roots[key] is None and (periodic := _periodic(p, factor, unknown)) is not None:
                roots[key], reach = periodic, reach.min(position(periodic[_MAX_ROOTS])) if periodic else reach
        exact = [x for found in roots.values() for x in found or ()]
        for key in [key for key, found in roots.items() if found is None]:
            balls, reach = _walk(_Function(p, factors[key], unknown), start, reach)
            roots[key] = [
                next((x for x in exact if position(x).overlaps(ball)), decimal(ball, _DIGITS))
                for ball in balls
            ]
        edges = [
            Edge(x, event)
            for key, found in roots.items()
            for event, part in parts.items()
            for x in found or ()
            if part % factors[key] == 0 and start < position(x) < reach
        ]
        return Search(edges, start, reach, reach < furthest)


def _extent(p: InField, unknown: sp.Symbol) -> tuple[arb, arb]:
    rates = (g.args[0] / unknown for g in p.field.generators if isinstance(g, sp.Function) and g.has(unknown))
    decades = [-math.log10(float(abs(Evaluator()(rate)))) for rate in rates if not rate.free_symbols] or [0]
    return arb(10) ** math.floor(min(decades)) / SPAN, arb(10) ** math.ceil(max(decades)) * SPAN


def _in_closed_form(p: InField, factor: Multivariate, unknown: sp.Symbol) -> list[sp.Expr] | None:
    """The roots of a factor in the unknown alone, or in one exponential of it alone."""
    generator, *others = (g for g in p.field.involves(factor) if g.has(unknown))
    if others or generator == unknown:
        return None if others else _levels(p, factor, unknown)
    if not isinstance(generator, sp.exp) or (rate := generator.args[0] / unknown).has(unknown):
        return None
    levels = (x for x in _levels(p, factor, generator) if position(x) > 0)
    return [(-sp.log(1 / x) if position(x) < 1 else sp.log(x)) / rate for x in levels]


def _periodic(p: InField, factor: Multivariate, unknown: sp.Symbol) -> list[sp.Expr] | None:
    """The first roots of a factor in one cosine alone. An undamped plant touches the boundary at these."""
    wave, *others = (g for g in p.field.involves(factor) if g.has(unknown))
    if others or not isinstance(wave, sp.cos) or (rate := wave.args[0] / unknown).has(unknown):
        return None
    firsts = [sp.acos(x) for x in _levels(p, factor, wave) if not abs(position(x)) > 1]
    angles = {2 * sp.pi * n + side * x for x in firsts for n in range(_MAX_ROOTS + 2) for side in (1, -1)}
    return sorted((x / abs(rate) for x in angles if position(x) > 0), key=lambda x: position(x).mid())


def _levels(p: InField, factor: Multivariate, generator: sp.Expr) -> list[sp.Expr]:
    """The real values of its one varying generator at which a factor is zero."""
    return real_roots(Polynomial.of(map(p.expression, p.split(factor, generator)), p.variable))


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
