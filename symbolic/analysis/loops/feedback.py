"""A feedback loop with every factor kept, so that no cancelled pole is lost."""

from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp

from zderive.common.errors import NotApplicableError
from zderive.common.expressions import product
from zderive.common.notation import label
from zderive.symbolic.algebra.factors import expanded, written
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.systems.transfer_function import TransferFunction


@dataclass(frozen=True)
class Loop:
    """Negative feedback round `forward`, through `sensor`."""

    forward: TransferFunction
    sensor: TransferFunction

    @classmethod
    def unity(cls, forward: TransferFunction) -> "Loop":
        """The loop in which the output itself is fed back."""
        return cls(forward, TransferFunction.constant(1, forward.variable))

    @property
    def variable(self) -> sp.Symbol:
        """z, s or w."""
        return self.forward.variable

    @cached_property
    def gain(self) -> TransferFunction:
        """The loop gain."""
        return self.forward if self.has_unit_sensor else self.forward * self.sensor

    @property
    def has_unit_sensor(self) -> bool:
        """Whether the output itself is fed back."""
        return bool(self.sensor.expression == 1)

    @property
    def gain_label(self) -> sp.Expr:
        """The loop gain's name in the working."""
        return label("L", self.variable) * (1 if self.has_unit_sensor else label("H", self.variable))

    @property
    def has_delay(self) -> bool:
        """Whether a delay keeps the characteristic equation from being a polynomial."""
        return bool(self.gain.delay != 0)

    @property
    def written_sum(self) -> sp.Expr:
        """Denominator plus numerator of the loop gain, as they stand."""
        gain = self.gain
        return written(gain.denominator) + product(gain.gain, gain.delay_factor, written(gain.numerator))

    @cached_property
    def return_difference(self) -> TransferFunction:
        """1 + the loop gain, without any delay. Its zeros are the loop's poles, cancelled ones included."""
        found = replace(self.gain.factored if self.gain.common else self.gain, delay=sp.S.Zero) + 1
        if found.gain == 0:
            raise NotApplicableError("the loop gain is -1 everywhere, so the loop has no solution")
        return found

    @cached_property
    def characteristic(self) -> Polynomial:
        """The polynomial of the loop's poles. It is monic unless its lead holds a parameter."""
        found = self.return_difference
        return found.top if found.top.lead.free_symbols else expanded(found.numerator, self.variable)

    @property
    def scale(self) -> sp.Expr:
        """The constant by which `written_sum` was divided to make it monic; 1 if there is none."""
        return sp.S.One if self.has_delay or self.characteristic.lead != 1 else self.return_difference.gain

    @property
    def equation(self) -> sp.Expr:
        """The left side of the characteristic equation, with any delay."""
        return self.written_sum if self.has_delay else self.characteristic.expression

    @property
    def is_ill_posed(self) -> bool:
        """Whether the loop gain is -1 at infinity, so that the closed loop is improper."""
        return not self.has_delay and self.return_difference.excess > 0
