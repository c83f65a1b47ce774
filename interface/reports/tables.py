"""A table of results: the same calculations, made for each row of inputs."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from zderive.common.errors import InputError
from zderive.common.notation import label
from zderive.rendering.answers import Style, in_form
from zderive.rendering.maths import Shown
from zderive.reports.parts import Passage
from zderive.reports.typed import as_typed
from zderive.results.derivation import Derivation
from zderive.symbolic.algebra.conditions import distinct
from zderive.symbolic.working import Table
from zderive.worksheets.entries import Definition, Failure, Skipped
from zderive.worksheets.failures import guarded
from zderive.worksheets.running import KEYWORDS, Sheet, entries_of
from zderive.worksheets.statements import HEAD, statements

_BAR = re.compile(r"\s+\|\s+")  # with blanks, unlike the bars of |x|


def table(lines: Sequence[str], style: Style) -> Passage:
    """The first line heads the columns, such as `f(t) | F(z) = Z{f}`.

    Each other line gives a value to every column that has no formula. A column of conditions is added
    if a row has any.
    """
    first, *inputs = [line.strip() for line in lines if line.strip()] or [""]
    if not inputs:
        raise InputError("a table needs a line of columns, such as f(t) | F(z) = Z{f}, and then its rows")
    columns = _BAR.split(first)
    rows = [_row(columns, line, style) for line in inputs]
    header = (*rows[0][0], "Conditions")
    size = len(header) - (not any(cells[-1] for _, cells in rows))
    return Passage("working", (Table(header[:size], tuple(cells[:size] for _, cells in rows)),))


def _row(columns: list[str], line: str, style: Style) -> tuple[list[Any], tuple[Any, ...]]:
    """The names of the columns, and the row's cells followed by its conditions."""
    sheet, names, cells = Sheet(), [], []
    conditions: list[Any] = []
    for column, text in zip(columns, _definitions(columns, line), strict=True):
        entry, *others = [x for found in statements(text, KEYWORDS) for x in entries_of(found, sheet)]
        if isinstance(entry, Failure | Skipped):
            reason = entry.error.message if isinstance(entry, Failure) else entry.reason
            raise InputError(f"in the row {line}, at {text}: {reason}")
        if others or not isinstance(entry, Definition):
            raise InputError(f"the column {column} must be one name, or one definition")
        names.append(label(entry.name, *entry.variables))
        conditions += entry.value.conditions
        node = sheet.scope.bindings[entry.name].node
        cells.append(_result(entry, style) if text == column or node is None else as_typed(node))
    return names, (*cells, Shown(distinct(conditions)) if conditions else None)


def _definitions(columns: list[str], line: str) -> Iterator[str]:
    values, given = _BAR.split(line), [column for column in columns if not HEAD.match(column)]
    if len(values) != len(given):
        raise InputError(f"the row {line} needs one value for each of: {', '.join(given)}")
    for column in columns:
        yield column if HEAD.match(column) else f"{column} = {values.pop(0)}"


def _result(entry: Definition, style: Style) -> Shown:
    value = entry.value
    variable = value.solution.variable if isinstance(value, Derivation) else next(iter(entry.variables), None)
    return Shown(guarded(lambda: in_form(value.result, variable, style)), value.decimals)
