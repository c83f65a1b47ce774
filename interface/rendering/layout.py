"""Lay out a solution: the input as understood, the steps, the answer, its conditions and its check."""

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean, BooleanAtom

from zderive.common.constants import constants_in
from zderive.common.errors import LimitError
from zderive.common.expressions import size
from zderive.common.notation import Fields, caption
from zderive.common.symbols import k, s, w, z
from zderive.rendering.answers import DEFAULT_DIGITS, Style, in_decimals, in_form
from zderive.rendering.display import MAX_EXACT_SIZE, Display
from zderive.rendering.maths import Shown, as_inequalities, to_text
from zderive.rendering.pages.blocks import Block, Code, Equation, Items, Paragraph, Section, pieces
from zderive.rendering.rounding import WORKING_TOLERANCE, rounded
from zderive.rendering.solution import Solution
from zderive.symbolic.algebra.conditions import distinct
from zderive.symbolic.algebra.constants import is_long, opened, shape_of
from zderive.symbolic.forms import MIN_NAMED_SIZE, name_coefficients, name_repeats
from zderive.symbolic.working import Definition, Step, Table, Text, leaves

_MAX_REPEATED_SIZE = 400  # nodes, of the meanings of names that the answer gives again
_MAX_ANSWER_SIZE = 100  # nodes; where the input has decimals, a longer exact answer gives way to its own


def blocks(solution: Solution, style: Style) -> list[Block]:
    """The whole solution."""
    layout = Layout(solution, style)
    sections = [
        Section("Given", tuple(layout.given())),
        Section("Steps", tuple(layout.steps())),
        Section("Result", tuple(layout.answer())),
        Section("Conditions", tuple(layout.conditions())),
        Section("Notes", tuple(layout.notes())),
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
        self.display = Display(solution, style)
        self._explained: set[sp.Symbol] = set()

    def given(self, without: Container[int] = ()) -> Iterator[Block]:
        """The input as understood. What is left out, by its place, still decides on decimals."""
        lines = [self._given(name, value) for name, value in self.solution.given]
        lines = [line for place, line in enumerate(lines) if place not in without]
        yield from lines
        if self.solution.facts:
            yield self.paragraph(_listed("assuming ", distinct(self.solution.facts), ""))
        yield from self._where(lines)

    def _given(self, name: Any, value: Any) -> Equation:
        """A long system is given in its factors, as the call before it answered."""
        is_system = isinstance(value, sp.Expr) and name is not None and not value.is_Matrix and is_long(value)
        variable = _variable_of(value) if is_system and shape_of(value).is_numeric else None
        if variable is None or not self.display.wants_decimals(value):
            return self._equation(name, "=", value)
        style = Style(digits=self.style.digits or DEFAULT_DIGITS, tolerance=WORKING_TOLERANCE)
        return Equation(name, (("≈", in_form(value, variable, style)),))

    def steps(self) -> Iterator[Block]:
        """The numbered working."""
        if not self.style.exact:
            self.solution.require_readable(
                [(x.before, x.after) for step in self.working.steps for x in step.walk()]
            )
        if self.working.steps:
            yield Items(tuple(tuple(self._step(step)) for step in self.working.steps))

    def _step(self, step: Step) -> Iterator[Block]:
        self.display.wants_decimals(self.working.spelled_out(step.after))  # the words are shown as it is
        shown: list[Block] = [self.paragraph(step.text, step.digits)]
        if step.after is not None:
            line = replace(
                self._equation(step.before, step.relation, step.after, step.digits), unit=step.unit
            )
            shown.append(self._with_decimals(line, step.after) if step.decimals else line)
        elif step.before is not None:
            shown.append(self._equation(None, "", step.before, step.digits))
        if step.table:
            shown.append(self.table(step.table, step.digits))
        if step.conditions:
            lead = "This needs " if _is_sentence(step.text) else "provided "
            shown.append(self.paragraph(_listed(lead, step.conditions, ".")))
        yield from shown
        yield from self._where(shown)
        if step.substeps:
            yield Items(tuple(tuple(self._step(substep)) for substep in step.substeps), numbered=False)

    def table(self, table: Table, digits: int | None = None) -> Table:
        """A table with one long entry is in decimals throughout."""
        for cell in (cell for row in table.rows for cell in row if not isinstance(cell, Text)):
            self.display.wants_decimals(self.working.spelled_out(cell))
        return Table(
            table.header, tuple(tuple(self.display.value(c, digits)[0] for c in row) for row in table.rows)
        )

    def _with_decimals(self, line: Equation, value: sp.Basic) -> Equation:
        exact = self.working.spelled_out(value)
        variable = exact.args[0] if isinstance(exact, sp.Contains) else _variable_of(exact)
        if self.display.wants_decimals(exact) or exact.free_symbols - {variable}:
            return line
        decimal = in_decimals(exact, variable, self.style, self.solution.decimals)
        return replace(line, sides=(*line.sides, *self._decimal_side(line.sides[0][1], exact, decimal)))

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

    def answer(self, without: Container[str] = ()) -> Iterator[Block]:
        """The closed form, exact and in decimals, `without` some of its fields."""
        if not self.style.exact:
            self.solution.require_readable(self.working.answer)
        solution, answer = self.solution, self.working.answer
        shown: list[Block] = []
        if solution.summary is not None:
            shown.append(self.paragraph(solution.summary))
            yield shown[-1]
        if isinstance(answer, Code):
            yield answer
            return
        if solution.one_sided and isinstance(solution.label, sp.Basic) and solution.label.has(k):
            yield Paragraph(Text("For {}:", sp.Ge(k, 0, evaluate=False)))
        parts = [(solution.label, answer, "")]
        if isinstance(answer, Fields):
            parts = self._fields(name for name in answer if name not in without)
        elif isinstance(answer, bool | BooleanAtom) and solution.summary is not None:
            parts = []
        for label, part, name in (line for whole in parts for line in _one_to_a_line(*whole)):
            for case, condition in part.args if isinstance(part, sp.Piecewise) else [(part, None)]:
                if condition is not None:
                    shown.append(
                        self.paragraph("otherwise:" if condition is sp.true else Text("for {}:", condition))
                    )
                    yield shown[-1]
                line = self._answer(label, case, name)
                shown.append(line)
                yield line
        yield from self._where(shown, again=True)

    def figures(self, names: Iterable[str]) -> Iterator[Block]:
        """Some fields of the answer as a table."""
        if lines := [self._answer(*line) for whole in self._fields(names) for line in _one_to_a_line(*whole)]:
            yield Table((), tuple(map(_as_row, lines)))
            yield from self._where(lines)

    def _fields(self, names: Iterable[str]) -> list[tuple[Any, Any, str]]:
        """The label, value and name of each of these fields that has a value."""
        solution, answer = self.solution, self.working.answer
        if self.working.brief and not (self.style.exact or self.style.form):
            answer = {**answer, **self.working.brief}
        labels = solution.label if isinstance(solution.label, Mapping) else {}
        return [
            (labels.get(n, caption(n.removesuffix("_db") if n in solution.units else n)), answer[n], n)
            for n in names
            if answer[n] is not None
        ]

    def conditions(self, before: str = "", after: str = "") -> Iterator[Block]:
        """When the answer holds, with any words round it."""
        conditions = distinct((*self.solution.facts, *self.working.conditions))
        if conditions:
            line = self.paragraph(_listed(before, conditions, after))
            yield line
            yield from self._where([line])

    def notes(self) -> Iterator[Block]:
        """The warnings and remarks."""
        lines = [self.paragraph(note) for note in self.working.notes]
        yield from lines
        yield from self._where(lines)

    def paragraph(self, text: Text | str, digits: int | None = None) -> Paragraph:
        """A sentence, with any long formula in it rounded or named."""
        return Paragraph(self.display.value(text, digits)[0])

    def _equation(self, left: Any, relation: str, right: Any, digits: int | None = None) -> Equation:
        self.display.wants_decimals(self.working.spelled_out(right))  # both sides are shown alike
        (before, is_left_rounded), (after, is_right_rounded) = (
            self.display.value(x, digits) for x in (left, right)
        )
        if is_left_rounded and is_right_rounded and to_text(before) == to_text(after):
            left = before = None
        if relation == "=" and (is_left_rounded or is_right_rounded):
            relation = "≈"
        if isinstance(after, tuple) and isinstance(before, str | sp.Symbol):
            after = Shown(after)
        return Equation(before, (("" if left is None else relation, after),))

    def _is_unwieldy(self, value: Any) -> bool:
        """Whether the decimals say it better."""
        trees = list(leaves(self.working.spelled_out(value)))
        if any(shape_of(tree).has_floats for tree in trees):
            return True
        if self.style.exact:
            return False
        is_numeric = isinstance(value, sp.Expr | tuple) and all(
            isinstance(tree, sp.Expr) and tree.free_symbols <= {s, z, w} for tree in trees
        )
        most = _MAX_ANSWER_SIZE if self.solution.decimals and is_numeric else 2 * MAX_EXACT_SIZE
        is_large = sum(map(size, leaves(value))) > most
        return any(map(is_long, trees)) or is_large or self.display.has_long_number(value)

    def _answer(self, label: Any, value: Any, field: str) -> Equation:
        unit, spelled = self.solution.units.get(field, ""), self.working.spelled_out(value)
        decimal = in_decimals(spelled, self.solution.variable, self.style, self.solution.decimals)
        if decimal is not None and _is_rational(decimal) and any(map(constants_in, leaves(value))):
            plain = opened(spelled)  # a long calculation may come to a round number
            value, spelled = (plain, plain) if _is_rational(plain) else (value, spelled)
        exact = self._exact(value, required=decimal is None)
        if decimal is None and self.display.wants_decimals(exact):  # numbers among names for formulas
            exact, decimal = None, self.display.rounded(exact)
        elif decimal is not None:
            decimal = self.display.named(decimal)
        if isinstance(value, sp.Set) and isinstance(label, sp.Symbol) and value is not sp.S.EmptySet:
            exact, decimal = (x if x is None else as_inequalities(x, label) for x in (exact, decimal))
            label = None
        sides = [] if exact is None else [("=", Shown(exact))]
        sides += self._decimal_side(exact, spelled, decimal)
        if label is None:
            sides[0] = ("", sides[0][1])
        if label is None and len(sides) == 2 and isinstance(decimal, sp.Eq) and decimal.lhs == exact.lhs:
            rights = (("=", Shown(exact.rhs)), (sides[1][0].replace("⇔", "="), Shown(decimal.rhs, True)))
            return Equation(exact.lhs, rights, unit)
        return Equation(label, tuple(sides), unit)

    def _exact(self, value: Any, required: bool) -> Any:
        """The exact answer with its long parts named; None if the decimals say it better."""
        variable = self.solution.variable
        if not required and self._is_unwieldy(value):
            return None
        try:
            if self.style.form is not None:
                value = opened(value) if self.style.exact else value
            value = in_form(value, variable, replace(self.style, digits=None))
        except LimitError:
            if required:
                raise
            return None
        if not required and self.style.form is not None and self._is_unwieldy(value):
            return None
        value = self.display.named(value)
        if isinstance(value, sp.Expr) and not value.is_Matrix and size(value) > MIN_NAMED_SIZE:
            if variable in (s, z, w):
                value = name_coefficients(value, variable, self.display.names)
            value = name_repeats(value, variable, self.display.names)
        return value

    def _where(self, blocks: Iterable[Block], again: bool = False) -> Iterator[Block]:
        """Explain the names in these blocks: the new ones, or `again` all, as far as that stays short."""
        if not self.display.definitions:
            return
        wanted = {
            symbol
            for block in blocks
            for tree in leaves(tuple(_values(block)))
            for symbol in tree.free_symbols
        }
        formulas: dict[sp.Symbol, sp.Expr] = {}
        while new := [d for d in self.display.definitions if d.symbol in wanted - formulas.keys()]:
            formulas |= {d.symbol: self.display.formula(d) for d in new}
            wanted |= {x for d in new if not self._is_rounded(d) for x in formulas[d.symbol].free_symbols}
        is_repeated = again and sum(map(size, formulas.values())) <= _MAX_REPEATED_SIZE
        listed = [d for d in self.display.definitions if d.symbol in formulas]
        new = [d for d in listed if is_repeated or d.symbol not in self._explained]
        self._explained |= wanted
        if new:
            yield Paragraph("where")
            yield from (self._definition(d, formulas[d.symbol]) for d in new)
        if again and len(new) < len(listed):
            yield Paragraph(f"The {'other ' * bool(new)}names are as in the working.")

    def _is_rounded(self, definition: Definition) -> bool:
        value = self.display.meaning(definition.symbol)
        return not value.free_symbols and not self.style.exact and (is_long(value) or value.has(sp.Float))

    def _definition(self, definition: Definition, formula: sp.Expr) -> Equation:
        value = self.display.meaning(definition.symbol)
        if value.free_symbols:
            is_rounded = shape_of(formula).is_opaque and not self.style.exact
            return Equation(
                definition.symbol, (("≈", self.display.rounded(formula)) if is_rounded else ("=", formula),)
            )
        sides = [] if self._is_rounded(definition) else [("=", formula)]
        if not value.is_Rational:
            sides.append(("≈", rounded(value, self.style.digits or DEFAULT_DIGITS, WORKING_TOLERANCE)))
        return Equation(definition.symbol, tuple(sides))


def _values(block: Block) -> Iterator[Any]:
    """The mathematics in a paragraph, an equation or a table."""
    if isinstance(block, Paragraph):
        yield from pieces(block.text)
    elif isinstance(block, Equation):
        yield block.left
        yield from (side.value if isinstance(side, Shown) else side for _, side in block.sides)
    elif isinstance(block, Table):
        yield from (piece for row in block.rows for cell in row for piece in pieces(cell))


def _as_row(line: Equation) -> tuple[Any, Text]:
    """A label and its value, which needs no sign before it."""
    sides = " ".join(f"{relation} {{}}" for relation, _ in line.sides).lstrip("=≈ ")
    unit = line.unit if line.unit in ("", "°") else f" {line.unit}"
    return line.left, Text(sides + unit, *(side for _, side in line.sides))


def _variable_of(value: sp.Basic) -> sp.Symbol | None:
    return next((x for x in (z, s, w) if value.has(x)), None)


def _one_to_a_line(label: Any, value: Any, name: str) -> list[tuple[Any, Any, str]]:
    """A tuple of equations as one answer for each left side."""
    if isinstance(value, tuple) and value and all(isinstance(part, sp.Eq) for part in value):
        return [(part.lhs, part.rhs, name) for part in value]
    return [(label, value, name)]


def _is_rational(value: Any) -> bool:
    """Whether every constant in it is rational. A decimal that looks short may be 0.5 + e^(-1000)."""
    nodes = (node for tree in leaves(value) for node in sp.preorder_traversal(tree))
    constants = (node for node in nodes if isinstance(node, sp.Expr) and node.is_number)
    return all(c.is_Rational or c.is_Add or c.is_Mul or c in (sp.I, sp.oo, -sp.oo) for c in constants)


def _is_sentence(text: Text | str) -> bool:
    return any(isinstance(last, str) and last.endswith(".") for last in pieces(text)[-1:])


def _listed(before: str, values: tuple[Any, ...], after: str) -> Text:
    return Text(before + ", ".join(["{}"] * len(values)) + after, *values)
