"""Close a numeric loop that holds named roots, whose common factors a `Field` cannot see.

Polynomials are lists of sealed constants, from the highest power down. A constant counts as zero when
its enclosure, to hundreds of digits, cannot be told from zero.
"""

from functools import reduce
from itertools import dropwhile, zip_longest

import sympy as sp

from zderive.common.errors import NotApplicableError
from zderive.common.notation import label
from zderive.common.symbols import Root
from zderive.symbolic.algebra.rational import factor_powers, from_coefficients, uncancelled
from zderive.symbolic.algebra.signs import Assumptions
from zderive.symbolic.analysis.loops.asymptote import rest_point
from zderive.symbolic.analysis.loops.closing import Response, hidden_mode_warning
from zderive.symbolic.analysis.loops.decimals import Constants
from zderive.symbolic.analysis.loops.verdicts import stable_when
from zderive.symbolic.equivalents.statespace.masking import Constant, sealed
from zderive.symbolic.reading import uncancelled_product
from zderive.symbolic.working import Step, Text, Working

Row = list[sp.Expr]
_MAX_DEGREE = 24  # beyond it, as with a long delay, dense rows are too slow


def suits(forward: sp.Expr, sensor: sp.Expr, x: sp.Symbol) -> bool:
    """Whether the loop is one for `closed_loop`."""
    both = sp.Tuple(forward, sensor)
    return bool(
        both.has(Root, Constant)
        and both.free_symbols == {x}
        and not any(node.has(x) for node in both.atoms(sp.Function))
        and all(p.exp.is_Integer and abs(p.exp) <= _MAX_DEGREE for p in both.atoms(sp.Pow) if p.has(x))
    )


def closed_loop(forward: sp.Expr, sensor: sp.Expr, x: sp.Symbol, response: Response) -> Working:
    """One transfer function of the loop, less the stable factors of its blocks that cancel."""
    sides = [*uncancelled(forward, x), *uncancelled(sensor, x)]
    top, bottom, sensor_top, sensor_bottom = (_row(side, x) for side in sides)
    above, below = _times(top, sensor_top), _times(bottom, sensor_bottom)
    characteristic = _trimmed(_plus(above, below))
    if not characteristic:
        raise NotApplicableError("the loop gain is -1 everywhere, so the loop has no solution")
    gain = label("L", x) * (1 if sensor == 1 else label("H", x))
    name, numerator = {
        "output": (label("L", x), _times(top, sensor_bottom)),
        "sensitivity": (sp.S.One, below),
        "complementary": (gain, above),
    }[response]
    formula, answer = name / (1 + gain), _fraction(numerator, characteristic, x)
    text = "Write the loop gain as one fraction, cancelling nothing."
    steps = [
        Step("loop-gain", text, gain, _fraction(above, below, x)),
        Step("close", "Clear the fractions: add numerator to denominator.", formula, answer),
    ]
    cancelled, notes = [], []
    for factor in _factors(sides, x):
        polynomial = from_coefficients(factor, x)
        quotients = _quotients(factor, numerator, characteristic)
        if quotients and stable_when(polynomial, x, Assumptions()) is sp.true:
            numerator, characteristic = quotients
            cancelled.append(polynomial)
        elif hidden := _quotients(factor, above, below):
            above, below = hidden
            if stable_when(polynomial, x, Assumptions()) is not sp.true:
                notes.append(hidden_mode_warning(polynomial, x))
    if cancelled:
        answer = _fraction(numerator, characteristic, x)
        steps.append(
            Step("cancel", Text("Cancel {}, whose modes decay.", sp.Mul(*cancelled)), formula, answer)
        )
    return Working(answer, tuple(steps), notes=tuple(notes))


def _factors(sides: list[sp.Expr], x: sp.Symbol) -> list[Row]:
    """The factors as they were given, monic, each as often as it occurs."""
    rows = (_trimmed(_row(f, x)) for side in sides for f, n in factor_powers(side, x)[1] for _ in range(n))
    return sorted((_over(row, row[0]) for row in rows if len(row) > 1), key=len)


def _row(polynomial: sp.Expr, x: sp.Symbol) -> Row:
    if not polynomial.has(x):
        return [sealed(polynomial)]
    if polynomial == x:
        return [sp.S.One, sp.S.Zero]
    if polynomial.is_Pow:
        return reduce(_times, [_row(polynomial.base, x)] * int(polynomial.exp))
    return reduce(_plus if polynomial.is_Add else _times, (_row(part, x) for part in polynomial.args))


def _plus(first: Row, second: Row) -> Row:
    return [sealed(a + b) for a, b in zip_longest(first[::-1], second[::-1], fillvalue=sp.S.Zero)][::-1]


def _times(first: Row, second: Row) -> Row:
    return [
        sealed(sp.Add(*(a * second[n - i] for i, a in enumerate(first) if 0 <= n - i < len(second))))
        for n in range(len(first) + len(second) - 1)
    ]


def _over(row: Row, divisor: sp.Expr) -> Row:
    return [sealed(value / divisor) for value in row]


def _vanishes(constant: sp.Expr) -> bool:
    return bool(Constants().ball(constant).is_zero())


def _trimmed(row: Row) -> Row:
    return list(dropwhile(_vanishes, row))


def _quotients(factor: Row, *rows: Row) -> list[Row]:
    """Each row over a monic factor; none unless it divides them all."""
    found = []
    for row in rows:
        rest, length = list(row), len(row) - len(factor) + 1
        for n in range(length):
            for i, value in enumerate(factor[1:], n + 1):
                rest[i] = sealed(rest[i] - rest[n] * value)
        if length < 1 or not all(map(_vanishes, rest[length:])):
            return []
        found.append(rest[:length])
    return found


def _fraction(top: Row, bottom: Row, x: sp.Symbol) -> sp.Expr:
    lead = _trimmed(bottom)[0]
    above, below = (_over([sp.S.Zero if _vanishes(c) else c for c in row], lead) for row in (top, bottom))
    for target in ([sp.S.Zero], below):
        above = _exact_at_rest(above, target, x)
    return uncancelled_product(from_coefficients(above, x), 1 / from_coefficients(below, x))


def _exact_at_rest(row: Row, target: Row, x: sp.Symbol) -> Row:
    """The same row, written so that whatever contact it has with the target at zero frequency is an identity.

    Later algebra takes each sealed constant for a new one, and could not otherwise see that H(1) = 1.
    """
    gap, factor, order = _plus(target, [-c for c in row]), [sp.S.One, -rest_point(x)], 0
    while found := _quotients(factor, gap):
        gap, order = found[0], order + 1
    if not order or not any(row):
        return row
    modulus, polynomial = (x - rest_point(x)) ** order, from_coefficients(row, x)
    shift = x ** next(n for n, c in enumerate(row[::-1]) if c != 0) if rest_point(x) else sp.S.One
    excess = sp.rem((from_coefficients(target, x) - polynomial) * sp.invert(shift, modulus, x), modulus, x)
    return list(sp.Poly(polynomial + shift * excess, x).all_coeffs())
