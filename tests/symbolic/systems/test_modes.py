import pytest
import sympy as sp

from support.maths import assert_same
from zderive.common.symbols import T, k, m, s, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.naming import Names
from zderive.symbolic.reading import read_expression as read
from zderive.symbolic.systems.delays import count_periods, split_delays
from zderive.symbolic.systems.modes.expansion import expand
from zderive.symbolic.systems.modes.pairs import laplace_transform, sequence_transform
from zderive.symbolic.systems.modes.sampling import sample


@pytest.mark.parametrize(
    "transform",
    [
        "1/(s^2 (s+a)^3)",
        "(s+c)/((s+a)^2 + b^2)^2",
        "s/(s^2 - 2)^2",
        "1/(s^2 + 2sqrt(2) s + 2)",
        "1/(s(s^2+3s+1))",
    ],
)
def test_modes_add_up_to_the_transform(transform):
    names = Names(read(transform))
    modes = expand(read(transform), s, Assumptions(), names).modes
    assert_same(names.spelled_out(sp.Add(*map(laplace_transform, modes))), transform)


def test_modes_in_z_are_powers_of_k_and_pulses():
    modes = expand(read("1/z + z/(z - 1/2)^3"), z, Assumptions(), Names()).modes
    found = {(mode.pole.real, mode.power): mode.weight for mode in modes}
    assert found == {(0, 1): 1, (sp.S.Half, 1): -2, (sp.S.Half, 2): 2}


@pytest.mark.parametrize("power", [0, 1, 3])
@pytest.mark.parametrize(("angle", "wave"), [(0, "cos"), (2, "cos"), (2, "sin")])
@pytest.mark.parametrize("offset", [0, sp.Rational(3, 10)])
def test_table_entry_is_the_sum_of_its_series(power, angle, wave, offset):
    entry = sequence_transform(power, sp.S.Half, sp.S(angle), wave, sp.S.One, sp.S(offset))
    term = (k + offset) ** power * getattr(sp, wave)(angle * (k + offset) + 1) / 20**k
    assert float(entry.subs(z, 10)) == pytest.approx(
        sum(float(term.subs(k, n)) for n in range(20)), rel=1e-12
    )


def test_an_offset_gives_the_modified_transform():
    sampled = sample(read("s/(s^2 + b^2)"), T, Assumptions(), Names(), offset=m)
    assert_same(sampled.total, "z(z cos(m b T) - cos((1 - m) b T))/(z^2 - 2z cos(bT) + 1)")


def test_delays_are_separated_and_counted_exactly():
    assert split_delays(read("(1 - e^(-Ts))^2/s")) == {0: 1 / s, T: -2 / s, 2 * T: 1 / s}
    for delay, period, whole, advance in [
        ("0.3", "0.1", 3, 0),
        ("1.25", "1", 2, 0.75),
        ("ln(8)", "ln(2)", 3, 0),
    ]:
        lag = count_periods(read(delay), read(period), Assumptions(), Names())
        assert (lag.whole, float(lag.advance)) == (whole, advance)
