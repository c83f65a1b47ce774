"""Matrix algebra on `settled` entries, which are 0 exactly when they vanish and never grow long."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import sympy as sp
from flint import acb_mat, arb, ctx

from zderive.common.balls import FIRST_BITS
from zderive.common.constants import constants_in
from zderive.common.decimals import decimal
from zderive.common.expressions import size
from zderive.symbolic.algebra.constants import sealed, sealed_whole, settled
from zderive.symbolic.algebra.digits import SHOWN_DIGITS, digits_for
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.signs import sample_ball

_ZERO, _ONE = sp.S.Zero, sp.S.One


def settled_entry(value: sp.Expr) -> sp.Expr:
    """Arithmetic on sealed entries is sealed at once, so that each formula is one line of working."""
    constants = constants_in(value)
    if all(constant.is_number for constant in constants):
        return sealed(value) if constants else settled(value)
    return sealed_whole(value) if value.has(sp.Add) else value


def settle(matrix: sp.MatrixBase) -> sp.ImmutableMatrix:
    """The outcome of one sum or product of matrices, as in `settle(A * B + C)`."""
    return sp.ImmutableMatrix(matrix.rows, matrix.cols, [settled_entry(value) for value in matrix.flat()])


class Echelon(NamedTuple):
    """The reduced row echelon form, and the column and the value of each pivot, signed for any exchange."""

    reduced: sp.ImmutableMatrix
    columns: list[int]
    pivots: list[sp.Expr]


def echelon(matrix: sp.MatrixBase) -> Echelon:
    """By Gauss's elimination and substitution back, for general values of the parameters."""
    rows, columns, pivots = _eliminated(matrix)
    for top, column in reversed(list(enumerate(columns))):
        pivot = rows[top][column]
        rows[top] = [x if x is _ZERO else _ONE if x == pivot else settled_entry(x / pivot) for x in rows[top]]
        rows[:top] = [_cleared(row, rows[top], column) for row in rows[:top]]
    return Echelon(sp.ImmutableMatrix(rows), columns, pivots)


def _eliminated(matrix: sp.MatrixBase) -> tuple[list[list[sp.Expr]], list[int], list[sp.Expr]]:
    rows, columns, pivots = settle(matrix).tolist(), list[int](), []
    for column in range(matrix.cols):
        top = len(columns)
        if usable := [i for i in range(top, len(rows)) if rows[i][column] is not _ZERO]:
            chosen = min((_cost(rows[i], column), i) for i in usable)[1]
            rows[top], rows[chosen] = rows[chosen], rows[top]
            rows[top + 1 :] = [_cleared(row, rows[top], column) for row in rows[top + 1 :]]
            columns.append(column)
            pivots.append(rows[top][column] if chosen == top else -rows[top][column])
    return rows, columns, pivots


def _cost(row: list[sp.Expr], column: int) -> tuple[bool, int, int]:
    """The best pivot cannot vanish with a parameter, is short, and changes the fewest entries."""
    return bool(row[column].free_symbols), size(row[column]), sum(x is not _ZERO for x in row)


def _cleared(row: list[sp.Expr], by: list[sp.Expr], column: int) -> list[sp.Expr]:
    """The row less the multiple of another that clears a column."""
    if row[column] is _ZERO:
        return row
    multiple = row[column] / by[column]
    return [
        _ZERO if j == column else a if b is _ZERO else settled_entry(a - multiple * b)
        for j, (a, b) in enumerate(zip(row, by, strict=True))
    ]


def rank(matrix: sp.MatrixBase) -> int:
    """The rank for general values of the parameters."""
    return len(_eliminated(matrix)[1])


def determinant(matrix: sp.MatrixBase) -> sp.Expr:
    """The determinant of a square matrix."""
    pivots = _eliminated(matrix)[2]
    return settled_entry(sp.Mul(*pivots)) if len(pivots) == matrix.rows else _ZERO


def solution(matrix: sp.MatrixBase, right: sp.MatrixBase) -> tuple[sp.ImmutableMatrix | None, sp.Expr]:
    """matrix^-1 · right, and the determinant; None and 0 if the matrix is singular."""
    reduced, columns, pivots = echelon(matrix.row_join(right))
    if columns != list(range(matrix.rows)):
        return None, _ZERO
    return reduced[:, matrix.rows :], settled_entry(sp.Mul(*pivots))


def digits_to_invert(matrix: sp.MatrixBase) -> int:
    """For `Step.digits`: the determinant is the sum of each entry of a row times its cofactor."""
    with ctx.workprec(FIRST_BITS), suppress(ZeroDivisionError):
        balls = acb_mat([list(map(sample_ball, row)) for row in matrix.tolist()])
        shares = (abs(a * b) for a, b in zip(balls.entries(), balls.inv().transpose().entries(), strict=True))
        return digits_for([_ONE], [decimal(sum(shares, arb()).upper() / matrix.rows)])
    return SHOWN_DIGITS


def krylov(A: sp.MatrixBase, B: sp.ImmutableMatrix) -> sp.ImmutableMatrix:
    """[B, AB, ..., A^(n-1) B]: the controllability matrix."""
    blocks = [B]
    while len(blocks) < A.rows:
        blocks.append(settle(A * blocks[-1]))
    return sp.ImmutableMatrix.hstack(*blocks)


def horner(coefficients: Sequence[sp.Expr], A: sp.MatrixBase, B: sp.MatrixBase) -> list[sp.ImmutableMatrix]:
    """The stages of Horner's rule, of which the last is p(A) B.

    For the characteristic polynomial, those before it are the coefficients of adj(xI - A) B.
    """
    stages = [settle(coefficients[0] * B)]
    for coefficient in coefficients[1:]:
        stages.append(settle(A * stages[-1] + coefficient * B))
    return stages


def characteristic_factors(A: sp.MatrixBase, variable: sp.Symbol) -> list[Polynomial]:
    """det(xI - A) for each block on the diagonal: an integrator or a delay is a factor as it stands."""
    return [_berkowitz(A.extract(block, block), variable) for block in A.strongly_connected_components()]


def _berkowitz(A: sp.MatrixBase, variable: sp.Symbol) -> Polynomial:
    """Border by border, with no division: det = (x - a) det(xI - M) - R adj(xI - M) C."""
    found = Polynomial.linear(A[0, 0], variable)
    for n in range(1, A.rows):
        inner = [(A[n, :n] * stage)[0] for stage in horner(found.coefficients[:-1], A[:n, :n], A[:n, n])]
        terms = zip((*found.coefficients, 0), (0, *found.coefficients), (0, 0, *inner), strict=True)
        found = Polynomial(tuple(settled_entry(high - A[n, n] * low - c) for high, low, c in terms), variable)
    return found
