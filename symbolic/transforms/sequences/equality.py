"""Decide whether two sequences agree at every k ≥ 0."""

from dataclasses import replace

import sympy as sp

from zderive.common.balls import Values, enclose
from zderive.common.errors import InputError, UnsupportedError
from zderive.common.symbols import k
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.algebra.textbook import typical_values
from zderive.symbolic.systems.sequence import Term
from zderive.symbolic.transforms.sequences.pieces import Piece, disjoint, edges, split
from zderive.symbolic.transforms.sequences.terms import independent_terms

_SEARCH = 40  # samples to try, beyond the order, on a range where the formulas are not shown equal


def first_difference(
    f: sp.Expr, g: sp.Expr, assumptions: Assumptions | None = None, values: Values | None = None
) -> int | None:
    """The least k ≥ 0 at which f and g differ, or None if they are proved equal at every k ≥ 0.

    Between its steps and pulses, f - g obeys a recurrence of a known order n, so it is zero
    throughout once n samples in a row are exactly zero. A difference is shown by an enclosure, with
    the parameters at `values` (by default between 0 and 1). What neither settles raises
    `UnsupportedError`.

    >>> from zderive.symbolic.reading import read_expression as read
    >>> first_difference(read("2 (1/2)^k - 2 delta(k)"), read("(1/2)^(k-1) step(k-1)")) is None
    True
    >>> first_difference(read("step(k) - step(k - 1000)"), read("1"))
    1000
    """
    assumptions = assumptions or Assumptions()
    pieces = split(f, assumptions, sp.S.Zero) + split(-g, assumptions, sp.S.Zero)
    for piece in disjoint(_without_cancelling_shifts(pieces)):
        order = _vanishing_order(piece)
        if order is None:
            continue
        end = min(piece.last + 1, piece.first + order + _SEARCH)
        for index in range(piece.first, end):
            if _differs(exact_sample(piece.body, index), values, index):
                return index
        if end <= piece.last:
            raise UnsupportedError(f"the sequences agree up to k = {end - 1}, but no identity was found")
    return None


def exact_sample(sequence: sp.Expr, index: int) -> sp.Expr:
    """The value at one k, with cos(n acos x), cos(x + π/6) and their kin written out algebraically."""
    value = sequence.xreplace({k: sp.Integer(index)})
    waves = (w for w in value.atoms(sp.sin, sp.cos) if w.has(sp.acos, sp.asin, sp.atan, sp.atan2))
    value = value.xreplace({wave: sp.expand_trig(wave) for wave in waves})
    return value.xreplace({wave: _without_turn(wave) for wave in value.atoms(sp.sin, sp.cos)})


def _without_turn(wave: sp.Expr) -> sp.Expr:
    angle = sp.expand(wave.args[0])
    turn = angle.as_coefficients_dict().get(sp.pi, 0) * sp.pi
    x, y = sp.Dummy(), sp.Dummy()
    return sp.expand_trig(wave.func(x + y)).xreplace({x: angle - turn, y: turn}) if turn else wave


def _without_cancelling_shifts(pieces: list[Piece]) -> list[Piece]:
    """Drop the pieces that start at a parameter, where they add up to zero."""
    bodies: dict[tuple[sp.Expr, sp.Expr], sp.Expr] = {}
    for piece in pieces:
        bodies[piece.first, piece.last] = bodies.get((piece.first, piece.last), 0) + piece.body
    merged = (Piece(body, *ends) for ends, body in bodies.items())
    return [
        piece
        for piece in merged
        if not any(edge.free_symbols for edge in edges([piece])) or _vanishing_order(piece) is not None
    ]


def _vanishing_order(piece: Piece) -> int | None:
    """None if the piece is proved zero; else the order of its recurrence, or 0 if it has none."""
    try:
        terms = independent_terms(piece.body.xreplace({k: k + piece.first}))
    except UnsupportedError:
        return None if is_zero(piece.body) else 0
    # Over the highest factorial, the terms that have one are again a polynomial times exponentials.
    top = max((term.factorial for term in terms if term.factorial is not None), default=0)
    scaled = sp.Add(
        *(
            replace(term, factorial=None).sequence * sp.Mul(*(k + n + 1 for n in range(term.factorial, top)))
            for term in terms
            if term.factorial is not None
        )
    )
    groups = [term for term in terms if term.factorial is None], independent_terms(scaled)
    samples = (exact_sample(sp.Add(*(t.sequence for t in g)), n) for g in groups for n in range(_order(g)))
    return None if all(map(is_zero, samples)) else sum(map(_order, groups))


def _order(terms: list[Term]) -> int:
    counts: dict[tuple[sp.Expr, sp.Expr], int] = {}
    for term in terms:
        counts[term.ratio, term.angle] = max(counts.get((term.ratio, term.angle), 0), term.power + 1)
    return sum(count * (1 if angle == 0 else 2) for (_, angle), count in counts.items())


def _differs(gap: sp.Expr, values: Values | None, index: int) -> bool:
    if gap.has(sp.zoo, sp.nan):
        raise InputError(f"the sequence is undefined at k = {index}")
    if is_zero(gap):
        return False
    ball = enclose(gap, {**typical_values(gap.free_symbols), **(values or {})}, bits=8)
    if ball.contains(0) or not ball.is_finite():
        raise UnsupportedError(f"the sequences agree in value at k = {index}, but no identity was found")
    return True
