"""Pole-zero matching, z = e^(sT), in both directions."""

from dataclasses import dataclass

import sympy as sp

from zderive.common.errors import NotApplicableError
from zderive.common.expressions import product, size
from zderive.common.notation import label
from zderive.common.symbols import s, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.constants import opened
from zderive.symbolic.algebra.factors import Factor
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.algebra.rational import substituted, tidy
from zderive.symbolic.equivalents.discretization.holds import require_proper
from zderive.symbolic.equivalents.discretization.substitution import below_nyquist, whole_delay
from zderive.symbolic.equivalents.discretization.unhold import DELAY_NOTE, split_whole_delay
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.delays import split_delays
from zderive.symbolic.systems.modes.logarithm import continuous_pole
from zderive.symbolic.systems.modes.poles import ORIGIN, Pole, all_poles
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working


@dataclass(frozen=True)
class _Matched:
    """A real factor in s and its image in z; `power` is negative for poles."""

    pole: Pole
    image: sp.Expr
    power: int

    def step(self, forward: bool) -> Step:
        sides = (self.pole.factor(s), self.image)
        return Step(
            "map-root", "Zero:" if self.power > 0 else "Pole:", *(sides if forward else sides[::-1]), "→"
        )


def _zeros_and_poles(
    system: TransferFunction, assumptions: Assumptions, names: Names
) -> tuple[sp.Expr, list[tuple[Pole, int]], list[sp.Basic]]:
    """The ratio of the leading coefficients, each root with its signed multiplicity, and the conditions."""
    if system.gain == 0:
        raise NotApplicableError("the system is zero, so it has no poles or zeros to match")
    system = system.cancelled()
    factors = (*system.numerator, *(Factor(p, -n) for p, n in system.denominator))
    lead = tidy(opened(product(system.gain, *(p.lead**n for p, n in factors))))
    return lead, *all_poles(factors, assumptions, names)


def _image(pole: Pole, period: sp.Expr) -> sp.Expr:
    radius = sp.exp(product(pole.real, period))
    return (
        z**2 - 2 * radius * sp.cos(product(pole.imag, period)) * z + radius**2 if pole.is_pair else z - radius
    )


def _magnitude(pole: Pole, frequency: sp.Expr, period: sp.Expr) -> sp.Expr:
    """|factor(jw)| / |image(e^(jwT))|."""
    radius = sp.exp(product(pole.real, period))
    gaps = (frequency - pole.imag, frequency + pole.imag) if pole.is_pair else (frequency,)
    return sp.sqrt(
        sp.Mul(*((pole.real**2 + g**2) / (1 - 2 * radius * sp.cos(g * period) + radius**2) for g in gaps))
    )


def _added_zeros(factors: list[_Matched], strictly_proper: bool) -> int:
    excess = -sum(f.power * len(f.pole.values) for f in factors)
    return max(excess - strictly_proper, 0)


def _low_frequency_gain(system: sp.Expr, factors: list[_Matched], period: sp.Expr, added: int) -> sp.Expr:
    """The gain in z for which the two systems agree as s -> 0, with s ≈ (z - 1)/T."""
    order = sum(f.power for f in factors if f.pole == ORIGIN)
    at_one = [tidy(f.image.xreplace({z: sp.S.One})) ** -f.power for f in factors if f.pole != ORIGIN]
    bode_gain = substituted(system * s**-order, s, sp.S.Zero)
    return product(bode_gain, period**-order, sp.Rational(1, 2**added), *at_one)


def matched_equivalent(
    plant: sp.Expr,
    period: sp.Expr,
    assumptions: Assumptions,
    strictly_proper: bool = True,
    match_at: sp.Expr | None = None,
) -> Working:
    """Map poles and zeros, put zeros at infinity at z = -1, and match the gain."""
    names = Names(plant, period, *assumptions.facts, *([] if match_at is None else [match_at]))
    terms = split_delays(plant)
    if len(terms) > 1:
        raise NotApplicableError(
            "a sum of differently delayed terms has infinitely many zeros to match; use zoh"
        )
    require_proper(plant, "matched")
    ((delay, system),) = terms.items()
    shift, steps, delay_conditions = whole_delay(delay, period, "matched", assumptions, names)
    lead, found, conditions = _zeros_and_poles(TransferFunction.read(system, s), assumptions, names)
    factors = [_Matched(pole, _image(pole, period), n) for pole, n in found]
    added = _added_zeros(factors, strictly_proper)
    shape = product((z + 1) ** added, *(f.image**f.power for f in factors))
    if match_at is None or match_at == 0:
        gain = _low_frequency_gain(system, factors, period, added)
        needed = [names.spelled_out(f.pole.factor(sp.S.Zero)) for f in factors if f.pole != ORIGIN]
        needed += [1 - sp.cos(f.pole.imag * period) for f in factors if f.pole.is_pair and f.pole.real == 0]
        how = Text("Match the gain at {}, where {}.", sp.Eq(s, 0), sp.Eq(z, 1))
        if any(f.pole == ORIGIN for f in factors):
            how = Text("Match the low-frequency asymptotes, with {} for {}.", product(z - 1, 1 / period), s)
    else:
        conditions += below_nyquist(match_at, period, assumptions, "match_at")
        sizes = (_magnitude(f.pole, match_at, period) ** f.power for f in factors)
        gain = product(lead, (2 * sp.cos(match_at * period / 2)) ** -added, *sizes)
        known = assumptions.given(*conditions)
        pairs = (map(names.spelled_out, (f.pole.real, f.pole.imag)) for f in factors if f.pole.is_pair)
        # A pair whose real part may be 0 can lie on the frequency.
        needed = [x**2 + (match_at**2 - y**2) ** 2 for x, y in pairs if not known.is_nonzero(x)]
        how = Text("Match the magnitudes at {} rad/s.", match_at)
    if any(is_zero(names.spelled_out(value)) for value in needed):
        raise NotApplicableError(
            "a pole or zero lands on the frequency where the gain is matched; choose another match_at"
        )
    conditions += [c for value in needed for c in nonzero(tidy(value), assumptions)]
    mapping = Text("Map each pole and zero by {}.", sp.Eq(z, sp.exp(s * period)))
    steps.append(Step("matched", mapping, substeps=tuple(f.step(forward=True) for f in factors)))
    if added:
        kept = ", keeping one for a sample of delay." if strictly_proper else "."
        steps.append(
            Step(
                "zeros-at-infinity",
                Text("Put the zeros at infinity at {}" + kept, sp.Eq(z, -1)),
                after=(z + 1) ** added,
            )
        )
    steps.append(Step("match-gain", how, label("gain"), gain))
    answer = product(gain, shift, shape)
    return Working(answer, tuple(steps), distinct([*delay_conditions, *conditions]), names.definitions)


def unmatched(
    discrete: TransferFunction, period: sp.Expr, assumptions: Assumptions
) -> tuple[Working, sp.Expr]:
    """The system with poles and zeros at ln(z)/T, and the equivalent that matching it again must give.

    The two discrete systems differ only in zeros at 0 and -1, which stand for zeros at infinity.
    """
    names = Names(discrete.given, period, *assumptions.facts)
    split_whole_delay(discrete)  # refuses a system that is not causal
    lead, found, conditions = _zeros_and_poles(discrete, assumptions, names)
    at_origin = sum(n for pole, n in found if pole == ORIGIN)
    at_nyquist = sum(n for pole, n in found if pole == Pole(-sp.S.One) and n > 0)
    factors = []
    for pole, n in found:
        if pole != ORIGIN and not (pole == Pole(-sp.S.One) and n > 0):
            image, more = continuous_pole(pole, period, assumptions, names, "zero" if n > 0 else "pole")
            factors.append(_Matched(image, tidy(pole.factor(z), z), n))
            conditions += more
    moved = [f for f in factors if f.pole != ORIGIN]
    order = sum(f.power for f in factors if f.pole == ORIGIN)
    at_one = [(tidy(f.image.xreplace({z: sp.S.One})), f) for f in moved]
    conditions += [c for value, _ in at_one for c in nonzero(value, assumptions)]
    ratios = (
        x**n for value, f in at_one for x, n in ((value, f.power), (f.pole.factor(sp.S.Zero), -f.power))
    )
    gain = product(lead, sp.Integer(2**at_nyquist), period**order, *ratios)
    gain = min(gain, tidy(gain), key=size)
    lag = max(-at_origin, 0)
    answer = product(gain, sp.exp(-lag * period * s), *(f.pole.factor(s) ** f.power for f in factors))
    added = _added_zeros(factors, strictly_proper=True)
    if sum(f.power * len(f.pole.values) for f in factors) > 0:
        raise NotApplicableError(
            "without its poles at z = 0 the system has more zeros than poles, so none matches it"
        )
    mapping = Text("Map each pole and zero by {}.", sp.Eq(s, sp.log(z) / period))
    steps = (
        Step("matched", mapping, substeps=tuple(f.step(forward=False) for f in factors)),
        Step("match-gain", "Match the gain at low frequency.", label("gain"), gain),
    )
    notes = [DELAY_NOTE] if lag else []
    if at_origin > 0 or at_nyquist not in (added, _added_zeros(factors, strictly_proper=False)):
        notes.append(
            "Zeros at z = 0 and z = -1 stand for zeros at infinity; matching again changes their number."
        )
    image = discrete.given * z ** -max(at_origin, 0) * ((z + 1) / 2) ** (added - at_nyquist)
    return Working(answer, steps, distinct(conditions), names.definitions, tuple(notes)), image
