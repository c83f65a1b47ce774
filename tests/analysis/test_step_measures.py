import math
import pickle
import random

import control
import numpy as np
import pytest
import sympy as sp

from support.maths import rules
from zderive import c2d, step_info
from zderive.common.errors import (
    CheckError,
    InputError,
    LimitError,
    NotApplicableError,
    PeriodError,
    UnsupportedError,
)
from zderive.common.notation import Fields
from zderive.common.symbols import T, s, z
from zderive.proofs.analysis.step_measures import certify_step
from zderive.symbolic.analysis.responses.step_measures import StepProblem, step_measures
from zderive.symbolic.systems.transfer_function import TransferFunction

ANTENNA = "1/(s(10s+1))"


def assert_fields(derivation, rel=1e-6, **wanted):
    assert {name: float(derivation.result[name]) for name in wanted} == pytest.approx(wanted, rel=rel)


@pytest.mark.parametrize(
    ("plant", "period", "controller", "wanted"),
    [
        (
            "1/(s(s+2))",
            None,
            "37(s+3)/(s+10)",
            {"rise_time": 0.3320258, "settling_time": 1.39894, "overshoot": 11.86561},
        ),
        ("1/(s(s+1))", None, "70(s+2)/(s+10)", {"overshoot": 22.2745}),
        ("1/(s(s+1))", 0.1, "70(z-0.8)/z", {"overshoot": 31.17071, "sampled_overshoot": 30.12987}),
        ("360000/((s+60)(s+600))", None, "5(1+0.0008s+1/(0.003s))", {"rise_time": 0.0008861331}),
        (ANTENNA, 1, "6(z-0.8)/(z-0.05)", {"overshoot": 29.18162, "sampled_settling_time": 14}),
        (ANTENNA, 1, "13(z-0.88)/(z+0.5)", {"overshoot": 17.80503}),
        (ANTENNA, 1, "9(z-0.8)/(z+0.8)", {"overshoot": 14.62632}),
        (
            "(z+0.2)/((z-0.2)(z-1))",
            0.5,
            "0.6743(z-0.2)/(z+0.02)",
            {"overshoot": 4.208513, "settling_time": 2.5},
        ),
    ],
)
def test_course_examples(plant, period, controller, wanted):
    assert_fields(step_info(plant, period, controller=controller, band=0.01), **wanted)


def test_settling_between_the_samples():
    for controller, time in (
        ("6(z-0.8)/(z-0.05)", 13.60),
        ("13(z-0.88)/(z+0.5)", 10.85),
        ("9(z-0.8)/(z+0.8)", 15.95),
    ):
        assert_fields(step_info(ANTENNA, 1, controller=controller, band=0.01), 5e-4, settling_time=time)


def test_a_controller_brings_its_period():
    found = step_info(ANTENNA, controller=c2d("(10s+1)/(s+1)", 1, "matched"))
    assert_fields(found, overshoot=50.45774, sampled_overshoot=46.88769)
    assert rules(found) == ["poles", "final-value", "sampled-response", "response"]
    assert pickle.loads(pickle.dumps(found)).result == found.result


def test_closed_forms():
    assert_fields(
        step_info("-3/(s+1)"),
        final_value=-3,
        rise_time=math.log(9),
        settling_time=math.log(50),
        peak_time=math.inf,
    )
    peak_time = math.pi / math.sqrt(0.75)
    for period in (None, 1e-7):
        assert_fields(
            step_info("1/(s^2+s+1)", period), overshoot=100 * math.exp(-peak_time / 2), peak_time=peak_time
        )
    assert_fields(step_info("1/(s^2+s+1)", rise=(0, 1)), rise_time=2 * peak_time / 3)
    assert_fields(step_info("(1-s)e^(-2s)/(s+1)^2"), undershoot=100 * (2 * math.exp(-0.5) - 1))


@pytest.mark.parametrize("pair", [[1, -1.6, 0.9995], [1, 0, 0.9995], [1, 1.9, 0.999]])
def test_a_response_that_rings_for_thousands_of_samples(pair):
    output = control.step_response(control.tf([sum(pair)], pair, 1), np.arange(40_000)).outputs
    found = step_info(1 / sp.Poly(pair, z).as_expr(), 1).result
    assert found.settling_time == np.nonzero(abs(output - 1) > 0.02)[0][-1] + 1
    assert float(found.undershoot) == pytest.approx(max(0, -100 * output.min()), abs=1e-6)


def test_a_slow_small_mode_is_not_missed():
    # Inside the band from t = 4 on, until the slow pair carries it out again near t = 1000.
    found = step_info("1/(s+1) + 0.0001s/(s+0.001)^2").result
    assert found.settling_time > 2000 and float(found.peak_time) == pytest.approx(1000)


def test_deadbeat_responses_and_long_delays():
    assert step_info("(0.5z+0.5)/z^2").result.settling_time == 2 * T
    assert step_info("0.5z^-1000/(z-0.5)", 1).result.settling_time == 1006
    assert_fields(
        step_info("1/s", 1, controller=1), rise_time=0.8, settling_time=0.98, sampled_settling_time=1
    )


def test_an_output_that_jumps():
    found = step_info("e^(-0.3s)", 1, controller="0.5z/(z-1)")
    assert_fields(found, settling_time=5.3, sampled_settling_time=6, rise_time=3)


def test_fast_sampling_of_a_held_loop():
    assert_fields(step_info("1/(s(s+1))", 0.001, controller=1), 2e-3, overshoot=16.3, settling_time=8.076)


def test_agrees_with_python_control():
    chance = random.Random(3)
    for _ in range(10):
        pair = [1, chance.randint(-12, 12) / 10, chance.randint(4, 9) / 10]
        top, bottom = (
            [1, chance.randint(-8, 20) / 10],
            np.polymul(pair, [1, chance.randint(-9, 9) / 10]).round(6),
        )
        wanted = control.step_info(control.tf(top, bottom, 1), np.arange(600))
        found = step_info(sp.Poly(top, z).as_expr() / sp.Poly(list(bottom), z).as_expr(), 1)
        assert_fields(found, rise_time=wanted["RiseTime"], settling_time=wanted["SettlingTime"])
        assert float(found.result.overshoot) == pytest.approx(wanted["Overshoot"], abs=1e-6)


@pytest.mark.parametrize(
    ("system", "options", "error", "words"),
    [
        ("1/(z-1)", {}, NotApplicableError, "not stable"),
        ("1/(z-2)", {"controller": "0.5(z-2)/(z-1)"}, NotApplicableError, "pole at 2"),
        ("(s-1)/((s-1)(s+2))", {"controller": 1, "T": 1}, NotApplicableError, "pole at 2.718"),
        ("s/(s(s+2))", {"controller": 1, "T": 1}, NotApplicableError, "pole at 1"),
        (
            "7e^(-0.3s)/((s-1)(s+50)^2)",
            {"controller": "0.1z/(z-1)", "T": 0.25},
            NotApplicableError,
            "not stable",
        ),
        ("s/(s+1)", {}, NotApplicableError, "final value is zero"),
        ("z^2/(z-0.5)", {}, NotApplicableError, "improper"),
        ("K/(s+1)", {}, InputError, "value to K"),
        ("1/(s+1)", {"band": 2}, InputError, "fraction"),
        ("1/(s+1)", {"rise": (0.9, 0.1)}, InputError, "rising"),
        ("1/(s+1)", {"controller": "z/(z-1)"}, PeriodError, "period"),
        ("1/(s+1)", {"controller": "1/s", "T": 1}, InputError, "c2d"),
        ("e^-s/(s+1)", {"controller": 1}, UnsupportedError, "dead time"),
    ],
)
def test_refusals(system, options, error, words):
    with pytest.raises(error, match=words):
        step_info(system, **options)


@pytest.mark.parametrize("controller", [None, sp.S.One])
def test_wrong_measures_are_rejected(controller):
    system, period = (1 / (s**2 + s), sp.S.Half) if controller else (1 / (s**2 + s + 1), None)
    law, rise = (
        controller and TransferFunction.read(controller, z, period),
        (sp.Rational(1, 10), sp.Rational(9, 10)),
    )
    problem = StepProblem(TransferFunction.read(system, s), sp.Rational(1, 50), rise, law)
    measured = step_measures(problem)
    right = measured.working.answer
    certify_step(problem, right, measured.landmarks)
    for name in right:
        with pytest.raises(CheckError):
            certify_step(
                problem,
                Fields(**{**right, name: right[name] + 1}),
                measured.landmarks,
            )


def test_a_control_that_alternates_for_thousands_of_periods():
    controller = c2d("2+1/s+0.2s", 0.1, "tustin")
    found = step_info("e^(-0.5s)/((s+1)(s+2))", 0.1, controller=controller).result
    assert float(found.overshoot) == pytest.approx(0.3855, abs=1e-4)
    assert found.sampled_settling_time == sp.Rational(43, 5)


@pytest.mark.parametrize(
    ("plant", "options"), [("1/(s^2 + 0.00001s + 1)", {}), ("1/(s(s+1))", {"T": 1, "controller": 2.392})]
)
def test_a_barely_damped_response_is_refused(plant, options):
    with pytest.raises(LimitError, match="rings for too long"):
        step_info(plant, **options)


def test_a_loop_gain_of_minus_one_is_bad_input():
    with pytest.raises(InputError, match="not well posed"):
        step_info("-1", controller=1)
