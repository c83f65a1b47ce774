"""The Nyquist curve, cut into pieces on which both magnitude and phase are monotonic.

Every cut is a root of a polynomial, even with a delay, so no crossing can hide inside a piece.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from itertools import pairwise

from flint import acb, arb

from zderive.common.balls import floor_of
from zderive.common.errors import LimitError
from zderive.symbolic.algebra.isolation import INFINITY, between, refine
from zderive.symbolic.algebra.signs import side_of
from zderive.symbolic.analysis.frequency.axis import Local, Response, on_axis, points_where

MAX_CROSSINGS = 5000
_QUARTERS = (acb(1), acb(0, -1), acb(-1), acb(0, 1))  # j^-n


@dataclass(frozen=True)
class Node:
    """A cut, with the unwrapped phase on each side; they differ at a pole or zero on the axis.

    Up to the next cut, the phase without the delay is within a quarter turn of `quarters` quarter turns.
    """

    v: arb
    local: Local
    before: arb
    after: arb
    quarters: int


@dataclass(frozen=True)
class Point:
    """A point of the curve. At a crossing of the negative real axis, `turn` is 1 for anticlockwise."""

    v: arb
    magnitude: arb
    phase: arb
    turn: Fraction = Fraction(0)

    @property
    def phase_margin(self) -> arb:
        """180° plus the phase, in (-π, π]."""
        return self.phase - arb.pi() * (2 * math.floor(laps(self.phase - arb.pi())) + 1)


def merged(points: Iterable[arb]) -> list[arb]:
    """0, the distinct points in order, and infinity."""
    kept = [arb(0)]
    for point in sorted((p for p in points if p.is_finite()), key=arb.mid):
        if not point.overlaps(kept[-1]):
            kept.append(point)
    return [*kept, INFINITY]


def laps(phase: arb) -> Fraction:
    """Rises by 1 each time the phase rises through 180°, and is half way there on it."""
    turns = (phase / arb.pi() + 1) / 2
    if turns.contains_integer():
        return floor_of(turns + 0.5) - Fraction(1, 2)
    return Fraction(floor_of(turns))


def _near(value: acb, quarters: int) -> arb:
    return (value * _QUARTERS[quarters % 4]).arg() + quarters * arb.pi() / 2


class Curve:
    """The curve of one response, for frequencies from zero up."""

    def __init__(self, response: Response) -> None:
        self.response = response
        self.real, self.imaginary = on_axis(response.top, response.bottom)
        self.unit_condition = response.level_condition(1)
        self._unit_points = points_where(self.unit_condition)
        self.is_real = self.imaginary.degree() < 0
        cuts = points_where(self.real if self.is_real else self.imaginary)
        cuts += [
            *self._unit_points,
            *response.turning_points,
            *points_where(response.phase_slope_condition()),
        ]
        self.nodes = list(self._unwrapped(merged(cuts)))
        self._starts = [node.v.mid() for node in self.nodes[:-1]]

    def _unwrapped(self, cuts: list[arb]) -> Iterator[Node]:
        quarters = 0
        for v, following in zip(cuts, [*cuts[1:], None], strict=True):
            local = self.response.local(v)
            if v.is_zero():  # the contour starts and ends on the real axis, so half a detour is made there
                before = arb(0) if local.coefficient.real > 0 else -arb.pi()
            else:
                before = _near(local.coefficient * _QUARTERS[local.order % 4], quarters)
            after = before + local.order * arb.pi() / (2 if v.is_zero() or following is None else 1)
            if following is not None:
                inner = self.response.rational(between(v, following))
                side = 1 - side_of(inner.real) if self.is_real else side_of(inner.imag)
                quarters = side + 4 * floor_of((2 * after / arb.pi() - side) / 4 + 0.5)
            lag = self.response.lag(v)
            yield Node(v, local, before - lag, after - lag, quarters)

    def point(self, v: arb, side: int = 1) -> Point:
        """The point at v; at a pole or zero, its limit from above (`side` 1) or below (-1)."""
        index = bisect_right(self._starts, v.mid()) - 1
        for node in self.nodes[index : index + 2]:
            if node.v.overlaps(v) if node.v.is_finite() else not v.is_finite():
                return Point(v, node.local.magnitude, node.after if side > 0 else node.before)
        value = self.response.rational(v)
        return Point(v, abs(value), _near(value, self.nodes[index].quarters) - self.response.lag(v))

    @cached_property
    def gain_crossings(self) -> list[Point]:
        """Where the magnitude is 1. If it always is, the points at which the phase margin may be least."""
        ends = [node for node in self.nodes if not node.local.order and node.local.magnitude.contains(1)]
        points = [Point(node.v, arb(1), node.before) for node in ends]
        if self.unit_condition.degree() < 0:
            inner = [p for p in self.phase_crossings if all(p.v is not node.v for node in ends)]
            points = sorted([*points, *inner], key=lambda point: point.v.mid())
        return points

    @cached_property
    def phase_crossings(self) -> list[Point]:
        """Where the curve meets the negative real axis."""
        return list(self.at_phase(arb(0)))

    def at_phase(self, margin: arb, tail: int = 2) -> Iterator[Point]:
        """The points whose phase is `margin` above -180°, give or take whole turns.

        With dead time there is no last one: they end `tail` past the last turn of the magnitude.
        """
        calm = merged([*self._unit_points, *self.response.turning_points])[-2]
        for count, point in enumerate(self._at_phase(margin)):
            if count == MAX_CROSSINGS:
                raise LimitError(f"the delay gives more than {MAX_CROSSINGS} phase crossovers, the limit")
            yield point
            tail -= self.response.has_dead_time and point.v > calm
            if not tail:
                return

    def _at_phase(self, margin: arb) -> Iterator[Point]:
        slopes = [side_of(b.before - a.after) for a, b in pairwise(self.nodes)]
        for index, node in enumerate(self.nodes):
            if not node.local.order and laps(node.before - margin).denominator == 2:
                turn = Fraction(sum(slopes[max(0, index - 1) : index + 1]), 2)
                yield Point(node.v, node.local.magnitude, node.before, turn)
            if index < len(slopes) and slopes[index]:
                yield from self._inside(node, self.nodes[index + 1], slopes[index], margin)

    def _inside(self, start: Node, end: Node, slope: int, margin: arb) -> Iterator[Point]:
        lap, low = laps(start.after - margin), start.v
        lap += slope if lap.denominator == 2 else Fraction(slope, 2)
        while not end.before.is_finite() or (laps(end.before - margin) - lap) * slope > 0:
            target = int(2 * lap) * arb.pi() + margin
            low = refine(partial(self._phase_past, start.quarters, target), low, end.v, slope > 0)
            yield Point(low, abs(self.response.rational(low)), target, Fraction(slope))
            lap += slope

    def _phase_past(self, quarters: int, target: arb, v: arb) -> arb:
        return _near(self.response.rational(v), quarters) - self.response.lag(v) - target

    def detours(self) -> list[Point]:
        """The crossings at infinity: on the arc round each pole on the axis, or at the arc's ends."""
        found = []
        for index, node in enumerate(self.nodes):
            if node.local.order < 0:
                turn = laps(node.after) - laps(node.before)
                if index and laps(node.before).denominator == 2:
                    turn += Fraction(side_of(node.before - self.nodes[index - 1].after), 2)
                if node.v.is_finite() and laps(node.after).denominator == 2:
                    turn += Fraction(side_of(self.nodes[index + 1].before - node.after), 2)
                found.append(Point(node.v, INFINITY, node.after, turn))
        return found
