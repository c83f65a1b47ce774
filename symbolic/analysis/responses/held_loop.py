"""The modified transform of a closed loop's output: Y(z, m) = G(z, m) D(z) R(z)/(1 + D(z) G(z))."""

from dataclasses import replace
from itertools import pairwise

import sympy as sp

from zderive.common.errors import NotApplicableError
from zderive.common.symbols import m, s, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.factors import Factors, coprime, off_origin, without
from zderive.symbolic.algebra.signs import vanishes
from zderive.symbolic.analysis.loops.feedback import Loop
from zderive.symbolic.analysis.responses.held_plant import (
    DIFFERENCE,
    HeldPlant,
)
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.modes.pairs import time_signal
from zderive.symbolic.systems.transfer_function import TransferFunction


def closed_uncancelled(loop: Loop) -> TransferFunction:
    """A unity loop's transfer function, with the whole characteristic polynomial below the bar."""
    if loop.gain.gain == 0:
        return loop.gain
    return replace(loop.gain, denominator=()) / replace(loop.return_difference, denominator=())


class HeldLoop:
    """Unity feedback round a controller in z, a zero-order hold and a plant in s; `reference` is R(z)."""

    def __init__(
        self,
        plant: sp.Expr,
        controller: TransferFunction,
        reference: TransferFunction,
        period: sp.Expr,
        assumptions: Assumptions,
    ) -> None:
        for name, block in (("controller", controller), ("reference", reference)):
            if block.excess < 0:
                raise NotApplicableError(
                    f"the {name} is not causal: its numerator has the higher degree in z"
                )
        self.reference, self.assumptions = reference, assumptions
        self.names = Names(plant, controller.given, reference.given, period, m, *assumptions.facts)
        self.parameters = sp.Tuple(plant, controller.given, reference.given, period).free_symbols - {s, z}
        self.plant = HeldPlant(plant, period, assumptions)
        self.held = self.plant.at_samples
        loop = Loop.unity(controller * self.held)
        if loop.is_ill_posed:
            raise NotApplicableError("the loop is not well posed: the direct terms make 1 + D G zero at once")
        self.closed = closed_uncancelled(loop)
        self.control = _lowest(controller * reference / loop.return_difference)
        self.samples = _lowest(self.held * self.control)
        # Y(z, m) but for the factor that holds m.
        self.drive = _lowest(self.plant.common * self.control)

    @property
    def hidden(self) -> Factors:
        """The poles of Y(z, m) that Y(z) lacks."""
        return off_origin(without(*coprime(self.drive.denominator, self.samples.denominator)))

    @property
    def cancelled(self) -> Factors:
        """The poles of the loop that Y(z, m) lacks."""
        return off_origin(without(*coprime(self.closed.denominator, self.drive.denominator)))

    @property
    def has_lasting_ripple(self) -> bool:
        """Whether the constant mode of the samples is one that changes within each period."""
        levels = {
            (shape, (part * self.control * DIFFERENCE).cancelled()(1))
            for shaped in self.plant.cases
            for shape, part in shaped.parts.items()
            if part.poles_at(1) + self.control.poles_at(1) > 0
        }
        return any(time_signal(shape) != 1 for shape, _ in levels) or any(
            not vanishes(first - second) for (_, first), (_, second) in pairwise(levels)
        )


def _lowest(system: TransferFunction) -> TransferFunction:
    return system.cancelled() if system.gain != 0 else TransferFunction.constant(0, z)
