"""A design for a sampled plant: its arguments, and the check of its answer."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import sympy as sp

from zderive.calling.operation import Facts, Maths
from zderive.calling.problem import Problem
from zderive.calls.arguments.signals import period_if_needed
from zderive.calls.equivalents.holding import held_system
from zderive.common.errors import InputError
from zderive.common.symbols import z
from zderive.proofs.certificate import Certificate
from zderive.proofs.design.model_based import at_whole_delays
from zderive.results.derivation import Derivation
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import positive
from zderive.symbolic.design.synthesis.fast_sampling import with_period_warning
from zderive.symbolic.design.synthesis.plants import require_no_hidden_modes
from zderive.symbolic.working import Step, Text, Working


class DesignProblem(Problem):
    """A problem with a `plant` in z. The `steps` that reading takes go in front of the design's own.

    Unless it `is_timed`, systems that are typed in z leave the result free to take any period.
    """

    def __init__(
        self, assume: Facts, G: Maths, T: Maths | None, *others: Any, is_timed: bool = False
    ) -> None:
        super().__init__(assume)
        given = [system for system in (G, *others) if system is not None]
        is_timed |= any(getattr(system, "period", None) is not None for system in given)
        self.T = self.period(T, *given) if is_timed else period_if_needed(self, T, *given)
        self.plant, self.steps = held_system(self, G, "G", self.T)
        if self.steps:
            require_no_hidden_modes(self.expression(G), self.plant, self.assumptions)

    @property
    def known(self) -> Assumptions:
        """The assumptions, and the conditions of the steps so far."""
        return self.assumptions.given(*(c for step in self.steps for c in step.conditions))

    def lag_pole(self, time_constant: Maths) -> sp.Expr:
        """α = e^(-T/λ)."""
        constant = self.constant(time_constant, "time_constant")
        sign = self.assumptions.sign(constant)
        if sign == -1:
            raise InputError("the time constant must not be negative")
        pole = sp.S.Zero if sign == 0 else sp.exp(-self.T / constant)
        conditions = tuple(positive(constant, self.assumptions)) if sign is None else ()
        self.steps += (
            Step("pole", Text("The time constant maps to the pole {}.", pole), conditions=conditions),
        )
        return pole

    def designed(
        self, title: str, working: Working, name: Any, check: Callable[..., Certificate], *systems: Any
    ) -> Derivation:
        """The derivation. The check takes the plant as it was given, the answer, and the `systems`."""
        conditions = (*(c for step in self.steps for c in step.conditions), *working.conditions)
        working = replace(working, steps=(*self.steps, *working.steps), conditions=conditions)
        facts = (*self.assumptions.facts, *conditions)
        certificate = at_whole_delays(
            check, self.plant.given, working.answer, *systems, conditions=facts, period=self.T
        )
        return self.solved(
            title, with_period_warning(working, self.assumptions, self.T), certificate, name, variable=z
        )
