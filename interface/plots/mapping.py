"""The image of the left half of the s-plane under a rule."""

from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from zderive.numeric.arrays import evaluate_arrays
from zderive.plots.panels import Layer, Panel
from zderive.plots.planes import View, unit_circle

_VIEW = View("z", (-1.5, 1.5), (-1.5, 1.5))
_FAR = 1e3
_LINES = (0.5, 1, 1.5, 2, 4)  # values of -σT and of ωT


def mapping_panel(z_of_s: sp.Expr, name: str) -> Panel:
    """The image of Re s < 0, with those of some lines in it. The rule is written for T = 1."""

    def image(points: NDArray[Any]) -> NDArray[Any]:
        return evaluate_arrays(z_of_s, {"s": points})

    along = np.tan(np.linspace(-1, 1, 241) * np.arctan(_FAR))
    outwards, arc = along[along >= 0], _FAR * np.exp(1j * np.linspace(np.pi / 2, 3 * np.pi / 2, 21))
    lines = [-x + 1j * along for x in _LINES] + [
        -outwards + 1j * y * side for y in _LINES for side in (1, -1)
    ]
    layers = [
        Layer.of("area", image(np.concatenate([1j * along, arc])), "image of Re s < 0"),
        *(Layer.of("mesh", line, "lines of constant Re s and Im s") for line in map(image, lines)),
        Layer.of("curve", image(1j * along), "image of Re s = 0"),
        unit_circle("reference", "unit circle"),
    ]
    return _VIEW.panel(layers, title=name[0].upper() + name[1:])
