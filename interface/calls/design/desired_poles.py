"""The desired poles of a design, and the loop that they are for, as arguments."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import sympy as sp

from zderive.calling.operation import Maths
from zderive.calling.problem import Problem
from zderive.calls.equivalents.discretization import c2d
from zderive.calls.equivalents.holding import held_system
from zderive.common.errors import InputError, UnsupportedError
from zderive.common.symbols import VARIABLES, s, z
from zderive.symbolic.algebra.rational import uncancelled
from zderive.symbolic.design.placement.targets import Target, from_poles, from_polynomial, rectangular
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, leaves

# One pole, a list of them, a polynomial, or a result of `s_to_z`.
Poles: TypeAlias = Any


def is_sampled(problem: Problem, T: Maths | None, *arguments: Any) -> bool:
    """Whether a design is in z: it has a period, or some argument has one or holds z."""
    given = [argument for argument in arguments if argument is not None]
    if T is not None or any(getattr(argument, "period", None) is not None for argument in given):
        return True
    return any(tree.has(z) for argument in given for tree in leaves(problem.value(argument, sealed=True)))


def placed_plant(
    problem: Problem, G: Maths, T: Maths | None, *others: Any, name: str = "G"
) -> tuple[TransferFunction, sp.Expr | None, tuple[Step, ...]]:
    """A rational plant, its period if the design is in z, and the step that held it if it was in s."""
    period = problem.period(T, G, *others) if is_sampled(problem, T, G, *others) else None
    plant, steps = (
        (problem.system(G, name, s), ()) if period is None else held_system(problem, G, name, period)
    )
    if plant.parameters & VARIABLES:
        raise InputError(f"{name} must be a function of s or z")
    if plant.delay != 0:
        raise UnsupportedError(
            f"{name} must be a ratio of polynomials; with dead time, give numbers for it and for the period T"
        )
    return plant, period, steps


def listed_values(problem: Problem, poles: Poles, variable: sp.Symbol, name: str) -> list[sp.Expr]:
    """The expressions in an argument; of a result of `s_to_z`, the poles in this plane."""
    if poles is None:
        raise InputError(f"{name} is missing")
    found = problem.value(poles)
    if isinstance(found, Mapping):
        found = found.get(variable.name, found.get("poles"))
    values = list(leaves(found))
    if not values or not all(isinstance(x, sp.Expr) and not x.has(sp.oo, -sp.oo) for x in values):
        raise InputError(f'{name} must be finite values such as "0.5 ± 0.2j", or a polynomial')
    return [rectangular(value) for value in values]


def read_target(
    problem: Problem, poles: Poles, period: sp.Expr | None, order: int | None = None, name: str = "poles"
) -> Target:
    """The desired polynomial: in z if there is a period, to which one in s is mapped, and else in s."""
    x = s if period is None else z
    values = listed_values(problem, poles, x, name)
    used = sp.Tuple(*values).free_symbols & VARIABLES
    if not used:
        problem.show(name, tuple(values) if len(values) > 1 else values[0])
        return from_poles(values, x, order)
    if len(values) > 1 or used not in ({x}, {s}) or not values[0].is_rational_function(*used):
        raise InputError(f"{name} must be a list of values, or one polynomial in {x}")
    problem.show("desired" if name == "poles" else name, values[0])
    if used == {x}:
        return from_polynomial(values[0], x, order)
    continuous = from_polynomial(values[0], s).typed
    matched = problem.expression(
        c2d(1 / continuous, period, "matched", assume=problem.assumptions.facts or None)
    )
    reason = "Map each desired pole s to z = e^(sT), and multiply out."
    return from_polynomial(uncancelled(matched, z)[1], z, reason=reason)
