"""Design by emulation: the choice of a period, and the comparison of the mapping methods."""

import cmath
from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from zderive.common.errors import NotApplicableError, PeriodError
from zderive.common.notation import Fields, Formula, label
from zderive.common.symbols import T, z
from zderive.symbolic.analysis.frequency.margins import loop_margins
from zderive.symbolic.design.classical.lag import one_digit
from zderive.symbolic.design.classical.outcome import Outcome, outcome_of
from zderive.symbolic.systems.transfer_function import TransferFunction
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
_FIGURES = {**_MARGINS, "overshoot": "Mp (%)", "rise_time": "tr (s)", "settling_time": "ts (s)"}


@dataclass(frozen=True)
class Trial:
    """One loop. It has no `outcome` if it has dead time, and `measures` only if it `is_measurable`."""

    controller: sp.Expr
    margins: Fields
    outcome: Outcome | None
    measures: Fields | None = None

    @classmethod
    def of(cls, plant: TransferFunction, controller: TransferFunction) -> "Trial":
        """The margins and the poles of the loop round a plant, which is held if it is in z."""
        if controller.variable == z and controller.excess < 0:
            raise NotApplicableError("its controller is not causal")
        loop = controller * plant
        margins = loop_margins(loop)[0].answer
        return cls(controller.given, margins, outcome_of(plant, controller) if loop.delay == 0 else None)

    @property
    def poles(self) -> tuple[sp.Expr, ...] | None:
        """None if they are too many."""
        return self.outcome.poles if self.outcome else None

    @property
    def bandwidth(self) -> sp.Expr | None:
        """That of the closed loop, if it has one to advise a period by."""
        found = self.margins.bandwidth
        return found if found is not None and found.is_finite and found > 0 else None

    def is_measurable(self, is_sampled: bool) -> bool:
        """Whether the step response settles soon enough to be followed to the end."""
        return bool(self.outcome and self.margins.stable) and not (is_sampled and _rings(self.poles))


def _rings(poles: tuple[sp.Expr, ...] | None) -> bool:
    """Whether a pole in z is so lightly damped that its step response is not worth following to the end."""
    exponents = (cmath.log(complex(pole)) for pole in poles or () if complex(pole))
    return any(abs(x.imag) > _MAX_RINGING * abs(x.real) for x in exponents)


def advised_period(continuous: Trial) -> sp.Expr:
    """A round period that samples at least `ADVISED` times as fast as the bandwidth."""
    if continuous.bandwidth is None:
        cause = "has no finite bandwidth" if continuous.margins.stable else "is not stable"
        raise PeriodError(f"the continuous loop {cause}, so no period can be advised; give T")
    return one_digit(2 * sp.pi / (ADVISED * continuous.bandwidth))


def comparison(continuous: Trial, trials: Mapping[str, Trial], period: sp.Expr) -> Working:
    """The advice, each method's controller, and their figures side by side."""
    steps, notes, advised, bandwidth = [], [], None, continuous.bandwidth
    if bandwidth is not None:
        advised, times = advised_period(continuous), (2 * sp.pi / (period * bandwidth)).evalf(30)
        find = "Find the bandwidth of the continuous closed loop, in rad/s."
        advice = Text("Sample at {} times that or more. Rounded down, the period is:", str(ADVISED))
        steps += [
            Step("bandwidth", find, label("wb"), bandwidth),
            Step("advice", advice, "advised period", advised),
            Step("rate", Text("With {}, the ratio is:", sp.Eq(T, period)), Formula("ws/wb"), times),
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
    poles = tuple((name, loop.poles or "too many to list") for name, loop in loops.items())
    figures = tuple((name, *(_cell(loop, figure) for figure in _FIGURES)) for name, loop in loops.items())
    closing = "Close each loop round the held plant. The continuous poles are in s."
    comparing = "Compare the margins, and the step responses between the samples too."
    steps += [
        Step("map", "Map the controller by each method.", substeps=tuple(mapped)),
        Step("poles", closing, table=Table(("method", "closed-loop poles"), poles)),
        Step("compare", comparing, table=Table(("method", *_FIGURES.values()), figures)),
    ]
    notes += [
        Text("The {} loop is not stable.", name) for name, loop in loops.items() if not loop.margins.stable
    ]
    text = "The {} loop has a pole with almost no damping, so its step response is not measured."
    notes += [Text(text, name) for name, loop in trials.items() if loop.margins.stable and _rings(loop.poles)]
    answer = Fields(
        bandwidth=bandwidth,
        advised_period=advised,
        period=period,
        hold_lag=lag,
        **{name: trial.controller for name, trial in trials.items()},
        **dict(zip(("methods", *_FIGURES), zip(*figures, strict=True), strict=True)),
    )
    return Working(answer, tuple(steps), notes=tuple(notes))


def _cell(loop: Trial, name: str) -> sp.Expr | str:
    figure = (loop.margins if name in _MARGINS else loop.measures or Fields()).get(name)
    return figure if figure is not None else "none" if loop.margins.stable else "unstable"
