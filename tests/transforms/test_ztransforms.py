import pickle

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import zderive
from support.maths import assert_same, equations_checked, rules
from zderive import convolve, final_value, initial_value, inverse_ztransform, sum_of_squares, ztransform
from zderive.common.symbols import delta, k, step, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.reading import read, read_expression
from zderive.symbolic.transforms.sequences.equality import is_zero_sequence

fractions = st.fractions(-2, 2, max_denominator=4).map(sp.Rational)
nonzero = fractions.filter(bool)
angles = st.sampled_from([0, sp.pi / 2, sp.pi / 3, 1])


@st.composite
def modes(draw):
    index = k - draw(st.sampled_from([0, 0, 1, 3, 50]))
    wave = sp.cos(draw(angles) * index + draw(st.sampled_from([0, sp.pi / 6])))
    return draw(nonzero) * index ** draw(st.integers(0, 2)) * draw(nonzero) ** index * wave * step(index)


def samples(derivation, indices):
    return [sp.expand(derivation.result.subs(k, n)) for n in indices]


def assert_sequence(derivation, expected):
    assert is_zero_sequence(derivation.result - read_expression(expected), Assumptions())


@pytest.mark.parametrize(
    ("f", "transform", "region"),
    [
        ("k^2", "z(z+1)/(z-1)^3", "|z|>1"),
        ("a^n", "z/(z-a)", "|z|>|a|"),
        ("(1/3)^k + step(k-2)", "z/(z-1/3) + 1/(z(z-1))", "|z|>1"),
        ("2^k sin(k+3)", "z(z sin(3) - 2sin(2))/(z^2 - 4z cos(1) + 4)", "|z|>2"),
        ("cosh(k)", "z(z - cosh(1))/(z^2 - 2z cosh(1) + 1)", "|z|>e"),
        ("sin(pi k/2)^2", "z/(z^2-1)", "|z|>1"),
        ("binomial(k,2) 3^(k-2)", "z/(z-3)^3", "|z|>3"),
        ("t e^(-t)", "T e^(-T) z/(z - e^(-T))^2", "|z|>e^(-T)"),
        ("step(t - 1.5T)", "1/(z(z-1))", "|z|>1"),
        ("1/(s+1)", "z/(z - e^(-T))", "|z|>e^(-T)"),
        ("(1 - e^(-2sT))/s", "1 + 1/z", "|z|>0"),
        ("[1, 0, 3]", "1 + 3z^-2", "|z|>0"),
        ("(step(k) - step(k-2))/(k+1)", "1 + 1/(2z)", "|z|>0"),
        ("a^k (step(k) - step(k-N))", "(1 - a^N z^(-N)) z/(z-a)", "|z|>0"),
        ("k a^k/k!", "a e^(a/z)/z", "|z|>0"),
        ("0^k + delta(k-1)", "1 + 1/z", "|z|>0"),
        ("(1/2)^|k|", "z/(z-1/2) - z/(z-2)", "1/2<|z|<2"),
        ("-2^k step(-k-1)", "z/(z-2)", "|z|<2"),
        ("(1/2)^k + 3^k step(-k-1)", "z/(z-1/2) - z/(z-3)", "1/2<|z|<3"),
    ],
)
def test_transform_and_region(f, transform, region):
    found = ztransform(f)
    assert_same(found, transform)
    assert [c for c in found.conditions if c.has(z)] == [read(region)]


def test_steps_name_the_properties_and_hold():
    found = ztransform("(k-2) a^(k-2) sin(b(k-2)) step(k-2)")
    assert [s.rule for s in found.steps[0].walk()] == [
        "shift",
        "multiplication-by-k",
        "scaling",
        "transform-pair",
    ]
    assert equations_checked(found) >= 4


def test_samples_before_zero_count_only_when_asked():
    assert_same(ztransform("step(k+2)"), "z/(z-1)")
    assert "one-sided" in ztransform("step(k+2)").notes[0]
    assert_same(ztransform("step(k+2)", two_sided=True), "z^3/(z-1)")
    assert_same(ztransform("(1/2)^|k|", two_sided=False), "z/(z-1/2)")
    assert not ztransform("step(k) - step(k-3)").notes


def test_only_a_timed_signal_fixes_the_period():
    assert (ztransform("step(k)") * zderive.c2d("1/s", T=2)).period == 2
    assert ztransform("t", T=2).period == 2
    assert_same(ztransform("k a^k").at(a=0), "0")


@pytest.mark.parametrize("method", ["partial_fractions", "long_division", "residues"])
@pytest.mark.parametrize(
    ("transform", "sequence"),
    [
        ("1/(z-1/2)", "(1/2)^(k-1) step(k-1)"),
        ("z(z+1)/((z-1)(z^2-z+1/2))", "4 - 2^(-k/2) (4cos(pi k/4) + 2sin(pi k/4))"),
        ("z/(z-a)^3", "k(k-1) a^(k-2)/2"),
        ("(z^3+1)/(z^2(z-1))", "1 + step(k-3)"),
        ("z/(z^2+1)^2", "(1-k) sin(pi k/2)/2"),
        ("(1 - z^-1000)/(1 - z^-1)", "1 - step(k-1000)"),
        ("z^-2 e^(a/z)", "a^(k-2) step(k-2)/(k-2)!"),
    ],
)
def test_inverse(transform, sequence, method):
    found = inverse_ztransform(transform, method=method)
    assert_sequence(found, sequence)
    assert sp.count_ops(found.result) < 30


def test_each_method_shows_its_own_working():
    transform = "z^2/((z-1)(z-1/2))"
    found = inverse_ztransform(transform)
    assert rules(found) == ["partial-fractions", "table-form", "transform-pairs", "linearity"]
    assert equations_checked(found) == 5
    table = inverse_ztransform(transform, method="long division").steps[0].table
    assert [row[1] for row in table.rows] == samples(found, range(5))
    residues = inverse_ztransform(transform, method="residues").steps[0].substeps
    assert sp.Add(*(residue.after for residue in residues)) == found.result
    left = inverse_ztransform("z/(z-2)", "|z|<2", method="long_division")
    assert [row[1] for row in left.steps[0].table.rows] == samples(left, range(-1, -6, -1))


@pytest.mark.parametrize(
    ("roc", "expected"),
    [
        ("|z|>2", [0, 0, 0, 3, "15/2"]),
        ("1/2<|z|<2", ["-1/2", -1, -2, -1, "-1/2"]),
        ("stable", ["-1/2", -1, -2, -1, "-1/2"]),
        ("|z|<1/2", ["15/2", 3, 0, 0, 0]),
        ("anticausal", ["15/2", 3, 0, 0, 0]),
    ],
)
def test_the_region_chooses_the_sequence(roc, expected):
    assert samples(inverse_ztransform("3z/((z-1/2)(z-2))", roc), range(-2, 3)) == [
        sp.Rational(x) for x in expected
    ]


def test_regions_with_parameters():
    found = inverse_ztransform("z/(z-a) - z/(z-b)", "a<|z|<b")
    assert samples(found, [-1, 1]) == [read("1/b"), read("a")]
    assert read("|a| <= 1") in inverse_ztransform("z/(z-a)", "|z|>1").conditions
    assert samples(inverse_ztransform(ztransform("a^|k|")), [-2, 0, 3]) == list(read("[a^2, 1, a^3]"))


def test_improper_complex_and_irreducible_transforms():
    early = inverse_ztransform("z^2/(z-1)")
    assert samples(early, range(-2, 2)) == [0, 1, 1, 1] and "not causal" in early.notes[0]
    assert samples(inverse_ztransform("z/(z-j)"), range(3)) == [1, sp.I, -1]
    cubic = inverse_ztransform("z^3/(z^3 - z - 1)")
    assert [cubic.evaluate(k=n) for n in range(7)] == pytest.approx([1, 0, 1, 1, 1, 2, 2])
    assert pickle.loads(pickle.dumps(cubic)).result == cubic.result


def test_degenerate_values_are_derived_again():
    found = inverse_ztransform("z/((z-a)(z-b))")
    assert_sequence(found.at(a=2, b=2), "k 2^(k-1)")
    assert_sequence(found.at(a=0, b=0), "delta(k-1)")


@settings(max_examples=15, deadline=None)
@given(st.lists(modes(), min_size=1, max_size=2), fractions, st.integers(0, 4))
def test_round_trip(parts, height, place):
    sequence = sp.Add(*parts) + height * delta(k - place)
    assert is_zero_sequence(inverse_ztransform(ztransform(sequence)).result - sequence, Assumptions())


@settings(max_examples=8, deadline=None)
@given(nonzero, nonzero, st.integers(0, 2), st.integers(-3, 3))
def test_two_sided_round_trip(right, left, power, edge):
    sequence = (right / 3) ** k * step(k - edge) + k**power * (3 / left) ** k * step(edge - k)
    back = inverse_ztransform(ztransform(sequence, two_sided=True))
    assert samples(back, range(-6, 7)) == [sequence.subs(k, n) for n in range(-6, 7)]


@pytest.mark.parametrize(
    "sequence",
    ["a^k/k!", "k^2 2^k/(k+1)!", "step(k-2)/(k-2)!", "k^2 a^k cos(bk + c)", "sinh(ak + p)", "k cosh(k)"],
)
def test_round_trip_by_example(sequence):
    assert_sequence(inverse_ztransform(ztransform(sequence)), sequence)


@pytest.mark.parametrize(
    ("call", "transform", "value"),
    [
        (final_value, "0.15z/(z^2 - 1.95z + 0.95)", "3"),
        (final_value, "z/(z-1/2)", "0"),
        (final_value, "z^(-N) z/((z-1)(z-a))", "1/(1-a)"),
        (final_value, "(1 - z^-20) z/(z-1)^2", "20"),
        (final_value, "z/(z-1)^2 - z^-19/(z-1)^2 - z^-39/(z-1)^2 + z^-59/(z-1)^2 + z/(z-1)", "1"),
        (final_value, "(1 - e^(-2s))/s^2", "2"),
        (final_value, "3/(s(s^2+s+2))", "3/2"),
        (initial_value, "(2z+1)/(3z-a)", "2/3"),
        (initial_value, "z(e^(a/z) - 1)", "a"),
        (initial_value, "(2s+1)/(s^2+1) + e^(-s)/s", "2"),
        (sum_of_squares, "z^-500 (z+b)/(z-a)", "(1 + 2ab + b^2)/(1 - a^2)"),
        (sum_of_squares, "1/(z^2 - z + 1/2)", "12/5"),
        (sum_of_squares, "(z^3+1)/(z^2(z-1/2))", "3"),
        (sum_of_squares, "[1, 2, 3]", "14"),
        (sum_of_squares, "k 2^(-k)", "20/27"),
    ],
)
def test_values(call, transform, value):
    assert_same(call(transform), value)


def test_final_value_states_stability_and_cancellation():
    found = final_value("Kz/((z-1)(z-1+K))")
    assert found.conditions == (read("K > 0 and K < 2"),)
    with pytest.raises(zderive.NotApplicableError, match="z = -2"):
        found.at(K=3)
    assert "cancels" in final_value("z(z-2)/((z-2)(z-1))").notes[0]


def test_convolution():
    assert samples(convolve([1, 2, 3], "[1 1]"), range(5)) == [1, 3, 5, 3, 0]
    assert_sequence(convolve("a^k", "b^k"), "(a^(k+1) - b^(k+1))/(a-b)")
    assert samples(convolve("(1/2)^|k|", "step(k)"), [-1, 0, 1]) == [1, 2, sp.Rational(5, 2)]


@pytest.mark.parametrize(
    ("call", "arguments", "cause"),
    [
        (ztransform, ["tan(k)"], "no closed-form"),
        (ztransform, ["step(k^2-4)"], "k plus a constant"),
        (ztransform, ["2^|k|"], "empty"),
        (ztransform, ["k t"], "k and t"),
        (ztransform, [["k", 1]], "numbers or parameters"),
        (ztransform, ["s/(s+1)"], "impulse"),
        (inverse_ztransform, ["z/(z-2)", "|z|>1"], "z = 2 lies in the region"),
        (inverse_ztransform, ["z/(z-2)", "z>1"], "ring"),
        (inverse_ztransform, ["z/(z-1)", "stable"], "unit circle"),
        (inverse_ztransform, ["z/(z-a)", "1<|z|<2"], "which side"),
        (inverse_ztransform, ["log(z)"], "ratio of polynomials"),
        (inverse_ztransform, ["a^k"], "holds k"),
        (final_value, ["z/(z-1)^2"], "repeated"),
        (final_value, ["z/(z^2+4)"], "2j is outside"),
        (final_value, ["1/(s^2+1)"], "imaginary axis"),
        (initial_value, ["z^2/(z-1)"], "infinity"),
        (sum_of_squares, ["z/(z-1)"], "infinite"),
    ],
)
def test_refusals(call, arguments, cause):
    with pytest.raises(zderive.ZDeriveError, match=cause):
        call(*arguments)


@pytest.mark.parametrize("theorem", [initial_value, final_value])
def test_w_is_never_silently_a_parameter(theorem):
    for design in (zderive.w_transform("1/(z - 1/2)", 1) / "s", "(w + 1)/(w + 2)"):
        with pytest.raises(zderive.ZDeriveError, match="function of w"):
            theorem(design)
    assert "w is taken as a parameter" in str(theorem("w/(s(s + w))"))
