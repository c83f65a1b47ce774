"""How a transfer function behaves at zero frequency, which settles every steady-state limit."""

from dataclasses import dataclass

import sympy as sp

from zderive.common.products import product
from zderive.common.symbols import z
from zderive.symbolic.algebra.conditions import nonzero
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.ratio import Polynomial, Ratio, evaluated
from zderive.symbolic.algebra.signs import Assumptions
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.analysis.loops.loop import Block, vanishes


def rest_point(variable: sp.Symbol) -> sp.Integer:
    """Zero frequency: z = 1, s = 0 or w = 0."""
    return sp.S.One if variable == z else sp.S.Zero


def limit_at_rest(expression: sp.Expr, variable: sp.Symbol) -> sp.Limit:
    """The limit at zero frequency, as notation."""
    return sp.Limit(expression, variable, rest_point(variable))


@dataclass(frozen=True)
class Asymptote:
    """gain/(z - 1)^order, or gain/s^order. The gain of the zero function is 0."""

    order: int
    gain: sp.Expr
    conditions: tuple[sp.Basic, ...] = ()

    def limit(self, power: int = 0) -> sp.Expr:
        """The limit after multiplying by (z - 1)^power or s^power; an infinite one has no sign."""
        if self.gain == 0 or power > self.order:
            return sp.S.Zero
        return self.gain if power == self.order else sp.oo

    def written(self, variable: sp.Symbol) -> sp.Expr:
        """The asymptote as a function."""
        return product(self.gain, (variable - rest_point(variable)) ** -self.order)


def asymptote(system: Block, variable: sp.Symbol, assumptions: Assumptions) -> Asymptote:
    """The leading term at zero frequency, where any delay is 1."""
    field = Field(system.top, system.bottom, variable)
    element = field.read(system.top) / field.read(system.bottom)
    if field.vanishes(element):
        return Asymptote(0, sp.S.Zero)
    (zeros, top), (poles, bottom) = (
        _leading_term(field, polynomial, variable) for polynomial in (element.numerator, element.denominator)
    )
    write, order = Writer(field), poles - zeros
    conditions = [
        *(nonzero(write(top), assumptions) if order > 0 else []),
        *nonzero(write(bottom), assumptions),
    ]
    return Asymptote(order, write(top / bottom), tuple(conditions))


def _leading_term(field: Field, polynomial: Polynomial, variable: sp.Symbol) -> tuple[int, Ratio]:
    """The first Taylor coefficient at zero frequency that is not zero, with its power."""
    index, point, write = field.index(variable), field.constant(int(rest_point(variable))), Writer(field)
    degree = int(polynomial.degrees()[index])
    for power in range(degree):
        value = evaluated(polynomial, index, point)
        if not vanishes(write(value)):
            return power, value
        polynomial = polynomial.derivative(index) / (power + 1)
    return degree, evaluated(polynomial, index, point)
