"""Linear difference equations with constant coefficients, and their transfer functions."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.function import AppliedUndef

from zderive.common.errors import InputError, LimitError, UnsupportedError
from zderive.common.expressions import product
from zderive.common.limits import MAX_DEGREE, MAX_EXPONENT
from zderive.common.notation import label
from zderive.common.symbols import T, k, s, t, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.algebra.rational import cancelled, coefficients, tidy, uncancelled
from zderive.symbolic.reading import uncancelled_product
from zderive.symbolic.transforms.sequences.pieces import line, whole_shifts
from zderive.symbolic.transforms.sequences.summands import summands, with_one_delay
from zderive.symbolic.working import Step, Text, Working

Taps = Mapping[sp.Expr, sp.Expr]  # the coefficient of x(k + shift), by shift


@dataclass(frozen=True)
class Recurrence:
    """Σ a y(k + i) = Σ b u(k + j) over all inputs, plus a `forcing` in k."""

    output: str
    taps: Mapping[int, sp.Expr]
    inputs: Mapping[str, Taps]
    forcing: sp.Expr = sp.S.Zero

    @property
    def lowest(self) -> int:
        """The earliest shift of the output."""
        return min(self.taps)

    @property
    def highest(self) -> int:
        """The latest shift of the output."""
        return max(self.taps)

    @property
    def equation(self) -> sp.Eq:
        """The output on the left, and all else on the right."""
        driving = (_tapped(name, taps) for name, taps in self.inputs.items())
        return sp.Eq(_tapped(self.output, self.taps), sp.Add(*driving, self.forcing), evaluate=False)

    @property
    def delays(self) -> list[sp.Expr]:
        """The delays of the inputs that are in parameters."""
        return [-shift for taps in self.inputs.values() for shift in taps if shift.free_symbols]

    def shifted(self, by: int) -> "Recurrence":
        """The same equation with k + by for k."""
        return replace(
            self,
            taps={i + by: a for i, a in self.taps.items()},
            inputs={name: {j + by: b for j, b in taps.items()} for name, taps in self.inputs.items()},
            forcing=self.forcing.xreplace({k: k + by}),
        )


def _tapped(name: str, taps: Taps) -> sp.Expr:
    return sp.Add(*(product(c, label(name, k + shift)) for shift, c in taps.items()))


def polynomial_of(taps: Taps) -> sp.Expr:
    """What the shift theorem makes of a signal's taps."""
    return sp.Add(*(c * z**shift for shift, c in taps.items()))


def signal_names(expression: sp.Basic) -> list[str]:
    """The signals in an expression, by name."""
    return sorted({sample.func.__name__ for sample in expression.atoms(AppliedUndef)})


def in_samples(equation: sp.Eq) -> sp.Eq:
    """The equation with y(n + 1) and y(kT + T) written y(k + 1), and y(2T) written y(2)."""
    sides = sp.Tuple(*equation.args)
    samples = sides.atoms(AppliedUndef)
    if not any(sample.has(k) for sample in samples) and any(x.has(sp.Symbol("n")) for x in samples):
        sides = sides.xreplace({sp.Symbol("n"): k})
    timed = (sample for sample in sides.atoms(AppliedUndef) if sample.has(T) and len(sample.args) == 1)
    return sp.Eq(*sides.xreplace({x: x.func(sp.expand(x.args[0] / T)) for x in timed}), evaluate=False)


def choose_output(equation: sp.Eq, inputs: Collection[str] = (), started: Collection[str] = ()) -> str:
    """The signal that is not an input: the one with initial values, or else y, or else the left side's."""
    candidates = [name for name in signal_names(equation) if name not in inputs]
    on_the_left = [name for name in signal_names(equation.lhs) if name in candidates]
    for guesses in (candidates, [n for n in candidates if n in started], on_the_left, {"y"} & {*candidates}):
        if len(guesses) == 1:
            return next(iter(guesses))
    if not candidates:
        raise InputError("the equation has no unknown sequence, such as y(k)")
    raise InputError(f"cannot tell which of {', '.join(candidates)} is the output; put it alone on the left")


def read_recurrence(equation: sp.Eq, output: str) -> Recurrence:
    """Sort an equation's terms by signal and shift."""
    if equation.has(s, z, t):
        raise InputError("a difference equation is in k alone, but this one holds s, z or t")
    samples = {sample: sp.Dummy() for sample in sp.ordered(equation.atoms(AppliedUndef))}
    gap = (equation.lhs - equation.rhs).xreplace(samples)
    taps: dict[str, dict[sp.Expr, sp.Expr]] = {}
    for sample, unknown in samples.items():
        coefficient, found = gap.diff(unknown), line(sample.args[0]) if len(sample.args) == 1 else None
        if coefficient.has(*samples.values()):
            raise UnsupportedError(f"the equation is not linear in {sample}")
        if coefficient.has(k):
            raise UnsupportedError(f"the coefficient of {sample} varies with k; it must be constant")
        if found is None or found[0] != 1 or not (found[1].is_Integer or found[1].free_symbols):
            raise UnsupportedError(f"{sample} is not a sample at k plus a whole number")
        if found[1].is_Integer and abs(found[1]) > MAX_EXPONENT:
            raise LimitError(f"a shift of more than {MAX_EXPONENT} samples is past the limit")
        if not is_zero(coefficient):
            taps.setdefault(sample.func.__name__, {})[found[1]] = coefficient
    own = taps.pop(output, {})
    if not own:
        raise InputError(f"the equation does not determine {output}: it is absent, or its terms cancel")
    if any(shift.free_symbols for shift in own):
        raise UnsupportedError(f"the shifts of the output {output} must be numbers")
    sign = -1 if own[max(own)].could_extract_minus_sign() else 1
    return Recurrence(
        output,
        {int(shift): sign * a for shift, a in own.items()},
        {name: {shift: -sign * b for shift, b in found.items()} for name, found in taps.items()},
        -sign * gap.xreplace(dict.fromkeys(samples.values(), sp.S.Zero)),
    )


def transform_name(signal: str) -> sp.Expr:
    """Y(z) for y."""
    return label(signal[0].upper() + signal[1:], z)


def transfer_function(recurrence: Recurrence, source: str, assumptions: Assumptions) -> Working:
    """Output over one input, from rest and with any other input at zero."""
    if recurrence.forcing != 0:
        raise InputError(
            f"the term {recurrence.forcing} belongs to no signal, so there is no transfer function"
        )
    below, above = polynomial_of(recurrence.taps), polynomial_of(recurrence.inputs[source])
    output, driving = transform_name(recurrence.output), transform_name(source)
    ratio = uncancelled_product(above, 1 / below)
    answer = sp.Add(*(product(z**-part.delay, _tidied(part.rational)) for part in summands(ratio)))
    text = Text("From rest, a shift of {} samples is a factor {}.", sp.Symbol("n"), z ** sp.Symbol("n"))
    steps = [
        Step("shift", text, product(below, output), product(above, driving)),
        Step("divide", "Divide.", output / driving, ratio),
    ]
    if answer != ratio:
        steps.append(Step("combine", "Write it in factors.", ratio, answer))
    notes: list[Text | str] = [
        Text("The input {} is taken as zero.", sp.Symbol(name))
        for name in recurrence.inputs
        if name != source
    ]
    if not recurrence.delays and (common := tidy(cancelled(ratio, z), z)).atoms(sp.Add):
        notes.append(Text("The factor {} cancels, but initial values can still excite its modes.", common))
    if any((shift - recurrence.highest).is_positive for shift in recurrence.inputs[source]):
        notes.append("The output depends on later inputs, so the system is not causal.")
    conditions = (
        *whole_shifts(recurrence.delays),
        *nonzero(recurrence.taps[recurrence.highest], assumptions),
    )
    return Working(answer, tuple(steps), distinct(conditions), notes=tuple(notes))


def _tidied(rational: sp.Expr) -> sp.Expr:
    """Factored, unless cancelling would turn a long running sum into all its terms."""
    is_long = any(p.base == z and abs(p.exp) > MAX_DEGREE for p in rational.atoms(sp.Pow))
    return rational if is_long and cancelled(rational, z).atoms(sp.Add) else tidy(rational, z)


def recurrence_of(system: sp.Expr, output: str, source: str, assumptions: Assumptions) -> Working:
    """The equation that gives the latest output from earlier ones. Typed factors are not cancelled."""
    whole = with_one_delay(system, "the system")
    top, bottom = (coefficients(side, z) for side in uncancelled(whole.rational, z))
    lead, lag = bottom[0], len(bottom) - len(top) + whole.delay
    own = {-n: tidy(a / lead) for n, a in enumerate(bottom) if a != 0}
    taps = {-lag - n: tidy(b / lead) for n, b in enumerate(top) if b != 0}
    below, above = polynomial_of(own), polynomial_of(taps)
    earlier = {shift: -a for shift, a in own.items() if shift}
    answer = sp.Eq(label(output, k), _tapped(output, earlier) + _tapped(source, taps), evaluate=False)
    recurrence = Recurrence(output, own, {source: taps})
    steps = (
        Step(
            "delay-form",
            Text("Write it in powers of {}, with a leading 1 below.", 1 / z),
            system,
            product(above, 1 / below),
        ),
        Step(
            "cross-multiply",
            "Multiply across.",
            product(below, transform_name(output)),
            product(above, transform_name(source)),
        ),
        Step("shift", Text("Each factor {} is a delay of one sample.", 1 / z), *recurrence.equation.args),
    )
    notes = ("The output depends on later inputs, so the system is not causal.",) if lag.is_negative else ()
    conditions = distinct((*whole_shifts([whole.delay]), *nonzero(lead, assumptions)))
    return Working(answer, steps, conditions, notes=notes)
