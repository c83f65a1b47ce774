"""Whole problems on generated plants: each result feeds the next, and all are right and readable."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import zderive

PERIOD = 0.2
POINT = 1.3 + 0.7j
rates = st.integers(3, 45).map(lambda n: n / 10)
factors = st.one_of(
    rates.map(lambda a: (f"(s+{a})", [1, a])),
    st.tuples(st.integers(3, 15), st.integers(8, 40)).map(
        lambda n: (f"(s^2+{n[0] / 10}s+{n[1] / 10})", [1, n[0] / 10, n[1] / 10])
    ),
)
plants = st.tuples(st.lists(factors, min_size=1, max_size=2), st.booleans(), st.integers(0, 2))
few = settings(max_examples=12)


def held(plant):
    """zderive's hold equivalent, and SciPy's numerator and denominator of the same length."""
    parts, has_integrator, delay = plant
    text = "s" * has_integrator + "".join(part for part, _ in parts)
    bottom = np.poly1d([1, 0] if has_integrator else [1])
    for _, coefficients in parts:
        bottom *= np.poly1d(coefficients)
    top, bottom, _ = signal.cont2discrete(([1], bottom.coeffs), PERIOD)
    ours = zderive.c2d(f"e^(-{delay * PERIOD:.1f}s)/({text})", PERIOD)
    return ours, np.r_[np.zeros(delay), top[0]], np.r_[bottom, np.zeros(delay)]


def loop_of(plant):
    ours, top, bottom = held(plant)
    return (
        "0.3(z-0.83)/(z-0.41)" * ours,
        np.convolve([0.3, -0.3 * 0.83], top),
        np.convolve([1, -0.41], bottom),
    )


def readable(derivation):
    text = derivation.text()
    assert len(derivation.answer()) <= 600
    assert len(text) <= 8000
    assert not any(word in text for word in ("root(", "Constant"))
    return derivation


def value_at(expression, **values):
    return complex(expression.xreplace({sp.Symbol(n): sp.sympify(x) for n, x in values.items()}).evalf(20))


@few
@given(plants)
def test_a_closed_loop_its_poles_and_its_step_response(plant):
    loop, top, bottom = loop_of(plant)
    closed = readable(zderive.feedback(loop))
    assert not closed.result.has(sp.Float)
    assert closed.evaluate(z=POINT) == pytest.approx(np.polyval(top, POINT) / np.polyval(top + bottom, POINT))
    found = [complex(pole) for pole in readable(zderive.poles(closed)).result]
    assert np.poly(found) == pytest.approx(top + bottom, abs=1e-9)
    response = readable(zderive.step_response(closed))
    wanted = signal.lfilter(top, top + bottom, np.ones(12))
    assert [response.evaluate(k=k) for k in (0, 3, 11)] == pytest.approx(wanted[[0, 3, 11]], abs=1e-9)
    assert bool(readable(zderive.jury(closed))) == (max(map(abs, found)) < 1)


@few
@given(plants)
def test_the_stable_range_the_locus_and_the_gain_margin_meet_the_circle_together(plant):
    loop, top, bottom = loop_of(plant)
    gains = readable(zderive.stable_range(loop)).result
    limit = float(gains.sup)
    assert max(abs(np.roots(bottom + limit * top))) == pytest.approx(1, abs=1e-6)
    crossings = readable(zderive.root_locus(loop)).result.crossings
    assert any(float(gain) == pytest.approx(limit) for _, gain in crossings)
    margins = readable(zderive.margins(loop)).result
    assert any(float(gain) == pytest.approx(limit) for _, gain in margins.phase_crossings)


@few
@given(plants, st.sampled_from(["direct", "series", "parallel"]))
def test_a_deadbeat_design_settles_and_can_be_programmed(plant, structure):
    ours, top, _ = held(plant)
    controller = readable(zderive.deadbeat(ours, ripple_free=True))
    response = readable(zderive.step_response(readable(zderive.feedback(controller * ours))))
    assert response.evaluate(k=len(top) + 1) == pytest.approx(1)
    programmed = readable(zderive.realization(controller, structure)).result.D
    assert value_at(programmed, z=POINT) == pytest.approx(controller.evaluate(z=POINT))


@settings(max_examples=4)
@given(rates, st.booleans())
def test_a_symbolic_loop_is_worked_in_names_and_agrees_with_the_numeric_one(rate, has_integrator):
    plant = f"1/({'s' * has_integrator}(s+a)(s+{rate}))"
    general, numeric = (
        zderive.feedback("0.3(z-0.83)/(z-0.41)" * zderive.c2d(text, period))
        for text, period in ((plant, "T"), (plant.replace("a", "0.25"), PERIOD))
    )
    values = {"a": sp.Rational(1, 4), "T": sp.Rational(1, 5)}
    assert value_at(general.result, z=POINT, **values) == pytest.approx(numeric.evaluate(z=POINT))
    verdict = zderive.jury(general)
    assert max(len(general.text()), len(verdict.text())) <= 8000
    assert bool(verdict.at(**values)) == bool(zderive.jury(numeric))
