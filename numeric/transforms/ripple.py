"""The peak of a simulated output between the samples, and swings that the samples do not show."""

import math
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from flint import arb, ctx, fmpq

from zderive.common.balls import Evaluator
from zderive.numeric.analysis.simulation import Loop, Simulation
from zderive.numeric.systems import whole_number

PRECISION = 384
MAX_PERIODS = 4096
VISIBLE = 0.005  # of the output's size; a smaller swing is not worth a warning
_SETTLED = 1e-7  # of the output's size
_TIE = arb(2) ** -160
_GRID, _MAX_GRID = 12, 2000


class Point(NamedTuple):
    """y((sample + offset)T), or its limit from the left."""

    value: arb
    sample: int
    offset: arb
    before: bool = False


class Ripple(NamedTuple):
    """What was found in the first `periods` periods."""

    peak: Point
    sampled_peak: Point
    hidden_swing: float  # the largest that the samples give no hint of; 0 if there is none
    periods: int
    quiet_periods: int  # before the output first moves
    settled: bool  # the rest of the response is too near its final value to hold a higher peak


def find_ripple(loop: Loop, final: arb | None = None, periods: int | None = None, order: int = 0) -> Ripple:
    """Search `periods` periods or, by default, until the output has come near to `final`.

    `order` is that of the output's transform: for so many periods, a delay may still hold a surprise.
    The peak is the highest value, or the lowest if the output ends below zero. Turning points are
    bracketed on a grid that resolves the plant's fastest mode, and then found by Newton's method.
    """
    with ctx.workprec(PRECISION):
        simulation = Simulation(loop, Evaluator())
        search = _Search(simulation, -1 if final is not None and final < 0 else 1)
        count = periods or min(24 + 4 * order, MAX_PERIODS)
        while True:
            search.extend(count)
            settled = final is not None and search.is_settled(float(final))
            if periods or final is None or settled or count == MAX_PERIODS:
                quiet = next((index for index, row in enumerate(search.rows) if any(row)), 0)
                return Ripple(
                    search.peak(), search.sampled_peak(), search.hidden_swing(), count, quiet, settled
                )
            count = min(2 * count, MAX_PERIODS)


def _grid(simulation: Simulation) -> list[tuple[arb, bool]]:
    """Offsets in one period, in order, each smooth piece ending with a limit from the left."""
    starts = [arb(0)]
    for lag in simulation.lags:
        part = lag - lag.floor() if whole_number(lag) is None else arb(0)
        starts += [] if any(part.overlaps(start) for start in starts) else [part]
    poles = simulation.poles()
    swings = max((abs(pole.imag) for pole in poles), default=0)
    speed = max(map(abs, poles), default=0)
    count = min(_GRID + math.ceil(3 * swings), _MAX_GRID)
    # A fast mode is seen only just after it has been excited.
    early = [Fraction(1, count * 2**n) for n in range(math.ceil(math.log2(1 + 4 * speed / count)), 0, -1)]
    parts = [Fraction(0), *early, *(Fraction(n, count) for n in range(1, count + 1))]
    return [
        (start + (end - start) * fmpq(part.numerator, part.denominator), part == 1)
        for start, end in pairwise([*sorted(starts, key=float), arb(1)])
        for part in parts
    ]


class _Search:
    """`rows` holds the output on the grid in each period, times `sign`."""

    def __init__(self, simulation: Simulation, sign: int) -> None:
        self.simulation, self.sign, self.grid = simulation, sign, _grid(simulation)
        self.readers = [simulation.outputs(offset, before=before) for offset, before in self.grid]
        self.rows: list[list[float]] = []

    def extend(self, periods: int) -> None:
        for index in range(len(self.rows), periods):
            self.rows.append([self.sign * float(read(index)) for read in self.readers])

    def _size(self) -> float:
        return max(max(map(abs, row)) for row in self.rows)

    def is_settled(self, final: float) -> bool:
        """Whether the last half of the run lies well within the overshoot, or all but at the final value."""
        level = self.sign * final
        late = max(abs(value - level) for row in self.rows[len(self.rows) // 2 :] for value in row)
        overshoot = max(row[0] for row in self.rows) - level
        return late <= max(overshoot / 4, _SETTLED * self._size())

    def _highest(self, points: list[Point]) -> Point:
        """The first of the highest points."""
        top = max(self.sign * point.value.mid() for point in points)
        ties = (point for point in points if self.sign * point.value.mid() >= (top - abs(top) * _TIE).mid())
        return min(ties, key=lambda point: (point.sample + float(point.offset), point.before))

    def sampled_peak(self) -> Point:
        return self._highest([Point(self.readers[0](n), n, arb(0)) for n in range(len(self.rows) + 1)])

    def peak(self) -> Point:
        top = max(map(max, self.rows))
        slopes = [self.simulation.outputs(at, before=before, derivative=1) for at, before in self.grid]
        points = [self.sampled_peak()]
        for index, row in enumerate(self.rows):
            if max(row) + (max(row) - min(row)) < top:
                continue
            rates = [self.sign * slope(index) for slope in slopes]
            for i, (offset, before) in enumerate(self.grid):
                if row[i] == top:
                    points.append(Point(self.readers[i](index), index, offset, before))
                if not before and rates[i] > abs(top) * _TIE and rates[i + 1] < -abs(top) * _TIE:
                    end = self.grid[i + 1][0]
                    if max(row[i : i + 2]) + float((rates[i] - rates[i + 1]) * (end - offset)) >= top:
                        points.append(self._turning_point(index, offset, end))
        return self._highest(points)

    def _turning_point(self, index: int, low: arb, high: arb) -> Point:
        offset = ((low + high) / 2).mid()
        for _ in range(PRECISION):
            slope, bend = (self.simulation.outputs(offset, derivative=n)(index).mid() for n in (1, 2))
            low, high = (offset, high) if self.sign * slope > 0 else (low, offset)
            if abs(slope) <= abs(bend) * _TIE:
                break
            guess = (offset - slope / bend).mid()
            offset = guess if low < guess < high else ((low + high) / 2).mid()
        return Point(self.simulation.outputs(offset)(index), index, offset)

    def hidden_swing(self) -> float:
        """A smooth curve passes its samples by an eighth of their second difference, and turns only once."""
        samples = [0.0, *(row[0] for row in self.rows)]
        bends = [abs(a - 2 * b + c) for a, b, c in zip(samples, samples[1:], samples[2:], strict=False)]
        largest = size = 0.0
        for index, row in enumerate(self.rows[:-2]):
            size, ends = max(size, *map(abs, row)), (row[0], row[-1])
            beyond = max(max(row) - max(ends), min(ends) - min(row))
            turns = [b for a, b, c in zip(row, row[1:], row[2:], strict=False) if (b - a) * (c - b) < 0]
            swing = max((abs(a - b) for a, b in pairwise(turns)), default=0.0)
            swing = max(swing, beyond if beyond > max(bends[index : index + 2]) else 0.0)
            largest = max(largest, swing if swing > VISIBLE * size else 0.0)
        return largest
