"""Polynomials in balls, and the digits that their roots need.

As in the numeric layer, `ZeroDivisionError` means that the working precision is too low.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import TypeVar

import sympy as sp
from flint import acb, acb_poly, arb, ctx

from zderive.common.balls import Evaluator, cleaned, is_negligible, with_rising_precision
from zderive.common.clusters import Cluster, root_clusters
from zderive.rendering.rounding.decimals import as_printed, bits_for

Result = TypeVar("Result")

_MAX_TYPED_BITS = 100
# How far rounding may move a root, as a share of its distance from the unit circle.
ANSWER_TOLERANCE = 0.03
WORKING_TOLERANCE = 0.001  # in a line that a reader will calculate with


def with_enough_precision(attempt: Callable[[], Result], digits: int) -> Result:
    """The result of `attempt` at the lowest working precision that serves."""
    failure = "the coefficients cannot be rounded: one is undefined, or the roots cannot be isolated"
    return with_rising_precision(attempt, bits_for(digits), failure)


def fit_to_round(ball: acb, digits: int) -> acb:
    """The ball, which must be fit to round, with any part that cannot be told from zero made zero."""
    if not (ball.is_finite() and (ball.rel_accuracy_bits() >= bits_for(digits) or is_negligible(ball))):
        raise ZeroDivisionError("the ball is too wide to round")
    return cleaned(ball)


def enclosed(coefficients: Sequence[sp.Expr], evaluator: Evaluator, digits: int) -> acb_poly:
    """The polynomial with these exact coefficients, highest power first."""
    return acb_poly([fit_to_round(evaluator(c) * _blur(c), digits) for c in reversed(coefficients)])


def _blur(coefficient: object) -> arb:
    """A numeric result is good only to its last digit, which must not move a pole off the circle."""
    floats = coefficient.atoms(sp.Float) if isinstance(coefficient, sp.Basic) else ()
    bits = min((x._prec for x in floats), default=0)
    return arb(1, arb(2) ** (4 - bits)) if bits > _MAX_TYPED_BITS else arb(1)


def roots_of(polynomial: acb_poly, digits: int) -> list[Cluster]:
    """The roots, fit to round."""
    if polynomial.degree() == 1:  # a root such as e^(-1000000) is too small to isolate
        return [Cluster(fit_to_round(-polynomial[0] / polynomial[1], digits), 1)]
    clusters = root_clusters(polynomial) if polynomial.degree() > 0 else []
    return [Cluster(fit_to_round(ball, digits), count) for ball, count in clusters]


def digits_needed(
    balls: acb_poly, roots: Sequence[acb] | None, digits: int, tolerance: float = ANSWER_TOLERANCE
) -> int:
    """The fewest digits of the coefficients, from `digits` up, that keep these roots (or all) in place.

    A root stays within a radius if there some term of the polynomial's Taylor series outweighs
    the whole rounding error. This is Rouché's theorem, used as an estimate.
    """
    roots = [root for root, _ in roots_of(balls, digits)] if roots is None else roots
    discs = [(root, tolerance * _leeway(root, roots)) for root in roots]
    weights = [reduce(arb.max, _taylor_sizes(balls, *disc)[1:]).lower() for disc in discs]
    coefficients = balls.coeffs()
    accuracy = min((c.rel_accuracy_bits() for c in coefficients if not c.contains(0)), default=ctx.prec)
    for count in range(digits, min(accuracy, ctx.prec) * 3 // 10):
        error = acb_poly([as_printed(c, count) - c for c in coefficients])
        if all(sum(_taylor_sizes(error, *d)) < w for d, w in zip(discs, weights, strict=True)):
            return count
    raise ZeroDivisionError("the coefficients are not known to enough digits")


def _leeway(root: acb, roots: Sequence[acb]) -> arb:
    """The distance from the unit circle or, for a root on it, from the nearest other root."""
    distance = abs(root) - 1
    if not distance.contains(0):
        return abs(distance).mid()
    return reduce(arb.min, (abs(root - other).mid() for other in roots if not other.overlaps(root)), arb(1))


def _taylor_sizes(polynomial: acb_poly, centre: acb, radius: arb) -> list[arb]:
    return [abs(c) for c in polynomial(acb_poly([centre.mid(), radius])).coeffs()]
