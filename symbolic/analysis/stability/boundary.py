"""Where roots reach the stability boundary as one unknown varies, and the stable pieces between."""

from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp
from flint import fmpq

from zderive.common.symbols import z
from zderive.symbolic.algebra.ratio import Multivariate
from zderive.symbolic.analysis.stability.counting import RootCount, count_row
from zderive.symbolic.analysis.stability.crossings import circle_crossings, remainder
from zderive.symbolic.analysis.stability.line import Point, Span, between, cuts, merged, pieces
from zderive.symbolic.analysis.stability.polynomials import Characteristic, value_at


class Boundary(NamedTuple):
    """Polynomials in the parameters. Stability changes only where one of them is zero, and fails there."""

    lead: Multivariate  # a root is at infinity
    steady: Multivariate  # a root is at z = 1, or s = 0
    alternating: Multivariate  # a root is at z = -1
    paired: Multivariate  # two roots are each other's mirror image in the boundary


@dataclass(frozen=True)
class Piece:
    """An interval between cuts, with the roots counted at one value in it."""

    span: Span
    probe: fmpq
    count: RootCount


def boundary_of(p: Characteristic, paired: Multivariate | None = None) -> Boundary:
    """The boundary of the whole polynomial. A `paired` that is given saves the costly elimination."""
    row, one = p.split(p.element.numerator)[-p.order - 1 :], p.field.constant(1)
    steady, alternating = (value_at(row, 1), value_at(row, -1)) if p.variable == z else (row[-1], one)
    if paired is None and p.order > 1:
        x = p.field.read(p.variable)
        u, v = remainder(row, x) if p.variable == z else (value_at(row[::2], x), value_at(row[1::2], x))
        paired = u.numerator.resultant(v.numerator, p.field.ring.names()[p.field.index(p.variable)])
    lead = row[0].numerator * p.element.denominator
    return Boundary(
        lead, steady.numerator, alternating.numerator, one.numerator if paired is None else paired
    )


def boundary_points(
    p: Characteristic, unknown: sp.Symbol, *others: Multivariate
) -> tuple[Boundary, list[Point]]:
    """The boundary, and its real roots with those of `others`, in the only parameter."""
    crossings = circle_crossings(p, unknown)
    if crossings is None:
        boundary = boundary_of(p)
        return boundary, cuts(p, [*boundary, *others], unknown)
    # The crossings have no polynomial in the unknown, so a spare generator marks them.
    mark = p.field.read(p.small).numerator
    boundary = boundary_of(p, mark)
    for point in crossings:
        point.factors.append(mark)
    origin = [p.field.read(unknown).numerator] if any(x.ball.contains(0) for x in crossings) else []
    return boundary, merged([*cuts(p, [*boundary[:3], *others, *origin], unknown), *crossings])


def is_only_parameter(p: Characteristic, unknown: sp.Symbol) -> bool:
    """Whether the coefficients are ratios of polynomials in the unknown, and hold no other parameter."""
    return all(g == unknown or not g.free_symbols for g in p.generators(*p.coefficients))


def counted(p: Characteristic, unknown: sp.Symbol, span: Span, probe: fmpq) -> Piece:
    """The count in a span, which must hold the probe and no root of the boundary."""
    return Piece(span, probe, count_row(p.at(unknown, probe), p.coefficients))


def stable_spans(p: Characteristic, unknown: sp.Symbol) -> list[Span]:
    """Where the polynomial is stable."""
    spans = pieces(boundary_points(p, unknown)[1])
    return [span for span in spans if counted(p, unknown, span, between(span)).count.is_stable]
