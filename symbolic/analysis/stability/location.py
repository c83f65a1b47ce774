"""Where the roots of a polynomial lie: in z against the unit circle, in s or w against the imaginary axis."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from zderive.common.symbols import T
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.constants import opened
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.analysis.stability.boundary import is_only_parameter, stable_spans
from zderive.symbolic.analysis.stability.counting import RootCount, count_all, count_row, factor_rows
from zderive.symbolic.analysis.stability.criteria import requirements
from zderive.symbolic.analysis.stability.inequalities import above_zero
from zderive.symbolic.analysis.stability.line import as_condition
from zderive.symbolic.analysis.stability.polynomials import Characteristic, OpenSign, Row

__all__ = ["RootCount", "count_roots", "open_requirements", "stability_condition"]


def count_roots(polynomial: Polynomial, assumptions: Assumptions) -> RootCount | None:
    """How many roots lie inside, on and outside the boundary; None if the parameters leave that open.

    A factor without the variable is taken not to be zero.
    """
    try:
        return count_all(Characteristic(opened(polynomial.expression), polynomial.variable, assumptions))
    except OpenSign:
        return None


def stability_condition(polynomial: Polynomial, assumptions: Assumptions) -> Boolean:
    """True, false, or the condition on the parameters under which every root is strictly inside.

    The condition is false where the leading coefficient vanishes: a root has then gone to infinity.
    """
    p = Characteristic(opened(polynomial.expression), polynomial.variable, assumptions)
    rows = _open_rows(p)
    if not rows:
        return sp.S(rows is not None)
    unknown, *others = p.symbols(*p.coefficients)
    if others or not is_only_parameter(p, unknown):
        return sp.And(*(above_zero(p, q) for row in rows for q in requirements(p, row)))
    return _less_known(as_condition(stable_spans(p, unknown), unknown), assumptions)


def open_requirements(p: Characteristic) -> list[Ratio]:
    """Polynomials in the parameters that are all positive exactly when the polynomial is stable."""
    rows = _open_rows(p)
    return [p.field.constant(0)] if rows is None else [q for row in rows for q in requirements(p, row)]


def _open_rows(p: Characteristic) -> list[Row] | None:
    """The factors whose stability depends on the parameters; None if another is not stable."""
    rows = []
    for row, _ in factor_rows(p):
        try:
            if not count_row(p, row).is_stable:
                return None
        except OpenSign:
            rows.append(row)
    return rows


def _less_known(condition: Boolean, assumptions: Assumptions) -> Boolean:
    """The condition without the inequalities that the assumptions settle."""
    if not assumptions.facts and not condition.has(T):
        return condition
    signs = {c: assumptions.sign(c.gts - c.lts) for c in condition.atoms(sp.Gt, sp.Lt)}
    return condition.xreplace({c: sp.S(sign == 1) for c, sign in signs.items() if sign is not None})
