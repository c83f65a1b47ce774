from fractions import Fraction

import pytest
import sympy as sp
from flint import arb, arb_poly, ctx, fmpq
from hypothesis import given
from hypothesis import strategies as st

from zderive.symbolic.algebra.isolation import number, positive_roots


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(768):
        yield


def ball(value):
    return arb(fmpq(value.numerator, value.denominator))


@given(st.lists(st.fractions(-4, 4, max_denominator=5), min_size=1, max_size=7))
def test_finds_each_positive_root_once(roots):
    found = positive_roots(arb_poly.from_roots([ball(r) for r in roots]) * arb_poly([1, 0, 1]))
    wanted = sorted({r for r in roots if r > 0})
    assert len(found) == len(wanted)
    assert all(x.overlaps(ball(r)) for x, r in zip(found, wanted, strict=True))


def test_tells_a_near_miss_from_a_tangency_and_from_two_roots():
    square, gap = arb_poly.from_roots([arb(2).sqrt()] * 2), arb(10) ** -40
    assert [len(positive_roots(square + shift)) for shift in (gap, 0, -gap)] == [0, 1, 2]


def test_roots_may_span_many_decades():
    assert len(positive_roots(arb_poly.from_roots([arb(10) ** n for n in (-60, 0, 60)]))) == 3


def test_only_a_pinned_down_number_is_given_exactly():
    third = ball(Fraction(1, 3))
    assert (number(third), number(third * arb.pi())) == (sp.Rational(1, 3), sp.pi / 3)
    assert number(third + arb(10) ** -40).is_Float
    assert number(third + arb(0, 1e-35)).is_Float
