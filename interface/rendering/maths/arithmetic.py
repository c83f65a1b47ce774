"""The layout of sums, products and powers: signs, fraction bars and brackets."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from zderive.common.expressions import symbols_in
from zderive.common.notation import ZTransform
from zderive.common.symbols import k, z
from zderive.rendering.maths import numerals
from zderive.rendering.maths.measures import (
    FREQUENCIES,
    TIMES,
    base_and_exponent,
    degree,
    divides,
    flattened,
    has_minus,
    typical,
)
from zderive.rendering.maths.nodes import (
    EULER,
    INFINITY,
    ONE,
    Form,
    Fraction,
    Group,
    Lay,
    Node,
    Number,
    Power,
    Product,
    Sum,
    Term,
    as_base,
    as_factor,
    signed,
)
from zderive.rendering.maths.order import Rank, factor_key, in_powers_of, ordered_terms, rank


@dataclass(frozen=True)
class Arithmetic:
    """Lays out arithmetic, and hands whatever else it meets inside to `lay`."""

    lay: Lay
    decimals: bool

    def __call__(self, expression: sp.Expr) -> Node:
        if not expression.is_Add:
            return signed(self.term(expression))
        in_powers = in_powers_of(expression, z)
        return Sum(tuple(self.term(term, in_powers, not in_powers) for term in ordered_terms(expression)))

    def term(self, term: sp.Expr, in_powers: bool = False, in_fractions: bool = False) -> Term:
        """A product; the flags tell whether the sum around it is in powers of z or in fractions."""
        if term.is_Mul and sum(map(_is_ratio, term.args)) > 1:
            return Term(False, _product([self.lay(factor) for factor in term.args]))
        factors = sorted(_merge_exponentials(list(flattened(term, sp.Mul))), key=factor_key)
        as_delay = in_powers or _prefers_negative_powers(factors, in_fractions)
        if as_delay and not in_powers and any(map(_has_negative_powers, factors)):
            factors.sort(key=lambda factor: rank(factor) >= Rank.VARIABLE and not _is_delay(factor))
        below = [f for f in factors if divides(f) and not (as_delay and _is_delay(f))]
        above = [f for f in factors if f not in below]
        has_surd = any(f is sp.pi or (f.is_Pow and f.base.is_Integer and f.exp.is_Rational) for f in above)
        numbers = [self._number(factor, has_surd) for factor in above if factor.is_Number]
        bottom = [part for _, part in numbers if part != ONE]
        bottom += [self._power(factor.base, -factor.exp) for factor in below]
        beside = _beside_fraction(above, below, in_powers) if bottom else []
        top = [part for part, _ in numbers if part != ONE]
        top += [self._factor(f) for f in above if not f.is_Number and f not in beside]
        if not bottom:
            return Term(has_minus(term), _product(top, alone=not has_minus(term)))
        fraction = Fraction(_product(top, alone=True), _product(bottom, alone=True))
        return Term(has_minus(term), _product([fraction, *map(self._factor, beside)]))

    def _number(self, number: sp.Number, has_surd: bool) -> tuple[Node, Node]:
        """What the number puts above and below the fraction bar. pi/4 and sqrt(2)/2 stay fractions."""
        if number.is_Float:
            return numerals.float_number(number), ONE
        if not number.is_Rational:
            return Form("undefined", r"\text{undefined}") if number is sp.nan else INFINITY, ONE
        if (
            self.decimals
            and number.q > (8 if has_surd else 1)
            and (decimal := numerals.exact_decimal(number))
        ):
            return decimal, ONE
        return numerals.whole_number(number.p), numerals.whole_number(number.q)

    def _factor(self, factor: sp.Expr) -> Node:
        return self._power(*base_and_exponent(factor))

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Node:
        if exponent is sp.S.One:
            return EULER if base is sp.E else self.lay(base)
        if base is sp.E:
            return Power(EULER, self.lay(_gathered(exponent)))
        if exponent is sp.S.Half:
            return Form("sqrt(@)", r"\sqrt{@}", (self.lay(base),))
        if base.is_Integer and base != 0 and degree(exponent, {k}) == 1 and _falls_with_time(exponent):
            base, exponent = 1 / base, -exponent  # SymPy rewrites (1/2)^k as 2^-k in any product
        is_root = exponent.is_Rational and exponent.q in (2, 4)  # x^(3/2), also among decimals
        return Power(
            as_base(self.lay(base)), (Arithmetic(self.lay, False) if is_root else self.lay)(exponent)
        )


def _product(factors: Sequence[Node], alone: bool = False) -> Node:
    """Factors side by side. A lone sum needs no brackets if it stands `alone`."""
    if len(factors) < 2:
        return ONE if not factors else factors[0] if alone else as_factor(factors[0])
    row: list[Node] = []
    for factor in factors:
        for part in factor.factors if isinstance(factor, Product) else [as_factor(factor)]:
            if row and isinstance(part, Power) and isinstance(part.base, Number):
                part = Power(Group(part.base), part.exponent)
            if row and isinstance(last := row[-1], Form) and not last.closed:
                row[-1] = Group(last)
            row.append(part)
    return Product(tuple(row))


def _is_ratio(factor: sp.Expr) -> bool:
    """Whether a factor of an unevaluated product is a transfer function in its own right."""
    return bool(factor.is_Mul) and any(divides(f) and symbols_in(f) & FREQUENCIES for f in factor.args)


def _is_delay(factor: sp.Expr) -> bool:
    return bool(factor.is_Pow and factor.base == z and has_minus(factor.exp))


def _has_negative_powers(factor: sp.Expr) -> bool:
    """Whether the factor is a power of a polynomial in z^-1."""
    base, _ = base_and_exponent(factor)
    parts = (part for term in flattened(base, sp.Add) for part in flattened(term, sp.Mul))
    return bool(base.is_Add) and any(map(_is_delay, parts)) and in_powers_of(base, z)


def _prefers_negative_powers(factors: Sequence[sp.Expr], in_fractions: bool) -> bool:
    """Whether a factor z^-n is written so, and not as z^n in the denominator."""
    if not any(map(_is_delay, factors)):
        return False
    if any(map(_has_negative_powers, factors)):
        return True
    others = [rank(f) for f in factors if z in symbols_in(f) and not _is_delay(f)]
    is_over_z = others == [Rank.SIGNAL] and 1 / z in factors  # F(z)/z, as expanded in partial fractions
    return not (in_fractions or is_over_z or Rank.POLYNOMIAL in others or Rank.VARIABLE in others)


def _beside_fraction(above: Sequence[sp.Expr], below: Sequence[sp.Expr], in_powers: bool) -> list[sp.Expr]:
    """The factors that follow a fraction, as in (2/3)(1/2)^k, and do not join its numerator."""
    symbols_below = {symbol for factor in below for symbol in symbols_in(factor)}
    if z not in symbols_below:
        is_numeric = in_powers and not below and all(f.is_Number or z in symbols_in(f) for f in above)
        if is_numeric or any(map(_is_delay, above)):
            return [f for f in above if rank(f) >= Rank.VARIABLE]
    timed = [f for f in above if symbols_in(f) & TIMES]
    is_sequence = any(rank(f) >= Rank.SIGNAL or (f.is_Pow and symbols_in(f.exp)) for f in timed)
    is_sequence |= any(rank(f) == Rank.WAVE and k in symbols_in(f) for f in timed)
    if is_sequence and not symbols_below & TIMES:
        return [f for f in above if f in timed or rank(f) == Rank.OPERATOR]
    if any(f.has(AppliedUndef, ZTransform) for f in below):  # among named blocks, Z{GH} is one more
        above = [f for f in above if not isinstance(f, ZTransform)]
    return [f for f in above if rank(f) == Rank.OPERATOR]


def _merge_exponentials(factors: list[sp.Expr]) -> list[sp.Expr]:
    exponentials = [f for f in factors if f is sp.E or isinstance(f, sp.exp)]
    if len(exponentials) < 2:
        return factors
    exponent = sp.Add(*(base_and_exponent(f)[1] for f in exponentials))
    return [*(f for f in factors if f not in exponentials), sp.exp(exponent, evaluate=False)]


def _falls_with_time(exponent: sp.Expr) -> bool:
    return all(has_minus(term) for term in flattened(exponent, sp.Add) if symbols_in(term) & TIMES)


def _gathered(exponent: sp.Expr) -> sp.Expr:
    """An exponent with its common factors and its minus in front: -aT - bT becomes -(a + b)T."""
    if not exponent.is_Add:
        return exponent
    terms = [list(flattened(term, sp.Mul)) for term in exponent.args]
    common = [f for f in dict.fromkeys(terms[0]) if not f.is_Number and all(f in term for term in terms)]
    if 0 < sum(bool(symbols_in(term) & TIMES) for term in exponent.args) < len(terms):
        decays = _falls_with_time(exponent)
    else:
        decays = bool(common) and typical(exponent).real < 0
    if not (common or decays):
        return exponent
    for term in terms:
        for factor in common:
            term.remove(factor)
    sign = sp.S.NegativeOne if decays else sp.S.One
    rest = sp.Add(*(sp.Mul(sign, *term, evaluate=False) for term in terms), evaluate=False)
    return sp.Mul(sign, *common, rest, evaluate=False)
