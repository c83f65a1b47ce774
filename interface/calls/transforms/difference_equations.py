"""Difference equations."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import sympy as sp
from sympy.core.function import AppliedUndef

from zderive.calling.operation import Facts, Maths, operation
from zderive.calling.problem import Problem
from zderive.calls.arguments.signals import Signal, period_if_needed, read_signal
from zderive.common.errors import InputError, UnsupportedError
from zderive.common.notation import label
from zderive.common.symbols import k, s, t, z
from zderive.proofs.parameters import conditions_of
from zderive.proofs.transforms.recursions import certify_conversion, certify_solution
from zderive.proofs.transforms.sequences import certify_pair
from zderive.results.derivation import Derivation
from zderive.results.quantity import Quantity
from zderive.symbolic.algebra.conditions import distinct
from zderive.symbolic.reading import read_equations
from zderive.symbolic.transforms.sequences import equations
from zderive.symbolic.transforms.sequences.methods import inverse_transform
from zderive.symbolic.transforms.sequences.pieces import split
from zderive.symbolic.transforms.sequences.solving import solve_recurrence
from zderive.symbolic.transforms.sequences.starting import Input
from zderive.symbolic.working import Working, leaves

__all__ = ["difference_equation", "solve_difference", "transfer_function"]

Equation: TypeAlias = str | sp.Basic | Quantity
Initial: TypeAlias = str | Mapping[Any, Maths] | Sequence[Maths] | None
Inputs: TypeAlias = Signal | Mapping[Any, Signal] | None

_NAME = r"[^\W\d]\w*?"
_TARGET = rf"{_NAME}\s*(?:[(\[][^()\[\]=]*[)\]]|_\{{[^{{}}=]*\}})?"
_ASSIGNMENT = re.compile(rf"(?:^|[,;\n]|\band\b|(?<==))\s*({_TARGET})\s*=")
_INSTANT = re.compile(rf"(?:({_NAME})_?)??[(\[{{]?([-+]?\d{{1,9}}|[-+]?\d{{0,9}}(?=\*?T))(?:\*?T)?[)\]}}]?")


@operation
def solve_difference(
    equation: Equation,
    initial: Initial = None,
    input: Inputs = None,
    T: Maths | None = None,
    *,
    assume: Facts = None,
) -> Derivation:
    """The closed-form solution of a linear difference equation.

    The one-sided shift rule, Z{y(k+1)} = zY(z) - zy(0), turns the equation into one for Y(z), which is
    then inverted. Inputs are zero before k = 0. Source: Franklin, Powell and Workman, Digital Control
    of Dynamic Systems, 3rd ed., chapter 4.

    Args:
        equation: Linear, with constant coefficients, and with forward or backward shifts.
        initial: Values such as "y(0)=1, y(1)=0", as text or a mapping. By default the system is at rest.
        input: Each input by name, such as "u = step(k)", as text or a mapping; a lone input needs no name.
        T: The sample period, if an input is in t.
        assume: What is known of the parameters.

    Example:
        >>> print(solve_difference("y(k+2) = 3y(k+1) - 2y(k)", "y(0)=0, y(1)=1").answer())
        For k ≥ 0:
        y(k) = 2^k - 1

        On the command line::

            zderive solve-difference "y(k+1) = a y(k) + u(k)" --initial "y(0)=c" --input "u = step(k)"
            zderive solve-difference "y(k) = y(k-1) + y(k-2)" "y(0)=0, y(1)=1"
    """
    problem = Problem(assume)
    named = _named_inputs(input)
    period = period_if_needed(problem, T, *named.values())
    law, *stated = _equations(problem, equation, *named)
    starts = _initial_values(problem, initial, stated)
    names = equations.signal_names(law)
    output = equations.choose_output(law, named, [name for name, _ in starts if name])
    recurrence = equations.read_recurrence(law, output)
    values: dict[str, dict[int, sp.Expr]] = {name: {} for name in names}
    for (name, index), value in starts.items():
        if (name or output) not in names:
            raise InputError(f"there is an initial value for {name}, which is not in the equation")
        if name not in ("", output) and index >= 0:
            raise InputError(f"{name}({index}) is a value of an input; from k = 0 on, give it through input")
        values[name or output][index] = value
        problem.show(label(name or output, sp.Integer(index)), value)
    signals = {
        name: _input_sequence(problem, signal, name, period)
        for name, signal in _matched(named, [name for name in names if name != output]).items()
    }
    inputs = {name: Input(signal.result, values[name]) for name, signal in signals.items()}
    solved = solve_recurrence(recurrence, values[output], inputs, problem.assumptions)
    needed = (c for signal in signals.values() for c in signal.spelled_out(signal.conditions))
    conditions = distinct((*solved.working.conditions, *needed))
    solved = replace(solved, working=replace(solved.working, conditions=conditions))
    certificate = certify_solution(solved, inputs, problem.assumptions.facts)
    return problem.solved(
        "Difference equation", solved.working, certificate, label(output, k), variable=k, one_sided=True
    )


def _input_sequence(problem: Problem, signal: Signal, name: str, period: sp.Expr) -> Working:
    """An input as a sequence; one that is given by its transform is inverted."""
    given = read_signal(problem, signal, name, period, z)
    if not given.has(z):
        return Working(given, ())
    working = inverse_transform(given, problem.assumptions, name=name)
    if any(
        piece.first.is_Integer and piece.first < 0 for piece in split(working.result, problem.assumptions)
    ):
        raise InputError(f"the transform of {name} is improper, so the input would start before k = 0")
    certify_pair(working.result, given, conditions_of(working, problem.assumptions.facts))
    return working


def _equations(problem: Problem, equation: Equation, *inputs: str) -> list[sp.Eq]:
    """The equation in k, then any initial values that were written with it."""

    def reader(text: str) -> tuple[sp.Eq, ...]:
        return tuple(map(equations.in_samples, read_equations(text, {"u", *filter(None, inputs)})))

    found = [
        sp.Eq(x, 0, evaluate=False) if isinstance(x, sp.Expr) else x
        for x in leaves(problem.value(equation, reader=reader))
    ]
    if not all(isinstance(x, sp.Eq) for x in found):
        raise InputError('expected a difference equation, such as "y(k+1) = a y(k) + u(k)"')
    laws, stated = sp.sift(map(equations.in_samples, found), lambda x: x.has(k), binary=True)
    if not laws or not laws[0].has(AppliedUndef):
        raise InputError('expected a difference equation in k, such as "y(k+1) = a y(k) + u(k)"')
    if len(laws) > 1:
        raise UnsupportedError("expected one difference equation; give an input through input")
    problem.variable_of(k, k)
    problem.show(None, laws[0])
    return [*laws, *stated]


def _assignments(text: str) -> list[tuple[str, str]]:
    """The pairs in "a = 1, b = c = 2"; none if the text does not begin with a name and =."""
    bracketed = re.fullmatch(r"\s*[{\[](.*)[}\]]\s*", text, re.DOTALL)
    lead, *rest = _ASSIGNMENT.split(bracketed[1] if bracketed else text)
    pairs: list[tuple[str, str]] = []
    for target, value in reversed(list(zip(rest[::2], rest[1::2], strict=True))):
        pairs.insert(0, (target, pairs[0][1] if pairs and not value.strip() else value))
    return [] if lead.strip() else pairs


def _initial_values(
    problem: Problem, initial: Initial, stated: list[sp.Eq]
) -> dict[tuple[str, int], sp.Expr]:
    """Each value by its signal and k. A plain list is the output, here nameless, from k = 0."""
    pairs: list[tuple[Any, Any]] = [equation.args for equation in stated]
    if isinstance(initial, Mapping):
        pairs += initial.items()
    elif isinstance(initial, str) and "=" in initial:
        pairs += _assignments(initial) or [(initial, None)]
    elif initial is not None:
        pairs += [
            x.args if isinstance(x, sp.Eq) else (n, x) for n, x in enumerate(leaves(problem.value(initial)))
        ]
    values: dict[tuple[str, int], sp.Expr] = {}
    for target, given in pairs:
        found = _INSTANT.fullmatch(str(target).replace(" ", ""))
        if found is None:
            raise InputError(f'initial values are written as in "y(0)=1, y(-1)=0", not {str(target)[:40]!r}')
        place = found[1] or "", int(found[2] if found[2].strip("+-") else found[2] + "1")
        value = problem.expression(given)
        if value.has(k, s, t, z, AppliedUndef):
            raise InputError(f"the initial value {target} must be a number or a parameter")
        if values.setdefault(place, value) != value:
            raise InputError(f"the initial values are inconsistent: {target} is given twice")
    return values


def _named_inputs(inputs: Inputs) -> dict[str, Signal]:
    """Each input by its name, or a lone one under the empty name."""
    if inputs is None:
        return {}
    pairs = (
        inputs.items()
        if isinstance(inputs, Mapping)
        else _assignments(inputs)
        if isinstance(inputs, str)
        else []
    )
    if not pairs and not isinstance(inputs, Mapping):
        return {"": inputs}
    return {re.split(r"[(\[]|_\{", str(target))[0].strip(): signal for target, signal in pairs}


def _matched(named: dict[str, Signal], wanted: list[str]) -> dict[str, Signal]:
    if "" in named and len(wanted) == 1:
        return {wanted[0]: named[""]}
    for name in (name for name in wanted if name not in named):
        raise InputError(
            f'the input {name} is not given; pass input, as in "{name} = step(k)" or "{name} = 0"'
        )
    for name in named.keys() - set(wanted):
        raise InputError(f"the equation has no input {name}".rstrip())
    return named


@operation
def transfer_function(
    equation: Equation, *, input: str | None = None, output: str | None = None, assume: Facts = None
) -> Derivation:
    """The transfer function of a difference equation.

    From rest, y(k + n) transforms to z^n Y(z), and H(z) = Y(z)/U(z). Source: Franklin, Powell and
    Workman, Digital Control of Dynamic Systems, 3rd ed., section 4.2.

    Args:
        equation: Linear, with constant coefficients, and with forward or backward shifts.
        input: The name of the input, if there are several.
        output: The name of the output; by default the signal alone on the left, or else y.
        assume: What is known of the parameters.

    Example:
        >>> print(transfer_function("u(k) = u(k-1) + (T/2)(e(k) + e(k-1))").answer())
        H(z) = T(z + 1)/(2(z - 1))

        On the command line::

            zderive transfer-function "y(k+2) - y(k+1) + 0.5y(k) = u(k+1)"
    """
    problem = Problem(assume)
    law, *stated = _equations(problem, equation, input or "")
    if stated:
        raise InputError("a transfer function is from rest, so it takes no initial values")
    recurrence = equations.read_recurrence(
        law, output or equations.choose_output(law, [input] if input else [])
    )
    sources = [name for name in recurrence.inputs if input in (None, name)]
    if len(sources) != 1:
        names = ", ".join(recurrence.inputs)
        raise InputError(
            f"say which of {names} is the input" if names else "the equation has no input signal"
        )
    working = equations.transfer_function(recurrence, sources[0], problem.assumptions)
    certificate = certify_conversion(
        working.result, recurrence, sources[0], working, problem.assumptions.facts
    )
    return problem.solved("Transfer function", working, certificate, label("H", z), variable=z)


@operation
def difference_equation(H: Maths, *, input: str = "u", output: str = "y", assume: Facts = None) -> Derivation:
    """The difference equation of a transfer function.

    With H = (b0 + b1 z^-1 + ...)/(1 + a1 z^-1 + ...), y(k) = -a1 y(k-1) - ... + b0 u(k) + b1 u(k-1) + ...
    Factors that would cancel are kept.

    Args:
        H: The system, in z.
        input: The name of the input.
        output: The name of the output.
        assume: What is known of the parameters.

    Example:
        >>> print(difference_equation("K(z - b)/(z - a)", input="e", output="u").answer())
        u(k) = a u(k - 1) + K e(k) - Kb e(k - 1)

        On the command line::

            zderive difference-equation "(z + 0.5)/(z^2 - z + 0.5)"
    """
    problem = Problem(assume)
    system = problem.function(H, "H", z)
    if system.has(k):
        raise InputError("H must be a transfer function, but it holds k")
    taken = {"k", "z", *(symbol.name for symbol in system.free_symbols)}
    names = (input, output)
    if input == output or not all(
        isinstance(n, str) and re.fullmatch(r"[A-Za-z]\w{0,19}", n, re.ASCII) and n not in taken
        for n in names
    ):
        raise InputError(
            "input and output must be two names, such as e and u, that are not those of parameters"
        )
    working = equations.recurrence_of(system, output, input, problem.assumptions)
    recurrence = equations.read_recurrence(working.result, output)
    certificate = certify_conversion(system, recurrence, input, working, problem.assumptions.facts)
    return problem.solved("Difference equation", working, certificate)
