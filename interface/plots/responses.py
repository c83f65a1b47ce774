"""Signals in time: the samples, the output between them, and the control."""

import math
from collections.abc import Sequence

import sympy as sp

from zderive.common.errors import LimitError
from zderive.common.symbols import k, s, t, z
from zderive.numeric.analysis.simulation import Loop, trace
from zderive.plots.panels import Layer, Panel
from zderive.plots.planes import padded
from zderive.plots.roots import clusters_of, exponents
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.systems.delays import split_delays

Signal = Sequence[float]

_MOST_MARKED = 100  # more samples than this merge into a line
_FEWEST, MOST_PERIODS = 12, 5000  # when no duration is given
_MAX_PERIODS = 20_000
_HIGHEST_ORDER = 40
_LARGEST = 1e150


def periods_to_settle(characteristic: Polynomial, period: sp.Expr, *signals: sp.Expr) -> int:
    """How long the modes take to show themselves, after the last of the signals has started."""
    order = characteristic.degree
    if order > _HIGHEST_ORDER:
        length = 8.0 * order
    else:
        modes = exponents(clusters_of(characteristic.expression, z))
        lasting = [8 * math.pi / (abs(m.imag) + 8 * m.real) for m in modes if m and m.real >= 0]
        # Ten cycles show a ringing mode; more would hide the samples.
        fading = [1 / max(-m.real / 5, abs(m.imag) / (20 * math.pi)) for m in modes if m.real < 0]
        length = order + (min(lasting) if lasting else max(fading, default=0))
    start = max((x for signal in signals for x in _starts(signal, period)), default=0)
    waves = (wave.args[0].subs(t, k * period).diff(k) for x in signals for wave in x.atoms(sp.sin, sp.cos))
    cycles = [4 * math.pi / abs(float(rate)) for rate in waves if rate.is_number and rate != 0]
    return math.ceil(min(MOST_PERIODS, start + max(_FEWEST, length, *cycles)))


def _starts(signal: sp.Expr, period: sp.Expr) -> list[float]:
    """When the delayed parts of a signal begin, in periods."""
    found = [delay / period for delay in split_delays(signal)] if signal.has(s) else []
    for jump in signal.atoms(sp.Heaviside):
        line = jump.args[0].subs(t, k * period)
        found.append(-line.subs(k, 0) / line.diff(k))
    return [float(x) for x in found if x.is_number and x.is_finite]


def points_for(periods: int) -> int:
    """How many instants in each period make a smooth curve."""
    return max(1, min(24, 2400 // periods))


def system_panels(loop: Loop, periods: int, in_seconds: bool) -> tuple[Panel, ...]:
    """The samples of a system in z that is in no loop."""
    if periods > _MAX_PERIODS:
        raise LimitError(f"a response is limited to {_MAX_PERIODS} periods")
    run = trace(loop, periods)
    time, given, output = ([float(x) for x in values] for values in (run.time, run.reference, run.output))
    return response_panels(time, given, output, None, points=1, in_seconds=in_seconds)


def response_panels(
    time: Signal,
    reference: Signal,
    output: Signal,
    control: Signal | None,
    *,
    points: int,
    in_seconds: bool = True,
    limits: Signal = (),
) -> tuple[Panel, ...]:
    """The output above the control. Every `points`-th entry of a signal is a sample."""
    if not all(abs(value) < _LARGEST for value in (*output, *(control or ()))):
        raise LimitError("the response grows too large to plot; give a shorter duration")
    instants, samples = tuple(time[::points]), tuple(output[::points])
    is_marked = len(instants) <= _MOST_MARKED + 1
    layers = [_reference(instants, reference[::points], "input" if control is None else "reference")]
    if points > 1 or not is_marked:
        layers.append(Layer("curve", tuple(time), tuple(output), "output"))
    else:
        ends = (complex(x, y) for x, top in zip(instants, samples, strict=True) for y in (0, top, math.nan))
        layers.append(Layer.of("stems", ends))
    if is_marked:
        layers.append(Layer("samples", instants, samples, "samples of the output"))
    x_label, x_span = "Time (s)" if in_seconds else "Sample k", padded(instants, 0.015)
    upper = Panel(
        tuple(layers),
        x_label if control is None else "",
        "Output y",
        x_span,
        padded([0, *output, *reference]),
    )
    if control is None:
        return (upper,)
    held = [Layer("staircase", instants, tuple(control[::points]))]
    held += [Layer("limit", x_span, (limit, limit), "limits") for limit in limits]
    return upper, Panel(tuple(held), x_label, "Control u", x_span, padded([0, *control]))


def _reference(instants: Signal, values: Signal, label: str) -> Layer:
    """A signal that seldom changes is drawn with jumps; any other through its samples."""
    steps = list(zip(instants[1:], values, values[1:], strict=False))
    if 4 * sum(old != new for _, old, new in steps) > len(steps):
        return Layer("reference", tuple(instants), tuple(values), label)
    jumps = [complex(x, y) for x, old, new in steps if old != new for y in (old, new)]
    ends = complex(instants[0], values[0]), complex(instants[-1], values[-1])
    return Layer.of("reference", [ends[0], *jumps, ends[1]], label)
