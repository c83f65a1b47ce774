"""Close a loop: its characteristic polynomial and its transfer functions."""

from dataclasses import replace
from typing import Literal

import sympy as sp

from zderive.common.expressions import product
from zderive.common.notation import label
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.factors import written
from zderive.symbolic.analysis.loops.feedback import Loop
from zderive.symbolic.analysis.loops.verdicts import stable_when, unstable_region
from zderive.symbolic.reading import uncancelled_product
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

Response = Literal["output", "sensitivity", "complementary"]


def characteristic_polynomial(loop: Loop, assumptions: Assumptions) -> Working:
    """Denominator plus numerator of the loop gain."""
    return Working(loop.equation, _characteristic_steps(loop), notes=loop_notes(loop, assumptions))


def closed_loop(loop: Loop, response: Response, assumptions: Assumptions) -> Working:
    """One transfer function of the loop. A common factor is cancelled only if it is certainly stable."""
    x, gain = loop.variable, loop.gain_label
    above, path = {
        "output": (label("L", x), loop.forward),
        "sensitivity": (sp.S.One, TransferFunction.constant(1, x)),
        "complementary": (gain, loop.gain),
    }[response]
    others = {"output": loop.sensor.denominator, "sensitivity": loop.gain.denominator}.get(response, ())
    top = replace(path, denominator=(), source=None) * TransferFunction(sp.S.One, others, (), x)
    formula, notes = above / (1 + gain), loop_notes(loop, assumptions)
    raw = uncancelled_product(top.expression, 1 / loop.scale, 1 / loop.equation)
    text = "Clear the fractions: the denominator is the characteristic polynomial."
    steps = [*_characteristic_steps(loop), Step("close", text, formula, raw)]
    if top.gain == 0 or loop.has_delay:
        return Working(raw, tuple(steps), notes=notes)
    closed = top / replace(loop.return_difference, denominator=())
    stable = tuple(f for f in closed.common if stable_when([f], assumptions) is sp.true)
    closed = replace(closed.cancelled(stable), period=loop.gain.period, is_closed_loop=True)
    answer = closed.shown
    if closed.common:
        # Multiplied out, the denominator keeps the factor through any later arithmetic in SymPy.
        answer = uncancelled_product(replace(closed, denominator=()).shown, 1 / closed.bottom.expression)
    if stable:
        steps.append(Step("cancel", Text("Cancel {}, whose modes decay.", written(stable)), formula, answer))
    return Working(answer, tuple(steps), notes=notes, system=closed)


def _characteristic_steps(loop: Loop) -> tuple[Step, ...]:
    gain, name = loop.gain_label, label("q", loop.variable)
    add = Text("The poles solve {}: add numerator to denominator.", sp.Eq(1 + gain, 0, evaluate=False))
    steps = [
        Step(
            "loop-gain",
            "Write the loop gain as one fraction, cancelling nothing.",
            gain,
            loop.gain.expression,
        ),
        Step("add", add, product(loop.scale, name), loop.written_sum),
    ]
    if loop.equation != loop.written_sum:
        divide = "" if loop.scale == 1 else Text(", and divide by {}", loop.scale)
        steps.append(
            Step("collect", Text("Collect powers of {}{}.", loop.variable, divide), name, loop.equation)
        )
    return tuple(steps)


def loop_notes(loop: Loop, assumptions: Assumptions) -> tuple[Text, ...]:
    """Warnings of cancelled poles that are or may be unstable, and of a loop that is not well posed."""
    x, notes = loop.variable, []
    for factor in loop.gain.common if loop.gain.gain != 0 else ():
        verdict = stable_when([factor], assumptions)
        if verdict is sp.false:
            text = (
                "Warning: the factor {} cancels in the loop gain, but it has a root {}. Feedback cannot "
                "move a cancelled pole, so the loop is internally unstable."
            )
            notes.append(Text(text, factor.expression, unstable_region(x)))
        elif verdict is not sp.true:
            text = "The factor {} cancels in the loop gain. The loop is internally unstable unless {}."
            notes.append(Text(text, factor.expression, verdict))
    if loop.is_ill_posed:
        notes.append(Text("Warning: the loop gain tends to -1 as {} grows: the loop is not well posed.", x))
    return tuple(notes)
