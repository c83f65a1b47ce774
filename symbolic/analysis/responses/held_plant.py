"""A held plant's G(z, m) as a sum of shapes in m, each times a transfer function in z.

Between two samples the output is made of the modes of the plant's step response. These are the shapes,
and their weights change from one period to the next as sequences.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from operator import add
from typing import NamedTuple

import sympy as sp

from zderive.common.constants import Constant
from zderive.common.errors import NotApplicableError, UnsupportedError
from zderive.common.expressions import product, size
from zderive.common.symbols import m, s, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.constants import sealed, settled
from zderive.symbolic.algebra.factors import Factor, coprime, expanded, gathered, shared, without
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.rational import degrees
from zderive.symbolic.algebra.signs import vanishes
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.delays import count_periods, split_delays
from zderive.symbolic.systems.modes.expansion import Mode, Wave, expand
from zderive.symbolic.systems.modes.offsets import Case, offset_cases
from zderive.symbolic.systems.modes.pairs import time_signal
from zderive.symbolic.systems.modes.poles import Pole
from zderive.symbolic.systems.transfer_function import TransferFunction, total

_MAX_UNNAMED_SIZE = 8  # nodes
_LONG = 10**5
ADVANCE = TransferFunction(sp.S.One, (Factor(Polynomial.linear(0, z)),), (), z)
DIFFERENCE = TransferFunction(sp.S.One, (Factor(Polynomial.linear(1, z)),), (), z)


class Shaped(NamedTuple):
    """G(z, m) in one case of m, without Jury's delay. Each shape is a mode of weight 1 in m."""

    case: Case
    parts: dict[Mode, TransferFunction]
    tops: dict[Mode, Polynomial]  # the parts, less what is common to them in every case


def named(value: sp.Expr) -> sp.Expr:
    """A coefficient that is not zero, as one constant. It then prints as one name, or in decimals."""
    is_whole = isinstance(value, Constant) or (
        size(value) <= _MAX_UNNAMED_SIZE and not has_long_number(value)
    )
    return value if is_whole else Constant.of(value)


def _coefficient(value: sp.Expr) -> sp.Expr:
    return sp.S.Zero if vanishes(value) else named(value) if value.free_symbols else sealed(value)


def has_long_number(value: sp.Expr) -> bool:
    """Whether typed decimals have multiplied out to a fraction that no one would write."""
    return any(abs(number.p * number.q) > _LONG for number in value.atoms(sp.Rational))


class Term:
    """The part of G(s)/s that has one dead time."""

    def __init__(self, delay: sp.Expr, rational: sp.Expr, period: sp.Expr, assumptions: Assumptions) -> None:
        self.delay, self.rational, names = delay, rational, Names(delay, rational, period, m)
        self.lag = count_periods(delay, period, assumptions, names)
        if not self.lag.whole.is_Integer:
            raise UnsupportedError(
                "the loop can be closed only if its dead time is a known number of periods"
            )
        found, spelled = expand(rational, s, assumptions, names), names.spelled_out
        self.conditions = [*self.lag.conditions, *map(spelled, found.conditions)]
        self.modes = [
            Mode(spelled(x.weight), x.power, Pole(spelled(x.pole.real), spelled(x.pole.imag)), x.wave)
            for x in found.modes
        ]


class HeldPlant:
    """A plant in s behind a zero-order hold. `common` has the factors of G(z, m) that are free of m."""

    def __init__(self, plant: sp.Expr, period: sp.Expr, assumptions: Assumptions) -> None:
        self.period, driven = period, split_delays(product(plant, 1 / s))
        excess = min(bottom - top for top, bottom in (degrees(rational, s) for rational in driven.values()))
        if excess < 1:
            raise NotApplicableError("the plant is improper: it has more zeros than poles")
        self.jumps = excess == 1  # the output jumps with the control
        self.terms = [Term(*pair, period, assumptions) for pair in driven.items()]
        self.modes = [mode for term in self.terms for mode in term.modes]
        rates = {part for mode in self.modes for part in (mode.pole.real, mode.pole.imag)} - {0}
        # The transform of more poles is never short, and is quicker to find if it is sealed from the start.
        is_short = len(rates) < 2 and len(self.modes) < 4
        is_short &= not any(has_long_number(mode.weight) for mode in self.modes)
        self._coefficient = settled if is_short else _coefficient
        ranges = offset_cases([term.lag for term in self.terms], m, assumptions.given(sp.Le(0, m), m < 1))
        cases = {case: self._parts(case) for case in ranges}
        parts = [part for own in cases.values() for part in own.values()] or [TransferFunction.constant(0, z)]
        below = coprime(*(part.denominator for part in parts))
        least = reduce(lambda found, more: gathered((*found, *without(more, found))), below)
        above = reduce(shared, (part.numerator for part in parts))
        self.common = TransferFunction(sp.Integer(bool(self.modes)), above, least, z)
        tops = (
            expanded((*without(least, own), *without(part.numerator, above)), z) * part.gain
            for part, own in zip(parts, below, strict=True)
        )
        self.cases = [Shaped(case, own, {shape: next(tops) for shape in own}) for case, own in cases.items()]

    @property
    def at_samples(self) -> TransferFunction:
        """G(z), which is the value at m = 0, with every pole kept."""
        tops = (top for shape, top in self.cases[0].tops.items() if time_signal(shape, sp.S.Zero) != 0)
        return TransferFunction.of(reduce(add, tops, Polynomial((), z))) * self.common

    def _parts(self, case: Case) -> dict[Mode, TransferFunction]:
        parts: dict[Mode, list[TransferFunction]] = defaultdict(list)
        for term in self.terms:
            is_over, weights = term.lag.advance in case.overrun, defaultdict[Mode, list[Mode]](list)
            for mode in term.modes:
                for shape, weight in self._separated(mode):
                    weights[shape].append(weight)
            hold = DIFFERENCE * ADVANCE ** (is_over - int(term.lag.whole))
            for shape, modes in weights.items():
                parts[shape].append(self._sampled(modes, term.lag.advance - int(is_over)) * hold)
        return {shape: total(terms).cancelled() for shape, terms in parts.items()}

    def _separated(self, mode: Mode) -> Iterator[tuple[Mode, Mode]]:
        """A mode at t = (k + m)T as shapes in m times modes in k, by the addition formulas."""
        pole = Pole(*(product(part, self.period) for part in (mode.pole.real, mode.pole.imag)))
        for power in range(mode.power + 1):
            weight = product(math.comb(mode.power, power), self.period**mode.power, mode.weight)
            shape, rest = Mode(sp.S.One, power, pole), Mode(weight, mode.power - power, pole, mode.wave)
            yield shape, rest
            if pole.is_pair:
                turned: tuple[sp.Expr, Wave] = (-weight, "sin") if mode.wave == "cos" else (weight, "cos")
                yield replace(shape, wave="sin"), replace(rest, weight=turned[0], wave=turned[1])

    def _sampled(self, modes: list[Mode], advance: sp.Expr) -> TransferFunction:
        """The transform over z of some modes of one pole, from its denominator and its first samples."""
        pole, count = modes[0].pole, 1 + max(mode.power for mode in modes)
        root = sp.exp(pole.real) * sp.cos(pole.imag)
        is_real = vanishes(self._coefficient(sp.sin(pole.imag)))  # a pair may fold onto the real axis
        row = [sp.S.One, -root] if is_real else [sp.S.One, -2 * root, sp.exp(2 * pole.real)]
        factor = Factor(Polynomial(tuple(map(self._coefficient, row)), z), count)
        samples = (sp.Add(*(time_signal(mode, n + advance) for mode in modes)) for n in range(factor.degree))
        top = expanded([factor], z) * Polynomial.of(map(self._coefficient, samples), z)
        return TransferFunction.of(top.shifted(-factor.degree)) * TransferFunction(sp.S.One, (), (factor,), z)
