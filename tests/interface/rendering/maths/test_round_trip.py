"""Whatever is printed as text reads back as the same value, and never as ambiguous."""

import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from zderive.common.balls import enclose
from zderive.common.symbols import Root, delta, step
from zderive.rendering.maths import text_lines, to_text
from zderive.symbolic.reading import read_expression

LETTERS = "s z w t k T m a b d i l n p r u x y o f A B E H I K L N S Z"
SYMBOLS = sp.symbols(f"{LETTERS} Kp Ti wn zeta delta a1 e1 z2 tau_c")
POINT = {symbol.name: sp.Rational(17 + 3 * n, 101) for n, symbol in enumerate(SYMBOLS)} | {"k": 3}
NUMBERS = [
    *map(sp.Rational, ["1", "-1", "2", "-3", "1/2", "-2/3", "3/2", "0.001", "0.000015"]),
    sp.pi,
    sp.E,
    sp.I,
]
FUNCTIONS = [sp.exp, sp.exp, sp.cos, sp.sin, sp.sqrt, sp.log, sp.Abs, sp.atan]

symbols = st.sampled_from(SYMBOLS[:7]) | st.sampled_from(SYMBOLS)
numbers = st.sampled_from(NUMBERS)
monomials = st.builds(lambda c, letters: sp.Mul(c, *letters), numbers, st.lists(symbols, max_size=4))


def compounds(parts):
    several = st.lists(parts, min_size=2, max_size=3)
    return st.one_of(
        several.map(lambda terms: sp.Add(*terms)),
        several.map(lambda factors: sp.Mul(*factors)),
        several.map(lambda terms: sp.Add(*terms, evaluate=False)),
        several.map(lambda factors: sp.Mul(*factors, evaluate=False)),
        st.builds(sp.Pow, parts, st.sampled_from([-1, -1, -2, 2, sp.Rational(-1, 2), sp.Rational(3, 2)])),
        st.builds(sp.Pow, parts, st.builds(sp.Mul, st.sampled_from([1, -1]), symbols)),
        st.builds(lambda f, x: f(x, evaluate=False), st.sampled_from(FUNCTIONS), parts),
    )


expressions = st.recursive(symbols | numbers | monomials, compounds, max_leaves=8)


def assert_reads_back(text, expression):
    expected = enclose(expression, POINT)
    assume(expected.is_finite() and expected.rel_accuracy_bits() > 40 and abs(expected) < 1e30)
    assert enclose(read_expression(text), POINT).overlaps(expected), text


@settings(max_examples=300)
@given(expressions, st.booleans())
def test_text_reads_back(expression, decimals):
    assert_reads_back(to_text(expression, decimals), expression)


@settings(max_examples=100)
@given(expressions, st.integers(8, 30))
def test_broken_lines_read_back(expression, width):
    assert_reads_back(" ".join(text_lines(expression, width)), expression)


s, z, w, t, k, T, m, a = SYMBOLS[:8]


@pytest.mark.parametrize(
    "expression",
    [
        a * step(k - 1) + delta(k - 2) / 3,
        k * sp.binomial(k, 2) / sp.factorial(k),
        sp.ceiling(a / T) * sp.atan2(a, T),
        sp.re(Root(2, 1, 0, a, 1)) * sp.im(Root(3, 1, 0, 2, 1)),
        m * sp.Rational(3, 2) ** a,
        -sp.oo,
    ],
)
def test_functions_read_back(expression):
    assert read_expression(to_text(expression, decimals=True)) == expression
