"""Find the one choice of a claim's numbers, nearest to those written, that makes it equal the reference.

Each number is measured in its own radius, so that what was written is the box [-1, 1]^n. Gauss-Newton
steps solve the equations. Where they leave freedom, as a common scale does, each step takes the
solution that lies in the box, or else least far outside it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from flint import arb, arb_mat

PRECISION = 1280  # bits: room for the weights below, whose ratios stand for strict priorities
INCREMENT = arb(2) ** -500  # for difference quotients
_EQUATIONS, _BOX = arb(2) ** 400, arb(2) ** 80
_EDGE = arb(2) ** -60  # a tie, such as 0.125 to two places, may be rounded either way
_WARMING = [arb(2) ** bits for bits in range(20, 101, 10)]
_STILL = arb(2) ** -16
_PATIENCE = 10  # steps that fail to halve the residual; a repeated root needs many that succeed

Vector = list[arb]
Linearised = tuple[Vector, list[Vector]]  # residuals, and the gradient of each


@dataclass(frozen=True)
class Fit:
    """`offsets` solve the equations, if any were found. `settled` is false if the search just gave up."""

    offsets: Vector | None
    settled: bool = True

    @property
    def inside(self) -> bool:
        """Whether every number is within its radius."""
        return self.offsets is not None and not any(map(is_outside, self.offsets))


def is_outside(offset: arb) -> bool:
    """Whether a number is off by more than its radius."""
    return bool(abs(offset) - 1 > _EDGE)


def fit(equations: Callable[[Vector], Linearised], size: int, tolerance: arb) -> Fit:
    """Solve to `tolerance`, inside the box if possible. Call it at `PRECISION`."""
    # An uneven start lets two numbers that are written alike take different values.
    start = [arb((i * 0.618 + 0.2) % 0.8 - 0.4) for i in range(size)]
    found = _iterate(equations, start, tolerance)
    if found.offsets is not None and sum(map(is_outside, found.offsets)) < 2:
        return found
    # With close poles, full steps can leap to another solution or to none. So start again from the best
    # point of the box, found by giving the equations their weight by degrees.
    for weight in _WARMING:
        residuals, gradients = equations(start)
        if not _is_finite(residuals, gradients):
            return found
        start = _step(residuals, gradients, start, weight)
    again = _iterate(equations, start, tolerance)
    return again if again.inside or found.offsets is None else found


def _iterate(equations: Callable[[Vector], Linearised], offsets: Vector, tolerance: arb) -> Fit:
    best, failures, strayed = arb("inf"), 0, False
    while failures < _PATIENCE:
        residuals, gradients = equations(offsets)
        if not _is_finite(residuals, gradients):
            break
        error = _largest(residuals)
        if error <= tolerance:
            return Fit(offsets)
        has_improved = bool(2 * error < best)
        best, failures = (error, failures) if has_improved else (best, failures + 1)
        target = _step(residuals, gradients, offsets, _EQUATIONS)
        strayed = bool(_largest(target) > 2)
        if not has_improved and _largest([a - b for a, b in zip(target, offsets, strict=True)]) < _STILL:
            return Fit(None)
        offsets = target
    return Fit(None, strayed)


def _is_finite(residuals: Vector, gradients: list[Vector]) -> bool:
    return all(x.is_finite() for row in (residuals, *gradients) for x in row)


def _largest(values: Sequence[arb]) -> arb:
    return max((abs(x).mid() for x in values), default=arb(0))


def _step(residuals: Vector, gradients: list[Vector], offsets: Vector, weight: arb) -> Vector:
    """Minimise the weighted squares of the linearised residual, the excess over the box, and the offsets."""
    size = len(offsets)
    jacobian, point = arb_mat(gradients), _column(offsets)
    weighted = jacobian.transpose() * weight
    curvature = (weighted * jacobian + _diagonal([1] * size)).mid()
    pull = (weighted * (jacobian * point - _column(residuals))).mid()
    for _ in range(4 * size + 4):
        sides = _sides(point)
        walls = _diagonal([_BOX * abs(side) for side in sides])
        target = (curvature + walls).solve(pull + _column(sides) * _BOX, algorithm="approx").mid()
        if _sides(target) == sides:
            return list(target.entries())
        point = _lowest_between(point, target, curvature, pull)
    return list(point.entries())


def _lowest_between(start: arb_mat, end: arb_mat, curvature: arb_mat, pull: arb_mat) -> arb_mat:
    """An exact line search: the slope is linear between the places where a number meets the box."""
    direction = (end - start).mid()

    def slope(fraction: arb) -> Any:
        point = (start + direction * fraction).mid()
        excess = [(x - side) * abs(side) for x, side in zip(point.entries(), _sides(point), strict=True)]
        return (direction.transpose() * (curvature * point - pull + _column(excess) * _BOX))[0, 0].mid()

    moving = [(x, d) for x, d in zip(start.entries(), direction.entries(), strict=True) if not d.is_zero()]
    meetings = sorted(((wall - x) / d).mid() for x, d in moving for wall in (-1, 1))
    low, falling = arb(0), slope(arb(0))
    for high in [*(x for x in meetings if 0 < x < 1), arb(1)]:
        rising = slope(high)
        if rising > 0 and rising > falling:
            fraction: arb = low - falling * (high - low) / (rising - falling)
            return (start + direction * fraction).mid()
        low, falling = high, rising
    return end


def _sides(point: arb_mat) -> list[int]:
    return [1 if x > 1 else -1 if x < -1 else 0 for x in point.entries()]


def _column(values: Sequence[Any]) -> arb_mat:
    return arb_mat([[value] for value in values])


def _diagonal(values: Sequence[Any]) -> arb_mat:
    return arb_mat([[x if i == j else 0 for j in range(len(values))] for i, x in enumerate(values)])
