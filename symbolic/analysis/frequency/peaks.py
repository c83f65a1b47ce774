"""The peak of |W/(1 + L)| and the frequency at which it first falls to a level.

Without a delay both are roots of polynomials. With one, L stays in the annular sector that the ends of
a monotonic piece span, which bounds |1 + L| there; pieces are halved until the bounds decide.
"""

import heapq
import math
from collections.abc import Iterator
from itertools import count, pairwise
from typing import NamedTuple

from flint import acb, arb, ctx

from zderive.common.errors import LimitError
from zderive.symbolic.algebra.isolation import INFINITY, between, refine
from zderive.symbolic.algebra.signs import side_of
from zderive.symbolic.analysis.frequency.axis import Response, is_below, points_where
from zderive.symbolic.analysis.frequency.curve import Curve, merged

_GAP = 1e-5  # with a delay, no other peak is higher than the one found by more than this fraction
_NARROW = 1e-7
_MAX_PIECES = 200_000
WHOLE_AXIS = (arb(0), INFINITY)


class Peak(NamedTuple):
    """The greatest magnitude, and the first v at which it is reached or approached."""

    value: arb
    v: arb


def highest(peaks: list[Peak]) -> Peak:
    """The first of the highest."""
    best = peaks[0]
    for peak in peaks:
        best = peak if is_below(best.value, peak.value) else best
    return best


def _within(points: list[arb], band: tuple[arb, arb]) -> list[arb]:
    return [band[0], *(v for v in merged(points) if is_below(band[0], v) and is_below(v, band[1])), band[1]]


def peak_of(response: Response, band: tuple[arb, arb] = WHOLE_AXIS) -> Peak:
    """The peak of a response's own magnitude."""
    return highest([Peak(response.local(v).magnitude, v) for v in _within(response.turning_points, band)])


def first_fall(response: Response, level: arb) -> arb | None:
    """The first v above zero at which a response's own magnitude is `level`."""
    points = [*points_where(response.level_condition(level)), INFINITY]
    return next((v for v in points if response.local(v).magnitude.overlaps(level)), None)


class _End(NamedTuple):
    v: arb
    loop: float
    phase: float
    weight: float
    relative: float  # |W/L|


class Weighted:
    """|W/(1 + L)|, for a loop whose closed loop has no pole on the axis. W = 1 gives S, and W = L gives T."""

    def __init__(self, curve: Curve, weight: Response) -> None:
        self.curve, self.loop, self.weight = curve, curve.response, weight
        top, bottom = self.loop.top, self.loop.bottom
        self._relative = weight.with_fraction(weight.top * bottom, weight.bottom * top)
        self._rational = weight.with_fraction(weight.top * bottom, weight.bottom * (top + bottom))

    def value(self, v: arb) -> arb:
        """The magnitude at v; with dead time, the upper limit at infinity."""
        if self.loop.delay.is_zero():
            return self._rational.local(v).magnitude
        loop, lag = self.loop.local(v), self.loop.lag(v)
        if loop.order:
            return (self.weight if loop.order > 0 else self._relative).local(v).magnitude
        turned = loop.coefficient * acb(0, -lag).exp() if lag.is_finite() else acb(-loop.magnitude)
        weight = self.weight.local(v).magnitude
        return weight / abs(1 + turned) if weight.is_finite() else weight

    def peak(self, band: tuple[arb, arb] = WHOLE_AXIS) -> Peak:
        """The greatest value in a band of v."""
        if self.loop.delay.is_zero():
            return peak_of(self._rational, band)
        cuts = self._cuts(band)
        best = highest([Peak(self.value(v), v) for v in cuts])
        order = count()
        heap = [(-_bounds(a, b)[1], next(order), a, b) for a, b in self._pieces(cuts)]
        heapq.heapify(heap)
        height, place = float(best.value), None
        while -heap[0][0] > height * (1 + _GAP):
            _, _, a, b = heapq.heappop(heap)
            middle = self._end(between(a.v, b.v))
            if (found := _bounds(middle, middle)[1]) > height:
                height, place = found, middle.v
            for piece in ((a, middle), (middle, b)):
                heapq.heappush(heap, (-_bounds(*piece)[1], _counted(order), *piece))
        return highest([best, self._summit(best.v if place is None else place, band)])

    def _summit(self, start: arb, band: tuple[arb, arb]) -> Peak:
        """The local maximum uphill from a point."""
        shift = arb(2) ** -(ctx.prec // 4)

        def slope(v: arb) -> arb:
            return self.value(v * (1 + shift)) - self.value(v * (1 - shift))

        if start.is_finite() and start > 0 and self.value(start).is_finite():
            way = side_of(slope(start.mid()))
            for power in range(-40, 0) if way else ():
                far = (start * (1 + way * 2.0**power)).mid()
                if side_of(slope(far)) == -way:
                    v = refine(slope, start.min(far), start.max(far), False)
                    v += arb(0, (v * shift).upper())  # the slope is a difference over that step
                    if is_below(band[0], v) and is_below(v, band[1]):
                        return Peak(self.value(v), v)
                    break
        return Peak(self.value(start), start)

    def first_fall(self, level: arb) -> arb | None:
        """The first v at which the magnitude has fallen to `level`."""
        if self.loop.delay.is_zero():
            return first_fall(self._rational, level)
        pending, order = list(self._pieces(self._cuts(WHOLE_AXIS)))[::-1], count()
        while pending:
            a, b = pending.pop()
            _counted(order)
            if _bounds(a, b)[0] > float(level):
                continue
            if not b.v.is_finite() or b.v - a.v > _NARROW * b.v:
                middle = self._end(between(a.v, b.v))
                pending += [(middle, b), (a, middle)]
            elif self.value(b.v) < level:
                return refine(lambda v: self.value(v) - level, a.v, b.v, False)
        return None

    def _cuts(self, band: tuple[arb, arb]) -> list[arb]:
        nodes = [node.v for node in self.curve.nodes]
        return _within([*nodes, *self.weight.turning_points, *self._relative.turning_points], band)

    def _pieces(self, cuts: list[arb]) -> Iterator[tuple[_End, _End]]:
        return ((self._end(a, 1), self._end(b, -1)) for a, b in pairwise(cuts))

    def _end(self, v: arb, side: int = 1) -> _End:
        point = self.curve.point(v, side)
        sizes = (float(response.local(v).magnitude) for response in (self.weight, self._relative))
        return _End(v, float(point.magnitude), float(point.phase), *sizes)


def _counted(order: Iterator[int]) -> int:
    if (index := next(order)) > _MAX_PIECES:
        raise LimitError("the delay is too long for the closed loop's response to be bounded")
    return index


def _bounds(a: _End, b: _End) -> tuple[float, float]:
    """Bounds on a piece, as |W|/|1 + L| and as |W/L|/|1 + 1/L|: one of them is finite at a pole or zero."""
    low, high = sorted((a.phase, b.phase))
    cosines = [math.cos(phase) for phase in (low, high) if math.isfinite(phase)]
    for angle in (0.0, math.pi):
        if low == -math.inf or (low - angle) // math.tau != (high - angle) // math.tau:
            cosines.append(math.cos(angle))
    lower, upper = 0.0, math.inf
    for sizes, weights in (
        ((a.loop, b.loop), (a.weight, b.weight)),
        ((_over(1, a.loop), _over(1, b.loop)), (a.relative, b.relative)),
    ):
        if min(sizes) < math.inf:
            nearest = _distance(min(max(-min(cosines), min(sizes)), max(sizes)), min(cosines))
            farthest = max(_distance(size, max(cosines)) for size in sizes)
            lower, upper = max(lower, _over(min(weights), farthest)), min(upper, _over(max(weights), nearest))
    return lower, upper


def _distance(size: float, cosine: float) -> float:
    return math.hypot(size + cosine, math.sqrt(1 - cosine**2))


def _over(top: float, bottom: float) -> float:
    return top / bottom if bottom else math.inf
