import pytest
import sympy as sp

import zderive
from support.maths import assert_same, equations_checked, rules
from zderive import c2d, dc_gain, error_constants, feedback, gain_for_error, steady_state_error, truxal

oo, K = sp.oo, sp.Symbol("K")
ANTENNA = c2d("1/(s(10s + 1))", 1)
SERVO = c2d("2/(s(s + 1))", 0.2)


@pytest.mark.parametrize(
    ("loop", "period", "expected"),
    [
        ("0.5/(z - 0.5)", 1, (0, 1, 0, 0)),
        ("(z - 1)/z", 1, (0, 0, 0, 0)),
        ("10(T/(z - 1) - 1 + (z - 1)/(z - e^(-T)))", None, (1, oo, 10, 0)),
        ("K T^2 (z + 1)(z - 0.5)/(2z^3 - 4z^2 + 2z)", None, (2, oo, oo, K / 2)),
        ("5000(z + 1)^3/(z(z - 1)(101z + 99))", 2, (1, oo, 100, 0)),
        ("100/(w(1 + w)(1 + w/100))", None, (1, oo, 100, 0)),
        ("K e^(-2s)/(s(s + 2))", None, (1, oo, K / 2, 0)),
        ("1/(s(s + 1))", 1e-12, (1, oo, 1, 0)),
        ("K z^-n/(z - 1)", 1, (1, oo, K, 0)),
        ("1/s^3", None, (3, oo, oo, oo)),
        ("z^-1000/(10000(z - 1))", 1e-4, (1, oo, 1, 0)),
    ],
)
def test_error_constants(loop, period, expected):
    assert tuple(error_constants(loop, period).result.values()) == expected


@pytest.mark.parametrize(
    ("controller", "kv"),
    [
        ("6.64(z - 0.9048)/(z - 0.3679)", 1.000044),
        ("6(z - 0.8)/(z - 0.05)", 1.263158),
        ("13(z - 0.88)/(z + 0.5)", 1.04),
        ("9(z - 0.8)/(z + 0.8)", 1),
    ],
)
def test_the_antenna_designs_by_both_routes(controller, kv):
    loop = controller * ANTENNA
    assert float(error_constants(loop).result.Kv) == pytest.approx(kv)
    assert float(truxal(feedback(loop)).result) == pytest.approx(kv)


def test_stability_is_flagged_or_stated():
    assert error_constants(2 * ANTENNA).notes == ()
    assert "unstable" in error_constants(19 * ANTENNA).notes[0]
    assert "0 < K < 2" in error_constants("K/(z - 1)").notes[0]
    assert "not tested" in error_constants("e^(-s)/s").notes[0]
    assert "unstable" in error_constants("(z - 2)/((z - 2)(z - 1))").notes[0]


def test_a_value_may_change_the_type():
    found = error_constants("K/(z - p)", 1)
    assert found.conditions == (sp.Ne(sp.Symbol("p"), 1),)
    assert (found.result.type, found.at(p=1).result.type, found.at(p=1).result.Kv) == (0, 1, K)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, 0),
        ({"input": "ramp"}, 0.5),
        ({"input": "parabola"}, oo),
        ({"input": "3 + 2k"}, 5),
        ({"input": "1/s^2"}, 0.5),
        ({"input": "z/(z - 1)^2"}, 2.5),
        ({"H": 2}, 0.5),
        ({"disturbance": 1}, 0),
        ({"disturbance": SERVO}, -1),
        ({"disturbance": "1/(s(s + 1))"}, -0.5),
        ({"disturbance": "1/(s(s + 1))", "input": "ramp"}, -oo),
    ],
)
def test_errors_of_a_servo(options, expected):
    assert float(steady_state_error(SERVO, **options).result) == float(expected)


def test_errors_with_parameters():
    step = steady_state_error("K/(s + 1)")
    assert_same(step, "1/(1 + K)")
    assert step.conditions == (K > -1,)
    assert rules(step) == ["stability", "input", "error", "final-value"]
    assert steady_state_error("K/s", input="ramp", disturbance="1/s").result == -oo
    with pytest.raises(zderive.NotApplicableError, match="unstable"):
        step.at(K=-2)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"input": "z/(z + 1)"}, "no final value"),
        ({"disturbance": "1/(z - 2)"}, "no final value"),
        ({"input": "rampp"}, "did you mean ramp"),
        ({"input": "sin(t)"}, "polynomial in t"),
        ({"T": 1}, "periods are mixed"),
    ],
)
def test_errors_that_are_refused(options, reason):
    with pytest.raises(zderive.ZDeriveError, match=reason):
        steady_state_error(SERVO, **options)


def test_gain_for_error():
    assert gain_for_error("0.1K/(z - 0.9)", 0.1).result == 9
    assert gain_for_error(ANTENNA, 0.01, input="0.01t").result == 1
    assert gain_for_error("-1/s", 0.1, input="ramp").result == -10
    assert gain_for_error("Kc/(s - 1)", 0.1, gain="Kc").result == 11
    assert gain_for_error(SERVO, 0.5, disturbance=SERVO).result == 2
    assert_same(gain_for_error("1/(s(s + a))", 0.1, input="ramp"), "10a")


@pytest.mark.parametrize(
    ("error", "signal", "reason"),
    [
        (0.01, "ramp", "unstable"),
        (1, "parabola", "integrator"),
        (1, "step", "whatever"),
        (0, "ramp", "positive"),
    ],
)
def test_gains_that_do_not_exist(error, signal, reason):
    with pytest.raises(zderive.ZDeriveError, match=reason):
        gain_for_error(ANTENNA, error, input=signal)


def test_truxal():
    cubic = truxal("37(s + 3)/(s^3 + 12s^2 + 57s + 111)")
    assert cubic.result == sp.Rational(111, 20)
    assert rules(cubic) == ["unit-gain", "pole-sum", "zero-sum", "truxal", "limit"]
    assert [step.after for step in cubic.steps[1:3]] == [sp.Rational(19, 37), sp.Rational(1, 3)]
    assert equations_checked(cubic) >= 1
    assert_same(truxal("(z + c)/((1 + c)z^2)"), "(1 + c)/(T(1 + 2c))")
    assert truxal("(2z - 1)/z^2").result == truxal(1).result == oo
    assert truxal("e^(-2s)/(s + 1)").result == sp.Rational(1, 3)
    assert "unstable" in truxal("-1/(z - 2)", 1).notes[0]
    with pytest.raises(zderive.NotApplicableError, match=r"H\(1\) is 0.8"):
        truxal("0.4/(z - 0.5)")


def test_dc_gain():
    assert dc_gain(SERVO).result == oo
    assert dc_gain("(z - 1)/(z^2 - z)").result == 1
    assert dc_gain(c2d("s/(s^3 + 2s^2 + 3s + 1)", 0.1)).result == 0
    assert dc_gain("K/(s + a)").at(a=0).result == oo


def test_complex_coefficients_are_refused():
    with pytest.raises(zderive.InputError, match="must be real"):
        zderive.truxal("(1-j)/(z-j)")
