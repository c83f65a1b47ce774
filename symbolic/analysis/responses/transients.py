"""Step responses, as the error e = y/y(∞) - 1, in a form from which their measures can be read.

Each gives marks between which it is monotonic, the time at which it crosses a level between two marks,
a bound on all that follows a time, and whether it rings for too long to be followed. Sampled responses
count time in periods.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple, Protocol

from flint import acb, acb_poly, arb, arb_poly, ctx

from zderive.common.balls import floor_of
from zderive.common.clusters import Cluster, root_clusters
from zderive.common.errors import LimitError, NotApplicableError
from zderive.common.limits import MAX_DEGREE
from zderive.symbolic.algebra.isolation import INFINITY, refine, snapped
from zderive.symbolic.algebra.signs import side_of
from zderive.symbolic.analysis.responses.modal import Modes, laplace_modes, sequence_modes

Fraction = tuple[arb_poly, arb_poly]
_STEP_POLE = arb_poly([-1, 1])
_PARTS = (attrgetter("real"), attrgetter("imag"))
_MAX_SWINGS = 20_000  # half cycles outside the settling band
_MAX_HELD_SWINGS = 2_000  # each is followed period by period
_ROUGH_PERIODS = 64  # most searches end sooner, and are spared the costly tight bound


class Mark(NamedTuple):
    """A point of the error."""

    time: arb
    error: arb


class Transient(Protocol):
    """What the measures need of a response."""

    final: arb

    def marks(self) -> Iterator[Mark]: ...

    def crossing(self, level: arb, before: Mark, after: Mark) -> arb: ...

    def tail(self, time: arb) -> arb: ...

    def is_too_long(self, band: arb) -> bool: ...


def origin_order(polynomial: arb_poly) -> int:
    """The number of roots at zero."""
    return next((i for i, c in enumerate(polynomial.coeffs()) if not c.is_zero()), 0)


def stable_poles(bottom: arb_poly, is_sampled: bool) -> list[Cluster]:
    """The poles, other than those at z = 0, of a system that must be stable."""
    rest = bottom.right_shift(origin_order(bottom)) if is_sampled else bottom
    if rest.degree() > MAX_DEGREE:
        raise LimitError(f"the closed loop's order is above the limit of {MAX_DEGREE}")
    poles = root_clusters(acb_poly(rest))
    for pole, _ in poles:
        if not (abs(pole) < 1 if is_sampled else pole.real < 0):
            real, imaginary = (float(x) if side_of(x) else 0.0 for x in (pole.real, pole.imag))
            place = f"{real:.4g}" + (f" ± {abs(imaginary):.4g}j" if imaginary else "")
            raise NotApplicableError(
                f"the system is not stable (it has a pole at {place}), so its step response does not settle"
            )
    return poles


def _final(top: arb, bottom: arb) -> arb:
    if not side_of(top):
        raise NotApplicableError("the final value is zero, and the step measures are fractions of it")
    return top / bottom


def _require_proper(top: arb_poly, bottom: arb_poly) -> None:
    if top.degree() > bottom.degree():
        raise NotApplicableError("the system is improper: it has more zeros than poles")


def _crossing(error: Modes, level: arb, before: Mark, after: Mark, origin: int = 0) -> arb:
    for mark in (before, after):
        if mark.error.overlaps(level) or before.time.overlaps(after.time):
            return mark.time
    low, high = before.time - origin, after.time - origin
    return origin + refine(lambda t: error(t) - level, low, high, after.error > before.error)


class Continuous:
    """The step response of a system in s."""

    def __init__(self, top: arb_poly, bottom: arb_poly) -> None:
        _require_proper(top, bottom)
        self.poles = stable_poles(bottom, is_sampled=False)
        self.final = _final(top[0], bottom[0])
        self._error = laplace_modes(top * (1 / self.final), bottom.left_shift(1), self.poles)

    def marks(self) -> Iterator[Mark]:
        yield Mark(arb(0), self._error(arb(0)))
        step = 1 / max((abs(pole).mid() for pole, _ in self.poles), default=arb(1))
        for time, _ in self._error.turning_points(arb(0), step.mid()):
            yield Mark(time, self._error(time))

    def crossing(self, level: arb, before: Mark, after: Mark) -> arb:
        return _crossing(self._error, level, before, after)

    def tail(self, time: arb) -> arb:
        return self._error.bound(time)

    def is_too_long(self, band: arb) -> bool:
        return self._error.swings(band) > _MAX_SWINGS


def _series(top: arb_poly, bottom: arb_poly, length: int) -> list[arb]:
    """The first samples of a proper transform, by long division."""
    order = bottom.degree()
    samples: list[arb] = []
    back = [(order - i, c) for i, c in enumerate(bottom.coeffs()[:-1]) if not c.is_zero()]
    for k in range(length):
        known = sum((c * samples[k - lag] for lag, c in back if lag <= k), arb(0))
        samples.append(((top[order - k] if k <= order else arb(0)) - known) / bottom[order])
    return samples


class _Recurrence:
    """Sequences that settle by the poles of one denominator, from sample `start` on."""

    def __init__(self, bottom: arb_poly) -> None:
        self.poles, self.start = stable_poles(bottom, is_sampled=True), origin_order(bottom)
        self.length = bottom.degree() + 1
        self._bottom = acb_poly(bottom.right_shift(self.start) * _STEP_POLE)

    def modes(self, samples: list[acb]) -> Modes:
        """The decaying part, in k - start, of the sequence that begins with these `length` samples."""
        known = samples[self.start :]
        top = (self._bottom * acb_poly(known[::-1])).coeffs()[len(known) :]
        return sequence_modes(acb_poly(top), self._bottom, self.poles)


class Sampled:
    """The step response of a system in z. Its extremes are next to those of the curve through its modes."""

    def __init__(self, top: arb_poly, bottom: arb_poly, recurrence: _Recurrence | None = None) -> None:
        _require_proper(top, bottom)
        recurrence = recurrence or _Recurrence(bottom)
        self.poles, self._start = recurrence.poles, recurrence.start
        self.final = _final(top(arb(1)), bottom(arb(1)))
        samples = _series(top.left_shift(1) * (1 / self.final), bottom * _STEP_POLE, recurrence.length)
        self._head, self._modes = samples[: self._start], recurrence.modes(list(map(acb, samples)))

    def _mark(self, k: int) -> Mark:
        return Mark(arb(k), self._head[k] - 1 if k < self._start else self._modes(arb(k - self._start)))

    def marks(self) -> Iterator[Mark]:
        yield from map(self._mark, range(self._start + 1))
        done, pending = self._start, 0
        for time, turns in self._modes.turning_points(arb(0), arb(1)):
            k = self._start + floor_of(time)
            for sample in sorted({pending, k}):
                if done < sample <= k:
                    yield self._mark(sample)
                    done = sample
            pending = k + 1 if turns else pending

    def crossing(self, level: arb, before: Mark, after: Mark) -> arb:
        """The first sample that has reached the level."""
        low, high, side = floor_of(before.time), floor_of(after.time), side_of(before.error - level)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if side_of(self._mark(middle).error - level) == side else (low, middle)
        return arb(high)

    def tail(self, time: arb) -> arb:
        return INFINITY if time < self._start else self._modes.bound(time - self._start)

    def is_too_long(self, band: arb, limit: int = _MAX_SWINGS) -> bool:
        return self._modes.swings(band) > limit


class Held:
    """The output of a plant in s, less its dead time, in a unity loop with a hold and a controller in z.

    Within a period the output is a sum of the plant's modes. Each of their weights is a sequence that
    settles by the closed-loop poles, which bounds the output between all later samples.
    """

    def __init__(self, plant: Fraction, lag: arb, controller: Fraction) -> None:
        """`plant` is in sT, and `lag` is its dead time in periods."""
        _require_proper(*plant)
        if controller[0].degree() > controller[1].degree():
            raise NotApplicableError("the controller is not causal: it has more zeros than poles")
        driven = plant[1].left_shift(1)
        # Roots come with half the working precision, and the closed loop's are found from these.
        with ctx.workprec(2 * ctx.prec):
            poles = root_clusters(acb_poly(driven))
        self._step = laplace_modes(plant[0], driven, poles)
        self._jumps = plant[0].degree() == plant[1].degree()
        top, bottom = self._discretised(poles, lag)
        forward = controller[0] * top
        characteristic = snapped(controller[1] * bottom + forward)
        if characteristic.degree() < (controller[1] * bottom).degree():
            raise NotApplicableError("the loop is not well posed: 1 + D(z)G(z) is zero at infinity")
        recurrence = _Recurrence(characteristic)
        self.samples = Sampled(snapped(forward), characteristic, recurrence)
        self.final, self.poles, self._start = self.samples.final, recurrence.poles, recurrence.start
        moves = _series(controller[0] * bottom * (1 / self.final), characteristic, recurrence.length)
        self._head = list(self._pieces(moves))
        # A complex weight is two real sequences.
        self._weights = [
            [
                [
                    recurrence.modes([acb(part(piece.terms[i][1][n])) for piece in self._head])
                    for part in _PARTS
                ]
                for n in range(len(weight))
            ]
            for i, (_, weight) in enumerate(self._step.terms)
        ]
        self._slopes = recurrence.modes([acb(piece.slope(arb(0))) for piece in self._head])
        units = [
            (Modes(((rate, acb_poly([0] * n + [1])),)), parts)
            for (rate, _), weights in zip(self._step.terms, self._weights, strict=True)
            for n, parts in enumerate(weights)
        ]
        self._sizes = [(unit.bound(arb(0), arb(1)), parts) for unit, parts in units]
        self._bends = [(unit.slope.slope.bound(arb(0), arb(1)), parts) for unit, parts in units]

    def _discretised(self, poles: list[Cluster], lag: arb) -> Fraction:
        """G(z), from the poles of G(s)/s, cancelled or not, and the first samples of its pulse response."""
        roots = [pole.exp() for pole, count in poles for _ in range(count - pole.is_zero())]
        bottom = arb_poly([c.real for c in acb_poly.from_roots(roots).coeffs()])
        first = floor_of(lag + 0.5) if lag.contains_integer() else floor_of(lag) + 1
        late = not lag.contains_integer()
        steps = [self._step(k + first - lag if late else arb(k)) for k in range(len(roots) + 1)]
        pulses = [b - a for a, b in zip([arb(0), *steps], steps, strict=False)]
        top = snapped((bottom * arb_poly(pulses[::-1])).right_shift(len(roots)))
        return top, bottom.left_shift(first)

    def _pieces(self, moves: list[arb]) -> Iterator[Modes]:
        """Each change of the control starts a step response."""
        weights, later = [acb_poly([]) for _ in self._step.terms], acb_poly([1, 1])
        for move in moves:
            pairs = list(zip(self._step.terms, weights, strict=True))
            weights = [old(later) * rate.exp() + weight * move for (rate, weight), old in pairs]
            yield self._piece(weights)

    def _piece(self, weights: Iterable[acb_poly]) -> Modes:
        """The plant's modes with these weights."""
        return Modes(tuple((rate, new) for (rate, _), new in zip(self._step.terms, weights, strict=True)))

    def _error(self, k: int) -> Modes:
        if k < self._start:
            return Modes((*self._head[k].terms, (acb(0), acb_poly([-1]))))
        at = arb(k - self._start)
        weights = (acb_poly([acb(real(at), imag(at)) for real, imag in parts]) for parts in self._weights)
        return self._piece(weights)

    def _bound(self, k: int, scales: list[tuple[arb, list[Modes]]]) -> arb:
        at = arb(k - self._start)
        return sum((scale * part.bound(at) for scale, parts in scales for part in parts), arb(0))

    def _is_monotonic(self, k: int, periods: int) -> bool:
        """Whether the slopes at these samples outweigh all that the output can bend within a period."""
        first, *rest = map(abs, self._slopes.series(arb(k - self._start), arb(periods)))
        return first > sum(rest) + self._bound(k, self._bends)

    def marks(self) -> Iterator[Mark]:
        k, stride = 0, 2
        while True:
            error = self._error(k)
            yield Mark(arb(k), error(arb(0)))
            while stride > 1 and (self._jumps or k < self._start or not self._is_monotonic(k, stride)):
                stride //= 2
            if stride == 1:
                for time, turns in error.turning_points(arb(0), arb(1), arb(1)):
                    if turns or (self._jumps and not time < 1):
                        yield Mark(k + time, error(time))
            k, stride = k + stride, 2 * stride

    def crossing(self, level: arb, before: Mark, after: Mark) -> arb:
        while after.time - before.time > 1.5:
            k = (floor_of(before.time) + floor_of(after.time)) // 2
            middle = Mark(arb(k), self._error(k)(arb(0)))
            is_past = side_of(middle.error - level) != side_of(before.error - level)
            before, after = (before, middle) if is_past else (middle, after)
        k = floor_of(before.time)
        return _crossing(self._error(k), level, before, after, k)

    def tail(self, time: arb) -> arb:
        k = floor_of(time)
        if k < self._start:
            return INFINITY
        if k < self._start + _ROUGH_PERIODS:
            return self._bound(k, self._sizes)
        return self._envelope.bound(arb(k - self._start))

    def is_too_long(self, band: arb) -> bool:
        return self.samples.is_too_long(band, _MAX_HELD_SWINGS)

    @cached_property
    def _envelope(self) -> Modes:
        """Each closed-loop mode, with the greatest size that it gives the output within a period.

        The plant's modes may all but cancel there, as under a control that alternates in sign.
        """
        return Modes(
            tuple(
                (rate, acb_poly([self._greatest(index, power) for power in range(pole.multiplicity)]))
                for index, ((rate, _), pole) in enumerate(zip(self._slopes.terms, self.poles, strict=True))
            )
        )

    def _greatest(self, index: int, power: int) -> arb:
        """Above the size of the shape, within a period, that multiplies k^power pole^k."""
        square = arb(0)
        for part in _PARTS:
            weights = (
                acb_poly([acb(*(part(x.terms[index][1][power]) for x in pair)) for pair in pairs])
                for pairs in self._weights
            )
            square += self._piece(weights).greatest(arb(1)) ** 2
        return square.sqrt().upper()
