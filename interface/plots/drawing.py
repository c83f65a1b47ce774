"""Draw panels with Matplotlib. Nothing is computed here, and no text is read as mathematics."""

import textwrap
from io import BytesIO
from threading import Lock
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from zderive.plots.panels import Layer, Panel, Role
from zderive.plots.placing import PLAIN, place_notes
from zderive.running.terminal import printable, printable_lines, shortened

# Each series has its own dashes and marker as well as its colour, so that it survives greyscale.
_COLOURS = ("#00508c", "#d55e00", "#00835f", "#a8457f", "#222222", "#b88400", "#3d9bd4", "#777777", "#6a3d9a")
_DASHES: tuple[Any, ...] = (
    "-", (0, (5, 2)), (0, (6, 1.5, 1, 1.5)), (0, (1, 1.3)), (0, (2.5, 1.5)), (0, (10, 2)),
    (0, (5, 1.2, 1, 1.2, 1, 1.2)), (0, (1, 3)), (0, (9, 1.5, 3, 1.5)),
)  # fmt: skip
_MARK = {"ls": "none", "zorder": 5, "mec": "black"}
_STYLES: dict[Role, dict[str, Any]] = {
    "curve": {"lw": 1.9, "zorder": 3},
    "mirror": {"lw": 1.1, "ls": "--", "zorder": 2.5},
    "detour": {"lw": 1.3, "ls": ":", "zorder": 2.5},
    "staircase": {"lw": 1.7, "drawstyle": "steps-post", "zorder": 3},
    "stems": {"lw": 0.8, "zorder": 2.5},
    "reference": {"lw": 1.1, "ls": "--", "color": "0.35"},
    "samples": _MARK | {"marker": "o", "ms": 4.5, "mfc": "white", "mew": 1.1},
    "poles": _MARK | {"marker": "x", "ms": 9, "mew": 2, "zorder": 6},
    "zeros": _MARK | {"marker": "o", "ms": 9, "mfc": "white", "mew": 1.6},
    "break": _MARK | {"marker": "D", "ms": 6, "mfc": "#f0c040"},
    "crossing": _MARK | {"marker": "s", "ms": 6, "mfc": "#d55e00"},
    "closed": _MARK | {"marker": "^", "ms": 8, "mfc": "black", "zorder": 7},
    "critical": _MARK | {"marker": "+", "ms": 12, "mew": 2},
    "corner": _MARK | {"marker": "o", "ms": 5, "mfc": "black"},
    "grid": {"lw": 0.6, "ls": "-", "color": "0.84", "zorder": 1},
    "mesh": {"lw": 0.6, "color": "#7fa6c6", "zorder": 1},
    "axis": {"lw": 0.7, "ls": "-", "color": "0.55", "zorder": 1.6},
    "boundary": {"lw": 1.1, "ls": "-", "color": "0.25", "zorder": 2},
    "limit": {"lw": 1.2, "ls": ":", "color": "0.2", "zorder": 2},
    "margin": {"lw": 2.4, "ls": "-", "color": "black", "zorder": 4, "solid_capstyle": "butt"},
}
_UNDATED: dict[str, dict[str, Any]] = {
    "png": {"Software": None},
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}
_SETTINGS = Lock()  # Matplotlib's settings are global, so only one image at a time may borrow them


def image(title: str, panels: tuple[Panel, ...], format: str) -> bytes:
    """The plot in Matplotlib's default style, with no date and no random identifier."""
    stream = BytesIO()
    with _SETTINGS, matplotlib.style.context(["default", {"svg.hashsalt": "zderive", "pdf.fonttype": 42}]):
        figure(title, panels).savefig(stream, format=format, dpi=180, metadata=_UNDATED[format])
    return stream.getvalue()


def figure(title: str, panels: tuple[Panel, ...]) -> Figure:
    """Planes stand side by side; other panels are stacked, and share their horizontal axis."""
    count, is_plane = len(panels), panels[0].scale == "plane"
    size = _size_of_planes(panels) if is_plane else (7.0, 3.6 + count)
    drawn = Figure(figsize=size, layout="constrained")
    grid = drawn.subplots(*((1, count) if is_plane else (count, 1)), sharex=not is_plane, squeeze=False)
    keys: dict[str, Artist] = {}
    for axes, panel in zip(grid.flat, panels, strict=True):
        _frame(axes, panel)
        for layer in panel.layers:
            artist = _draw(axes, layer)
            if layer.label:
                keys.setdefault(shortened(printable(layer.label), 90), artist)
    drawn.suptitle(textwrap.fill(shortened(printable(title), 200), int(size[0] * 10)), **PLAIN)
    if keys:
        _legend(drawn, keys)
    # Notes are placed in the finished layout, which must then stay as it is.
    drawn.draw_without_rendering()
    drawn.set_layout_engine("none")
    for axes, panel in zip(grid.flat, panels, strict=True):
        place_notes(axes, panel)
    return drawn


def _size_of_planes(panels: tuple[Panel, ...]) -> tuple[float, float]:
    shapes = [(p.x_span[1] - p.x_span[0]) / (p.y_span[1] - p.y_span[0]) for p in panels]
    height = min(4.8, 8.6 / sum(shapes))
    return max(5.6, height * sum(shapes) + 0.85 * len(panels)), height + 1.3 + 0.25 * (len(panels) > 1)


def _frame(axes: Axes, panel: Panel) -> None:
    if panel.scale == "log":
        axes.set_xscale("log")
        axes.grid(which="minor", axis="x", color="0.94", lw=0.5)
    if panel.scale == "plane":
        axes.set_aspect("equal")
        axes.locator_params(nbins=6, steps=[1, 2, 5, 10])
    else:
        axes.grid(color="0.88", lw=0.6)
    axes.set(xlim=panel.x_span, ylim=panel.y_span, axisbelow=True)
    axes.ticklabel_format(axis="y" if panel.scale == "log" else "both", scilimits=(-3, 4))
    axes.set_xlabel(printable(panel.x_label), **PLAIN)
    axes.set_ylabel(printable(panel.y_label), **PLAIN)
    axes.set_title(printable_lines(panel.title), fontsize="medium", **PLAIN)
    if panel.y_step:
        axes.yaxis.set_major_locator(MultipleLocator(panel.y_step))


def _draw(axes: Axes, layer: Layer) -> Artist:
    colour, dashes = (styles[layer.series % len(styles)] for styles in (_COLOURS, _DASHES))
    if layer.role == "area":
        return axes.fill(layer.x, layer.y, color="#c6dcee", lw=0.5, zorder=0.4)[0]
    if layer.role == "arrow":
        tail, head = zip(layer.x, layer.y, strict=True)
        shape = {"arrowstyle": "-|>", "color": colour, "lw": 0, "mutation_scale": 17}
        return axes.annotate("", head, tail, arrowprops=shape | {"shrinkA": 0, "shrinkB": 0}, zorder=3)
    style = {"color": colour, "ls": dashes} | _STYLES[layer.role]
    return axes.plot(layer.x, layer.y, label=layer.role, **style)[0]


def _legend(drawn: Figure, keys: dict[str, Artist]) -> None:
    """Under the axes, where it hides nothing."""
    fitting = max(1, int(drawn.get_figwidth() * 14 / (max(map(len, keys)) + 8)))
    rows = -(-len(keys) // fitting)
    legend = drawn.legend(
        keys.values(),
        ["key"] * len(keys),  # Matplotlib before 3.10 drops a label that starts with an underscore
        loc="outside lower center",
        ncols=-(-len(keys) // rows),
        frameon=False,
        fontsize=9,
        handlelength=2.6,
        columnspacing=1.4,
    )
    for text, label in zip(legend.get_texts(), keys, strict=True):
        text.set(text=label, **PLAIN)
