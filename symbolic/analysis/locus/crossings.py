"""Where a root locus meets the unit circle, or the imaginary axis."""

import sympy as sp

from zderive.common.notation import Fields, label
from zderive.common.symbols import z
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.analysis.locus.open_loop import OpenLoop
from zderive.symbolic.analysis.stability.crossings import real_gain_condition
from zderive.symbolic.working import Step, Table, Text, Working


def crossings(loop: OpenLoop) -> Working:
    """The points of the stability boundary at which -1/L is a gain of the locus."""
    x, is_circle = loop.variable, loop.variable == z
    boundary = "unit circle" if is_circle else "imaginary axis"
    condition = _real_gain_polynomial(loop)
    points = [sp.S.One, sp.S.NegativeOne] if is_circle else [sp.S.Zero]
    for root in loop.roots(condition) if condition != 0 else []:
        u = root.ball.real
        if root.ball.imag.is_zero() and (abs(u) < 1 if is_circle else u > 0):
            points.append(_boundary_point(loop, root.value))
    found, rows = [], []
    for point in points:
        ball = loop.constants.ball(point)
        if (gain := loop.gain_ball(ball)) is None:
            continue
        if loop.holds(gain):
            value = loop.constants.readable(point)
            found.append((value, loop.gain_value(value, gain)))
        shown = loop.constants.readable(point)
        rows.append((shown, loop.shown_gain(point, gain), "yes" if loop.holds(gain) else "no"))
    found.sort(key=lambda crossing: abs(loop.constants.ball(crossing[1])).mid())
    gain_formula = sp.Eq(loop.gain, -1 / label("L", x))
    template = "On the {}, find where {} is real." + ("" if rows else " No finite gain but 0 is found.")
    table = Table((x, loop.gain, "on this locus"), tuple(rows)) if rows else None
    notes = []
    if condition == 0:
        text = (
            "Branches that reach the {} run along it, since L is real there; only real crossings are listed."
        )
        notes.append(Text(text, boundary))
    step = Step(
        "crossings",
        Text(template, boundary, gain_formula),
        table=table,
        substeps=_equation_steps(loop, condition),
    )
    return Working(Fields(crossings=tuple(found)), (step,), notes=tuple(notes))


def _equation_steps(loop: OpenLoop, condition: sp.Expr) -> tuple[Step, ...]:
    x = loop.variable
    if not condition.has(x):
        return ()
    theta, omega = sp.symbols("theta omega")
    point, unknown = (sp.exp(sp.I * theta), sp.cos(theta)) if x == z else (sp.I * omega, omega**2)
    text = Text("Off the real axis, put {} and set the imaginary part to zero.", sp.Eq(x, point))
    return (Step("real-gain", text, after=loop.equation(condition, unknown)),)


def _boundary_point(loop: OpenLoop, value: sp.Expr) -> sp.Expr:
    if loop.variable != z:
        return sp.I * sp.sqrt(value)
    square = 1 - value**2
    return value + sp.I * sp.sqrt(square if loop.constants.readable(value).has(sp.Float) else tidy(square))


def _real_gain_polynomial(loop: OpenLoop) -> sp.Expr:
    """Im(bottom conj(top))/sin θ in cos θ, or Im(bottom conj(top))/ω in ω², written in the variable."""
    x = loop.variable
    field = Field(loop.function, x)
    element, u = field.read(loop.function), field.read(x)
    top, bottom = (field.coefficients(p, x) for p in (element.numerator, element.denominator))
    pair = (2 * u, field.constant(1)) if x == z else (field.constant(0), u)  # the sum and the product
    return Writer(field, x)(real_gain_condition(bottom, top, *pair))
