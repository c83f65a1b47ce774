"""The Nyquist plot, closed round any poles on the boundary."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zderive.common.notation import Fields
from zderive.plots.panels import GAP, Layer, Note, Panel
from zderive.plots.planes import View, arrow_along, figures, unit_circle
from zderive.plots.sweep import Series

_UNBOUNDED = 1e4
_WIDEST = 9  # a wider view hides what happens at -1


def nyquist_panels(response: Series, count: Fields) -> tuple[Panel, ...]:
    """The whole curve, and the part near -1 if that needs a closer look.

    A curve that leaves for infinity is drawn in to a circle along its radii, which keeps its encirclements.
    """
    corners = response.corners
    found = response.sweep(
        min(corners) / 100, response.end if response.end < math.inf else max(corners) * 1e3
    )
    radius = _radius(response) if found.magnitude.max() > _UNBOUNDED else math.inf
    points = np.minimum(found.magnitude, radius) * np.exp(1j * found.phase)
    is_far = found.magnitude > radius
    near = np.where(is_far & _all_round(is_far), GAP, points)
    far = np.where(is_far, points, GAP)
    curves = [
        unit_circle("grid"),
        Layer.of("curve", near, "ω > 0"),
        Layer.of("mirror", near.conjugate(), "ω < 0"),
    ]
    if is_far.any():
        label = f"|L| > {figures(radius)}, not to scale"
        curves.append(Layer.of("detour", [*far, GAP, *far.conjugate()], label))
    marks, notes = _margins(response)
    views = [View.around("L", [-1, 1j, 0.3, *points])]
    views += [View.around("L", [-2, 1, 1.5j])] if views[0].size > _WIDEST else []
    panels = []
    for view in views:
        arrows = arrow_along(near, view, 0.35) + arrow_along(near[::-1].conjugate(), view, 0.65)
        arrows += arrow_along(far, view, 0.5)
        is_last = view is views[-1]
        layers = [*curves, *arrows, *(marks if is_last else []), Layer.of("critical", [-1], "−1")]
        title = _tally(count) if view is views[0] else "Near −1"
        panels.append(view.panel(layers, notes if is_last else [], title))
    return tuple(panels)


def _all_round(is_far: NDArray[Any]) -> NDArray[Any]:
    """Where both neighbours are far too."""
    wider = np.pad(is_far, 1, mode="edge")
    return np.asarray(wider[:-2] & wider[2:])


def _radius(response: Series) -> float:
    """Large enough to hold every crossing of the negative real axis."""
    crossings = response.margins["phase_crossings"] if response.margins else ()
    return float(f"{max([2, *(1.5 / float(ratio) for _, ratio in crossings if ratio != 0)]):.2g}")


def _tally(count: Fields) -> str:
    numbers = [f"{name} = {figures(int(count[name]), 9)}" for name in "PNZ" if count[name] is not None]
    return f"{', '.join(numbers)}: the closed loop is {'stable' if count['stable'] else 'not stable'}"


def _margins(response: Series) -> tuple[list[Layer], list[Note]]:
    layers, notes = [], []
    if gain := response.gain_margin:
        point = -(10 ** (-gain.value / 20))
        layers.append(Layer.of("crossing", [point], "phase crossover"))
        notes.append(Note(f"GM {figures(-1 / point)} ({figures(gain.value)} dB)", point))
    if phase := response.phase_margin:
        arc = -np.exp(1j * np.linspace(0, math.radians(phase.value), 41))
        layers += [
            Layer.of("axis", [0, arc[-1]]),
            Layer.of("margin", arc),
            Layer.of("corner", arc[-1:], "gain crossover"),
        ]
        notes.append(Note(f"PM {figures(phase.value)}°", complex(arc[20])))
    return layers, notes
