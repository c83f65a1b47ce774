"""Fit tables to the width of a page, by breaking their cells and by dividing their columns."""

from collections.abc import Iterator
from typing import Any

from zderive.rendering.maths.layout import layout
from zderive.rendering.maths.widths import width, words_width
from zderive.rendering.pages.blocks import full_rows, pieces
from zderive.symbolic.working import Table

LINE = 84  # digits that fit a line of a report, within two lists
_GUTTER = 2.4
_LEAST_BROKEN = 19  # the width of a column whose cells are broken
_MOST_LINES = 5  # of a cell, unless it has the page to itself


def cell_width(cell: Any, decimals: bool) -> float:
    """The width of words and mathematics on one line."""
    return sum(words_width(x) if isinstance(x, str) else width(layout(x, decimals)) for x in pieces(cell))


def fitted(table: Table, decimals: bool, room: float) -> Iterator[tuple[Table, list[float | None]]]:
    """Tables that each repeat the first column, with the width of every column whose cells must break."""
    header, *rows = full_rows(table)
    full = [
        max(cell_width(x, decimals) for x in column) + _GUTTER for column in zip(header, *rows, strict=True)
    ]
    least = [min(x, max(_LEAST_BROKEN, x / _MOST_LINES), room) for x in full]
    least[1:] = [min(x, room - min(least[0], room / 2)) for x in least[1:]]
    least[0] = min(least[0], room / 2) if header[1:] else least[0]
    groups = [[0]]
    for column in range(1, len(header)):
        if len(groups[-1]) > 1 and sum(least[n] for n in groups[-1]) + least[column] > room:
            groups.append([0])
        groups[-1].append(column)
    for group in groups:
        spare, wanted = room - sum(least[n] for n in group), sum(full[n] - least[n] for n in group)
        widths = [
            least[n] + (full[n] - least[n]) * spare / wanted - _GUTTER
            if wanted > spare and full[n] > least[n]
            else None
            for n in group
        ]
        top, *body = (tuple(row[n] for n in group) for row in (header, *rows))
        while len(groups) > 1 and body and all(cell is None for cell in body[-1][1:]):
            body.pop()
        yield Table(top if table.header else (), tuple(body)), widths
