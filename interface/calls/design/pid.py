"""The digital PID controller."""

import sympy as sp

from zderive.calling.operation import Facts, Maths, choice, operation
from zderive.calling.problem import Problem
from zderive.calls.equivalents.holding import held_system
from zderive.common.errors import InputError
from zderive.common.symbols import k, z
from zderive.proofs.analysis.loops import certify_characteristic
from zderive.proofs.analysis.stability import certify_condition
from zderive.proofs.certificate import Certificate
from zderive.proofs.design.realization import certify_pid
from zderive.results.derivation import Derivation
from zderive.symbolic.algebra.factors import written
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.design.realization.pid import LABELS, LIMIT, Law, loop_round, pid_forms, with_loop

__all__ = ["pid"]


@operation
def pid(
    Kp: Maths | None = None,
    Ki: Maths | None = None,
    Kd: Maths | None = None,
    T: Maths | None = None,
    *,
    Kc: Maths | None = None,
    Ti: Maths | None = None,
    Td: Maths | None = None,
    integral: str = "rectangular",
    derivative: str = "error",
    G: Maths | None = None,
    assume: Facts = None,
) -> Derivation:
    """The digital PID law, in position and velocity forms.

    The continuous law is Kp + Ki/s + Kd s, or Kc(1 + 1/(Ti s) + Td s). With no gains, Kp, Ki and Kd
    are symbols; otherwise a term that is left out is absent. The fields are `D`, `Dr`, `error_sum`,
    `position`, `velocity`, `back_calculation`, `characteristic` and `stable`; one that does not
    apply is None. Source: Digital Process Control, ch. 26, Korea University.

    Args:
        Kp: The proportional gain.
        Ki: The integral gain, per second. With T = 1 the gains are per sample.
        Kd: The derivative gain, in seconds.
        T: The sample period; by default that of the plant, or the symbol T.
        Kc: The gain of the whole controller, to go with Ti and Td.
        Ti: The integral time.
        Td: The derivative time.
        integral: The rule for the integral: rectangular (backward) or trapezoidal.
        derivative: What the derivative is taken of: error or measurement.
        G: A plant, in z or in s behind a zero-order hold, round which to close the loop.
        assume: What is known of the parameters, such as "Kp > 0".

    Example:
        >>> pid(Kp=2, Ki=5, T=0.1).result.velocity
        5*e(k)/2 - 2*e(k - 1)

        On the command line::

            zderive pid --integral trapezoidal --derivative measurement
            zderive pid --Kc 5 --Ti 0.003 --Td 0.0008 --T 0.0003 --G "360000/((s+60)(s+600))"
    """
    is_trapezoidal = choice(integral, ("rectangular", "trapezoidal"), "integral") == "trapezoidal"
    on_measurement = choice(derivative, ("error", "measurement"), "derivative") == "measurement"
    problem = Problem(assume)
    period = problem.period(T, G)
    given = {"Kc": Kc, "Kp": Kp, "Ki": Ki, "Kd": Kd, "Ti": Ti, "Td": Td}
    scale, *terms = _read_gains(problem, {name: x for name, x in given.items() if x is not None})
    law = Law(scale, terms[0], terms[1], terms[2], period, is_trapezoidal, on_measurement)
    plant, plant_steps = (None, ()) if G is None else held_system(problem, G, "G", period)
    working, facts = pid_forms(law, problem.assumptions), problem.assumptions.facts
    conditions = (*facts, *working.conditions)
    gains = [scale * term for term in terms]
    certificate = certify_pid(working.result, gains, period, is_trapezoidal, LIMIT, conditions)
    if plant is not None:
        loop = loop_round(plant, law)
        working = with_loop(working, loop, plant_steps, problem.assumptions)
        certify_characteristic(
            loop.equation, law.transfer * plant.given, written(loop.gain.denominator) / loop.scale, z, facts
        )
        if working.result.stable is not None and not loop.is_ill_posed:
            certify_condition(loop.equation, z, working.result.stable, facts)
            certificate = Certificate("checked", f"{certificate.detail}; root finding confirms the verdict")
    return problem.solved(
        "Digital PID controller",
        working,
        certificate,
        LABELS,
        variable=z,
        kinds={"characteristic": "polynomial"},
    )


def _read_gains(problem: Problem, given: dict[str, Maths]) -> tuple[sp.Expr, ...]:
    """A common factor, and the proportional, integral and derivative gains over it."""
    in_times = bool(given.keys() & {"Kc", "Ti", "Td"})
    if in_times and (given.keys() & {"Ki", "Kd"} or {"Kp", "Kc"} <= given.keys()):
        raise InputError("give the gains either as Kp, Ki and Kd or as Kc, Ti and Td, not as a mixture")
    if in_times and "Kp" not in given:
        given = {"Kc": "Kc", **given}
    gains = {n: problem.constant(x, n) for n, x in (given or {n: n for n in ("Kp", "Ki", "Kd")}).items()}
    if any(gain.has(k, LIMIT) for gain in gains.values()):
        raise InputError(f"a gain cannot hold {k} or {LIMIT}, which the equations use")
    if "Ti" in gains and is_zero(gains["Ti"]):
        raise InputError("Ti cannot be 0; leave it out for a controller with no integral")
    zero, one = sp.S.Zero, sp.S.One
    scale, terms = one, [gains.get(name, zero) for name in ("Kp", "Ki", "Kd")]
    if in_times:
        scale, terms = gains.get("Kc", terms[0]), [one, 1 / gains.get("Ti", sp.oo), gains.get("Td", zero)]
    if all(is_zero(scale * term) for term in terms):
        raise InputError("every gain is zero, so there is no controller")
    return scale, *terms
