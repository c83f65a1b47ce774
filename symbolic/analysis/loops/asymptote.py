"""How a transfer function behaves at zero frequency, which settles every steady-state limit."""

from dataclasses import dataclass

import sympy as sp

from zderive.common.expressions import product
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.constants import settled
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.systems.transfer_function import TransferFunction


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


def asymptote(system: TransferFunction, assumptions: Assumptions) -> Asymptote:
    """The leading term at zero frequency, where any delay is 1."""
    if system.gain == 0:
        return Asymptote(0, sp.S.Zero)
    lowest = system.cancelled() if system.parameters else system  # a cancelled factor needs no condition
    point = rest_point(system.variable)
    at_rest, order = Polynomial.linear(point, system.variable), lowest.poles_at(point)
    top, bottom = (
        [p(point) ** n for p, n in side if p != at_rest] for side in (lowest.numerator, lowest.denominator)
    )
    gain = settled(product(lowest.gain, *top) / product(*bottom))
    vanishing = (*([lowest.gain, *top] if order > 0 else []), *bottom, sp.denom(lowest.gain))
    return Asymptote(order, gain, distinct(c for value in vanishing for c in nonzero(value, assumptions)))
