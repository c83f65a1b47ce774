"""The kernel for "checked": two independent routes must agree at sample points."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from zderive.common.balls import MAX_BITS, UNDEFINED, Evaluator, is_negligible, precisions
from zderive.common.errors import CheckError, NotApplicableError
from zderive.common.symbols import z
from zderive.proofs.certificate import Certificate
from zderive.proofs.parameters import Sample, sample_values

# Given the parameters' values, a route prepares a function of the variable, or with no variable gives
# its value. Many numbers, such as a matrix, count as one sum that depends on them all. Either stage may
# raise ZeroDivisionError, or give a ball that is not finite, at a singular point or too low a precision.
Value = acb | Iterable[acb]
Route = Callable[[Evaluator], Callable[[acb], Value] | Value]

DIGITS = 30
_BITS = 104  # each ball is this tight, so that overlapping balls agree to DIGITS digits
_POINTS = 6
_PLANE = (0.8125 + 1.171875j, -0.578125 + 0.421875j, 1.921875 - 0.671875j, -1.296875 - 1.453125j, 0.3 - 0.2j)


def require(holds: object, what: str) -> None:
    """Withhold a result that fails a test."""
    if not holds:
        raise CheckError(f"the result fails its independent check: {what}")


@contextmanager
def at_precision(bits: int) -> Iterator[None]:
    """For a check at one precision. A singular value, or too low a precision, fails it."""
    try:
        with ctx.workprec(bits):
            yield
    except ZeroDivisionError as error:
        raise CheckError(f"the result could not be checked: {error}") from error


def agree(
    claimed: sp.Expr | Route,
    reference: sp.Expr | Route,
    description: str,
    *,
    variable: sp.Symbol | None = z,
    period: sp.Expr | None = None,
    conditions: Sequence[sp.Basic] = (),
    involving: Iterable[sp.Basic] = (),
    points: Sequence[Any] | None = None,
    subject: str = "",
) -> Certificate:
    """Certify that `claimed` equals `reference`, which `description` names, or raise `CheckError`.

    Parameters are sampled under `conditions`; `involving` lists the expressions that a route reads.
    `variable` takes all of `points` (numbers, or expressions in the parameters) in every sample, or
    by default complex values, of which one is within a period of 1. Singular points are passed over.
    Conditions on `variable` itself are not used: give `points` that meet them.
    `subject` is what the certificate calls the claim.
    """
    name = variable.name if variable is not None else None
    trees = [side for side in (claimed, reference) if isinstance(side, sp.Basic)]
    samples = sample_values([*trees, *involving], conditions, period, leaving=name)
    routes = _as_route(claimed, name), _as_route(reference, name)
    compared = 0
    for index, sample in enumerate(samples):
        if name is None:
            chosen: Sequence[Any] = [0]
        else:
            chosen = points or _complex_points(sample, period, index, _POINTS // len(samples))
        try:
            compared += _compare(routes, sample, name, chosen, description)
        except NotApplicableError as error:
            raise CheckError(f"{description} has no answer{_place(sample)}: {error}") from error
    if not compared:
        raise CheckError(f"the result could not be compared with {description} at any sample point")
    where = f" at {compared} sample point{'s' * (compared > 1)}" if name or samples[0] else ""
    return Certificate("checked", f"{subject} agrees to {DIGITS} digits with {description}{where}".lstrip())


def _as_route(side: sp.Expr | Route, name: str | None) -> Route:
    if not isinstance(side, sp.Basic):
        return side
    return lambda evaluator: lambda point: (evaluator.at(name, point) if name else evaluator)(side)


def _complex_points(sample: Sample, period: sp.Expr | None, index: int, count: int) -> list[acb]:
    """Exact points. With fast sampling all the dynamics lie within a few periods of z = 1."""
    with ctx.workprec(64):
        reach = arb(1) if period is None else Evaluator(sample)(period).real.min(arb(1))
        offset = (reach * acb(0.359375, 0.828125)).mid()
    with ctx.workprec(MAX_BITS):
        near_one = (1 + offset).mid()
    return [near_one, *(acb(_PLANE[(index + i) % len(_PLANE)]) for i in range(count - 1))]


def _compare(
    routes: tuple[Route, Route], sample: Sample, name: str | None, points: Sequence[Any], description: str
) -> int:
    """The number of points at which the routes agree. The others are singular, or too costly to settle."""
    pending = dict(enumerate(points))
    disputed: dict[int, tuple[acb, acb]] = {}
    levels = list(precisions(_BITS))
    for precision in levels:
        # A route may have taken a very small number for zero, so a disagreement gets one more try.
        is_retrial, is_last = bool(disputed), precision == levels[-1]
        with ctx.workprec(precision):
            evaluator = Evaluator(sample)
            first, second = (_guarded(route, evaluator) for route in routes)
            for index, point in list(pending.items()):
                balls = first(evaluator(point)), second(evaluator(point))
                if not all(ball.is_finite() for ball in balls):
                    continue
                if not balls[0].overlaps(balls[1]):
                    disputed[index] = balls
                elif all(b.rel_accuracy_bits() >= _BITS or (is_last and is_negligible(b)) for b in balls):
                    del pending[index]
                    disputed.pop(index, None)
        if not pending or (is_retrial and disputed):
            break
    for index, balls in disputed.items():
        place = _place({**sample, name: points[index]} if name else sample)
        values = " against ".join(_shown(ball, DIGITS + 5) for ball in balls)
        raise CheckError(f"the result disagrees with {description}{place}: {values}")
    return len(points) - len(pending)


def _guarded(route: Route, evaluator: Evaluator) -> Callable[[acb], acb]:
    try:
        prepared = route(evaluator)
    except ZeroDivisionError:
        prepared = UNDEFINED

    def value(point: acb) -> acb:
        try:
            found = prepared(point) if callable(prepared) else prepared
        except ZeroDivisionError:
            return UNDEFINED
        if isinstance(found, acb):
            return found
        return sum((x * acb(0, place).exp() for place, x in enumerate(found)), acb(0))

    return value


def _shown(value: Any, digits: int = 10) -> str:
    if isinstance(value, Fraction) and value.denominator > 10**6:
        return f"{float(value):.15g}"
    return str(value.str(digits, radius=False) if isinstance(value, acb) else value)


def _place(sample: Sample) -> str:
    return " at " + ", ".join(f"{name} = {_shown(x)}" for name, x in sample.items()) if sample else ""
