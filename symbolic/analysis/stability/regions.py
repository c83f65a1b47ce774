"""The region of two gains in which a polynomial is stable."""

from collections.abc import Iterator
from itertools import combinations

import sympy as sp

from zderive.common.errors import InputError, UnsupportedError
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.analysis.stability.characteristic import InField
from zderive.symbolic.analysis.stability.equations import Equation
from zderive.symbolic.analysis.stability.inequalities import (
    Bound,
    above_zero,
    bounds_from,
    essential,
    tightest,
)
from zderive.symbolic.analysis.stability.location import open_requirements
from zderive.symbolic.analysis.stability.verdicts import intersection, lines_of, worked_steps
from zderive.symbolic.working import Step, Table, Working


def stable_area(equation: Equation, first: sp.Symbol, second: sp.Symbol, assumptions: Assumptions) -> Working:
    """The condition on both gains, solved for the second wherever that needs no cases."""
    p = equation.read(assumptions)
    p = p if isinstance(p, InField) else equation.written_out(assumptions, first, second)
    if first == second:
        raise InputError("the two gains must have different names")
    for gain, other in ((first, second), (second, first)):
        if gain not in p.symbols(*p.coefficients):
            raise InputError(f"the polynomial does not depend on {gain}")
        if any(g != gain and g.has(gain) for g in p.field.generators):
            raise UnsupportedError(
                f"a region needs coefficients that are ratios of polynomials in {gain}, but here {gain} is "
                f"inside an exponential or another function; give {gain} or {other} a value, and "
                "stable_range finds the range of the other"
            )
    quantities = [essential(p, q) for q in open_requirements(p)]
    bounds: dict[sp.Symbol, list[Bound]] = {first: [], second: []}
    conditions = []
    for quantity in quantities:
        gain = second if second in p.symbols(quantity) else first
        found = bounds_from(p, quantity, gain)
        if found is None or any(bound.ratio is None for bound in found):
            conditions.append(above_zero(p, quantity))
        else:
            bounds[gain] += found
    conditions += [bound.on(gain) for gain, found in bounds.items() for bound in tightest(p, found)]
    answer = sp.And(*conditions)
    steps = [*worked_steps(equation, p, lines_of(p), second), intersection(answer)]
    if corners := tuple(dict.fromkeys(_corners(p, quantities, first, second))):
        text = "The region is bounded by straight lines, which meet at these corners."
        steps.append(Step("corners", text, table=Table((first, second), corners)))
    return Working(answer, tuple(steps))


def _corners(
    p: InField, quantities: list[Ratio], first: sp.Symbol, second: sp.Symbol
) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    lines: list[list[Ratio]] = []
    for quantity in quantities:
        a, b = (Ratio(quantity.numerator.derivative(p.field.index(gain))) for gain in (first, second))
        lines.append([a, b, quantity - a * p.field.read(first) - b * p.field.read(second)])
    if any(p.symbols(*line) for line in lines):
        return
    for (a, b, c), (d, e, f) in combinations(lines, 2):
        if p.sign(determinant := a * e - b * d):
            x, y = (b * f - c * e) / determinant, (c * d - a * f) / determinant
            if all(p.sign(u * x + v * y + offset) != -1 for u, v, offset in lines):
                yield p.shown(x), p.shown(y)
