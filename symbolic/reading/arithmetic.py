"""Sums, products and powers that keep the form typed, lose no pole, and stay within the limits."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache

import sympy as sp

from zderive.common.balls import Evaluator, enclose
from zderive.common.errors import InputError, LimitError, UnsupportedError
from zderive.common.expressions import applied, product, raised, summed
from zderive.common.limits import MAX_DEGREE, MAX_DIGITS, MAX_EXPONENT
from zderive.common.symbols import s, w, z

_MAX_TOWER = 6  # SymPy's time to evaluate e^-e^-e^... doubles with each storey


def uncancelled_product(*factors: sp.Expr) -> sp.Expr:
    """The product, in which a factor in s, z or w that is both above and below the line stays in both.

    >>> uncancelled_product(z - 2, 1 / z, 1 / (z - 2)).args
    (1/z, z - 2, 1/(z - 2))
    """
    parts = [part for factor in factors for part in _flat_factors(factor)]
    powers: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
    for base, exponent in (part.as_base_exp() for part in parts):
        if exponent.is_Integer and not base.is_Number:
            powers[base].append(exponent)
    shared = {
        base: found
        for base, found in powers.items()
        if len(found) > 1 and min(found) < 0 < max(found) and base.has(s, z, w)
    }
    if not shared:
        return product(*parts)
    rest = product(
        *(p for p in parts if p.as_base_exp()[0] not in shared or not p.as_base_exp()[1].is_Integer)
    )
    if rest == 0:
        return rest
    above = [base ** sum(n for n in found if n > 0) for base, found in shared.items()]
    below = [base ** sum(n for n in found if n < 0) for base, found in shared.items()]
    return sp.Mul(*(part for part in sp.Mul.make_args(rest) if part != 1), *above, *below, evaluate=False)


def multiply(factors: Iterable[sp.Expr]) -> sp.Expr:
    parts = [part for factor in factors for part in _flat_factors(factor)]
    number = sp.S.One
    for part in parts:
        if part.is_Number:
            number = within_limits(number * part)
    return within_limits(uncancelled_product(number, *(part for part in parts if not part.is_Number)))


def add(terms: Iterable[sp.Expr]) -> sp.Expr:
    parts: list[sp.Expr] = []
    denominator = 1
    for term in terms:
        number, rest = term.as_coeff_Mul()
        parts.append(-rest if number == -1 and rest.is_Add else term)
        if number.is_Rational:
            denominator = math.lcm(denominator, int(number.q))
            require_digits(math.log10(denominator) / 10)  # unlike terms never share it, hence the slack
    return within_limits(summed(*parts))


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if base is sp.E:
        return exponential(exponent)
    if exponent.is_Rational and exponent.p < 0 and _is_zero(base):
        raise InputError("division by zero")
    if exponent.is_Integer and base.is_Mul:
        return multiply(power(factor, exponent) for factor in base.args)
    size = magnitude(exponent.as_coeff_Add()[0] if exponent.free_symbols else exponent)
    for factor in sp.Mul.make_args(base):
        root, inner = factor.as_base_exp()
        if root.is_Rational and root != 0 and abs(root) != 1 and inner.is_Rational:
            require_digits(size * magnitude(inner) * _digits(root))
    if size > MAX_EXPONENT:
        raise _exponent_error()
    number, rest = base.as_coeff_Mul()
    if number.is_Rational and number != 0 and exponent.is_Rational and exponent.q > MAX_DIGITS:
        # SymPy gathers unequal powers of primes under one radical, in a number of about q digits.
        primes = sp.factorrat(abs(number), limit=1000)
        if len({abs(count) for count in primes.values()}) > 1:
            radicals = [sp.Integer(prime) ** (int(count) * exponent) for prime, count in primes.items()]
            return multiply([*radicals, (sp.sign(number) * rest) ** exponent])
    return within_limits(raised(base, int(exponent)) if exponent.is_Integer else base**exponent)


def exponential(exponent: sp.Expr) -> sp.Expr:
    if exponent.is_number and _tower_height(exponent) >= _MAX_TOWER:
        raise LimitError(f"constant exponentials are stacked more than {_MAX_TOWER} high, which is the limit")
    for term in sp.Add.make_args(exponent):
        if magnitude(term) > MAX_EXPONENT:
            raise _exponent_error()
    for part in sp.preorder_traversal(exponent):
        # SymPy turns exp(n log(x)) into x^n at once.
        if part.is_Mul and part.args[0].is_Rational:
            for logarithm in (factor for factor in part.args if isinstance(factor, sp.log)):
                power(logarithm.args[0], part.args[0])
    return within_limits(applied(sp.exp, exponent))


def substitute(value: sp.Expr, replacements: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    """Like `xreplace`, but within the limits."""
    if value in replacements or not value.free_symbols & replacements.keys():
        return replacements.get(value, value)
    parts = [substitute(part, replacements) for part in value.args]
    if value.is_Add or value.is_Mul:
        return add(parts) if value.is_Add else multiply(parts)
    if value.is_Pow:
        return power(*parts)
    if isinstance(value, sp.factorial | sp.binomial):
        require_digits(magnitude(parts[0]))
    return exponential(*parts) if isinstance(value, sp.exp) else within_limits(value.func(*parts))


def magnitude(value: sp.Expr) -> float:
    """The absolute value of a finite constant, roughly; 0 for anything else."""
    if value.is_Rational:
        return float(abs(value))
    if not value.is_number or value.has(sp.oo, -sp.oo):
        return 0.0
    try:
        return float(abs(Evaluator()(value)).mid())
    except UnsupportedError:
        return 0.0


def require_digits(count: float) -> None:
    if count > MAX_DIGITS:
        raise LimitError(f"a number would have more than {MAX_DIGITS:,} digits, which is the limit")


def within_limits(value: sp.Expr) -> sp.Expr:
    """The value itself, if it is defined and not too large to work with."""
    for factor in sp.Mul.make_args(value):
        if factor.as_base_exp()[0] in {sp.nan, sp.zoo} or isinstance(factor, sp.AccumBounds):
            raise InputError("this has no defined value")
        if factor.is_Rational:
            require_digits(_digits(factor))
        elif factor.is_Pow and factor.exp.is_Rational and abs(factor.exp.p) > MAX_EXPONENT * factor.exp.q:
            raise _exponent_error()
    if value.is_Add:
        within_limits(value.as_coeff_Add()[0])
    if degree_in_sums(value) > MAX_DEGREE:
        raise LimitError(f"a power or product of sums is past degree {MAX_DEGREE}, which is the limit")
    return value


def _exponent_error() -> LimitError:
    return LimitError(f"an exponent is past {MAX_EXPONENT:,}, which is the limit")


def _tower_height(value: sp.Expr) -> int:
    return max(map(_tower_height, value.args), default=0) + isinstance(value, sp.exp)


def _digits(number: sp.Rational) -> float:
    return math.log10(max(abs(int(number.p)), int(number.q)))


def _flat_factors(value: sp.Expr) -> list[sp.Expr]:
    return [part for factor in value.args for part in _flat_factors(factor)] if value.is_Mul else [value]


@lru_cache(maxsize=1024)
def degree_in_sums(value: sp.Expr) -> int:
    """How many sums would be multiplied together, above or below the line, in expanding the value."""
    if value.is_Add:
        return max(1, *map(degree_in_sums, value.args))
    sides = [0, 0]
    for factor in sp.Mul.make_args(value):
        base, exponent = factor.as_base_exp()
        if base.is_Add:
            whole = exponent.as_coeff_Add()[0]
            sides[bool(whole < 0)] += degree_in_sums(base) * max(1, int(abs(whole)) if whole.is_finite else 1)
    return max(sides)


def _is_zero(value: sp.Expr) -> bool:
    """Whether it is 0, or a sum such as 2(s+1) - 2s - 2 that only its brackets keep from being 0."""
    if not value.is_Add or value.has(sp.Function) or not any(term.has(sp.Add) for term in value.args):
        return bool(value == 0)
    names = sorted(symbol.name for symbol in value.free_symbols)
    point = {
        name: Fraction(math.isqrt((2 * i + 11) * 10**40 + 7 * 10**39), 10**20) for i, name in enumerate(names)
    }
    try:
        ball = enclose(value, point, bits=4)
    except UnsupportedError:
        return False
    return bool(ball.is_finite() and ball.contains(0) and abs(ball) < 1e-300)
