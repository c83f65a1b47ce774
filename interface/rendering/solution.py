"""The record from which a derivation is printed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import sympy as sp

from zderive.common.errors import LimitError, NotApplicableError
from zderive.common.expressions import symbols_in
from zderive.common.symbols import VARIABLES, k
from zderive.proofs.certificate import Certificate
from zderive.symbolic.algebra.constants import shape_of
from zderive.symbolic.working import Text, Working, leaves

# What makes two answers the same: roots come in any order, a set also drops repeats, and a polynomial
# that stands for its roots has any scale.
Kind: TypeAlias = Literal["roots", "set", "polynomial"]

_MAX_PRINTED_SIZE = 12_000  # nodes, which is about ten pages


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

    def require_readable(self, values: Any) -> None:
        """Refuse to print pages of formulas in parameters. Numbers can always be rounded instead."""
        trees = [
            tree for tree in leaves(values) if not shape_of(tree).is_numeric or symbols_in(tree) - VARIABLES
        ]
        if sum(shape_of(tree).size for tree in trees) > _MAX_PRINTED_SIZE:
            given = {
                x.name for tree in leaves([x for _, x in self.given]) for x in symbols_in(tree) - VARIABLES
            }
            names = ", ".join(sorted(given | {x.name for x in (self.period or sp.S.One).free_symbols}))
            raise LimitError(
                f"the formulas are too large to read; write numbers in place of some of {names}, "
                "or print them all with --exact (in Python, exact=True)"
            )
