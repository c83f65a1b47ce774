"""Loads: the output that one causes in a loop, and the feedforward controller that cancels it."""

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
    required_inside,
    ringing_notes,
    ringing_zeros,
    root_of,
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
    plant, first = designable(system, assumptions)
    controller, second = designable(law, assumptions, "the controller")
    for part in (plant, controller, effect):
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


class Paths:
    """The three ways through a feedforward scheme, in lowest terms under the `conditions`.

    The `ideal` controller cancels the load at every sample, be it realisable or not; `step` finds it.
    """

    def __init__(
        self, plant: TransferFunction, load: TransferFunction, sensor: TransferFunction, known: Assumptions
    ) -> None:
        named = ((plant, "the plant"), (load, "the load path"), (sensor, "the sensor"))
        read = [designable(part, known, name) for part, name in named]
        self.plant, self.load, self.sensor = (part for part, _ in read)
        self.known, self.conditions = known, [c for _, conditions in read for c in conditions]
        self.ideal = lowest_terms(-self.load / (self.sensor * self.plant))
        balance = sp.Eq(_PATH + _SENSOR * FEEDFORWARD * G, 0, evaluate=False)
        text = Text("A load that is constant between samples is cancelled at the samples if {}.", balance)
        self.step = Step("ideal", text, FEEDFORWARD, self.ideal.shown)


def dynamic_feedforward(paths: Paths) -> Working:
    """The ideal controller, if it is causal and stable."""
    slack, delay = paths.ideal.excess + paths.ideal.delay, paths.load.excess + paths.load.delay
    if slack.is_negative:
        raise NotApplicableError(
            f"the ideal feedforward controller is not realisable: it is not causal, since the load reaches "
            f"the output {-slack} sample{'s' * (slack != -1)} before the control can; use the static or "
            "lead_lag kind"
        )
    refusal = (
        f"the ideal feedforward controller is unstable: its pole at {{}} is {OUTER}; "
        "use the static or lead_lag kind"
    )
    poles = required_inside(paths.ideal**-1, paths.known, refusal)
    text = "It is realisable: the load's delay, {}, is no less than that of sensor and plant together, {}."
    stable = distinct((*nonzero_when(paths.plant.gain * paths.sensor.gain, paths.known), *poles.conditions))
    steps = (
        paths.step,
        Step("causality", Text(text, delay, delay - slack), conditions=distinct([sp.Ge(slack, 0)])),
        Step("stability", "Its poles are inside the unit circle.", conditions=stable),
    )
    conditions = distinct((*paths.conditions, *(c for step in steps for c in step.conditions)))
    ringing = ringing_zeros(poles, paths.known.given(*conditions))
    notes = tuple(ringing_notes(ringing, "The lead_lag kind does not ring."))
    return Working(paths.step.after, steps, conditions, notes=notes, system=paths.ideal)


def static_feedforward(paths: Paths) -> Working:
    """The gain that cancels a constant load in the steady state."""
    if paths.ideal.poles_at(1) > 0:
        raise NotApplicableError(
            "no finite gain cancels a constant load: the ideal controller has a pole at z = 1"
        )
    gain = paths.ideal(1)
    gain = min(opened(gain), gain, key=size)  # the factors of a hold cancel, and often leave a plain number
    step = Step("static-gain", "In the steady state only its gain matters.", label("Gf", sp.S.One), gain)
    conditions = (*paths.conditions, *nonzero_when(1 / gain, paths.known)) if gain != 0 else ()
    return Working(gain, (paths.step, step), distinct(conditions))


def lead_lag_feedforward(
    paths: Paths, zero: sp.Expr | None, pole: sp.Expr | None, delay: int | None
) -> Working:
    """Kf z^-delay (1 - zero z^-1)/(1 - pole z^-1), with the static gain of the ideal controller."""
    static = static_feedforward(paths)
    steps = list(static.steps)
    if zero is None:
        zero = _slowest(paths.plant, "zero", paths.known)
        steps.append(Step("zero", "Put the zero on the plant's slowest pole.", label("zero"), zero))
    if pole is None:
        pole = _slowest(paths.load, "pole", paths.known)
        steps.append(Step("pole", "Put the pole on the load path's slowest pole.", label("pole"), pole))
    if delay is None:
        for part in (paths.plant, paths.load, paths.sensor):
            require_known_delay(part, "the lead_lag kind")
        delay = max(0, paths.ideal.excess)
    stable = inside_when(Polynomial.linear(pole, z), paths.known)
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
    conditions = distinct((*static.conditions, stable, *nonzero_when(1 - zero, paths.known)))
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
