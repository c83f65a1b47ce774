"""Where the roots of A + K·B cross the stability boundary, for the root locus and for stable ranges.

Eliminating the frequency would give one polynomial in K, but with exponentials it has thousands of terms.
Here the frequency is found first, from the condition that K = -A/B is real.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy as sp
from flint import fmpz_poly

from zderive.common.decimals import decimal
from zderive.common.expressions import product, replaced, size
from zderive.common.symbols import re, z
from zderive.symbolic.algebra.constants import sealed, settled, shape_of
from zderive.symbolic.algebra.digits import digits_for
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.rational import from_coefficients, substituted, tidy
from zderive.symbolic.algebra.signs import remembered, sample_ball, vanishes
from zderive.symbolic.analysis.stability.line import compare, position, real_zeros
from zderive.symbolic.working import Step, Text

MAX_READABLE_SIZE = 40  # nodes


class Crossing(NamedTuple):
    """The upper of two points of the boundary, at which at most `branches` roots lie for this gain."""

    point: sp.Expr
    level: sp.Expr  # cos θ, or in s ω²
    gain: sp.Expr
    branches: int


def cross_sums(
    fixed: Polynomial, moving: Polynomial, place: Callable[[int, int], tuple[int, int]]
) -> dict[int, sp.Expr]:
    """Sums of the products a_i b_k. `place(i, k)` says to which sum each goes, and with what weight."""
    terms: dict[int, list[sp.Expr]] = defaultdict(list)
    above, below = ([(n, p[n]) for n in range(p.degree + 1) if p[n] != 0] for p in (fixed, moving))
    for i, a in above:
        for k, b in below:
            index, weight = place(i, k)
            terms[index] += [sp.Mul(weight, a, b)] if weight else []
    return defaultdict(lambda: sp.S.Zero, {n: settled(sp.Add(*parts)) for n, parts in terms.items()})


@remembered
def real_gain_polynomial(fixed: Polynomial, moving: Polynomial) -> Polynomial:
    """Im(A conj B)/sin θ in cos θ, or in s Im(A conj B)/ω in ω², written in the variable."""
    x, powers = fixed.variable, range(max(fixed.degree, moving.degree), -1, -1)
    if x != z:
        sums = cross_sums(fixed, moving, lambda i, k: ((i + k) // 2, (0, 1, 0, -1)[(i - k) % 4]))
        return Polynomial.of((sums[n] for n in powers), x)
    sums = cross_sums(fixed, moving, lambda i, k: (abs(i - k), (i > k) - (i < k)))
    sines = [(c, fmpz_poly.chebyshev_u(n - 1)) for n, c in sums.items() if c != 0]
    return Polynomial.of((sp.Add(*(c * int(sine[n]) for c, sine in sines)) for n in powers), x)


def real_gain_step(condition: Polynomial, crossings: Sequence[Crossing]) -> Step:
    """The equation that a `real_gain_polynomial` stands for, with the digits that its roots need."""
    x, (theta, omega, u), monic = condition.variable, sp.symbols("theta omega u"), condition.monic()
    point, level = (sp.exp(sp.I * theta), sp.cos(theta)) if x == z else (sp.I * omega, omega**2)
    words = "Off the real axis, put {} and {}, and set the imaginary part to zero."
    text = Text(words, sp.Eq(x, point, evaluate=False), sp.Eq(u, level, evaluate=False))
    slope, levels = monic.balls().derivative(), [position(crossing.level) for crossing in crossings]
    changes = [decimal(slope(ball).real * (1 - abs(ball)), 3) for ball in levels] if x == z else []
    equation = sp.Eq(from_coefficients(monic.coefficients, u), 0, evaluate=False)
    return Step("real-gain", text, after=equation, digits=digits_for(changes, [sp.S.One]))


def complex_crossings(fixed: Polynomial, moving: Polynomial, condition: Polynomial) -> list[Crossing]:
    """Those at the roots of their `real_gain_polynomial`, but for the zeros of B."""
    low, high = (sp.S.NegativeOne, sp.S.One) if fixed.variable == z else (sp.S.Zero, sp.oo)
    found = []
    for level, n in real_zeros(condition):
        if compare(low, level) < 0 < compare(high, level):
            real, square = (level, 1 - level**2) if fixed.variable == z else (sp.S.Zero, level)
            spread = sp.sqrt(tidy(square)) if _is_short(level) else sealed(sp.sqrt(square, evaluate=False))
            if (gain := gain_for(fixed, moving, point := real + sp.I * spread)) is not None:
                found.append(Crossing(point, level, gain, n))
    return found


def gain_for(fixed: Polynomial, moving: Polynomial, point: sp.Expr) -> sp.Expr | None:
    """The K, real or not, that puts a root at a point; None at a zero of B."""
    x = fixed.variable
    top, bottom = (replaced(p.expression, {x: point}) for p in (fixed, moving))
    if vanishes(bottom):
        return None
    if _is_short(point) and not fixed.is_sealed and not moving.is_sealed:
        return substituted(-fixed.expression / moving.expression, x, point)
    gain = product(-1, top, sp.Pow(bottom, -1, evaluate=not bottom.is_Add))
    # Said to be real, a gain at a complex point stays so when it is written out.
    return sealed(re(gain) if point.has(sp.I) and sample_ball(gain).imag.contains(0) else gain)


def _is_short(value: sp.Expr) -> bool:
    return not shape_of(value).is_opaque and size(value) <= MAX_READABLE_SIZE
