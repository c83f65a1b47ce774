"""Pages as plain text for a terminal."""

import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import sympy as sp

from zderive.rendering.maths import Shown, text_lines, to_text
from zderive.rendering.maths.text import printable
from zderive.rendering.pages.blocks import (
    Block,
    Code,
    Equation,
    Items,
    Paragraph,
    Section,
    full_rows,
    pieces,
)
from zderive.symbolic.working import Table

_GLUE = "\0"  # stands for a blank inside a formula while a paragraph is wrapped
_MIN_WIDTH = 40


def write(blocks: Iterable[Block], decimals: bool = False, width: int = 100) -> str:
    """The page, in lines of about `width` characters."""
    return "\n".join(line.rstrip() for line in _Writer(decimals, width).lines(blocks)).strip("\n")


def sentence(text: object, decimals: bool = False, blank: str = " ") -> str:
    """Words and mathematics on one line. Control characters in the words cannot reach a terminal."""
    return "".join(
        printable(piece) if isinstance(piece, str) else to_text(piece, decimals).replace(" ", blank)
        for piece in pieces(text)
    )


def _matrix_rows(matrix: sp.MatrixBase, room: int, decimals: bool) -> list[str]:
    """One row to a line, or else one entry. Joined again, the lines read as the matrix."""
    decimals = decimals or matrix.has(sp.Float)
    rows = [[to_text(entry, decimals) + "," for entry in row] for row in matrix.tolist()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines: list[str] = []
    rest: list[str]
    for cells, entries in zip(rows, matrix.tolist(), strict=True):
        if sum(widths) + len(widths) <= room:
            first, rest = " ".join(map(str.ljust, cells, widths)).rstrip()[:-1], []
        elif len(" ".join(cells)) < room:
            first, rest = " ".join(cells)[:-1], []
        else:
            stacked = ("\n".join(text_lines(entry, room - 4, decimals)) for entry in entries)
            first, *rest = ",\n".join(stacked).split("\n")
        lines += [(" " if lines else "[") + first, *("   " + line for line in rest)]
        lines[-1] += ";"
    return [*lines[:-1], lines[-1][:-1] + "]"]


@dataclass(frozen=True)
class _Writer:
    decimals: bool
    width: int
    depth: int = 0

    def lines(self, blocks: Iterable[Block]) -> Iterator[str]:
        for block in blocks:
            match block:
                case Section() if self.depth == 0:
                    yield from ("", sentence(block.title), "=" * len(block.title))
                    yield from replace(self, depth=1).lines(block.blocks)
                case Section():
                    yield from ("", sentence(block.title))
                    yield from self._indented(block.blocks, "  ")
                case Items():
                    yield from self._items(block)
                case Paragraph():
                    words = sentence(block.text, self.decimals, _GLUE)
                    wrapped = textwrap.wrap(words, self.width, break_long_words=False, break_on_hyphens=False)
                    yield from (line.replace(_GLUE, " ") for line in wrapped)
                case Equation():
                    yield from self._equation(block)
                case Code():
                    yield from block.splitlines()
                case Table():
                    yield from self._table(block)

    def _indented(self, blocks: Iterable[Block], indent: str) -> Iterator[str]:
        inner = _Writer(self.decimals, max(self.width - len(indent), _MIN_WIDTH), self.depth + 1)
        return (indent + line for line in inner.lines(blocks))

    def _items(self, block: Items) -> Iterator[str]:
        for number, item in enumerate(block.items, 1):
            marker = f"{number}. " if block.numbered else "- "
            blank = " " * len(marker)
            lines = [
                line
                for part in item
                for line in self._indented([part], blank + "  " * isinstance(part, Equation | Table))
            ]
            yield from (marker + lines[0].lstrip(), *lines[1:]) if lines else ()

    def _equation(self, block: Equation) -> Iterator[str]:
        left = "" if block.left is None else to_text(block.left, self.decimals)
        unit = block.unit if block.unit in ("", "°") else f" {block.unit}"
        sides = [f"{relation} {to_text(side, self.decimals)}".strip() for relation, side in block.sides]
        whole = " ".join(filter(None, [left, *sides])) + unit
        are_statements = block.left is None and len(sides) > 1  # side by side they would read as one chain
        if not are_statements and len(whole) <= (self.width if len(sides) < 2 else self.width * 2 // 3):
            yield whole
            return
        if len(left) > self.width // 4:
            yield from self._broken(block.left, "")
            left = " "
        for place, (relation, side) in enumerate(block.sides):
            prefix = f"{' ' * len(left) if place else left} {relation} " if left else f"{relation} ".lstrip()
            *lines, last = self._broken(side, prefix)
            yield from (*lines, last + unit * (place == len(sides) - 1))

    def _broken(self, value: object, prefix: str) -> list[str]:
        room = max(self.width - len(prefix) - 2, _MIN_WIDTH)
        shown = value if isinstance(value, Shown) else Shown(value)
        if isinstance(shown.value, sp.MatrixBase) and len(to_text(shown, self.decimals)) > room:
            first, *rest = _matrix_rows(shown.value, room, self.decimals or shown.decimals)
            return [prefix + first, *(" " * len(prefix) + line for line in rest)]
        first, *rest = text_lines(value, room, self.decimals)
        return [prefix + first, *(" " * (len(prefix) + 2) + line for line in rest)]

    def _table(self, table: Table) -> Iterator[str]:
        rows = [[sentence(cell, self.decimals) for cell in row] for row in full_rows(table)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        header, *body = ("  ".join(map(str.ljust, row, widths)) for row in rows)
        yield from (header, "  ".join("-" * n for n in widths)) if table.header else ()
        yield from body
