"""Jury's and Routh's tests, stable ranges and regions, as a user calls them."""

import pickle

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from zderive import (
    ZDeriveError,
    c2d,
    error_constants,
    feedback,
    jury,
    root_count,
    routh,
    stable_range,
    stable_region,
)
from zderive.common.symbols import T, z

K, a, b = sp.symbols("K a b")
R = sp.Rational
EXAM = "z^3 - 2z^2 + 0.5(K+3)z - 0.5"
between = sp.Interval.open


def steps(derivation, rule):
    return [step for top in derivation.steps for step in top.walk() if step.rule == rule]


def ends(values):
    parts = values.args if isinstance(values, sp.Union) else [values] if values.args else []
    return sorted(float(sp.N(end, 30)) for part in parts for end in part.args[:2])


def test_the_exam_conditions_and_table():
    found = stable_range(EXAM, "K")
    assert found.result == between(0, R(1, 2))
    reduced = [
        steps(found, rule)[0].after.args[1] for rule in ("jury-at-one", "jury-at-minus-one", "jury-row")
    ]
    assert reduced == [between(0, sp.oo), between(-10, sp.oo), between(R(-5, 2), R(1, 2))]
    row = steps(found, "jury-table")[0].table.rows[2]
    assert (row[1], sp.expand(row[3])) == (R(-3, 4), -K / 2 - R(1, 2))
    assert "acos(0.75)/T" in found.text()


def test_the_exam_from_its_plant():
    plant = c2d("1 - s(s+1.44)/((s+0.44)^2 + 1)", T="pi/4")
    assert ends(stable_range("K z/(z-1)" * plant, "K").result) == pytest.approx([0, 0.4985036], abs=5e-8)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("-z^2 + z - 0.5", (2, 0, 0)),
        ("z^3 - 1.1z^2 - 0.1z + 0.2", (2, 1, 0)),
        ("(z^2 - z + 4)(4z^2 - z + 1)(3z + 1)", (3, 0, 2)),
        ("z^3 + 3z^2 + 1", (2, 0, 1)),
        ("(z + 1)^2 (z^2 + 1)", (0, 4, 0)),
        ("z^8 - 1", (0, 8, 0)),
        ("(z - 1 + 1e-20)(z - e^-1)(z + e^-2)(z - 1 - 1e-20)", (3, 0, 1)),
        ("1 - 0.5z^-1", (1, 0, 0)),
        ("(z - 2)/((z - 2)(z - 0.5))", (1, 0, 1)),
        ("".join(f"(z - 0.{n})" for n in range(10, 100, 3)), (30, 0, 0)),
    ],
)
@pytest.mark.parametrize("test", [jury, routh])
def test_verdicts_and_counts(test, text, count):
    found = test(text)
    assert steps(found, "root-count")[0].table.rows == (count,)
    assert bool(found) == (count[1:] == (0, 0))


def test_a_derived_sum_of_modes_is_a_transfer_function():
    assert steps(jury(c2d("1/(s^3+2s^2+3s+1)", 0.5)), "root-count")[0].table.rows == ((3, 0, 0),)


def test_a_singular_table_names_the_symmetric_factor():
    (step,) = steps(jury("(z^2 + z + 1)(z^2 + 1)(2z - 1)"), "jury-singular")
    assert step.after == sp.expand((z**2 + z + 1) * (z**2 + 1))


def test_the_singular_cases_of_routh():
    assert "2 changes" in str(steps(routh("s^4 + s^3 + 2s^2 + 2s + 3"), "routh-signs")[0].text)
    (step,) = steps(routh("s^5 + 2s^4 + 24s^3 + 48s^2 - 25s - 50"), "routh-zero-row")
    assert step.after.as_poly().all_coeffs() == [2, 0, 48, 0, -50]


def test_conditions_become_plain_under_subs():
    condition = jury("a z^2 + b z + 1").result
    cases = {(2, 1): True, (-3, 1): True, (2, 3): False, (1, 0): False, (-3, 2): False}
    assert {x: bool(condition.subs({a: x[0], b: x[1]})) for x in cases} == cases
    with_root = jury("z(z-1)(z-1/2)(z-1/5) + K(z+3/10)").result
    assert [with_root.subs(K, R(n, 100)) for n in (15, 16)] == [sp.true, sp.false]
    assert jury("a z^2 + z + 0.5").at(a=0).result is sp.true


def test_a_symbolic_quintic():
    condition = jury("z^5 + a z^4 + b z + K").result
    assert condition.subs({a: R(1, 2), b: R(1, 10), K: R(1, 5)}) is sp.true
    assert condition.subs({a: R(-1, 2), b: R(4, 5), K: R(1, 5)}) is sp.false


@pytest.mark.parametrize(
    ("text", "period", "expected"),
    [
        ("(1+K)z^2 - (2+K/2)z + 3/4", None, [-sp.oo, -2.5, 0.5, sp.oo]),
        ("1 + K/(z-1) = 0", None, [0, 2]),
        ("1/(z-1)", None, [0, 2]),
        ("z + 1/K", None, [-sp.oo, -1, 1, sp.oo]),
        ("K(z-1)/((z-1)(z-0.5))", None, []),
        ("K/(s(s+1)(s+2))", None, [0, 6]),
        ("K s^2 + s + 1", None, [0, sp.oo]),
        ("K/s^2", 1, []),
        ("K/(s^2+1)", 1, [-1, 0]),
        ("K/(s(s+1))", 1, [0, (1 - sp.exp(-1)) / (1 - 2 * sp.exp(-1))]),
        ("K/(s(s+1)(s+2))", 1e-9, [0, 6]),
        ("z^20 (z-1) + K", None, [0, 2 * sp.sin(sp.pi / 82)]),
    ],
)
def test_ranges(text, period, expected):
    assert ends(stable_range(text, "K", period).result) == pytest.approx(list(map(float, expected)), rel=1e-7)


def test_an_intricate_end_is_exact_and_pickles():
    found = pickle.loads(pickle.dumps(stable_range("z^20 (z-1) + K").result))
    assert abs(sp.N(found.sup, 70) - sp.N(2 * sp.sin(sp.pi / 82), 70)) < 1e-68


@pytest.mark.parametrize(("plant", "lowest"), [("1/(s(s+1)(s+2)(s^2+s+1))", 0), ("1/(s^3+2s^2+3s+1)", -1)])
def test_plants_with_waves_and_named_roots(plant, lowest):
    low, high = ends(stable_range(plant, T=0.5).result)
    assert low == pytest.approx(lowest)
    assert 0 < high < ends(stable_range(plant).result)[1]


@settings(max_examples=15, deadline=None)
@given(st.lists(st.integers(-9, 9), min_size=2, max_size=4), st.integers(-9, 9), st.sampled_from([-1, 0, 1]))
def test_a_known_crossing_is_an_end(poles, cosine, side):
    radius = 1 + side * R(1, 10**20)
    rest = sp.prod(z - R(pole, 10) for pole in poles)
    values = stable_range(sp.expand(rest * (z**2 - R(cosine, 5) * z + K)), "K").result
    assert values.sup == 1
    assert bool(values.contains(radius)) == (side < 0)


@pytest.mark.parametrize("period", [R(1, 10**9), R(1, 10), 5])
@pytest.mark.parametrize("plant", ["K/(s(s+1))", "K/(s+2)"])
def test_a_formula_in_the_period(plant, period):
    found = stable_range(plant, "K", "T")
    assert isinstance(found.result, sp.Interval)
    assert ends(found.result.subs(T, period)) == pytest.approx(ends(found.at(T=period).result), rel=1e-12)


def test_cases():
    found = stable_range("z^2 + aK z + 0.5", "K")
    assert len(steps(found, "case")) == 4
    assert found.result.subs(a, -3) == between(R(-1, 2), R(1, 2))
    assert found.result.subs(a, 0) == sp.S.Reals
    assert stable_range("z^2 + a z + K").result.subs(a, 3) == sp.S.EmptySet
    cubic = stable_range("z(z-1)(z-a) + K(z+1/2)")
    assert ends(cubic.result.subs(a, R(1, 2))) == pytest.approx(ends(cubic.at(a=R(1, 2)).result))


def test_the_range_of_the_period():
    assert stable_range("10/(s+1)", "T").result == between(0, sp.log(R(11, 9)))
    assert stable_range("z - 1 + 3T", "T").result == between(0, R(2, 3))
    servo = stable_range("1/(s(s+1))", "T")
    limit = servo.result.sup
    assert abs(4 - limit - limit * sp.exp(-limit)) < 1e-28
    assert "enclosed" in servo.notes[0]
    assert len(stable_range("0.5/(s^2 + 0.1s + 1)", "T").result.args) == 4


def test_a_search_that_is_cut_short_says_so():
    found = stable_range("-0.5/(s^2 + 1)", "T")
    assert "cut short" in found.notes[0]
    assert ends(found.result)[:4] == pytest.approx([float(n * sp.pi) for n in (0, 1, 1, 2)])
    assert found.result.sup.is_finite


def test_an_assumption_narrows_the_range():
    assert stable_range("z - K", assume="K > 0").result == between(0, 1)


def test_a_region_and_its_corners():
    found = stable_region("z^2 + a z + b", "a", "b")
    assert set(steps(found, "corners")[0].table.rows) == {(0, -1), (2, 1), (-2, 1)}
    assert [bool(found.result.subs({a: x, b: R(1, 2)})) for x in (1, R(3, 2))] == [True, False]


@pytest.mark.parametrize(
    ("call", "arguments", "words"),
    [
        (jury, ["0"], "identically zero"),
        (jury, ["s + 1"], "use routh"),
        (jury, ["z < 1"], "expected a polynomial"),
        (jury, ["z^300 + 0.5"], "order"),
        (stable_range, ["z - a", "K"], "does not depend on K"),
        (stable_range, ["z - K", "z"], "variable"),
        (stable_range, ["K e^(-s)/(s+1)"], "give T"),
        (stable_range, ["K/(s+1)", "T"], "give a value to K"),
        (stable_range, ["1/(s+1)", "T", 1], "T is the unknown"),
        (stable_range, ["z - e^K"], "assume"),
        (stable_region, ["z - a", "a", "a"], "different"),
    ],
)
def test_refusals(call, arguments, words):
    with pytest.raises(ZDeriveError, match=words):
        call(*arguments)


def test_root_count_gives_numbers():
    assert dict(root_count("z(z - 2)(z^2 + 1)^2").result) == {"inside": 1, "on": 4, "outside": 1}
    assert dict(root_count("s^4 + s^3 + 2s^2 + 2s + 3").result) == {"inside": 2, "on": 0, "outside": 2}
    with pytest.raises(ZDeriveError, match="depends on the parameters"):
        root_count("z + K")


def test_an_integrator_behind_a_long_delay():
    found = stable_range("z^41 - z^40 + K").result
    assert found.start == 0
    assert abs(sp.N(found.end - 2 * sp.sin(sp.pi / 162), 30)) < 1e-25


def test_decimal_coefficients_are_not_factored_into_large_integers():
    (collected,) = steps(stable_range("z^2 + (0.368K - 1.368)z + 0.368 + 0.264K"), "characteristic")
    assert collected.after.coeff(z, 1).is_Add


def test_a_region_in_the_period_is_refused_with_advice():
    with pytest.raises(ZDeriveError, match="give T or K a value, and stable_range"):
        stable_region("K/(s+1)", "K", "T")


def test_a_sum_without_the_gain_is_a_loop_gain():
    assert stable_range("1 + 1/(z-1)", "K").result == stable_range("K z/(z-1)", "K").result


def test_a_long_numeric_range_is_worked_in_decimals():
    found = stable_range("K" * c2d("10/(s(s+1)(s+4))", "0.1"))
    assert found.answer() == "0 < K < 1.608"
    assert "(0.00147472K - 2.57516)z^2" in found.text()
    assert "e^" not in found.text()
    assert "≈ K" not in found.text()
    assert "omega ≈ 1.788 rad/s" in found.text()
    assert "e^(-0.4)" in found.text(exact=True)
    assert not found.result.has(sp.Float)


def test_a_range_without_a_table_shows_the_crossing():
    found = stable_range("8.98(z-0.954)/(z-0.7)" * c2d("0.12(s+15)/(s^2 (0.24s+1))", "0.05"))
    assert ends(found.result) == pytest.approx([0, 4.4390125])
    assert steps(found, "real-gain")
    assert len(found.text()) < 3000


def test_a_long_symbolic_loop_is_tested_in_names():
    closed = feedback("2.23(z-0.83)/(z-1)" * c2d("76/((s+a)(s+2.2)^2)", "T"))
    found = jury(closed)
    assert "|C_0| > |C_2|" in found.answer()
    assert len(found.text()) < 4000
    for values, verdict in (({"a": 200, "T": R(1, 2)}, True), ({"a": 1, "T": R(1, 2)}, False)):
        assert bool(found.result.subs(values)) is bool(found.at(**values)) is verdict


def test_a_wide_table_is_listed_entry_by_entry():
    found = stable_range("K" * c2d("10/(s(s+1)(s+4))", "0.1"))
    assert "B_2    A_0 A_2 - A_1 A_3   1.69389e-6 K^2 - 0.00907230K - 0.619776" in found.text()
    assert max(map(len, found.text().splitlines())) <= 100


@pytest.mark.parametrize(
    ("loop", "facts", "values"),
    [
        ("K(z-0.523)/((z-1)(z-0.8187)(z-e^(-T)))", None, {"T": R(1, 2)}),
        ("K/((s+a)(s+b)(s+c)(s+d))", ["a>0", "b>0", "c>0", "d>0"], {"a": 1, "b": 2, "c": 3, "d": 5}),
    ],
)
def test_a_range_that_is_worked_in_names_may_be_one_interval(loop, facts, values):
    found = stable_range(loop, assume=facts)
    assert isinstance(found.result, sp.Interval)
    assert ends(found.result.subs(values)) == pytest.approx(ends(found.at(**values).result))


def test_the_frequency_at_a_radical_end_is_given_in_the_gain():
    found = stable_range("1/z" * c2d("0.75/(s(s+1))", "T"))
    assert steps(found, "oscillation")[-1].after.has(K)
    assert len(found.text()) < 4500


def test_a_range_in_names_becomes_intervals():
    found = stable_range("1/(s(s+1)(s+2))", T="T")
    assert isinstance(found.result, sp.ConditionSet)
    assert len(found.text()) < 4000
    assert ends(found.result.subs(T, R(1, 10))) == pytest.approx(ends(found.at(T="0.1").result))


def test_the_table_takes_no_name_of_a_parameter():
    (step,) = steps(jury("z^3 + a2 z^2 + a1 z + b0"), "jury-row")
    assert "B_0" in str(step.text)


def test_a_long_condition_is_left_to_jury():
    loop = "0.735(z-0.928)/(z-0.57)" * c2d("K/((s+a)(s^2+0.12s+0.24))", "0.5")
    assert "That depends on K, a; jury gives" in error_constants(loop).notes[-1]


def test_a_cancelled_unstable_pole_is_found_among_sealed_coefficients():
    found = stable_range("K(z-2)/(z-2)" * c2d("1/(s(s+1)(s+2))", "0.3"))
    assert found.result is sp.S.EmptySet
    assert "z - 2" in found.notes[0]


def test_the_range_for_a_period_far_longer_than_the_plant_takes_to_settle():
    found = stable_range("K" * c2d("1/((s+1)(s+2)(s+3))", T=100), "K").result
    assert (float(found.start), float(found.end)) == pytest.approx((-6, 6))
