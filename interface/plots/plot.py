"""A plot as computed data, which can be drawn, saved or shown."""

import os
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from zderive.common.errors import InputError, UnsupportedError
from zderive.plots.panels import Panel
from zderive.running import saving

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")


@dataclass(frozen=True, repr=False)
class Plot:
    """What a `plot_...` call returns. It holds numbers only; Matplotlib is needed just to draw it.

    >>> zderive.plot_pole_zero("z/(z - 0.5)").image("svg")[:5]
    b'<?xml'

    Attributes:
        title: The heading, as plain text.
    """

    title: str
    panels: tuple[Panel, ...]

    def figure(self) -> "Figure":
        """A new Matplotlib figure in the current style. It is not registered with pyplot."""
        require_matplotlib()
        from zderive.plots import drawing

        return drawing.figure(self.title, self.panels)

    def image(self, format: str = "png") -> bytes:
        """The plot as png, svg or pdf. The bytes depend on neither the time nor Matplotlib's settings."""
        if format not in FORMATS:
            raise InputError(f"unknown image format {str(format)[:40]!r}; the choices are png, svg, pdf")
        require_matplotlib()
        from zderive.plots import drawing

        return drawing.image(self.title, self.panels, format)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the plot in the format that the extension names. A failure leaves an old file as it was."""
        saving.save(path, self.image(format_of(path)))

    def __repr__(self) -> str:
        return f"<Plot: {self.title}>"

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        image = self.image("png")
        pixels = int.from_bytes(image[16:20], "big")  # the width, in the PNG header
        return image, {"width": pixels // 2}


def format_of(path: str | os.PathLike[str]) -> str:
    """The image format that a file's extension names."""
    extension = Path(path).suffix.lower().removeprefix(".")
    if extension not in FORMATS:
        raise InputError(f"cannot write {path}: the name of a plot must end in .png, .svg or .pdf")
    return extension


def require_matplotlib() -> None:
    """Refuse to draw without the extra, and say how to get it."""
    if find_spec("matplotlib") is None:
        raise UnsupportedError("drawing a plot needs Matplotlib; install it with pip install matplotlib")
