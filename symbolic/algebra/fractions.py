"""Partial fractions over the coefficients' own field: irreducible factors stay whole."""

from functools import reduce
from operator import mul

import sympy as sp

from zderive.common.expressions import product
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.ratio import Multivariate, Ratio, powers_of
from zderive.symbolic.algebra.rational import factor_powers
from zderive.symbolic.algebra.textbook import Writer, factorise


def divide(dividend: Ratio, divisor: Ratio, index: int) -> tuple[Ratio, Ratio]:
    """Quotient and remainder of two polynomials in one generator, with coefficients in the others."""
    variable = dividend.numerator.context().gen(index)

    def leading(element: Ratio) -> tuple[int, Ratio]:
        degree = int(element.numerator.degrees()[index])
        return degree, Ratio(powers_of(element.numerator, index)[degree], element.denominator)

    degree, lead = leading(divisor)
    quotient, remainder = dividend * 0, dividend
    while remainder and (top := leading(remainder))[0] >= degree:
        term = top[1] / lead * variable ** (top[0] - degree)
        quotient, remainder = quotient + term, remainder - term * divisor
    return quotient, remainder


def inverse_modulo(element: Ratio, modulus: Ratio, index: int) -> Ratio:
    """The polynomial whose product with `element` leaves 1 on division by `modulus`; they are coprime."""
    previous, current = modulus, divide(element, modulus, index)[1]
    previous_multiple, multiple = element * 0, element * 0 + 1
    while current.numerator.degrees()[index] > 0:
        quotient, remainder = divide(previous, current, index)
        previous, current = current, remainder
        previous_multiple, multiple = multiple, previous_multiple - quotient * multiple
    return multiple / current


def partial_fractions(expression: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """A polynomial plus one fraction for each power of each irreducible factor of the denominator."""
    field = Field(expression, variable)
    field.require_rational_in(variable)
    index, write = field.index(variable), Writer(field, variable)
    whole = field.constant(0)
    found: dict[tuple[str, int], tuple[Multivariate, Ratio]] = {}
    for element in _summands(expression, variable, field):
        top, bottom = Ratio(element.numerator), Ratio(element.denominator)
        quotient, top = divide(top, bottom, index)
        whole += quotient
        for factor, n in factorise(element.denominator)[1]:
            if not factor.degrees()[index]:
                continue
            modulus = Ratio(factor**n)
            rest = divide(top * inverse_modulo(bottom / modulus, modulus, index), modulus, index)[1]
            for power in range(n, 0, -1):
                rest, digit = divide(rest, Ratio(factor), index)
                key = str(factor), power
                found[key] = factor, digit + found[key][1] if key in found else digit
    terms = [write(digit / factor**power) for (_, power), (factor, digit) in found.items()]
    lead = field.coefficients(whole.numerator, variable)[::-1]
    return sp.Add(*(write(c / whole.denominator) * variable**n for n, c in enumerate(lead)), *terms)


def _summands(expression: sp.Expr, variable: sp.Symbol, field: Field) -> list[Ratio]:
    """Split at sums of fractions, since putting many modes over one denominator is exponentially long."""
    if expression.is_Add:
        return [part for term in expression.args for part in _summands(term, variable, field)]
    gain, factors = factor_powers(expression, variable)
    for place, (factor, n) in enumerate(factors):
        if n == 1 and is_sum_of_fractions(factor, variable):
            others = (field.read(f) ** power for f, power in factors[:place] + factors[place + 1 :])
            scale = reduce(mul, others, field.read(product(gain)))
            return [scale * part for part in _summands(factor, variable, field)]
    return [field.read(expression)]


def is_sum_of_fractions(expression: sp.Expr, variable: sp.Symbol) -> bool:
    """Whether a sum has a term with a pole away from 0."""
    terms = expression.args if expression.is_Add else ()
    return any(n < 0 and f != variable for term in terms for f, n in factor_powers(term, variable)[1])
