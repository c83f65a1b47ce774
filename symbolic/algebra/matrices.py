"""Exact matrix algebra over a `Field`, where zero is decidable."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import sympy as sp

from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.algebra.textbook import Writer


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
