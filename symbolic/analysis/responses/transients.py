"""Responses as the error e = (y - final)/scale, in a form from which their measures can be read.

Each gives marks between which it is monotonic, the time at which it crosses a level between two marks,
and a bound on all that follows a time. Sampled responses count time in periods.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple, Protocol

from flint import acb, acb_poly, arb, ctx

from zderive.common.balls import Evaluator, floor_of, ordered_roots
from zderive.common.clusters import Cluster
from zderive.common.errors import LimitError
from zderive.common.limits import MAX_DEGREE
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.factors import Factors, degree_of
from zderive.symbolic.algebra.isolation import INFINITY, refine
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.signs import side_of
from zderive.symbolic.analysis.loops.verdicts import stable_when
from zderive.symbolic.analysis.responses.modal import Modes, laplace_modes, sequence_modes
from zderive.symbolic.systems.transfer_function import TransferFunction

_ORIGIN, _ONE = Polynomial.linear(0, z), Polynomial.of([1], z)
_ACCURACY = 1e-70  # of the error, below which a ball that holds zero is taken as zero


class Mark(NamedTuple):
    """A point of the error. `place` counts the smooth pieces of a held output."""

    time: arb
    error: arb
    place: int = 0


class Transient(Protocol):
    """What a search needs of a response."""

    def marks(self, start: arb) -> Iterator[Mark]: ...

    def crossing(self, level: arb, before: Mark, after: Mark) -> arb: ...

    def tail(self, time: arb) -> arb: ...


def poles_of(factors: Factors) -> list[Cluster]:
    """The roots, other than z = 0 and the lower of each pair, of square-free factors that share none."""
    factors = tuple(factor for factor in factors if factor.polynomial != _ORIGIN)
    if degree_of(factors) > MAX_DEGREE:
        raise LimitError(f"the closed loop's order is above the limit of {MAX_DEGREE}")
    return [
        Cluster(root, count)
        for factor, count in factors
        for root in _roots(factor, ctx.prec)
        if not root.imag < 0
    ]


@lru_cache(maxsize=64)
def _roots(factor: Polynomial, precision: int) -> list[acb]:
    if not (roots := ordered_roots(factor.balls().coeffs()[::-1])):
        raise ZeroDivisionError(f"the roots cannot be isolated in {precision} bits")
    return roots


def unstable_pole(factors: Factors) -> acb | None:
    """A pole whose mode does not die away, if there is one."""
    for factor in factors:
        for pole, _ in poles_of((factor,)):
            side = side_of(abs(pole) - 1 if factor.polynomial.variable == z else pole.real)
            if not side and stable_when([factor], Assumptions()):
                raise ZeroDivisionError("a stable pole is too near the boundary for this precision")
            if side >= 0:
                return pole
    return None


def _balls(factors: Factors) -> acb_poly:
    return math.prod((p.balls() ** n for p, n in factors if p != _ORIGIN), start=acb_poly([1]))


def _accurate(modes: Modes) -> Modes:
    if not modes(arb(0)).rad() < _ACCURACY:
        raise ZeroDivisionError("the modes cancel too heavily for this precision")
    return modes


def crossing_of(error: Modes, level: arb, before: Mark, after: Mark, origin: int = 0) -> arb:
    """The time between two marks at which the error, which starts at `origin`, is at a level."""
    for mark in (before, after):
        if mark.error.overlaps(level) or before.time.overlaps(after.time):
            return mark.time
    low, high = before.time - origin, after.time - origin
    return origin + refine(lambda t: error(t) - level, low, high, after.error > before.error)


class Continuous:
    """The step response of a stable system in s, less its dead time, in units of its final value."""

    def __init__(self, system: TransferFunction, final: arb) -> None:
        self._poles = poles_of(system.denominator)
        top = _balls(system.numerator) * (Evaluator()(system.gain) / final)
        self.modes = _accurate(laplace_modes(top, _balls(system.denominator).left_shift(1), self._poles))

    def marks(self, start: arb) -> Iterator[Mark]:
        yield Mark(start, self.modes(start))
        step = 1 / max((abs(pole).mid() for pole, _ in self._poles), default=arb(1))
        for time, _ in self.modes.turning_points(start, step.mid()):
            yield Mark(time, self.modes(time))

    def crossing(self, level: arb, before: Mark, after: Mark) -> arb:
        return crossing_of(self.modes, level, before, after)

    def tail(self, time: arb) -> arb:
        return self.modes.bound(time)


class Sampled:
    """The sequence of a transform in z `times` a polynomial, up to sample `end`.

    From sample `start` on it follows its `modes`, in k - start, and its extremes are next to theirs. If it
    `settles`, the mode at z = 1 is left out of them. At least so many samples as are `listed` come before
    `start`; if they reach past the `end`, no pole has to be found.
    """

    def __init__(
        self,
        transform: TransferFunction,
        scale: arb,
        settles: bool,
        end: float = math.inf,
        listed: int = 0,
        times: Polynomial = _ONE,
    ) -> None:
        self.start, self._end = max(listed, transform.poles_at(0) + 1), end
        top = times.balls() * _balls(transform.numerator) * (Evaluator()(transform.gain) / scale)
        top, bottom = top.left_shift(self.start - transform.poles_at(0)), _balls(transform.denominator)
        poles = poles_of(transform.denominator) if listed <= end else []
        lasting = [Cluster(acb(1), 1)] if settles and transform.poles_at(1) > 0 else []
        fading = [pole for pole in poles if not (lasting and pole.ball == 1)]
        self._limit = sequence_modes(top.right_shift(1), bottom, lasting)(arb(0))
        self.modes = _accurate(sequence_modes(top.right_shift(1), bottom, fading))
        self._head = top // bottom  # by long division: the early samples are the powers of z that are left
        if not self._head[1].rad() < _ACCURACY * (1 + abs(self._head[1].mid())):
            raise ZeroDivisionError("the division loses too many digits for this precision")

    def at(self, k: int) -> arb:
        """The error at a sample."""
        if k < self.start:
            return self._head[self.start - k].real - self._limit
        return self.modes(arb(k - self.start))

    def marks(self, start: arb) -> Iterator[Mark]:
        for k in self._places(floor_of(start)):
            yield Mark(arb(k := int(min(k, self._end))), self.at(k))
            if k == self._end:
                return

    def _places(self, first: int) -> Iterator[int]:
        done, pending = max(first, self.start), 0
        yield from range(first, done + 1)
        for time, turns in self.modes.turning_points(arb(done - self.start), arb(1), finest=1):
            k = self.start + floor_of(time)
            for sample in sorted({pending, k}):
                if done < sample <= k:
                    yield sample
                    done = sample
            pending = k + 1 if turns else pending

    def crossing(self, level: arb, before: Mark, after: Mark) -> arb:
        """The first sample that has reached the level."""
        low, high, side = floor_of(before.time), floor_of(after.time), side_of(before.error - level)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if side_of(self.at(middle) - level) == side else (low, middle)
        return arb(high)

    def tail(self, time: arb) -> arb:
        return INFINITY if time < self.start else self.modes.bound(time - self.start)
