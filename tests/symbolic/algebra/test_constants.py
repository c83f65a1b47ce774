"""Sealed constants, the sign test, and polynomials over them."""

import pickle

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import zderive
from zderive.common.constants import Constant
from zderive.common.errors import SizeError
from zderive.common.symbols import Root, T, z
from zderive.symbolic.algebra.budget import at_most
from zderive.symbolic.algebra.constants import opened, sealed, settled
from zderive.symbolic.algebra.digits import digits_for
from zderive.symbolic.algebra.factors import Factor, expanded, factored
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.algebra.roots import real_factors, real_roots, square_free
from zderive.symbolic.algebra.signs import Sign, has_doubts, noting_doubts, sign_of

K, a = sp.symbols("K a")
E1, E2 = sp.exp(-sp.Rational(1, 10)), sp.exp(-sp.Rational(1, 5))
NUMBERS = [sp.S.Half, sp.S(-2), *map(sealed, (E1, sp.sqrt(2), sp.cos(1) - 1, 3 * E2 + sp.pi))]
polynomials = st.lists(st.sampled_from(NUMBERS), min_size=1, max_size=4).map(lambda c: Polynomial.of(c, z))


def test_a_sealed_constant_is_exact_and_opens_again():
    constant = sealed(sealed(1 - E1) * sealed(1 + E1))
    assert isinstance(constant, Constant)
    assert opened(constant) == 1 - E2
    assert abs(constant.evalf(60) - (1 - E2).evalf(60)) < 1e-58
    assert pickle.loads(pickle.dumps(constant)) == constant


def test_a_zero_in_disguise_is_proved_and_a_tiny_number_is_not_zero():
    assert sign_of(sealed(E1) ** 2 - sealed(E2)) == Sign(0, True)
    assert sign_of(sealed(1 + sp.exp(-5000)) - 1) == Sign(1, True)
    assert sealed(sealed(E1) ** 2 - sealed(E2)) == 0


def test_a_zero_that_algebra_cannot_prove_is_not_called_certain():
    roots = [Root(n, 1, 0, -3, 1) for n in (1, 2, 3)]
    with noting_doubts():
        assert sign_of(roots[0] + 2) == Sign(1, True)
        assert not has_doubts()
        assert sign_of(sum(roots)) == Sign(0, False)
        assert has_doubts()


def test_a_gain_stays_outside_and_a_hidden_parameter_can_be_given_a_value():
    assert sealed(K * (1 - E1) + E2) == K * sealed(1 - E1) + sealed(E2)
    formula = (a * T - 1 + sp.exp(-a * T)) / a**2
    assert sealed(formula).free_symbols == {a, T}
    assert opened(sealed(formula).subs({a: 1, T: 1})) == sp.exp(-1)


def test_a_short_result_stays_in_closed_form():
    assert settled((1 - E2) / (1 + E1)) == 1 - E1


@given(polynomials, polynomials)
def test_division_undoes_multiplication(first, second):
    quotient, remainder = divmod(first * second, second)
    assert not remainder
    assert not quotient - first


def test_roots_that_a_sealed_polynomial_hides_are_found():
    pole = Polynomial.linear(sealed(E1), z)
    whole = pole**2 * Polynomial.linear(1, z) * Polynomial.linear(sealed(E2), z)
    assert Factor(Polynomial.linear(1, z)) in factored(whole)[1]
    assert sorted(n for _, n in square_free(whole)) == [1, 1, 2]
    assert [opened(root) for root in real_roots(whole)] == [E2, E1, 1]


def test_real_factors_rebuild_the_polynomial():
    cubic = Polynomial.of([1, sealed(E1), 2, 1], z)
    parts = [factor for factor, _ in real_factors(Factor(cubic))]
    assert sorted(factor.degree for factor in parts) == [1, 2]
    assert not expanded(parts, z) - cubic


def test_algebra_is_sized_before_it_starts():
    with at_most(50), pytest.raises(SizeError):
        tidy(sp.Add(*sp.symbols("a:h")) ** 6 + 1)


def test_cancellation_asks_for_more_digits():
    assert digits_for([sp.Rational(1, 1000)], [sp.S.One, sp.Rational(999, 1000)]) == 7
    assert digits_for([sp.S(2)], [sp.S.One]) == 4


def test_a_constant_too_deep_to_write_out_still_has_its_value():
    deep, wanted = sealed(E1), float(E1)
    for n in range(1, 25):
        deep, wanted = sealed(deep * (deep + sp.sqrt(n)) / (n + 1)), wanted * (wanted + n**0.5) / (n + 1)
    assert opened(deep) == deep
    assert float(deep) == pytest.approx(wanted)
    assert sp.lambdify(z, deep * z)(2) == pytest.approx(2 * wanted)


@pytest.mark.parametrize(
    ("gain", "value"), [("floor(a)", 2.5), ("ceiling(a) - 1", 3), ("abs(a) - a", -1), ("sqrt(a^2) - a", -1)]
)
def test_a_piecewise_gain_is_not_zero_for_being_so_at_one_point(gain, value):
    plant = zderive.c2d("1/((s+1)(s+2)(s+3))", T=0.1)
    loop = zderive.feedback(plant * gain)
    assert loop.evaluate(z=2, a=value) == pytest.approx(0.0020475809787052824)
