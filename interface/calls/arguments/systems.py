"""Transfer functions that may be in z, s or w, as the calls on loops read them."""

import sympy as sp

from zderive.calling.operation import Maths
from zderive.calling.problem import Problem
from zderive.common.errors import InputError
from zderive.common.symbols import VARIABLES, s, w, z
from zderive.results.quantity import Quantity
from zderive.symbolic.systems.transfer_function import TransferFunction


def inherit_period(problem: Problem, *sources: Maths | None) -> None:
    """For a call with no period of its own: T in the other arguments is that of an earlier result."""
    if any(isinstance(source, Quantity) and source.period is not None for source in sources):
        problem.period(None, *sources)


def variable_in(problem: Problem, *systems: Maths | None) -> sp.Symbol:
    """The variable that the systems are written in; z if they are all constants."""
    found = (problem.expression(system, sealed=True) for system in systems if system is not None)
    return problem.variable_of(sp.Tuple(*found), z, s, w)


def sensor_of(problem: Problem, H: Maths, variable: sp.Symbol) -> TransferFunction:
    """The feedback path, which is shown unless it is 1."""
    return problem.system(H, "" if problem.expression(H, sealed=True) == 1 else "H", variable)


def period_for(
    problem: Problem, system: Maths, T: Maths | None, *others: Maths | None
) -> tuple[sp.Symbol, sp.Expr]:
    """The variable of a system, and the period that its formulas use: 1 in s and w."""
    x = variable_in(problem, system)
    if not problem.expression(system, sealed=True).has(x):
        x = variable_in(problem, *others)
    if x == s and T is not None:
        raise InputError("a system in s has no sample period; leave T out, or give the system in z")
    if x == z or T is not None:
        period = problem.period(T, system, *others)
        return x, period if x == z else sp.S.One
    inherit_period(problem, system, *others)
    return x, sp.S.One


def gain_name(problem: Problem, gain: Maths) -> sp.Symbol:
    """The parameter that a call varies."""
    unknown = problem.unknown(gain, "gain")
    if unknown in VARIABLES or unknown.name == "T":
        raise InputError(f"gain must be the name of a parameter, such as K, and not {unknown}")
    return unknown
