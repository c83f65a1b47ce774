import pytest

from zderive.common.errors import InputError, UnsupportedError
from zderive.symbolic.reading import read_expression as read
from zderive.symbolic.transforms.sequences.equality import first_difference


@pytest.mark.parametrize(
    ("f", "g", "index"),
    [
        ("2(1/2)^k - 2delta(k)", "(1/2)^(k-1) step(k-1)", None),
        ("2(1/2)^k - 2delta(k)", "(1/2)^(k-1)", 0),
        ("cos(pi k)", "(-1)^k step(k)", None),
        ("sin(a k)^2", "(1 - cos(2a k))/2", None),
        ("cosh(a k) + sinh(a k)", "e^(a k)", None),
        ("cos(pi k/4) + sin(pi k/4)", "sqrt(2) cos(pi k/4 - pi/4)", None),
        ("cos(k acos(1/3))", "cos(k atan(2sqrt(2)))", None),
        ("2cos(k + pi/6)", "sqrt(3) cos(k) - sin(k)", None),
        ("0^k", "delta(k)", None),
        ("k step(k-1)", "k", None),
        ("k step(k-1)/k!", "step(k-1)/(k-1)!", None),
        ("(k+1)/(k+1)!", "1/k!", None),
        ("a^(k-N) step(k-N)", "a^k step(k-N)/a^N", None),
        ("1/(k+1) - 1/(k+2)", "1/((k+1)(k+2))", None),
        ("k(k-1)(k-2)(k-3)", "0", 4),
        ("2^k", "1 + k + k(k-1)/2", 3),
        ("1/k!", "1", 2),
        ("step(k) - step(k-1000)", "1", 1000),
        ("a^k", "b^k", 1),
        ("1 + 10^-60 delta(k-7)", "1", 7),
    ],
)
def test_first_difference(f, g, index):
    assert first_difference(read(f), read(g)) == index


def test_what_is_not_settled_is_refused():
    with pytest.raises(UnsupportedError, match="parameter"):
        first_difference(read("step(k-N)"), read("step(k-N-1)"))
    with pytest.raises(UnsupportedError, match="no identity"):
        first_difference(read("floor(k/100)"), read("0"))
    with pytest.raises(InputError, match="undefined at k = 0"):
        first_difference(read("1/k"), read("0"))
