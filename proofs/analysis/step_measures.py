"""Check step measures against a response found without poles: by matrix exponentials, or from a series."""

from collections.abc import Callable, Mapping
from functools import cache

import sympy as sp
from flint import arb

from zderive.common.balls import Evaluator, with_rising_precision
from zderive.common.errors import LimitError
from zderive.common.notation import Fields
from zderive.common.symbols import s, z
from zderive.numeric.analysis.responses import time_response
from zderive.numeric.analysis.simulation import Loop, Simulation
from zderive.numeric.systems import nearest_integer, read_system
from zderive.numeric.transforms.sequences import laurent_samples
from zderive.proofs.certificate import Certificate
from zderive.proofs.sampling import require
from zderive.symbolic.analysis.responses.search import RESOLUTION
from zderive.symbolic.analysis.responses.step_measures import StepProblem

_BITS = 224
_CLOSE = 1e-18
_BESIDE = 1e-26  # a claimed time is probed this far to each side, since the output may jump there
_POINTS = 40  # of the sweep, in each of its spans
_MAX_PERIODS = 200_000

Output = Callable[[arb], arb]


def certify_step(
    problem: StepProblem, claim: Fields, landmarks: Mapping[str, tuple[sp.Expr, sp.Expr]]
) -> Certificate:
    """The response takes the claimed values at the claimed times, and a sweep contradicts none of them."""

    def check() -> str:
        symbols = () if problem.period is None else problem.period.free_symbols
        evaluator = Evaluator({symbol.name: 1 for symbol in symbols})
        output, route = _output(problem, evaluator)
        for prefix, times in landmarks.items():
            _Check(problem, evaluator, output, claim, prefix).run(*times)
        return route

    route = with_rising_precision(check, _BITS, "the response cannot be evaluated closely enough to check it")
    return Certificate(
        "checked", f"against {route}, at each time found and on a sweep past the settling time"
    )


def _output(problem: StepProblem, evaluator: Evaluator) -> tuple[Output, str]:
    """The response as a function of time, in periods if there is one."""
    if problem.controller is not None:
        loop = Loop(problem.system.given, problem.controller.given, problem.period, sp.S.One)
        simulation = Simulation(loop, evaluator)
        reader = cache(lambda offset: simulation.outputs(arb(offset)))

        def held(time: arb) -> arb:
            index = nearest_integer(time.mid().floor())
            if index > _MAX_PERIODS:
                raise LimitError(
                    f"the loop takes too many periods to be simulated (the limit is {_MAX_PERIODS}); "
                    "give the closed loop in z, for its measures at the samples"
                )
            return reader((time.mid() - index).mid().man_exp())(index)

        return held, "a simulation of the loop"
    if problem.system.variable == z:
        samples = laurent_samples(read_system(problem.system.given * z / (z - 1), "z", evaluator))
        return lambda time: samples(nearest_integer(time)).real, "the series in 1/z"
    system = read_system(problem.system.given / s, "s", evaluator)
    return lambda time: time_response(system, time).real, "the matrix exponential"


class _Check:
    def __init__(
        self, problem: StepProblem, evaluator: Evaluator, output: Output, claim: Fields, prefix: str
    ) -> None:
        self.problem, self.evaluator, self.output = problem, evaluator, output
        self.claim = {name.removeprefix(prefix): x for name, x in claim.items() if name.startswith(prefix)}
        self.final = self.number(claim.final_value)
        self.is_sampled = bool(prefix) or problem.system.variable == z
        self.unit = arb(1) if problem.period is None else self.number(problem.period)

    def number(self, value: sp.Expr) -> arb:
        return arb("inf") if value is sp.oo else self.evaluator(value).real

    def time(self, value: sp.Expr) -> arb:
        time = self.number(value) / self.unit if value is not sp.oo else arb("inf")
        return arb(nearest_integer(time)) if self.is_sampled and time.is_finite() else time

    def fraction(self, time: arb) -> arb:
        found = arb(0) if time < 0 else self.output(time) / self.final
        if not found.rad() < _CLOSE**2:
            raise ZeroDivisionError("the precision is too low")
        return found

    def around(self, time: arb) -> tuple[arb, arb]:
        """The response just before a time, and at or just after it."""
        if self.is_sampled:
            return self.fraction(time - 1), self.fraction(time)
        gap = _BESIDE * (time if time > 0 else arb(1))
        return self.fraction(time - gap), self.fraction(time + gap)

    def run(self, rise_start: sp.Expr, lowest: sp.Expr) -> None:
        claim, band = self.claim, self.number(self.problem.band)
        peak, settled = 1 + self.number(claim["overshoot"]) / 100, self.time(claim["settling_time"])
        require(abs(self.number(claim["peak"]) / self.final - peak) < _CLOSE * peak, "the overshoot is wrong")
        if (summit := self.time(claim["peak_time"])).is_finite():
            require(any(abs(y / peak - 1) < _CLOSE for y in self.around(summit)), "the peak is not reached")
        before, after = (abs(y - 1) for y in self.around(settled))
        require(
            before > band - _CLOSE and after < band + _CLOSE, "the band is not entered at the settling time"
        )
        times = self.time(rise_start), self.time(rise_start + claim["rise_time"])
        rises = [(time, self.number(level)) for time, level in zip(times, self.problem.rise, strict=True)]
        for time, level in rises:
            if time.is_finite() and level > 0:
                before, after = self.around(time)
                require(before < level + _CLOSE and after > level - _CLOSE, "the rise time is wrong")
        floor = -self.number(claim["undershoot"]) / 100
        if not floor.is_zero():
            is_reached = any(abs(y - floor) < _CLOSE * (1 - floor) for y in self.around(self.time(lowest)))
            require(is_reached, "the undershoot is not reached")
        for time in self._grid([settled, summit, times[1]]):
            y = self.fraction(time)
            require(floor - _CLOSE < y < peak + 2 * RESOLUTION, "the sweep finds a greater extreme")
            require(not (time > settled and abs(y - 1) > band + _CLOSE), "the response leaves the band again")
            require(
                not any(time < at and y > level + _CLOSE for at, level in rises), "the response rises earlier"
            )

    def _grid(self, times: list[arb]) -> list[arb]:
        spans = [float(time) for time in times if time.is_finite() and time > 0] or [1.0]
        points = {span * 2 * (i + 0.37) / _POINTS for span in spans for i in range(_POINTS)}
        if self.problem.period is not None:  # few distinct offsets, since each costs a matrix exponential
            parts = 1 if self.is_sampled else 8
            points = {round(point * parts) / parts for point in points}
        return [arb(point) for point in sorted(points)]
