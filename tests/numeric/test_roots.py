import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from zderive.common.balls import enclose
from zderive.common.errors import InputError
from zderive.common.symbols import s, z
from zderive.numeric.roots import enclose_roots


def assert_roots(polynomial, variable, expected):
    clusters = enclose_roots(polynomial, variable)
    assert [count for _, count in clusters] == [count for _, count in expected]
    for (ball, _), (root, _) in zip(clusters, expected, strict=True):
        assert ball.overlaps(enclose(sp.S(root), bits=300))
        assert ball.rad() < 1e-18


def test_repeated_transcendental_and_complex_roots():
    polynomial = sp.expand(z**2 * (z - sp.exp(-1)) ** 3 * (z**2 + 2 * z + 2) ** 2 * (z - 1))
    assert_roots(polynomial, "z", [(-1 - sp.I, 2), (-1 + sp.I, 2), (0, 2), (sp.exp(-1), 3), (1, 1)])


def test_close_roots_are_parted_and_real():
    near = 1 + sp.Rational(1, 10**20)
    assert_roots(sp.expand((s - 1) * (s - near)), "s", [(1, 1), (near, 1)])
    assert all(ball.imag.is_zero() for ball, _ in enclose_roots(s**2 - 2, "s"))


def test_a_root_that_is_zero_only_after_cancellation():
    assert_roots(s * (s + 1) + sp.sin(1) ** 2 + sp.cos(1) ** 2 - 1, "s", [(-1, 1), (0, 1)])


@given(st.dictionaries(st.fractions(-9, 9, max_denominator=7), st.integers(1, 4), max_size=6))
def test_known_roots_come_back(counts):
    assert_roots(sp.expand(sp.Mul(*((s - r) ** n for r, n in counts.items()))), "s", sorted(counts.items()))


@pytest.mark.parametrize("tree", [1 / z, 1 / (z + 1), sp.S.Zero])
def test_only_polynomials_are_taken(tree):
    with pytest.raises(InputError, match="polynomial"):
        enclose_roots(tree, "z")
