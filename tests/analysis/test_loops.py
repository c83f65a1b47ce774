import pickle

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import zderive
from support.maths import assert_same, rules
from zderive import c2d, characteristic, damping, feedback, poles, zeros
from zderive.common.symbols import Root, z


def numbers(values):
    return [complex(sp.N(x, 20)) for x in values]


def test_exam_loop():
    assert_same(feedback("0.5D/(z^2 - z + 0.5)"), "0.5D/(z^2 - z + 0.5 + 0.5D)")
    q = characteristic("0.5Kz/((z - 1)(z^2 - z + 0.5))")
    assert q.answer() == "q(z) = z^3 - 2z^2 + 0.5(K + 3)z - 0.5"
    assert rules(q) == ["loop-gain", "add", "collect"]


@pytest.mark.parametrize(
    ("loop", "sensor", "expected"),
    [
        ("1/(2z - 1)", 1, "z"),
        ("K/(tau s + 1)", 1, "tau s + 1 + K"),
        ("Kz/(z - 1)", 1, "(1 + K)z - 1"),
        ("K z^-2/(1 - z^-1)", 1, "z^2 - z + K"),
        ("1/(z - 2)", "(z - 2)/z", "(z - 2)(z + 1)"),
        ("1/w", -1, "w - 1"),
        ("e^(-s)/s", 1, "s + e^(-s)"),
    ],
)
def test_characteristic(loop, sensor, expected):
    assert_same(characteristic(loop, sensor), expected)


def test_the_three_responses_with_a_sensor():
    loop = "K/(s(s + 2))", "1/(s + 5)"
    assert_same(feedback(*loop), "K(s + 5)/(s(s + 2)(s + 5) + K)")
    assert_same(zderive.sensitivity(*loop), "s(s + 2)(s + 5)/(s(s + 2)(s + 5) + K)")
    assert_same(zderive.sensitivity(*loop) + zderive.complementary_sensitivity(*loop), "1")


def test_a_stable_cancelled_pole_leaves_the_closed_loop_but_not_the_polynomial():
    loop = "(z - 0.5)/((z - 0.5)(z - 1))"
    closed = feedback(loop)
    assert (closed.result, closed.notes, rules(closed)[-1]) == (1 / z, (), "cancel")
    assert_same(characteristic(loop), "z(z - 0.5)")


@pytest.mark.parametrize("close", [feedback, zderive.sensitivity, zderive.complementary_sensitivity])
def test_an_unstable_cancelled_pole_reaches_later_calls(close):
    plant = c2d("1/(s - 1)", 1)
    closed = close(zderive.c2d("(s - 1)/s", 1, "matched") * plant)
    assert "internally unstable" in closed.notes[0]
    assert sp.E in poles(closed).result
    assert "internally unstable" in feedback(2 * closed).notes[0]
    assert "unstable" in zderive.dc_gain(pickle.loads(pickle.dumps(closed))).notes[0]


def test_a_cancelled_pole_with_a_parameter_is_kept_until_it_is_known():
    closed = feedback("(z - a)/((z - a)(z - 1))")
    assert "unless" in closed.notes[0]
    assert closed.at(a=0.5).notes == ()
    assert "internally unstable" in closed.at(a=1).notes[0]
    assert "internally unstable" in feedback("(z - a)/(z(z - 2))").at(a=2).notes[0]


def test_the_period_is_inherited():
    closed = feedback("T/(z - 1)", c2d("1/(s + 1)", 0.5))
    assert closed.period == sp.S.Half
    assert not closed.result.has(sp.Symbol("T"))


def test_bad_loops():
    assert "not well posed" in feedback("-z/(z - 0.5)").notes[0]
    with pytest.raises(zderive.NotApplicableError, match="-1 everywhere"):
        feedback(-1)
    with pytest.raises(zderive.InputError, match="holds s"):
        feedback("1/z", "1/s")
    with pytest.raises(zderive.UnsupportedError, match="ratio of polynomials"):
        feedback("sqrt(s)")


@settings(max_examples=15)
@given(st.lists(st.fractions(-2, 2, max_denominator=4), min_size=1, max_size=5))
def test_roots_come_back_with_their_multiplicity(chosen):
    polynomial = sp.expand(sp.prod(z - sp.Rational(x) for x in chosen))
    assert sorted(zeros(polynomial).result) == sorted(poles(1 / polynomial).result) == sorted(chosen)


def test_roots_without_radicals_and_degenerate_values():
    found = poles(feedback("37(s + 3)/(s(s + 2)(s + 10))"))
    assert all(isinstance(pole, Root) for pole in found.result)
    assert numbers(found.result) == pytest.approx([-5.081622, -3.459189 - 3.142838j, -3.459189 + 3.142838j])
    assert poles("1/(s^2 + 2 zeta s + 1)").at(zeta=1).result == (-1, -1)
    assert poles("1/(z^2 - 2sqrt(2)z + 2)").result == (sp.sqrt(2), sp.sqrt(2))
    assert zeros("1/z").result == ()


def test_a_sum_of_modes_has_no_spurious_zero():
    found = zeros(c2d("1/(s(s^3 + 2s^2 + 3s + 1))", 0.1)).result
    assert numbers(found) == pytest.approx([-9.503, -0.9608, -0.09714], rel=1e-3)


def test_damping_of_the_antenna_designs():
    plant = c2d("1/(s(10s + 1))", 1)
    ringing = damping(feedback("9(z - 0.8)/(z + 0.8)" * plant))
    assert numbers(ringing.result.poles)[0] == pytest.approx(-0.7491670)
    assert float(ringing.result.zeta[0]) == pytest.approx(0.09153981)
    assert "rings" in ringing.notes[0]
    lead = damping(characteristic("6.64(z - 0.9048)/(z - 0.3679)" * plant))
    assert min(map(float, lead.result.zeta)) == pytest.approx(0.2145968)


def test_damping_in_s_and_at_special_poles():
    found = damping("s^3 + 12s^2 + 57s + 111")
    assert numbers([found.result.zeta[1], found.result.wn[1]]) == pytest.approx([0.7401402, 4.673694])
    special = damping("1/(z(z - 1)(z^2 + 1))", T=1)
    assert special.result.zeta == (1, "undefined", 0, 0)
    assert special.result.time_constant == (0, sp.oo, sp.oo, sp.oo)
    with pytest.raises(zderive.InputError, match="no sample period"):
        damping("1/(s + 1)", T=1)


def test_damping_at_a_tiny_period():
    found = damping(c2d("1/(s^2 + s + 1)", 1e-12)).result
    assert numbers([found.zeta[0], found.wn[0], found.time_constant[0]]) == pytest.approx([0.5, 1, 2])


def test_damping_of_a_loop_round_named_roots():
    found = damping(feedback(c2d("1/(s^3 + 2s^2 + 3s + 1)", 0.001))).result
    assert sorted(map(float, found.wn)) == pytest.approx([1, 2**0.5, 2**0.5], rel=1e-2)


def test_damping_of_named_roots_on_the_boundary_and_with_a_symbolic_period():
    assert damping("s^4 + 3s^2 + 1").result.time_constant == (sp.oo,) * 4
    circle = damping("z^4 + z^3 + z^2 + z + 1")
    assert circle.result.zeta == (0,) * 4
    assert float(circle.at(T=2).result.wn[-1]) == pytest.approx(float(sp.pi / 5))


def test_the_poles_of_a_long_held_plant_keep_their_closed_forms():
    held = zderive.c2d("1/((s^2 + s + 1)(s + 2))", "0.1")
    assert sp.exp(-sp.Rational(1, 5)) in zderive.poles(held).result
    assert zderive.damping(held).result.zeta == (1, sp.S.Half, sp.S.Half)


@pytest.mark.parametrize("plant", ["K/(s+0.9838)", "K/(s+a)"])
def test_long_poles_in_parameters_are_written_once(plant):
    closed = zderive.feedback("1.17(z-0.919)/(z-0.53)" * zderive.c2d(plant, "0.5"))
    found = zderive.damping(closed)
    assert len(found.text()) < 3000
    values = dict.fromkeys(closed.parameters - {"z"}, 1)
    wanted = sorted(map(complex, zderive.poles(closed.at(**values))), key=abs)
    assert sorted((complex(p.subs(values)) for p in found.result.poles), key=abs) == pytest.approx(wanted)
