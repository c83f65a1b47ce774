"""The equation A R + B S = C in polynomials."""

from collections.abc import Iterable

import sympy as sp

from zderive.common.constants import constants_in
from zderive.common.errors import NotApplicableError
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.factors import Factors
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.design.synthesis.cancellation import nonzero_when
from zderive.symbolic.systems.transfer_function import TransferFunction


def diophantine(A: Factors, B: Polynomial, C: Polynomial) -> tuple[Polynomial, Polynomial]:
    """R and S, with S of the least degree, which is below that of A.

    The factors of A are met one at a time, as in Newton's interpolation, which keeps each formula short:
    at z - p the next coefficient of S is what is left of C(p), over B(p).
    """
    R, S, done = C, C * 0, C**0
    for factor, multiplicity in A:
        inverse = _inverse(B % factor, factor)
        for _ in range(multiplicity):
            part = R % factor * inverse % factor
            R, S, done = (R - B * part) // factor, S + done * part, done * factor
    return R, S


def _inverse(residue: Polynomial, modulus: Polynomial) -> Polynomial:
    """By Euclid's algorithm, in which each remainder is its weight times the residue."""
    before, weight_before, weight = modulus, modulus * 0, modulus**0
    while residue.degree > 0:
        quotient, remainder = divmod(before, residue)
        before, residue, weight_before, weight = residue, remainder, weight, weight_before - quotient * weight
    if not residue:
        raise NotApplicableError("a pole and a zero coincide, so no controller can move that pole")
    return weight / residue.lead


def finite_when(
    values: Iterable[sp.Expr], assumptions: Assumptions, *given: TransferFunction
) -> list[sp.Basic]:
    """That nothing is zero by which the values divide, or the sealed constants that were not `given`."""
    formulas = [value for value in values if value.free_symbols]
    seen = {constant for system in given for constant in constants_in(system.expression)}
    for formula in formulas:
        formulas += [c.formula for c in constants_in(formula) if c.free_symbols and c not in seen]
        seen.update(constants_in(formula))
    divisors = {p.base for formula in formulas for p in formula.atoms(sp.Pow) if p.exp.is_negative}
    return [condition for x in sp.ordered(divisors) for condition in nonzero_when(x, assumptions)]
