"""Stand-ins for entries that hold named roots.

The identities among such roots are unknown to a `Field`, so multiplying the entries out gains
nothing and soon gives millions of terms. Each entry is one opaque symbol while the algebra is done.
"""

from dataclasses import replace

import sympy as sp

from zderive.common.symbols import Root
from zderive.symbolic.naming import Names
from zderive.symbolic.statespace.model import Model
from zderive.symbolic.working import Text, Working, substitute


class Mask:
    """`model` has the stand-ins, and `lifted` takes them out of a calculation made with it."""

    def __init__(self, model: Model, *others: sp.Basic) -> None:
        names = Names(*model.matrices, *others)
        hidden = {
            entry: names.define("entry", entry, numbered=True)
            for matrix in model.matrices
            for entry in matrix
            if entry.has(Root)
        }
        A, B, C, D = (matrix.applyfunc(lambda entry: hidden.get(entry, entry)) for matrix in model.matrices)
        self.model = Model(A, B, C, D, model.discrete)
        self.meanings = {symbol: entry for entry, symbol in hidden.items()}

    def lifted(self, working: Working) -> Working:
        """The working in the true entries. A condition on constants alone is left to the check."""
        if not self.meanings:
            return working
        steps = tuple(replace(step, after=substitute(step.after, self.meanings)) for step in working.steps)
        sides = ((c.func, substitute(c.args, self.meanings)) for c in working.conditions)
        conditions = tuple(kind(*xs, evaluate=False) for kind, xs in sides if any(x.free_symbols for x in xs))
        notes = tuple(
            Text(note.template, *substitute(note.values, self.meanings)) if isinstance(note, Text) else note
            for note in working.notes
        )
        return Working(substitute(working.answer, self.meanings), steps, conditions, working.where, notes)
