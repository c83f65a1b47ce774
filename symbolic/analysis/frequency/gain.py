"""The gain that gives a loop a stated phase or gain margin."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

import sympy as sp
from flint import arb, ctx

from zderive.common.balls import Evaluator
from zderive.common.errors import NotApplicableError
from zderive.common.notation import Fields, label
from zderive.symbolic.algebra.isolation import number, refine, sign
from zderive.symbolic.analysis.frequency.axis import is_below, working_bits
from zderive.symbolic.analysis.frequency.curve import Curve, Node, Point, laps
from zderive.symbolic.analysis.frequency.margins import loop_margins
from zderive.symbolic.analysis.frequency.nyquist import count_encirclements, loop_curve
from zderive.symbolic.analysis.frequency.scale import Scale
from zderive.symbolic.reading import uncancelled_product
from zderive.symbolic.working import Step, Table, Text, Working

CLOSE = 1e-15  # a gain has 30 digits, and a margin may be very sensitive to it


@dataclass(frozen=True)
class Aim:
    """A field of the margins, `phase_margin` or `gain_margin_db`, and the value that it is to have."""

    field: str
    value: sp.Expr

    @property
    def is_phase(self) -> bool:
        return self.field == "phase_margin"

    @property
    def words(self) -> Text:
        return Text("a phase margin of {} degrees" if self.is_phase else "a gain margin of {} dB", self.value)

    def is_met_by(self, margins: Fields) -> bool:
        """Whether a loop with these margins is stable, and has the one that is wanted."""
        found = margins[self.field]
        return bool(margins.stable and found.is_finite and abs(sp.N(found - self.value, 30)) < CLOSE)


def with_gain(gain: sp.Expr, loop: sp.Expr) -> sp.Expr:
    """The loop times a gain, whose decimals are taken as exact."""
    return uncancelled_product(sp.Rational(gain) if gain.is_Float else gain, loop)


def margin_gain(loop: sp.Expr, variable: sp.Symbol, period: sp.Expr | None, aim: Aim) -> Working:
    """The largest positive gain that meets the aim. A note names any others."""
    with ctx.workprec(working_bits(loop)):
        curve, value = loop_curve(loop, variable), Evaluator()(aim.value).real
        scale = Scale(curve.response, period)
        if aim.is_phase:
            points, level = list(_at_phase(curve, value * arb.pi() / 180)), arb(1)
            text = Text("The gain crossover must lie where the phase of L is {} degrees.", aim.value - 180)
        else:
            points, level = _greatest(curve), arb(10) ** (-value / 20)
            text = Text("The gain does not move the phase crossovers, where L is real and negative.")
        gains = [number(level / point.magnitude) for point in points]
        faults = [_fault(with_gain(gain, loop), variable, period, aim) for gain in gains]
        rows = tuple(
            (scale.shown(p.v), scale.size(p.magnitude), scale.size(level / p.magnitude), fault or "as wanted")
            for p, fault in zip(points, faults, strict=True)
        )
        size = scale.size(level)
    good = sorted({gain for gain, fault in zip(gains, faults, strict=True) if not fault}, reverse=True)
    if not good:
        cause = (
            "each gain that could do so leaves the loop unstable, or a smaller margin elsewhere"
            if points
            else f"the phase is {aim.value - 180 if aim.is_phase else -180} degrees at no single frequency"
        )
        raise NotApplicableError(f"no one positive gain gives {aim.words}: {cause}")
    table = Table((scale.heading, "|L|", "K", "closed loop"), rows)
    steps = (
        scale.substitution("L"),
        Step("crossover", text),
        Step("magnitude", Text("There K|L| must be {}. Then test the closed loop.", size), table=table),
        Step("gain", Text("Take the largest gain that gives {}.", aim.words), label("K"), good[0]),
    )
    notes = tuple(Text("The smaller gain {} gives this margin too.", sp.N(gain, 5)) for gain in good[1:])
    return Working(good[0], steps, notes=notes)


def _fault(loop: sp.Expr, variable: sp.Symbol, period: sp.Expr | None, aim: Aim) -> str:
    """Why a loop does not meet the aim; empty if it does."""
    try:
        is_stable = count_encirclements(loop_curve(loop, variable)).is_stable
    except NotApplicableError:  # dead time, with a gain that stays above 1
        is_stable = False
    if not is_stable:
        return "not stable"
    return (
        "" if aim.is_met_by(loop_margins(loop, variable, period)[0].answer) else "another crossing is nearer"
    )


def _most_turns(curve: Curve) -> int:
    """A delay turns the curve one way only. The poles and zeros cannot undo this many turns round -1."""
    return curve.response.top.degree() + curve.response.bottom.degree() + 2


def _greatest(curve: Curve) -> list[Point]:
    """The phase crossovers that can set the margin of a stable loop."""
    return sorted(curve.phase_crossings, key=lambda point: -point.magnitude.mid())[: _most_turns(curve)]


def _at_phase(curve: Curve, margin: arb) -> Iterator[Point]:
    """The points whose phase is `margin` above -180°, give or take whole turns."""
    for start, end in pairwise(curve.nodes):
        if not sign(end.before - start.after):
            continue  # a constant phase singles out no gain
        if not start.local.order and laps(start.after - margin).denominator == 2:
            yield curve.point(start.v)
        for phase in islice(_phases_between(start, end, margin), _most_turns(curve)):

            def excess(v: arb, phase: arb = phase) -> arb:
                return curve.point(v).phase - phase

            yield curve.point(refine(excess, start.v, end.v, sign(end.before - start.after) > 0))


def _phases_between(start: Node, end: Node, margin: arb) -> Iterator[arb]:
    """Those that the phase passes on one monotonic piece, from the end where the gain is greater."""
    first, last = start.after, end.before
    if last.is_finite() and is_below(start.local.magnitude, end.local.magnitude):
        first, last = last, first
    slope = sign(last - first)
    lap = laps(first - margin)
    half_turns = int(2 * lap) + slope * (2 if lap.denominator == 2 else 1)
    while sign(last - (phase := half_turns * arb.pi() + margin)) == slope:
        yield phase
        half_turns += 2 * slope
