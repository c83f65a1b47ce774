"""The one type of state-space model, and the fields under which every call returns one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from operator import mul
from typing import Any

import sympy as sp

from zderive.common.constants import Constant
from zderive.common.errors import LimitError
from zderive.common.notation import Fields
from zderive.common.symbols import s, z
from zderive.symbolic.algebra.conditions import short_form
from zderive.symbolic.algebra.constants import is_long, sealed, shape_of
from zderive.symbolic.algebra.factors import Factor, Factors
from zderive.symbolic.algebra.matrices import characteristic_factors, horner, settle
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import mapped

MAX_STATES = 60
# Nodes, up to order 2 and above it. A longer model in parameters is worked in names for its entries.
_MAX_UNNAMED_SIZES = (200, 120)

_SYNONYMS = {"A": "Phi", "B": "Gamma"}


class ModelFields(Fields):
    """A, B, C, D in continuous time, and Phi, Gamma, C, D in discrete time, where A and B are synonyms."""

    def __getitem__(self, name: str) -> Any:
        synonym = _SYNONYMS.get(name, name)
        return super().__getitem__(synonym if synonym in self.__dict__ else name)

    def __getattr__(self, name: str) -> Any:
        return self[name] if _SYNONYMS.get(name) in self.__dict__ else super().__getattr__(name)


@dataclass(frozen=True)
class StateSpace:
    """x' = Ax + Bu, or x(k+1) = Ax(k) + Bu(k) if `discrete`, with y = Cx + Du.

    Attributes:
        period: The sample period, if it is known.
        rates: Of a plant behind a hold, rows as short as its own [A, B] that vanish on [x; u] at rest.
        poles: The factors of det(xI - A), where they are known from those of the plant.
    """

    A: sp.ImmutableMatrix
    B: sp.ImmutableMatrix
    C: sp.ImmutableMatrix
    D: sp.ImmutableMatrix
    discrete: bool = False
    period: sp.Expr | None = field(default=None, compare=False)
    rates: sp.ImmutableMatrix | None = field(default=None, compare=False)
    poles: Factors = field(default=(), compare=False)

    @classmethod
    def of(cls, fields: Mapping[str, Any]) -> "StateSpace":
        """The model in a result."""
        named = ModelFields(**fields)
        return cls(named["A"], named["B"], named["C"], named["D"], "Phi" in named)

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

    @property
    def order(self) -> int:
        """The number of states."""
        return int(self.A.rows)

    @cached_property
    def is_sealed(self) -> bool:
        """Whether it is worked in decimals, or in names for its entries."""
        return any(entry.has(Constant) for matrix in self.matrices for entry in matrix.values())

    def fields(self, **more: Any) -> ModelFields:
        """The model as a result."""
        return ModelFields(**dict(zip(self.names, self.matrices, strict=True)), **more)

    def compact(self) -> "StateSpace":
        """With every entry `sealed` if the model is long."""
        entries = sp.Tuple(*(entry for matrix in self.matrices for entry in matrix.values() if entry.args))
        shape, most = shape_of(entries), _MAX_UNNAMED_SIZES[self.order > 2]
        if not (self.is_sealed or is_long(entries) or (not shape.is_numeric and shape.size > most)):
            return self
        A, B, C, D = (matrix.applyfunc(sealed) for matrix in self.matrices)
        return replace(self, A=A, B=B, C=C, D=D)

    def shortened(self, value: Any) -> Any:
        """An answer of any shape. A short model in parameters may have a short one by a long way."""
        return value if self.is_sealed else mapped(value, lambda x: short_form(x) if x.free_symbols else x)

    @cached_property
    def characteristic(self) -> TransferFunction:
        """det(xI - A), in factors."""
        factors = self.poles or map(Factor, characteristic_factors(self.A, self.variable))
        return reduce(
            mul, (TransferFunction.of(p.sealed() if self.is_sealed else p) ** n for p, n in factors)
        )

    @cached_property
    def driven(self) -> list[sp.ImmutableMatrix]:
        """The coefficients of adj(xI - A) B, highest power first."""
        return horner(self.characteristic.top.coefficients[:-1], self.A, self.B)

    @cached_property
    def transfers(self) -> list[list[TransferFunction]]:
        """C(xI - A)^-1 B + D by output and input, each over det(xI - A) with nothing cancelled."""
        below = self.characteristic.top.coefficients[1:]
        above = [settle(self.C * part + c * self.D) for c, part in zip(below, self.driven, strict=True)]
        return [
            [replace(TransferFunction.of(top) / self.characteristic, period=self.period) for top in row]
            for row in polynomials([self.D, *above], self.variable)
        ]

    @cached_property
    def transfer(self) -> sp.Expr | sp.ImmutableMatrix:
        """In lowest terms: one expression for one input and one output, and else a matrix."""
        shown = [[entry.cancelled().shown for entry in row] for row in self.transfers]
        return shown[0][0] if self.D.shape == (1, 1) else sp.ImmutableMatrix(shown)


def polynomials(coefficients: list[sp.ImmutableMatrix], variable: sp.Symbol) -> list[list[Polynomial]]:
    """The entries of a polynomial whose coefficients are matrices."""
    by_row = zip(*(matrix.tolist() for matrix in coefficients), strict=True)
    return [[Polynomial.of(values, variable) for values in zip(*rows, strict=True)] for rows in by_row]


def require_few_states(count: int) -> None:
    """Refuse a model too large to print or to work with exactly."""
    if count > MAX_STATES:
        raise LimitError(f"the model would have {count} states, and the limit is {MAX_STATES}")
