"""Each check must reject an answer that is slightly wrong."""

from dataclasses import replace

import pytest
import sympy as sp

from zderive.common.errors import CheckError
from zderive.common.symbols import T, s, z
from zderive.proofs.transforms import sequences as proofs
from zderive.proofs.transforms.recursions import certify_conversion, certify_solution
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.reading import read_equations
from zderive.symbolic.reading import read_expression as read
from zderive.symbolic.transforms.sequences.equations import read_recurrence
from zderive.symbolic.transforms.sequences.regions import Region
from zderive.symbolic.transforms.sequences.solving import solve_recurrence
from zderive.symbolic.transforms.sequences.starting import Input
from zderive.symbolic.working import Working

LAG = read_recurrence(read_equations("y(k+1) = y(k)/2 + u(k)")[0], "y")
INPUTS = {"u": Input(sp.S.One, {})}


def solution(working):
    solved = solve_recurrence(LAG, {0: sp.S.Zero}, INPUTS, Assumptions())
    return certify_solution(replace(solved, working=working), INPUTS, ())


def pair(transform, *region):
    return lambda w: proofs.certify_pair(w.result, read(transform), (), *region)


@pytest.mark.parametrize(
    ("check", "right", "wrong"),
    [
        (pair("1/(z-a)"), "a^(k-1) step(k-1)", "a^(k-1)"),
        (pair("z^-1000 z/(z-1)"), "step(k-1000)", "step(k-1001)"),
        (pair("1 + z^-1000"), "delta(k) + delta(k-1000)", "delta(k)"),
        (pair("e^(a/z)"), "a^k/k!", "a^k/(k+1)!"),
        (pair("z/(z-2)", Region(None, sp.S(2)), True), "-2^k step(-k-1)", "2^k step(k)"),
        (lambda w: proofs.certify_sampled(1 / s, T, w, ()), "z/(z-1)", "1/(z-1)"),
        (lambda w: proofs.certify_convolution(read("1"), read("1"), w, ()), "k + 1", "k"),
        (lambda w: proofs.certify_final(read("z/(z-1/2)"), z, w, ()), "0", "10^-40"),
        (lambda w: proofs.certify_final(read("2/(s(s+1))"), s, w, ()), "2", "1"),
        (lambda w: proofs.certify_initial(read("z/(2z-1)"), z, w, ()), "1/2", "1"),
        (lambda w: proofs.certify_squares(read("z/(z-1/2)"), w, ()), "4/3", "1/3"),
        (lambda w: proofs.certify_steady(read("1/(z^2+1)"), w, ()), "-cos(pi k/2)", "cos(pi k/2)"),
        (solution, "2 - 2(1/2)^k", "2 - (1/2)^k"),
        (lambda w: certify_conversion(w.result, LAG, "u", w, ()), "1/(z-1/2)", "z/(z-1/2)"),
    ],
)
def test_a_wrong_answer_is_rejected(check, right, wrong):
    assert check(Working(read(right), ())).status == "checked"
    with pytest.raises(CheckError, match="disagrees"):
        check(Working(read(wrong), ()))


def test_a_region_that_holds_a_pole_is_rejected():
    with pytest.raises(CheckError):
        proofs.certify_pair(read("2^k"), read("z/(z-2)"), (), Region(sp.S.One))


def test_the_limit_formula_is_rejected_for_an_oscillation():
    with pytest.raises(CheckError):
        proofs.certify_final(read("z^2/(z^2-1)"), z, Working(sp.S.Half, ()), ())
