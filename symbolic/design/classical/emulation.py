"""Design by emulation: the choice of a period, and the comparison of the mapping methods."""

import cmath
from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from zderive.common.notation import Fields, Formula, label
from zderive.common.symbols import z
from zderive.symbolic.design.classical.lag import one_digit
from zderive.symbolic.working import Step, Table, Text, Working

SLOWEST, ADVISED = 20, 30  # sampling rates, as multiples of the closed-loop bandwidth
UNITS = {
    "bandwidth": "rad/s",
    "hold_lag": "degrees",
    "phase_margin": "degrees",
    "gain_margin_db": "dB",
    "overshoot": "%",
    **dict.fromkeys(("advised_period", "period", "rise_time", "settling_time"), "s"),
}
_MAX_RINGING = 100  # radians that a mode may turn through in one time constant
_MARGINS = {"phase_margin": "PM (deg)", "gain_margin_db": "GM (dB)"}
_MEASURES = {"overshoot": "Mp (%)", "rise_time": "tr (s)", "settling_time": "ts (s)"}


@dataclass(frozen=True)
class Trial:
    """One loop. It has no `measures` if it is unstable or `rings`, and no `poles` if they are too many."""

    controller: sp.Expr
    poles: tuple[sp.Expr, ...] | None
    margins: Fields
    measures: Fields | None

    def figure(self, name: str) -> sp.Expr | None:
        """A margin or step measure; None if the loop has none."""
        return (
            self.margins[name] if name in _MARGINS else None if self.measures is None else self.measures[name]
        )


def rings(poles: tuple[sp.Expr, ...] | None) -> bool:
    """Whether a pole in z is so lightly damped that its step response is not worth following to the end."""
    exponents = (cmath.log(complex(pole)) for pole in poles or () if complex(pole))
    return any(abs(x.imag) > _MAX_RINGING * abs(x.real) for x in exponents)


def advised_period(bandwidth: sp.Expr) -> sp.Expr:
    """A round period that samples at least `ADVISED` times as fast as the bandwidth."""
    return one_digit(2 * sp.pi / (ADVISED * bandwidth))


def comparison(
    continuous: Trial, trials: Mapping[str, Trial], bandwidth: sp.Expr | None, period: sp.Expr
) -> Working:
    """The advice, each method's controller, and their figures side by side."""
    steps, notes, advised = [], [], None
    if bandwidth is not None:
        advised, times = advised_period(bandwidth), (2 * sp.pi / (period * bandwidth)).evalf(30)
        advice = Text("Sample at {} times that or more. Rounded down, the period is:", str(ADVISED))
        steps += [
            Step(
                "bandwidth",
                "Find the bandwidth of the continuous closed loop, in rad/s.",
                label("wb"),
                bandwidth,
            ),
            Step("advice", advice, "advised period", advised),
            Step(
                "rate", Text("With {}, the ratio is:", sp.Eq(sp.Symbol("T"), period)), Formula("ws/wb"), times
            ),
        ]
        if times < SLOWEST:
            text = "Under {} times the bandwidth, emulation is rough: sample faster, or design in {}."
            notes.append(Text(text, str(SLOWEST), z))
    crossover, lag = continuous.margins.gain_crossover, None
    if crossover.is_finite:
        lag = (crossover * period * 90 / sp.pi).evalf(30)
        text = "The hold delays by half a period. At the crossover that costs, in degrees:"
        steps.append(Step("hold-lag", text, Formula("wc T/2"), lag))
    mapped = (Step("method", f"{name}:", label("D", z), trial.controller) for name, trial in trials.items())
    loops = {"continuous": continuous, **trials}
    steps += [
        Step("map", "Map the controller by each method.", substeps=tuple(mapped)),
        Step(
            "poles",
            "Close each loop round the held plant. The continuous poles are in s.",
            table=_poles(loops),
        ),
        Step(
            "compare",
            "Compare the margins, and the step responses between the samples too.",
            table=_figures(loops),
        ),
    ]
    notes += [
        Text("The {} loop is not stable.", name) for name, loop in loops.items() if not loop.margins.stable
    ]
    text = "The {} loop has a pole with almost no damping, so its step response is not measured."
    notes += [Text(text, name) for name, loop in trials.items() if loop.margins.stable and rings(loop.poles)]
    columns = {name: tuple(_cell(loop, name) for loop in loops.values()) for name in (*_MARGINS, *_MEASURES)}
    answer = Fields(
        bandwidth=bandwidth,
        advised_period=advised,
        period=period,
        hold_lag=lag,
        **{name: trial.controller for name, trial in trials.items()},
        methods=tuple(loops),
        **columns,
    )
    return Working(answer, tuple(steps), notes=tuple(notes))


def _cell(loop: Trial, name: str) -> sp.Expr | str:
    figure = loop.figure(name)
    return figure if figure is not None else "none" if loop.margins.stable else "unstable"


def _poles(loops: Mapping[str, Trial]) -> Table:
    rows = ((name, loop.poles or "too many to list") for name, loop in loops.items())
    return Table(("method", "closed-loop poles"), tuple(rows))


def _figures(loops: Mapping[str, Trial]) -> Table:
    headings = {**_MARGINS, **_MEASURES}
    rows = ((name, *(_cell(loop, figure) for figure in headings)) for name, loop in loops.items())
    return Table(("method", *headings.values()), tuple(rows))
