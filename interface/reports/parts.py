"""The parts of a report. They add headings, emphasis and plots to the blocks of a page."""

from base64 import b64encode
from dataclasses import dataclass
from typing import Literal

from zderive.plots.plot import Plot
from zderive.rendering.pages.blocks import Block

Kind = Literal["prose", "working", "aside", "answer", "accepted", "mistake", "doubt"]

# The rule beside each kind of passage that stands out, and the tint behind it, as RRGGBB.
COLOURS: dict[Kind, tuple[str, str]] = {
    "answer": ("1F4E8C", "F1F5FB"),
    "accepted": ("2B7A3D", "F2F9F3"),
    "mistake": ("B3261E", "FDF3F2"),
    "doubt": ("946200", "FEF9EC"),
}


@dataclass(frozen=True)
class Heading:
    """Level 1 is the highest below the title."""

    words: str
    level: int


@dataclass(frozen=True)
class Passage:
    """Blocks that belong together, under a short `label` if they have one."""

    kind: Kind
    blocks: tuple[Block, ...]
    decimals: bool = False
    label: str = ""


Part = Heading | Passage | Plot


@dataclass(frozen=True)
class Cell:
    """What one statement gives. `source` is the statement as typed, and is empty for a comment."""

    line: int
    source: str
    parts: tuple[Part, ...]
    is_task: bool = False  # whether it sets or solves a problem that has not come before


@dataclass(frozen=True)
class Document:
    """A whole report. The title may be empty."""

    title: str
    cells: tuple[Cell, ...]

    @property
    def parts(self) -> list[Part]:
        """All the parts, in order."""
        return [part for cell in self.cells for part in cell.parts]


def embedded(plot: Plot, format: str = "png") -> str:
    """A plot as an address that holds the picture itself."""
    return f"data:image/{format.replace('svg', 'svg+xml')};base64,{b64encode(plot.image(format)).decode()}"
