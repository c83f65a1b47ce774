"""A plant as an argument that is sampled behind a hold if it is given in s."""

import sympy as sp

from zderive.calling.operation import Maths
from zderive.calling.problem import Problem
from zderive.calls.equivalents.discretization import c2d
from zderive.common.notation import label
from zderive.common.symbols import s, z
from zderive.symbolic.design.synthesis.named_roots import with_true_delay
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step


def held_plant(problem: Problem, G: Maths, name: str, period: sp.Expr) -> tuple[sp.Expr, tuple[Step, ...]]:
    """A plant in z, with the step that got it there if it was given in s, behind a zero-order hold."""
    plant = problem.function(G, name, z, s)
    if not plant.has(s):
        return with_true_delay(plant), ()
    held = problem.expression(c2d(plant, period, assume=problem.assumptions.facts or None))
    text = "Take the plant's zero-order-hold equivalent."
    return with_true_delay(held), (Step("zoh", text, label(name, z), held, decimals=True),)


def held_system(
    problem: Problem, G: Maths, name: str, period: sp.Expr
) -> tuple[TransferFunction, tuple[Step, ...]]:
    """A plant in z, with the step that got it there if it was given in s, behind a zero-order hold."""
    if not problem.expression(G, sealed=True).has(s):
        return problem.system(G, name, z, s), ()
    plant = problem.function(G, name, z, s)
    held = problem.system(c2d(plant, period, assume=problem.assumptions.facts or None), "", z)
    text = "Take the plant's zero-order-hold equivalent."
    return held, (Step("zoh", text, label(name, z), held.shown, decimals=True),)
