"""Loads: the output that one causes in a loop, and the feedforward controller that cancels it."""

from dataclasses import dataclass

import sympy as sp

from zderive.common.errors import InputError, NotApplicableError
from zderive.common.expressions import product
from zderive.common.notation import label
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.rational import substituted, tidy
from zderive.symbolic.analysis.loops.verdicts import stability_notes, stable_when
from zderive.symbolic.design.synthesis.plant import (
    OUTER,
    Plant,
    find_ringing,
    inner,
    loop_polynomial,
    lowest_terms,
    outer,
    read_plant,
    require_known_delay,
    roots_in_words,
)
from zderive.symbolic.design.synthesis.polynomials import Factor, factored, real_factors, split_by_circle
from zderive.symbolic.design.synthesis.synthesis import D, G
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

FEEDFORWARD, _PATH, _SENSOR = label("Gf", z), label("GL", z), label("Gt", z)


def load_output(system: sp.Expr, controller: sp.Expr, effect: sp.Expr, assumptions: Assumptions) -> Working:
    """Y = W/(1 + D G), where W is the load's sampled effect on the output with the loop open."""
    parts = [read_plant(system, assumptions), read_plant(controller, assumptions, "the controller")]
    for part in parts:
        require_known_delay(part, "a load response")
    polynomial = loop_polynomial(system, controller)
    S, W, Y = label("S", z), label("W", z), label("Y", z)
    sensitivity = tidy(1 / (1 + controller * system), z)
    output = tidy(effect * sensitivity, z)
    steps = [
        Step("load", "With the loop open, the load adds this to the samples of the output.", W, effect),
        Step("sensitivity", Text("Feedback multiplies it by {}.", 1 / (1 + D * G)), S, sensitivity),
        Step("output", Text("With the reference at zero, the output is {}.", S * W), Y, output),
    ]
    stable = stable_when(TransferFunction.read(polynomial, z).numerator, assumptions)
    notes = stability_notes(stable, "the loop", z)
    settling = tidy((z - 1) * output, z)
    if (
        stable is sp.true
        and stable_when(TransferFunction.read(settling, z).denominator, assumptions) is sp.true
    ):
        notes.append(Text("The output settles at {}.", substituted(settling, z, sp.S.One)))
    conditions = distinct(c for part in parts for c in part.conditions)
    return Working(output, tuple(steps), conditions, notes=tuple(notes))


@dataclass(frozen=True)
class Paths:
    """The three ways through a feedforward scheme, in z."""

    plant: sp.Expr
    load: sp.Expr
    sensor: sp.Expr

    def read(self, assumptions: Assumptions) -> tuple[Plant, Plant, Plant]:
        """Each of them taken apart."""
        named = ((self.plant, "the plant"), (self.load, "the load path"), (self.sensor, "the sensor"))
        plant, load, sensor = (read_plant(system, assumptions, name) for system, name in named)
        return plant, load, sensor

    def ideal(self) -> Step:
        """The controller that cancels the load at every sample, be it realisable or not."""
        balance = sp.Eq(_PATH + _SENSOR * FEEDFORWARD * G, 0)
        text = Text("A load that is constant between samples is cancelled at the samples if {}.", balance)
        return Step("ideal", text, FEEDFORWARD, tidy(-self.load / (self.sensor * self.plant), z))


def dynamic_feedforward(paths: Paths, assumptions: Assumptions) -> Working:
    """The ideal controller, if it is causal and stable."""
    plant, load, sensor = parts = paths.read(assumptions)
    ideal, wait = paths.ideal(), load.wait - plant.wait - sensor.wait
    slack = load.excess - plant.excess - sensor.excess + wait
    if slack.is_negative:
        raise NotApplicableError(
            f"the ideal feedforward controller is not realisable: it is not causal, since the load reaches "
            f"the output {-slack} sample{'s' * (slack != -1)} before the control can; use the static or "
            "lead_lag kind"
        )
    bottom = lowest_terms(load.top * plant.bottom * sensor.bottom / (load.bottom * plant.top * sensor.top))[1]
    poles = split_by_circle(bottom, assumptions, hopeful=True)
    if unstable := outer(poles.factors):
        raise NotApplicableError(
            f"the ideal feedforward controller is unstable: its pole at {roots_in_words(unstable)} is "
            f"{OUTER}; use the static or lead_lag kind"
        )
    text = "It is realisable: the load's delay, {}, is no less than that of sensor and plant together, {}."
    delays = Text(text, load.excess + load.wait, load.excess + load.wait - slack)
    gains = (c for part in (plant, sensor) for c in factored(part.top, assumptions).conditions)
    steps = (
        ideal,
        Step("causality", delays, conditions=distinct([sp.Ge(slack, 0)])),
        Step(
            "stability",
            "Its poles are inside the unit circle.",
            conditions=distinct((*gains, *poles.conditions)),
        ),
    )
    conditions = distinct(c for part in (*parts, *steps) for c in part.conditions)
    found = find_ringing(inner(poles.factors), assumptions.given(*conditions))
    notes = found.notes("The lead_lag kind does not ring.")
    return Working(ideal.after, steps, conditions, notes=tuple(notes))


def static_feedforward(paths: Paths, assumptions: Assumptions) -> Working:
    """The gain that cancels a constant load in the steady state."""
    plant, load, sensor = parts = paths.read(assumptions)
    ratio = -load.top * plant.bottom * sensor.bottom / (load.bottom * plant.top * sensor.top)
    gain = substituted(ratio, z, sp.S.One)
    if gain is sp.zoo:
        raise NotApplicableError(
            "no finite gain cancels a constant load: the ideal controller has a pole at z = 1"
        )
    step = Step("static-gain", "In the steady state only its gain matters.", label("Gf", sp.S.One), gain)
    conditions = (
        (*(c for part in parts for c in part.conditions), *nonzero(1 / gain, assumptions))
        if gain != 0
        else ()
    )
    return Working(gain, (paths.ideal(), step), distinct(conditions))


def lead_lag_feedforward(
    paths: Paths, zero: sp.Expr | None, pole: sp.Expr | None, delay: int | None, assumptions: Assumptions
) -> Working:
    """Kf z^-delay (1 - zero z^-1)/(1 - pole z^-1), with the static gain of the ideal controller."""
    static, (plant, load, sensor) = static_feedforward(paths, assumptions), paths.read(assumptions)
    steps = list(static.steps)
    if zero is None:
        zero = _slowest(plant, "zero", assumptions)
        steps.append(Step("zero", "Put the zero on the plant's slowest pole.", label("zero"), zero))
    if pole is None:
        pole = _slowest(load, "pole", assumptions)
        steps.append(Step("pole", "Put the pole on the load path's slowest pole.", label("pole"), pole))
    if delay is None:
        for part in (plant, load, sensor):
            require_known_delay(part, "the lead_lag kind")
        delay = max(0, load.excess - plant.excess - sensor.excess)
    lag = split_by_circle(z - pole, assumptions, hopeful=True)
    if outer(lag.factors):
        raise NotApplicableError(f"the controller would be unstable: its pole is {OUTER}")
    if tidy(1 - zero) == 0:
        raise NotApplicableError("a zero at z = 1 leaves the controller no static gain")
    gain = product(static.answer, 1 - pole, 1 / (1 - zero))
    controller = product(gain, z**-delay, 1 - zero / z, 1 / (1 - pole / z))
    steps += [
        Step("gain", "Scale the lead-lag unit to that static gain.", label("Kf"), gain),
        Step("lead-lag", Text("Its delay is {} samples.", sp.Integer(delay)), FEEDFORWARD, controller),
    ]
    conditions = distinct((*static.conditions, *lag.conditions, *nonzero(1 - zero, assumptions)))
    return Working(product(gain, z**-delay, (z - zero) / (z - pole)), tuple(steps), conditions)


def _slowest(system: Plant, option: str, assumptions: Assumptions) -> sp.Expr:
    """The largest real pole inside the circle; 0 if there is none but the origin."""
    modes = inner(split_by_circle(system.bottom, assumptions, hopeful=True).factors)
    if len(modes) == 1 == modes[0].degree:
        return modes[0].root
    if not modes:
        return sp.S.Zero
    if not any(mode.has_parameters for mode in modes):
        pairs = (pair for mode in modes for pair in real_factors(mode))
        slowest: Factor = max(pairs, key=lambda pair: abs(pair[1]).mid())[0]
        if slowest.degree == 1:
            return slowest.root
    raise InputError(f"give the {option}: there is no real pole that is certainly the slowest to put it on")
