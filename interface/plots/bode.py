"""Bode plots of one system or several."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zderive.common.symbols import w
from zderive.plots.panels import Layer, Note, Panel, Span
from zderive.plots.planes import figures, padded
from zderive.plots.sweep import Series

_SHORT_OF_END = 1 - 1e-5  # a root at z = -1 leaves no phase at the Nyquist frequency itself
_MOST_LAG = 450  # degrees shown of a dead time's endless fall
_PHASE_STEPS = (5, 15, 30, 45, 90, 180, 360)


def bode_panels(responses: Sequence[Series], band: Span | None) -> tuple[Panel, Panel]:
    """Magnitude above phase, with the margins of the responses that have them."""
    band = band or _band(responses)
    marked = [response for response in responses if response.margins is not None]
    gains, phases = _Half(band), _Half(band)
    for index, response in enumerate(responses):
        if band[0] >= response.end * _SHORT_OF_END:
            continue
        found = response.sweep(band[0], min(band[1], response.end * _SHORT_OF_END))
        shown = found.frequency >= band[0]
        frequency, degrees = found.frequency[shown], np.degrees(found.phase[shown])
        label = response.label + (f": {response.margins_in_words()}" if len(marked) > 1 else "")
        gains.add_curve(frequency, 20 * np.log10(found.magnitude[shown]), label, index)
        phases.add_curve(frequency, degrees, "", index)
        gains.extent += _without_spikes(gains.layers[-1])
        least = min(degrees[0], 0) - _MOST_LAG if response.delay else -math.inf
        phases.extent += [max(degrees.min(), least), degrees.max()]
        _mark_margins(response, gains, phases, with_notes=len(marked) == 1)
    heading = ""
    if len(marked) == 1 and (margins := marked[0].margins):
        name = f"{marked[0].label}: " if len(responses) > 1 else ""
        heading = (
            name + marked[0].margins_in_words() + ("" if margins["stable"] else "\nunstable closed loop")
        )
    gain_span, phase_span = _at_least(gains.extent, 6), _at_least(phases.extent, 20)
    for end in dict.fromkeys(r.end for r in responses if band[0] <= r.end <= band[1]):
        label = f"Nyquist frequency, {figures(end)} {responses[0].unit}"
        gains.layers.append(Layer("limit", (end, end), gain_span, label))
        phases.layers.append(Layer("limit", (end, end), phase_span))
    step = next((x for x in _PHASE_STEPS if phase_span[1] - phase_span[0] <= 7 * x), None)
    name = "ν" if all(r.variable == w for r in responses) else "ω" if responses[0].unit == "rad/s" else "ωT"
    x_label = f"Frequency {name} ({responses[0].unit})"
    return (
        Panel(tuple(gains.layers), "", "Magnitude (dB)", band, gain_span, tuple(gains.notes), heading, "log"),
        Panel(
            tuple(phases.layers), x_label, "Phase (degrees)", band, phase_span, tuple(phases.notes),
            scale="log", y_step=step,
        ),
    )  # fmt: skip


class _Half:
    """What one of the two panels will hold, and the values that it must show."""

    def __init__(self, band: Span) -> None:
        self.band = band
        self.layers: list[Layer] = []
        self.notes: list[Note] = []
        self.extent: list[float] = []

    def add_curve(self, frequency: NDArray[Any], values: NDArray[Any], label: str, series: int) -> None:
        self.curve = Layer("curve", tuple(frequency.tolist()), tuple(values.tolist()), label, series)
        self.layers.append(self.curve)

    def add_margin(self, frequency: float, level: float, value: float, text: str) -> None:
        self.layers += [
            Layer("axis", self.band, (level, level)),
            Layer("margin", (frequency, frequency), (level, value)),
        ]
        self.notes += [Note(text, complex(frequency, (level + value) / 2))] if text else []
        self.extent += [level, value]

    def add_crossover(self, frequency: float, level: float) -> None:
        self.layers += [Layer("axis", self.band, (level, level)), Layer("corner", (frequency,), (level,))]
        self.extent.append(level)


def _mark_margins(response: Series, gains: _Half, phases: _Half, with_notes: bool) -> None:
    def critical_phase(frequency: float, margin: float) -> float:
        phase = float(np.interp(frequency, phases.curve.x, phases.curve.y)) - margin
        return 360 * round((phase + 180) / 360) - 180

    low, high = gains.band
    if (gain := response.gain_margin) and low <= gain.frequency <= high:
        gains.add_margin(gain.frequency, 0, -gain.value, f"GM {figures(gain.value)} dB" * with_notes)
        phases.add_crossover(gain.frequency, critical_phase(gain.frequency, 0))
    if (phase := response.phase_margin) and low <= phase.frequency <= high:
        level = critical_phase(phase.frequency, phase.value)
        phases.add_margin(
            phase.frequency, level, level + phase.value, f"PM {figures(phase.value)}°" * with_notes
        )
        gains.add_crossover(phase.frequency, 0)


def _band(responses: Sequence[Series]) -> Span:
    """Whole decades round the corners, ending just past the Nyquist frequency if there is one."""
    corners = [corner for response in responses for corner in response.corners]
    ends = [response.end for response in responses if response.end < math.inf]
    high = 10.0 ** math.ceil(math.log10(max(corners) * 5))
    if ends:
        high = max(ends) * (1.25 if len(ends) == len(responses) else 2.5)
    return 10.0 ** math.floor(math.log10(min(min(corners) / 5, high / 50))), high


def _without_spikes(curve: Layer) -> list[float]:
    """The range in dB, cut short where a root on the boundary would stretch it without end."""
    logs = np.log(curve.x)
    low, high = np.quantile(np.interp(np.linspace(logs[0], logs[-1], 200), logs, curve.y), [0.02, 0.98])
    return [max(min(curve.y), low - 20), min(max(curve.y), high + 40)]


def _at_least(values: list[float], height: float) -> Span:
    middle = (min(values) + max(values)) / 2
    return padded([*values, middle - height / 2, middle + height / 2], 0.07)
