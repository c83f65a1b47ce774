"""What the names of a worksheet mean at one of its lines."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import sympy as sp

from zderive.calling import catalog
from zderive.common.errors import ZDeriveError
from zderive.common.symbols import VARIABLES
from zderive.results.quantity import Known, Quantity
from zderive.symbolic.reading.tree import Name, Node


class UnavailableError(ZDeriveError):
    """A value depends on a line that has an error, which is reported there."""


@dataclass(frozen=True)
class NoValue:
    """What a theorem gives where it does not apply: claiming any number for it is a mistake.

    `limit` is ∞ or -∞ if the signal tends to that, nan if it tends to neither, and None if that is not known.
    """

    reason: str
    limit: sp.Expr | None = None


@dataclass(frozen=True)
class Origin:
    """A public call with all its arguments by name, and the values that were put into its answer."""

    name: str
    arguments: Mapping[str, Any]
    values: Mapping[str, Quantity] = field(default_factory=dict)


@dataclass(frozen=True)
class Value:
    """A quantity, with what a check needs to know of it.

    Attributes:
        quantity: A derivation if the value comes straight from a call.
        unit: As in `units.py`, or empty.
        role: The name of the call or field that gave it.
        origin: The call that gave it.
        parts: The calls that it was worked out from.
        text: What was typed, if that holds no defined name and no call.
        implied: What the writer's own formula shows of its unit, as 180/pi does; see `measures.py`.
        kind: What its call says that it is, such as "roots", which come in any order.
        is_angle: Whether adding a whole turn leaves it the same.
    """

    quantity: Quantity
    unit: str = ""
    role: str = ""
    origin: Origin | None = None
    parts: tuple[Origin, ...] = ()
    text: str | None = None
    implied: str = ""
    kind: str = ""
    is_angle: bool = False

    @property
    def result(self) -> Any:
        """The bare value."""
        return self.quantity.result


@dataclass(frozen=True, eq=False)
class Binding:
    """A definition, kept with its text and scope so that it can be worked again from other values.

    `value` is None if its line has an error. `uses` holds all the named values that it rests on.
    """

    name: str
    variables: tuple[sp.Symbol, ...]
    line: int
    text: str = ""
    node: Node | None = None
    scope: "Scope | None" = None
    value: Value | None = None
    uses: frozenset["Key"] = frozenset()

    @property
    def is_constant(self) -> bool:
        """Whether it can stand for a parameter."""
        result = self.value.result if self.value else sp.S.Zero
        is_scalar = isinstance(result, sp.Expr) and not result.is_Matrix
        return is_scalar and not self.variables and not result.free_symbols & VARIABLES


@dataclass(frozen=True)
class Key:
    """A named value, or one of its fields, with the parameters that were defined after it."""

    binding: Binding
    later: frozenset[Binding] = frozenset()
    field: str = ""

    def __str__(self) -> str:
        return self.binding.name + (self.field and f".{self.field}")


@dataclass(frozen=True, eq=False)
class Scope:
    """`bindings` holds G(s) under both G and G(s). `answers` remembers calls for the whole worksheet.

    `refused` gives the line on which the writer tried to define each name that has a fixed meaning.
    """

    bindings: Mapping[str, Binding] = field(default_factory=dict)
    facts: tuple[sp.Basic, ...] = ()
    answers: dict[Hashable, Any] = field(default_factory=dict)
    refused: Mapping[str, int] = field(default_factory=dict)

    def binding(self, binding: Binding) -> "Scope":
        """The scope with one more definition."""
        name, kept = binding.name, dict(self.bindings)
        if len(binding.variables) == 1:
            kept[f"{name}({binding.variables[0]})"] = binding
        else:
            kept = {key: other for key, other in kept.items() if other.name != name}
        return replace(self, bindings={**kept, name: binding})

    def with_period(self, period: sp.Expr) -> "Scope":
        """The scope in which T is this period."""
        value = Value(Known(period))
        return self.binding(Binding("T", (), 0, node=Name("T"), scope=self, value=value))

    def without(self, variables: tuple[sp.Symbol, ...]) -> "Scope":
        """The scope inside a function of these variables."""
        hidden = {variable.name for variable in variables}
        return replace(
            self,
            bindings={key: b for key, b in self.bindings.items() if b.name not in hidden},
            refused={name: line for name, line in self.refused.items() if name not in hidden},
        )

    @cached_property
    def names(self) -> dict[str, Any]:
        """For the parser, which needs to know only what can be called and what holds a variable."""
        names: dict[str, Any] = {name: entry.load for name, entry in catalog.operations().items()}
        for name, binding in self.bindings.items():
            result = binding.value.result if binding.value else None
            if name == binding.name and binding.variables:
                names[name] = sp.Lambda(binding.variables, sp.S.Zero)
            elif name == binding.name and name not in names:
                names[name] = result if isinstance(result, sp.Expr) else sp.Symbol(name)
        return names
