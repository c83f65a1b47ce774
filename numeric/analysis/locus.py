"""The roots of 1 + K L = 0, found gain by gain."""

from flint import acb, acb_poly, arb

from zderive.common.balls import Evaluator, Tree, ordered_roots
from zderive.numeric.systems import nearest_integer, read_ratio


class Family:
    """The polynomials bottom + K top."""

    def __init__(self, top: Tree, bottom: Tree, variable: str, evaluator: Evaluator) -> None:
        ratios = (read_ratio(side, variable, evaluator) for side in (top, bottom))
        self.top, self.bottom = (
            r.numerator * acb_poly([0] * -nearest_integer(r.delay) + [1 / r.denominator[0]]) for r in ratios
        )

    def gain(self, point: acb) -> acb:
        """The gain, real or not, that puts a root at the point."""
        return -self.bottom(point) / self.top(point)

    def roots(self, gain: arb) -> list[acb]:
        """The roots at one gain; empty if they cannot be isolated."""
        return ordered_roots((self.bottom + self.top * acb(gain)).coeffs()[::-1])
