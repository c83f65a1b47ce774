"""Count roots on each side of the stability boundary without finding them.

Enclosures settle most polynomials (Schur and Cohn's recursion). Roots on the boundary are split off
exactly, and counted by Cohn's rule. Parameters need a Sturm chain, in signs that are certain.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import sympy as sp
from flint import arb, arb_poly, ctx

from zderive.common.balls import Evaluator, with_rising_precision
from zderive.common.expressions import replaced
from zderive.common.symbols import z
from zderive.symbolic.algebra.factors import factored, greatest_divisor
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.ratio import Multivariate, Ratio
from zderive.symbolic.analysis.stability.characteristic import InField
from zderive.symbolic.analysis.stability.criteria import bilinear

_MAX_PARAMETRIC_ORDER = 12  # beyond it a Sturm chain in parameters is too long to sign


@dataclass(frozen=True)
class RootCount:
    """Roots with multiplicity. For s and w, `inside` is the left half-plane and `on` the imaginary axis."""

    inside: int = 0
    on: int = 0
    outside: int = 0

    @property
    def is_stable(self) -> bool:
        """Whether every root is inside."""
        return not self.on and not self.outside

    def __add__(self, other: "RootCount") -> "RootCount":
        return RootCount(self.inside + other.inside, self.on + other.on, self.outside + other.outside)


def count_at(polynomial: Polynomial, values: Mapping[sp.Symbol, sp.Expr] = {}) -> RootCount:
    """The count with a value for each parameter, at which the degree must not drop."""
    with ctx.workprec(128 + 4 * polynomial.degree), suppress(ZeroDivisionError):
        return _off_boundary(polynomial, Evaluator({x.name: value for x, value in values.items()}))
    exact = Polynomial.of((replaced(c, dict(values)) for c in polynomial.coefficients), z)
    if polynomial.variable != z:  # (z - 1)/(z + 1) takes the circle to the left half-plane, and infinity to 1
        exact = exact.composed(Polynomial.linear(1, z), Polynomial.linear(-1, z))
    real = exact.sealed() if any(c.has(sp.I) for c in exact.coefficients) else exact
    at_infinity = RootCount(outside=polynomial.degree - exact.degree)
    return sum((count for f, n in factored(real)[1] for count in [_by_symmetry(f)] * n), at_infinity)


def _by_symmetry(polynomial: Polynomial) -> RootCount:
    """The factor that is shared with the reversed polynomial holds every root on the circle."""
    shared = greatest_divisor(polynomial, Polynomial.of(polynomial.coefficients[::-1], z))
    rest = polynomial // shared if shared.degree else polynomial
    outside = count_at(shared.derivative()).outside if shared.degree else 0
    failure = "a root is too near the stability boundary to tell on which side it lies"
    others = with_rising_precision(lambda: _off_boundary(rest, Evaluator()), 32 + 2 * rest.degree, failure)
    return RootCount(outside, shared.degree - 2 * outside, outside) + others


def _off_boundary(polynomial: Polynomial, evaluate: Evaluator) -> RootCount:
    """The count, or `ZeroDivisionError` unless enclosures show that no root is on the boundary."""
    balls, x = [evaluate(c).real for c in polynomial.coefficients], arb_poly([0, 1])
    inside = _schur_cohn(balls) if polynomial.variable == z else None
    if inside is None:
        # The recursion can break down with no root on the circle, but not after a generic map onto the disc.
        shift = 1 / arb.pi()
        top, bottom = (x + shift, x * shift + 1) if polynomial.variable == z else (x - 1, (x + 1) * shift)
        mapped, power = arb_poly([]), arb_poly([1])
        for c in balls:
            mapped, power = mapped * top + power * c, power * bottom
        if (inside := _schur_cohn([mapped[n] for n in range(polynomial.degree, -1, -1)])) is None:
            raise ZeroDivisionError
    return RootCount(inside, 0, polynomial.degree - inside)


def _schur_cohn(balls: list[arb]) -> int | None:
    """By Rouché's theorem, taking away a small multiple of the reverse leaves the count as it is."""
    inside, direction = 0, 1
    while len(balls) > 1:
        order = len(balls) - 1
        if abs(balls[0]) < abs(balls[-1]):
            inside, direction, balls = inside + direction * order, -direction, balls[::-1]
        elif not abs(balls[0]) > abs(balls[-1]):
            return None
        reduced = arb_poly(balls) - arb_poly(balls[::-1]) * (balls[-1] / balls[0])
        inside, balls = inside + direction, [*reduced.coeffs(), *[arb(0)] * order][:order]
    return inside


class _OpenSign(Exception):
    """A sign that is needed depends on the parameters."""


def count_factor(p: InField, factor: Multivariate) -> RootCount | None:
    """The count for one of the `factors`; None if the parameters leave it open."""
    row = p.trimmed(p.split(factor))
    if not p.symbols(*row):
        return count_at(p.collected(factor, p.variable))
    if len(row) - 1 > _MAX_PARAMETRIC_ORDER or not p.sign(row[0] * row[0]):
        return None
    if p.variable == z and len(row) == 3 and not row[0] - row[2] and _is_wave(p.write(row[1] / row[0] / 2)):
        return RootCount(on=2)
    mapped = p.trimmed(bilinear(row)) if p.variable == z else row
    with suppress(_OpenSign):
        return _in_half_plane(p, mapped) + RootCount(on=len(row) - len(mapped))
    return None


def _is_wave(value: sp.Expr) -> bool:
    return any(isinstance(x, sp.cos | sp.sin) for x in (value, -value))


def _in_half_plane(p: InField, row: list[Ratio]) -> RootCount:
    """Routh's theorem in Sturm's form, which has no singular cases (Gantmacher, Theory of Matrices, XV)."""
    order = len(row) - 1
    turned = [-c if i % 4 > 1 else c for i, c in enumerate(row)]
    even, odd = ([c if i % 2 == parity else c * 0 for i, c in enumerate(turned)] for parity in (0, 1))
    excess, shared = _cauchy_index(p, even, p.trimmed(odd))
    on = 0
    while len(shared) > 1:
        slope = [c * (len(shared) - 1 - i) for i, c in enumerate(shared[:-1])]
        distinct, shared = _cauchy_index(p, shared, slope)
        on += distinct
    return RootCount((order - on + excess) // 2, on, (order - on - excess) // 2)


def _cauchy_index(p: InField, bottom: list[Ratio], top: list[Ratio]) -> tuple[int, list[Ratio]]:
    """The index of top/bottom over the real line, and their greatest common divisor."""
    ends = []
    while sign := p.sign(bottom[0]):
        ends.append((sign, len(bottom)))
        if not top:
            return sum(a * b for (a, m), (b, n) in pairwise(ends) if (m - n) % 2), bottom
        while len(bottom) >= len(top):
            head = (a - bottom[0] / top[0] * b for a, b in zip(bottom[1:], top[1:], strict=False))
            bottom = [*map(p.field.reduced, head), *bottom[len(top) :]]
        bottom, top = top, [-c for c in p.trimmed(bottom)]
    raise _OpenSign
