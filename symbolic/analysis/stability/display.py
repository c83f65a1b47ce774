"""Entries of the working: exact where a reader can take that in, and otherwise in decimals."""

import sympy as sp
from flint import arb, ctx

from zderive.common.decimals import decimal
from zderive.common.expressions import product
from zderive.symbolic.algebra.ratio import Multivariate, Ratio
from zderive.symbolic.analysis.stability.polynomials import PRECISIONS, Characteristic, Row

_DIGITS = 6
_MAX_TERMS = 8
_MAX_BITS = 48
_MAX_ELIMINATED_ORDER = 12


def short_decimal(ball: arb) -> sp.Expr:
    """A number for the working. The 1 or -1 that starts a scaled row stays whole."""
    return sp.Integer(1 if ball > 0 else -1) if ball in (1, -1) else decimal(ball, _DIGITS)


def is_short(*elements: Ratio) -> bool:
    """Whether each element has few terms, with few digits."""
    parts = [p for element in elements for p in (element.numerator, element.denominator)]
    return all(len(p) <= _MAX_TERMS and _has_few_digits(p) for p in parts)


def _has_few_digits(polynomial: Multivariate) -> bool:
    return all(c.height_bits() <= _MAX_BITS for c in polynomial.coeffs())


def working_row(p: Characteristic) -> Row:
    """The coefficients for the working: all rounded, if their exact forms would fill pages."""
    generators = p.generators(*p.coefficients)
    can_round = not p.is_written_complex and all(g.is_Symbol or not g.free_symbols for g in generators)
    is_long = can_round and p.symbols(*p.coefficients) and is_intricate(p)
    return p.approximated(p.coefficients) if is_long else p.coefficients


def is_intricate(p: Characteristic) -> bool:
    """Whether exact elimination would be slow, and too long to read."""
    if p.order > _MAX_ELIMINATED_ORDER:
        return True
    has_constants = any(not g.free_symbols for g in p.generators(*p.coefficients))
    return has_constants and p.order > 2 and len(p.element.numerator) * (p.order - 2) ** 2 > 24


def written(p: Characteristic, row: Row, variable: sp.Symbol) -> sp.Expr:
    """The polynomial with these coefficients."""
    terms = ((shown(p, c), n) for n, c in enumerate(reversed(row)) if c)
    return sp.Add(*(product(c, variable**n) if n else c for c, n in terms))


def shown(p: Characteristic, element: Ratio) -> sp.Expr:
    """The element, with its constants rounded if they are long."""
    generators = p.generators(element)
    is_plain = all(g.is_Symbol for g in generators) and element.denominator.is_one()
    # 0.5(K + 3) reads well, but 0.008(46K - 171) does not.
    sizes = sorted(abs(c) for c in element.numerator.coeffs())
    has_neat_factor = len(sizes) == 2 and (sizes[1] / sizes[0]).q == 1
    if is_plain and not has_neat_factor and _has_few_digits(element.numerator):
        return p.write.polynomial(element.numerator)
    if is_short(element) or any(g.free_symbols and not g.is_Symbol for g in generators):
        return p.write(element)
    if generators and all(g.is_Symbol for g in generators) and _has_few_digits(element.numerator):
        return p.write(element)
    with ctx.workprec(PRECISIONS[1]):
        if not p.symbols(Ratio(element.denominator)):
            return _rounded(p, element.numerator, p.ball(Ratio(element.denominator)))
        return _rounded(p, element.numerator, arb(1)) / _rounded(p, element.denominator, arb(1))


def _rounded(p: Characteristic, polynomial: Multivariate, divisor: arb) -> sp.Expr:
    symbol = next((g for g in p.field.involves(polynomial) if g.is_Symbol), None)
    if symbol is None:
        return short_decimal(p.ball(Ratio(polynomial)) / divisor)
    parts = enumerate(reversed(p.split(polynomial, symbol)))
    return sp.Add(*(_rounded(p, c.numerator, divisor) * symbol**n for n, c in parts if c))
