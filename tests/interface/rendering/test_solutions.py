"""What is printed can be copied into an exam paper."""

import pickle

import pytest
import sympy as sp

import zderive
from zderive import NotApplicableError

ONE_SIDED = [
    lambda: zderive.inverse_ztransform("z/(z - 0.5)"),
    lambda: zderive.pulse_response("z/(z - 0.5)"),
    lambda: zderive.step_response("0.5/(z - 0.5)"),
    lambda: zderive.ramp_response("0.5/(z - 0.5)", 1),
    lambda: zderive.solve_difference("y(k+1) = 0.5y(k)", "y(0) = 1"),
    lambda: zderive.convolve("0.5^k", "0.2^k"),
]


@pytest.mark.parametrize("derive", ONE_SIDED)
def test_a_one_sided_sequence_says_so_and_has_no_other_values(derive):
    sequence = derive()
    assert sequence.answer().startswith("For k ≥ 0:\n")
    assert sequence.conditions == ()
    assert "For" not in sequence.at(k=2).answer()
    for index in (-1, "1/2"):
        with pytest.raises(NotApplicableError):
            sequence.at(k=index)
        with pytest.raises(NotApplicableError):
            sequence.evaluate(k=index)


@pytest.mark.parametrize(
    ("transform", "region", "value"),
    [("z/(z - 2)", "anticausal", sp.Rational(-1, 2)), ("z^2/(z - 2)", None, 1)],
)
def test_a_sequence_that_starts_early_has_its_early_values(transform, region, value):
    sequence = zderive.inverse_ztransform(transform, region)
    assert "For" not in sequence.answer()
    assert sequence.at(k=-1).result == value


def test_decimal_input_gives_no_long_fraction_or_decimal():
    lead = zderive.locus_design("(z + 0.2)/((z - 0.2)(z - 1))", "0.15 + 0.3j", zero=0.2)
    assert lead.answer() == "D(z) ≈ 0.6771(z - 0.2)/(z + 0.02292)"
    assert not lead.result.has(sp.Float)
    gains = zderive.state_feedback([[1, 0.1], [0, 1]], [[0.005000000000000001], [0.1]], "0.8 ± 0.2j", 0.1)
    assert "K ≈ [8, 3.600]" in gains.answer()
    assert "9999999" not in gains.text()
    assert "overshoot ≈ " in zderive.step_info("0.37z/(z^2 - 0.93z + 0.3)", 1).answer()


def test_exact_input_typed_numbers_and_bounds_stay_exact():
    assert "480" in zderive.locus_design("(z + 1/5)/((z - 1/5)(z - 1))", "3/20 + 3j/10", zero="1/5").answer()
    assert "0.99999995" in zderive.feedback("0.99999995/z").answer()
    assert "1000/123" in zderive.stable_range("z + 0.123K").answer()


def test_the_angles_of_a_design_have_their_unit():
    lead = zderive.locus_design("(z + 0.2)/((z - 0.2)(z - 1))", "0.15 + 0.3j", zero=0.2)
    assert all(angle in lead.text() for angle in ("phi ≈ 39.42°", "theta_p ≈ 60.04°"))
    assert r"39.42{}^{\circ}" in lead.latex()
    assert "constant" not in lead.text()
    assert "180° for the negative constant" in zderive.gain_at("-1/(z - 1)", "0.5j").text()


def test_the_settling_band_stands_with_the_answer():
    assert "within 2% " in zderive.step_info("1/(s + 1)").answer()
    assert "within 0.5% " in zderive.step_info("1/(s + 1)", band="1/200").answer()
    assert "within 1% " in zderive.specification_region(settling_time=4, T=1).answer()
    assert "within" not in zderive.specification_region(overshoot=0.1, T=1).answer()


def test_numbered_signals_are_in_order():
    text = zderive.realization("z^2/((z-0.5)(z-0.2))", "parallel").text()
    assert "D1(z) + D2(z)" in text
    assert "x1(k) + x2(k)" in text


def test_a_damped_wave_has_its_minus_in_front():
    assert "≈ 1 - 0.5477^k (cos(0.4205k) + 0.8944sin" in zderive.step_response("0.3z/(z^2-z+0.3)").answer()


def test_a_short_decimal_is_rounded_once():
    assert "0.0166" in zderive.step_info("1/(s(s + 1))", 1, controller=1).text().split()


def test_a_list_is_broken_after_its_comma():
    lines = zderive.z_to_s("z^2 - z + 79/125", 1).text(width=70, exact=True).splitlines()
    assert any(line.endswith(",") for line in lines)
    assert not any(line.lstrip().startswith(",") for line in lines)


def test_a_loop_with_named_roots_loses_its_stable_common_factors():
    plant = zderive.c2d("1/(s^3 + 2s^2 + 3s + 1)", 0.5)
    closed = zderive.feedback(zderive.deadbeat(plant) * plant)
    assert closed.answer() == "Gcl(z) ≈ 0.2604(z + 2.841)/z^2"
    assert closed.notes == ()
    assert pickle.loads(pickle.dumps(closed)).answer() == closed.answer()
    assert zderive.step_response(closed).evaluate(k=2) == pytest.approx(1)


def test_a_loop_with_named_roots_keeps_an_unstable_one_and_warns():
    closed = zderive.feedback(zderive.c2d("1/(s^3 + 2s^2 + 3s + 1)", 0.5) * "(z - 2)/(z^2 - 2z)")
    assert closed.answer().count("(z - 2)") == 2
    assert "internally unstable" in closed.notes[0]


def test_a_loop_with_named_roots_serves_later_calls():
    loop = zderive.c2d("1/(s^3 + 2s^2 + 3s + 1)", 0.5) * "0.1z/(z - 1)"
    closed = zderive.feedback(loop)
    assert float(zderive.truxal(closed).result) == pytest.approx(0.2)
    assert zderive.dc_gain(closed).result == 1
    assert zderive.dc_gain(zderive.sensitivity(loop)).result == 0
    peak = zderive.step_response(closed).evaluate(k=range(100)).max()
    assert float(zderive.step_info(closed).result.peak) == pytest.approx(peak)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: zderive.root_count("s^2 - 1"), "in the right half-plane = 1"),
        (lambda: zderive.margins("1/(s(s + 1)^2)"), "gain margin ≈ 6.021 dB"),
        (lambda: zderive.root_locus("(s + 1)/s^2"), "one branch follows the real axis. angles = 180 degrees"),
        (lambda: zderive.imc("1/(z - 0.5)"), "unit circle. This needs -1 < alpha < 1."),
        (lambda: zderive.z_to_s("0.15 + 0.3j", 0.5), "r = 0.15sqrt(5) ≈ 0.3354"),
        (
            lambda: zderive.bode_design("100/(s(1 + s)(1 + s/100))", kind="lag", gain_margin_db=20),
            "at 1/50 of that frequency, since a tenth missed the target",
        ),
    ],
)
def test_wording(call, words):
    assert words in " ".join(call().text().split())
