"""Judge claims on a diagram whose blocks have no values, such as G(z)/(1 + Z{GH})."""

from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from zderive.common.notation import Starred, ZTransform
from zderive.common.symbols import z
from zderive.proofs.claims.records import EXACT, Claim, Judgement, Reference, undecided, wrong
from zderive.symbolic.algebra.field import is_zero


def is_abstract(value: Any) -> bool:
    """Whether it is an expression in sampled blocks that are only named."""
    if not isinstance(value, sp.Expr) or value.is_Matrix:
        return False
    return bool(value.has(Starred, ZTransform)) or any(x.args == (z,) for x in value.atoms(AppliedUndef))


def judge_blocks(reference: Reference, claim: Claim) -> Judgement:
    """Each sampled product of blocks is an unknown of its own, however it is written."""
    unknowns: dict[sp.Expr, sp.Symbol] = {}

    def plain(side: sp.Expr) -> sp.Expr:
        inside = {x: x.args[0] for x in side.atoms(Starred, ZTransform)}
        inside |= {x: sp.Symbol(x.name) for x in side.atoms(AppliedUndef) if x.args == (z,)}
        names = {x: unknowns.setdefault(y, sp.Symbol(f"block#{y}")) for x, y in inside.items()}
        return side.xreplace(names)

    ours, theirs = plain(reference.value), plain(claim.as_typed(claim.value))
    if not theirs.has(AppliedUndef) and is_zero(ours - theirs):
        return EXACT
    unsampled = theirs.free_symbols - ours.free_symbols - set(unknowns.values())
    are_products = all(factor.as_base_exp()[0].is_Symbol for x in unknowns for factor in sp.Mul.make_args(x))
    if unsampled or claim.numbers or theirs.has(AppliedUndef) or not are_products:
        return undecided(
            "write each sampled product of blocks as G(z), Z{GH} or (GH)*, with nothing else inside"
        )
    return wrong(
        "this is not the right function of the blocks", "see which blocks have no sampler between them"
    )
