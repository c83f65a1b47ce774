"""The working of Jury's test: the table, and each condition named and reduced."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import sympy as sp
from flint import arb, ctx

from zderive.common.errors import LimitError
from zderive.common.expressions import product
from zderive.common.notation import label
from zderive.common.symbols import z
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.analysis.stability.criteria import jury_rows, require_short
from zderive.symbolic.analysis.stability.display import is_short, short_decimal, shown, working_row, written
from zderive.symbolic.analysis.stability.polynomials import PRECISIONS, Characteristic, Row, value_at
from zderive.symbolic.working import Step, Table, Text

# Completes a step that states a condition, given the quantity that the condition makes positive.
Reducer = Callable[[Step, Ratio], Step]

LONG_TABLE = Step("long-table", "The table is too long to write out.")

_LETTERS = "abcdefgh"
_MAX_EXACT_ORDER = 5  # of a table of numbers
_MAX_TABLE_ORDER = 30
_MAX_PARAMETRIC_ORDER = 12
_MAX_OPAQUE_TERMS = 40  # in coefficients with exponentials that cannot be rounded


def jury_steps(p: Characteristic, reduce: Reducer) -> list[Step]:
    """The conditions in the order of an exam."""
    row, sign = working_row(p), p.sign(p.coefficients[0])
    steps = []
    if sign == -1:
        row = [-c for c in row]
        turned = written(p, row, z)
        steps.append(
            Step("negate", "Change sign, so that the leading coefficient is positive.", label("q", z), turned)
        )
    elif sign is None:
        text = "The sign of the leading coefficient {} is open, so it multiplies the first two conditions."
        steps.append(Step("leading-sign", Text(text, shown(p, row[0]))))
    steps += [reduce(*condition) for condition in _first_conditions(p, row, sign is not None)]
    if p.order < 3:
        return steps
    if p.symbols(*row):
        return [*steps, *_parametric_table(p, row, reduce)]
    if p.order <= (3 if p.generators(*row) else _MAX_EXACT_ORDER) and is_short(*row):
        return [*steps, *_exact_table(p, list(jury_rows(row, _MAX_EXACT_ORDER)), reduce)]
    return [*steps, *_enclosed_table(p, row)]


def _parametric_table(p: Characteristic, row: Row, reduce: Reducer) -> list[Step]:
    is_opaque = any(not g.is_Symbol for g in p.generators(*row))
    if p.order > _MAX_PARAMETRIC_ORDER or (
        is_opaque and sum(len(c.numerator) for c in row) > _MAX_OPAQUE_TERMS
    ):
        return [LONG_TABLE]
    try:
        rows = list(jury_rows(row))
        require_short(rows[-1])
    except LimitError:
        return [LONG_TABLE]
    return list(_exact_table(p, rows, reduce))


def _entry(depth: int, index: int, rows: int = 0) -> sp.Symbol:
    return sp.Symbol(f"{_LETTERS[depth]}_{index}" if rows <= len(_LETTERS) else f"r{depth}_{index}")


def _size(value: sp.Expr) -> sp.Expr:
    return sp.Abs(value, evaluate=False)


def _exceeds(large: sp.Expr, small: sp.Expr) -> sp.Basic:
    return sp.Gt(large, small, evaluate=False)


def _first_conditions(p: Characteristic, row: Row, is_positive: bool) -> Iterator[tuple[Step, Ratio]]:
    order = p.order
    lead, names = (p.field.constant(1), []) if is_positive else (row[0], [_entry(0, order)])
    for point, rule in ((1, "jury-at-one"), (-1, "jury-at-minus-one")):
        quantity = lead * value_at(row, point) * point**order
        named = _exceeds(product(sp.Integer(point**order), *names, label("q", sp.Integer(point))), sp.S.Zero)
        text = Text("The condition at {} is {}.", sp.Eq(z, point, evaluate=False), named)
        yield Step(rule, text, _exceeds(shown(p, quantity), sp.S.Zero)), quantity
    if order > 1:
        top, first = (x if is_positive else _size(x) for x in (_entry(0, order), shown(p, row[0])))
        text = Text(
            "The condition on the product of the roots is {}.",
            sp.Lt(_size(_entry(0, 0)), top, evaluate=False),
        )
        stated = sp.Lt(_size(shown(p, row[-1])), first, evaluate=False)
        yield Step("jury-product", text, stated), row[0] * row[0] - row[-1] * row[-1]


def _table_step(rows: Sequence[Sequence[Any]], remark: str) -> Step:
    width, lines = len(rows[0]), []
    for depth, row in enumerate(rows):
        padding = (None,) * (width - len(row))
        lines.append((_LETTERS[depth] if len(rows) <= len(_LETTERS) else f"r{depth}", *row, *padding))
        if depth < len(rows) - 1:
            lines.append((None, *reversed(row), *padding))
    header = ("row", *(sp.Pow(z, n, evaluate=False) for n in range(width)))
    text = Text(
        "Form Jury's table. Under each row stands its reverse. Entry k of the next row is the "
        "determinant of the first column of that pair and its kth column from the right, from 0." + remark
    )
    return Step("jury-table", text, table=Table(header, tuple(lines)))


def _row_condition(rows: Sequence[Sequence[sp.Expr]], depth: int) -> tuple[sp.Basic, sp.Basic]:
    """By the names of the entries, and by their values."""
    row = rows[depth]
    first, last = (_size(_entry(depth, index, len(rows))) for index in (0, len(row) - 1))
    return _exceeds(first, last), _exceeds(_size(row[0]), _size(row[-1]))


def _singular(p: Characteristic, above: Row, last: Row) -> Step:
    if not all(map(p.is_zero, last)):
        text = "The table is singular: a row starts with zero. Not every root is inside the circle."
        return Step("jury-singular", text)
    text = (
        "The table is singular: a row is zero. The row above gives a factor of the polynomial, whose roots "
        "lie on the circle or in reciprocal pairs."
    )
    return Step("jury-singular", text, after=written(p, [c / p.trimmed(above)[0] for c in above], z))


def _exact_table(p: Characteristic, rows: list[Row], reduce: Reducer) -> Iterator[Step]:
    gaps = [(row[0] - row[-1], row[0] + row[-1]) for row in rows]
    stop = next((i for i, pair in enumerate(gaps) if any(map(p.is_zero, pair))), None)
    rows = rows if stop is None else rows[: stop + 2]
    cells = [[shown(p, entry) for entry in row] for row in rows]
    is_divided = len(rows) > 3 and p.symbols(*rows[0])
    remark = " From the fourth row on, the common factor that starts the row two above is divided out."
    yield _table_step(cells, remark if is_divided else "")
    for depth in range(1, len(rows) if stop is None else stop + 1):
        named, stated = _row_condition(cells, depth)
        step = Step("jury-row", Text("The table gives the condition {}.", named), stated)
        yield reduce(step, gaps[depth][0] * gaps[depth][1])
    if stop is not None and stop < len(rows) - 1 and p.trimmed(rows[stop]):
        yield _singular(p, *rows[-2:])


def _enclosed_table(p: Characteristic, row: Row) -> Iterator[Step]:
    for precision in PRECISIONS[1:]:
        with ctx.workprec(precision):
            rows = _scaled_rows([p.ball(c) for c in reversed(row)])
            gaps = [abs(entries[0]) - abs(entries[-1]) for entries in rows]
        if not gaps[-1].contains(0):
            break
    is_whole = p.order <= _MAX_TABLE_ORDER
    cells = [
        [short_decimal(x) if is_whole or i in (0, len(r) - 1) else None for i, x in enumerate(r)]
        for r in rows
    ]
    if is_short(*row) and not p.generators(*row):
        cells[0] = [shown(p, c) for c in reversed(row)]
    if is_whole:
        yield _table_step(cells, " Each new row is scaled to start with 1 or -1, which changes no condition.")
    lines = [(*_row_condition(cells, i), "holds" if gap > 0 else "fails") for i, gap in enumerate(gaps) if i]
    if lines:
        text = "In each new row of the table, the first entry must be larger than the last."
        yield Step("jury-rows", text, table=Table(("condition", "values", "verdict"), tuple(lines)))
    if gaps[-1].contains(0):
        yield Step(
            "jury-singular", "The ends of the last row cannot be told apart in size, so the table stops."
        )


def _scaled_rows(row: list[arb]) -> list[list[arb]]:
    rows = [row]
    while len(row) > 3 and not (abs(row[0]) - abs(row[-1])).contains(0):
        first, *rest = (row[0] * row[i] - row[-1] * row[-1 - i] for i in range(len(row) - 1))
        row = [first.sgn(), *(entry / abs(first) for entry in rest)]
        rows.append(row)
    return rows
