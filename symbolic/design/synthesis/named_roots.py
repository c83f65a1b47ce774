"""Plants that hold named roots, among which there are identities that a `Field` does not know."""

import sympy as sp

from zderive.common.expressions import product
from zderive.common.symbols import Root, z
from zderive.symbolic.algebra.fractions import is_sum_of_fractions
from zderive.symbolic.algebra.rational import (
    coefficients,
    factor_powers,
    fraction_coefficients,
    from_coefficients,
    tidy,
    uncancelled,
)
from zderive.symbolic.analysis.loops.loop import vanishes
from zderive.symbolic.equivalents.statespace.masking import sealed
from zderive.symbolic.reading import uncancelled_product


def with_true_delay(system: sp.Expr) -> sp.Expr:
    """A sum of modes in z whose earliest samples cancel, written so that they cancel identically.

    One mode's weight becomes minus the sum of the others. The modes and the gain at z = 1 stay exact.
    """
    if not system.has(Root):
        return system
    factors = sp.Mul.make_args(system)
    balanced = tuple(_balanced(f) if f.has(Root) and is_sum_of_fractions(f, z) else f for f in factors)
    return system if balanced == factors else uncancelled_product(*balanced)


def _balanced(modes: sp.Expr) -> sp.Expr:
    if not modes.is_rational_function(z):
        return modes
    fractions = {term: fraction_coefficients(term, z) for term in modes.args}
    delays = {term: len(bottom) - len(top) for term, (top, bottom) in fractions.items()}
    direct = {term: fractions[term][0][0] for term in modes.args if delays[term] == min(delays.values())}
    rooted = [term for term in direct if term.has(z) and direct[term].has(Root)]
    if not rooted:
        return modes
    chosen = min(rooted, key=lambda term: len(fractions[term][1]))
    others = sp.Add(*(value for term, value in direct.items() if term != chosen))
    excess = tidy(others / direct[chosen] + 1)
    if excess == 0 or not vanishes(excess):
        return modes
    return modes - chosen + product(-1, others, tidy(chosen / direct[chosen], z))


def one_fraction(plant: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """A numeric plant that holds named roots, with each coefficient sealed as one constant.

    A sum of modes would otherwise grow without bound in the algebra of a design.
    """

    def compact(factor: sp.Expr) -> sp.Expr:
        if not factor.has(Root):
            return factor
        row = (sp.S.Zero if vanishes(c) else sealed(c) for c in coefficients(factor, variable))
        return from_coefficients(list(row), variable)

    sides = []
    for side in uncancelled(plant, variable):
        gain, factors = factor_powers(side, variable)
        rooted = sp.Mul(gain, *(f**n for f, n in factors if f.has(Root)))
        sides.append(product(compact(rooted), *(f**n for f, n in factors if not f.has(Root))))
    return uncancelled_product(sides[0], 1 / sides[1])
