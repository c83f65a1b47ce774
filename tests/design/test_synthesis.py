import pickle

import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import zderive
from support.maths import assert_same, rules
from zderive import (
    InputError,
    NotApplicableError,
    UnsupportedError,
    c2d,
    dahlin,
    deadbeat,
    direct_design,
    feedback,
    feedforward,
    parse,
    rst,
    vogel_edgar,
)
from zderive.common.symbols import z

a, b = sp.symbols("a b")
MOTOR, LAGS = "1/((s+1)(s+10))", "1/((5s+1)(3s+1))"


def assert_near(found, expected):
    """Equal to the seven digits of the recomputed examples."""
    for point in (2, -3, sp.Rational(1, 7)):
        value, wanted = (complex(x.subs(z, point).evalf(20)) for x in (found.result, parse(expected)))
        assert value == pytest.approx(wanted, rel=3e-6)


def side(derivation, rule):
    step = next(step for step in derivation.steps if step.rule == rule)
    return step.after.xreplace(derivation.where)


@pytest.mark.parametrize(
    ("plant", "period", "ripple_free", "expected"),
    [
        ("z^-2/(1 - z^-1)", None, False, "1/(1 + z^-1)"),
        (MOTOR, 0.02, False, "5375.0533(z - 0.8187308)(z - 0.9801987)/((z - 1)(z + 0.9293064))"),
        (MOTOR, 0.1, False, "281.6855(z - 0.9048374)(z - 0.3678794)/((z - 1)(z + 0.6944573))"),
        ("1/(s(s+1))", 0.1, True, "(105.0833z - 95.08332)/(z + 0.4916681)"),
        (MOTOR, 0.1, True, "166.2394(z - 0.9048374)(z - 0.3678794)/((z - 1)(z + 0.4098405))"),
        ("e^(-0.2s)/(s+1)", 0.2, False, "(1 - 0.8187308z^-1)/(0.1812692(1 - z^-2))"),
        (LAGS, 1, False, "(z^2 - 1.535262z + 0.5866462)/(0.02797008z^2 - 0.004556010z - 0.02341407)"),
    ],
)
def test_deadbeat_examples(plant, period, ripple_free, expected):
    assert_near(deadbeat(plant, ripple_free, period), expected)


def test_the_ripple_free_closed_loop():
    closed = feedback(deadbeat(LAGS, True, 1) * c2d(LAGS, 1))
    assert_near(closed, "0.5443328z^-1 + 0.4556672z^-2")


def test_direct_design_examples():
    target = c2d("1.3225/(s^2 + 2.024s + 1.3225)", 0.02, "matched")
    expected = "1.393249(z - 0.8187308)(z - 0.9801987)(z + 1)/((z - 1)(z + 0.9293064)(z - 0.9600692))"
    assert_near(direct_design(MOTOR, target), expected)
    delayed = direct_design("e^(-5s)/(10s+1)", "0.5z^-5/(z - 0.5)", 1)
    assert_near(delayed, "5.254166(z - 0.9048374)z^5/(z^6 - 0.5z^5 - 0.5)")
    assert rules(delayed)[1:6] == ["causality", "stability", "zeros", "poles", "offset"]


def test_dahlin_reports_and_removes_its_ringing_pole():
    poles = "0.6321206(1 - 1.535262z^-1 + 0.5866462z^-2)"
    ringing, quiet = dahlin(LAGS, 1, 1), dahlin(LAGS, 1, 1, remove_ringing=True)
    assert_near(ringing, poles + "/(0.02797008(1 - z^-1)(1 + 0.8371113z^-1))")
    assert "z = -0.83711" in ringing.notes[0]
    assert_same(side(ringing, "target"), "(1 - e^-1)/(z - e^-1)")
    assert_near(quiet, poles + "/(0.05138416(1 - z^-1))")


def test_the_loop_without_ringing_in_parameters():
    design = dahlin("(b1 z + b2)/(z(z - 1/2))", "1/ln(2)", 1, remove_ringing=True)
    expected = "(b1 z + b2)/(2((b1 + b2)z^2 - (b1/2 + b2)z + b2/2))"
    assert_same(side(design, "closed-loop"), expected)


def test_a_removal_that_destabilises_the_loop_is_refused():
    with pytest.raises(NotApplicableError, match="unstable"):
        dahlin("(z + 0.9)/(z(z - 2))", 1, 1, remove_ringing=True)


def test_vogel_edgar_with_a_symbolic_delay():
    design = vogel_edgar("(b1 z + b2)z^-N/(z^2 + a1 z + a2)", "lambda")
    formula = "(1 + a1/z + a2/z^2)(1 - c)/((b1 + b2)(1 - c/z) - (1 - c)(b1 + b2/z)z^(-N-1))"
    assert_same(design, formula.replace("c", "e^(-T/lambda)"))
    assert not design.notes


@pytest.mark.parametrize(
    ("plant", "options", "target"),
    [
        ("1/(z - 2)", {}, "3/z - 2/z^2"),
        ("1/(z - 1/2)", {"input": "ramp"}, "2/z - 1/z^2"),
        ("1/(z - 1)", {"input": "parabola"}, "3/z - 3/z^2 + 1/z^3"),
        ("(z + 3)/(z(z - 1/2))", {}, "(z + 3)/(4z^2)"),
        ("(z + 1)/(z - 1)^2", {}, "(z + 1)(5z - 3)/(4z^3)"),
        ("z/(z^2 + 1)", {}, "1/z - 1/z^2 + 1/z^3"),
        ("(z - 1/2)/(z - 1/5)", {}, "1/z"),
        ("z^-1000/(z - 1/2)", {}, "z^-1001"),
    ],
)
def test_the_shortest_target(plant, options, target):
    assert_same(side(deadbeat(plant, **options), "target"), target)


def test_only_the_outer_root_of_an_irreducible_factor_is_kept():
    assert_same(side(deadbeat("1/s^3", T=1), "zeros"), "1 + (2 + sqrt(3))/z")
    design = direct_design("(z^2 + 4z + 1)/z^3", "(z + 2 + sqrt(3))/((3 + sqrt(3))z^2)")
    assert_same(design, "z^3/((z + 2 - sqrt(3))(z - 1)((3 + sqrt(3))z + 2 + sqrt(3)))")


def test_values_that_break_a_condition_get_their_own_design():
    design = pickle.loads(pickle.dumps(deadbeat("b/(z - a)")))
    assert set(design.conditions) == {sp.And(sp.Lt(-1, a), a < 1), sp.Ne(b, 0)}
    assert_same(design.at(a=2), "(3z - 2)/(b(z - 1))")
    assert_same(dahlin("1/(z - 1/2)", "lambda", 1).at(**{"lambda": 0}), "(z - 1/2)/(z - 1)")


@pytest.mark.parametrize(
    ("plant", "target", "cause"),
    [
        ("1/z^2", "1/z", "not be causal"),
        ("2", "1", "infinite gain"),
        ("1/z", "-1/(z - 2)", "closed loop is unstable"),
        ("(z + 2)/z^2", "1/z", "zero at z = -2"),
        ("1/(z - 2)", "1/z", "pole at z = 2"),
        ("z/(z - 1)^2", "1/z", "pole at z = 1"),
        ("1/z", "0.4/(z - 0.5)", "offset"),
        ("(z - 2)/(z(z - 2))", "1/z", "no controller can reach"),
        ("z", "1/z", "plant is not causal"),
    ],
)
def test_direct_design_names_the_condition_that_fails(plant, target, cause):
    with pytest.raises(NotApplicableError, match=cause):
        direct_design(plant, target)


@pytest.mark.parametrize(("plant", "period"), [("(s - 1)/((s - 1)(s + 2))", 1), ("1/(s^2 + 1)", "pi")])
def test_a_mode_that_sampling_hides_is_refused(plant, period):
    with pytest.raises(NotApplicableError, match="hidden from its samples"):
        deadbeat(plant, T=period)


def test_a_plant_with_named_poles():
    assert side(deadbeat("1/(s^3 + 2s^2 + 3s + 1)", True, 0.5), "delay") == 1


def test_other_refusals():
    assert "offset of 0.2" in direct_design("1/z", "0.4/(z - 0.5)", allow_offset=True).notes[0]
    with pytest.raises(NotApplicableError, match="zero at z = 1"):
        deadbeat("(z - 1)/z^2")
    with pytest.raises(NotApplicableError, match="type 1"):
        deadbeat("1/(z - 0.5)", True, input="ramp")
    with pytest.raises(UnsupportedError, match="delay as a number"):
        deadbeat("z^-N/(z - 2)")
    with pytest.raises(InputError, match="negative"):
        dahlin("1/z", -1, 1)


places = st.integers(-8, 8).map(lambda n: sp.Rational(n, 4))


@settings(max_examples=30)
@given(st.lists(places, max_size=2), st.lists(places, min_size=2, max_size=3), st.booleans(), st.booleans())
def test_generated_plants_settle_when_they_are_said_to(zeros, poles, ripple_free, ramp):
    assume(1 not in zeros and not set(zeros) & set(poles))
    poles = [*poles, 1] if ramp and ripple_free else poles
    B, A = (sp.prod([z - root for root in roots]) for roots in (zeros, poles))
    design = deadbeat(B / A, ripple_free, input="ramp" if ramp else "step")
    S, R = sp.fraction(sp.cancel(design.result))
    closed = sp.Poly(A * R + B * S, z)
    assert sp.degree(S, z) <= sp.degree(R, z)
    assert all(abs(root) < 1 for root in sp.roots(closed, multiple=True))
    error = sp.cancel(A * R / closed.as_expr() * z / (z - 1) ** (1 + ramp))
    last = int(design.notes[0].split("k = ")[1].split()[0]) - 1
    assert sp.fraction(sp.cancel(error * z**last))[1].is_number
    if ripple_free:
        assert sp.Poly(sp.fraction(sp.cancel(A * S / closed.as_expr()))[1], z).is_monomial


@settings(max_examples=10)
@given(st.lists(places, max_size=2), st.lists(places, min_size=2, max_size=3))
def test_generated_plants_get_the_pole_that_was_asked_for(zeros, poles):
    assume(1 not in zeros and not set(zeros) & set(poles))
    G = sp.prod([z - root for root in zeros]) / sp.prod([z - root for root in poles])
    for method in (dahlin, vogel_edgar):
        D = method(G, "1/ln(3)", 1).result
        closed = sp.cancel(D * G / (1 + D * G))
        assert closed.subs(z, 1) == 1
        assert set(sp.roots(sp.fraction(closed)[1], z)) <= {0, sp.Rational(1, 3)}
        assert sp.cancel(direct_design(G, closed).result - D) == 0


def test_a_long_zero_is_written_over_the_plants_gain():
    assert "e^(-0.04)" not in deadbeat(MOTOR, T=0.02).answer()


def test_the_steps_give_the_numbers_of_the_exam_solution():
    text = str(deadbeat(MOTOR, ripple_free=True, T=0.1))
    assert "≈ 0.003550(z + 0.6945)/((z - 0.9048)(z - 0.3679))" in text
    assert "q0 ≈ 0.5902" in text


def test_conditions_that_always_hold_are_left_out():
    assert set(deadbeat("K/(s(s+a))").conditions) == {a > 0, sp.Ne(sp.Symbol("K"), 0)}


@pytest.mark.parametrize("plant", ["1/(s+1)^3", "1/(s(s+1)(s+2))"])
def test_an_open_period_keeps_only_the_zero_that_fast_sampling_puts_outside(plant):
    general, period = deadbeat(plant), {sp.Symbol("T"): sp.S.Half}
    found, wanted = general.result.subs(period), deadbeat(plant, T=0.5).result
    assert complex(found.subs(z, 2)) == pytest.approx(complex(wanted.subs(z, 2)))
    assert all(condition.subs(period) for condition in general.conditions)
    assert not all(condition.subs(sp.Symbol("T"), 5) for condition in general.conditions)
    assert not any("faster" in note for note in general.notes)


def test_zeros_that_are_always_either_side_of_the_circle_are_parted():
    values = {sp.Symbol("T"): sp.S.Half, a: 1, z: 2}
    found, wanted = deadbeat("1/(s^2 (s+a))").result, deadbeat("1/(s^2 (s+1))", T=0.5).result
    assert complex(found.subs(values)) == pytest.approx(complex(wanted.subs(values)))


def test_constants_made_of_named_roots_are_shown_in_decimals():
    answer = deadbeat("1/(s^3+2s^2+3s+1)", ripple_free=True, T=0.5).answer()
    assert answer.startswith("D(z) ≈ 13.47(z - 0.8065)")
    assert "root(" not in answer


@pytest.mark.parametrize(
    ("plant", "delay"),
    [("K/(s^3+2s^2+3s+1)", 1), ("e^(-s)/(s^3+2s^2+3s+1)", 3), ("1/(s(s^3+2s^2+3s+1))", 1)],
)
def test_a_sum_of_modes_shows_its_delay(plant, delay):
    assert side(deadbeat(c2d(plant, 0.5), True), "delay") == delay


def test_the_controller_cancels_the_plants_own_factors():
    G = c2d("3(s + 0.5)/((s^2 + s + 2)(s + 0.7))", 0.1)
    D = dahlin(G, 1)
    assert set(G.typed_system.denominator) <= set(D.typed_system.numerator)
    closed = feedback(D * G)
    assert closed.typed_system.order == 1
    assert_near(closed, "0.09516258/(z - 0.9048374)")


def test_a_numeric_design_reads_in_decimals():
    design = deadbeat(c2d("0.6206/((s^2+1.206s+0.9835)(s+0.475)(s+0.8638))", 0.1), ripple_free=True)
    assert len(design.answer()) < 200 and "e^" not in str(design)
    assert not design.result.has(sp.Float)


SLOW_ZERO = "(1 - s)/((s + 1)(s + 2))"  # the hold puts its zero inside the circle only for T > 1.763


@pytest.mark.parametrize(
    ("call", "arguments"),
    [(deadbeat, ()), (dahlin, (1,)), (direct_design, ("1/z",)), (rst, (0.5,)), (feedforward, ("1/(s + 3)",))],
)
def test_conditions_that_exclude_a_short_period_are_reported(call, arguments):
    assert "exclude small T: they hold at T = 2, but not at T = 1" in call(SLOW_ZERO, *arguments).notes[0]


def test_the_warning_heeds_the_periods_name_and_the_assumptions():
    assert "exclude small h" in deadbeat(SLOW_ZERO, T="h").notes[0]
    assert "exclude small T" in deadbeat("(1 - s)/((s + a)(s + 2))").notes[0]
    assert "for positive b" in deadbeat("(b - s)/((s + 1)(s + 2))").notes[0]
    for design in (deadbeat(SLOW_ZERO, assume="T > 3"), deadbeat(SLOW_ZERO, True), deadbeat("K/(s(s + a))")):
        assert not any("exclude" in note for note in design.notes)


@pytest.mark.parametrize(
    ("plant", "period", "small"),
    [("1/(s + 1)^4", "T", "T"), ("(1 - s)/(s + 1)^3", "T", "T"), ("1/(s + a)^3", "1", "a")],
)
def test_zeros_that_slow_sampling_puts_inside_are_cancelled_with_a_warning(plant, period, small):
    general, values = deadbeat(plant, T=period), {sp.Symbol(small): 5}
    wanted = deadbeat(plant.replace("a", "5"), T=period.replace("T", "5")).result
    assert f"exclude small {small}" in general.notes[0]
    assert all(condition.subs(values) for condition in general.conditions)
    assert complex(general.result.subs(values).subs(z, 2)) == pytest.approx(complex(wanted.subs(z, 2)))
    assert len(str(general)) < 4000


def test_conditions_on_a_long_factor_stay_in_names():
    assert len(str(dahlin("K(s + 0.14)/((s^2 + 0.41s + 0.2)(s + 0.69))", 4.7))) < 4000


@pytest.mark.parametrize("plant", ["(1 - s)/s^2", "(a - s)/s^2"])
def test_a_zero_that_no_period_puts_inside_is_kept(plant):
    design = deadbeat(plant)
    assert "k = 3" in design.notes[-1]


def test_a_pair_of_zeros_is_not_parted_if_the_assumed_periods_put_both_inside():
    assert "k = 1" in deadbeat("1/(s + 1)^3", assume="T > 3").notes[0]


def test_zeros_that_no_value_puts_inside_the_circle_are_kept():
    plant = zderive.c2d("e^(-0.0005s)/((s+a)(s-119.7))", "0.001")
    general = deadbeat(plant)
    assert any("is not cancelled" in note for note in general.notes)
    closed = zderive.feedback(general.result.subs(a, 50) * plant.at(a=50))
    assert zderive.jury(closed)
    assert closed.evaluate(z=1) == pytest.approx(1)


@pytest.mark.parametrize(("plant", "period"), [("e^(-0.5s)/(s(s + a))", 1), ("(1 - s)/(s^2 (s + 1))", "T")])
def test_a_factor_that_no_values_put_inside_is_kept_whole(plant, period):
    assert "is not cancelled" in deadbeat(plant, T=period).notes[0]


def test_a_pole_that_only_a_narrow_range_puts_inside_is_still_cancelled():
    assert_same(deadbeat("1/(z - a + 50)").result, "(z - a + 50)/(z - 1)")
