"""Prove that a sequence is zero at every k ≥ 0."""

from dataclasses import replace

import sympy as sp

from zderive.common.errors import UnsupportedError
from zderive.common.limits import MAX_DEGREE
from zderive.common.symbols import k
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.systems.sequence import Term
from zderive.symbolic.transforms.sequences.pieces import Piece, disjoint, edges, split
from zderive.symbolic.transforms.sequences.terms import independent_terms

_MAX_SAMPLES = 2 * MAX_DEGREE  # of a range that is gone through sample by sample


def is_zero_sequence(sequence: sp.Expr, assumptions: Assumptions) -> bool:
    """Whether it is proved zero at every k ≥ 0. False proves nothing.

    Between its steps and pulses it obeys a recurrence of a known order n, so it is zero throughout once
    n samples in a row are exactly zero.

    >>> from zderive.symbolic.reading import read_expression as read
    >>> is_zero_sequence(read("2 (1/2)^k - 2 delta(k) - (1/2)^(k-1) step(k-1)"), Assumptions())
    True
    """
    pieces = split(sequence, assumptions, sp.S.Zero)
    movable, fixed = sp.sift(pieces, lambda piece: any(e.free_symbols for e in edges([piece])), binary=True)
    return all(map(_vanishes, (*movable, *disjoint(fixed))))


def _vanishes(piece: Piece) -> bool:
    length = piece.last - piece.first + 1
    is_short = length.is_Integer and length <= _MAX_SAMPLES
    samples = (_exact_sample(piece.body, piece.first + n) for n in range(length if is_short else 0))
    return _vanishes_throughout(piece) or (
        is_short and all(not x.has(sp.zoo, sp.nan) and is_zero(x) for x in samples)
    )


def _exact_sample(sequence: sp.Expr, index: sp.Expr | int) -> sp.Expr:
    """The value at one k, with cos(n acos x), cos(x + π/6) and their kin written out algebraically."""
    value = sequence.xreplace({k: sp.sympify(index)})
    waves = (w for w in value.atoms(sp.sin, sp.cos) if w.has(sp.acos, sp.asin, sp.atan, sp.atan2))
    value = value.xreplace({wave: sp.expand_trig(wave) for wave in waves})
    return value.xreplace({wave: _without_turn(wave) for wave in value.atoms(sp.sin, sp.cos)})


def _without_turn(wave: sp.Expr) -> sp.Expr:
    angle = sp.expand(wave.args[0])
    turn = angle.as_coefficients_dict().get(sp.pi, 0) * sp.pi
    x, y = sp.Dummy(), sp.Dummy()
    return sp.expand_trig(wave.func(x + y)).xreplace({x: angle - turn, y: turn}) if turn else wave


def _vanishes_throughout(piece: Piece) -> bool:
    try:
        terms = independent_terms(piece.body.xreplace({k: k + piece.first}))
    except UnsupportedError:
        return is_zero(piece.body)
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
    samples = (_exact_sample(sp.Add(*(t.sequence for t in g)), n) for g in groups for n in range(_order(g)))
    return all(map(is_zero, samples))


def _order(terms: list[Term]) -> int:
    counts: dict[tuple[sp.Expr, sp.Expr], int] = {}
    for term in terms:
        counts[term.ratio, term.angle] = max(counts.get((term.ratio, term.angle), 0), term.power + 1)
    return sum(count * (1 if angle == 0 else 2) for (_, angle), count in counts.items())
