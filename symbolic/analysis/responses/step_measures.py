"""Overshoot, rise time and settling time, read from a response until a bound on its tail ends the search."""

from dataclasses import dataclass

import sympy as sp
from flint import acb, arb

from zderive.common.balls import Evaluator, cleaned, with_rising_precision
from zderive.common.clusters import Cluster
from zderive.common.decimals import decimal
from zderive.common.errors import LimitError, NotApplicableError
from zderive.common.notation import Fields, label
from zderive.common.symbols import t, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.isolation import INFINITY, number
from zderive.symbolic.algebra.signs import constant_sign
from zderive.symbolic.analysis.responses.held_loop import HeldLoop
from zderive.symbolic.analysis.responses.held_output import Held
from zderive.symbolic.analysis.responses.held_plant import ADVANCE, DIFFERENCE
from zderive.symbolic.analysis.responses.search import Search
from zderive.symbolic.analysis.responses.transients import (
    Continuous,
    Sampled,
    Transient,
    poles_of,
    unstable_pole,
)
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

_BITS = 352  # a time is found to a third of the working precision, and must show if it is a short fraction
_MAX_MARKS = 20_000
_MAX_SWINGS, _MAX_HELD_SWINGS = 20_000, 2_000  # half cycles outside the band; a held one costs more
_MAX_SHOWN_POLES = 8
_RINGING = (
    "the response rings for too long to be followed until it settles; for so lightly damped a "
    "system, damping gives the time constant of each pole"
)
_STEP = ADVANCE / DIFFERENCE
_UNITS = {"overshoot": "%", "undershoot": "%", "peak_time": "s", "rise_time": "s", "settling_time": "s"}
UNITS = {prefix + name: unit for name, unit in _UNITS.items() for prefix in ("", "sampled_")}


@dataclass(frozen=True)
class StepProblem:
    """A system in s or z; or, with a `controller` in z, a held plant in s in a unity loop."""

    system: TransferFunction
    band: sp.Expr
    rise: tuple[sp.Expr, sp.Expr]
    controller: TransferFunction | None = None

    @property
    def period(self) -> sp.Expr | None:
        """None if the response is continuous throughout."""
        return (self.controller or self.system).period


@dataclass(frozen=True)
class Measured:
    """The working, with what its check needs: the times of each rise's start and of each lowest point."""

    working: Working
    landmarks: dict[str, tuple[sp.Expr, sp.Expr]]  # by the prefix of the fields


class _Report:
    """The fields and steps of one search, in seconds."""

    def __init__(
        self, problem: StepProblem, response: Transient, final: arb, lag: arb, prefix: str = ""
    ) -> None:
        self.problem, self.lag, self.prefix, self.final = problem, lag, prefix, final
        band, *levels = (Evaluator()(x).real for x in (problem.band, *(x - 1 for x in problem.rise)))
        self.search = Search(response, _MAX_MARKS, band, levels)
        if not self.search.is_complete:
            raise LimitError(_RINGING)
        self.unit = sp.S.One if problem.period is None else problem.period
        # Until a dead time has passed the output is zero, which is outside the band and at the 0% level.
        times = [lag + time for time in self.search.reached] + [INFINITY] * 2
        self.start, self.end = arb(0) if problem.rise[0] == 0 else times[0], times[1]

    def seconds(self, time: arb) -> sp.Expr:
        if self.unit.free_symbols and time.is_finite():
            return number(time) * self.unit
        return number(time * Evaluator()(self.unit).real) if time.is_finite() else sp.oo

    def fields(self) -> dict[str, sp.Expr]:
        search, highest = self.search, self.search.highest
        excess = highest.error.max(arb(0))
        return {
            "peak": number(self.final * (1 + excess)),
            "overshoot": number(100 * excess),
            "undershoot": number(100 * (-1 - search.lowest.error).max(arb(0))),
            "peak_time": self.seconds(INFINITY if highest.error < 0 else self.lag + highest.time),
            "rise_time": self.seconds(self.end - self.start),
            "settling_time": self.seconds(self.lag + search.settled),
        }

    def step(self, heading: str) -> Step:
        search, found = self.search, self.fields()
        low, high, band = (100 * x for x in (*self.problem.rise, self.problem.band))
        first, second, last = map(self.seconds, (self.start, self.end, self.lag + search.marks[-1].time))
        peak = Text("It does not pass its final value, so there is no overshoot.")
        if search.highest.error > 0:
            peak = Text("Its peak is {}, at {} = {}.", found["peak"], t, found["peak_time"])
        text = "It first reaches {}% of the final value at {} = {}, and {}% at {} = {}."
        rise = Text(text, low, t, first, high, t, second)
        text = (
            "It stays within {}% from {} = {}. After {} = {} the sizes of its modes add up to at most {} "
            "of the final value, so nothing later can change these measures."
        )
        bound = decimal(search.tail * 1.01, 3) if search.tail > 1e-60 else sp.S.Zero  # rounded up
        settling = Text(text, band, t, found["settling_time"], t, last, bound)
        parts = (Step("peak", peak), Step("rise", rise), Step("settling", settling))
        return Step(self.prefix.replace("_", "-") + "response", heading, substeps=parts)


def _poles_step(poles: list[Cluster], variable: sp.Symbol) -> Step:
    side = "inside the unit circle" if variable == z else "in the left half-plane"
    upper = [decimal(pole) for pole, count in poles for _ in range(count)]
    values = [x for pole in upper for x in ([pole.conjugate(), pole] if pole.has(sp.I) else [pole])]
    if not 0 < len(values) <= _MAX_SHOWN_POLES:
        return Step("poles", f"Every pole is {side}, so the response settles.")
    places = ", ".join(["{}"] * len(values))
    return Step("poles", Text(f"The response settles, since its modes have poles {side}: {places}.", *values))


def step_measures(problem: StepProblem) -> Measured:
    """The measures of the response to a unit step."""
    system, loop, hidden = problem.system, None, problem.system.common
    if system.excess < 0:
        raise NotApplicableError("the system is improper: it has more zeros than poles")
    if constant_sign(system.delay) == -1:
        raise NotApplicableError("a positive exponent of s is a time advance, and the system is not causal")
    if problem.controller is not None:
        loop = HeldLoop(system.expression, problem.controller, _STEP, problem.period, Assumptions())
        system = loop.closed

    def attempt() -> Measured:
        # A pole that cancels in a held plant is in none of its transforms.
        if loop is not None and (pole := unstable_pole(hidden)) is not None:
            raise _instability((pole * Evaluator()(problem.period)).exp())
        if (pole := unstable_pole(system.factored.denominator)) is not None:
            raise _instability(pole)
        return _measured(problem, system.factored, loop)

    return with_rising_precision(attempt, _BITS, "the poles of the system cannot be isolated")


def _instability(pole: acb) -> NotApplicableError:
    place = complex(cleaned(pole))
    words = f"{place.real:.4g}" + (f" ± {abs(place.imag):.4g}j" if place.imag else "")
    return NotApplicableError(
        f"the system is not stable (it has a pole at {words}), so its step response does not settle"
    )


def _measured(problem: StepProblem, system: TransferFunction, loop: HeldLoop | None) -> Measured:
    is_sampled = system.variable == z
    if (gain := system(int(is_sampled))) == 0:
        raise NotApplicableError("the final value is zero, and the step measures are fractions of it")
    final, lag = (Evaluator()(x).real for x in (gain, system.delay))
    response = Sampled(system * _STEP, final, settles=True) if is_sampled else Continuous(system, final)
    if response.modes.swings(Evaluator()(problem.band).real) > (_MAX_HELD_SWINGS if loop else _MAX_SWINGS):
        raise LimitError(_RINGING)
    heading = "Follow the response at the samples." if is_sampled else "Follow the response, turn by turn."
    reports = [(_Report(problem, response, final, lag, "sampled_" if loop else ""), heading)]
    if loop is not None:
        between = _Report(problem, Held(loop, final, settles=True), final, lag)
        reports.insert(0, (between, "Follow the plant's output between the samples too."))
    value, text = number(final), "The final value is the closed loop's gain at zero frequency."
    steps = (
        _poles_step(poles_of(system.denominator), system.variable),
        Step("final-value", text, label("H", sp.Integer(is_sampled)), value),
        *(report.step(heading) for report, heading in reversed(reports)),
    )
    fields = {r.prefix + name: x for r, _ in reports for name, x in r.fields().items()}
    times = {r.prefix: (r.seconds(r.start), r.seconds(r.lag + r.search.lowest.time)) for r, _ in reports}
    return Measured(Working(Fields(final_value=value, **fields), steps), times)
