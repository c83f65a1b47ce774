"""Signs such as that of T - 1 + e^(-T), which hold for every positive period."""

import sympy as sp

from zderive.common.symbols import T
from zderive.symbolic.algebra.ratio import Multivariate, Ratio, powers_of
from zderive.symbolic.algebra.textbook import factorise
from zderive.symbolic.analysis.stability.characteristic import InField

_MAX_DERIVATIVES = 30
_MAX_TERMS = 40


def lasting_sign(p: InField, element: Ratio) -> int | None:
    """The sign for all allowed parameters, or None. It decides more than `InField.sign`."""
    polynomial = element.numerator * element.denominator
    if not p.symbols(element) or polynomial.is_zero():
        return p.sign(element)
    constant, factors = factorise(polynomial)
    sign, rest = (1 if constant > 0 else -1), p.field.constant(1)
    for factor, n in factors:
        if found := p.recall(_sign, Ratio(factor)):
            sign *= found**n
        else:
            rest *= Ratio(factor**n)
    last = p.recall(_sign, rest)
    return sign * last if last else None


def _sign(p: InField, f: Ratio) -> int | None:
    if p.symbols(f) and (len(f.numerator) > _MAX_TERMS or _is_odd_in_free_symbol(p, f.numerator)):
        return None
    return _by_derivatives(p, f.numerator, _MAX_DERIVATIVES) or p.sign(f)


def _is_odd_in_free_symbol(p: InField, f: Multivariate) -> bool:
    """A polynomial of odd degree in a parameter that may be any real number takes both signs."""
    generators = p.field.involves(f)
    bound = {T}.union(*(x.free_symbols for x in (*p.assumptions.facts, *generators) if not x.is_Symbol))
    return any(g.is_Symbol and g not in bound and f.degrees()[p.field.index(g)] % 2 for g in generators)


def _rates(p: InField, timed: list[sp.Expr]) -> dict[sp.Expr, sp.Expr]:
    """The a of each e^(aT); nothing if T appears in any other way, or an a is not in the field."""
    rates = {g: g.args[0] / T if isinstance(g, sp.exp) else T for g in timed if g != T}
    parts = (part for rate in rates.values() for part in sp.Mul.make_args(rate))
    return (
        rates
        if all(x.is_Rational or (x != T and x.is_Symbol and x in p.field.generators) for x in parts)
        else {}
    )


def _by_derivatives(p: InField, f: Multivariate, budget: int) -> int | None:
    """A function that starts at or above zero and rises stays above zero."""
    timed = [g for g in p.field.involves(f) if g.has(T)]
    rates = _rates(p, timed)
    if not rates or not budget:
        return p.sign(Ratio(f))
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


def _derivative(p: InField, f: Multivariate, rates: dict[sp.Expr, sp.Expr]) -> Ratio:
    total = Ratio(f.derivative(p.field.index(T))) if T in p.field.generators else p.field.constant(0)
    for unit, rate in rates.items():
        index = p.field.index(unit)
        total += p.field.read(rate) * p.field.ring.gen(index) * f.derivative(index)
    return total
