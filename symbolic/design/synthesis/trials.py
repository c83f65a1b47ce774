"""Trial values of the parameters, for signs in e^(-aT) that no algebra settles.

They only choose between designs, each of which states its conditions, or prompt a warning.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, product

import sympy as sp
from flint import ctx

from zderive.common.balls import FIRST_BITS, Evaluator
from zderive.common.constants import SAMPLE
from zderive.common.symbols import T
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.working import Text, Working

SHORT_PERIOD = sp.Rational(1, 10**9)
PERIODS = (SHORT_PERIOD, *(n * sp.Integer(10) ** decade for decade in range(-3, 2) for n in (1, 2, 5)))
_SCALES = (sp.Rational(1, 100), sp.S.One, sp.Integer(100))
_MAX_TRIALS = 27  # at one period

Values = dict[str, sp.Expr]


def holds(condition: sp.Basic, values: Values) -> bool:
    """False if an inequality in it certainly fails, or has a side that is not real."""
    if isinstance(condition, sp.And | sp.Or):
        return (all if isinstance(condition, sp.And) else any)(holds(part, values) for part in condition.args)
    if not isinstance(condition, sp.Lt | sp.Le | sp.Gt | sp.Ge):
        return condition is not sp.false
    with ctx.workprec(2 * FIRST_BITS):
        evaluate = Evaluator(values)
        gap = evaluate(condition.gts) - evaluate(condition.lts)
    return bool(gap.imag.contains(0) and not gap.real < 0)


def trials(
    symbols: set[sp.Symbol], known: Assumptions, period: sp.Expr | None, lengths: Sequence[sp.Expr] = PERIODS
) -> Iterator[Values]:
    """Values that meet what is known: the shortest period first, and with it the smallest parameters."""
    timing = symbols & (T if period is None else period).free_symbols
    others = sorted(symbols - timing, key=str)
    facts = [fact for fact in known.facts if fact.free_symbols <= symbols]
    choices = [_choices(x, [fact for fact in facts if fact.free_symbols == {x}]) for x in others]
    for length in lengths if timing else lengths[:1]:
        for chosen in islice(product(*choices), _MAX_TRIALS):
            values = {x.name: value for x, value in zip(others, chosen, strict=True)}
            values |= {x.name: length for x in timing}
            if all(holds(fact, values) for fact in facts):
                yield values


def _choices(symbol: sp.Symbol, facts: list[sp.Basic]) -> list[sp.Expr]:
    """Positive values where the facts allow them, or else negative ones, or those beside a bound."""
    generic = sp.S(SAMPLE[symbol.name])
    bounds = sorted({x for fact in facts for x in fact.atoms(sp.Rational)})
    beside = [bound * (1 + side * generic / 100) for bound in bounds for side in (1, -1)]
    for values in ([generic * x for x in _SCALES], [-generic * x for x in _SCALES], beside):
        if allowed := [x for x in values if all(holds(fact, {symbol.name: x}) for fact in facts)]:
            return allowed
    return []


def with_period_warning(working: Working, assumptions: Assumptions, period: sp.Expr | None) -> Working:
    """The working, with a first note if its conditions rule out fast sampling and the assumptions do not."""
    timing = set() if period is None else period.free_symbols
    parts = [part for condition in working.conditions for part in sp.And.make_args(condition)]
    timed, others = sp.sift(parts, lambda condition: bool(condition.free_symbols & timing), binary=True)
    needed, known = sp.And(*timed, evaluate=False), assumptions.given(*others)
    symbols = needed.free_symbols
    short = [holds(needed, x) for x in trials(symbols, known, period, [SHORT_PERIOD])] if timed else []
    if not short or any(short):
        return working
    unsigned = sorted((x for x in symbols - timing if known.sign(x) is None), key=str)
    where = Text(", at least for positive " * bool(unsigned) + ", ".join(["{}"] * len(unsigned)), *unsigned)
    if period is not None and symbols == {period}:
        met = next((n for n, x in enumerate(PERIODS) if holds(needed, {period.name: x})), 0)
        lengths = (Text("{} = {}", period, f"{float(PERIODS[n]):g}") for n in (met, met - 1))
        where = Text(": they hold at {}, but not at {}", *lengths) if met else where
    text = "Warning: the conditions exclude small {}{}. Give the period a value, to get a design for it."
    return replace(working, notes=(Text(text, period, where), *working.notes))
