import json
import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp

import zderive
from support.maths import assert_same
from zderive import c2d


def test_arguments_may_be_sympy_in_the_callers_own_symbols():
    s, a = sp.Symbol("s", complex=True), sp.Symbol("a", positive=True)
    lag = c2d(a / (s + a), 0.1)
    assert lag.result.subs({a: 10, "z": 0}) == (1 - sp.exp(-1)) / -sp.exp(-1)
    assert lag.conditions == (sp.Symbol("a") > 0,)
    assert c2d(1 / (s + 0.1), 0.5).result == c2d("1/(s + 1/10)", "1/2").result


@pytest.mark.parametrize("argument", [None, True, object(), float("nan"), [[1], [1], [1]], "1 < 2"])
def test_other_arguments_are_refused(argument):
    with pytest.raises(zderive.InputError):
        c2d(argument)


def test_a_numeric_period_is_the_t_of_the_input():
    assert_same(c2d("e^(-2Ts)/s", 0.1), "0.1/(z^2 (z - 1))")
    assert_same(c2d("e^(-2Ts)/s").at(T=0.1), "0.1/(z^2 (z - 1))")
    assert c2d("1/s", "h").at(h=2).period == 2


def test_at_can_be_repeated_and_reaches_the_variable():
    lags = c2d("1/((s+a)(s+b))")
    assert lags.at(b="a").at(a=0).result == c2d("1/s^2").result
    assert lags.at(a=1, b=1, T=1, z=1).result.equals(1)
    with pytest.raises(zderive.InputError, match="no parameter c"):
        lags.at(c=1)
    with pytest.raises(zderive.NotApplicableError, match="pole"):
        c2d("1/s").at(z=1)
    with pytest.raises(zderive.PeriodError):
        lags.at(T=0)


def test_at_derives_earlier_results_again():
    chained = zderive.d2c(2 * c2d("1/((s+a)(s+b))"))
    assert_same(chained.at(a=1, b=1), "2/(s+1)^2")


def test_arithmetic_keeps_the_period():
    held = c2d("1/s", 0.5)
    assert (sp.Symbol("K") * held / (1 + held)).period == sp.S.Half
    with pytest.raises(zderive.PeriodError):
        held * c2d("1/s", 1)


def test_evaluation_to_any_precision_and_over_arrays():
    servo = c2d("1/(s(s+a))")
    with mpmath.workdps(120):
        period = mpmath.mpf(10) ** -12
        expected = period - (1 - mpmath.exp(-period)) / (2 - mpmath.exp(-period))
        assert abs(servo.evaluate(z=2, a=1, T=1e-12, digits=60) / expected - 1) < 1e-59
    grid = servo.evaluate(z=[[2], [1]], a=np.array([0.0, 1.0]), T=1e-12)
    assert grid[0] == pytest.approx([1.5e-24, float(expected)], rel=1e-11, abs=0)
    assert np.isinf(grid[1]).all()


@pytest.mark.parametrize("form", ["factored", "expanded", "z^-1", "partial-fractions"])
@pytest.mark.parametrize("plant", ["K/(s(s+a))", "e^(-5.5Ts)/(s^2+2s+2)", "1/((s+1)(s+2)(s+3)(s+4)(s+5)^2)"])
def test_forms_are_equal_and_round_to_their_digits(plant, form):
    derivation = c2d(plant)
    assert_same(derivation.form(form) - derivation.result, "0")
    numeric = derivation.at_known({"T": 0.5, "K": 2, "a": 1})
    assert float(numeric.form(form, 12).subs("z", 2)) == pytest.approx(numeric.evaluate(z=2), rel=1e-6)


def test_a_pole_near_one_does_not_print_as_one():
    assert c2d("1/(s+1)", 1e-5).answer().endswith("/(z - 0.99999)")


def test_stiff_poles_print():
    assert c2d("1/(s+1e6)", 1).answer().endswith("1e-6/(z - 3.297e-434295)")
    assert "≈" in c2d("1/((s+1e6)^2+1)", 1).answer()


def test_long_coefficients_are_named_and_add_up():
    first, _, *definitions = c2d("1/(s(s+1)^2)").answer().splitlines()
    assert first == "G(z) = (Az^2 + Bz + C)/((z - 1)(z - e^(-T))^2)"
    meanings = {line[0]: zderive.parse(line) for line in definitions}
    assert_same(zderive.parse(first).subs(meanings) - c2d("1/(s(s+1)^2)").result, "0")


def test_every_format_has_the_whole_solution():
    lag = c2d("a/(s+a)")
    assert lag._repr_markdown_() == lag.markdown()
    for page in (lag.markdown(), lag.latex()):
        assert r"G(z) &= \frac{1 - e^{-a T}}{z - e^{-a T}}" in page
        assert r"a \ne 0" in page
    record = json.loads(lag.json())
    assert_same(lag, record["result"]["text"])
    assert [step["rule"] for step in record["steps"]] == [step.rule for step in lag.steps]
    assert record["certificate"]["status"] == "checked"


def test_derivations_pickle():
    copy = pickle.loads(pickle.dumps(c2d("K/(s^3+2s+1)")))
    assert copy.at(K=1, T=0.1).text() == c2d("1/(s^3+2s+1)", 0.1).text()


def test_a_result_behaves_as_its_value():
    gain, loop = zderive.dc_gain("1/(z-0.6)"), c2d("1/s", 1)
    assert (gain == 2.5, gain != 2, float(gain)) == (True, True, 2.5)
    assert loop == c2d("2/(2s)", 1) != c2d("0.5/s", 2)
    assert list(zderive.poles(loop)) == [zderive.poles(loop)[0]] == [1]
    assert 1 in zderive.stable_range(loop)
    assert 3 not in zderive.stable_range(loop)
    margins = zderive.margins(loop)
    assert margins.gain_margin == 2
    assert "phase_margin" in dir(margins)
    assert (loop / (1 + loop)).answer() == "z^-1"
    assert (np.float64(2) * loop).period == 1
    with pytest.raises(TypeError, match="not one number"):
        float(loop)
    with pytest.raises(AttributeError, match=r"\.result"):
        _ = loop.gain_margin


def test_a_value_of_the_variable_survives_later_values():
    point = c2d("1/(s+a)").at(z=2)
    assert_same(point.at(a=0), "T")
    assert point.evaluate(a=0, T=3) == 3
    assert_same(pickle.loads(pickle.dumps(point)).at(T=3).at(a=0), "3")
    assert_same(c2d("1/s").at(z="1 + bT").at(T=2).at(b=4), "1/4")
    assert_same(c2d("1/s", 2).at(z="1 + bT"), "1/b")
    assert_same(c2d("e^(-Ls)/(s+a)").at(l=2, m=0).at(a=0), "T/(z^2 (z - 1))")


def test_a_pole_that_only_an_identity_shows_is_refused():
    with pytest.raises(zderive.NotApplicableError, match="pole"):
        c2d("1/(s^2+1)", 1).at(z="e^j")


def test_a_period_named_h_leaves_t_a_parameter():
    lag = c2d("1/(Ts+1)", "h")
    expected = c2d("1/(2s+1)", 0.1)
    assert (sp.Symbol("T") > 0) in lag.conditions
    assert lag.at(h=0.1, T=2) == lag.at(h=0.1).at(T=2) == lag.at(T=2).at(h=0.1) == expected
    for loop in (zderive.feedback(lag).at(h=0.1), zderive.feedback(1 * lag.at(h=0.1))):
        assert loop.result.has(sp.Symbol("T"))
        assert loop.at(T=2) == zderive.feedback(expected)
    assert c2d("1/(Ts+1)", "2T").at(T=1) == c2d("1/(s+1)", 2)


def test_values_reach_into_one_another():
    expected = c2d("1/((s+2)(s+1))")
    assert c2d("1/((s+a)(s+b))").at(a="2b", b=1) == expected
    assert c2d("1/((s+a)(s+b))", assume="a = 2b, b = 1") == expected
    assert c2d("a/(s+b)").at(a="b", b="a") == c2d("b/(s+a)")
    assert c2d("1/(s+a)", 0.1).at(a="1/T") == c2d("1/(s+10)", 0.1)


@pytest.mark.parametrize(
    ("plant", "assume", "name", "values"),
    [
        ("e^(-Ls)/(s+1)", "T < L < 2T", "L", [0.5, 1, 1.5, 2.5]),
        ("e^(-NTs)/(s+1)", None, "N", [1, 1.5, 2]),
        ("1/(s^2 + 2 zeta s + 1)", None, "zeta", [0, 0.5, 1, 2, 3]),
    ],
)
def test_entries_outside_the_conditions_are_what_they_are_alone(plant, assume, name, values):
    derivation = c2d(plant, assume=assume)
    alone = [derivation.evaluate(z=2, T=1, **{name: value}) for value in values]
    together = derivation.evaluate(z=2, T=[[1], [1]], **{name: values})
    assert together.dtype == float
    assert together == pytest.approx(np.array([alone, alone]), rel=1e-11)


def test_an_array_is_refused_where_a_lone_value_is():
    with pytest.raises(zderive.PeriodError):
        c2d("1/(s+1)").evaluate(z=2, T=[-1, 1])
    with pytest.raises(zderive.NotApplicableError, match="logarithm"):
        zderive.d2c("1/(z-p)", 1).evaluate(s=2, p=[-0.5, 0.5])
    with pytest.raises(zderive.InputError, match="digits"):
        c2d("1/(s+1)").evaluate(z=2, T=[1, 2], digits=30)


def test_forms_are_in_the_callers_own_symbols():
    a = sp.Symbol("a", positive=True)
    lag = c2d(1 / (sp.Symbol("s") + a))
    assert lag.form("expanded").free_symbols == lag.result.free_symbols


def test_an_array_with_no_axes_is_a_number():
    assert c2d("1/s").evaluate(z=np.array(2), T=np.array(0.1)) == 0.1


def test_two_dummies_are_not_taken_for_one():
    with pytest.raises(zderive.InputError, match="share a name"):
        c2d(sp.Dummy("a") / (sp.Symbol("s") + sp.Dummy("a")))
