"""The outcome for each file, and its forms: text, JSON, and CSV for a spreadsheet."""

import csv
import io
import json
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from zderive.running.terminal import painted, printable, shortened
from zderive.worksheets.findings import Findings, counts, located_lines, summary, unpainted
from zderive.worksheets.records import ACCEPTED, MISTAKE, UNDECIDED, UNREADABLE, Finding, Verdict

VERSION = 1  # within one version, keys and columns are only ever added
OUTCOMES = {UNREADABLE: "unreadable", MISTAKE: "mistake", UNDECIDED: "undecided", ACCEPTED: "accepted"}

_LONGEST_CELL = 30_000  # Excel holds 32,767 characters
_FINDING_TEXTS = [field.name for field in fields(Finding) if field.type is str]
_COLUMNS = (
    "file", "outcome", "claims", "accepted", *(verdict.value for verdict in Verdict),
    "unreadable_lines", "first_mistake", "diagnosis", "problem", "unchecked_lines", "subjects",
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
        found = self.findings
        return replace(self, findings=Findings(map(_located, found), found.errors, found.notes))


def _located(finding: Finding) -> Finding:
    """Fields are kept by name, so that one added later is withheld until it is listed here."""
    return Finding(
        finding.line, finding.column, finding.verdict, finding.claim, finding.subject, hint=finding.hint
    )


def overall_status(reports: Iterable[Report]) -> int:
    """The gravest status of any file."""
    statuses = {report.status for report in reports}
    return next((status for status in OUTCOMES if status in statuses), ACCEPTED)


def as_json(reports: Sequence[Report], passed_over: Sequence[str] = ()) -> str:
    """One JSON document, in ASCII so that it can carry no control character to a terminal."""
    files = [_file_record(report) for report in reports]
    document = {"version": VERSION, "status": overall_status(reports), "files": files}
    return json.dumps(document | {"passed_over": list(passed_over)}, indent=2)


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
        "errors": [asdict(error) for error in report.findings.errors],
        "notes": [asdict(note) for note in report.findings.notes],
    }


def as_csv(reports: Iterable[Report], passed_over: Iterable[str] = ()) -> bytes:
    """One row for each file. The byte-order mark makes Excel read names as UTF-8."""
    table = io.StringIO()
    others = (Report(name, Findings(), UNREADABLE, "this is not a .zd file") for name in passed_over)
    rows = [*(_row(x, OUTCOMES[x.status]) for x in reports), *(_row(x, "passed over") for x in others)]
    csv.writer(table, quoting=csv.QUOTE_NONNUMERIC).writerows([_COLUMNS, *rows])
    return table.getvalue().encode("utf-8-sig")


def _row(report: Report, outcome: str) -> list[str | int]:
    """A writer's text never starts a cell, where =A1 would be a formula and 1/2 a date."""
    findings = report.findings
    first = next((finding for finding in findings if finding.verdict is Verdict.WRONG), None)
    problems = [f"line {error.line}: {error.message}" for error in findings.errors[:1]]
    problems += [f"file: {text}" for text in (report.failure, report.note) if text]
    subjects = (f"line {x.line}: {shortened(x.subject)} ({x.verdict.value})" for x in findings)
    advice = first and (first.diagnosis or first.hint)
    return [
        _cell(_as_path(report.name)),
        outcome,
        *counts(findings).values(),
        len(findings.errors),
        _cell(f"line {first.line}: {shortened(first.claim)}" if first else ""),
        _cell(f"line {first.line}: {shortened(advice)}" if first and advice else ""),
        _cell(shortened(problems[0]) if problems else ""),
        len(findings.notes),
        _cell(shortened(" | ".join(subjects), _LONGEST_CELL)),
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


def report_text(report: Report, *, colour: bool = False, accepted: bool = True) -> str:
    """One file's findings, with or without the `accepted` ones, then its summary."""
    paint, name = painted if colour else unpainted, printable(report.name)
    start = paint(f"{name}:", "bold")
    if report.failure:
        label = paint("undecided:", "yellow") if report.status == UNDECIDED else paint("error:", "red")
        return f"{start} {label} {printable(shortened(report.failure))}"
    notes = [f"{start} {paint('note:', 'cyan')} {report.note}"] if report.note else []
    total = paint(summary(report.findings), "green" if report.status == ACCEPTED else "bold")
    return "\n".join([*notes, *located_lines(report.findings, name, paint, accepted), f"{start} {total}"])


def class_summary(reports: Sequence[Report]) -> str:
    """Such as "30 files: 21 accepted, 8 with a mistake, 1 unreadable"."""
    tally = Counter(OUTCOMES[report.status] for report in reports)
    words = {
        "accepted": "accepted",
        "mistake": "with a mistake",
        "undecided": "undecided",
        "unreadable": "unreadable",
    }
    return f"{len(reports)} files: " + ", ".join(f"{tally[key]} {words[key]}" for key in words if tally[key])
