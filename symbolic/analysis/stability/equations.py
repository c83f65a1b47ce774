"""The characteristic polynomial of whatever was given: an equation, a loop gain or a transfer function."""

import sympy as sp

from zderive.common.errors import LimitError, UnsupportedError
from zderive.common.expressions import product
from zderive.common.limits import MAX_DEGREE
from zderive.common.notation import label
from zderive.common.symbols import s, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.rational import degrees, factor_powers, read_rational, uncancelled
from zderive.symbolic.analysis.stability.display import working_row, written
from zderive.symbolic.analysis.stability.polynomials import Characteristic
from zderive.symbolic.working import Step, Text


def is_transfer_function(given: sp.Expr, variable: sp.Symbol, is_derived: bool) -> bool:
    """Whether an expression is a ratio, as against a polynomial, or (if typed) one in z^-1 or 1 + L."""
    if variable == s and not given.is_Add and any(x.has(s) for x in given.atoms(sp.exp)):
        return True  # a plant with dead time
    read_rational(given, variable)
    bottom = uncancelled(given, variable)[1]
    if is_derived or not bottom.has(variable):
        return bool(bottom.has(variable))
    is_delay = variable == z and all(base == z for base, _ in factor_powers(bottom, variable)[1])
    if given.is_Add:
        return not (is_delay or sp.S.One in given.args)
    return not (
        is_delay and all(f.is_Add for f, _ in factor_powers(given, variable)[1]) and _is_bare(given, variable)
    )


def _is_bare(given: sp.Expr, variable: sp.Symbol) -> bool:
    """A product of polynomials in z^-1 with no gain in front."""
    gain, factors = factor_powers(given, variable)
    return bool(gain == 1) and all(n > 0 for _, n in factors)


def left_side(given: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, Step]:
    """The polynomial of the equation `given` = 0."""
    top, bottom = uncancelled(given, variable)
    text = "Clear the fractions, and collect powers." if bottom.has(variable) else "Collect the coefficients."
    return top, _named(top, variable, text)


def denominator(given: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, Step]:
    """The polynomial of a transfer function's poles."""
    bottom = uncancelled(given, variable)[1]
    return bottom, _named(
        bottom, variable, "The poles are the roots of the denominator, with nothing cancelled."
    )


def closed_loop(loop: sp.Expr, variable: sp.Symbol, gain: sp.Expr) -> tuple[sp.Expr, Step]:
    """The polynomial of 1 + gain·loop = 0."""
    if not loop.is_rational_function(variable):
        raise UnsupportedError("with dead time the order of the loop depends on the period; give T a number")
    top, bottom = uncancelled(loop, variable)
    polynomial = bottom + product(gain, top)
    equation = sp.Eq(1 + gain * label("L", variable), 0, evaluate=False)
    text = Text(
        "With negative unity feedback, the characteristic equation is {}. Clear its fractions.", equation
    )
    return polynomial, _named(polynomial, variable, text)


def _named(polynomial: sp.Expr, variable: sp.Symbol, text: Text | str) -> Step:
    if degrees(polynomial, variable)[0] > MAX_DEGREE:
        raise LimitError(
            f"the order of the polynomial is above {MAX_DEGREE}, which is the limit; for a loop with a long "
            "delay, margins gives the factors by which its gain may rise and fall"
        )
    p = Characteristic(polynomial, variable, Assumptions())
    return Step("characteristic", text, label("q", variable), written(p, working_row(p), variable))
