"""From a closed loop to its controller: D = Gcl/(G (1 - Gcl))."""

from dataclasses import replace
from typing import Any

import sympy as sp

from zderive.common.errors import NotApplicableError, UnsupportedError
from zderive.common.expressions import product
from zderive.common.notation import label
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero_when
from zderive.symbolic.algebra.constants import opened, settled
from zderive.symbolic.algebra.factors import (
    Factor,
    Factors,
    expanded,
    gathered,
    off_origin,
    shared,
    without,
    written,
)
from zderive.symbolic.analysis.loops.feedback import Loop
from zderive.symbolic.design.synthesis.cancellation import (
    AT_ONE,
    OUTER,
    Chosen,
    outer_zeros,
    required_inside,
    ringing_notes,
    ringing_zeros,
)
from zderive.symbolic.design.synthesis.plants import (
    advance,
    designable,
    from_factors,
    lowest_terms,
    require_known_delay,
)
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.transforms.sequences.regions import in_words
from zderive.symbolic.working import Step, Text, Working

G, D, CLOSED = label("G", z), label("D", z), label("Gcl", z)
NO_OFFSET = (Factor(AT_ONE),)  # the factor of 1 - Gcl with which a step leaves no error

# Above these degrees the numerator of 1 - Gcl reads better whole, as z^6 - 1 does, than in factors.
_MAX_FACTORED_SPARSE, _MAX_FACTORED_FULL = 2, 8


def controller_for(plant: Any, closed: Any, error: Any) -> Any:
    """The formula, for expressions or for transfer functions. `error` is 1 - closed."""
    return closed / (plant * error)


def error_of(closed: TransferFunction, known: Factors = ()) -> TransferFunction:
    """1 - closed, of which some factors are `known`, so that they need not be found again."""
    rest = TransferFunction.of((closed.bottom - closed.top) // expanded(known, z))
    return rest * from_factors(known) / from_factors(closed.denominator)


def closed_round(plant: TransferFunction, controller: TransferFunction) -> tuple[TransferFunction, Factors]:
    """The sensitivity 1/(1 + D G), and the loop's poles with the cancelled ones."""
    gain = (controller * plant).factored
    loop = Loop.unity(gain.cancelled())
    if loop.is_ill_posed:
        raise NotApplicableError("the loop is not well posed: 1 + D G vanishes as z grows")
    return loop.return_difference**-1, gathered((*gain.common, *loop.return_difference.numerator))


def synthesised(
    plant: TransferFunction, closed: TransferFunction, known: Factors = ()
) -> tuple[sp.Expr, TransferFunction | None]:
    """The controller as it is written and, unless the delay holds a parameter, in the plant's own factors."""
    if plant.delay != 0:
        poles = from_factors(closed.denominator)
        top = lowest_terms(replace(closed * poles, delay=sp.S.Zero)).shown
        error = closed.bottom.expression - closed.delay_factor * top
        return product(lowest_terms(controller_for(plant, closed, poles**-1)).shown, 1 / error), None
    error = error_of(closed, known)
    controller = lowest_terms(controller_for(plant, closed, error))
    poles_of_error = off_origin(shared(error.numerator, controller.denominator))
    whole = expanded(poles_of_error, z)
    if whole.degree <= (_MAX_FACTORED_SPARSE if 0 in whole.coefficients else _MAX_FACTORED_FULL):
        return controller.shown, controller
    rest = replace(controller, denominator=without(controller.denominator, poles_of_error))
    return product(rest.shown, 1 / whole.expression), controller


def synthesis_steps(plant: TransferFunction, closed: TransferFunction, controller: sp.Expr) -> list[Step]:
    """The formula, its value, and the control signal that it leads to."""
    solve = Text("Solve {} for the controller.", sp.Eq(CLOSED, D * G / (1 + D * G), evaluate=False))
    signal = Text("The control signal follows the reference through {}.", CLOSED / G)
    ratio = label("U", z) / label("R", z)
    return [
        Step("synthesis", solve, D, sp.Mul(1 / G, CLOSED / (1 - CLOSED), evaluate=False)),
        Step("controller", "Substitute, and cancel common factors.", D, controller, decimals=True),
        Step("control-signal", signal, ratio, lowest_terms(closed / plant).shown, decimals=True),
    ]


def direct(
    system: TransferFunction, target: TransferFunction, assumptions: Assumptions, allow_offset: bool
) -> Working:
    """The controller for a given closed loop, once that has passed each test."""
    plant, conditions = designable(system, assumptions)
    closed = designable(target.cancelled(), assumptions, "the closed loop")[0]
    if not (extra := closed.delay - plant.delay).is_Integer:
        raise UnsupportedError("the closed loop's delay must differ from the plant's by a whole number")
    closed = lowest_terms(replace(closed, delay=plant.delay) * advance(-int(extra)))
    if plant.delay != 0 and outer_zeros(plant**-1, assumptions, must_be_inside=True).factors:
        require_known_delay(plant, "a design for an unstable plant")
    error = error_of(closed) if plant.delay == 0 else advance(0)
    steps = [_causal(plant, closed, error)]
    refusal = f"the closed loop is unstable: its pole at {{}} is {OUTER}"
    stable = required_inside(closed**-1, assumptions, refusal).conditions
    steps.append(Step("stability", "The closed loop's poles are inside the unit circle.", conditions=stable))
    known = assumptions.given(*stable)
    zeros, cancelled = _cancellation(plant, closed, known, "zero", "the closed loop")
    poles = _cancellation(
        from_factors(plant.denominator), error, known.given(*zeros.conditions), "pole", "1 - Gcl(z)"
    )[0]
    offset, warnings = _offset(closed, allow_offset)
    answer, controller = synthesised(plant, closed)
    steps += [zeros, poles, offset, *synthesis_steps(plant, closed, answer)]
    conditions = distinct((*conditions, *(c for step in steps for c in step.conditions)))
    ringing = ringing_zeros(cancelled, assumptions.given(*conditions))
    notes = (*warnings, *ringing_notes(ringing, "Keep that zero in the closed loop to avoid it."))
    return Working(answer, tuple(steps), conditions, notes=notes, system=controller)


def _causal(plant: TransferFunction, closed: TransferFunction, error: TransferFunction) -> Step:
    if closed.excess < plant.excess:
        raise NotApplicableError(
            f"the controller would not be causal: the plant's delay (its excess of poles over zeros) is "
            f"{plant.excess}, but the closed loop's is only {closed.excess}"
        )
    if error.gain == 0 or error.excess > 0:
        raise NotApplicableError(
            "the controller would not be causal: a closed loop that follows at once needs infinite gain"
        )
    text = "Causality: the closed loop's delay, {}, is no less than the plant's, {}."
    conditions = () if closed.excess else tuple(nonzero_when(error.top.lead, Assumptions()))
    delays = (part.excess + part.delay for part in (closed, plant))
    return Step("causality", Text(text, *delays), conditions=conditions)


def _cancellation(
    system: TransferFunction, holder: TransferFunction, assumptions: Assumptions, kind: str, subject: str
) -> tuple[Step, Chosen]:
    """The controller cancels each zero of the system that is not a zero of the holder."""
    own = off_origin(system.numerator)
    left = lowest_terms(replace(system, denominator=off_origin(holder.numerator)))
    refusal = (
        f"the controller would cancel the plant's {kind} at {{}}, which is {OUTER}, and hide an unstable "
        f"mode: {subject} must have a zero there, of equal multiplicity"
    )
    found = required_inside(left, assumptions, refusal)
    text = Text("Every {} of the plant that is {} is a zero of {}.", kind, OUTER, subject)
    if not without(own, found.other_zeros):
        text = Text("No {} of the plant is {}.", kind, OUTER)
    step = Step(f"{kind}s", text, conditions=(*nonzero_when(left.gain, assumptions), *found.conditions))
    if found.other_zeros:
        text = Text("{} The controller cancels:", text)
        step = replace(step, text=text, after=written(found.other_zeros), decimals=True)
    return step, found


def _offset(closed: TransferFunction, allowed: bool) -> tuple[Step, list[Text]]:
    gain, at_one = closed(1), label("Gcl", sp.S.One)
    if (offset := settled(1 - gain)) == 0:
        return Step("offset", "A step leaves no offset.", at_one, sp.S.One), []
    if not allowed:
        raise NotApplicableError(
            f"the closed loop leaves an offset (a steady-state error): its gain at z = 1 is "
            f"{in_words(opened(gain))}, not 1; divide it by that gain, or set allow_offset"
        )
    note = Text("A unit step leaves an offset of {}.", offset)
    return Step("offset", "The static gain is not 1.", at_one, gain), [note]
