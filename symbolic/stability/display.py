"""Entries of the working: exact where a reader can take that in, and otherwise in decimals."""

import sympy as sp
from flint import arb, ctx

from zderive.symbolic.algebra.ratio import Polynomial, Ratio
from zderive.symbolic.stability.polynomials import PRECISIONS, Characteristic

_DIGITS = 6
_MAX_TERMS = 8
_MAX_BITS = 48


def decimal(ball: arb, digits: int = _DIGITS) -> sp.Expr:
    """The middle of an enclosure, rounded."""
    if ball.contains(0):
        return sp.S.Zero
    return sp.Integer(int(ball.unique_fmpz())) if ball in (1, -1) else sp.Float(ball.mid()._mpf_, digits)


def is_short(*elements: Ratio) -> bool:
    """Whether each element has few terms, with few digits."""
    parts = [p for element in elements for p in (element.numerator, element.denominator)]
    return all(len(p) <= _MAX_TERMS and all(c.height_bits() <= _MAX_BITS for c in p.coeffs()) for p in parts)


def shown(p: Characteristic, element: Ratio) -> sp.Expr:
    """The element, with its constants rounded if they are long."""
    generators = p.generators(element)
    is_plain = generators and all(g.is_Symbol for g in generators)
    if is_short(element) or any(g.free_symbols and not g.is_Symbol for g in generators):
        return p.write(element)
    if is_plain and all(c.height_bits() <= _MAX_BITS for c in element.numerator.coeffs()):
        return p.write(element)
    with ctx.workprec(PRECISIONS[1]):
        if not p.symbols(Ratio(element.denominator)):
            return _rounded(p, element.numerator, p.ball(Ratio(element.denominator)))
        return _rounded(p, element.numerator, arb(1)) / _rounded(p, element.denominator, arb(1))


def _rounded(p: Characteristic, polynomial: Polynomial, divisor: arb) -> sp.Expr:
    symbol = next((g for g in p.field.involves(polynomial) if g.is_Symbol), None)
    if symbol is None:
        return decimal(p.ball(Ratio(polynomial)) / divisor)
    parts = enumerate(reversed(p.split(polynomial, symbol)))
    return sp.Add(*(_rounded(p, c.numerator, divisor) * symbol**n for n, c in parts if c))
