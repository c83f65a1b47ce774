"""Matrix algebra on `settled` entries, which are 0 exactly when they vanish and never grow long."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy as sp
from flint import acb_mat, ctx

from zderive.common.balls import FIRST_BITS
from zderive.common.constants import constants_in
from zderive.common.decimals import decimal
from zderive.common.expressions import size
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import nonzero
from zderive.symbolic.algebra.constants import sealed, sealed_whole, settled
from zderive.symbolic.algebra.digits import SHOWN_DIGITS, digits_for
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.algebra.signs import sample_ball
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.working import leaves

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
        return digits_for([_ONE], [decimal(sum(shares).upper() / matrix.rows)])
    return SHOWN_DIGITS


def finite_when(values: Any, given: Any, assumptions: Assumptions) -> list[sp.Basic]:
    """The conditions under which no value divides by zero, nor any constant in it that was not `given`."""
    trees = [value for value in leaves(values) if value.free_symbols]
    seen = {constant for tree in leaves(given) for constant in constants_in(tree)}
    for tree in trees:
        trees += [c.formula for c in constants_in(tree) if not c.is_number and c not in seen]
        seen.update(constants_in(tree))
    divisors = {x.base for tree in trees for x in tree.atoms(sp.Pow) if x.exp.is_Integer and x.exp < 0}
    return [c for divisor in sp.ordered(divisors) for c in nonzero(divisor, assumptions)]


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


def field_of(*parts: sp.Expr | sp.MatrixBase) -> Field:
    """A field that holds these expressions and the entries of these matrices."""
    return Field(*(x for part in parts for x in (part if isinstance(part, sp.MatrixBase) else [part])))


@dataclass(frozen=True, eq=False)
class Matrix:
    """A matrix of elements of one field, with at least one row and one column."""

    field: Field
    rows: Sequence[Sequence[Ratio]]

    @classmethod
    def read(cls, field: Field, matrix: sp.MatrixBase) -> "Matrix":
        """A SymPy matrix whose entries the field holds."""
        return cls(field, [[field.read(entry) for entry in row] for row in matrix.tolist()])

    @classmethod
    def identity(cls, field: Field, size: int) -> "Matrix":
        """The unit matrix."""
        return cls.read(field, sp.eye(size))

    def written(self, variable: sp.Symbol | None = None) -> sp.ImmutableMatrix:
        """The matrix in SymPy, each entry as a textbook would have it."""
        write = Writer(self.field, variable)
        return sp.ImmutableMatrix([[write(entry) for entry in row] for row in self.rows])

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return len(self.rows), len(self.rows[0])

    def transposed(self) -> "Matrix":
        """Rows for columns."""
        return Matrix(self.field, list(zip(*self.rows, strict=True)))

    def part(self, rows: Iterable[int], columns: Sequence[int]) -> "Matrix":
        """The entries in some rows and columns."""
        return Matrix(self.field, [[self.rows[i][j] for j in columns] for i in rows])

    def beside(self, *others: "Matrix") -> "Matrix":
        """[self, others...]."""
        lines = zip(self.rows, *(other.rows for other in others), strict=True)
        return Matrix(self.field, [[entry for row in line for entry in row] for line in lines])

    def __add__(self, other: "Matrix") -> "Matrix":
        lines = zip(self.rows, other.rows, strict=True)
        return Matrix(self.field, [[a + b if b else a for a, b in zip(*x, strict=True)] for x in lines])

    def __sub__(self, other: "Matrix") -> "Matrix":
        return self + other * -1

    def __mul__(self, scale: Ratio | int) -> "Matrix":
        return Matrix(self.field, [[entry * scale if entry else entry for entry in row] for row in self.rows])

    def __matmul__(self, other: "Matrix") -> "Matrix":
        zero, columns = self.field.constant(0), range(other.shape[1])
        sparse = ([(a, b) for a, b in zip(row, other.rows, strict=True) if a] for row in self.rows)
        rows = [[sum((a * b[j] for a, b in pairs if b[j]), zero) for j in columns] for pairs in sparse]
        return Matrix(self.field, [[self.field.reduced(entry) for entry in row] for row in rows])

    def echelon(self) -> tuple["Matrix", list[int], Ratio]:
        """The reduced row echelon form, its pivot columns, and the signed product of the pivots."""
        field, rows = self.field, [list(row) for row in self.rows]
        columns: list[int] = []
        volume = field.constant(1)
        for column in range(self.shape[1]):
            top = len(columns)
            usable = [i for i in range(top, len(rows)) if not field.vanishes(rows[i][column])]
            if not usable:
                continue
            chosen = min(usable, key=[len(row[column].numerator) for row in rows].__getitem__)
            rows[top], rows[chosen] = rows[chosen], rows[top]
            pivot = rows[top][column]
            volume *= pivot if chosen == top else -pivot
            rows[top] = [entry / pivot if entry else entry for entry in rows[top]]
            for i, row in enumerate(rows):
                if i != top and row[column]:
                    rows[i] = [a - row[column] * b if b else a for a, b in zip(row, rows[top], strict=True)]
            columns.append(column)
        return Matrix(field, rows), columns, volume

    def rank(self) -> int:
        """The rank for general values of the parameters."""
        return len(self.echelon()[1])

    def determinant(self) -> Ratio:
        """The determinant of a square matrix."""
        _, columns, volume = self.echelon()
        return self.field.reduced(volume) if len(columns) == len(self.rows) else self.field.constant(0)

    def inverse(self) -> "Matrix | None":
        """The inverse of a square matrix; None if it is singular."""
        size = len(self.rows)
        reduced, columns, _ = self.beside(Matrix.identity(self.field, size)).echelon()
        return reduced.part(range(size), range(size, 2 * size)) if columns[-1] < size else None

    def krylov(self, start: "Matrix") -> "Matrix":
        """[B, AB, ..., A^(n-1) B] for this A: the controllability matrix."""
        blocks = [start]
        for _ in self.rows[1:]:
            blocks.append(self @ blocks[-1])
        return start.beside(*blocks[1:])

    def resolvent(self, variable: sp.Symbol) -> tuple["Matrix", Ratio]:
        """The adjugate and the determinant of xI - A, by the Faddeev-LeVerrier recursion."""
        x, unit = self.field.read(variable), Matrix.identity(self.field, len(self.rows))
        term, adjugate, determinant = unit, unit * 0, self.field.constant(1)
        for n in range(1, len(self.rows) + 1):
            adjugate, term = adjugate * x + term, self @ term
            coefficient = sum((row[i] for i, row in enumerate(term.rows)), self.field.constant(0)) / -n
            determinant, term = determinant * x + coefficient, term + unit * coefficient
        return adjugate, determinant
