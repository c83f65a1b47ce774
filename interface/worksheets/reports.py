"""The outcome for each file, and its forms for programs: JSON, and CSV for a spreadsheet."""

import csv
import io
import json
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from zderive.terminal import printable, shortened
from zderive.worksheets.findings import ACCEPTED, MISTAKE, UNDECIDED, UNREADABLE, Finding, Findings, Verdict

VERSION = 1  # within one version, keys and columns are only ever added
OUTCOMES = {UNREADABLE: "unreadable", MISTAKE: "mistake", UNDECIDED: "undecided", ACCEPTED: "accepted"}

_FINDING_TEXTS = [field.name for field in fields(Finding) if field.type is str]
_COLUMNS = (
    "file", "outcome", "claims", "accepted", *(verdict.value for verdict in Verdict),
    "unreadable_lines", "first_mistake", "diagnosis", "problem",
)  # fmt: skip


@dataclass(frozen=True)
class Report:
    """What became of one file. `failure` says why it could not be checked at all."""

    name: str
    findings: Findings
    status: int
    failure: str = ""
    note: str = ""

    def without_answers(self) -> "Report":
        """The report for `--hints`. Every format is made from it, so none can give an answer away."""
        return replace(self, findings=Findings(map(_located, self.findings), self.findings.errors))


def _located(finding: Finding) -> Finding:
    """Fields are kept by name, so that one added later is withheld until it is listed here."""
    return Finding(
        finding.line, finding.column, finding.verdict, finding.claim, finding.subject, hint=finding.hint
    )


def overall_status(reports: Iterable[Report]) -> int:
    """The gravest status of any file."""
    statuses = {report.status for report in reports}
    return next((status for status in OUTCOMES if status in statuses), ACCEPTED)


def counts(findings: Findings) -> dict[str, int]:
    """The number of claims, of accepted ones, and of each verdict."""
    tally = Counter(finding.verdict for finding in findings)
    accepted = sum(finding.accepted for finding in findings)
    return {"claims": len(findings), "accepted": accepted, **{v.value: tally[v] for v in Verdict}}


def as_json(reports: Sequence[Report]) -> str:
    """One JSON document, in ASCII so that it can carry no control character to a terminal."""
    files = [_file_record(report) for report in reports]
    return json.dumps({"version": VERSION, "status": overall_status(reports), "files": files}, indent=2)


def _file_record(report: Report) -> dict[str, Any]:
    return {
        "file": report.name,
        "status": report.status,
        "outcome": OUTCOMES[report.status],
        "failure": report.failure or None,
        "note": report.note or None,
        "counts": counts(report.findings),
        "findings": [
            {"line": f.line, "column": f.column, "verdict": f.verdict.value, "accepted": f.accepted}
            | {name: getattr(f, name) or None for name in _FINDING_TEXTS}
            for f in report.findings
        ],
        "errors": [
            {
                "line": e.line,
                "column": e.column,
                "message": e.message,
                "source": e.source,
                "readings": e.readings,
            }
            for e in report.findings.errors
        ],
    }


def as_csv(reports: Iterable[Report]) -> bytes:
    """One row for each file. The byte-order mark makes Excel read names as UTF-8."""
    table = io.StringIO()
    csv.writer(table, quoting=csv.QUOTE_NONNUMERIC).writerows([_COLUMNS, *map(_row, reports)])
    return table.getvalue().encode("utf-8-sig")


def _row(report: Report) -> list[str | int]:
    """A writer's text never starts a cell, where =A1 would be a formula and 1/2 a date."""
    findings = report.findings
    first = next((finding for finding in findings if finding.verdict is Verdict.WRONG), None)
    problems = [f"line {error.line}: {error.message}" for error in findings.errors[:1]]
    problems += [f"file: {text}" for text in (report.failure, report.note) if text]
    advice = first and (first.diagnosis or first.hint)
    return [
        _cell(_as_path(report.name)),
        OUTCOMES[report.status],
        *counts(findings).values(),
        len(findings.errors),
        _cell(f"line {first.line}: {shortened(first.claim)}" if first else ""),
        _cell(f"line {first.line}: {shortened(advice)}" if first and advice else ""),
        _cell(shortened(problems[0]) if problems else ""),
    ]


def _as_path(name: str) -> str:
    """With ./ in front a name is the same file, and can be no formula, number or date."""
    plain = re.match(r"\.{0,2}[/\\]|[A-Za-z]:|<", name) or (
        name[:1].isalpha() and re.search(r"\.[A-Za-z]+$", name)
    )
    return name if plain else f"./{name}"


def _cell(text: str) -> str:
    # Where Excel splits at semicolons, what follows one starts a cell; a blank keeps it text.
    return re.sub(r";(?! )", "; ", printable(text))
