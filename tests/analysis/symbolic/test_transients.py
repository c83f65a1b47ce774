import pytest
from flint import arb, arb_poly, ctx

from zderive.symbolic.analysis.responses.transients import Held


@pytest.mark.parametrize(
    ("bottom", "controller"),
    [
        ([0, 1, 1], ([2.25], [1])),  # a lightly damped pair
        ([2, 3, 1], ([-0.5, 1], [0.875, 1])),
        ([1, 2, 1], ([0.25], [-1, 1])),  # a repeated pole of the plant
    ],
)
def test_the_tail_bounds_the_output_between_later_samples_closely(bottom, controller):
    with ctx.workprec(768):
        held = Held((arb_poly([1]), arb_poly(bottom)), arb(0), tuple(map(arb_poly, controller)))
        pieces = map(held._error, range(100, 130))
        greatest = max(abs(piece(arb(n) / 16)).mid() for piece in pieces for n in range(17))
        assert greatest < held.tail(arb(100)) < 4 * greatest
