"""Names for the "where" lines of an answer."""

from collections.abc import Iterable
from itertools import count

import sympy as sp
from sympy.core.function import AppliedUndef

from zderive.common.expressions import replaced
from zderive.common.symbols import VARIABLES
from zderive.symbolic.working import Definition


class Names:
    """Hands out names that clash with no symbol of the problem, one for each value."""

    def __init__(self, *expressions: sp.Basic) -> None:
        self._taken = {symbol.name for e in (*expressions, *VARIABLES) for symbol in e.free_symbols}
        self._taken |= {function.name for e in expressions for function in e.atoms(AppliedUndef)}
        self._taken |= {name.replace("_", "") for name in self._taken}  # a_1 is printed as a1 is
        self._definitions: dict[sp.Expr, Definition] = {}

    @property
    def definitions(self) -> tuple[Definition, ...]:
        """Each may use the names before it."""
        return tuple(self._definitions.values())

    def is_free(self, name: str) -> bool:
        """Whether nothing has this name yet."""
        return name not in self._taken

    def fresh(self, stem: str, numbered: bool = False) -> sp.Symbol:
        """The stem itself if it is free and need not be numbered, else stem1, stem2, ..."""
        numbers: Iterable[object] = count(1) if numbered or stem in self._taken else [""]
        name = next(f"{stem}{n}" for n in numbers if f"{stem}{n}" not in self._taken)
        self._taken.add(name)
        return sp.Symbol(name)

    def define(self, stem: str, value: sp.Expr, numbered: bool = False, kept: bool = False) -> sp.Symbol:
        """The name of a value, made on first use."""
        if value not in self._definitions:
            self._definitions[value] = Definition(self.fresh(stem, numbered), value, kept)
        return self._definitions[value].symbol

    def abbreviate(self, value: sp.Expr) -> sp.Symbol:
        """A capital letter for a long value."""
        return self.define(next((c for c in "ABCDFMNPQ" if c not in self._taken), "A"), value)

    def spelled_out(self, expression: sp.Expr) -> sp.Expr:
        """The expression with every name replaced by its value."""
        for definition in reversed(self.definitions):
            expression = replaced(expression, {definition.symbol: definition.value})
        return expression
