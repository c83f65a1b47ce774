"""The record of a calculation: the answer and the report both come from it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy as sp

from zderive.common.expressions import replaced
from zderive.common.notation import Fields


class Text:
    """A sentence with mathematics in it: `Text("Divide by {}.", s)`.

    The template is always our own words. Anything that a user wrote goes in `values`, where
    a string stays text and anything else is printed as mathematics.
    """

    def __init__(self, template: str, *values: Any) -> None:
        self.template, self.values = template, values

    def pieces(self) -> Iterator[Any]:
        """Words and values, in reading order."""
        first, *rest = self.template.split("{}")
        yield first
        for value, words in zip(self.values, rest, strict=True):
            yield from value.pieces() if isinstance(value, Text) else [value]
            yield words

    def __repr__(self) -> str:
        return "".join(map(str, self.pieces()))


@dataclass(frozen=True)
class Table:
    """Rows of cells; a cell is a string, a `Text`, mathematics, or None for an empty one."""

    header: tuple[Any, ...]
    rows: tuple[tuple[Any, ...], ...]


@dataclass(frozen=True)
class Step:
    """One line of working: by `rule`, `before` becomes `after`.

    `relation` is "=" for an equation, "≈" for a rounded one, "⇔" between equivalent statements
    and "→" for a mapping. A step may have only one side, or none. With `decimals`, `after` is shown
    rounded too. Values are exact; `digits` is how many the next line needs of them, if they are rounded.
    """

    rule: str
    text: Text | str
    before: Any = None
    after: Any = None
    relation: str = "="
    conditions: tuple[sp.Basic, ...] = ()
    substeps: tuple["Step", ...] = ()
    table: Table | None = None
    decimals: bool = False
    unit: str = ""  # of `after`
    digits: int | None = None

    def to_digits(self, digits: int) -> "Step":
        """This step and all below it, with that many `digits`.

        :meta private:
        """
        return replace(self, digits=digits, substeps=tuple(step.to_digits(digits) for step in self.substeps))

    def mapped(self, function: Callable[[Any], Any]) -> "Step":
        """The step with a function applied to each value in it.

        :meta private:
        """

        def cell(value: Any) -> Any:
            return (
                Text(value.template, *map(cell, value.values)) if isinstance(value, Text) else function(value)
            )

        table = self.table and Table(
            self.table.header, tuple(tuple(map(cell, row)) for row in self.table.rows)
        )
        return replace(
            self,
            text=cell(self.text),
            before=function(self.before),
            after=function(self.after),
            conditions=function(self.conditions),
            substeps=tuple(step.mapped(function) for step in self.substeps),
            table=table,
        )

    def walk(self) -> Iterator["Step"]:
        """This step and all below it, in reading order."""
        yield self
        for substep in self.substeps:
            yield from substep.walk()


@dataclass(frozen=True)
class Definition:
    """A "where" line. A `kept` name stays in the result; any other is only a way to print it."""

    symbol: sp.Symbol
    value: sp.Expr
    kept: bool = False


@dataclass(frozen=True)
class Working:
    """What the symbolic layer proposes. `answer`, steps and conditions may use the names in `where`.

    An answer is an expression, a set, a truth value or condition, a matrix, a string, or a tuple
    or `Fields` of those. `system` is the same answer as a typed value, which the next call takes as it is.
    `brief` has what an answer prints for some fields that the steps give in full; None leaves one out.
    """

    answer: Any
    steps: tuple[Step, ...]
    conditions: tuple[sp.Basic, ...] = ()
    where: tuple[Definition, ...] = ()
    notes: tuple[Text | str, ...] = ()
    system: Any = None
    brief: Mapping[str, Any] | None = None

    def spelled_out(self, value: Any, kept_too: bool = False) -> Any:
        """`value` with the names in `where` replaced by what they stand for."""
        kept_too &= any(definition.kept for definition in self.where)
        if kept_too not in self._meanings:
            meanings: dict[sp.Basic, sp.Basic] = {}
            for definition in self.where:
                if kept_too or not definition.kept:
                    meanings[definition.symbol] = replaced(definition.value, dict(meanings))
            self._meanings[kept_too] = meanings
        return _replaced(value, self._meanings[kept_too])

    @cached_property
    def _meanings(self) -> dict[bool, dict[sp.Basic, sp.Basic]]:
        return {}

    @property
    def result(self) -> Any:
        """The answer in the problem's own symbols, with its long coefficients still sealed."""
        return self.spelled_out(self.answer)


def substitute(value: Any, meanings: Mapping[sp.Basic, sp.Basic]) -> Any:
    """Replace symbols throughout an answer of any shape."""
    return _replaced(value, dict(meanings))


def _replaced(value: Any, known: dict[sp.Basic, sp.Basic]) -> Any:
    return mapped(value, lambda tree: replaced(tree, known)) if known else value


def mapped(value: Any, function: Callable[[sp.Basic], Any]) -> Any:
    """An answer of any shape, with a function applied to each of its `leaves`."""
    if isinstance(value, Mapping):
        parts = {name: mapped(part, function) for name, part in value.items()}
        return type(value)(**parts) if isinstance(value, Fields) else parts
    if isinstance(value, tuple | list):
        return tuple(mapped(part, function) for part in value)
    if isinstance(value, sp.MatrixBase):
        return value.applyfunc(function)
    return function(value) if isinstance(value, sp.Basic) else value


def leaves(value: Any) -> Iterator[sp.Basic]:
    """Every SymPy object at the top of an answer of any shape."""
    if isinstance(value, sp.MatrixBase | tuple | list | Fields):
        parts: Iterable[Any] = value.values() if isinstance(value, Fields) else value
        for part in parts:
            yield from leaves(part)
    elif isinstance(value, sp.Basic):
        yield value
