"""The inverse z-transform: pulses, delayed proper fractions and power series, each in its own way."""

from dataclasses import replace

import sympy as sp

from zderive.common.errors import UnsupportedError
from zderive.common.expressions import product
from zderive.common.limits import MAX_DEGREE
from zderive.common.symbols import k, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.sequence import Sequence, formula, geometric
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.transforms.sequences.functions import (
    power_series,
    read_off,
    separate_functions,
    unknown_inverse,
)
from zderive.symbolic.transforms.sequences.pieces import whole_shifts
from zderive.symbolic.transforms.sequences.proper import is_outside, sequence_of
from zderive.symbolic.transforms.sequences.regions import Region, in_words
from zderive.symbolic.transforms.sequences.summands import Summand, separated, summands
from zderive.symbolic.working import Step, Text


class Inversion:
    """The `sequence` whose transform converges in `region`, or by default outside all its poles.

    Without `shift`, a short delay is left in its fraction as a pole at the origin.

    Attributes:
        pulses: The samples that were read off the transform, by their k.
        fractions: For each delay, the proper fraction that it multiplies and the sequence of that.
        series_steps: The working of the parts that are not rational.
    """

    def __init__(
        self,
        transform: sp.Expr | TransferFunction,
        assumptions: Assumptions,
        names: Names,
        region: Region | None = None,
        shift: bool = True,
    ) -> None:
        self._assumptions, self._names, self._region, self._shift = assumptions, names, region, shift
        self._given = transform.given if isinstance(transform, TransferFunction) else transform
        self._conditions: list[sp.Basic] = []
        self._proper: dict[sp.Expr, list[TransferFunction]] = {}
        self._series: dict[sp.Expr, sp.Expr] = {}
        self.pulses: dict[sp.Expr, sp.Expr] = {}
        self.series_steps: list[Step] = []
        self._separate(transform)
        self.is_two_sided = region is not None or Sequence(pulses=self.pulses).starts_early
        self.fractions = {
            delay: (sp.Add(*(part.shown for part in parts)), self._placed(parts, delay))
            for delay, parts in self._proper.items()
        }
        divisors = {value.as_numer_denom()[1] for value in self.pulses.values()}
        self._conditions += [c for divisor in sp.ordered(divisors) for c in nonzero(divisor, assumptions)]
        self.conditions = distinct(self._conditions)
        self.sequence = self._total()

    def _separate(self, transform: sp.Expr | TransferFunction) -> None:
        if isinstance(transform, TransferFunction):
            undelayed = (
                replace(transform, delay=sp.S.Zero, source=None) if transform.delay != 0 else transform
            )
            self._add_rational(undelayed, transform.delay)
            return
        plain, functions = separate_functions(self._given)
        if self._region is not None:  # the poles of a hyperbolic pair may lie on different sides
            plain = plain.xreplace({f: f.rewrite(sp.exp) for f in plain.atoms(sp.cosh, sp.sinh)})
        for function, factor in functions:
            self._add_function(function, factor)
        for summand in summands(plain):
            if summand.rate == 0:
                self._add_rational(summand.rational, summand.delay)
            else:
                self._add_exponential(summand)

    def _total(self) -> Sequence:
        parts = {delay: sequence for delay, (_, sequence) in self.fractions.items()}
        empty = Sequence(is_two_sided=self.is_two_sided)
        parts |= {delay: replace(parts.get(delay, empty), series=x) for delay, x in self._series.items()}
        prompt = parts.pop(sp.S.Zero, empty)
        pulses = {
            n: self.pulses.get(n, 0) + prompt.pulses.get(n, 0) for n in {**self.pulses, **prompt.pulses}
        }
        return replace(prompt, pulses=pulses, shifts=parts) if self.pulses or parts else prompt

    def _add_pulse(self, place: sp.Expr, value: sp.Expr) -> None:
        sample = tidy(self.pulses.pop(place) + value) if place in self.pulses else value
        if sample != 0:
            self.pulses[place] = sample

    def _add_rational(self, rational: sp.Expr | TransferFunction, delay: sp.Expr) -> None:
        pulses, fractions = separated(rational, self._shift)
        self._conditions += whole_shifts([delay])
        for place, value in pulses.items():
            self._add_pulse(delay + place, value)
        for later, fraction in fractions:
            self._proper.setdefault(delay + later, []).append(fraction)

    def _placed(self, fractions: list[TransferFunction], delay: sp.Expr) -> Sequence:
        known = self._assumptions, self._names, self._conditions
        sequence, outside = sequence_of(fractions, *known), set()
        for pole, terms in sequence.modes.items():
            if self._region and is_outside(pole, terms[0].ratio, self._region, self._given, *known):
                outside.add(pole)
            if delay != 0 or pole in outside or any(term.power for term in terms):
                self._conditions += nonzero(terms[0].ratio, self._assumptions)
        return replace(sequence, outside=frozenset(outside), is_two_sided=self.is_two_sided)

    def _add_series(self, transform: sp.Expr, delay: sp.Expr, tail: sp.Expr, reason: Text) -> None:
        self._series[delay] = self._series.get(delay, 0) + tail
        self.series_steps.append(Step("power-series", reason, transform, tail.xreplace({k: k - delay}), "→"))

    def _add_exponential(self, summand: Summand) -> None:
        """z^-n e^(a/z) is a^(k-n)/(k-n)!, written over k! so that it is defined, and zero, below k = n."""
        pulses, fractions = separated(summand.rational)
        if fractions or any(abs(place) > MAX_DEGREE for place in pulses):
            raise UnsupportedError(
                "e^(a/z) has an inverse in closed form only when times a polynomial in 1/z"
            )
        rate, tail = summand.rate, sp.S.Zero
        for place, value in pulses.items():
            falling = sp.Mul(*(k - n for n in range(place)))
            weight = tidy(value / rate**place) if place < 0 or not rate.is_Symbol else value
            lag = place if weight == value and place > 0 and rate.is_Symbol else 0
            spare = weight.as_powers_dict().get(rate, 0) if rate.is_Symbol else 0
            growth = geometric(rate, k - lag + spare)
            tail += weight / rate**spare * falling * growth / sp.factorial(k - min(place, 0))
            for n in range(-place):
                self._add_pulse(summand.delay + place + n, value * rate**n / sp.factorial(n))
        self._conditions += whole_shifts([summand.delay])
        growth = sp.exp(rate / z)
        self._add_series(
            product(z**-summand.delay, growth, summand.rational), summand.delay, tail, read_off(growth)
        )

    def _add_function(self, function: sp.Expr, factor: sp.Expr) -> None:
        """Add the sequence of a function times a polynomial in 1/z."""

        def inverted(rational: sp.Expr) -> sp.Expr:
            found = Inversion(rational, self._assumptions, self._names, self._region, shift=False)
            parts = [sequence for _, sequence in found.fractions.values()]
            if any(part.outside for part in parts):
                raise unknown_inverse(function)
            self._conditions.extend(found.conditions)
            return sp.Add(*(formula(terms) for part in parts for terms in part.modes.values()))

        if self._region is not None and self._region.outer != sp.oo:
            raise UnsupportedError(f"{in_words(function)} is inverted only in a region that reaches infinity")
        series, tail = power_series(function, inverted), sp.S.Zero
        for summand in summands(sp.powsimp(factor * series.outside)):
            if summand.rate != 0 or not summand.rational.is_rational_function(z):
                raise unknown_inverse(function * factor)
            pulses, fractions = separated(summand.rational)
            if fractions or any(abs(place) > MAX_DEGREE for place in pulses):
                raise unknown_inverse(function * factor)
            for place, value in pulses.items():
                delay = summand.delay + place
                self._conditions += whole_shifts([delay])
                tail += value * series.moved(delay)
                self._add_pulse(delay, value * series.constant)
                for n in range(series.first, -delay if delay.is_Integer else 0):
                    self._add_pulse(delay + n, value * (series.above * series.below).subs(k, n))
        self._add_series(function * factor, sp.S.Zero, tail, series.text)
