"""The value of a function at a point, which is a limit where the form typed has no value."""

from collections.abc import Mapping

import sympy as sp

from zderive.common.errors import InputError
from zderive.symbolic.algebra.rational import fraction_coefficients, from_coefficients
from zderive.symbolic.algebra.signs import constant_sign
from zderive.symbolic.reading.arithmetic import substitute


def value_at(function: sp.Expr, point: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    """A rational function has its limit at infinity, and wherever a factor cancels.

    >>> z = sp.Symbol("z")
    >>> value_at(z * (1 / z + 2), {z: sp.S.Zero}), value_at((2 * z + 1) / (z - 3), {z: sp.oo})
    (1, 2)
    """
    infinite = {x: value for x, value in point.items() if value in (sp.oo, -sp.oo) and function.has(x)}
    if len(infinite) > 1:
        raise InputError("only one variable at a time can be infinite")
    for variable, end in infinite.items():
        rest = value_at(function, {x: value for x, value in point.items() if x != variable})
        return _at_infinity(rest, variable, end)
    try:
        return substitute(function, point)
    except InputError:
        variable = next(iter(point))
        if len(point) > 1 or not function.is_rational_function(variable):
            raise
    top, bottom = (from_coefficients(x, variable) for x in fraction_coefficients(function, variable))
    return substitute(top / bottom, point)


def _at_infinity(function: sp.Expr, variable: sp.Symbol, end: sp.Expr) -> sp.Expr:
    if not function.is_rational_function(variable):
        return _by_continuity(function, variable, end)
    top, bottom = fraction_coefficients(function, variable)
    excess = len(top) - len(bottom)
    if excess < 0:
        return sp.S.Zero
    gain = top[0]  # the denominator is monic
    if excess == 0:
        return gain
    if not gain.is_number or not (sign := constant_sign(gain)):
        raise InputError(f"this grows without limit with {variable}, and its sign is not known")
    return sign * end**excess


def _by_continuity(part: sp.Expr, variable: sp.Symbol, end: sp.Expr) -> sp.Expr:
    """The limit of each part must be plain: one that merely holds ∞ could vanish in a product with 0."""
    if part.is_rational_function(variable):
        return _at_infinity(part, variable, end) if part.has(variable) else part
    limits = [_by_continuity(inner, variable, end) for inner in part.args]
    limit = part.func(*limits)
    is_plain = limit in (sp.oo, -sp.oo) or not limit.has(sp.oo, -sp.oo, sp.zoo, sp.nan, sp.AccumBounds)
    may_jump = isinstance(part, sp.Function) and not isinstance(part, sp.exp) and limits[0].is_finite
    if not is_plain or may_jump:
        raise InputError(
            f"the limit in {variable} is not found by substitution; for a signal, use final_value"
        )
    return limit
