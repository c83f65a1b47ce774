"""Quotients of multivariate polynomials, kept in lowest terms."""

from collections.abc import Sequence
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly

from zderive.symbolic.algebra.budget import multiplied, raised, require_terms

Multivariate = Any  # flint's fmpq_mpoly; its stubs leave most operations untyped

# A gcd is dense in the degree, and exponentials with many digits give degrees in the millions.
_MAX_GCD_DEGREE = 5_000


class Ratio:
    """numerator/denominator, with a denominator whose leading coefficient is 1."""

    __slots__ = ("denominator", "numerator")

    def __init__(self, numerator: Multivariate, denominator: Multivariate | None = None) -> None:
        require_terms(len(numerator))
        if denominator is None:
            denominator = numerator.context().constant(1)
        elif denominator.is_one():
            pass
        elif denominator.is_zero():
            raise ZeroDivisionError
        elif denominator.is_constant():
            numerator, denominator = numerator / denominator, denominator / denominator
        else:
            require_terms(len(denominator))
            if max(numerator.total_degree(), denominator.total_degree()) <= _MAX_GCD_DEGREE:
                common = numerator.gcd(denominator)
            else:
                common = numerator.term_content().gcd(denominator.term_content())
            common *= denominator.leading_coefficient() / common.leading_coefficient()
            numerator, denominator = numerator / common, denominator / common
        self.numerator: Multivariate = numerator
        self.denominator: Multivariate = denominator

    def _lift(self, other: Any) -> "Ratio":
        if isinstance(other, Ratio):
            return other
        return Ratio(other if isinstance(other, fmpq_mpoly) else self.numerator.context().constant(other))

    def __add__(self, other: Any) -> "Ratio":
        b = self._lift(other)
        if self.denominator == b.denominator:
            return Ratio(self.numerator + b.numerator, self.denominator)
        top = multiplied(self.numerator, b.denominator) + multiplied(b.numerator, self.denominator)
        return Ratio(top, multiplied(self.denominator, b.denominator))

    def __mul__(self, other: Any) -> "Ratio":
        if isinstance(other, int):
            return Ratio(self.numerator * other, self.denominator)
        b = self._lift(other)
        return Ratio(multiplied(self.numerator, b.numerator), multiplied(self.denominator, b.denominator))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Ratio":
        return Ratio(-self.numerator, self.denominator)

    def __sub__(self, other: Any) -> "Ratio":
        return self + -self._lift(other)

    def __rsub__(self, other: Any) -> "Ratio":
        return self._lift(other) - self

    def __truediv__(self, other: Any) -> "Ratio":
        b = self._lift(other)
        return Ratio(multiplied(self.numerator, b.denominator), multiplied(self.denominator, b.numerator))

    def __rtruediv__(self, other: Any) -> "Ratio":
        return self._lift(other) / self

    def __pow__(self, power: int) -> "Ratio":
        if power < 0:
            return Ratio(raised(self.denominator, -power), raised(self.numerator, -power))
        return self if power == 1 else Ratio(raised(self.numerator, power), raised(self.denominator, power))

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __repr__(self) -> str:
        return f"({self.numerator})/({self.denominator})"


def as_sympy(number: fmpq) -> sp.Rational:
    """A rational number of FLINT's as SymPy's."""
    return sp.Rational(int(number.p), int(number.q))


def as_flint(number: sp.Rational) -> fmpq:
    """A rational number of SymPy's as FLINT's."""
    return fmpq(int(number.p), int(number.q))


def powers_of(polynomial: Multivariate, index: int) -> dict[int, Multivariate]:
    """The non-zero coefficients of a polynomial in one of its generators, by power."""
    groups: dict[int, dict[tuple[int, ...], Any]] = {}
    for monomial, coefficient in polynomial.terms():
        rest = (*monomial[:index], 0, *monomial[index + 1 :])
        groups.setdefault(int(monomial[index]), {})[rest] = coefficient
    context = polynomial.context()
    return {power: context.from_dict(terms) for power, terms in groups.items()}


def by_monomial(polynomial: Multivariate, chosen: Sequence[bool]) -> dict[tuple[int, ...], Multivariate]:
    """For each product of the chosen generators, by its exponents, the polynomial that multiplies it."""
    groups: dict[tuple[int, ...], dict[tuple[int, ...], Any]] = {}
    for monomial, c in polynomial.terms():
        outer = tuple(int(n) * keep for n, keep in zip(monomial, chosen or [False], strict=True))
        groups.setdefault(outer, {})[tuple(int(n) - o for n, o in zip(monomial, outer, strict=True))] = c
    return {outer: polynomial.context().from_dict(terms) for outer, terms in groups.items()}


def evaluated(polynomial: Multivariate, index: int, value: Any) -> Any:
    """The polynomial with `value` for one generator; `value` is a `Ratio` or can be scaled by one."""
    total, last = value * 0, None
    for power, coefficient in sorted(powers_of(polynomial, index).items(), reverse=True):
        total = (total if last is None else total * value ** (last - power)) + Ratio(coefficient)
        last = power
    return total * value**last if last else total
