"""Whether a loop is stable, as a truth value or a condition, and the notes that say so."""

from collections.abc import Sequence

import sympy as sp

from zderive.common.constants import constants_in
from zderive.common.errors import SizeError, UnsupportedError
from zderive.common.expressions import size
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.constants import shape_of
from zderive.symbolic.algebra.factors import Factor, expanded, written
from zderive.symbolic.analysis.loops.feedback import Loop
from zderive.symbolic.analysis.stability.location import stability_condition
from zderive.symbolic.working import Text

_MAX_STATED_SIZE = 120  # nodes, of a condition in a note


def unstable_region(variable: sp.Symbol) -> str:
    """Where an unstable pole lies, in words."""
    return "on or outside the unit circle" if variable == z else "on or right of the imaginary axis"


def stable_when(factors: Sequence[Factor], assumptions: Assumptions) -> sp.Basic:
    """True, false, or the condition under which every root is stable."""
    verdicts = {p: stability_condition(p, assumptions) for p, _ in factors}
    unsettled = [Factor(p) for p, verdict in verdicts.items() if verdict is not sp.true]
    whole = sp.And(*verdicts.values())
    if len(unsettled) > 1 and len(whole.free_symbols) == 1 and shape_of(written(unsettled)).is_numeric:
        # In one parameter, the condition of the product is a plain list of intervals.
        return stability_condition(expanded(unsettled, unsettled[0].polynomial.variable), assumptions)
    return whole


def loop_stable_when(loop: Loop, assumptions: Assumptions) -> sp.Basic | None:
    """The same for a closed loop; None where a delay, or a sign that cannot be settled, leaves that open."""
    if loop.has_delay:
        return None
    try:
        return sp.false if loop.is_ill_posed else stable_when(loop.return_difference.numerator, assumptions)
    except (UnsupportedError, SizeError):
        return None


def stability_notes(verdict: sp.Basic | None, subject: str, variable: sp.Symbol) -> list[Text]:
    """The warning that a steady-state figure needs, unless the subject is known to be stable."""
    if verdict is None:
        text = "A steady state needs {} to be stable. That is not tested for a loop of this form."
        return [Text(text, subject)]
    if verdict is sp.false:
        text = "Warning: {} is unstable (a pole lies {}), so it reaches no steady state."
        return [Text(text, subject, unstable_region(variable))]
    if size(verdict) > _MAX_STATED_SIZE or any(c.free_symbols for c in constants_in(verdict)):
        text = "A steady state is reached only if {} is stable. That depends on {}; {} gives the conditions."
        names = ", ".join(sorted(map(str, verdict.free_symbols)))
        return [Text(text, subject, names, "jury" if variable == z else "routh")]
    text = "A steady state is reached only if {} is stable: {}."
    return [] if verdict is sp.true else [Text(text, subject, verdict)]
