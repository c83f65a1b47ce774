"""The quick constructors give exactly what SymPy's own do."""

import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from zderive.common.construction import exponential, power, product, rebuilt, total, wave
from zderive.common.symbols import Root

a, b, z, T = sp.symbols("a b z T")
ARGUMENTS = [
    sp.S.Zero,
    sp.S.One,
    sp.S(-2),
    a * T,
    -a * T,
    -2 * a * T,
    -T * (a + b),
    a - b,
    sp.sqrt(3) * T / 2,
]
ARGUMENTS += [T * a * sp.sqrt(1 - b**2), -T * sp.sqrt(b - a), T * Root(1, 1, 0, 2, 1)]
ARGUMENTS += [sp.pi / 4, sp.log(a), sp.I * sp.pi, -T / a, sp.Rational(-1, 2), sp.Symbol("n", zero=True)]
BASES = [a, T, z, z - 1, z - sp.exp(-a * T), a + b, sp.cos(b * T), sp.sqrt(2), sp.sqrt(6), sp.I, sp.pi, sp.E]
BASES += [1 + sp.I, 1 + sp.sqrt(2), sp.sqrt(a), 2**a, z + 0.5, sp.Abs(a), sp.Rational(2, 3), a * T]
BASES += [sp.exp(x) for x in ARGUMENTS]
powers = st.tuples(st.sampled_from(BASES), st.integers(-2, 2))


@settings(max_examples=400)
@given(st.lists(powers, max_size=5))
def test_products_and_powers(pairs):
    factors = [base**n for base, n in pairs]
    assert [power(base, n) for base, n in pairs] == factors
    flat = [part for factor in factors for part in sp.Mul.make_args(factor)]
    number, rest = sp.Mul(*(f for f in flat if not f.is_Number)).as_coeff_Mul()
    number *= sp.Mul(*(f for f in flat if f.is_Number))
    expected = sp.Mul(number, rest, evaluate=False) if rest.is_Add and number != 1 else number * rest
    assert product(*factors) == expected
    terms = [n * factor for factor, (_, n) in zip(factors, pairs, strict=True)]
    assert total(*terms) == sp.Add(*terms)


def test_functions():
    turns = [n * sp.pi / 12 for n in range(-25, 26)]
    for x in [*ARGUMENTS, *turns, *(a * turn for turn in turns)]:
        assert (exponential(x), wave("cos", x), wave("sin", x)) == (sp.exp(x), sp.cos(x), sp.sin(x))


def test_a_number_stays_outside_a_lone_sum():
    assert product(2, z + 1).args == (2, z + 1)
    assert product(0, z + 1) == 0


def test_rebuilding_is_substitution():
    tree = b * sp.exp(-a * T) * sp.cos(b * T) / (z - sp.exp(-a * T)) ** 2 + sp.sin(-b * T) / b
    for value in ARGUMENTS[1:-1]:
        assert sp.expand(rebuilt(tree, {b: value}) - tree.xreplace({b: value})) == 0
