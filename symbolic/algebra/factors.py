"""Split polynomials into factors, only as far as that is cheap or is needed."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import reduce
from typing import NamedTuple

import sympy as sp
from flint import acb_poly, ctx

from zderive.common.balls import FIRST_BITS, Evaluator
from zderive.common.clusters import common_factor
from zderive.common.constants import SAMPLE
from zderive.common.errors import SizeError
from zderive.common.expressions import product
from zderive.common.symbols import z
from zderive.symbolic.algebra.budget import at_most
from zderive.symbolic.algebra.constants import settled
from zderive.symbolic.algebra.polynomials import Polynomial, collected_row
from zderive.symbolic.algebra.rational import factor_powers, tidy
from zderive.symbolic.algebra.signs import remembered
from zderive.symbolic.algebra.textbook import MAX_FACTORED_DEGREE

_MAX_FACTORED_TERMS = 1_500


class Factor(NamedTuple):
    """A polynomial of degree 1 or more, to a power. It is monic unless its lead holds a parameter."""

    polynomial: Polynomial
    multiplicity: int = 1

    @property
    def degree(self) -> int:
        """How many roots it brings."""
        return self.polynomial.degree * self.multiplicity

    @property
    def expression(self) -> sp.Expr:
        """The power, not multiplied out."""
        return self.polynomial.expression**self.multiplicity


Factors = tuple[Factor, ...]


def gathered(factors: Iterable[Factor]) -> Factors:
    """Equal polynomials as one factor, lowest degree first; those whose powers add up to 0 are left out."""
    counts: Counter[Polynomial] = Counter()
    for polynomial, multiplicity in factors:
        counts[polynomial] += multiplicity
    return tuple(
        sorted((Factor(*pair) for pair in counts.items() if pair[1]), key=lambda f: f.polynomial.degree)
    )


def shared(first: Factors, second: Factors) -> Factors:
    """The factors that stand in both."""
    return tuple(Factor(*pair) for pair in (Counter(dict(first)) & Counter(dict(second))).items())


def without(factors: Factors, unwanted: Factors) -> Factors:
    """The first less the second, as far as they stand in it."""
    return tuple(Factor(*pair) for pair in (Counter(dict(factors)) - Counter(dict(unwanted))).items())


def off_origin(factors: Iterable[Factor]) -> Factors:
    """The factors other than the variable itself, which in z is only a delay."""
    return tuple(factor for factor in factors if factor.polynomial[0] != 0)


def expanded(factors: Iterable[Factor], variable: sp.Symbol) -> Polynomial:
    """The product, multiplied out."""
    return reduce(_times, factors, Polynomial((sp.S.One,), variable))


@remembered
def _times(polynomial: Polynomial, factor: Factor) -> Polynomial:
    return polynomial * factor.polynomial**factor.multiplicity


def written(factors: Iterable[Factor]) -> sp.Expr:
    """The product, not multiplied out."""
    return sp.Mul(*(factor.expression for factor in factors))


def degree_of(factors: Iterable[Factor]) -> int:
    """The degree of the product."""
    return sum(factor.degree for factor in factors)


def factored(polynomial: Polynomial) -> tuple[sp.Expr, Factors]:
    """A gain and factors. They are irreducible unless the coefficients are sealed.

    Even then the roots at 0, 1 and -1 are split off, so that they are known by structure.
    """
    x = polynomial.variable
    if polynomial.degree < 1:
        return polynomial.lead, ()
    at_origin = next(n for n in range(polynomial.degree + 1) if polynomial[n] != 0)
    gain, found = sp.S.One, [Factor(Polynomial.linear(0, x), at_origin)]
    rest = polynomial.shifted(-at_origin) if at_origin else polynomial
    pieces = [Factor(rest)]
    if rest.parameters or (rest.degree > 1 and not rest.is_sealed):
        with suppress(SizeError), at_most(_MAX_FACTORED_TERMS):
            gain, pieces = _split_exactly(rest)
    for piece, n in pieces:
        for point in (1, -1) if x == z and (piece.is_sealed or piece.degree > MAX_FACTORED_DEGREE) else ():
            while piece.degree > 0 and piece(point) == 0:
                found.append(Factor(Polynomial.linear(point, x), n))
                piece //= found[-1].polynomial
        scale = piece.lead if not piece.lead.free_symbols or not piece.degree else sp.S.One
        gain *= scale**n
        found += [Factor(piece / scale, n)] if piece.degree else []
    return settled(gain), gathered(found)


def _split_exactly(polynomial: Polynomial) -> tuple[sp.Expr, list[Factor]]:
    x = polynomial.variable
    gain, powers = factor_powers(tidy(polynomial.expression, x), x)
    if len(powers) == 1 and powers[0][1] == 1 and (polynomial.lead == 1 or not gain.free_symbols):
        return sp.S.One, [Factor(polynomial)]
    rows = ((collected_row(factor, x), factor, n) for factor, n in powers)
    return product(gain), [
        Factor(Polynomial.of(row, x) if row else Polynomial.read(f, x), n) for row, f, n in rows
    ]


@remembered
def greatest_divisor(first: Polynomial, second: Polynomial) -> Polynomial:
    """The monic greatest common divisor, for generic values of any parameters.

    Enclosures prove most pairs coprime. Only the others go through Euclid's algorithm exactly.
    """
    for bits in (FIRST_BITS, 4 * FIRST_BITS + 64 * first.degree):
        with ctx.workprec(bits), suppress(ZeroDivisionError):
            balls = [p.balls(Evaluator(SAMPLE)) for p in (first, second)]
            if all(map(_has_sure_degree, balls)) and common_factor(*balls).degree() == 0:
                return Polynomial.of([1], first.variable)
    while second:
        first, second = second, first % second
    return first.monic()


def _has_sure_degree(balls: acb_poly) -> bool:
    return not balls[balls.degree()].contains(0)


@remembered
def coprime(*sides: Factors) -> list[Factors]:
    """The same products in square-free factors, any two of which are equal or share no root."""
    found = list(sides)
    basis: list[Polynomial] = []
    pending = list(dict.fromkeys(polynomial for side in sides for polynomial, _ in side))

    def replace(whole: Polynomial, divisor: Polynomial) -> list[Polynomial]:
        parts = [divisor, *([whole // divisor] if whole.degree > divisor.degree or whole.lead != 1 else [])]
        found[:] = [
            gathered(Factor(part, n) for p, n in side for part in (parts if p == whole else [p]))
            for side in found
        ]
        return [part for part in parts if part.degree]

    while pending:
        next_one = pending.pop(0)
        if next_one in basis:
            continue
        for other in [*basis, *([next_one.derivative()] if next_one.degree > 1 else [])]:
            if _may_meet(next_one, other) and (divisor := greatest_divisor(next_one, other)).degree:
                # A factor that is already in the basis keeps its form.
                divisor = next(
                    (p for p in (other, next_one) if p.degree == divisor.degree and p.lead == 1), divisor
                )
                if other in basis and other != divisor:
                    basis.remove(other)
                    pending += replace(other, divisor)
                pending += replace(next_one, divisor)
                break
        else:
            basis.append(next_one)
    return found


def _may_meet(first: Polynomial, second: Polynomial) -> bool:
    """Different factors with rational coefficients are irreducible, and so coprime, unless they are huge."""
    if max(first.degree, second.degree) > MAX_FACTORED_DEGREE:
        return True
    return not all(c.is_Rational for p in (first, second) for c in p.coefficients)
