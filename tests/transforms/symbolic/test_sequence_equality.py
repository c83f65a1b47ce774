import pytest

from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.reading import read_expression as read
from zderive.symbolic.transforms.sequences.equality import is_zero_sequence


@pytest.mark.parametrize(
    ("f", "g", "is_equal"),
    [
        ("2(1/2)^k - 2delta(k)", "(1/2)^(k-1) step(k-1)", True),
        ("2(1/2)^k - 2delta(k)", "(1/2)^(k-1)", False),
        ("cos(pi k)", "(-1)^k step(k)", True),
        ("sin(a k)^2", "(1 - cos(2a k))/2", True),
        ("cosh(a k) + sinh(a k)", "e^(a k)", True),
        ("cos(pi k/4) + sin(pi k/4)", "sqrt(2) cos(pi k/4 - pi/4)", True),
        ("cos(k acos(1/3))", "cos(k atan(2sqrt(2)))", True),
        ("2cos(k + pi/6)", "sqrt(3) cos(k) - sin(k)", True),
        ("0^k", "delta(k)", True),
        ("k step(k-1)", "k", True),
        ("k step(k-1)/k!", "step(k-1)/(k-1)!", True),
        ("(k+1)/(k+1)!", "1/k!", True),
        ("a^(k-N) step(k-N)", "a^k step(k-N)/a^N", True),
        ("1/(k+1) - 1/(k+2)", "1/((k+1)(k+2))", True),
        ("k(k-1)(k-2)(k-3)", "0", False),
        ("2^k", "1 + k + k(k-1)/2", False),
        ("1/k!", "1", False),
        ("step(k) - step(k-1000)", "1", False),
        ("a^k", "b^k", False),
        ("1 + 10^-60 delta(k-7)", "1", False),
        ("step(k-N)", "step(k-N-1)", False),
        ("floor(k/100)", "0", False),
        ("1/k", "0", False),
        ("(step(k) - step(k-3))/k", "0", False),
        ("k(k-1)(k-2)(step(k) - step(k-3))", "0", True),
    ],
)
def test_sequences_are_proved_equal_only_where_they_are(f, g, is_equal):
    assert is_zero_sequence(read(f) - read(g), Assumptions()) == is_equal
