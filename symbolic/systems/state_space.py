"""A state-space model, and the fields under which every call returns one."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from zderive.common.errors import LimitError
from zderive.common.notation import Fields
from zderive.common.symbols import s, z
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.matrices import Matrix, field_of

MAX_STATES = 60

_SYNONYMS = {"A": "Phi", "B": "Gamma"}


class ModelFields(Fields):
    """A, B, C, D in continuous time, and Phi, Gamma, C, D in discrete time, where A and B are synonyms."""

    def __getitem__(self, name: str) -> Any:
        synonym = _SYNONYMS.get(name, name)
        return super().__getitem__(synonym if synonym in self.__dict__ else name)

    def __getattr__(self, name: str) -> Any:
        return self[name] if _SYNONYMS.get(name) in self.__dict__ else super().__getattr__(name)


@dataclass(frozen=True)
class Model:
    """x' = Ax + Bu, or x(k+1) = Ax(k) + Bu(k) if `discrete`, with y = Cx + Du."""

    A: sp.ImmutableMatrix
    B: sp.ImmutableMatrix
    C: sp.ImmutableMatrix
    D: sp.ImmutableMatrix
    discrete: bool = False

    @classmethod
    def of(cls, fields: Fields) -> "Model":
        """The model in a result."""
        return cls(fields["A"], fields["B"], fields["C"], fields["D"], "Phi" in fields)

    @property
    def matrices(self) -> tuple[sp.ImmutableMatrix, ...]:
        """A, B, C and D."""
        return self.A, self.B, self.C, self.D

    @property
    def names(self) -> tuple[str, ...]:
        """What the four matrices are called."""
        return ("Phi", "Gamma", "C", "D") if self.discrete else ("A", "B", "C", "D")

    @property
    def variable(self) -> sp.Symbol:
        """s or z."""
        return z if self.discrete else s

    def fields(self, **more: Any) -> ModelFields:
        """The model as a result."""
        return ModelFields(**dict(zip(self.names, self.matrices, strict=True)), **more)

    def exact(self, *others: sp.Expr | sp.MatrixBase) -> tuple[Field, tuple[Matrix, ...]]:
        """A field that also holds the variable and `others`, and the four matrices in it."""
        field = field_of(*self.matrices, self.variable, *others)
        return field, tuple(Matrix.read(field, matrix) for matrix in self.matrices)


def require_few_states(count: int) -> None:
    """Refuse a model too large to print or to work with exactly."""
    if count > MAX_STATES:
        raise LimitError(f"the model would have {count} states, and the limit is {MAX_STATES}")
