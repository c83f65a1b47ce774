"""What a plot holds: points and words on pairs of axes."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

Span: TypeAlias = tuple[float, float]
Role: TypeAlias = Literal[
    "curve", "mirror", "detour", "arrow", "samples", "stems", "staircase", "reference", "area",
    "poles", "zeros", "break", "crossing", "closed", "critical", "corner",
    "grid", "mesh", "axis", "boundary", "limit", "margin",
]  # fmt: skip
GAP = complex("nan+nanj")  # among the points of a line, it breaks the line


@dataclass(frozen=True)
class Layer:
    """Points with one meaning. NaN breaks a line, and `series` tells overlaid systems apart."""

    role: Role
    x: tuple[float, ...]
    y: tuple[float, ...]
    label: str = ""
    series: int = 0

    @classmethod
    def of(cls, role: Role, points: Iterable[complex], label: str = "", series: int = 0) -> "Layer":
        """A layer from points x + jy."""
        found = [complex(point) for point in points]
        return cls(role, tuple(p.real for p in found), tuple(p.imag for p in found), label, series)


@dataclass(frozen=True)
class Note:
    """Text beside a point. A `minor` one names a grid line, and is left out where there is no room."""

    text: str
    point: complex
    minor: bool = False


@dataclass(frozen=True)
class Panel:
    """One pair of axes. A `plane` has the same scale on both."""

    layers: tuple[Layer, ...]
    x_label: str
    y_label: str
    x_span: Span
    y_span: Span
    notes: tuple[Note, ...] = ()
    title: str = ""
    scale: Literal["linear", "log", "plane"] = "linear"
    y_step: float | None = None

    def having(self, role: Role) -> list[Layer]:
        """The layers with one role."""
        return [layer for layer in self.layers if layer.role == role]
