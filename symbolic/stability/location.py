"""Where the roots of a polynomial lie: in z against the unit circle, in s or w against the imaginary axis."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from zderive.symbolic.algebra.conditions import positive
from zderive.symbolic.algebra.signs import Assumptions
from zderive.symbolic.stability.counting import RootCount, count_all, count_row, factor_rows
from zderive.symbolic.stability.criteria import requirements
from zderive.symbolic.stability.polynomials import Characteristic, OpenSign

__all__ = ["RootCount", "count_roots", "stability_condition"]


def count_roots(polynomial: sp.Expr, variable: sp.Symbol, assumptions: Assumptions) -> RootCount | None:
    """How many roots lie inside, on and outside the boundary; None if the parameters leave that open.

    A factor without the variable is taken not to be zero.
    """
    try:
        return count_all(Characteristic(polynomial, variable, assumptions))
    except OpenSign:
        return None


def stability_condition(polynomial: sp.Expr, variable: sp.Symbol, assumptions: Assumptions) -> Boolean:
    """True, false, or the condition on the parameters under which every root is strictly inside.

    The condition is false where the leading coefficient vanishes: a root has then gone to infinity.
    """
    p = Characteristic(polynomial, variable, assumptions)
    conditions = []
    for row, _ in factor_rows(p):
        try:
            if not count_row(p, row).is_stable:
                return sp.false
        except OpenSign:
            for quantity in requirements(p, row):
                conditions += positive(p.expression(quantity), assumptions) if quantity else [sp.false]
    return sp.And(*conditions)
