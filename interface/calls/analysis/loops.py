"""Closed loops, poles and zeros."""

import sympy as sp

from zderive.calling.operation import Facts, Maths, operation
from zderive.calling.problem import Problem
from zderive.calls.arguments.systems import inherit_period, period_for, sensor_of, variable_in
from zderive.common.errors import InputError
from zderive.common.notation import label
from zderive.common.symbols import s, z
from zderive.proofs.analysis.loops import (
    certify_characteristic,
    certify_closed_loop,
    certify_damping,
    certify_roots,
)
from zderive.results.derivation import Derivation
from zderive.symbolic.algebra.factors import written
from zderive.symbolic.analysis.loops.closing import Response, characteristic_polynomial, closed_loop
from zderive.symbolic.analysis.loops.damping import pole_damping
from zderive.symbolic.analysis.loops.feedback import Loop
from zderive.symbolic.analysis.loops.poles import poles_or_zeros

__all__ = [
    "characteristic",
    "complementary_sensitivity",
    "damping",
    "feedback",
    "poles",
    "sensitivity",
    "zeros",
]


@operation
def feedback(L: Maths, H: Maths = 1, *, assume: Facts = None) -> Derivation:
    """The closed loop L/(1 + LH).

    A cancelled pole that is not certainly stable is reported in a note, and stays in both the
    numerator and the denominator of the result, where later calls find it.

    Args:
        L: The forward path, in z, s or w.
        H: The sensor in the feedback path; -1 gives positive feedback.
        assume: What is known of the parameters, such as "a > 0".

    Example:
        >>> print(feedback("K/(z - 1)", H="1/z").answer())
        Gcl(z) = Kz/(z^2 - z + K)

        On the command line::

            zderive feedback "K/(s(s+2))" --H "1/(s+5)"
    """
    return _closed(L, H, assume, "output", "Closed loop", "Gcl")


@operation
def sensitivity(L: Maths, H: Maths = 1, *, assume: Facts = None) -> Derivation:
    """The sensitivity S = 1/(1 + LH).

    It takes a disturbance at the output to the output. Cancelled poles are treated as in `feedback`.

    Args:
        L: The forward path, in z, s or w.
        H: The sensor in the feedback path.
        assume: What is known of the parameters, such as "a > 0".

    Example:
        >>> print(sensitivity("0.5/(z - 1)").answer())
        S(z) = (z - 1)/(z - 0.5)

        On the command line::

            zderive sensitivity "K/(s(s+2))"
    """
    return _closed(L, H, assume, "sensitivity", "Sensitivity", "S")


@operation
def complementary_sensitivity(L: Maths, H: Maths = 1, *, assume: Facts = None) -> Derivation:
    """The complementary sensitivity 1 - S = LH/(1 + LH).

    It is written Tc, since T is the period. Cancelled poles are treated as in `feedback`.

    Args:
        L: The forward path, in z, s or w.
        H: The sensor in the feedback path.
        assume: What is known of the parameters, such as "a > 0".

    Example:
        >>> print(complementary_sensitivity("0.5/(z - 1)").answer())
        Tc(z) = 0.5/(z - 0.5)

        On the command line::

            zderive complementary-sensitivity "K/(s(s+2))" --H "1/(s+5)"
    """
    return _closed(L, H, assume, "complementary", "Complementary sensitivity", "Tc")


@operation
def characteristic(L: Maths, H: Maths = 1, *, assume: Facts = None) -> Derivation:
    """The characteristic polynomial of 1 + LH = 0.

    It is the denominator of LH plus its numerator, with cancelled factors kept. It is monic unless
    its leading coefficient holds a parameter.

    Args:
        L: The forward path, in z, s or w.
        H: The sensor in the feedback path.
        assume: What is known of the parameters, such as "a > 0".

    Example:
        >>> print(characteristic("K/(z(z - 1))").answer())
        q(z) = z^2 - z + K

        On the command line::

            zderive characteristic "0.5Kz/((z - 1)(z^2 - z + 0.5))"
    """
    problem = Problem(assume)
    loop = _read_loop(problem, L, H)
    x, working = loop.variable, characteristic_polynomial(loop, problem.assumptions)
    open_loop, gain = written(loop.gain.denominator) / loop.scale, loop.forward.given * loop.sensor.given
    certificate = certify_characteristic(working.result, gain, open_loop, x, problem.assumptions.facts)
    return problem.solved(
        "Characteristic polynomial",
        working,
        certificate,
        label("q", x),
        discrete=x != s,
        kinds={"": "polynomial"},
    )


@operation
def poles(G: Maths, *, assume: Facts = None) -> Derivation:
    """The poles of a transfer function, each as often as it occurs.

    They are exact: radicals for a quadratic factor, and named roots above. A pole that a zero
    cancels is listed too, with a note.

    Args:
        G: The transfer function, in z, s or w.
        assume: What is known of the parameters, such as "zeta > 1".

    Example:
        >>> poles("1/(z^2 (z^2 - z + 1/2))").result
        (0, 0, 1/2 + I/2, 1/2 - I/2)

        On the command line::

            zderive poles "37(s + 3)/(s^3 + 12s^2 + 57s + 111)"
    """
    return _roots(G, assume, of_numerator=False)


@operation
def zeros(G: Maths, *, assume: Facts = None) -> Derivation:
    """The finite zeros of a transfer function, or the roots of a polynomial.

    Each is listed as often as it occurs. A zero that a pole cancels is listed too, with a note.

    Args:
        G: The transfer function or polynomial, in z, s or w.
        assume: What is known of the parameters, such as "a > 0".

    Example:
        >>> zeros("(1 - a z^-1)/(1 - z^-1)^2").result
        (0, a)

        On the command line::

            zderive zeros "(z^2 + 4z + 1)/(z - 1)^3"
    """
    return _roots(G, assume, of_numerator=True)


@operation
def damping(G: Maths, T: Maths | None = None, *, assume: Facts = None) -> Derivation:
    """The damping ratio, natural frequency and time constant of each pole.

    A pole in z stands for s = ln(z)/T. Then wn = |s|, zeta = -Re(s)/wn and the time constant is
    -1/Re(s). The fields `poles`, `zeta`, `wn` and `time_constant` are tuples in the same order.

    Args:
        G: A transfer function or a characteristic polynomial, in z or s.
        T: The sample period; by default that of an earlier result, or the symbol T.
        assume: What is known of the parameters, such as "0 < p < 1".

    Example:
        >>> damping("1/(s^2 + 6s + 25)").result.zeta
        (3/5, 3/5)

        On the command line::

            zderive damping "z^2 - z + 0.5" --T 0.1
    """
    problem = Problem(assume)
    x, period = period_for(problem, G, T)
    if x not in (z, s):
        raise InputError("damping needs a system in z or s: a pole in w is warped in frequency")
    system = problem.system(G, "G", x)
    working = pole_damping(system, period, problem.assumptions)
    conditions = (*problem.assumptions.facts, *working.conditions)
    certify_roots(working.result.poles, system.given, x, conditions, of_numerator=not system.denominator)
    certificate = certify_damping(working.result, period if x == z else None, conditions)
    units = {"wn": "rad/s", "time_constant": "s"}
    return problem.solved(
        "Pole damping",
        working,
        certificate,
        discrete=x != s,
        units=units,
        kinds={**dict.fromkeys(working.answer, "set"), "poles": "roots"},
    )


def _read_loop(problem: Problem, L: Maths, H: Maths) -> Loop:
    inherit_period(problem, L, H)
    x = variable_in(problem, L, H)
    return Loop(problem.system(L, "L", x), sensor_of(problem, H, x))


def _closed(L: Maths, H: Maths, assume: Facts, response: Response, title: str, name: str) -> Derivation:
    problem = Problem(assume)
    loop = _read_loop(problem, L, H)
    x, working = loop.variable, closed_loop(loop, response, problem.assumptions)
    forward, gain = loop.forward.given, loop.forward.given * loop.sensor.given
    above = {"output": forward, "sensitivity": sp.S.One, "complementary": gain}[response]
    certificate = certify_closed_loop(working.result, above, gain, x, problem.assumptions.facts)
    return problem.solved(title, working, certificate, label(name, x), variable=x, discrete=x != s)


def _roots(G: Maths, assume: Facts, of_numerator: bool) -> Derivation:
    problem = Problem(assume)
    inherit_period(problem, G)
    x = variable_in(problem, G)
    system, name = problem.system(G, "G", x), "zeros" if of_numerator else "poles"
    working = poles_or_zeros(system, problem.assumptions, zeros=of_numerator)
    conditions = (*problem.assumptions.facts, *working.conditions)
    certificate = certify_roots(working.result, system.given, x, conditions, of_numerator=of_numerator)
    summary = None if working.result else f"There are no finite {name}."
    return problem.solved(
        name.capitalize(), working, certificate, name, discrete=x != s, summary=summary, kinds={"": "roots"}
    )
