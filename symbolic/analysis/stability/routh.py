"""The working of Routh's test: the array with its singular cases, after the w-transform for z."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import sympy as sp
from flint import arb, ctx

from zderive.common.notation import label
from zderive.common.symbols import w, z
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.analysis.stability.counting import count_row
from zderive.symbolic.analysis.stability.criteria import routh_row
from zderive.symbolic.analysis.stability.display import is_short, short_decimal, shown, working_row, written
from zderive.symbolic.analysis.stability.jury import Reducer
from zderive.symbolic.analysis.stability.polynomials import PRECISIONS, Characteristic, Row, bilinear
from zderive.symbolic.working import Step, Table, Text


def routh_steps(p: Characteristic, reduce: Reducer) -> list[Step]:
    """The array, and what its first column shows."""
    row, variable, steps = working_row(p), p.variable, []
    if variable == z:
        row, variable = p.trimmed(bilinear(row)), w
        text = Text(
            "Put {}, which maps the unit disc to the left half-plane, and clear the fractions.",
            sp.Eq(z, (1 + w) / (1 - w), evaluate=False),
        )
        steps.append(Step("w-transform", text, label("Q", w), written(p, row, w)))
        if len(row) <= p.order:
            steps.append(
                Step(
                    "degree-drop",
                    Text(
                        "The degree has dropped by {}: so many roots lie at {}.",
                        p.order + 1 - len(row),
                        sp.Eq(z, -1, evaluate=False),
                    ),
                )
            )
    if not p.symbols(*row) and p.generators(*row) and not (len(row) < 5 and is_short(*row)):
        enclosed = _enclosed_array(p, row)
        if enclosed:
            signs = [1 if entries[0] > 0 else -1 for entries in enclosed]
            cells = [[short_decimal(x) for x in entries] for entries in enclosed]
            return [*steps, _array_step(cells, variable, ()), _changes_step(signs)]
    return [*steps, *_exact_array(p, row, variable, reduce)]


def _enclosed_array(p: Characteristic, row: Row) -> list[list[arb]] | None:
    with ctx.workprec(PRECISIONS[2]):
        balls = [p.ball(c) for c in row]
        rows = [part for part in (balls[::2], balls[1::2]) if part]
        while len(rows) < len(row):
            above, last = rows[-2:]
            rows.append(
                [a - above[0] * b / last[0] for a, b in zip(above[1:], [*last[1:], arb(0)], strict=False)]
            )
    return rows if all(entries[0] > 0 or entries[0] < 0 for entries in rows) else None


def _exact_array(p: Characteristic, row: Row, variable: sp.Symbol, reduce: Reducer) -> Iterator[Step]:
    rows, repairs, last = [row[::2]], [], row[1::2]
    for power in range(len(row) - 2, -1, -1):
        name = sp.Pow(variable, power, evaluate=False)
        if all(map(p.is_zero, last)):
            auxiliary = sp.Add(
                *(shown(p, c) * variable ** (power + 1 - 2 * i) for i, c in enumerate(rows[-1]))
            )
            text = (
                "The row {} is zero. Fill it from the derivative of the auxiliary polynomial, whose roots "
                "lie symmetrically about the origin."
            )
            repairs.append(Step("routh-zero-row", Text(text, name), label("A", variable), auxiliary))
            last = [c * (power + 1 - 2 * i) for i, c in enumerate(rows[-1][: len(last)])]
        elif p.is_zero(last[0]):
            repairs.append(
                Step(
                    "routh-epsilon",
                    Text("The row {} starts with zero. Put a small positive {} there.", name, p.small),
                )
            )
            last = [p.field.read(p.small), *last[1:]]
        rows.append(last)
        last = routh_row(rows[-2], last)
    yield _array_step([[shown(p, entry) for entry in entries] for entries in rows], variable, repairs)
    if not p.symbols(*row):
        signs = [_limit_sign(p, entries[0]) for entries in rows]
        yield _changes_step(signs, bool(repairs) and _changes(signs) != count_row(p, p.coefficients).outside)
    elif repairs:
        yield Step("routh-singular", "A zero in the first column rules out stability.")
    else:
        yield from _column_conditions(p, [entries[0] for entries in rows], variable, reduce)


def _column_conditions(
    p: Characteristic, column: Row, variable: sp.Symbol, reduce: Reducer
) -> Iterator[Step]:
    sign = p.sign(column[0])
    for power, entry in zip(range(len(column) - 2, -1, -1), column[1:], strict=True):
        quantity = entry * (sign or column[0])
        if p.sign(quantity) != 1:
            text = Text(
                "The row {} must start with the same sign as the top row.",
                sp.Pow(variable, power, evaluate=False),
            )
            yield reduce(Step("routh-row", text, sp.Gt(shown(p, quantity), 0, evaluate=False)), quantity)


def _limit_sign(p: Characteristic, entry: Ratio) -> int:
    """The sign as ε falls to zero."""
    top, bottom = (p.trimmed(p.split(x, p.small)[::-1])[0] for x in (entry.numerator, entry.denominator))
    return p.certain_sign(top * bottom)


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


def _changes(signs: list[int]) -> int:
    return sum(a != b for a, b in pairwise(signs))


def _changes_step(signs: list[int], misleads: bool = False) -> Step:
    column, changes = " ".join("+" if sign > 0 else "-" for sign in signs), _changes(signs)
    meaning = (
        "Here that miscounts the unstable roots, since the small number has moved some across the axis."
        if misleads
        else "Each change is one root in the right half-plane."
    )
    count = f"{changes or 'no'} change{'s' * (changes != 1)}"
    return Step(
        "routh-signs", Text("The signs in the first column are {}, with {}. " + meaning, column, count)
    )
