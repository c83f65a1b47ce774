"""The set of values of one unknown for which a polynomial is stable."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

import sympy as sp
from flint import arb, fmpq

from zderive.common.decimals import decimal
from zderive.common.errors import InputError, UnsupportedError
from zderive.common.symbols import T
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.ratio import Ratio, as_sympy
from zderive.symbolic.analysis.stability.boundary import (
    Boundary,
    Piece,
    boundary_of,
    boundary_points,
    counted,
    is_only_parameter,
)
from zderive.symbolic.analysis.stability.counting import count_row, factor_rows
from zderive.symbolic.analysis.stability.crossings import CrossingPoint
from zderive.symbolic.analysis.stability.display import short_decimal, written
from zderive.symbolic.analysis.stability.inequalities import (
    Bound,
    StableSet,
    above_zero,
    bounds_from,
    cases,
    interval_within,
    tightest,
)
from zderive.symbolic.analysis.stability.jury import LONG_TABLE
from zderive.symbolic.analysis.stability.line import Point, Span, as_set, between, pieces
from zderive.symbolic.analysis.stability.location import open_requirements
from zderive.symbolic.analysis.stability.oscillation import described, end_step, pair_frequency
from zderive.symbolic.analysis.stability.polynomials import Characteristic
from zderive.symbolic.analysis.stability.search import SPAN, search
from zderive.symbolic.analysis.stability.verdicts import condition_steps
from zderive.symbolic.working import Step, Table, Text, Working

_MAX_LISTED_PIECES = 12


@dataclass(frozen=True)
class Range:
    """The working, and a value in every piece between two crossings for the check to try."""

    working: Working
    probes: tuple[sp.Expr, ...] = ()


def stable_values(
    polynomial: sp.Expr, variable: sp.Symbol, unknown: sp.Symbol, period: sp.Expr, assumptions: Assumptions
) -> Range:
    """Where the polynomial is stable. Strict inequalities that are assumed of the unknown narrow the set."""
    facts = (*assumptions.facts, *([T > 0] if unknown == T else []))
    limits = [f.gts - f.lts for f in facts if isinstance(f, sp.Gt | sp.Lt) and f.free_symbols == {unknown}]
    p = Characteristic(
        polynomial, variable, Assumptions(f for f in facts if not f.has(unknown)), unknown, *limits
    )
    symbols, required = p.symbols(*p.coefficients), [p.field.read(limit) for limit in limits]
    if unknown not in symbols and unknown not in p.generators(p.element):
        raise InputError(f"the polynomial does not depend on {unknown}")
    if is_only_parameter(p, unknown):
        return _exact_range(p, unknown, required, period)
    if not any(g != unknown and g.has(unknown) for g in p.field.generators):
        return Range(_parametric_range(p, unknown, required, period))
    if others := sorted(map(str, symbols - {unknown})):
        raise UnsupportedError(
            f"the range of {unknown} is found numerically; give a value to {', '.join(others)}"
        )
    if assumptions.sign(unknown) != 1:
        raise UnsupportedError(
            f'{unknown} is inside a function, so only positive values can be searched; assume "{unknown} > 0"'
        )
    return _searched_range(p, unknown, required, period)


def _allowed(
    p: Characteristic, unknown: sp.Symbol, probes: Iterable[tuple[Span, fmpq]], required: Sequence[Ratio]
) -> list[Piece]:
    inside = ((span, x) for span, x in probes if all(p.at(unknown, x).sign(q) == 1 for q in required))
    return [counted(p, unknown, span, x) for span, x in inside]


def _promising(
    p: Characteristic, unknown: sp.Symbol, spans: list[Span], required: Sequence[Ratio]
) -> list[Piece]:
    """The pieces, without those too far from stability to list: a simple crossing moves only two roots."""
    found: list[Piece] = []
    unstable = 0  # at least
    for span in spans:
        is_simple = isinstance(span[0], CrossingPoint) and len(span[0].factors) == 1
        unstable = unstable - 2 if is_simple else 0
        if unstable <= _MAX_LISTED_PIECES:
            for piece in _allowed(p, unknown, [(span, between(span))], required):
                found.append(piece)
                unstable = piece.count.on + piece.count.outside
    return found


def _probes(found: Iterable[Piece]) -> tuple[sp.Expr, ...]:
    return tuple(as_sympy(piece.probe) for piece in found)


def _exact_range(p: Characteristic, unknown: sp.Symbol, required: Sequence[Ratio], period: sp.Expr) -> Range:
    boundary, points = boundary_points(p, unknown, *(q.numerator for q in required))
    found = _promising(p, unknown, pieces(points), required)
    spans = [piece.span for piece in found if piece.count.is_stable]
    steps = condition_steps(p, unknown)
    if steps[-1] is LONG_TABLE:
        steps.append(_pieces_step(unknown, found))
    values = sp.Contains(unknown, as_set(spans, lambda point: point.shown), evaluate=False)
    steps.append(Step("intersect", "All the conditions must hold together.", after=values))
    steps += _end_steps(p, boundary, unknown, spans, period)
    notes = [*_fixed_roots(p), *_degree_drops(p, boundary, unknown, points)]
    return Range(Working(as_set(spans), tuple(steps), notes=tuple(notes)), _probes(found))


def _pieces_step(unknown: sp.Symbol, found: list[Piece]) -> Step:
    """The pieces, or if there are many, those with the fewest unstable roots."""
    listed = sorted(found, key=lambda piece: -piece.count.inside)[:_MAX_LISTED_PIECES]
    is_whole = len(listed) == len(found) and all(a.span[1] is b.span[0] for a, b in pairwise(found))
    rows = (
        (
            sp.Contains(
                unknown, as_set([piece.span], lambda point: short_decimal(point.ball)), evaluate=False
            ),
            *_probes([piece]),
            sp.Integer(piece.count.on + piece.count.outside),
        )
        for piece in found
        if piece in listed
    )
    text = Text(
        "Stability can change only where a root lies on the boundary. Between such values of {}, one "
        "test decides." + ("" if is_whole else " The intervals with the most unstable roots are left out."),
        unknown,
    )
    return Step("test-pieces", text, table=Table(("interval", "test value", "unstable roots"), tuple(rows)))


def _end_steps(
    p: Characteristic, boundary: Boundary, unknown: sp.Symbol, spans: list[Span], period: sp.Expr
) -> list[Step]:
    ends = {id(end): end for span in spans for end in span if end}
    return _at_ends(end_step(p, boundary, unknown, end, period) for end in ends.values())


def _at_ends(steps: Iterable[Step | None], text: str = "Find the roots at each end.") -> list[Step]:
    found = tuple(step for step in steps if step)
    return [Step("ends", text, substeps=found)] if found else []


def _fixed_roots(p: Characteristic) -> Iterable[Text]:
    for row, _ in factor_rows(p):
        if not p.symbols(*row) and not count_row(p, row).is_stable:
            factor = written(p, [c / row[0] for c in row], p.variable)
            yield Text("The factor {} is not stable, and no value moves its roots.", factor)


def _degree_drops(
    p: Characteristic, boundary: Boundary, unknown: sp.Symbol, points: list[Point]
) -> Iterable[Text]:
    for point in points:
        if point.annuls(boundary.lead) and not (unknown == T and not point.ball > 0):
            text = (
                "At {} the polynomial loses its degree or is undefined; that value is not counted as stable."
            )
            yield Text(text, sp.Eq(unknown, point.shown, evaluate=False))


def _parametric_range(
    p: Characteristic, unknown: sp.Symbol, required: Sequence[Ratio], period: sp.Expr
) -> Working:
    quantities = [*open_requirements(p), *required]
    # A factor without the variable, such as the K of K(z - a), must not vanish either.
    parts = (c.numerator for c in p.split(p.element.numerator))
    content = reduce(lambda a, b: a.gcd(b), parts) * p.element.denominator
    if unknown in p.field.involves(content):
        quantities.append(Ratio(content) ** 2)
    steps = condition_steps(p, unknown)
    groups = [bounds_from(p, q, unknown) for q in quantities]
    bounds = tightest(p, [bound for group in groups for bound in group or ()])
    if unsolved := [q for q, group in zip(quantities, groups, strict=True) if group is None]:
        steps += filter(None, (cases(p, q, unknown) for q in unsolved))
        conditions = (*(bound.on(unknown) for bound in bounds), *(above_zero(p, q) for q in unsolved))
        answer = StableSet(unknown, sp.And(*conditions))
        note = Text(
            "No single formula was found for the ends at all values of the other parameters. Give them "
            "values, or narrow them with assume, to get intervals."
        )
        return Working(answer, tuple(steps), notes=(note,) if answer.free_symbols else ())
    answer = interval_within(p, bounds)
    steps.append(
        Step(
            "intersect",
            "All the conditions must hold together.",
            after=sp.Contains(unknown, answer, evaluate=False),
        )
    )
    if answer is not sp.S.EmptySet:
        boundary = boundary_of(p)
        ends = (_bound_step(p, boundary, unknown, bound, period) for bound in bounds)
        steps += _at_ends(ends, "Find the roots at each limit, for when it is an end of the range.")
    return Working(answer, tuple(steps))


def _bound_step(
    p: Characteristic, boundary: Boundary, unknown: sp.Symbol, bound: Bound, period: sp.Expr
) -> Step | None:
    annuls = Point(arb(0), [bound.factor]).annuls
    exact = None
    if annuls(boundary.paired) and not any(map(annuls, boundary[:3])):
        exact = pair_frequency(p, unknown, bound.ratio)
    pairs = [] if exact is None else [(exact, None)]
    return described(p, boundary, annuls, sp.Eq(unknown, bound.value, evaluate=False), pairs, period)


def _short(ball: arb) -> sp.Expr:
    return sp.Rational(str(decimal(ball, 3)))


def _early_value(span: Span, start: Point) -> fmpq:
    """A value early in a span: far out, the exponentials are too small to work with."""
    low, high = span
    assert low is not None and high is not None
    early = Point(low.ball * (SPAN if low is start else 4), [])
    return between((low, early if early.ball < high.ball else high))


def _searched_range(
    p: Characteristic, unknown: sp.Symbol, required: Sequence[Ratio], period: sp.Expr
) -> Range:
    boundary = boundary_of(p)
    walked = search(p, [*boundary, *(q.numerator for q in required)], unknown)
    start, far = Point(walked.start, []), Point(walked.reach, [])
    every = pieces([start, *walked.points, far])[1:-1]
    found = _allowed(p, unknown, ((span, _early_value(span, start)) for span in every), required)
    reach = _short(walked.reach * (0.99 if walked.is_cut_short else 1))
    # Where the search was cut short, the set claims nothing past it.
    ends = {id(start): Point(arb(0), []), id(far): far if walked.is_cut_short else None}
    stable = (piece.span for piece in found if piece.count.is_stable)
    spans = [(ends.get(id(low), low), ends.get(id(high), high)) for low, high in stable]
    if len(spans) > 1 and spans[-1][1] is far:
        del spans[-1]
        reach = _short(walked.points[-1].ball * 0.99)
    steps = [
        *condition_steps(p, unknown),
        _pieces_step(unknown, found),
        *_end_steps(p, boundary, unknown, spans, period),
    ]
    least = _short(walked.start)
    covered = sp.And(sp.Lt(least, unknown, evaluate=False), sp.Lt(unknown, reach, evaluate=False))
    beyond = (
        "The search was cut short there, and there may be more crossings and stable intervals beyond it."
        if walked.is_cut_short
        else "Outside that, nothing is established: the nearest verdict is taken to continue."
    )
    note = Text("Every crossing with {} was enclosed. " + beyond, covered)
    return Range(Working(as_set(spans), tuple(steps), (covered,), notes=(note,)), _probes(found))
