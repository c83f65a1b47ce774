import pickle

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import zderive
from support.maths import assert_same, rules
from zderive.common.errors import CheckError, InputError, NotApplicableError
from zderive.common.notation import Fields
from zderive.common.symbols import T, k, z
from zderive.proofs.design.realization import certify_pid
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.algebra.rational import coefficients

e, y, S = map(sp.Function, "eyS")
Kp, Ki, Kd, Kc, Ti, Td, limit = sp.symbols("Kp Ki Kd Kc Ti Td u_lim")
IN_TIMES = {"Kc": "Kc", "Ti": "Ti", "Td": "Td"}


def test_gains_per_sample_give_the_general_form():
    assert_same(zderive.pid(T=1).result.D, "((Kp + Ki + Kd) - (Kp + 2Kd)z^-1 + Kd z^-2)/(1 - z^-1)")


def test_position_velocity_and_back_calculation():
    found = zderive.pid(**IN_TIMES)
    law = found.result
    assert rules(found)[:4] == ["integral", "derivative", "position", "velocity"]
    assert law.error_sum == S(k - 1) + e(k)
    assert is_zero(law.position - Kc * (e(k) + T / Ti * S(k) + Td / T * (e(k) - e(k - 1))))
    change = e(k) - e(k - 1) + T / Ti * e(k) + Td / T * (e(k) - 2 * e(k - 1) + e(k - 2))
    assert is_zero(law.velocity - Kc * change)
    reaching = (limit / Kc - T / Ti * S(k - 1) + Td / T * e(k - 1)) / (1 + T / Ti + Td / T)
    assert is_zero(law.back_calculation - reaching)
    assert sp.Ne(Ti, 0) in found.conditions
    assert pickle.loads(pickle.dumps(found)).result == law


def test_trapezoidal_integral():
    found = zderive.pid(**IN_TIMES, integral="trapezoidal").result.D
    assert_same(found * (1 - 1 / z), "Kc((1 - z^-1) + T(1 + z^-1)/(2Ti) + (Td/T)(1 - 2z^-1 + z^-2))")


def test_derivative_on_the_measurement_spares_the_reference():
    law = zderive.pid(derivative="measurement").result
    assert_same(law.Dr, "Kp + Ki T z/(z - 1)")
    assert law.D == zderive.pid().result.D
    assert is_zero(law.position - (Kp * e(k) + Ki * T * S(k) - Kd * (y(k) - y(k - 1)) / T))


def test_micro_motor():
    law = zderive.pid(Kc=5, Ti=0.003, Td=0.0008, T=0.0003, G="360000/((s+60)(s+600))").result
    found = [float(law.velocity.diff(e(k - lag)) / 5) for lag in range(3)]
    assert found == pytest.approx([3.766667, -6.333333, 2.666667], abs=1e-6)
    assert law.stable is sp.true


def test_no_integral_leaves_no_pole_at_one():
    law = zderive.pid(G="1/(z - 1)").at(Kp=0.5, Ki=0, Kd=0, T=1).result
    assert (law.D, law.error_sum, law.back_calculation) == (sp.S.Half, None, None)
    assert law.stable is sp.true


def test_stability_as_a_condition_and_as_a_warning():
    assert zderive.pid("K", G="1/(z - 1)").result.stable.as_set() == sp.Interval.open(0, 2)
    hidden = zderive.pid(0.1, 0.1, T=1, G="(z - 1)/z^2")
    assert hidden.result.stable is sp.false
    assert any("internally unstable" in note for note in hidden.notes)


@settings(max_examples=8, deadline=None)
@given(st.tuples(*[st.integers(1, 12)] * 3), st.integers(-9, 12))
def test_the_verdict_is_that_of_the_closed_loop(gains, pole):
    p, i, d = (sp.Rational(gain, 13) for gain in gains)
    law = zderive.pid(p, i, d / 4, T=1, G=1 / (z - sp.Rational(pole, 10))).result
    closed = z * (z - 1) * (z - sp.Rational(pole, 10)) + p * z * (z - 1) + i * z**2 + d / 4 * (z - 1) ** 2
    assert is_zero(law.characteristic - closed)
    radius = max(abs(root) for root in sp.Poly(coefficients(closed, z), z).sqf_part().nroots())
    assert bool(law.stable) == (radius < 1 - 1e-12)


@pytest.mark.parametrize("field", ["D", "Dr", "error_sum", "position", "velocity", "back_calculation"])
def test_a_wrong_field_is_rejected(field):
    law = zderive.pid(derivative="measurement").result
    with pytest.raises(CheckError):
        certify_pid(Fields(**{**law, field: -law[field]}), (Kp, Ki, Kd), T, False, limit, ())


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"Ki": 1, "Td": 1}, InputError, "mixture"),
        ({"Kc": 1, "Ti": 0}, InputError, "Ti cannot be 0"),
        ({"Kp": 0}, InputError, "every gain is zero"),
        ({"Kp": "k"}, InputError, "cannot hold k"),
        ({"integral": "simpson"}, InputError, "unknown integral"),
        ({"G": "z"}, NotApplicableError, "not causal"),
    ],
)
def test_refusals(arguments, error, words):
    with pytest.raises(error, match=words):
        zderive.pid(**arguments)
