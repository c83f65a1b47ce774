"""The sequence of a sum of proper fractions in z, with each pole on its side of k = 0."""

import sympy as sp

from zderive.common.constants import constants_in
from zderive.common.errors import NotApplicableError, UnsupportedError
from zderive.common.symbols import Root, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import nonzero
from zderive.symbolic.algebra.rational import cancelled, tidy
from zderive.symbolic.algebra.signs import vanishes
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.modes.expansion import Mode, modes_of
from zderive.symbolic.systems.modes.poles import ORIGIN, Pole, polar
from zderive.symbolic.systems.sequence import Sequence, Term
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.transforms.sequences.regions import Region, in_words, is_within, magnitude
from zderive.symbolic.transforms.sequences.unity import spaced_modes

_MAX_PLAIN_RADIUS = 6  # operations; a longer radius is given a name


def sequence_of(
    fractions: list[TransferFunction], assumptions: Assumptions, names: Names, conditions: list[sp.Basic]
) -> Sequence:
    """The causal sequence of a sum of proper fractions. Its conditions are added to `conditions`."""
    weights: dict[Pole, dict[Mode, list[sp.Expr]]] = {}
    evenly_spaced: dict[Pole, tuple[Term, ...]] = {}
    for fraction in fractions:
        spaced, rest = spaced_modes(fraction)
        for terms in spaced:
            ratio, angle = terms[0].ratio, terms[0].angle
            pole = Pole(ratio * sp.cos(angle), ratio * sp.sin(angle))
            evenly_spaced[pole] = (*evenly_spaced.get(pole, ()), *terms)
            divisors = (ratio**2, *(term.weight.as_numer_denom()[1] for term in terms))
            conditions += [c for divisor in divisors for c in nonzero(divisor, assumptions)]
        expansion = modes_of(rest, assumptions, names)
        conditions += expansion.conditions
        for mode in expansion.modes:
            weights.setdefault(mode.pole, {}).setdefault(mode.unit(), []).append(mode.weight)
    modes, pulses = {}, {}
    for pole, parts in weights.items():
        totals = {u: sp.Add(*own) for u, own in parts.items() if len(own) == 1 or not vanishes(sp.Add(*own))}
        if pole == ORIGIN:
            pulses = {sp.Integer(unit.power): weight for unit, weight in totals.items()}
        elif totals:
            modes[pole] = _terms(pole, totals, assumptions, names)
    for pole, terms in evenly_spaced.items():
        modes[pole] = (*modes.get(pole, ()), *terms)
    return Sequence(modes, pulses)


def _terms(
    pole: Pole, weights: dict[Mode, sp.Expr], assumptions: Assumptions, names: Names
) -> tuple[Term, ...]:
    if pole.imag.has(sp.I):  # at the angle ja, the cosine is cosh(ka) and the sine is j sinh(ka)
        wave = next(wave for wave in pole.real.atoms(sp.cosh) if pole.imag.has(sp.sinh(*wave.args)))
        return tuple(
            Term(
                tidy(w * sp.I if u.wave == "sin" else w), u.power, pole.real / wave, u.wave + "h", *wave.args
            )
            for u, w in weights.items()
        )
    ratio, angle = _polar(pole, assumptions, names) if pole.is_pair else (pole.real, sp.S.Zero)
    return tuple(Term(weight, unit.power, ratio, unit.wave, angle) for unit, weight in weights.items())


def _polar(pole: Pole, assumptions: Assumptions, names: Names) -> tuple[sp.Expr, sp.Expr]:
    radius, angle = polar(pole, assumptions, names)
    if constants_in(radius) and not radius.free_symbols:
        return radius, angle
    is_numbered = names.spelled_out(radius).has(Root) and not radius.has(Root)
    if is_numbered or sp.count_ops(radius) > _MAX_PLAIN_RADIUS or (radius.has(sp.Add) and radius.is_Pow):
        name = names.define("r", radius, numbered=is_numbered)
        radius, angle = name, angle.xreplace({1 / radius: 1 / name})
    if angle.has(sp.acos, sp.atan, sp.atan2, sp.arg):
        angle = names.define("theta", angle, numbered=is_numbered)
    return radius, angle


def is_outside(
    pole: Pole,
    ratio: sp.Expr,
    region: Region,
    transform: sp.Expr,
    assumptions: Assumptions,
    names: Names,
    conditions: list[sp.Basic],
) -> bool:
    """A pole inside the ring gives a right-sided sequence, and one outside it a left-sided one."""
    inner, outer = region.inner or sp.S.Zero, region.outer
    size = magnitude(names.spelled_out(ratio), assumptions)
    inside = inner != 0 and is_within(size, inner, assumptions)
    outside = outer != sp.oo and is_within(outer, size, assumptions)
    if inside and outside:
        raise NotApplicableError("a pole lies on the unit circle, so no region gives a stable sequence")
    if inside or outside:
        return bool(outside)
    if inside is None and outside is None:
        raise UnsupportedError(
            f"cannot tell on which side of the region a pole of size {in_words(size)} lies; use assume"
        )
    if inside is None or outside is None:
        conditions.append(sp.Le(*((size, inner) if inside is None else (outer, size)), evaluate=False))
        return outside is None
    value = names.spelled_out(pole.values[0])
    if transform.is_rational_function(z) and vanishes(cancelled(transform, z).xreplace({z: value})):
        return False  # the delayed copies of this mode cancel, on whichever side they are put
    raise NotApplicableError(
        f"the pole at z = {in_words(value)} lies in the region of convergence, which can hold none"
    )
