"""Overshoot, rise time and settling time, read from a response until a bound on its tail ends the search."""

from dataclasses import dataclass

import sympy as sp
from flint import acb, arb, arb_poly, ctx

from zderive.common.balls import Evaluator, with_rising_precision
from zderive.common.clusters import Cluster
from zderive.common.decimals import decimal
from zderive.common.errors import LimitError, NotApplicableError
from zderive.common.notation import Fields, label
from zderive.common.symbols import s, t, z
from zderive.symbolic.algebra.isolation import INFINITY, number, snapped
from zderive.symbolic.algebra.signs import side_of
from zderive.symbolic.analysis.responses.transients import Continuous, Held, Mark, Sampled, Transient
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

RESOLUTION = 1e-12  # an overshoot below this fraction of the final value may be reported as none
_MAX_MARKS = 20_000
_MAX_SHOWN_POLES = 8
_UNITS = {"overshoot": "%", "undershoot": "%", "peak_time": "s", "rise_time": "s", "settling_time": "s"}
UNITS = {prefix + name: unit for name, unit in _UNITS.items() for prefix in ("", "sampled_")}


@dataclass(frozen=True)
class StepProblem:
    """A system in s or z; or, with a `controller` in z, a held plant in s in a unity loop."""

    system: TransferFunction
    period: sp.Expr | None
    band: sp.Expr
    rise: tuple[sp.Expr, sp.Expr]
    controller: TransferFunction | None = None


@dataclass(frozen=True)
class Measured:
    """The working, with what its check needs: the times of each rise's start and of each lowest point."""

    working: Working
    landmarks: dict[str, tuple[sp.Expr, sp.Expr]]  # by the prefix of the fields


class _Search:
    """One pass over a response. Times are the response's own."""

    def __init__(self, response: Transient, band: arb, rise: list[arb]) -> None:
        self.response, self.band, self.levels = response, band, [fraction - 1 for fraction in rise]
        marks = response.marks()
        self.highest = self.lowest = self.last = next(marks)
        self._entry: tuple[Mark, Mark] | None = None
        self.reached = [arb(0) for level in self.levels if not self.last.error < level]
        for _ in range(0 if response.is_too_long(band) else _MAX_MARKS):
            self.tail = response.tail(self.last.time)
            if self._is_done():
                return
            self._take(next(marks))
        raise LimitError(
            "the response rings for too long to be followed until it settles; for so lightly damped a "
            "system, damping gives the time constant of each pole"
        )

    def _take(self, mark: Mark) -> None:
        for level in self.levels[len(self.reached) :]:
            if not mark.error < level:
                self.reached.append(self.response.crossing(level, self.last, mark))
        if abs(self.last.error) > self.band:
            self._entry = self.last, mark
        self.highest = mark if mark.error > self.highest.error else self.highest
        self.lowest = mark if mark.error < self.lowest.error else self.lowest
        self.last = mark

    def _is_done(self) -> bool:
        if abs(self.last.error) > self.band:  # a jump into the band is still to come
            return False
        waiting = [-level for level in self.levels[len(self.reached) :] if level < 0]
        return all(self.tail < x for x in (self.band, self.highest.error.max(arb(RESOLUTION)), *waiting))

    @property
    def settled(self) -> arb:
        """When the response enters the band for good."""
        if self._entry is None:
            return arb(0)
        return self.response.crossing(self.band * side_of(self._entry[0].error), *self._entry)


class _Report:
    """The fields and steps of one search, in seconds."""

    def __init__(self, problem: StepProblem, response: Transient, lag: arb, prefix: str = "") -> None:
        evaluator = Evaluator()
        self.problem, self.lag, self.prefix, self.final = problem, lag, prefix, response.final
        self.search = _Search(
            response, evaluator(problem.band).real, [evaluator(x).real for x in problem.rise]
        )
        self.unit = sp.S.One if problem.period is None else problem.period
        # Until a dead time has passed the output is zero, which is outside the band and at the 0% level.
        times = [lag + time for time in self.search.reached] + [INFINITY] * 2
        self.start, self.end = arb(0) if problem.rise[0] == 0 else times[0], times[1]

    def seconds(self, time: arb, short: bool = False) -> sp.Expr:
        if not time.is_finite():
            return sp.oo
        write = _short if short else number
        return (
            write(time) * self.unit if self.unit.free_symbols else write(time * Evaluator()(self.unit).real)
        )

    def fields(self) -> dict[str, sp.Expr]:
        search = self.search
        excess = search.highest.error.max(arb(0))
        found = {
            "peak": number(self.final * (1 + excess)),
            "overshoot": number(100 * excess),
            "undershoot": number(100 * (-1 - search.lowest.error).max(arb(0))),
            "peak_time": self.seconds(
                INFINITY if search.highest.error < 0 else self.lag + search.highest.time
            ),
            "rise_time": self.seconds(self.end - self.start),
            "settling_time": self.seconds(self.lag + search.settled),
        }
        return {self.prefix + name: value for name, value in found.items()}

    def step(self, heading: str) -> Step:
        search, highest = self.search, self.search.highest
        low, high, band = (100 * x for x in (*self.problem.rise, self.problem.band))
        peak = Text("It does not pass its final value, so there is no overshoot.")
        if highest.error > 0:
            value, at = (
                _short(self.final * (1 + highest.error)),
                self.seconds(self.lag + highest.time, True),
            )
            peak = Text("Its peak is {}, at {} = {}.", value, t, at)
        first, second = self.seconds(self.start, True), self.seconds(self.end, True)
        rise = Text(
            "It first reaches {}% of the final value at {} = {}, and {}% at {} = {}.",
            low,
            t,
            first,
            high,
            t,
            second,
        )
        settling = Text(
            "It stays within {}% from {} = {}. After {} = {} the sizes of its modes add up to at most {} "
            "of the final value, so nothing later can change these measures.",
            band, t, self.seconds(self.lag + search.settled, True),
            t, self.seconds(self.lag + search.last.time, True), _rounded_up(search.tail),
        )  # fmt: skip
        parts = (Step("peak", peak), Step("rise", rise), Step("settling", settling))
        return Step(self.prefix.replace("_", "-") + "response", heading, substeps=parts)


def _short(value: arb) -> sp.Expr:
    is_whole = abs(value) < 10**6 and value.contains_integer()
    return sp.Integer(round(float(value))) if is_whole else decimal(value, 5)


def _balls(system: TransferFunction) -> tuple[arb_poly, arb_poly]:
    top, bottom = (arb_poly([c.real for c in p.balls().coeffs()]) for p in (system.top, system.bottom))
    return top, bottom


def _rounded_up(bound: arb) -> sp.Expr:
    return decimal(bound * 1.01, 3) if bound > 1e-60 else sp.S.Zero


def _poles_step(poles: list[Cluster], variable: sp.Symbol) -> Step:
    def shown(pole: acb) -> sp.Expr:
        return _short(pole.real) + sp.I * _short(pole.imag)

    side = "inside the unit circle" if variable == z else "in the left half-plane"
    if not 0 < len(poles) <= _MAX_SHOWN_POLES:
        return Step("poles", f"Every pole is {side}, so the response settles.")
    values = tuple(shown(pole) for pole, count in poles for _ in range(count))
    places = ", ".join(["{}"] * len(values))
    return Step("poles", Text(f"The response settles, since its modes have poles {side}: {places}.", *values))


def _in_periods(polynomial: arb_poly, period: arb) -> arb_poly:
    return polynomial(arb_poly([0, 1 / period]))


def step_measures(problem: StepProblem) -> Measured:
    """The measures of the response to a unit step."""
    return with_rising_precision(
        lambda: _measured(problem), 352, "the poles of the system cannot be isolated"
    )


def _measured(problem: StepProblem) -> Measured:
    (top, bottom), lag = _balls(problem.system), Evaluator()(problem.system.delay).real
    if lag < 0:
        raise NotApplicableError("a positive exponent of s is a time advance, and the system is not causal")
    response: Continuous | Sampled | Held
    at_samples, everywhere = "Follow the response at the samples.", "Follow the response, turn by turn."
    if problem.controller is None:
        response = Sampled(top, bottom) if problem.system.variable == z else Continuous(top, bottom)
        reports = [
            (_Report(problem, response, lag), at_samples if problem.system.variable == z else everywhere)
        ]
    else:
        with ctx.workprec(2 * ctx.prec):  # as `Held` needs for the plant's poles
            period = Evaluator()(problem.period).real
            top, bottom = _balls(problem.system)
            plant = snapped(_in_periods(top, period)), snapped(_in_periods(bottom, period))
        response = Held(plant, lag / period, _balls(problem.controller))
        reports = [
            (_Report(problem, response, lag / period), "Follow the plant's output between the samples too."),
            (_Report(problem, response.samples, arb(0), "sampled_"), at_samples),
        ]
    variable = s if isinstance(response, Continuous) else z
    final = number(response.final)
    gain = label("H", sp.Integer(variable == z))
    steps = (
        _poles_step(response.poles, variable),
        Step("final-value", "The final value is the closed loop's gain at zero frequency.", gain,
             final if final.is_Rational else _short(response.final), "=" if final.is_Rational else "≈"),
        *(report.step(heading) for report, heading in reversed(reports)),
    )  # fmt: skip
    fields = {name: value for report, _ in reports for name, value in report.fields().items()}
    times = {r.prefix: (r.seconds(r.start), r.seconds(r.lag + r.search.lowest.time)) for r, _ in reports}
    return Measured(Working(Fields(final_value=final, **fields), steps), times)
