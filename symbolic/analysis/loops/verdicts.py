"""Whether a loop is stable, as a truth value or a condition, and the notes that say so."""

import sympy as sp
from sympy.core.relational import Relational

from zderive.common.errors import UnsupportedError
from zderive.common.symbols import z
from zderive.symbolic.algebra.signs import Assumptions
from zderive.symbolic.analysis.loops.decimals import Constants
from zderive.symbolic.analysis.loops.loop import Loop
from zderive.symbolic.analysis.stability.location import stability_condition
from zderive.symbolic.working import Text


def unstable_region(variable: sp.Symbol) -> str:
    """Where an unstable pole lies, in words."""
    return "on or outside the unit circle" if variable == z else "on or right of the imaginary axis"


def stable_when(polynomial: sp.Expr, variable: sp.Symbol, assumptions: Assumptions) -> sp.Basic:
    """True, false, or the condition under which every root is stable."""
    return stability_condition(polynomial, variable, assumptions) if polynomial.has(variable) else sp.true


def loop_stable_when(loop: Loop, assumptions: Assumptions) -> sp.Basic | None:
    """The same for a closed loop; None where a delay, or a sign that cannot be settled, leaves that open."""
    if loop.has_delay:
        return None
    try:
        return sp.false if loop.is_ill_posed else stable_when(loop.characteristic, loop.variable, assumptions)
    except UnsupportedError:
        return None


def stability_notes(verdict: sp.Basic | None, subject: str, variable: sp.Symbol) -> list[Text]:
    """The warning that a steady-state figure needs, unless the subject is known to be stable."""
    if verdict is None:
        text = "A steady state needs {} to be stable. That is not tested for a loop of this form."
        return [Text(text, subject)]
    if verdict is sp.false:
        text = "Warning: {} is unstable (a pole lies {}), so it reaches no steady state."
        return [Text(text, subject, unstable_region(variable))]
    text = "A steady state is reached only if {} is stable: {}."
    constants = Constants()
    ends = {end: constants.readable(end) for bound in verdict.atoms(Relational) for end in bound.args}
    return [] if verdict is sp.true else [Text(text, subject, verdict.xreplace(ends))]
