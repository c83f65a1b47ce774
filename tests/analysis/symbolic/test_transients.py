import pytest
import sympy as sp
from flint import arb, ctx

from zderive.common.symbols import s, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.analysis.responses.held_loop import HeldLoop
from zderive.symbolic.analysis.responses.held_output import Held
from zderive.symbolic.systems.transfer_function import TransferFunction


@pytest.mark.parametrize(
    ("bottom", "controller"),
    [
        (s**2 + s, sp.Rational(9, 4)),  # a lightly damped pair
        (s**2 + 3 * s + 2, (8 * z - 4) / (8 * z + 7)),
        ((s + 1) ** 2, 1 / (4 * z - 4)),  # a repeated pole of the plant
    ],
)
def test_the_tail_bounds_the_output_between_later_samples_closely(bottom, controller):
    law, step = (TransferFunction.read(x, z) for x in (controller, z / (z - 1)))
    with ctx.workprec(768):
        held = Held(HeldLoop(1 / bottom, law, step, sp.S.One, Assumptions()), arb(1), settles=True)
        offsets = [arb(n) / 16 for n in range(17)]
        greatest = max(abs(x).mid() for k in range(100, 130) for x in held.within(k, offsets))
        assert greatest < held.tail(arb(100)) < 4 * greatest
