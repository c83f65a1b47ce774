"""Pages as Markdown with LaTeX between dollar signs, as Jupyter and most forges render it."""

import re
import textwrap
from collections.abc import Iterable, Iterator

from zderive.rendering.maths import to_latex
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
from zderive.rendering.pages.latex import alignment
from zderive.symbolic.working import Table


def write(blocks: Iterable[Block], decimals: bool = False, level: int = 3) -> str:
    """The page, with its top headings at `level`."""
    return "\n\n".join(_paragraphs(blocks, decimals, level))


def escape(words: str) -> str:
    """Words that stay words: no markup, link, HTML or mathematics."""
    return re.sub(r"[\\`*_\[\]<>$|#&~]", r"\\\g<0>", re.sub(r"\s+", " ", words))


def _sentence(text: object, decimals: bool) -> str:
    line = "".join(escape(p) if isinstance(p, str) else f"${to_latex(p, decimals)}$" for p in pieces(text))
    return re.sub(r"^ ?(\d*)([-+=]|(?<=\d)[.)](?= ))", r"\1\\\2", line)  # nor the start of a list


def _paragraphs(blocks: Iterable[Block], decimals: bool, level: int) -> Iterator[str]:
    for block in blocks:
        match block:
            case Section():
                yield f"{'#' * min(level, 6)} {escape(block.title)}"
                yield from _paragraphs(block.blocks, decimals, level + 1)
            case Items():
                for number, item in enumerate(block.items, 1):
                    marker = f"{number}. " if block.numbered else "- "
                    yield marker + textwrap.indent(write(item, decimals, level), " " * len(marker)).lstrip()
            case Paragraph():
                yield _sentence(block.text, decimals)
            case Equation():
                yield f"$$\n{alignment(block, decimals)}\n$$"
            case Code():
                yield "\n".join([f"```{block.language}", *block.splitlines(), "```"])
            case Table():
                yield _table(block, decimals)


def _table(table: Table, decimals: bool) -> str:
    def line(row: tuple[object, ...]) -> str:
        cells = (re.sub(r"(?<!\\)\|", r"\\vert ", _sentence(cell, decimals)) for cell in row)
        return f"| {' | '.join(cells)} |"

    header, *rows = full_rows(table)
    return "\n".join([line(header), "|" + " --- |" * len(header), *map(line, rows)])
