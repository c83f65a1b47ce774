"""Maps between the s-, z- and w-planes."""

from dataclasses import replace
from typing import Any

import sympy as sp

from zderive.calling.operation import Facts, Maths, operation
from zderive.calling.problem import Problem
from zderive.calls.equivalents.holding import held_system
from zderive.common.errors import InputError
from zderive.common.notation import Fields, label
from zderive.common.symbols import s, t, w, z
from zderive.proofs.equivalents.mapping import certify_poles, certify_w_pair, confirm_poles
from zderive.results.derivation import Derivation
from zderive.results.quantity import Known, Quantity
from zderive.symbolic.algebra.conditions import short_form
from zderive.symbolic.equivalents.mapping.poles import (
    Points,
    damped_points,
    given_points,
    mapped_poles,
    system_points,
)
from zderive.symbolic.equivalents.mapping.w_plane import from_w_plane, to_w_plane
from zderive.symbolic.working import leaves

__all__ = ["inverse_w_transform", "s_to_z", "w_transform", "z_to_s"]

_POLE_UNITS = {"angle": "rad", "wn": "rad/s", "time_constant": "s"}


@operation
def w_transform(G: Maths, T: Maths | None = None, *, assume: Facts = None) -> Derivation:
    """A discrete system in the w-plane, where Bode design applies.

    G(w) is G(z) at z = (1 + wT/2)/(1 - wT/2). The result remembers its period.

    Args:
        G: The system in z, or a plant in s, which is put behind a zero-order hold.
        T: The sample period; by default that of an earlier result, or the symbol T.
        assume: What is known of the parameters.

    Example:
        >>> print(w_transform("1/s^2").answer())
        G(w) = -(Tw - 2)/(2w^2)

        On the command line::

            zderive w-transform "2/(s(s+1))" --T 0.2
    """
    problem = Problem(assume)
    period = problem.period(T, G)
    discrete, held = held_system(problem, G, "G", period)
    if w in discrete.parameters:
        raise InputError("G must be a function of z or s, but it holds w; inverse_w_transform goes back to z")
    problem.variable_of(w, w)
    working = to_w_plane(discrete, period)
    certificate = certify_w_pair(discrete.given, working.result, period, problem.assumptions.facts)
    working = replace(working, steps=(*held, *working.steps))
    return problem.solved("The w-transform", working, certificate, label("G", w), variable=w)


@operation
def inverse_w_transform(D: Maths, T: Maths | None = None, *, assume: Facts = None) -> Derivation:
    """A design in the w-plane, brought back to z.

    D(z) is D(w) at w = (2/T)(z - 1)/(z + 1).

    Args:
        D: The system, in w.
        T: The sample period; by default that of an earlier result, or the symbol T.
        assume: What is known of the parameters.

    Example:
        >>> print(inverse_w_transform("1/w").answer())
        D(z) = T(z + 1)/(2(z - 1))

        On the command line::

            zderive inverse-w-transform "(0.979w + 1)/(0.3534w + 1)" --T 0.2
    """
    problem = Problem(assume)
    period = problem.period(T, D)
    warped = problem.function(D, "D", w, sealed=True)
    working = from_w_plane(warped, period)
    certificate = certify_w_pair(working.result, warped, period, problem.assumptions.facts)
    return problem.solved("The inverse w-transform", working, certificate, label("D", z), variable=z)


@operation
def s_to_z(
    pole: Any = None,
    T: Maths | None = None,
    *,
    zeta: Maths | None = None,
    wn: Maths | None = None,
    assume: Facts = None,
) -> Derivation:
    """Where z = e^(sT) sends a pole of the s-plane.

    The fields are `z`, its `radius` and `angle`, `s`, `zeta` = -Re(s)/|s|, `wn` = |s| and
    `time_constant` = -1/Re(s). For several poles each field is a tuple. Source: Franklin, Powell
    and Workman, Digital Control of Dynamic Systems, 3rd ed., section 4.4.

    Args:
        pole: A pole, a list of poles, a transfer function in s, or its characteristic polynomial.
        T: The sample period, a number or a symbol.
        zeta: With wn, in place of a pole: the damping ratio. The upper pole of the pair is mapped.
        wn: The natural frequency in rad/s.
        assume: What is known of the parameters, such as "a > 0".

    Example:
        >>> s_to_z("-2 + 2j", T=0.1).result.z.evalf(4)
        0.8024 + 0.1627*I

        On the command line::

            zderive s-to-z "-2 + 2j" --T 0.1
            zderive s-to-z --zeta 0.5 --wn 5 --T 0.1
    """
    problem = Problem(assume)
    period = problem.period(T, pole)
    if pole is not None and zeta is None and wn is None:
        points = _points(problem, pole, s)
    elif pole is None and zeta is not None and wn is not None:
        damping, frequency = problem.constant(zeta, "zeta"), problem.constant(wn, "wn")
        points = damped_points(damping, frequency, problem.assumptions)
        quadratic = s**2 + 2 * damping * frequency * s + frequency**2
        confirm_poles(quadratic, s, points.values, (*points.conditions, *problem.assumptions.facts))
    else:
        raise InputError("give either a pole, or both zeta and wn")
    return _mapped(problem, points, s, period)


@operation
def z_to_s(pole: Any, T: Maths | None = None, *, assume: Facts = None) -> Derivation:
    """The s-plane pole, damping and natural frequency of a pole in z.

    s = ln(z)/T on the principal branch. The fields are those of `s_to_z`. A pole at z = 0 gives
    s = -∞, and one at z = 1 has no damping ratio.

    Args:
        pole: A pole, a list of poles, a transfer function in z, or its characteristic polynomial.
        T: The sample period; by default that of an earlier result, or the symbol T.
        assume: What is known of the parameters, such as "0 < p < 1".

    Example:
        >>> z_to_s("0.15 + 0.3j", T=0.5).result.zeta.evalf(4)
        0.7023

        On the command line::

            zderive z-to-s "0.15 + 0.3j" --T 0.5
            zderive z-to-s "z^2 - z + 0.632" --T 1
    """
    problem = Problem(assume)
    period = problem.period(T, pole)
    return _mapped(problem, _points(problem, pole, z), z, period)


def _points(problem: Problem, pole: Any, variable: sp.Symbol) -> Points:
    """One pole or several, those of a system, or those of an earlier mapping."""
    if isinstance(pole, Quantity) and isinstance(pole.result, Fields) and variable.name in pole.result:
        earlier = problem.source(pole)
        pole = Known(earlier.result[variable.name], earlier.period, earlier.conditions, earlier.decimals)
    found = problem.value(pole, sealed=True)
    if isinstance(found, sp.Eq) and found.lhs == variable:
        found = found.rhs
    values = [] if isinstance(found, dict) else list(leaves(found))
    if not values or not all(isinstance(value, sp.Expr) and not value.has(sp.oo, -sp.oo) for value in values):
        raise InputError("a pole must be a finite number or an expression in parameters")
    if len(values) == 1 and values[0].free_symbols & {s, z, t} == {variable}:
        (system,) = values
        problem.show(label("p" if system.is_polynomial(variable) else "G", variable), system)
        points = system_points(system, variable, problem.assumptions)
        confirm_poles(system, variable, points.values, (*points.conditions, *problem.assumptions.facts))
        return points
    if any(value.has(s, z, t) for value in values):
        raise InputError(f"expected poles, or one transfer function in {variable}")
    values = list(map(short_form, values))
    problem.show(variable, values[0] if len(values) == 1 else tuple(values))
    return given_points(values, problem.assumptions)


def _mapped(problem: Problem, points: Points, variable: sp.Symbol, period: sp.Expr) -> Derivation:
    working = mapped_poles(points, variable, period, problem.assumptions)
    certificate = certify_poles(points.values, variable, period, working, problem.assumptions.facts)
    title = "From the s-plane to the z-plane" if variable == s else "From the z-plane to the s-plane"
    return problem.solved(
        title,
        working,
        certificate,
        units=_POLE_UNITS,
        kinds={**dict.fromkeys(working.answer, "set"), "s": "roots", "z": "roots"},
    )
