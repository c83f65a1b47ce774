"""The fastest closed loop with given poles: deadbeat, Dahlin and Vogel-Edgar designs.

Each target is z^-d B(z) Q(z)/(1 - alpha z^-1). B holds the zeros that are not cancelled, and Q is the
shortest polynomial in 1/z with which 1 - Gcl holds the unstable poles and those of the reference.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp

from zderive.common.constants import Constant
from zderive.common.errors import NotApplicableError
from zderive.common.expressions import product
from zderive.common.notation import label
from zderive.common.symbols import k, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, finite_when, nonzero_when
from zderive.symbolic.algebra.constants import sealed
from zderive.symbolic.algebra.digits import digits_for
from zderive.symbolic.algebra.factors import Factor, Factors, degree_of, expanded, off_origin
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.analysis.loops.verdicts import stable_when
from zderive.symbolic.design.synthesis.cancellation import (
    AT_ONE,
    OUTER,
    Chosen,
    names_for,
    outer_poles,
    outer_zeros,
    ringing_notes,
    ringing_zeros,
    root_of,
)
from zderive.symbolic.design.synthesis.diophantine import diophantine
from zderive.symbolic.design.synthesis.plants import (
    designable,
    from_factors,
    in_delays,
    least_delay,
    lowest_terms,
    plant_steps,
    require_known_delay,
    require_static_gain,
    with_unit_gain,
)
from zderive.symbolic.design.synthesis.synthesis import CLOSED, D, closed_round, synthesis_steps, synthesised
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working


@dataclass(frozen=True)
class Specification:
    """`pole` is the closed loop's one pole off the origin, and `remedy` says how to avoid ringing.

    `order` is the number of poles that the reference has at z = 1.
    """

    pole: sp.Expr = sp.S.Zero
    reference: str = "step"
    order: int = 1
    keep_zeros: bool = False
    remove_ringing: bool = False
    remedy: str = ""


def loop_pole(pole: sp.Expr, plant: TransferFunction, names: Names) -> sp.Expr:
    """The pole as a design uses it: e^(-T/λ) is alpha, or is a decimal if the plant is in decimals."""
    if isinstance(pole, sp.exp) and (pole.free_symbols or plant.parameters):
        names.define("alpha", Constant.of(pole))
        return Constant.of(pole)
    return sealed(pole) if plant.is_sealed else pole


def prototype(
    system: TransferFunction, asked: Specification, assumptions: Assumptions
) -> tuple[Working, TransferFunction]:
    """The controller, and the closed loop that it gives."""
    plant, conditions = designable(system, assumptions)
    require_static_gain(plant)
    unstable = outer_poles(plant, assumptions)
    if unstable.factors or asked.order > 1:
        require_known_delay(plant, "a design for an unstable plant, or for a ramp,")
    known, plant = assumptions.given(*unstable.conditions), unstable.system
    kept = Chosen(plant, off_origin(plant.numerator)) if asked.keep_zeros else outer_zeros(plant, known)
    kept = kept._replace(conditions=(*nonzero_when(kept.system.gain, known), *kept.conditions))
    known = known.given(*kept.conditions)
    ringing = ringing_zeros(kept, known)
    is_modified = asked.remove_ringing and bool(ringing.factors)
    plant = ringing.system if is_modified else kept.system
    names = names_for(plant, asked.pole, *assumptions.facts)
    required = _required_factors(unstable.factors, asked)
    target, solving = _target(
        plant, kept.factors, required, loop_pole(asked.pole, plant, names), names, known
    )
    answer, controller = synthesised(plant, target, required)
    steps = [
        *plant_steps(plant),
        _zeros_step(kept, asked),
        _error_step(required, unstable, asked),
        *solving,
        *synthesis_steps(plant, target, answer),
    ]
    notes = [*unstable.notes, *kept.notes]
    if is_modified:
        require_known_delay(plant, "the loop without its ringing poles")
        assert controller is not None
        controller, target, more = _without_ringing(controller, ringing, known)
        answer, steps = controller.shown, steps + more
        notes.append(Text("Without its ringing poles the closed loop is not the target, and may overshoot."))
    else:
        notes += [*_target_notes(target, required, asked), *ringing_notes(ringing, asked.remedy)]
    conditions = distinct((*conditions, *(c for step in steps for c in step.conditions)))
    return Working(answer, tuple(steps), conditions, names.definitions, tuple(notes), controller), target


def _target_notes(target: TransferFunction, required: Factors, asked: Specification) -> list[Text]:
    if asked.pole == 0:
        settled = sp.Eq(k, target.order + target.delay, evaluate=False)
        return [Text("The error to a {} is zero at every sample from {} on.", asked.reference, settled)]
    text = "The plant's unstable poles add zeros to the first-order target, which may cause overshoot."
    return [Text(text)] if degree_of(required) > 1 else []


def _required_factors(unstable: Factors, asked: Specification) -> Factors:
    """The factors of 1 - Gcl. An integrator in the plant serves for the reference too."""
    integrators = dict(unstable).get(AT_ONE, 0)
    if asked.keep_zeros and integrators < asked.order - 1:
        raise NotApplicableError(
            f"a held input follows a {asked.reference} without ripple only if the plant is of type "
            f"{asked.order - 1} or more, but it is of type {integrators}"
        )
    others = (factor for factor in unstable if factor.polynomial != AT_ONE)
    return (Factor(AT_ONE, max(asked.order, integrators)), *others)


def _zeros_step(kept: Chosen, asked: Specification) -> Step:
    if not kept.factors:
        return Step(
            "zeros", "The plant has no zero that the closed loop must keep.", conditions=kept.conditions
        )
    text = f"A zero {OUTER} cannot be cancelled, so the closed loop keeps it."
    if asked.keep_zeros:
        text = "The closed loop keeps every zero of the plant, so that none can ring in the control signal."
    return Step("zeros", text, label("B", z), in_delays(kept.factors), conditions=kept.conditions)


def _error_step(required: Factors, unstable: Chosen, asked: Specification) -> Step:
    reason = f"To follow a {asked.reference} with no steady error"
    reason += f", and to cancel no pole {OUTER}," if unstable.factors else ","
    text = Text(reason + " {} must have the factor {}.", 1 - CLOSED, in_delays(required))
    if unstable.conditions:
        text = Text("{} The controller cancels the plant's stable poles.", text)
    substeps = tuple(
        Step(
            "interpolation",
            "The root is repeated:" if order else "So it is zero at this root:",
            label("Gcl" + "'" * order, root_of(line)),
            sp.Integer(order == 0),
        )
        for line, multiplicity in required
        if line.degree == 1
        for order in range(multiplicity)
    )
    return Step("poles", text, conditions=unstable.conditions, substeps=substeps)


def _target(
    plant: TransferFunction, kept: Factors, required: Factors, pole: sp.Expr, names: Names, known: Assumptions
) -> tuple[TransferFunction, list[Step]]:
    """The closed loop, and the steps that find it."""
    count, delay = degree_of(required), least_delay(plant)
    C = Polynomial.linear(pole, z).shifted(delay + degree_of(kept) + count - 2)
    Q = diophantine(required, expanded(kept, z), C)[1]
    values = [Q[power] for power in reversed(range(count))]
    unknowns = [names.fresh(f"q{i}") for i in range(count)]

    def form(weights: Sequence[sp.Expr]) -> sp.Expr:
        free = sp.Add(*(q * z**-i for i, q in enumerate(weights)))
        return product(z ** -(delay + plant.delay), in_delays(kept), free, 1 / (1 - pole / z))

    digits = digits_for([Q(1)], values)
    solved = tuple(
        Step("unknown", "", *pair, decimals=True, digits=digits)
        for pair in zip(unknowns, values, strict=True)
    )
    shortest = "Take the shortest closed loop with one unknown for each condition."
    steps = [
        Step("form", shortest, CLOSED, form(unknowns)),
        Step(
            "solve",
            "Solve the conditions.",
            conditions=distinct(finite_when(values, known, plant.expression)),
            substeps=solved,
        ),
        Step("target", "Put the values in.", CLOSED, form(values), decimals=True),
    ]
    target = from_factors(kept) * TransferFunction.of(Q, C)
    return lowest_terms(replace(target, delay=plant.delay)), steps


def _without_ringing(
    designed: TransferFunction, ringing: Chosen, assumptions: Assumptions
) -> tuple[TransferFunction, TransferFunction, list[Step]]:
    """The controller and its closed loop. Dahlin's remedy changes the loop, so it may be unstable."""
    controller = lowest_terms(designed * with_unit_gain(ringing.factors))
    sensitivity = closed_round(ringing.system, controller)[0]
    closed = lowest_terms(controller * ringing.system * sensitivity)
    stable = stable_when(sensitivity.denominator, assumptions.given(*ringing.conditions))
    if stable is sp.false:
        raise NotApplicableError(
            "without its ringing poles the controller makes the loop unstable; "
            "take a longer time constant, or use vogel_edgar"
        )
    text = Text(
        "Put {} in the ringing factor {}, which keeps the gain.", sp.Eq(z, 1), in_delays(ringing.factors)
    )
    again = "Close the loop again."
    steps = [
        Step("remove-ringing", text, D, controller.shown, decimals=True, conditions=ringing.conditions),
        Step("closed-loop", again, CLOSED, closed.shown, decimals=True, conditions=distinct([stable])),
    ]
    return controller, closed, steps
