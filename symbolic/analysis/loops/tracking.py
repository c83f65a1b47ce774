"""The steady-state error of a loop, and the gain that brings it to a given size."""

from dataclasses import dataclass, replace

import sympy as sp

from zderive.common.errors import InputError, NotApplicableError, UnsupportedError
from zderive.common.expressions import product
from zderive.common.notation import label
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import nonzero
from zderive.symbolic.algebra.constants import settled
from zderive.symbolic.algebra.rational import fraction_coefficients
from zderive.symbolic.analysis.loops.asymptote import asymptote, limit_at_rest, rest_point
from zderive.symbolic.analysis.loops.closing import loop_notes
from zderive.symbolic.analysis.loops.feedback import Loop
from zderive.symbolic.analysis.loops.verdicts import (
    loop_stable_when,
    stability_notes,
    stable_when,
    unstable_region,
)
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working


@dataclass(frozen=True)
class Signal:
    """The transform of the reference; or of a disturbance's effect on the output with the loop open."""

    transform: sp.Expr
    is_disturbance: bool


def final_error(loop: Loop, signal: Signal, assumptions: Assumptions) -> Working:
    """The limit of reference less output. It is refused where the loop is unstable."""
    x, verdict = loop.variable, loop_stable_when(loop, assumptions)
    if verdict is sp.false:
        raise NotApplicableError(
            f"the closed loop is unstable (a pole lies {unstable_region(x)}), so it has no steady state"
        )
    stated = () if verdict is None or verdict is sp.true else (verdict,)
    limit = _error_limit(loop, signal, assumptions.given(*stated))
    outcome = {sp.true: "is stable", None: "is taken to be stable"}.get(verdict, "must be stable")
    text = Text("The closed loop {}, as the final value theorem requires.", outcome)
    stability = Step("stability", text, label("q", x), loop.equation, conditions=stated)
    untested = stability_notes(verdict, "the closed loop", x) if verdict is None else []
    notes = (*untested, *limit.notes, *loop_notes(loop, assumptions))
    return Working(limit.answer, (stability, *limit.steps), (*stated, *limit.conditions), notes=notes)


def _error_limit(loop: Loop, signal: Signal, assumptions: Assumptions) -> Working:
    x, source = loop.variable, TransferFunction.read(signal.transform, loop.variable)
    forward, gain, name = label("L", x), loop.gain_label, label("W" if signal.is_disturbance else "R", x)
    if signal.is_disturbance:
        above, formula = -_open_poles(loop), -name / (1 + gain)
        words = "the disturbance's effect on the output with the loop open"
    else:
        above, formula, words = (
            _reference_path(loop),
            name * (1 + gain - forward) / (1 + gain),
            "the reference",
        )
    above *= source
    transform = above / replace(loop.return_difference, denominator=())
    error = product(above.expression, 1 / loop.equation) if loop.has_delay else transform.cancelled().shown
    leading = asymptote(transform, assumptions)
    value = leading.limit(1)
    direction = assumptions.sign(leading.gain) if value is sp.oo else 1
    value *= direction or 1
    notes = () if direction else (Text("The error grows with the sign of {}.", leading.gain),)
    settling = _settling_conditions(above, assumptions)
    growth = "The error grows without bound: its transform has a repeated pole at zero frequency."
    steps = (
        Step("input", Text("Transform {}.", words), name, signal.transform),
        Step(
            "error",
            Text("The error is the reference less the output: {}.", sp.Eq(label("E", x), formula)),
            label("E", x),
            error,
        ),
        Step(
            "final-value",
            growth if value.is_infinite else "Take the final value.",
            limit_at_rest(product(x - rest_point(x), label("E", x)), x),
            value,
        ),
    )
    needed = leading.conditions if value.is_infinite or leading.order < 1 else nonzero(1 / value, assumptions)
    return Working(value, steps, (*needed, *settling), notes=notes)


def _open_poles(loop: Loop) -> TransferFunction:
    return TransferFunction(sp.S.One, loop.return_difference.denominator, (), loop.variable)


def _reference_path(loop: Loop) -> TransferFunction:
    """The numerator, over the characteristic polynomial, of the path from the reference to the error."""
    if loop.has_unit_sensor:
        return _open_poles(loop)
    if loop.has_delay:
        raise UnsupportedError(
            "a loop with both a sensor and a delay needs a whole number of samples of delay"
        )
    return TransferFunction.of(loop.return_difference.top - loop.forward.top * loop.sensor.bottom)


def _settling_conditions(above: TransferFunction, assumptions: Assumptions) -> list[sp.Basic]:
    """The poles of the input that the loop does not cancel must decay, or lie at zero frequency."""
    x = above.variable
    left = above.cancelled().denominator if above.gain != 0 else ()
    verdict = stable_when([factor for factor in left if factor.polynomial(rest_point(x)) != 0], assumptions)
    if verdict is sp.false:
        raise NotApplicableError(
            f"the error has no final value: the input has a pole {unstable_region(x)} that the loop lacks"
        )
    return [] if verdict is sp.true else [verdict]


def gain_meeting(
    loop: Loop, signal: Signal, gain: sp.Symbol, size: sp.Expr, assumptions: Assumptions
) -> tuple[Working, sp.Expr]:
    """The value of `gain` for a stable loop with an error of the given size, and that error with its sign."""
    if assumptions.sign(size) in (0, -1):
        raise InputError("the error must be positive; an error of zero needs another integrator, not a gain")
    limit = _error_limit(loop, signal, assumptions)
    error, rejected = limit.answer, list[str]()
    if not error.has(gain):
        advice = "; the loop needs another integrator" if error.is_infinite else ""
        raise NotApplicableError(f"the error is {'infinite' if advice else error} whatever {gain} is{advice}")
    positive = assumptions.with_positive(error.free_symbols)
    usual = positive.sign(error) or (-1 if signal.is_disturbance else 1)
    for target in (usual * size, -usual * size):
        value = _solved(error - target, gain)
        if value is None or sp.false in (fact.xreplace({gain: value}) for fact in assumptions.facts):
            continue
        closed = Loop(loop.forward.at({gain: value}), loop.sensor.at({gain: value}))
        verdict = loop_stable_when(closed, assumptions)
        if verdict is sp.false:
            rejected.append(str(value) if value.free_symbols else f"{float(value):.6g}")
            continue
        equation = sp.Eq(error, target, evaluate=False)
        outcome = "is stable" if verdict is sp.true else "must also be stable"
        steps = (
            *limit.steps,
            Step("solve", Text("Set {} and solve.", equation), gain, value),
            Step(
                "stability",
                Text("At this gain the loop {}.", outcome),
                label("q", loop.variable),
                closed.equation,
            ),
        )
        conditions = [c.xreplace({gain: value}) for c in limit.conditions if not isinstance(c, sp.Ne)]
        conditions += nonzero(1 / value, assumptions) if value != 0 else []
        notes = stability_notes(verdict, "the closed loop", loop.variable)
        return Working(
            value, steps, tuple(c for c in conditions if c is not sp.true), notes=tuple(notes)
        ), target
    if rejected:
        raise NotApplicableError(
            f"this error needs {gain} = {' or '.join(rejected)}, where the closed loop is unstable; "
            "a gain alone cannot meet it"
        )
    raise NotApplicableError(f"no allowed value of {gain} gives this error")


def _solved(expression: sp.Expr, unknown: sp.Symbol) -> sp.Expr | None:
    top = fraction_coefficients(expression, unknown)[0]
    if len(top) > 2:
        raise UnsupportedError(f"the error is not a ratio of linear functions of {unknown}")
    return settled(-top[1] / top[0]) if len(top) == 2 else None
