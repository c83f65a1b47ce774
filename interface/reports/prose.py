"""A comment as headings and paragraphs. Its words are never read as markup or as mathematics."""

import re
from collections.abc import Iterator

from zderive.rendering.pages.blocks import Paragraph
from zderive.reports.parts import Heading, Part, Passage
from zderive.running.terminal import printable

_HEADING = re.compile(r"(#{1,2}) +(\S.*)")  # the comment's own # is already gone
_RULE = re.compile(r"[-=#*_~\s]*")
_ITEM = re.compile(r"\s*(?:[-*•]|\(?(?:\d{1,2}|[a-z]|[ivx]+)[.)])\s")
_SOLUTION = re.compile(r"^\W*(?:answer|solution)s?\s*:", re.IGNORECASE | re.MULTILINE)
_LONGEST_TITLE = 80


def prose(comment: str) -> Iterator[Part]:
    """An empty line or a list item starts a paragraph; `## Words` and `### Words` are headings."""
    for lines in _paragraphs(comment):
        if heading := _HEADING.fullmatch(lines[0]):
            yield Heading(printable(heading[2]), len(heading[1]))
        else:
            yield Passage("prose", (Paragraph(printable(" ".join(map(str.strip, lines)))),))


def without_solution(comment: str) -> str:
    """The comment up to a line that starts with "Answer:" or "Solution:"."""
    return _SOLUTION.split(comment)[0]


def split_title(comment: str) -> tuple[str, str]:
    """The title and the rest. A title is a first paragraph of one short line that is no sentence."""
    first, *rest = list(_paragraphs(comment)) or [[""]]
    line = first[0].strip()
    is_marked = _HEADING.match(line) or _ITEM.match(line) or _SOLUTION.match(line)
    if len(first) > 1 or is_marked or len(line) > _LONGEST_TITLE or line.endswith((".", ":", "?")):
        return "", comment
    return printable(line), "\n\n".join(map("\n".join, rest))


def _paragraphs(comment: str) -> Iterator[list[str]]:
    lines: list[str] = []
    for line in comment.split("\n"):
        is_break = _RULE.fullmatch(line)
        starts = _HEADING.match(line) or _ITEM.match(line) or _SOLUTION.match(line)
        if lines and (is_break or starts or _HEADING.match(lines[0])):
            yield lines
            lines = []
        if not is_break:
            lines.append(line)
    if lines:
        yield lines
