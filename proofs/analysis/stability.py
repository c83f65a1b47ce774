"""Check verdicts on stability against the roots themselves, which the symbolic route never finds."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import islice

import sympy as sp
from flint import ctx

from zderive.common.balls import Evaluator, enclose
from zderive.common.constants import Constant, constants_in
from zderive.common.errors import CheckError
from zderive.numeric.analysis.location import is_stable, root_counts
from zderive.proofs.certificate import Certificate
from zderive.proofs.parameters import Sample, holds, sample_values

_BESIDE = Fraction(1, 10**25)  # how near to an end, relatively, the roots are found
_SWEEP = tuple(Fraction(n, 1009) for n in (-40_123, -1_201, -97, 83, 1_117, 30_011))
_SCALES = tuple(sign * Fraction(5) ** n for n in sorted(range(-8, 6), key=abs) for sign in (1, -1))
_MAX_PROBES = 6
_HALVINGS = 24


def certify_count(
    polynomial: sp.Expr, variable: sp.Symbol, count: tuple[int, int, int], conditions: Sequence[sp.Basic]
) -> Certificate:
    """Certify how many roots lie inside, on and outside the boundary."""
    samples = sample_values([polynomial], conditions, leaving=variable.name)
    for sample in samples:
        *_, found = root_counts(polynomial, variable.name, sample)
        if found != count:
            raise CheckError(f"root finding counts {found} inside, on and outside the boundary, not {count}")
    if samples[0]:
        return Certificate("checked", f"root finding gives the same count at {len(samples)} sample points")
    if count[1]:
        return Certificate(
            "checked", "root finding gives the same count, to 400 digits for roots on the boundary"
        )
    return Certificate("proved", "an enclosure of each root lies wholly on its side of the boundary")


def certify_condition(
    polynomial: sp.Expr, variable: sp.Symbol, condition: sp.Basic, conditions: Sequence[sp.Basic]
) -> Certificate:
    """Certify a condition for stability: at samples, and on both sides of its edge along each parameter."""
    samples = sample_values([polynomial], conditions, leaving=variable.name)
    centres: list[Sample] = []
    allowed = sp.And(*conditions, *(x > 0 for x in polynomial.free_symbols if x.name == "T"))
    if any(constant.free_symbols for constant in constants_in(condition)):
        # A condition in names is slow to evaluate, so it is sought only along each parameter.
        scaled = ({**x, name: x[name] * scale} for scale in _SCALES for x in samples for name in x)
        centres = list(islice((x for x in scaled if _holds(allowed, x) and _holds(condition, x)), 1))
    elif condition is not sp.false:
        with suppress(CheckError):  # the condition may be impossible to meet
            centres = sample_values([polynomial], [*conditions, condition], leaving=variable.name, count=1)
    edges = [
        x for centre in centres or samples[:1] for name in centre for x in _along(condition, centre, name)
    ]
    tried = [sample for sample in (*samples, *centres, *edges) if _holds(allowed, sample)]
    for sample in tried:
        if (claimed := _holds(condition, sample)) is not None:
            _compare(polynomial, variable, sample, claimed)
    return Certificate("checked", f"agrees with root finding at {len(tried)} sample points")


def _along(condition: sp.Basic, centre: Sample, name: str) -> Iterator[Sample]:
    """Samples that differ from `centre` in one parameter, with a close pair wherever the verdict changes."""
    if not isinstance(centre[name], Fraction):
        return
    line = sorted({centre[name], *(centre[name] + offset for offset in _SWEEP)})
    verdicts = [_holds(condition, {**centre, name: x}) for x in line]
    yield from ({**centre, name: x} for x in line[1::2])
    for index in range(1, len(line)):
        if verdicts[index - 1] != verdicts[index]:
            low, high = line[index - 1], line[index]
            for _ in range(_HALVINGS):
                middle = (low + high) / 2
                is_past = _holds(condition, {**centre, name: middle}) == verdicts[index]
                low, high = (low, middle) if is_past else (middle, high)
            yield from ({**centre, name: x} for x in (low, high))


def _holds(condition: sp.Basic, sample: Sample) -> bool | None:
    """None if enclosures cannot tell."""
    with ctx.workprec(512):
        return holds(condition, Evaluator(sample))


def _compare(polynomial: sp.Expr, variable: sp.Symbol, sample: Sample, claimed: bool) -> None:
    if is_stable(polynomial, variable.name, sample) != claimed:
        place = ", ".join(f"{name} = {float(value):.15g}" for name, value in sample.items())
        raise CheckError(f"root finding shows that the polynomial is {'not ' * claimed}stable at {place}")


def certify_range(
    polynomial: sp.Expr,
    variable: sp.Symbol,
    unknown: sp.Symbol,
    values: sp.Set,
    conditions: Sequence[sp.Basic],
    probes: Sequence[sp.Expr] = (),
) -> Certificate:
    """Certify a stable set: inside each interval, just beside each end, and at `probes` or along the line."""
    if isinstance(values, sp.ConditionSet) and values.has(Constant):  # it has no ends to stand beside
        return certify_condition(polynomial, variable, values.condition, conditions)
    own = [c for c in conditions if c.free_symbols == {unknown}]
    allowed = sp.And(*own, *([unknown > 0] if unknown.name == "T" else []))
    others = [sp.Symbol(x.name) for x in polynomial.free_symbols - {variable, unknown}]
    samples = sample_values(others, [c for c in conditions if not c.has(unknown)])
    tried = 0
    for sample in samples:
        spans = _spans(values.xreplace({sp.Symbol(name): sp.S(x) for name, x in sample.items()}))
        for point in _test_points(spans, [Fraction(int(x.p), int(x.q)) for x in probes]):
            there = {**sample, unknown.name: point}
            if _holds(allowed, there):
                claimed = any((a is None or a < point) and (b is None or point < b) for a, b in spans)
                _compare(polynomial, variable, there, claimed)
                tried += 1
    if not tried:
        raise CheckError(f"no value of {unknown} was found at which to check the range")
    beside = (
        ", among them both sides of each end to 25 digits" if values.args and values != sp.S.Reals else ""
    )
    return Certificate("checked", f"agrees with root finding at {tried} values of {unknown}{beside}")


def _spans(values: sp.Set) -> list[tuple[Fraction | None, Fraction | None]]:
    parts = values.args if isinstance(values, sp.Union) else [] if values is sp.S.EmptySet else [values]
    return [(_number(part.start), _number(part.end)) for part in parts]


def _number(end: sp.Expr) -> Fraction | None:
    if end in (sp.oo, -sp.oo):
        return None
    if end.is_Rational:
        return Fraction(int(end.p), int(end.q))
    ball = enclose(end, bits=256).real
    middle = ball.mid().fmpq()
    return Fraction(0) if ball.contains(0) else Fraction(int(middle.p), int(middle.q))


def _test_points(
    spans: list[tuple[Fraction | None, Fraction | None]], probes: list[Fraction]
) -> list[Fraction]:
    ends = sorted({end for span in spans for end in span if end is not None})
    points = []
    for end in ends:
        scale = min(x for x in (abs(end) or Fraction(1), *(abs(end - other) for other in ends)) if x)
        points += [end - scale * _BESIDE, end + scale * _BESIDE]
    points += [(a + b) / 2 for a, b in spans if a is not None and b is not None and not probes]
    nearest = sorted(probes, key=lambda x: min((abs(x - end) for end in ends), default=abs(x)))
    return [*points, *(nearest[:_MAX_PROBES] or _SWEEP)]
