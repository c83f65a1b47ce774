"""A frequency response by direct evaluation on the unit circle or the imaginary axis.

Frequencies are ωT in z, and ω in s and w. Everything works at FLINT's current precision.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

from flint import acb, acb_poly, arb

from zderive.common.balls import Evaluator, Tree
from zderive.common.clusters import root_clusters, trimmed
from zderive.numeric.analysis.location import boundary_gap
from zderive.numeric.systems import nearest_integer, read_ratio

_PER_DECADE = 16
_MAX_LINEAR = 60_000
_MAX_ROOTED_ORDER = 30


class Sweep:
    """numerator/denominator with a delay. Give the two apart, so that no cancelled factor is lost."""

    def __init__(self, numerator: Tree, denominator: Tree, variable: str) -> None:
        top, bottom = (read_ratio(side, variable, Evaluator()) for side in (numerator, denominator))
        self.is_sampled = variable == "z"
        self.top, self.bottom = top.numerator * bottom.denominator, bottom.numerator * top.denominator
        self.delay = top.delay - bottom.delay
        if self.is_sampled and self.delay < 0:
            self.top, self.delay = self.top.left_shift(-nearest_integer(self.delay)), arb(0)

    def sides(self, frequency: arb) -> tuple[acb, acb]:
        """The numerator with its delay, and the denominator."""
        point = acb(0, frequency).exp() if self.is_sampled else acb(0, frequency)
        return self.top(point) * acb(0, -self.delay * frequency).exp(), self.bottom(point)

    def __call__(self, frequency: arb) -> acb:
        top, bottom = self.sides(frequency)
        return top / bottom

    def _corners(self) -> list[float]:
        """Ratios of coefficients, which span the sizes of the open-loop and closed-loop roots."""
        shift = acb_poly([int(self.is_sampled), 1])
        corners = [1 / float(self.delay)] if self.delay > 0 else []
        for polynomial in (self.top, self.bottom, self.top + self.bottom):
            sizes = [(i, abs(c)) for i, c in enumerate(polynomial(shift).coeffs()) if not c.contains(0)]
            corners += [float((a / b).root(j - i)) for (i, a), (j, b) in pairwise(sizes)]
        return [c for c in corners if 0 < c < math.inf] or [1.0]

    def grid(self, landmarks: Iterable[float] = (), reach: float = 0.0) -> list[float]:
        """Frequencies over the decades that matter, and evenly over the turns of a delay up to `reach`."""
        marks = [*self._corners(), *(x for x in landmarks if 0 < x < math.inf)]
        high = math.pi if self.is_sampled else max(marks) * 1e3
        low = min(*marks, high) / 1e3
        steps = math.ceil(_PER_DECADE * (math.log10(high) - math.log10(low)))
        points = [low * (high / low) ** ((i + 0.37) / steps) for i in range(steps)]
        reach = math.pi if self.is_sampled else reach
        turns = float(self.delay) + (self.bottom.degree() + 4) * self.is_sampled
        steps = min(_MAX_LINEAR, math.ceil(2 * reach * turns))
        return sorted(points + [reach * (i + 0.61) / steps for i in range(steps)])

    def unstable_roots(self, gain: int) -> tuple[int, int]:
        """The roots of denominator + gain·numerator strictly on the unstable side, and those on the axis."""
        samples = nearest_integer(self.delay) if self.is_sampled else 0
        order = self.bottom.degree() + samples
        if gain and (order > _MAX_ROOTED_ORDER or (not self.is_sampled and self.delay > 0)):
            return self._by_argument(), 0
        polynomial = trimmed(self.bottom.left_shift(samples) + self.top * gain) if gain else self.bottom
        if polynomial.degree() < 0:
            return 0, 1
        # A root that has gone to infinity is outside the circle, but on the axis of s or w.
        lost = max(order, self.top.degree()) - polynomial.degree() if gain else 0
        outside, on = (lost, 0) if self.is_sampled else (0, lost)
        for ball, count in root_clusters(polynomial):
            side = boundary_gap(ball, "z" if self.is_sampled else "s")
            outside, on = outside + count * (side > 0), on + count * side.contains(0)
        return outside, on

    def _by_argument(self) -> int:
        """The argument principle, with steps halved until the function turns little in each."""
        grid = [arb(0), *map(arb, self.grid()), *([arb.pi()] if self.is_sampled else [])]
        points = [(x, *self.sides(x)) for x in grid]
        pending, total = list(pairwise(points)), 0.0
        while pending:
            a, b = pending.pop()
            ratio = (b[1] + b[2]) / (a[1] + a[2])
            if not ratio.is_finite():
                raise ZeroDivisionError("a closed-loop pole is on the axis")
            angle = float(acb(ratio.real.mid(), ratio.imag.mid()).arg())
            spins = self.delay * (b[0] - a[0]) > 0.7 and any(2 * abs(p[1]) > abs(p[2]) for p in (a, b))
            if spins or abs(angle) > 0.7:
                middle = ((a[0] + b[0]) / 2).mid()
                point = (middle, *self.sides(middle))
                pending += [(a, point), (point, b)]
            else:
                total += angle
        if self.is_sampled:
            return round(self.bottom.degree() - total / math.pi)
        total -= float((1 + self(grid[-1])).arg())
        return round(self.bottom.degree() / 2 - total / math.pi)


def sign_changes(grid: list[float], values: list[arb]) -> Iterator[tuple[float, float]]:
    """The steps of a grid over which the values surely change sign."""
    signed = [(x, value > 0) for x, value in zip(grid, values, strict=True) if value > 0 or value < 0]
    return ((a, b) for (a, first), (b, second) in pairwise(signed) if first != second)


def bisected(function: Callable[[arb], arb], low: float, high: float) -> tuple[arb, arb]:
    """A far narrower step with a change of sign in it."""
    a, b, is_positive = arb(low), arb(high), function(arb(low)) > 0
    for _ in range(40):
        middle = (a + b) / 2
        a, b = (middle, b) if (function(middle) > 0) == is_positive else (a, middle)
    return a, b
