"""The modes of a reference that are too faint to show in the digits of a claim."""

from collections.abc import Iterator
from fractions import Fraction

import sympy as sp

from zderive.common.balls import Evaluator
from zderive.common.symbols import k, t, z
from zderive.proofs.claims.comparison import ball
from zderive.symbolic.algebra.fractions import is_sum_of_fractions

_INSTANTS = (*range(12), 30, 100, 1000, 10**6)


def without_faint_modes(
    reference: sp.Expr, claim: sp.Expr, variable: sp.Symbol, radius: Fraction
) -> Iterator[sp.Expr]:
    """The reference less its faint modes, in each way that the claim's form may count them.

    Only a mode that dies away can be faint.
    """
    if reference.free_symbols != {variable}:
        return
    if variable in (k, t):
        options = [[x for x in sp.Add.make_args(reference) if _stays_within(x, variable, radius)]]
    elif variable == z and is_sum_of_fractions(claim, z):
        modes = [(r, p) for r, p in _residues(reference) if _is_within(p, Fraction(1))]
        options = [
            [r / (z - p) for r, p in modes if _is_within(r, radius)],
            [r / p * z / (z - p) for r, p in modes if _is_within(r / p, radius)],
        ]
    else:
        return
    yield from (reference - sp.Add(*faint) for faint in options if faint)


def _is_within(value: sp.Expr, radius: Fraction) -> bool:
    return bool(abs(Evaluator()(value)) < ball(radius))


def _stays_within(mode: sp.Expr, variable: sp.Symbol, radius: Fraction) -> bool:
    if mode.has(sp.Heaviside, sp.KroneckerDelta):
        return False
    sizes = [abs(Evaluator({variable.name: n})(mode)) for n in _INSTANTS]
    return all(size < ball(radius) for size in sizes) and bool(sizes[-1] < ball(radius) / 1000)


def _residues(ratio: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """The residue and the place of each simple real pole that has a factor of its own."""
    for term in sp.Add.make_args(ratio):
        for factor in sp.Mul.make_args(term):
            base, exponent = factor.as_base_exp()
            if exponent == -1 and base.is_Add and base.has(z) and not (slope := base.diff(z)).has(z):
                pole = -base.xreplace({z: sp.S.Zero}) / slope
                residue = (term / factor).xreplace({z: pole}) / slope
                if not residue.has(sp.zoo, sp.nan):
                    yield residue, pole
