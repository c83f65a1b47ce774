import pytest
import sympy as sp
from hypothesis import assume, given
from hypothesis import strategies as st

from support.maths import assert_same
from zderive import NotApplicableError, parse
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.design.synthesis.polynomials import diophantine, split_by_circle

a = sp.Symbol("a")


def split(text, *facts, **options):
    return split_by_circle(parse(text), Assumptions(facts), **options)


def test_roots_on_the_circle_go_with_the_rest():
    parts = split("2z(z - 1)^2 (z^2 + 1)(2z - 1)")
    assert parts.gain == 4
    assert_same(parts.inside, "z(z - 1/2)")
    assert_same(parts.rest, "(z - 1)^2 (z^2 + 1)")


def test_a_quadratic_astride_the_circle_is_parted_in_radicals():
    parts = split("z^2 + 4z + 1")
    assert_same(parts.inside, "z + 2 - sqrt(3)")
    assert_same(parts.rest, "z + 2 + sqrt(3)")


def test_an_irreducible_cubic_is_parted_into_real_factors():
    parts = split("z^3 + 3z^2 + z + 1")
    assert [(f.degree, f.inside) for f in parts.factors] == [(2, True), (1, False)]
    assert complex((parts.inside * parts.rest).subs(z, 2).evalf()) == pytest.approx(23)


def test_parameters_give_conditions_unless_their_place_is_known():
    assert split("z - a").conditions == (sp.And(sp.Lt(-1, a), a < 1),)
    assert split("z - a", a > 1).inside == 1
    assert split("z - e^(-aT)").conditions == (a > 0,)
    assert split("z - e^(aT)").inside == 1
    assert split("z - e^(aT)", hopeful=True).conditions == (a < 0,)


polynomials = st.lists(st.integers(-4, 4), max_size=4).map(lambda c: sp.Poly([1, *c], z).as_expr())


@given(polynomials, polynomials, polynomials)
def test_the_diophantine_solution_is_the_least(A, B, C):
    assume(sp.gcd(A, B) == 1)
    field = Field(A, B, C, z)
    R, S = diophantine(field, *map(field.read, (A, B, C)))
    assert not field.read(A) * R + field.read(B) * S - field.read(C)
    assert len(field.coefficients(S.numerator, z)) <= sp.degree(A, z)
    assert R.denominator.is_constant()


def test_a_common_factor_must_be_in_the_right_side():
    field = Field(z)
    A, B = (field.read(parse(text)) for text in ("(z - 2)(z - 1)", "z - 2"))
    assert diophantine(field, A, B, B * field.read(z))[1].numerator == 1
    with pytest.raises(NotApplicableError, match="common factor"):
        diophantine(field, A, B, field.read(z**2))
