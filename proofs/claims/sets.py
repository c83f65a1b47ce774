"""Judge claims on sets of real numbers."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise, product

import sympy as sp
from flint import arb, ctx
from sympy.core.relational import Relational

from zderive.common.balls import Evaluator
from zderive.common.symbols import T, s, z
from zderive.proofs.claims.conditions import disagreement, pair_off, spelled, without_scale
from zderive.proofs.claims.expressions import judge_expression
from zderive.proofs.claims.points import Point, parameter_values
from zderive.proofs.claims.records import EXACT, Claim, Judgement, Reference, together, undecided, wrong
from zderive.proofs.claims.verdicts import Verdict
from zderive.proofs.parameters import holds
from zderive.symbolic.working import Text

_BITS = 512
_AT_LIMITS = {name: f"ask what happens exactly at the {name} limit" for name in ("lower", "upper")}


@dataclass(frozen=True)
class Piece:
    """An interval; `closed` tells of each end."""

    low: sp.Expr
    high: sp.Expr
    closed: tuple[bool, bool] = (False, False)


class _NotIntervalsError(Exception):
    """The condition is not made of linear bounds on the unknown."""


def judge_set(reference: Reference, claim: Claim, explain: bool) -> Judgement:
    """Both sides as intervals of one unknown, end by end; with more symbols, also as conditions."""
    ours, theirs = reference.value, claim.value
    symbols = sorted(
        (ours.free_symbols | theirs.free_symbols) - set(claim.numbers), key=lambda x: (x == T, x.name)
    )
    unknowns = [reference.unknown] if reference.unknown is not None else symbols or [sp.Symbol("x")]
    if reference.unknown is not None and theirs.free_symbols and not theirs.has(reference.unknown):
        return undecided(Text("the reference is a range of {}, which the claim does not name", unknowns[0]))
    with ctx.workprec(_BITS):
        found = []
        for unknown in unknowns:
            with suppress(_NotIntervalsError):
                found.append(_judge_intervals(reference, claim, unknown, explain))
        if found and set(symbols) <= {unknowns[0]}:
            return found[0]
        best = next((x for x in found if x.verdict.accepted), found[0] if len(found) == 1 else None)
        ours, theirs = (x.as_relational(unknowns[0]) if isinstance(x, sp.Set) else x for x in (ours, theirs))
        return _judge_conditions(replace(reference, value=ours), replace(claim, value=theirs), best)


def solved(condition: sp.Basic) -> sp.Set | None:
    """The values of its one unknown that meet a condition, if they are found as intervals."""
    if len(condition.free_symbols) != 1 or condition.has(s, z):  # these two are complex
        return None
    with ctx.workprec(_BITS), suppress(_NotIntervalsError):
        pieces = _Line(next(iter(condition.free_symbols)), {}).pieces(condition)
        return sp.Union(*(sp.Interval(p.low, p.high, not p.closed[0], not p.closed[1]) for p in pieces))
    return None


def _judge_conditions(reference: Reference, claim: Claim, by_intervals: Judgement | None) -> Judgement:
    """A few samples of the parameters cannot show that no inequality is missing, so more are tried."""
    ours, theirs, given = reference.value, claim.value, reference.conditions
    if by_intervals and by_intervals.verdict is Verdict.WRONG and reference.unknown is not None:
        return by_intervals
    if pair_off(ours, claim.as_typed(theirs), given):
        return EXACT
    if point := disagreement(ours, theirs, claim.numbers, given):
        return wrong("", "try some values in each condition", point)
    if by_intervals and by_intervals.verdict.accepted:
        are_plain = all(len(side.atoms(Relational)) <= 2 for side in (ours, theirs))
        return replace(by_intervals, numeric=by_intervals.numeric or not are_plain)
    return undecided("no point was found at which the two differ, but they are not seen to be the same")


def _judge_intervals(reference: Reference, claim: Claim, unknown: sp.Symbol, explain: bool) -> Judgement:
    parameters = (reference.value.free_symbols | claim.value.free_symbols) - {unknown, *claim.numbers}
    conditions = tuple(c for c in reference.conditions if not c.has(unknown))
    plain, generic, large = parameter_values(frozenset(parameters), conditions, 6)
    written = {x.name: number.value for x, number in claim.numbers.items()}
    allowed = [c for c in reference.conditions if c.free_symbols == {unknown} and not isinstance(c, sp.Ne)]
    allowed += [T > 0] if unknown == T else []
    seen, judgements = set(), []
    # Which bound is the tighter may depend on the parameters, so each arrangement is judged.
    for sample in [*plain, *generic, *large]:
        line = _Line(unknown, sample | written)
        domain = reduce(line.meet, map(line.pieces, allowed), [Piece(-sp.oo, sp.oo)])
        ours, theirs = (tuple(line.meet(line.pieces(x), domain)) for x in (reference.value, claim.value))
        if (ours, theirs) not in seen:
            seen.add((ours, theirs))
            found = _judge_pieces(replace(reference, conditions=conditions), claim, ours, theirs, explain)
            if found.verdict is Verdict.WRONG and explain and found.hint not in _AT_LIMITS.values():
                found = replace(
                    found, counterexample=line.witness(ours, theirs, sample) or found.counterexample
                )
            judgements.append(found)
    found = together(judgements)
    return replace(found, numeric=True) if found.verdict is Verdict.EXACT and len(seen) > 1 else found


def _judge_pieces(
    reference: Reference, claim: Claim, ours: tuple[Piece, ...], theirs: tuple[Piece, ...], explain: bool
) -> Judgement:
    if len(ours) != len(theirs):
        reason = f"the right set has {_count(len(ours))}, and the claim has {_count(len(theirs))}"
        return wrong(reason, "try values of both signs, and large ones, in every condition")
    parts = []
    for right, written in zip(ours, theirs, strict=True):
        for i, (name, end) in enumerate((("lower", "low"), ("upper", "high"))):
            one = Reference(getattr(right, end), reference.conditions)
            found = judge_expression(one, replace(claim, value=getattr(written, end)), explain)
            if found.verdict is Verdict.WRONG:
                found = replace(found, reason=f"the {name} limit is wrong", hint=f"look at the {name} limit")
            parts.append(found)
            if right.closed[i] != written.closed[i] and not getattr(right, end).is_infinite:
                reason = f"the {name} limit itself is {'' if right.closed[i] else 'not '}in the set"
                holder, other = ("right set", "claim") if right.closed[i] else ("claim", "right set")
                parts.append(
                    wrong(
                        reason, _AT_LIMITS[name], f"the {name} limit is in the {holder} but not the {other}"
                    )
                )
    return together(parts)


def _count(intervals: int) -> str:
    return {0: "no values", 1: "one interval"}.get(intervals, f"{intervals} intervals")


class _Line:
    """Sets of values of the unknown, with the ends put in order at one sample of the other symbols."""

    def __init__(self, unknown: sp.Symbol, sample: Point) -> None:
        self._unknown, self._evaluator = unknown, Evaluator(sample)

    def pieces(self, value: sp.Basic) -> list[Piece]:
        if value in (sp.true, sp.S.Reals):
            return [Piece(-sp.oo, sp.oo)]
        if value in (sp.false, sp.S.EmptySet):
            return []
        if isinstance(value, sp.Interval):
            return self._joined([Piece(value.start, value.end, (not value.left_open, not value.right_open))])
        if isinstance(value, sp.FiniteSet):
            return self._joined([Piece(x, x, (True, True)) for x in value.args])
        if isinstance(value, sp.Or | sp.Union):
            return self._joined([piece for part in value.args for piece in self.pieces(part)])
        if isinstance(value, sp.And | sp.Intersection):
            return reduce(self.meet, map(self.pieces, value.args))
        if isinstance(value, sp.Contains) and value.args[0] == self._unknown:
            return self.pieces(value.args[1])
        if value.is_Relational:
            return self._bound(value)
        raise _NotIntervalsError

    def _bound(self, relation: sp.Basic) -> list[Piece]:
        unknown = self._unknown
        if not relation.has(unknown) or any(side.is_infinite for side in relation.args):
            truth = holds(relation, self._evaluator) if relation.has(sp.oo, -sp.oo) else None
            if truth is None:
                raise _NotIntervalsError
            return self.pieces(sp.S(truth))
        if isinstance(relation, sp.Eq | sp.Ne):
            end = self._root(relation.lhs - relation.rhs)[0]
            is_point = isinstance(relation, sp.Eq)
            return [Piece(end, end, (True, True))] if is_point else [Piece(-sp.oo, end), Piece(end, sp.oo)]
        closed, small, large = relation.rel_op.endswith("="), *without_scale(relation)
        less = sp.Le if closed else sp.Lt
        if isinstance(small, sp.Abs) and small.has(unknown):
            return self.meet(*(self._bound(less(x * small.args[0], large, evaluate=False)) for x in (1, -1)))
        if isinstance(large, sp.Abs) and large.has(unknown):
            halves = (self._bound(less(small, x * large.args[0], evaluate=False)) for x in (1, -1))
            return self._joined([piece for half in halves for piece in half])
        gap = large - small
        if gap.free_symbols == {unknown} and gap.is_polynomial(unknown) and sp.degree(gap, unknown) == 2:
            return self._parabola(sp.Poly(gap, unknown), closed)
        end, rises = self._root(gap)
        return [Piece(end, sp.oo, (closed, False)) if rises else Piece(-sp.oo, end, (False, closed))]

    def _parabola(self, gap: sp.Poly, closed: bool) -> list[Piece]:
        """Where a quadratic with two real roots, such as Jury's 1 - a^2, is positive."""
        a, b, c = gap.all_coeffs()
        if not self._order(a, sp.S.Zero) or self._order(b**2 - 4 * a * c, sp.S.Zero) != 1:
            raise _NotIntervalsError
        low, high = (-b / (2 * a) + sign * sp.sqrt(b**2 - 4 * a * c) / (2 * abs(a)) for sign in (-1, 1))
        if self._order(a, sp.S.Zero) < 0:
            return [Piece(low, high, (closed, closed))]
        return [Piece(-sp.oo, low, (False, closed)), Piece(high, sp.oo, (closed, False))]

    def _root(self, gap: sp.Expr) -> tuple[sp.Expr, bool]:
        slope = gap.diff(self._unknown)
        if (
            slope.has(self._unknown)
            or not gap.is_polynomial(self._unknown)
            or not self._order(slope, sp.S.Zero)
        ):
            raise _NotIntervalsError
        return -gap.xreplace({self._unknown: sp.S.Zero}) / slope, self._order(slope, sp.S.Zero) > 0

    def _place(self, end: sp.Expr) -> arb:
        if end.is_infinite:
            return arb("inf" if end is sp.oo else "-inf")
        value = self._evaluator(end)
        if not value.is_finite() or not value.imag.contains(0):
            raise _NotIntervalsError
        return value.real

    def _order(self, a: sp.Expr, b: sp.Expr) -> int:
        x, y = self._place(a), self._place(b)
        return 1 if x > y else -1 if x < y else 0

    def meet(self, left: list[Piece], right: list[Piece]) -> list[Piece]:
        found = []
        for a, b in product(left, right):
            lows, highs = self._order(a.low, b.low), self._order(a.high, b.high)
            low, high = (a if lows >= 0 else b), (a if highs <= 0 else b)
            closed = (
                low.closed[0] and (lows != 0 or b.closed[0]),
                high.closed[1] and (highs != 0 or b.closed[1]),
            )
            found.append(Piece(low.low, high.high, closed))
        return self._joined(found)

    def _joined(self, pieces: list[Piece]) -> list[Piece]:
        """In order, without the empty ones, and with those that touch made one."""
        kept = [p for p in pieces if self._order(p.low, p.high) < all(p.closed)]
        joined: list[Piece] = []
        for piece in sorted(kept, key=lambda p: (self._place(p.low).mid(), not p.closed[0])):
            last = joined[-1] if joined else None
            if last is None or self._order(piece.low, last.high) >= (last.closed[1] or piece.closed[0]):
                joined.append(piece)
            elif (order := self._order(piece.high, last.high)) >= 0:
                closed = piece.closed[1] or (order == 0 and last.closed[1])
                joined[-1] = Piece(last.low, piece.high, (last.closed[0], closed))
        return joined

    def witness(self, ours: tuple[Piece, ...], theirs: tuple[Piece, ...], sample: Point) -> str:
        """A short decimal in the widest stretch that only one of the two sets holds."""
        sets = [[(float(self._place(p.low)), float(self._place(p.high))) for p in x] for x in (ours, theirs)]
        ends = sorted({end for pieces in sets for piece in pieces for end in piece if abs(end) < 1e300}) or [
            0.0
        ]
        stretches = pairwise([ends[0] - 2 - abs(ends[0]), *ends, ends[-1] + 2 + abs(ends[-1])])
        for low, high in sorted(stretches, key=lambda pair: pair[0] - pair[1]):
            shortest = (float(f"{(low + high) / 2:.{digits}g}") for digits in range(1, 16))
            value = next((x for x in shortest if low < x < high), None)
            right, claimed = (value is not None and any(a < value < b for a, b in x) for x in sets)
            if right != claimed:
                where = spelled({self._unknown.name: value, **sample})
                holder, other = ("right set", "claim") if right else ("claim", "right set")
                return f"{where} is in the {holder} but not the {other}"
        return ""
