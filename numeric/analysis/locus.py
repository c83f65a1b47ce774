"""The roots of 1 + K L = 0, found gain by gain."""

from flint import acb, arb

from zderive.common.balls import Evaluator, Tree, ordered_roots
from zderive.numeric.systems import read_polynomial


class Family:
    """The polynomials bottom + K top."""

    def __init__(self, top: Tree, bottom: Tree, variable: str, evaluator: Evaluator) -> None:
        self.top, self.bottom = (read_polynomial(side, variable, evaluator) for side in (top, bottom))

    def gain(self, point: acb) -> acb:
        """The gain, real or not, that puts a root at the point."""
        return -self.bottom(point) / self.top(point)

    def roots(self, gain: arb) -> list[acb]:
        """The roots at one gain; empty if they cannot be isolated."""
        return ordered_roots((self.bottom + self.top * acb(gain)).coeffs()[::-1])
