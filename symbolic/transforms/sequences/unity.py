"""Poles that are evenly spaced round a circle, as those of z^n - c are: their angles are multiples of π."""

from dataclasses import dataclass

import sympy as sp
from flint import ctx

from zderive.common.balls import Evaluator, enclose
from zderive.common.symbols import z
from zderive.symbolic.algebra.fractions import partial_fractions
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.algebra.rational import read_rational, tidy
from zderive.symbolic.algebra.textbook import Writer, typical_values
from zderive.symbolic.systems.modes.poles import pole_factors
from zderive.symbolic.transforms.sequences.terms import Term

_TURNS = 6  # n is sought up to this multiple of the degree, enough for any cyclotomic factor in reach
_MAX_TERMS = 3  # in a coefficient of a power of z; with more it will never come down to a constant
_BITS = 256

Row = list[Ratio]


@dataclass(frozen=True)
class _Cycle:
    """A monic factor that divides z^n - constant, with the quotient. Rows start at the highest power."""

    factor: Row
    quotient: Row
    constant: Ratio

    @property
    def length(self) -> int:
        """n."""
        return len(self.factor) + len(self.quotient) - 2


def _times_z(row: Row, factor: Row) -> Row:
    """z times a remainder, modulo a monic factor."""
    return [a - row[0] * b if b else a for a, b in zip([*row[1:], row[0] * 0], factor[1:], strict=True)]


def _cycle(coefficients: Row) -> _Cycle | None:
    factor, degree = [c / coefficients[0] for c in coefficients], len(coefficients) - 1
    # Roots of one size make the coefficients vanish symmetrically.
    if degree < 3 or list(map(bool, factor)) != list(map(bool, factor[::-1])):
        return None
    row, quotient = [factor[0], *[factor[0] * 0] * (degree - 1)], []
    for _ in range(_TURNS * degree):
        quotient.append(row[0])
        row = _times_z(row, factor)
        if not any(row[:-1]):
            return _Cycle(factor, quotient, row[-1])
        if any(len(c.numerator) > _MAX_TERMS for c in row):
            break
    return None


def spaced_modes(rational: sp.Expr) -> tuple[list[tuple[Term, ...]], sp.Expr]:
    """The terms of each such simple pole or pair that has no plainer form, and the rest of the fraction."""
    field, element = read_rational(rational, z)
    factors = pole_factors(field, element.denominator, z) if not rational.has(sp.I) else []
    if not any(n == 1 and _cycle(field.coefficients(factor, z)) for factor, n in factors):
        return [], rational
    found: list[tuple[Term, ...]] = []
    rest = []
    fractions = sp.Add.make_args(partial_fractions(tidy(rational / z, z), z))
    repeated = {int(factor.degrees()[field.index(z)]) for factor, n in factors if n > 1}
    for fraction in fractions:
        modes = _modes(fraction, repeated)
        found += modes
        rest += [] if modes else [fraction]
    return found, tidy(z * sp.Add(*rest), z)


def _modes(fraction: sp.Expr, repeated_degrees: set[int]) -> list[tuple[Term, ...]]:
    field, element = read_rational(fraction, z)
    write, factors = Writer(field), pole_factors(field, element.denominator, z)
    top, bottom = (field.coefficients(p, z) for p in (element.numerator, element.denominator))
    is_simple = [n for _, n in factors] == [1] and len(bottom) - 1 not in repeated_degrees
    cycle = _cycle(bottom) if is_simple else None
    if cycle is None:
        return []
    radius, angles = _places(cycle.length, write(cycle.constant), [write(c) for c in cycle.factor])
    if sum(1 if angle in (0, sp.pi) else 2 for angle in angles) != len(bottom) - 1:
        return []
    residue = {power: write(c) for power, c in _residue([c / bottom[0] for c in top], cycle).items()}
    modes: list[tuple[Term, ...]] = []
    for angle in angles:
        real, imaginary = (
            sp.Add(*(c * radius**n * wave(n * angle) for n, c in residue.items()))
            for wave in (sp.cos, sp.sin)
        )
        if angle in (0, sp.pi):
            modes.append((Term(real, ratio=radius * sp.cos(angle)),))
        else:
            waves = ((2 * real, "cos"), (-2 * imaginary, "sin"))
            modes.append(tuple(Term(w, 0, radius, wave, angle) for w, wave in waves if w != 0))
    return modes


def _places(length: int, constant: sp.Expr, factor: list[sp.Expr]) -> tuple[sp.Expr, list[sp.Expr]]:
    """The radius, and the angles from 0 to π at which the factor is zero."""
    values = typical_values(constant.free_symbols.union(*(c.free_symbols for c in factor)))
    is_negative = bool(enclose(constant, values).real < 0)
    size = -constant if is_negative else constant
    # Each power gets its own root, but a minus sign stays with the factor that it makes positive.
    factors = [size] if size.could_extract_minus_sign() else sp.Mul.make_args(size)
    powers = (factor.as_base_exp() for factor in factors)
    radius = sp.Mul(*(base ** (exponent / length) for base, exponent in powers))
    angles = [sp.pi * n / length for n in range(int(is_negative), length + 1, 2)]

    def is_root(angle: sp.Expr) -> bool:
        terms = (c * radius**n * sp.exp(sp.I * n * angle, evaluate=False) for n, c in enumerate(factor[::-1]))
        return bool(Evaluator(values)(sp.Add(*terms, evaluate=False)).contains(0))

    with ctx.workprec(_BITS):
        return radius, angles if len(factor) == length + 1 else list(filter(is_root, angles))


def _residue(top: Row, cycle: _Cycle) -> dict[int, Ratio]:
    """top(p)/factor'(p) = top(p) quotient(p) p/(n constant), in as few powers of the root p as may be."""
    zero = top[0] * 0
    top = [zero] * (len(cycle.factor) - 1 - len(top)) + top
    row = [zero] * len(top)
    for c in cycle.quotient:
        row = [a + c * b for a, b in zip(_times_z(row, cycle.factor), top, strict=True)]
    forms = []
    for turns in range(cycle.length):
        row = _times_z(row, cycle.factor)
        forms.append({n - turns: c / cycle.constant / cycle.length for n, c in enumerate(row[::-1]) if c})
    return min(forms, key=len)
