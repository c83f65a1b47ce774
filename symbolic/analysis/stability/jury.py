"""The working of Jury's test: the table, and each condition by its name and in values."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import sympy as sp
from flint import arb, ctx

from zderive.common.balls import Evaluator, with_rising_precision
from zderive.common.constants import Constant
from zderive.common.decimals import decimal
from zderive.common.errors import LimitError
from zderive.common.expressions import product
from zderive.common.notation import label
from zderive.common.symbols import Abs, z
from zderive.symbolic.analysis.stability.characteristic import Characteristic, Entry, InField
from zderive.symbolic.analysis.stability.criteria import jury_row, jury_rows, value_at
from zderive.symbolic.working import Definition, Step, Table, Text

_MAX_EXACT_ORDER = 5  # of a table of numbers
_MAX_TABLE_ORDER = 30
_MAX_DEGREE = 6  # of an entry in the only parameter
_MAX_WIDTH, _DECIMAL_WIDTH = 85, 10  # characters, of a row and of a rounded number
_SCALED_DIGITS = 6
_LAST_BITS = 4096  # at which the ends of a row are taken to be equal


class Line(NamedTuple):
    """A step of a test. If it states a condition, that makes `quantity` positive."""

    step: Step
    quantity: Entry = None


LONG_TABLE = Line(Step("long-table", "The table is too long to write out."))


def jury_lines(p: Characteristic) -> Iterator[Line]:
    """The conditions in the order of an exam."""
    row, sign = p.coefficients, p.sign(p.coefficients[0])
    if sign == -1:
        row, text = [-c for c in row], "Change sign, so that the leading coefficient is positive."
        yield Line(Step("negate", text, label("q", z), p.written(row, z)))
    elif sign is None:
        text = "The sign of the leading coefficient {} is open, so it multiplies the first two conditions."
        yield Line(Step("leading-sign", Text(text, p.shown(row[0]))))
    yield from _first_conditions(p, row, sign is not None)
    if p.order > _MAX_EXACT_ORDER and not p.symbols(*row):
        yield from map(Line, _scaled_table(p, row))
    elif p.order > 2:
        yield from _table(p, rows) if (rows := _readable_rows(p, row)) else [LONG_TABLE]


def entry_names(p: Characteristic, lines: Sequence[Line]) -> tuple[Definition, ...]:
    """The entries that are sealed formulas in parameters go by the names that the conditions use."""
    if p.variable != z:
        return ()
    tables = (step.table for step, _ in lines if step.table and step.rule == "jury-table")
    rows = [p.polynomial.coefficients[::-1], *(row[1:] for table in tables for row in table.rows[2::2])]
    cells = ((cell, depth, index) for depth, row in enumerate(rows) for index, cell in enumerate(row))
    found = {x: _entry(p, *place) for x, *place in cells if isinstance(x, Constant) and x.free_symbols}
    return tuple(Definition(name, cell) for cell, name in found.items())


def _letter(p: Characteristic, depth: int) -> str:
    """Capitals, wherever a plant's coefficients may be called a0 and b0."""
    taken = {x.name[0] for x in p.polynomial.parameters if re.fullmatch(r"._?\d+", x.name)}
    is_named = p.polynomial.is_sealed
    letters = (x for x in ("abcdefgh", "ABCDEFGH")[is_named:] if taken.isdisjoint(x[: max(1, p.order - 1)]))
    return next(letters, [f"r{depth}"] * 8)[depth] if p.order < 10 else f"r{depth}"


def _entry(p: Characteristic, depth: int, index: int) -> sp.Symbol:
    return sp.Symbol(f"{_letter(p, depth)}_{index}")


def _exceeds(large: sp.Expr, small: sp.Expr) -> sp.Basic:
    return sp.Gt(large, small, evaluate=False)


def _first_conditions(p: Characteristic, row: list[Entry], is_positive: bool) -> Iterator[Line]:
    order, top = p.order, _entry(p, 0, p.order)
    lead, names = (1, []) if is_positive else (row[0], [top])
    for point, rule in ((1, "jury-at-one"), (-1, "jury-at-minus-one")):
        quantity = value_at(row, point) * point**order * lead
        named = _exceeds(product(sp.Integer(point**order), *names, label("q", sp.Integer(point))), sp.S.Zero)
        text = Text("The condition at {} is {}.", sp.Eq(z, point, evaluate=False), named)
        yield Line(Step(rule, text, _exceeds(p.shown(quantity), sp.S.Zero)), quantity)
    if order > 1:
        named, stated = (
            sp.Lt(Abs(small), large if is_positive else Abs(large), evaluate=False)
            for small, large in ((_entry(p, 0, 0), top), (p.shown(row[-1]), p.shown(row[0])))
        )
        text = Text("The condition on the product of the roots is {}.", named)
        yield Line(Step("jury-product", text, stated), (row[0] - row[-1]) * (row[0] + row[-1]))


def _readable_rows(p: Characteristic, row: list[Entry]) -> list[list[Entry]] | None:
    if not isinstance(p, InField):
        return list(jury_rows(p, row))
    with suppress(LimitError):
        rows = [] if p.is_intricate else list(jury_rows(p, row))
        if rows and not (
            p.only_parameter and p.order > 4 and rows[-1][0].numerator.total_degree() > _MAX_DEGREE
        ):
            return rows
    return None


def _table_step(p: Characteristic, rows: Sequence[Sequence[Any]], remark: str) -> Step:
    width, lines = len(rows[0]), []
    for depth, row in enumerate(rows):
        padding = (None,) * (width - len(row))
        lines.append((_letter(p, depth), *row, *padding))
        if depth < len(rows) - 1:
            lines.append((None, *reversed(row), *padding))
    header = ("row", *(sp.Pow(z, n, evaluate=False) for n in range(width)))
    text = Text(
        "Form Jury's table. Under each row stands its reverse. Entry k of the next row is the "
        "determinant of the first column of that pair and its kth column from the right, from 0." + remark
    )
    return Step("jury-table", text, table=Table(header, tuple(lines)))


def _exact_table(p: Characteristic, rows: list[list[Entry]]) -> Step:
    """In columns; or, where formulas in parameters would make those too wide, one entry to a line."""
    is_divided = len(rows) > 3 and isinstance(p, InField)
    remark = (
        " From the fourth row on, the common factor that starts the row two above is divided out."
        * is_divided
    )
    places = [
        (depth, k) for depth, row in enumerate(rows) for k in range(len(row)) if (len(row), k) != (3, 1)
    ]
    cells = {(depth, k): p.shown(rows[depth][k]) for depth, k in places}  # no condition needs the others
    formulas = {place: x for place, x in cells.items() if x.free_symbols}
    is_wide = any(len(rows[depth]) * _width(x) > _MAX_WIDTH for (depth, _), x in formulas.items())
    if not is_wide or any(isinstance(x, Constant) for x in formulas.values()):  # which go by their names
        return _table_step(p, [list(map(p.shown, row)) for row in rows], remark)

    def origin(depth: int, k: int) -> Text:
        if not depth:
            return Text("coefficient of {}", sp.Pow(z, k, evaluate=False))
        last = len(rows[depth])
        a, b, c, d = (_entry(p, depth - 1, n) for n in (0, k, last, last - k))
        return Text("{} - {}", product(a, b), product(c, d))

    lines = tuple((_entry(p, *place), origin(*place), cell) for place, cell in cells.items())
    text = "Form Jury's table, entry by entry. Of the last row, only the ends are needed." + remark
    return Step("jury-table", text, table=Table(("entry", "from", "value"), lines))


def _width(cell: sp.Basic) -> int:
    """About how many characters it prints in."""
    if isinstance(cell, Constant):
        return _DECIMAL_WIDTH
    return len(cell.args) + sum(map(_width, cell.args)) if cell.args else len(str(cell))


def _row_condition(p: Characteristic, depth: int, width: int, *ends: sp.Expr) -> tuple[sp.Basic, sp.Basic]:
    """By the names of the entries, and by their values."""
    return _exceeds(*(Abs(_entry(p, depth, k)) for k in (0, width - 1))), _exceeds(*map(Abs, ends))


def _table(p: Characteristic, rows: list[list[Entry]]) -> Iterator[Line]:
    gaps = [(row[0] - row[-1], row[0] + row[-1]) for row in rows]
    stop = next((i for i, pair in enumerate(gaps) if any(map(p.is_zero, pair))), len(rows))
    yield Line(_exact_table(p, rows[: stop + 2]))
    for depth, row in enumerate(rows[1 : stop + 1], 1):
        named, stated = _row_condition(p, depth, len(row), p.shown(row[0]), p.shown(row[-1]))
        text = (
            Text("Row {} gives:", _letter(p, depth))
            if p.is_in_names
            else Text("The table gives the condition {}.", named)
        )
        yield Line(Step("jury-row", text, stated), gaps[depth][0] * gaps[depth][1])
    if stop < len(rows) - 1 and (above := p.trimmed(rows[stop])):
        if p.trimmed(rows[stop + 1]):
            words = "The table is singular: a row starts with zero. Not every root is inside the circle."
            yield Line(Step("jury-singular", words))
        else:
            words = (
                "The table is singular: a row is zero. The row above gives a factor of the polynomial, whose "
                "roots lie on the circle or in reciprocal pairs."
            )
            yield Line(Step("jury-singular", words, after=p.written([c / above[0] for c in above], z)))


def _scaled_table(p: Characteristic, first: list[Entry]) -> Iterator[Step]:
    """In balls: the exact entries of a long table have thousands of digits."""

    def attempt() -> tuple[list[list[arb]], list[arb]]:
        evaluate = Evaluator()
        rows = [[evaluate(p.expression(c)).real for c in reversed(first)]]
        gaps = [abs(rows[0][0]) - abs(rows[0][-1])]
        while len(rows[-1]) > 3 and not gaps[-1].contains(0):
            start, *rest = jury_row(rows[-1])
            rows.append([start.sgn(), *(entry / abs(start) for entry in rest)])
            gaps.append(1 - abs(rows[-1][-1]))
        if gaps[-1].rel_accuracy_bits() < 64 and ctx.prec < _LAST_BITS:
            raise ZeroDivisionError
        return rows, gaps

    def cell(ball: arb) -> sp.Expr:
        return sp.Integer(1 if ball > 0 else -1) if ball in (1, -1) else decimal(ball, 20)

    rows, gaps = with_rising_precision(attempt, 224, "the table cannot be enclosed")
    if p.order <= _MAX_TABLE_ORDER:
        cells = [[p.shown(c) for c in reversed(first)], *([cell(x) for x in row] for row in rows[1:])]
        remark = " Each new row is scaled to start with 1 or -1, which changes no condition."
        yield _table_step(p, cells, remark).to_digits(_SCALED_DIGITS)
    lines = tuple(
        (
            *_row_condition(p, depth, len(row), cell(row[0]), cell(row[-1])),
            "holds" if gap > 0 else "fails",
        )
        for depth, (row, gap) in enumerate(zip(rows[1:], gaps[1:], strict=True), 1)
    )
    if lines:
        text = "In each new row of the table, the first entry must be larger than the last."
        yield Step(
            "jury-rows", text, table=Table(("condition", "values", "verdict"), lines), digits=_SCALED_DIGITS
        )
    if gaps[-1].contains(0):
        yield Step(
            "jury-singular", "The ends of the last row cannot be told apart in size, so the table stops."
        )
