"""The magnitude and angle conditions at one point."""

import sympy as sp
from flint import acb, ctx

from zderive.common.decimals import decimal
from zderive.common.errors import NotApplicableError
from zderive.common.notation import Fields, label
from zderive.symbolic.algebra.radicals import square_root
from zderive.symbolic.algebra.rational import substituted, tidy
from zderive.symbolic.analysis.locus.open_loop import OpenLoop, degrees_of, principal
from zderive.symbolic.analysis.loops.decimals import BITS
from zderive.symbolic.working import Step, Table, Text, Working


def conditions_at(loop: OpenLoop, point: sp.Expr) -> Working:
    """The gain that makes |K L| = 1, the angle of L, and the phase that is missing for a closed-loop pole."""
    with ctx.workprec(BITS):
        ball, name = loop.constants.ball(point), label("L", loop.variable)
        needed = loop.gain_ball(ball)
        if needed is None:
            raise NotApplicableError("the point is a pole or a zero of L, where the gain is 0 or infinite")
        gain = _gain(loop, point, acb(abs(needed) * loop.sign))
        angle, residual = degrees_of(-1 / needed), degrees_of(needed * loop.sign)
        answer = Fields(gain=gain, angle=principal(angle), residual=principal(residual))
        target = "180" if loop.sign > 0 else "0"
        steps = (
            loop.first_step,
            Step(
                "vectors",
                "Measure the line from each zero and pole to the point.",
                table=_vectors(loop, ball),
            ),
            Step("angle", _angle_rule(loop), "angle", principal(angle), unit="°"),
            Step(
                "residual",
                Text("On the locus the angle is {}°. The phase still to be added is:", target),
                "residual",
                principal(residual),
                unit="°",
            ),
            Step(
                "magnitude",
                Text(
                    "The magnitude condition is {}.",
                    sp.Eq(sp.Abs(loop.gain * name, evaluate=False), 1, evaluate=False),
                ),
                loop.gain,
                gain,
            ),
        )
    missed = "The point is not exactly on the locus: the gain meets the magnitude condition alone."
    return Working(answer, steps, notes=(*loop.notes, *([] if answer.residual == 0 else [missed])))


def _angle_rule(loop: OpenLoop) -> Text:
    is_negative = loop.constants.ball(loop.lead).real < 0
    sign = ", and add 180° for the negative constant factor" if is_negative else ""
    return Text("Add the zeros' angles and subtract the poles'{}, to within whole turns.", sign)


def _vectors(loop: OpenLoop, point: acb) -> Table:
    rows = [
        (
            kind,
            loop.constants.readable(root.value),
            str(root.multiplicity),
            decimal(acb(abs(point - root.ball))),
            principal(degrees_of(point - root.ball)),
        )
        for kind, roots in (("zero", loop.zeros), ("pole", loop.poles))
        for root in roots
    ]
    return Table(("from", "at", "times", "length", "angle (degrees)"), tuple(rows))


def _gain(loop: OpenLoop, point: sp.Expr, ball: acb) -> sp.Expr:
    """Exact where the point and the coefficients are rational or surds: |x|² is x times its mirror."""
    if any(tree.has(sp.Function, sp.NumberSymbol) for tree in (point, loop.function)):
        return decimal(ball)
    value = substituted(1 / loop.function, loop.variable, point)
    root = square_root(tidy(value * value.xreplace({sp.I: -sp.I})))
    matches = (x for x in (root, -root) if loop.constants.ball(x).overlaps(ball))
    return loop.constants.readable(next(matches, decimal(ball)))
