"""Solve the stability conditions for one unknown while other parameters stay free."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from zderive.common.constants import constants_in
from zderive.common.expressions import replaced
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import positive
from zderive.symbolic.algebra.ratio import Multivariate, Ratio
from zderive.symbolic.algebra.textbook import factorise
from zderive.symbolic.analysis.stability.characteristic import InField
from zderive.symbolic.analysis.stability.line import (
    as_set,
    ends_of,
    lies_in,
    open_interval,
    pieces,
    positive_spans,
)
from zderive.symbolic.working import Step, Text

_MAX_REDUCED_TERMS = 40


class StableSet(sp.ConditionSet):  # type: ignore[misc]
    """The values that meet strict inequalities. Once the parameters have values, it is a plain set."""

    def __new__(cls, unknown: sp.Symbol, condition: sp.Basic, base: sp.Set = sp.S.Reals) -> sp.Set:
        if condition in (sp.true, sp.false):
            return base if condition else sp.S.EmptySet
        if condition.free_symbols != {unknown}:
            return sp.Basic.__new__(cls, unknown, condition, base)
        gaps = list(map(_gap, sp.And.make_args(condition)))
        p = InField(sp.S.One, unknown, Assumptions(), *gaps)
        groups = [positive_spans(p, p.field.read(gap), unknown) for gap in gaps]
        return as_set([span for span in pieces(ends_of(groups)) if lies_in(span, groups)])

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Set:
        return self if old == self.sym else StableSet(self.sym, self.condition.subs(old, new))


def _gap(condition: sp.Basic) -> sp.Expr:
    """What a condition makes positive, with the unknown outside every seal."""
    if isinstance(condition, sp.Ne):
        gap = (condition.lhs - condition.rhs) ** 2
    else:
        sides = (condition.gts, condition.lts)
        large, small = (x.args[0] if isinstance(x, sp.Abs) else x for x in sides)
        gap = (
            (large - small) * (large + small) if any(isinstance(x, sp.Abs) for x in sides) else large - small
        )
    while holding := {c: c.formula for c in constants_in(gap) if c.free_symbols}:
        gap = replaced(gap, holding)
    return gap


@dataclass(frozen=True)
class Bound:
    """A limit on the unknown, at which `factor` is zero. `ratio` is its value if that has no radical."""

    is_lower: bool
    value: sp.Expr
    factor: Multivariate
    ratio: Ratio | None = None

    def on(self, unknown: sp.Symbol) -> sp.Basic:
        """As an inequality."""
        return (sp.Gt if self.is_lower else sp.Lt)(unknown, self.value, evaluate=False)


def essential(p: InField, quantity: Ratio) -> Ratio:
    """A polynomial with the sign of the quantity, without the factors whose sign is known."""
    if not quantity:
        return quantity
    constant, factors = factorise(quantity.numerator * quantity.denominator)
    rest = p.field.constant(1 if constant > 0 else -1)
    for factor, n in factors:
        power = Ratio(factor ** (2 - n % 2))
        rest *= p.sign(power) or power
    return rest


def above_zero(p: InField, quantity: Ratio) -> sp.Basic:
    """The condition that a quantity is positive, reduced."""
    rest = essential(p, quantity)
    if not p.symbols(rest):
        return sp.S(p.sign(rest) == 1)
    if len(rest.numerator) > _MAX_REDUCED_TERMS or p.polynomial.is_sealed:
        return sp.Gt(p.shown(rest), 0, evaluate=False)
    return sp.And(*positive(p.expression(rest), p.assumptions))


def bounds_from(p: InField, quantity: Ratio, unknown: sp.Symbol) -> list[Bound] | None:
    """The limits that a positive quantity puts on the unknown; None if they are not the same in all cases."""
    rest = essential(p, quantity)
    if not rest:
        return None
    factors = [(f, n) for f, n in factorise(rest.numerator)[1] if unknown in p.field.involves(f)]
    moving = math.prod((Ratio(f**n) for f, n in factors), start=p.field.constant(1))
    row = p.split(moving.numerator, unknown)
    slope = p.sign(rest / moving * row[0])
    if not slope or len(row) > 3 or (len(row) != 2 and (slope > 0) == (len(row) == 3)):
        return None
    if len(row) < 3:
        return [_linear_bound(p, f, unknown, slope > 0) for f, _ in factors]
    if len(factors) == 2:
        (a, b), (c, d) = (p.split(f, unknown) for f, _ in factors)
        order = p.sign(b / a - d / c)
        sides = zip(factors, (order == 1, order != 1), strict=True)
        return [_linear_bound(p, f, unknown, is_lower) for (f, _), is_lower in sides] if order else None
    if p.sign(row[2] * row[0]) != -1 and p.sign(row[1] ** 2 - 4 * row[0] * row[2]) != 1:
        return None
    low, high = _quadratic_roots(p, row)
    return [Bound(True, low, factors[0][0]), Bound(False, high, factors[0][0])]


def _quadratic_roots(p: InField, row: list[Ratio]) -> tuple[sp.Expr, sp.Expr]:
    """The lower root and the higher."""
    centre = -row[1] / row[0] / 2
    middle, spread = p.write(centre), sp.sqrt(p.write(centre * centre - row[2] / row[0]), evaluate=False)
    return middle - spread, middle + spread


def cases(p: InField, quantity: Ratio, unknown: sp.Symbol) -> Step | None:
    """A linear or quadratic inequality, solved for each sign of its leading term."""
    rest = essential(p, quantity)
    row = p.split(rest.numerator, unknown)
    if len(row) not in (2, 3) or len(rest.numerator) > 2 * _MAX_REDUCED_TERMS:
        return None
    stated = sp.Gt(p.write(rest), 0, evaluate=False)
    if len(row) == 2:
        limit = p.write(-row[1] / row[0])
        solutions = [side(unknown, limit, evaluate=False) for side in (sp.Gt, sp.Lt)]
        text = Text("Solve for {} by cases.", unknown)
    else:
        low, high = _quadratic_roots(p, row)
        outer = sp.Union(open_interval(-sp.oo, low), open_interval(high, sp.oo), evaluate=False)
        solutions = [sp.Contains(unknown, x, evaluate=False) for x in (outer, open_interval(low, high))]
        text = Text(
            "Solve for {} by cases. Where the roots are not real, the left side keeps one sign.", unknown
        )
    known = p.sign(row[0])
    parts = (
        Step(
            "case",
            Text("If {}:", above_zero(p, row[0] * sign)) if not known else "With real roots:",
            after=solution,
        )
        for sign, solution in zip((1, -1), solutions, strict=True)
        if known in (None, sign)
    )
    return Step("cases", text, stated, substeps=tuple(parts))


def _linear_bound(p: InField, factor: Multivariate, unknown: sp.Symbol, is_lower: bool) -> Bound:
    slope, offset = p.split(factor, unknown)
    return Bound(is_lower, p.write(-offset / slope), factor, -offset / slope)


def tightest(p: InField, bounds: Sequence[Bound]) -> list[Bound]:
    """The bounds without those that another is known to imply."""
    kept: list[Bound] = []
    for bound in bounds:
        if not any(_implies(p, other, bound) for other in kept):
            kept = [*(other for other in kept if not _implies(p, bound, other)), bound]
    return kept


def _implies(p: InField, strong: Bound, weak: Bound) -> bool:
    if strong.is_lower != weak.is_lower or strong.ratio is None or weak.ratio is None:
        return False
    return p.sign(strong.ratio - weak.ratio) in (0, 1 if weak.is_lower else -1)


def interval_within(p: InField, bounds: Sequence[Bound]) -> sp.Set:
    """The interval from the greatest lower bound to the least upper one."""
    lower, upper = ([b for b in bounds if b.is_lower == side] for side in (True, False))
    gaps = (b.ratio - a.ratio for a in lower for b in upper if a.ratio is not None and b.ratio is not None)
    if any(p.sign(gap) in (0, -1) for gap in gaps):
        return sp.S.EmptySet
    start = sp.Max(*(b.value for b in lower), evaluate=False) if lower else -sp.oo
    end = sp.Min(*(b.value for b in upper), evaluate=False) if upper else sp.oo
    return open_interval(start, end)
