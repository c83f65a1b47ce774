from itertools import combinations_with_replacement

import pytest
import sympy as sp

from zderive.common.expressions import applied, product, raised, summed

a, b, k, z = sp.symbols("a b k z")
PARTS = [
    *(sp.Rational(-2, 3), a, 1 / a, a**k, 2**k, z - 1, (z - 1) ** -2, sp.sqrt(z - 1), sp.sqrt(2), sp.sqrt(6)),
    *(sp.I, sp.E, sp.exp(-a), sp.exp(-2 * b * (a + 1)), sp.cos(a), sp.pi, sp.log(2), -3 * a * b),
    *(sp.pi * k / 4, -a * b, (z - 1) ** 3),
]


def test_the_quick_constructors_build_what_sympy_builds():
    for parts in combinations_with_replacement(PARTS, 2):
        assert product(b, *parts) == sp.Mul(b, *parts)
        assert product(b, *parts, parts[0], 1 / parts[1]) == sp.Mul(b, *parts, parts[0], 1 / parts[1])
        assert summed(b, *parts) == sp.Add(b, *parts)
        assert raised(parts[0] + parts[1], -2) == (parts[0] + parts[1]) ** -2


@pytest.mark.parametrize("function", [sp.exp, sp.cos, sp.sin])
def test_special_values_are_still_found(function):
    for first, second in combinations_with_replacement([sp.S.Zero, sp.S.One, *PARTS], 2):
        assert applied(function, first * second) == function(first * second)
