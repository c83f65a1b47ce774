"""Lay out a solution: the input as understood, the steps, the answer, its conditions and its check."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean, BooleanAtom, BooleanFunction

from zderive.common.errors import LimitError
from zderive.common.notation import Fields, caption
from zderive.common.symbols import Root, k, s, w, z
from zderive.proofs.certificate import Certificate
from zderive.rendering.answers import DEFAULT_DIGITS, Style, in_decimals, in_form, is_worth_rounding
from zderive.rendering.maths import Shown, as_inequalities, numerals, to_text
from zderive.rendering.pages.blocks import Block, Code, Equation, Items, Paragraph, Section, pieces
from zderive.rendering.rounding import rounded
from zderive.symbolic.algebra.conditions import distinct
from zderive.symbolic.forms import name_coefficients, name_repeats, name_roots, size
from zderive.symbolic.naming import Names
from zderive.symbolic.working import Definition, Step, Table, Text, Working, leaves, substitute

_MAX_SHOWN_BITS = 50  # a Float with more is a numeric result, not yet rounded for reading
_MAX_ROOT_TEXT = 150  # characters
_MAX_EXACT_SIZE = 260  # nodes; a longer formula is shown only in decimals, where it has them

# Where the input has decimals, an exact form that is longer than these gives way to its own decimals.
_MAX_ANSWER_SIZE = 100  # nodes
_MAX_DECIMAL_DIGITS = 6
_MAX_FRACTION_DIGITS = 4  # above and below the bar together
_MAX_WORKING_DIGITS = 12  # of a number in a step or a recurrence, which will be calculated with
_WORD = 2**32  # a fraction with a denominator that divides this is a stored coefficient

# What makes two answers the same: roots come in any order, a set also drops repeats, and a polynomial
# that stands for its roots has any scale.
Kind: TypeAlias = Literal["roots", "set", "polynomial"]


@dataclass(frozen=True)
class Solution:
    """Everything that is printed of a derivation. `Problem.solved` explains the last fields."""

    title: str
    given: tuple[tuple[Any, Any], ...]
    facts: tuple[sp.Basic, ...]
    working: Working
    certificate: Certificate
    label: Any
    variable: sp.Symbol | None
    period: sp.Expr | None
    decimals: bool
    units: Mapping[str, str]
    summary: Text | str | None
    kinds: Mapping[str, Kind] = field(default_factory=dict)
    one_sided: bool = False


def blocks(solution: Solution, style: Style) -> list[Block]:
    """The whole solution."""
    layout = Layout(solution, style)
    sections = [
        Section("Given", tuple(layout.given())),
        Section("Steps", tuple(layout.steps())),
        Section("Result", tuple(layout.answer())),
        Section("Conditions", tuple(layout.conditions())),
        Section("Notes", tuple(map(layout.paragraph, solution.working.notes))),
        Section("Check", (Paragraph(str(solution.certificate)),)),
    ]
    return [Section(solution.title, tuple(section for section in sections if section.blocks))]


def answer_blocks(solution: Solution, style: Style) -> list[Block]:
    """The answer and the names in it."""
    return list(Layout(solution, style).answer())


class Layout:
    """The sections of one solution. A name is explained where it is first used, and again in the answer."""

    def __init__(self, solution: Solution, style: Style) -> None:
        self.solution, self.working, self.style = solution, solution.working, style
        sides = [(x.before, x.after) for step in self.working.steps for x in step.walk()]
        trees = list(leaves((solution.given, sides, self.working.answer, self.working.conditions)))
        self._names = Names(*trees, *(definition.symbol for definition in self.working.where))
        self._roots = name_roots([tree for tree in trees if tree.has(Root)], self._names)
        self._explained: set[sp.Symbol] = set()
        self._typed = set(_fractions(solution.given))

    def given(self) -> Iterator[Block]:
        """The input as understood."""
        for name, value in self.solution.given:
            yield self._equation(name, "=", value)
        if self.solution.facts:
            yield Paragraph(_listed("assuming ", distinct(self.solution.facts), ""))
        yield from self._where([value for _, value in self.solution.given])

    def steps(self) -> Iterator[Block]:
        """The numbered working."""
        if self.working.steps:
            yield Items(tuple(tuple(self._step(step)) for step in self.working.steps))

    def _step(self, step: Step) -> Iterator[Block]:
        yield self.paragraph(step.text)
        if step.after is not None:
            line = replace(self._equation(step.before, step.relation, step.after), unit=step.unit)
            yield self._with_decimals(line, step.after) if step.decimals else line
        elif step.before is not None:
            yield self._equation(None, "", step.before)
        cells = [cell for row in step.table.rows for cell in row] if step.table else []
        if step.table:
            yield Table(step.table.header, tuple(tuple(map(self._cell, row)) for row in step.table.rows))
        if step.conditions:
            lead = "This needs " if _is_sentence(step.text) else "provided "
            yield self.paragraph(_listed(lead, step.conditions, "."))
        yield from self._where([*pieces(step.text), step.before, step.after, *cells])
        if step.substeps:
            yield Items(tuple(tuple(self._step(substep)) for substep in step.substeps), numbered=False)

    def _with_decimals(self, line: Equation, value: sp.Basic) -> Equation:
        exact = self.working.spelled_out(value)
        variable = next((x for x in (z, s, w) if exact.has(x)), None)
        if line.sides[0][0] == "≈" or exact.free_symbols - {variable}:
            return line
        decimal = in_decimals(exact, variable, self.style, self.solution.decimals)
        return replace(line, sides=(*line.sides, *self._decimal_side(value, exact, decimal)))

    def _decimal_side(self, shown: Any, exact: Any, decimal: Any) -> list[tuple[str, Shown]]:
        """The decimals with their relation to what is shown, unless they would only repeat it."""
        if decimal is None or (
            shown is not None and to_text(shown, self.solution.decimals) == to_text(decimal, True)
        ):
            return []
        relation = "⇔" if isinstance(decimal, Boolean) else "="
        return [
            (
                relation if _is_rational(decimal) and _is_rational(exact) else "≈",
                Shown(decimal, decimals=True),
            )
        ]

    def answer(self) -> Iterator[Block]:
        """The closed form, exact and in decimals."""
        solution, answer = self.solution, self.working.answer
        if solution.summary is not None:
            yield self.paragraph(solution.summary)
        if isinstance(answer, Code):
            yield answer
            return
        if solution.one_sided and isinstance(solution.label, sp.Basic) and solution.label.has(k):
            yield Paragraph(Text("For {}:", sp.Ge(k, 0, evaluate=False)))
        parts = [(solution.label, answer, "")]
        if isinstance(answer, Fields):
            labels = solution.label if isinstance(solution.label, Mapping) else {}
            parts = [
                (labels.get(n, caption(n.removesuffix("_db") if n in solution.units else n)), part, n)
                for n, part in answer.items()
                if part is not None
            ]
        elif isinstance(answer, bool | BooleanAtom) and solution.summary is not None:
            parts = []
        shown = []
        for label, part, name in (line for whole in parts for line in _one_to_a_line(*whole)):
            for case, condition in part.args if isinstance(part, sp.Piecewise) else [(part, None)]:
                if condition is not None:
                    yield self.paragraph("otherwise:" if condition is sp.true else Text("for {}:", condition))
                line = self._answer(label, case, solution.units.get(name, ""))
                shown += [side.value for _, side in line.sides]
                yield line
        self._explained.clear()
        yield from self._where(shown)

    def conditions(self) -> Iterator[Block]:
        """When the answer holds."""
        conditions = distinct((*self.solution.facts, *self.working.conditions))
        if conditions:
            yield self.paragraph(_listed("", conditions, ""))
            yield from self._where(conditions)

    def paragraph(self, text: Text | str) -> Paragraph:
        """A sentence, with any very long formula in it rounded."""
        return Paragraph(self._cell(text))

    def _cell(self, cell: Any) -> Any:
        if isinstance(cell, Text):
            return Text(cell.template, *map(self._cell, cell.values))
        return self._readable(cell)[0]

    def _equation(self, left: Any, relation: str, right: Any) -> Equation:
        (before, is_left_rounded), (after, is_right_rounded) = self._readable(left), self._readable(right)
        if relation == "=" and (is_left_rounded or is_right_rounded):
            relation = "≈"
        if isinstance(after, tuple) and isinstance(before, str | sp.Symbol):
            after = Shown(after)
        return Equation(before, (("" if left is None else relation, after),))

    def _readable(self, value: Any) -> tuple[Any, bool]:
        """The value as it is best shown in working, and whether it had to be rounded."""
        atoms = (atom for tree in leaves(value) for atom in tree.atoms(sp.Float, sp.Function))
        if any(x._prec > _MAX_SHOWN_BITS if x.is_Float else hasattr(x, "enclosure") for x in atoms):
            return rounded(substitute(value, self._roots), self.style.digits or DEFAULT_DIGITS), True
        if _size(value) > _MAX_EXACT_SIZE or self._has_long_number(value, in_working=True):
            exact = self.working.spelled_out(value)
            if is_worth_rounding(exact, self.solution.decimals):
                return rounded(exact, self.style.digits or DEFAULT_DIGITS), True
        return substitute(value, self._roots), False

    def _has_long_number(self, value: Any, in_working: bool) -> bool:
        """Whether decimal input has led to a number too long to copy. A bound is never rounded silently."""
        if not self.solution.decimals or isinstance(value, sp.Set | Relational | BooleanFunction):
            return False
        in_working = in_working or any(tree.has(AppliedUndef) for tree in leaves(value))
        is_formula = any(tree.free_symbols for tree in leaves(value))
        for number in set(_fractions(value)) - self._typed:
            if is_formula and _WORD % number.q == 0:
                continue
            most = _MAX_DECIMAL_DIGITS if numerals.short_decimal(number) else _MAX_FRACTION_DIGITS
            if numerals.length(number) > (_MAX_WORKING_DIGITS if in_working else most):
                return True
        return False

    def _is_unwieldy(self, value: Any) -> bool:
        is_numeric = isinstance(value, sp.Expr | tuple) and all(
            isinstance(tree, sp.Expr) and tree.free_symbols <= {s, z, w}
            for tree in leaves(self.working.spelled_out(value))
        )
        is_large = self.solution.decimals and is_numeric and _size(value) > _MAX_ANSWER_SIZE
        return is_large or self._has_long_number(value, in_working=False)

    def _answer(self, label: Any, value: Any, unit: str) -> Equation:
        decimal = in_decimals(
            self.working.spelled_out(value), self.solution.variable, self.style, self.solution.decimals
        )
        exact = self._exact(value, required=decimal is None)
        if isinstance(value, sp.Set) and isinstance(label, sp.Symbol) and value is not sp.S.EmptySet:
            exact, decimal = (x if x is None else as_inequalities(x, label) for x in (exact, decimal))
            label = None
        sides = [] if exact is None else [("" if label is None else "=", Shown(exact))]
        sides += self._decimal_side(exact, self.working.spelled_out(value), decimal)
        if label is None:
            sides[0] = ("", sides[0][1])
        if label is None and len(sides) == 2 and isinstance(decimal, sp.Eq) and decimal.lhs == exact.lhs:
            rights = (("=", Shown(exact.rhs)), (sides[1][0].replace("⇔", "="), Shown(decimal.rhs, True)))
            return Equation(exact.lhs, rights, unit)
        return Equation(label, tuple(sides), unit)

    def _exact(self, value: Any, required: bool) -> Any:
        """The exact answer with its long parts named; None if the decimals say it better."""
        variable = self.solution.variable
        if not required and _is_unreadable(value):
            return None
        try:
            value = in_form(value, variable, replace(self.style, digits=None))
        except LimitError:
            if required:
                raise
            return None
        value = substitute(value, self._roots)
        if not required and (_size(value) > 2 * _MAX_EXACT_SIZE or self._is_unwieldy(value)):
            return None
        if isinstance(value, sp.Expr) and not value.is_Matrix:
            if variable in (s, z, w):
                value = name_coefficients(value, variable, self._names)
            value = name_repeats(value, variable, self._names)
        return value

    def _where(self, values: Iterable[Any]) -> Iterator[Block]:
        definitions = (*self.working.where, *self._names.definitions)
        trees = leaves(substitute(tuple(values), self._roots))
        wanted = {symbol for tree in trees for symbol in tree.free_symbols}
        for _ in definitions:
            more = {x for d in definitions if d.symbol in wanted for x in d.value.free_symbols} - wanted
            if not more:
                break
            wanted |= more
        new = [d for d in definitions if d.symbol in wanted - self._explained]
        self._explained |= wanted
        if new:
            yield Paragraph("where")
            yield from (self._definition(definition, definitions) for definition in new)

    def _definition(self, definition: Definition, definitions: tuple[Definition, ...]) -> Equation:
        value = Working(None, (), where=definitions).spelled_out(definition.value)
        is_constant = not value.free_symbols and not value.is_Rational
        sides = [] if is_constant and _is_unreadable(definition.value) else [("=", definition.value)]
        if is_constant:
            sides.append(("≈", rounded(value, self.style.digits or DEFAULT_DIGITS)))
        return Equation(definition.symbol, tuple(sides))


def _one_to_a_line(label: Any, value: Any, name: str) -> list[tuple[Any, Any, str]]:
    """A tuple of equations as one answer for each left side."""
    if isinstance(value, tuple) and value and all(isinstance(part, sp.Eq) for part in value):
        return [(part.lhs, part.rhs, name) for part in value]
    return [(label, value, name)]


def _size(value: Any) -> int:
    return sum(map(size, leaves(value)))


def _fractions(value: Any) -> Iterator[sp.Rational]:
    """The sizes of the numbers in it, other than whole ones."""
    return (abs(x) for tree in leaves(value) for x in tree.atoms(sp.Rational) if x.q > 1)


def _is_rational(value: Any) -> bool:
    """Whether every constant in it is rational. A decimal that looks short may be 0.5 + e^(-1000)."""
    nodes = (node for tree in leaves(value) for node in sp.preorder_traversal(tree))
    constants = (node for node in nodes if isinstance(node, sp.Expr) and node.is_number)
    return all(c.is_Rational or c.is_Add or c.is_Mul or c in (sp.I, sp.oo, -sp.oo) for c in constants)


def _is_unreadable(value: Any) -> bool:
    """Whether it holds a number that is known only numerically, or by an equation too long to read."""
    atoms = [atom for tree in leaves(value) for atom in tree.atoms(sp.Float, sp.Function)]
    return any(
        atom.is_Float
        or hasattr(atom, "enclosure")
        or (isinstance(atom, Root) and len(to_text(atom)) > _MAX_ROOT_TEXT)
        for atom in atoms
    )


def _is_sentence(text: Text | str) -> bool:
    return any(isinstance(last, str) and last.endswith(".") for last in pieces(text)[-1:])


def _listed(before: str, values: tuple[Any, ...], after: str) -> Text:
    return Text(before + ", ".join(["{}"] * len(values)) + after, *values)
