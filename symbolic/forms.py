"""Equal ways to write one rational function, and names for its long parts."""

from collections import Counter

import sympy as sp

from zderive.common.expressions import product, size
from zderive.common.symbols import Root, im, re
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.fractions import is_sum_of_fractions
from zderive.symbolic.algebra.ratio import Ratio, powers_of
from zderive.symbolic.algebra.rational import factor_powers, fraction_coefficients, from_coefficients
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.naming import Names

LONG_DELAY = 4  # samples; in powers of 1/z it stands in front
_MAX_POLYNOMIAL_SIZE = 48  # nodes; above it a polynomial's coefficients get names
MIN_NAMED_SIZE = 9  # nodes; a repeated part below it is not worth a name


def expanded(expression: sp.Expr, variable: sp.Symbol, negative_powers: bool = False) -> sp.Expr:
    """One polynomial over another, the denominator monic; or the same in powers of 1/variable."""
    gain, factors = factor_powers(expression, variable)
    if not gain.free_symbols:
        gain, factors = sp.S.One, [(expression, 1)]
    top, bottom = fraction_coefficients(sp.Mul(*(factor**n for factor, n in factors)), variable)
    if not negative_powers:
        return product(gain, from_coefficients(top, variable), from_coefficients(bottom, variable) ** -1)
    lag = len(bottom) - len(top)
    delay = min(lag, next(i for i, c in enumerate(reversed(bottom)) if c != 0))
    pulled = delay if delay >= LONG_DELAY else 0
    numerator = sp.Add(*(c * variable ** (pulled - lag - i) for i, c in enumerate(top)))
    denominator = sp.Add(*(c * variable**-i for i, c in enumerate(bottom)))
    return product(gain, variable**-pulled, numerator, denominator**-1)


def name_coefficients(expression: sp.Expr, variable: sp.Symbol, names: Names) -> sp.Expr:
    """(Az + B)/(...) for a product with a long polynomial in it."""
    gain, factors = factor_powers(expression, variable)
    long = [f for f, _ in factors if size(f) > _MAX_POLYNOMIAL_SIZE and not is_sum_of_fractions(f, variable)]
    if not long:
        return expression
    parts = []
    for factor, n in sorted(factors, key=lambda pair: -pair[1]):
        if factor in long and all(g == variable or not g.has(variable) for g in Field(factor).generators):
            coefficients, gain = _coefficients(factor, gain, variable, absorb=n == 1)
            named = {
                power: c if size(c) < MIN_NAMED_SIZE else names.abbreviate(c)
                for power, c in coefficients.items()
            }
            factor = sp.Add(*(c * variable**power for power, c in named.items()))
        parts.append(factor**n)
    return product(gain, *parts)


def _coefficients(
    polynomial: sp.Expr, gain: sp.Expr, variable: sp.Symbol, absorb: bool
) -> tuple[dict[int, sp.Expr], sp.Expr]:
    """The coefficients by falling power, with the parts of the gain that cancel, and the gain left."""
    field = Field(polynomial, gain)
    element, write = field.read(polynomial), Writer(field)
    shift = int(element.denominator.degrees()[field.index(variable)])
    scale = Ratio(field.ring.gen(field.index(variable)) ** shift, element.denominator)
    by_power = {
        n - shift: write.gathered(c) for n, c in powers_of(element.numerator, field.index(variable)).items()
    }
    inner = [part for groups in by_power.values() for part in groups.values()]
    number, symbolic = (
        gain.as_independent(*gain.free_symbols, as_Add=False) if gain.free_symbols else (gain, 1)
    )
    kept = []
    for factor in sp.Mul.make_args(sp.S(symbolic)):
        divisor = field.read(factor).denominator
        if absorb and not divisor.is_constant() and any(part % divisor == 0 for part in inner):
            scale *= field.read(factor)
        else:
            kept.append(factor)
    if absorb and all(field.read(factor).denominator.is_constant() for factor in kept):
        scale *= field.read(number)
    else:
        kept.append(number)

    def written(groups: dict[tuple[int, ...], object]) -> sp.Expr:
        return sp.Add(*(write(scale * inner * field.ring.term(1, outer)) for outer, inner in groups.items()))

    return {n: written(by_power[n]) for n in sorted(by_power, reverse=True)}, product(*kept)


def name_roots(expressions: list[sp.Basic], names: Names) -> dict[sp.Basic, sp.Symbol]:
    """Names for the roots, and their real and imaginary parts, that earlier results brought in."""
    meanings: dict[sp.Basic, sp.Symbol] = {}
    for kind, stem in ((Root, "p"), (re, "x"), (im, "y")):
        for part in sorted({a for e in expressions for a in e.atoms(kind)}, key=sp.default_sort_key):
            meanings[part] = names.define(stem, part.xreplace(meanings), numbered=True)
    return meanings


def name_repeats(expression: sp.Expr, variable: sp.Symbol | None, names: Names) -> sp.Expr:
    """Name each long constant part that occurs more than once, the longest first."""
    while True:
        parts = Counter(
            node
            for node in sp.preorder_traversal(expression)
            if node.is_Add or (node.is_Pow and not node.exp.is_Integer)
        )
        repeats = [
            part
            for part, n in parts.items()
            if n > 1 and size(part) * (n - 1) > 2 * MIN_NAMED_SIZE and variable not in part.free_symbols
        ]
        if not repeats:
            return expression
        longest = max(repeats, key=size)
        expression = expression.xreplace({longest: names.abbreviate(longest)})
