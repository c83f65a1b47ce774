"""The working of Routh's test: the array with its singular cases, after the w-transform for z."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import sympy as sp

from zderive.common.notation import label
from zderive.common.symbols import w, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.analysis.stability.characteristic import Characteristic, Entry, InField
from zderive.symbolic.analysis.stability.counting import count_at
from zderive.symbolic.analysis.stability.criteria import bilinear, routh_row
from zderive.symbolic.analysis.stability.jury import LONG_TABLE, Line
from zderive.symbolic.working import Step, Table, Text


def routh_lines(p: Characteristic) -> Iterator[Line]:
    """The array, and what its first column shows."""
    row, variable = p.coefficients, p.variable
    if variable == z:
        row, variable = p.trimmed(list(map(p.kept, bilinear(row)))), w
        text = "Put {}, which maps the unit disc to the left half-plane, and clear the fractions."
        mapping = sp.Eq(z, (1 + w) / (1 - w), evaluate=False)
        yield Line(Step("w-transform", Text(text, mapping), label("Q", w), p.written(row, w)))
        if drop := p.order + 1 - len(row):
            text = "The degree has dropped by {}: so many roots lie at {}."
            yield Line(Step("degree-drop", Text(text, drop, sp.Eq(z, -1, evaluate=False))))
    if isinstance(p, InField) and p.is_intricate:
        yield LONG_TABLE
        return
    rows, repairs = _array(p, row, variable)
    yield Line(_array_step([[p.shown(entry) for entry in entries] for entries in rows], variable, repairs))
    column = [entries[0] for entries in rows]
    if not p.polynomial.parameters:
        signs = [_limit_sign(p.expression(entry)) for entry in column]
        yield Line(_changes_step(signs, count_at(p.polynomial).outside))
    elif repairs:
        yield Line(Step("routh-singular", "A zero in the first column rules out stability."))
    else:
        sign = p.sign(column[0])
        for power, entry in zip(range(len(column) - 2, -1, -1), column[1:], strict=True):
            if p.sign(quantity := entry * (sign or column[0])) != 1:
                name = sp.Pow(variable, power, evaluate=False)
                lead = Text("The row {} must start with the same sign as the top row.", name)
                yield Line(Step("routh-row", lead, sp.Gt(p.shown(quantity), 0, evaluate=False)), quantity)


def _array(p: Characteristic, row: list[Entry], variable: sp.Symbol) -> tuple[list[list[Entry]], list[Step]]:
    """The rows, and the steps that mend the singular ones."""
    rows, repairs, last = [row[::2]], [], row[1::2]
    for power in range(len(row) - 2, -1, -1):
        name = sp.Pow(variable, power, evaluate=False)
        if not p.trimmed(last):
            auxiliary = sp.Add(
                *(p.shown(c) * variable ** (power + 1 - 2 * i) for i, c in enumerate(rows[-1]))
            )
            text = (
                "The row {} is zero. Fill it from the derivative of the auxiliary polynomial, whose roots "
                "lie symmetrically about the origin."
            )
            repairs.append(Step("routh-zero-row", Text(text, name), label("A", variable), auxiliary))
            last = [c * (power + 1 - 2 * i) for i, c in enumerate(rows[-1][: len(last)])]
        elif p.is_zero(last[0]):
            text = "The row {} starts with zero. Put a small positive {} there."
            repairs.append(Step("routh-epsilon", Text(text, name, p.shown(p.small))))
            last = [p.small, *last[1:]]
        rows.append(last)
        last = routh_row(p, rows[-2], last)
    return rows, repairs


def _limit_sign(entry: sp.Expr) -> int | None:
    """The sign as ε, which is the only symbol, falls to zero."""
    if not entry.free_symbols:
        return Assumptions().sign(entry)
    (small,) = entry.free_symbols
    p = InField(sp.S.One, small, Assumptions(), entry)
    element = p.field.read(entry)
    return p.sign(p.trimmed(p.split(element.numerator * element.denominator)[::-1])[0])


def _array_step(cells: list[list[sp.Expr]], variable: sp.Symbol, repairs: Sequence[Step]) -> Step:
    width = len(cells[0])
    lines = (
        (sp.Pow(variable, len(cells) - 1 - i, evaluate=False), *row, *[None] * (width - len(row)))
        for i, row in enumerate(cells)
    )
    header = ("row", *(str(n + 1) for n in range(width)))
    return Step(
        "routh-array", "Form Routh's array.", table=Table(header, tuple(lines)), substeps=tuple(repairs)
    )


def _changes_step(signs: list[int | None], unstable: int) -> Step:
    column = " ".join("+" if sign == 1 else "-" for sign in signs)
    changes = sum(a != b for a, b in pairwise(signs))
    meaning = (
        "Each change is one root in the right half-plane."
        if changes == unstable
        else "Here that miscounts the unstable roots, since the small number has moved some across the axis."
    )
    count = f"{changes or 'no'} change{'s' * (changes != 1)}"
    return Step(
        "routh-signs", Text("The signs in the first column are {}, with {}. " + meaning, column, count)
    )
