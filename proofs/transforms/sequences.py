"""Certify sequences and their transforms against samples found by division and recursion."""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial

import sympy as sp
from flint import acb, arb

from zderive.common.balls import Evaluator
from zderive.common.limits import MAX_DEGREE
from zderive.common.symbols import k, s, z
from zderive.numeric.analysis.responses import sampled_transform, time_response
from zderive.numeric.systems import nearest_integer, read_ratio, read_system
from zderive.numeric.transforms.sequences import (
    Samples,
    contour_samples,
    convolved,
    laurent_samples,
    summed_squares,
)
from zderive.proofs.certificate import Certificate
from zderive.proofs.parameters import conditions_of
from zderive.proofs.sampling import agree
from zderive.symbolic.transforms.sequences.regions import Region
from zderive.symbolic.working import Working

Source = Callable[[Evaluator], Samples]

_RUN = 8  # samples compared from each edge on
_FAR = 2**100  # a k, or a time, by which every stable mode has died away
_SERIES_TERMS = 40
_ZERO_BITS = 160  # a ball around zero that is this far below the largest sample is zero


def values_of(sequence: sp.Expr) -> Source:
    """A closed form, evaluated at each k. A step that is zero switches off even what is undefined."""

    def value(evaluator: Evaluator, index: int) -> acb:
        there = evaluator.at(k.name, index)
        if (ball := there(sequence)).is_finite():
            return ball
        closed = {gate: sp.S.Zero for gate in sequence.atoms(sp.Heaviside) if there(gate).is_zero()}
        return there(sequence.xreplace(closed))

    return lambda evaluator: partial(value, evaluator)


def places(sequences: Iterable[sp.Expr], two_sided: bool = False, run: int = _RUN) -> list[sp.Expr]:
    """The k around the origin and around every step and pulse."""
    edges = {sp.S.Zero}
    for gate in (g for sequence in sequences for g in sequence.atoms(sp.Heaviside, sp.KroneckerDelta)):
        argument = gate.args[0] if isinstance(gate, sp.Heaviside) else gate.args[1] - gate.args[0]
        if argument.has(k):
            edge = -argument.xreplace({k: sp.S.Zero}) / argument.diff(k)
            edges.add(edge if edge.free_symbols else sp.floor(edge))
    before = run // 2 if two_sided else 1
    found = {edge + n for edge in edges for n in range(-before if edge.is_number else 0, run)}
    whole, others = sp.sift(found, lambda place: place.is_Integer, binary=True)
    return [
        *(place for place in sorted(whole, key=int) if two_sided or place.p >= 0),
        *(place for place in sp.ordered(others) if two_sided or not place.is_negative),
    ]


def agree_on_samples(
    claimed: Source,
    reference: Source,
    description: str,
    indices: Sequence[sp.Expr],
    conditions: Sequence[sp.Basic],
    involving: Iterable[sp.Basic],
) -> Certificate:
    """Certify that two sequences agree at some k, or raise `CheckError`."""

    @lru_cache(maxsize=1)
    def table(evaluator: Evaluator) -> dict[int, tuple[acb, acb]]:
        sides = claimed(evaluator), reference(evaluator)
        wanted = {nearest_integer(evaluator(index).real) for index in indices}
        pairs = {n: (sides[0](n), sides[1](n)) for n in sorted(wanted)}
        sizes = (pair[1].abs_lower() for pair in pairs.values() if pair[1].is_finite())
        tiny = max(sizes, default=arb(0)).min(arb(1)) / 2**_ZERO_BITS
        # Otherwise each sample that is zero by cancellation would be chased to the highest precision.
        zeros = (n for n, pair in pairs.items() if all(b.contains(0) and b.abs_upper() < tiny for b in pair))
        return pairs | dict.fromkeys(zeros, (acb(0), acb(0)))

    def route(side: int, evaluator: Evaluator) -> Callable[[acb], acb]:
        pairs = table(evaluator)
        return lambda point: pairs[nearest_integer(point.real)][side]

    return agree(
        partial(route, 0),
        partial(route, 1),
        description,
        variable=k,
        conditions=[condition for condition in conditions if not condition.has(z)],
        involving=_parameters(involving),
        points=indices,
    )


def _parameters(trees: Iterable[sp.Basic]) -> set[sp.Basic]:
    return {symbol for tree in trees for symbol in tree.free_symbols} - {s, z, k}


def series_of(transform: sp.Expr, indices: Sequence[sp.Expr], radius: sp.Expr | None = None) -> Source:
    """The samples of a transform. Any e^(a/z) is cut to a polynomial that has the same ones at `indices`."""
    if _needs_contour(transform):
        return lambda evaluator: contour_samples(transform, z.name, evaluator.values)
    count = _SERIES_TERMS + max((abs(int(index)) for index in indices if index.is_Integer), default=0)
    series = {
        e: sp.Add(*(e.args[0] ** n / sp.factorial(n) for n in range(min(count, 10 * MAX_DEGREE))))
        for e in transform.atoms(sp.exp)
        if e.has(z)
    }
    rational = transform.xreplace(series)

    def source(evaluator: Evaluator) -> Samples:
        size = None if radius is None else evaluator(radius).real.mid()
        return laurent_samples(read_system(rational, z.name, evaluator), size)

    return source


def _needs_contour(transform: sp.Expr) -> bool:
    """Whether there is more to a transform than ratios, delays and e^(a/z), so that division will not do."""
    parts = transform.atoms(sp.Function, sp.Pow)
    return any(
        not part.exp.is_Integer and part.base.has(z) and part.base not in (z, 1 / z)
        if part.is_Pow
        else not isinstance(part, sp.exp) and part.has(z)
        for part in parts
    )


def _circles(region: Region | None) -> list[sp.Expr | None]:
    """Radii just inside each edge of a region, so that a region that is too wide is found out."""
    if region is None:
        return [None]
    inner, outer, margin = region.inner or sp.S.Zero, region.outer, sp.Rational(1, 1021)
    if outer in (0, sp.oo):
        return [inner * (1 + margin) if inner != 0 else margin**3]
    return list({inner + (outer - inner) * share: None for share in (margin, 1 - margin)})


def certify_pair(
    sequence: sp.Expr,
    transform: sp.Expr,
    conditions: Sequence[sp.Basic],
    region: Region | None = None,
    two_sided: bool = False,
) -> Certificate:
    """Certify that a transform's series in a region, by default outside its poles, has these samples."""
    indices = places([sequence], two_sided, _RUN + _length(transform))
    indices += [d + n for d in _delays(transform) for n in range(3) if d + n not in indices]
    description = "the samples from long division" + (" in the region" if two_sided else "")
    if _needs_contour(transform):
        description = "the samples from Cauchy's integral on a large circle"
    involving = [sequence, transform, *(region.conditions if region else ())]
    certificates = [
        agree_on_samples(
            values_of(sequence),
            series_of(transform, indices, radius),
            description,
            indices,
            conditions,
            involving,
        )
        for radius in _circles(region)
    ]
    return certificates[0]


def _length(transform: sp.Expr) -> int:
    """A bound on the number of poles away from the origin: as many samples fix their weights."""
    sums = (p for p in transform.atoms(sp.Pow) if p.base.is_Add and p.exp.is_Integer and p.exp < 0)
    spans = (-int(p.exp) * max([1, *map(abs, _powers(p.base))]) for p in sums if p.has(z))
    return max(0, min(sum(spans), MAX_DEGREE) - _RUN // 2)


def _powers(expression: sp.Expr) -> list[int]:
    return [int(p.exp) for p in expression.atoms(sp.Pow) if p.base == z and p.exp.is_Integer]


def _delays(transform: sp.Expr) -> list[sp.Expr]:
    return [sp.Integer(-n) for n in sorted(_powers(transform)) if n < 0]


def certify_sampled(
    transform: sp.Expr,
    period: sp.Expr,
    working: Working,
    facts: Sequence[sp.Basic],
    offset: sp.Expr = sp.S.Zero,
) -> Certificate:
    """Certify the z-transform of the samples of a Laplace transform, taken `offset` periods late."""

    def reference(evaluator: Evaluator) -> Callable[[acb], acb]:
        system = read_system(transform, s.name, evaluator)
        return sampled_transform(system, evaluator(period).real, evaluator(offset).real)

    return agree(
        working.spelled_out(working.answer, kept_too=True),
        reference,
        "the state-space route (matrix exponential)",
        period=period,
        conditions=conditions_of(working, facts),
        involving=_parameters([transform, offset]),
    )


def certify_region(working: Working, region: Region, period: sp.Expr, facts: Sequence[sp.Basic]) -> None:
    """Raise `CheckError` unless the series just inside the region's edge is that of the causal sequence."""
    transform = working.spelled_out(working.answer, kept_too=True)
    (radius,) = _circles(region)
    indices = [delay + n for delay in (sp.S.Zero, *_delays(transform)[-1:]) for n in range(-2, 2)]
    agree_on_samples(
        series_of(transform, indices, working.spelled_out(radius, kept_too=True)),
        series_of(transform, indices),
        "the causal sequence, at the edge of the region,",
        indices,
        conditions_of(working, facts),
        [transform, period],
    )


def certify_convolution(f: sp.Expr, g: sp.Expr, working: Working, facts: Sequence[sp.Basic]) -> Certificate:
    """Certify the convolution of two sequences that start at k = 0 against the sum that defines it."""
    indices = places([working.result], run=2 * _RUN)

    def reference(evaluator: Evaluator) -> Samples:
        wanted = [nearest_integer(evaluator(index).real) for index in indices]
        return convolved(values_of(f)(evaluator), values_of(g)(evaluator), wanted)

    claimed, conditions = values_of(working.result), conditions_of(working, facts)
    return agree_on_samples(claimed, reference, "the convolution sum", indices, conditions, [f, g])


def _certify_value(
    working: Working,
    value: Callable[[Evaluator], acb],
    description: str,
    transform: sp.Expr,
    facts: Sequence[sp.Basic],
) -> Certificate:
    conditions, involving = conditions_of(working, facts), _parameters([transform])
    return agree(
        working.result, value, description, variable=None, conditions=conditions, involving=involving
    )


def _settled(ball: acb) -> acb:
    """Zero for what is left of a stable mode at a far sample, which is too small for any precision."""
    return acb(0) if ball.abs_upper() < arb(2) ** -(2**20) else ball


def certify_final(
    transform: sp.Expr, variable: sp.Symbol, working: Working, facts: Sequence[sp.Basic]
) -> Certificate:
    """Certify a final value against a very late value of the signal."""

    def late(evaluator: Evaluator) -> acb:
        system = read_system(transform, variable.name, evaluator)
        return _settled(laurent_samples(system)(_FAR) if variable == z else time_response(system, arb(_FAR)))

    description = "the sample at k = 2^100" if variable == z else "the signal at t = 2^100"
    return _certify_value(working, late, description, transform, facts)


def certify_initial(
    transform: sp.Expr, variable: sp.Symbol, working: Working, facts: Sequence[sp.Basic]
) -> Certificate:
    """Certify an initial value against the signal's first value."""

    def first(evaluator: Evaluator) -> acb:
        if variable == z:
            ball = series_of(transform, [])(evaluator)(0)
            return acb(0) if ball.contains(0) and ball.abs_upper() < arb(2) ** -_ZERO_BITS else ball
        return time_response(read_system(transform, s.name, evaluator), arb(0))

    description = "the first sample from long division" if variable == z else "the state-space response"
    return _certify_value(working, first, description, transform, facts)


def certify_squares(transform: sp.Expr, working: Working, facts: Sequence[sp.Basic]) -> Certificate:
    """Certify a sum of squares by adding up the samples."""

    def total(evaluator: Evaluator) -> acb:
        return summed_squares(read_ratio(transform, z.name, evaluator))

    return _certify_value(working, total, "the sum of 2^100 squared samples", transform, facts)


def certify_steady(output: sp.Expr, working: Working, facts: Sequence[sp.Basic]) -> Certificate:
    """Certify a steady response against very late samples of the whole response."""
    indices = [sp.Integer(_FAR + n) for n in range(3)]

    def reference(evaluator: Evaluator) -> Samples:
        samples = laurent_samples(read_system(output, z.name, evaluator))
        return lambda index: _settled(samples(index))

    claimed, conditions = values_of(working.result), conditions_of(working, facts)
    return agree_on_samples(claimed, reference, "the response from k = 2^100", indices, conditions, [output])
