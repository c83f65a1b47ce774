"""Jury's table and Routh's array, and the quantities that each requires to be positive."""

from collections.abc import Iterator

import sympy as sp
from sympy.logic.boolalg import Boolean

from zderive.common.constants import Constant
from zderive.common.errors import LimitError
from zderive.common.expressions import product, size
from zderive.common.symbols import Abs, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.constants import settled
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.algebra.signs import constant_sign, vanishes
from zderive.symbolic.analysis.stability.polynomials import Characteristic, Row, bilinear, value_at

_MAX_TERMS = 1500  # in one entry of a table


def require_short(row: Row) -> Row:
    """The row, unless its entries are too long to go on with."""
    if any(len(entry.numerator) > _MAX_TERMS for entry in row):
        raise LimitError("the stability conditions are too long to write out; give some parameters values")
    return row


def jury_rows(coefficients: Row, undivided: int = 3) -> Iterator[Row]:
    """The rows of Jury's table, each from z^0 up, down to the row of three.

    After the first `undivided` rows, each is divided by the first entry of the row two above it. That
    entry is a factor of the whole row, which would otherwise double in length at every step.
    """
    row, firsts = coefficients[::-1], []
    yield row
    while len(row) > 3 and any(row):
        firsts.append(require_short(row)[0])
        row = [row[0] * row[i] - row[-1] * row[-1 - i] for i in range(len(row) - 1)]
        if len(firsts) >= undivided and firsts[-2]:
            row = [entry / firsts[-2] for entry in row]
        yield row


def named(value: sp.Expr) -> sp.Expr:
    """An entry of a table as one sealed constant, unless it is no longer than a name is worth."""
    if not value.free_symbols:
        return settled(value)
    if vanishes(value):
        return sp.S.Zero
    return value if isinstance(value, Constant) or size(value) <= 8 else Constant.of(value)


def condition_in_names(polynomial: Polynomial, assumptions: Assumptions) -> Boolean:
    """Jury's conditions, with each long entry of the table sealed."""
    row = list(polynomial.coefficients)
    if polynomial.variable != z:
        row = [c * (-1) ** i for i, c in enumerate(bilinear([c * (-1) ** i for i, c in enumerate(row)]))]
    row = list(map(named, reversed(row)))
    lead = assumptions.sign(row[-1]) or row[-1]
    ends = (sp.Add(*(c * x**i for i, c in enumerate(reversed(row)))) for x in (1, -1))
    pairs = [(sp.S.Zero if vanishes(end) else product(lead, end), sp.S.Zero) for end in ends]
    pairs += [(Abs(row[-1]) if row[-1].free_symbols else abs(row[-1]), Abs(row[0]))] * (len(row) > 2)
    while len(row) > 3:
        row = [named(row[0] * row[i] - row[-1] * row[-1 - i]) for i in range(len(row) - 1)]
        pairs.append((Abs(row[0]), Abs(row[-1])))
    return sp.And(
        *(
            sp.Gt(a, b, evaluate=False) if (a - b).free_symbols else sp.S(constant_sign(a - b) == 1)
            for a, b in pairs
        )
    )


def routh_row(above: Row, last: Row) -> Row:
    """The row of Routh's array that follows these two."""
    padded = [*last[1:], last[0] * 0]
    return require_short([a - above[0] * b / last[0] for a, b in zip(above[1:], padded, strict=False)])


def requirements(p: Characteristic, row: Row) -> list[Ratio]:
    """Polynomials in the parameters that are all positive exactly when these coefficients are stable."""
    sign = p.sign(row[0])
    row = [-c for c in row] if sign == -1 else row
    lead = p.field.constant(1) if sign else row[0]
    found: list[Ratio] = []
    for quantity in _jury(row, lead) if p.variable == z else _routh(row, lead):
        rest = p.field.reduced(quantity)
        polynomial = rest.numerator * rest.denominator
        if p.is_zero(rest):
            return [p.field.constant(0)]
        for known in reversed(found):
            while not known.numerator.is_constant() and polynomial % known.numerator == 0:
                polynomial /= known.numerator
        found.append(Ratio(polynomial))
    return found


def _jury(row: Row, lead: Ratio) -> Iterator[Ratio]:
    order = len(row) - 1
    yield lead * value_at(row, 1)
    yield lead * value_at(row, -1) * (-1) ** order
    for depth, entries in enumerate(jury_rows(row) if order > 1 else ()):
        # Once the earlier conditions hold, the new rows start negative and positive by turns.
        large, small = (entries[-1], entries[0]) if depth == 0 else (entries[0], entries[-1])
        scale = lead if depth == 0 else (-1) ** depth
        yield (large - small) * scale
        if len(entries) > 3:  # in the last row this follows from the conditions at 1 and -1
            yield (large + small) * scale


def _routh(row: Row, lead: Ratio) -> Iterator[Ratio]:
    above, last = row[::2], row[1::2]
    while last:
        yield lead * last[0]
        above, last = last, routh_row(above, last)
