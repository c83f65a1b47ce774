"""Jury's and Routh's tests from the polynomial to the verdict."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import sympy as sp
from flint import arb, ctx

from zderive.common.balls import FIRST_BITS, Evaluator
from zderive.common.decimals import decimal
from zderive.common.errors import LimitError
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import nonzero
from zderive.symbolic.algebra.digits import digits_for
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.analysis.stability.boundary import counted_pieces, edges_of, piece_steps
from zderive.symbolic.analysis.stability.characteristic import Characteristic, InField
from zderive.symbolic.analysis.stability.counting import RootCount
from zderive.symbolic.analysis.stability.criteria import jury_row
from zderive.symbolic.analysis.stability.equations import Equation
from zderive.symbolic.analysis.stability.inequalities import above_zero, bounds_from, essential
from zderive.symbolic.analysis.stability.jury import LONG_TABLE, Line, entry_names, jury_lines
from zderive.symbolic.analysis.stability.line import positive_spans, within
from zderive.symbolic.analysis.stability.location import condition_of, count_of
from zderive.symbolic.analysis.stability.routh import routh_lines
from zderive.symbolic.working import Step, Table, Text, Working

Test = Callable[[Characteristic], Iterable[Line]]


def places(variable: sp.Symbol) -> tuple[str, str, str]:
    """In words, where the roots of a `RootCount` lie."""
    if variable == z:
        return "inside the unit circle", "on it", "outside it"
    return "in the left half-plane", "on the imaginary axis", "in the right half-plane"


def tested(
    equation: Equation, assumptions: Assumptions, test: Test | None
) -> tuple[Working, RootCount | None]:
    """The verdict with the steps of a test, and the count of the roots if the parameters settle it."""
    p = equation.read(assumptions)
    count, lines = count_of(p), lines_of(p, test)
    answer = sp.S(count.is_stable) if count else condition_of(p, lines)
    steps = worked_steps(equation, p, lines)
    if count:
        table = Table(places(p.variable), (tuple(map(sp.Integer, (count.inside, count.on, count.outside))),))
        steps.append(Step("root-count", "Count the roots, each as often as it is repeated.", table=table))
    elif answer.free_symbols and isinstance(p, InField):
        if lines[-1] is LONG_TABLE and (unknown := p.only_parameter):
            edges = edges_of(p, unknown)
            steps += piece_steps(p, unknown, edges, counted_pieces(p, unknown, edges))
        steps.append(intersection(answer))
    lead = p.polynomial.lead
    conditions = (*nonzero(lead, assumptions), *nonzero(1 / lead, assumptions))
    return Working(answer, tuple(steps), conditions, entry_names(p, lines)), count


def intersection(condition: sp.Basic) -> Step:
    """The step that ends a test."""
    return Step("intersect", "All the conditions must hold together.", after=condition)


def lines_of(p: Characteristic, test: Test | None = None) -> list[Line]:
    """The lines of a test; by default of the one for the variable."""
    if not p.order:
        return [Line(Step("no-roots", "The polynomial is a constant, and has no roots."))]
    try:
        return list((test or (jury_lines if p.variable == z else routh_lines))(p))
    except LimitError:
        return [LONG_TABLE]


def worked_steps(
    equation: Equation,
    p: Characteristic,
    lines: Sequence[Line],
    unknown: sp.Symbol | None = None,
    typical: sp.Expr = sp.S.Zero,
) -> list[Step]:
    """From the input to the conditions, solved for the unknown, in the digits that a typical value needs."""
    if unknown is None and len(p.polynomial.parameters) == 1:
        (unknown,) = p.polynomial.parameters
    steps = [
        *equation.steps_to(p),
        *(x.step if x.quantity is None else _reduced(p, unknown, x) for x in lines),
    ]
    if p.variable != z or p.polynomial.parameters - {unknown}:
        return steps
    digits = _digits(p, str(unknown), typical)
    count = len(steps) - len(lines) if lines[-1] is LONG_TABLE else len(steps)
    return [*(step if step.digits else step.to_digits(digits) for step in steps[:count]), *steps[count:]]


def _digits(p: Characteristic, unknown: str, typical: sp.Expr) -> int:
    """Digits are lost in q(1), and in each row as its ends come near each other in size."""
    with ctx.workprec(FIRST_BITS):
        row, fixed = (
            [x.real for x in p.polynomial.balls(Evaluator({unknown: k})).coeffs()] for k in (typical, 0)
        )
        terms, left = [x / row[-1] for x in row], arb(1)
        while len(row) > 2 and left > 1e-12:
            left *= 1 - min(abs(row[0] / row[-1]), abs(row[-1] / row[0])) ** 2
            row = jury_row(row)
        results = (left, sum(fixed, arb(0)) / fixed[-1] if fixed else left)
        return digits_for(*([decimal(x, 3) for x in side if x.is_finite()] for side in (results, terms)))


def _reduced(p: Characteristic, unknown: sp.Symbol | None, line: Line) -> Step:
    step, quantity = line
    if not isinstance(p, InField) or not p.symbols(quantity):
        sign = p.sign(quantity)
        return step if sign is None else _equivalent(step, sp.S(sign == 1))
    if unknown is None or {g for g in p.generators(quantity) if g.has(unknown)} != {unknown}:
        return _equivalent(step, above_zero(p, quantity))
    return _solved(p, unknown, step, quantity) if p.only_parameter else _bounded(p, unknown, step, quantity)


def _equivalent(step: Step, condition: sp.Basic) -> Step:
    if condition in (sp.true, sp.false):
        return replace(step, text=Text("{} It holds." if condition else "{} It fails.", step.text))
    return step if condition == step.before else replace(step, after=condition, relation="⇔")


def _solved(p: InField, unknown: sp.Symbol, step: Step, quantity: Ratio) -> Step:
    spans = positive_spans(p, quantity, unknown)
    if spans in ([], [(-sp.oo, sp.oo)]):
        return _equivalent(step, sp.S(bool(spans)))
    if step.before == sp.Gt(unknown, 0, evaluate=False):
        return step
    return replace(_equivalent(step, within(unknown, spans)), decimals=True)


def _bounded(p: InField, unknown: sp.Symbol, step: Step, quantity: Ratio) -> Step:
    rest = essential(p, quantity)
    bounds = bounds_from(p, rest, unknown)
    return _equivalent(
        step, above_zero(p, rest) if bounds is None else sp.And(*(x.on(unknown) for x in bounds))
    )
