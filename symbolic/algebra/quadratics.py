"""The roots of a quadratic in radicals."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from zderive.common.constants import constants_in
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import nonzero, positive
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.radicals import square_root
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.algebra.signs import sample_ball, side_of
from zderive.symbolic.algebra.textbook import Writer


class Surd:
    """u + v·r, where r^2 is `square`: the arithmetic of a quadratic's roots, without taking a root."""

    def __init__(self, u: Ratio, v: Ratio, square: Ratio) -> None:
        self.u, self.v, self.square = u, v, square

    def __add__(self, other: Any) -> "Surd":
        if isinstance(other, Surd):
            return Surd(self.u + other.u, self.v + other.v, self.square)
        return Surd(self.u + other, self.v, self.square)

    def __mul__(self, other: Any) -> "Surd":
        if not isinstance(other, Surd):
            return Surd(self.u * other, self.v * other, self.square)
        u = self.u * other.u + self.v * other.v * self.square
        return Surd(u, self.u * other.v + self.v * other.u, self.square)

    def __pow__(self, exponent: int) -> "Surd":
        if exponent < 0:
            return (Surd(self.u, -self.v, self.square) * self.norm() ** -1) ** -exponent
        if exponent < 2:
            return self if exponent else self * 0 + 1
        half = self ** (exponent // 2)
        return half * half * self ** (exponent % 2)

    def norm(self) -> Ratio:
        """The product with the conjugate."""
        return self.u * self.u - self.v * self.v * self.square


@dataclass(frozen=True)
class Quadratic:
    """The roots of a quadratic: centre ± j·spread if `is_complex`, else centre ± spread."""

    centre: sp.Expr
    spread: sp.Expr
    is_complex: bool
    conditions: tuple[sp.Basic, ...]


def solve_quadratic(coefficients: tuple[sp.Expr, ...], assumptions: Assumptions) -> Quadratic:
    """Complete the square. Where the parameters leave the case open, take the usual one and say so."""
    field = Field(*coefficients)
    a, b, c = map(field.read, coefficients)
    centre = -b / (2 * a)
    square = centre * centre - c / a
    write = Writer(field)
    radicand = write(square)
    sign = assumptions.sign(radicand) or _usual_sign(radicand, write(c / a), assumptions)
    radicand = radicand if sign > 0 else write(-square)
    spread = square_root(radicand)
    under_root = any(f.is_Pow and not f.exp.is_Integer and f.free_symbols for f in sp.Mul.make_args(spread))
    conditions = positive(radicand, assumptions) if under_root else nonzero(spread, assumptions)
    return Quadratic(write(centre), spread, sign < 0, tuple(map(_customary, conditions)))


def _usual_sign(radicand: sp.Expr, root_product: sp.Expr, assumptions: Assumptions) -> int:
    """With positive parameters s^2 - g/l has real roots; any case still open is taken as oscillating."""
    if constants_in(radicand):  # names tell no sign, and the other case may never arise
        return side_of(sample_ball(radicand).real) or -1
    usual = assumptions.with_positive(radicand.free_symbols)
    return usual.sign(radicand) or (1 if usual.sign(root_product) == -1 else -1)


def _customary(condition: sp.Basic) -> sp.Basic:
    """The formula also holds for negative damping, but every textbook states 0 < zeta < 1."""
    zeta = sp.Symbol("zeta")
    return sp.And(zeta > 0, zeta < 1) if condition == sp.And(sp.Lt(-1, zeta), zeta < 1) else condition
