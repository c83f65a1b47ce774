"""Responses of a discrete system from rest, and the convolution of two sequences."""

from dataclasses import replace

import sympy as sp

from zderive.common.expressions import product
from zderive.common.notation import ZTransform, label
from zderive.common.symbols import k, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct
from zderive.symbolic.algebra.constants import sealed
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.algebra.signs import vanishes
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.sequence import WAVES
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.transforms.sequences.forward import Transformed
from zderive.symbolic.transforms.sequences.limits import hidden_factor_notes, require_stable
from zderive.symbolic.transforms.sequences.methods import inverse_transform
from zderive.symbolic.transforms.sequences.pieces import whole_shifts
from zderive.symbolic.transforms.sequences.regions import Region, read_region
from zderive.symbolic.transforms.sequences.summands import with_one_delay
from zderive.symbolic.working import Step, Text, Working


def response(
    system: sp.Expr | TransferFunction, signal: sp.Expr, driving: sp.Expr, assumptions: Assumptions
) -> Working:
    """y(k) for an input that starts at k = 0, and whose transform is `driving`."""
    if isinstance(system, TransferFunction):
        shown = product(system.shown, driving)
        output = replace(system * TransferFunction.read(driving, z), source=shown)
    else:
        output = shown = product(system, driving)
    inverse = inverse_transform(output, assumptions, name="y")
    steps = (
        Step("input", "Transform the input.", ZTransform(signal), driving),
        Step("output", "From rest, the output's transform is H(z) times the input's.", label("Y", z), shown),
    )
    return replace(
        inverse, steps=(*steps, *inverse.steps), notes=(*inverse.notes, *hidden_factor_notes(system, z))
    )


def convolution(f: Transformed, g: Transformed, assumptions: Assumptions) -> tuple[Working, Region | None]:
    """The sequence whose transform is the product of two, and its region unless both are causal."""
    conditions = [c for side in (f, g) for c in side.working.conditions if not c.has(z)]
    region = None
    if not (f.is_causal and g.is_causal):
        region = read_region((*f.region.conditions, *g.region.conditions), assumptions)
        conditions += region.width_conditions(assumptions)
    both = product(f.working.answer, g.working.answer)
    inverse = inverse_transform(both, assumptions.given(*conditions), region, name="y")
    steps = (
        *(
            Step("transform", f"Transform {n}.", label(n.upper(), z), w.answer, substeps=w.steps[:-1])
            for n, w in (("f", f.working), ("g", g.working))
        ),
        Step("convolution", "Convolution theorem: multiply the transforms.", label("Y", z), both),
        *inverse.steps,
    )
    return replace(inverse, steps=steps, conditions=distinct((*conditions, *inverse.conditions))), region


def steady_sinusoid(
    system: sp.Expr, amplitude: sp.Expr, wave: str, angle: sp.Expr, phase: sp.Expr, assumptions: Assumptions
) -> tuple[Working, sp.Expr]:
    """What is left of the response to amplitude·wave(angle·k + phase), and H in lowest terms."""
    whole = with_one_delay(system, "the system")
    lowest = TransferFunction.read(whole.rational, z).cancelled()
    test = require_stable(lowest, assumptions, "there is no steady response")
    lag, finish = lowest.poles_at(0), sealed if lowest.is_sealed and not angle.free_symbols else tidy
    undelayed = (lowest * TransferFunction.read(z**lag, z)).cancelled()

    def on_circle(left: Polynomial, right: Polynomial, part: sp.FunctionClass) -> sp.Expr:
        """The real (cos) or imaginary (sin) part of one polynomial times the conjugate of another."""
        first, second = ({n: p[n] for n in range(p.degree + 1) if p[n] != 0}.items() for p in (left, right))
        return finish(sp.Add(*(a * b * part((i - j) * angle) for i, a in first for j, b in second)))

    top, bottom = (side / undelayed.bottom.lead for side in (undelayed.top, undelayed.bottom))
    real, imaginary = on_circle(top, bottom, sp.cos), on_circle(top, bottom, sp.sin)
    names = Names(system, amplitude, angle, phase)
    value = label("H", sp.exp(product(sp.I, angle)))
    steps = [test]
    answer = sp.S.Zero
    if vanishes(real) and vanishes(imaginary):
        steps.append(Step("gain", "A zero of the system blocks this frequency.", value, answer))
    else:
        size = sp.sqrt(finish(on_circle(top, top, sp.cos) / on_circle(bottom, bottom, sp.cos)))
        turn = _argument(real, imaginary, assumptions) - (lag + whole.delay) * angle
        gain, shift = (x if x.is_Atom else names.define(n, x) for n, x in (("M", size), ("phi", turn)))
        answer = product(amplitude, gain, WAVES[wave](product(angle, k) + phase + shift))
        steps += [
            Step(
                "gain", "The gain is the size of H on the unit circle.", sp.Abs(value, evaluate=False), gain
            ),
            Step("phase", "The phase shift is its angle, in radians.", sp.arg(value, evaluate=False), shift),
            Step("steady-state", Text("The other modes die away, which leaves:"), label("y_ss", k), answer),
        ]
    conditions = distinct((*whole_shifts([whole.delay]), *test.conditions))
    working = Working(answer, tuple(steps), conditions, names.definitions, hidden_factor_notes(system, z))
    return working, product(z**-whole.delay, lowest.expression)


def _argument(real: sp.Expr, imaginary: sp.Expr, assumptions: Assumptions) -> sp.Expr:
    sign, side = assumptions.sign(real), assumptions.sign(imaginary)
    if sign == 1:
        return sp.atan(tidy(imaginary / real))
    if sign is None or side is None:
        return sp.atan2(imaginary, real, evaluate=False)
    return side * sp.pi / 2 if sign == 0 else sp.atan(tidy(imaginary / real)) + (side or -1) * sp.pi
