"""Count roots on each side of the stability boundary without finding them.

Enclosures settle most polynomials (Schur and Cohn's recursion). Roots on the boundary need exact
arithmetic: Cohn's rule for a polynomial that is its own reverse, and Sturm chains for the rest.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import sympy as sp
from flint import arb, arb_poly, ctx

from zderive.common.balls import with_rising_precision
from zderive.common.symbols import z
from zderive.symbolic.algebra.factors import factored, greatest_divisor
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.ratio import Multivariate, Ratio
from zderive.symbolic.algebra.textbook import factorise
from zderive.symbolic.analysis.stability.polynomials import (
    PRECISIONS,
    Characteristic,
    OpenSign,
    Row,
    bilinear,
    derivative,
)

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


def count_numeric(polynomial: Polynomial) -> RootCount:
    """The count for a polynomial that has no parameter."""
    if polynomial.variable != z:
        # x -> (x - 1)/(x + 1) takes the circle to the left half-plane, and infinity to 1.
        mapped = Polynomial.of(_mirrored(bilinear(_mirrored(list(polynomial.coefficients)))), z)
        return count_numeric(mapped) + RootCount(outside=polynomial.degree - mapped.degree)
    with ctx.workprec(128 + 4 * polynomial.degree), suppress(ZeroDivisionError):
        return _off_circle(polynomial)
    real = polynomial.sealed() if any(c.has(sp.I) for c in polynomial.coefficients) else polynomial
    return sum((count for f, n in factored(real)[1] for count in [_by_symmetry_of(f)] * n), RootCount())


def _by_symmetry_of(polynomial: Polynomial) -> RootCount:
    """The factor that is shared with the reversed polynomial holds every root on the circle."""
    shared = greatest_divisor(polynomial, Polynomial.of(polynomial.coefficients[::-1], z))
    rest = polynomial // shared if shared.degree else polynomial
    outside = count_numeric(shared.derivative()).outside if shared.degree else 0
    failure = "a root is too near the stability boundary to tell on which side it lies"
    others = with_rising_precision(lambda: _off_circle(rest), 32 + 2 * rest.degree, failure)
    return RootCount(outside, shared.degree - 2 * outside, outside) + others


def _off_circle(polynomial: Polynomial) -> RootCount:
    """The count, or `ZeroDivisionError` unless enclosures show that no root is on the circle."""
    balls = [c.real for c in reversed(polynomial.balls().coeffs())]
    inside = _schur_cohn(balls)
    if inside is None:
        # The recursion can break down with no root on the circle, but not on circles just beside it.
        radii = (1 + sign * arb(2) ** (-ctx.prec // 8) for sign in (1, -1))
        inside, narrow = (_schur_cohn([c / r**i for i, c in enumerate(balls)]) for r in radii)
        if inside is None or inside != narrow:
            raise ZeroDivisionError
    return RootCount(inside, 0, polynomial.degree - inside)


def factor_rows(p: Characteristic) -> list[tuple[Row, int]]:
    """The coefficients of each real factor that holds the variable, with its multiplicity."""
    if p.is_written_complex:
        return [(p.coefficients, 1)] if p.order else []
    rows = ((p.trimmed(p.split(factor)), n) for factor, n in factorise(p.element.numerator)[1])
    return [(row, n) for row, n in rows if len(row) > 1]


def count_all(p: Characteristic) -> RootCount:
    """The count for the whole polynomial, or `OpenSign`."""
    return sum((count for row, n in factor_rows(p) for count in [count_row(p, row)] * n), RootCount())


def count_row(p: Characteristic, row: Row) -> RootCount:
    """The count for the polynomial with these coefficients, or `OpenSign`."""
    if not p.certain_sign(row[0] * row[0]):
        raise OpenSign
    if p.variable == z:
        return _in_circle(p, row)
    if p.symbols(*row):
        return _in_half_plane(p, row)
    # x -> (x - 1)/(x + 1) takes the circle to the left half-plane, and infinity to 1.
    mapped = bilinear(_mirrored(row))
    mapped = p.trimmed(_mirrored(mapped))
    return _in_circle(p, mapped) + RootCount(outside=len(row) - len(mapped))


def _mirrored(row: Row) -> Row:
    """p(-x), up to sign."""
    return [-c if i % 2 else c for i, c in enumerate(row)]


def _in_circle(p: Characteristic, row: Row) -> RootCount:
    order = len(row) - 1
    if not order:
        return RootCount()
    if p.symbols(*row):
        if order == 2 and not row[0] - row[2] and _is_wave(p.write(row[1] / row[0] / 2)):
            return RootCount(on=2)
    elif (inside := _enclosed_count(p, row, PRECISIONS[:1])) is not None:
        return RootCount(inside, 0, order - inside)
    elif (count := _by_symmetry(p, row)) is not None:
        return count
    elif (inside := _enclosed_count(p, row, PRECISIONS[1:])) is not None:
        return RootCount(inside, 0, order - inside)
    mapped = p.trimmed(bilinear(row))
    return _in_half_plane(p, mapped) + RootCount(on=len(row) - len(mapped))


def _is_wave(value: sp.Expr) -> bool:
    return any(isinstance(x, sp.cos | sp.sin) for x in (value, -value))


def _by_symmetry(p: Characteristic, row: Row) -> RootCount | None:
    """Split off the factor shared with the reversed polynomial: it holds every root on the circle."""
    if p.is_written_complex:
        return None
    whole = _joined(p, row)
    shared = whole.gcd(_joined(p, row[::-1]))
    symmetric = p.split(shared)
    if len(symmetric) < 2:
        return None
    outside = _in_circle(p, derivative(symmetric)).outside
    return RootCount(outside, len(symmetric) - 1 - 2 * outside, outside) + _in_circle(
        p, p.split(whole / shared)
    )


def _joined(p: Characteristic, row: Row) -> Multivariate:
    x = p.field.read(p.variable)
    return sum((c * x**n for n, c in enumerate(reversed(row)) if c), p.field.constant(0)).numerator


def _enclosed_count(p: Characteristic, row: Row, precisions: Iterable[int]) -> int | None:
    """The number inside the circle, if enclosures show that none is on it."""
    for precision in precisions:
        with ctx.workprec(precision + 4 * len(row)):
            balls = [p.ball(c) for c in row]
            inside = _schur_cohn(balls)
            if inside is not None:
                return inside
            # The recursion can break down with no root on the circle, but not on circles just beside it.
            radii = (1 + sign * arb(2) ** (-precision // 8) for sign in (1, -1))
            wide, narrow = (_schur_cohn([c / r**i for i, c in enumerate(balls)]) for r in radii)
            if wide is not None and wide == narrow:
                return wide
    return None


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


def _in_half_plane(p: Characteristic, row: Row) -> RootCount:
    """Routh's theorem in Sturm's form, which has no singular cases (Gantmacher, Theory of Matrices, XV)."""
    order = len(row) - 1
    if order > _MAX_PARAMETRIC_ORDER and p.symbols(*row):
        raise OpenSign
    turned = [-c if i % 4 > 1 else c for i, c in enumerate(row)]
    even, odd = ([c if i % 2 == parity else c * 0 for i, c in enumerate(turned)] for parity in (0, 1))
    excess, shared = _cauchy_index(p, even, p.trimmed(odd))
    on = 0
    while len(shared) > 1:
        distinct, shared = _cauchy_index(p, shared, derivative(shared))
        on += distinct
    return RootCount((order - on + excess) // 2, on, (order - on - excess) // 2)


def _cauchy_index(p: Characteristic, bottom: Row, top: Row) -> tuple[int, Row]:
    """The index of top/bottom over the real line, and their greatest common divisor."""
    ends = [(p.certain_sign(bottom[0]), len(bottom))]
    while top:
        ends.append((p.certain_sign(top[0]), len(top)))
        bottom, top = top, [-c for c in _remainder(p, bottom, top)]
    return sum(a * b for (a, m), (b, n) in pairwise(ends) if (m - n) % 2), bottom


def _remainder(p: Characteristic, top: Row, bottom: Row) -> Row:
    while len(top) >= len(bottom):
        factor: Ratio = top[0] / bottom[0]
        head = [p.field.reduced(a - factor * b) for a, b in zip(top[1:], bottom[1:], strict=False)]
        top = head + top[len(bottom) :]
    return p.trimmed(top)
