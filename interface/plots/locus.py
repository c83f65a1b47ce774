"""The branches of a root locus, each followed from its pole to its zero."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import acb, acb_poly, arb, ctx
from numpy.typing import NDArray

from zderive.common.balls import enclose
from zderive.common.clusters import Cluster
from zderive.common.errors import LimitError
from zderive.common.notation import Fields
from zderive.plots.panels import GAP, Layer, Note, Panel, Role
from zderive.plots.planes import View, arrow_along, damping_grid, figures
from zderive.plots.roots import Roots, clusters_of, measured, views_of
from zderive.symbolic.analysis.locus.branches import Locus

_BITS = 512
_STEP = 0.012  # the longest move of a root, as a part of the view's width
_MAX_GAINS = 5000
_BESIDE = 1e-9  # roots are taken just before and after a gain at which they meet
_INFINITY = complex(math.inf, 0)


class Landmark(NamedTuple):
    """A point of the locus, and the size of its gain."""

    role: Role
    ball: acb
    gain: float


def locus_panels(
    loop: Locus, facts: Fields, period: float | None, marked: sp.Expr | None
) -> tuple[Panel, ...]:
    """The locus with the break points and crossings of `facts`, and the poles at a marked gain."""
    roots = Roots.of(loop.typed)
    variable, landmarks = loop.system.variable.name, _landmarks(loop, facts, marked)
    panels = []
    with ctx.workprec(_BITS):
        tracer = _Tracer(loop, [mark.gain for mark in landmarks])
        # A crossing far beyond a crowd of poles would only shrink them again.
        reach = 10 * max((abs(p) for p in roots.points(1) if abs(p) < 0.1), default=0)
        offsets = [p for mark in landmarks if abs(p := measured(mark.ball, 1)) <= reach]
        points = [measured(mark.ball) for mark in landmarks]
        views = views_of(variable, [*roots.points(), *points], [*roots.points(1), *offsets])
        for first in views:
            gains, branches = tracer.branches(first)
            view = _widened(first, landmarks, gains, branches)
            (grid, names), (marks, orders) = damping_grid(view, period), roots.marks(view)
            lines = [Layer.of("curve", _broken(branch, view)) for branch in branches]
            arrows = [arrow for branch in branches for arrow in arrow_along(branch, view, 0.6)]
            spots, values = _spots(loop, landmarks, view)
            if first is not views[-1]:  # the close view names its own points
                values = [note for note in values if not views[-1].holds(note.point - 1)]
            panels.append(view.panel([*grid, *lines, *arrows, *marks, *spots], [*values, *orders, *names]))
    return tuple(panels)


def _landmarks(loop: Locus, facts: Fields, marked: sp.Expr | None) -> list[Landmark]:
    kinds: dict[Role, Any] = {"break": facts["break_points"], "crossing": facts["crossings"]}
    found = [
        Landmark(role, enclose(point, bits=200), abs(float(enclose(gain).real)))
        for role, pairs in kinds.items()
        for point, gain in pairs
    ]
    if marked is not None:
        closed = clusters_of((loop.typed.bottom + loop.typed.top * marked).expression, loop.typed.variable)
        found += [Landmark("closed", ball, abs(float(marked))) for ball, _ in closed]
    return found


def _spots(loop: Locus, landmarks: Sequence[Landmark], view: View) -> tuple[list[Layer], list[Note]]:
    def equation(mark: Landmark) -> str:
        return f"{loop.gain} = {figures(loop.sign * mark.gain, 4)}"

    names: dict[Role, str] = {
        "break": "break points",
        "crossing": "on the unit circle" if view.variable == "z" else "on the imaginary axis",
        "closed": "poles at ",
    }
    layers, notes = [], []
    for role, name in names.items():
        marks = {measured(mark.ball, view.close): mark for mark in landmarks if mark.role == role}
        if marks and role == "closed":
            name += equation(next(iter(marks.values())))
        elif len(marks) <= 8:
            notes += [Note(equation(mark), point) for point, mark in marks.items() if point.imag >= 0]
        if marks:
            mirrored = dict.fromkeys(p for point in marks for p in (point, point.conjugate()))
            layers.append(Layer.of(role, mirrored, name))
    return layers, [note for note in notes if view.holds(note.point)]


def _widened(view: View, landmarks: Sequence[Landmark], gains: NDArray[Any], branches: NDArray[Any]) -> View:
    """The view, with room for the arcs that join its break points."""
    breaks = [m.gain for m in landmarks if m.role == "break" and view.holds(measured(m.ball, view.close))]
    arcs = branches[:, gains <= max(breaks, default=0)]
    top = 1.15 * max((p.imag for p in arcs.flat if view.holds(p.real) and p.imag < view.size), default=0)
    return view if top <= view.y_span[1] else View(view.variable, view.x_span, (-top, top), view.close)


def _broken(branch: NDArray[Any], view: View) -> NDArray[Any]:
    """A branch may pass through infinity, and must not be joined across the view."""
    return np.where(abs(branch - sum(view.x_span) / 2) > 10 * view.size, GAP, branch)


class _Tracer:
    """Halves each step in the gain until no root moves far.

    Distance is taken on a sphere that rests on the view, so that infinity is a point like any other.
    """

    def __init__(self, loop: Locus, gains: Sequence[float]) -> None:
        self.top, self.bottom = loop.system.top.balls(), loop.system.bottom.balls()
        self.sign, self.ends = loop.sign, Roots.of(loop.system)
        self.order = max(self.top.degree(), self.bottom.degree())
        beside = {gain * (1 + side) for gain in gains if gain for side in (-_BESIDE, _BESIDE)}
        self.seeds = sorted(beside or {1.0})

    def branches(self, view: View) -> tuple[NDArray[Any], NDArray[Any]]:
        """Rising sizes of the gain from 0 to ∞, and a row of points for each branch."""
        done = [(0.0, self._padded(self.ends.poles, view))]
        pending = [(math.inf, self._padded(self.ends.zeros, view))]
        pending += [(gain, self._roots(gain, view)) for gain in reversed(self.seeds)]
        while pending:
            (low, before), (high, after) = done[-1], pending[-1]
            ordered, move = _matched(before, after, view)
            if move < _STEP or high < low * (1 + 3 * _BESIDE):
                done.append((pending.pop()[0], ordered))
                continue
            middle = high / 7 if low == 0 else low * 7 if high == math.inf else low * math.sqrt(high / low)
            if len(done) + len(pending) > _MAX_GAINS or not 1e-300 < middle < 1e300:
                raise LimitError("the branches of the locus cannot be followed")
            pending.append((middle, self._roots(middle, view)))
        return np.array([gain for gain, _ in done]), np.array([points for _, points in done]).T

    def _roots(self, gain: float, view: View) -> NDArray[Any]:
        # The nudge keeps a round gain off a repeated root.
        exact = self.bottom + self.top * (self.sign * arb(gain) * (1 + arb.pi() * 2.0**-60))
        centres = acb_poly([c.mid() for c in exact.coeffs()])
        try:
            balls = centres.roots(tol=view.size * 2.0**-40, maxprec=8 * _BITS)
        except ValueError:
            raise LimitError("the roots of the locus cannot be isolated") from None
        return self._padded([Cluster(ball, 1) for ball in balls], view)

    def _padded(self, clusters: Sequence[Cluster], view: View) -> NDArray[Any]:
        points = [measured(ball, view.close) for ball, count in clusters for _ in range(count)]
        return np.array(points + [_INFINITY] * (self.order - len(points)))


def _matched(before: NDArray[Any], after: NDArray[Any], view: View) -> tuple[NDArray[Any], float]:
    """The new roots in the order of the old, nearest pairs first, and the longest move."""
    distances = np.linalg.norm(_on_sphere(before, view)[:, None] - _on_sphere(after, view), axis=2)
    ordered, move = np.empty_like(after), 0.0
    for _ in after:
        old, new = divmod(int(distances.argmin()), len(after))
        ordered[old], move = after[new], distances[old, new]
        distances[old, :] = distances[:, new] = np.inf
    return ordered, move


def _on_sphere(points: NDArray[Any], view: View) -> NDArray[Any]:
    finite = np.where(abs(points) < 1e9 * view.size, points, 1e9 * view.size)
    scaled = (finite - sum(view.x_span) / 2) / view.size
    lifted = np.stack([scaled.real, scaled.imag, np.ones(len(points))], axis=1)
    return np.asarray(lifted / (1 + abs(scaled[:, None]) ** 2))
