"""Gain, phase and delay margins, peak sensitivity and bandwidth of a loop."""

import sympy as sp
from flint import arb, arb_poly, ctx

from zderive.common.balls import Evaluator
from zderive.common.notation import Fields
from zderive.common.symbols import s, w
from zderive.symbolic.algebra.isolation import INFINITY, number, sign
from zderive.symbolic.analysis.frequency.axis import is_below, working_bits
from zderive.symbolic.analysis.frequency.curve import Curve, Point, laps
from zderive.symbolic.analysis.frequency.nyquist import count_encirclements, loop_curve, shortened
from zderive.symbolic.analysis.frequency.peaks import Weighted
from zderive.symbolic.analysis.frequency.scale import Scale, decibels, degrees, nu, omega
from zderive.symbolic.working import Step, Table, Text, Working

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


def loop_margins(loop: sp.Expr, variable: sp.Symbol, period: sp.Expr | None) -> tuple[Working, Text]:
    """The margins, and whether the closed loop is stable in words."""
    with ctx.workprec(working_bits(loop)):
        return _Margins(loop_curve(loop, variable), period).run()


def _phase_margin(point: Point) -> arb:
    """180° plus the phase, in (-π, π]."""
    lap = laps(point.phase - arb.pi())
    return point.phase + arb.pi() * (1 - 2 * (lap.numerator // lap.denominator + 1))


def _least(points: list[Point], sizes: list[arb]) -> Point | None:
    best = None
    for index, size in enumerate(sizes):
        best = index if best is None or size < sizes[best] else best
    return None if best is None else points[best]


class _Margins:
    def __init__(self, curve: Curve, period: sp.Expr | None) -> None:
        self.curve, self.loop, self.scale = curve, curve.response, Scale(curve.response, period)
        self.steps = [self.scale.substitution("L")]
        self.notes: list[Text | str] = []
        self.phase_crossings = list(curve.phase_crossings)
        limit = curve.nodes[-1].local.magnitude
        if self.loop.has_dead_time and limit > self.phase_crossings[-1].magnitude:
            self.phase_crossings.append(Point(INFINITY, limit, -arb.pi()))
        # In s, infinity is not a frequency that a gain of 1 is reached at.
        self.gain_crossings = [p for p in curve.gain_crossings if p.v.is_finite() or self.loop.variable != s]

    def run(self) -> tuple[Working, Text]:
        count = count_encirclements(self.curve)
        fields = {**self._gain_margin(), **self._phase_margin(), **dict.fromkeys(_IF_STABLE)}
        verdict = count.verdict(self.scale)
        tally = Text("The Nyquist count has P = {} and N = {}.", str(count.poles), str(count.encirclements))
        self.steps.append(Step("stability", verdict if count.critical else Text("{} {}", tally, verdict)))
        if count.is_stable:
            fields |= {**self._gain_limits(), "delay_margin": self._delay_margin(), **self._closed_loop()}
        else:
            self.notes.append("The closed loop is not stable, so these margins are no measure of safety.")
        if self.loop.variable == w:
            actual = sp.Eq(omega, 2 / sp.Symbol("T") * sp.atan(nu * sp.Symbol("T") / 2), evaluate=False)
            self.notes.append(
                Text("Frequencies are those of the w-plane, {}; the true one is {}.", nu, actual)
            )
        frequency = self.scale.frequency
        answer = Fields(
            **fields,
            phase_crossings=tuple((frequency(p.v), number(1 / p.magnitude)) for p in self.phase_crossings),
            gain_crossings=tuple(
                (frequency(p.v), number(degrees(_phase_margin(p)))) for p in self.gain_crossings
            ),
            stable=sp.S(count.is_stable),
        )
        return Working(answer, tuple(self.steps), notes=tuple(self.notes)), verdict

    def _gain_margin(self) -> dict[str, sp.Expr | None]:
        scale, points = self.scale, self.phase_crossings
        equation = scale.equation(self.curve.imaginary) if self.loop.delay.is_zero() else None
        text = "Find the phase crossovers, where L is real and negative."
        if equation is not None:
            text += " Its imaginary part is zero at the ends of the axis, and where"
        elif not self.loop.delay.is_zero():
            text += " Between its stationary points the phase is monotonic, so each is found once."
        self.steps.append(Step("phase-crossovers", text, equation))
        if self.loop.has_dead_time:
            self.notes.append("Dead time gives endless phase crossovers; those not listed set no margin.")
        elif self.curve.is_real and self.loop.delay.is_zero() and points:
            self.notes.append(
                "L is real at every frequency; only the crossovers that can set a margin are listed."
            )
        best = _least(points, [abs(p.magnitude.log()) for p in points])
        if best is None:
            self.steps.append(Step("gain-margin", "There is none, so the gain margin is infinite."))
            return dict.fromkeys(("gain_margin", "gain_margin_db", "phase_crossover"), sp.oo)
        rows: list[tuple[object, ...]] = [
            (scale.shown(p.v), *map(scale.size, (-p.magnitude, 1 / p.magnitude, -decibels(p.magnitude))))
            for p in points
        ]
        table = Table((scale.heading, "L", "1/|L|", "dB"), shortened(rows))
        self.steps.append(Step("gain-margin", "The gain margin is the 1/|L| nearest to 0 dB.", table=table))
        return {
            "gain_margin": number(1 / best.magnitude),
            "gain_margin_db": number(-decibels(best.magnitude)),
            "phase_crossover": scale.frequency(best.v),
        }

    def _phase_margin(self) -> dict[str, sp.Expr | None]:
        scale, points = self.scale, self.gain_crossings
        equation = scale.equation(self.curve.unit_condition)
        self.steps.append(Step("gain-crossovers", "Find the gain crossovers, where |L| = 1.", equation))
        if self.curve.unit_condition.degree() < 0:
            self.notes.append(
                "|L| is 1 at every frequency; only the crossovers that can set a margin are listed."
            )
        best = _least(points, [abs(_phase_margin(p)) for p in points])
        if best is None:
            self.steps.append(Step("phase-margin", "There is none, so the phase margin is infinite."))
            return dict.fromkeys(("phase_margin", "gain_crossover"), sp.oo)
        rows: list[tuple[object, ...]] = [
            (scale.shown(p.v), scale.size(degrees(p.phase)), scale.size(degrees(_phase_margin(p))))
            for p in points
        ]
        table = Table((scale.heading, "phase (degrees)", "margin (degrees)"), shortened(rows))
        text = "The phase margin is the least angle from -180 degrees to the phase."
        self.steps.append(Step("phase-margin", text, table=table))
        return {
            "phase_margin": number(degrees(_phase_margin(best))),
            "gain_crossover": scale.frequency(best.v),
        }

    def _gain_limits(self) -> dict[str, sp.Expr]:
        ratios = sorted((1 / p.magnitude for p in self.phase_crossings), key=arb.mid)
        return {
            "gain_increase_margin": number(next((r for r in ratios if r > 1), INFINITY)),
            "gain_reduction_margin": number(next((r for r in reversed(ratios) if r < 1), arb(0))),
        }

    def _delay_margin(self) -> sp.Expr | None:
        variable, period = self.loop.variable, self.scale.period
        if variable == w and (period is None or period.free_symbols):
            return None
        if variable == s and not is_below(self.curve.nodes[-1].local.magnitude, arb(1)):
            self.notes.append(
                "|L| does not fall below 1 at high frequency, so any delay destabilises the loop."
            )
            return sp.S.Zero
        least = INFINITY
        for point in (p for p in self.gain_crossings if not p.v.is_zero()):
            margin, frequency = _phase_margin(point), self.loop.frequency(point.v)
            if variable == w:
                frequency = 2 * (point.v * Evaluator()(period).real / 2).atan()
            least = least.min((margin if sign(margin) > 0 else margin + 2 * arb.pi()) / frequency)
        if not least.is_finite():
            return sp.oo
        text = (
            "The delay margin is the least lag, divided by its frequency, that takes a gain crossover to -1."
        )
        unit = sp.S.One if variable == s else period
        self.steps.append(Step("delay-margin", text, "delay margin", Scale.size(least) * unit, "≈"))
        return number(least) * unit

    def _closed_loop(self) -> dict[str, sp.Expr | None]:
        one = arb_poly([1])
        peak = Weighted(self.curve, self.loop.with_fraction(one, one)).peak()
        text = Text(
            "|S| = 1/|1 + L| is greatest at {}. The vector margin 1/|S| is the least distance from -1, "
            "and the vector gain margin is |S|/(|S| - 1).",
            self.scale.place(peak.v),
        )
        self.steps.append(Step("peak-sensitivity", text))
        fields = {
            "peak_sensitivity": number(peak.value),
            "peak_frequency": self.scale.frequency(peak.v),
            "vector_margin": number(1 / peak.value) if peak.value > 0 else sp.oo,
            "vector_gain_margin": number(peak.value / (peak.value - 1)) if peak.value > 1 else sp.oo,
        }
        closed = Weighted(self.curve, self.loop.with_fraction(self.loop.top, self.loop.bottom))
        if (gain := closed.value(arb(0))) > 0:
            level = gain / arb(2).sqrt()
            text = Text(
                "The bandwidth is where |L/(1 + L)| first falls to half power, {}.", Scale.size(level)
            )
            self.steps.append(Step("bandwidth", text))
            v = closed.first_fall(level)
            fields["bandwidth"] = sp.oo if v is None else self.scale.frequency(v)
        return fields
