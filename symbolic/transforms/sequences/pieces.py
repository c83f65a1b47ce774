"""Split a sequence at its steps, pulses and bars into formulas that each hold on a range of k."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import sympy as sp

from zderive.common.errors import InputError, LimitError, UnsupportedError
from zderive.common.expressions import distributed
from zderive.common.limits import MAX_EXPONENT
from zderive.common.symbols import delta, k, step
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.systems.delays import ceiling

_GATES = (sp.Heaviside, sp.KroneckerDelta, sp.Abs, sp.sign)


@dataclass(frozen=True)
class Piece:
    """`body` for first ≤ k ≤ last, and zero elsewhere. An end in parameters is a whole number ≥ 0."""

    body: sp.Expr
    first: sp.Expr = -sp.oo
    last: sp.Expr = sp.oo

    @property
    def sequence(self) -> sp.Expr:
        """The piece as one expression, with its steps."""
        if self.first == self.last:
            return self.body.xreplace({k: self.first}) * delta(k - self.first)
        opening = step(k - self.first) if self.first != -sp.oo else 1
        return self.body * opening * (step(self.last - k) if self.last != sp.oo else 1)

    def within(self, first: sp.Expr, last: sp.Expr, assumptions: Assumptions) -> "Piece | None":
        """The part in a range of k; None if there is none."""
        low = first if _at_most(self.first, first, assumptions) else self.first
        high = last if _at_most(last, self.last, assumptions) else self.last
        return Piece(self.body, low, high) if _at_most(low, high, assumptions) else None


def _at_most(low: sp.Expr, high: sp.Expr, assumptions: Assumptions) -> bool:
    if low == -sp.oo or high == sp.oo or low == sp.oo or high == -sp.oo:
        return bool(low == -sp.oo or high == sp.oo)
    gap = high - low
    if gap.is_Number:
        return bool(gap >= 0)
    if (high.is_Number and high < 0) or (low.is_Number and low <= 0):
        return bool(low.is_Number)
    if assumptions.sign(gap + 1) == 1 or assumptions.sign(gap) == -1:
        return assumptions.sign(gap) != -1
    raise UnsupportedError(f"cannot tell which of k = {low} and k = {high} comes first; say so with assume")


def line(expression: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """The slope and the value at 0 of an expression that is linear in k."""
    slope = expression.diff(k) if expression.is_polynomial(k) else k
    return None if slope.has(k) else (slope, expression.xreplace({k: sp.S.Zero}))


def gates(sequence: sp.Expr) -> list[sp.Expr]:
    """The steps, pulses, bars and powers of 0 in a sequence, in that order."""
    found = [g for kind in _GATES for g in sp.ordered(sequence.atoms(kind)) if g.has(k)]
    return found + [p for p in sp.ordered(sequence.atoms(sp.Pow)) if p.base == 0 and p.has(k)]


def _cases(gate: sp.Expr, assumptions: Assumptions) -> list[Piece]:
    """The value of a gate on each range of k."""
    is_pulse = isinstance(gate, sp.KroneckerDelta)
    argument = gate.args[1] - gate.args[0] if is_pulse else gate.exp if gate.is_Pow else gate.args[0]
    found = line(argument)
    direction = assumptions.sign(found[0]) if found else None
    if found is None or not direction:
        raise UnsupportedError("a step, pulse or pair of bars must hold k plus a constant, as in step(k - 2)")
    edge = tidy(-found[1] / found[0])
    after = edge if edge.free_symbols else ceiling(edge)
    if after.is_Number and abs(after) > MAX_EXPONENT:
        raise LimitError(f"a shift of more than {MAX_EXPONENT} samples is past the limit")
    is_sample, zero, one = is_zero(after - edge), sp.S.Zero, sp.S.One
    if is_pulse and not is_sample:
        raise InputError("a pulse lies between two samples, so it is not part of a sequence")
    below, at, above = {
        sp.Heaviside: (zero, one, one),
        sp.KroneckerDelta: (zero, one, zero),
        sp.Abs: (-argument, argument, argument),
        sp.sign: (-one, zero, one),
    }.get(type(gate), (sp.zoo, one, zero))
    left, right = (below, above) if direction > 0 else (above, below)
    if not is_sample or at == right or isinstance(gate, sp.Abs):
        return [Piece(left, last=after - 1), Piece(right, after)]
    if at == left:
        return [Piece(left, last=after), Piece(right, after + 1)]
    return [Piece(left, last=after - 1), Piece(at, after, after), Piece(right, after + 1)]


def split(sequence: sp.Expr, assumptions: Assumptions, first: sp.Expr = -sp.oo) -> list[Piece]:
    """Pieces without gates whose sum is the sequence from k = `first` on. Their ranges may overlap."""
    bodies: dict[tuple[sp.Expr, sp.Expr], list[sp.Expr]] = {}
    for piece in _split(Piece(sequence, first), assumptions):
        body = piece.body.xreplace({k: piece.first}) if piece.first == piece.last else piece.body
        if body.has(sp.zoo, sp.nan):
            raise InputError(f"the sequence is undefined at k = {piece.last}")
        bodies.setdefault((piece.first, piece.last), []).append(body)
    return [Piece(total, *ends) for ends, parts in bodies.items() if (total := sp.Add(*parts)) != 0]


def _split(piece: Piece, assumptions: Assumptions) -> Iterator[Piece]:
    for term in distributed(piece.body, lambda total: bool(gates(total))):
        if not (found := gates(term)):
            yield Piece(term, piece.first, piece.last)
            continue
        gate = next((g for g in found if not any(map(gates, g.args))), found[0])
        for case in _cases(gate, assumptions):
            if case.body == 0 and gate in sp.Mul.make_args(term):
                continue
            body = Piece(term.xreplace({gate: case.body}), piece.first, piece.last)
            if (part := body.within(case.first, case.last, assumptions)) is not None:
                yield from _split(part, assumptions)


def edges(pieces: Iterable[Piece]) -> list[sp.Expr]:
    """Each k at which a piece has just begun or just ended."""
    found = (end for piece in pieces for end in (piece.first, piece.last + 1))
    return list(dict.fromkeys(end for end in found if not end.has(sp.oo, -sp.oo)))


def disjoint(pieces: list[Piece]) -> list[Piece]:
    """The same sum as pieces that do not overlap, from left to right."""
    if any(edge.free_symbols for edge in edges(pieces)):
        raise UnsupportedError("the sequence has a step or pulse at a place that depends on a parameter")
    return [
        Piece(body, first, end - 1)
        for first, end in pairwise([-sp.oo, *sorted(edges(pieces)), sp.oo])
        if (body := sp.Add(*(p.body for p in pieces if p.first <= first and end - 1 <= p.last))) != 0
    ]


def whole_shifts(shifts: Iterable[sp.Expr]) -> list[sp.Basic]:
    """The conditions under which shifts in parameters are delays of whole samples."""
    conditions: list[sp.Basic] = []
    for shift in shifts:
        if shift.free_symbols:
            number, rest = shift.as_coeff_Add()
            whole = rest if number.is_Integer else shift
            conditions += [sp.Contains(whole, sp.S.Integers), sp.Ge(whole, max(0, whole - shift))]
    return conditions


def from_samples(samples: Iterable[sp.Expr]) -> sp.Expr:
    """The sequence with these values from k = 0, and zero after them."""
    return sp.Add(*(value * delta(k - n) for n, value in enumerate(samples)))
