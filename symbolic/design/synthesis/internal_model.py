"""Controllers that hold a model of the plant: IMC, the Smith predictor and the analytical predictors.

All are u = Q (r - A (y - G u)), where y - G u estimates the disturbance and A predicts it.
"""

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from zderive.common.errors import InputError, NotApplicableError
from zderive.common.expressions import product
from zderive.common.notation import Fields, label
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero_when
from zderive.symbolic.algebra.factors import (
    Factor,
    Factors,
    degree_of,
    expanded,
    off_origin,
    without,
    written,
)
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.analysis.loops.verdicts import stable_when
from zderive.symbolic.analysis.stability.location import count_roots
from zderive.symbolic.design.synthesis.cancellation import (
    OUTER,
    Chosen,
    names_for,
    outer_zeros,
    required_inside,
    ringing_notes,
    ringing_zeros,
)
from zderive.symbolic.design.synthesis.plants import (
    advance,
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
from zderive.symbolic.design.synthesis.prototypes import loop_pole
from zderive.symbolic.design.synthesis.synthesis import (
    CLOSED,
    NO_OFFSET,
    D,
    G,
    closed_round,
    error_of,
    synthesised,
)
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

LABELS = {
    "noninvertible": label("Gplus", z),
    "invertible": label("Gminus", z),
    "filter": label("F", z),
    "model": label("G0", z),
    "predictor": label("A", z),
    "controller": label("Q", z),
    "feedback": D,
    "closed_loop": CLOSED,
    "sensitivity": label("S", z),
}
_Q, _A, _C, _MODEL = LABELS["controller"], LABELS["predictor"], label("C", z), LABELS["model"]


def _low_pass(pole: sp.Expr) -> tuple[sp.Expr, TransferFunction]:
    """The first-order filter of unit gain, as it is written and as a system."""
    system = with_unit_gain((Factor(Polynomial.linear(pole, z)),)) ** -1
    return product(system.gain, 1 / (1 - pole / z)), lowest_terms(system)


def internal_model(
    system: TransferFunction, pole: sp.Expr, assumptions: Assumptions, remove_ringing: bool, all_pass: bool
) -> Working:
    """Q = F/Gminus, where Gplus = G/Gminus holds all that cannot be inverted and has unit gain."""
    kept = _not_inverted(system, assumptions, "internal model control", remove_ringing, all_pass)
    plant, known = kept.system, assumptions.given(*kept.conditions)
    mirrored = tuple(factor for factor in kept.factors if all_pass and _is_outside(factor, known))
    plain, passing = without(kept.factors, mirrored), from_factors(mirrored)
    for polynomial, multiplicity in mirrored:
        passing /= TransferFunction.of(Polynomial(polynomial.coefficients[::-1], z)) ** multiplicity
    scaled, delay = with_unit_gain(plain), replace(advance(-least_delay(plant)), delay=plant.delay)
    plus, names = scaled * passing * delay, names_for(plant, pole, *assumptions.facts)
    written_filter, smoothing = _low_pass(loop_pole(pole, plant, names))
    minus, closed = lowest_terms(plant / plus), lowest_terms(plus * smoothing)
    answer = Fields(
        noninvertible=product(
            scaled.gain, z ** -(delay.order + delay.delay), in_delays(plain), passing.expression
        ),
        invertible=minus.shown,
        filter=written_filter,
        controller=lowest_terms(smoothing / minus).shown,
        feedback=synthesised(plant, closed, NO_OFFSET)[0],
        closed_loop=closed.shown,
    )
    steps = (*plant_steps(plant), *_imc_steps(answer, remove_ringing))
    brief = dict.fromkeys(("noninvertible", "invertible", "filter"))
    return Working(answer, steps, kept.conditions, names.definitions, kept.notes, brief=brief)


def _not_inverted(
    system: TransferFunction,
    known: Assumptions,
    scheme: str,
    remove_ringing: bool = True,
    all_pass: bool = False,
) -> Chosen:
    """The zeros of a stable plant that its inverse leaves out."""
    plant, conditions = designable(system, known)
    require_static_gain(plant)
    conditions += _require_stable(plant, known, scheme)
    parted, kept, placing, notes = outer = outer_zeros(plant, known.given(*conditions))
    ringing = ringing_zeros(outer, known.given(*conditions, *placing))
    if remove_ringing:
        parted, kept, placing = ringing.system, kept + ringing.factors, placing + ringing.conditions
    else:
        notes += tuple(ringing_notes(ringing, "Leave remove_ringing on to avoid it."))
    if not all_pass and degree_of(kept) == degree_of(off_origin(plant.numerator)):
        parted, kept, placing = plant, off_origin(plant.numerator), ()  # all are kept, wherever they lie
    gains = nonzero_when(parted.gain * from_factors(kept)(1), known.given(*conditions, *placing))
    return Chosen(parted, kept, distinct((*conditions, *placing, *gains)), notes)


def _require_stable(plant: TransferFunction, assumptions: Assumptions, scheme: str) -> tuple[sp.Basic, ...]:
    """Each scheme runs a model of the plant with no feedback round it."""
    refusal = (
        f"{scheme} needs a stable plant: the pole at {{}} is {OUTER}, and would be cancelled and stay as a "
        "hidden unstable mode; deadbeat and dahlin accept such a plant"
    )
    return required_inside(plant**-1, assumptions, refusal).conditions


def _is_outside(factor: Factor, assumptions: Assumptions) -> bool:
    count = count_roots(factor.polynomial, assumptions)
    return count is not None and count.outside == factor.polynomial.degree


def _imc_steps(answer: Fields, remove_ringing: bool) -> list[Step]:
    plus, minus, smoothing = (LABELS[name] for name in ("noninvertible", "invertible", "filter"))
    ringing = ", and those that would ring" if remove_ringing else ""
    texts: dict[str, Text | str] = {
        "noninvertible": f"Set apart, with unit gain, the delay and any zeros {OUTER}{ringing}.",
        "invertible": Text("The rest, {}, has a stable and causal inverse.", G / plus),
        "filter": "A filter of unit gain sets the speed.",
        "controller": Text("The controller is {}.", smoothing / minus),
        "closed_loop": Text("With a perfect model the closed loop is {}.", plus * smoothing),
        "feedback": Text("The equivalent feedback controller is {}.", _Q / (1 - G * _Q)),
    }
    return _field_steps(answer, texts)


def _field_steps(answer: Fields, texts: Mapping[str, Text | str]) -> list[Step]:
    return [Step(name.replace("_", "-"), text, LABELS[name], answer[name]) for name, text in texts.items()]


def _inner_loop(
    system: TransferFunction,
    primary: TransferFunction,
    delay: int | None,
    assumptions: Assumptions,
    scheme: str,
) -> tuple[TransferFunction, TransferFunction, sp.Expr, list[Step]]:
    """The plant, C/(1 + C G0) for the model G0 without its dead time, that dead time, and the steps."""
    plant, conditions = designable(system, assumptions)
    conditions += _require_stable(plant, assumptions, scheme)
    controller, more = designable(primary, assumptions, "the controller")
    require_known_delay(controller, "the controller")
    if delay is not None:
        require_known_delay(plant, "the option delay")
        if not 0 <= delay <= plant.excess:
            raise InputError(
                f"delay must be from 0 to {plant.excess}, the plant's excess of poles over zeros"
            )
    whole = least_delay(plant) - 1 if delay is None else delay
    model = lowest_terms(replace(plant, delay=sp.S.Zero) * advance(whole))
    sensitivity, poles = closed_round(model, controller)
    stable = stable_when(poles, assumptions.given(*conditions, *more))
    if stable is sp.false:
        raise NotApplicableError(
            f"the controller leaves the loop unstable even without its dead time: a pole is {OUTER}"
        )
    parting = Text("Take the dead time of {} samples out of the plant.", whole + plant.delay)
    text = Text("The characteristic equation is {}, with no dead time in it.", sp.Eq(1 + _C * _MODEL, 0))
    conditions = distinct((*conditions, *more, stable))
    equation = Step("characteristic", text, written(poles), sp.S.Zero, conditions=conditions)
    steps = [Step("model", parting, _MODEL, model.shown), equation]
    return plant, lowest_terms(controller * sensitivity), whole + plant.delay, steps


def smith(
    system: TransferFunction, primary: TransferFunction, delay: int | None, assumptions: Assumptions
) -> Working:
    """The primary controller C sees the output of the model without its dead time."""
    plant, inner, samples, (model, equation) = _inner_loop(
        system, primary, delay, assumptions, "a Smith predictor"
    )
    closed = lowest_terms(inner * plant)
    has_integral = primary.poles_at(1) > 0 and plant.poles_at(1) >= 0
    feedback = synthesised(plant, closed, NO_OFFSET * has_integral)[0]
    perfect = Text("With a perfect model the closed loop is {}.", _C * G / (1 + _C * _MODEL))
    whole = Text("The controller with its predictor is {}.", _C / (1 + _C * _MODEL * (1 - z**-samples)))
    steps = (
        model,
        equation,
        Step("closed-loop", perfect, CLOSED, closed.shown),
        Step("feedback", whole, D, feedback),
    )
    answer = Fields(model=model.after, delay=samples, feedback=feedback, closed_loop=closed.shown)
    return Working(answer, steps, equation.conditions)


def analytical(
    system: TransferFunction,
    primary: TransferFunction | None,
    path: TransferFunction,
    pole: sp.Expr,
    horizon: int | None,
    assumptions: Assumptions,
) -> tuple[Working, sp.Expr]:
    """The design, and the polynomial of the load's poles. With no primary controller, Q is deadbeat IMC."""
    scheme = "an analytical predictor"
    require_known_delay(system, scheme)
    if primary is None:
        plant, kept, conditions, _ = _not_inverted(system, assumptions, scheme)
        Q = lowest_terms(with_unit_gain(kept) * advance(-least_delay(plant)) / plant)
        steps = [Step("controller", "Take the deadbeat IMC controller.", _Q, Q.shown, conditions=conditions)]
    else:
        plant, Q, _, steps = _inner_loop(system, primary, None, assumptions, scheme)
        steps.append(
            Step("controller", Text("The inner loop acts as {}.", _C / (1 + _C * _MODEL)), _Q, Q.shown)
        )
    modes = off_origin(designable(path, assumptions, "the load path")[0].denominator)
    horizon = least_delay(plant) - 1 if horizon is None else horizon
    A, predicting = _predictor(modes, horizon, pole)
    closed = lowest_terms(plant * Q)
    through = lowest_terms(closed * A)
    known = NO_OFFSET if primary is None else ()
    answer = Fields(
        delay=sp.Integer(horizon),
        predictor=predicting[-1].after,
        controller=Q.shown,
        feedback=synthesised(plant, through, known)[0],
        closed_loop=closed.shown,
        sensitivity=error_of(through, known).shown,
    )
    texts = {
        "closed_loop": Text("With a perfect model the reference reaches the output through {}.", G * _Q),
        "sensitivity": Text("A disturbance at the output reaches it through {}.", 1 - G * _Q * _A),
        "feedback": Text("The equivalent feedback controller is {}.", _Q * _A / (1 - G * _Q * _A)),
    }
    steps += [*predicting, *_field_steps(answer, texts)]
    needed = distinct(c for step in steps for c in step.conditions)
    return Working(answer, tuple(steps), needed), written(modes)


def _predictor(modes: Factors, horizon: int, pole: sp.Expr) -> tuple[TransferFunction, list[Step]]:
    """Under a constant load P(z) d is constant, so the recursion that P gives can be run ahead."""
    P = expanded(modes, z)
    free, forced = TransferFunction.constant(0, z), 1 / P.lead
    if P.degree:
        quotient, remainder = divmod((P**0).shifted(P.degree - 1 + horizon), P)
        free, forced = lowest_terms(TransferFunction.of(remainder) * advance(1 - P.degree)), quotient(1)
    written_filter, smoothing = _low_pass(pole)
    estimate = product(written_filter, in_delays(modes))
    predictor = lowest_terms(free + smoothing * from_factors(modes) * advance(-P.degree) * forced)
    as_written = predictor.shown if pole == 0 else free.shown + product(forced, estimate)
    disturbance, load = label("d", z), label("c", z)
    text = "The disturbance {} is the measured output less the model's. Estimate the scaled load from it."
    ahead = Text("Hold that estimate, and run the load's model {} samples ahead.", sp.Integer(horizon))
    return predictor, [
        Step("load-estimate", Text(text, disturbance), load, estimate * disturbance),
        Step("prediction", ahead, _A * disturbance, free.shown * disturbance + product(forced, load)),
        Step("predictor", "Put the two together.", _A, as_written),
    ]
