"""Frequency response and margins."""

from dataclasses import replace

import sympy as sp

from zderive.calls.plants import held_plant
from zderive.common.notation import label
from zderive.common.symbols import s, w, z
from zderive.derivation import Derivation
from zderive.problem import Facts, Maths, Problem, operation
from zderive.proofs.frequency import certify_margins, certify_nyquist
from zderive.symbolic.frequency.margins import UNITS, loop_margins
from zderive.symbolic.frequency.nyquist import nyquist_count
from zderive.symbolic.working import Step, Working

__all__ = ["margins", "nyquist"]


class _System:
    """A system in z, w or s, with its period if it has one. In s, a period means a zero-order hold."""

    def __init__(self, problem: Problem, value: Maths, name: str, T: Maths | None) -> None:
        self.steps: tuple[Step, ...] = ()
        self.period: sp.Expr | None = None
        is_continuous = T is None and getattr(value, "period", None) is None
        if not is_continuous:
            self.period = problem.period(T, value)
        typed = problem.expression(value)
        self.variable = problem.variable_of(typed, z, s, w)
        if self.variable == s and self.period is not None:
            self.expression, self.steps = held_plant(problem, value, name, self.period)
            self.variable = z
        else:
            self.expression = problem.function(value, name, self.variable)
        if self.variable == z and self.period is None:
            self.period = problem.period()

    def prefixed(self, working: Working) -> Working:
        """The working, after the step that took the system to z."""
        return replace(working, steps=(*self.steps, *working.steps))


@operation
def margins(L: Maths, T: Maths | None = None, *, assume: Facts = None) -> Derivation:
    """Gain, phase and delay margins of a loop, with every crossing.

    The gain margin is the 1/|L| nearest to 0 dB where L is real and negative; the phase margin is the
    angle of -L that is least in size where |L| = 1. Both are infinite where there is no such crossing,
    and crossings at 0 and π/T count. A stable closed loop also gets its gain limits, delay margin, peak
    sensitivity, vector margin and bandwidth. Source: Franklin, Powell and Workman, Digital Control of
    Dynamic Systems, 3rd ed., section 7.4.

    Args:
        L: The loop gain, in z, w or s. In s it may have dead time.
        T: The sample period. A loop in s is held by a zero-order hold if T is given, else continuous.
        assume: Values for parameters, such as "K = 2".

    Example:
        >>> found = margins("0.25/(z(z - 0.5))", T=0.1).result
        >>> found.gain_margin, round(found.phase_crossover, 3), found.phase_margin
        (4, 13.181, oo)

        On the command line::

            zderive margins "1/(s(s+1)^2)" --T 0.2
            zderive margins "e^(-0.5s)/(s(s+1))"
    """
    problem = Problem(assume)
    loop = _System(problem, L, "L", T)
    working, verdict = loop_margins(loop.expression, loop.variable, loop.period)
    certificate = certify_margins(loop.expression, loop.variable, loop.period, working.answer)
    return problem.solved(
        "Stability margins", loop.prefixed(working), certificate, units=UNITS, summary=verdict
    )


@operation
def nyquist(L: Maths, T: Maths | None = None, *, assume: Facts = None) -> Derivation:
    """The Nyquist count Z = P - N of unstable closed-loop poles.

    P counts the open-loop poles outside the unit circle (or in the right half-plane), and N the
    anticlockwise encirclements of -1. The contour goes round poles on the boundary so that they count
    as stable. Source: Franklin, Powell and Workman, Digital Control of Dynamic Systems, 3rd ed., eq. 7.29.

    Args:
        L: The loop gain, in z, w or s. In s it may have dead time.
        T: The sample period. A loop in s is held by a zero-order hold if T is given, else continuous.
        assume: Values for parameters, such as "K = 2".

    Example:
        >>> nyquist("0.3/(z - 1.2)").result
        Fields(P=1, N=1, Z=0, stable=True)

        On the command line::

            zderive nyquist "2/(s(s+1))" --T 2
    """
    problem = Problem(assume)
    loop = _System(problem, L, "L", T)
    working, verdict = nyquist_count(loop.expression, loop.variable, loop.period)
    certificate = certify_nyquist(loop.expression, loop.variable, working.answer)
    return problem.solved("Nyquist criterion", loop.prefixed(working), certificate, summary=verdict)
