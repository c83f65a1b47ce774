"""Gain, phase and delay margins, peak sensitivity and bandwidth of a loop."""

from collections.abc import Callable
from functools import reduce

import sympy as sp
from flint import arb, arb_poly, ctx

from zderive.common.notation import Fields
from zderive.common.symbols import s, w
from zderive.symbolic.algebra.isolation import INFINITY, number
from zderive.symbolic.analysis.frequency.axis import (
    decibels,
    degrees,
    is_below,
    nu,
    omega,
    real_ball,
    working_bits,
)
from zderive.symbolic.analysis.frequency.curve import Point
from zderive.symbolic.analysis.frequency.nyquist import Count
from zderive.symbolic.analysis.frequency.peaks import Weighted
from zderive.symbolic.analysis.frequency.wording import by_frequency, equation, place, substitution
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

UNITS = {
    "gain_margin_db": "dB",
    "phase_margin": "degrees",
    "delay_margin": "s",
    "phase_crossings": "(rad/s, ratio)",
    "gain_crossings": "(rad/s, degrees)",
    **dict.fromkeys(("phase_crossover", "gain_crossover", "peak_frequency", "bandwidth"), "rad/s"),
}
# These measure the distance from instability, so only a stable closed loop has them.
_IF_STABLE = (
    "gain_increase_margin", "gain_reduction_margin", "delay_margin",
    "peak_sensitivity", "peak_frequency", "vector_margin", "vector_gain_margin", "bandwidth",
)  # fmt: skip
_EVERYWHERE = "at every frequency; only the crossovers that can set a margin are listed."


class Margins(Count):
    """The crossovers of a loop, and the two that set its margins. None means an infinite margin."""

    def __init__(self, loop: TransferFunction) -> None:
        super().__init__(loop)
        self.phase_crossings = list(self.curve.phase_crossings)
        limit = self.curve.nodes[-1].local.magnitude
        if self.response.has_dead_time and limit > self.phase_crossings[-1].magnitude:
            self.phase_crossings.append(Point(INFINITY, limit, -arb.pi()))
        # In s, infinity is not a frequency that a gain of 1 is reached at.
        self.gain_crossings = [p for p in self.curve.gain_crossings if p.v.is_finite() or loop.variable != s]
        self.phase_crossover = _least(self.phase_crossings, lambda p: abs(p.magnitude.log()))
        self.gain_crossover = _least(self.gain_crossings, lambda p: abs(p.phase_margin))

    @property
    def gain_margin_db(self) -> sp.Expr:
        """The one that is nearest to 0 dB."""
        return number(-decibels(self.phase_crossover.magnitude)) if self.phase_crossover else sp.oo

    @property
    def phase_margin(self) -> sp.Expr:
        """The one that is least in size, in degrees."""
        return number(degrees(self.gain_crossover.phase_margin)) if self.gain_crossover else sp.oo


def _least(points: list[Point], size: Callable[[Point], arb]) -> Point | None:
    return reduce(lambda best, point: point if size(point) < size(best) else best, points) if points else None


def loop_margins(loop: TransferFunction) -> tuple[Working, Text]:
    """The margins, and whether the closed loop is stable in words."""
    with ctx.workprec(working_bits(loop.given, loop.period)):
        found = Margins(loop)
        return MarginsWorking(found).working(), found.verdict


class MarginsWorking:
    """The steps that find the margins, and every figure that goes with them."""

    def __init__(self, found: Margins) -> None:
        self.found, self.curve, self.loop = found, found.curve, found.response
        self.steps = [substitution(self.loop, "L")]
        self.notes: list[Text | str] = []

    def working(self) -> Working:
        """The answer and its steps."""
        found, frequency = self.found, self.loop.frequency
        fields = {**self._gain_margin(), **self._phase_margin(), **dict.fromkeys(_IF_STABLE)}
        tally = Text("The Nyquist count has P = {} and N = {}. ", str(found.poles), str(found.encirclements))
        self.steps.append(Step("stability", Text("{}{}", "" if found.critical else tally, found.verdict)))
        if found.is_stable:
            fields |= {**self._gain_limits(), "delay_margin": self._delay_margin(), **self._closed_loop()}
        else:
            self.notes.append("The closed loop is not stable, so these margins are no measure of safety.")
        if self.loop.variable == w:
            actual = sp.Eq(omega, 2 / sp.Symbol("T") * sp.atan(nu * sp.Symbol("T") / 2), evaluate=False)
            self.notes.append(
                Text("Frequencies are those of the w-plane, {}; the true one is {}.", nu, actual)
            )
        answer = Fields(
            **fields,
            phase_crossings=tuple((frequency(p.v), number(1 / p.magnitude)) for p in found.phase_crossings),
            gain_crossings=tuple(
                (frequency(p.v), number(degrees(p.phase_margin))) for p in found.gain_crossings
            ),
            stable=sp.S(found.is_stable),
        )
        return Working(answer, tuple(self.steps), notes=tuple(self.notes))

    def _gain_margin(self) -> dict[str, sp.Expr | None]:
        points, best, has_delay = self.found.phase_crossings, self.found.phase_crossover, self.loop.delay > 0
        condition = None if has_delay else equation(self.loop, self.curve.imaginary)
        text = "Find the phase crossovers, where L is real and negative."
        if condition is not None:
            text += " It is real at the ends of the axis, and where"
        elif has_delay:
            text += " Between its stationary points the phase is monotonic, so each is found once."
        self.steps.append(Step("phase-crossovers", text, condition))
        if self.loop.has_dead_time:
            self.notes.append("Dead time gives endless phase crossovers; those not listed set no margin.")
        elif self.curve.is_real and not has_delay and points:
            self.notes.append(f"L is real {_EVERYWHERE}")
        if best is None:
            self.steps.append(Step("gain-margin", "There is none, so the gain margin is infinite."))
            return dict.fromkeys(("gain_margin", "gain_margin_db", "phase_crossover"), sp.oo)
        ratio, in_db = number(1 / best.magnitude), self.found.gain_margin_db
        if len(points) == 1:
            line = "At {}, L = {}, so the gain margin is 1/|L| = {}, or {} dB."
            step = Step(
                "gain-margin", Text(line, place(self.loop, best.v), number(-best.magnitude), ratio, in_db)
            )
        else:
            rows = [(p.v, -p.magnitude, 1 / p.magnitude, -decibels(p.magnitude)) for p in points]
            table = by_frequency(self.loop, ("L", "1/|L|", "dB"), rows)
            step = Step("gain-margin", "The gain margin is the 1/|L| nearest to 0 dB.", table=table)
        self.steps.append(step)
        return {"gain_margin": ratio, "gain_margin_db": in_db, "phase_crossover": self.loop.frequency(best.v)}

    def _phase_margin(self) -> dict[str, sp.Expr | None]:
        points, best, margin = self.found.gain_crossings, self.found.gain_crossover, self.found.phase_margin
        condition = equation(self.loop, self.curve.unit_condition)
        self.steps.append(Step("gain-crossovers", "Find the gain crossovers, where |L| = 1.", condition))
        if self.curve.unit_condition.degree() < 0:
            self.notes.append(f"|L| is 1 {_EVERYWHERE}")
        if best is None:
            self.steps.append(Step("phase-margin", "There is none, so the phase margin is infinite."))
            return dict.fromkeys(("phase_margin", "gain_crossover"), sp.oo)
        if len(points) == 1:
            line = "At {} the phase is {} degrees, so the phase margin is {} degrees{}."
            turns = "" if best.phase_margin.overlaps(best.phase + arb.pi()) else ", to within whole turns"
            step = Step(
                "phase-margin",
                Text(line, place(self.loop, best.v), number(degrees(best.phase)), margin, turns),
            )
        else:
            rows = [(p.v, degrees(p.phase), degrees(p.phase_margin)) for p in points]
            table = by_frequency(self.loop, ("phase (degrees)", "margin (degrees)"), rows)
            step = Step("phase-margin", "The phase margin is the least angle from -180 degrees.", table=table)
        self.steps.append(step)
        return {"phase_margin": margin, "gain_crossover": self.loop.frequency(best.v)}

    def _gain_limits(self) -> dict[str, sp.Expr]:
        ratios = sorted((1 / p.magnitude for p in self.found.phase_crossings), key=arb.mid)
        return {
            "gain_increase_margin": number(next((r for r in ratios if r > 1), INFINITY)),
            "gain_reduction_margin": number(next((r for r in reversed(ratios) if r < 1), arb(0))),
        }

    def _delay_margin(self) -> sp.Expr | None:
        variable, period = self.loop.variable, self.loop.system.period
        if variable == w and (period is None or period.free_symbols):
            return None
        if variable == s and not is_below(self.curve.nodes[-1].local.magnitude, arb(1)):
            self.notes.append(
                "|L| does not fall below 1 at high frequency, so any delay destabilises the loop."
            )
            return sp.S.Zero
        least = INFINITY
        for point in (p for p in self.found.gain_crossings if not p.v.is_zero()):
            margin, frequency = point.phase_margin, self.loop.angle(point.v)
            if variable == w:
                frequency = 2 * (point.v * real_ball(period) / 2).atan()
            least = least.min((margin if margin > 0 else margin + 2 * arb.pi()) / frequency)
        if not least.is_finite():
            return sp.oo
        seconds = number(least) * (1 if variable == s else period)
        text = "The delay margin, the least lag to -1 in radians over its gain crossover frequency, is {} s."
        self.steps.append(Step("delay-margin", Text(text, seconds)))
        return seconds

    def _closed_loop(self) -> dict[str, sp.Expr | None]:
        one = arb_poly([1])
        peak = Weighted(self.curve, self.loop.with_fraction(one, one)).peak()
        text = Text(
            "|S| = 1/|1 + L| peaks at {}, at {}. The vector margin is 1/|S| there, "
            "and the vector gain margin |S|/(|S| - 1).",
            number(peak.value),
            place(self.loop, peak.v),
        )
        self.steps.append(Step("peak-sensitivity", text))
        fields = {
            "peak_sensitivity": number(peak.value),
            "peak_frequency": self.loop.frequency(peak.v),
            "vector_margin": number(1 / peak.value) if peak.value > 0 else sp.oo,
            "vector_gain_margin": number(peak.value / (peak.value - 1)) if peak.value > 1 else sp.oo,
        }
        closed = Weighted(self.curve, self.loop.with_fraction(self.loop.top, self.loop.bottom))
        if (gain := closed.value(arb(0))) > 0:
            level = gain / arb(2).sqrt()
            text = Text("The bandwidth is where |L/(1 + L)| first falls to half power, {}.", number(level))
            self.steps.append(Step("bandwidth", text))
            v = closed.first_fall(level)
            fields["bandwidth"] = sp.oo if v is None else self.loop.frequency(v)
        return fields
