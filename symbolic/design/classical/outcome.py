"""What a compensator does to the closed loop."""

from dataclasses import dataclass

import sympy as sp

from zderive.common.expressions import product
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.rational import collected, degrees
from zderive.symbolic.analysis.stability.location import count_roots
from zderive.symbolic.design.placement.poles import characteristic_of, loop_poles
from zderive.symbolic.design.placement.targets import stability_notes
from zderive.symbolic.working import Step, Text

_MAX_LISTED = 24  # poles; a long delay gives many more


def first_order(gain: sp.Expr, zero: sp.Expr | None, pole: sp.Expr | None, x: sp.Symbol) -> sp.Expr:
    """gain (x - zero)/(x - pole), less whichever is None."""
    above, below = (sp.S.One if root is None else x - root for root in (zero, pole))
    return product(gain, above, 1 / below)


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


def outcome_of(plant: sp.Expr, controller: sp.Expr, x: sp.Symbol) -> Outcome:
    """The closed-loop poles, with those that the compensator cancels."""
    characteristic = characteristic_of(plant, controller, x)
    if sp.Tuple(plant, controller).free_symbols - {x}:
        return Outcome(None, None, (), stability_notes(collected(characteristic, x), x, Assumptions()))
    if degrees(characteristic, x)[0] > _MAX_LISTED:
        count = count_roots(Polynomial.read(characteristic, x), Assumptions())
        poles, is_stable = None, count is not None and count.is_stable
    else:
        poles, is_stable = loop_poles(plant, controller, x)
    text = f"Close the loop, keeping any cancelled pole. It is {'stable' if is_stable else 'not stable'}."
    return Outcome(poles, is_stable, (Step("closed-loop", text, poles and "poles", poles or None),), ())
