import pytest
import sympy as sp
from hypothesis import assume, given
from hypothesis import strategies as st

from support.maths import assert_same
from zderive import NotApplicableError, parse
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.factors import factored, written
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.design.synthesis.cancellation import outer_zeros
from zderive.symbolic.design.synthesis.diophantine import diophantine
from zderive.symbolic.systems.transfer_function import TransferFunction

a = sp.Symbol("a")


def outer(text, *facts, **options):
    return outer_zeros(TransferFunction.read(parse(text), z), Assumptions(facts), **options)


def test_roots_on_the_circle_are_outer():
    found = outer("2z(z - 1)^2 (z^2 + 1)(2z - 1)")
    assert found.system.gain == 4
    assert_same(written(found.other_zeros), "z - 1/2")
    assert_same(written(found.factors), "(z - 1)^2 (z^2 + 1)")


def test_a_quadratic_astride_the_circle_is_parted_in_radicals():
    found = outer("z^2 + 4z + 1")
    assert_same(written(found.other_zeros), "z + 2 - sqrt(3)")
    assert_same(written(found.factors), "z + 2 + sqrt(3)")


def test_an_irreducible_cubic_is_parted_into_real_factors():
    found = outer("z^3 + 3z^2 + z + 1")
    assert [f.degree for f in (*found.other_zeros, *found.factors)] == [2, 1]
    assert complex(found.system.expression.subs(z, 2).evalf()) == pytest.approx(23)


def test_parameters_give_conditions_unless_their_place_is_known():
    assert outer("z - a").conditions == (sp.And(sp.Lt(-1, a), a < 1),)
    assert not outer("z - a", a > 1).other_zeros
    assert outer("z - e^(-aT)").conditions == (a > 0,)
    assert not outer("z - e^(aT)").other_zeros
    assert outer("z - e^(aT)", must_be_inside=True).conditions == (a < 0,)


polynomials = st.lists(st.integers(-4, 4), max_size=4).map(lambda c: Polynomial.of([1, *c], z))


@given(polynomials, polynomials, polynomials)
def test_the_diophantine_solution_is_the_least(A, B, C):
    assume(sp.gcd(A.expression, B.expression) == 1)
    R, S = diophantine(factored(A)[1], B, C)
    assert A * R + B * S == C
    assert S.degree < A.degree


def test_a_common_root_is_refused():
    A, B = (Polynomial.read(parse(text), z) for text in ("(z - 2)(z - 1)", "z - 2"))
    with pytest.raises(NotApplicableError, match="coincide"):
        diophantine(factored(A)[1], B, B + 1)
