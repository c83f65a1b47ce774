"""Check a gain that was chosen for a margin."""

import sympy as sp

from zderive.proofs.analysis.frequency import certify_margins, require
from zderive.proofs.certificate import Certificate
from zderive.symbolic.analysis.frequency.gain import Aim, with_gain
from zderive.symbolic.analysis.frequency.margins import loop_margins


def certify_gain(
    loop: sp.Expr, variable: sp.Symbol, period: sp.Expr | None, aim: Aim, gain: sp.Expr
) -> Certificate:
    """The margins with that gain pass their own check, and meet the aim. Larger gains are not examined."""
    scaled = with_gain(gain, loop)
    margins = loop_margins(scaled, variable, period)[0].answer
    certificate = certify_margins(scaled, variable, period, margins)
    require(aim.is_met_by(margins), "the loop with this gain does not have the margin")
    return Certificate(
        "checked", f"the loop with this gain is stable and has the margin, {certificate.detail}"
    )
