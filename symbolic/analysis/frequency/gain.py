"""The gain that gives a loop a stated phase or gain margin."""

from dataclasses import dataclass

import sympy as sp
from flint import arb, ctx

from zderive.common.errors import NotApplicableError
from zderive.common.notation import Fields, label
from zderive.symbolic.algebra.isolation import number, snapped
from zderive.symbolic.analysis.frequency.axis import real_ball, working_bits
from zderive.symbolic.analysis.frequency.margins import Margins
from zderive.symbolic.analysis.frequency.nyquist import Count
from zderive.symbolic.analysis.frequency.wording import by_frequency, substitution
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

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

    def is_met_by(self, margins: Margins | Fields) -> bool:
        """Whether the margin is the one that is wanted."""
        found = getattr(margins, self.field)
        return bool(found.is_finite and abs(sp.N(found - self.value, 30)) < CLOSE)


def margin_gain(loop: TransferFunction, aim: Aim) -> Working:
    """The largest positive gain that meets the aim. A note names any others."""
    with ctx.workprec(working_bits(loop.given, loop.period)):
        curve, value = Count(loop).curve, real_ball(aim.value)
        response = curve.response
        # A delay turns the curve one way only. The poles and zeros cannot undo this many turns round -1.
        most = response.top.degree() + response.bottom.degree() + 2
        if aim.is_phase:
            is_flat = snapped(response.phase_slope_condition()).degree() < 0  # that singles out no gain
            points, level = [] if is_flat else list(curve.at_phase(value * arb.pi() / 180, most)), arb(1)
            text = Text("The gain crossover must lie where the phase of L is {} degrees.", aim.value - 180)
        else:
            points, level = curve.phase_crossings, arb(10) ** (-value / 20)
            text = Text("The gain does not move the phase crossovers, where L is real and negative.")
        points = sorted(points, key=lambda point: -point.magnitude.mid())[: most * (1 + aim.is_phase)]
        gains = [number(level / point.magnitude) for point in points]
        faults = [_fault(loop * as_exact(gain), aim) for gain in gains]
        rows = [
            (p.v, p.magnitude, K, x or "as wanted") for p, K, x in zip(points, gains, faults, strict=True)
        ]
        table = by_frequency(response, ("|L|", "K", "closed loop"), rows)
        size = number(level)
    good = sorted({gain for gain, fault in zip(gains, faults, strict=True) if not fault}, reverse=True)
    if not good:
        cause = (
            "each gain that could do so leaves the loop unstable, or a smaller margin elsewhere"
            if points
            else f"the phase is {aim.value - 180 if aim.is_phase else -180} degrees at no single frequency"
        )
        raise NotApplicableError(f"no one positive gain gives {aim.words}: {cause}")
    steps = (
        substitution(response, "L"),
        Step("crossover", text),
        Step("magnitude", Text("There K|L| must be {}. Then test the closed loop.", size), table=table),
        Step("gain", Text("Take the largest gain that gives {}.", aim.words), label("K"), good[0]),
    )
    notes = tuple(Text("The smaller gain {} gives this margin too.", gain) for gain in good[1:])
    return Working(good[0], steps, notes=notes)


def as_exact(gain: sp.Expr) -> sp.Expr:
    """A gain with its decimals as a fraction."""
    return sp.Rational(gain) if gain.is_Float else gain


def _fault(loop: TransferFunction, aim: Aim) -> str:
    """Why a loop does not meet the aim; empty if it does."""
    try:
        margins = Margins(loop)
    except NotApplicableError:  # dead time, with a gain that stays above 1
        return "not stable"
    return (
        "not stable"
        if not margins.is_stable
        else ""
        if aim.is_met_by(margins)
        else "another crossing is nearer"
    )
