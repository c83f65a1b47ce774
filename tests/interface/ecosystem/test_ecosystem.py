"""Against the real packages."""

import sys

import control
import numpy as np
import pytest
import sympy as sp
from scipy import signal
from sympy.physics import control as sympy_control

import zderive
from support.commands import run
from support.maths import assert_same
from zderive import c2d

p, a = sp.symbols("p a")
SERVO = "2/(s(s+1))"
SERVO_MATRICES = ([[0, 1], [0, -1]], [[0], [2]], [[1, 0]], [[0]])


@pytest.mark.parametrize(
    "system",
    [
        control.tf([2], [1, 1, 0]),
        control.zpk([], [0, -1], 2),
        control.ss(*SERVO_MATRICES),
        signal.lti([2], [1, 1, 0]),
        signal.lti([], [0, -1], 2),
        signal.lti(*SERVO_MATRICES),
        sympy_control.TransferFunction(2, p**2 + p, p),
        sympy_control.Series(
            sympy_control.TransferFunction(2, p, p), sympy_control.TransferFunction(1, p + 1, p)
        ),
        sympy_control.StateSpace(*map(sp.Matrix, SERVO_MATRICES)),
        ([2], [1, 1, 0]),
        (2, np.array([1.0, 1.0, 0.0])),
        "[2], [1 1 0]",
    ],
)
def test_every_kind_of_system_is_read(system):
    assert c2d(system, 0.5).result == c2d(SERVO, 0.5).result


def test_complex_roots_and_parameters_come_through():
    assert c2d(signal.lti([], [-1 + 2j, -1 - 2j], 5)).result == c2d("5/(s^2+2s+5)").result
    assert c2d(sympy_control.TransferFunction(a, p + a, p)).at(a=0).result == 0
    assert_same(c2d((["a"], [1, "a"])), "(1 - e^(-aT))/(z - e^(-aT))")


@pytest.mark.parametrize("make", [control.tf, lambda top, bottom, dt: signal.dlti(top, bottom, dt=dt)])
def test_the_sample_time_comes_with_the_system(make):
    assert_same(zderive.d2c(make([0.2], [1, -1], 0.1)), "2/s")
    assert_same(zderive.d2c(make([1], [1, -1], True)), "1/(Ts)")
    with pytest.raises(zderive.PeriodError):
        zderive.d2c(make([1], [1, -1], 0.1), 0.2)
    with pytest.raises(zderive.InputError, match="already discrete"):
        c2d(make([1], [1, -1], 0.1))


def test_an_integrator_survives_rounding_to_doubles():
    constants = zderive.error_constants(control.c2d(control.tf([2], [1, 4, 3, 0]), 0.1)).result
    assert constants.type == 1
    assert float(constants.Kv) == pytest.approx(2 / 3)
    assert zderive.error_constants(control.tf([1], [1, -0.999999999999], 1)).result.type == 0


def test_state_space_goes_in_and_out():
    expected = control.c2d(control.ss(*SERVO_MATRICES), 0.2)
    held = zderive.ss_c2d(control.ss(*SERVO_MATRICES), 0.2)
    for system in (held.to_control(), held.to_scipy()):
        assert system.dt == 0.2
        assert np.allclose(system.A, expected.A)
        assert np.allclose(system.B, expected.B)
    assert held.result.Phi == held.to_sympy().A
    assert held.matlab().startswith("result = ss([1, 0.18126924692201815; 0, 0.8187307530779818], [")


@pytest.mark.parametrize("method", ["zoh", "foh", "impulse", "bilinear", "euler", "backward_diff"])
def test_scipy_names_mean_what_they_do_there(method):
    top, bottom, _ = signal.cont2discrete(([1, 3], [1, 2, 5]), 0.1, method)
    ours = c2d("(s+3)/(s^2+2s+5)", 0.1, method).to_scipy()
    assert ours.dt == 0.1
    assert ours.den == pytest.approx(bottom)
    assert np.polyval(ours.num, 2) == pytest.approx(np.polyval(top[0], 2))


def test_prewarp_is_in_radians_a_second_as_in_python_control():
    theirs = control.c2d(control.tf([1], [1, 1]), 0.1, "tustin", prewarp_frequency=20)
    assert c2d("1/(s+1)", 0.1, "prewarp", prewarp=20).to_control()(2) == pytest.approx(theirs(2))
    with pytest.raises(zderive.InputError, match="needs its frequency"):
        c2d("1/(s+1)", 0.1, "prewarp")


def test_exports_keep_their_digits_or_warn():
    assert c2d("1/s^2", 1e-8).to_scipy().num.tolist() == [5e-17, 5e-17]
    many = c2d("720/((s+1)(s+2)(s+3)(s+4)(s+5)(s+6))", 0.5)
    assert control.dcgain(many.to_control()) == pytest.approx(1)
    with pytest.warns(RuntimeWarning, match="doubles cannot hold"):
        c2d("1/(s+1)^4", 1e-6).coefficients()


def test_continuous_and_symbolic_exports():
    assert zderive.d2c("1/(z-1)", 1).to_control().dt == 0
    assert c2d("a/(s+a)").to_sympy().den == zderive.parse("z - e^(-aT)")
    assert c2d("K/s").coefficients() == ([zderive.parse("KT")], [1, -1])
    with pytest.raises(zderive.InputError, match="give K, T a value"):
        c2d("K/s").to_control()


def test_matlab_text():
    assert c2d("a/(s+a)").matlab() == "result = tf([1 - exp(-T.*a)], [1, -exp(-T.*a)], T);"
    assert zderive.d2c("1/(z(z-1))", 0.5).matlab() == "result = tf([2], [1, 0], 'InputDelay', 0.5);"
    assert zderive.inverse_ztransform("z^-2/(z-1)").matlab() == "result = (k - 3 >= 0);"
    assert "result.Kp = inf;" in zderive.error_constants("1/(z-1)", 1).matlab()
    with pytest.raises(zderive.UnsupportedError, match="not a name"):
        c2d(sp.Symbol("system('x')") / sp.Symbol("s")).matlab()


def test_a_missing_package_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "control", None)
    with pytest.raises(zderive.UnsupportedError, match="pip install control"):
        c2d("1/s", 1).to_control()


def test_lists_and_systems_reach_the_stability_tests_and_the_command_line():
    assert zderive.jury([1, -1, 0.5])
    assert not zderive.routh("[1 -1 0.5]")
    assert not zderive.jury(control.ss(2, 1, 1, 0, 0.1))
    assert run('zderive c2d "[1], [1 0]" 2 --format matlab').out == "result = tf([2], [1, -1], 2);\n"


def test_arithmetic_takes_their_systems():
    assert_same(c2d("1/s", 0.5) * control.tf([2], [1, 0], 0.5), "1/(z(z-1))")
    with pytest.raises(zderive.PeriodError):
        c2d("1/s", 0.5) * control.tf([2], [1, 0], 1)


def test_a_parameter_named_w_is_not_the_variable_of_the_w_plane():
    lag = c2d("w/(s+w)", 1)
    for export in (lag.to_control, lag.to_scipy):
        with pytest.raises(zderive.InputError, match="give w a value"):
            export()
    assert "w.^k" in zderive.inverse_ztransform("z/(z-w)").matlab()


def test_a_long_result_is_exported_without_being_opened():
    closed = zderive.feedback("0.3(z - 0.9)/(z - 1)" * c2d("1/((s^2+s+1)(s+0.7)(s+2))", 0.2))
    plant = control.c2d(control.tf([1], np.polymul([1, 1, 1], [1, 2.7, 1.4])), 0.2)
    wanted = control.feedback(control.tf([0.3, -0.27], [1, -1], 0.2) * plant)
    assert closed.to_control()(2) == pytest.approx(wanted(2))
    assert closed.to_scipy().den == pytest.approx(wanted.den[0][0])
    assert closed.matlab().startswith("result = tf([")
    assert "result" not in vars(closed)


def test_matlab_names_long_formulas():
    model = zderive.ss_c2d("[0, 1, 0; 0, 0, 1; -a, -a - 1, -a - 1]", "[0; 0; 1]", "[1 0 0]", T=0.5)
    found, workspace = zderive.estimator(model, 0), {"a": 2, "exp": np.exp}
    *definitions, last = found.matlab().replace(".*", "*").replace("./", "/").replace(".^", "**").splitlines()
    exec("\n".join(definitions), workspace)  # noqa: S102
    gains = eval(last.removeprefix("result.L = ")[:-1].replace(";", ","), workspace)  # noqa: S307
    assert gains == pytest.approx([float(x) for x in found.at(a=2).sealed_result.L])
