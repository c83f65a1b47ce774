"""An integration rule as a map of the s-plane onto the z-plane."""

import sympy as sp

from zderive.common.expressions import product
from zderive.common.notation import Fields, label
from zderive.common.symbols import k, s, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.equivalents.discretization.substitution import substitution
from zderive.symbolic.naming import Names
from zderive.symbolic.working import Step, Text, Working

OMEGA = sp.Symbol("omega")

# The weight of the newest sample in the area of one step, and the shape of that area.
_SHAPES = {
    "forward": (sp.S.Zero, "a rectangle as high as the old sample"),
    "backward": (sp.S.One, "a rectangle as high as the new sample"),
    "tustin": (sp.S.Half, "a trapezoid"),
}
_VERDICTS = {
    "forward": "That reaches outside the unit circle, so a stable system can become unstable.",
    "backward": "That lies inside the unit circle: stability is kept, and an unstable system may gain it.",
    "tustin": "That is the unit disc itself, so stability and instability are both kept.",
}


def mapping_rule(method: str, period: sp.Expr, assumptions: Assumptions) -> Working:
    """The substitution, what it does to stability, and what it does to frequencies."""
    weight, shape = _SHAPES[method]
    rule = substitution(method, period, assumptions, Names(period))
    image, stable, warping = _image(weight), _preimage(weight, period), _warping(weight, period)
    left_half = sp.Lt(sp.re(s, evaluate=False), 0, evaluate=False)
    unit_disc = sp.Lt(sp.Abs(z), 1, evaluate=False)
    to_image = "Put the substitution into the condition for a stable pole."
    to_stable = _VERDICTS[method] + " The poles that end up stable are these:"
    to_warping = Text(
        "At {} the equivalent has the response that the original has at this point, in place of {}:",
        sp.Eq(z, sp.exp(sp.I * OMEGA * period)),
        sp.I * OMEGA,
    )
    steps = (
        *_integrator_steps(weight, shape, period),
        Step("substitution", Text("It stands in for {}.", 1 / s), s, rule.s_of_z, "→"),
        Step("invert", Text("Solve for {}.", z), z, rule.z_of_s, "→"),
        Step("left-half-plane", to_image, left_half, image, "⇔"),
        Step("stability", to_stable, unit_disc, stable, "⇔"),
        Step("warping", to_warping, s, warping),
    )
    answer = Fields(
        s=rule.s_of_z,
        z=rule.z_of_s,
        image=image,
        stable_poles=stable,
        keeps_stability=bool(2 * weight >= 1),
        warping=warping,
    )
    return Working(answer, steps)


def _integrator_steps(weight: sp.Rational, shape: str, period: sp.Expr) -> tuple[Step, Step]:
    u, e = sp.Function("u"), sp.Function("e")
    area = product(period / weight.q, weight.p * e(k) + (weight.q - weight.p) * e(k - 1))
    integrator = tidy(period * (weight * z + 1 - weight) / (z - 1), z)
    text = f"Integrate the input, taking the area of each period as {shape}."
    ratio = label("U", z) / label("E", z)
    return (
        Step("integration", text, u(k), u(k - 1) + area),
        Step("transform", "Transform, to find the discrete integrator.", ratio, integrator),
    )


def _image(weight: sp.Rational) -> sp.Basic:
    """Re s < 0 is a|z|^2 + (1 - 2a) Re z < 1 - a, for the weight a."""
    if weight == 0:
        return sp.Lt(sp.re(z, evaluate=False), 1, evaluate=False)
    radius = 1 / (2 * weight)
    return sp.Lt(sp.Abs(z - 1 + radius, evaluate=False), radius, evaluate=False)


def _preimage(weight: sp.Rational, period: sp.Expr) -> sp.Basic:
    """|z| < 1 is 2 Re s + (1 - 2a) T |s|^2 < 0, for the weight a."""
    tilt = 1 - 2 * weight
    if tilt == 0:
        return sp.Lt(sp.re(s, evaluate=False), 0, evaluate=False)
    distance = sp.Abs(s + 1 / (tilt * period), evaluate=False)
    return (sp.Lt if tilt > 0 else sp.Gt)(distance, 1 / (abs(tilt) * period), evaluate=False)


def _warping(weight: sp.Rational, period: sp.Expr) -> sp.Expr:
    """The substitution on the unit circle, in real and imaginary parts."""
    angle = OMEGA * period
    if 2 * weight == 1:
        return product(2 * sp.I / period, sp.tan(angle / 2))
    return product(1 / period, (1 - 2 * weight) * (sp.cos(angle) - 1)) + sp.I * sp.sin(angle) / period
