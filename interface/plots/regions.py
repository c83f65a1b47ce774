"""The part of a plane where a condition on two parameters holds.

The plane is cut into vertical strips at every place where the bounding curves meet, turn back or leave
for infinity. Inside a strip the curves keep their order, so one trial settles each cell between them.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly
from sympy.core.relational import Relational

from zderive.common.balls import enclose
from zderive.common.errors import NotApplicableError, UnsupportedError
from zderive.plots.panels import GAP, Layer, Note, Panel, Span
from zderive.plots.planes import figures, padded

_RING = fmpq_mpoly_ctx.get(("x", "y"))
_BITS = 160
# Columns across a strip: closer near its sides, where a curve may turn back, but never on them.
_COLUMNS = np.clip((1 - np.cos(np.linspace(0, np.pi, 81))) / 2, 1e-8, 1 - 1e-8)


class _Cell(NamedTuple):
    x: Any
    low: Any
    high: Any


def region_panel(
    condition: sp.Basic,
    first: sp.Symbol,
    second: sp.Symbol,
    corners: Sequence[complex],
    x_span: Span | None,
    y_span: Span | None,
) -> Panel:
    """The region shaded and outlined, in a window that holds all its finite features."""
    region = _Region(condition, first, second)
    window = region.window()
    x_span, y_span = x_span or window[0], y_span or window[1]
    far = padded(y_span, 1.0)
    cells = [_Cell(c.x, np.clip(c.low, *far), np.clip(c.high, *far)) for c in region.cells(padded(x_span))]
    layers = [Layer.of("axis", [*x_span, GAP, 1j * y_span[0], 1j * y_span[1]])]
    for x, low, high in cells:
        layers.append(Layer.of("area", [*(x + 1j * low), *(x + 1j * high)[::-1]], "stable"))
        layers += [Layer.of("curve", x + 1j * edge) for edge in (low, high)]
    layers += _upright_edges(cells, x_span, y_span)
    layers += [Layer.of("corner", corners)] if corners else []
    notes = tuple(Note(f"({figures(p.real, 4)}, {figures(p.imag, 4)})", p) for p in corners)
    return Panel(tuple(layers), first.name, second.name, x_span, y_span, notes)


def _upright_edges(cells: list[_Cell], x_span: Span, y_span: Span) -> list[Layer]:
    """The sides of the cells, less what two cells share."""
    sides: dict[float, list[float]] = {}
    for cell in cells:
        for end in (0, -1):
            x = next((x for x in sides if abs(x - cell.x[end]) < 1e-6 * np.ptp(x_span)), cell.x[end])
            sides.setdefault(x, []).extend((cell.low[end], cell.high[end]))
    return [
        Layer.of("curve", [complex(x, low), complex(x, high)])
        for x, heights in sides.items()
        for low, high in list(pairwise(sorted(heights)))[::2]
        if high - low > 1e-3 * np.ptp(y_span)
    ]


class _Region:
    def __init__(self, condition: sp.Basic, first: sp.Symbol, second: sp.Symbol) -> None:
        self.condition = condition
        # A ratio has the sign of the product of its two parts.
        self.parts = {
            relation: [
                _polynomial(part, first, second) for part in (relation.lhs - relation.rhs).as_numer_denom()
            ]
            for relation in condition.atoms(Relational)
        }
        factors = (f for pair in self.parts.values() for part in pair for f, _ in part.factor()[1])
        curves = list({str(factor): factor for factor in factors}.values())
        self.curves = [curve for curve in curves if curve.degrees()[1] > 0]
        events = [curve for curve in curves if curve.degrees()[1] == 0]
        events += [curve.resultant(curve.derivative("y"), "y") for curve in self.curves]
        events += [a.resultant(b, "y") for a, b in combinations(self.curves, 2)]
        self.cuts = _distinct(x for event in events for x in _real_roots(event, 0))

    def cells(self, span: Span) -> list[_Cell]:
        """The cells in which the condition holds; an open side is infinite."""
        found = []
        for left, right in pairwise([span[0], *(x for x in self.cuts if span[0] < x < span[1]), span[1]]):
            if wanted := self._inside((left + right) / 2):
                count = len(self._heights((left + right) / 2))
                columns = {x: self._heights(x) for x in left + (right - left) * _COLUMNS}
                xs = np.array([x for x, heights in columns.items() if len(heights) == count])
                found += [_Cell(xs, *np.array([columns[x][i : i + 2] for x in xs]).T) for i in wanted]
        return found

    def window(self) -> tuple[Span, Span]:
        """Round the region, or round the finite end of one that is unbounded."""
        ends = [-math.inf, *self.cuts, math.inf]
        strips = [strip for strip in pairwise(ends) if self._inside(_between(*strip))]
        if not strips:
            raise NotApplicableError("no values of the parameters are stable, so there is no region to plot")
        x_span = _finite([x for strip in strips for x in strip])
        cells = self.cells(x_span)
        edges = [edge for cell in cells for edge in (cell.low, cell.high)]
        # Near an asymptote an edge would stretch the window without end.
        core = _finite([y for edge in edges for y in edge[len(edge) // 5 : -len(edge) // 5]])
        reach = padded(core, 2.0)
        heights = [y for edge in edges if reach[0] < edge.min() and edge.max() < reach[1] for y in edge]
        return padded(x_span, 0.2), padded([*core, *heights], 0.2)

    def _heights(self, x: float) -> list[float]:
        at_x = (curve.subs({"x": _exact(x)}) for curve in self.curves)
        return [-math.inf, *sorted(y for curve in at_x for y in _real_roots(curve, 1)), math.inf]

    def _inside(self, x: float) -> list[int]:
        """Which cells of a column meet the condition, counted from below."""
        cells = enumerate(pairwise(self._heights(x)))
        return [i for i, (low, high) in cells if low < high and self._holds(x, _between(low, high))]

    def _holds(self, x: float, y: float) -> bool:
        point, truths = (_exact(x), _exact(y)), {}
        for relation, (top, bottom) in self.parts.items():
            value = top(*point) * bottom(*point)
            truths[relation] = relation.func((value > 0) - (value < 0), 0)
        return bool(self.condition.xreplace(truths))


def _polynomial(expression: sp.Expr, first: sp.Symbol, second: sp.Symbol) -> fmpq_mpoly:
    """With each irrational coefficient rounded, after any cancellation in it."""
    if not expression.is_polynomial(first, second):
        raise UnsupportedError(f"the edges of the region must be polynomials in {first} and {second}")
    terms = {}
    for powers, coefficient in sp.Poly(expression, first, second, domain=sp.EXRAW).terms():
        if coefficient.is_Rational:
            terms[powers] = fmpq(coefficient.p, coefficient.q)
        elif not (ball := enclose(coefficient, bits=_BITS).real).contains(0):
            mantissa, exponent = ball.mid().man_exp()
            terms[powers] = mantissa * fmpq(2) ** int(exponent)
    return _RING.from_dict(terms)


def _real_roots(polynomial: fmpq_mpoly, index: int) -> list[float]:
    """Of a polynomial that holds only one of the two variables."""
    terms = {int(powers[index]): c for powers, c in polynomial.terms()}
    roots: Any = fmpq_poly([terms.get(i, 0) for i in range(max(terms, default=0) + 1)]).complex_roots()
    return [float(root.real) for root, _ in roots if root.imag.is_zero()]


def _exact(value: float) -> fmpq:
    return fmpq(*float(value).as_integer_ratio())


def _distinct(values: Iterable[float]) -> list[float]:
    """In order, with those that only rounding has parted taken as one."""
    found: list[float] = []
    for value in sorted(0.0 if abs(x) < 1e-30 else x for x in values):
        if not found or not math.isclose(value, found[-1], rel_tol=1e-12):
            found.append(value)
    return found


def _between(low: float, high: float) -> float:
    if math.isinf(low):
        return 0.0 if math.isinf(high) else high - 1 - abs(high)
    return low + 1 + abs(low) if math.isinf(high) else (low + high) / 2


def _finite(values: Sequence[float]) -> Span:
    """The range of the values, carried some way towards any that are infinite."""
    finite = [value for value in values if math.isfinite(value)] or [0.0]
    low, high = min(finite), max(finite)
    room = max(high - low, abs(low), abs(high)) or 2.0
    return low - room * (-math.inf in values), high + room * (math.inf in values)
