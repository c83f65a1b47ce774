"""Gain, phase and delay margins, peak sensitivity and bandwidth of a loop."""

import sympy as sp
from flint import arb, arb_poly, ctx

from zderive.common.notation import Fields
from zderive.common.symbols import T, s, w
from zderive.symbolic.algebra.isolation import INFINITY, number
from zderive.symbolic.analysis.frequency.axis import decibels, degrees, is_below, real_ball, working_bits
from zderive.symbolic.analysis.frequency.curve import Point
from zderive.symbolic.analysis.frequency.nyquist import Count
from zderive.symbolic.analysis.frequency.peaks import Weighted
from zderive.symbolic.analysis.frequency.wording import by_frequency, equation, nu, omega, place, substitution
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
        self.phase_crossover = min(self.phase_crossings, key=lambda p: abs(p.magnitude.log()), default=None)
        self.gain_crossover = min(self.gain_crossings, key=lambda p: abs(p.phase_margin), default=None)

    @property
    def gain_margin_db(self) -> sp.Expr:
        """The one that is nearest to 0 dB."""
        return number(-decibels(self.phase_crossover.magnitude)) if self.phase_crossover else sp.oo

    @property
    def phase_margin(self) -> sp.Expr:
        """The one that is least in size, in degrees."""
        return number(degrees(self.gain_crossover.phase_margin)) if self.gain_crossover else sp.oo

    def working(self) -> Working:
        """Every figure, with the steps that find it."""
        frequency, self._steps = self.response.frequency, [substitution(self.response, "L")]
        self._notes: list[Text | str] = []
        fields = {**self._find_gain_margin(), **self._find_phase_margin(), **dict.fromkeys(_IF_STABLE)}
        tally = Text("The Nyquist count has P = {} and N = {}. ", str(self.poles), str(self.encirclements))
        self._steps.append(Step("stability", Text("{}{}", "" if self.critical else tally, self.verdict)))
        if self.is_stable:
            fields |= {**self._gain_limits(), "delay_margin": self._delay_margin(), **self._closed_loop()}
        else:
            self._notes.append("The closed loop is not stable, so these margins are no measure of safety.")
        if self.response.variable == w:
            text = "Frequencies are those of the w-plane, {}; the true one is {}."
            self._notes.append(Text(text, nu, sp.Eq(omega, 2 / T * sp.atan(nu * T / 2), evaluate=False)))
        answer = Fields(
            **fields,
            phase_crossings=tuple((frequency(p.v), number(1 / p.magnitude)) for p in self.phase_crossings),
            gain_crossings=tuple(
                (frequency(p.v), number(degrees(p.phase_margin))) for p in self.gain_crossings
            ),
            stable=sp.S(self.is_stable),
        )
        return Working(answer, tuple(self._steps), notes=tuple(self._notes))

    def _find_gain_margin(self) -> dict[str, sp.Expr | None]:
        points, best, has_delay = self.phase_crossings, self.phase_crossover, self.response.delay > 0
        condition = None if has_delay else equation(self.response, self.curve.imaginary)
        text = "Find the phase crossovers, where L is real and negative."
        if condition is not None:
            text += " It is real at the ends of the axis, and where"
        elif has_delay:
            text += " Between its stationary points the phase is monotonic, so each is found once."
        self._steps.append(Step("phase-crossovers", text, condition))
        if self.response.has_dead_time:
            self._notes.append("Dead time gives endless phase crossovers; those not listed set no margin.")
        elif self.curve.is_real and not has_delay and points:
            self._notes.append(f"L is real {_EVERYWHERE}")
        if best is None:
            self._steps.append(Step("gain-margin", "There is none, so the gain margin is infinite."))
            return dict.fromkeys(("gain_margin", "gain_margin_db", "phase_crossover"), sp.oo)
        ratio, in_db = number(1 / best.magnitude), self.gain_margin_db
        if len(points) == 1:
            line = "At {}, L = {}, so the gain margin is 1/|L| = {}, or {} dB."
            values = place(self.response, best.v), number(-best.magnitude), ratio, in_db
            step = Step("gain-margin", Text(line, *values))
        else:
            rows = [(p.v, -p.magnitude, 1 / p.magnitude, -decibels(p.magnitude)) for p in points]
            table = by_frequency(self.response, ("L", "1/|L|", "dB"), rows)
            step = Step("gain-margin", "The gain margin is the 1/|L| nearest to 0 dB.", table=table)
        self._steps.append(step)
        return {
            "gain_margin": ratio,
            "gain_margin_db": in_db,
            "phase_crossover": self.response.frequency(best.v),
        }

    def _find_phase_margin(self) -> dict[str, sp.Expr | None]:
        points, best, margin = self.gain_crossings, self.gain_crossover, self.phase_margin
        condition = equation(self.response, self.curve.unit_condition)
        self._steps.append(Step("gain-crossovers", "Find the gain crossovers, where |L| = 1.", condition))
        if self.curve.unit_condition.degree() < 0:
            self._notes.append(f"|L| is 1 {_EVERYWHERE}")
        if best is None:
            self._steps.append(Step("phase-margin", "There is none, so the phase margin is infinite."))
            return dict.fromkeys(("phase_margin", "gain_crossover"), sp.oo)
        if len(points) == 1:
            line = "At {} the phase is {} degrees, so the phase margin is {} degrees{}."
            turns = "" if best.phase_margin.overlaps(best.phase + arb.pi()) else ", to within whole turns"
            values = place(self.response, best.v), number(degrees(best.phase)), margin, turns
            step = Step("phase-margin", Text(line, *values))
        else:
            rows = [(p.v, degrees(p.phase), degrees(p.phase_margin)) for p in points]
            table = by_frequency(self.response, ("phase (degrees)", "margin (degrees)"), rows)
            step = Step("phase-margin", "The phase margin is the least angle from -180 degrees.", table=table)
        self._steps.append(step)
        return {"phase_margin": margin, "gain_crossover": self.response.frequency(best.v)}

    def _gain_limits(self) -> dict[str, sp.Expr]:
        ratios = sorted((1 / p.magnitude for p in self.phase_crossings), key=arb.mid)
        return {
            "gain_increase_margin": number(next((r for r in ratios if r > 1), INFINITY)),
            "gain_reduction_margin": number(next((r for r in reversed(ratios) if r < 1), arb(0))),
        }

    def _delay_margin(self) -> sp.Expr | None:
        variable, period = self.response.variable, self.response.system.period
        if variable == w and (period is None or period.free_symbols):
            return None
        if variable == s and not is_below(self.curve.nodes[-1].local.magnitude, arb(1)):
            self._notes.append(
                "|L| does not fall below 1 at high frequency, so any delay destabilises the loop."
            )
            return sp.S.Zero
        least = INFINITY
        for point in (p for p in self.gain_crossings if not p.v.is_zero()):
            margin, frequency = point.phase_margin, self.response.angle(point.v)
            if variable == w:
                frequency = 2 * (point.v * real_ball(period) / 2).atan()
            least = least.min((margin if margin > 0 else margin + 2 * arb.pi()) / frequency)
        if not least.is_finite():
            return sp.oo
        seconds = number(least) * (1 if variable == s else period)
        text = "The delay margin is the least lag to -1, in radians, over its frequency: {} s."
        self._steps.append(Step("delay-margin", Text(text, seconds)))
        return seconds

    def _closed_loop(self) -> dict[str, sp.Expr | None]:
        one = arb_poly([1])
        peak = Weighted(self.curve, self.response.with_fraction(one, one)).peak()
        text = Text(
            "|S| = 1/|1 + L| has its peak of {} at {}. The vector margin is 1/|S| there, "
            "and the vector gain margin |S|/(|S| - 1).",
            number(peak.value),
            place(self.response, peak.v),
        )
        self._steps.append(Step("peak-sensitivity", text))
        fields = {
            "peak_sensitivity": number(peak.value),
            "peak_frequency": self.response.frequency(peak.v),
            "vector_margin": number(1 / peak.value) if peak.value > 0 else sp.oo,
            "vector_gain_margin": number(peak.value / (peak.value - 1)) if peak.value > 1 else sp.oo,
        }
        closed = Weighted(self.curve, self.response.with_fraction(self.response.top, self.response.bottom))
        if (gain := closed.value(arb(0))) > 0:
            level = gain / arb(2).sqrt()
            text = Text("The bandwidth is where |L/(1 + L)| first falls to half power, {}.", number(level))
            self._steps.append(Step("bandwidth", text))
            v = closed.first_fall(level)
            fields["bandwidth"] = sp.oo if v is None else self.response.frequency(v)
        return fields


def loop_margins(loop: TransferFunction) -> tuple[Working, Text]:
    """The margins, and whether the closed loop is stable in words."""
    with ctx.workprec(working_bits(loop.given, loop.period)):
        found = Margins(loop)
        return found.working(), found.verdict
