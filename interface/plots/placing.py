"""Put each note where it covers least."""

from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from zderive.plots.panels import Panel
from zderive.running.terminal import printable_lines

PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}

_SIDES = ((1, 1), (-1, 1), (1, 0), (-1, 0), (0, 1), (1, -1), (-1, -1), (0, -1))
_NEAR, _FAR = 6, (20, 36)  # in points; a far note is tied to its point by a line
_BACKING = {"boxstyle": "square,pad=0.1", "fc": "white", "ec": "none", "alpha": 0.75}
_TIE = {"arrowstyle": "-", "lw": 0.6, "color": "0.3", "shrinkA": 0, "shrinkB": 4}
_COSTS = {"grid": 0.0, "axis": 0.3, "boundary": 1.0, "limit": 0.6}  # of covering a line; else 2
_CLASH = 20.0


def place_notes(axes: Axes, panel: Panel) -> None:
    """Add the panel's notes, the important ones first."""
    obstacles = _Obstacles(axes)
    for note in sorted(panel.notes, key=lambda note: note.minor):
        point = note.point.real, note.point.imag
        if not axes.viewLim.contains(*point):
            continue
        look: dict[str, Any] = {"size": 7.5, "color": "0.4"} if note.minor else {"size": 9, "bbox": _BACKING}
        look |= {"textcoords": "offset points", "ha": "center", "va": "center", "zorder": 8, **PLAIN}
        text = axes.annotate(printable_lines(note.text), point, (0, 0), **look)
        cost, gap, offset, box = min(_places(text, obstacles, note.minor), key=lambda place: place[0])
        text.remove()
        if not note.minor or cost < 2:
            axes.annotate(text.get_text(), point, offset, arrowprops=_TIE if gap in _FAR else None, **look)
            obstacles.boxes.append(box.padded(2))


class _Obstacles:
    """What is already drawn, in pixels."""

    def __init__(self, axes: Axes) -> None:
        self.frame, self.pixels = axes.bbox, axes.figure.dpi / 72
        self.boxes: list[Bbox] = []
        self.lines: list[tuple[Path, float]] = []
        for line in axes.lines:
            path = line.get_path().transformed(line.get_transform())
            if line.get_linestyle() == "None":
                radius = (line.get_markersize() / 2 + 0.5) * self.pixels
                self.boxes += [
                    Bbox([point, point]).padded(radius) for point in np.asarray(path.vertices)[:200]
                ]
            elif cost := _COSTS.get(str(line.get_label()), 2.0):
                self.lines.append((path, cost))
        self.markers = list(self.boxes)

    def crowding(self, box: Bbox, point: Any) -> float:
        """A note close to another marker would be read as belonging to it."""
        others = [marker for marker in self.markers if not marker.contains(*point)]
        return 3.0 * box.padded(7 * self.pixels).count_overlaps(others)

    def cost(self, box: Bbox) -> float:
        is_inside = all(self.frame.contains(*corner) for corner in box.padded(2).get_points())
        covered = sum(cost for path, cost in self.lines if path.intersects_bbox(box, filled=False))
        return covered + _CLASH * (box.count_overlaps(self.boxes) + 5 * (not is_inside))


def _places(
    text: Annotation, obstacles: _Obstacles, minor: bool
) -> list[tuple[float, int, tuple[float, float], Bbox]]:
    """For each place: its cost, its gap, the offset of the text's centre, and the box that it takes."""
    centred, pixels = text.get_window_extent(), obstacles.pixels
    options = [(0, (0, 0)), *product([1], _SIDES)] if minor else product((_NEAR, *_FAR), _SIDES)
    places = []
    for gap, (across, up) in options:
        dx, dy = across * (gap * pixels + centred.width / 2), up * (gap * pixels + centred.height / 2)
        box = centred.translated(dx, dy)
        doubt = 0 if minor or gap in _FAR else obstacles.crowding(box, centred.get_points().mean(axis=0))
        places.append((obstacles.cost(box) + doubt + gap / 30, gap, (dx / pixels, dy / pixels), box))
    return places
