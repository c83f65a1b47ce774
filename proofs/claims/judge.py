"""Judge a claim of any kind against its reference."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from zderive.common.balls import enclose
from zderive.common.errors import ZDeriveError
from zderive.common.symbols import k, s, step, z
from zderive.proofs.claims.blocks import is_abstract, judge_blocks
from zderive.proofs.claims.expressions import judge_expression
from zderive.proofs.claims.multiples import judge_equation, judge_polynomial
from zderive.proofs.claims.records import EXACT, Claim, Judgement, Reference, together, undecided, wrong
from zderive.proofs.claims.sets import judge_set
from zderive.proofs.claims.verdicts import Verdict
from zderive.symbolic.algebra.signs import constant_sign
from zderive.symbolic.working import Text, leaves

_TRUTHS = {"stable": True, "unstable": False, "not stable": False, "yes": True, "no": False}
_LONGEST_UNORDERED = 40
_N, _I = sp.symbols("n i")  # many books' names for k and j


def judge(reference: Reference, claim: Claim, *, explain: bool = True) -> Judgement:
    """Exact, rounded, wrong or undecided. Without `explain`, a wrong claim may come with no reason.

    >>> judge(Reference(sp.sin(sp.Symbol("x")) ** 2), Claim(1 - sp.cos(sp.Symbol("x")) ** 2)).verdict.value
    'exact'
    """
    reference = replace(reference, value=_plain(reference.value), conditions=_relevant(reference, claim))
    try:
        return _judge(reference, replace(claim, value=_plain(claim.value)), explain)
    except ZDeriveError as error:
        return undecided(str(error))


def _relevant(reference: Reference, claim: Claim) -> tuple[sp.Basic, ...]:
    """The conditions that bear on either side, directly or through one another."""
    symbols = {x for part in leaves((reference.value, claim.value)) for x in part.free_symbols}
    symbols |= {reference.unknown}
    for _ in reference.conditions:
        symbols = symbols.union(*(c.free_symbols for c in reference.conditions if c.free_symbols & symbols))
    return tuple(c for c in reference.conditions if c.free_symbols & symbols)


def _plain(value: Any) -> Any:
    if isinstance(value, bool | int):
        return sp.S(value)
    return value[0] if isinstance(value, sp.MatrixBase) and value.shape == (1, 1) else value


def _judge(reference: Reference, claim: Claim, explain: bool) -> Judgement:
    ours, theirs = reference.value, claim.value
    if isinstance(ours, Mapping):
        return _judge_fields(reference, claim, explain)
    if isinstance(ours, str) or isinstance(theirs, str):
        return _judge_word(reference, claim, explain)
    if isinstance(ours, sp.FiniteSet) and _kind(theirs) != "a condition":
        return _judge_list(replace(reference, value=ours.args, unordered=True), claim, explain)
    if isinstance(ours, sp.MatrixBase):
        return _judge_matrix(reference, claim, explain)
    is_constant = _kind(ours) == "an expression" and not ours.has(k, s, z)
    if are_samples(ours, theirs) or (is_constant and claim.goes_on and isinstance(theirs, tuple)):
        return _judge_samples(reference, claim, explain)
    if isinstance(ours, tuple | list) or (isinstance(theirs, tuple) and _kind(ours) == "an expression"):
        return _judge_list(reference, claim, explain)
    kinds = _kind(ours), _kind(theirs)
    if reference.scalable and kinds[0] == "an expression" and isinstance(theirs, sp.Expr | sp.Eq):
        return judge_polynomial(reference, claim, explain)
    if kinds == ("an expression", "an expression"):
        if is_abstract(ours):
            return judge_blocks(reference, claim)
        for signal in (ours + theirs).atoms(AppliedUndef):
            return undecided(f"{signal} has no value here")
        return _judge_formula(reference, claim, explain)
    if kinds[0] == "an equation" and isinstance(theirs, sp.Eq):
        return judge_equation(reference, claim, explain)
    if kinds == ("a condition", "a condition"):
        return _judge_truth(reference, claim, explain)
    return undecided(f"the reference is {kinds[0]}, but the claim is {kinds[1]}")


def _judge_formula(reference: Reference, claim: Claim, explain: bool) -> Judgement:
    ours, theirs = reference.value, claim.value
    if ours.has(k) and not theirs.has(k) and not ours.has(_N):
        theirs = theirs.xreplace({_N: k})
    elif ours.is_number:
        theirs = theirs.xreplace({_I: sp.I})
    if claim.first is not None and reference.two_sided:  # it is then said to be zero before
        theirs *= step(k - claim.first)
    elif claim.first and not ours.has(s, z):
        return _judge_from(reference, replace(claim, value=theirs), claim.first, explain)
    claim = replace(claim, value=theirs)
    return judge_expression(replace(reference, value=_turned(reference, ours, claim)), claim, explain)


def _judge_from(reference: Reference, claim: Claim, first: int, explain: bool) -> Judgement:
    """A formula that is said to hold only from a later sample."""
    ours, theirs = (x.xreplace({k: k + first}) for x in (reference.value, claim.value))
    found = judge_expression(replace(reference, value=ours), replace(claim, value=theirs), explain)
    if found.verdict is not Verdict.WRONG:
        return found
    # Its own words would count the samples from `first`.
    return replace(
        found, reason=f"this does not hold at every k ≥ {first}", counterexample="", hint="try some samples"
    )


def _turned(reference: Reference, angle: sp.Expr, claim: Claim) -> sp.Expr:
    """The same angle, in the turn that is nearest to the claim."""
    in_radians = reference.turn != 360
    is_coarse = any(claim.value in (x, -x) and 4 * n.radius > 1 for x, n in claim.numbers.items())
    if reference.turn is None or (in_radians and is_coarse):
        return angle
    gap = (claim.as_typed(claim.value) - angle) / reference.turn
    if not gap.is_number or gap.has(sp.oo, -sp.oo, sp.nan):
        return angle
    turns = float(enclose(gap).real)
    # With more turns, or with a whole number of radians, degrees could pass for radians by chance.
    return angle + round(turns) * reference.turn if abs(turns) < (1.5 if in_radians else 2.5) else angle


def are_samples(ours: Any, theirs: Any) -> bool:
    """Whether a claim lists values of a sequence."""
    is_sequence = _kind(ours) == "an expression" and ours.has(k) and not ours.has(s, z)
    is_list = isinstance(theirs, tuple) or (isinstance(theirs, sp.MatrixBase) and 1 in theirs.shape)
    return is_sequence and is_list and len(theirs) > 1 and not any(x.has(k) for x in leaves(theirs))


def _judge_samples(reference: Reference, claim: Claim, explain: bool) -> Judgement:
    if reference.two_sided:
        return undecided("this sequence has no first sample; give a formula in k")
    return together(
        [
            _part(
                reference,
                claim,
                reference.value.xreplace({k: sp.Integer(n)}),
                x,
                explain,
                f"the sample at k = {n}",
            )
            for n, x in enumerate(claim.value, claim.first or 0)
        ]
    )


def _judge_truth(reference: Reference, claim: Claim, explain: bool) -> Judgement:
    ours, theirs = _settled(reference.value), claim.value
    if theirs in (sp.true, sp.false) and ours in (sp.true, sp.false):
        return EXACT if ours == theirs else wrong("the opposite is true", "go through the conditions again")
    found = judge_set(replace(reference, value=ours), claim, explain)
    if found.verdict is Verdict.WRONG and theirs in (sp.true, sp.false):
        return replace(found, reason="that depends on the parameters", hint="try several values")
    return found


def _settled(condition: sp.Basic) -> sp.Basic:
    """True or false, for a condition on constants whose signs are certain."""
    if isinstance(condition, sp.And | sp.Or | sp.Not):
        return condition.func(*map(_settled, condition.args))
    if not condition.is_Relational or condition.free_symbols:
        return condition
    if any(side.is_infinite for side in condition.args):
        return condition.func(*(side if side.is_infinite else 0 for side in condition.args))
    sign = constant_sign(condition.lhs - condition.rhs)
    return condition if sign is None else condition.func(sign, 0)


def _kind(value: Any) -> str:
    if isinstance(value, sp.MatrixBase):
        return "a matrix"
    if isinstance(value, sp.Expr):
        return "an expression"
    if isinstance(value, sp.Eq) and value.atoms(AppliedUndef):
        return "an equation"
    if isinstance(value, sp.Set | sp.logic.boolalg.Boolean):
        return "a condition"
    return "a list" if isinstance(value, tuple | list) else "a value of another kind"


def _judge_word(reference: Reference, claim: Claim, explain: bool) -> Judgement:
    ours, theirs = (
        " ".join(x.lower().split()) if isinstance(x, str) else x for x in (reference.value, claim.value)
    )
    if isinstance(ours, str) and isinstance(theirs, str):
        return EXACT if ours == theirs else wrong("", "go through the conditions again")
    if isinstance(theirs, str) and theirs in _TRUTHS and isinstance(ours, sp.logic.boolalg.Boolean):
        return judge(reference, Claim(_TRUTHS[theirs]), explain=explain)
    if theirs == "marginally stable" and isinstance(ours, sp.logic.boolalg.BooleanAtom):
        reason = "this test says only stable or unstable, and roots on the boundary are unstable"
        return (
            wrong("no root is on the boundary", "go through the conditions again")
            if ours
            else undecided(reason)
        )
    if theirs in ("none", "empty") and isinstance(ours, tuple | sp.Set):
        return judge(reference, Claim(() if isinstance(ours, tuple) else sp.S.EmptySet), explain=explain)
    if theirs == "none" and isinstance(ours, sp.Expr) and not ours.is_Matrix:
        return (
            EXACT
            if ours.is_infinite
            else wrong("there is such a value, and it is finite", "work it out again")
        )
    kind = "a word" if isinstance(ours, str) else _kind(ours)
    return undecided(f"the reference is {kind}, which this claim cannot describe")


def _judge_fields(reference: Reference, claim: Claim, explain: bool) -> Judgement:
    fields = reference.value
    if len(fields) == 1:
        return judge(replace(reference, value=next(iter(fields.values()))), claim, explain=explain)
    return undecided(f"the reference has several fields; check one of .{', .'.join(map(str, fields))}")


def _part(
    reference: Reference, claim: Claim, ours: Any, theirs: Any, explain: bool, place: str = ""
) -> Judgement:
    if reference.turn is not None and _is_list(ours):
        if _is_list(theirs) and len(ours) == len(theirs) == 2 and isinstance(theirs[1], sp.Expr):
            ours = ours[0], _turned(reference, ours[1], replace(claim, value=theirs[1]))
        reference = replace(reference, turn=None)
    found = judge(
        replace(reference, value=ours, unordered=False, repeats_optional=False),
        replace(claim, value=theirs, goes_on=False),
        explain=explain,
    )
    if found.verdict is not Verdict.WRONG or not place:
        return found
    return replace(found, reason=f"{place} is wrong", hint=f"look at {place}")


def _judge_matrix(reference: Reference, claim: Claim, explain: bool) -> Judgement:
    ours, theirs = reference.value, claim.value
    if isinstance(theirs, tuple) and 1 in ours.shape:
        return _judge_list(replace(reference, value=tuple(ours)), claim, explain)
    if _kind(theirs) not in ("a matrix", "a list", "an expression"):
        return undecided(f"the reference is a matrix, but the claim is {_kind(theirs)}")
    if not isinstance(theirs, sp.MatrixBase) or theirs.shape != ours.shape:
        return wrong(f"the right value is a {ours.rows}×{ours.cols} matrix", "check the size of the matrix")
    return together(
        [
            _part(reference, claim, ours[i, j], theirs[i, j], explain, f"row {i + 1}, column {j + 1}")
            for i in range(ours.rows)
            for j in range(ours.cols)
        ]
    )


def _judge_list(reference: Reference, claim: Claim, explain: bool) -> Judgement:
    is_nested = isinstance(reference.value, tuple | list) and any(map(_is_list, reference.value))
    if is_nested and isinstance(claim.value, sp.MatrixBase):
        claim = replace(claim, value=tuple(map(tuple, claim.value.tolist())))
    if isinstance(claim.value, sp.MatrixBase) and 1 not in claim.value.shape:
        return undecided("the reference is a list, but the claim is a matrix")
    ours, theirs = (
        list(x) if isinstance(x, tuple | list | sp.MatrixBase) else [x]
        for x in (reference.value, claim.value)
    )
    if is_nested and len(theirs) > 1 and not any(map(_is_list, theirs)):
        theirs = [tuple(theirs)]  # the brackets of a lone pair are not those of a list
    if claim.goes_on and not reference.unordered:
        ours = ours[: len(theirs)]
    if reference.repeats_optional and len(theirs) < len(ours):
        ours = list(dict.fromkeys(ours))
    if len(ours) != len(theirs):
        reason = f"the claim lists {len(theirs)} of them, but the right number is {len(ours)}"
        return wrong(reason, "count the values, with repeated ones as often as they occur")
    if reference.unordered and 1 < len(ours) <= _LONGEST_UNORDERED:
        ours = _paired(reference, claim, ours, theirs)
    pairs = enumerate(zip(ours, theirs, strict=True), 1)
    found = together(
        [_part(reference, claim, a, b, explain, f"item {i}" if len(ours) > 1 else "") for i, (a, b) in pairs]
    )
    if found.verdict is Verdict.WRONG and any(map(_rounds_to, ours, theirs)):
        advice = "a whole number in a list is exact, so give a decimal place or use within"
        return replace(found, reason=Text("{}; {}", found.reason, advice))
    return found


def _rounds_to(value: Any, whole: Any) -> bool:
    return isinstance(whole, sp.Integer) and whole != 0 and 1e-12 < _distance(value, whole) < 0.5


def _is_list(value: Any) -> bool:
    return isinstance(value, tuple | list)


def _paired(reference: Reference, claim: Claim, ours: list[Any], theirs: list[Any]) -> list[Any]:
    """The right items in the order that matches most of the claimed ones, each used once."""
    verdicts = [[_part(reference, claim, a, b, False).verdict for a in ours] for b in theirs]
    owners: dict[int, int] = {}

    def place(item: int, tried: set[int]) -> bool:
        """Find an augmenting path, as in any bipartite matching."""
        for i in sorted(
            range(len(ours)), key=lambda i: (i in owners, verdicts[item][i] is not Verdict.EXACT)
        ):
            if verdicts[item][i].accepted and i not in tried:
                tried.add(i)
                if i not in owners or place(owners[i], tried):
                    owners[i] = item
                    return True
        return False

    for item in [item for item in range(len(theirs)) if not place(item, set())]:
        spare = [i for i in range(len(ours)) if i not in owners]
        owners[min(spare, key=lambda i: _distance(ours[i], claim.as_typed(theirs[item])))] = item
    return [ours[i] for i in sorted(owners, key=owners.__getitem__)]


def _distance(a: Any, b: Any) -> float:
    are_numbers = all(isinstance(x, sp.Expr) and x.is_number and not x.is_infinite for x in (a, b))
    return abs(complex(a) - complex(b)) if are_numbers else 0.0
