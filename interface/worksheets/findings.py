"""All that checking a worksheet finds, as users hold it."""

from collections.abc import Iterable

from zderive.worksheets import output
from zderive.worksheets.records import (
    ACCEPTED,
    MISTAKE,
    UNDECIDED,
    UNREADABLE,
    Finding,
    LineError,
    LineNote,
    Verdict,
)


class Findings(list[Finding]):
    """One finding for each claim, in order.

    Attributes:
        errors: The lines that could not be read.
        notes: The lines that look like answers, but were not checked.
    """

    def __init__(
        self,
        findings: Iterable[Finding] = (),
        errors: Iterable[LineError] = (),
        notes: Iterable[LineNote] = (),
    ) -> None:
        super().__init__(findings)
        self.errors = tuple(errors)
        self.notes = tuple(notes)

    def __repr__(self) -> str:
        return output.text(self)

    def _repr_markdown_(self) -> str:
        return output.markdown(self)

    @property
    def result(self) -> list[Finding]:
        """The findings, under the name that every call gives its answer."""
        return list(self)

    @property
    def status(self) -> int:
        """2 if a line cannot be read, else 1 for a mistake, else 3 if a claim is undecided, else 0."""
        verdicts = {finding.verdict for finding in self}
        if self.errors:
            return UNREADABLE
        if verdicts & {Verdict.WRONG, Verdict.FOLLOWS}:
            return MISTAKE
        return UNDECIDED if Verdict.UNDECIDED in verdicts else ACCEPTED
