"""Where the roots of a polynomial lie: in z against the unit circle, in s or w against the imaginary axis."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from zderive.common.constants import constants_in
from zderive.common.errors import UnsupportedError
from zderive.common.symbols import T
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.constants import opened, opened_size
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.algebra.signs import sample_ball
from zderive.symbolic.analysis.stability.boundary import is_only_parameter, stable_spans
from zderive.symbolic.analysis.stability.counting import (
    RootCount,
    count_all,
    count_numeric,
    count_row,
    factor_rows,
)
from zderive.symbolic.analysis.stability.criteria import condition_in_names, requirements
from zderive.symbolic.analysis.stability.inequalities import above_zero
from zderive.symbolic.analysis.stability.line import as_condition
from zderive.symbolic.analysis.stability.polynomials import Characteristic, OpenSign, Row

__all__ = ["RootCount", "count_roots", "open_requirements", "stability_condition"]


def count_roots(polynomial: Polynomial, assumptions: Assumptions) -> RootCount | None:
    """How many roots lie inside, on and outside the boundary; None if the parameters leave that open.

    A factor without the variable is taken not to be zero.
    """
    if any(not c.free_symbols and not sample_ball(c).imag.contains(0) for c in polynomial.coefficients):
        raise UnsupportedError("the coefficients are complex; give each complex root with its conjugate")
    if not polynomial.parameters:
        return count_numeric(polynomial)
    try:
        p = _workable(polynomial, assumptions)
        return p and count_all(p)
    except OpenSign:
        return None


def stability_condition(polynomial: Polynomial, assumptions: Assumptions) -> Boolean:
    """True, false, or the condition on the parameters under which every root is strictly inside.

    The condition is false where the leading coefficient vanishes: a root has then gone to infinity.
    """
    if not polynomial.parameters:
        return sp.S(count_numeric(polynomial).is_stable)
    p = _workable(polynomial, assumptions)
    if p is None:
        return condition_in_names(polynomial, assumptions)
    rows = _open_rows(p)
    if not rows:
        return sp.S(rows is not None)
    unknown, *others = p.symbols(*p.coefficients)
    if others or not is_only_parameter(p, unknown):
        return sp.And(*(above_zero(p, q) for row in rows for q in requirements(p, row)))
    return _less_known(as_condition(stable_spans(p, unknown), unknown), assumptions)


def _workable(polynomial: Polynomial, assumptions: Assumptions) -> Characteristic | None:
    """None if it is too long to be worked except in names for its coefficients."""
    expression = polynomial.expression
    if any(c.free_symbols for c in constants_in(expression)):
        if polynomial.degree > 2 or opened_size(expression) > 400:
            return None
        expression = opened(expression)
    return Characteristic(expression, polynomial.variable, assumptions)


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
