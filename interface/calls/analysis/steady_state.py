"""Steady state."""

from dataclasses import dataclass, replace

import sympy as sp

from zderive.calling.operation import Facts, Maths, choice, operation
from zderive.calling.problem import Problem
from zderive.calls.arguments.signals import STANDARD_INPUTS
from zderive.calls.arguments.systems import gain_name, inherit_period, period_for, sensor_of, variable_in
from zderive.calls.equivalents.discretization import c2d
from zderive.calls.equivalents.holding import held_system
from zderive.common.errors import InputError
from zderive.common.notation import label
from zderive.common.symbols import k, s, t, w, z
from zderive.proofs.analysis.steady_state import Limits
from zderive.results.derivation import Derivation
from zderive.symbolic.algebra.rational import coefficients, tidy
from zderive.symbolic.analysis.loops.constants import gain_at_rest, static_constants, velocity_constant
from zderive.symbolic.analysis.loops.feedback import Loop
from zderive.symbolic.analysis.loops.tracking import Signal, final_error, gain_meeting
from zderive.symbolic.reading import uncancelled_product
from zderive.symbolic.working import Step, Working

__all__ = ["dc_gain", "error_constants", "gain_for_error", "steady_state_error", "truxal"]


@operation
def dc_gain(G: Maths, *, assume: Facts = None) -> Derivation:
    """The gain at zero frequency, G(1) in z or G(0) in s and w.

    It is infinite at a pole there. A note warns if the system is unstable.

    Args:
        G: The transfer function.
        assume: What is known of the parameters, such as "a > 0".

    Example:
        >>> dc_gain("(z + 1)/(z^2 - z + 0.5)").result
        4

        On the command line::

            zderive dc-gain "K e^(-2s)/(s + a)"
    """
    problem = Problem(assume)
    inherit_period(problem, G)
    x = variable_in(problem, G)
    system = problem.system(G, "G", x)
    working = gain_at_rest(system, problem.assumptions)
    certificate = _limits(problem, x, sp.S.One, working).dc_gain(working.result, system.given)
    return problem.solved("DC gain", working, certificate, "DC gain", discrete=x != s)


@operation
def error_constants(L: Maths, T: Maths | None = None, *, assume: Facts = None) -> Derivation:
    """The type of a unity-feedback loop, and its constants Kp, Kv and Ka.

    In z, Kp = L(1), Kv = lim (z-1)L/T and Ka = lim (z-1)^2 L/T^2. In s and w they are the limits of
    L, sL and s^2 L at 0. A note warns of an unstable closed loop, or gives the condition for
    stability. Source: Franklin, Powell and Workman, Digital Control of Dynamic Systems, 3rd ed.,
    chapters 2 and 7.

    Args:
        L: The loop gain, in z, s or w. One in s with a period is put behind a zero-order hold.
        T: The sample period; by default that of an earlier result, or the symbol T.
        assume: What is known of the parameters, such as "0 < K < 1".

    Example:
        >>> error_constants("(z + 0.2)/((z - 0.2)(z - 1))", T=0.5).result
        Fields(type=1, Kp=oo, Kv=3, Ka=0)

        On the command line::

            zderive error-constants "K(z + 0.5)/((z - 1)(z - 0.5))"
    """
    problem = Problem(assume)
    given = _read_loop(problem, L, T)
    working = given.prefixed(static_constants(given, given.period, problem.assumptions))
    limits = _limits(problem, given.variable, given.period, working)
    certificate = limits.error_constants(working.result, given.forward.given)
    return problem.solved("Error constants", working, certificate, discrete=given.variable != s)


@operation
def steady_state_error(
    L: Maths,
    T: Maths | None = None,
    input: Maths = "step",
    *,
    H: Maths = 1,
    disturbance: Maths | None = None,
    assume: Facts = None,
) -> Derivation:
    """The final value of the reference less the output.

    With unity feedback it is 1/(1 + Kp) for a step, 1/Kv for a ramp and 1/Ka for a parabola. An
    unstable loop is refused; with parameters, stability is among the conditions.

    Args:
        L: The forward path, in z, s or w. One in s with a period is put behind a zero-order hold.
        T: The sample period; by default that of an earlier result, or the symbol T.
        input: step, ramp, parabola (t^2/2), a polynomial in t or k, or a transform.
        H: The sensor in the feedback path.
        disturbance: Makes the input a disturbance, and gives its open-loop path to the output: the
            plant if it enters with the control, or 1 if it adds to the output.
        assume: What is known of the parameters, such as "0 < K < 1".

    Example:
        >>> steady_state_error("0.5/(z - 1)", T=0.1, input="ramp").result
        1/5

        On the command line::

            zderive steady-state-error "K/(s(s+1))" --disturbance "1/(s(s+1))"
    """
    problem = Problem(assume)
    given = _read_loop(problem, L, T, H, disturbance)
    signal = _read_signal(problem, given, input, disturbance)
    working = given.prefixed(final_error(given, signal, problem.assumptions))
    certificate = _limits(problem, given.variable, given.period, working).error(
        working.result, given.forward.given, given.sensor.given, signal.transform, signal.is_disturbance
    )
    return problem.solved(
        "Steady-state error", working, certificate, label("e_ss"), discrete=given.variable != s
    )


@operation
def gain_for_error(
    L: Maths,
    error: Maths,
    T: Maths | None = None,
    input: Maths = "step",
    *,
    gain: Maths = "K",
    disturbance: Maths | None = None,
    assume: Facts = None,
) -> Derivation:
    """The gain at which the steady-state error has a given size.

    It is refused if the loop is unstable at that gain. For a required Kv, ask for an error of 1/Kv
    to a ramp.

    Args:
        L: The loop gain, as in `steady_state_error`. If it does not hold the gain, the gain multiplies it.
        error: The size of the error.
        T: The sample period; by default that of an earlier result, or the symbol T.
        input: step, ramp, parabola (t^2/2), a polynomial in t or k, or a transform.
        gain: The name of the gain.
        disturbance: Makes the input a disturbance, and gives its open-loop path to the output.
        assume: What is known of the parameters, such as "a > 0".

    Example:
        >>> print(gain_for_error("K/(s(s+1))", 0.5, T=0.2, input="ramp").answer())
        K = 2

        On the command line::

            zderive gain-for-error "0.1K/(z - 0.9)" 0.1
    """
    problem = Problem(assume)
    unknown, given = gain_name(problem, gain), _read_loop(problem, L, T, 1, disturbance)
    if unknown not in given.forward.parameters:
        forward = replace(given.forward * unknown, source=uncancelled_product(unknown, given.forward.given))
        step = Step("gain", "Put the gain in the loop.", label("L", given.variable), forward.shown)
        given = replace(given, forward=forward, steps=(*given.steps, step))
    signal, size = _read_signal(problem, given, input, disturbance), problem.constant(error, "error")
    working, reached = gain_meeting(given, signal, unknown, size, problem.assumptions)
    tuned, transform = (
        x.xreplace({unknown: working.result}) for x in (given.forward.given, signal.transform)
    )
    certificate = _limits(problem, given.variable, given.period, working).error(
        reached, tuned, given.sensor.given, transform, signal.is_disturbance
    )
    title = "Gain for a steady-state error"
    return problem.solved(title, given.prefixed(working), certificate, unknown, discrete=given.variable != s)


@operation
def truxal(H: Maths, T: Maths | None = None, *, assume: Facts = None) -> Derivation:
    """Kv from the poles and zeros of a closed loop, by Truxal's rule.

    With poles p and zeros q, 1/(T Kv) = Σ 1/(1 - p) - Σ 1/(1 - q) in z, and 1/Kv = Σ 1/q - Σ 1/p in
    s and w. It is refused unless the DC gain is 1. Source: Franklin, Powell and Workman, Digital
    Control of Dynamic Systems, 3rd ed., chapter 7.

    Args:
        H: The closed loop, in z, s or w.
        T: The sample period; by default that of an earlier result, or the symbol T.
        assume: What is known of the parameters, such as "0 < p < 1".

    Example:
        >>> print(truxal("(1 - p)/(z - p)").answer())
        Kv = (1 - p)/T

        On the command line::

            zderive truxal "0.5z/(z^2 - z + 0.5)" --T 0.1
    """
    problem = Problem(assume)
    x, period = period_for(problem, H, T)
    closed = problem.system(H, "H", x)
    working = velocity_constant(closed, period, problem.assumptions)
    certificate = _limits(problem, x, period, working).velocity_constant(working.result, closed.given)
    return problem.solved("Truxal's rule", working, certificate, label("Kv"), discrete=x != s)


@dataclass(frozen=True)
class _Given(Loop):
    """A loop as it was read, with the steps that brought it to that form. In s and w the period is 1."""

    period: sp.Expr
    steps: tuple[Step, ...] = ()

    def prefixed(self, working: Working) -> Working:
        return replace(working, steps=(*self.steps, *working.steps))


def _read_loop(
    problem: Problem, L: Maths, T: Maths | None, H: Maths = 1, path: Maths | None = None
) -> _Given:
    if T is not None and variable_in(problem, L) == s:
        period = problem.period(T, H, path)
        if problem.expression(H).has(s):
            raise InputError("a sensor in s is not sampled on its own; give the sampled loop in z")
        forward, steps = held_system(problem, L, "L", period)
        return _Given(forward, sensor_of(problem, H, z), period, steps)
    x, period = period_for(problem, L, T, H, path)
    return _Given(problem.system(L, "L", x), sensor_of(problem, H, x), period)


def _read_signal(problem: Problem, given: _Given, input: Maths, disturbance: Maths | None) -> Signal:
    """A path in s is sampled together with its input, since no hold stands before it."""
    x, name = given.variable, "r" if disturbance is None else "d"
    is_word = isinstance(input, str) and input.strip().isalpha() and len(input.strip()) > 3
    wave = STANDARD_INPUTS[choice(input, STANDARD_INPUTS, "input")] if is_word else problem.expression(input)
    problem.variable_of(wave, t, k)
    if wave.has(s, x):
        transform = problem.function(wave, name.upper(), x, s)
    else:
        wave = wave.xreplace({k: t / given.period}) if x == z else wave
        if wave.has(k, z, w) or not wave.is_polynomial(t):
            raise InputError(
                f"the input must be step, ramp, parabola, a polynomial in t, or a transform in {x}"
            )
        problem.show(label(name, t), wave)
        terms = enumerate(reversed(coefficients(wave, t)))
        transform = sp.Add(*(c * sp.factorial(n) / s ** (n + 1) for n, c in terms))
    path = (
        sp.S.One if disturbance is None else problem.function(disturbance, "Gd", x, *([s] if x == z else []))
    )
    if path.has(s) and transform.has(z):
        raise InputError("a disturbance path in s needs its input in t or in s")
    if x == z and path.has(s):
        transform, path = transform * path, sp.S.One
    if x == z and transform.has(s):
        impulse = c2d(transform, given.period, "impulse", assume=problem.assumptions.facts or None)
        transform = tidy(problem.expression(impulse) / given.period, z)
    return Signal(uncancelled_product(path, transform.xreplace({s: x})), disturbance is not None)


def _limits(problem: Problem, variable: sp.Symbol, period: sp.Expr, working: Working) -> Limits:
    """A limit holds whether or not the loop is stable, so only its own conditions bind the samples."""
    own = (condition for condition in working.conditions if isinstance(condition, sp.Ne))
    return Limits(variable, period, (*problem.assumptions.facts, *own))
