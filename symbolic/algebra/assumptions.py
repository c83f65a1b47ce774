"""Signs of formulas in parameters that are certain, given what is assumed of them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from flint import arb, ctx, fmpq

from zderive.common.balls import enclose
from zderive.common.constants import Constant, constants_in
from zderive.common.errors import ZDeriveError
from zderive.common.expressions import raised, size
from zderive.common.symbols import T
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.ratio import Multivariate, Ratio, as_flint, evaluated, powers_of
from zderive.symbolic.algebra.signs import constant_sign, sample_ball
from zderive.symbolic.algebra.textbook import Writer, factorise

MAX_SIGNED_TERMS = 40  # of one factor
_MAX_SIGNED_SIZE = 60  # nodes
_MAX_CASES_GENERATORS = 8  # each may split into three cases


@dataclass(frozen=True)
class _Range:
    """An interval; an end of None is infinite. `ends` lists those that are included."""

    low: fmpq | None = None
    high: fmpq | None = None
    ends: tuple[fmpq, ...] = ()
    holds_zero: bool = True

    def meet(self, other: "_Range") -> "_Range":
        low = max((x for x in (self.low, other.low) if x is not None), default=None)
        high = min((x for x in (self.high, other.high) if x is not None), default=None)
        ends = (x for x in (low, high) if x is not None and self._holds(x) and other._holds(x))
        return _Range(low, high, tuple(ends))

    def _holds(self, x: fmpq) -> bool:
        return x in self.ends or ((self.low is None or self.low < x) and (self.high is None or x < self.high))

    def pieces(self, p: Ratio) -> Iterator[Ratio]:
        """Values that together cover the range as p runs over the positive numbers."""
        if self.low is not None and self.high is not None:
            yield (p * self.high + self.low) / (p + 1)
        elif self.low is not None:
            yield p + self.low
        elif self.high is not None:
            yield -p + self.high
        else:
            yield from (p, -p, p * 0) if self.holds_zero else (p, -p)
        yield from (p * 0 + end for end in self.ends)


def _around(constant: sp.Expr) -> _Range:
    if constant.is_Rational:
        value = as_flint(constant)
        return _Range(value, value, (value,))
    with ctx.workprec(128):
        ball = enclose(constant).real * arb(1, 2.0**-60)
        if not ball.is_finite() or not enclose(constant).imag.contains(0):
            return _Range()
        low, high = (fmpq(m) * fmpq(2) ** int(e) for m, e in (ball.lower().man_exp(), ball.upper().man_exp()))
    return _Range(low, high, (low, high))


class Assumptions:
    """Inequalities taken as given. Every parameter is real, and the period T is positive."""

    def __init__(self, facts: Iterable[sp.Basic] = ()) -> None:
        flat = (part for fact in facts for part in sp.And.make_args(fact))
        self.facts: tuple[sp.Basic, ...] = tuple(dict.fromkeys(f for f in flat if f is not sp.true))
        self._sealed_signs: dict[Constant, int | None] = {}

    def given(self, *facts: sp.Basic) -> "Assumptions":
        """These assumptions and some more."""
        return Assumptions((*self.facts, *facts))

    def with_positive(self, symbols: Iterable[sp.Symbol]) -> "Assumptions":
        """The usual case: each of the symbols is positive, unless its sign is already known."""
        return self.given(*(sp.Gt(x, 0) for x in sp.ordered(symbols) if not self.sign(x)))

    @cached_property
    def _positives(self) -> list[tuple[sp.Expr, bool]]:
        """Each inequality as an expression above zero, and whether strictly so."""
        inequalities = (f for f in self.facts if isinstance(f, sp.Lt | sp.Le | sp.Gt | sp.Ge))
        return [(T, True), *((f.gts - f.lts, isinstance(f, sp.Lt | sp.Gt)) for f in inequalities)]

    @cached_property
    def _plain(self) -> "Assumptions":
        """The facts without functions or radicals. The others cannot be asked about their own arguments."""
        return Assumptions(
            f
            for f in self.facts
            if not f.atoms(sp.Function) and all(p.exp.is_Integer for p in f.atoms(sp.Pow))
        )

    @cached_property
    def _nonzero(self) -> list[sp.Expr]:
        gaps = [f.lhs - f.rhs for f in self.facts if isinstance(f, sp.Ne) and f.lhs != f.rhs]
        return gaps + [expression for expression, strict in self._positives if strict]

    @cached_property
    def _ranges(self) -> dict[sp.Expr, _Range]:
        """Of each parameter, or sealed formula in parameters, that a fact bounds by itself."""
        ranges: dict[sp.Expr, _Range] = {}
        for expression, strict in self._positives:
            unknowns = [c for c in constants_in(expression) if c.free_symbols] or expression.free_symbols
            if len(unknowns) != 1:
                continue
            (symbol,) = unknowns
            offset, rest = expression.as_independent(symbol, as_Add=True)
            slope = rest / symbol
            if not slope.free_symbols | offset.free_symbols and (direction := constant_sign(slope)):
                bound = _around(-offset / slope)
                end = bound.low if direction > 0 else bound.high
                ends = () if strict or end is None else (end,)
                side = _Range(end, None, ends) if direction > 0 else _Range(None, end, ends)
                ranges[symbol] = ranges.get(symbol, _Range()).meet(side)
        return ranges

    def sign(self, expression: sp.Expr) -> int | None:
        """-1, 0 or 1 if the sign is the same for all allowed values of the parameters, else None."""
        return 1 if expression == T else self._sign(expression, needs_real=True)

    def is_nonzero(self, expression: sp.Expr) -> bool:
        """Whether it is certainly not 0 at any allowed values of the parameters. It need not be real."""
        return bool(self._sign(raised(expression, 2), needs_real=False))

    def _sign(self, expression: sp.Expr, needs_real: bool) -> int | None:
        if not expression.free_symbols:
            return constant_sign(expression)
        known = [e for e, strict in self._positives if strict and e.free_symbols & expression.free_symbols]
        field = Field(expression, *known, *self._nonzero)
        element = field.reduced(field.read(expression))
        if not element:
            return 0
        positives = [field.reduced(field.read(e)) for e in known]
        for divisor in (field.constant(1), *positives):
            if divisor and (sign := self._sign_of_ratio(field, element / divisor, positives, needs_real)):
                return sign
        return None

    def _sign_of_ratio(
        self, field: Field, element: Ratio, positives: list[Ratio], needs_real: bool
    ) -> int | None:
        sign = 1
        for polynomial in (element.numerator, element.denominator):
            constant, factors = factorise(polynomial)
            sign *= 1 if constant > 0 else -1
            for factor, n in factors:
                found = self._sign_of_factor(field, factor, positives) or self._sign_by_growth(field, factor)
                if found is None and (n % 2 or not self._is_stated_nonzero(field, factor)):
                    return None
                # The square of log(a) or a^b is positive only where that is real.
                if found is None and needs_real and not self._are_real(field.involves(factor)):
                    return None
                sign *= (found or 1) ** n
        return sign

    def _is_stated_nonzero(self, field: Field, factor: Multivariate) -> bool:
        return any(field.read(gap).numerator % factor == 0 for gap in self._nonzero)

    def _sign_of_factor(self, field: Field, factor: Multivariate, positives: list[Ratio]) -> int | None:
        for positive in positives:
            quotient = positive / factor
            if quotient.numerator.is_constant() and quotient.denominator.is_constant():
                return 1 if quotient.numerator.leading_coefficient() > 0 else -1
        generators = field.involves(factor)
        varying = [g for g in generators if g.free_symbols]
        if len(varying) == 1 and varying[0].is_Symbol and factor.degrees()[field.index(varying[0])] == 2:
            row = field.coefficients(factor, varying[0])
            if len(row) == 3:  # a quadratic with no real root has the sign of its lead
                lead, gap = (
                    Writer(field).polynomial(x.numerator) for x in (row[0], 4 * row[0] * row[2] - row[1] ** 2)
                )
                if constant_sign(gap) == 1:
                    return constant_sign(lead)
        if len(generators) > _MAX_CASES_GENERATORS or sp.I in generators:
            return None
        ranges = [(field.index(g), self._range(g)) for g in generators]
        if any(found is None for _, found in ranges):
            return None
        return _sign_over(factor, [(index, found) for index, found in ranges if found is not None])

    def _sign_by_growth(self, field: Field, factor: Multivariate) -> int | None:
        """For a sum of terms c(T)e^(rT), such as T - 1 + e^(-T): f > 0 if f(0) ≥ 0 and f' - rf > 0.

        That wears away the terms of one rate after another. Taking the lowest first proves the most.
        """
        timed = [g for g in field.involves(factor) if g != T and g.has(T)]
        if not timed or len(factor) > MAX_SIGNED_TERMS or not all(isinstance(g, sp.exp) for g in timed):
            return None
        parts = [(sp.S.Zero, factor)]
        for unit in timed:
            if (rate := unit.args[0] / T).has(T) or not self._is_real(rate):
                return None
            parts = [(r + n * rate, c) for r, x in parts for n, c in powers_of(x, field.index(unit)).items()]
        parts.sort(key=lambda part: sample_ball(part[0]).real.mid())
        written = [(r, Writer(field).polynomial(c)) for r, c in parts]
        field, signs = Field(T, *(x for pair in written for x in pair)), set[int]()
        terms, index = [(field.read(r), field.read(c)) for r, c in written], field.index(T)
        while terms:
            start = sum(
                (Ratio(c.numerator.subs({index: 0}), c.denominator) for _, c in terms), field.constant(0)
            )
            sign = self.sign(Writer(field).polynomial(start.numerator * start.denominator))
            if sign is None or (sign and -sign in signs):
                return None
            signs.add(sign)
            slopes = (
                (r, Ratio(c.numerator.derivative(index), c.denominator) + (r - terms[0][0]) * c)
                for r, c in terms
            )
            terms = [(r, c) for r, c in slopes if c]
        return max(signs - {0}, default=None)

    def _range(self, generator: sp.Expr) -> _Range | None:
        """Where a generator lies; None if it may not be real."""
        zero, one = fmpq(0), fmpq(1)
        if generator.is_Symbol:
            return self._ranges.get(generator, _Range(holds_zero=generator not in self._nonzero))
        if not generator.free_symbols:
            try:
                return _around(generator) if enclose(generator).imag.contains(0) else None
            except ZDeriveError:
                return None
        if isinstance(generator, Constant):
            side = {1: _Range(zero), -1: _Range(None, zero)}.get(self._sealed_sign(generator) or 0, _Range())
            return side.meet(self._ranges.get(generator, _Range()))
        if generator.is_Pow and self._plain.sign(generator.base) == 1:
            return _Range(zero) if self._is_real(generator.exp) else None
        if not all(map(self._is_real, generator.args)):
            return None
        if isinstance(generator, sp.exp):
            sign = self._plain.sign(generator.args[0])
            return _Range(zero, one) if sign == -1 else _Range(one if sign == 1 else zero)
        if isinstance(generator, sp.log):
            return _Range() if self._plain.sign(generator.args[0]) == 1 else None
        if isinstance(generator, sp.tan | sp.atan | sp.sinh | sp.cosh | sp.tanh):
            return _Range()
        if isinstance(generator, sp.sin | sp.cos):
            return _Range(-one, one, (-one, one))
        return _Range(zero, None, (zero,)) if isinstance(generator, sp.Abs) else None

    def _sealed_sign(self, constant: Constant) -> int | None:
        """By its formula, if that is short and holds no other constant: deeper ones are too long to sign."""
        if constant not in self._sealed_signs:
            is_short = not constants_in(constant.formula) and size(constant.formula) <= _MAX_SIGNED_SIZE
            self._sealed_signs[constant] = self._plain.sign(constant.formula) if is_short else None
        return self._sealed_signs[constant]

    def _is_real(self, expression: sp.Expr) -> bool:
        return self._are_real(Field(expression).generators)

    def _are_real(self, generators: Iterable[sp.Expr]) -> bool:
        return all(self._range(generator) is not None for generator in generators)


def _sign_over(polynomial: Multivariate, ranges: list[tuple[int, _Range]]) -> int | None:
    """Map each range onto the positive numbers; coefficients of one sign then prove that sign."""
    if not ranges:
        signs = {1 if c > 0 else -1 for c in polynomial.coeffs()}
        return signs.pop() if len(signs) == 1 else None
    (index, first), found = ranges[0], None
    for piece in first.pieces(Ratio(polynomial.context().gen(index))):
        sign = _sign_over(evaluated(polynomial, index, piece).numerator, ranges[1:])
        if sign is None or sign != (found or sign):
            return None
        found = sign
    return found
