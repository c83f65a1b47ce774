"""Close a loop: its characteristic polynomial and its transfer functions."""

from typing import Literal

import sympy as sp

from zderive.common.notation import label
from zderive.common.products import product
from zderive.symbolic.algebra.rational import collected, tidy
from zderive.symbolic.algebra.signs import Assumptions
from zderive.symbolic.analysis.loops.loop import Loop, shared_factors
from zderive.symbolic.analysis.loops.verdicts import stable_when, unstable_region
from zderive.symbolic.reading import uncancelled_product
from zderive.symbolic.working import Step, Text, Working

Response = Literal["output", "sensitivity", "complementary"]


def characteristic_polynomial(loop: Loop, assumptions: Assumptions) -> Working:
    """Denominator plus numerator of the loop gain."""
    return Working(loop.characteristic, _characteristic_steps(loop), notes=loop_notes(loop, assumptions))


def closed_loop(loop: Loop, response: Response, assumptions: Assumptions) -> Working:
    """One transfer function of the loop. A common factor is cancelled only if it is certainly stable."""
    x, forward, gain = loop.variable, label("L", loop.variable), loop.gain_label
    above, top = {
        "output": (forward, product(loop.forward.numerator, loop.sensor.bottom)),
        "sensitivity": (sp.S.One, loop.gain.bottom),
        "complementary": (gain, loop.gain.numerator),
    }[response]
    formula = above / (1 + gain)
    raw = uncancelled_product(top, 1 / loop.scale, 1 / loop.characteristic)
    text = "Clear the fractions: the denominator is the characteristic polynomial."
    steps = [*_characteristic_steps(loop), Step("close", text, formula, raw)]
    answer = raw
    if top != 0 and not loop.has_delay:
        shared = shared_factors(top, loop.characteristic, x)
        stable = sp.Mul(*(f**n for f, n in shared if stable_when(f, x, assumptions) is sp.true))
        if stable == sp.Mul(*(f**n for f, n in shared)):
            answer = tidy(raw, x)
        else:
            # Multiplied out, the denominator keeps the factor through any later arithmetic in SymPy.
            bottom = collected(loop.characteristic / stable, x)
            answer = uncancelled_product(tidy(top / loop.scale / stable, x), 1 / bottom)
        if stable != 1:
            steps.append(Step("cancel", Text("Cancel {}, whose modes decay.", stable), formula, answer))
    return Working(answer, tuple(steps), notes=loop_notes(loop, assumptions))


def _characteristic_steps(loop: Loop) -> tuple[Step, ...]:
    gain, name = loop.gain_label, label("q", loop.variable)
    fraction = uncancelled_product(loop.gain.numerator, 1 / loop.gain.bottom)
    add = Text("The poles solve {}: add numerator to denominator.", sp.Eq(1 + gain, 0, evaluate=False))
    steps = [
        Step("loop-gain", "Write the loop gain as one fraction, cancelling nothing.", gain, fraction),
        Step("add", add, product(loop.scale, name), loop.raw_characteristic),
    ]
    if loop.characteristic != loop.raw_characteristic:
        divide = "" if loop.scale == 1 else Text(", and divide by {}", loop.scale)
        text = Text("Collect powers of {}{}.", loop.variable, divide)
        steps.append(Step("collect", text, name, loop.characteristic))
    return tuple(steps)


def hidden_mode_warning(factor: sp.Expr, x: sp.Symbol) -> Text:
    """The note on an unstable factor that cancels."""
    text = (
        "Warning: the factor {} cancels in the loop gain, but it has a root {}. Feedback cannot "
        "move a cancelled pole, so the loop is internally unstable."
    )
    return Text(text, factor, unstable_region(x))


def loop_notes(loop: Loop, assumptions: Assumptions) -> tuple[Text, ...]:
    """Warnings of cancelled poles that are or may be unstable, and of a loop that is not well posed."""
    x, notes = loop.variable, []
    for factor, n in shared_factors(loop.gain.top, loop.gain.bottom, x) if loop.gain.top != 0 else []:
        verdict = stable_when(factor, x, assumptions)
        if verdict is sp.false:
            notes.append(hidden_mode_warning(factor**n, x))
        elif verdict is not sp.true:
            text = "The factor {} cancels in the loop gain. The loop is internally unstable unless {}."
            notes.append(Text(text, factor**n, verdict))
    if loop.is_ill_posed:
        notes.append(Text("Warning: the loop gain tends to -1 as {} grows: the loop is not well posed.", x))
    return tuple(notes)
