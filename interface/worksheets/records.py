"""What checking a worksheet finds. The records hold only text and numbers, and need no SymPy."""

from dataclasses import dataclass

from zderive.proofs.claims.verdicts import Verdict as Verdict

ACCEPTED, MISTAKE, UNREADABLE, UNDECIDED = range(4)


@dataclass(frozen=True)
class Finding:
    """The verdict on one claim. Text that does not apply is empty.

    `message`, `reference`, `expected`, `counterexample` and `diagnosis` may give the answer away;
    the other fields never do.

    Attributes:
        line: Where the claim starts, from 1.
        column: Where the claim starts in that line, from 1.
        verdict: One of the six.
        claim: The claim as typed, without its `=`.
        subject: What the claim is about, as typed: the first expression of the `check`.
        understood: The claim as it was read.
        message: The reason for the verdict.
        reference: The right value, as zderive would print it.
        expected: The right value in the writer's own form and digits.
        counterexample: A point, sample or coefficient at which the claim fails.
        diagnosis: The slip that reproduces the writer's answer.
        hint: Where to look for the mistake.
    """

    line: int
    column: int
    verdict: Verdict
    claim: str
    subject: str = ""
    understood: str = ""
    message: str = ""
    reference: str = ""
    expected: str = ""
    counterexample: str = ""
    diagnosis: str = ""
    hint: str = ""

    @property
    def accepted(self) -> bool:
        """Whether the claim is exact, rounded or carried."""
        return self.verdict.accepted


@dataclass(frozen=True)
class LineError:
    """A line that cannot be read, or whose value cannot be worked out.

    Attributes:
        line: From 1.
        column: From 1.
        message: The cause.
        source: The whole line.
        readings: For ambiguous text, each reading, ready to paste.
    """

    line: int
    column: int
    message: str
    source: str = ""
    readings: tuple[str, ...] = ()


@dataclass(frozen=True)
class LineNote:
    """A line that may be meant as an answer, but claims nothing. It changes no verdict and no status."""

    line: int
    column: int
    message: str
