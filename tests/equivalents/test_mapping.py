import cmath
from dataclasses import replace

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import zderive
from support.maths import assert_same, equations_checked, rules
from zderive import c2d, d2d, hold_lag, hold_response, inverse_w_transform, s_to_z, w_transform, z_to_s
from zderive.calls.equivalents import mapping
from zderive.common.errors import CheckError, InputError, NotApplicableError, PeriodError
from zderive.common.notation import Fields
from zderive.common.symbols import s, z
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.equivalents.mapping import frequencies, resampling, specifications
from zderive.symbolic.equivalents.mapping import rules as integration_rules


def assert_near(found, expected):
    assert complex(found) == pytest.approx(expected, rel=1e-6)


def test_the_w_transform_of_published_examples():
    exam = w_transform("5000(z+1)^3/(z(z-1)(101z+99))", 2)
    assert_same(exam, "100/(w(1+w)(1+w/100))")
    assert equations_checked(exam) == 1
    servo = w_transform("2/(s(s+1))", 0.2)
    assert rules(servo) == ["zoh", "bilinear", "substitute", "combine", "bode-form"]
    assert "(w - 10)(w + 300.2)/(w(w + 0.9967))" in servo.answer()
    assert "2.380(z - 0.8146)/(z - 0.5589)" in inverse_w_transform("(0.979w+1)/(0.3534w+1)", 0.2).answer()


@pytest.mark.parametrize("system", ["K(z - a)/(z^2 + b)", "z^-1000/(z - 0.5)", "1/(z + 1)", "3"])
def test_the_w_transform_goes_back(system):
    assert_same(inverse_w_transform(w_transform(system, 0.1)), system)


def test_a_pole_at_two_over_the_period_is_not_causal():
    assert "not causal" in inverse_w_transform("1/(w - 2)", 1).notes[0]


def test_published_poles():
    assert_near(s_to_z("-2+2j", 0.1).result.z, 0.8024106 + 0.1626567j)
    assert_near(s_to_z(zeta=0.5, wn=5, T=0.1).result.radius ** 2, 0.6065307)
    assert_near(z_to_s("0.15+0.3j", 0.5).result.zeta, 0.7023499)
    assert_near(z_to_s("0.7e^(j pi/4)", 1).result.s, -0.3566749 + cmath.pi / 4 * 1j)


def test_special_poles():
    found = z_to_s("[0, 1, -1]", 1).result
    assert found.s == (-sp.oo, 0, sp.I * sp.pi)
    assert found.zeta == (1, "undefined", 0)
    assert z_to_s("p", 1).at(p=-1).result.s == sp.I * sp.pi
    assert s_to_z(zeta=1.25, wn=2, T=1).result.s == (-1, -4)
    assert "alias" in s_to_z("-1 + 4j", 1).notes[0]


@given(st.integers(-9, 9), st.integers(-30, 30))
@settings(max_examples=15)
def test_a_pole_below_nyquist_comes_back(real, imaginary):
    pole = real + imaginary * sp.I
    assert_near(z_to_s(s_to_z(pole, 0.1)).result.s, complex(pole))


def test_the_poles_of_a_system():
    assert set(z_to_s(c2d("1/(s^2+2s+5)", 0.1)).result.s) == {-1 + 2 * sp.I, -1 - 2 * sp.I}
    assert_near(z_to_s("z^3 - z^2 + 0.5z - 0.1", 1).result.zeta[0], 0.5846245)


def test_mapping_rules():
    forward, backward, tustin = (zderive.mapping_rule(m) for m in ("forward", "backward", "tustin"))
    assert [rule.result.keeps_stability for rule in (forward, backward, tustin)] == [False, True, True]
    assert_same(tustin.steps[1].after, "(T/2)(z+1)/(z-1)")
    assert_same(tustin.result.warping, "j(2/T)tan(omega T/2)")
    assert backward.result.image.subs(z, 0.9) and not backward.result.image.subs(z, -0.1)
    assert not forward.at(T=1).result.stable_poles.subs(s, -2.5)


def test_published_specifications():
    found = zderive.specification_region("16%", 10, 1.8, 0.2).result
    assert_near(found.zeta, 0.5038681)
    assert (round(float(found.sigma), 2), found.wn) == (0.46, 1)
    points = [(0.8, 0.3), (0.8, 0.6), (0.95, 0), (0.9, 0)]
    assert [bool(found.region.subs({"r": r, "theta": x})) for r, x in points] == [True, False, False, False]
    assert_near(zderive.specification_region(settling_time=2, T=0.5, tolerance="2%").result.radius, 0.3760603)


def test_aliases():
    assert sp.Rational(-7, 8) in zderive.aliases("1/8", 1, unit="Hz").result.aliases
    assert zderive.aliases(100, 0.1).result.apparent == 40 * sp.pi - 100
    assert zderive.aliases("f", 1, unit="Hz").at(f=2.5).result.apparent == sp.S.Half


def test_holds():
    assert hold_response().at(omega=0).result.magnitude == sp.Symbol("T")
    assert hold_response("zoh", 1, 8).result.phase == sp.pi - 4
    assert hold_response("zoh", 1, "2pi").result.phase is None
    assert_same(hold_response("causal_foh").result.phase, "atan(omega T) - omega T")
    assert_near(hold_lag(0.7861514, 1, phase_margin=51.82729).result.phase_margin, 29.30571)
    assert_same(hold_lag(6, 0.1).result.model, "20/(s+20)")


@pytest.mark.parametrize("new", [0.3, 0.25, 0.05])
@pytest.mark.parametrize(
    ("plant", "method"),
    [
        ("1/(s(s+1))", "zoh"),
        ("e^(-0.5s)/(s+1)", "zoh"),
        ("1/(s^2+2s+5)", "zoh"),
        ("(s+1)/(s+5)", "tustin"),
        ("(s+1)/(s+5)", "matched"),
    ],
)
def test_resampling_equals_sampling_afresh(plant, method, new):
    found = d2d(c2d(plant, 0.1, method), new, method=method)
    assert is_zero(found.result - c2d(plant, new, method).result)
    assert found.period == sp.Rational(str(new))


def test_a_ringing_pole_can_be_slowed_but_not_interpolated():
    assert_same(d2d("1/(z+0.5)", "2T"), "0.5/(z - 0.25)")
    with pytest.raises(NotApplicableError, match="negative real axis"):
        d2d("1/(z+0.5)", "T/2")


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (lambda: s_to_z(-1, zeta=0.5), InputError),
        (lambda: s_to_z(zeta=0.5, wn=0), InputError),
        (lambda: z_to_s("1/(s+1)"), InputError),
        (lambda: w_transform("1/w"), InputError),
        (lambda: zderive.specification_region(16), InputError),
        (lambda: zderive.specification_region(), InputError),
        (lambda: zderive.aliases(1, 1, count=0), InputError),
        (lambda: hold_lag(4, 1), NotApplicableError),
        (lambda: d2d("1/z", 0), PeriodError),
    ],
)
def test_refusals(call, error):
    with pytest.raises(error):
        call()


@pytest.mark.parametrize(
    ("module", "maker", "call", "fields"),
    [
        (mapping, "to_w_plane", lambda: w_transform("1/(z-0.5)"), [None]),
        (mapping, "from_w_plane", lambda: inverse_w_transform("1/w"), [None]),
        (
            mapping,
            "mapped_poles",
            lambda: z_to_s("0.1+0.3j", 1),
            ["s", "zeta", "wn", "time_constant", "angle"],
        ),
        (mapping, "mapped_poles", lambda: s_to_z("-1+2j"), ["z", "radius"]),
        (
            integration_rules,
            "mapping_rule",
            lambda: zderive.mapping_rule("forward"),
            ["s", "z", "warping", "image", "stable_poles"],
        ),
        (
            specifications,
            "specification_region",
            lambda: zderive.specification_region(0.2, 5, 1, 1),
            ["zeta", "sigma", "wn", "radius"],
        ),
        (frequencies, "aliases", lambda: zderive.aliases(7, 1), ["apparent", "nyquist"]),
        (frequencies, "hold_response", hold_response, ["transfer", "magnitude", "phase"]),
        (
            frequencies,
            "hold_lag",
            lambda: hold_lag(phase_margin=50),
            ["delay", "lag", "model", "phase_margin"],
        ),
        (resampling, "slowed", lambda: d2d("1/(z+0.5)", "3T"), [None]),
    ],
)
def test_a_corrupted_result_is_withheld(monkeypatch, module, maker, call, fields):
    honest = getattr(module, maker)

    def spoiled(value):
        return value.func(value.lhs, value.rhs * 2) if value.is_Relational else value * (1 + sp.S(10) ** -20)

    def corrupted(*arguments):
        working = honest(*arguments)
        answer = working.answer
        return replace(
            working, answer=Fields(**{**answer, field: spoiled(answer[field])}) if field else spoiled(answer)
        )

    monkeypatch.setattr(module, maker, corrupted)
    for field in fields:  # noqa: B007
        with pytest.raises(CheckError):
            call()


def test_a_long_plant_has_its_bode_form_in_time_constants():
    text = str(w_transform(c2d("1/((s^2+s+1)(s+0.7))", "0.1")))
    assert "1.429(1 - 0.02814w)(1 - 0.05w)(0.02956w + 1)/((1.429w + 1)(0.9992w^2 + 1.001w + 1))" in text


def test_a_long_plant_is_resampled_in_decimals():
    found = d2d(c2d("1.54/((s+2.91)(s-0.295)(s+0.394))", "0.25"), "0.75")
    assert found.answer() == "H(z) ≈ 0.06679(z + 0.1396)(z + 2.362)/((z - 1.248)(z - 0.7442)(z - 0.1128))"


def test_a_closed_loop_is_slowed_without_a_logarithm():
    loop = zderive.feedback("4.01(z-0.905)/(z-0.47)" * c2d("0.62/((1.1s+1)(s^2+s+4))", "0.5"))
    old, new = (zderive.step_response(system) for system in (loop, d2d(loop, 1)))
    assert new.evaluate(k=[1, 2, 3]) == pytest.approx(old.evaluate(k=[2, 4, 6]))
