"""How the values of one solution are shown: exact, in decimals, or in names.

A numeric problem is exact until its first long formula, and in decimals from there on, so that a reader
can always get from one line to the next. A long coefficient in parameters gets a name.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.logic.boolalg import BooleanFunction

from zderive.common.constants import Constant, constants_in
from zderive.common.expressions import replaced, size, symbols_in
from zderive.common.symbols import Root, s, w, z
from zderive.rendering.answers import DEFAULT_DIGITS, Style, is_worth_rounding, with_monic_factors
from zderive.rendering.maths import numerals
from zderive.rendering.rounding import WORKING_TOLERANCE, rounded
from zderive.rendering.solution import Solution
from zderive.symbolic.algebra.constants import is_long, opened, shape_of
from zderive.symbolic.forms import name_roots
from zderive.symbolic.naming import Names
from zderive.symbolic.working import Definition, Text, leaves, mapped, substitute

MAX_EXACT_SIZE = 260  # nodes; a longer formula is shown only in decimals, where it has them
_MAX_SHOWN_BITS = 50  # a Float with more is a numeric result, not yet rounded for reading
_MAX_UNNAMED_SIZE = 8  # nodes

# Where the input has decimals, an exact number that is longer than these gives way to its own decimals.
_MAX_DECIMAL_DIGITS = 6
_MAX_FRACTION_DIGITS = 4  # above and below the bar together
_MAX_WORKING_DIGITS = 9  # of a number in a step or a recurrence, which will be calculated with
_WORD = 2**32  # a fraction with a denominator that divides this is a stored coefficient


class Display:
    """Takes the values of a solution in reading order."""

    def __init__(self, solution: Solution, style: Style) -> None:
        self.solution, self.working, self.style = solution, solution.working, style
        self.is_in_decimals = False
        self._meanings: dict[sp.Basic, sp.Basic] = {}
        self._kept = {definition.symbol for definition in self.working.where if definition.kept}
        self._labels = {definition.symbol for definition in self.working.where}
        self._named: dict[sp.Basic, sp.Basic] = {
            d.value: d.symbol for d in self.working.where if isinstance(d.value, Constant)
        }

    @cached_property
    def names(self) -> Names:
        """The names that printing adds."""
        sides = [(x.before, x.after) for step in self.working.steps for x in step.walk()]
        trees = leaves((self.solution.given, sides, self.working.answer, self.working.conditions))
        return Names(*trees, *self._labels)

    @property
    def definitions(self) -> tuple[Definition, ...]:
        """Every name so far."""
        return (*self.working.where, *(self.names.definitions if "names" in vars(self) else ()))

    @cached_property
    def _typed(self) -> set[sp.Rational]:
        return set(_fractions(self.solution.given))

    def value(self, value: Any, digits: int | None = None) -> tuple[Any, bool]:
        """The value as it is shown in working, and whether it had to be rounded."""
        if isinstance(value, Text):
            return Text(value.template, *(self.value(part, digits)[0] for part in value.values)), False
        if isinstance(value, sp.Symbol) or not any(True for _ in leaves(value)):
            return value, False
        spelled = self.working.spelled_out(value)
        if self.wants_decimals(spelled):
            whole = spelled if all(shape_of(tree).is_numeric for tree in leaves(spelled)) else value
            return self.rounded(mapped(whole, with_monic_factors), digits), True
        return self.named(value), False

    def wants_decimals(self, value: Any) -> bool:
        """Whether to round a line of working. A long one puts all the later ones in decimals."""
        shapes = [shape_of(tree) for tree in leaves(value)]
        if any(shape.has_floats for shape in shapes) and _has_unrounded_floats(value):
            return True
        if self.style.exact:
            return False
        if any(map(is_long, leaves(value))):
            self.is_in_decimals |= all(shape.is_numeric for shape in shapes)
            return True
        if not all(shape.is_numeric for shape in shapes):
            return False
        if self.is_in_decimals:
            return any(shape.irrationals for shape in shapes) or self.has_long_number(value)
        is_large = sum(shape.size for shape in shapes) > MAX_EXACT_SIZE
        is_mixed = (
            self.solution.decimals
            and any(shape.irrationals for shape in shapes)
            and any(map(_is_long_fraction, _fractions(value)))
        )
        if is_large or is_mixed or self.has_long_number(value, in_working=True):
            self.is_in_decimals = is_worth_rounding(value, self.solution.decimals)
        return self.is_in_decimals

    def rounded(self, value: Any, digits: int | None = None) -> Any:
        """In decimals, with the digits that working needs."""
        if isinstance(value, Root) and value.free_symbols:  # the definition of a name for it
            return Root(*self.rounded(value.args, digits))
        count = max(digits or DEFAULT_DIGITS, self.style.digits or 0) if digits else self.style.digits
        return rounded(self.named(value), count or DEFAULT_DIGITS, WORKING_TOLERANCE)

    def has_long_number(self, value: Any, in_working: bool = False) -> bool:
        """Whether decimal input has led to a number too long to copy. A bound is never rounded silently."""
        if not self.solution.decimals and not self.is_in_decimals:
            return False
        if not self.is_in_decimals and isinstance(value, sp.Set | Relational | BooleanFunction):
            return False
        in_working = in_working or any(tree.has(AppliedUndef) for tree in leaves(value))
        is_formula = any(symbols_in(tree) for tree in leaves(value))
        for number in set(_fractions(value)) - self._typed:
            if is_formula and _WORD % number.q == 0:
                continue
            is_decimal = numerals.short_decimal(number)
            most = _MAX_DECIMAL_DIGITS if is_decimal else 0 if self.is_in_decimals else _MAX_FRACTION_DIGITS
            if numerals.length(number) > (_MAX_WORKING_DIGITS if in_working else most):
                return True
        return False

    def named(self, value: Any) -> Any:
        """The value with a name for each sealed constant or root that will not be rounded."""
        return mapped(value, self._with_names)

    def _with_names(self, tree: sp.Basic) -> sp.Basic:
        shape = shape_of(tree)
        if not shape.is_opaque and shape.is_numeric:
            return tree
        if self.style.exact and constants_in(tree) and not tree.has(*self._named):
            plain = opened(tree)
            tree = plain if size(plain) <= MAX_EXACT_SIZE and shape.is_numeric else tree
        for letters, row in _coefficient_rows(tree) if constants_in(tree) else ():
            new = {power: c for power, c in sorted(row.items(), reverse=True) if self._needs_name(c)}
            letter = next((x for x in letters if all(self.names.is_free(f"{x}{n}") for n in new)), None)
            for power, constant in new.items():
                self._name(constant, letter and f"{letter}{power}")
        for constant in constants_in(tree):
            self._name(constant)
        tree = replaced(tree, dict(self._named)) if constants_in(tree) else tree
        is_named = tree.has(Root) and (self.style.exact or any(symbols_in(x) for x in tree.atoms(Root)))
        return substitute(tree, name_roots([tree], self.names)) if is_named else tree

    def _needs_name(self, constant: Constant) -> bool:
        return constant not in self._named and (self.style.exact or not constant.is_number)

    def _name(self, constant: Constant, name: str | None = None) -> None:
        if self._needs_name(constant):
            formula = self._with_names(constant.formula)
            stem = next(filter(self.names.is_free, "cgh"), "c")  # not c1 beside a parameter c
            is_short = size(formula) <= _MAX_UNNAMED_SIZE
            self._named[constant] = (
                formula if is_short else self.names.define(name or stem, formula, not name)
            )
            if not is_short:
                self._meanings[self._named[constant]] = self.working.spelled_out(constant)

    def meaning(self, name: sp.Symbol) -> sp.Expr:
        """What a name stands for, with no other name in it. A constant stays sealed: its formula nests."""
        if name not in self._meanings:
            for definition in self.definitions:
                if definition.symbol not in self._meanings:
                    unnamed = {x: value for x, value in self._meanings.items() if x not in self._kept}
                    self._meanings[definition.symbol] = replaced(definition.value, unnamed)
        return self._meanings[name]

    def formula(self, definition: Definition) -> sp.Expr:
        """What a name stands for, in the names before it."""
        value = definition.value
        if isinstance(value, Root):
            return Root(*map(self.named, value.args))
        return self.named(value.formula if isinstance(value, Constant) else value)


def _coefficient_rows(tree: sp.Basic, letters: str = "qdfgh") -> Iterator[tuple[str, dict[int, Constant]]]:
    """The sealed coefficients of each polynomial by power, with letters to try: b above a bar, a below."""
    if tree.is_Add and tree.has(z, s, w):
        row = {}
        for factors in map(sp.Mul.make_args, tree.args):
            found = [factor for factor in factors if isinstance(factor, Constant)]
            power = sp.Add(*(n for base, n in (x.as_base_exp() for x in factors) if base in (z, s, w)))
            if len(found) == 1 and power.is_Integer:
                row[abs(int(power))] = found[0]
        yield letters, row
    elif tree.is_Mul or tree.is_Pow:
        for part in sorted(tree.args, key=lambda part: bool(part.is_Pow)):
            is_below = tree.is_Pow and tree.exp.is_negative
            yield from _coefficient_rows(part, "adfgh" if is_below else "bngh")


def _is_long_fraction(number: sp.Rational) -> bool:
    """Such as 879/1079, which decimals led to, and which beside an exponential nobody works exactly."""
    return not numerals.short_decimal(number) and numerals.length(number) > _MAX_DECIMAL_DIGITS


def _has_unrounded_floats(value: Any) -> bool:
    return any(x._prec > _MAX_SHOWN_BITS for tree in leaves(value) for x in tree.atoms(sp.Float))


def _fractions(value: Any) -> Iterable[sp.Rational]:
    """The sizes of the numbers in it, other than whole ones."""
    return (abs(x) for tree in leaves(value) for x in tree.atoms(sp.Rational) if x.q > 1)
