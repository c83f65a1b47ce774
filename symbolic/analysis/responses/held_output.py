"""The output of a held loop between its samples, as an error that a search can follow."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, reduce

from flint import acb, acb_poly, arb

from zderive.common.balls import Evaluator, floor_of
from zderive.symbolic.algebra.isolation import INFINITY
from zderive.symbolic.algebra.signs import side_of
from zderive.symbolic.analysis.responses.held_loop import HeldLoop
from zderive.symbolic.analysis.responses.modal import Modes
from zderive.symbolic.analysis.responses.transients import Mark, Sampled, crossing_of
from zderive.symbolic.systems.modes.expansion import Mode

_ROUGH_PERIODS = 64  # most searches end sooner, and are spared the costly tight bound
_LEVEL = Modes(((acb(0), acb_poly([1])),))


class _Piece:
    """The part of every period from offset `start` to `end`: shapes in m, each weighted by a sequence."""

    def __init__(self, start: arb, end: arb, shapes: list[Modes], weights: list[Sampled]) -> None:
        self.start, self.end, self.shapes, self.weights = start, end, shapes, weights
        self.first = max((weight.start for weight in weights), default=0)  # the same for them all
        self._values = Modes.combined((w.modes, x(start)) for x, w in zip(shapes, weights, strict=True))
        self._slopes = Modes.combined((w.modes, x.slope(start)) for x, w in zip(shapes, weights, strict=True))
        self._sizes = self._envelope(shapes)
        self._spans = self._envelope([Modes.combined([(x, arb(1)), (_LEVEL, -x(start))]) for x in shapes])
        self._bends = self._envelope([x.slope.slope for x in shapes])

    def _envelope(self, functions: list[Modes], size: Callable[[Modes, arb, arb], arb] = Modes.span) -> Modes:
        """Each closed-loop mode, with the size that it gives the weighted functions within the piece.

        They may all but cancel there, as under a control that alternates in sign.
        """

        def joint(weights: list[acb]) -> arb:
            parts = (
                part
                for part in ([w.real for w in weights], [w.imag for w in weights])
                if not all(map(arb.is_zero, part))
            )
            sums = (Modes.combined(zip(functions, part, strict=True)) for part in parts)
            return sum((size(x, self.start, self.end) ** 2 for x in sums), arb(0)).sqrt().upper()

        terms = []
        for like in zip(*(weight.modes.terms for weight in self.weights), strict=True):
            powers = range(max(len(polynomial) for _, polynomial in like))
            terms.append((like[0][0], acb_poly([joint([p[n] for _, p in like]) for n in powers])))
        return Modes(tuple(terms))

    @cached_property
    def _tight_sizes(self) -> Modes:
        return self._envelope(self.shapes, Modes.greatest)

    def error(self, k: int) -> Modes:
        return Modes.combined((x, w.at(k)) for x, w in zip(self.shapes, self.weights, strict=True))

    def heading(self, k: int, periods: int) -> int:
        """The sign of the slopes in these periods, if they outweigh all that the output can bend in one."""
        at = arb(k - self.first)
        first, *rest = self._slopes.series(at, arb(periods))
        return side_of(first) * (abs(first) > sum(map(abs, rest)) + self._bends.bound(at, at + periods))

    def ceiling(self, k: int, periods: int) -> arb:
        """Above the error in these periods."""
        at = arb(k - self.first)
        first, *rest = self._values.series(at, arb(periods))
        return first + sum(map(abs, rest)) + self._spans.bound(at, at + periods)

    def tail(self, k: int) -> arb:
        sizes = self._sizes if k < self.first + _ROUGH_PERIODS else self._tight_sizes
        return INFINITY if k < self.first else sizes.bound(arb(k - self.first))


def _shape(mode: Mode) -> Modes:
    rate = acb(*(Evaluator()(part).real for part in (mode.pole.real, mode.pole.imag)))
    return Modes(((rate, acb_poly([0] * mode.power + [1 if mode.wave == "cos" else -1j])),))


class Held:
    """The plant's output up to `end` periods. A dead time that ends inside a period parts it into pieces.

    From period `watched` on, the marks pass over whatever stays below `floor`, monotonic or not.
    """

    def __init__(
        self,
        loop: HeldLoop,
        scale: arb,
        settles: bool,
        end: float = math.inf,
        listed: int = 0,
        watched: float = math.inf,
        floor: arb = INFINITY,
    ) -> None:
        self._jumps, self._end, self._watched, self._floor = loop.plant.jumps, end, watched, floor
        self.pieces: list[_Piece] = []
        edges = [*(Evaluator()(shaped.case.start).real for shaped in loop.plant.cases), arb(1)]
        for n, shaped in enumerate(loop.plant.cases):
            weights = [Sampled(loop.drive, scale, settles, end, listed, top) for top in shaped.tops.values()]
            self.pieces.append(_Piece(edges[n], edges[n + 1], list(map(_shape, shaped.tops)), weights))

    def within(self, k: int, offsets: Sequence[arb]) -> list[arb]:
        """The error at some parts of a period after a sample."""
        errors = [(piece.start, piece.error(k)) for piece in self.pieces[::-1]]
        return [next(error for start, error in errors if not x < start)(x) for x in offsets]

    def _opening(self, place: int) -> tuple[Mark, Modes]:
        k, index = divmod(place, len(self.pieces))
        start, error = self.pieces[index].start, self.pieces[index].error(k)
        return Mark(k + start, error(start), place), error

    def _is_passable(self, k: int, periods: int) -> bool:
        if k < self.pieces[0].first or k + periods > self._end:
            return False
        if k >= self._watched and all(piece.ceiling(k, periods) < self._floor for piece in self.pieces):
            return True
        headings = (piece.heading(k, periods) for piece in self.pieces)
        return not self._jumps and bool(first := next(headings)) and all(x == first for x in headings)

    def marks(self, start: arb) -> Iterator[Mark]:
        k, stride, count = floor_of(start), 2, len(self.pieces)
        while k < self._end:
            while stride > 1 and not self._is_passable(k, stride):
                stride //= 2
            for place, piece in enumerate(self.pieces if stride == 1 else self.pieces[:1], k * count):
                mark, error = self._opening(place)
                yield mark
                for time, turns in (
                    error.turning_points(piece.start, arb(1), piece.end) if stride == 1 else ()
                ):
                    if turns:
                        yield Mark(k + time, error(time), place)
                if self._jumps and stride == 1:
                    yield Mark(k + piece.end, error(piece.end), place)
            k, stride = k + stride, 2 * stride
        yield self._opening(k * count)[0]

    def crossing(self, level: arb, before: Mark, after: Mark) -> arb:
        while after.place - before.place > 1:
            middle = self._opening((before.place + after.place) // 2)[0]
            is_past = side_of(middle.error - level) != side_of(before.error - level)
            before, after = (before, middle) if is_past else (middle, after)
        return crossing_of(
            self._opening(before.place)[1], level, before, after, before.place // len(self.pieces)
        )

    def tail(self, time: arb) -> arb:
        return reduce(arb.max, (piece.tail(floor_of(time)) for piece in self.pieces))
