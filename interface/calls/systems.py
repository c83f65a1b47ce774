"""Transfer functions that may be in z, s or w, as the calls on loops read them."""

import sympy as sp

from zderive.common.symbols import s, w, z
from zderive.problem import Maths, Problem
from zderive.quantity import Quantity


def inherit_period(problem: Problem, *sources: Maths | None) -> None:
    """For a call with no period of its own: T in the other arguments is that of an earlier result."""
    if any(isinstance(source, Quantity) and source.period is not None for source in sources):
        problem.period(None, *sources)


def variable_in(problem: Problem, *systems: Maths | None) -> sp.Symbol:
    """The variable that the systems are written in; z if they are all constants."""
    found = (problem.expression(system) for system in systems if system is not None)
    return problem.variable_of(sp.Tuple(*found), z, s, w)


def sensor_of(problem: Problem, H: Maths, variable: sp.Symbol) -> sp.Expr:
    """The feedback path, which is shown unless it is 1."""
    return sp.S.One if problem.expression(H) == 1 else problem.function(H, "H", variable)
