"""An answer in the form and to the digits asked for."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from zderive.common.errors import InputError, LimitError
from zderive.common.expressions import product, symbols_in
from zderive.common.symbols import VARIABLES, s, w, z
from zderive.rendering.rounding import ANSWER_TOLERANCE, rounded, rounded_ratio
from zderive.rendering.rounding.decimals import bits_for, raised, times, total
from zderive.rendering.rounding.values import split_constant
from zderive.symbolic.algebra.constants import shape_of
from zderive.symbolic.algebra.digits import SHOWN_DIGITS
from zderive.symbolic.algebra.fractions import is_sum_of_fractions, partial_fractions
from zderive.symbolic.algebra.polynomials import collected_row
from zderive.symbolic.algebra.rational import factor_powers, tidy
from zderive.symbolic.forms import expanded
from zderive.symbolic.working import leaves, mapped

FORMS = ("factored", "expanded", "z^-1", "partial-fractions")
DEFAULT_DIGITS = SHOWN_DIGITS
_MAX_COMBINED_TERMS = 9  # one exact fraction of n modes has about 2^n terms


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
    if not isinstance(value, sp.Basic) or isinstance(value, sp.MatrixBase):
        return mapped(value, lambda part: in_form(part, variable, style))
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
        return rounded(total(_without_gain(with_monic_factors(term), variable) for term in terms), digits)
    is_polynomial = rational.is_Add and not is_sum_of_fractions(rational, variable)  # in z or in 1/z
    if form is not None or not is_polynomial:
        with suppress(LimitError):  # roots that cannot be isolated leave the coefficients to be rounded
            ratio = rounded_ratio(rational, variable, digits, form or "factored", style.tolerance)
            if ratio is not None:
                return ratio
    return rounded(_exact_form(rational, variable, form), digits, style.tolerance)


def with_monic_factors(tree: sp.Basic) -> sp.Basic:
    """Exact algebra clears denominators, which in decimals would only hide the gain."""
    factors = [factor.as_base_exp() for factor in tree.args] if tree.is_Mul else []
    rows = {
        base: collected_row(base, x) for base, _ in factors for x in (z, s, w) if base.is_Add and base.has(x)
    }
    leads = {base: row[0] for base, row in rows.items() if row and row[0] != 1 and not row[0].free_symbols}
    # 1 + w/2 is in Bode form, and stays so.
    leads = {base: lead for base, lead in leads.items() if not (base.has(w) and sp.S.One in base.args)}
    if not leads or tree.has(sp.Float) or not all(n.is_Integer for base, n in factors if base in leads):
        return tree
    parts = (
        times([raised(total(times([1 / leads[base], term]) for term in base.args), n), leads[base] ** n])
        if base in leads
        else factor
        for factor, (base, n) in zip(tree.args, factors, strict=True)
    )
    return times(parts)


def _without_gain(fraction: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """(Bz + C)/(...), with any constant gain multiplied into the numerator."""
    gain, factors = factor_powers(fraction, variable)
    tops = [factor for factor, n in factors if n == 1 and factor.is_Add]
    if len(tops) != 1:
        return fraction
    constant, parameters = split_constant(gain)
    top = sp.Add(*(product(constant, term) for term in tops[0].args))
    return product(parameters, top, *(factor**n for factor, n in factors if factor != tops[0]))


def is_worth_rounding(value: Any, decimals: bool) -> bool:
    """Whether a reader would want decimals too: not while a parameter sits in an exponential."""
    trees = [tree for tree in leaves(value) if not isinstance(tree, sp.logic.boolalg.BooleanAtom)]
    shapes = [shape_of(tree) for tree in trees]
    if not trees or not all(shape.is_numeric for shape in shapes):
        return False
    has_parameters = any(symbols_in(tree) - VARIABLES for tree in trees)
    return decimals or not has_parameters or any(x.irrationals or x.has_floats or x.is_opaque for x in shapes)
