import pickle

import numpy as np
import pytest
import scipy.linalg
import scipy.signal
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import zderive
from support.maths import assert_same, rules
from zderive import match_gains, rst
from zderive.common.symbols import z

TENTHS = st.integers(-15, 15).map(lambda n: sp.Rational(n, 10))
STABLE = st.integers(-9, 9).map(lambda n: sp.Rational(n, 10))


def near(*values):
    return pytest.approx(list(values), rel=2e-6)


def floats(values):
    return [float(value) for value in values]


def in_delays(polynomial):
    return floats(sp.Poly(sp.expand(sp.N(polynomial, 20).subs(z, 1 / z)), z).all_coeffs()[::-1])


def step_of(design, rule):
    return next(step for step in design.steps if step.rule == rule)


def test_the_suspended_ball_of_the_notes():
    design = rst("-280.14/(s^3 + 100s^2 - 981s - 98100)", "1 - 1.8z^-1 + 0.819z^-2", 0.01)
    S1, R1 = (in_delays(line.after) for line in step_of(design, "diophantine").substeps)
    assert near(0.05231202, 1, -0.4845044) == S1 + R1
    R = in_delays(design.result.R)
    assert [R[0], R[1] / R[0], R[2] / R[0]] == near(-3.720841e-5, -0.2812379, -0.09848350)
    assert in_delays(design.result.S) == near(0.05231202, -0.05748968, 0.01406961)
    assert [float(design.result.gamma)] == near(0.004764684)
    assert pickle.loads(pickle.dumps(design)).answer() == design.answer()


def test_rst_in_parameters_with_integral_action():
    design = rst("b/(z - a)", "p", integral=True, cancel="none")
    assert_same(design.result.feedback, "((1 + a - p)z - a)/(b(z - 1))")
    assert_same(design.at(a=1, b=2, p=0).result.feedback, "(2z - 1)/(2(z - 1))")
    with pytest.raises(zderive.NotApplicableError, match="not inside"):
        design.at(p=2)


def test_the_observer_is_in_the_loop_but_not_in_the_response():
    found = rst("1/(z - 1)^2", "0.5, 0.5", observer=0.2).result
    assert_same(found.closed_loop, "0.25/(z - 0.5)^2")
    assert_same((1 - 1 / z) ** 2 * found.R + found.S / z**2, "(1 - 0.5/z)^2 (1 - 0.2/z)")


def test_rst_warns_when_it_leaves_no_feedback():
    assert "no feedback" in rst("1/(z - 0.5)", 0.2).notes[0]


@settings(max_examples=15, deadline=None)
@given(
    st.lists(TENTHS, min_size=2, max_size=3),
    TENTHS,
    st.lists(STABLE, min_size=1, max_size=3),
    st.booleans(),
    st.sampled_from(["all", "poles", "zeros", "none"]),
)
def test_rst_closes_the_loop_on_generated_plants(poles, zero, wanted, integral, cancel):
    assume(zero not in (*poles, 1))
    A, B = sp.prod(z - p for p in poles), 2 * (z - zero)
    found = rst(B / A, wanted, integral=integral, cancel=cancel).result
    loop = sp.numer(sp.together(sp.expand(A * found.R + B * found.S)))
    roots = sp.roots(loop, z)
    assert sum(roots.values()) == sp.degree(loop, z) and all(abs(root) < 1 for root in roots)
    assert all(roots.get(p, 0) >= wanted.count(p) for p in wanted if p)
    assert sp.cancel(found.gamma * found.T * B / (A * found.R + B * found.S)).subs(z, 1) == 1
    assert not integral or found.R.subs(z, 1) == 0


def test_the_cruise_control_of_the_notes():
    design = match_gains("1/(1000s + 100)", "Kp + Ki/s", "s^2 + 1.15s + 0.67")
    assert (design.result.Kp, design.result.Ki) == (1050, 670)
    assert rules(design) == ["characteristic", "desired", "match", "solve"]
    assert_same(zderive.c2d(design.result.controller, 0.1, "tustin"), "(1083.5z - 1016.5)/(z - 1)")


def test_the_pd_gains_of_the_lecture_leave_a_third_pole():
    design = match_gains("1/s^2", "Kp + Kd(1 - 1/z)", "s^2 + 4s + 8", 0.1)
    assert floats([design.result.Kp, design.result.Kd]) == near(5.100248, 29.67123)
    assert [-float(step_of(design, "other-poles").before.subs(z, 0))] == near(0.2213213)


def test_gains_that_multiply_each_other():
    found = match_gains("1/(s^2 + s + 1)", "Kp(1 + 1/(Ti s) + Td s)", "-2, -3, -4").result
    assert (found.Kp, found.Ti, found.Td) == (25, sp.Rational(25, 24), sp.Rational(8, 25))
    lead = match_gains("1/s^2", "K(s + a)/(s + b)", "-2 + 2j, -2").result
    assert (lead.K, lead.a, lead.b) == (16, 1, 6)


def test_a_gain_in_the_plant_and_an_unstable_leftover_pole():
    found = match_gains("K/(s(s + a))", 1, "s^2 + 4s + 8", gains="K, a").result
    assert (found.K, found.a) == (8, 4)
    assert "not stable" in match_gains("1/(s(s + 1))", "K", -3).notes[0]


def test_gains_of_zero_are_found():
    found = match_gains("1/(s + 1)", "Kp + Ki/s", "0, -1").result
    assert (found.Kp, found.Ki) == (0, 0)


def test_a_plant_that_is_a_sum_of_modes():
    found = rst("1/(s^3 + 2s^2 + 3s + 1)", "0.5 ± 0.2j", 0.5, cancel="none").result
    B, A, _ = scipy.signal.cont2discrete(([1], [1, 2, 3, 1]), 0.5)
    loop = np.convolve(A, in_delays(found.R)) + np.convolve(B[0], in_delays(found.S))
    assert list(loop / loop[0]) == pytest.approx([1, -1, 0.29, 0, 0, 0], abs=1e-9)


@pytest.mark.parametrize(
    ("call", "arguments", "cause"),
    [
        (rst, ("(z - 1)/(z^2 - 0.25)", 0.5), "zero at z = 1"),
        (rst, ("(z - 2)/((z - 2)(z - 0.5))", 0.5), "cancels its unstable pole"),
        (rst, ("z^2/(z - 0.5)", 0.5), "not causal"),
        (match_gains, ("1/s^2", "K", "-1, -2"), "no values"),
        (match_gains, ("1/s^2", "Kp + Kd s", -1), "do not fix"),
        (match_gains, ("1/s", "kp + ki/s", "-1, -2"), "Kp, Ki"),
        (match_gains, ("1/s", "K", "-1, -2"), "too many poles"),
    ],
)
def test_refusals_name_their_cause(call, arguments, cause):
    with pytest.raises(zderive.ZDeriveError, match=cause):
        call(*arguments)


def test_rst_warns_when_the_plant_has_the_desired_poles_already():
    assert "no feedback" in rst("1/(z^2 - 0.25)", "0.5, -0.5", cancel="none").notes[0]


def test_rst_passes_over_a_stable_common_factor():
    found = rst("(z - 0.5)/((z - 0.5)(z - 2))", 0.3, cancel="none").result
    assert (1, sp.Rational(17, 10)) == (found.R, found.S)


def test_rst_with_an_open_period_reads_in_names():
    design = rst(zderive.c2d("1/(s^2 (s + 1))", "T"), "0.7 ± 0.2j")
    assert len(str(design)) < 4000
    assert len(rst("17.3e^(-0.2s)/((s-0.455)(s^2+1.77s+7.29)(s+0.788)(s+3.46))", 0.8, 0.2).answer()) < 600


def test_a_gain_that_the_controller_divides_by_is_not_zero():
    design = match_gains("1/(s + 1)", "Kp(1 + 1/(Ti s))", "s^2 + b s + 2")
    assert sp.Ne(sp.Symbol("b"), 1) in design.conditions
