"""e^(At) and its integrals, from the modes of the resolvent."""

from dataclasses import replace

import sympy as sp

from zderive.common.expressions import product
from zderive.common.notation import Formula
from zderive.common.symbols import Root, s, t
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.modes.expansion import Mode, expand
from zderive.symbolic.systems.modes.pairs import time_signal
from zderive.symbolic.systems.state_space import Model
from zderive.symbolic.working import Step, Text

_MAX_COMBINED_TERMS = 8


class Transition:
    """The free, step and ramp responses of the state. `conditions` grows as they are asked for."""

    def __init__(self, model: Model, assumptions: Assumptions, names: Names) -> None:
        self._assumptions, self._names = assumptions, names
        field, (A, B, _, _) = model.exact()
        adjugate, determinant = A.resolvent(s)
        resolvent = adjugate * determinant**-1
        self._polynomial = Writer(field, s)(determinant)
        self._resolvent, self._driven = resolvent.written(s), (resolvent @ B).written(s)
        self._modes: dict[sp.Expr, tuple[Mode, ...]] = {sp.S.Zero: ()}
        self.conditions: list[sp.Basic] = []

    def steps(self) -> list[Step]:
        """The working up to e^(At)."""
        invert = Text("Invert each entry by partial fractions, which gives {}.", Formula("e^(At)"))
        return [
            Step("characteristic", "Find the poles.", Formula("det(sI - A)"), self._polynomial),
            Step("resolvent", "Form the resolvent.", Formula("(sI - A)^-1"), self._resolvent),
            Step("exponential", invert, Formula("e^(At)"), self.exponential(t)),
        ]

    def exponential(self, time: sp.Expr) -> sp.ImmutableMatrix:
        """e^(A time)."""
        return self._resolvent.applyfunc(lambda entry: self._signal(entry, [(1, time)]))

    def response(self, integrations: int, *samples: tuple[sp.Expr | int, sp.Expr]) -> sp.ImmutableMatrix:
        """The sum of weight · x(time) over `samples`, after a step (1 integration) or a ramp (2)."""
        return self._driven.applyfunc(lambda entry: self._signal(entry / s**integrations, list(samples)))

    def _signal(self, transform: sp.Expr, samples: list[tuple[sp.Expr | int, sp.Expr]]) -> sp.Expr:
        modes = self._modes_of(transform)
        # The responses to a step and to a ramp start at zero.
        terms = (product(c, time_signal(mode, time)) for mode in modes for c, time in samples if time != 0)
        total = sp.Add(*terms)
        if len(sp.Add.make_args(total)) > _MAX_COMBINED_TERMS or self._names.spelled_out(total).has(Root):
            return total
        combined = tidy(total)
        exponentials = [factor for factor in sp.Mul.make_args(combined) if factor.has(sp.exp)]
        has_plain_weights = not any(mode.weight.free_symbols for mode in modes)
        if len(exponentials) > 1 or (exponentials and has_plain_weights):  # factoring would hide the modes
            return total
        return min(combined, total, key=sp.count_ops)

    def _modes_of(self, transform: sp.Expr) -> tuple[Mode, ...]:
        if transform not in self._modes:
            expansion = expand(transform, s, self._assumptions, self._names)
            radicals = [(d.value, d.symbol) for d in self._names.definitions if _is_square_root(d.value)]
            named = (replace(mode, weight=mode.weight.subs(radicals)) for mode in expansion.modes)
            self._modes[transform] = tuple(named)
            self.conditions += expansion.conditions
        return self._modes[transform]


def _is_square_root(value: sp.Expr) -> bool:
    return bool(value.is_Pow and value.exp == sp.S.Half)
