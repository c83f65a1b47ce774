"""Error constants as specifications, and the lag that raises one without moving the dominant poles."""

from dataclasses import dataclass

import sympy as sp

from zderive.common.errors import InputError, NotApplicableError
from zderive.common.expressions import size
from zderive.common.notation import Formula, label
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero, positive
from zderive.symbolic.algebra.constants import opened, settled
from zderive.symbolic.algebra.signs import multiplied_out
from zderive.symbolic.analysis.loops.asymptote import asymptote, rest_point
from zderive.symbolic.design.classical.outcome import Outcome, first_order, outcome_of
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

CONSTANTS = ("Kp", "Kv", "Ka")
_MAX_PLAIN_SIZE = 20  # nodes


@dataclass(frozen=True)
class ErrorConstant:
    """The value wanted for the constant that is finite in a loop with `order` integrators."""

    order: int
    value: sp.Expr

    @property
    def name(self) -> sp.Symbol:
        """Kp, Kv or Ka."""
        return sp.Symbol(CONSTANTS[self.order])


def shortfall(
    loop: TransferFunction, wanted: ErrorConstant, assumptions: Assumptions
) -> tuple[sp.Expr | None, Step]:
    """The factor by which the gain at zero frequency must rise; None if the constant is infinite already."""
    found = asymptote(loop, assumptions)
    if found.order < wanted.order or found.gain == 0:
        raise NotApplicableError(
            f"{wanted.name} is zero whatever the gain: the loop needs another integrator"
        )
    if found.order > wanted.order:
        return None, Step("constant", Text("The loop's type makes {} infinite already.", wanted.name))
    present = settled(found.gain / (loop.period if loop.variable == z and loop.period else 1) ** found.order)
    # The hold's constants cancel at zero frequency, as in Kv = K/a, but only once they are opened.
    if (plain := multiplied_out(present)) is not None and size(plain) <= _MAX_PLAIN_SIZE:
        present = plain
    return settled(wanted.value / present), Step("constant", "Without the compensator:", wanted.name, present)


def lag_compensator(
    loop: TransferFunction, wanted: sp.Expr | ErrorConstant, zero: sp.Expr | None, assumptions: Assumptions
) -> tuple[Working, sp.Expr, Outcome]:
    """(x - zero)/(x - pole) with the gain beta at zero frequency; beta; and the closed loop."""
    steps, x, rest = [], loop.variable, rest_point(loop.variable)
    if isinstance(wanted, ErrorConstant):
        beta, step = shortfall(loop, wanted, assumptions)
        steps.append(step)
    else:
        beta = wanted
    if beta is None or assumptions.sign(beta - 1) in (0, -1):
        raise NotApplicableError("a lag raises the error constant, and this one needs no raising")
    steps.append(Step("factor", "The gain at zero frequency must rise by the factor:", label("beta"), beta))
    before = outcome_of(loop, TransferFunction.constant(1, x))
    if before.poles:
        steps.append(
            Step("before", "The closed-loop poles are to stay near where they are.", "poles", before.poles)
        )
    if zero is None:
        zero = rest - _short_distance(before, rest)
        text = Text("Put the zero about ten times as near to {} as the nearest of them.", rest)
        steps.append(Step("zero", text, "zero", zero))
    gap = rest - zero
    if assumptions.sign(gap) in (0, -1) or (x == z and assumptions.sign(zero + 1) in (0, -1)):
        raise InputError(f"the zero must be stable, and just to the left of {rest}")
    pole = settled(rest - gap / beta)
    rule = Formula("(1 - zero)/(1 - pole) = beta" if x == z else "zero/pole = beta")
    steps.append(Step("pole", Text("Place the pole so that {}.", rule), "pole", pole))
    controller = first_order(sp.S.One, zero, pole, x)
    after = outcome_of(loop, controller)
    limits = (*positive(beta - 1, assumptions), *positive(gap, assumptions))
    conditions = distinct((*limits, *nonzero(sp.denom(opened(beta)), assumptions)))
    working = Working(controller.expression, (*steps, *after.steps), conditions, (), after.notes, controller)
    return working, beta, after


def one_digit(value: sp.Expr) -> sp.Expr:
    """A positive number, rounded down to one significant digit."""
    digits, exponent = f"{float(value):.9e}".split("e")
    return int(digits[0]) * sp.Integer(10) ** int(exponent)


def _short_distance(before: Outcome, rest: sp.Expr) -> sp.Expr:
    if before.is_stable is False:
        raise NotApplicableError("the loop is not stable, so it has no poles to keep; stabilise it first")
    if not before.poles:
        raise InputError("choose the lag's zero: there are no numeric closed-loop poles to place it by")
    return one_digit(min(abs(complex(pole - rest)) for pole in before.poles) / 10)
