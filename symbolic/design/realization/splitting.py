"""Split a transfer function into real sections of first and second order, as a product or as a sum."""

import math
from dataclasses import dataclass, field

import sympy as sp

from zderive.common.errors import UnsupportedError
from zderive.common.symbols import z
from zderive.symbolic.algebra.constants import settled
from zderive.symbolic.algebra.factors import Factor, Factors, degree_of, expanded, gathered
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.roots import real_factors
from zderive.symbolic.algebra.signs import remembered, sample_ball
from zderive.symbolic.design.realization.sections import Section, in_listed_order, polynomial_of, weights
from zderive.symbolic.design.synthesis.diophantine import inverse_at_roots
from zderive.symbolic.systems.transfer_function import TransferFunction


@dataclass
class _Stage:
    """A section of a cascade while it is being filled."""

    poles: list[Factor]
    zeros: list[Factor] = field(default_factory=list)
    delay: int = 0

    @property
    def reach(self) -> int:
        """The longest delay in the numerator."""
        return self.delay + degree_of(self.zeros)

    @property
    def room(self) -> int:
        """How much more the numerator can take without a further delay element."""
        return degree_of(self.poles) - self.reach

    @property
    def section(self) -> Section:
        """With its factors multiplied out."""
        b, a = (expanded(side, z).coefficients for side in (self.zeros, self.poles))
        return Section(weights(b, self.delay), weights(a), gathered(self.poles))


def series_sections(system: TransferFunction) -> tuple[Section, list[Section]]:
    """The gain with any long delay, and the sections. Each zero joins the nearest poles that have room."""
    zeros, poles = (
        [Factor(p) for p, n in _real(in_listed_order(side)) for _ in range(n)]
        for side in (system.numerator, system.denominator)
    )
    stages = [_Stage([factor]) for factor in poles]
    for zero in sorted(zeros, key=lambda factor: -factor.degree):
        free = [stage for stage in stages if stage.room > 0]
        free.sort(key=lambda stage: (stage.room < zero.degree, _distance(zero, stage.poles[0])))
        if not free:
            stages.append(_Stage([], [zero]))
            continue
        if free[0].room < zero.degree and len(free) > 1:  # a pair of zeros over two real poles
            free[0].poles += free[1].poles
            stages = [stage for stage in stages if stage is not free[1]]
        free[0].zeros.append(zero)
    delay = system.excess
    for stage in stages:
        stage.delay = min(delay, max(stage.room, 0))
        delay -= stage.delay
    if last := next((stage for stage in stages if delay and stage.reach + delay <= 2), None):
        last.delay, delay = last.delay + delay, 0
    gain = settled(system.top.lead / system.bottom.lead)
    return Section(weights([gain], delay)), [stage.section for stage in stages]


def parallel_sections(system: TransferFunction) -> tuple[Section, list[Section]]:
    """A delay in front, and the partial fractions in 1/z. A repeated pole stays in one section."""
    whole = Section.of(system)
    # Left in, a long delay would become a long polynomial part whose terms nearly cancel.
    delay = min(whole.b) if max(whole.b) > whole.order else 0
    top = _reversed(polynomial_of(whole.b)).shifted(min(whole.b) - delay)  # here z stands for 1/z
    bottom = _reversed(polynomial_of(whole.a))
    quotient = top // bottom
    sections = [Section(weights(quotient.coefficients[::-1]))] if quotient else []
    for factor in _real(in_listed_order(whole.poles, in_delays=True)):
        power = _reversed(factor.polynomial**factor.multiplicity)
        share = top % power * inverse_at_roots(bottom // power, power) % power
        sections.append(
            Section(weights(share.coefficients[::-1]), weights(power.coefficients[::-1]), (factor,))
        )
    return Section({delay: sp.S.One}), sections


def _reversed(polynomial: Polynomial) -> Polynomial:
    return Polynomial.of(polynomial.coefficients[::-1], z)


@remembered
def _real(factors: Factors) -> Factors:
    """Monic factors of first and second order."""
    found = []
    for factor in factors:
        polynomial = factor.polynomial
        if polynomial.degree <= 2:
            found.append(Factor(polynomial.monic(), factor.multiplicity))
        elif names := sorted(x.name for x in polynomial.parameters):
            raise UnsupportedError(
                f"a factor of degree {polynomial.degree} splits only numerically: give a value to "
                f"{', '.join(names)}, or use the direct or standard structure"
            )
        else:
            found += [part for part, _ in real_factors(factor)]
    return tuple(found)


def _distance(first: Factor, second: Factor) -> float:
    """Between the nearest roots of two factors. With parameters, any pairing is as good as another."""
    if first.polynomial.parameters or second.polynomial.parameters:
        return math.inf

    def roots(factor: Factor) -> list[complex]:
        _, c1, *rest = (complex(sample_ball(c)) for c in factor.polynomial.coefficients)
        return [-c1 / 2 + sign * (c1 * c1 / 4 - c2) ** 0.5 for c2 in rest for sign in (1, -1)] or [-c1]

    return min(abs(p - q) for p in roots(first) for q in roots(second))
