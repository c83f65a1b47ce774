"""The six verdicts on a claim."""

from enum import StrEnum


class Verdict(StrEnum):
    """What a claim was found to be. It compares equal to its name in lower case.

    Attributes:
        EXACT: Equal to the reference for all values of the parameters.
        ROUNDED: Right to the digits written, or to the stated `within`.
        CARRIED: Not right to its digits, but right given the writer's earlier rounded values.
        FOLLOWS: Wrong, but correctly worked from an earlier wrong line.
        WRONG: A new mistake.
        UNDECIDED: Could not be settled.
    """

    EXACT = "exact"
    ROUNDED = "rounded"
    CARRIED = "carried"
    FOLLOWS = "follows"
    WRONG = "wrong"
    UNDECIDED = "undecided"

    @property
    def accepted(self) -> bool:
        """Whether the claim stands."""
        return self in (Verdict.EXACT, Verdict.ROUNDED, Verdict.CARRIED)
