"""All that checking a worksheet finds: as users hold it, as a compiler would print it, and as Markdown."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from zderive.running.terminal import printable, shortened, width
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

Paint = Callable[[str, str], str]

_COLOURS = {Verdict.WRONG: "red", Verdict.FOLLOWS: "yellow", Verdict.UNDECIDED: "yellow"}
_FALLBACK_HINTS = {
    Verdict.UNDECIDED: "this was not found wrong; mend any errors above, or write it more simply"
}
_INDENT = "    "
_BEFORE_CARET, _EXCERPT = 60, 100  # characters of a long line that are shown
_LONGEST_DETAIL = 2000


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
        """Every finding and unreadable line, then a summary."""
        return "\n".join([*located_lines(self, "", unpainted, True), summary(self)])

    def _repr_markdown_(self) -> str:
        return markdown(self)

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


def counts(findings: Findings) -> dict[str, int]:
    """The number of claims, of accepted ones, and of each verdict."""
    tally = Counter(finding.verdict for finding in findings)
    accepted = sum(finding.accepted for finding in findings)
    return {"claims": len(findings), "accepted": accepted, **{v.value: tally[v] for v in Verdict}}


def unpainted(words: str, colour: str) -> str:
    """The words, for output that has no colours."""
    return words


def summary(findings: Findings) -> str:
    """Such as "3 of 5 claims accepted; 1 wrong, 1 follows from a mistake"."""
    tally = counts(findings)
    follows = "follows" if tally["follows"] == 1 else "follow"
    rest = {
        "wrong": tally["wrong"],
        f"{follows} from a mistake": tally["follows"],
        "undecided": tally["undecided"],
        f"{_plural('line', len(findings.errors))} with an error": len(findings.errors),
        f"{_plural('line', len(findings.notes))} not checked": len(findings.notes),
    }
    start = f"{tally['accepted']} of {len(findings)} {_plural('claim', len(findings))} accepted"
    others = ", ".join(f"{count} {words}" for words, count in rest.items() if count)
    return "; ".join(filter(None, [start if findings else "no claims checked", others]))


def markdown(findings: Findings) -> str:
    """The findings as a list, in which the writer's text stays text."""
    from zderive.rendering.pages.markdown import escape

    def shown(words: str) -> str:
        return escape(printable(shortened(words, _LONGEST_DETAIL)))

    lines = []
    for item in _in_order(findings):
        if isinstance(item, Finding):
            lines.append(f"- Line {item.line}, **{item.verdict.value}**: {shown(_statement(item))}")
            details = list(details_of(item))
        elif isinstance(item, LineNote):
            lines.append(f"- Line {item.line}, **note**: {shown(item.message)}")
            details = []
        else:
            lines.append(f"- Line {item.line}, column {item.column}, **error**: {shown(item.message)}")
            details = [("in", item.source), *(("write", reading) for reading in item.readings)]
        lines += [f"  - {label or 'why'}: {shown(words)}" for label, words in details if words]
    return "\n".join([*lines, "", summary(findings)]).lstrip()


def _plural(noun: str, count: int) -> str:
    return noun if count == 1 else f"{noun}s"


def _in_order(findings: Findings) -> list[Finding | LineError | LineNote]:
    """A claim that is undecided because of an error on its own line is shown once, as the error."""
    causes = {(error.line, message) for error in findings.errors for message in (error.message, "")}
    claims = (f for f in findings if f.verdict is not Verdict.UNDECIDED or (f.line, f.message) not in causes)
    items: list[Finding | LineError | LineNote] = [*claims, *findings.errors, *findings.notes]
    return sorted(items, key=lambda item: (item.line, item.column))


def located_lines(findings: Findings, name: str, paint: Paint, accepted: bool) -> Iterator[str]:
    """Each finding after its place in the file, with or without the `accepted` ones."""
    for item in _in_order(findings):
        place = paint(f"{name}:{item.line}:{item.column}:" if name else f"line {item.line}:", "bold")
        if isinstance(item, LineError):
            yield f"{place} {paint('error:', 'red')} {printable(shortened(item.message, _LONGEST_DETAIL))}"
            yield from (_INDENT + line for line in _pointed_at(item, paint))
        elif isinstance(item, LineNote):
            yield f"{place} {paint('note:', 'cyan')} {printable(shortened(item.message, _LONGEST_DETAIL))}"
        elif accepted or not item.accepted:
            verdict = paint(f"{item.verdict.value}:", _COLOURS.get(item.verdict, "green"))
            yield f"{place} {verdict} {printable(_statement(item))}"
            for label, words in details_of(item):
                start = paint(f"{label}: ", "cyan") if label else ""
                yield _INDENT + start + printable(shortened(words, _LONGEST_DETAIL))


def _statement(finding: Finding) -> str:
    return " = ".join(shortened(side) for side in (finding.subject, finding.claim) if side)


def details_of(finding: Finding) -> Iterator[tuple[str, str]]:
    """Labelled explanations."""
    if finding.accepted:
        details = [("", finding.message)]
    else:
        retyped = _bare(finding.understood) != _bare(finding.claim)
        details = [
            ("read as", finding.understood if retyped else ""),
            ("", finding.message),
            ("counterexample", finding.counterexample),
            ("expected", finding.expected),
            ("right value", finding.reference if finding.reference != finding.expected else ""),
            ("likely slip", finding.diagnosis),
            ("hint", "" if finding.message else finding.hint or _FALLBACK_HINTS.get(finding.verdict, "")),
        ]
    return ((label, words) for label, words in details if words)


def _bare(maths: str) -> str:
    """Without blanks, dots and zeros, which tell nothing about how a claim was read."""
    return re.sub(r"[\s.0]", "", maths)


def _pointed_at(error: LineError, paint: Paint) -> Iterator[str]:
    if error.source.strip():
        start = max(0, error.column - 1 - _BEFORE_CARET)
        lead = "..." if start else ""
        yield lead + printable(shortened(error.source[start:], _EXCERPT)).rstrip()
        yield " " * width(lead + printable(error.source[start : error.column - 1])) + paint("^", "red")
    for index, reading in enumerate(error.readings):
        yield paint("   or: " if index else "write: ", "cyan") + printable(
            shortened(reading, _LONGEST_DETAIL)
        )
