from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from flint import acb, ctx

from zderive.common.balls import Evaluator, enclose
from zderive.common.errors import InputError
from zderive.common.symbols import Root, T, delta, k, step, z
from zderive.numeric import arrays
from zderive.numeric.arrays import evaluate_arrays
from zderive.numeric.expansions import Expansion

a, b = sp.symbols("a b")
x = a * T
CANCELLING = [
    (x - 1 + sp.exp(-x)) / a**2,
    (1 - sp.exp(-x) * (1 + x + x**2 / 2)) / a**3,
    1 - sp.exp(-x / 2) * (sp.cos(sp.sqrt(3) * x / 2) + sp.sin(sp.sqrt(3) * x / 2) / sp.sqrt(3)),
    sp.tan(x / 20) - x / 20,
    sp.log(1 + x) - x,
    sp.sqrt(1 + x) - 1 - x / 2,
    sp.cosh(x) - 1 - x * sp.sinh(x) / 2,
    sp.atan(x) - x,
    (1 + x) ** sp.Rational(1, 3) - 1,
    (1 - sp.exp(-x)) / (sp.exp(sp.I * T) - sp.exp(-x)),
]


@pytest.mark.parametrize("tree", CANCELLING, ids=str)
def test_cancellation_is_overcome_without_balls(tree, monkeypatch):
    monkeypatch.setattr(arrays, "enclose", None)
    poles, periods = np.array([0.3, 1.7, 9.1]), np.logspace(-12, 0, 13)
    found = evaluate_arrays(tree, {"a": poles[:, None], "T": periods})
    expected = [[complex(enclose(tree, {"a": p, "T": h})) for h in periods.tolist()] for p in poles.tolist()]
    np.testing.assert_allclose(found, expected, rtol=1e-12)
    assert np.iscomplexobj(found) == tree.has(sp.I)


@pytest.mark.parametrize("length", range(1, arrays._MAX_PARTS + 1))
@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("name", ["exp", "log", "sqrt", "reciprocal"])
def test_error_bounds_hold_and_are_small(name, is_complex, length):
    random = np.random.default_rng(length)
    tops = random.normal(size=60) * 10 ** random.uniform(-8, 2, 60)
    tops = tops * np.exp(1j * random.uniform(-3, 3, 60)) if is_complex else tops
    result = getattr(Expansion([tops], 0.0, length) * Expansion([np.float64(3)], 0.0, length) ** -1, name)()
    with ctx.workprec(600):
        for i, top in enumerate(tops.tolist()):
            exact = 3 / acb(top) if name == "reciprocal" else getattr(acb(top) / 3, name)()
            error = abs(sum(acb(complex(part[i])) for part in result.parts) - exact)
            assert error < result.error[i] < abs(exact) * 1e6 * result.unit


@pytest.mark.parametrize("name", sorted(arrays._FUNCTIONS.keys() - {"atan2", "Heaviside", "KroneckerDelta"}))
def test_each_function_agrees_with_balls(name):
    tree = getattr(sp, name)(a)
    for points in ([-2.5, -0.4, 0.3, 1.0, 3.0], [0.3 + 0.4j, -1 - 2j]):
        balls = [Evaluator({"a": point})(tree) for point in points]
        expected = [complex(ball) if ball.rad() < 1e-9 else np.nan for ball in balls]
        np.testing.assert_allclose(evaluate_arrays(tree, {"a": points}), expected, rtol=1e-12, atol=1e-300)


def test_a_long_run_with_mixed_needs():
    periods = np.logspace(-9, 0, 20_000)
    np.testing.assert_allclose(
        evaluate_arrays(1 - sp.exp(-T), {"T": periods}), -np.expm1(-periods), rtol=1e-12
    )


def test_extreme_cancellation_and_roots_fall_back_on_balls():
    np.testing.assert_allclose(evaluate_arrays(CANCELLING[1], {"a": [1, 2], "T": 1e-60}), 1e-180 / 6)
    np.testing.assert_allclose(evaluate_arrays(Root(3, 1, 0, 0, -a), {"a": [8, 27]}), [2, 3])


def test_undefined_entries_are_nan_and_zeros_are_zero():
    found = evaluate_arrays((sp.exp(a) - sp.exp(b)) / (a - b), {"a": [1, 2, np.nan], "b": 2})
    np.testing.assert_allclose(found, [np.e**2 - np.e, np.nan, np.nan])
    assert evaluate_arrays(1 - sp.exp(-a), {"a": [0, 1e4]}).tolist() == [0, 1]


def test_sequences_and_delays():
    sequence = (-sp.S.Half) ** k * step(k - 2) + delta(k)
    np.testing.assert_allclose(evaluate_arrays(sequence, {"k": np.arange(4)}), [1, 0, 0.25, -0.125])
    delayed = evaluate_arrays(z ** -sp.ceiling(a / T), {"a": [1.0, 1.1], "T": 0.5, "z": 2})
    np.testing.assert_allclose(delayed, [1 / 4, 1 / 8])


def test_shapes_and_exact_values():
    assert evaluate_arrays(sp.S(2), {"a": np.ones((2, 3))}).tolist() == [[2] * 3] * 2
    assert evaluate_arrays(a, {"a": []}).shape == (0,)
    assert evaluate_arrays(a, {"a": np.int64(3)}).shape == ()
    assert evaluate_arrays(a * b - 1, {"a": [3, 6], "b": Fraction(1, 3)}).tolist() == pytest.approx(
        [0, 1], abs=0
    )


@pytest.mark.parametrize(
    ("values", "message"),
    [({"a": [1]}, "b needs"), ({"a": [1, 2], "b": [1, 2, 3]}, "shapes"), ({"a": ["1"], "b": 1}, "numbers")],
)
def test_refusals(values, message):
    with pytest.raises(InputError, match=message):
        evaluate_arrays(a + b, values)
