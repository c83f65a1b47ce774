"""Step measures."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from zderive.calling.operation import Facts, Maths, operation
from zderive.calling.problem import Problem
from zderive.calls.analysis.frequency import after, read_system
from zderive.calls.analysis.simulation import require_numbers
from zderive.common.errors import InputError, PeriodError, UnsupportedError
from zderive.common.notation import label
from zderive.common.symbols import s, w, z
from zderive.proofs.analysis.step_measures import certify_step
from zderive.rendering.maths import Shown
from zderive.results.derivation import Derivation
from zderive.symbolic.algebra.signs import constant_sign
from zderive.symbolic.analysis.loops.feedback import Loop
from zderive.symbolic.analysis.responses.held_loop import closed_uncancelled
from zderive.symbolic.analysis.responses.step_measures import UNITS, StepProblem, step_measures
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text

__all__ = ["step_info"]


@operation
def step_info(
    G: Maths,
    T: Maths | None = None,
    *,
    controller: Maths | None = None,
    band: Maths = "0.02",
    rise: Maths | Sequence[Maths] = "0.1, 0.9",
    assume: Facts = None,
) -> Derivation:
    """Overshoot, rise time and settling time of a step response.

    The overshoot is 100(peak - final)/final. The search ends only when the sizes of the modes bound all
    that follows. For a plant in s with a controller in z, the measures are those of the continuous
    output, and the fields that begin with `sampled_` are those at the samples.

    Args:
        G: The closed loop, in z or s; or the plant, if a controller is given.
        T: The sample period. A system in s is held by a zero-order hold if T is given.
        controller: The controller, which closes a unity loop round G.
        band: The settling band, as a fraction of the final value.
        rise: The two fractions of the final value between which the rise is timed.
        assume: Values for parameters, such as "K = 2".

    Example:
        >>> found = step_info("1/(s(10s+1))", 1, controller="6(z-0.8)/(z-0.05)", band=0.01).result
        >>> round(found.settling_time, 1), found.sampled_settling_time
        (13.6, 14)

        On the command line::

            zderive step-info "1/(s^2 + s + 1)"
            zderive step-info "1/(s(s+1))" --T 1 --controller 1 --band 0.05
    """
    problem = Problem(assume)
    if controller is None:
        (system, steps), law = read_system(problem, G, "H", T), None
    else:
        system, steps, law = _loop(problem, G, controller, T)
    if system.variable == w:
        raise InputError("a system in w has no step response of its own; take it back to z first")
    require_numbers(
        "a step response", *system.parameters, *(() if law is None else (*law.parameters, law.period))
    )
    task = StepProblem(system, *_fractions(problem, band, rise), law)
    measured = step_measures(task)
    certificate = certify_step(task, measured.working.answer, measured.landmarks)
    working = after(steps, measured.working)
    summary = Text(
        "Settling is to within {}% of the final value, and the rise is from {}% to {}%.",
        *(Shown(100 * fraction, decimals=True) for fraction in (task.band, *task.rise)),
    )
    return problem.solved("Step measures", working, certificate, units=UNITS, summary=summary)


def _loop(
    problem: Problem, G: Maths, controller: Maths, T: Maths | None
) -> tuple[TransferFunction, tuple[Step, ...], TransferFunction | None]:
    """The closed loop and the step that closed it; or a plant to be held, with its controller."""
    has_period = T is not None or any(getattr(part, "period", None) is not None for part in (G, controller))
    period = problem.period(T, G, controller) if has_period else None
    typed = [problem.expression(part, sealed=True) for part in (G, controller)]
    variable = z if period is not None or any(part.has(z) for part in typed) else s
    if variable == z and typed[1].has(s):
        raise InputError("a sampled loop needs its controller in z; discretise it first with c2d")
    plant, law = problem.system(G, "G", variable, s), problem.system(controller, "D", variable)
    if plant.variable != variable:
        if period is None:
            raise PeriodError("a plant in s with a controller in z needs the sample period T")
        return plant, (), law
    loop = Loop.unity(law * plant)
    if loop.has_delay and variable == s:
        raise UnsupportedError(
            "a continuous loop round a dead time has infinitely many poles; give a period T"
        )
    require_numbers("a step response", *loop.gain.parameters)
    if (loop.gain + 1).gain == 0:
        raise InputError("the loop is not well posed: 1 + DG is zero")
    closed = replace(closed_uncancelled(loop), period=(period or problem.period()) if variable == z else None)
    return closed, (Step("close-loop", "Close the loop.", label("H", variable), closed.shown),), None


def _fractions(
    problem: Problem, band: Maths, rise: Maths | Sequence[Maths]
) -> tuple[sp.Expr, tuple[sp.Expr, sp.Expr]]:
    def is_between(value: sp.Expr, *signs: int) -> bool:
        return not value.free_symbols and constant_sign(value * (1 - value)) in signs

    decimals = problem.decimals  # these two are no part of the system, and leave its form as it is
    width, levels = problem.constant(band, "band", show=False), problem.value(rise)
    problem.decimals = decimals
    if not is_between(width, 1):
        raise InputError("band must be a fraction between 0 and 1, such as 0.02 for 2%")
    is_pair = isinstance(levels, tuple) and len(levels) == 2 and all(isinstance(x, sp.Expr) for x in levels)
    if not (is_pair and all(is_between(x, 0, 1) for x in levels) and levels[0] < levels[1]):
        raise InputError('rise must be two rising fractions from 0 to 1, such as "0.1, 0.9"')
    return width, levels
