import pytest
import sympy as sp

from support.maths import assert_same
from zderive.common.errors import NotApplicableError, UnsupportedError
from zderive.common.symbols import s, z
from zderive.rendering.maths import to_text
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.algebra.fractions import partial_fractions
from zderive.symbolic.algebra.radicals import square_root
from zderive.symbolic.algebra.rational import cancelled, coefficients, degrees, substituted, tidy, uncancelled
from zderive.symbolic.reading import read_expression as read


@pytest.mark.parametrize(
    "identity",
    [
        "e^(-2aT) - (e^(-aT))^2",
        "e^(-(a+b)T) - e^(-aT) e^(-bT)",
        "e^(-0.123456789T) e^(-T) - e^(-1.123456789T)",
        "cos(2x) - 2cos(x)^2 + 1",
        "sin(x + y) - sin(x) cos(y) - cos(x) sin(y)",
        "tan(x/2) - sin(x)/(1 + cos(x))",
        "2cosh(x) - e^x - e^(-x)",
        "(sqrt(2) + sqrt(3))^2 - 5 - 2sqrt(6)",
        "1/(1 + sqrt(1 - x^2)) - (1 - sqrt(1 - x^2))/x^2",
        "ln(6) - ln(2) - ln(3)",
        "4^k - 2^(2k)",
        "a^(k+1) - a a^k",
        "root(x^3 + 2x + 1, 1)^3 + 2root(x^3 + 2x + 1, 1) + 1",
    ],
)
def test_zero_test_finds_identities_and_no_others(identity):
    assert is_zero(read(identity))
    assert not is_zero(read(identity) + sp.Rational(1, 10**40))


@pytest.mark.parametrize("expression", ["sqrt(x^2) - x", "cos(x) - sin(x)", "e^(-aT) - e^(-bT)"])
def test_zero_test_rejects(expression):
    assert not is_zero(read(expression))


@pytest.mark.parametrize(
    ("expression", "printed"),
    [
        ("z/(z-1) - z/(z - e^(-aT))", "(1 - e^(-aT))z/((z - 1)(z - e^(-aT)))"),
        ("(1 - e^(-7T))/(z - e^(-T))", "(1 - e^(-7T))/(z - e^(-T))"),
        ("1/(e^(-aT) z - 1)", "e^(aT)/(z - e^(aT))"),
        ("(2e^(-1) - 1)/e^(-1)", "2 - e"),
        ("e^(-1) z + 1 - 2e^(-1)", "e^(-1) z + 1 - 2e^(-1)"),
        ("1/(2z - 1)", "1/(2(z - 1/2))"),
        ("K/(tau z + 1)", "K/(tau z + 1)"),
        ("-1/(b - a)", "1/(a - b)"),
        ("(sin(x)^2 + cos(x)^2)z", "z"),
    ],
)
def test_tidy_reads_like_a_textbook(expression, printed):
    assert to_text(tidy(read(expression), z)) == printed


def test_polynomial_tools():
    assert coefficients(read("(z - a)(z - 1)"), z) == [1, read("-(a + 1)"), read("a")]
    assert degrees(read("(z^2 - 1)/(z^3 (z - 1))"), z) == (1, 3)
    assert substituted(read("(z^2 - 1)/(z - 1)"), z, sp.S.One) == 2
    assert substituted(read("1/(z - 1)"), z, sp.S.One) is sp.zoo
    with pytest.raises(UnsupportedError, match="fractional power"):
        degrees(read("sqrt(s)"), s)
    with pytest.raises(NotApplicableError, match="division by zero"):
        tidy(1 / (sp.sin(s) ** 2 + sp.cos(s) ** 2 - 1))


def test_typed_factors_are_kept():
    top, bottom = uncancelled(read("(z - 2)/(z - 0.5) * 1/(z - 2)"), z)
    assert_same(top, "z - 2")
    assert_same(bottom, "(z - 2)(z - 0.5)")
    assert cancelled(read("(z^2 - 4)/(z (z - 2))"), z) == z - 2
    assert cancelled(read("(1 - 0.5z^-1)/(1 - z^-1)"), z) == 1


@pytest.mark.parametrize(
    ("expression", "terms"),
    [("z^3/((z - 1)^2 (z - a))", 4), ("1/((z^2 + 1)^2 z)", 3), ("(1 - 1/z)(z/(z - a) + z/(z - b))", 3)],
)
def test_partial_fractions(expression, terms):
    expanded = partial_fractions(read(expression), z)
    assert_same(expanded, expression)
    assert len(expanded.args) == terms


@pytest.mark.parametrize(
    ("square", "root"),
    [
        ("wn^2 (1 - zeta^2)", "wn sqrt(1 - zeta^2)"),
        ("e^(-2aT) (1 - cos(bT)^2)", "e^(-aT) sin(bT)"),
        ("(4cM - b^2)/(4M^2)", "sqrt(4cM - b^2)/(2M)"),
    ],
)
def test_square_factors_come_out(square, root):
    assert square_root(read(square)) == read(root)


def test_like_terms_left_apart_in_an_exponent_all_count():
    twice = sp.exp(sp.Add(s, s, evaluate=False), evaluate=False)
    assert is_zero(twice - sp.exp(2 * s))
    assert not is_zero(twice - sp.exp(s))
