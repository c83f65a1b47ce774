"""Where the roots of a polynomial lie: in z against the unit circle, in s or w against the imaginary axis."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from zderive.common.symbols import T, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.analysis.stability.boundary import counted_pieces, edges_of
from zderive.symbolic.analysis.stability.characteristic import Characteristic, InField, characteristic
from zderive.symbolic.analysis.stability.counting import RootCount, count_at, count_factor
from zderive.symbolic.analysis.stability.criteria import requirements
from zderive.symbolic.analysis.stability.inequalities import above_zero
from zderive.symbolic.analysis.stability.jury import Line, jury_lines
from zderive.symbolic.analysis.stability.line import as_condition
from zderive.symbolic.analysis.stability.routh import routh_lines

__all__ = ["RootCount", "condition_of", "count_of", "count_roots", "open_requirements", "stability_condition"]


def count_roots(polynomial: Polynomial, assumptions: Assumptions) -> RootCount | None:
    """How many roots lie inside, on and outside the boundary; None if the parameters leave that open.

    A factor without the variable is taken not to be zero.
    """
    return count_of(_read(polynomial, assumptions))


def stability_condition(polynomial: Polynomial, assumptions: Assumptions) -> Boolean:
    """True, false, or the condition on the parameters under which every root is strictly inside.

    The condition is false where the leading coefficient vanishes: a root has then gone to infinity.
    That of a long polynomial is in sealed constants, which are the entries of its table.
    """
    return condition_of(_read(polynomial, assumptions))


def _read(polynomial: Polynomial, assumptions: Assumptions) -> Characteristic:
    if not polynomial.parameters:
        return Characteristic(polynomial, assumptions)
    return characteristic(polynomial.expression, polynomial.variable, assumptions)


def count_of(p: Characteristic) -> RootCount | None:
    """As `count_roots`."""
    if not isinstance(p, InField):
        return None if p.polynomial.parameters else count_at(p.polynomial)
    total = RootCount()
    for factor, n in p.factors:
        if (count := count_factor(p, factor)) is None:
            return None
        total = sum([count] * n, total)
    return total


def condition_of(p: Characteristic, lines: list[Line] | None = None) -> Boolean:
    """As `stability_condition`. A condition in names is that of the `lines` of a test."""
    if not isinstance(p, InField):
        if count := count_of(p):
            return sp.S(count.is_stable)
        lines = lines or list((jury_lines if p.variable == z else routh_lines)(p))
        if any(step.rule in ("routh-singular", "degree-drop") for step, _ in lines):
            return sp.false
        signs = ((step.before, p.sign(quantity)) for step, quantity in lines if quantity is not None)
        return sp.And(*(stated if sign is None else sign == 1 for stated, sign in signs))
    rows = _open_rows(p)
    if not rows:
        return sp.S(rows is not None)
    if not (unknown := p.only_parameter):
        return sp.And(*(above_zero(p, q) for row in rows for q in requirements(p, row)))
    found = counted_pieces(p, unknown, edges_of(p, unknown))
    return _less_known(as_condition([x.span for x in found if x.roots.is_stable], unknown), p.assumptions)


def open_requirements(p: InField) -> list[Ratio]:
    """Polynomials in the parameters that are all positive exactly when the polynomial is stable."""
    rows = _open_rows(p)
    return [p.field.constant(0)] if rows is None else [q for row in rows for q in requirements(p, row)]


def _open_rows(p: InField) -> list[list[Ratio]] | None:
    """The factors whose stability depends on the parameters; None if another is not stable."""
    counts = [(factor, count_factor(p, factor)) for factor, _ in p.factors]
    if any(count and not count.is_stable for _, count in counts):
        return None
    return [p.trimmed(p.split(factor)) for factor, count in counts if count is None]


def _less_known(condition: Boolean, assumptions: Assumptions) -> Boolean:
    """The condition without the inequalities that the assumptions settle."""
    if not assumptions.facts and not condition.has(T):
        return condition
    signs = {c: assumptions.sign(c.gts - c.lts) for c in condition.atoms(sp.Gt, sp.Lt)}
    return condition.xreplace({c: sp.S(sign == 1) for c, sign in signs.items() if sign is not None})
