from dataclasses import replace

import control
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import zderive
from support.maths import assert_same, equations_checked, rules
from zderive import c2d, d2c, parse
from zderive.calls.equivalents import discretization
from zderive.common.symbols import s, z

SECOND_ORDER = "wn^2/(s^2 + 2 zeta wn s + wn^2)"
POINT = 1.3 + 0.5j


def test_servo_reads_like_the_textbook():
    servo = c2d("K/(s(s+a))")
    assert (
        servo.answer()
        == "G(z) = K((aT - 1 + e^(-aT))z + 1 - e^(-aT) - aT e^(-aT))/(a^2 (z - 1)(z - e^(-aT)))"
    )
    assert rules(servo) == ["zoh", "partial-fractions", "transform-pairs", "add-entries", "combine"]
    assert_same(servo.steps[1].after, "K/(a s^2) - K/(a^2 s) + K/(a^2 (s + a))")
    assert servo.conditions == (sp.Ne(sp.Symbol("a"), 0),)


@pytest.mark.parametrize(
    ("method", "plant", "expected"),
    [
        ("zoh", "1/s^2", "T^2 (z+1)/(2(z-1)^2)"),
        ("zoh", "(s+b)/s", "1 + bT/(z-1)"),
        ("zoh", "1/(s-a)", "(e^(aT) - 1)/(a(z - e^(aT)))"),
        ("zoh", "b^2/(s^2+b^2)", "(1 - cos(bT))(z+1)/(z^2 - 2z cos(bT) + 1)"),
        ("zoh", "(1 - e^(-2Ts))/s", "T(z+1)/z^2"),
        ("zoh", "e^(-0.25Ts)/s", "T(0.75z + 0.25)/(z(z-1))"),
        ("zoh", "e^(-0.5Ts)", "1/z"),
        ("foh", "1/s^2", "T^2 (z^2+4z+1)/(6(z-1)^2)"),
        ("causal_foh", "1/s", "T(3z-1)/(2z(z-1))"),
        ("impulse", "1/(s+a)", "Tz/(z - e^(-aT))"),
        ("forward", "a/(s+a)", "aT/(z - 1 + aT)"),
        ("backward", "a e^(-2Ts)/(s+a)", "aT/(z((1 + aT)z - 1))"),
        ("tustin", "Kp + Ki/s + Kd s", "Kp + Ki T(z+1)/(2(z-1)) + 2Kd (z-1)/(T(z+1))"),
        ("matched", "a/(s+a)", "(1 - e^(-aT))/(z - e^(-aT))"),
        ("matched", "1/s^2", "T^2 (z+1)/(2(z-1)^2)"),
        ("matched", "s/(s+a)", "(1 - e^(-aT))(z-1)/(aT(z - e^(-aT)))"),
    ],
)
def test_known_equivalents(method, plant, expected):
    assert_same(c2d(plant, method=method), expected)


@pytest.mark.parametrize(
    "plant",
    [
        "1/(s(s+1)^2)",
        SECOND_ORDER,
        "1/(s^2 + sqrt(2) s + 1)^2",
        "K/(s^3 + 2s + 1)",
        "1/(s^3 + a s + 1)^2",
        "1/(s^2 - g/L)",
        "a e^(-Ls)/(s+a)",
        "e^(-0.4Ts) (s+3)/(s^2+2s+5) + e^(-2Ts)/s",
    ],
)
def test_every_step_is_a_true_equation_in_real_terms(plant):
    derivation = c2d(plant)
    assert equations_checked(derivation) >= 4
    assert not derivation.result.has(sp.I)


def test_second_order_plant_is_in_zeta_wn_and_wd():
    derivation = c2d(SECOND_ORDER)
    assert derivation.where == {sp.Symbol("wd"): parse("wn sqrt(1 - zeta^2)")}
    assert "0 < zeta < 1" in derivation.text()
    assert not c2d(SECOND_ORDER, assume="zeta > 1").result.has(sp.cos)


@pytest.mark.parametrize(
    ("plant", "values", "special"),
    [
        ("1/((s+a)(s+b))", {"b": "a"}, "1/(s+a)^2"),
        ("K/(s(s+a))", {"a": 0}, "K/s^2"),
        (SECOND_ORDER, {"zeta": 1}, "wn^2/(s+wn)^2"),
        (SECOND_ORDER, {"zeta": 1.25, "wn": 2}, "4/((s+1)(s+4))"),
        ("1/(tau s + 1)", {"tau": 0}, "1"),
        ("e^(-Ls)/s", {"L": "2T"}, "e^(-2Ts)/s"),
    ],
)
def test_degenerate_cases(plant, values, special):
    assert c2d(plant).at(**values).result == c2d(special).result


def test_symbolic_delay_is_in_l_and_m():
    delayed = c2d("a e^(-lambda s)/(s+a)")
    assert_same(delayed, "((1 - e^(-a m T))z + e^(-a m T) - e^(-aT))/(z^l (z - e^(-aT)))")
    assert delayed.at(l=2, m=0.5, a=1, T=1).evaluate(z=2) == c2d("e^(-1.5s)/(s+1)", 1).evaluate(z=2)
    assert_same(c2d("e^(-Ls)/s", assume="T < L < 2T"), "((2T - L)z + L - T)/(z^2 (z-1))")
    assert "l1" not in c2d("e^(-Ls)/(m s + 1)").answer()
    assert "m1 = l - L/T" in c2d("e^(-Ls)/(m s + 1)").answer()


def test_prewarping_and_gain_matching_are_exact_at_their_frequency():
    at_five = 1 / (5j + 1)
    assert c2d("1/(s+1)", 0.1, "tustin", prewarp=5).evaluate(z="e^(0.5j)") == pytest.approx(at_five)
    matched = c2d("1/(s+1)", 0.1, "matched", match_at=5, strictly_proper=False)
    assert abs(matched.evaluate(z="e^(0.5j)")) == pytest.approx(abs(at_five))
    assert matched.evaluate(z=-1) == 0


def test_notes_warn_of_cancellation_and_prediction():
    assert "s - 1 cancels" in c2d("(s-1)/((s-1)(s+2))").notes[0]
    assert "not causal" in c2d("s", method="forward").notes[0]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: c2d("s"), "improper"),
        (lambda: c2d("(s+1)/s", method="impulse"), "direct term"),
        (lambda: c2d("1/(z-1)"), "function of s"),
        (lambda: c2d("1/s", T=0), "positive"),
        (lambda: c2d("e^s/s", T=1), "not causal"),
        (lambda: c2d("1/(s + e^(-s))"), "infinitely many poles"),
        (lambda: c2d("1/(s+j)"), "complex"),
        (lambda: c2d("e^(-0.5s)/s", 1, "tustin"), "whole sample periods"),
        (lambda: c2d("1/s", 1, "tustin", prewarp=4), "Nyquist"),
        (lambda: c2d("1/s", prewarp=1), "only to the tustin"),
        (lambda: c2d("1/s", method="tusten"), "did you mean tustin"),
        (lambda: c2d("1/(s^2+1)", "2pi", "matched"), "gain is matched"),
        (lambda: d2c("1/(z+0.5)", 1), "negative real axis"),
        (lambda: d2c("z", 1), "not causal"),
        (lambda: c2d("e^(-Ls)/s").at(l=2.5), "break a condition"),
        (lambda: c2d("e^(-Ls)/s").at(m=3), "break a condition"),
        (lambda: c2d("1/s^100000"), "which is the limit"),
        (lambda: c2d(1 / (s + 1) ** 1000000), "which is the limit"),
        (lambda: d2c("1/(z^100000 - 0.5)", 1), "which is the limit"),
        (lambda: d2c("z^-100000", 1, "tustin"), "which is the limit"),
        (lambda: d2c(c2d("1/s", 1), 2), "two sample periods"),
    ],
)
def test_refusals_name_the_cause(call, cause):
    with pytest.raises(zderive.ZDeriveError, match=cause):
        call()


@pytest.mark.parametrize(
    "corrupt", [lambda x: -x, lambda x: x / z, lambda x: x * (1 + sp.Rational(1, 10**20))]
)
def test_a_corrupted_result_is_withheld(monkeypatch, corrupt):
    derive = discretization.hold_equivalent

    def faulty(*arguments):
        working = derive(*arguments)
        return replace(working, answer=corrupt(working.answer))

    monkeypatch.setattr(discretization, "hold_equivalent", faulty)
    with pytest.raises(zderive.CheckError, match="disagrees"):
        c2d("K/(s(s+a))")


@pytest.mark.parametrize("method", ["zoh", "forward", "backward", "tustin", "matched"])
@pytest.mark.parametrize("plant", ["K/(s(s+a))", "(s+3)/((s+1)^2 (s^2+2s+5))", SECOND_ORDER])
def test_d2c_undoes_c2d(plant, method):
    back = d2c(c2d(plant, "1/10", method), method=method)
    assert_same(back, plant)
    assert back.period is None


def test_d2c_takes_the_principal_logarithm_and_reads_delays():
    assert sp.denom(d2c(c2d("1/(s^2+16)", 1)).result).subs(s, sp.I * (2 * sp.pi - 4)).expand() == 0
    assert_same(d2c("1/(z^2 (z-1))", 1), "e^(-2s)/s")
    assert equations_checked(d2c("(0.9z+0.5)/(z^2+0.2z+0.16)", 2)) == 2
    assert d2c("1/(z^3 - 0.5z^2 + 0.3z - 0.1)", 1).evaluate(s=0) == pytest.approx(1 / 0.7)


tenths = st.integers(-10, 40).map(lambda n: sp.Rational(n, 10))
factors = st.one_of(tenths.map(lambda a: s + a), st.builds(lambda a, b: s**2 + a * s + b, tenths, tenths))
periods = st.sampled_from([sp.Rational(1, 10), sp.Rational(1, 2), sp.S.One])


@st.composite
def plants(draw):
    poles = draw(st.lists(st.tuples(factors, st.integers(1, 2)), min_size=1, max_size=2))
    bottom = sp.Mul(*(factor**n for factor, n in poles))
    top = draw(st.lists(st.integers(1, 5), min_size=1, max_size=int(sp.degree(bottom, s))))
    return top, [float(c) for c in sp.Poly(bottom, s).all_coeffs()], sp.Poly(top, s).as_expr() / bottom


@given(plants(), periods, st.sampled_from(["zoh", "foh", "impulse", "tustin", "forward"]))
def test_agrees_with_scipy(plant, period, method):
    top, bottom, expression = plant
    theirs = {"tustin": "bilinear", "forward": "euler"}.get(method, method)
    if method == "tustin" and np.polyval(bottom, 2 / float(period)) == 0:
        return  # a pole that Tustin sends to infinity has no state-space image
    numerator, denominator, _ = signal.cont2discrete((top, bottom), float(period), theirs)
    expected = np.polyval(numerator[0], POINT) / np.polyval(denominator, POINT)
    assert c2d(expression, period, method).evaluate(z=POINT) == pytest.approx(expected, rel=1e-6, abs=1e-11)


@given(plants(), st.integers(0, 11))
def test_delayed_step_response_agrees_with_python_control(plant, quarters):
    top, bottom, expression = plant
    delayed = c2d(expression * sp.exp(-sp.Rational(quarters, 8) * s), "1/2")
    times = np.arange(400) / 8
    response = control.step_response(control.tf(top, bottom), times).outputs
    samples = np.concatenate([np.zeros(quarters), response])[:400:4]
    expected = (1 - 1 / 50) * np.sum(samples / 50.0 ** np.arange(100))
    assert delayed.evaluate(z=50) == pytest.approx(expected, rel=1e-6)


def test_matching_at_a_frequency_excludes_a_pair_that_may_lie_on_it():
    matched = c2d("1/((s+a)^2 + b^2)", 1, "matched", match_at=1)
    assert sp.And(*matched.conditions).subs({"a": 0, "b": 1}) is sp.false
    assert sp.And(*matched.conditions).subs({"a": 0, "b": 2}) is sp.true


@pytest.mark.parametrize("method", ["zoh", "tustin", "matched"])
def test_n_periods_of_dead_time_stay_whole_once_the_period_is_a_number(method):
    delayed = c2d("e^(-NTs)/(s+1)", method=method).at(T=0.1)
    assert sp.Contains(sp.Symbol("N"), sp.S.Integers) in delayed.conditions
    assert delayed == c2d("1/(s+1)", 0.1, method) * "z^(-N)"
