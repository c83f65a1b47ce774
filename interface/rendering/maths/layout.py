"""Lays out a value of any kind."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from numbers import Number
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean, BooleanAtom

from zderive.common.notation import Formula
from zderive.rendering.maths.arithmetic import Arithmetic
from zderive.rendering.maths.functions import lay_function
from zderive.rendering.maths.latex import spell_formula
from zderive.rendering.maths.nodes import (
    EULER,
    INFINITY,
    Form,
    Group,
    Name,
    Node,
    Sign,
    Words,
    joined,
    matrix,
    relation,
)
from zderive.rendering.maths.statements import lay_set, lay_statement

_CONSTANTS: dict[sp.Basic, Node] = {
    sp.E: EULER,
    sp.I: Name("j"),
    sp.pi: Name("pi"),
    sp.zoo: INFINITY,
}


@dataclass(frozen=True)
class Shown:
    """A whole side of an equation: a list on it needs no brackets, and it may insist on decimals."""

    value: Any
    decimals: bool = False


def layout(value: Any, decimals: bool) -> Node:
    """The formula for a value. One that holds a rounded number is in decimals throughout."""
    if isinstance(value, Node):  # already laid out, as a claim is that must appear as it was typed
        return value
    if isinstance(value, Shown):
        parts = (value.value or [None]) if isinstance(value.value, tuple) else [value.value]
        return joined(layout(part, decimals or value.decimals) for part in parts)
    has_floats = isinstance(value, sp.Basic | sp.MatrixBase) and value.has(sp.Float)
    return _LAYOUTS[bool(decimals or has_floats)](value)


class _Layout:
    def __init__(self, decimals: bool) -> None:
        self._arithmetic = Arithmetic(self, decimals)

    def __call__(self, value: Any) -> Node:
        match value:
            case bool() | BooleanAtom():
                return Words("true" if value else "false")
            case Formula():
                return Form(value.text, spell_formula(value.text))
            case sp.MatrixBase():
                return matrix([list(map(self, row)) for row in value.tolist()])
            case tuple() | list() | sp.Tuple():
                return Group(joined(map(self, value)))
            case sp.Basic():
                return _laid_out(self, value)
            case Number():
                return self(sp.sympify(value, strict=True))
            case Mapping():
                return joined(joined(map(self, pair), relation("=")) for pair in value.items())
        return Words("none" if value is None else str(value))

    def mathematics(self, value: sp.Basic) -> Node:
        """One SymPy object."""
        match value:
            case sp.Symbol():
                return Name(value.name)
            case sp.Add() | sp.Mul() | sp.Pow() | sp.exp() | sp.Number():
                return self._arithmetic(value)
            case sp.UnevaluatedExpr():
                return self(value.args[0])
            case sp.Piecewise():
                return self._cases(value)
            case sp.Set():
                return lay_set(value, self)
            case Boolean():
                return lay_statement(value, self)
        if value.is_Atom:
            return _CONSTANTS.get(value) or Words(str(value))
        return lay_function(value, self)

    def _cases(self, cases: sp.Piecewise) -> Node:
        rows = [
            Form("@ otherwise", r"@ & \text{otherwise}", (self(value),))
            if condition is sp.true
            else Form("@ if @", r"@ & \text{if } @", (self(value), self(condition)))
            for value, condition in cases.args
        ]
        body = joined(rows, Sign("; ", r" \\ "))
        return Form("{@}", r"\begin{cases} @ \end{cases}", (body,), closed=False)


_LAYOUTS = {decimals: _Layout(decimals) for decimals in (False, True)}
_laid_out = lru_cache(maxsize=4096)(_Layout.mathematics)  # a derivation repeats its formulas and their parts
