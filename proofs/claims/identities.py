"""Exact zero tests for the difference between a claim and its reference."""

import sympy as sp

from zderive.common.errors import ZDeriveError
from zderive.common.expressions import size
from zderive.common.symbols import k
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.transforms.sequences.equality import is_zero_sequence

_LARGEST = 1500  # nodes; the fraction field of a longer sum of modes can take minutes


def is_identity(left: sp.Expr, right: sp.Expr, conditions: tuple[sp.Basic, ...], two_sided: bool) -> bool:
    """Whether the two are proved equal; sequences at every k ≥ 0, or at every k. False proves nothing."""
    gap = left - right
    if gap == 0:
        return True
    if gap.has(sp.Float) or size(gap) > _LARGEST:
        return False
    halves = [gap, gap.xreplace({k: -k})] if two_sided else [gap]
    try:
        return is_zero(gap) or (
            gap.has(k) and all(is_zero_sequence(x, Assumptions(conditions)) for x in halves)
        )
    except ZDeriveError:
        return False
