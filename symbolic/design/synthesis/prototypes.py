"""The fastest closed loop with given poles: deadbeat, Dahlin and Vogel-Edgar designs.

Each target is z^-d B(z) Q(z)/(1 - alpha z^-1). B holds the zeros that are not cancelled, and Q is the
shortest polynomial in 1/z with which 1 - Gcl holds the unstable poles and those of the reference.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from zderive.common.decimals import decimal
from zderive.common.errors import NotApplicableError
from zderive.common.expressions import product
from zderive.common.notation import label
from zderive.common.symbols import k, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.rational import coefficients, from_coefficients, tidy
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.analysis.loops.decimals import Constants
from zderive.symbolic.analysis.stability.location import stability_condition
from zderive.symbolic.design.synthesis.plant import (
    OUTER,
    Plant,
    Ringing,
    Shorthand,
    doubt_notes,
    factor_step,
    find_ringing,
    has_radical,
    in_delays,
    inner,
    loop_polynomial,
    outer,
    read_plant,
    require_known_delay,
    require_static_gain,
    with_unit_gain,
)
from zderive.symbolic.design.synthesis.polynomials import (
    Factor,
    degree_of,
    diophantine,
    factored,
    multiplied,
    row_of,
    split_by_circle,
)
from zderive.symbolic.design.synthesis.synthesis import CLOSED, D, Design, controller_for, synthesis_steps
from zderive.symbolic.naming import Names
from zderive.symbolic.working import Step, Text


@dataclass(frozen=True)
class Wish:
    """`pole` is the closed loop's one pole off the origin, and `remedy` says how to avoid ringing.

    `order` is the number of poles that the reference has at z = 1.
    """

    pole: sp.Expr = sp.S.Zero
    reference: str = "step"
    order: int = 1
    keep_zeros: bool = False
    remove_ringing: bool = False
    remedy: str = ""


def prototype(system: sp.Expr, wish: Wish, assumptions: Assumptions) -> Design:
    """The target, and the controller that gives it."""
    plant = read_plant(system, assumptions)
    require_static_gain(plant)
    poles = split_by_circle(plant.bottom, assumptions)
    known = assumptions.given(*poles.conditions)
    zeros = factored(plant.top, known) if wish.keep_zeros else split_by_circle(plant.top, known)
    if outer(poles.factors) or wish.order > 1:
        require_known_delay(plant, "a design for an unstable plant, or for a ramp,")
    known = known.given(*zeros.conditions)
    found = find_ringing(inner(zeros.factors), known)
    is_modified = wish.remove_ringing and bool(found.ringing)
    short = Shorthand(system, wish.pole, *assumptions.facts)
    model = short.model(
        zeros.gain, found.among(zeros.factors) if is_modified else zeros.factors, poles.factors
    )
    kept, unstable = short.factors("z", outer(zeros.factors)), short.factors("p", outer(poles.factors))
    required = _required_factors(unstable, wish)
    target, solving = _interpolated(plant, kept, required, short.pole(wish.pole), short.names, known)
    controller = controller_for(model, target, plant.wait)
    steps = [
        factor_step(model * z**-plant.wait),
        plant.delay_step(),
        _zeros_step(kept, wish, zeros.conditions),
        _error_step(required, unstable, wish, poles.conditions),
        *solving,
        *synthesis_steps(model, target, controller),
    ]
    notes = doubt_notes((*poles.factors, *(() if wish.keep_zeros else zeros.factors)), known)
    if is_modified:
        require_known_delay(plant, "the loop without its ringing poles")
        controller, target, more = _without_ringing(controller, model, found, short, known)
        steps += more
        notes.append(Text("Without its ringing poles the closed loop is not the target, and may overshoot."))
    else:
        notes += [*_target_notes(plant, kept, required, wish), *found.notes(wish.remedy)]
    conditions = (*plant.conditions, *(c for step in steps for c in step.conditions))
    working = short.working(controller, steps, conditions, notes)
    return Design(working, working.result, working.spelled_out(target) * z**-plant.wait)


def _target_notes(plant: Plant, kept: Sequence[Factor], required: Sequence[Factor], wish: Wish) -> list[Text]:
    if wish.pole == 0:
        settled = sp.Eq(k, plant.lag + plant.wait + degree_of((*kept, *required)) - 1, evaluate=False)
        return [Text("The error to a {} is zero at every sample from {} on.", wish.reference, settled)]
    text = "The plant's unstable poles add zeros to the first-order target, which may cause overshoot."
    return [Text(text)] if degree_of(required) > 1 else []


def _required_factors(unstable: Sequence[Factor], wish: Wish) -> list[Factor]:
    """The factors of 1 - Gcl. An integrator in the plant serves for the reference too."""
    integrators = sum(factor.power for factor in unstable if factor.polynomial == z - 1)
    order = wish.order
    if wish.keep_zeros and integrators < order - 1:
        raise NotApplicableError(
            f"a held input follows a {wish.reference} without ripple only if the plant is of type "
            f"{order - 1} or more, but it is of type {integrators}"
        )
    others = (factor for factor in unstable if factor.polynomial != z - 1)
    return [Factor(z - 1, max(order, integrators), 1, False), *others]


def _zeros_step(kept: Sequence[Factor], wish: Wish, conditions: tuple[sp.Basic, ...]) -> Step:
    if not kept:
        text = "The plant has no zero that the closed loop must keep."
        return Step("zeros", text, conditions=conditions)
    text = f"A zero {OUTER} cannot be cancelled, so the closed loop keeps it."
    if wish.keep_zeros:
        text = "The closed loop keeps every zero of the plant, so that none can ring in the control signal."
    return Step("zeros", text, label("B", z), in_delays(kept), conditions=conditions)


def _error_step(
    required: Sequence[Factor], unstable: Sequence[Factor], wish: Wish, conditions: tuple[sp.Basic, ...]
) -> Step:
    reason = f"To follow a {wish.reference} with no steady error"
    reason += f", and to cancel no pole {OUTER}," if unstable else ","
    text = Text(reason + " {} must have the factor {}.", 1 - CLOSED, in_delays(required))
    if conditions:
        text = Text("{} The controller cancels the plant's stable poles.", text)
    substeps = [
        Step(
            "interpolation",
            "So it is zero at this root:" if n == 0 else "The root is repeated:",
            *_at(factor, n),
        )
        for factor in required
        if factor.degree == 1
        for n in range(factor.power)
    ]
    return Step("poles", text, conditions=conditions, substeps=tuple(substeps))


def _at(factor: Factor, order: int) -> tuple[sp.Expr, sp.Expr]:
    return label("Gcl" + "'" * order, factor.root), sp.Integer(order == 0)


def _interpolated(
    plant: Plant,
    kept: Sequence[Factor],
    required: Sequence[Factor],
    pole: sp.Expr,
    names: Names,
    assumptions: Assumptions,
) -> tuple[sp.Expr, list[Step]]:
    """The target without the plant's `wait`, and the steps that find it."""
    count = degree_of(required)
    A, B = multiplied(required), multiplied(kept)
    C = z ** (plant.lag + degree_of(kept) + count - 2) * (z - pole)
    field = Field(A, B, C, z)
    Q = diophantine(field, field.read(A), field.read(B), field.read(C))[1]
    values = [Writer(field)(c) for c in row_of(field, Q, z, count)]
    unknowns = [names.fresh(f"q{i}") for i in range(count)]

    def form(weights: Sequence[sp.Expr]) -> sp.Expr:
        free = sp.Add(*(q * z**-i for i, q in enumerate(weights)))
        return product(z ** -(plant.lag + plant.wait), in_delays(kept), free, 1 / (1 - pole / z))

    solved = tuple(
        Step("unknown", "", q, value, decimals=True) for q, value in zip(unknowns, values, strict=True)
    )
    divisor = Writer(field).polynomial(Q.denominator)
    spelled = names.spelled_out(divisor)
    apart = nonzero(divisor if has_radical(spelled) and spelled.free_symbols else spelled, assumptions)
    steps = [
        Step(
            "form",
            "Take the shortest closed loop with one unknown for each condition.",
            CLOSED,
            form(unknowns),
        ),
        Step("solve", "Solve the conditions.", conditions=tuple(apart), substeps=solved),
        Step("target", "Put the values in.", CLOSED, form(values), decimals=True),
    ]
    return product(B, Writer(field, z)(Q), 1 / C), steps


def _stable_when(polynomial: sp.Expr, names: Names, assumptions: Assumptions) -> sp.Basic:
    """Constants are rounded, since a long delay makes exact factoring slow; the check does not round."""
    row, constants = [names.spelled_out(c) for c in coefficients(polynomial, z)], Constants()
    if not any(c.free_symbols for c in row):
        row = [c if c.is_Rational else sp.Rational(decimal(constants.ball(c))) for c in row]
    return stability_condition(Polynomial.read(from_coefficients(row, z), z), assumptions)


def _without_ringing(
    designed: sp.Expr, model: sp.Expr, found: Ringing, short: Shorthand, assumptions: Assumptions
) -> tuple[sp.Expr, sp.Expr, list[Step]]:
    """The controller and its closed loop. Dahlin's remedy changes the loop, so it may be unstable."""
    ringing = short.factors("z", found.ringing)
    controller = tidy(designed * with_unit_gain(ringing), z)
    gain = tidy(controller * model, z)
    closed, polynomial = tidy(gain / (1 + gain), z), loop_polynomial(gain, sp.S.One)
    stable = _stable_when(polynomial, short.names, assumptions.given(*found.conditions))
    if stable is sp.false:
        raise NotApplicableError(
            "without its ringing poles the controller makes the loop unstable; "
            "take a longer time constant, or use vogel_edgar"
        )
    text = Text("Put {} in the ringing factor {}, which keeps the gain.", sp.Eq(z, 1), in_delays(ringing))
    steps = [
        Step("remove-ringing", text, D, controller, decimals=True, conditions=found.conditions),
        Step(
            "closed-loop",
            "Close the loop again.",
            CLOSED,
            closed,
            decimals=True,
            conditions=distinct([stable]),
        ),
    ]
    return controller, closed, steps
