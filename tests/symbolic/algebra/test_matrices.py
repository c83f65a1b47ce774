import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from zderive.common.symbols import s
from zderive.symbolic.algebra.matrices import Matrix, field_of
from zderive.symbolic.algebra.textbook import Writer

squares = st.lists(st.integers(-2, 2), min_size=9, max_size=9).map(lambda xs: sp.Matrix(3, 3, xs))


@given(squares)
@settings(max_examples=25)
def test_the_algebra_agrees_with_sympy(given):
    field = field_of(given, s)
    matrix, write = Matrix.read(field, given), Writer(field)
    assert (matrix.rank(), write(matrix.determinant())) == (given.rank(), given.det())
    inverse = matrix.inverse()
    assert inverse is None if given.det() == 0 else inverse.written() == given.inv()
    adjugate, determinant = matrix.resolvent(s)
    assert (
        (adjugate.written() * (s * sp.eye(3) - given) - write(determinant) * sp.eye(3))
        .expand()
        .is_zero_matrix
    )


def test_rank_uses_the_relations_between_entries():
    x = sp.Symbol("x")
    given = sp.Matrix([[sp.sin(x), 1 - sp.cos(x)], [1 + sp.cos(x), sp.sin(x)]])
    assert Matrix.read(field_of(given), given).rank() == 1
