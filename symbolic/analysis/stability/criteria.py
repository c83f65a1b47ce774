"""Jury's table and Routh's array, and the quantities that each requires to be positive."""

from collections.abc import Iterator, Sequence

from zderive.common.symbols import z
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.analysis.stability.characteristic import Characteristic, Entry, InField


def value_at(row: Sequence[Entry], point: Entry) -> Entry:
    """The value of the polynomial with these coefficients."""
    total = row[0] * 0
    for c in row:
        total = total * point + c
    return total


def bilinear(row: Sequence[Entry]) -> list[Entry]:
    """(1 - x)^n p((1 + x)/(1 - x)), which has in the left half-plane the roots that p has in the circle."""
    zero = row[0] * 0
    total, power = [row[0]], [1]
    for c in row[1:]:
        power = [b - a for a, b in zip([*power, 0], [0, *power], strict=True)]
        total = [a + b + c * n for a, b, n in zip([*total, zero], [zero, *total], power, strict=True)]
    return total


def jury_row(row: Sequence[Entry]) -> list[Entry]:
    """The row of Jury's table that follows this one."""
    return [row[0] * row[i] - row[-1] * row[-1 - i] for i in range(len(row) - 1)]


def jury_rows(p: Characteristic, coefficients: Sequence[Entry]) -> Iterator[list[Entry]]:
    """The rows of Jury's table, each from z^0 up, down to the row of three.

    In a field, each row from the fourth on is divided by the first entry of the row two above it. That
    entry is a factor of the whole row, which would otherwise double in length at every step.
    """
    row, firsts = list(reversed(coefficients)), []
    yield row
    while len(row) > 3 and any(row):
        firsts.append(row[0])
        is_divided = isinstance(p, InField) and len(firsts) > 2 and firsts[-2]
        row = [p.kept(entry / firsts[-2] if is_divided else entry) for entry in jury_row(row)]
        yield row


def routh_row(p: Characteristic, above: Sequence[Entry], last: Sequence[Entry]) -> list[Entry]:
    """The row of Routh's array that follows these two."""
    padded = [*last[1:], last[0] * 0]
    return [p.kept(a - above[0] * b / last[0]) for a, b in zip(above[1:], padded, strict=False)]


def routh_rows(p: Characteristic, row: Sequence[Entry]) -> Iterator[Sequence[Entry]]:
    """The rows of Routh's array below the first, for as long as none starts with zero."""
    above, last = row[::2], row[1::2]
    while last:
        yield last
        above, last = last, routh_row(p, above, last)


def requirements(p: InField, row: list[Ratio]) -> list[Ratio]:
    """Polynomials in the parameters that are all positive exactly when these coefficients are stable."""
    sign = p.sign(row[0])
    row = [-c for c in row] if sign == -1 else row
    lead = p.field.constant(1) if sign else row[0]
    found: list[Ratio] = []
    for quantity in _jury(p, row, lead) if p.variable == z else (lead * x[0] for x in routh_rows(p, row)):
        rest = p.field.reduced(quantity)
        polynomial = rest.numerator * rest.denominator
        if p.is_zero(rest):
            return [p.field.constant(0)]
        for known in reversed(found):
            while not known.numerator.is_constant() and polynomial % known.numerator == 0:
                polynomial /= known.numerator
        found.append(Ratio(polynomial))
    return found


def _jury(p: InField, row: list[Ratio], lead: Ratio) -> Iterator[Ratio]:
    order = len(row) - 1
    yield lead * value_at(row, 1)
    yield lead * value_at(row, -1) * (-1) ** order
    for depth, entries in enumerate(jury_rows(p, row) if order > 1 else ()):
        # Once the earlier conditions hold, the new rows start negative and positive by turns.
        large, small = (entries[-1], entries[0]) if depth == 0 else (entries[0], entries[-1])
        scale = lead if depth == 0 else (-1) ** depth
        yield (large - small) * scale
        if len(entries) > 3:  # in the last row this follows from the conditions at 1 and -1
            yield (large + small) * scale
