"""Where roots reach the stability boundary as one unknown varies, and the stable pieces between."""

from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp
from flint import fmpq

from zderive.common.symbols import z
from zderive.symbolic.algebra.ratio import Polynomial
from zderive.symbolic.stability.counting import RootCount, count_row
from zderive.symbolic.stability.line import Span, between, cuts, pieces
from zderive.symbolic.stability.polynomials import Characteristic, value_at


class Boundary(NamedTuple):
    """Polynomials in the parameters. Stability changes only where one of them is zero, and fails there."""

    lead: Polynomial  # a root is at infinity
    steady: Polynomial  # a root is at z = 1, or s = 0
    alternating: Polynomial  # a root is at z = -1
    paired: Polynomial  # two roots are each other's mirror image in the boundary


@dataclass(frozen=True)
class Piece:
    """An interval between cuts, with the roots counted at one value in it."""

    span: Span
    probe: fmpq
    count: RootCount


def boundary_of(p: Characteristic) -> Boundary:
    """The boundary of the whole polynomial."""
    row, one = p.split(p.element.numerator)[-p.order - 1 :], p.field.constant(1)
    x = p.field.read(p.variable)
    if p.variable == z:
        steady, alternating = value_at(row, 1), value_at(row, -1)
        # The remainder by z^2 - xz + 1, whose two roots are reciprocal, is first·z + second.
        first = second = one * 0
        for c in row:
            first, second = first * x + second, c - first
    else:
        steady, alternating = row[-1], one
        first, second = value_at(row[::2], x), value_at(row[1::2] or [one], x)
    name = p.field.ring.names()[p.field.index(p.variable)]
    paired = first.numerator.resultant(second.numerator, name) if p.order > 1 else one.numerator
    return Boundary(row[0].numerator * p.element.denominator, steady.numerator, alternating.numerator, paired)


def is_only_parameter(p: Characteristic, unknown: sp.Symbol) -> bool:
    """Whether the coefficients are ratios of polynomials in the unknown, and hold no other parameter."""
    return all(g == unknown or not g.free_symbols for g in p.generators(*p.coefficients))


def counted_pieces(p: Characteristic, unknown: sp.Symbol, spans: list[Span]) -> list[Piece]:
    """The count in each span, which must hold no root of the boundary."""
    probes = ((span, between(span)) for span in spans)
    return [Piece(span, x, count_row(p.at(unknown, x), p.coefficients)) for span, x in probes]


def stable_spans(p: Characteristic, unknown: sp.Symbol) -> list[Span]:
    """Where the polynomial is stable."""
    found = counted_pieces(p, unknown, pieces(cuts(p, boundary_of(p), unknown)))
    return [piece.span for piece in found if piece.count.is_stable]
