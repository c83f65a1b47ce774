"""The one way from a ball to decimal digits."""

from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_UP, Context, Decimal

import sympy as sp
from flint import acb, arb
from mpmath.libmp import dps_to_prec, from_str

from zderive.common.errors import LimitError

RESULT_DIGITS = 40  # of a value that has no closed form: more than a check compares


def digits_of(ball: arb, digits: int) -> Decimal:
    """The ball to so many significant digits; 0 if it holds zero."""
    if ball.contains(0):
        return Decimal(0)
    middle, radius, exponent = map(int, ball.mid_rad_10exp(digits + 5))
    if abs(exponent) > MAX_EMAX // 2:
        raise LimitError("a number is too large or too small to write in decimals")
    context = Context(prec=digits, rounding=ROUND_HALF_UP, Emax=MAX_EMAX, Emin=MIN_EMIN)
    # A tie rounds as it would by hand, which takes the end of the ball that is further from zero.
    slack = min(radius, 2)
    return context.scaleb(Decimal(middle + slack if middle > 0 else middle - slack), exponent)


def decimal(ball: acb | arb, digits: int = RESULT_DIGITS) -> sp.Expr:
    """The same as a SymPy number, for a value that has no closed form."""
    if isinstance(ball, acb):
        return decimal(ball.real, digits) + sp.I * decimal(ball.imag, digits)
    found, precision = digits_of(ball, digits), dps_to_prec(digits)
    return sp.Float(from_str(str(found), precision, "n"), precision=precision) if found else sp.S.Zero
