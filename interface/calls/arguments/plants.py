"""Arguments that several topics read in the same way."""

import sympy as sp

from zderive.calling.operation import Maths
from zderive.calling.problem import Problem
from zderive.calls.equivalents.discretization import c2d
from zderive.common.notation import label
from zderive.common.symbols import s, t, z
from zderive.symbolic.design.synthesis.named_roots import with_true_delay
from zderive.symbolic.working import Step

STANDARD_INPUTS = {"step": sp.S.One, "ramp": t, "parabola": t**2 / 2}


def held_plant(problem: Problem, G: Maths, name: str, period: sp.Expr) -> tuple[sp.Expr, tuple[Step, ...]]:
    """A plant in z, with the step that got it there if it was given in s, behind a zero-order hold."""
    plant = problem.function(G, name, z, s)
    if not plant.has(s):
        return with_true_delay(plant), ()
    held = problem.expression(c2d(plant, period, assume=problem.assumptions.facts or None))
    text = "Take the plant's zero-order-hold equivalent."
    return with_true_delay(held), (Step("zoh", text, label(name, z), held, decimals=True),)
