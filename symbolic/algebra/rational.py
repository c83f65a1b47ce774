"""Everyday operations on ratios of polynomials, taking and giving SymPy expressions."""

from collections import Counter
from collections.abc import Sequence

import sympy as sp

from zderive.common.errors import InputError, LimitError
from zderive.common.expressions import product
from zderive.common.limits import MAX_SUBSTITUTED_DEGREE
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.ratio import Ratio, evaluated
from zderive.symbolic.algebra.textbook import Writer


def tidy(expression: sp.Expr, variable: sp.Symbol | None = None) -> sp.Expr:
    """One fraction in lowest terms, factored as a textbook would have it."""
    if expression.is_Atom:
        return expression
    field = Field(expression)
    return Writer(field, variable)(field.read(expression))


def from_coefficients(values: Sequence[sp.Expr], variable: sp.Symbol) -> sp.Expr:
    """The polynomial with these coefficients, highest power first."""
    return sp.Add(*(c * variable**n if n else _opened(c) for n, c in enumerate(reversed(values)) if c != 0))


def _opened(constant: sp.Expr) -> sp.Expr:
    number, rest = sp.sympify(constant, strict=True).as_coeff_Mul()
    return number * rest


def read_rational(expression: sp.Expr, variable: sp.Symbol, *others: sp.Expr) -> tuple[Field, Ratio]:
    """A field that also holds `others`, and the expression in it, which must be rational in the variable."""
    field = Field(expression, variable, *others)
    field.require_rational_in(variable)
    return field, field.read(expression)


def coefficients(polynomial: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
    """The coefficients of a polynomial, highest power first; empty for zero."""
    field, element = read_rational(polynomial, variable)
    if variable in field.involves(element.denominator):
        raise InputError(f"expected a polynomial in {variable}, but {variable} is in a denominator")
    write = Writer(field)
    return [write(c / element.denominator) for c in field.coefficients(element.numerator, variable)]


def fraction_coefficients(expression: sp.Expr, variable: sp.Symbol) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """Coefficients of the numerator and of the monic denominator in lowest terms, highest power first."""
    field, element = read_rational(expression, variable)
    top, bottom = (field.coefficients(p, variable) for p in (element.numerator, element.denominator))
    write = Writer(field)
    return [write(c / bottom[0]) for c in top], [write(c / bottom[0]) for c in bottom]


def degrees(expression: sp.Expr, variable: sp.Symbol) -> tuple[int, int]:
    """The degrees of numerator and denominator in lowest terms; -1 for a numerator of zero."""
    field, element = read_rational(expression, variable)
    top, bottom = (len(field.coefficients(p, variable)) for p in (element.numerator, element.denominator))
    return top - 1, bottom - 1


def require_substitutable(degree: int) -> None:
    """Refuse a polynomial that would take too long to multiply out in another variable."""
    if degree > MAX_SUBSTITUTED_DEGREE:
        raise LimitError(
            f"the order, delay included, is more than {MAX_SUBSTITUTED_DEGREE}, which is the limit"
        )


def substituted(expression: sp.Expr, old: sp.Symbol, value: sp.Expr, new: sp.Symbol | None = None) -> sp.Expr:
    """The expression in lowest terms with `value` for `old`, tidied in `new`; zoo at a pole."""
    field = Field(expression, old, value)
    field.require_rational_in(old)
    element, index, point = field.read(expression), field.index(old), field.read(value)
    if value.free_symbols:
        require_substitutable(max(p.degrees()[index] for p in (element.numerator, element.denominator)))
    top, bottom = (evaluated(p, index, point) for p in (element.numerator, element.denominator))
    return sp.zoo if field.vanishes(bottom) else Writer(field, new)(top / bottom)


def factor_powers(expression: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, list[tuple[sp.Expr, int]]]:
    """A product as it stands: its gain, and each factor in the variable with its (signed) power."""
    gain, factors = [], []
    for factor in sp.Mul.make_args(expression):
        base, power = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
        if not factor.has(variable):
            gain.append(factor)
        elif base.is_Mul or (base.is_Pow and base.exp.is_Integer):
            inner_gain, inner = factor_powers(base, variable)
            gain.append(inner_gain**power)
            factors += [(part, n * int(power)) for part, n in inner]
        else:
            factors.append((base, int(power)))
    return product(*gain), factors


def uncancelled(expression: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """Numerator and denominator polynomials with every typed factor kept, even one that would cancel.

    The terms of a sum are put over the least denominator that their typed factors allow.
    """
    top, bottom = _over_factors(expression, variable)
    return top, sp.Mul(*(factor**n for factor, n in bottom.items()))


def cancelled(expression: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The polynomial that the typed numerator and denominator share; 1 if there is none."""
    top, below = _over_factors(expression, variable)
    if not top.has(variable):
        return sp.S.One
    bottom = product(*(factor**n for factor, n in below.items()))
    field = Field(top, bottom, variable)
    common = field.read(top).numerator.gcd(field.read(bottom).numerator)
    return sp.Mul(*(f**n for f, n in factor_powers(Writer(field, variable)(Ratio(common)), variable)[1]))


def _over_factors(expression: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, Counter[sp.Expr]]:
    below: Counter[sp.Expr] = Counter()
    if expression.is_Add and expression.has(variable):
        parts = [_over_factors(term, variable) for term in expression.args]
        for _, factors in parts:
            below |= factors
        terms = (sp.Mul(top, *(f**n for f, n in (below - factors).items())) for top, factors in parts)
        return (sp.Add(*terms) if below else expression), below
    gain, powers = factor_powers(expression, variable)
    above = [gain]
    cleared: Counter[sp.Expr] = Counter()  # denominators inside sums, such as the z of 1 - 0.5z^-1
    for factor, n in powers:
        top, inner = _over_factors(factor, variable) if factor.is_Add else (factor, Counter())
        cleared.update({f: count * n for f, count in inner.items()})
        if n > 0:
            above.append(top**n)
        elif top == variable:
            cleared[top] -= n
        else:
            below[top] -= n
    return product(*above, *(f**n for f, n in (-cleared).items())), below + (+cleared)
