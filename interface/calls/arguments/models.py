"""Matrices and state-space models as arguments."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import sympy as sp

from zderive.calling.problem import Problem
from zderive.common.errors import InputError
from zderive.common.symbols import s, t, z
from zderive.results.quantity import Quantity
from zderive.symbolic.systems.state_space import ModelFields, StateSpace, require_few_states

# Text, nested lists, a NumPy or SymPy matrix or, in the place of A, an earlier state-space result.
MatrixLike: TypeAlias = Any


def is_model(value: Any) -> bool:
    """Whether an argument is a whole state-space result, or the fields of one."""
    return isinstance(value.sealed_result if isinstance(value, Quantity) else value, ModelFields)


def after_model(A: Any, others: Sequence[Any], **later: Any) -> list[Any]:
    """The values of the `later` parameters, so that `f(model, x)` works like `f(A, B, C, D, x)`.

    `others` is what came in the places of B, C and D. After a whole model, it fills `later` in order.
    """
    values = list(later.values())
    moved = [value for value in others if value is not None] if is_model(A) else []
    if len(moved) > len(values):
        raise InputError("an earlier model brings its own B, C and D")
    for name, value, _ in zip(later, values, moved, strict=False):
        if value is not None:
            raise InputError(f"{name} is given twice: an earlier model brings its own B, C and D")
    return moved + values[len(moved) :]


def read_matrix(problem: Problem, value: MatrixLike, name: str) -> sp.ImmutableMatrix:
    """A matrix of expressions. A flat list is one row, and a lone value is 1 by 1."""
    found = problem.value(value, sealed=True)
    if not isinstance(found, sp.MatrixBase):
        rows = found if isinstance(found, tuple) else (found,)
        rows = rows if all(isinstance(row, tuple) for row in rows) else (rows,)
        entries = [entry for row in rows for entry in row]
        if not all(isinstance(entry, sp.Expr) and not entry.is_Matrix for entry in entries):
            raise InputError(f"{name} must be a matrix, such as [0 1; -2 -3]")
        if len({len(row) for row in rows}) > 1:
            raise InputError(f"the rows of {name} differ in length")
        found = sp.ImmutableMatrix(rows)
    if 0 in found.shape or found.has(sp.oo, -sp.oo):
        raise InputError(f"{name} must have at least one entry, and only finite ones")
    return found


def read_constant_matrix(
    problem: Problem, value: MatrixLike, name: str, rows: int | None = None, columns: int | None = None
) -> sp.ImmutableMatrix:
    """A real matrix free of s, z and t, of the size asked for. A row is stood up if only a column fits."""
    matrix = read_matrix(problem, value, name)
    if matrix.has(s, z, t, sp.I):
        raise InputError(f"the entries of {name} must be real numbers or parameters, free of s, z and t")
    for option in (matrix, matrix.T) if matrix.rows == 1 else (matrix,):
        if rows in (None, option.rows) and columns in (None, option.cols):
            return option
    sizes = ((rows, "row"), (columns, "column"))
    wanted = " and ".join(f"{n} {word}{'s' * (n > 1)}" for n, word in sizes if n is not None)
    raise InputError(f"{name} must have {wanted}, but it is {matrix.rows} by {matrix.cols}")


def read_model(
    problem: Problem, period: sp.Expr | None, A: MatrixLike, needed: str = "B", **others: MatrixLike
) -> StateSpace:
    """The model in an earlier result, or in A and the matrices B, C and D, which a period marks as discrete.

    Of the three only the `needed` one must be given. After an earlier result they are not looked at:
    see `after_model`.
    """
    if is_model(A):
        model = problem.model(A)
        if period is not None and not model.discrete:
            raise InputError(
                "the model is continuous, and has no period; ss_c2d gives its discrete equivalent"
            )
        return model.compact()
    if others[needed] is None:
        raise InputError(f"give the matrices A and {needed}, or an earlier state-space result")
    A = read_constant_matrix(problem, A, "A")
    if not A.is_square:
        raise InputError(f"A must be square, but it is {A.rows} by {A.cols}")
    require_few_states(A.rows)
    B = read_constant_matrix(problem, others.get("B", sp.zeros(A.rows, 1)), "B", rows=A.rows)
    whole = StateSpace(A, B, sp.eye(A.rows).as_immutable(), 0 * B, period is not None, period)
    return with_output(problem, whole, others.get("C"), others.get("D"))


def with_output(problem: Problem, model: StateSpace, C: MatrixLike, D: MatrixLike) -> StateSpace:
    """The model with another C or D, if one is given. The old D goes with the old C."""
    if C is not None:
        C = read_constant_matrix(problem, C, "C", columns=model.order)
        model = replace(model, C=C, D=sp.ImmutableMatrix.zeros(C.rows, model.B.cols))
    if D is not None:
        D = 0 * model.D if problem.value(D, sealed=True) == 0 else D
        model = replace(model, D=read_constant_matrix(problem, D, "D", *model.D.shape))
    return model.compact()


def show_model(problem: Problem, model: StateSpace, letters: str = "ABCD") -> None:
    """Add some of the matrices to the input as understood."""
    for letter, name, matrix in zip("ABCD", model.names, model.matrices, strict=True):
        if letter in letters:
            problem.show(name, matrix)
