"""The parts of a page, which every format knows how to write."""

from dataclasses import dataclass
from typing import Any

from zderive.symbolic.working import Table, Text


@dataclass(frozen=True)
class Paragraph:
    """Words with mathematics in them. A plain string is all words, and is escaped."""

    text: Text | str


@dataclass(frozen=True)
class Equation:
    """`left`, then each relation and side in turn. `left` is None for a statement that stands alone."""

    left: Any
    sides: tuple[tuple[str, Any], ...]
    unit: str = ""


@dataclass(frozen=True)
class Section:
    """Blocks under a heading. Sections nest."""

    title: str
    blocks: tuple["Block", ...]


@dataclass(frozen=True)
class Items:
    """A list, each item of which is a run of blocks."""

    items: tuple[tuple["Block", ...], ...]
    numbered: bool = True


class Code(str):
    """Source code of our own writing, which every format prints line for line. It is an answer too."""

    language: str

    def __new__(cls, source: str, language: str = "") -> "Code":
        code = super().__new__(cls, source)
        code.language = language
        return code


Block = Paragraph | Equation | Section | Items | Table | Code


def pieces(text: Any) -> list[Any]:
    """The words (as strings) and the mathematics of a sentence, or of a table's cell."""
    found = text.pieces() if isinstance(text, Text) else [] if text is None else [text]
    return [piece for piece in found if not (isinstance(piece, str) and not piece)]


def full_rows(table: Table) -> list[tuple[Any, ...]]:
    """The header and the rows, all of one length."""
    size = max(map(len, (table.header, *table.rows)))
    return [(*row, *[None] * (size - len(row))) for row in (table.header, *table.rows)]
