"""The transforms of a held loop as they are handed in, with their steps."""

import math
from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from zderive.common.expressions import product, replaced, size
from zderive.common.notation import Fields, label
from zderive.common.symbols import k, m, s, t, z
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.constants import opened, sealed
from zderive.symbolic.algebra.digits import SHOWN_DIGITS, digits_for
from zderive.symbolic.algebra.factors import Factor, written
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.roots import real_factors
from zderive.symbolic.analysis.loops.verdicts import stable_when
from zderive.symbolic.analysis.responses.held_loop import HeldLoop
from zderive.symbolic.analysis.responses.held_plant import ADVANCE, Shaped, has_long_number, named
from zderive.symbolic.systems.modes.expansion import Mode
from zderive.symbolic.systems.modes.pairs import laplace_transform, time_signal
from zderive.symbolic.systems.modes.poles import Pole
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.transforms.sequences.inverse import Inversion
from zderive.symbolic.transforms.sequences.proper import sequence_of
from zderive.symbolic.working import Step, Table, Text, Working

_MAX_INVERTED_ORDER = 4
_MAX_FACTORED_ORDER = 12  # the long denominator that a dead time gives has few terms, but many factors
_MAX_ANSWER_SIZE = 195  # about, in nodes, of the transforms in an answer; the steps give the others
_HOLD = "A zero-order hold makes a step and ends it a period later. Divide by {}, and expand."
_SEPARATE = "At {} each term is a function of {} times a sequence in {}. Transform, and multiply by {}."
_COLUMNS = "{} coefficient is the sum down its column, of the entries times their functions of {}."


class _Writer:
    """If the numerator of G(z, m) is long, its coefficients are `letters`, and are given in a table."""

    def __init__(self, loop: HeldLoop, delayed: bool) -> None:
        self.loop, self.plant, self.lag = loop, loop.plant, ADVANCE ** -int(delayed)
        self.is_long = loop.samples.compact().is_sealed or has_long_number(loop.samples.shown)
        self.is_sealed = any(top.is_sealed for case in self.plant.cases for top in case.tops.values())
        # The shapes nearly cancel in each coefficient.
        self.digits = digits_for([loop.held.top.lead, loop.held.top[0]], (x.weight for x in self.plant.modes))
        is_crowded = len(self.plant.cases[0].tops) > 2 or self.digits > SHOWN_DIGITS + 1
        is_tabled = is_crowded and (self.is_sealed or self.is_long)
        # With one dead time, the second case is the first a period earlier, and needs no table of its own.
        self.cases = self.plant.cases[: 1 if is_tabled and len(self.plant.terms) == 1 else None]
        self.letters = tuple(loop.names.fresh(f"b{n}") for n in _powers(self.cases) if is_tabled)

    def shown(self, system: TransferFunction) -> TransferFunction:
        """In decimals or in names, if the loop is long."""
        if not self.is_long:
            return system
        system = system.sealed()
        gain = system.gain if system.gain.free_symbols else named(system.gain)
        below = (Factor(Polynomial(tuple(map(named, p.coefficients)), z), n) for p, n in system.denominator)
        return replace(system, gain=gain, denominator=tuple(below))

    def times_numerator(self, system: TransferFunction, case: Shaped) -> sp.Expr:
        """The system times the factor of G(z, m) that holds m."""
        terms = [(top, self._function(shape)) for shape, top in case.tops.items()]
        row = tuple(sp.Add(*(product(top[n], shape) for top, shape in terms)) for n in _powers([case]))
        if self.is_sealed or self.letters:
            return _times(system, row)
        return (TransferFunction.of(Polynomial.of(row, z)) * system).cancelled().shown

    def in_letters(self, name: str, system: TransferFunction) -> sp.Expr:
        """The same for every case, as the reader is given it."""
        if not self.letters:
            return _in_cases(self.cases, [self.times_numerator(system, case) for case in self.cases])
        later = [z * label(name, z, m - 1)] * (len(self.plant.cases) - len(self.cases))
        return _in_cases(
            self.plant.cases if later else self.cases[:1], [_times(system, self.letters), *later]
        )

    def _function(self, shape: Mode) -> sp.Expr:
        parts = (shape.pole.real, shape.pole.imag)
        pole = Pole(*(sealed(x) if self.is_sealed and not x.free_symbols else x for x in parts))
        return time_signal(replace(shape, pole=pole), m)

    def plant_steps(self) -> Iterator[Step]:
        plant, name = self.plant, label("G", z, m)
        for term in plant.terms:
            fractions, response = (
                sp.Add(*map(form, term.modes)) for form in (laplace_transform, time_signal)
            )
            yield Step("partial-fractions", Text(_HOLD, s), term.rational, fractions)
            late = "" if term.delay == 0 else Text(", before the dead time of {}", term.delay)
            text = Text("Look up the response to a step{}.", late)
            yield Step("transform-pairs", text, label("h", t), response)
        entries = [
            sp.Add(*(product(self._function(x), (part * self.lag).shown) for x, part in case.parts.items()))
            for case in self.cases
        ]
        instant, hold = sp.Eq(t, product(k + m, plant.period)), product(self.lag.expression, 1 - 1 / z)
        yield _by_cases(
            "add-entries", Text(_SEPARATE, instant, m, k, hold), name, _in_cases(plant.cases, entries)
        )
        whole = self.in_letters("G", plant.common * self.lag)
        yield _by_cases("combine", "Combine them into one fraction.", name, whole)
        for shaped in self.cases if self.letters else ():
            rows = (
                (self._function(x), *(top[n] for n in _powers(self.cases))) for x, top in shaped.tops.items()
            )
            case = "Each" if len(plant.cases) == 1 else Text("For {}, each", shaped.case.condition)
            yield Step(
                "coefficients", Text(_COLUMNS, case, m), table=Table(("function", *self.letters), (*rows,))
            )

    def closed_form(self, shaped: Shaped) -> sp.Expr | None:
        """y((k + m)T), unless it would be too long to read or would hold for only some of the parameters."""
        loop, drive = self.loop, self.loop.drive
        poles = [p for p, n in drive.denominator for _ in range(n) if p != Polynomial.linear(0, z)]
        is_hard = any(p.degree > (1 if self.is_long and p.parameters else 2) for p in poles)
        if is_hard or sum(p.degree for p in poles) > _MAX_INVERTED_ORDER:
            return None
        # As plain symbols the shapes stay outside the sealed weights.
        shapes = {loop.names.fresh("shape"): shape for shape in shaped.parts}
        parts = [
            self.shown((shaped.parts[shape] * loop.control).cancelled()) * x for x, shape in shapes.items()
        ]
        conditions: list[sp.Basic] = []
        if drive.poles_at(0) <= _MAX_INVERTED_ORDER:
            found = sequence_of(parts, loop.assumptions, loop.names, conditions).expression
        else:  # a long delay is a shift, and not so many pulses
            inverses = [Inversion(part, loop.assumptions, loop.names) for part in parts]
            found = sp.Add(*(inverse.sequence.expression for inverse in inverses))
            conditions += [c for inverse in inverses for c in inverse.conditions]
        if any(
            not isinstance(c, sp.Ne) or nonzero(opened(c.lhs - c.rhs), loop.assumptions) for c in conditions
        ):
            return None
        return replaced(found, {x: self._function(shape) for x, shape in shapes.items()})

    def brief(self, answer: Fields, drive: TransferFunction) -> dict[str, sp.Expr | None]:
        """Y(z, m), and as many of the other fields as leave a numeric answer short."""
        if self.letters and not self.loop.parameters and drive.order <= _MAX_FACTORED_ORDER:
            poles = (part for factor in drive.denominator for part, _ in real_factors(factor))
            drive = replace(drive, denominator=tuple(poles)).sealed()
        kept = {"transform": self.in_letters("Y", drive) if self.letters else answer.transform}
        room = (
            _MAX_ANSWER_SIZE - 6 * self.digits - size(kept["transform"])
            if not self.loop.parameters
            else math.inf
        )
        for name in ("samples", "output", "control"):
            # An exact formula is followed by its decimals, which are in factors.
            length = (
                size(self.loop.names.spelled_out(answer[name] or sp.S.Zero)) + 5 * self.loop.samples.order
            )
            cost = 0 if answer[name] is None else length * (1 if self.is_long else 1.4)
            kept[name], room = (answer[name], room - cost) if cost <= room else (None, room)
        return kept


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
    modified, held = "Take the modified transform of the hold and the plant.", loop.held.cancelled().shown
    closing = Text("Only the samples go round the loop, so {}.", sp.Eq(U, D * R / (1 + D * G)))
    between = writer.in_letters("Y", drive) if writer.letters else answer.transform
    steps = [
        Step("reference", "Transform the reference.", R, loop.reference.shown),
        Step("modified-plant", modified, substeps=tuple(writer.plant_steps())).to_digits(writer.digits),
        Step("zoh", Text("At {} that gives the zero-order-hold equivalent.", sp.Eq(m, 0)), G, held),
        Step("control", closing, U, answer.control),
        Step("samples", Text("At the samples, {}.", sp.Eq(Y, G * U)), Y, answer.samples),
        _by_cases("between-samples", Text("Between them, {}.", sp.Eq(Ym, Gm * U)), Ym, between),
    ]
    if answer.output is not None:
        text = Text("Invert {} by partial fractions, with {} held fixed.", z ** int(delayed) * Ym, m)
        steps.append(_by_cases("invert", text, label("y", (k + m) * loop.plant.period), answer.output))
    conditions = distinct((sp.Le(0, m), m < 1, *(c for term in loop.plant.terms for c in term.conditions)))
    notes, brief = tuple(_notes(loop)), writer.brief(answer, drive)
    return Working(answer, tuple(steps), conditions, loop.names.definitions, notes, brief=brief)


def _powers(cases: list[Shaped]) -> range:
    return range(max((top.degree for case in cases for top in case.tops.values()), default=0), -1, -1)


def _times(system: TransferFunction, row: tuple[sp.Expr, ...]) -> sp.Expr:
    return replace(system, numerator=(*system.numerator, Factor(Polynomial(row, z)))).expression


def _by_cases(rule: str, text: Text | str, name: sp.Expr, value: sp.Expr) -> Step:
    if not isinstance(value, sp.Piecewise):
        return Step(rule, text, name, value)
    parts = tuple(Step("case", Text("For {}:", case), name, x) for x, case in value.args)
    return Step(rule, text, substeps=parts)


def _in_cases(cases: list[Shaped], values: list[sp.Expr]) -> sp.Expr:
    pairs = zip(values, (shaped.case.condition for shaped in cases), strict=False)
    return sp.Piecewise(*pairs, evaluate=False) if len(cases) > 1 else values[0]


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
