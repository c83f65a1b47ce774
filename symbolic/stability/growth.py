"""Signs such as that of T - 1 + e^(-T), which hold for every positive period."""

import sympy as sp

from zderive.common.symbols import T
from zderive.symbolic.algebra.ratio import Polynomial, Ratio, powers_of
from zderive.symbolic.algebra.textbook import factorise
from zderive.symbolic.stability.polynomials import Characteristic

_MAX_DERIVATIVES = 14
_MAX_TERMS = 40


def lasting_sign(p: Characteristic, element: Ratio) -> int | None:
    """The sign for all allowed parameters, or None. It decides more than `Characteristic.sign`."""
    polynomial = element.numerator * element.denominator
    if not p.symbols(element) or polynomial.is_zero():
        return p.sign(element)
    constant, factors = factorise(polynomial)
    sign, rest = (1 if constant > 0 else -1), p.field.constant(1)
    for factor, n in factors:
        if found := _by_derivatives(p, factor, _MAX_DERIVATIVES):
            sign *= found**n
        else:
            rest *= Ratio(factor**n)
    last = _by_derivatives(p, rest.numerator, _MAX_DERIVATIVES)
    return sign * last if last else None


def _by_derivatives(p: Characteristic, f: Polynomial, budget: int) -> int | None:
    """A function that starts at or above zero and rises stays above zero."""
    if len(f) > _MAX_TERMS:
        return None
    sign = p.sign(Ratio(f))
    timed = [g for g in p.field.involves(f) if g.has(T)]
    rates = {g: g.args[0] / T for g in timed if isinstance(g, sp.exp)}
    if sign is not None or not budget or not rates or {*timed} - {T, *rates}:
        return sign
    if any(rate.has(T) or not rate.free_symbols <= {*p.field.generators} for rate in rates.values()):
        return None
    if not all(
        rate.is_polynomial() and not rate.atoms(sp.Function, sp.NumberSymbol, sp.Pow)
        for rate in rates.values()
    ):
        return None
    start = p.sign(Ratio(f.subs({p.field.index(g): int(g != T) for g in timed})))
    if start is None:
        return None
    # Dividing by an exponential keeps the sign, and lets differentiation wear away its terms.
    unit = next(iter(rates))
    powers = powers_of(f, p.field.index(unit))
    slope = _derivative(p, f, rates)
    for power in {min(powers), max(powers)} if budget == _MAX_DERIVATIVES else {max(powers)}:
        turned = (slope - p.field.read(rates[unit]) * f * power).numerator
        rising = _by_derivatives(p, turned, budget - 1)
        if rising is not None and rising * start >= 0:
            return rising or start
    return None


def _derivative(p: Characteristic, f: Polynomial, rates: dict[sp.Expr, sp.Expr]) -> Ratio:
    total = Ratio(f.derivative(p.field.index(T))) if T in p.field.generators else p.field.constant(0)
    for unit, rate in rates.items():
        index = p.field.index(unit)
        total += p.field.read(rate) * p.field.ring.gen(index) * f.derivative(index)
    return total
