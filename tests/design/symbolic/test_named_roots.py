import pytest

from zderive import c2d
from zderive.common.symbols import z
from zderive.symbolic.algebra.rational import degrees, substituted
from zderive.symbolic.design.synthesis.named_roots import with_true_delay


@pytest.mark.parametrize(
    ("plant", "orders"),
    [
        ("1/(s^3+2s^2+3s+1)", (2, 3)),
        ("K/(s^3+2s^2+3s+1)", (2, 3)),
        ("1/(s(s^3+2s^2+3s+1))", (3, 4)),
        ("e^(-s)/(s^3+2s^2+3s+1)", (2, 5)),
        ("1/(s^4+2s^3+5s^2+3s+2)", (3, 4)),
        ("(s^3+2)/(s^3+2s^2+3s+1)", (3, 3)),
    ],
)
def test_a_sum_of_modes_shows_its_delay_and_keeps_its_value(plant, orders):
    held = c2d(plant, 0.5).result
    found = with_true_delay(held)
    assert degrees(found, z) == orders
    values = (complex(x.subs({z: 2, "K": 3}).evalf(20)) for x in (found, held))
    assert next(values) == pytest.approx(next(values))


def test_the_static_gain_stays_exact():
    assert substituted(with_true_delay(c2d("2/(s^3+2s^2+3s+1)", 0.5).result), z, z**0) == 2
