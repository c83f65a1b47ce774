"""The worked examples with other numbers, against floating-point routes in NumPy and SciPy."""

from functools import cache

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, optimize, signal

import zderive

POINTS = (2.5, -1.7 + 0.4j, 0.3 + 1.6j)
few = settings(max_examples=8)


def near(value):
    """Within 30% of a printed value, in steps that keep it a short decimal."""
    return st.integers(70, 130).map(lambda percent: float(f"{value * percent / 100:.8g}"))


def all_near(**printed):
    return st.fixed_dictionaries({name: near(value) for name, value in printed.items()})


def sampled(top, bottom, period, method="zoh"):
    numerator, denominator, _ = signal.cont2discrete((top, bottom), period, method)
    return np.ravel(numerator), denominator


def value_of(expression, **values):
    return complex(expression.xreplace({sp.Symbol(name): sp.N(value, 30) for name, value in values.items()}))


def assert_is_ratio(expression, top, bottom, **values):
    for z in POINTS:
        expected = np.polyval(top, z) / np.polyval(bottom, z)
        assert value_of(expression, z=z, **values) == pytest.approx(expected, rel=1e-6)


def closed(controller, top, bottom):
    """The closed loop of a derived controller and a plant from SciPy, with nothing cancelled."""
    above, below = controller.coefficients()
    forward = np.polymul(above, top)
    characteristic = np.polyadd(np.polymul(below, bottom), forward)
    return np.pad(forward, (len(characteristic) - len(forward), 0)), characteristic


def radius(top, bottom, gain):
    return max(abs(np.roots(np.polyadd(bottom, gain * np.array(top)))))


@cache
def equivalent(plant, method):
    return zderive.c2d(plant, method=method)


# The plant, its printed values, and its coefficients.
PLANTS = {
    "FPW 4.5": ("a/(s+a)", {"a": 5, "T": 0.2}, lambda a: ([a], [1, a])),
    "FPW 7.7": ("a/(s(s+a))", {"a": 0.1, "T": 1}, lambda a: ([a], [1, a, 0])),
    "FPW 7.10": ("1/(s(s+a)^2)", {"a": 1, "T": 0.2}, lambda a: ([1], np.poly([0, -a, -a]))),
    "FPW 3.2": ("K(s+a)/(s+b)", {"K": 70, "a": 2, "b": 10, "T": 0.05}, lambda K, a, b: ([K, K * a], [1, b])),
    "notes 5.10": ("1/((s+a)(s+b))", {"a": 1, "b": 10, "T": 0.1}, lambda a, b: ([1], np.poly([-a, -b]))),
    "exam 1": (
        "1 - s(s+b)/((s+a)^2 + 1)",
        {"a": 0.44, "b": 1.44, "T": 0.785},
        lambda a, b: ([2 * a - b, a * a + 1], [1, 2 * a, a * a + 1]),
    ),
}
METHODS = {"zoh": "zoh", "foh": "foh", "tustin": "bilinear", "forward": "euler", "backward": "backward_diff"}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("example", PLANTS)
@few
@given(data=st.data())
def test_general_equivalents(example, method, data):
    plant, printed, coefficients = PLANTS[example]
    values = data.draw(all_near(**printed))
    model = coefficients(**{name: value for name, value in values.items() if name != "T"})
    assert_is_ratio(
        equivalent(plant, method).result, *sampled(*model, values["T"], METHODS[method]), **values
    )


@few
@given(all_near(a=1, L=1.5, T=1))
def test_fractional_dead_time_of_fpw_4_8(values):
    top, bottom = equivalent("a e^(-Ls)/(s+a)", "zoh").at(**values).coefficients()
    times = values["T"] * np.arange(10)
    expected = 1 - np.exp(-values["a"] * np.maximum(times - values["L"], 0))
    found = signal.lfilter(np.pad(top, (len(bottom) - len(top), 0)), bottom, np.ones(10))
    assert found == pytest.approx(expected, abs=1e-12)


@few
@given(near(0.9), near(0.2))
def test_difference_equation_of_fpw_4_1(a, b):
    solution = zderive.solve_difference(f"y(k) = {a} y(k-1) - {b} y(k-2) + u(k)", input="0.5^k").result
    expected = signal.lfilter([1], [1, -a, b], 0.5 ** np.arange(8))
    assert [value_of(solution.subs("k", k)) for k in range(8)] == pytest.approx(expected)


@few
@given(near(10), near(1))
def test_limit_of_gain_of_fpw_7_6(tau, period):
    limit = float(zderive.stable_range(f"K/(s({tau}s + 1))", "K", period).result.sup)
    plant = sampled([1], [tau, 1, 0], period)
    assert radius(*plant, 0.999 * limit) < 1 < radius(*plant, 1.001 * limit)


@few
@given(near(1), near(0.2))
def test_margins_of_fpw_7_10(a, period):
    found = zderive.margins(f"0.5/(s(s + {a})^2)", period).result
    top, bottom = sampled([0.5], np.poly([0, -a, -a]), period)

    def response(frequency):
        z = np.exp(1j * frequency * period)
        return np.polyval(top, z) / np.polyval(bottom, z)

    crossover = optimize.brentq(lambda frequency: abs(response(frequency)) - 1, 0.01, 5)
    assert float(found.phase_margin) == pytest.approx(np.angle(-response(crossover), deg=True), abs=1e-5)
    assert radius(top, bottom, float(found.gain_margin)) == pytest.approx(1)


@few
@given(near(3.7))
def test_overshoot_of_fpw_2_2(gain):
    found = zderive.step_info(zderive.feedback(f"{gain}*10(s + 3)/(s(s + 2)(s + 10))")).result
    top = 10 * gain * np.array([1, 3])
    _, output = signal.step((top, np.polyadd([1, 12, 20, 0], top)), T=np.linspace(0, 2, 2001))
    assert float(found.overshoot) == pytest.approx(100 * (output.max() - 1), abs=1e-3)


@few
@given(near(100), near(5), near(1))
def test_optimal_gain_of_fpw_2_4(position, rate, effort):
    found = zderive.lqr("[0 1; 0 0]", "[0; 1]", f"[{position} 0; 0 {rate}]", effort).result
    cost = linalg.solve_continuous_are([[0, 1], [0, 0]], [[0], [1]], np.diag([position, rate]), effort)
    assert list(map(float, found.K)) == pytest.approx(cost[1] / effort)


@few
@given(near(1), near(10), near(0.1))
def test_deadbeat_of_notes_5_12(a, b, period):
    controller = zderive.deadbeat(f"1/((s + {a})(s + {b}))", ripple_free=True, T=period)
    top, bottom = sampled([1], np.poly([-a, -b]), period)
    output = signal.lfilter(*closed(controller, top, bottom), np.ones(8))
    assert output == pytest.approx([0, top[1] / top.sum(), *[1] * 6])


@few
@given(near(5), near(2), near(1))
def test_dahlin_of_process_26_5(first, second, time_constant):
    controller = zderive.dahlin(f"1/(({first}s + 1)({second}s + 1))", time_constant, 1)
    plant = sampled([1], np.polymul([first, 1], [second, 1]), 1)
    output = signal.lfilter(*closed(controller, *plant), np.ones(8))
    assert output == pytest.approx(1 - np.exp(-np.arange(8) / time_constant))


@few
@given(near(2), near(2), near(0.1))
def test_pd_controller_of_the_lecture(decay, frequency, period):
    controller = zderive.locus_design("1/s^2", zderive.s_to_z(f"-{decay} + {frequency}j", period), kind="pd")
    roots = np.roots(closed(controller, *sampled([1], [1, 0, 0], period))[1])
    assert min(abs(roots - np.exp(complex(-decay, frequency) * period))) < 1e-7
