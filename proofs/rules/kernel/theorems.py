"""Claims, theorems, and the classical facts that are taken on trust."""

from collections.abc import Iterable, Iterator
from dataclasses import InitVar, dataclass
from enum import Enum
from typing import Any, Literal, TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean

from zderive.common.errors import CheckError
from zderive.symbolic.working import Text


class Fact(Enum):
    """All that the kernel takes on trust, beyond exact algebra and the rules of differentiation."""

    SERIES = (
        "Power series: for a sequence that grows at most exponentially, and |z| large enough, the transform "
        "converges, its terms tend to 0, and it may be added, scaled and differentiated term by term."
    )
    RECURRENCE = (
        "Uniqueness for a linear recurrence: the coefficients of a proper ratio in powers of 1/z are the "
        "one solution of its denominator's recurrence that has their first values."
    )
    DIFFERENTIAL = (
        "Uniqueness for a linear differential equation: the signal of a strictly proper ratio in s is the "
        "one solution of its denominator's equation that has its initial values."
    )
    LIMIT = (
        "L'Hôpital's rule: a quotient of analytic functions tends to its value where the denominator is "
        "not 0, and to the limit of the quotient of their derivatives where both are 0."
    )
    CALCULUS = "The fundamental theorem of calculus: an integral is the change in an antiderivative."
    DELAY = (
        "The Laplace shift theorem: a factor e^(-nTs) delays a signal by n periods, and so its samples by "
        "n places. An advanced signal keeps its samples before time 0."
    )
    DECAY = "Decay: a polynomial in k times the kth power of a number inside the unit circle tends to 0."
    PARTIAL_FRACTIONS = (
        "Partial fractions: the sequence of a proper ratio in z is a finite linear combination of pulses "
        "and of the modes of its poles other than 0, and limits are linear."
    )
    ROUCHE = (
        "Rouché's theorem: if |g| ≤ c|f| on the unit circle with c < 1, the polynomials f and f + g have "
        "the same roots on the circle, and equally many inside it."
    )
    ROOT_PRODUCT = "Vieta's formula: the product of the roots is ± the constant over the leading coefficient."


class Stable(Boolean):  # type: ignore[misc]
    """A polynomial in z has a leading coefficient that is not 0, and every root inside the unit circle."""


@dataclass(frozen=True)
class Claim:
    """Two expressions that are equal wherever both are defined, or two statements and their relation."""

    left: Any
    right: Any
    relation: Literal["=", "⇔", "⇒"] = "="

    def at(self, symbol: sp.Symbol, value: sp.Expr) -> "Claim":
        """The claim with a value for one of its symbols."""
        left, right = (side.xreplace({symbol: value}) for side in (self.left, self.right))
        return Claim(left, right, self.relation)

    def has(self, symbol: sp.Symbol) -> bool:
        """Whether either side holds the symbol."""
        return bool(self.left.has(symbol) or self.right.has(symbol))


Hypothesis: TypeAlias = Claim | sp.Basic

_SEAL = object()


@dataclass(frozen=True, eq=False)
class Theorem:
    """A claim that holds under its hypotheses. `reason` says what the kernel checked to issue it."""

    seal: InitVar[object]
    claim: Claim
    reason: Text
    premises: tuple["Theorem", ...]
    hypotheses: tuple[Hypothesis, ...]
    trusted: frozenset[Fact]

    def __post_init__(self, seal: object) -> None:
        if seal is not _SEAL:  # Python cannot seal a type: this stops a slip, not a forger
            raise CheckError("only the kernel issues theorems")

    def walk(self) -> Iterator["Theorem"]:
        """Every theorem of the argument, each after its premises."""
        for premise in self.premises:
            yield from premise.walk()
        yield self


def issue(
    claim: Claim,
    reason: Text,
    premises: Iterable[Theorem] = (),
    *,
    given: Iterable[Hypothesis] = (),
    trusting: Iterable[Fact] = (),
    discharged: Iterable[Hypothesis] = (),
) -> Theorem:
    """For the kernel alone: a theorem that inherits the hypotheses and the trust of its premises."""
    premises, dropped = tuple(premises), set(discharged)
    inherited = (h for premise in premises for h in premise.hypotheses if h not in dropped)
    trusted = frozenset(trusting).union(*(premise.trusted for premise in premises))
    return Theorem(_SEAL, claim, reason, premises, tuple(dict.fromkeys((*inherited, *given))), trusted)


def require(holds: object, failure: str) -> None:
    """Refuse the inference unless this holds."""
    if not holds:
        raise CheckError(failure)
