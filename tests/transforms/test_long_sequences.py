"""Inverse transforms of long and of delayed systems."""

import numpy as np
import pytest
import sympy as sp
from scipy.signal import lfilter

import zderive
from support.maths import rules
from zderive import c2d, feedback, inverse_ztransform, step_response
from zderive.common.symbols import k, step
from zderive.symbolic.reading import read
from zderive.symbolic.systems.modes.poles import Pole


def servo(gain="5", period="0.1"):
    return feedback(f"{gain}(z-0.9)/(z-0.5)" * c2d("1/(s(s+1))", period))


def test_a_long_loop_is_inverted_in_decimals():
    found = step_response(servo())
    assert "1 + 0.8953^k (0.4957sin(0.02737k) - 1.305cos(0.02737k)) + 0.3054(0.5906)^k" in found.answer()
    assert "Y(z)/z ≈ 1/(z - 1) + 0.3054/(z - 0.5906)" in str(found)
    assert rules(found) == [
        "input",
        "output",
        "partial-fractions",
        "table-form",
        "transform-pairs",
        "linearity",
    ]
    assert not found.result.has(sp.Float)
    assert found.typed_system.modes[Pole(sp.S.One)][0].weight == 1


@pytest.mark.parametrize("method", ["partial_fractions", "long_division", "residues"])
def test_repeated_long_poles_agree_with_a_recursion(method):
    loop, decay = servo(), np.exp(-0.1)
    top = 5 * np.polymul([1, -0.9], [decay - 0.9, 1 - 1.1 * decay])
    bottom = np.polyadd(np.poly([0.5, 1, decay]), top)
    expected = lfilter([0, *top], bottom, lfilter([0, *top], bottom, np.eye(12)[0]))
    found = inverse_ztransform(loop * loop, method=method)
    assert found.evaluate(k=range(12)) == pytest.approx(expected, abs=1e-9)
    assert "root(" not in str(found)


def test_a_sampled_plant_gets_its_own_weights_back():
    found = step_response("1/((s+a)(s+b))")
    assert "1/(ab) + e^(-akT)/(a(a - b)) + e^(-bkT)/(b(b - a))" in found.answer()
    assert set(found.conditions) == {read("a != 0"), read("b != 0"), read("a != b")}


@pytest.mark.parametrize(
    ("transform", "shifts"),
    [
        ("(1 + z^-2 + z^-5)/(1 - 0.5z^-1)", {2, 5}),
        ("z/(z - 0.5) + z^-2 z/(z - a)", {2}),
        ("(1 + z^-1)^4/(1 - 0.5z^-1)", {1, 2, 3, 4}),
        ("(z^-3 - z^-700)/(1 - z^-1 + 0.5z^-2)", {2, 699}),
    ],
)
def test_a_delayed_sum_gives_shifted_terms(transform, shifts):
    found = inverse_ztransform(transform)
    assert found.result.atoms(sp.Heaviside) == {step(k - n) for n in shifts}
    assert not found.result.has(sp.KroneckerDelta)
    assert set(found.typed_system.shifts) == shifts


def test_a_cubic_in_a_gain_is_worked_in_named_roots():
    found = step_response(servo("K"))
    assert "p1 ≈ root(x^3" in found.answer()
    assert found.evaluate(K=5, k=7) == pytest.approx(step_response(servo()).evaluate(k=7))


def test_a_long_loop_in_a_parameter_is_refused_with_its_name():
    with pytest.raises(zderive.LimitError, match="in place of K"):
        step_response(feedback("K(z-0.9)/(z-1)" * c2d("e^(-12s)/((s+1)(s+2)(s+3))", 1)))


def test_a_complex_pole_may_meet_a_real_factor():
    found = inverse_ztransform("z/((z - j)(z^2 + 1))")
    assert [sp.expand(found.result.subs(k, n)) for n in range(4)] == [0, 0, 1, sp.I]


def test_sums_and_steady_waves_of_a_long_loop():
    plant = c2d("17.3e^(-0.2s)/((s+0.455)(s^2+1.77s+7.29)(s+0.788))", "0.2")
    loop = feedback("0.05(z-0.92)/(z-1)" * plant)
    pulses = zderive.pulse_response(loop).evaluate(k=range(1500))
    assert zderive.sum_of_squares(loop).evaluate() == pytest.approx(np.sum(pulses**2))
    steady = zderive.sinusoidal_response(loop, 2).evaluate(k=0)
    assert steady == pytest.approx(pulses @ np.sin(-0.4 * np.arange(1500)))
    assert zderive.final_value(loop * "z/(z-1)").result == 1


def test_a_long_running_sum_loses_its_pole_at_one():
    assert zderive.sum_of_squares("(1 - z^-300)/(1 - z^-1)").result == 300


def test_long_poles_in_a_period_get_names():
    ramp = feedback("2.17(z-0.88)/(z-0.37)" * c2d("0.183/(s+0.112)", "T")) * "z/(z-1)^2"
    found = inverse_ztransform(ramp)
    assert "p1^k" in found.answer() and len(str(found)) < 4000
    assert found.evaluate(T=1, k=2) == pytest.approx(2.17 * 0.183 / 0.112 * (1 - np.exp(-0.112)))


def test_poles_that_are_real_at_every_gain_are_not_taken_as_a_pair():
    closed = zderive.feedback("0.373(z-0.84)/(z-1)" * zderive.c2d("K/(s+72)", "0.005"))
    response = zderive.step_response(closed)
    assert not response.result.has(sp.cos)
    wanted = zderive.step_response(closed.at(K=90)).evaluate(k=5)
    assert complex(response.result.subs({"K": 90, "k": 5})) == pytest.approx(wanted)
