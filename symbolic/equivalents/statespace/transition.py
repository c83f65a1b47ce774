"""e^(At) and its integrals, from the modes of the resolvent."""

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from zderive.common.constants import Constant
from zderive.common.expressions import product
from zderive.common.notation import Formula, label
from zderive.common.symbols import Root, s, t, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.constants import is_long, sealed, sealed_whole
from zderive.symbolic.algebra.digits import digits_for
from zderive.symbolic.algebra.factors import Factor, Factors
from zderive.symbolic.algebra.matrices import horner, settled_entry
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.modes.expansion import Mode, modes_of
from zderive.symbolic.systems.modes.pairs import time_signal
from zderive.symbolic.systems.modes.poles import Pole
from zderive.symbolic.systems.state_space import StateSpace, polynomials
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text

_MAX_COMBINED_TERMS = 8
_MAX_WRITTEN_MODES = 2  # of an entry; one with more is a sum of signals that other entries share
_MAX_PLAIN_RADICAND = 100

_S = TransferFunction.of(Polynomial.linear(0, s))

Samples = tuple[tuple[sp.Expr | int, sp.Expr], ...]  # weights and times
Transforms = list[list[TransferFunction]]


class Transition:
    """The free, step and ramp responses of the state. `conditions` grows as they are asked for."""

    def __init__(self, model: StateSpace, assumptions: Assumptions, names: Names) -> None:
        self._assumptions, self._names, self._characteristic = assumptions, names, model.characteristic
        adjugate = horner(model.characteristic.top.coefficients[:-1], model.A, sp.eye(model.order))
        self._resolvent, self._driven = map(self._over_determinant, (adjugate, model.driven))
        self._modes: dict[TransferFunction, tuple[Mode, ...]] = {}
        self._shared: dict[tuple[TransferFunction, Samples], sp.Expr] = {}
        self.conditions: list[sp.Basic] = []

    def _over_determinant(self, adjugate: list[sp.ImmutableMatrix]) -> Transforms:
        rows = polynomials(adjugate, s)
        return [
            [(TransferFunction.of(top) / self._characteristic).cancelled() for top in row] for row in rows
        ]

    def steps(self, Phi: sp.ImmutableMatrix) -> list[Step]:
        """The working up to e^(At), with the digits that Phi needs of it."""
        signals: dict[TransferFunction, sp.Expr] = {}

        def inverted(entry: TransferFunction) -> sp.Expr:
            if not _is_long(entry):
                return self._signal(entry, ((1, t),))
            new = [x for _, x in _terms(entry) if x not in signals]
            signals.update({x: label(self._names.fresh("f", numbered=True).name, t) for x in new})
            return sp.Add(*(product(c, signals[x]) for c, x in _terms(entry)))

        exponential = _each(self._resolvent, inverted)
        parts = tuple(
            Step("exponential", Text("{} gives", x.expression), signal, self._signal(x, ((1, t),)))
            for x, signal in signals.items()
        )
        modes = [mode for modes in self._modes.values() for mode in modes]
        weights = [self._names.spelled_out(mode.weight) for mode in modes]
        values = self._names.spelled_out(sp.Tuple(*Phi.values()))
        invert = Text("Invert each entry by partial fractions, which gives {}.", Formula("e^(At)"))
        last = Step("exponential", invert, Formula("e^(At)"), exponential, substeps=parts)
        if not signals:
            resolvent = _each(self._resolvent, lambda entry: entry.shown)
            second = Step("resolvent", "Form the resolvent.", Formula("(sI - A)^-1"), resolvent)
        else:  # its coefficients are those of the next step
            text = "Form the resolvent. Each entry is a sum of powers of s over a shared denominator."
            second = Step("resolvent", text, Formula("(sI - A)^-1"), Formula("adj(sI - A)/det(sI - A)"))
        return [
            Step("characteristic", "Find the poles.", Formula("det(sI - A)"), self._characteristic.shown),
            second,
            last if values.free_symbols else last.to_digits(digits_for(values, weights)),
        ]

    def exponential(self, time: sp.Expr) -> sp.ImmutableMatrix:
        """e^(A time)."""
        return _each(self._resolvent, lambda entry: self._value(entry, 0, ((1, time),)))

    def response(self, integrations: int, *samples: tuple[sp.Expr | int, sp.Expr]) -> sp.ImmutableMatrix:
        """The sum of weight · x(time) over `samples`, after a step (1 integration) or a ramp (2)."""
        return _each(self._driven, lambda entry: self._value(entry, integrations, samples))

    def sampled_poles(self, period: sp.Expr) -> Factors:
        """The factors of det(zI - e^(A period)); none if a pole is not known to be real or one of a pair."""
        stated = len(self.conditions)
        modes = self._modes_of((self._characteristic**-1).factored)
        del self.conditions[stated:]  # poles may meet, unless an entry says otherwise
        factors = []
        for pole, power in {mode.pole: mode.power for mode in sorted(modes, key=lambda x: x.power)}.items():
            decay, angle = (product(self._names.spelled_out(x), period) for x in (pole.real, pole.imag))
            if decay.has(Root):
                return ()
            radius = sp.exp(decay)
            row = [1, -2 * radius * sp.cos(angle), radius**2] if pole.is_pair else [1, -radius]
            factors.append(Factor(Polynomial.of(row, z), power + 1))
        return tuple(factors)

    def _value(self, entry: TransferFunction, integrations: int, samples: Samples) -> sp.Expr:
        if not _is_long(entry):
            return self._signal(entry / _S**integrations, samples)
        terms = [(c, (x / _S**integrations, samples)) for c, x in _terms(entry)]
        for key in (key for _, key in terms if key not in self._shared):
            spelled = self._names.spelled_out(signal := self._signal(*key))
            self._shared[key] = sealed_whole(signal) if spelled.has(Root) else sealed(spelled)
        return settled_entry(sum(c * self._shared[key] for c, key in terms))

    def _signal(self, transform: TransferFunction, samples: Samples) -> sp.Expr:
        modes = self._modes_of(transform)
        # The responses to a step and to a ramp start at zero.
        terms = (product(c, time_signal(mode, time)) for mode in modes for c, time in samples if time != 0)
        total = sp.Add(*terms)
        spelled, count = self._names.spelled_out(total), len(sp.Add.make_args(total))
        is_plain_sum = total.has(sp.exp) and not transform.parameters
        if is_plain_sum or is_long(spelled) or spelled.has(Root, Constant) or count > _MAX_COMBINED_TERMS:
            return total
        combined = tidy(total)
        hides_modes = sum(factor.has(sp.exp) for factor in sp.Mul.make_args(combined)) > 1
        return total if hides_modes else min(combined, total, key=sp.count_ops)

    def _modes_of(self, transform: TransferFunction) -> tuple[Mode, ...]:
        if transform not in self._modes:
            expansion = modes_of(transform, self._assumptions, self._names)
            self._modes[transform] = tuple(map(self._readable, expansion.modes))
            self.conditions += expansion.conditions
        return self._modes[transform]

    def _readable(self, mode: Mode) -> Mode:
        """In decimals if its pole is a number with no short form, and else in the names of its radicals."""
        weight, real, imag = map(self._names.spelled_out, (mode.weight, mode.pole.real, mode.pole.imag))
        pole = sp.Tuple(real, imag)
        is_cluttered = any(x.base.is_Integer and x.base > _MAX_PLAIN_RADICAND for x in pole.atoms(sp.Pow))
        if not pole.free_symbols and (is_cluttered or pole.has(Root)):
            return replace(mode, weight=sealed(weight), pole=Pole(sealed(real), sealed(imag)))
        radicals = [(d.value, d.symbol) for d in self._names.definitions if _is_square_root(d.value)]
        return replace(mode, weight=mode.weight.subs(radicals))


def _each(entries: Transforms, function: Callable[[TransferFunction], sp.Expr]) -> sp.ImmutableMatrix:
    return sp.ImmutableMatrix([[function(x) if x.gain != 0 else 0 for x in row] for row in entries])


def _is_long(entry: TransferFunction) -> bool:
    return entry.order - max(0, entry.poles_at(0)) > _MAX_WRITTEN_MODES


def _terms(entry: TransferFunction) -> list[tuple[sp.Expr, TransferFunction]]:
    """Each power of s over the denominator, with its weight."""
    top, below = entry.top, TransferFunction(sp.S.One, (), entry.denominator, s)
    return [(top[n], _S**n * below) for n in range(top.degree + 1) if top[n] != 0]


def _is_square_root(value: sp.Expr) -> bool:
    return bool(value.is_Pow and value.exp == sp.S.Half)
