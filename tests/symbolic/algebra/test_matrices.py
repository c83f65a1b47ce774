import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from zderive.common.symbols import s
from zderive.symbolic.algebra.constants import sealed
from zderive.symbolic.algebra.matrices import characteristic_factors, determinant, horner, rank, solution

squares = st.lists(st.integers(-2, 2), min_size=9, max_size=9).map(lambda xs: sp.ImmutableMatrix(3, 3, xs))


@given(squares)
@settings(max_examples=25)
def test_the_algebra_agrees_with_sympy(given):
    assert (rank(given), determinant(given)) == (given.rank(), given.det())
    assert solution(given, sp.eye(3)) == (given.inv() if given.det() else None, given.det())
    first, *others = characteristic_factors(given, s)
    polynomial = sp.prod(others, first)
    assert list(polynomial.coefficients) == given.charpoly().all_coeffs()
    assert horner(polynomial.coefficients, given, sp.eye(3))[-1].is_zero_matrix


def test_rank_uses_the_relations_between_entries():
    x = sp.Symbol("x")
    given = sp.Matrix([[sp.sin(x), 1 - sp.cos(x)], [1 + sp.cos(x), sp.sin(x)]])
    assert rank(given) == rank(given.subs(x, 1).applyfunc(sealed)) == 1


def test_long_entries_are_never_multiplied_out():
    waves = sp.ImmutableMatrix(8, 8, lambda i, j: sealed(sp.cos(sp.sqrt(i + 2) * (j + 1))))
    inverse, _ = solution(waves, sp.eye(8))
    assert all(len(entry.args) <= 2 for entry in inverse)
    assert abs((inverse.evalf(60) * waves.evalf(60) - sp.eye(8)).norm()) < 1e-40
