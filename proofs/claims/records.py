"""What is judged, what it is judged against, and the outcome."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import sympy as sp

from zderive.proofs.claims.verdicts import Verdict
from zderive.symbolic.working import Text, substitute


@dataclass(frozen=True)
class Written:
    """A number as written, which stands for any value within `radius` of it."""

    value: Fraction
    radius: Fraction


Numbers = Mapping[sp.Symbol, Written]


@dataclass(frozen=True)
class Tolerance:
    """A stated `within`: an amount, or a fraction of the number written."""

    amount: Fraction
    relative: bool


@dataclass(frozen=True)
class Claim:
    """A value in which each number that may have been rounded is a symbol of its own.

    Attributes:
        value: An expression, condition, set, equation, matrix, tuple, truth value or word.
        numbers: What was written for each of those symbols.
        finest: Half a unit of the finest decimal place written; None if there are no decimals.
        within: The stated tolerance, which the radii of `numbers` already reflect.
        first: The sample from which a formula is said to hold, as in k ≥ 1.
        goes_on: A list ends in dots, so it gives only the first items.
    """

    value: Any
    numbers: Numbers = field(default_factory=dict)
    finest: Fraction | None = None
    within: Tolerance | None = None
    first: int | None = None
    goes_on: bool = False

    def as_typed(self, part: Any) -> Any:
        """A part of the value, with the numbers exactly as written."""
        return substitute(part, {x: sp.Rational(number.value) for x, number in self.numbers.items()})


@dataclass(frozen=True)
class Reference:
    """The right value, and what counts as the same.

    Attributes:
        value: The value.
        conditions: What the parameters are known to meet.
        unknown: The symbol whose values a set holds.
        unordered: The items of a list may come in any order.
        repeats_optional: An item that a list repeats may be given once.
        scalable: A polynomial stands for its roots, so any multiple of it will do.
        two_sided: A sequence must be right at negative k too.
        turn: For an angle, 360 or 2π: one or two of them may be added. In a pair, the angle is the second.
    """

    value: Any
    conditions: tuple[sp.Basic, ...] = ()
    unknown: sp.Symbol | None = None
    unordered: bool = False
    repeats_optional: bool = False
    scalable: bool = False
    two_sided: bool = False
    turn: sp.Expr | None = None


@dataclass(frozen=True)
class Judgement:
    """Exact, rounded, wrong or undecided, and why.

    Attributes:
        verdict: The verdict.
        reason: What is wrong, or why it is not known.
        counterexample: Where the claim fails.
        hint: Where to look, without the answer.
        numeric: An exact verdict rests on agreement at sample points, not on an identity.
        mended: Values of the claim's numbers that make it right, if there are any.
        gain: A factor that the claim needs as well as `mended`.
    """

    verdict: Verdict
    reason: Text | str = ""
    counterexample: Text | str = ""
    hint: str = ""
    numeric: bool = False
    mended: Mapping[sp.Symbol, Fraction] | None = None
    gain: Fraction | None = None


EXACT, ROUNDED = Judgement(Verdict.EXACT), Judgement(Verdict.ROUNDED)


def wrong(reason: Text | str, hint: str = "", counterexample: Text | str = "") -> Judgement:
    """A claim that is certainly not right."""
    return Judgement(Verdict.WRONG, reason, counterexample, hint)


def undecided(reason: Text | str) -> Judgement:
    """A claim that could not be settled."""
    return Judgement(Verdict.UNDECIDED, reason)


def together(parts: list[Judgement]) -> Judgement:
    """The judgement on a claim that is right only if all its parts are."""
    failed = [part for part in parts if part.verdict is Verdict.WRONG]
    if failed:
        first = failed[0]
        can_mend = all(part.mended is not None and part.gain is None for part in failed)
        can_mend &= all(part.verdict is not Verdict.UNDECIDED for part in parts)
        mended = {x: v for part in failed for x, v in (part.mended or {}).items()} if can_mend else None
        return Judgement(Verdict.WRONG, first.reason, first.counterexample, first.hint, mended=mended)
    for verdict in (Verdict.UNDECIDED, Verdict.ROUNDED):
        for part in parts:
            if part.verdict is verdict:
                return part
    return Judgement(Verdict.EXACT, numeric=any(part.numeric for part in parts))
