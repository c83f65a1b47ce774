import pickle

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from support.maths import rules
from zderive import c2d, gain_for_margin, margins
from zderive.common.errors import CheckError, InputError, NotApplicableError
from zderive.common.symbols import s
from zderive.proofs.analysis.frequency import certify_gain
from zderive.symbolic.analysis.frequency.gain import Aim
from zderive.symbolic.systems.transfer_function import TransferFunction

SERVO = "1/(s(s+1)^2)"


@settings(max_examples=10)
@given(st.integers(1, 89))
def test_the_gain_for_a_phase_margin_has_its_closed_form(margin):
    crossover = np.tan(np.radians(90 - margin) / 2)
    found = gain_for_margin(SERVO, phase_margin=margin)
    assert float(found.result) == pytest.approx(crossover * (1 + crossover**2), rel=1e-12)


def test_a_gain_margin_gives_an_exact_gain_and_its_working():
    found = gain_for_margin(SERVO, gain_margin_db=20)
    assert found.result == sp.Rational(1, 5)
    assert rules(found) == ["frequency-axis", "crossover", "magnitude", "gain"]
    assert found.steps[2].table.rows[0][0] == 1
    assert pickle.loads(pickle.dumps(found)).result == found.result


@pytest.mark.parametrize(
    ("loop", "period"),
    [
        ("1/(s(s+1))", 0.2),
        ("1/(s(s+1))", 1e-6),
        ("e^(-2s)/(5s+1)", None),
        ("z^-100/(z-1)", 1),
        ("100/(w(1+w)(1+w/100))", None),
        ("(s+1)^2/(s^3 (s/50+1)^2)", None),
    ],
)
@pytest.mark.parametrize(("field", "value"), [("phase_margin", 40), ("gain_margin_db", 6)])
def test_the_loop_then_has_the_margin(loop, period, field, value):
    gain = gain_for_margin(loop, period, **{field: value}).result
    found = margins(f"({sp.N(gain, 20)})({loop})", period).result
    assert found.stable
    assert float(found[field]) == pytest.approx(value)


def test_a_margin_that_the_loop_has_already():
    assert gain_for_margin("sqrt(2)/(s(s+1))", phase_margin=45).result == 1


def test_the_largest_gain_is_taken_and_the_other_named():
    found = gain_for_margin(c2d("(s+1)/(s^2 (s+10))", 0.05), phase_margin=40)
    assert float(found.result) == pytest.approx(72.913, abs=1e-3)
    assert found.notes == ("The smaller gain 8.263 gives this margin too.",)


@pytest.mark.parametrize(
    ("field", "bare", "typed"),
    [("phase_margin", 45, "45 deg"), ("phase_margin", 45, "(pi/4) rad"), ("gain_margin_db", 6, "6 dB")],
)
def test_a_margin_may_be_typed_with_its_unit(field, bare, typed):
    found, expected = (gain_for_margin(SERVO, **{field: value}).result for value in (typed, bare))
    assert float(found) == pytest.approx(float(expected), rel=1e-14)


@pytest.mark.parametrize(
    ("loop", "options", "cause"),
    [
        (SERVO, {"phase_margin": 100}, "no single frequency"),
        ("1/s", {"phase_margin": 90}, "no single frequency"),
        ("1/(s(s+1))", {"gain_margin_db": 6}, "no single frequency"),
        ("(s-1)/((s-1) s (s+1))", {"phase_margin": 45}, "unstable"),
    ],
)
def test_a_margin_out_of_reach_is_refused(loop, options, cause):
    with pytest.raises(NotApplicableError, match=cause):
        gain_for_margin(loop, **options)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"phase_margin": 45, "gain_margin_db": 6},
        {"phase_margin": 180},
        {"phase_margin": "a"},
        {"phase_margin": "2j"},
        {"phase_margin": "6 dB"},
        {"gain_margin_db": -3},
    ],
)
def test_bad_aims_are_refused(options):
    with pytest.raises(InputError):
        gain_for_margin(SERVO, **options)


def test_the_check_rejects_a_wrong_gain():
    with pytest.raises(CheckError, match="does not have the margin"):
        certify_gain(
            TransferFunction.read(1 / (s * (s + 1) ** 2), s),
            Aim("phase_margin", sp.Integer(45)),
            sp.Rational(1, 2),
        )
