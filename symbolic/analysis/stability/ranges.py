"""The set of values of one unknown for which a polynomial is stable."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import reduce
from typing import NamedTuple

import sympy as sp
from flint import arb

from zderive.common.decimals import decimal
from zderive.common.errors import InputError, LimitError, UnsupportedError
from zderive.common.symbols import T
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.budget import at_most
from zderive.symbolic.algebra.factors import greatest_divisor
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.algebra.roots import square_free
from zderive.symbolic.algebra.signs import constant_sign
from zderive.symbolic.analysis.stability.boundary import (
    Edge,
    Piece,
    boundary_of,
    by_powers,
    counted_pieces,
    edges_at,
    edges_of,
    piece_steps,
)
from zderive.symbolic.analysis.stability.characteristic import Characteristic, InField
from zderive.symbolic.analysis.stability.counting import count_at
from zderive.symbolic.analysis.stability.equations import Equation
from zderive.symbolic.analysis.stability.inequalities import (
    StableSet,
    above_zero,
    bounds_from,
    cases,
    interval_within,
    tightest,
)
from zderive.symbolic.analysis.stability.jury import LONG_TABLE, entry_names
from zderive.symbolic.analysis.stability.line import (
    as_set,
    between,
    compare,
    ends_of,
    pieces,
    position,
    positive_spans,
    within,
)
from zderive.symbolic.analysis.stability.location import condition_of, open_requirements
from zderive.symbolic.analysis.stability.oscillation import end_steps
from zderive.symbolic.analysis.stability.search import SPAN, search
from zderive.symbolic.analysis.stability.verdicts import intersection, lines_of, worked_steps
from zderive.symbolic.working import Step, Text, Working

_MAX_SOLVED_TERMS = 1500
_NO_FORMULA = (
    "No single formula was found for the ends at all values of the other parameters. Give them values, or "
    "narrow them with assume, to get intervals."
)


class Range(NamedTuple):
    """The working, and a value in every piece between two edges for the check to try."""

    working: Working
    probes: tuple[sp.Expr, ...] = ()


def stable_values(equation: Equation, unknown: sp.Symbol, period: sp.Expr, assumptions: Assumptions) -> Range:
    """Where the polynomial is stable. Strict inequalities that are assumed of the unknown narrow the set."""
    facts = (*assumptions.facts, *([T > 0] if unknown == T else []))
    limits = [f.gts - f.lts for f in facts if isinstance(f, sp.Gt | sp.Lt) and f.free_symbols == {unknown}]
    p = equation.read(Assumptions(f for f in facts if not f.has(unknown)), unknown, *limits)
    parameters = p.polynomial.parameters
    if unknown not in parameters:
        raise InputError(f"the polynomial does not depend on {unknown}")
    if not any(x.has(unknown) for x in _functions(equation.polynomial, *limits)):
        if not isinstance(p, InField):
            return Range(_range_in_names(equation, p, unknown, limits))
        if p.only_parameter:
            return _exact_range(equation, p, unknown, limits, period)
        return Range(_parametric_range(equation, p, unknown, limits, period))
    if others := sorted(map(str, parameters - {unknown})):
        raise UnsupportedError(
            f"the range of {unknown} is found numerically; give a value to {', '.join(others)}"
        )
    if assumptions.sign(unknown) != 1:
        raise UnsupportedError(
            f'{unknown} is inside a function, so only positive values can be searched; assume "{unknown} > 0"'
        )
    return _searched_range(equation, p, unknown, limits, period)


def _functions(*trees: sp.Expr) -> list[sp.Expr]:
    found = sp.Tuple(*trees).atoms(sp.Function, sp.Pow)
    return [x for x in found if not (x.is_Pow and x.exp.is_Integer)]


def _exact_range(
    equation: Equation, p: InField, unknown: sp.Symbol, limits: list[sp.Expr], period: sp.Expr
) -> Range:
    edges, lines = edges_of(p, unknown), lines_of(p)
    found = counted_pieces(p, unknown, edges, [positive_spans(p, p.field.read(x), unknown) for x in limits])
    spans = [piece.span for piece in found if piece.roots.is_stable]
    typical = max(found, key=lambda piece: piece.roots.inside).probe if found else sp.S.Zero
    steps = worked_steps(equation, p, lines, unknown, typical)
    steps += piece_steps(p, unknown, edges, found) if lines[-1] is LONG_TABLE else []
    steps.append(intersection(within(unknown, spans)))
    steps += _at_ends(p, unknown, [edges_at(edges, end) for end in ends_of([spans])], period)
    notes = (*_fixed_roots(p, unknown, found), *_degree_drops(unknown, edges))
    return Range(Working(as_set(spans), tuple(steps), notes=notes), tuple(piece.probe for piece in found))


def _at_ends(
    p: InField, unknown: sp.Symbol, ends: Iterable[Sequence[Edge]], period: sp.Expr, which: str = "end"
) -> list[Step]:
    found = tuple(step for edges in ends for step in end_steps(p, unknown, edges, period))
    return [Step("ends", f"Find the roots at each {which}.", substeps=found)] if found else []


def _fixed_roots(p: InField, unknown: sp.Symbol, found: list[Piece]) -> Iterator[Text]:
    if not any(piece.roots.is_stable for piece in found):
        for factor, _ in square_free(reduce(greatest_divisor, filter(None, by_powers(p, unknown)))):
            if not count_at(factor).is_stable:
                yield Text("The factor {} is not stable, and no value moves its roots.", factor.expression)


def _degree_drops(unknown: sp.Symbol, edges: list[Edge]) -> Iterator[Text]:
    text = "At {} the polynomial loses its degree or is undefined; that value is not counted as stable."
    for value, event, _ in edges:
        if event == "infinite" and not (unknown == T and constant_sign(value) != 1):
            yield Text(text, sp.Eq(unknown, value, evaluate=False))


def _range_in_names(
    equation: Equation, p: Characteristic, unknown: sp.Symbol, limits: list[sp.Expr]
) -> Working:
    lines = lines_of(p)
    steps, names = tuple(worked_steps(equation, p, lines, unknown)), entry_names(p, lines)
    if (interval := _one_interval(equation, p, unknown, limits)) is not None:
        return Working(
            interval, (*steps, intersection(sp.Contains(unknown, interval, evaluate=False))), where=names
        )
    answer = StableSet(unknown, sp.And(condition_of(p, lines), *(limit > 0 for limit in limits)))
    others = ", ".join(sorted(map(str, p.polynomial.parameters - {unknown})))
    note = Text("The ends have no short formula. To get intervals, give a value to {}.", others)
    return Working(answer, steps, where=names, notes=(note,) if answer.free_symbols else ())


def _one_interval(
    equation: Equation, named: Characteristic, unknown: sp.Symbol, limits: list[sp.Expr]
) -> sp.Set | None:
    """A table that is too long to write out in the parameters may still give a formula for each end."""
    with suppress(LimitError), at_most(_MAX_SOLVED_TERMS):
        p, bounds = equation.written_out(named.assumptions, unknown, *limits), []
        for quantity in _quantities(p, unknown, limits):
            if (found := bounds_from(p, quantity, unknown)) is None:
                return None
            bounds += found
        return interval_within(p, tightest(p, bounds))
    return None


def _quantities(p: InField, unknown: sp.Symbol, limits: list[sp.Expr]) -> list[Ratio]:
    """What must be positive. A factor without the variable, such as the K of K(z - a), must not vanish."""
    parts = (c.numerator for c in p.split(p.element.numerator))
    content = reduce(lambda a, b: a.gcd(b), parts) * p.element.denominator
    squares = [Ratio(content) ** 2] if unknown in p.field.involves(content) else []
    return [*open_requirements(p), *map(p.field.read, limits), *squares]


def _parametric_range(
    equation: Equation, p: InField, unknown: sp.Symbol, limits: list[sp.Expr], period: sp.Expr
) -> Working:
    quantities = _quantities(p, unknown, limits)
    steps = worked_steps(equation, p, lines_of(p), unknown)
    groups = [bounds_from(p, q, unknown) for q in quantities]
    bounds = tightest(p, [bound for group in groups for bound in group or ()])
    if unsolved := [q for q, group in zip(quantities, groups, strict=True) if group is None]:
        steps += filter(None, (cases(p, q, unknown) for q in unsolved))
        conditions = (*(bound.on(unknown) for bound in bounds), *(above_zero(p, q) for q in unsolved))
        answer = StableSet(unknown, sp.And(*conditions))
        return Working(answer, tuple(steps), notes=(_NO_FORMULA,) if answer.free_symbols else ())
    answer = interval_within(p, bounds)
    steps.append(intersection(sp.Contains(unknown, answer, evaluate=False)))
    if answer is not sp.S.EmptySet:
        boundary = boundary_of(p).items()
        ends = ([Edge(x.value, event) for event, part in boundary if part % x.factor == 0] for x in bounds)
        steps += _at_ends(p, unknown, ends, period, "limit, for when it is an end of the range")
    return Working(answer, tuple(steps))


def _short(ball: arb) -> sp.Expr:
    return sp.Rational(str(decimal(ball, 3)))


def _searched_range(
    equation: Equation, shown: Characteristic, unknown: sp.Symbol, limits: list[sp.Expr], period: sp.Expr
) -> Range:
    p = equation.written_out(shown.assumptions, unknown, *limits)
    assumed = {f"limit {n}": p.field.read(limit).numerator for n, limit in enumerate(limits)}
    walked = search(p, boundary_of(p) | assumed, unknown)
    start, far = decimal(walked.start), decimal(walked.reach)
    found = []
    for low, high in pieces([start, *(edge.value for edge in walked.edges), far])[1:-1]:
        # A value early in the span: far out, the exponentials are too small to work with.
        early = low * (SPAN if low == start else 4)
        probe = between((low, early if compare(early, high) < 0 else high))
        if all(constant_sign(limit.xreplace({unknown: probe})) == 1 for limit in limits):
            found.append(Piece((low, high), probe, count_at(p.polynomial, {unknown: probe})))
    # Where the search was cut short, the set claims nothing past it.
    ends = {start: sp.S.Zero, far: decimal(walked.reach, 30) if walked.is_cut_short else sp.oo}
    spans = [(ends.get(low, low), ends.get(high, high)) for (low, high), _, roots in found if roots.is_stable]
    reach = _short(walked.reach * (0.99 if walked.is_cut_short else 1))
    if len(spans) > 1 and walked.is_cut_short and spans[-1][1] == ends[far]:
        reach = _short(position(spans.pop()[0]) * 0.99)
    lines = lines_of(shown)
    steps = [*worked_steps(equation, shown, lines, unknown), *piece_steps(p, unknown, walked.edges, found)]
    steps += _at_ends(p, unknown, [edges_at(walked.edges, end) for end in ends_of([spans])], period)
    covered = sp.And(
        sp.Lt(_short(walked.start), unknown, evaluate=False), sp.Lt(unknown, reach, evaluate=False)
    )
    beyond = (
        "The search was cut short there, and there may be more crossings and stable intervals beyond it."
        if walked.is_cut_short
        else "Outside that, nothing is established: the nearest verdict is taken to continue."
    )
    note = Text("Every crossing with {} was enclosed. " + beyond, covered)
    working = Working(as_set(spans), tuple(steps), (covered,), entry_names(shown, lines), (note,))
    return Range(working, tuple(piece.probe for piece in found))
