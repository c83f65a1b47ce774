"""An answer in the form and to the digits asked for."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp
from flint import ctx

from zderive.common.balls import Evaluator
from zderive.common.errors import InputError, LimitError
from zderive.common.expressions import product, size, symbols_in
from zderive.common.notation import Fields
from zderive.common.symbols import VARIABLES, s, w, z
from zderive.numeric.systems import nearest_integer, read_ratio
from zderive.rendering.rounding import ANSWER_TOLERANCE, rounded, rounded_ratio
from zderive.rendering.rounding.decimals import bits_for, times
from zderive.rendering.rounding.values import MAX_ROOTED_DEGREE
from zderive.symbolic.algebra.constants import shape_of
from zderive.symbolic.algebra.digits import SHOWN_DIGITS
from zderive.symbolic.algebra.fractions import is_sum_of_fractions, partial_fractions
from zderive.symbolic.algebra.polynomials import collected_row
from zderive.symbolic.algebra.rational import coefficients, factor_powers, tidy, uncancelled
from zderive.symbolic.forms import expanded
from zderive.symbolic.working import leaves

FORMS = ("factored", "expanded", "z^-1", "partial-fractions")
DEFAULT_DIGITS = SHOWN_DIGITS
_MAX_COMBINED_TERMS = 9  # one exact fraction of n modes has about 2^n terms
_MAX_EXACT_SIZE = 1000  # nodes; the coefficients of a longer polynomial are found in balls
_SUM_BITS = 4096  # for adding up modes, which cancel heavily at a tiny period


@dataclass(frozen=True)
class Style:
    """`form` None leaves an answer as it was derived; `digits` None rounds only where that helps.

    `exact` keeps the working exact however long it is. `tolerance` is that of `rounded`.
    """

    form: str | None = None
    digits: int | None = None
    exact: bool = False
    tolerance: float = ANSWER_TOLERANCE

    def __post_init__(self) -> None:
        if self.form is not None and self.form not in FORMS:
            raise InputError(f"unknown form {self.form!r}; the choices are {', '.join(FORMS)}")
        if self.digits is not None:
            bits_for(self.digits)


def in_form(value: Any, variable: sp.Symbol | None, style: Style) -> Any:
    """An answer of any shape, with each rational function of the variable in the style's form."""
    if isinstance(value, Fields):
        return type(value)(**{name: in_form(part, variable, style) for name, part in value.items()})
    if isinstance(value, tuple):
        return tuple(in_form(part, variable, style) for part in value)
    if isinstance(value, sp.MatrixBase):
        return value.applyfunc(lambda part: in_form(part, variable, style))
    if isinstance(value, sp.Piecewise):
        return sp.Piecewise(*((in_form(x, variable, style), c) for x, c in value.args), evaluate=False)
    delay, rational = _split_delay(value, variable)
    if rational is None or variable is None:
        return value if style.digits is None else rounded(value, style.digits, style.tolerance)
    if style.digits is None:
        return product(delay, _exact_form(rational, variable, style.form))
    return times([rounded(delay, style.digits), _rounded_form(rational, variable, style, style.digits)])


def in_decimals(value: Any, variable: sp.Symbol | None, style: Style, decimals: bool) -> Any:
    """The answer rounded, if digits were asked for or would help; else None."""
    if style.digits is None and not is_worth_rounding(value, decimals):
        return None
    return in_form(value, variable, replace(style, digits=style.digits or DEFAULT_DIGITS))


def _split_delay(value: Any, variable: sp.Symbol | None) -> tuple[sp.Expr, sp.Expr | None]:
    """Factors such as e^(-Ts) and z^-l, and the rational function that is left, if it is one."""
    if variable not in (s, z, w) or not isinstance(value, sp.Expr) or not value.has(variable):
        return sp.S.One, None
    rational, other = sp.sift(
        sp.Mul.make_args(value), lambda f: bool(f.is_rational_function(variable)), binary=True
    )
    if any(not (factor.is_Pow or isinstance(factor, sp.exp)) for factor in other):
        return sp.S.One, None
    return (sp.Mul(*other), product(*rational)) if other else (sp.S.One, value)


def _exact_form(rational: sp.Expr, variable: sp.Symbol, form: str | None) -> sp.Expr:
    if form == "partial-fractions":
        return partial_fractions(rational, variable)
    is_sum = is_sum_of_fractions(rational, variable)
    if form is None or (form == "factored" and not is_sum):
        return rational
    if is_sum and len(rational.args) > _MAX_COMBINED_TERMS:
        raise LimitError(
            "one exact fraction would be too long to read; ask for digits, with values for all parameters"
        )
    return tidy(rational, variable) if form == "factored" else expanded(rational, variable, form == "z^-1")


def _rounded_form(rational: sp.Expr, variable: sp.Symbol, style: Style, digits: int) -> sp.Expr:
    form = style.form
    if form == "partial-fractions":
        terms = sp.Add.make_args(partial_fractions(rational, variable))
        return rounded(sp.Add(*(_without_gain(term, variable) for term in terms)), digits)
    parts = _numeric_factors(rational, variable)
    is_polynomial = rational.is_Add and not is_sum_of_fractions(rational, variable)  # in z or in 1/z
    if parts is not None and not (form is None and is_polynomial):
        layout = {None: "factored", "z^-1": "negative-powers"}.get(form, form or "")
        with suppress(LimitError):  # roots that cannot be isolated leave the coefficients to be rounded
            return rounded_ratio(*parts, variable, digits, layout, style.tolerance)
    return rounded(_exact_form(rational, variable, form), digits, style.tolerance)


def _without_gain(fraction: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """(Bz + C)/(...), with any constant gain multiplied into the numerator."""
    gain, factors = factor_powers(fraction, variable)
    tops = [factor for factor, n in factors if n == 1 and factor.is_Add]
    if symbols_in(gain) or len(tops) != 1:
        return fraction
    top = sp.Add(*(product(gain, term) for term in tops[0].args))
    return product(top, *(factor**n for factor, n in factors if factor != tops[0]))


Coefficients = list[tuple[list[Any], int]]


def _numeric_factors(
    rational: sp.Expr, variable: sp.Symbol
) -> tuple[sp.Expr, Coefficients, Coefficients] | None:
    """A gain and factors with constant coefficients, if all the parameters are in the gain."""
    gain = sp.S.One
    if rational.is_Add:
        first = factor_powers(rational.args[0], variable)[0]
        gain = sp.Mul(*(factor for factor in sp.Mul.make_args(first) if symbols_in(factor)))
        rational = sp.Add(*(term / gain for term in rational.args))
    top, bottom = uncancelled(rational, variable)
    (above, zeros), (below, poles) = (factor_powers(side, variable) for side in (top, bottom))
    if any(symbols_in(factor) - {variable} for factor, _ in zeros + poles):
        return None
    numerator, denominator = ([(_coefficients(f, variable), n) for f, n in side] for side in (zeros, poles))
    if any(len(values) - 1 > MAX_ROOTED_DEGREE for values, _ in numerator + denominator):
        return None
    return product(gain, above, 1 / below), numerator, denominator


def _coefficients(polynomial: sp.Expr, variable: sp.Symbol) -> list[Any]:
    if (row := collected_row(polynomial, variable)) is not None:
        return row
    is_collected = all(len(factor_powers(term, variable)[1]) < 3 for term in sp.Add.make_args(polynomial))
    if is_collected and size(polynomial) <= _MAX_EXACT_SIZE:
        return coefficients(polynomial, variable)
    with ctx.workprec(_SUM_BITS):
        term = read_ratio(polynomial, variable.name, Evaluator())
        balls = [c / term.denominator[0] for c in reversed(term.numerator.coeffs())]
    return [*balls, *[0] * -nearest_integer(term.delay)]


def is_worth_rounding(value: Any, decimals: bool) -> bool:
    """Whether a reader would want decimals too: not while a parameter sits in an exponential."""
    trees = [tree for tree in leaves(value) if not isinstance(tree, sp.logic.boolalg.BooleanAtom)]
    shapes = [shape_of(tree) for tree in trees]
    if not trees or not all(shape.is_numeric for shape in shapes):
        return False
    has_parameters = any(symbols_in(tree) - VARIABLES for tree in trees)
    return decimals or not has_parameters or any(x.irrationals or x.has_floats or x.is_opaque for x in shapes)
