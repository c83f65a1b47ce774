"""Poles that are evenly spaced round a circle, as those of z^n - c are: their angles are multiples of π."""

import sympy as sp
from flint import ctx

from zderive.common.balls import Evaluator, enclose
from zderive.common.expressions import size
from zderive.common.symbols import z
from zderive.symbolic.algebra.fractions import partial_fractions
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.algebra.textbook import typical_values
from zderive.symbolic.systems.sequence import Term
from zderive.symbolic.systems.transfer_function import TransferFunction

_TURNS = 6  # n is sought up to this multiple of the degree, enough for any cyclotomic factor in reach
_MAX_SIZE = 20  # nodes, of a coefficient of a power of z; a longer one will never come down to a constant
_BITS = 256


def _cycle(factor: Polynomial) -> tuple[int, sp.Expr] | None:
    """n and c, for a factor of z^n - c that is more than a quadratic."""
    present = [c != 0 for c in factor.coefficients]  # roots of one size make them vanish symmetrically
    if factor.degree < 3 or present != present[::-1] or (factor.is_sealed and sum(present) > 2):
        return None
    rest = Polynomial.of([1], z).shifted(factor.degree - 1)
    for length in range(factor.degree, (_TURNS + 1) * factor.degree):
        rest = rest.shifted(1) % factor
        if not rest.degree:
            return length, rest.lead
        if rest.is_sealed or any(size(c) > _MAX_SIZE for c in rest.coefficients):
            break
    return None


def spaced_modes(system: TransferFunction) -> tuple[list[tuple[Term, ...]], TransferFunction]:
    """The terms of each such simple pole or pair that has no plainer form, and the rest of the fraction."""
    if not any(n == 1 and _cycle(p) for p, n in system.denominator) or system.expression.has(sp.I):
        return [], system
    found: list[tuple[Term, ...]] = []
    rest = []
    repeated = {p.degree for p, n in system.denominator if n > 1}
    for fraction in sp.Add.make_args(partial_fractions(tidy(system.expression / z, z), z)):
        part = TransferFunction.read(fraction, z)
        is_simple = [n for _, n in part.denominator] == [1] and part.order not in repeated
        modes = _modes(part.top / part.bottom.lead, part.bottom.monic()) if is_simple else []
        found += modes
        rest += [] if modes else [fraction]
    return found, TransferFunction.read(tidy(z * sp.Add(*rest), z), z)


def _modes(top: Polynomial, factor: Polynomial) -> list[tuple[Term, ...]]:
    cycle = _cycle(factor)
    radius, angles = _places(*cycle, list(factor.coefficients)) if cycle else (sp.S.One, [])
    if cycle is None or sum(1 if angle in (0, sp.pi) else 2 for angle in angles) != factor.degree:
        return []
    residue = _residue(top, factor, *cycle)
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


def _residue(top: Polynomial, factor: Polynomial, length: int, constant: sp.Expr) -> dict[int, sp.Expr]:
    """top(p)/factor'(p) = top(p) quotient(p) p/(n c), in as few powers of the root p as may be."""
    quotient = Polynomial.of([1], z).shifted(length) // factor
    row, forms = top * quotient / (constant * length), []
    for turns in range(length):
        row = row.shifted(1) % factor
        forms.append({n - turns: row[n] for n in range(factor.degree) if row[n] != 0})
    return min(forms, key=len)
