import pytest
import sympy as sp

from zderive.symbolic.systems.modes.poles import arccosine


@pytest.mark.parametrize(
    "size", [*(sp.sqrt(sp.Rational(n, 8)) for n in range(10)), (1 + sp.sqrt(5)) / 4, sp.Symbol("a")]
)
def test_it_is_the_tree_that_sympy_builds(size):
    for cosine in (size, -size):
        assert arccosine(cosine) == sp.acos(cosine)
