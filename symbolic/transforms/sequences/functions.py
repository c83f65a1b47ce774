"""Invert logarithms, waves and powers of a function of z, by their series in 1/z."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from zderive.common.errors import UnsupportedError
from zderive.common.expressions import distributed, product
from zderive.common.symbols import k, step, z
from zderive.symbolic.algebra.rational import factor_powers, substituted, tidy
from zderive.symbolic.systems.sequence import geometric
from zderive.symbolic.transforms.sequences.regions import in_words
from zderive.symbolic.working import Text

_WAVES = (sp.sin, sp.cos, sp.sinh, sp.cosh)
_LOGARITHMS = (sp.log, sp.atan, sp.atanh)


@dataclass(frozen=True)
class PowerSeries:
    """outside·(constant + Σ above(k)·below(k) z^-k from k = first), for |z| larger than every singular point.

    `below` is the factor that may be undefined before k = first.
    """

    above: sp.Expr
    below: sp.Expr
    text: Text
    outside: sp.Expr = sp.S.One
    constant: sp.Expr = sp.S.Zero
    first: int = 0

    def moved(self, delay: sp.Expr) -> sp.Expr:
        """The coefficients, without the constant, moved to the right; defined at every k ≥ 0."""
        start = delay + self.first
        if start.is_nonpositive:
            return (self.above * self.below).xreplace({k: k - delay})
        # Factorials and binomials give zero before their start, but 1/k would make 0/0 with the step.
        index = sp.Max(k - delay, self.first, evaluate=False) if self.first else k - delay
        return self.above.xreplace({k: k - delay}) * self.below.xreplace({k: index}) * step(k - start)


def _is_function(factor: sp.Expr) -> bool:
    """Whether a factor is one of the functions of z that are inverted here."""
    if factor.is_Pow:
        return bool(factor.base.has(z) and factor.base not in (z, 1 / z) and not _is_whole(factor))
    return isinstance(factor, _WAVES + _LOGARITHMS) and factor.has(z)


def _is_whole(power: sp.Expr) -> bool:
    return bool(power.exp.is_Integer or not (power.base * z).has(z))


def separate_functions(transform: sp.Expr) -> tuple[sp.Expr, list[tuple[sp.Expr, sp.Expr]]]:
    """The part of a transform without such functions, and each function with what multiplies it."""
    terms, plain = sp.sift(distributed(transform, _holds_function), _holds_function, binary=True)
    found = []
    for term in terms:
        functions, rest = sp.sift(sp.Mul.make_args(term), _holds_function, binary=True)
        if len(functions) > 1 or not _is_function(functions[0]):
            raise unknown_inverse(term)
        found.append((functions[0], sp.Mul(*rest)))
    return sp.Add(*plain), found


def _holds_function(expression: sp.Expr) -> bool:
    return any(map(_is_function, expression.atoms(sp.Pow, sp.Function)))


def unknown_inverse(function: sp.Expr) -> UnsupportedError:
    """The refusal of a transform that is outside the table."""
    return UnsupportedError(
        f"no closed-form inverse is known for {in_words(function)[:60]}; expected a ratio of polynomials in "
        "z, or a polynomial in 1/z times a function such as e^(a/z), log(1 - a/z) or (1 - a/z)^p"
    )


def power_series(function: sp.Expr, invert: Callable[[sp.Expr], sp.Expr]) -> PowerSeries:
    """The series of a function. `invert` gives the causal sequence of a ratio of polynomials."""
    if isinstance(function, _WAVES):
        return _wave(function)
    if not function.args[0].is_rational_function(z):
        raise unknown_inverse(function)
    if function.is_Pow:
        return _binomial(function)
    constant = function.func(substituted(function.args[0].xreplace({z: 1 / z}), z, sp.S.Zero))
    if constant.has(sp.zoo, sp.nan, sp.oo, -sp.oo, sp.AccumBounds):
        raise unknown_inverse(function)
    slope = tidy(-z * function.diff(z), z)
    sequence = invert(slope)
    text = Text(
        "Applying -z d/dz to {} gives {}, the transform of {}. That multiplied each sample by k, so divide "
        "by k; the sample at {} is the limit {} for large z.",
        *(function, slope, sequence, sp.Eq(k, 0), constant),
    )
    return PowerSeries(sequence, 1 / k, text, constant=constant, first=1)


def read_off(function: sp.Expr) -> Text:
    """The words for inverting a function by its series."""
    return Text("Expand {} in its power series, and read off the coefficient of {}.", function, z**-k)


def _wave(function: sp.Expr) -> PowerSeries:
    """A wave of a/z, or of its square root."""
    argument, text = function.args[0], read_off(function)
    is_odd, is_circular = isinstance(function, sp.sin | sp.sinh), isinstance(function, sp.sin | sp.cos)
    if not (rate := argument * z).has(z):
        signs = function.func(sp.pi * k / 2) if is_circular else (1 + (-1) ** (k + int(is_odd))) / 2
        return PowerSeries(product(geometric(rate, k), signs), 1 / sp.factorial(k), text)
    if (rate := argument**2 * z).has(z):
        raise unknown_inverse(function)
    above = geometric(-rate if is_circular else rate, k)
    return PowerSeries(above, 1 / sp.factorial(2 * k + int(is_odd)), text, argument if is_odd else sp.S.One)


def _binomial(function: sp.Expr) -> PowerSeries:
    """(c z^n (1 - a/z)^m)^p, by the binomial series."""
    gain, powers = factor_powers(tidy(function.base, z), z)
    others = [(factor, n) for factor, n in powers if factor != z]
    if function.exp.has(z) or len(others) != 1 or others[0][0].diff(z).has(z):
        raise unknown_inverse(function)
    ((factor, count),) = others
    lead, exponent = factor.diff(z), count * function.exp
    root = tidy(-factor.xreplace({z: sp.S.Zero}) / lead)
    outside = (gain * lead**count) ** function.exp * z ** (sum(n for _, n in powers) * function.exp)
    if exponent.could_extract_minus_sign():
        above, below = geometric(root, k), sp.binomial(k - exponent - 1, k, evaluate=False)
    else:
        above, below = geometric(-root, k), sp.binomial(exponent, k, evaluate=False)
    return PowerSeries(above, below, read_off((1 - root / z) ** exponent), outside)
