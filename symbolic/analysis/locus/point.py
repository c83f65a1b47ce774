"""The magnitude and angle conditions at one point."""

import sympy as sp
from flint import acb, ctx

from zderive.common.balls import FIRST_BITS
from zderive.common.decimals import decimal
from zderive.common.errors import NotApplicableError
from zderive.common.notation import Fields, label
from zderive.symbolic.algebra.radicals import square_root
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.algebra.signs import constant_sign
from zderive.symbolic.analysis.locus.branches import Locus, ball_of, degrees_of, principal
from zderive.symbolic.analysis.stability.crossings import gain_for
from zderive.symbolic.working import Step, Table, Text, Working


def conditions_at(loop: Locus, point: sp.Expr) -> Working:
    """The gain that makes |K L| = 1, the angle of L, and the phase that is missing for a closed-loop pole."""
    with ctx.workprec(FIRST_BITS):
        exact = gain_for(loop.system.bottom, loop.system.top, point)
        if exact is None or exact == 0:
            raise NotApplicableError("the point is a pole or a zero of L, where the gain is 0 or infinite")
        ball, needed, name = ball_of(point), ball_of(exact), label("L", loop.system.variable)
        gain = _gain(loop, exact, acb(abs(needed) * loop.sign))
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


def _angle_rule(loop: Locus) -> Text:
    is_negative = constant_sign(loop.lead) == -1
    sign = ", and add 180° for the negative constant factor" if is_negative else ""
    return Text("Add the zeros' angles and subtract the poles'{}, to within whole turns.", sign)


def _vectors(loop: Locus, point: acb) -> Table:
    rows = [
        (
            kind,
            root,
            str(n),
            decimal(abs(point - ball_of(root))),
            principal(degrees_of(point - ball_of(root))),
        )
        for kind, roots in (("zero", loop.zeros), ("pole", loop.poles))
        for root, n in roots.items()
    ]
    return Table(("from", "at", "times", "length", "angle (degrees)"), tuple(rows))


def _gain(loop: Locus, needed: sp.Expr, ball: acb) -> sp.Expr:
    """Exact where the complex gain is in rationals or surds: |x|² is x times its mirror."""
    if needed.has(sp.Function, sp.NumberSymbol):
        return decimal(ball)
    root = square_root(tidy(needed * needed.xreplace({sp.I: -sp.I})))
    return next((loop.readable(x) for x in (root, -root) if ball_of(x).overlaps(ball)), decimal(ball))
