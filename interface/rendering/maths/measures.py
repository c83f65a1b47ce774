"""Cheap facts about an expression's shape, from which its order on the page is chosen.

Nothing here affects the value printed, so rough sizes in machine floats are enough.
"""

import cmath
import math
import re
from collections.abc import Collection, Iterator
from functools import lru_cache

import sympy as sp

from zderive.common.expressions import symbols_in
from zderive.common.symbols import k, s, t, w, z

TIMES = frozenset({k, t})
FREQUENCIES = frozenset({s, z, w})
_BELOW_ONE = frozenset({"m", "zeta"})
_FUNCTIONS = {sp.exp: cmath.exp, sp.cos: cmath.cos, sp.sin: cmath.sin, sp.log: cmath.log}


def flattened(expression: sp.Expr, kind: type) -> Iterator[sp.Expr]:
    """The terms or factors, through any nesting that was left unevaluated."""
    if isinstance(expression, kind):
        for part in expression.args:  # type: ignore[attr-defined]
            yield from flattened(part, kind)
    else:
        yield expression


def base_and_exponent(factor: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The two as written: SymPy's `as_base_exp` would turn (1/2)^k into 2^-k."""
    return (factor.base, factor.exp) if isinstance(factor, (sp.Pow, sp.exp)) else (factor, sp.S.One)


def has_minus(term: sp.Expr) -> bool:
    """Whether the term is written with a minus in front."""
    if term.is_Mul:
        return sum(map(has_minus, term.args)) % 2 == 1
    if term.is_Rational:
        return bool(term.p < 0)
    return bool(term._mpf_[0]) if term.is_Float else term is sp.S.NegativeInfinity


def divides(factor: sp.Expr) -> bool:
    """Whether the factor is a negative power that could be written below a fraction bar."""
    return bool(factor.is_Pow and factor.base is not sp.E and factor.exp.is_Rational and factor.exp.p < 0)


def main_variable(expression: sp.Expr) -> sp.Symbol | None:
    """The variable whose powers order the terms."""
    symbols = symbols_in(expression)
    return next((variable for variable in (z, s, w, k, t) if variable in symbols), None)


def typical(expression: sp.Expr) -> complex:
    """A typical value, with the variables at 1 and the parameters a little more, rising with the alphabet."""
    try:
        value = _typical(expression)
    except (ArithmeticError, ValueError):
        return 1
    return 1 if cmath.isnan(value) else value


@lru_cache(maxsize=4096)
def _typical(expression: sp.Expr) -> complex:
    if expression.is_Symbol:
        if expression in TIMES or expression in FREQUENCIES:
            return 1
        place = sum(ord(c) % 128 / 128**n for n, c in enumerate(expression.name[:5].lower(), 1))
        if re.fullmatch(r"(p|sigma)\d+", expression.name):  # named poles, the first one rightmost
            return -int(expression.name.lstrip("psigma")[:4]) / 4
        return 0.5 if expression.name in _BELOW_ONE else 1 + place / 4
    if expression.is_Number or expression.is_NumberSymbol:
        return float(expression)
    if expression is sp.I:
        return 1j
    if expression.is_Add:
        return sum(map(_typical, expression.args))
    if expression.is_Mul:
        return math.prod(map(_typical, expression.args))
    if expression.is_Pow:
        return complex(_typical(expression.base)) ** _typical(expression.exp)
    function = _FUNCTIONS.get(type(expression))
    return function(_typical(expression.args[0])) if function else 1


def degree(expression: sp.Expr, symbols: Collection[sp.Symbol]) -> float:
    """The total degree in the symbols, with any function taken as a constant."""
    if expression.is_Add:
        return max(degree(term, symbols) for term in expression.args)
    if expression.is_Mul:
        return sum(degree(factor, symbols) for factor in expression.args)
    if expression.is_Pow:
        inner = degree(expression.base, symbols)
        return inner and inner * typical(expression.exp).real
    return 1 if expression.is_Symbol and expression in symbols else 0
