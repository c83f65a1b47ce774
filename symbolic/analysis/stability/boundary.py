"""Where roots reach the stability boundary as one unknown varies, and the stable pieces between."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import sympy as sp

from zderive.common.notation import label
from zderive.common.symbols import z
from zderive.symbolic.algebra.budget import resultant
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.ratio import Multivariate
from zderive.symbolic.analysis.stability.characteristic import InField
from zderive.symbolic.analysis.stability.counting import RootCount, count_at
from zderive.symbolic.analysis.stability.criteria import value_at
from zderive.symbolic.analysis.stability.crossings import (
    Crossing,
    complex_crossings,
    real_gain_polynomial,
    real_gain_step,
)
from zderive.symbolic.analysis.stability.line import (
    Span,
    between,
    compare,
    ends_of,
    lies_in,
    pieces,
    position,
    signed_zeros,
    within,
)
from zderive.symbolic.working import Step, Table, Text

_MAX_UNSTABLE = 12  # roots, in a piece that is worth counting


class Edge(NamedTuple):
    """A value of the unknown at which an event of `boundary_of` happens."""

    value: sp.Expr
    event: str
    crossing: Crossing | None = None


class Piece(NamedTuple):
    """An interval between edges, with the roots counted at one value in it."""

    span: Span
    probe: sp.Rational
    roots: RootCount


def boundary_of(p: InField, with_pairs: bool = True) -> dict[str, Multivariate]:
    """Polynomials in the parameters. Stability changes only where one of them is zero, and fails there.

    A root is then "infinite", "steady" (z = 1 or s = 0), "alternating" (z = -1), or "paired" with its
    mirror image in the boundary.
    """
    row, x = p.split(p.element.numerator)[-p.order - 1 :], p.field.read(p.variable)
    found = {"infinite": row[0] * p.element.denominator, "steady": value_at(row, int(p.variable == z))}
    found |= {"alternating": value_at(row, -1)} if p.variable == z else {}
    boundary = {event: element.numerator for event, element in found.items()}
    if with_pairs and p.order > 1:
        u, v = (x * 0, x * 0) if p.variable == z else (value_at(row[::2], x), value_at(row[1::2], x))
        for c in row if p.variable == z else ():
            u, v = u * x + v, c - u  # the remainder is uz + v on division by z^2 - xz + 1
        boundary["paired"] = resultant(u.numerator, v.numerator, p.field.index(p.variable))
    return boundary


@lru_cache(maxsize=4)
def by_powers(p: InField, unknown: sp.Symbol) -> list[Polynomial]:
    """The polynomial that multiplies each power of the only parameter, lowest first."""
    return [p.collected(part.numerator, p.variable) for part in p.split(p.element.numerator, unknown)][::-1]


def edges_of(p: InField, unknown: sp.Symbol) -> list[Edge]:
    """The edges of the only parameter. If the table is worked, they are the roots of its conditions."""
    parts = by_powers(p, unknown) if p.is_intricate else []
    condition = real_gain_polynomial(*parts) if len(parts) == 2 else None
    boundary = boundary_of(p, with_pairs=not condition).items()
    found = [Edge(x, event) for event, part in boundary for x, _ in signed_zeros(p, part, unknown)[1]]
    crossings = complex_crossings(parts[0], parts[1], condition) if condition else []
    return [*found, *(Edge(crossing.gain, "paired", crossing) for crossing in crossings)]


def edges_at(edges: Iterable[Edge], value: sp.Expr) -> list[Edge]:
    """All that happens at one value."""
    return [edge for edge in edges if not compare(edge.value, value)]


def counted_pieces(
    p: InField, unknown: sp.Symbol, edges: Sequence[Edge], allowed: Sequence[Sequence[Span]] = ()
) -> list[Piece]:
    """The pieces in the allowed spans, without those that the last count shows to be far from stable."""
    found = []
    unstable = 0  # at least
    for span in pieces([*(edge.value for edge in edges), *ends_of(allowed)]):
        if unstable:
            unstable -= sum(
                2 * x.crossing.branches if x.crossing else p.order for x in edges_at(edges, span[0])
            )
        if unstable <= _MAX_UNSTABLE and lies_in(span, allowed):
            probe = between(span)
            found.append(Piece(span, probe, count_at(p.polynomial, {unknown: probe})))
            unstable = p.order - found[-1].roots.inside
    return found


def piece_steps(p: InField, unknown: sp.Symbol, edges: Sequence[Edge], found: Sequence[Piece]) -> list[Step]:
    """The working without a table: the crossings, and the pieces with the fewest unstable roots."""
    steps = []
    if crossings := [edge.crossing for edge in edges if edge.crossing]:
        nearest = sorted(crossings, key=lambda crossing: abs(position(crossing.gain)).mid())[:_MAX_UNSTABLE]
        text = Text("Each root gives a point of the boundary, and the {} that puts a pair there.", unknown)
        table = Table(("u", p.variable, unknown), tuple((x.level, x.point, x.gain) for x in nearest))
        condition = real_gain_polynomial(*by_powers(p, unknown))
        lead = "A root lies on the boundary only where the {} that solves {} is real. {}"
        first, equation = (
            real_gain_step(condition, crossings),
            sp.Eq(label("q", p.variable), 0, evaluate=False),
        )
        steps = [
            replace(first, text=Text(lead, unknown, equation, first.text)),
            Step("crossings", text, table=table),
        ]
    listed = sorted(
        sorted(found, key=lambda piece: -piece.roots.inside)[:_MAX_UNSTABLE], key=lambda x: x.probe
    )
    is_whole = len(listed) == len(found) and all(a.span[1] == b.span[0] for a, b in pairwise(found))
    rows = tuple(
        (within(unknown, [span]), x, sp.Integer(roots.on + roots.outside)) for span, x, roots in listed
    )
    text = Text(
        "Stability can change only where a root lies on the boundary. Between such values of {}, one "
        "test decides." + ("" if is_whole else " The intervals with the most unstable roots are left out."),
        unknown,
    )
    return [
        *steps,
        Step("test-pieces", text, table=Table(("interval", "test value", "unstable roots"), rows)),
    ]
