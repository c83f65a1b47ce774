"""The transforms of a held loop as they are handed in, with their steps."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from zderive.common.expressions import product, replaced, size
from zderive.common.notation import Fields, label
from zderive.common.symbols import k, m, s, t, z
from zderive.symbolic.algebra.conditions import distinct
from zderive.symbolic.algebra.constants import sealed
from zderive.symbolic.algebra.digits import digits_for
from zderive.symbolic.algebra.factors import Factor, written
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.analysis.loops.verdicts import stable_when
from zderive.symbolic.systems.modes.expansion import Mode
from zderive.symbolic.systems.modes.pairs import laplace_transform, time_signal
from zderive.symbolic.systems.modes.poles import Pole
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.transforms.intersample.loop import HeldLoop
from zderive.symbolic.transforms.intersample.shapes import (
    ADVANCE,
    Shaped,
    has_long_number,
    named,
)
from zderive.symbolic.transforms.sequences.inverse import Inversion
from zderive.symbolic.working import Step, Table, Text, Working

_MAX_INVERTED_ORDER = 4
_MAX_ANSWER_SIZE = 130  # nodes, of the transforms in an answer; the steps give the others


class _Writer:
    """If the numerator of G(z, m) is long, its coefficients are written b0, b1, ... and given in a table."""

    def __init__(self, loop: HeldLoop, delayed: bool) -> None:
        self.loop, self.plant, self.lag = loop, loop.plant, ADVANCE ** -int(delayed)
        self.is_long = loop.samples.compact().is_sealed or has_long_number(loop.samples.shown)
        tops = [top for case in self.plant.cases for top in case.tops.values()]
        self.is_sealed = any(top.is_sealed for top in tops)
        is_tabled = len(tops) > 2 and (self.is_sealed or (self.is_long and len(self.plant.cases) > 1))
        # With one dead time, the second case is the first a period earlier, and needs no table of its own.
        self.cases = self.plant.cases[: 1 if is_tabled and len(self.plant.terms) == 1 else None]
        self.powers = _powers(self.cases)
        letter = next((x for x in "bngh" if all(loop.names.is_free(f"{x}{n}") for n in self.powers)), "b_")
        self.letters = tuple(loop.names.fresh(f"{letter}{n}") for n in self.powers if is_tabled)

    def shown(self, system: TransferFunction) -> TransferFunction:
        """In decimals or in names, if the loop is long."""
        if not self.is_long:
            return system
        system = system.sealed()
        above, below = (
            tuple(Factor(Polynomial(tuple(map(named, p.coefficients)), z), n) for p, n in side)
            for side in (system.numerator, system.denominator)
        )
        return replace(system, numerator=above, denominator=below)

    def times_numerator(self, system: TransferFunction, case: Shaped) -> sp.Expr:
        """The system times the numerator of G(z, m)."""
        terms = [(top, self._function(shape)) for shape, top in case.tops.items()]
        row = tuple(sp.Add(*(product(top[n], shape) for top, shape in terms)) for n in _powers([case]))
        if self.is_sealed:
            return _times(system, row)
        return (TransferFunction.of(Polynomial.of(row, z)) * system).cancelled().shown

    def in_letters(self, name: str, system: TransferFunction) -> sp.Expr:
        """The same for every case, as the reader is given it."""
        if not self.letters:
            return _in_cases(self.cases, [self.times_numerator(system, case) for case in self.cases])
        if len(self.cases) == len(self.plant.cases):
            return _times(system, self.letters)
        return _in_cases(self.plant.cases, [_times(system, self.letters), z * label(name, z, m - 1)])

    def _function(self, shape: Mode) -> sp.Expr:
        parts = (
            x if x.free_symbols or not self.is_sealed else sealed(x)
            for x in (shape.pole.real, shape.pole.imag)
        )
        return time_signal(replace(shape, pole=Pole(*parts)), m)

    def plant_step(self) -> Step:
        plant, name = self.plant, label("G", z, m)
        steps = []
        for term in plant.terms:
            text = Text(
                "A zero-order hold makes a step and ends it a period later. Divide by {}, and expand.", s
            )
            steps.append(
                Step("partial-fractions", text, term.rational, sp.Add(*map(laplace_transform, term.modes)))
            )
            late = "" if term.delay == 0 else Text(", before the dead time of {}", term.delay)
            text = Text("Look up the response to a step{}.", late)
            steps.append(Step("transform-pairs", text, label("h", t), sp.Add(*map(time_signal, term.modes))))
        text = Text(
            "At {} each term is a function of {} times a sequence in {}. Transform, and multiply by {}.",
            sp.Eq(t, product(k + m, plant.period)), m, k, product(self.lag.expression, 1 - 1 / z),
        )  # fmt: skip
        for shaped in self.cases:
            entries = (
                product(self._function(x), (part * self.lag).shown) for x, part in shaped.parts.items()
            )
            words = Text("{} For {}:", text, shaped.case.condition) if len(plant.cases) > 1 else text
            steps.append(Step("add-entries", words, name, sp.Add(*entries)))
            text = Text("Then a dead time ends, and its terms come a sample earlier.")
        whole = self.in_letters("G", plant.common * self.lag)
        steps.append(_by_cases("combine", Text("Combine them into one fraction."), name, whole))
        steps += map(self._table, self.cases if self.letters else ())
        weights = (mode.weight for term in plant.terms for mode in term.modes)
        digits = digits_for(
            [self.loop.held.top.lead, self.loop.held.top[0]], weights
        )  # the terms nearly cancel
        text = Text("Take the modified transform of the hold and the plant.")
        return Step("modified-plant", text, substeps=tuple(steps)).to_digits(digits)

    def _table(self, shaped: Shaped) -> Step:
        rows = tuple(
            (self._function(shape), *(top[n] for n in self.powers)) for shape, top in shaped.tops.items()
        )
        case = "Each" if len(self.plant.cases) == 1 else Text("For {}, each", shaped.case.condition)
        text = Text(
            "{} coefficient is the sum down its column, of the entries times their functions of {}.", case, m
        )
        return Step("coefficients", text, table=Table(("function", *self.letters), rows))

    def closed_form(self, shaped: Shaped) -> sp.Expr | None:
        """y((k + m)T), unless it would be too long to read or would hold for only some of the parameters."""
        drive = self.shown(self.loop.drive)
        degrees = [p.degree for p, n in drive.denominator for _ in range(n) if p != Polynomial.linear(0, z)]
        if sum(degrees) > _MAX_INVERTED_ORDER or max(degrees, default=0) > 2:
            return None
        # As plain symbols the shapes stay outside the sealed weights.
        shapes = {sp.Symbol(f"shape{n}"): shape for n, shape in enumerate(shaped.tops)}
        row = [sp.Add(*(x * shaped.tops[shape][n] for x, shape in shapes.items())) for n in _powers([shaped])]
        transform = _times(drive, tuple(row)) if self.is_long else self.times_numerator(drive, shaped)
        found = Inversion(transform, self.loop.assumptions, self.loop.names)
        if found.conditions:
            return None
        return replaced(found.sequence.expression, {x: self._function(shape) for x, shape in shapes.items()})


def transforms_between(loop: HeldLoop, delayed: bool) -> Working:
    """The fields transform, samples, control and output; with `delayed`, in Jury's convention."""
    writer, cases = _Writer(loop, delayed), loop.plant.cases
    drive = writer.shown((loop.drive * writer.lag).cancelled())
    outputs = list(map(writer.closed_form, cases))
    answer = Fields(
        transform=_in_cases(cases, [writer.times_numerator(drive, case) for case in cases]),
        samples=writer.shown(loop.samples).shown,
        control=writer.shown(loop.control).shown,
        output=None if None in outputs else _in_cases(cases, outputs),
    )
    D, G, R, U, Y = (label(name, z) for name in "DGRUY")
    Gm, Ym = (label(name, z, m) for name in "GY")
    closing = Text("Only the samples go round the loop, so {}.", sp.Eq(U, D * R / (1 + D * G)))
    held = writer.shown(loop.held.cancelled()) if writer.is_sealed else loop.held.cancelled()
    between = writer.in_letters("Y", drive) if writer.letters else answer.transform
    steps = [
        Step("reference", "Transform the reference.", R, loop.reference.shown),
        writer.plant_step(),
        Step("zoh", Text("At {} that gives the zero-order-hold equivalent.", sp.Eq(m, 0)), G, held.shown),
        Step("control", closing, U, answer.control),
        Step("samples", Text("At the samples, {}.", sp.Eq(Y, G * U)), Y, answer.samples),
        _by_cases("between-samples", Text("Between them, {}.", sp.Eq(Ym, Gm * U)), Ym, between),
    ]
    if answer.output is not None:
        text = Text("Invert {} by partial fractions, with {} held fixed.", z ** int(delayed) * Ym, m)
        steps.append(_by_cases("invert", text, label("y", (k + m) * loop.plant.period), answer.output))
    brief = {**answer, "transform": between}
    for name in ("output", "control", "samples") if not loop.parameters else ():
        if sum(size(x) for x in brief.values() if x is not None) > _MAX_ANSWER_SIZE:
            brief[name] = None
    conditions = distinct((sp.Le(0, m), m < 1, *loop.plant.conditions))
    return Working(answer, tuple(steps), conditions, loop.names.definitions, tuple(_notes(loop)), brief=brief)


def _powers(cases: list[Shaped]) -> range:
    return range(max((top.degree for case in cases for top in case.tops.values()), default=0), -1, -1)


def _times(system: TransferFunction, row: tuple[sp.Expr, ...]) -> sp.Expr:
    return replace(system, numerator=(*system.numerator, Factor(Polynomial(row, z)))).expression


def _by_cases(rule: str, text: Text, name: sp.Expr, value: sp.Expr) -> Step:
    if not isinstance(value, sp.Piecewise):
        return Step(rule, text, name, value)
    return Step(
        rule, text, substeps=tuple(Step("case", Text("For {}:", case), name, x) for x, case in value.args)
    )


def _in_cases(cases: list[Shaped], values: list[sp.Expr]) -> sp.Expr:
    pairs = zip(values, (shaped.case.condition for shaped in cases), strict=True)
    return sp.Piecewise(*pairs, evaluate=False) if len(values) > 1 else values[0]


def _notes(loop: HeldLoop) -> Iterator[Text]:
    if stable_when(loop.cancelled, loop.assumptions) is sp.false:
        text = (
            "The loop is not internally stable: its characteristic polynomial has the factor {}, which "
            "cancels in {}. The least disturbance would start a mode that does not die away."
        )
        yield Text(text, written(loop.cancelled), label("Y", z))
    if loop.hidden:
        text = (
            "Hidden oscillation: the factor {} is in the denominator of {} but not of {}, so its modes "
            "move the output between the samples only."
        )
        yield Text(text, written(loop.hidden), label("Y", z, m), label("Y", z))
