"""Cut a worksheet into statements, and a `check` into its reference and claims."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from zderive.symbolic.reading.tree import Span

_NAME = r"\\?[^\W\d]\w*(?:\{[\w\s,]*\})?"
HEAD = re.compile(rf"\s*({_NAME})\s*(?:[(\[]\s*({_NAME}(?:\s*,\s*{_NAME})*)\s*[)\]])?\s*:?=(?!=)")
_KEYWORD = re.compile(r"\s*([A-Za-z]+)(?:\s*:(?!=)|(?=[\s({]|$)(?!\s*:?=))")
_QUOTED = r""""[^"\n]*"|(?<![\w)\]}])'[^'\n]*'"""
_COMMENT = re.compile(rf"{_QUOTED}|(#.*)")
_EQUALS = r"&?(?:==?|≈|≅|＝|\\approx\b)"
_EVERY_SAMPLE = r"(?<=[\s(,])[kn]\s*=\s*0\s*,\s*1[\d,\s]*(?:\.\.\.|…)"
_STRUCTURE = re.compile(rf"{_QUOTED}|{_EVERY_SAMPLE}|[<>!~:]=|(?P<equals>{_EQUALS})|[(\[{{]|[)\]}}]|[;,\n]")
_NEXT_CLAIM = re.compile(rf"[^\S\n]*{_EQUALS}")
_CONTINUES = re.compile(r"\s+[-+−*/×·]|\s*within\b")
_UNFINISHED = re.compile(r"[-+−*/×·=≈,]\s*\Z")


@dataclass(frozen=True)
class Statement:
    """The lines of one statement, with comments blanked out, so that a place in `text` is one in the file.

    Attributes:
        line: The number of its first line.
        text: Its lines.
        keyword: Its first word in lower case, such as "check"; "#" for a comment; else empty.
        start: Where the text after the keyword begins.
    """

    line: int
    text: str
    keyword: str = ""
    start: int = 0

    @property
    def body(self) -> Span:
        """All that follows the keyword."""
        return self.start, len(self.text)

    def place(self, offset: int) -> tuple[int, int]:
        """The line and column, from 1."""
        offset = min(offset, len(self.text))
        return self.line + self.text.count("\n", 0, offset), offset - self.text.rfind("\n", 0, offset)

    def typed(self, span: Span) -> str:
        """A part of the text, on one line."""
        return " ".join(self.text[span[0] : span[1]].split())

    def only(self, span: Span) -> str:
        """A part of the text, after as many blanks as keep it in its place."""
        return " " * span[0] + self.text[span[0] : span[1]]

    def trimmed(self, span: Span) -> Span:
        """The span without the blanks at its ends."""
        part = self.text[span[0] : span[1]]
        start = span[0] + len(part) - len(part.lstrip())
        return start, max(start, span[0] + len(part.rstrip()))


def statements(text: str, keywords: Collection[str]) -> Iterator[Statement]:
    """In order. Adjacent comment lines are one statement; a comment inside a statement comes after it."""
    pending: list[str] = []
    remarks: list[tuple[int, str]] = []
    first = 0
    for number, line in enumerate(re.split(r"\r\n|[\r\n]", text.removeprefix("\ufeff")), 1):
        comment = next((match for match in _COMMENT.finditer(line) if match[1]), None)
        code = line[: comment.start()] if comment else line
        if code.strip() and pending and _continues(pending, code, keywords):
            pending += [""] * (number - first - len(pending)) + [code]
        elif code.strip():
            yield from _finished(first, pending, remarks, keywords)
            first, pending, remarks = number, [code], []
        if comment:
            remarks.append((number, comment[1].removeprefix("#").removeprefix(" ").rstrip()))
    yield from _finished(first, pending, remarks, keywords)


def _keyword(line: str, keywords: Collection[str]) -> re.Match[str] | None:
    match = _KEYWORD.match(line)
    return match if match and match[1].lower() in keywords else None


def _continues(pending: list[str], line: str, keywords: Collection[str]) -> bool:
    if _NEXT_CLAIM.match(line):
        return True
    if _keyword(line, keywords) or (HEAD.match(line) and not pending[-1].rstrip().endswith((",", "("))):
        return False
    text = "\n".join(pending)
    is_open = sum(map(text.count, "([{")) > sum(map(text.count, ")]}"))
    return bool(_CONTINUES.match(line) or _UNFINISHED.search(pending[-1]) or (is_open and line[0].isspace()))


def _finished(
    first: int, lines: list[str], remarks: list[tuple[int, str]], keywords: Collection[str]
) -> Iterator[Statement]:
    text = "\n".join(lines)
    if match := _keyword(text, keywords):
        yield Statement(first, text, match[1].lower(), match.end())
    elif lines:
        yield from _definitions(Statement(first, text))
    paragraph: list[str] = []
    for i, (number, words) in enumerate(remarks):
        paragraph.append(words)
        if i + 1 == len(remarks) or remarks[i + 1][0] > number + 1 or number < first + len(lines):
            yield Statement(number - len(paragraph) + 1, "\n".join(paragraph), "#")
            paragraph = []


def _definitions(statement: Statement) -> Iterator[Statement]:
    """`a = 1; b = 2` is two statements."""
    text, start = statement.text, 0
    for mark in _outermost(text, 0) if HEAD.match(text) else ():
        if mark[0] in ";," and (head := HEAD.match(text, mark.end())) and not _is_sample(head):
            yield Statement(statement.line, text[: mark.start()], start=start)
            start = mark.end()
    yield Statement(statement.line, text, start=start)


def _is_sample(head: re.Match[str]) -> bool:
    return head[2] in ("k", "n")


def _outermost(text: str, start: int) -> Iterator[re.Match[str]]:
    """The equals signs and separators outside all brackets. A line that starts with = closes them all."""
    depth = 0
    for mark in _STRUCTURE.finditer(text, start):
        if mark[0] == "\n" and _NEXT_CLAIM.match(text, mark.end()):
            depth = 0
        elif mark[0] in "([{":
            depth += 1
        elif mark[0] in ")]}":
            depth = max(0, depth - 1)
        elif depth == 0 and (mark["equals"] or mark[0] in ";,"):
            yield mark


def sides(statement: Statement) -> list[Span]:
    """The reference of a check, and then what stands after each equals sign."""
    marks = [mark for mark in _outermost(statement.text, statement.start) if mark["equals"]]
    starts = [statement.start, *(mark.end() for mark in marks)]
    ends = [*(mark.start() for mark in marks), len(statement.text)]
    return [statement.trimmed(span) for span in zip(starts, ends, strict=True)]
