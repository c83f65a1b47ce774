"""Responses of a discrete system from rest, and the convolution of two sequences."""

from dataclasses import replace

import sympy as sp

from zderive.common.errors import UnsupportedError
from zderive.common.expressions import product
from zderive.common.notation import ZTransform, label
from zderive.common.symbols import k, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.algebra.rational import fraction_coefficients, tidy
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.sequence import WAVES
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.transforms.sequences.forward import Transformed
from zderive.symbolic.transforms.sequences.limits import hidden_factor_notes, require_stable
from zderive.symbolic.transforms.sequences.methods import inverse_transform
from zderive.symbolic.transforms.sequences.pieces import whole_shifts
from zderive.symbolic.transforms.sequences.regions import Region, read_region
from zderive.symbolic.transforms.sequences.summands import summands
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
    parts = summands(system)
    if len({part.delay for part in parts}) > 1 or any(part.rate != 0 for part in parts):
        raise UnsupportedError("the system must be a ratio of polynomials in z, with at most one delay")
    rational = tidy(sp.Add(*(part.rational for part in parts)), z)
    test = require_stable(rational, z, assumptions, "there is no steady response")
    top, bottom = (
        {n: c for n, c in enumerate(reversed(side)) if c != 0} for side in fraction_coefficients(rational, z)
    )
    lag = min(bottom) - min(top, default=0)
    top, bottom = ({n - min(side): c for n, c in side.items()} for side in (top, bottom))
    real, imaginary = (_on_circle(top, bottom, part, angle) for part in (sp.cos, sp.sin))
    names = Names(system, amplitude, angle, phase)
    value = label("H", sp.exp(product(sp.I, angle)))
    steps = [test]
    answer = sp.S.Zero
    if is_zero(real) and is_zero(imaginary):
        steps.append(Step("gain", "A zero of the system blocks this frequency.", value, answer))
    else:
        size = sp.sqrt(tidy(_on_circle(top, top, sp.cos, angle) / _on_circle(bottom, bottom, sp.cos, angle)))
        turn = _argument(real, imaginary, assumptions) - (lag + parts[0].delay) * angle
        gain, shift = (x if x.is_Atom else names.define(n, x) for n, x in (("M", size), ("phi", turn)))
        answer = product(amplitude, gain, WAVES[wave](product(angle, k) + phase + shift))
        steps += [
            Step(
                "gain", "The gain is the size of H on the unit circle.", sp.Abs(value, evaluate=False), gain
            ),
            Step("phase", "The phase shift is its angle, in radians.", sp.arg(value, evaluate=False), shift),
            Step("steady-state", Text("The other modes die away, which leaves:"), label("y_ss", k), answer),
        ]
    conditions = distinct((*whole_shifts([parts[0].delay]), *test.conditions))
    working = Working(answer, tuple(steps), conditions, names.definitions, hidden_factor_notes(system, z))
    return working, product(z ** -parts[0].delay, rational)


def _on_circle(
    left: dict[int, sp.Expr], right: dict[int, sp.Expr], part: sp.FunctionClass, angle: sp.Expr
) -> sp.Expr:
    """The real (cos) or imaginary (sin) part of one polynomial times the conjugate of another."""
    return tidy(sp.Add(*(a * b * part((i - j) * angle) for i, a in left.items() for j, b in right.items())))


def _argument(real: sp.Expr, imaginary: sp.Expr, assumptions: Assumptions) -> sp.Expr:
    sign, side = assumptions.sign(real), assumptions.sign(imaginary)
    if sign == 1:
        return sp.atan(tidy(imaginary / real))
    if sign is None or side is None:
        return sp.atan2(imaginary, real, evaluate=False)
    return side * sp.pi / 2 if sign == 0 else sp.atan(tidy(imaginary / real)) + (side or -1) * sp.pi
