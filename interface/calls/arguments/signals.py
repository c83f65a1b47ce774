"""Arguments that are sequences, as several calls read them."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import sympy as sp

from zderive.calling.operation import Maths
from zderive.calling.problem import Problem
from zderive.common.errors import InputError, ParseError
from zderive.common.notation import label
from zderive.common.symbols import T, k, s, t, z
from zderive.results.quantity import Quantity
from zderive.symbolic.algebra.constants import opened
from zderive.symbolic.reading import read, read_expression
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.transforms.sequences.pieces import from_samples
from zderive.symbolic.transforms.sequences.summands import is_one_fraction

Signal: TypeAlias = Maths | Sequence[Maths]

_OTHER_INDEX = sp.Symbol("n")

STANDARD_INPUTS = {"step": sp.S.One, "ramp": t, "parabola": t**2 / 2}


def _read(text: str) -> Any:
    try:
        return read_expression(text)
    except ParseError:
        found = read(text.rpartition("=")[2])
        if isinstance(found, tuple | sp.MatrixBase):
            return found
        raise


def _understood(problem: Problem, value: Signal, name: str) -> Any:
    """One expression, or a tuple of samples."""
    found = problem.value(value, reader=_read, sealed=True)
    found = found if isinstance(found, sp.Expr) and found.has(z) else opened(found)
    if isinstance(found, sp.MatrixBase) and 1 in found.shape:
        found = tuple(found)
    parts = found if isinstance(found, tuple) else (found,)
    if not parts or not all(
        isinstance(p, sp.Expr) and not p.is_Matrix and not p.has(sp.oo, -sp.oo) for p in parts
    ):
        raise InputError(f"{name} must be one finite expression or a list of samples")
    if isinstance(found, tuple) and any(part.has(k, t, s, z) for part in parts):
        raise InputError(f"the samples of {name} must be numbers or parameters")
    return found


def period_if_needed(problem: Problem, period: Maths | None, *values: Signal) -> sp.Expr:
    """The period. Arguments that have nothing to do with time leave the result free to take any."""
    probe = Problem()
    found = [probe.value(value, reader=_read, sealed=True) for value in values]
    is_timed = any(isinstance(x, sp.Basic) and x.has(s, t, T) for x in found)
    return problem.period(period, *values) if period is not None or is_timed else T


def read_signal(problem: Problem, value: Signal, name: str, period: sp.Expr, *others: sp.Symbol) -> sp.Expr:
    """As `read_formula`, with a signal in t sampled."""
    return read_formula(problem, value, name, *others).xreplace({t: k * period})


def read_formula(problem: Problem, value: Signal, name: str, *others: sp.Symbol) -> sp.Expr:
    """A function of k, t or one of `others`. A list from k = 0, or a formula in n, becomes one in k."""
    found = _understood(problem, value, name)
    if isinstance(found, tuple):
        problem.variable_of(k, k)
        problem.show(label(name, k), sp.ImmutableMatrix([found]))
        return from_samples(found)
    if not found.has(k, t, s, z):
        found = found.xreplace({_OTHER_INDEX: k})
    variables = found.free_symbols & {k, t, s, z}
    if len(variables) > 1 or variables - {k, t, *others}:
        allowed = ", ".join(map(str, (k, t, *others)))
        held = " and ".join(sorted(map(str, variables)))
        raise InputError(f"{name} must be a function of one of {allowed}, but it holds {held}")
    variable = problem.variable_of(found, k, t, *others)
    problem.show(label(name.upper() if variable in others else name, variable), found)
    return found


def read_transform(problem: Problem, value: Maths, name: str) -> sp.Expr | TransferFunction:
    """A z-transform to invert: the typed value of an earlier result, if that is one fraction."""
    found = problem.function(value, "", z, real=False, sealed=True, called=name or "H")
    if isinstance(value, Quantity) and is_one_fraction(found):
        return problem.system(value, name, z)
    if name:
        problem.show(label(name, z), found)
    return found
