"""Stability."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, astuple, replace
from typing import Any

import sympy as sp

from zderive.calling.operation import Facts, Maths, operation
from zderive.calling.problem import Problem
from zderive.calls.equivalents.holding import held_system
from zderive.common.errors import InputError, UnsupportedError
from zderive.common.notation import Fields, label
from zderive.common.symbols import T as PERIOD
from zderive.common.symbols import s, w, z
from zderive.proofs.analysis.stability import certify_condition, certify_count, certify_range
from zderive.results.derivation import Derivation
from zderive.symbolic.analysis.stability.equations import (
    Equation,
    closed_loop,
    denominator,
    is_transfer_function,
    left_side,
)
from zderive.symbolic.analysis.stability.jury import jury_lines
from zderive.symbolic.analysis.stability.ranges import stable_values
from zderive.symbolic.analysis.stability.regions import stable_area
from zderive.symbolic.analysis.stability.routh import routh_lines
from zderive.symbolic.analysis.stability.verdicts import Test, places, tested
from zderive.symbolic.working import Text, Working

__all__ = ["jury", "root_count", "routh", "stable_range", "stable_region"]


@operation
def jury(p: Maths, *, assume: Facts = None) -> Derivation:
    """Jury's test: whether every root of a polynomial in z is inside the unit circle.

    With a_n > 0, the conditions are q(1) > 0, (-1)^n q(-1) > 0, |a_0| < a_n, and that each new row of
    the table starts with a larger entry than it ends with. The result is true, false, or a condition on
    the parameters. A root on the circle is not stable. Source: L. Acar, digital control exam, 2003.

    Args:
        p: A polynomial in z or z^-1, an equation, or a transfer function, whose poles are tested.
        assume: What is known of the parameters, such as "K > 0".

    Example:
        >>> print(jury("z^3 - 1.1z^2 - 0.1z + 0.2").answer())
        Not stable: 2 roots inside the unit circle, 1 on it and 0 outside it.

        On the command line::

            zderive jury "z^4 - 1.2z^3 + 0.07z^2 + 0.3z - 0.08"
            zderive jury "z^2 + a z + b"
    """
    return _verdict(Problem(assume), p, "Jury's stability test", jury_lines, z)


@operation
def routh(p: Maths, *, assume: Facts = None) -> Derivation:
    """Routh's test: whether a polynomial in s or w, or in z by the w-transform, is stable.

    Each change of sign in the first column of the array is a root in the right half-plane. A polynomial
    in z is first mapped by z = (1 + w)/(1 - w). The result is true, false, or a condition on the parameters.

    Args:
        p: A polynomial in s, w or z, an equation, or a transfer function, whose poles are tested.
        assume: What is known of the parameters, such as "K > 0".

    Example:
        >>> print(routh("s^3 + 3s^2 + 2s + K").answer())
        Stable exactly when:
        0 < K < 6

        On the command line::

            zderive routh "s^4 + s^3 + 2s^2 + 2s + 3"
            zderive routh "z^2 - z + K"
    """
    return _verdict(Problem(assume), p, "Routh's stability test", routh_lines, s, z, w)


@operation
def root_count(p: Maths, *, assume: Facts = None) -> Derivation:
    """How many roots lie inside, on and outside the stability boundary.

    The fields are `inside`, `on` and `outside`, with each root counted as often as it is repeated. In s
    and w, inside is the left half-plane. The working is that of `jury`, or in s and w that of `routh`.

    Args:
        p: A polynomial in z, s or w, an equation, or a transfer function, whose poles are counted.
        assume: What is known of the parameters, such as "K > 1".

    Example:
        >>> root_count("z^3 - 1.1z^2 - 0.1z + 0.2").result
        Fields(inside=2, on=1, outside=0)

        On the command line::

            zderive root-count "s^4 + s^3 + 2s^2 + 2s + 3"
    """
    problem = Problem(assume)
    equation = _poles_of(problem, p, z, s, w)
    polynomial, variable = equation.given, equation.variable
    working, count = tested(equation, problem.assumptions, None)
    if count is None:
        raise UnsupportedError("the count depends on the parameters; give them values, or use assume")
    conditions = (*problem.assumptions.facts, *working.conditions)
    certificate = certify_count(polynomial, variable, astuple(count), conditions)
    answer = Fields(**{place: sp.Integer(n) for place, n in asdict(count).items()})
    working, names = replace(working, answer=answer), dict(zip(answer, places(variable), strict=True))
    return problem.solved("Count of the roots", working, certificate, names, discrete=variable != s)


@operation
def stable_range(
    p: Maths, unknown: Maths = "K", T: Maths | None = None, *, assume: Facts = None
) -> Derivation:
    """The values of a gain, or of the period, for which a loop is stable.

    The result is a set of open intervals over all real values, with exact ends; other parameters may stay
    free. The steps give the inequality from each of Jury's (in s, Routh's) conditions, and the frequency
    of oscillation at each end. The range of a period inside exponentials is found by enclosure.

    Args:
        p: The characteristic polynomial or equation, or a loop gain L, which stands for 1 + L = 0. A loop
            gain without the unknown is multiplied by it.
        unknown: The parameter to solve for.
        T: The sample period. Given one, or with T as the unknown, a plant in s gets a zero-order hold.
        assume: What is known of the parameters, such as "a > 0".

    Example:
        >>> print(stable_range("z^3 - 2z^2 + 0.5(K+3)z - 0.5", "K").answer())
        0 < K < 0.5

        On the command line::

            zderive stable-range "z^2+K" K
            zderive stable-range "K/(s(s+1))" K --T 1
            zderive stable-range "10/(s+1)" T
    """
    problem = Problem(assume)
    gain = problem.unknown(unknown, "the unknown")
    equation, period = _loop(problem, p, T, gain)
    polynomial, variable = equation.given, equation.variable
    working, probes = stable_values(equation, gain, period, problem.assumptions)
    conditions = (*problem.assumptions.facts, *working.conditions)
    certificate = certify_range(polynomial, variable, gain, working.answer, conditions, probes)
    is_empty = working.answer is sp.S.EmptySet
    name, summary = (None, Text("No value of {} makes it stable.", gain)) if is_empty else (gain, None)
    return problem.solved(
        "Range of stability", working, certificate, name, discrete=variable != s, summary=summary
    )


@operation
def stable_region(
    p: Maths, first: Maths = "K1", second: Maths = "K2", T: Maths | None = None, *, assume: Facts = None
) -> Derivation:
    """The region of two gains in which a loop is stable.

    The result is a condition on both gains, solved for the second wherever that needs no cases. Where the
    region has straight sides, the steps give its corners.

    Args:
        p: The characteristic polynomial or equation, or a loop gain L, which stands for 1 + L = 0.
        first: One gain.
        second: The other gain.
        T: The sample period. Given one, a loop gain in s gets a zero-order hold.
        assume: What is known of the parameters, such as "a > 0".

    Example:
        >>> stable_region("z^2 + K1 z + K2", "K1", "K2").result.subs({"K1": 1, "K2": 0.5})
        True

        On the command line::

            zderive stable-region "(Kp + Ki z/(z-1)) 0.5/(z - 0.5)" Kp Ki
    """
    problem = Problem(assume)
    gains = problem.unknown(first, "the first gain"), problem.unknown(second, "the second gain")
    equation, _ = _loop(problem, p, T, *gains)
    polynomial, variable = equation.given, equation.variable
    working = stable_area(equation, *gains, problem.assumptions)
    certificate = certify_condition(polynomial, variable, working.answer, problem.assumptions.facts)
    return problem.solved(
        "Region of stability", working, certificate, discrete=variable != s, summary=_when(working)
    )


def _read(
    problem: Problem, given: Any, *variables: sp.Symbol, gains: Sequence[sp.Symbol] = ()
) -> tuple[sp.Expr, sp.Symbol, bool]:
    """The expression or the left side of the equation, its variable, and whether it is a ratio."""
    found = problem.value(given, sealed=True)
    if isinstance(found, tuple | sp.MatrixBase | Mapping):
        found = problem.expression(given, lists_in=variables[0], sealed=True)
    is_equation = isinstance(found, sp.Eq)
    if is_equation:
        found = found.lhs if found.rhs == 0 else found.lhs - found.rhs
    if not isinstance(found, sp.Expr):
        raise InputError("expected a polynomial, an equation or a transfer function")
    if variables == (z,) and found.has(s, w) and not found.has(z):
        raise InputError("Jury's test is for a polynomial in z; use routh for one in s or w")
    expression = problem.function(found, "", *variables, sealed=True)
    variable = problem.variable_of(expression, *variables)
    # 1 + G(z) is a characteristic equation only if it holds the gain; without it, it is a loop gain.
    is_system = isinstance(given, Derivation) or bool(gains and not expression.has(*gains))
    is_ratio = not is_equation and is_transfer_function(expression, variable, is_system)
    if not is_ratio:
        problem.show(None, sp.Eq(expression, 0, evaluate=False))
    return expression, variable, is_ratio


def _poles_of(problem: Problem, given: Maths, *variables: sp.Symbol) -> Equation:
    expression, variable, is_ratio = _read(problem, given, *variables)
    if not is_ratio:
        return left_side(expression, variable)
    problem.show(label("H", variable), expression)
    return denominator(expression, variable)


def _verdict(problem: Problem, given: Maths, title: str, test: Test, *variables: sp.Symbol) -> Derivation:
    equation = _poles_of(problem, given, *variables)
    polynomial, variable = equation.given, equation.variable
    working, count = tested(equation, problem.assumptions, test)
    conditions = (*problem.assumptions.facts, *working.conditions)
    if count is None:
        certificate, summary = (
            certify_condition(polynomial, variable, working.answer, conditions),
            _when(working),
        )
    else:
        certificate = certify_count(polynomial, variable, astuple(count), conditions)
        inside, on, outside = places(variable)
        verdict = "Stable" if count.is_stable else "Not stable"
        summary = (
            f"{verdict}: {count.inside} root{'s' * (count.inside != 1)} "
            f"{inside}, {count.on} {on} and {count.outside} {outside}."
        )
    return problem.solved(title, working, certificate, discrete=variable != s, summary=summary)


def _when(working: Working) -> str:
    if working.answer.free_symbols:
        return "Stable exactly when:"
    return f"Stable for {'all' if working.answer else 'no'} allowed values of the parameters."


def _loop(problem: Problem, given: Maths, T: Maths | None, *unknowns: sp.Symbol) -> tuple[Equation, sp.Expr]:
    """The characteristic equation, and the period."""
    period = problem.period(T, given)
    if PERIOD in unknowns and period != PERIOD:
        raise InputError("T is the unknown, so it cannot also have a value")
    expression, variable, is_ratio = _read(problem, given, z, s, w, gains=unknowns)
    if variable in unknowns:
        raise InputError(f"{variable} is the variable of the polynomial; name a parameter as the unknown")
    if not is_ratio:
        return left_side(expression, variable), period
    is_open = len(unknowns) == 1 and unknowns[0] != PERIOD and not expression.has(*unknowns)
    gain = unknowns[0] if is_open else sp.S.One
    if variable == s and (T is not None or (PERIOD in unknowns and not expression.has(PERIOD))):
        held, steps = held_system(problem, expression, "L", period)
        return closed_loop(held, gain, steps), period
    return closed_loop(problem.system(expression, "L", variable), gain), period
