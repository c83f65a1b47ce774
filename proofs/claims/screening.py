"""A quick test of whether a claim is anywhere near a value. It saves time, and never gives a verdict."""

from fractions import Fraction
from typing import Any

import sympy as sp
from flint import acb, ctx

from zderive.common.balls import Evaluator
from zderive.common.errors import ZDeriveError
from zderive.common.symbols import k
from zderive.proofs.claims.comparison import ball, box
from zderive.proofs.claims.records import Claim, Reference

_BITS = 192
_UNWRITTEN = 8  # radii allowed for the coefficients that are left unwritten
_PLACES = (Fraction(17, 10), Fraction(-23, 10))
_SAMPLES = (0, 3)


def is_far(reference: Reference, claim: Claim) -> bool:
    """Whether two expressions differ, at one of two points, by much more than rounding could explain."""
    sides = (reference.value, claim.value)
    if reference.scalable or claim.within or not all(map(_is_plain, sides)):
        return False
    with ctx.workprec(_BITS):
        balls, slack = box(claim.numbers), ball(_UNWRITTEN * (claim.finest or Fraction(1, 10**20)))
        for ours, theirs in _values(sides, balls):
            if (ours - theirs).abs_lower() > slack * (1 + ours.abs_upper()):
                return True
    return False


def is_proportional(first: sp.Expr, second: sp.Expr) -> bool:
    """Whether the ratio of two expressions may be the same for all values of s and z."""
    with ctx.workprec(_BITS):
        ratios = [a / b for a, b in _values((first, second), {})]
    return len(ratios) < 2 or bool(ratios[0].overlaps(ratios[1]))


def _is_plain(value: Any) -> bool:
    return isinstance(value, sp.Expr) and not value.is_Matrix and not value.has(sp.oo, -sp.oo, sp.zoo)


def _values(sides: tuple[sp.Expr, sp.Expr], given: dict[str, Any]) -> list[tuple[acb, acb]]:
    names = sorted({x.name for side in sides for x in side.free_symbols} - given.keys())
    parameters = {name: Fraction(3 + i, 7 + 2 * i) for i, name in enumerate(names)}
    found = []
    for place, sample in zip(_PLACES, _SAMPLES, strict=True):
        evaluator = Evaluator(
            {**parameters, "s": abs(place), "z": place, k.name: sample, "n": sample, **given}
        )
        try:
            found.append((evaluator(sides[0]), evaluator(sides[1])))
        except ZDeriveError:
            continue
    return found
