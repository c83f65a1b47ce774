"""Loads: the output that one causes in a loop, and the feedforward controller that cancels it."""

from dataclasses import dataclass

import sympy as sp

from zderive.common.errors import InputError, NotApplicableError
from zderive.common.expressions import product, size
from zderive.common.notation import label
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero_when
from zderive.symbolic.algebra.constants import opened, settled
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.analysis.loops.verdicts import stability_notes, stable_when
from zderive.symbolic.design.synthesis.cancellation import (
    OUTER,
    by_size,
    inside_when,
    outer_zeros,
    ringing_notes,
    ringing_zeros,
    root_of,
    roots_in_words,
)
from zderive.symbolic.design.synthesis.plants import (
    designable,
    from_factors,
    lowest_terms,
    require_known_delay,
)
from zderive.symbolic.design.synthesis.synthesis import NO_OFFSET, D, G, closed_round
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

FEEDFORWARD, _PATH, _SENSOR = label("Gf", z), label("GL", z), label("Gt", z)


def load_output(
    system: TransferFunction, law: TransferFunction, effect: TransferFunction, assumptions: Assumptions
) -> Working:
    """Y = W/(1 + D G), where W is the load's sampled effect on the output with the loop open."""
    (plant, first), (controller, second) = (
        designable(system, assumptions),
        designable(law, assumptions, "the controller"),
    )
    for part in (plant, controller):
        require_known_delay(part, "a load response")
    sensitivity, poles = closed_round(plant, controller)
    output = lowest_terms(effect * sensitivity)
    S, W, Y = label("S", z), label("W", z), label("Y", z)
    steps = (
        Step("load", "With the loop open, the load adds this to the samples of the output.", W, effect.shown),
        Step("sensitivity", Text("Feedback multiplies it by {}.", 1 / (1 + D * G)), S, sensitivity.shown),
        Step("output", Text("With the reference at zero, the output is {}.", S * W), Y, output.shown),
    )
    stable = stable_when(poles, assumptions)
    notes = stability_notes(stable, "the loop", z)
    settling = lowest_terms(output * from_factors(NO_OFFSET))
    if stable is sp.true and stable_when(settling.denominator, assumptions) is sp.true:
        notes.append(Text("The output settles at {}.", settling(1)))
    return Working(output.shown, steps, distinct(first + second), notes=tuple(notes), system=output)


@dataclass(frozen=True)
class Paths:
    """The three ways through a feedforward scheme, in lowest terms under the `conditions`."""

    plant: TransferFunction
    load: TransferFunction
    sensor: TransferFunction
    conditions: tuple[sp.Basic, ...]

    @classmethod
    def of(
        cls,
        plant: TransferFunction,
        load: TransferFunction,
        sensor: TransferFunction,
        assumptions: Assumptions,
    ) -> "Paths":
        """From the systems as they were given."""
        named = ((plant, "the plant"), (load, "the load path"), (sensor, "the sensor"))
        systems, conditions = zip(*(designable(part, assumptions, name) for part, name in named), strict=True)
        return cls(systems[0], systems[1], systems[2], sum(conditions, ()))

    def ideal(self) -> tuple[TransferFunction, Step]:
        """The controller that cancels the load at every sample, be it realisable or not."""
        controller = lowest_terms(-self.load / (self.sensor * self.plant))
        balance = sp.Eq(_PATH + _SENSOR * FEEDFORWARD * G, 0, evaluate=False)
        text = Text("A load that is constant between samples is cancelled at the samples if {}.", balance)
        return controller, Step("ideal", text, FEEDFORWARD, controller.shown)


def dynamic_feedforward(paths: Paths, assumptions: Assumptions) -> Working:
    """The ideal controller, if it is causal and stable."""
    controller, ideal = paths.ideal()
    slack, delay = controller.excess + controller.delay, paths.load.excess + paths.load.delay
    if slack.is_negative:
        raise NotApplicableError(
            f"the ideal feedforward controller is not realisable: it is not causal, since the load reaches "
            f"the output {-slack} sample{'s' * (slack != -1)} before the control can; use the static or "
            "lead_lag kind"
        )
    unstable = outer_zeros(controller**-1, assumptions, must_be_inside=True)
    if unstable.factors:
        raise NotApplicableError(
            f"the ideal feedforward controller is unstable: its pole at {roots_in_words(unstable.factors)} "
            f"is {OUTER}; use the static or lead_lag kind"
        )
    text = "It is realisable: the load's delay, {}, is no less than that of sensor and plant together, {}."
    stable = distinct(
        (*nonzero_when(paths.plant.gain * paths.sensor.gain, assumptions), *unstable.conditions)
    )
    steps = (
        ideal,
        Step("causality", Text(text, delay, delay - slack), conditions=distinct([sp.Ge(slack, 0)])),
        Step("stability", "Its poles are inside the unit circle.", conditions=stable),
    )
    conditions = distinct((*paths.conditions, *(c for step in steps for c in step.conditions)))
    ringing = ringing_zeros(unstable, assumptions.given(*conditions))
    notes = tuple(ringing_notes(ringing, "The lead_lag kind does not ring."))
    return Working(ideal.after, steps, conditions, notes=notes, system=controller)


def static_feedforward(paths: Paths, assumptions: Assumptions) -> Working:
    """The gain that cancels a constant load in the steady state."""
    controller, ideal = paths.ideal()
    if controller.poles_at(1) > 0:
        raise NotApplicableError(
            "no finite gain cancels a constant load: the ideal controller has a pole at z = 1"
        )
    gain = controller(1)
    gain = min(opened(gain), gain, key=size)  # the factors of a hold cancel, and often leave a plain number
    step = Step("static-gain", "In the steady state only its gain matters.", label("Gf", sp.S.One), gain)
    conditions = (*paths.conditions, *nonzero_when(1 / gain, assumptions)) if gain != 0 else ()
    return Working(gain, (ideal, step), distinct(conditions))


def lead_lag_feedforward(
    paths: Paths, zero: sp.Expr | None, pole: sp.Expr | None, delay: int | None, assumptions: Assumptions
) -> Working:
    """Kf z^-delay (1 - zero z^-1)/(1 - pole z^-1), with the static gain of the ideal controller."""
    static, plant, load, sensor = (
        static_feedforward(paths, assumptions),
        paths.plant,
        paths.load,
        paths.sensor,
    )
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
    stable = inside_when(Polynomial.linear(pole, z), assumptions)
    if stable is sp.false:
        raise NotApplicableError(f"the controller would be unstable: its pole is {OUTER}")
    if settled(1 - zero) == 0:
        raise NotApplicableError("a zero at z = 1 leaves the controller no static gain")
    gain = product(static.answer, 1 - pole, 1 / (1 - zero))
    controller = product(gain, z**-delay, 1 - zero / z, 1 / (1 - pole / z))
    steps += [
        Step("gain", "Scale the lead-lag unit to that static gain.", label("Kf"), gain),
        Step("lead-lag", Text("Its delay is {} samples.", sp.Integer(delay)), FEEDFORWARD, controller),
    ]
    conditions = distinct((*static.conditions, stable, *nonzero_when(1 - zero, assumptions)))
    return Working(product(gain, z**-delay, (z - zero) / (z - pole)), tuple(steps), conditions)


def _slowest(system: TransferFunction, option: str, assumptions: Assumptions) -> sp.Expr:
    """The largest real pole inside the circle; 0 if there is none but the origin."""
    modes = list(outer_zeros(system**-1, assumptions, must_be_inside=True).other_zeros)
    if not any(mode.polynomial.parameters for mode in modes):
        modes = by_size(*modes)[-1:]
    if len(modes) > 1 or any(mode.polynomial.degree > 1 for mode in modes):
        raise InputError(
            f"give the {option}: there is no real pole that is certainly the slowest to put it on"
        )
    return root_of(modes[0].polynomial) if modes else sp.S.Zero
