"""A plant as an argument that is sampled behind a hold if it is given in s."""

import sympy as sp

from zderive.calling.operation import Maths
from zderive.calling.problem import Problem
from zderive.calls.equivalents.discretization import c2d
from zderive.common.notation import label
from zderive.common.symbols import s, z
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step


def held_system(
    problem: Problem, G: Maths, name: str, period: sp.Expr
) -> tuple[TransferFunction, tuple[Step, ...]]:
    """A plant in z, with the step that got it there if it was given in s, behind a zero-order hold."""
    plant = held(problem, G, name, period)
    if plant is G:
        return problem.system(G, name, z, s), ()
    system = problem.system(plant, "", z)
    return system, hold_steps(name, system.shown)


def held(problem: Problem, G: Maths, name: str, period: sp.Expr) -> Maths:
    """The argument itself, unless it is in s: then it is shown, and its equivalent takes its place."""
    if not problem.expression(G, sealed=True).has(s):
        return G
    return c2d(problem.function(G, name, z, s), period, assume=problem.assumptions.facts or None)


def hold_steps(name: str, equivalent: sp.Expr) -> tuple[Step, ...]:
    """The step from a plant in s to its equivalent."""
    text = "Take the plant's zero-order-hold equivalent."
    return (Step("zoh", text, label(name, z), equivalent, decimals=True),)
