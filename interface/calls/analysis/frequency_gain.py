"""Frequency response and margins."""

from zderive.calling.operation import Decibels, Degrees, Facts, Maths, operation
from zderive.calling.problem import Problem
from zderive.calls.analysis.frequency import System
from zderive.common.errors import InputError
from zderive.proofs.analysis.margin_gain import certify_gain
from zderive.results.derivation import Derivation
from zderive.symbolic.algebra.signs import constant_sign
from zderive.symbolic.analysis.frequency.gain import Aim, margin_gain

__all__ = ["gain_for_margin"]


@operation
def gain_for_margin(
    L: Maths,
    T: Maths | None = None,
    *,
    phase_margin: Degrees | None = None,
    gain_margin_db: Decibels | None = None,
    assume: Facts = None,
) -> Derivation:
    """The gain at which a loop has a given phase margin or gain margin.

    For a phase margin PM, K = 1/|L| where the phase of L is PM - 180°. For a gain margin GM, as a ratio,
    K = 1/(GM |L|) at the phase crossover. The closed loop must be stable; if several positive gains will
    do, the result is the largest. Source: Franklin, Powell and Workman, Digital Control of Dynamic
    Systems, 3rd ed., example 2.3.

    Args:
        L: The loop gain that K is to multiply, as in `margins`.
        T: The sample period. A loop in s is held by a zero-order hold if T is given, else continuous.
        phase_margin: In degrees, between 0 and 180.
        gain_margin_db: In dB, above 0. Give this or the phase margin.
        assume: Values for parameters, such as "a = 2".

    Example:
        >>> round(gain_for_margin("1/(s(s+1)^2)", phase_margin=45).result, 4)
        0.4853

        On the command line::

            zderive gain-for-margin "1/(s(s+1))" --T 0.2 --gain-margin-db 10
    """
    problem = Problem(assume)
    loop = System(problem, L, "L", T)
    aim = _aim(problem, {"phase_margin": phase_margin, "gain_margin_db": gain_margin_db})
    working = margin_gain(loop.expression, loop.variable, loop.period, aim)
    certificate = certify_gain(loop.expression, loop.variable, loop.period, aim, working.answer)
    return problem.solved("Gain for a margin", loop.prefixed(working), certificate, "K")


def _aim(problem: Problem, options: dict[str, Maths | None]) -> Aim:
    given = {name: value for name, value in options.items() if value is not None}
    aims = [Aim(name, problem.expression(value, name)) for name, value in given.items()]
    if len(aims) != 1:
        raise InputError("give either phase_margin or gain_margin_db")
    (aim,) = aims
    if aim.value.free_symbols or constant_sign(aim.value) != 1:
        raise InputError(f"{aim.field} must be a positive number")
    if aim.is_phase and constant_sign(180 - aim.value) != 1:
        raise InputError("phase_margin must be under 180 degrees")
    return aim
