"""A warning for a design whose conditions rule out fast sampling.

No algebra settles such signs in e^(-aT), so the warning rests on trial values. The design does not.
"""

from dataclasses import replace
from itertools import islice, product

import sympy as sp
from flint import ctx

from zderive.common.balls import FIRST_BITS, Evaluator
from zderive.common.constants import SAMPLE
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.constants import shape_of
from zderive.symbolic.working import Text, Working

_SMALL = sp.Rational(1, 10**9)
_RISING = (_SMALL, *(n * sp.Integer(10) ** decade for decade in range(-3, 2) for n in (1, 2, 5)))
_SCALES = (sp.Rational(1, 100), sp.S.One, sp.Integer(100))
_MAX_TRIALS = 27


def with_period_warning(working: Working, assumptions: Assumptions, period: sp.Expr | None) -> Working:
    """The working, with a first note if its conditions rule out fast sampling and the assumptions do not.

    At a given period, sampling is fast if the plant's one rate, the a of e^(-a), is small.
    """
    parts = [part for condition in working.conditions for part in sp.And.make_args(condition)]
    rates = {x for part in parts if not shape_of(part).is_numeric for x in part.free_symbols}
    timing = (period is not None and period.free_symbols) or (rates if len(rates) == 1 else set())
    timed, others = sp.sift(parts, lambda condition: bool(condition.free_symbols & timing), binary=True)
    needed, known = sp.And(*timed, evaluate=False), assumptions.given(*others)
    free, small = sorted(needed.free_symbols - timing, key=str), {x.name: _SMALL for x in timing}
    facts = sp.And(*(fact for fact in known.facts if fact.free_symbols <= {*free, *timing}), evaluate=False)
    choices = product(*([(x.name, (known.sign(x) or 1) * SAMPLE[x.name] * n) for n in _SCALES] for x in free))
    trials = [values for x in islice(choices, _MAX_TRIALS) if _holds(facts, values := small | dict(x))]
    if not trials or any(_holds(needed, values) for values in trials):
        return working
    unsigned, name = [x for x in free if known.sign(x) is None], min(timing, key=str)
    where = Text(", at least for positive " * bool(unsigned) + ", ".join(["{}"] * len(unsigned)), *unsigned)
    if needed.free_symbols == {name}:
        met = next((n for n, x in enumerate(_RISING) if _holds(needed, {name.name: x})), 0)
        lengths = (Text("{} = {}", name, f"{float(_RISING[n]):g}") for n in (met, met - 1))
        where = Text(": they hold at {}, but not at {}", *lengths) if met else where
    text = "Warning: the conditions exclude small {}{}. For a design that holds there, put in a value."
    return replace(working, notes=(Text(text, name, where), *working.notes))


def _holds(condition: sp.Basic, values: dict[str, sp.Expr]) -> bool:
    """False if an inequality in it certainly fails, or has a side that is not real."""
    if isinstance(condition, sp.And | sp.Or):
        return (all if isinstance(condition, sp.And) else any)(_holds(x, values) for x in condition.args)
    if not isinstance(condition, sp.Lt | sp.Le | sp.Gt | sp.Ge):
        return condition is not sp.false
    with ctx.workprec(2 * FIRST_BITS):
        evaluate = Evaluator(values)
        gap = evaluate(condition.gts) - evaluate(condition.lts)
    return bool(gap.imag.contains(0) and not gap.real < 0)
