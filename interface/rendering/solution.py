"""The record from which a derivation is printed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import sympy as sp

from zderive.common.errors import NotApplicableError
from zderive.common.symbols import k
from zderive.proofs.certificate import Certificate
from zderive.symbolic.working import Text, Working

# What makes two answers the same: roots come in any order, a set also drops repeats, and a polynomial
# that stands for its roots has any scale.
Kind: TypeAlias = Literal["roots", "set", "polynomial"]


@dataclass(frozen=True)
class Solution:
    """Everything that is printed of a derivation. `Problem.solved` explains the last fields."""

    title: str
    given: tuple[tuple[Any, Any], ...]
    facts: tuple[sp.Basic, ...]
    working: Working
    certificate: Certificate
    label: Any
    variable: sp.Symbol | None
    period: sp.Expr | None
    decimals: bool
    units: Mapping[str, str]
    summary: Text | str | None
    kinds: Mapping[str, Kind] = field(default_factory=dict)
    one_sided: bool = False

    def require_sample(self, index: sp.Expr | None) -> None:
        """A closed form has values between and before the samples, but they are not the sequence's."""
        if index is None or self.variable != k or not index.is_number:
            return
        if not index.is_Integer:
            raise NotApplicableError("a sequence has values only at whole numbers k")
        if self.one_sided and index < 0:
            raise NotApplicableError("the result holds only for k ≥ 0")
