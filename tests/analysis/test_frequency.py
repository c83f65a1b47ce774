import math
import pickle
import random

import control
import numpy as np
import pytest
import sympy as sp

import zderive
from support.maths import rules
from zderive import bandwidth, c2d, frequency_response, margins, nyquist, robustness
from zderive.common.errors import CheckError, InputError, NotApplicableError, UnsupportedError
from zderive.common.notation import Fields
from zderive.common.symbols import T, s, z
from zderive.proofs.analysis.frequency import (
    certify_bandwidth,
    certify_margins,
    certify_nyquist,
    certify_response,
    certify_robustness,
)
from zderive.symbolic.analysis.frequency.robustness import Bound
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Working

oo = math.inf
W_PLANT = "100/(w(1+w)(1+w/100))"


def assert_fields(derivation, **wanted):
    found = {name: float(derivation.result[name]) for name in wanted}
    assert found == pytest.approx(wanted, rel=1e-6, abs=1e-12)


@pytest.mark.parametrize(
    ("loop", "period", "wanted"),
    [
        ("2/(s(s+1))", 0.2, {"phase_margin": 31.56638}),
        ("1/(s(s+1)^2)", None, {"phase_margin": 21.38639, "gain_margin": 2, "phase_crossover": 1}),
        ("5/(s(s+1)^2)", None, {"phase_margin": -23.17918, "gain_margin": 0.4}),
        (
            "70(s+2)/((s+10)s(s+1))",
            None,
            {"phase_margin": 49.54613, "gain_crossover": 6.17877, "bandwidth": 10.17165},
        ),
        ("1/(s(s+1))", None, {"phase_margin": 51.82729, "gain_crossover": 0.7861514, "gain_margin": oo}),
        ("e^(-0.5s)/(s(s+1))", None, {"phase_margin": 29.30571}),
        ("1/(s(s+1))", 2, {"gain_margin": 1.455679}),
        (
            "1/(s(s+1)^2)",
            0.2,
            {"gain_margin": 1.675171, "phase_crossover": 0.9126562, "phase_margin": 17.50403},
        ),
        (W_PLANT, None, {"phase_crossover": 10, "gain_margin_db": 0.08642748}),
        (
            f"({W_PLANT})(w/18.86+1)/(w/50.96+1)",
            None,
            {"phase_crossover": 49.20059, "gain_margin_db": 22.55847},
        ),
        (f"({W_PLANT})(5w+1)/(70w+1)", None, {"phase_crossover": 9.013519, "gain_margin_db": 21.20448}),
    ],
)
def test_course_examples(loop, period, wanted):
    assert_fields(margins(loop, period), **wanted)


def test_lead_designed_in_the_w_plane():
    lead = c2d("(0.9790s+1)/(0.3534s+1)", 0.2, "tustin")
    assert_fields(margins(lead * c2d("2/(s(s+1))", 0.2)), phase_margin=48.93806, gain_margin_db=14.40585)


def test_crossings_at_zero_and_at_the_nyquist_frequency():
    found = margins("0.3/(z - 1.2)")
    assert found.result.phase_crossings == ((0, sp.Rational(2, 3)), (sp.pi / T, sp.Rational(22, 3)))
    assert found.result.gain_margin == found.result.gain_reduction_margin == sp.Rational(2, 3)
    assert rules(found)[:3] == ["frequency-axis", "phase-crossovers", "gain-margin"]
    assert_fields(found.at(T=0.1), gain_crossover=2.044802, gain_increase_margin=22 / 3)
    assert pickle.loads(pickle.dumps(found)).result == found.result


def test_a_tiny_period_gives_the_continuous_margins():
    assert_fields(margins("1/(s(s+1)^2)", "1e-12"), gain_margin=2, phase_margin=21.38639, phase_crossover=1)


def test_a_long_delay():
    crossover = 2 * math.asin(0.01)
    lag = math.pi / 2 - 50.5 * crossover
    found = margins("0.02z^-50/(z - 1)", 1)
    assert len(found.result.phase_crossings) == 26
    assert_fields(
        found, phase_crossover=math.pi / 101, phase_margin=math.degrees(lag), delay_margin=lag / crossover
    )
    points = np.exp(1j * np.linspace(0.02, 0.04, 100_001))
    assert_fields(found, vector_margin=abs(1 + 0.02 * points**-50 / (points - 1)).min())


def test_dead_time():
    assert_fields(margins("e^-s/s"), gain_margin=math.pi / 2, delay_margin=math.pi / 2 - 1)
    assert_fields(margins("0.5(s+1)e^-s/(s+2)"), gain_margin=2, phase_crossover=oo, peak_sensitivity=2)


def test_one_dead_time_may_stand_in_every_term():
    assert margins("e^-s/(s+1) + e^-s/(s+2)").result == margins("(2s+3)e^-s/((s+1)(s+2))").result


def test_a_state_space_model_stands_for_its_transfer_function():
    model = zderive.ss_c2d("[0, 1; 0, -1]", "[0; 2]", "[1, 0]", T=0.2)
    assert_fields(margins(model), phase_margin=31.56638)


def test_a_held_plant_has_a_readable_response():
    found = frequency_response(c2d("10/(s(s+1)(s+4))", 0.1))
    assert "sqrt(0.009056 + 3.619sin(0.05omega)^2)" in found.answer()
    assert float(found.result.magnitude.subs("omega", 2)) == pytest.approx(0.49916, rel=1e-4)


def test_a_tangency_is_a_crossing_and_a_near_miss_is_not():
    counts = [
        len(margins(f"({gain})s/(s^2+s+1)").result.gain_crossings) for gain in ("1-1e-20", 1, "1+1e-20")
    ]
    assert counts == [0, 1, 2]


@pytest.mark.parametrize(
    ("loop", "gain", "phase", "stable"),
    [("2", oo, oo, True), ("-0.5", 2, oo, True), ("1", oo, 180, True), ("-1", 1, 0, False),
     ("1/z", 1, 0, False),
     ("(1-0.5z)/(z-0.5)", 1, 0, False), ("(z+1)^2/(z^2+1)", 1, 0, False), ("0.25(z+1)/z", oo, oo, True)],
)  # fmt: skip
def test_constant_all_pass_and_real_loops(loop, gain, phase, stable):
    found = margins(loop, 1)
    assert_fields(found, gain_margin=gain, phase_margin=phase)
    assert bool(found.result.stable) is stable


@pytest.mark.parametrize("loop", ["5/(s(s+1)^2)", "0.2(z-1)/((z-1)(z-0.5))", "(s-1)/((s-1)(s+2))"])
def test_says_when_the_closed_loop_is_not_stable(loop):
    found = margins(loop, 0.1)
    assert not found.result.stable and found.result.delay_margin is None
    assert "no measure of safety" in found.notes[0]


def test_agrees_with_python_control():
    chance = random.Random(4)
    for _ in range(12):
        top = [chance.randint(1, 30) for _ in range(chance.randint(1, 2))]
        bottom = [1, *(chance.randint(2, 15) for _ in range(2)), 0]
        gain, phase, distance, *_ = control.stability_margins(control.tf(top, bottom))
        found = margins(sp.Poly(top, s).as_expr() / sp.Poly(bottom, s).as_expr())
        assert_fields(found, gain_margin=gain, phase_margin=phase)
        if found.result.stable:
            assert_fields(found, vector_margin=distance)


def test_nyquist_count_agrees_with_the_roots():
    chance = random.Random(7)
    factors = [z, z - 1, z + 1, z**2 + 1, z - 2, 2 * z - 1, 4 * z**2 + 2 * z + 1, z**2 - z + 1]
    for _ in range(40):
        top = sp.Rational(chance.randint(-30, 30) or 1, 7) * (3 * z + chance.randint(-5, 5))
        bottom = sp.Mul(*chance.choices(factors, k=3))
        sizes = abs(np.roots([float(c) for c in sp.Poly(top + bottom, z).all_coeffs()]))
        if abs(sizes - 1).min() > 1e-6:
            assert (sizes > 1).sum() == nyquist(top / bottom).result.Z, top / bottom


@pytest.mark.parametrize(
    ("loop", "counts"),
    [("2e^(-0.2s)/(s-1)", (1, 1, 0)), ("10e^-s/s", (0, -4, 4)), ("(s+1)^2/s^3", (0, 0, 0)),
     ("0.1z^-50/(z-1)", (0, -2, 2)), ("1/s^2", (0, None, None)),
     ("0.1(z-1)z^-50/(z-1)^2", (0, -2, 2))],
)  # fmt: skip
def test_nyquist_counts(loop, counts):
    found = nyquist(loop).result
    assert counts == (found.P, found.N, found.Z)


def test_frequency_response():
    assert_fields(frequency_response(W_PLANT, 31), phase=-195.3758)
    assert_fields(frequency_response("z^-50/(z - 0.5)", "pi", 1), magnitude=2 / 3, phase=-51 * 180)
    assert frequency_response("1/(s+1)", 1).result.magnitude == 1 / sp.sqrt(2)
    assert frequency_response("(z+1)/z", "pi", 1).result.phase is None
    general = frequency_response("K/(z - a)")
    a, K, omega = sp.symbols("a K omega")
    assert general.result.magnitude == abs(K) / sp.sqrt(a**2 - 2 * a * sp.cos(omega * T) + 1)
    assert_fields(general.at(K=2, a=0, omega=1, T=0.5), magnitude=2, phase=-math.degrees(0.5))


def test_bandwidth():
    assert float(bandwidth("(1.05s+0.67)/(s^2+1.15s+0.67)").result) == pytest.approx(1.552048)
    motor = zderive.feedback("1800000(1+0.0008s+1/(0.003s))/((s+60)(s+600))")
    assert float(bandwidth(motor).result) == pytest.approx(1994.543)
    assert float(bandwidth("1/(s+1)", drop=20).result) == pytest.approx(math.sqrt(99))
    assert bandwidth("(z+1)/z").result == sp.pi / (2 * T)
    assert bandwidth("1/z").result is sp.oo


def test_robustness():
    # An error below 0.005 up to 100 Hz: |S| = ω/√(ω² + K²) needs K of about 200 times the band edge.
    verdicts = [
        robustness(f"{K}/s", performance=200, below="200pi").result.performance_met
        for K in (125_600, 125_700)
    ]
    assert verdicts == [False, True]
    edge = robustness("1/s", performance=1, uncertainty=1).result
    assert (edge.performance_met, edge.uncertainty_met) == (True, False)
    assert_fields(robustness("0.5e^-s/s", performance="0.3/s"), performance_peak=0.6)
    assert not robustness("3/(z-1)", performance=0.001).result.performance_met


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: margins("K/(z-1)"), InputError, "value to K"),
        (lambda: margins("z^2/(z-1)"), NotApplicableError, "not causal"),
        (lambda: margins("0"), NotApplicableError, "is zero"),
        (lambda: margins("j/(z-1)"), InputError, "real"),
        (lambda: margins("2e^-s"), NotApplicableError, "unstable"),
        (lambda: margins("(1-e^-s)/s"), UnsupportedError, "different dead times"),
        (lambda: margins("1/sqrt(s)"), UnsupportedError, "ratio of polynomials"),
        (lambda: bandwidth("1/s"), NotApplicableError, "close the loop"),
        (lambda: bandwidth("1/(s+1)", drop=-3), InputError, "positive"),
        (lambda: frequency_response("1/(z-1)", 0, 1), NotApplicableError, "pole"),
        (lambda: frequency_response("z^-N/(z-a)"), UnsupportedError, "delay a value"),
        (lambda: robustness("1/s"), InputError, "weight"),
        (lambda: robustness("1/(z-1)", 1, uncertainty=1, above=4), InputError, "Nyquist"),
    ],
)
def test_refusals(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_wrong_margins_are_rejected():
    loop, one = sp.Rational(3, 10) / (z - sp.Rational(6, 5)), sp.S.One
    right = margins(loop, 1).result
    certify_margins(loop, z, one, right)
    numbers = [name for name, x in right.items() if isinstance(x, sp.Expr)]
    changes = [{name: right[name] + sp.Rational(1, 1000)} for name in numbers]
    changes += [{"stable": sp.false}, {"gain_crossings": (), "phase_margin": sp.oo, "gain_crossover": sp.oo}]
    for change in changes:
        with pytest.raises(CheckError):
            certify_margins(loop, z, one, Fields(**{**right, **change}))


@pytest.mark.parametrize(("loop", "missing"), [("0.1z^-5/(z-1)", 1), ("0.3/(z-1.2)", 1)])
def test_a_missed_phase_crossover_is_rejected(loop, missing):
    right = margins(loop, 1).result
    kept = right.phase_crossings[:missing] + right.phase_crossings[missing + 1 :]
    with pytest.raises(CheckError, match="not listed"):
        certify_margins(zderive.parse(loop), z, sp.S.One, Fields(**{**right, "phase_crossings": kept}))


def test_other_wrong_results_are_rejected():
    lag, one = 1 / (s + 1), sp.S.One
    peak = Fields(
        performance_peak=one / 2, performance_frequency=sp.S.Zero, performance_met=True, stable=True
    )
    response = Working(Fields(**{**frequency_response(lag, 1).result, "phase": 45 * one}), ())
    general = Working(Fields(**{**frequency_response(lag).result, "phase": 45 * one}), ())
    for check in (
        lambda: certify_nyquist(lag, s, None, Fields(P=0, N=-2, Z=2, stable=False)),
        lambda: certify_bandwidth(lag, s, None, 1 / sp.sqrt(2), sp.oo),
        lambda: certify_robustness(
            lag, s, None, [Bound("performance", TransferFunction.constant(1, s), sp.S.Zero, sp.oo)], peak
        ),
        lambda: certify_response(lag, s, one, response, ()),
        lambda: certify_response(lag, s, sp.Symbol("omega"), general, ()),
    ):
        with pytest.raises(CheckError):
            check()


@pytest.mark.parametrize("exponent", [12, 20])
def test_margins_at_a_tiny_period(exponent):
    period = sp.Rational(1, 10**exponent)
    found = margins("1/(s(s+1))", period).result
    assert float(found.gain_margin * period) == pytest.approx(2)
    assert found.phase_crossings[-1][0] == sp.pi / period
