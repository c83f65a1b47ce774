"""The linear model of x' = f(x, u), y = h(x, u) about an equilibrium."""

from collections.abc import Mapping, Sequence

import sympy as sp

from zderive.common.errors import NotApplicableError, UnsupportedError
from zderive.common.notation import Formula
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero, positive
from zderive.symbolic.algebra.constants import opened
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.algebra.matrices import echelon
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.systems.state_space import StateSpace
from zderive.symbolic.working import Step, Text, Working

Point = Mapping[sp.Symbol, sp.Expr]

_JACOBIANS = ("A = ∂f/∂x", "B = ∂f/∂u", "C = ∂h/∂x", "D = ∂h/∂u")


def linearized(
    rates: Sequence[sp.Expr],
    outputs: Sequence[sp.Expr],
    states: Sequence[sp.Symbol],
    inputs: Sequence[sp.Symbol],
    given: Point,
    assumptions: Assumptions,
) -> Working:
    """The Jacobians at the point. States not `given` are zero, and inputs not given hold the state still."""
    point = dict.fromkeys(states, sp.S.Zero) | dict(given)
    free = [u for u in inputs if u not in point]
    point |= _holding([_at(rate, point) for rate in rates], free)
    for state, rate in zip(states, rates, strict=True):
        if not is_zero(rest := _at(rate, point)):
            raise NotApplicableError(
                f"the point is not an equilibrium: the rate of {state} is {rest} there, not 0"
            )
    x0, u0 = (sp.ImmutableMatrix([point[v] for v in group]) for group in (states, inputs))
    text = Text("Every rate vanishes at {} = {} and {} = {}.", sp.Symbol("x0"), x0, sp.Symbol("u0"), u0)
    steps, matrices = [Step("equilibrium", text)], []
    pairs = [(functions, group) for functions in (rates, outputs) for group in (states, inputs)]
    texts = [f"Differentiate the {f} by the {x}." for f in ("rates", "outputs") for x in ("states", "inputs")]
    for name, words, (functions, group) in zip(_JACOBIANS, texts, pairs, strict=True):
        jacobian = sp.ImmutableMatrix([[_derivative(f, v) for v in group] for f in functions])
        matrices.append(jacobian.applyfunc(lambda entry: _at(entry, point)))
        varies = jacobian.has(*point)
        there = (Step("evaluate", "At the equilibrium:", sp.Symbol(name[0]), matrices[-1]),) if varies else ()
        steps.append(Step("jacobian", words, Formula(name[4:] if varies else name), jacobian, substeps=there))
    A, B, C, D = matrices
    note = "The model relates the deviations of the state, input and output from their equilibrium values."
    conditions = _domain([*rates, *outputs, *point.values()], point, [*matrices, u0], assumptions)
    model = StateSpace(A, B, C, D)
    return Working(model.fields(x0=x0, u0=u0), tuple(steps), conditions, notes=(note,), system=model)


def _derivative(function: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """With all symbols real, so that a drag such as v|v| has a derivative. The check finds any jump."""
    real = {x: sp.Dummy(real=True) for x in function.free_symbols | {variable}}
    derivative = function.xreplace(real).diff(real[variable]).replace(sp.DiracDelta, lambda *_: 0)
    if derivative.has(sp.Derivative, sp.Subs):
        raise UnsupportedError(f"the derivative of {function} with respect to {variable} is not known")
    return derivative.xreplace({dummy: x for x, dummy in real.items()})


def _at(expression: sp.Expr, point: Point) -> sp.Expr:
    value = expression.xreplace(point)
    if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
        raise NotApplicableError(f"the model is not smooth at this point: {expression} has no real value")
    return min(tidy(value), value, key=sp.count_ops)


def _holding(rates: list[sp.Expr], inputs: list[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    """The inputs that make the rates vanish, if they enter linearly; any that is left open is zero."""
    point = dict.fromkeys(inputs, sp.S.Zero)
    slopes = sp.ImmutableMatrix([[_derivative(rate, u) for u in inputs] for rate in rates])
    if inputs and not slopes.has(*inputs):
        system = slopes.row_join(sp.Matrix([-_at(rate, point) for rate in rates]))
        reduced, columns, _ = echelon(system)
        values = opened(reduced[:, -1])
        point |= {inputs[j]: value for j, value in zip(columns, values, strict=False) if j < len(inputs)}
    return point


def _domain(
    functions: list[sp.Expr], point: Point, results: list[sp.ImmutableMatrix], assumptions: Assumptions
) -> tuple[sp.Basic, ...]:
    """What keeps the roots and logarithms real, and the results finite."""
    conditions: list[sp.Basic] = []
    for node in sp.ordered(sp.Tuple(*functions).atoms(sp.Pow, sp.log)):
        inside = node.args[0].xreplace(point)
        if inside.free_symbols and not (node.is_Pow and node.exp.is_Integer):
            conditions += positive(inside, assumptions)
    known = assumptions.given(*conditions)
    for node in sp.ordered(sp.Tuple(*results).atoms(sp.Pow, sp.sign)):
        if not node.is_Pow or node.exp.is_negative:
            conditions += nonzero(node.args[0], known)
    return distinct(conditions)
