"""Jury's and Routh's tests from the polynomial to the verdict."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import sympy as sp

from zderive.common.errors import LimitError
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import nonzero
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.analysis.stability.boundary import is_only_parameter
from zderive.symbolic.analysis.stability.display import short_decimal
from zderive.symbolic.analysis.stability.inequalities import above_zero, bounds_from, essential
from zderive.symbolic.analysis.stability.jury import LONG_TABLE, Reducer, jury_steps
from zderive.symbolic.analysis.stability.line import as_set, positive_spans
from zderive.symbolic.analysis.stability.location import RootCount, count_roots, stability_condition
from zderive.symbolic.analysis.stability.polynomials import Characteristic
from zderive.symbolic.analysis.stability.routh import routh_steps
from zderive.symbolic.working import Step, Table, Text, Working

Test = Callable[[Characteristic, Reducer], list[Step]]


def places(variable: sp.Symbol) -> tuple[str, str, str]:
    """In words, where the roots of a `RootCount` lie."""
    if variable == z:
        return "inside the unit circle", "on it", "outside it"
    return "in the left half-plane", "on the imaginary axis", "in the right half-plane"


def tested(
    polynomial: sp.Expr, variable: sp.Symbol, assumptions: Assumptions, test: Test
) -> tuple[Working, RootCount | None]:
    """The verdict with the steps of a test, and the count of the roots if the parameters settle it."""
    p = Characteristic(polynomial, variable, assumptions)
    count = count_roots(Polynomial.read(polynomial, variable), assumptions)
    answer = (
        sp.S(count.is_stable)
        if count
        else stability_condition(Polynomial.read(polynomial, variable), assumptions)
    )
    steps = condition_steps(p, None, test)
    if count:
        table = Table(places(variable), (tuple(map(sp.Integer, (count.inside, count.on, count.outside))),))
        steps.append(Step("root-count", "Count the roots, each as often as it is repeated.", table=table))
    elif answer.free_symbols:
        steps.append(Step("intersect", "All the conditions must hold together.", after=answer))
    lead = p.write(p.coefficients[0])
    conditions = (*nonzero(lead, assumptions), *nonzero(1 / lead, assumptions))
    return Working(answer, tuple(steps), conditions), count


def condition_steps(p: Characteristic, unknown: sp.Symbol | None, test: Test | None = None) -> list[Step]:
    """The conditions of a test, by default the one for the variable, each solved for the unknown."""
    if not p.order:
        return [Step("no-roots", "The polynomial is a constant, and has no roots.")]
    symbols = p.symbols(*p.coefficients)
    if unknown is None and len(symbols) == 1:
        (unknown,) = symbols
    test = test or (jury_steps if p.variable == z else routh_steps)
    try:
        return test(p, partial(_reduced, p, unknown))
    except LimitError:
        return [LONG_TABLE]


def _reduced(p: Characteristic, unknown: sp.Symbol | None, step: Step, quantity: Ratio) -> Step:
    if not p.symbols(quantity):
        return _settled(step, p.sign(quantity) == 1)
    if unknown is not None and unknown in p.generators(quantity):
        if is_only_parameter(p, unknown):
            return _solved(p, unknown, step, quantity)
        if not any(g != unknown and g.has(unknown) for g in p.generators(quantity)):
            return _bounded(p, unknown, step, quantity)
    return _equivalent(step, above_zero(p, quantity))


def _settled(step: Step, holds: bool) -> Step:
    return replace(step, text=Text("{} It holds." if holds else "{} It fails.", step.text))


def _equivalent(step: Step, condition: sp.Basic) -> Step:
    if condition in (sp.true, sp.false):
        return _settled(step, bool(condition))
    return step if condition == step.before else replace(step, after=condition, relation="⇔")


def _solved(p: Characteristic, unknown: sp.Symbol, step: Step, quantity: Ratio) -> Step:
    spans = positive_spans(p, [quantity], unknown)
    values = as_set(spans, lambda point: point.shown)
    if not spans or values is sp.S.Reals:
        return _settled(step, bool(spans))
    if step.before == sp.Gt(unknown, 0):
        return step
    if not all(end is None or end.shown.is_Number for span in spans for end in span):
        rounded = sp.Contains(unknown, as_set(spans, lambda point: short_decimal(point.ball)), evaluate=False)
        step = replace(step, substeps=(Step("decimals", Text("In decimals, {}.", rounded)),))
    return _equivalent(step, sp.Contains(unknown, values, evaluate=False))


def _bounded(p: Characteristic, unknown: sp.Symbol, step: Step, quantity: Ratio) -> Step:
    rest = essential(p, quantity)
    bounds = bounds_from(p, rest, unknown)
    if bounds is not None:
        return _equivalent(step, sp.And(*(bound.on(unknown) for bound in bounds)))
    return _equivalent(step, above_zero(p, rest))
