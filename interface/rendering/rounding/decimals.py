"""From a ball to the decimal that is printed for it."""

from collections.abc import Iterable

import sympy as sp
from flint import acb, arb

from zderive.common.decimals import decimal, digits_of
from zderive.common.errors import InputError
from zderive.common.limits import MAX_DIGITS
from zderive.rendering.maths.numerals import short_decimal

_EXACT_PLACES = (
    15  # further than this from the point, an exact number is no easier to read than a rounded one
)
_GUARD_BITS = 96


def bits_for(digits: int) -> int:
    """The accuracy at which a ball is rounded to `digits` digits."""
    if not (isinstance(digits, int) and 1 <= digits <= MAX_DIGITS):
        raise InputError(f"digits must be a whole number from 1 to {MAX_DIGITS}, not {digits!r}")
    return 4 * digits + _GUARD_BITS


def _whole(ball: arb) -> int:
    """The integer that the ball cannot be told from, or 0."""
    is_whole = abs(ball) < 10**_EXACT_PLACES and ball.rad() < 2.0**-32 and ball.contains_integer()
    return int(ball.unique_fmpz() or 0) if is_whole else 0


def as_printed(ball: acb, digits: int) -> acb:
    """The value that `number` writes for the ball."""
    real, imaginary = (arb(_whole(p) or str(digits_of(p, digits))) for p in (ball.real, ball.imag))
    return acb(real, imaginary)


def number(ball: acb, digits: int) -> sp.Expr:
    """The ball as a, bj or a + bj. A part that cannot be told from a short exact number is that number."""
    real, imaginary = _real_number(ball.real, digits), _real_number(ball.imag, digits)
    return total([real, times([imaginary, sp.I])])


def _real_number(ball: arb, digits: int) -> sp.Expr:
    if whole := _whole(ball):
        return sp.Integer(whole)
    found = digits_of(ball, digits)
    if found and abs(found.adjusted()) < _EXACT_PLACES and (ball - arb(str(found))).contains(0):
        exact = sp.Rational(*found.as_integer_ratio())
        if short_decimal(exact):
            return exact
    return decimal(ball, digits)


def times(factors: Iterable[sp.Expr]) -> sp.Expr:
    """A product that SymPy leaves alone: its arithmetic would change the digits that a Float carries."""
    kept = [part for factor in factors for part in sp.Mul.make_args(factor) if part is not sp.S.One]
    return sp.S.Zero if any(part is sp.S.Zero for part in kept) else sp.Mul(*kept, evaluate=False)


def total(terms: Iterable[sp.Expr]) -> sp.Expr:
    """A sum that SymPy leaves alone."""
    return sp.Add(*(term for term in terms if term is not sp.S.Zero), evaluate=False)


def raised(base: sp.Expr, exponent: sp.Expr | int) -> sp.Expr:
    """A power that SymPy leaves alone."""
    return base if exponent == 1 or base is sp.S.One else sp.Pow(base, exponent, evaluate=False)
