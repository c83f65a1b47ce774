"""Jury's reduction step, and the conditions of orders 2 and 3."""

from collections.abc import Iterator, Sequence

import sympy as sp

from zderive.common.symbols import z
from zderive.proofs.rules import kernel
from zderive.proofs.rules.kernel.theorems import Claim, Stable, Theorem
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.rational import coefficients, from_coefficients, tidy
from zderive.symbolic.analysis.stability import criteria
from zderive.symbolic.analysis.stability.characteristic import InField

JURY_ORDER = 8  # the highest for which the engine's row is proved


def _general(order: int) -> tuple[Sequence[sp.Symbol], sp.Expr, InField]:
    """The coefficients from z^0 up, their polynomial, and the engine's view of it."""
    a = sp.symbols(f"a_0:{order + 1}")
    q = from_coefficients(a[::-1], z)
    return a, q, InField(q, z, Assumptions([sp.Gt(a[-1], 0)]))


def _smaller(small: sp.Expr, large: sp.Expr) -> sp.Basic:
    return sp.Lt(sp.Abs(small, evaluate=False), sp.Abs(large, evaluate=False), evaluate=False)


def _reduction(q: sp.Expr, reduced: sp.Expr | None, *names: Theorem) -> Theorem:
    row = coefficients(q, z)
    ends = _smaller(row[-1], row[0])
    return kernel.schur(
        Claim(Stable(q), ends if reduced is None else sp.And(ends, Stable(reduced)), "⇔"), *names
    )


def jury_step() -> Iterator[Theorem]:
    """The engine's second row, read from the highest power down, is the reduced polynomial."""
    for order in range(3, JURY_ORDER + 1):
        _, q, p = _general(order)
        rows = criteria.jury_rows(p, p.coefficients)
        next(rows)
        b = sp.symbols(f"b_0:{order}")
        named = (kernel.assume(Claim(x, p.write(entry))) for x, entry in zip(b, next(rows), strict=True))
        yield _reduction(q, from_coefficients(b, z), *named)


def _reductions(q: sp.Expr) -> Iterator[Theorem]:
    row = coefficients(q, z)
    if len(row) == 2:
        yield _reduction(q, None)
        return
    reduced = from_coefficients(
        [tidy(row[0] * row[i] - row[-1] * row[-1 - i]) for i in range(len(row) - 1)], z
    )
    yield _reduction(q, reduced)
    yield from _reductions(reduced)


def jury_conditions(order: int) -> Iterator[Theorem]:
    """The conditions as textbooks state them, and as the engine solves them."""
    a, q, p = _general(order)
    at_one, at_minus_one = (
        sp.expand(point**order * q.xreplace({z: point})) for point in (sp.S.One, -sp.S.One)
    )
    low, high = a[-1] - a[0], a[-1] + a[0]
    stated = [sp.Gt(at_one, 0), sp.Gt(at_minus_one, 0), sp.Lt(sp.Abs(a[0]), a[-1], evaluate=False)]
    sums = [[2 * a[-1], -low, -high], [2 * high, -at_one, -at_minus_one]]
    if order == 3:
        first, last = a[3] ** 2 - a[0] ** 2, a[3] * a[1] - a[0] * a[2]
        stated.append(_smaller(-last, -first))
        sums[1:] = [
            [2 * (first + last), -(low * at_one), -(high * at_minus_one)],
            [2 * first, -(first + last), -(first - last)],
        ]
    solved = [sp.Gt(p.write(quantity), 0) for quantity in criteria.requirements(p, p.coefficients)]
    steps = tuple(_reductions(q))
    for conditions in (stated, solved):
        claim = Claim(Stable(q), sp.And(*conditions), "⇔")
        yield kernel.by_signs(claim, *steps, given=[sp.Gt(a[-1], 0)], sums=sums)
