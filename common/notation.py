"""Notation that appears in working but is never evaluated: Z{...}, G(s), named fields."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import sympy as sp

from zderive.common.names import GREEK


class ZTransform(sp.Function):  # type: ignore[misc]
    """Z{f}: the z-transform of a sequence in k, a signal in t or a Laplace transform in s."""


class InverseZTransform(sp.Function):  # type: ignore[misc]
    """Z^-1{F}."""


class ModifiedZTransform(sp.Function):  # type: ignore[misc]
    """Z_m{f}: the modified z-transform."""


class Laplace(sp.Function):  # type: ignore[misc]
    """L{f}."""


class InverseLaplace(sp.Function):  # type: ignore[misc]
    """L^-1{F}."""


class Starred(sp.Function):  # type: ignore[misc]
    """E* or (G H)*: the transform of a sampled signal."""


@dataclass(frozen=True)
class Formula:
    """A matrix formula of our own, printed in the order written: `Formula("C(sI - A)^-1 B")`.

    Exponents are ^-1, ^n or ^(...), and an integral is ∫[a..b]. It must never hold a user's text.
    """

    text: str

    def __str__(self) -> str:
        return self.text


@cache
def _function(name: str) -> Any:
    return sp.Function(name)  # this makes a class, which is slow


def label(name: str, *variables: sp.Expr) -> sp.Expr:
    """A name to stand on the left of an equation: `label("G", s)` prints as G(s), `label("Kv")` as Kv."""
    return _function(name)(*variables) if variables else sp.Symbol(name)


def caption(name: str) -> sp.Symbol | str:
    """The name of an argument or field: set as a symbol if it is one (Kv, Phi, zeta), else as words."""
    is_symbol = len(name) <= 2 or name[0].isupper() or name.rstrip("0123456789") in GREEK
    return sp.Symbol(name) if is_symbol and " " not in name else name.replace("_", " ")


class Fields(Mapping[str, Any]):
    """A result with named parts, read as attributes or as a mapping."""

    def __init__(self, **fields: Any) -> None:
        self.__dict__.update(fields)

    def __getitem__(self, name: str) -> Any:
        return self.__dict__[name]

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"no field {name!r}; the fields are {', '.join(self.__dict__)}")

    def __iter__(self) -> Iterator[str]:
        return iter(self.__dict__)

    def __len__(self) -> int:
        return len(self.__dict__)

    def __repr__(self) -> str:
        return f"Fields({', '.join(f'{name}={value!r}' for name, value in self.__dict__.items())})"
