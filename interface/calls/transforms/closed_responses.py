"""Responses in closed form."""

from dataclasses import replace

import sympy as sp

from zderive.calling.operation import Facts, Maths, choice, operation
from zderive.calling.problem import Problem
from zderive.calls.arguments.signals import period_if_needed, read_transform
from zderive.calls.equivalents.holding import held, hold_steps
from zderive.common.errors import InputError
from zderive.common.expressions import product
from zderive.common.notation import label
from zderive.common.symbols import delta, k, step, z
from zderive.proofs.parameters import conditions_of
from zderive.proofs.transforms.sequences import certify_pair, certify_steady
from zderive.results.derivation import Derivation
from zderive.symbolic.systems.sequence import WAVES
from zderive.symbolic.transforms.sequences.forward import transform_sequence
from zderive.symbolic.transforms.sequences.responses import response, steady_sinusoid

__all__ = ["pulse_response", "ramp_response", "sinusoidal_response", "step_response"]


@operation
def pulse_response(H: Maths, T: Maths | None = None, *, assume: Facts = None) -> Derivation:
    """The response of a discrete system to a unit pulse.

    y(k) is the inverse transform of H(z).

    Args:
        H: The system, in z; or in s, behind a zero-order hold.
        T: The sample period; by default that of an earlier result, or the symbol T.
        assume: What is known of the parameters.

    Example:
        >>> print(pulse_response("z/(z - a)").answer())
        For k ≥ 0:
        y(k) = a^k

        On the command line::

            zderive pulse-response "1/(z^2 - z + 0.5)"
    """
    problem = Problem(assume)
    return _response(problem, "Pulse response", H, period_if_needed(problem, T, H), delta(k))


@operation
def step_response(H: Maths, T: Maths | None = None, *, assume: Facts = None) -> Derivation:
    """The response of a discrete system to a unit step.

    y(k) is the inverse transform of H(z) z/(z - 1).

    Args:
        H: The system, in z; or in s, behind a zero-order hold.
        T: The sample period; by default that of an earlier result, or the symbol T.
        assume: What is known of the parameters.

    Example:
        >>> print(step_response("(1 - a)/(z - a)").answer())
        For k ≥ 0:
        y(k) = 1 - a^k

        On the command line::

            zderive step-response "1/(s+1)" --T 0.5
    """
    problem = Problem(assume)
    return _response(problem, "Step response", H, period_if_needed(problem, T, H), step(k))


@operation
def ramp_response(H: Maths, T: Maths | None = None, *, assume: Facts = None) -> Derivation:
    """The response of a discrete system to the unit ramp kT.

    y(k) is the inverse transform of H(z) Tz/(z - 1)^2.

    Args:
        H: The system, in z; or in s, behind a zero-order hold.
        T: The sample period; by default that of an earlier result, or the symbol T.
        assume: What is known of the parameters.

    Example:
        >>> print(ramp_response("0.5/(z - 0.5)", T=1).answer())
        For k ≥ 0:
        y(k) = k - 2 + 2(0.5)^k

        On the command line::

            zderive ramp-response "0.5/(z - 0.5)" --T 0.1
    """
    problem = Problem(assume)
    period = problem.period(T, H)
    return _response(problem, "Ramp response", H, period, k * period)


def _response(problem: Problem, title: str, H: Maths, period: sp.Expr, signal: sp.Expr) -> Derivation:
    plant = held(problem, H, "H", period)
    system = read_transform(problem, plant, "H" if plant is H else "")
    given, shown = (system, system) if isinstance(system, sp.Expr) else (system.given, system.shown)
    _require_system(problem, given)
    driving = transform_sequence(signal, problem.assumptions).working.answer
    working = response(system, signal, driving, problem.assumptions)
    conditions = conditions_of(working, problem.assumptions.facts)
    certificate = certify_pair(working.result, product(given, driving), conditions)
    working = replace(working, steps=(*(() if plant is H else hold_steps("H", shown)), *working.steps))
    one_sided = not working.system.is_two_sided
    return problem.solved(title, working, certificate, label("y", k), variable=k, one_sided=one_sided)


def _require_system(problem: Problem, system: sp.Expr) -> None:
    if system.has(problem.variable_of(k, k)):
        raise InputError("H must be a transfer function, but it holds k")
    if system.has(sp.I):
        problem.function(system, "", z)  # refuses coefficients that are not real


@operation
def sinusoidal_response(
    H: Maths,
    omega: Maths = "omega",
    T: Maths | None = None,
    *,
    amplitude: Maths = 1,
    phase: Maths = 0,
    wave: str = "sin",
    assume: Facts = None,
) -> Derivation:
    """The steady response of a stable discrete system to a sinusoid.

    The input A sin(ωkT + φ) gives A M sin(ωkT + φ + ψ), where H(e^(jωT)) = M e^(jψ). Source: Franklin,
    Powell and Workman, Digital Control of Dynamic Systems, 3rd ed., section 4.5.

    Args:
        H: The system, in z; or in s, behind a zero-order hold.
        omega: The frequency in rad/s; with T = 1, in radians a sample.
        T: The sample period; by default that of an earlier result, or the symbol T.
        amplitude: The amplitude of the input.
        phase: The phase of the input, in radians.
        wave: sin or cos.
        assume: What is known of the parameters.

    Example:
        >>> sinusoidal_response("(z + 1)/(2z)", "pi/2", T=1, amplitude=2, wave="cos").result
        sqrt(2)*sin(pi*k/2 + pi/4)

        On the command line::

            zderive sinusoidal-response "0.5/(z - 0.5)" 2 --T 0.1
    """
    problem, wave = Problem(assume), choice(wave, ("sin", "cos"), "wave")
    period = problem.period(T, H)
    plant = held(problem, H, "H", period)
    system = problem.function(plant, "H" if plant is H else "", z, sealed=True)
    steps = () if plant is H else hold_steps("H", system)
    _require_system(problem, system)
    given = (("omega", omega), ("amplitude", amplitude), ("phase", phase))
    frequency, size, offset = (problem.constant(value, name, show=False) for name, value in given)
    if any(value.has(k) for value in (frequency, size, offset)):
        raise InputError("omega, amplitude and phase must be numbers or parameters, but one holds k")
    angle = frequency * period
    signal = product(size, WAVES[wave](product(angle, k) + offset))
    problem.show(label("u", k), signal)
    working, lowest = steady_sinusoid(system, size, wave, angle, offset, problem.assumptions)
    output = lowest * transform_sequence(signal, problem.assumptions).working.answer
    certificate = certify_steady(output, working, problem.assumptions.facts)
    working = replace(working, steps=(*steps, *working.steps))
    return problem.solved("Steady sinusoidal response", working, certificate, label("y_ss", k), variable=k)
