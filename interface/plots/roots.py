"""Poles and zeros, enclosed from the exact coefficients, and their map."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import sympy as sp
from flint import acb, ctx

from zderive.common.clusters import Cluster
from zderive.common.errors import InputError
from zderive.numeric.roots import enclose_roots
from zderive.plots.panels import Layer, Note, Panel, Role
from zderive.plots.planes import View, crowd, damping_grid
from zderive.symbolic.algebra.factors import written
from zderive.symbolic.systems.transfer_function import TransferFunction

_BITS = 200  # enough to keep z - 1 at any period in use
_FARTHEST = 6  # a root beyond this would shrink the unit circle to a dot


@dataclass(frozen=True)
class Roots:
    """The poles and zeros of a system as typed: a factor that cancels gives one of each."""

    poles: Sequence[Cluster]
    zeros: Sequence[Cluster]

    @classmethod
    def of(cls, system: TransferFunction) -> "Roots":
        """Dead time in s has neither."""
        if system.gain == 0:
            raise InputError("the system is zero, so there is nothing to plot")
        sides = (system.denominator, system.numerator)
        return cls(*(clusters_of(written(side), system.variable) for side in sides))

    def points(self, origin: int = 0) -> list[complex]:
        """All of them, measured from a point of the real axis."""
        return [measured(ball, origin) for ball, _ in (*self.poles, *self.zeros)]

    def marks(self, view: View) -> tuple[list[Layer], list[Note]]:
        """Crosses and rings, with the order of each repeated root."""
        layers, notes = [], []
        kinds: dict[Role, Sequence[Cluster]] = {"poles": self.poles, "zeros": self.zeros}
        for role, clusters in kinds.items():
            found = [(measured(ball, view.close), count) for ball, count in clusters]
            layers += [Layer.of(role, [point for point, _ in found], role)] if found else []
            notes += [Note(f"{count} {role}", point) for point, count in found if count > 1]
            for point, _ in found:
                if not view.close and not view.holds(point) and point.imag >= 0:
                    notes.append(_beyond(view, role[:-1], point))
        return layers, notes


def clusters_of(polynomial: sp.Expr, variable: sp.Symbol) -> list[Cluster]:
    """The roots, closely enough to plot."""
    return enclose_roots(polynomial, variable.name, bits=_BITS)


def exponents(clusters: Iterable[Cluster]) -> list[complex]:
    """sT = ln z for each root that is not at z = 0."""
    with ctx.workprec(2 * _BITS):
        logs = (acb(abs(ball).log(), acb(ball.real, abs(ball.imag).mid()).arg()) for ball, _ in clusters)
        return [measured(log) for log in logs if log.is_finite()]


def _beyond(view: View, kind: str, point: complex) -> Note:
    edge = complex(min(max(point.real, view.x_span[0]), view.x_span[1]), min(point.imag, view.y_span[1]))
    place = f"{point.real:.4g}" + (f" ± {point.imag:.4g}j" if point.imag else "")
    return Note(f"{kind} off the map, at {place.replace('-', '−')}", edge)


def measured(ball: acb, origin: int = 0) -> complex:
    """A point less the origin, which is taken off before rounding."""
    parts = ball.real - int(origin), ball.imag
    return complex(*(0.0 if part.contains(0) else float(part) for part in parts))


def views_of(variable: str, points: Iterable[complex], offsets: Iterable[complex]) -> list[View]:
    """A view of the points and the boundary; in z also a close one, if their `offsets` from 1 need it."""
    if variable != "z":
        return [View.around(variable, [0j, *points])]
    whole = View.around("z", [1, -1, 1j, *(p for p in points if abs(p) <= _FARTHEST)])
    near = crowd(offsets)
    return [whole, View.around("z", near, close=True)] if near else [whole]


def pole_zero_panels(system: TransferFunction, period: float | None) -> tuple[Panel, ...]:
    """The poles and zeros on the grid."""
    roots, panels = Roots.of(system), []
    for view in views_of(system.variable.name, roots.points(), roots.points(1)):
        (grid, names), (marks, notes) = damping_grid(view, period), roots.marks(view)
        panels.append(view.panel([*grid, *marks], [*notes, *names]))
    return tuple(panels)
