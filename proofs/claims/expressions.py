"""Judge a claim on one expression: a number, a function of z, s, w or t, or a sequence."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from typing import Any

import sympy as sp
from flint import acb, ctx

from zderive.common.balls import Evaluator
from zderive.common.symbols import k, z
from zderive.proofs.claims.comparison import Comparison, ball, box
from zderive.proofs.claims.faint import without_faint_modes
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
from zderive.symbolic.working import Text

_MOST_NUMBERS = 60
_INFINITIES = (sp.oo, -sp.oo, sp.zoo)
_COARSE = "right to the digits written, but they are so few that it is over 10% off as it stands"
_KINKED = "it agrees at every point tried, but it is defined piece by piece and no identity was found"


def judge_expression(reference: Reference, claim: Claim, explain: bool) -> Judgement:
    """The judgement. With `explain`, a wrong claim comes with the numbers that would mend it."""
    if reference.value.has(*_INFINITIES) or claim.value.has(*_INFINITIES):
        same = reference.value == claim.value or (reference.value, claim.value) == (sp.zoo, sp.oo)
        return EXACT if same else wrong("", "ask whether the value is finite, and of which sign")
    with ctx.workprec(PRECISION):
        restraints = _restraints(claim)
        claim = replace(claim, value=claim.value.xreplace(restraints))
        comparison = Comparison(reference, claim.value, claim.numbers)
        if not comparison.is_comparable:
            return undecided("the claim or the reference is undefined at the points tried")
        point = comparison.difference()
        if point is None:
            return _judge_equal(reference, claim, comparison)
        if claim.within and not claim.as_typed(claim.value).free_symbols | reference.value.free_symbols:
            found = ROUNDED if _is_within(comparison, point, claim.within) else None
        else:
            found = _judge_rounding(reference, claim, comparison) or _without_faint_modes(
                reference, claim, comparison
            )
        if found is ROUNDED and explain and not claim.within and _is_coarse(comparison):
            found = replace(ROUNDED, reason=_COARSE)
        found = found or _mistake(reference, claim, comparison, point, explain)
    if found.mended is None:
        return found
    repeats = {x: found.mended[other] for x, other in restraints.items() if other in found.mended}
    return replace(found, mended={**found.mended, **repeats})


def _restraints(claim: Claim) -> dict[sp.Symbol, sp.Expr]:
    """The numbers that are not free to move: each with its exact value, or with the number that it repeats.

    A sum of constants is arithmetic left undone, not a coefficient. So the two 0.9 of (1 - 0.9)/(z - 0.9)
    are one number; and a sum that might be 0 is exact, or 1000(0.5 - 0.4) would pass for anything to 200.
    """
    numbers = {x: number for x, number in claim.numbers.items() if claim.value.has(x)}
    held = {x for x, number in numbers.items() if not number.radius}
    worked: dict[Written, sp.Symbol] = {}
    for node in sp.preorder_traversal(claim.value):
        terms = node.args if node.is_Add else ()
        constant = sp.Add(*(x for x in terms if x.free_symbols <= numbers.keys() and not x.has(sp.I)))
        if constant.is_Add and constant.free_symbols:
            worked |= {numbers[x]: x for x in sorted(constant.free_symbols, key=str)}
            held |= constant.free_symbols if Evaluator(box(numbers))(constant).contains(0) else set()
    exact = {numbers[x] for x in held}
    return {
        x: claim.as_typed(x) if number in exact else worked[number]
        for x, number in numbers.items()
        if number in exact or number in worked
    }


def _judge_equal(reference: Reference, claim: Claim, comparison: Comparison) -> Judgement:
    if is_identity(claim.as_typed(claim.value), reference.value, reference.conditions, reference.two_sided):
        return EXACT
    return undecided(_KINKED) if _is_kinked(comparison) else replace(EXACT, numeric=True)


def _is_kinked(comparison: Comparison) -> bool:
    sides = (comparison.reference, comparison.claim)
    ours, theirs = (kinks(side, comparison.variable, comparison.numbers) for side in sides)
    return ours != theirs


def _is_coarse(comparison: Comparison) -> bool:
    """Whether a claim with several roundings, taken as typed, is a tenth or more off wherever it is tried."""
    if comparison.claim.is_Symbol or (-comparison.claim).is_Symbol:
        return False
    pairs = ((comparison.claimed(point), comparison.right(point)) for point in comparison.points.fitting)
    return all(10 * abs(claimed - right) > abs(right) for claimed, right in pairs)


def _is_within(comparison: Comparison, point: Point, within: Tolerance) -> bool:
    claimed = comparison.claimed(point)
    allowed = ball(within.amount) * (abs(claimed) if within.relative else 1)
    return not abs(claimed - comparison.right(point)) > allowed


def _judge_rounding(reference: Reference, claim: Claim, comparison: Comparison) -> Judgement | None:
    """None if no choice of values within the radii makes the claim equal the reference."""
    if len(comparison.numbers) > _MOST_NUMBERS and comparison.refutation() is None:
        return undecided(f"rounding is judged for at most {_MOST_NUMBERS} decimals in one expression")
    if comparison.variable is not None and claim.as_typed(claim.value) == 0:
        return None  # a function is not rounded away altogether
    doubt = None
    for attempt in chain(
        _alike(reference, comparison), (x for x, _ in _readings(reference, claim, comparison))
    ):
        if attempt.refutation() is not None:
            continue
        found = attempt.solution
        if found.inside:
            return undecided(_KINKED) if _is_kinked(attempt) else ROUNDED
        if not found.settled and attempt is comparison:
            doubt = undecided("it is close, but too few digits are written to tell; write more of them")
    return doubt


def _without_faint_modes(reference: Reference, claim: Claim, comparison: Comparison) -> Judgement | None:
    """A sum of modes whose coefficients are rounded may leave out one that rounds to 0."""
    weights = (x for term in sp.Add.make_args(claim.value) for x in sp.Mul.make_args(term))
    if claim.finest is None or comparison.variable is None or claim.numbers.keys().isdisjoint(weights):
        return None
    for rest in without_faint_modes(reference.value, claim.value, comparison.variable, claim.finest):
        found = judge_expression(replace(reference, value=rest), replace(claim, finest=None), False)
        if found.verdict.accepted:
            return ROUNDED
    return None


def _alike(reference: Reference, comparison: Comparison) -> Iterator[Comparison]:
    """With numbers that are written alike as one. A repeated root is hard to find as several."""
    first = {number: x for x, number in comparison.numbers.items()}
    if len(first) < len(comparison.numbers):
        tied = comparison.claim.xreplace({x: first[number] for x, number in comparison.numbers.items()})
        yield Comparison(reference, tied, comparison.numbers)


def _readings(
    reference: Reference, claim: Claim, comparison: Comparison
) -> Iterator[tuple[Comparison, sp.Symbol | None]]:
    """The claim as written, and then with more and more of its unwritten coefficients; and its gain."""
    if comparison.numbers:
        yield comparison, None
    if claim.finest is None:
        return
    completion = Completion(claim.numbers, claim.finest, comparison.variable or z)
    value, stages = claim.value, [completion.with_parts] if comparison.is_complex else []
    if comparison.variable is not None:
        stages = [
            completion.with_gain,
            completion.with_inner,
            completion.with_factors_apart,
            lambda value: completion.with_outer(value, reference.value),
        ]
    for complete in stages:
        count, completed = len(completion.numbers), complete(value)
        if len(completion.numbers) > count:
            value = completed
            yield Comparison(reference, value, completion.numbers), completion.gain


def _mistake(
    reference: Reference, claim: Claim, comparison: Comparison, point: Point, explain: bool
) -> Judgement:
    if not explain:
        return wrong("")
    point = comparison.refutation(comparison.points.telling) or comparison.refutation() or point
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
    found = attempt.solution
    if found.offsets is None:
        return None
    culprits = [x for x, offset in zip(attempt.numbers, found.offsets, strict=True) if is_outside(offset)]
    for culprit in culprits if 1 < len(culprits) <= 6 and attempt.claim.has(sp.Add) else []:
        number = attempt.numbers[culprit]
        freed = {**attempt.numbers, culprit: Written(number.value, 10 * (abs(number.value) + number.radius))}
        alone = Comparison(reference, attempt.claim, freed)
        if alone.refutation() is None and (better := alone.solution).inside:
            return _fractions(alone, better)
    return _fractions(attempt, found)


def _fractions(comparison: Comparison, found: Fit) -> dict[sp.Symbol, Fraction]:
    values = comparison.values(found.offsets or [])
    parts = {x: values[x.name].man_exp() for x in comparison.numbers}
    return {x: int(mantissa) * Fraction(2) ** int(exponent) for x, (mantissa, exponent) in parts.items()}


def _stranger(comparison: Comparison) -> Text | str:
    extra = comparison.claim.free_symbols - comparison.reference.free_symbols - set(comparison.numbers)
    extra -= {k}  # a constant is a sequence too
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
    digits = next((n for n in range(4, 16) if _digits(claimed, n - 1) != _digits(right, n - 1)), None)
    if digits is None:
        return f"at {place} the claim is off by {_digits(claimed - right, 2)}"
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
