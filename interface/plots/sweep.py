"""A frequency response, with its phase followed without a break from zero frequency."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from zderive.common.errors import LimitError
from zderive.common.notation import Fields
from zderive.common.symbols import s, w, z
from zderive.numeric.arrays import evaluate_arrays
from zderive.plots.planes import figures
from zderive.plots.roots import Roots, exponents
from zderive.symbolic.systems.transfer_function import TransferFunction

# The path runs this far to the unstable side of the boundary, relative to the frequency. It so goes
# round any pole on the boundary as Nyquist's contour does, and the phase is continuous all the way.
_ASIDE = 1e-10
_PER_DECADE = 50
_STEP = 0.06  # the largest change in ln L between neighbours
_MAX_POINTS = 20_000


def seconds_of(period: sp.Expr | None) -> float | None:
    """The period, if it has a value."""
    return float(period) if period is not None and period.is_number else None


class Sweep(NamedTuple):
    """Rising frequencies from 0, with the magnitude, and the phase in radians."""

    frequency: NDArray[Any]
    magnitude: NDArray[Any]
    phase: NDArray[Any]


class Margin(NamedTuple):
    """A margin, in dB or degrees, and the frequency at which it is taken."""

    value: float
    frequency: float


@dataclass(frozen=True)
class Series:
    """One curve of a plot: the sum of numeric `terms`, one for each dead time.

    In z with no number for the period, frequency is in radians a sample.
    """

    terms: tuple[TransferFunction, ...]
    label: str = ""
    margins: Fields | None = None

    @property
    def variable(self) -> sp.Symbol:
        """z, s or w."""
        return self.terms[0].variable

    @property
    def given(self) -> sp.Expr:
        """The sum, as it was read."""
        return sp.Add(*(term.given for term in self.terms))

    @property
    def period(self) -> float | None:
        """The period, if it has a value."""
        return seconds_of(self.terms[0].period)

    @property
    def end(self) -> float:
        """The Nyquist frequency, or infinity."""
        return math.pi / self._unit if self.variable == z else math.inf

    @property
    def unit(self) -> str:
        """That of frequency."""
        return "rad/sample" if self.variable == z and not self.period else "rad/s"

    @property
    def _unit(self) -> float:
        return (self.period or 1.0) if self.variable == z else 1.0

    @cached_property
    def _modes(self) -> list[complex]:
        """The poles and zeros, as values of s."""
        roots = [Roots.of(term) for term in self.terms]
        if self.variable == z:
            return [x / self._unit for x in exponents([*roots[0].poles, *roots[0].zeros])]
        return [point for found in roots for point in found.points()]

    @cached_property
    def delay(self) -> float:
        """The lag that is taken out before the phase is unwrapped, since it may turn by any amount."""
        if self.variable == z:
            return self._unit * max(0, self.terms[0].poles_at(0))
        return min(float(term.delay) for term in self.terms)

    @property
    def corners(self) -> list[float]:
        """The frequencies at which something happens."""
        delays = (self.delay, *(float(term.delay) for term in self.terms))
        found = [*map(abs, self._modes), *(1 / abs(delay) for delay in delays if delay), *self._crossovers]
        return [min(x, self.end) for x in found if 0 < x < math.inf] or [
            self.end if self.variable == z else 1
        ]

    @property
    def _crossovers(self) -> list[float]:
        return [margin.frequency for margin in (self.gain_margin, self.phase_margin) if margin]

    @property
    def gain_margin(self) -> Margin | None:
        """In dB; None if it is infinite or not wanted."""
        return self._margin("gain_margin_db", "phase_crossover")

    @property
    def phase_margin(self) -> Margin | None:
        """In degrees; None if it is infinite or not wanted."""
        return self._margin("phase_margin", "gain_crossover")

    def _margin(self, name: str, crossover: str) -> Margin | None:
        if self.margins is None or not self.margins[name].is_finite:
            return None
        return Margin(float(self.margins[name]), float(self.margins[crossover]))

    def margins_in_words(self) -> str:
        """Both margins, with their frequencies."""
        pairs = (("GM", self.gain_margin, " dB"), ("PM", self.phase_margin, "°"))
        return ",  ".join(
            f"{name} = {figures(m.value)}{unit} at {figures(m.frequency)} {self.unit}" if m else f"{name} = ∞"
            for name, m, unit in pairs
        )

    def sweep(self, low: float, high: float) -> Sweep:
        """From 0 to `high`, finely from `low` on, with more points wherever the response changes fast."""
        high = min(high, self.end)
        floor = min(low, high, *self.corners)
        seeds = [*self._crossovers, *(abs(mode.imag) for mode in self._modes)]
        frequency = np.unique(
            [
                0,
                *np.geomspace(floor * _ASIDE / 100, floor, 60),
                *np.geomspace(floor, high, 2 + int(_PER_DECADE * math.log10(high / floor))),
                *(x for x in (low, *seeds) if x <= high),
            ]
        )
        value = self._undelayed(frequency, floor)
        while frequency.size < _MAX_POINTS and (coarse := self._coarse(frequency, value)).size:
            gaps = np.diff(frequency)[coarse]
            added = (frequency[coarse] + np.outer(np.arange(1, 6) / 6, gaps)).ravel()
            frequency, order = np.unique(np.concatenate([frequency, added]), return_index=True)
            value = np.concatenate([value, self._undelayed(added, floor)])[order]
        phase = np.unwrap(np.angle(value))
        phase -= 2 * np.pi * (phase[0] > 3)  # a negative gain starts at -180°
        return Sweep(frequency, abs(value), phase - self.delay * frequency)

    def _coarse(self, frequency: NDArray[Any], value: NDArray[Any]) -> NDArray[Any]:
        change, gaps = np.log(value[1:] / value[:-1]), np.diff(frequency)
        spin = abs(self.delay) * gaps * np.minimum(abs(value[1:]), 1)
        is_coarse = (abs(change.imag) > _STEP) | (abs(change.real) > 5 * _STEP) | (spin > _STEP / 2)
        return np.flatnonzero(is_coarse & (gaps > frequency[1:] * _ASIDE / 100))

    def _undelayed(self, frequency: NDArray[Any], floor: float) -> NDArray[Any]:
        point = (_ASIDE * (floor + frequency) + 1j * frequency) * self._unit
        tree = self.given.xreplace({z: sp.exp(s), w: s})
        value = evaluate_arrays(tree, {"s": point}) * np.exp(1j * self.delay * frequency)
        if not np.all(np.isfinite(value) & (value != 0)):
            raise LimitError("the frequency response is too large or too small to plot")
        return np.asarray(value)
