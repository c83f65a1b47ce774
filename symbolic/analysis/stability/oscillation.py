"""What the roots do at an end of a stable range, and at what frequency the loop then oscillates."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import sympy as sp

from zderive.common.balls import Evaluator, with_rising_precision
from zderive.common.clusters import root_clusters, trimmed
from zderive.common.decimals import decimal
from zderive.common.errors import LimitError
from zderive.common.expressions import product, replaced
from zderive.common.symbols import Root, T, z
from zderive.symbolic.algebra.constants import is_long, sealed, settled
from zderive.symbolic.algebra.signs import vanishes
from zderive.symbolic.analysis.stability.boundary import Edge
from zderive.symbolic.analysis.stability.characteristic import InField
from zderive.symbolic.analysis.stability.criteria import jury_rows, routh_rows
from zderive.symbolic.analysis.stability.line import position
from zderive.symbolic.systems.modes.poles import arccosine
from zderive.symbolic.working import Step, Text

_OMEGA = sp.Symbol("omega")
_MAX_EXACT_ORDER = 5
_NEAR = 2.0**-70  # far more than the error of an end, and far less than any other root's distance


def end_steps(p: InField, unknown: sp.Symbol, edges: Sequence[Edge], period: sp.Expr) -> Iterator[Step]:
    """A step for each root or pair on the boundary, given all the edges at one end."""
    if not edges or (period == unknown and edges[0].value == 0):
        return
    value, events, x = edges[0].value, {edge.event for edge in edges}, p.variable
    period = sp.S.One if x != z else value if period == unknown else period

    def step(words: str, *values: object, angle: sp.Expr | None = None) -> Step:
        text = Text("At {}, " + words, sp.Eq(unknown, value, evaluate=False), *values)
        if angle is None:
            return Step("oscillation", text)
        return Step("oscillation", text, _OMEGA, product(angle, 1 / period), decimals=True, unit="rad/s")

    if "infinite" in events:
        yield step("the degree drops, and a root passes through infinity.")
    if "steady" in events:
        yield step("a root lies at {}, and does not oscillate.", sp.Eq(x, int(x == z), evaluate=False))
    if "alternating" in events:
        yield step("a root lies at {}, and alternates in sign at", sp.Eq(x, -1, evaluate=False), angle=sp.pi)
    levels = [edge.crossing.level for edge in edges if edge.crossing]
    if "paired" in events and not levels and "infinite" not in events:
        levels = (_from_table(p, unknown, value) if len(events) == 1 else []) or _from_roots(
            p, unknown, value
        )
    for level in levels:
        is_plain = level.is_Rational or not (
            level.free_symbols or is_long(level) or level.has(sp.Float, sp.exp)
        )
        angle = (
            (arccosine if x == z else sp.sqrt)(level)
            if is_plain
            else (sp.acos if x == z else sp.sqrt)(level, evaluate=False)
        )
        place: Text | str = ""
        if x == z and (is_long(level) or level.has(sp.Float)):
            place = Text(", with {}", sp.Eq(sp.cos(_OMEGA * T), level, evaluate=False))
        elif period.free_symbols and not level.free_symbols and not angle.has(sp.pi):
            place = Text(" at ±{} rad", decimal(position(angle)))
        boundary = "unit circle" if x == z else "imaginary axis"
        yield step("a complex pair lies on the {}{}, and oscillates at", boundary, place, angle=angle)


def _from_table(p: InField, unknown: sp.Symbol, value: sp.Expr) -> list[sp.Expr]:
    """cos ωT (in s, ω²), from the quadratic that the table comes down to if there is one pair."""
    if p.order > _MAX_EXACT_ORDER or p.is_intricate or value.has(sp.Float):
        return []
    rows = jury_rows(p, p.coefficients) if p.variable == z else routh_rows(p, p.coefficients)
    try:
        first, middle, *_ = [p.coefficients[::2], *rows][-1 if p.variable == z else -3]
    except (ZeroDivisionError, LimitError, ValueError):  # the table is singular for every value
        return []
    point = value
    if isinstance(value, Root) or any(not x.exp.is_Integer for x in value.atoms(sp.Pow)):
        # A radical in each power of the unknown would be slow to work with, and too long to read.
        point = unknown if value.free_symbols else sealed(value)
    bottom, top = (replaced(p.shown(entry), {unknown: point}) for entry in (first, middle))
    if bottom.has(sp.zoo, sp.nan) or vanishes(bottom):
        return []
    scale = -sp.S.Half if p.variable == z else 1
    level = product(scale, top, sp.Pow(bottom, -1, evaluate=not bottom.is_Add))
    return [level if point == unknown else settled(level)]


def _from_roots(p: InField, unknown: sp.Symbol, value: sp.Expr) -> list[sp.Expr]:
    """The same for each pair, in decimals."""

    def attempt() -> list[sp.Expr]:
        clusters = root_clusters(trimmed(p.polynomial.balls(Evaluator({unknown.name: value}))))
        upper = [root for root, _ in clusters if root.imag > _NEAR]
        if p.variable == z:
            return [decimal(root.real, 20) for root in reversed(upper) if abs(abs(root) - 1) < _NEAR]
        return [decimal(root.imag**2, 20) for root in upper if abs(root.real / abs(root)) < _NEAR]

    with suppress(LimitError):
        if p.polynomial.parameters == {unknown}:
            return with_rising_precision(attempt, 128, "")
    return []
