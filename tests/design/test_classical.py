import math

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import zderive
from support.maths import assert_same
from zderive import bode_design, emulate, lag_design, locus_design
from zderive.common.symbols import s, z

EXAM_2 = "(z + 0.2)/((z - 0.2)(z - 1))"
EXAM_3 = "5000(z + 1)^3/(z(z - 1)(101z + 99))"
SERVO = "1/(s(s + 1))"


def near(*values):
    return pytest.approx(list(values), rel=2e-6)


def gain_zero_pole(controller, x=z):
    top, bottom = (sp.Poly(side, x).all_coeffs() for side in sp.fraction(sp.together(sp.N(controller, 20))))
    return [float(top[0] / bottom[0]), float(-top[1] / top[0]), float(-bottom[1] / bottom[0])]


def shown(design, *names):
    return [float(next(step.after for step in design.steps if step.rule == name)) for name in names]


def measured(design, rule):
    return [float(line.after) for step in design.steps if step.rule == rule for line in step.substeps]


def test_the_lead_of_the_lecture_and_its_matched_form():
    lead = locus_design("1/s^2", "-2 ± 2j", zero=-1)
    assert_same(lead, "16(s + 1)/(s + 6)")
    assert shown(lead, "chosen", "angle-condition") == near(116.5651, 26.56505)
    assert -2 in lead.steps[-1].after
    found = emulate("1/s^2", lead, 0.1, methods="matched")
    assert gain_zero_pole(found.result.matched) == near(12.64330, 0.9048374, 0.5488116)
    assert "emulation is rough" in found.notes[0]


@pytest.mark.parametrize("point", ["e^(0.1(-2 + 2j))", zderive.s_to_z("-2 + 2j", 0.1)])
def test_the_pd_of_the_lecture(point):
    design = locus_design("1/s^2", point, 0.1, kind="pd")
    assert not design.result.has(sp.I)
    assert gain_zero_pole(design.result) == near(34.77147, 0.8533209, 0)
    assert [float(design.steps[-1].after[0])] == near(0.2213213)


def test_problem_2_of_the_exam():
    lead = locus_design(EXAM_2, "0.15 + 0.3j", zero=0.2)
    assert shown(lead, "deficiency") == near(39.42099)
    assert gain_zero_pole(lead.result) == near(0.6770833, 0.2, -0.02291667)
    printed = locus_design(EXAM_2, "0.15 + 0.3j", zero=0.2, pole=-0.02)
    assert gain_zero_pole(printed.result)[:1] == near(0.6742534) and "miss" in printed.notes[0]
    loop = "0.6743(z + 0.2)/((z + 0.02)(z - 1))"
    lag = lag_design(loop, 4, 0.5, zero=0.95)
    assert_same(lag, "(z - 0.95)/(z - 0.9875)")
    overshoot = zderive.step_info(loop, controller=lag).result.overshoot
    assert float(overshoot) == pytest.approx(8.8078, abs=1e-4)


def test_designs_in_parameters_and_their_special_cases():
    design = locus_design("1/(s(s + a))", "-2 + 2j", kind="pd")
    assert_same(design, "(4 - a)s + 8")
    assert design.at(a=4).result == 8
    assert_same(locus_design("1/(s + 1)", "-2 + 2j", kind="pi"), "3 + 8/s")
    assert_same(lag_design("K/(s(s + 1))", "beta", zero=-0.1), "(s + 0.1)/(s + 0.1/beta)")


def test_the_error_constant_of_a_held_plant_stays_short():
    lag = lag_design("K/(s(s + a))", T="T", Kv=5, zero=0.99)
    assert_same(lag.steps[1].after, "K/a")


def test_the_bisector_rule_and_the_default_lag():
    lead = locus_design("4/(s(s + 2))", "-2 + 2sqrt(3)j")
    assert gain_zero_pole(lead.result, s) == pytest.approx([4.732, -2.928, -5.464], abs=1e-3)
    assert_same(lag_design("1.06/(s(s + 1)(s + 2))", Kv=5), "(s + 0.06)/(s + 0.00636)")


def test_an_unstable_design_says_so():
    assert "not stable" in locus_design("1/(s(s + 1)(s + 2))", "-2 + 2j", kind="pd").answer()
    assert "not stable" in lag_design("1/(s(s + 1))", 100, zero=-5).answer()


@settings(max_examples=12, deadline=None)
@given(st.integers(0, 9), st.integers(-9, 0), st.integers(1, 6), st.integers(1, 5))
def test_the_point_is_a_pole_of_generated_loops(pole, zero, real, imaginary):
    B, A = z - sp.Rational(zero, 10), (z - 1) * (z - sp.Rational(pole, 10))
    point = complex(real, imaginary) / 10
    design = locus_design(B / A, point, zero=pole / 10)
    top, bottom = sp.fraction(sp.together(design.result))
    roots = np.roots(np.array(sp.Poly(A * bottom + B * top, z).all_coeffs(), float))
    assert min(abs(roots - point)) < 1e-7 and max(abs(roots)) < 1


def test_example_5_5_of_the_notes():
    free = bode_design(SERVO, 0.2, Kv=2, phase_margin=50, added_phase=28)
    assert shown(free, "gain", "ratio", "centre", "time-constant") == near(2, 0.3610335, 1.704458, 0.9764276)
    assert measured(free, "uncompensated")[:1] == near(31.56638)
    rounded = bode_design(SERVO, 0.2, Kv=2, phase_margin=50, added_phase=28, frequency=1.7)
    assert shown(rounded, "time-constant") == near(0.9789879)
    printed = bode_design(
        SERVO, 0.2, Kv=2, phase_margin=50, ratio="0.9790/0.3534", frequency="1/sqrt(0.9790*0.3534)"
    )
    gain, zero, pole = gain_zero_pole(printed.result)
    assert [gain / 2, -gain * zero / 2, pole] == near(2.379797, -1.938685, 0.5588884)
    assert measured(printed, "achieved") == near(48.93806, 14.40585)
    assert printed.answer().startswith("The target is missed")


@pytest.mark.parametrize(("period", "pole"), [(0.1, 1.000833), (0.01, 1.000008)])
def test_the_plot_is_that_of_example_5_4(period, pole):
    plot = bode_design("1/(s + 1)", period, Kp=9, phase_margin=45).steps[1].after
    assert float(plot.subs(sp.Symbol("w"), 1)) == pytest.approx((1 - period / 2) / (1 + pole), rel=1e-4)


def test_problem_3_of_the_exam():
    asked = {"Kv": 100, "gain_margin_db": 20}
    assert shown(bode_design(EXAM_3, 2, **asked), "gain", "centre") == near(1, 30.90182)
    lead = bode_design(EXAM_3, 2, **asked, frequency=31, allowance=12)
    assert shown(lead, "added-phase", "ratio") == near(27.37583, 0.3700271)
    assert [1 / shown(lead, "time-constant")[0], measured(lead, "uncompensated")[1]] == near(
        18.85725, 0.08642748
    )
    printed = bode_design(EXAM_3, 2, **asked, ratio="50.96/18.86", frequency="sqrt(50.96*18.86)")
    assert gain_zero_pole(printed.result) == near(1.032756, -0.8992951, -0.9615089)
    assert measured(printed, "achieved")[1:] == near(22.55847)
    lag = bode_design("100/(w(1 + w)(1 + w/100))", 2, **asked, kind="lag", ratio=14, corner=0.2)
    assert_same(lag, "(6/71)(z - 2/3)/(z - 69/71)")
    assert measured(lag, "achieved")[1:] == near(21.20448)
    assert bode_design(EXAM_3, 2, **asked, kind="lag").answer().startswith("The target is met")


@settings(max_examples=6, deadline=None)
@given(st.integers(1, 4), st.integers(5, 12), st.integers(40, 55), st.sampled_from(["lead", "lag"]))
def test_generated_plants_get_their_margin_and_constant(pole, Kv, margin, kind):
    plant = zderive.c2d(f"1/(s(s + {pole}))", 0.02)
    loop = bode_design(plant, kind=kind, Kv=Kv, phase_margin=margin) * plant
    found = zderive.margins(loop).result
    assert found.stable and found.phase_margin >= margin
    assert float(zderive.error_constants(loop).result.Kv) == pytest.approx(Kv)


def test_an_unstable_loop_may_fall_short_by_more_than_half_a_turn():
    plant = zderive.c2d("0.68e^(-3s)/((s^2+0.69s+0.41)(s+1.8))", 1)
    with pytest.raises(zderive.NotApplicableError, match=r"needs 252\.3 degrees"):
        bode_design(plant, phase_margin=60, Kp=2.8)
    lag = bode_design(plant, kind="lag", phase_margin=60, Kp=2.8)
    assert measured(lag, "uncompensated")[0] == pytest.approx(-187.3, abs=0.05)


def test_two_unstable_poles_raise_the_critical_phase_by_a_turn():
    # |L| = 1 at ω = √5/2, where the phase has risen from 0 to 3 atan(ω).
    lead = bode_design("(s + 1)/(s - 1)^2", phase_margin=30, Kp=1.5)
    assert measured(lead, "uncompensated")[:1] == near(3 * math.degrees(math.atan(5**0.5 / 2)) - 180)
    assert lead.answer().startswith("The target is met")


def test_a_stable_loop_that_no_lead_can_help_keeps_its_gain():
    design = bode_design("0.69/(0.384s+1)", 0.2, phase_margin=50, Kp=3.3)
    assert design.result == sp.Rational(110, 23) and design.answer().startswith("The target is missed")
    assert "try a lag" in str(design)


def test_a_gain_alone_may_be_enough():
    assert bode_design(SERVO, Kv=0.5, phase_margin=45).result == sp.S.Half


def test_the_emulated_cruise_control_of_the_notes():
    found = emulate("1/(1000s + 100)", "1050 + 670/s", methods="tustin").result
    assert [float(found.bandwidth) / math.tau] == near(0.2470161) and found.period == sp.Rational(1, 10)
    assert_same(found.tustin, "(1083.5z - 1016.5)/(z - 1)")


def test_emulation_gives_the_figures_of_franklin():
    found = emulate(SERVO, "70(s + 2)/(s + 10)", 0.1, methods=["forward"]).result
    assert found.methods == ("continuous", "forward")
    figures = [found.phase_margin[0], found.hold_lag, *found.overshoot]
    assert [float(x) for x in figures] == near(49.54613, 17.70087, 22.27450, 31.17071)


def test_emulation_reports_methods_that_fail():
    unstable = emulate(SERVO, "70(s + 2)/(s + 10)", 0.5, methods="forward")
    assert unstable.result.overshoot[1] == "unstable" and "forward loop is not stable" in unstable.notes[-1]
    improper = emulate(SERVO, "2 + s", 0.1, methods="forward backward")
    assert improper.result.methods == ("continuous", "backward") and "not causal" in improper.notes[-1]


@pytest.mark.parametrize(
    ("call", "arguments", "options", "cause"),
    [
        (locus_design, ("1/s^2", "-2 + 2j"), {"zero": -8}, "cannot supply the 90"),
        (locus_design, ("1/s^2", "-2 + 2j"), {"kind": "lag"}, "a lead, not a lag"),
        (locus_design, ("1/s^2", "-2 + 2j", 0.1), {}, "inside the unit circle"),
        (locus_design, ("1/s^2", -2), {}, "must be complex"),
        (locus_design, ("e^(-s)/s", "-2 + 2j"), {}, "dead time"),
        (lag_design, (SERVO,), {}, "either the factor"),
        (lag_design, (SERVO, 0.5), {}, "no raising"),
        (lag_design, (SERVO,), {"Ka": 1}, "another integrator"),
        (bode_design, (SERVO, 0.2), {"Kv": 2}, "give the phase_margin"),
        (bode_design, (EXAM_3,), {"phase_margin": 50}, "sample period"),
        (bode_design, ("1/s^2",), {"phase_margin": 50, "kind": "lag"}, "try a lead"),
        (bode_design, ("1/s^3",), {"phase_margin": 50}, "one lead"),
        (bode_design, (SERVO,), {"phase_margin": 50, "corner": 1}, "for a lag"),
        (emulate, ("1/s^2", 1), {}, "not stable"),
        (emulate, (SERVO, "K"), {}, "give a value to K"),
    ],
)
def test_refusals_name_their_cause(call, arguments, options, cause):
    with pytest.raises(zderive.ZDeriveError, match=cause):
        call(*arguments, **options)


def test_a_parameter_that_cancels_and_a_period_left_open():
    assert_same(locus_design("K/s^2", "-2 + 2j", zero=-1), "16(s + 1)/(K(s + 6))")
    assert_same(lag_design("0.2/(z - 0.5)", Kp=4, zero=0.9), "(z - 0.9)/(z - 0.99)")


def test_an_unstable_plant_has_a_negative_position_constant():
    assert bode_design("1/(s - 1)", 0.1, Kp=-3, phase_margin=45).answer().startswith("The target is met")


def test_emulation_of_a_loop_that_settles_at_zero():
    assert emulate("1/(s + 1)", "s/(s + 2)", 0.1, methods="tustin").result.overshoot == ("none", "none")


def test_a_plant_of_negative_gain_gets_the_opposite_lead():
    opposite = locus_design(f"-{SERVO}", "-2 + 2j")
    assert_same(opposite.result / locus_design(SERVO, "-2 + 2j").result, "-1")
    assert "fails" not in opposite.answer()


@pytest.mark.parametrize(
    ("plant", "point", "kind", "term"),
    [
        ("(z + 1)/(z - 1)^2", "0.8 + 0.2j", "pd", 1 - 1 / z),
        ("1/(z - 0.5)", "0.4 + 0.3j", "pi", 1 / (1 - 1 / z)),
        ("1/s^2", "-2 + 3j", "pd", s),
        ("1/(s + 1)", "-2 + 3j", "pi", 1 / s),
    ],
)
def test_the_steps_give_the_gains_of_a_pd_or_pi(plant, point, kind, term):
    design = locus_design(plant, point, kind=kind)
    first, second = next(step for step in design.steps if step.rule == "gains").substeps
    assert_same((first.after + second.after * term) / design.result, "1")
