"""Matrices and state-space models as arguments."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import sympy as sp

from zderive.calling.problem import Problem
from zderive.common.errors import InputError
from zderive.common.symbols import s, t, z
from zderive.results.quantity import Quantity
from zderive.symbolic.systems.state_space import Model, ModelFields, require_few_states

# Text, nested lists, a NumPy or SymPy matrix or, in the place of A, an earlier state-space result.
MatrixLike: TypeAlias = Any


def is_model(value: Any) -> bool:
    """Whether an argument is a whole state-space result, or the fields of one."""
    return isinstance(value.result if isinstance(value, Quantity) else value, ModelFields)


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
    found = problem.value(value)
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
    problem: Problem, A: MatrixLike, B: MatrixLike, C: MatrixLike, D: MatrixLike, discrete: bool = False
) -> Model:
    """The model in an earlier result, or in four matrices, which are taken as `discrete` or not.

    C defaults to the whole state and D to zero. After an earlier result B, C and D are not looked
    at: see `after_model`. The matrices are shown as given.
    """
    if is_model(A):
        found: Mapping[str, Any] = problem.value(A)
        model = Model.of(ModelFields(**found))
    elif B is None:
        raise InputError(
            "give the matrices A and B (with C and D if needed), or an earlier state-space result"
        )
    else:
        A = read_constant_matrix(problem, A, "A")
        if not A.is_square:
            raise InputError(f"A must be square, but it is {A.rows} by {A.cols}")
        require_few_states(A.rows)
        B = read_constant_matrix(problem, B, "B", rows=A.rows)
        C = read_constant_matrix(problem, sp.eye(A.rows) if C is None else C, "C", columns=A.rows)
        if D is None or problem.value(D) == 0:
            D = sp.zeros(C.rows, B.cols)
        model = Model(A, B, C, read_constant_matrix(problem, D, "D", C.rows, B.cols), discrete)
    for name, matrix in zip(model.names, model.matrices, strict=True):
        problem.show(name, matrix)
    return model
