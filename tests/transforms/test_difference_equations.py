import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import zderive
from support.maths import assert_same, equations_checked, rules
from zderive import difference_equation, solve_difference, transfer_function
from zderive.common.symbols import k, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.reading import read, read_equations, read_expression
from zderive.symbolic.transforms.sequences.equality import is_zero_sequence

fractions = st.fractions(-2, 2, max_denominator=3).map(sp.Rational)
y, u = sp.Function("y"), sp.Function("u")


def assert_sequence(derivation, expected):
    assert is_zero_sequence(derivation.result - read_expression(expected), Assumptions())


@pytest.mark.parametrize(
    ("equation", "initial", "signal", "solution"),
    [
        ("y(k+2) = 3y(k+1) - 2y(k)", "y(0)=0, y(1)=1", None, "2^k - 1"),
        ("y(k) = 3y(k-1) - 2y(k-2)", {"y(0)": 0, "y[1]": 1}, None, "2^k - 1"),
        ("y(k+2) = 3y(k+1) - 2y(k)", "y(2)=3; y(5)=31", None, "2^k - 1"),
        ("y(k+2) = 3y(k+1) - 2y(k)", [0, 1, 3, 7], None, "2^k - 1"),
        ("y(k+2) = 3y(k+1) - 2y(k)", "y(-1)=y(-2)=4", None, "4"),
        ("x[n+1] = 2x[n] + n; x(0) = 1", None, None, "2^(k+1) - k - 1"),
        ("y(kT+T) = y(kT) + u(kT)", "y(T)=0", "t", "T k(k-1)/2"),
        ("y(k+1) = a y(k) + u(k)", {"y0": "c"}, {"u": "a^k"}, "c a^k + k a^(k-1)"),
        ("y(k) = u(k) - u(k-1) - y(k-1)", "y(-1)=0", "u(k) = step(k)", "(-1)^k"),
        ("y(k) = y(k-1) + u(k-1)", "y(-1)=2, u(-1)=3", "u=[1,2]", "5 + step(k-1) + 2step(k-2)"),
        ("y(k) = y(k-1) + u(k) - v(k)", None, "u = 1, v = delta(k)", "k"),
        ("y(k+1) = y(k) + u(k+1)", None, "1", "k + 1"),
        ("y(k+2) = y(k+1) + 1", None, None, "(k-1) step(k-1)"),
        ("y(k+2) = y(k+1) + 1", "y(0)=5, y(1)=1", None, "k + 5delta(k)"),
        ("y(k) = y(k-1) + u(k-1000)", None, "delta(k)", "step(k-1000)"),
        ("y(k) = y(k-1) + u(k-d)", None, "delta(k)", "step(k-d)"),
        ("y(k) = u(k+1) - u(k)", None, "k^2", "2k + 1"),
        ("y(k+2) + y(k) = sin(pi k/2)", [0, 0], None, "(1-k) sin(pi k/2)/2"),
    ],
)
def test_solutions(equation, initial, signal, solution):
    assert_sequence(solve_difference(equation, initial, signal), solution)


def test_the_steps_show_the_shift_rule():
    found = solve_difference("y(k+2) - y(k)/4 = u(k)", [1, 2], "step(k)")
    assert rules(found)[:4] == ["shift-rule", "input", "transform", "solve"]
    assert found.steps[0].substeps[0].after == z**2 * sp.Function("Y")(z) - z**2 * y(0) - z * y(1)
    assert equations_checked(found) >= 5


def test_what_was_taken_for_granted_is_noted():
    assert "from rest" in solve_difference("y(k) = y(k-1) + 1").notes[0]
    assert "y(-2) = 0" in solve_difference("y(k) = y(k-1) + y(k-2)", "y(-1)=1").notes[0]
    assert "no effect" in solve_difference("y(k) = 2y(k-1)", "y(-1)=1, y(-2)=7").notes[0]


@settings(max_examples=20, deadline=None)
@given(
    st.lists(st.tuples(fractions, fractions), min_size=1, max_size=3).filter(lambda rows: rows[0][0]),
    st.integers(-3, 0),
    st.integers(-2, 2),
    fractions,
)
def test_closed_form_against_recursion(rows, lowest, lag, ratio):
    order = len(rows)
    earlier = sum(a * y(k + lowest + i) for i, (a, _) in enumerate(rows))
    lowest_given = {lowest + i: value for i, (_, value) in enumerate(rows)}
    values = dict(lowest_given)
    for n in range(10):
        drive = ratio ** (n - lag) if n >= lag else 0
        values[n + lowest + order] = drive + sum(a * values[n + lowest + i] for i, (a, _) in enumerate(rows))
    found = solve_difference(sp.Eq(y(k + lowest + order), earlier + u(k - lag)), lowest_given, ratio**k)
    assert [found.evaluate(k=n) for n in range(7)] == pytest.approx([float(values[n]) for n in range(7)])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["y(k+2) = y(k)", "y(0)=1"], r"give y\(1\)"),
        (["y(k+1) = 2y(k)", "y(0)=1, y(1)=3"], r"gives y\(1\) = 2, not 3"),
        (["y(k+1) = 2y(k)", "y(0)=1, y(0)=3"], "twice"),
        (["y(k+2) = -y(k)", "y(0)=1, y(2)=-1"], "do not determine"),
        (["y(k+1) = k y(k)", [1]], "varies with k"),
        (["y(k+1) = y(k)^2", [1]], "not linear"),
        (["y(2k) = y(k)", [1]], "whole number"),
        (["y(k+1) = y(k) + u(k)", [1]], "input u is not given"),
        (["y(k+1) = y(k)", [1], "v = 1"], "no input v"),
        (["y(k+1) = y(k)", "x(0) = 1"], "not in the equation"),
        (["y(k+1) = y(k)", "y(0) = k"], "number or a parameter"),
        (["y(k+1) = x(k); x(k+1) = y(k)"], "one difference equation"),
        (["y(k+1000) = y(k)"], "limit"),
        (["a = 1"], "expected a difference equation"),
    ],
)
def test_refusals(arguments, cause):
    with pytest.raises(zderive.ZDeriveError, match=cause):
        solve_difference(*arguments)


def test_transfer_functions():
    assert_same(transfer_function("u(k) = u(k-1) + T e(k)"), "Tz/(z-1)")
    assert_same(transfer_function("y(k) = a y(k-1) + u(k-d)"), "z^(-d) z/(z-a)")
    assert_same(transfer_function("y(k+1) + v(k) = y(k) + u(k)", input="v"), "-1/(z-1)")
    assert "not causal" in transfer_function("y(k) = u(k+1)").notes[0]
    assert "cancels" in transfer_function("y(k) - 2y(k-1) = u(k) - 2u(k-1)").notes[0]
    with pytest.raises(zderive.InputError, match="no signal"):
        transfer_function("y(k) = u(k) + 1")


def test_difference_equation_keeps_cancelling_factors_and_long_delays():
    assert difference_equation("(z-2)/(z-2)").result == read_equations("y(k) = 2y(k-1) + u(k) - 2u(k-1)")[0]
    assert difference_equation("z^-1000/(2z-2)").result.rhs == y(k - 1) + u(k - 1001) / 2


@settings(max_examples=10, deadline=None)
@given(st.lists(fractions, min_size=1, max_size=4).filter(any), st.lists(fractions, max_size=3))
def test_conversion_round_trip(top, bottom):
    system = sp.Poly(top, z).as_expr() / sp.Poly([1, *bottom], z).as_expr()
    assert sp.cancel(transfer_function(difference_equation(system)).result - system) == 0


def test_responses():
    assert_sequence(zderive.pulse_response("1/(z-a)"), "a^(k-1) step(k-1)")
    assert_sequence(zderive.step_response("a/(s+a)"), "1 - e^(-akT)")
    assert_sequence(zderive.ramp_response("1/(z-1)"), "T k(k-1)/2")
    delayed = zderive.step_response(zderive.c2d("e^(-Ls)/(s+1)")).at(L=1.5, T=1)
    assert_sequence(delayed, "(1 - e^(1.5-k)) step(k-2)")
    modes = zderive.step_response(zderive.c2d("1/(s^3+2s^2+3s+1)", T=1))
    assert [modes.evaluate(k=n) for n in (0, 200)] == pytest.approx([0, 1])


def test_steady_sinusoid():
    found = zderive.sinusoidal_response("(z+1)/(2z)", "pi/2", T=1, amplitude=2, wave="cos")
    assert_sequence(found, "cos(pi k/2) + sin(pi k/2)")
    assert zderive.sinusoidal_response("(z+1)/z", "pi", T=1, wave="cos").result == 0
    assert_sequence(zderive.sinusoidal_response("-1/z^2", 1, T=1), "-sin(k-2)")
    assert zderive.sinusoidal_response("1/(z-a)").conditions == (read("a > -1 and a < 1"),)
    with pytest.raises(zderive.NotApplicableError, match="z = 2"):
        zderive.sinusoidal_response("1/(z-2)")
