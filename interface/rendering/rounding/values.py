"""Rounds the constants in a value of any kind, and leaves its form alone."""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import acb_poly, ctx
from mpmath.libmp import prec_to_dps
from sympy.core.function import Application
from sympy.core.relational import Relational

from zderive.common.balls import Evaluator, enclose, symbol_names
from zderive.common.errors import LimitError, UnsupportedError
from zderive.common.expressions import symbols_in
from zderive.common.limits import MAX_DIGITS
from zderive.common.notation import Fields
from zderive.common.symbols import k, z
from zderive.rendering.maths.measures import base_and_exponent, flattened
from zderive.rendering.rounding.decimals import bits_for, number, raised, times, total
from zderive.rendering.rounding.polynomials import (
    ANSWER_TOLERANCE,
    digits_needed,
    enclosed,
    with_enough_precision,
)

MAX_ROOTED_DEGREE = 48  # above it roots are slow to find, and too many to read
_EXTRA_DIGITS = 8  # for a lone number near ±1; one nearer still is more likely a settled response than a pole
_MOST_LIKELY_POLE = 1.02  # a larger lone number is more likely a gain or a frequency
_UNEVALUATED = (Application, Relational, sp.Union, sp.Intersection, sp.Complement, sp.FiniteSet)


def rounded(value: Any, digits: int = 4, tolerance: float = ANSWER_TOLERANCE) -> Any:
    """The value with each constant in it written to `digits` significant digits.

    Integers and short decimals stay exact. Digits are added where a number, the base of a
    sequence or a root of a polynomial in z would otherwise seem to lie on the unit circle.

    >>> from zderive.rendering.maths import to_text
    >>> to_text(rounded((1 - sp.exp(-1)) * sp.exp(-k / 2)))
    '0.6321(0.6065)^k'
    """
    return _Rounder(digits, bits_for(digits), tolerance).value(value)


def split_constant(term: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The product of the constant factors, and of the others."""
    factors = list(flattened(term, sp.Mul))
    constants = [factor for factor in factors if _is_constant(factor)]
    return times(constants), times(factor for factor in factors if factor not in constants)


@lru_cache(maxsize=8192)
def _is_constant(value: sp.Basic) -> bool:
    if not isinstance(value, sp.Expr) or symbol_names(value):
        return False
    try:
        Evaluator()(value)
    except UnsupportedError:  # ∞, y(0), Z{1}
        return False
    return True


@dataclass(frozen=True)
class _Rounder:
    digits: int
    bits: int
    tolerance: float

    def value(self, value: Any) -> Any:
        match value:
            case Fields():
                return type(value)(**{name: self.value(part) for name, part in value.items()})
            case tuple() | list():
                return tuple(map(self.value, value))
            case sp.MatrixBase():
                return value.applyfunc(self.value)
            case float() | complex():
                return self.value(sp.sympify(value, strict=True))
            case sp.Basic() if _is_constant(value):
                return self._constant(value, self.digits + _EXTRA_DIGITS)
            case sp.Interval() if value is not sp.S.Reals:
                return self._interval(value)
            case sp.Add():
                return self._sum(value)
            case sp.Mul() | sp.Pow() | sp.exp():
                return self._term(*_split_term(value))
            case sp.Basic() if value.args:
                options = {"evaluate": False} if isinstance(value, _UNEVALUATED) else {}
                return value.func(*map(self.value, value.args), **options)
        return value

    @lru_cache(maxsize=4096)  # noqa: B019 (a rounder is three numbers)
    def _constant(self, constant: sp.Expr, most_digits: float = 0) -> sp.Expr:
        """The constant, with the digits it would need as a pole if they are at most `most_digits`."""
        if constant.is_Integer or (constant.is_Float and prec_to_dps(constant._prec) <= self.digits):
            return constant
        ball = enclose(constant, bits=self.bits)
        if not ball.is_finite():
            return constant
        with ctx.workprec(max(self.bits, min(ball.rel_accuracy_bits(), 8 * self.bits))):
            tolerance = self.tolerance if abs(ball) < _MOST_LIKELY_POLE else ANSWER_TOLERANCE
            if most_digits and abs(abs(ball) - 1) < 0.5:
                with suppress(ZeroDivisionError):
                    needed = digits_needed(acb_poly([-ball, 1]), [ball], self.digits, tolerance)
                    return number(ball, needed if needed <= most_digits else self.digits)
            return number(ball, self.digits)

    def _interval(self, interval: sp.Interval) -> sp.Set:
        """With the digits that tell its ends apart: SymPy would make an empty set of ends that meet."""
        for digits in range(self.digits, MAX_DIGITS + 1):
            start, end = rounded(interval.args[:2], digits, self.tolerance)
            if start != end:
                return sp.Interval(start, end, interval.left_open, interval.right_open)
        return interval

    def _sum(self, expression: sp.Add) -> sp.Expr:
        """Like terms are added before rounding, because they may nearly cancel."""
        like: dict[sp.Expr, list[sp.Expr]] = {}
        for term in flattened(expression, sp.Add):
            constant, rest = _split_term(term)
            like.setdefault(rest, []).append(constant)
        coefficients = {rest: total(constants) for rest, constants in like.items()}
        if (rows := _rows_in_z(coefficients)) is not None:
            with suppress(LimitError):  # its roots cannot be isolated
                return self._polynomial(rows)
        rounder = self._telling_apart([rest for rest in coefficients if symbols_in(rest) == {k}])
        return total(rounder._term(constant, rest) for rest, constant in coefficients.items())

    def _telling_apart(self, modes: list[sp.Expr]) -> "_Rounder":
        """Modes that round alike nearly cancel, so the digits that they share are added."""
        for digits in range(self.digits, self.digits + 2 * _EXTRA_DIGITS) if len(modes) > 1 else ():
            if len(set(rounded(modes, digits, self.tolerance))) == len(modes):
                more = self.digits + digits
                return self if digits == self.digits else _Rounder(more, bits_for(more), self.tolerance)
        return self

    def _polynomial(self, rows: dict[sp.Expr, dict[int, sp.Expr]]) -> sp.Expr:
        """A(z) + K B(z) gets the digits that the roots of A and of B need, each for its own part."""
        by_power: dict[int, list[sp.Expr]] = {}
        for parameters, row in rows.items():
            lowest = min(row)
            exact = tuple(row.get(power, sp.S.Zero) for power in range(max(row), lowest - 1, -1))
            for power, value in enumerate(self._coefficients(exact), lowest):
                by_power.setdefault(power, []).append(times([value, parameters]))
        terms = ((total(parts), power) for power, parts in by_power.items())
        return total(part for c, n in terms for part in ([times([c, z**n])] if n else sp.Add.make_args(c)))

    @lru_cache(maxsize=512)  # noqa: B019
    def _coefficients(self, exact: tuple[sp.Expr, ...]) -> list[sp.Expr]:
        def attempt() -> list[sp.Expr]:
            balls = enclosed(exact, Evaluator(), self.digits)
            count = digits_needed(balls, None, self.digits, self.tolerance)
            return [number(ball, count) for ball in balls.coeffs()]

        return with_enough_precision(attempt, self.digits)

    def _term(self, constant: sp.Expr, rest: sp.Expr) -> sp.Expr:
        return times([self._constant(constant), *map(self._factor, flattened(rest, sp.Mul))])

    def _factor(self, factor: sp.Expr) -> sp.Expr:
        if not (factor.is_Pow or isinstance(factor, sp.exp)):
            return self.value(factor)
        base, exponent = base_and_exponent(factor)
        if base is sp.E:
            return sp.exp(self.value(exponent), evaluate=False)
        base = self._constant(base, float("inf")) if _is_constant(base) else self.value(base)
        return raised(base, exponent if exponent.is_Rational else self.value(exponent))


def _rows_in_z(coefficients: dict[sp.Expr, sp.Expr]) -> dict[sp.Expr, dict[int, sp.Expr]] | None:
    """For each product of parameters, its constant at each power of z; None for any other sum."""
    rows: dict[sp.Expr, dict[int, list[sp.Expr]]] = {}
    for rest, constant in coefficients.items():
        powers = [base_and_exponent(factor) for factor in flattened(rest, sp.Mul) if factor is not sp.S.One]
        sums = [base for base, n in powers if base.is_Add and n == 1 and not base.has(z)]
        if len(sums) > 1 or not all(n.is_Integer and (x.is_Symbol or x in sums) for x, n in powers):
            return None
        power = sum(int(n) for base, n in powers if base == z)
        outer = sp.Mul(*(base**n for base, n in powers if base != z and base not in sums))
        for term in flattened(sums[0], sp.Add) if sums else [sp.S.One]:
            scale, inner = split_constant(term)
            if sums and constant != 1 and constant.is_Rational and scale.is_Rational:
                return None  # 0.5(K + 3) needs no rounding
            if not all(base_and_exponent(x)[0].is_Symbol or x is sp.S.One for x in flattened(inner, sp.Mul)):
                return None
            rows.setdefault(outer * inner, {}).setdefault(power, []).append(times([constant, scale]))
    found = {power for row in rows.values() for power in row}
    if len(found) < 2 or max(found) - min(found) > MAX_ROOTED_DEGREE or sp.S.One not in rows:
        return None
    return {key: {power: total(parts) for power, parts in row.items()} for key, row in rows.items()}


def _split_term(term: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """As `split_constant`, with the geometric sequences among the factors written as ratio^(k + n)."""
    constant, rest = split_constant(term)
    constants, others = [constant], []
    ratios: dict[sp.Expr, list[sp.Expr]] = {}
    for factor in flattened(rest, sp.Mul):
        base, exponent = base_and_exponent(factor)
        line = _linear_in_k(exponent) if symbols_in(exponent) == {k} and _is_constant(base) else None
        if line is None:
            others.append(factor)
            continue
        rate, offset = line
        shift = offset / rate
        if not shift.is_Integer:
            constants.append(raised(base, offset))
        ratios.setdefault(k + shift if shift.is_Integer else k, []).append(raised(base, rate))
    sequences = (raised(times(parts), index) for index, parts in ratios.items())
    return times(constants), times([*others, *sequences])


def _linear_in_k(exponent: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """The a and b of ak + b, where a is real: e^(jk) is clearer as it stands."""
    if exponent == k:
        return sp.S.One, sp.S.Zero
    if _is_constant(exponent):
        return sp.S.Zero, exponent
    if exponent.is_Add:
        lines = [line for line in map(_linear_in_k, exponent.args) if line]
        rates, offsets = (sp.Add(*(line[n] for line in lines)) for n in (0, 1))
        return (rates, offsets) if len(lines) == len(exponent.args) and rates != 0 else None
    scale, rest = split_constant(exponent)
    line = _linear_in_k(rest) if rest != exponent and scale != 1 and not scale.has(sp.I) else None
    return (scale * line[0], scale * line[1]) if line else None
