"""The order in which textbooks write factors and terms."""

import math
from collections.abc import Sequence
from enum import IntEnum, auto
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from zderive.common import notation
from zderive.common.expressions import symbols_in
from zderive.common.symbols import Root, T, k, m, s, t, w, z
from zderive.rendering.maths.measures import (
    FREQUENCIES,
    TIMES,
    base_and_exponent,
    degree,
    divides,
    flattened,
    has_minus,
    main_variable,
    typical,
)

Key = tuple[Any, ...]

_OPERATORS = (
    *(notation.ZTransform, notation.InverseZTransform, notation.ModifiedZTransform),
    *(notation.Laplace, notation.InverseLaplace, sp.Sum, sp.Integral, sp.Limit, sp.Derivative),
)
_WAVES = (sp.cos, sp.sin, sp.cosh, sp.sinh)
_SIGNAL_LETTERS = "ERUVWXY"  # a signal follows the transfer functions that act on it


class Rank(IntEnum):
    """Kinds of factor, from left to right."""

    NUMBER = auto()
    IMAGINARY_UNIT = auto()
    CONSTANT = auto()
    GAIN = auto()
    DAMPING = auto()
    PARAMETER = auto()
    PARAMETER_SUM = auto()
    INDEX = auto()
    INDEX_SUM = auto()
    OFFSET = auto()
    PERIOD = auto()
    TIME = auto()
    SUM = auto()
    EXPONENTIAL = auto()
    WAVE = auto()
    WAVE_SUM = auto()
    VARIABLE = auto()
    POLYNOMIAL = auto()
    DELAY = auto()
    SIGNAL = auto()
    SWITCH = auto()
    OPERATOR = auto()


_RESERVED = {k: Rank.INDEX, m: Rank.OFFSET, T: Rank.PERIOD, t: Rank.TIME} | dict.fromkeys(
    FREQUENCIES, Rank.VARIABLE
)


@lru_cache(maxsize=4096)
def rank(factor: sp.Expr) -> Rank:
    """Where in a product the factor belongs."""
    base, exponent = base_and_exponent(factor)
    if base is sp.E or not (exponent.is_Number or symbols_in(base) & FREQUENCIES):
        return Rank.DELAY if symbols_in(exponent) & FREQUENCIES else Rank.EXPONENTIAL
    if base.is_Symbol:
        if base.name.startswith("K"):
            return Rank.GAIN
        return Rank.DAMPING if base.name == "zeta" else _RESERVED.get(base, Rank.PARAMETER)
    if base.is_Atom:
        return Rank.NUMBER if factor.is_Number else Rank.IMAGINARY_UNIT if base is sp.I else Rank.CONSTANT
    if base.is_Add or base.is_Mul or base.is_Pow:
        return _compound_rank(base)
    if isinstance(base, _OPERATORS):
        return Rank.OPERATOR
    if isinstance(base, sp.Heaviside | sp.KroneckerDelta | sp.DiracDelta):
        return Rank.SWITCH
    if isinstance(base, AppliedUndef | notation.Starred) or symbols_in(base) & FREQUENCIES:
        return Rank.SIGNAL
    if isinstance(base, sp.binomial | sp.factorial):
        return Rank.INDEX_SUM
    return Rank.PARAMETER_SUM if isinstance(base, Root | sp.re | sp.im) else Rank.WAVE


def _compound_rank(base: sp.Expr) -> Rank:
    symbols = symbols_in(base)
    if symbols & FREQUENCIES:
        return Rank.POLYNOMIAL
    if base.has(*_WAVES):
        return Rank.WAVE_SUM
    if T in symbols or t in symbols or base.has(sp.exp):
        return Rank.SUM
    return Rank.INDEX_SUM if k in symbols else Rank.PARAMETER_SUM


@lru_cache(maxsize=4096)
def factor_key(factor: sp.Expr) -> Key:
    """Sorts the factors above or below a fraction bar."""
    place, (base, _) = rank(factor), base_and_exponent(factor)
    if base.is_Symbol:
        return place, (), base.name.lower()
    if base.is_Add:
        variable = main_variable(base)
        return place, _polynomial_key(base, variable) if variable else (0, len(base.args)), ""
    if isinstance(base, AppliedUndef):
        return place, (base.name[0] in _SIGNAL_LETTERS,), base.name
    return place, (_WAVES.index(type(base)) if type(base) in _WAVES else len(_WAVES),), ""


def _polynomial_key(polynomial: sp.Expr, variable: sp.Symbol) -> Key:
    """Low degree first, then z - 1, then from the rightmost root to the leftmost."""
    coefficients: dict[float, complex] = {}
    for term in flattened(polynomial, sp.Add):
        power = degree(term, {variable})
        coefficients[power] = coefficients.get(power, 0) + typical(term)
    highest, lowest = max(coefficients), min(coefficients)
    ratio = complex(coefficients[lowest] / (coefficients[highest] or 1))
    if variable in TIMES:
        return highest - lowest, True, abs(ratio), 0
    return highest - lowest or math.inf, not (variable == z and ratio == -1), ratio.real, ratio.imag


def ordered_terms(total: sp.Expr) -> list[sp.Expr]:
    """The terms of a sum, from left to right."""
    variable = main_variable(total)
    terms = list(flattened(total, sp.Add))
    in_fractions = variable in FREQUENCIES and not in_powers_of(total, z)
    terms.sort(key=lambda term: _term_key(term, variable, in_fractions))
    if has_minus(terms[0]) and _may_reorder(terms, variable):
        lead = next((n for n, term in enumerate(terms) if not has_minus(term) and not _imaginary(term)), 0)
        terms.insert(0, terms.pop(lead))
    return terms


@lru_cache(maxsize=4096)
def in_powers_of(total: sp.Expr, variable: sp.Symbol) -> bool:
    """Whether the variable is present, and no term is divided by a polynomial in it."""
    return variable in symbols_in(total) and not any(
        divides(factor) and factor.base != variable and variable in symbols_in(factor.base)
        for term in flattened(total, sp.Add)
        for factor in flattened(term, sp.Mul)
    )


def _may_reorder(terms: Sequence[sp.Expr], variable: sp.Symbol | None) -> bool:
    """Falling powers outrank a leading plus, except in the likes of 1 - Ts and R(z) - Y(z)."""
    if variable not in FREQUENCIES or all(term.has(AppliedUndef) for term in terms):
        return True
    return variable in (s, w) and len(terms) == 2 and variable not in terms[1].free_symbols


def _imaginary(term: sp.Expr) -> bool:
    return any(factor is sp.I for factor in flattened(term, sp.Mul))


@lru_cache(maxsize=4096)
def _term_key(term: sp.Expr, variable: sp.Symbol | None, in_fractions: bool) -> Key:
    factors = list(flattened(term, sp.Mul))
    varying = [factor for factor in factors if variable in symbols_in(factor)]
    fixed = [factor for factor in factors if variable not in symbols_in(factor)]
    leading: Key = ()
    if variable in TIMES:
        leading = (_signal_key(varying), _switch_key(varying), _mode_key(varying))
    elif variable is not None:
        leading = _frequency_key(varying, variable, in_fractions)
    return leading, _imaginary(term), _signal_key(fixed), _mode_key(fixed)


def _frequency_key(factors: Sequence[sp.Expr], variable: sp.Symbol, in_fractions: bool) -> Key:
    """By delay; then the polynomial part; then pole by pole, as in a partial-fraction expansion."""
    operands = [factor.args[0] for factor in factors if isinstance(factor, _OPERATORS)]
    if operands:
        return 0, (), (), 0, _term_key(operands[0], main_variable(operands[0]), True)[0][:4]
    delay = sum(abs(typical(factor.exp)) for factor in factors if isinstance(factor, sp.exp))
    poles = [
        (_polynomial_key(factor.base, variable) if factor.base.is_Add else (0,), float(factor.exp))
        for factor in factors
        if in_fractions and divides(factor)
    ]
    power = sum(degree(factor, {variable}) for factor in factors)
    return delay, _signal_key(factors), max(poles, default=()), -power, ()


def _signal_key(factors: Sequence[sp.Expr]) -> Key:
    """Outputs before inputs (y, x, u, r, e), and each from its latest sample back."""
    signals = [factor for factor in factors if isinstance(factor, AppliedUndef) and factor.args]
    names = [_name_key(signal.name) for signal in signals]
    shifts = [typical(signal.args[0]).real * (-1 if symbols_in(signal) else 1) for signal in signals]
    return len(signals), names, shifts


def _name_key(name: str) -> Key:
    """Letters backwards, but numbers forwards: x1, x2, u."""
    stem = name.rstrip("0123456789")
    return [-ord(letter) for letter in stem], len(name), name


def _switch_key(factors: Sequence[sp.Expr]) -> Key:
    """Pulses first, and pulses and steps each in the order in which they arrive."""
    for factor in factors:
        if isinstance(factor, sp.KroneckerDelta):
            return 0, -typical(pulse_argument(factor)).real
        if isinstance(factor, sp.DiracDelta | sp.Heaviside):
            return (2 if isinstance(factor, sp.Heaviside) else 0), -typical(factor.args[0]).real
    return 1, 0


def pulse_argument(pulse: sp.KroneckerDelta) -> sp.Expr:
    """The x of delta(x), with the index first."""
    first, second = pulse.args
    if main_variable(first) or second == 0:
        first, second = second, first
    return second if first == 0 else second - first


def _mode_key(factors: Sequence[sp.Expr]) -> Key:
    """Algebraic terms in falling degree, then exponentials by increasing decay, each in rising degree."""
    rates, waves, algebraic = [], [], []
    for factor in factors:
        base, exponent = base_and_exponent(factor)
        if base is sp.E:
            rates.append(typical(exponent))
        elif not exponent.is_Number:
            rates.append(complex(math.log(abs(typical(base)) or 1e-300), -(typical(base).real < 0)))
        elif isinstance(base, _WAVES):
            waves.append((abs(typical(base.args[0])), _WAVES.index(type(base))))
        elif not factor.is_Number and factor is not sp.I:
            algebraic.append(factor)
    rate = complex(sum(rates))
    power = sum(degree(factor, symbols_in(factor)) for factor in algebraic)
    letters = sorted((factor_key(factor), -degree(factor, symbols_in(factor))) for factor in algebraic)
    decay = (round(abs(rate.real), 12), -rate.imag) if rates else ()
    return decay, sorted(waves), power if rates or waves else -power, letters
