"""Keep entries that hold named roots from being multiplied out.

The identities among such roots are unknown to a `Field`, so expanding products of the entries gains
nothing and soon gives millions of terms. A constant entry is therefore `sealed` for good, and any
entry is one opaque symbol under a `Mask` while the algebra is done.
"""

from dataclasses import replace
from typing import Any

import sympy as sp

from zderive.common.constants import Constant
from zderive.common.notation import Fields
from zderive.common.symbols import Root
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.state_space import Model
from zderive.symbolic.working import Text, Working, substitute


def sealed(value: Any) -> Any:
    """An answer of any shape, with each real constant that holds a named root made one `Constant`."""
    if isinstance(value, Fields):
        return type(value)(**{name: sealed(part) for name, part in value.items()})
    if isinstance(value, tuple):
        return tuple(map(sealed, value))
    if isinstance(value, sp.MatrixBase):
        return value.applyfunc(sealed)
    if not isinstance(value, sp.Expr) or isinstance(value, Constant) or not value.has(Root, Constant):
        return value
    if isinstance(value, Root):  # it may be complex
        return Root(*sealed(value.args))
    if not value.free_symbols:
        return Constant.of(value)
    if value.is_Add or value.is_Mul:
        varying, fixed = sp.sift(value.args, lambda part: bool(part.free_symbols), binary=True)
        return value.func(sealed(value.func(*fixed)), *map(sealed, varying))
    return sealed(value.base) ** value.exp if value.is_Pow and value.exp.is_Integer else value


class Mask:
    """`model` has the stand-ins, and `lifted` takes them out of a calculation made with it."""

    def __init__(self, model: Model, *others: sp.Basic) -> None:
        names = Names(*model.matrices, *others)
        hidden = {
            entry: names.define("entry", entry, numbered=True)
            for matrix in model.matrices
            for entry in matrix
            if entry.has(Root, Constant)
        }
        A, B, C, D = (matrix.applyfunc(lambda entry: hidden.get(entry, entry)) for matrix in model.matrices)
        self.model = Model(A, B, C, D, model.discrete)
        self.meanings = {symbol: entry for entry, symbol in hidden.items()}

    def lifted(self, working: Working) -> Working:
        """The working in the true entries. A condition on constants alone is left to the check."""
        if not self.meanings:
            return working
        steps = tuple(replace(step, after=self._true(step.after)) for step in working.steps)
        sides = ((c.func, self._true(c.args)) for c in working.conditions)
        conditions = tuple(kind(*xs, evaluate=False) for kind, xs in sides if any(x.free_symbols for x in xs))
        notes = tuple(
            Text(note.template, *self._true(note.values)) if isinstance(note, Text) else note
            for note in working.notes
        )
        return Working(self._true(working.answer), steps, conditions, working.where, notes)

    def _true(self, value: Any) -> Any:
        value = substitute(value, self.meanings)
        return value if any(entry.free_symbols for entry in self.meanings.values()) else sealed(value)
