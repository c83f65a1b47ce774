"""Solve the stability conditions for one unknown while other parameters stay free."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from zderive.common.notation import product
from zderive.symbolic.algebra.conditions import positive
from zderive.symbolic.algebra.ratio import Polynomial, Ratio
from zderive.symbolic.algebra.signs import Assumptions
from zderive.symbolic.algebra.textbook import factorise
from zderive.symbolic.stability.growth import lasting_sign
from zderive.symbolic.stability.line import as_set, open_interval, positive_spans
from zderive.symbolic.stability.polynomials import Characteristic

_MAX_REDUCED_TERMS = 40


class StableSet(sp.ConditionSet):  # type: ignore[misc]
    """The values that meet strict inequalities. Once the parameters have values, it is a plain set."""

    def __new__(cls, unknown: sp.Symbol, condition: sp.Basic, base: sp.Set = sp.S.Reals) -> sp.Set:
        if condition in (sp.true, sp.false):
            return base if condition else sp.S.EmptySet
        if condition.free_symbols != {unknown}:
            return sp.Basic.__new__(cls, unknown, condition, base)
        parts = sp.And.make_args(condition)
        gaps = [(c.lhs - c.rhs) ** 2 if isinstance(c, sp.Ne) else c.gts - c.lts for c in parts]
        p = Characteristic(sp.S.One, unknown, Assumptions(), *gaps)
        return as_set(positive_spans(p, [p.field.read(gap) for gap in gaps], unknown))


@dataclass(frozen=True)
class Bound:
    """A limit on the unknown, at which `factor` is zero. `ratio` is its value if that has no radical."""

    is_lower: bool
    value: sp.Expr
    factor: Polynomial
    ratio: Ratio | None = None

    def on(self, unknown: sp.Symbol) -> sp.Basic:
        """As an inequality."""
        return (sp.Gt if self.is_lower else sp.Lt)(unknown, self.value, evaluate=False)


def essential(p: Characteristic, quantity: Ratio) -> Ratio:
    """A polynomial with the sign of the quantity, without the factors whose sign is known."""
    if not quantity:
        return quantity
    constant, factors = factorise(quantity.numerator * quantity.denominator)
    rest = p.field.constant(1 if constant > 0 else -1)
    for factor, n in factors:
        power = Ratio(factor ** (2 - n % 2))
        rest *= lasting_sign(p, power) or power
    return rest


def above_zero(p: Characteristic, quantity: Ratio) -> sp.Basic:
    """The condition that a quantity is positive, reduced."""
    rest = essential(p, quantity)
    if not p.symbols(rest):
        return sp.S(p.sign(rest) == 1)
    if len(rest.numerator) > _MAX_REDUCED_TERMS:
        return sp.Gt(p.expression(rest), 0, evaluate=False)
    return sp.And(*positive(p.expression(rest), p.assumptions))


def bounds_from(p: Characteristic, quantity: Ratio, unknown: sp.Symbol) -> list[Bound] | None:
    """The limits that a positive quantity puts on the unknown; None if they are not the same in all cases."""
    rest = essential(p, quantity)
    if not rest:
        return None
    factors = [(f, n) for f, n in factorise(rest.numerator)[1] if unknown in p.field.involves(f)]
    moving = math.prod((Ratio(f**n) for f, n in factors), start=p.field.constant(1))
    sign, row = lasting_sign(p, rest / moving), p.split(moving.numerator, unknown)
    slope = (sign or 0) * (lasting_sign(p, row[0]) or 0)
    if not slope or len(row) > 3 or (len(row) != 2 and (slope > 0) == (len(row) == 3)):
        return None
    if len(row) < 3:
        return [_linear_bound(p, f, unknown, slope > 0) for f, _ in factors]
    if len(factors) == 2:
        low, high = (
            _linear_bound(p, f, unknown, side) for (f, _), side in zip(factors, (True, False), strict=True)
        )
        order = lasting_sign(p, high.ratio - low.ratio)  # type: ignore[operator]
        turned = (_linear_bound(p, f, unknown, (i == 0) == (order == 1)) for i, (f, _) in enumerate(factors))
        return list(turned) if order else None
    centre = -row[1] / row[0] / 2
    square = centre * centre - row[2] / row[0]
    if lasting_sign(p, row[2] * row[0]) != -1 and lasting_sign(p, square) != 1:
        return None
    spread = sp.sqrt(p.write(square), evaluate=False)
    return [Bound(side < 0, p.write(centre) + product(side, spread), factors[0][0]) for side in (-1, 1)]


def _linear_bound(p: Characteristic, factor: Polynomial, unknown: sp.Symbol, is_lower: bool) -> Bound:
    slope, offset = p.split(factor, unknown)
    return Bound(is_lower, p.write(-offset / slope), factor, -offset / slope)


def tightest(p: Characteristic, bounds: Sequence[Bound]) -> list[Bound]:
    """The bounds without those that another is known to imply."""
    kept: list[Bound] = []
    for bound in bounds:
        if not any(_implies(p, other, bound) for other in kept):
            kept = [*(other for other in kept if not _implies(p, bound, other)), bound]
    return kept


def _implies(p: Characteristic, strong: Bound, weak: Bound) -> bool:
    if strong.is_lower != weak.is_lower or strong.ratio is None or weak.ratio is None:
        return False
    return lasting_sign(p, strong.ratio - weak.ratio) in (0, 1 if weak.is_lower else -1)


def interval_within(p: Characteristic, bounds: Sequence[Bound]) -> sp.Set:
    """The interval from the greatest lower bound to the least upper one."""
    lower, upper = ([b for b in bounds if b.is_lower == side] for side in (True, False))
    gaps = (b.ratio - a.ratio for a in lower for b in upper if a.ratio is not None and b.ratio is not None)
    if any(lasting_sign(p, gap) in (0, -1) for gap in gaps):
        return sp.S.EmptySet
    start = sp.Max(*(b.value for b in lower), evaluate=False) if lower else -sp.oo
    end = sp.Min(*(b.value for b in upper), evaluate=False) if upper else sp.oo
    return open_interval(start, end)
