"""A feedback loop with every typed factor kept, so that no cancelled pole is lost."""

from dataclasses import dataclass
from itertools import dropwhile

import sympy as sp

from zderive.common.balls import enclose, is_negligible
from zderive.common.expressions import product
from zderive.common.symbols import Root
from zderive.symbolic.algebra.field import Field, is_zero
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.algebra.rational import coefficients, from_coefficients, uncancelled
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.systems.modes.poles import pole_factors


@dataclass(frozen=True)
class Block:
    """delay · top/bottom, with nothing cancelled. The delay is 1, e^(-Ls), or z^-n for a symbolic n."""

    top: sp.Expr
    bottom: sp.Expr
    delay: sp.Expr = sp.S.One

    @classmethod
    def read(cls, system: sp.Expr, variable: sp.Symbol) -> "Block":
        """The parts of a transfer function."""
        delays, rest = sp.sift(sp.Mul.make_args(system), lambda f: _is_delay(f, variable), binary=True)
        rational = sp.Mul(*rest, evaluate=False) if delays else system
        Field(rational, variable).require_rational_in(variable)
        top, bottom = uncancelled(rational, variable)
        return cls(_trimmed(top, variable), bottom, sp.Mul(*delays))

    def __mul__(self, other: "Block") -> "Block":
        top, bottom = product(self.top, other.top), product(self.bottom, other.bottom)
        return Block(top, bottom, self.delay * other.delay)

    @property
    def numerator(self) -> sp.Expr:
        """The top with its delay."""
        return product(self.top, self.delay)


def vanishes(constant: sp.Expr) -> bool:
    """Whether a constant is zero. The field knows no relation between different roots of one polynomial."""
    if constant.has(Root) and not constant.free_symbols:
        return is_negligible(enclose(constant, bits=8))
    return is_zero(constant)


def _trimmed(polynomial: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """Without the leading coefficients that are zero in disguise, as in a sum of modes at named roots."""
    if not polynomial.has(Root):
        return polynomial
    values = coefficients(polynomial, variable)
    kept = list(dropwhile(vanishes, values))
    return polynomial if len(kept) == len(values) else from_coefficients(kept, variable)


def _is_delay(factor: sp.Expr, variable: sp.Symbol) -> bool:
    if isinstance(factor, sp.exp):
        return factor.has(variable) and not (factor.args[0] / variable).has(variable) and variable.name == "s"
    is_power = factor.is_Pow and factor.base == variable and variable.name == "z"
    return bool(is_power and factor.exp.free_symbols and not factor.exp.has(variable))


def shared_factors(first: sp.Expr, second: sp.Expr, variable: sp.Symbol) -> list[tuple[sp.Expr, int]]:
    """The irreducible factors in the variable that two polynomials share, with their multiplicities."""
    field = Field(first, second, variable)
    common = field.read(first).numerator.gcd(field.read(second).numerator)
    write = Writer(field, variable)
    factors = pole_factors(field, common, variable)
    return [(write(Ratio(f) / field.coefficients(f, variable)[0]), n) for f, n in factors]


def without_factors_of(polynomial: sp.Expr, other: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """A non-zero polynomial less every factor that it shares with another, up to a constant."""
    field = Field(polynomial, other, variable)
    rest, unwanted = field.read(polynomial).numerator, field.read(other).numerator
    while not (common := rest.gcd(unwanted)).is_constant():
        rest /= common
    return Writer(field, variable)(Ratio(rest))
