"""The inverse z-transform: each pole's modes, on the side of k = 0 that the region gives them."""

from dataclasses import dataclass, field

import sympy as sp

from zderive.common.errors import UnsupportedError
from zderive.common.expressions import product
from zderive.common.limits import MAX_DEGREE
from zderive.common.symbols import delta, k, step, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.naming import Names
from zderive.symbolic.transforms.sequences.families import Family, families_of, placed
from zderive.symbolic.transforms.sequences.functions import (
    power_series,
    read_off,
    separate_functions,
    unknown_inverse,
)
from zderive.symbolic.transforms.sequences.pieces import whole_shifts
from zderive.symbolic.transforms.sequences.regions import Region, in_words
from zderive.symbolic.transforms.sequences.summands import Summand, separated, summands
from zderive.symbolic.transforms.sequences.terms import geometric
from zderive.symbolic.working import Text


@dataclass(frozen=True)
class Fraction:
    """A delayed proper fraction, with the families of its undelayed part."""

    summand: Summand
    families: tuple[Family, ...]

    def sequence(self, everywhere: bool, delayed: bool = True) -> sp.Expr:
        """Right at every k ≥ 0, or `everywhere`."""
        delay = self.summand.delay if delayed else sp.S.Zero
        pulses, right, left = (
            sp.Add(*(f.formula(delay) for f in self.families if (f.is_pulses, f.is_left) == kind))
            for kind in ((True, False), (False, False), (False, True))
        )
        if right != 0 and (everywhere or delay != 0):
            right = product(right, step(k - delay))
        if left != 0:
            left = product(left, step(delay - k - 1))
        return sp.Add(pulses, right, left)


@dataclass
class Inverse:
    """A sequence as pulses, delayed fractions and the coefficients of power series."""

    pulses: dict[sp.Expr, sp.Expr] = field(default_factory=dict)
    fractions: list[Fraction] = field(default_factory=list)
    series: list[tuple[Summand, sp.Expr, Text]] = field(default_factory=list)
    conditions: tuple[sp.Basic, ...] = ()
    everywhere: bool = False

    @property
    def pulse_train(self) -> sp.Expr:
        """The pulses alone."""
        return sp.Add(*(value * delta(k - place) for place, value in self.pulses.items()))

    @property
    def starts_early(self) -> bool:
        """Whether there is a pulse before k = 0."""
        return any(place.is_negative for place in self.pulses)

    @property
    def sequence(self) -> sp.Expr:
        """The closed form."""
        tails = (
            product(tail, step(k - part.delay)) if self.everywhere or part.delay != 0 else tail
            for part, tail, _ in self.series
        )
        return sp.Add(self.pulse_train, *(f.sequence(self.everywhere) for f in self.fractions), *tails)

    def add_pulse(self, place: sp.Expr, value: sp.Expr) -> None:
        """Add to the sample at one place."""
        sample = tidy(self.pulses.pop(place) + value) if place in self.pulses else value
        if sample != 0:
            self.pulses[place] = sample


def invert(
    transform: sp.Expr,
    assumptions: Assumptions,
    names: Names,
    region: Region | None = None,
    shift: bool = True,
) -> Inverse:
    """The sequence whose transform converges in `region`, or by default outside all its poles.

    Without `shift`, a short delay is left in its fraction as a pole at the origin.
    """
    inverse = Inverse()
    conditions: list[sp.Basic] = []
    delayed: dict[sp.Expr, list[Summand]] = {}
    plain, functions = separate_functions(transform)
    for function, factor in functions:
        conditions += _add_function(inverse, function, factor, assumptions, names, region)
    for summand in summands(plain):
        pulses, fractions = separated(summand.rational, shift)
        conditions += whole_shifts([summand.delay])
        if summand.rate != 0:
            _add_series(inverse, summand, pulses, bool(fractions))
            continue
        for place, value in pulses.items():
            inverse.add_pulse(summand.delay + place, value)
        for fraction in fractions:
            delayed.setdefault(summand.delay + fraction.delay, []).append(fraction)
    for delay, parts in delayed.items():
        families = families_of([part.rational for part in parts], assumptions, names, conditions, region)
        if region is not None:
            families = [placed(f, region, transform, assumptions, names, conditions) for f in families]
        summand = Summand(sp.Add(*(part.rational for part in parts)), delay)
        inverse.fractions.append(Fraction(summand, tuple(families)))
        for family in families:
            if not family.is_pulses and (delay != 0 or family.is_left or any(t.power for t in family.terms)):
                conditions += nonzero(family.terms[0].ratio, assumptions)
    divisors = {v.as_numer_denom()[1] for v in inverse.pulses.values()}
    conditions += [c for divisor in sp.ordered(divisors) for c in nonzero(divisor, assumptions)]
    inverse.conditions = distinct(conditions)
    inverse.everywhere = region is not None or inverse.starts_early
    return inverse


def _add_series(inverse: Inverse, summand: Summand, pulses: dict[int, sp.Expr], has_poles: bool) -> None:
    """z^-n e^(a/z) is a^(k-n)/(k-n)!, written over k! so that it is defined, and zero, below k = n."""
    if has_poles or any(abs(place) > MAX_DEGREE for place in pulses):
        raise UnsupportedError("e^(a/z) has an inverse in closed form only when times a polynomial in 1/z")
    rate, tail = summand.rate, sp.S.Zero
    for place, value in pulses.items():
        falling = sp.Mul(*(k - n for n in range(place)))
        weight = tidy(value / rate**place) if place < 0 or not rate.is_Symbol else value
        lag = place if weight == value and place > 0 and rate.is_Symbol else 0
        spare = weight.as_powers_dict().get(rate, 0) if rate.is_Symbol else 0
        growth = geometric(rate, k - lag + spare)
        tail += weight / rate**spare * falling * growth / sp.factorial(k - min(place, 0))
        for n in range(-place):
            inverse.add_pulse(summand.delay + place + n, value * rate**n / sp.factorial(n))
    inverse.series.append((summand, tail.xreplace({k: k - summand.delay}), read_off(sp.exp(rate / z))))


def _add_function(
    inverse: Inverse,
    function: sp.Expr,
    factor: sp.Expr,
    assumptions: Assumptions,
    names: Names,
    region: Region | None,
) -> list[sp.Basic]:
    """Add the sequence of a function times a polynomial in 1/z, and give its conditions."""
    conditions: list[sp.Basic] = []

    def inverted(rational: sp.Expr) -> sp.Expr:
        found = invert(rational, assumptions, names, region, shift=False)
        families = [family for fraction in found.fractions for family in fraction.families]
        if any(family.is_left for family in families):
            raise unknown_inverse(function)
        conditions.extend(found.conditions)
        return sp.Add(*(family.formula() for family in families if not family.is_pulses))

    if region is not None and region.outer != sp.oo:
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
            conditions += whole_shifts([delay])
            tail += value * series.moved(delay)
            inverse.add_pulse(delay, value * series.constant)
            for n in range(series.first, -delay if delay.is_Integer else 0):
                inverse.add_pulse(delay + n, value * (series.above * series.below).subs(k, n))
    inverse.series.append((Summand(function * factor), tail, series.text))
    return conditions
