"""Judge a claim on one expression: a number, a function of z, s, w or t, or a sequence."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from zderive.common.balls import Evaluator
from zderive.common.symbols import k
from zderive.proofs.claims.comparison import Comparison, ball
from zderive.proofs.claims.fitting import PRECISION, Fit, is_outside
from zderive.proofs.claims.identities import is_identity
from zderive.proofs.claims.points import Point, kinks
from zderive.proofs.claims.records import (
    EXACT,
    ROUNDED,
    Claim,
    Judgement,
    Reference,
    Tolerance,
    Written,
    undecided,
    wrong,
)
from zderive.proofs.claims.unwritten import Completion
from zderive.proofs.claims.verdicts import Verdict
from zderive.symbolic.working import Text

_MOST_NUMBERS = 60
_REACH = 3  # radii; the search for a solution inside the box may pass outside it
_INFINITIES = (sp.oo, -sp.oo, sp.zoo)
_KINKED = "it agrees at every point tried, but it is defined piece by piece and no identity was found"


def judge_expression(reference: Reference, claim: Claim, explain: bool) -> Judgement:
    """The judgement. With `explain`, a wrong claim comes with the numbers that would mend it."""
    if reference.value.has(*_INFINITIES) or claim.value.has(*_INFINITIES):
        same = reference.value == claim.value or (reference.value, claim.value) == (sp.zoo, sp.oo)
        return EXACT if same else wrong("", "ask whether the value is finite, and of which sign")
    with ctx.workprec(PRECISION):
        claim = _without_blur(claim)
        comparison = Comparison(reference, claim.value, claim.numbers)
        if not comparison.is_comparable:
            return undecided("the claim or the reference is undefined at the points tried")
        point = comparison.difference()
        if point is None:
            return _judge_equal(reference, claim, comparison)
        if claim.within and not claim.as_typed(claim.value).free_symbols | reference.value.free_symbols:
            found = ROUNDED if _is_within(comparison, point, claim.within) else None
        else:
            found = _judge_rounding(reference, claim, comparison)
        return found or _mistake(reference, claim, comparison, point, explain)


def _without_blur(claim: Claim) -> Claim:
    """Hold exact the numbers that have no radius, or whose sum is so vague that it might be 0.

    1000(0.5 - 0.5) would otherwise be a rounding of anything up to 100.
    """
    box = {x.name: ball(n.value) + ball(n.radius) * arb(0, 1) for x, n in claim.numbers.items()}
    held = {x for x, number in claim.numbers.items() if not number.radius}
    for node in claim.value.atoms(sp.Add):
        constant = sp.Add(*(term for term in node.args if term.free_symbols <= claim.numbers.keys()))
        if constant.is_Add and constant.free_symbols and Evaluator(box)(constant).contains(0):
            held |= constant.free_symbols
    return replace(claim, value=claim.value.xreplace({x: claim.as_typed(x) for x in held}))


def _judge_equal(reference: Reference, claim: Claim, comparison: Comparison) -> Judgement:
    if is_identity(claim.as_typed(claim.value), reference.value, reference.conditions, reference.two_sided):
        return EXACT
    return undecided(_KINKED) if _is_kinked(comparison) else replace(EXACT, numeric=True)


def _is_kinked(comparison: Comparison) -> bool:
    sides = (comparison.reference, comparison.claim)
    ours, theirs = (kinks(side, comparison.variable, comparison.numbers) for side in sides)
    return ours != theirs


def _is_within(comparison: Comparison, point: Point, within: Tolerance) -> bool:
    claimed = comparison.claimed(point)
    allowed = ball(within.amount) * (abs(claimed) if within.relative else 1)
    return not abs(claimed - comparison.right(point)) > allowed


def _judge_rounding(reference: Reference, claim: Claim, comparison: Comparison) -> Judgement | None:
    """None if no choice of values within the radii makes the claim equal the reference."""
    if len(comparison.numbers) > _MOST_NUMBERS and comparison.refutation() is None:
        return undecided(f"rounding is judged for at most {_MOST_NUMBERS} decimals in one expression")
    doubt = None
    for attempt, _ in _readings(reference, claim, comparison):
        if attempt.refutation() is not None:
            continue
        found = attempt.solve(_REACH)
        if found.inside:
            return undecided(_KINKED) if _is_kinked(attempt) else ROUNDED
        if not found.settled and attempt is comparison:
            doubt = undecided("it is close, but too few digits are written to tell; write more of them")
    return doubt


def _readings(
    reference: Reference, claim: Claim, comparison: Comparison
) -> Iterator[tuple[Comparison, sp.Symbol | None]]:
    """The claim as written, and then with more and more of its unwritten coefficients; and its gain."""
    if comparison.numbers:
        yield comparison, None
    if claim.finest is None or comparison.variable is None:
        return
    completion = Completion(claim.numbers, claim.finest, comparison.variable)
    value = claim.value
    for complete in (
        completion.with_gain,
        completion.with_inner,
        lambda value: completion.with_outer(value, reference.value),
    ):
        count, completed = len(completion.numbers), complete(value)
        if len(completion.numbers) > count:
            value = completed
            yield Comparison(reference, value, completion.numbers), completion.gain


def _mistake(
    reference: Reference, claim: Claim, comparison: Comparison, point: Point, explain: bool
) -> Judgement:
    if not explain:
        return wrong("")
    point = comparison.refutation() or point
    found = wrong(_stranger(comparison), _hint(comparison, point), _counterexample(comparison, point))
    if len(comparison.numbers) > _MOST_NUMBERS:
        return found
    for attempt, gain in _readings(reference, claim, comparison):
        values = _mended(reference, attempt)
        if values is None:
            continue
        off = {x for x, n in attempt.numbers.items() if is_outside(ball((values[x] - n.value) / n.radius))}
        if off <= {*claim.numbers, gain}:
            mended = {x: value for x, value in values.items() if x in claim.numbers}
            return replace(found, mended=mended, gain=values[gain] if gain in off else None)
    return found


def _mended(reference: Reference, attempt: Comparison) -> dict[sp.Symbol, Fraction] | None:
    """Values that make the claim right. Where its scale is free, one number takes the blame if one can."""
    found = attempt.solve(None)
    if found.offsets is None:
        return None
    culprits = [x for x, offset in zip(attempt.numbers, found.offsets, strict=True) if is_outside(offset)]
    for culprit in culprits if 1 < len(culprits) <= 6 and attempt.claim.has(sp.Add) else []:
        number = attempt.numbers[culprit]
        freed = {**attempt.numbers, culprit: Written(number.value, 10 * (abs(number.value) + number.radius))}
        alone = Comparison(reference, attempt.claim, freed)
        if alone.refutation() is None and (better := alone.solve(_REACH)).inside:
            return _fractions(alone, better)
    return _fractions(attempt, found)


def _fractions(comparison: Comparison, found: Fit) -> dict[sp.Symbol, Fraction]:
    values = comparison.values(found.offsets or [])
    parts = {x: values[x.name].man_exp() for x in comparison.numbers}
    return {x: int(mantissa) * Fraction(2) ** int(exponent) for x, (mantissa, exponent) in parts.items()}


def _stranger(comparison: Comparison) -> Text | str:
    extra = comparison.claim.free_symbols - comparison.reference.free_symbols - set(comparison.numbers)
    return Text("the right value does not depend on {}", min(extra, key=str)) if extra else ""


def _hint(comparison: Comparison, point: Point) -> str:
    if comparison.variable == k:
        return f"work out the sample at k = {point[k.name]} directly, and compare"
    if comparison.variable is None:
        return "work this value out again"
    return f"put a value of {comparison.variable} into this line and the one before, and compare"


def _counterexample(comparison: Comparison, point: Point) -> str:
    claimed, right = comparison.claimed(point), comparison.right(point)
    names = {x.name for x in comparison.claim.free_symbols | comparison.reference.free_symbols}
    place = ", ".join(f"{name} = {_digits(Evaluator()(x), 6)}" for name, x in point.items() if name in names)
    if not place:
        return ""
    if not claimed.is_finite():
        return f"at {place} the claim is undefined, and the right value is {_digits(right, 4)}"
    digits = next((n for n in range(4, 40) if _digits(claimed, n - 1) != _digits(right, n - 1)), 40)
    return f"at {place} the claim gives {_digits(claimed, digits)}, not {_digits(right, digits)}"


def _digits(value: acb, count: int) -> str:
    def part(x: Any) -> str:
        mantissa, _, exponent = ("0" if x.contains(0) else x.mid().str(count, radius=False)).partition("e")
        return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + (
            exponent and f"e{exponent}"
        )

    if value.imag.contains(0):
        return part(value.real)
    return f"{part(value.real)} {'-' if value.imag < 0 else '+'} {part(abs(value.imag))}j"


def is_same(left: sp.Expr, right: sp.Expr, conditions: tuple[sp.Basic, ...] = ()) -> bool:
    """Whether two exact expressions are equal."""
    return judge_expression(Reference(left, conditions), Claim(right), False).verdict is Verdict.EXACT
