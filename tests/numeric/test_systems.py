from fractions import Fraction

import pytest
import sympy as sp
from flint import acb, arb

from zderive.common.balls import Evaluator
from zderive.common.errors import NotApplicableError, UnsupportedError
from zderive.common.symbols import s, z
from zderive.numeric.analysis.responses import sampled_transform, time_response
from zderive.numeric.systems import read_ratio, read_system, realise, shifted

pytestmark = pytest.mark.usefixtures("precise")
a = sp.Symbol("a")
VALUES = {"a": Fraction(1, 10)}


def read(tree):
    return read_system(tree, "s", Evaluator(VALUES))


def test_terms_are_collected_by_delay():
    system = read((1 - sp.exp(-a * s)) ** 2 / s)
    found = sorted((float(part.delay), complex(part.rational_part(acb(2))).real) for part in system)
    assert found == [(0, 0.5), (0.1, -1), (0.2, 0.5)]


def test_a_leading_coefficient_that_cancels_is_dropped():
    (part,) = read((a * s + 1) / (s + 2) - sp.Rational(1, 10))
    assert part.numerator.degree() == 0


def test_a_long_delay_in_z_adds_no_degree():
    ratio = read_ratio(z**-100_000 / (1 - a / z), "z", Evaluator(VALUES))
    assert (ratio.numerator.degree(), ratio.denominator.degree(), ratio.delay) == (0, 1, 99_999)
    assert complex(ratio.rational_part(acb(2))) == pytest.approx(1 / 1.9)


@pytest.mark.parametrize(
    "tree", [sp.sqrt(s), sp.exp(-(s**2)), 1 / (1 + sp.exp(-s)), sp.sin(s), sp.exp(sp.I * s)]
)
def test_what_is_not_a_system_is_refused(tree):
    with pytest.raises(UnsupportedError):
        read(tree)


def test_the_realisation_has_the_same_transfer_function():
    (part,) = read((3 * s**2 + a) / (2 * s**2 + 50 * s + 7))
    model, point = realise(part), acb(1, 2)
    value = (model.C * shifted(model.A, point).solve(model.B))[0, 0] + model.D
    assert abs(value - part.rational_part(point)) < 1e-80
    with pytest.raises(NotApplicableError, match="improper"):
        realise(*read(s + 1))


def test_the_time_response_is_right_continuous():
    system = read(sp.exp(-a * s) / (s + 1))
    values = [complex(time_response(system, arb(tenths) / 10)) for tenths in (0, 1, 11)]
    assert values == pytest.approx([0, 1, float(sp.exp(-1))])


@pytest.mark.parametrize("offset", [0, 0.25, 0.75, 1, 2.5, -0.5])
def test_the_sampled_transform_is_the_sum_of_the_series(offset):
    system = read(sp.exp(-5 * s / 8) * (s + 3) / (s**2 + 2 * s + 5) + 1 / s)
    period, point = arb(0.5), acb(6, 8)
    series = sum(time_response(system, (i + offset) * period) / point**i for i in range(45))
    assert abs(sampled_transform(system, period, arb(offset))(point) - series) < 1e-40


def test_an_impulse_counts_only_at_a_sampling_instant():
    assert sampled_transform(read(3 * sp.exp(-2 * s)), arb(1))(acb(2)) == 0.75
    with pytest.raises(NotApplicableError, match="impulse"):
        sampled_transform(read(sp.exp(-a * s)), arb(1))
