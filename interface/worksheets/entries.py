"""The run of a worksheet: one entry for each statement, in order. Reports are made from these."""

from dataclasses import dataclass, field

import sympy as sp

from zderive.results.quantity import Quantity
from zderive.worksheets.findings import Findings
from zderive.worksheets.records import Finding, LineError, LineNote


@dataclass(frozen=True)
class Entry:
    """`source` is the statement as typed, without comments. A value that is one call is its `Derivation`."""

    line: int
    source: str
    note: LineNote | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Comment(Entry):
    """Adjacent comment lines; `source` is their text, without the #."""


@dataclass(frozen=True)
class Definition(Entry):
    """`name(variables) = expression`."""

    name: str
    variables: tuple[sp.Symbol, ...]
    value: Quantity


@dataclass(frozen=True)
class Assumption(Entry):
    """An `assume` line."""

    facts: tuple[sp.Basic, ...]


@dataclass(frozen=True)
class Calculation(Entry):
    """An expression or a call that stands alone."""

    value: Quantity


@dataclass(frozen=True)
class Check(Entry):
    """`reference` is the value of the `subject`, or None if that could not be worked out."""

    subject: str
    reference: Quantity | None
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class Failure(Entry):
    """A line that cannot be read or worked out. For a check, it comes just before the `Check`."""

    error: LineError


@dataclass(frozen=True)
class Skipped(Entry):
    """A statement that depends on a line with an error."""

    reason: str


def findings_of(entries: list[Entry]) -> Findings:
    """All the findings, errors and notes of a run."""
    return Findings(
        (finding for entry in entries if isinstance(entry, Check) for finding in entry.findings),
        (entry.error for entry in entries if isinstance(entry, Failure)),
        (entry.note for entry in entries if entry.note),
    )
