"""The modified z-transform, and a loop's output between its samples."""

import math
import pickle
from dataclasses import replace

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from support.maths import assert_same, equations_checked, rules
from zderive import c2d, intersample, modified_ztransform, simulate
from zderive.common.errors import CheckError, InputError, NotApplicableError, UnsupportedError
from zderive.common.notation import Fields
from zderive.common.symbols import T, m, s, z
from zderive.numeric.analysis.simulation import Loop
from zderive.proofs.transforms.intersample import certify_between, certify_modified, certify_peaks
from zderive.symbolic.algebra.field import is_zero

SERVO = "1/(s(s+1))"


@pytest.mark.parametrize(
    ("G", "options", "expected"),
    [
        ("1/s", {}, "1/(z-1)"),
        ("1/s^2", {}, "m T/(z-1) + T/(z-1)^2"),
        ("t", {"convention": "advance"}, "m T z/(z-1) + T z/(z-1)^2"),
        ("e^(-a t)", {}, "e^(-a m T)/(z - e^(-a T))"),
        ("cos(b t)", {}, "(z cos(b m T) - cos(b (1-m) T))/(z^2 - 2z cos(b T) + 1)"),
        ("1/s", {"hold": "zoh"}, "T (m z + 1 - m)/(z (z-1))"),
        ("1", {"hold": "causal_foh", "convention": "advance"}, "1 + m - m/z"),
        ("e^(-2T s)/s", {}, "1/(z^2 (z-1))"),
        ("1/(s+a)", {"m": 0}, "1/(z - e^(-a T))"),
        ("1/(s+a)", {"m": 1}, "e^(-a T)/(z - e^(-a T))"),
        ("e^(-T s)/s", {"m": 1}, "1/(z-1)"),
        ("(s+2)/(s+1)", {"m": 1, "hold": "zoh"}, "(1 - e^(-T))/(z - e^(-T))"),
        ("e^(-0.3T s)/s", {"m": 0.3}, "1/(z-1)"),
        ("e^(-0.3T s)/s", {"assume": "m < 0.3"}, "1/(z (z-1))"),
        ("e^(-0.3T s)/s", {"assume": "m >= 0.3"}, "1/(z-1)"),
    ],
)
def test_table_entries(G, options, expected):
    assert_same(modified_ztransform(G, **options), expected)


def test_a_fractional_dead_time_has_cases():
    found = modified_ztransform("e^(-0.3s)/(s+1)", 1)
    assert rules(found) == ["modified-transform", "case", "case"]
    for offset, expected in (("1/10", "e^(-0.8)/(z (z - e^-1))"), ("3/10", "1/(z - e^-1)")):
        assert_same(found.result.subs(m, sp.Rational(offset)), expected)
        assert_same(found.at(m=offset), expected)
    assert len(modified_ztransform("step(t - 0.3) - t step(t - 1.6)", 1).result.args) == 3
    assert_same(modified_ztransform("e^(-L s)/s").at(L=1.5, T=1, m=0.25), "1/(z^2 (z-1))")


@pytest.mark.parametrize("options", [{}, {"m": 1}, {"m": 0.9}, {"m": 0.1, "hold": "zoh"}])
def test_every_step_holds(options):
    assert equations_checked(modified_ztransform("e^(-1.3s)/(s(s+2))", 1, **{"m": 0.5} | options)) >= 4


@settings(max_examples=15, deadline=None)
@given(
    st.lists(st.sampled_from([s, s + 1, s + 3, s - 1, s**2 + 4, s**2 + 2 * s + 5]), min_size=1, max_size=2),
    st.sampled_from([None, "zoh"]),
    st.sampled_from([T, sp.Rational(1, 2)]),
)
def test_the_limits_of_the_offset(factors, hold, period):
    """As m falls to 0 the transform is G(z)/z, and as it rises to 1 it is G(z) - g(0)."""
    plant = 3 / sp.Mul(*factors)
    general = modified_ztransform(plant, period, hold=hold)
    ordinary = c2d(plant, period).result if hold else c2d(plant, period, "impulse").result / period
    first = 3 if not hold and sp.degree(sp.Mul(*factors), s) == 1 else 0
    for end, expected in ((0, ordinary / z), (1, ordinary - first)):
        assert is_zero(general.result.subs(m, end).doit() - expected)
        assert is_zero(general.at(m=end).result - expected)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: modified_ztransform("1/s", m=1.5), InputError, "between 0 and 1"),
        (lambda: modified_ztransform("s/(s+1)"), NotApplicableError, "hold=zoh"),
        (lambda: modified_ztransform("0.5^k"), InputError, "sequence"),
        (lambda: modified_ztransform("sqrt(t)"), UnsupportedError, "polynomials in t"),
        (lambda: intersample("1/(z-1)"), InputError, "give G in s"),
        (lambda: intersample("s + 1"), NotApplicableError, "improper"),
        (lambda: intersample("1/s", "z", 1), NotApplicableError, "not causal"),
        (lambda: intersample("(s+2)/(s+1)", -1, 1), NotApplicableError, "well posed"),
        (lambda: intersample("1/(m s + 1)"), InputError, "another name"),
    ],
)
def test_refusals(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_the_true_peak_of_the_servo():
    """In the fourth period y' = u + (y'(3) - u) e^(-m), with u = 1 - y(3)."""
    found = intersample(SERVO, T=1)
    level = rate = 0
    for _ in range(3):
        gap = rate - (1 - level)
        level, rate = 1 + gap * (1 - math.exp(-1)), 1 - level + gap * math.exp(-1)
    offset = math.log(1 - rate / (1 - level))
    assert float(found.result.peak_time) == pytest.approx(3 + offset, rel=1e-13)
    assert float(found.result.peak) == pytest.approx(level + rate + (1 - level) * offset, rel=1e-13)
    assert (float(found.result.sampled_peak), found.result.sampled_peak_time) == (pytest.approx(level), 3)
    assert found.result.hidden_oscillation is False
    assert pickle.loads(pickle.dumps(found)).text() == found.text()
    assert rules(found)[-3:] == ["between-samples", "invert", "values"]


@pytest.mark.parametrize(
    ("G", "D", "is_hidden"),
    [
        (SERVO, "(z - e^-1)/(e^-1 (z - 2 + e))", True),  # deadbeat, by cancelling the plant's zero
        (SERVO, "(z - 0.368)/(0.368(z + 0.718))", True),  # the same, rounded, so that nothing cancels
        (SERVO, "1.582(z - 0.368)/(z + 0.418)", False),  # ripple-free
        ("1/(s+1) + 1/(s^2 + 4pi^2)", 1, True),  # a resonance at the sample rate
        ("1/(0.001s + 1)", "0.5z/(z-1)", False),  # a staircase is no oscillation
        ("s/(s+1)", 0.5, False),  # the plant's zero cancels the pole of the step
        ("2/(s^2 + s + 2)", "0.2z/(z-1)", False),  # radicals in the coefficients
    ],
)
def test_hidden_oscillation(G, D, is_hidden):
    found = intersample(G, D, 1)
    assert found.result.hidden_oscillation is is_hidden
    assert any("Hidden" in note for note in found.notes) is is_hidden


def test_radicals_do_not_make_a_factor_seem_hidden():
    assert not any("factor" in note for note in intersample("400/(s^2+2s+400)", "0.5/(z-1)", 1).notes)


@pytest.mark.parametrize(
    ("G", "D", "reference"),
    [
        ("e^(-0.3s)/(s+1)", "0.5z/(z-1)", "step"),
        ("(s+2)/(s+1)", "0.3z/(z-1)", "step"),
        ("400/(s^2+2s+400)", "0.5/(z-1)", "step"),
        (SERVO, 1, "1 + delta(k - 60)"),
        ("(e^(-0.3s) + 0.5e^(-1.6s))/(s+1)", "0.4z/(z-1)", "step"),
        ("(1 - e^(-0.5s))/s", "2.6z/(z-1)", "delta(k)"),
        ("1/(s^2 + 0.2s + 0.01 + pi^2)", -2, -1),  # the pair folds onto the real axis
    ],
)
def test_the_peak_is_the_top_of_a_fine_simulation(G, D, reference):
    peak = float(intersample(G, D, 1, reference=reference).result.peak)
    highest = simulate(G, D, 1, 70, reference=reference, points=100).output.max()
    assert highest <= peak + 1e-12
    assert highest == pytest.approx(peak, rel=3e-3)


def test_outputs_without_an_ordinary_peak():
    creeping = intersample("1/(s+1)", 1, 0.1).result
    assert (creeping.peak, creeping.peak_time) == (sp.Rational(1, 2), sp.oo)
    assert intersample(SERVO, 5, 1).result.peak is None
    assert intersample(SERVO, 5, 1, duration=3).result.peak > 2
    assert intersample(SERVO, 1, 1, reference=-1).result.peak < -1.44


def test_a_peak_after_millions_of_periods():
    found = intersample(SERVO, 1, 1e-6).result
    assert float(found.peak_time) == pytest.approx(math.pi / math.sqrt(0.75), rel=1e-5)
    assert float(found.peak) == pytest.approx(1 + math.exp(-math.pi / math.sqrt(3)), rel=1e-5)


def test_a_ripple_that_lasts_is_not_taken_for_a_settled_output():
    found = intersample("1/(s+1) + 1/(s^2 + 4pi^2)", 1, 1)
    assert found.result.peak is None and any("does not settle" in note for note in found.notes)


@pytest.mark.parametrize(
    ("G", "D", "period"),
    [
        ("1/(s+1)", "1.5(z-0.9)/(z-1)", 0.2),
        ("2.061/(s+1.211)", "0.606(z-0.941)/(z-1)", 0.2),
        ("17.3e^(-0.3s)/((s-0.455)(s^2+1.77s+7.29)(s+0.788)(s+3.46))", "4.37(z-0.923)/(z-0.55)", 0.2),
        ("1/(s^3 + 2s^2 + 3s + 1)", "0.2z/(z-1)", 0.5),
        ("1/(s+1)^5", "0.02z/(z-1)", 0.1),
        (SERVO, 1, 0.001),
    ],
)
def test_a_numeric_answer_is_short_and_its_result_exact(G, D, period):
    found = intersample(G, D, period)
    assert len(found.answer()) <= 600 and len(found.text()) <= 8000
    assert "root(" not in found.text() and "sqrt" not in found.answer()
    assert not found.result.transform.has(sp.Float)


def test_the_exact_answer_has_the_fields_that_a_short_one_leaves_to_the_steps():
    found = intersample("1/((s+1)(s+2)(s+3))", "1.5(z-0.9)/(z-1)", 0.2)
    assert "U(z)" not in found.answer() and "U(z)" in found.answer(exact=True)


def test_a_slow_loop_round_a_fast_plant_is_followed_to_its_end():
    found = intersample("1/(0.001s + 1)", "0.001z/(z-1)", 1).result
    assert (found.peak, found.peak_time) == (1, sp.oo)


def test_modes_that_nearly_cancel_do_not_hold_up_the_search():
    found = intersample("1/((s+1)(s+1.001)^2)", "0.0005z/(z-1)", 0.001)
    assert not found.notes and float(found.result.peak) == pytest.approx(found.result.sampled_peak, rel=1e-6)


def test_the_tabled_coefficients_give_the_modified_transform():
    found = intersample("1/((s+1)(s+2))", "1.5(z-0.9)/(z-1)", 0.2)
    table = next(
        x.table for step in found.solution.working.steps for x in step.walk() if x.rule == "coefficients"
    )
    top = sum(row[0] * entry * z ** (2 - n) for row in table.rows for n, entry in enumerate(row[1:]))
    wanted = modified_ztransform("1/((s+1)(s+2))", 0.2, 0.3, "zoh").evaluate(z=2)
    assert float(top.subs({z: 2, m: 0.3})) == pytest.approx(
        2 * (2 - math.exp(-0.2)) * (2 - math.exp(-0.4)) * wanted
    )


def test_a_cancelled_unstable_pole_is_reported():
    assert any("not internally stable" in note for note in intersample("1/(s-1)", "0.3(z-e)/(z-1)", 1).notes)


def test_parameters_and_their_degenerate_values():
    general = intersample("K/(s+a)", convention="advance")
    assert general.result.peak is None
    deadbeat = general.at(a=0, K=1, T=1).result
    assert_same(deadbeat.transform, "(m z + 1 - m)/(z - 1)")
    assert (deadbeat.peak, deadbeat.peak_time) == (pytest.approx(1), 1)


def test_wrong_results_fail_their_checks():
    working = modified_ztransform("1/(s+1)").solution.working
    with pytest.raises(CheckError):
        certify_modified(1 / (s + 1), T, m, replace(working, answer=z * working.answer))
    one = sp.S.One
    working, loop = intersample(SERVO, T=1).solution.working, Loop(1 / (s * (s + 1)), one, one, one)
    for name in ("transform", "samples", "control", "output"):
        wrong = Fields(**{**working.answer, name: working.answer[name] * sp.Rational(1000001, 10**6)})
        with pytest.raises(CheckError):
            certify_between(loop, m, replace(working, answer=wrong))
    right = working.result
    certify_peaks(right, one, 12, 1, True)
    lower = {"peak": one, "peak_time": sp.Integer(2)}  # y(2) = 1
    for change in ({"peak": sp.Float(1.4488)}, {"sampled_peak_time": one}, lower):
        with pytest.raises(CheckError):
            certify_peaks(Fields(**{**right, **change}), one, 12, 1, True)


@pytest.mark.parametrize("duration", [None, 60])
def test_a_loop_with_too_many_poles_to_find_still_has_its_peak(duration):
    found = intersample("e^(-25s)/(s + 1)", 0.5, 0.1, duration=duration).result
    assert float(found.peak) == pytest.approx(0.4999999999937168, abs=1e-15)
    assert float(found.peak_time) == pytest.approx(50.1)


def test_a_controller_of_zero_leaves_an_unstable_plant_unstable():
    assert "not internally stable" in intersample("1/(s - 1)", 0, 0.1).notes[0]
