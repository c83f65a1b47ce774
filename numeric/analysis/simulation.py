"""A sampled-data loop followed in time, with no step-size error between the samples.

    e(k) = r(k) - y(kT),   u = sat(D(z) e),   y = G(s) hold(u) + P(s) load

While the hold is constant the plant's state moves by a matrix exponential, so any instant costs the
same as a sampling instant. Dead time only changes when the state is read. The loop starts at rest,
and signals are right-continuous. `Simulation` works at FLINT's current precision; `trace` chooses one.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from flint import arb, arb_mat, ctx, fmpq

from zderive.common.balls import Evaluator, Tree, Values, precisions, symbol_names
from zderive.common.errors import InputError, LimitError, NotApplicableError
from zderive.numeric.systems import Term, nearest_integer, read_ratio, read_system, realise, whole_number

Offset = Fraction | int | arb  # a part of a period
Samples = Callable[[int], arb]
Rounding = Callable[[arb], arb]


@dataclass(frozen=True)
class Loop:
    """The parts of a loop, as expressions.

    `plant` and `load_path` are in s, with any dead times, or in z; the path is by default the plant.
    `reference` is a signal in t or k, or its transform in s or z; a constant is a step of that height.
    `load` is a Laplace transform, or any other such signal, which is then sampled and held.
    `limits` bound the control, and with `anti_windup` the controller remembers the bounded values.
    A loop that is not `closed` has e = r.
    """

    plant: Tree
    controller: Tree
    period: Tree
    reference: Tree
    load: Tree | None = None
    load_path: Tree | None = None
    limits: tuple[Tree, Tree] | None = None
    anti_windup: bool = False
    closed: bool = True


class _Channel:
    """One term with a dead time: the response to a held input or, with no input, to an impulse."""

    def __init__(self, part: Term, period: arb, held: Samples | None, rounding: Rounding) -> None:
        model = realise(part)
        if part.delay < 0:
            raise NotApplicableError("a positive exponent of s is a time advance, which cannot be simulated")
        if held is None and not model.D.contains(0):
            raise NotApplicableError("a transform that is not strictly proper holds an impulse")
        self.order = order = model.A.nrows()
        size = order + 1  # the held input is one more state, which stays constant
        # Time is counted in periods.
        self.rates, self.reading, start = arb_mat(size, size), arb_mat(1, size), arb_mat(size, 1)
        for i in range(order):
            for j in range(order):
                self.rates[i, j] = model.A[i, j].real * period
            self.rates[i, order] = model.B[i, 0].real * period
            self.reading[0, i] = model.C[0, i].real
            start[i, 0] = model.B[i, 0].real if held is None else 0
        self.reading[0, order] = model.D.real
        self.lag, self.held, self.rounding = part.delay / period, held, rounding
        self.direct = model.D.real if self.lag.contains(0) else arb(0)
        self._transition, self._start = self.rates.exp(), start
        self._states: list[arb_mat] = []
        self.sample = self.reader(0)

    def _reached(self, index: int) -> arb_mat:
        """The state at a sample, before the hold takes its new value."""
        if index == 0:
            return arb_mat(self._start)
        moved = self._transition * self._state(index - 1)
        return arb_mat(self.order + 1, 1, [*map(self.rounding, moved.entries()[:-1]), 0])

    def _state(self, index: int) -> arb_mat:
        while (n := len(self._states)) <= index:
            held = 0 if self.held is None else self.held(n)
            state = self._reached(n)
            state[self.order, 0] = held
            if len(self._states) == n:  # else finding the input has already led here
                self._states.append(state)
        return self._states[index]

    def reader(self, offset: Offset) -> Samples:
        position = _ball(offset) - self.lag
        instant = whole_number(position)
        shift = nearest_integer(position.floor()) if instant is None else instant
        row = self.reading * (self.rates * (position - shift if instant is None else 0)).exp()
        return lambda index: arb(0) if index + shift < 0 else (row * self._state(index + shift))[0, 0]

    def undriven(self, index: int) -> arb:
        """The sample, less the direct effect of the input at the same instant."""
        if self.lag.contains(0):
            return (self.reading * self._reached(index))[0, 0]
        return self.sample(index)


def _ball(offset: Offset) -> arb:
    return arb(fmpq(offset.numerator, offset.denominator)) if isinstance(offset, Fraction) else arb(offset)


class _Filter:
    """A transfer function in z, run as its difference equation."""

    def __init__(self, ratio: Term, name: str, held: Samples, rounding: Rounding) -> None:
        top, bottom = ([c.real for c in reversed(p.coeffs())] for p in (ratio.numerator, ratio.denominator))
        lag = nearest_integer(ratio.delay) + len(bottom) - len(top)
        if top and lag < 0:
            raise NotApplicableError(f"the {name} is not causal: its output would need future samples")
        self._forward = {lag + i: c / bottom[0] for i, c in enumerate(top) if not c.is_zero()}
        self._back = {i: c / bottom[0] for i, c in enumerate(bottom) if i and not c.is_zero()}
        self.direct = self._forward.pop(0, arb(0))
        self.held, self.rounding = held, rounding
        self.outputs: list[arb] = []

    def undriven(self, index: int) -> arb:
        """The sample, less the direct effect of the input at the same instant."""
        driven = sum((c * self.held(index - i) for i, c in self._forward.items() if i <= index), arb(0))
        return driven - sum(c * self.sample(index - i) for i, c in self._back.items() if i <= index)

    def reader(self, offset: Offset) -> Samples:
        if offset != 0:
            raise NotApplicableError("a system given in z has no output between the samples")
        return self.sample

    def sample(self, index: int) -> arb:
        while (n := len(self.outputs)) <= index:
            self.outputs.append(self.rounding(self.undriven(n) + self.direct * self.held(n)))
        return self.outputs[index]


def signal_samples(signal: Tree, period: Tree, evaluator: Evaluator, rounding: Rounding = arb) -> Samples:
    """The function k ↦ f(kT) of a signal in t or k, or of its transform in s or z."""
    names = symbol_names(signal)
    if "z" in names:
        ratio = read_ratio(signal, "z", evaluator)
        return _Filter(ratio, "signal", lambda index: arb(int(index == 0)), rounding).sample
    if "s" in names:
        system = read_system(signal, "s", evaluator)
        parts = [_Channel(part, evaluator(period).real, None, rounding) for part in system]
        return lambda index: sum((part.sample(index) for part in parts), arb(0))

    def sample(index: int) -> arb:
        # The instant stays exact, so that a jump on a sample falls on the right side.
        at = evaluator.at("t", index * period) if "t" in names else evaluator
        value = at.at("k", index)(signal)
        if not (value.is_finite() and value.imag.contains(0)):
            raise InputError(f"a signal has no real value at sample {index}")
        return value.real

    return sample


class Simulation:
    """The signals of a loop, computed as far as they are asked for.

    With `rigorous`, values are enclosures, which widen by a few bits a period. Without it only the
    centres are carried, as in floating point at the current precision.
    """

    def __init__(self, loop: Loop, evaluator: Evaluator, rigorous: bool = False) -> None:
        self.loop, self._evaluator = loop, evaluator
        self.period = evaluator(loop.period).real
        self._rounding: Rounding = arb if rigorous else arb.mid
        self._controls: list[arb] = []
        self._errors: list[arb] = []
        self._limits = loop.limits and [evaluator(limit).real for limit in loop.limits]
        self.reference = self._samples(loop.reference)
        self._plant = self._path(loop.plant, "plant", self.control)
        self._load = self._load_path()
        controller = read_ratio(loop.controller, "z", evaluator)
        self._controller = _Filter(controller, "controller", self._errors.__getitem__, self._rounding)

    @property
    def is_continuous(self) -> bool:
        """Whether there is an output between the samples."""
        return all(isinstance(part, _Channel) for part in (*self._plant, *self._load))

    def _path(self, tree: Tree, name: str, held: Samples) -> Sequence[_Channel | _Filter]:
        if "z" in symbol_names(tree):
            return [_Filter(read_ratio(tree, "z", self._evaluator), name, held, self._rounding)]
        system = read_system(tree, "s", self._evaluator)
        return [_Channel(part, self.period, held, self._rounding) for part in system]

    def _load_path(self) -> Sequence[_Channel | _Filter]:
        load, path = self.loop.load, self.loop.plant if self.loop.load_path is None else self.loop.load_path
        if load is None:
            return []
        if "s" not in symbol_names(load) or "z" in symbol_names(path):
            return self._path(path, "load's path", self._samples(load))
        signal, system = (read_system(tree, "s", self._evaluator) for tree in (load, path))
        return [_Channel(a * b, self.period, None, self._rounding) for a in signal for b in system]

    def _samples(self, signal: Tree) -> Samples:
        return signal_samples(signal, self.loop.period, self._evaluator, self._rounding)

    def _advance(self) -> None:
        index, controller = len(self._controls), self._controller
        error, direct = self.reference(index), arb(0)
        if self.loop.closed:
            error -= sum(part.undriven(index) for part in self._plant)
            error -= sum(part.sample(index) for part in self._load)
            direct = sum((part.direct for part in self._plant), direct)
        # Direct terms in both the plant and the controller make u(k) depend on itself.
        difference = 1 + controller.direct * direct
        if difference.contains(0) or (self._limits and difference < 0):
            raise NotApplicableError(
                "the loop is not well posed: the direct terms of the plant and the controller "
                "leave the control without a unique value"
            )
        remembered = controller.undriven(index)
        control = (remembered + controller.direct * error) / difference
        if self._limits:
            control = control.max(self._limits[0]).min(self._limits[1])
        error -= direct * control
        wanted = control if self.loop.anti_windup else remembered + controller.direct * error
        self._errors.append(self._rounding(error))
        self._controls.append(self._rounding(control))
        controller.outputs.append(self._rounding(wanted))

    def control(self, index: int) -> arb:
        """u(k), which the hold keeps from kT to (k + 1)T."""
        while len(self._controls) <= index:
            self._advance()
        return self._controls[index]

    def outputs(self, offset: Offset = 0) -> Samples:
        """The function k ↦ y((k + offset)T).

        Making it costs a matrix exponential; each value then costs a product of a row and a column.
        """
        readers = [part.reader(offset) for part in (*self._plant, *self._load)]
        return lambda index: sum((read(index) for read in readers), arb(0))


class Trace(NamedTuple):
    """Signals at `points` instants in each period; every `points`-th entry is a sample."""

    points: int
    time: list[arb]
    reference: list[arb]  # as last sampled
    output: list[arb]
    control: list[arb]


def trace(loop: Loop, periods: int, points: int = 1, values: Values | None = None, bits: int = 64) -> Trace:
    """The loop from t = 0 to periods·T. A plant in z has one point a period, whatever is asked.

    The precision is raised until two runs agree to `bits` bits of each signal's largest value so far.
    """
    last: Trace | None = None
    for precision in precisions(bits):
        with ctx.workprec(precision):
            try:
                run = _run(Simulation(loop, Evaluator(values)), periods, points)
            except ZeroDivisionError:
                continue
            if last and _agree(last.output, run.output, bits) and _agree(last.control, run.control, bits):
                return run
        last = run
    raise LimitError("the simulation does not settle at any precision: a denominator may be zero")


def _run(simulation: Simulation, periods: int, points: int) -> Trace:
    points = points if simulation.is_continuous else 1
    run, offsets = Trace(points, [], [], [], []), [Fraction(i, points) for i in range(points)]
    readers = [(offset, simulation.outputs(offset)) for offset in offsets]
    for index in range(periods + 1):
        reference, control = simulation.reference(index), simulation.control(index)
        for offset, output in readers if index < periods else readers[:1]:
            run.time.append((index + _ball(offset)) * simulation.period)
            run.reference.append(reference)
            run.output.append(output(index))
            run.control.append(control)
    return run


def _agree(rough: list[arb], fine: list[arb], bits: int) -> bool:
    largest, tolerance = arb(2) ** (-4 * bits), arb(2) ** -bits
    for a, b in zip(rough, fine, strict=True):
        largest = largest.max(abs(b.mid()))
        if not abs(a.mid() - b.mid()) <= largest * tolerance:
            return False
    return True
