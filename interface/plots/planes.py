"""The s-, w- and z-planes: what part to show, and the lines of constant ζ and ωn."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zderive.plots.panels import Layer, Note, Panel, Role, Span

_DAMPINGS = (0.1, 0.3, 0.5, 0.7, 0.9)
_FLATTEST = 0.62  # height over width
_CROWDED = 0.06  # points nearer than this to z = 1 cannot be told apart on the whole circle


def figures(value: float, digits: int = 3) -> str:
    """A number for a label."""
    rounded = float(f"{value:.{digits}g}") + 0.0
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{rounded:g}").replace("-", "−").replace("inf", "∞")


def padded(values: Iterable[float], margin: float = 0.08) -> Span:
    """The range of the finite values, with a margin on both sides."""
    finite = [float(value) for value in values if math.isfinite(value)] or [0.0]
    low, high = min(finite), max(finite)
    room = margin * (high - low if high - low > 1e-9 * abs(high) else 5 * abs(high) or 10)
    return low - room, high + room


@dataclass(frozen=True)
class View:
    """A window on a complex plane. A `close` view has its coordinates measured from z = 1."""

    variable: str
    x_span: Span
    y_span: Span
    close: bool = False

    @classmethod
    def around(cls, variable: str, points: Iterable[complex], close: bool = False) -> "View":
        """A window of pleasant shape, even about the real axis, that holds the points."""
        found = list(points)
        left, right = min(p.real for p in found), max(p.real for p in found)
        height = 2 * max(abs(p.imag) for p in found)
        margin = 0.1 * max(right - left, height) or 1.0
        width, height = right - left + 2 * margin, height + 2 * margin
        width, height = max(width, height), max(height, _FLATTEST * width)
        middle = (left + right) / 2
        return cls(variable, (middle - width / 2, middle + width / 2), (-height / 2, height / 2), close)

    @property
    def size(self) -> float:
        """The width."""
        return self.x_span[1] - self.x_span[0]

    def holds(self, point: complex) -> bool:
        """Whether a point is in the window."""
        return self.x_span[0] <= point.real <= self.x_span[1] and abs(point.imag) <= self.y_span[1]

    def axes(self) -> list[Layer]:
        """The real and imaginary axes."""
        across = [Layer("axis", self.x_span, (0, 0))]
        return across if self.close else [*across, Layer("axis", (0, 0), self.y_span)]

    def panel(self, layers: Iterable[Layer], notes: Iterable[Note] = (), title: str = "") -> Panel:
        """The layers, on this window's axes."""
        real, imaginary = f"Re {self.variable}{' − 1' * self.close}", f"Im {self.variable}"
        title = title or "Near z = 1" * self.close
        everything = (*self.axes(), *layers)
        return Panel(everything, real, imaginary, self.x_span, self.y_span, tuple(notes), title, "plane")


def unit_circle(role: Role = "boundary", label: str = "") -> Layer:
    """|z| = 1."""
    return Layer.of(role, np.exp(1j * np.linspace(0, 2 * np.pi, 361)), label)


def arrow_along(line: NDArray[Any], view: View, share: float = 0.5) -> list[Layer]:
    """An arrowhead part of the way along what is seen of a line; none if that is too short."""
    seen = np.array([view.holds(point) for point in line])
    with np.errstate(invalid="ignore"):
        lengths = np.cumsum(np.where(seen[1:] & seen[:-1], abs(np.diff(line)), 0))
    if not lengths.size or lengths[-1] < 0.12 * view.size:
        return []
    tail, head = line[int(np.searchsorted(lengths, share * lengths[-1])) :][:2]
    return [Layer.of("arrow", [head - (head - tail) / abs(head - tail) * view.size / 100, head])]


def crowd(offsets: Iterable[complex]) -> list[complex]:
    """Of some points z - 1, those that need a close view, to part them from each other or from z = 1."""
    near = {point for point in offsets if abs(point) < _CROWDED}
    return [0j, *near] if len(near) > 1 or any(0 < abs(point) < _CROWDED / 6 for point in near) else []


def damping_grid(view: View, period: float | None) -> tuple[list[Layer], list[Note]]:
    """The boundary of stability, and the lines s = ωn(-ζ ± j√(1 - ζ²)), through z = e^(sT) in z."""
    is_whole = view.variable == "z" and not view.close
    reach = math.pi if is_whole else 2 * view.size

    def image(s: complex | NDArray[Any]) -> NDArray[Any]:
        return np.asarray(np.exp(s) if is_whole else np.expm1(s) if view.close else s)

    lines, notes = [], []
    is_small = is_whole and view.size > 5  # the circle has no room for labels
    for zeta in _DAMPINGS:
        direction = complex(-zeta, math.sqrt(1 - zeta**2))
        lines.append(image(direction * np.linspace(0, reach / (direction.imag if is_whole else 1), 200)))
        seen = [point for point in lines[-1] if view.holds(point)]
        spot = image(direction / direction.imag * 0.33 * math.pi) if is_whole else seen[len(seen) * 9 // 10]
        notes.append(Note(f"ζ = {zeta}" if zeta == _DAMPINGS[0] else str(zeta), complex(spot), minor=True))
    for frequency, text in _frequencies(view, period):
        lines.append(image(frequency * np.exp(1j * np.linspace(np.pi / 2, np.pi, 60))))
        spot = lines[-1][0].conjugate() * 1.08 if is_whole else lines[-1][36].conjugate()
        notes += [Note(text, complex(spot), minor=True)] if text else []
    layers = [Layer.of("grid", [*line, complex("nan"), *line.conjugate()]) for line in lines]
    edge = unit_circle() if is_whole else Layer.of("boundary", image(1j * np.linspace(-reach, reach, 101)))
    return [*layers, edge], [] if is_small else notes


def _frequencies(view: View, period: float | None) -> list[tuple[float, str]]:
    """Round values of ωn (in z, of ωn T), with their labels."""
    if view.variable == "z" and not view.close:
        names = {2: "ωn = 0.2π/T", 4: "0.4π/T", 6: "0.6π/T", 8: "0.8π/T"}
        return [(n * math.pi / 10, names.get(n, "")) for n in range(1, 11)]
    unit = period if view.close and period else 1.0
    suffix = "/T" if view.close and not period else ""
    farthest = math.hypot(view.x_span[0], view.y_span[1]) / unit
    decade = 10.0 ** math.floor(math.log10(farthest / 6))
    step = next(m * decade for m in (1, 2, 5, 10) if farthest / (m * decade) <= 6)
    return [
        (n * step * unit, "ωn = " * (n == 1) + figures(n * step) + suffix)
        for n in range(1, int(farthest / step) + 1)
    ]
