import control
import numpy as np
import pytest
import sympy as sp
from flint import acb, arb, ctx
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import cont2discrete

from zderive.common.balls import Evaluator
from zderive.common.errors import InputError, NotApplicableError
from zderive.common.symbols import s
from zderive.numeric.equivalents.equivalents import equivalent
from zderive.numeric.systems import read_system

POINT = 0.7 + 0.9j
TENTH = sp.Rational(1, 10)
SCIPY_NAMES = {"forward": "euler", "backward": "backward_diff", "tustin": "bilinear"}
factors = st.sampled_from([s, s + 1, s + 3, s - 1, s**2 + 2 * s + 5, s**2 + 4, s**3 + s + 1])


def value(plant, period, method, point=POINT, **options):
    with ctx.workprec(300):
        number = Evaluator()
        system = read_system(plant, "s", number)
        return complex(equivalent(system, number(period).real, method, **options)(acb(point)))


def coefficients(polynomial):
    return [float(c) for c in sp.Poly(polynomial, s).all_coeffs()]


@pytest.mark.parametrize("method", ["zoh", "foh", "impulse", "forward", "backward", "tustin"])
@given(
    poles=st.lists(factors, min_size=1, max_size=3), top=st.lists(st.integers(1, 5), min_size=1, max_size=4)
)
def test_against_scipy(method, poles, top):
    bottom = sp.prod(poles)
    top = top[: sp.degree(bottom, s) + (method != "impulse")]
    num, den, _ = cont2discrete((top, coefficients(bottom)), 0.5, SCIPY_NAMES.get(method, method))
    expected = np.polyval(num[0], POINT) / np.polyval(den, POINT)
    assert value(sp.Poly(top, s).as_expr() / bottom, 0.5, method) == pytest.approx(expected, rel=1e-7)


def test_prewarping_and_matching_against_python_control():
    plant, peer = (s**2 + 400) / (s**2 + 8 * s + 300), control.tf([1, 0, 400], [1, 8, 300])
    warped = control.c2d(peer, 0.1, "tustin", prewarp_frequency=20)
    assert value(plant, TENTH, "tustin", prewarp=arb(20)) == pytest.approx(warped(POINT))
    assert value(plant, TENTH, "matched") == pytest.approx(control.c2d(peer, 0.1, "matched")(POINT))


def test_a_fractional_delay_with_complex_poles():
    top = [0.01187323580675338, 0.06408355022766295, 0.009720659063527744]
    bottom = [1, -2 * np.exp(-0.15) * np.cos(7.75**0.5 / 10), np.exp(-0.3), 0, 0, 0]
    found = value(10 * sp.exp(-s / 4) / (s**2 + 3 * s + 10), TENTH, "zoh")
    assert found == pytest.approx(np.polyval(top, POINT) / np.polyval(bottom, POINT), rel=1e-12)


@pytest.mark.parametrize("method", ["zoh", "foh", "causal_foh", "impulse", "forward", "tustin", "matched"])
@pytest.mark.parametrize("samples", [3, 1000])
def test_a_whole_delay_is_a_power_of_z(method, samples):
    plant = (s + 3) / (s + 1)
    delayed = value(plant * sp.exp(-samples * TENTH * s), TENTH, method)
    assert delayed * POINT**samples == pytest.approx(value(plant, TENTH, method))


def test_the_causal_hold_extrapolates():
    # Over each period an integrator gains T (3 u(k) - u(k-1))/2.
    expected = 0.1 * (3 - 1 / POINT) / 2 / (POINT - 1)
    assert value(1 / s, TENTH, "causal_foh") == pytest.approx(expected)


def test_a_delayed_triangle_hold_interpolates():
    assert value(sp.exp(-s / 4), 1, "foh") == pytest.approx(0.75 + 0.25 / POINT)


@pytest.mark.parametrize("sign", [1, -1])
def test_matching_at_a_frequency(sign):
    plant, point = sign * (s - 2) / (s * (s + 1) ** 2), np.exp(0.3j)
    found = value(plant, TENTH, "matched", point, match_at=arb(3), strictly_proper=False)
    shape = (point + 1) ** 2 * (point - np.exp(0.2)) / ((point - 1) * (point - np.exp(-0.1)) ** 2)
    assert found == pytest.approx(sign * shape / abs(shape) * 13**0.5 / 30)


@pytest.mark.parametrize(
    ("plant", "method", "error"),
    [
        (sp.exp(-s / 2) / s, "tustin", NotApplicableError),
        (sp.exp(s) / s, "zoh", NotApplicableError),
        (s**2, "zoh", NotApplicableError),
        (1 / s, "simpson", InputError),
    ],
)
def test_refusals(plant, method, error):
    with pytest.raises(error):
        value(plant, 1, method)
