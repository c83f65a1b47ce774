import pickle
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from support.maths import assert_same, rules
from zderive import c2d, linearize, ss2ss, ss2tf, ss_c2d, ss_zeros, tf2ss
from zderive.calls.equivalents import state_space
from zderive.common.errors import CheckError, InputError, LimitError, NotApplicableError, UnsupportedError
from zderive.common.symbols import s, z
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.reading import read

INERTIA = ("[0 1; 0 0]", "[0; 1]", "[1 0]")
LAGS = ("[0 1; -2 -3]", "[0; 1]", "[3 1]", 1)
PENDULUM = ("x2, -(g/L) sin(x1) + u", "x1, x2", "u")


def assert_fields(derivation, **expected):
    for name, text in expected.items():
        found, wanted = derivation.result[name], read(text)
        wanted = wanted if isinstance(wanted, sp.MatrixBase) else sp.Matrix([wanted])
        assert all(map(is_zero, found - wanted)), f"{name} is {found}"


def test_the_double_integrator():
    held = ss_c2d(*INERTIA)
    assert_fields(held, Phi="[1 T; 0 1]", Gamma="[T^2/2; T]", A="[1 T; 0 1]")
    assert rules(held) == ["characteristic", "resolvent", "exponential", "transition", "input"]
    assert held.steps[2].after == read("[1 t; 0 1]")
    assert_same(ss2tf(held), "T^2 (z+1)/(2(z-1)^2)")
    assert ss_zeros(held).result.zeros == (-1,)
    assert_same(ss_zeros(held).result.polynomial, "T^2 (z+1)/2")
    assert_same(ss2tf(ss_c2d(*INERTIA, method="foh")), "(T^2/6)(z^2+4z+1)/(z-1)^2")
    assert_fields(ss2ss(*INERTIA, P="[0 1; 1 0]"), A="[0 0; 1 0]", B="[1; 0]", C="[0 1]")


def test_an_oscillator_is_in_real_form_and_right_where_it_degenerates():
    held = ss_c2d("[0 1; -b^2 0]", "[0; 1]")
    assert_fields(held, Phi="[cos(bT), sin(bT)/b; -b sin(bT), cos(bT)]")
    assert held.conditions == (sp.Ne(sp.Symbol("b"), 0),)
    assert_fields(held.at(b=0), Phi="[1 T; 0 1]")


def test_the_rules_follow_their_formulas():
    assert_fields(ss_c2d("-a", "b", "c", method="forward"), Phi="1 - aT", Gamma="bT", C="c", D="0")
    backward = ss_c2d("-a", "b", "c", method="backward")
    assert_fields(backward, Phi="1/(1+aT)", Gamma="bT/(1+aT)", C="c/(1+aT)", D="bcT/(1+aT)")
    assert_fields(ss_c2d(0, 1, 1, method="tustin"), Phi="1", Gamma="sqrt(T)", C="sqrt(T)", D="T/2")


@pytest.mark.parametrize(
    ("method", "delay"),
    [
        *((m, d) for m in ("zoh", "foh", "forward", "backward", "tustin") for d in (0, 1)),
        ("zoh", 0.2),
        ("zoh", 1.3),
    ],
)
def test_every_method_agrees_with_c2d(method, delay):
    found = ss2tf(ss_c2d(*LAGS, 0.5, method, delay=delay))
    assert is_zero(found.result - c2d(f"e^(-{delay}s)(1 + (s+3)/(s^2+3s+2))", 0.5, method).result)
    assert found.period == sp.S.Half


def test_a_delay_of_more_than_a_period():
    late = ss_c2d(-1, 1, 1, T=1, delay=1.5)
    assert_fields(late, Gamma1="e^-0.5 - e^-1", Gamma2="1 - e^-0.5", Gamma="[0; 0; 1]")
    assert_same(ss2tf(late), "(1 - e^-0.5)(z + e^-0.5)/(z^2 (z - e^-1))")
    assert_fields(ss_c2d(*INERTIA, delay="2T - mT"), Gamma2="[(mT)^2/2; mT]")


def test_several_inputs_and_outputs():
    model = ("[-1 0; 0 -2]", "[1 0; 1 1]", "[1 0; 1 1]")
    matrix = ss2tf(*model).result
    assert is_zero(matrix[1, 0] - 1 / (s + 1) - 1 / (s + 2))
    for canonical in ("control", "observer"):
        assert all(map(is_zero, ss2tf(tf2ss(matrix, canonical)).result - matrix))
    late = ss2tf(ss_c2d(*model, T=1, delay=1.5)).result
    assert is_zero(late[1, 1] - c2d("e^(-1.5s)/(s+2)", 1).result)


def test_matrices_in_every_spelling():
    typed = ss_c2d("[0 1; 0 -0.5]", "[0; 1]", "[1 0]", T=0.1).result
    assert ss_c2d(np.array([[0, 1], [0, -0.5]]), [0, 1], sp.Matrix([[1, 0]]), 0, 0.1).result == typed
    assert ss_c2d([[0, 1], [0, "-1/2"]], [[0], [1]], "1, 0", T=0.1).result == typed


def test_poles_without_radicals_stay_exact_and_readable():
    plant = "1/(s(s^3 + s + 1))"
    held = pickle.loads(pickle.dumps(ss_c2d(tf2ss(plant), 0.1)))
    assert "root" not in held.answer()
    assert abs(ss2tf(held).evaluate(z=2, digits=40) - c2d(plant, 0.1).evaluate(z=2, digits=40)) < 1e-38
    assert "(z - 1)" in ss2tf(held).answer()
    assert [round(float(x), 3) for x in ss_zeros(held).result.zeros] == [-9.893, -1.0, -0.101]


@given(st.lists(st.integers(-3, 3), min_size=7, max_size=7), st.sampled_from([s, z]), st.booleans())
@settings(max_examples=15)
def test_canonical_forms_return_to_their_transfer_function(values, x, observer):
    transfer = sp.Poly([*values[:3], 7], x).as_expr() / sp.Poly([2, *values[4:]], x).as_expr()
    if transfer.has(x):
        assert is_zero(ss2tf(tf2ss(transfer, "observer" if observer else "control")).result - transfer)


def test_canonical_forms():
    control = tf2ss("(2z^2 + z)/(z^2 + a z + b)")
    assert_fields(control, Phi="[-a, -b; 1, 0]", Gamma="[1; 0]", C="[1-2a -2b]", D="2")
    observer = ss2ss(control, "observer")
    assert_fields(observer, Phi="[-a, 1; -b, 0]", Gamma="[1 - 2a; -2b]", C="[1 0]")
    assert_fields(ss2ss(observer, "control"), Phi="[-a, -b; 1, 0]", Gamma="[1; 0]")


def test_a_hidden_mode_is_kept_and_reported():
    model = tf2ss("(s+1)/((s+1)(s+2))")
    assert "s + 1 cancels" in ss2tf(model).notes[0]
    assert ss_zeros(model).result.zeros == (-1,)
    with pytest.raises(NotApplicableError, match="observability"):
        ss2ss(model, "observer")


@pytest.mark.parametrize(("C", "zeros"), [("[3 1; 6 2]", (-3,)), ("[3 1; 1 0]", ()), ("[0 1; 0 2]", (0,))])
def test_zeros_of_a_model_that_is_not_square(C, zeros):
    assert ss_zeros(*LAGS[:2], C).result.zeros == zeros


def test_linearization():
    tilted = linearize(*PENDULUM, "x1 = pi/3", y="sin(x1) + u")
    assert_fields(tilted, A="[0, 1; -g/(2L), 0]", C="[1/2 0]", D="1", u0="sqrt(3) g/(2L)")
    assert_same(ss2tf(linearize(*PENDULUM, {"x1": "pi"}, y="x1")), "1/(s^2 - g/L)")
    assert_fields(linearize("u - v|v|", "v", "u", "v = -2"), A="-4", u0="-4")


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: ss_c2d("[0 1]", 1), InputError, "square"),
        (lambda: ss_c2d("[0 1; 0 0]", "[0; 1; 2]"), InputError, "2 rows"),
        (lambda: ss_c2d([[0, 1], [0]], 1), InputError, "differ in length"),
        (lambda: ss_c2d("s", 1), InputError, "free of s"),
        (lambda: ss_c2d(ss_c2d(*INERTIA)), InputError, "already discrete"),
        (lambda: ss_c2d(tf2ss("1/s"), 1, T=2), InputError, "twice"),
        (lambda: ss_c2d(*INERTIA, delay="L"), UnsupportedError, "whole periods"),
        (lambda: ss_c2d(*INERTIA, T=1, delay=-1), NotApplicableError, "negative"),
        (lambda: ss_c2d(*INERTIA, T=1, delay=1000), LimitError, "states"),
        (lambda: ss_c2d(*INERTIA, T=1, method="foh", delay=0.5), NotApplicableError, "whole periods"),
        (lambda: ss_c2d(20, 1, T=0.1, method="tustin"), NotApplicableError, "infinity"),
        (lambda: ss2tf(tf2ss("1/s"), 1), InputError, "no period"),
        (lambda: ss2ss(*INERTIA, P="[1 2; 2 4]"), NotApplicableError, "singular"),
        (lambda: tf2ss("z^2/(z-1)"), NotApplicableError, "not causal"),
        (lambda: tf2ss(3), NotApplicableError, "no states"),
        (lambda: linearize(*PENDULUM, "u = 1"), NotApplicableError, "not an equilibrium"),
        (lambda: linearize(*PENDULUM, "x3 = 1"), InputError, "about"),
        (lambda: linearize("u - |v|", "v", "u"), NotApplicableError, "corner"),
        (lambda: linearize("u - sqrt(v)", "v", "u"), NotApplicableError, "not smooth"),
    ],
)
def test_refusals(call, error, words):
    with pytest.raises(error, match=words):
        call()


@pytest.mark.parametrize(
    ("maker", "call"),
    [
        ("discretized", lambda: ss_c2d(*LAGS, 1e-6)),
        ("discretized", lambda: ss_c2d(*LAGS, 1, "foh")),
        ("discretized", lambda: ss_c2d(*LAGS, 1, "tustin")),
        ("discretized", lambda: ss_c2d(*LAGS, 1, delay=1.5)),
        ("canonical_form", lambda: tf2ss("(s+3)/(s^2+2)")),
        ("changed_state", lambda: ss2ss(*LAGS, P="[1 2; 3 4]")),
        ("linearized", lambda: linearize(*PENDULUM)),
    ],
)
@pytest.mark.parametrize("place", range(4))
def test_a_corrupted_matrix_is_withheld(monkeypatch, maker, call, place):
    honest = getattr(state_space, maker)

    def corrupted(*arguments):
        working = honest(*arguments)
        fields = dict(working.answer)
        name = list(fields)[place]
        fields[name] += sp.ones(*fields[name].shape) / 10**20
        return replace(working, answer=type(working.answer)(**fields))

    monkeypatch.setattr(state_space, maker, corrupted)
    with pytest.raises(CheckError):
        call()


@pytest.mark.parametrize("C", ["[3 1]", "[3 1; 6 2]"])
def test_a_lost_zero_is_withheld(monkeypatch, C):
    honest = state_space.zeros

    def corrupted(*arguments):
        working = honest(*arguments)
        return replace(working, answer=type(working.answer)(zeros=(), polynomial=sp.S.One))

    monkeypatch.setattr(state_space, "zeros", corrupted)
    with pytest.raises(CheckError):
        ss_zeros(*LAGS[:2], C)


def test_a_long_model_is_handed_on_with_its_period():
    late = ss_c2d("[0, 1; 0, -1.5]", "[0; 1]", "[0.4, 0]", T=1, delay=2.4)
    assert late.typed_system.period == 1
    assert late.answer().startswith("Phi ≈ [1, 0.5179, 0.1851, 0.1363, 0;")
    assert is_zero(late.result.Gamma2[1] - read("2(1 - e^-0.9)/3"))
    assert ss2tf(late).typed_system.poles_at(1) == 1


def test_the_poles_of_a_held_model_are_those_of_its_plant():
    lags = ss2tf(ss_c2d("[0, 1; -ab, -a - b]", "[0; 1]", "[1 0]"))
    assert "(z - e^(-aT))(z - e^(-bT))" in lags.answer()
    triple = ss2tf(ss_c2d(tf2ss("1/(s + 1.3)^3"), 0.1, delay=0.05))
    assert sorted(n for _, n in triple.typed_system.denominator) == [1, 3]
    assert ss_c2d("[-a, 0; 0, -b]", "[1; 1]").conditions == tuple(sp.Ne(x, 0) for x in sp.symbols("a b"))


def test_the_zeros_of_a_long_model_in_parameters_are_real_where_they_must_be():
    zeros = ss_zeros(ss_c2d("[0 1 0; 0 0 1; 0 0 -a]", "[0; 0; 1]", "[1 0 0]")).result.zeros
    values = sorted(float(zero.subs({"a": 1, "T": 1})) for zero in zeros)
    assert values == pytest.approx(sorted(np.roots(c2d("1/(s^2 (s+1))", 1).coefficients()[0])))


@given(st.lists(st.integers(1, 40), min_size=2, max_size=4), st.sampled_from([0, 0.04, 0.2]))
@settings(max_examples=6, deadline=None)
def test_generated_models_agree_with_their_transfer_functions(row, delay):
    plant = 1 / sp.Poly([10, *row], s).as_expr()
    held = ss2tf(ss_c2d(tf2ss(plant), 0.1, delay=delay))
    top, bottom = held.coefficients()
    wanted = c2d(plant * sp.exp(-sp.Rational(str(delay)) * s), 0.1).evaluate(z=2)
    assert np.polyval(top, 2) / np.polyval(bottom, 2) == pytest.approx(wanted)
