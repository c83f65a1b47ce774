import numpy as np
import pytest
import scipy.linalg
import scipy.signal
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import zderive
from zderive import estimator, lqr, state_feedback
from zderive.common.symbols import z
from zderive.numeric.evaluate import evaluate

SATELLITE = "[0 1; 0 0]", "[0; 1]"
TENTHS = st.integers(-15, 15).map(lambda n: sp.Rational(n, 10))
STABLE = st.integers(-9, 9).map(lambda n: sp.Rational(n, 10))


def near(*values):
    return pytest.approx(list(values), rel=2e-6)


def floats(values):
    return [float(value) for value in values]


def step_of(design, rule):
    return next(step for step in design.steps if step.rule == rule)


@pytest.mark.parametrize(
    ("zeta", "wn", "period", "row"),
    [(0.5, 5, 0.1, (-1.413844, 0.6065307)), (0.88, 1.15, 0.02, (-1.959810, 0.9603284))],
)
def test_desired_poles_in_s_are_mapped(zeta, wn, period, row):
    for poles in (f"s^2 + 2({zeta})({wn})s + {wn}^2", zderive.s_to_z(zeta=zeta, wn=wn, T=period)):
        found = state_feedback("[0 1; 0 0]", "[0; 1]", poles, period).result
        assert floats(found.K)[::-1] == near(*row)


def test_example_2_4_of_franklin():
    design = state_feedback(*SATELLITE, "s^2 + 4.8s + 9", C="[1 0]")
    assert list(design.result.K) == [9, sp.Rational(24, 5)] and design.result.N == 9
    assert step_of(design, "controllability").after == sp.Matrix([[0, 1], [1, 0]])
    for Q, gain, wn, zeta in [
        ("[1 0; 0 0]", (1, 1.414214), 1, 0.7071068),
        ("[100 0; 0 0]", (10, 4.472136), 3.162278, 0.7071068),
        ("[100 0; 0 5]", (10, 5), 3.162278, 0.7905694),
    ]:
        found = lqr(*SATELLITE, Q, 1).result
        pole = complex(found.poles[0])
        assert [*floats(found.K), abs(pole), -pole.real / abs(pole)] == near(*gain, wn, zeta)


def test_integral_state_and_earlier_models():
    found = state_feedback("-1", "1", "-2, -3", C="1", integral=True).result
    assert (found.K[0], found.Ki) == (4, 6)
    model = zderive.ss_c2d(*SATELLITE, "[1 0]")
    deadbeat = state_feedback(model, 0)
    assert list(deadbeat.at(T=0.1).result.K) == [100, 15] and deadbeat.at(T=0.1).result.N == 100
    assert list(estimator(model, 0).at(T=0.5).result.L) == [2, 2]
    assert list(estimator(model, 0, kind="current").at(T=0.5).result.L) == [1, 2]


def test_a_current_estimator_of_a_delay_keeps_a_pole_at_the_origin():
    Phi, C = sp.Matrix([[1, 1], [0, 0]]), sp.Matrix([[1, 0]])
    L = estimator(Phi, C, "z(z - 0.5)", kind="current").result.L
    assert set((Phi - L * C * Phi).eigenvals()) == {0, sp.S.Half}
    with pytest.raises(zderive.NotApplicableError, match="singular"):
        estimator(Phi, C, "(z - 0.5)^2", kind="current")


def test_unstable_poles_and_a_zero_at_rest_are_reported():
    assert "not stable" in state_feedback(*SATELLITE, "0.5, 0.5").notes[0]
    assert "zero at zero frequency" in state_feedback(*SATELLITE, -1, C="[0 1]").notes[0]


@settings(max_examples=12, deadline=None)
@given(st.lists(TENTHS, min_size=12, max_size=12), st.lists(STABLE, min_size=3, max_size=3), st.booleans())
def test_generated_models(entries, poles, discrete):
    A, B = sp.Matrix(3, 3, entries[:9]), sp.Matrix(entries[9:])
    assume(sp.Matrix.hstack(B, A * B, A * A * B).det() != 0)
    wanted = sp.Poly(sp.prod(z - p for p in poles), z).all_coeffs()
    assert (A - B * state_feedback(A, B, poles, 1).result.K).charpoly().all_coeffs() == wanted
    assert (A.T - estimator(A.T, B.T, poles, 1).result.L * B.T).charpoly().all_coeffs() == wanted
    solver = scipy.linalg.solve_discrete_are if discrete else scipy.linalg.solve_continuous_are
    P = solver(np.array(A, float), np.array(B, float), np.eye(3), np.eye(1))
    assert np.array(lqr(A, B, T=1 if discrete else None).result.P, float) == pytest.approx(P, 1e-5, 1e-8)


def test_lqr_with_two_inputs_and_with_no_weight_on_an_unstable_mode():
    assert sp.diag(2, 3) == lqr("[0 0; 0 0]", "[1 0; 0 1]", "[4 9]").result.K
    assert lqr(2, 1, 0, 1, T=1).result.poles == (sp.S.Half,)


@pytest.mark.parametrize(
    ("call", "arguments", "cause"),
    [
        (state_feedback, ("[1 0; 0 2]", "[1; 0]", -1), "not controllable"),
        (state_feedback, (*SATELLITE, "-1, -2, -3"), "one pole for each state"),
        (state_feedback, (*SATELLITE, "s^2 + j"), "must be real"),
        (state_feedback, SATELLITE, "missing"),
        (state_feedback, ("[0 1; 0 0]", "[1 0; 0 1]", -1), "single input"),
        (estimator, ("[0 1; 0 0]", "[0 1]", -1), "not observable"),
        (lqr, (*SATELLITE, "[0 1]"), "stability boundary"),
        (lqr, ("[1 0; 0 2]", "[0; 1]"), "does not reach"),
        (lqr, (*SATELLITE, "[1 2; 2 1]"), "semidefinite"),
        (lqr, (*SATELLITE, "[1 1; 0 1]"), "symmetric"),
        (lqr, (*SATELLITE, 1, 0), "positive definite"),
        (lqr, (*SATELLITE, "q"), "give a value to q"),
    ],
)
def test_refusals_name_their_cause(call, arguments, cause):
    with pytest.raises(zderive.ZDeriveError, match=cause):
        call(*arguments)


def test_a_long_numeric_model_is_worked_in_decimals():
    A = "[0,1,0,0; 0,0,1,0; 0,0,0,1; -0.4035349675,-1.81153763,-3.0083978,-2.5448]"
    model = zderive.ss_c2d(A, "[0;0;0;1]", "[0.6206,0,0,0]", T="0.1")
    found = state_feedback(model, poles="0.91 ± 0.09j, 0.81, 0.74")
    assert "K ≈ [8.683, 15.16, 11.76, 3.661]" in found.answer()
    assert "Nx ≈ [1.611; 0; 0; 0]" in found.answer()
    assert "taken as zero" not in str(found.certificate)


@pytest.mark.parametrize("design", [state_feedback, estimator])
def test_a_long_model_in_parameters_is_worked_in_names(design):
    A = "[0, 1, 0; 0, 0, 1; -0.24a, -0.24 - 0.12a, -a - 0.12]"
    model = zderive.ss_c2d(A, "[0; 0; 1]", "[K, 0, 0]", T=0.5, delay=1.2)
    found = design(model, "0.9 ± 0.11j, 0.78, 0.7, 0.6, 0.5")
    assert len(str(found)) < 8000
    assert "taken as zero" not in str(found.certificate)
    general, special = (next(iter(x.sealed_result.values()))[0] for x in (found, found.at(a=1, K=2)))
    assert float(evaluate(general, {"a": 1, "K": 2})) == pytest.approx(float(special))
