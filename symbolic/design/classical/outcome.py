"""What a compensator does to the closed loop."""

from dataclasses import dataclass

import sympy as sp

from zderive.common.balls import by_position
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.factors import Factor
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.roots import roots_of
from zderive.symbolic.algebra.signs import sample_ball
from zderive.symbolic.analysis.loops.feedback import Loop
from zderive.symbolic.analysis.loops.verdicts import stable_when
from zderive.symbolic.design.placement.targets import stability_notes
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text

_MAX_LISTED = 24  # poles; a long delay gives many more


def first_order(gain: sp.Expr, zero: sp.Expr | None, pole: sp.Expr | None, x: sp.Symbol) -> TransferFunction:
    """gain (x - zero)/(x - pole), less whichever is None."""
    above, below = (() if root is None else (Factor(Polynomial.linear(root, x)),) for root in (zero, pole))
    return TransferFunction(gain, above, below, x)


@dataclass(frozen=True)
class Outcome:
    """`is_stable` is None where there are parameters, and `poles` where they are not listed."""

    poles: tuple[sp.Expr, ...] | None
    is_stable: bool | None
    steps: tuple[Step, ...]
    notes: tuple[Text, ...]

    @property
    def verdict(self) -> Text | None:
        """A warning to stand beside the answer."""
        return Text("The design fails: the closed loop is not stable.") if self.is_stable is False else None


def outcome_of(plant: TransferFunction, controller: TransferFunction) -> Outcome:
    """The closed-loop poles, with those that the compensator cancels."""
    loop = Loop.unity(controller * plant)
    if plant.parameters or controller.parameters:
        return Outcome(None, None, (), stability_notes(loop.characteristic, Assumptions()))
    poles, is_stable = None, stable_when(loop.return_difference.numerator, Assumptions()) is sp.true
    if loop.characteristic.degree <= _MAX_LISTED:
        factors = loop.return_difference.factored.numerator
        found = (root for factor, n in factors for root in roots_of(factor).values * n)
        poles = tuple(sorted(found, key=lambda root: by_position(sample_ball(root))))
    text = f"Close the loop, keeping any cancelled pole. It is {'stable' if is_stable else 'not stable'}."
    return Outcome(poles, is_stable, (Step("closed-loop", text, poles and "poles", poles or None),), ())
