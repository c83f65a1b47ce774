"""Controllers that hold a model of the plant: IMC, the Smith predictor and the analytical predictors.

All are u = Q (r - A (y - G u)), where y - G u estimates the disturbance and A predicts it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from zderive.common.errors import InputError, NotApplicableError
from zderive.common.expressions import product
from zderive.common.notation import Fields, label
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.fractions import divide
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.rational import coefficients, substituted, tidy
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.analysis.stability.location import count_roots, stability_condition
from zderive.symbolic.design.synthesis.plant import (
    OUTER,
    Plant,
    Shorthand,
    doubt_notes,
    factor_step,
    find_ringing,
    in_delays,
    inner,
    loop_polynomial,
    outer,
    read_plant,
    require_known_delay,
    require_static_gain,
    stable_poles,
    with_unit_gain,
)
from zderive.symbolic.design.synthesis.polynomials import (
    Factor,
    degree_of,
    factored,
    multiplied,
    split_by_circle,
)
from zderive.symbolic.design.synthesis.synthesis import CLOSED, D, Design, G, controller_for
from zderive.symbolic.working import Definition, Step, Text, Working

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


def low_pass(pole: sp.Expr) -> sp.Expr:
    """The first-order filter of unit gain."""
    return product(1 - pole, 1 / (1 - pole / z))


def internal_model(
    system: sp.Expr,
    pole: sp.Expr,
    assumptions: Assumptions,
    remove_ringing: bool = True,
    all_pass: bool = False,
    beside: Sequence[sp.Expr] = (),
) -> Design:
    """Q = F/Gminus, where Gplus = G/Gminus holds all that cannot be inverted and has unit gain.

    No name is given that a symbol in `beside` has.
    """
    plant = read_plant(system, assumptions)
    require_static_gain(plant)
    poles = stable_poles(plant, assumptions, "internal model control")
    zeros = split_by_circle(plant.top, assumptions.given(*poles.conditions))
    conditions = [*plant.conditions, *poles.conditions, *zeros.conditions]
    found = find_ringing(inner(zeros.factors), assumptions.given(*conditions))
    kept = [*outer(zeros.factors), *(found.ringing if remove_ringing else ())]
    conditions += found.conditions if remove_ringing else ()
    conditions += nonzero(multiplied(kept).xreplace({z: sp.S.One}), assumptions.given(*conditions))
    factors = found.among(zeros.factors) if remove_ringing else list(zeros.factors)
    if not all_pass and degree_of(kept) == degree_of(f for f in factors if f.polynomial != z):
        factors = list(factored(plant.top, assumptions).factors)  # all are kept, so no root need be named
        kept = outer(factors)
    short = Shorthand(system, pole, *beside, *assumptions.facts)
    model = short.model(zeros.gain, factors, poles.factors)
    mirrored = [f for f in kept if all_pass and _is_outside(f, assumptions)]
    plain = with_unit_gain(short.factors("z", (f for f in kept if f not in mirrored)))
    plus = product(z**-plant.lag, plain, *map(_all_pass, short.factors("z", mirrored)))
    smoothing, wait = low_pass(short.pole(pole)), z**-plant.wait
    minus, target = tidy(model / plus, z), tidy(plus * smoothing, z)
    answer = Fields(
        noninvertible=product(z ** -(plant.lag + plant.wait), plus * z**plant.lag),
        invertible=minus,
        filter=smoothing,
        controller=tidy(smoothing / minus, z),
        feedback=controller_for(model, target, plant.wait),
        closed_loop=target * wait,
    )
    steps = (factor_step(model * wait), plant.delay_step(), *_imc_steps(answer, remove_ringing))
    notes = doubt_notes(zeros.factors, assumptions.given(*conditions))
    notes += [] if remove_ringing else found.notes("Leave remove_ringing on to avoid it.")
    working = short.working(answer, steps, conditions, notes)
    return Design(working, working.result.feedback, working.result.closed_loop)


def _is_outside(factor: Factor, assumptions: Assumptions) -> bool:
    count = count_roots(Polynomial.read(factor.polynomial, z), assumptions)
    return count is not None and count.outside == factor.degree


def _all_pass(factor: Factor) -> sp.Expr:
    reverse = sp.Add(*(c * z**i for i, c in enumerate(coefficients(factor.polynomial, z))))
    return (factor.polynomial / reverse) ** factor.power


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
    return [Step(name.replace("_", "-"), text, LABELS[name], answer[name]) for name, text in texts.items()]


@dataclass(frozen=True)
class _Inner:
    """The loop round the model without its dead time."""

    model: sp.Expr
    delay: sp.Expr
    controller: sp.Expr
    steps: tuple[Step, ...]


def _delay_free(plant: Plant, delay: int | None) -> tuple[sp.Expr, sp.Expr, Step]:
    if delay is not None and not 0 <= delay <= plant.excess:
        raise InputError(f"delay must be from 0 to {plant.excess}, the plant's excess of poles over zeros")
    whole = plant.lag - 1 if delay is None else delay
    model = tidy(z**whole * plant.top / plant.bottom, z)
    text = Text("Take the dead time of {} samples out of the plant.", whole + plant.wait)
    return model, whole + plant.wait, Step("model", text, _MODEL, model)


def _inner_loop(
    plant: Plant, primary: sp.Expr, delay: int | None, assumptions: Assumptions, scheme: str
) -> _Inner:
    poles = stable_poles(plant, assumptions, scheme)
    given = read_plant(primary, assumptions, "the controller")
    require_known_delay(given, "the controller")
    model, samples, parting = _delay_free(plant, delay)
    polynomial = loop_polynomial(model, primary)
    known = (*plant.conditions, *poles.conditions, *given.conditions)
    stable = (
        stability_condition(Polynomial.read(polynomial, z), assumptions.given(*known))
        if polynomial.has(z)
        else sp.true
    )
    if stable is sp.false:
        raise NotApplicableError(
            f"the controller leaves the loop unstable even without its dead time: a pole is {OUTER}"
        )
    text = Text("The characteristic equation is {}, with no dead time in it.", sp.Eq(1 + _C * _MODEL, 0))
    steps = (
        parting,
        Step("characteristic", text, polynomial, sp.S.Zero, conditions=distinct((*known, stable))),
    )
    return _Inner(model, samples, tidy(primary / (1 + primary * model), z), steps)


def smith(system: sp.Expr, primary: sp.Expr, delay: int | None, assumptions: Assumptions) -> Design:
    """The primary controller C sees the output of the model without its dead time."""
    plant = read_plant(system, assumptions)
    if delay is not None:
        require_known_delay(plant, "the option delay")
    loop = _inner_loop(plant, primary, delay, assumptions, "a Smith predictor")
    rational = plant.top / plant.bottom
    target = tidy(loop.controller * rational, z)
    feedback = controller_for(rational, target, plant.wait)
    closed = target * z**-plant.wait
    formula = _C / (1 + _C * _MODEL * (1 - z**-loop.delay))
    steps = (
        *loop.steps,
        Step(
            "closed-loop",
            Text("With a perfect model the closed loop is {}.", _C * G / (1 + _C * _MODEL)),
            CLOSED,
            closed,
        ),
        Step("feedback", Text("The controller with its predictor is {}.", formula), D, feedback),
    )
    answer = Fields(model=loop.model, delay=loop.delay, feedback=feedback, closed_loop=closed)
    return Design(Working(answer, steps, loop.steps[-1].conditions), feedback, closed)


@dataclass(frozen=True)
class Forecast:
    """How the load is predicted: its path (None for the plant), the filter's pole, and how far ahead."""

    path: sp.Expr | None
    pole: sp.Expr
    horizon: int | None


def analytical(
    system: sp.Expr, primary: sp.Expr | None, forecast: Forecast, assumptions: Assumptions
) -> tuple[Design, sp.Expr]:
    """The design, and the polynomial of the load's poles. With no primary controller, Q is deadbeat IMC."""
    plant, scheme = read_plant(system, assumptions), "an analytical predictor"
    require_known_delay(plant, scheme)
    model, steps = plant.top / plant.bottom, []
    where: tuple[Definition, ...] = ()
    if primary is None:
        stable_poles(plant, assumptions, scheme)
        others = [x for x in (forecast.path, forecast.pole) if x is not None]
        imc = internal_model(system, sp.S.Zero, assumptions, beside=others).working
        Q, model = imc.answer.controller, tidy(imc.answer.invertible * imc.answer.noninvertible, z)
        where = imc.where
        steps.append(
            Step("controller", "Take the deadbeat IMC controller.", _Q, Q, conditions=imc.conditions)
        )
    else:
        loop = _inner_loop(plant, primary, None, assumptions, scheme)
        Q, text = loop.controller, Text("The inner loop acts as {}.", _C / (1 + _C * _MODEL))
        steps += [*loop.steps, Step("controller", text, _Q, Q)]
    path = plant if forecast.path is None else read_plant(forecast.path, assumptions, "the load path")
    modes = [f for f in factored(path.bottom, assumptions).factors if f.polynomial != z]
    horizon = plant.lag - 1 if forecast.horizon is None else forecast.horizon
    A, predicting = _predictor(modes, horizon, forecast.pole)
    closed, through = tidy(model * Q, z), tidy(model * Q * A, z)
    answer = Fields(
        delay=sp.Integer(horizon),
        predictor=A,
        controller=Q,
        feedback=controller_for(model, through),
        closed_loop=closed,
        sensitivity=tidy(1 - through, z),
    )
    texts = {
        "closed_loop": Text("With a perfect model the reference reaches the output through {}.", G * _Q),
        "sensitivity": Text("A disturbance at the output reaches it through {}.", 1 - G * _Q * _A),
        "feedback": Text("The equivalent feedback controller is {}.", _Q * _A / (1 - G * _Q * _A)),
    }
    steps += [
        *predicting,
        *(Step(n.replace("_", "-"), text, LABELS[n], answer[n]) for n, text in texts.items()),
    ]
    working = Working(answer, tuple(steps), distinct(c for step in steps for c in step.conditions), where)
    checked = working.spelled_out((answer.feedback, closed, tidy(Q / (1 - through), z)))
    return Design(working, *checked), multiplied(modes)


def _predictor(modes: Sequence[Factor], horizon: int, pole: sp.Expr) -> tuple[sp.Expr, list[Step]]:
    """Under a constant load P(z) d is constant, so the recursion that P gives can be run ahead."""
    order, P = degree_of(modes), multiplied(modes)
    field = Field(P, z)
    write, shift = Writer(field, z), field.read(z) ** (order - 1)
    if order:
        quotient, remainder = divide(shift * field.read(z) ** horizon, field.read(P), field.index(z))
        free, forced = write(remainder / shift), substituted(write(quotient), z, sp.S.One)
    else:
        free, forced = sp.S.Zero, sp.S.One
    estimate = product(low_pass(pole), in_delays(modes))
    predictor = tidy(free + forced * estimate, z) if pole == 0 else free + product(forced, estimate)
    disturbance, load = label("d", z), label("c", z)
    text = "The disturbance {} is the measured output less the model's. Estimate the scaled load from it."
    ahead = Text("Hold that estimate, and run the load's model {} samples ahead.", sp.Integer(horizon))
    return predictor, [
        Step("load-estimate", Text(text, disturbance), load, estimate * disturbance),
        Step("prediction", ahead, _A * disturbance, free * disturbance + product(forced, load)),
        Step("predictor", "Put the two together.", _A, predictor),
    ]
