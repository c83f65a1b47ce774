"""The direct, standard, series and parallel structures, as equations in the order of computing."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from zderive.common.expressions import product
from zderive.common.notation import Fields, label
from zderive.common.symbols import k, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, finite_when
from zderive.symbolic.design.realization.sections import (
    UNIT,
    Section,
    Weights,
    cancellation_notes,
    general_form,
)
from zderive.symbolic.design.realization.splitting import parallel_sections, series_sections
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

STRUCTURES = ("direct", "standard", "series", "parallel")
INPUT, OUTPUT = "e", "u"
_MAX_REPEATED = 9  # coefficients
_WIRE = Section(UNIT)


class Term(NamedTuple):
    """weight · signal(k - lag)."""

    weight: sp.Expr
    signal: str
    lag: int


@dataclass(frozen=True)
class Assignment:
    """signal(k) = the sum of the terms."""

    signal: str
    terms: tuple[Term, ...]

    @cached_property
    def equation(self) -> sp.Eq:
        """As a difference equation."""
        total = sp.Add(*(product(weight, label(name, k - lag)) for weight, name, lag in self.terms))
        return sp.Eq(label(self.signal, k), total, evaluate=False)


@dataclass(frozen=True)
class Network:
    """`front`, a gain or a delay, feeds the sections: side by side if parallel, else one after another."""

    structure: str
    front: Section
    sections: tuple[Section, ...]

    @classmethod
    def of(cls, controller: TransferFunction, structure: str) -> "Network":
        """A `programmable` controller in one of `STRUCTURES`."""
        if structure in ("direct", "standard"):
            return cls(structure, _WIRE, (Section.of(controller),))
        front, sections = (series_sections if structure == "series" else parallel_sections)(controller)
        return cls(structure, front, tuple(sections))

    @property
    def transfer(self) -> sp.Expr:
        """The product or the sum, with the sections left whole."""
        return self._joined([section.transfer for section in self.sections])

    def _joined(self, parts: Sequence[sp.Expr]) -> sp.Expr:
        return product(self.front.transfer, *([sp.Add(*parts)] if self.structure == "parallel" else parts))

    @cached_property
    def assignments(self) -> tuple[Assignment, ...]:
        """Each uses only the input, past values, and the assignments before it."""
        if self.structure == "direct":
            (whole,) = self.sections
            return (Assignment(OUTPUT, _feedback(whole.a, OUTPUT) + _terms(whole.b, INPUT)),)
        if not self.sections:
            return (Assignment(OUTPUT, _terms(self.front.b, INPUT)),)
        found = [] if self.front == _WIRE else [Assignment("x0", _terms(self.front.b, INPUT))]
        source = found[0].signal if found else INPUT
        if len(self.sections) == 1:
            return (*found, *_standard(self.sections[0], source, "h", OUTPUT))
        outputs = [f"x{n}" for n in range(1, len(self.sections) + 1)]
        if self.structure == "series":
            outputs[-1] = OUTPUT
        for n, (section, output) in enumerate(zip(self.sections, outputs, strict=True), 1):
            found += _standard(section, source, f"h{n}", output)
            source = output if self.structure == "series" else source
        if self.structure == "parallel":
            found.append(Assignment(OUTPUT, tuple(Term(sp.S.One, name, 0) for name in outputs)))
        return tuple(found)

    @property
    def equations(self) -> tuple[sp.Eq, ...]:
        """The assignments as difference equations."""
        return tuple(assignment.equation for assignment in self.assignments)

    @property
    def memory(self) -> dict[str, int]:
        """How many past values of each signal are kept."""
        depths: dict[str, int] = {}
        for _, signal, lag in (term for x in self.assignments for term in x.terms if term.lag):
            depths[signal] = max(lag, depths.get(signal, 0))
        return depths

    def lines(self) -> tuple[Step, ...]:
        """The equations, each with its part in the structure."""
        return tuple(Step("shift", _role(x), *x.equation.args) for x in self.assignments)

    def steps(self) -> list[Step]:
        """From the general form to the equations."""
        if self.structure == "direct":
            text = Text("Multiply across; each factor {} is a delay of one sample.", 1 / z)
            return [Step("shift", text, *self.equations[0].args)]
        if self.structure == "standard":
            text = Text("Let the poles act first, so that the zeros can use the same delayed values.")
            return [Step("standard", text, substeps=self.lines())]
        names = [label(f"D{n}", z) for n in range(1, len(self.sections) + 1)]
        parts = tuple(
            Step("section", f"Section {n}:", name, section.transfer)
            for n, (name, section) in enumerate(zip(names, self.sections, strict=True), 1)
        )
        how = Text("Take partial fractions in {}, keeping each complex pair together.", 1 / z)
        if self.structure == "series":
            how = Text("Factor into real sections of first and second order, each zero with nearby poles.")
        return [
            Step(self.structure, how, label("D", z), self._joined(names), substeps=parts),
            Step("standard", "Program each section in the standard structure.", substeps=self.lines()),
        ]


def realised(system: TransferFunction, network: Network, assumptions: Assumptions) -> Working:
    """The equations, and what they cost in each sample. A weight of ±1 needs no multiplication."""
    terms = [term for assignment in network.assignments for term in assignment.terms]
    answer = Fields(
        D=network.transfer,
        equations=network.equations,
        delays=sp.Integer(sum(network.memory.values())),
        multiplications=sp.Integer(sum(term.weight not in (1, -1) for term in terms)),
        additions=sp.Integer(len(terms) - len(network.assignments)),
    )
    kept = ", ".join(f"{depth} of {signal}" for signal, depth in network.memory.items()) or "none"
    count = Step("count", f"Count the past values that are kept: {kept}.", "delays", answer.delays)
    notes: list[Text | str] = [*cancellation_notes(system)]
    if network.structure == "parallel" and any(section.order > 2 for section in network.sections):
        notes.append("A repeated pole cannot be split among parallel sections, so its section is longer.")
    whole = Section.of(system.cancelled())
    values = [*whole.b.values(), *whole.a.values(), *(term.weight for term in terms)]
    conditions = distinct(finite_when(values, assumptions, system.expression))
    # D and the equations hold the same coefficients, so a long answer prints only the shorter.
    longer = "equations" if len(network.sections) > 1 else "D"
    brief = {longer: None} if answer.multiplications > _MAX_REPEATED else None
    steps = (general_form(whole), *network.steps(), count)
    return Working(answer, steps, conditions, notes=tuple(notes), brief=brief)


def _terms(taps: Weights, signal: str) -> tuple[Term, ...]:
    return tuple(Term(weight, signal, lag) for lag, weight in sorted(taps.items()))


def _feedback(a: Weights, signal: str) -> tuple[Term, ...]:
    return _terms({lag: -weight for lag, weight in a.items() if lag}, signal)


def _standard(section: Section, source: str, inner: str, output: str) -> list[Assignment]:
    if not section.order:
        return [Assignment(output, _terms(section.b, source))]
    if section.b == UNIT:
        return [Assignment(output, _terms(UNIT, source) + _feedback(section.a, output))]
    return [
        Assignment(inner, _terms(UNIT, source) + _feedback(section.a, inner)),
        Assignment(output, _terms(section.b, inner)),
    ]


def _role(assignment: Assignment) -> str:
    signals = {term.signal for term in assignment.terms}
    if assignment.signal in signals:
        return "The denominator feeds back:"
    return "The outputs add up:" if len(signals) > 1 else "The numerator feeds forward:"
