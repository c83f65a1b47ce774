"""Entries of transform tables that are not plain sums of modes, judged by plain substitution."""

import pytest
import sympy as sp

from support.maths import assert_same, rules
from zderive import (
    CheckError,
    ZDeriveError,
    final_value,
    initial_value,
    inverse_ztransform,
    solve_difference,
    ztransform,
)
from zderive.common.symbols import T, k, z
from zderive.proofs.transforms.sequences import certify_pair, certify_region
from zderive.symbolic.reading import read_expression as read
from zderive.symbolic.transforms.sequences.regions import Region
from zderive.symbolic.working import Working

R = sp.Rational
VALUES = {"a": R(7, 10), "N": 3}


def close(found, expected):
    return abs(sp.N(found.subs(VALUES), 30) - sp.N(sp.S(expected).subs(VALUES), 30)) < 1e-20


@pytest.mark.parametrize(
    ("sequence", "transform", "radius"),
    [
        ("a^k step(k-1)/k", "log(z/(z-a))", "abs(a)"),
        ("k/(k+1)", "z/(z-1) - z log(z/(z-1))", "1"),
        ("sin(ak) step(k-1)/k", "atan(sin(a)/(z - cos(a)))", "1"),
        ("(-1)^k/(2k+1)", "sqrt(z) atan(1/sqrt(z))", "1"),
        ("1/(2k)!", "cosh(1/sqrt(z))", "0"),
        ("cos(ak)/k!", "exp(cos(a)/z) cos(sin(a)/z)", "0"),
        ("binomial(k, N) a^k", "a^N z/(z-a)^(N+1)", "abs(a)"),
        ("binomial(k+2, k)", "z^3/(z-1)^3", "1"),
        ("binomial(2k, k)", "sqrt(z/(z-4))", "4"),
        ("(step(k) - step(k-2))/(k+1)", "1 + 1/(2z)", "0"),
    ],
)
def test_power_series(sequence, transform, radius):
    found = ztransform(sequence)
    assert close(found.result.subs(z, 5), read(transform).subs(z, 5))
    assert found.conditions[0].rhs == read(radius)


@pytest.mark.parametrize(
    ("transform", "samples"),
    [
        ("log(1 + a/z)", ["0", "a", "-a^2/2", "a^3/3"]),
        ("z log(z/(z-1))", ["1", "1/2", "1/3"]),
        ("z^-2 log(2 - 2/z)", ["0", "0", "log(2)", "-1", "-1/2"]),
        ("atan(1/z)", ["0", "1", "0", "-1/3"]),
        ("sin(a/z)/z", ["0", "0", "a", "0", "-a^3/6"]),
        ("sqrt(z) sinh(1/sqrt(z))", ["1", "1/6", "1/120"]),
        ("sqrt(z/(z-1))", ["1", "1/2", "3/8"]),
        ("z/(z-a)^N", ["0", "0", "1", "3a", "6a^2"]),
        ("z/(z^4 - z^2 + 1)", ["0", "0", "0", "1", "0", "1", "0", "0", "0", "-1"]),
        ("z^4/((z^3 + a)(z - 1))", ["1", "1", "1", "1 - a", "1 - a"]),
    ],
)
def test_inverses(transform, samples):
    found = inverse_ztransform(transform).result
    assert all(close(found.subs(k, n), read(sample)) for n, sample in enumerate(samples))


def test_evenly_spaced_poles_have_angles_in_pi():
    found = inverse_ztransform("z^3/(z^3 - a)").result
    assert found == read("a^(k/3)/3 + 2a^(k/3) cos(2 pi k/3)/3")
    assert close(found.subs({"a": -8, "k": 3}), -8)
    assert inverse_ztransform("z^3/(z^3 - cos(2))").result.has((-sp.cos(2)) ** (k / 3))


@pytest.mark.parametrize("sequence", ["sinh(ak)", "k b^k cosh(ak)", "sin(2k + 3)", "b^k cos(ak + p)"])
def test_waves_come_back_as_they_were_written(sequence):
    assert inverse_ztransform(ztransform(sequence)).result == read(sequence)


def test_delayed_ramps_cancel_in_a_final_value():
    found = final_value("(1 - z^-N) z/(z-1)^2")
    assert_same(found, "N")
    assert "cancel" in rules(found)


@pytest.mark.parametrize(
    ("transform", "value"), [("log(z/(z-1))", 0), ("z log(z/(z-1))", 1), ("cos(1/z)", 1)]
)
def test_initial_values_of_functions(transform, value):
    assert initial_value(transform).result == value


def test_an_input_may_be_given_by_its_transform():
    assert solve_difference("y(k+1) = y(k) + u(k)", "y(0) = 0", "u = z/(z-1)").result == k


@pytest.mark.parametrize(
    ("call", "arguments", "cause"),
    [
        (ztransform, ["1/k"], "undefined"),
        (ztransform, ["1/(k+1)^2"], "no closed-form"),
        (ztransform, ["1/(k+a)"], "no closed-form"),
        (inverse_ztransform, ["log(1 - 2/z)", "|z| > 1"], "lies in the region"),
        (inverse_ztransform, ["log(1 - 2z)", "|z| < 1/2"], "reaches infinity"),
        (inverse_ztransform, ["sqrt(z - 1)"], "no closed-form"),
        (final_value, ["(2 - z^-N) z/(z-1)^2"], "diverges"),
        (initial_value, ["z^2 log(z/(z-1))"], "not causal"),
        (solve_difference, ["y(k+1) = u(k)", "y(0) = 0", "u = z^2/(z-1)"], "improper"),
    ],
)
def test_refusals(call, arguments, cause):
    with pytest.raises(ZDeriveError, match=cause):
        call(*arguments)


def test_a_wrong_series_is_rejected():
    with pytest.raises(CheckError, match="disagrees"):
        certify_pair(read("1/(k+1) + 10^-25 delta(k-5)"), read("z log(z/(z-1))"), [])


def test_a_region_that_holds_a_pole_is_rejected():
    working = Working(read("z/(z-1) - z/(z - e^(-T))"), ())
    certify_region(working, Region(sp.S.One), T, [])
    with pytest.raises(CheckError, match="disagrees"):
        certify_region(working, Region(sp.exp(-T)), T, [])


def test_a_sine_that_is_zero_at_every_sample_does_not_narrow_the_region():
    assert ztransform("pi/(s^2 + pi^2) + 1/(s+1)", T=1).conditions[0].rhs == sp.exp(-1)
    assert ztransform("s/(s^2 + pi^2) + 1/(s+1)", T=1).conditions[0].rhs == 1
