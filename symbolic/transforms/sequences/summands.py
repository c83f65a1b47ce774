"""Split a z-transform into delayed rational parts, so that no delay is ever multiplied out."""

from itertools import pairwise
from typing import NamedTuple

import sympy as sp

from zderive.common.constants import constants_in
from zderive.common.errors import LimitError, UnsupportedError
from zderive.common.expressions import product
from zderive.common.limits import MAX_DEGREE
from zderive.common.symbols import Root, z
from zderive.symbolic.algebra.constants import settled
from zderive.symbolic.algebra.factors import Factor
from zderive.symbolic.algebra.fractions import is_sum_of_fractions
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.ratio import Ratio, powers_of
from zderive.symbolic.algebra.rational import factor_powers, read_rational, tidy, uncancelled
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.reading import uncancelled_product
from zderive.symbolic.systems.transfer_function import TransferFunction

_MAX_COMBINED_TERMS = 4  # one fraction of n modes has about 2^n terms
_MAX_GAP = 8  # powers of z further apart in a numerator belong to different delays
_MAX_PULSES = 3  # a mode that would need more to correct its first samples is shifted instead


_Z = TransferFunction(sp.S.One, (Factor(Polynomial((sp.S.One, sp.S.Zero), z)),), (), z)

Separated = tuple[dict[int, sp.Expr], list[tuple[int, TransferFunction]]]


class Summand(NamedTuple):
    """z^-delay · e^(rate/z) · rational."""

    rational: sp.Expr
    delay: sp.Expr = sp.S.Zero
    rate: sp.Expr = sp.S.Zero


def summands(transform: sp.Expr) -> list[Summand]:
    """Separate the delays in parameters, the factors e^(a/z), and the terms of a long or delayed sum."""
    groups: dict[tuple[sp.Expr, sp.Expr, int], list[sp.Expr]] = {}
    for place, (term, is_mode) in enumerate(_distributed(transform)):
        delay, rate, rest = sp.S.Zero, sp.S.Zero, []
        for factor in sp.Mul.make_args(term):
            if factor.is_Pow and factor.base in (z, 1 / z) and not factor.exp.is_number:
                delay -= factor.exp if factor.base == z else -factor.exp
            elif isinstance(factor, sp.exp) and factor.has(z) and not tidy(factor.args[0] * z).has(z):
                rate += tidy(factor.args[0] * z)
            else:
                rest.append(factor)
        if delay.has(z):
            raise UnsupportedError("expected a ratio of polynomials in z, but z appears in an exponent")
        groups.setdefault((delay, rate, place if is_mode else -1), []).append(uncancelled_product(*rest))
    return [Summand(sp.Add(*terms), delay, rate) for (delay, rate, _), terms in groups.items()]


def with_one_delay(transform: sp.Expr, subject: str) -> Summand:
    """A transform as one delayed ratio of polynomials, which `subject` must be."""
    parts = summands(transform)
    if len({part.delay for part in parts}) > 1 or any(part.rate != 0 for part in parts):
        raise UnsupportedError(f"{subject} must be a ratio of polynomials in z, with at most one delay")
    return Summand(sp.Add(*(part.rational for part in parts)), parts[0].delay)


def _distributed(transform: sp.Expr, is_mode: bool = False) -> list[tuple[sp.Expr, bool]]:
    factors = sp.Mul.make_args(transform)
    for place, factor in enumerate(factors):
        is_long = is_sum_of_fractions(factor, z) and (
            len(factor.args) > _MAX_COMBINED_TERMS
            or factor.has(Root, sp.sin, sp.cos)
            or len({min(0, dict(factor_powers(term, z)[1]).get(z, 0)) for term in factor.args}) > 1
        )
        if factor.is_Add and (is_long or not factor.is_rational_function(z)):
            others = factors[:place] + factors[place + 1 :]
            terms = (product(term, *others) for term in factor.args)
            return [part for term in terms for part in _distributed(term, is_mode or is_long)]
    return [(transform, is_mode)]


def separated(rational: sp.Expr | TransferFunction, may_shift: bool = True) -> Separated:
    """A rational function as pulses, by their k, and as proper fractions, each with its delay."""
    pulses: dict[int, sp.Expr] = {}
    fractions: list[tuple[int, TransferFunction]] = []
    pending = [(0, rational)] if isinstance(rational, TransferFunction) else _far_apart(rational)
    while pending:
        delay, system = pending.pop(0)
        if system.gain == 0:
            continue
        system = system.cancelled()
        at_origin = system.poles_at(0)
        order = system.order - max(0, at_origin)
        if order > MAX_DEGREE:
            raise LimitError(f"the order is more than {MAX_DEGREE}, which is the limit")
        if not order or system.excess < 0:
            top, bottom = system.top, system.bottom.shifted(-system.order) if not order else system.bottom
            early = (top // bottom).shifted(-1).shifted(1) if order else top
            for n, c in enumerate(reversed(early.coefficients)):
                place = delay - n + (0 if order else system.order)
                pulses[place] = settled(pulses.get(place, 0) + c)
            pending += [(delay, _with_top(system, top - early * bottom))] if order else []
            continue
        shift = max(0, min(at_origin + 1, system.excess))
        corrections = at_origin + 1 - shift
        if may_shift and corrections > 1 and (parts := _delayed_parts(system.top, order, corrections)):
            pending[:0] = [(delay, _with_top(system, part)) for part in parts]
            continue
        if not (may_shift and not corrections and (at_origin > 0 or order == 1)) and at_origin <= _MAX_PULSES:
            shift = 0
        fractions.append((delay + shift, (system * _Z**shift).cancelled() if shift else system))
    return {place: value for place, value in pulses.items() if value != 0}, fractions


def _with_top(system: TransferFunction, top: Polynomial) -> TransferFunction:
    return TransferFunction.of(top) * TransferFunction(sp.S.One, (), system.denominator, z)


def _delayed_parts(top: Polynomial, order: int, corrections: int) -> list[Polynomial]:
    """A numerator cut at its widest gap. One with no gap is cut into terms, if each gives a single mode."""
    powers = [n for n in range(top.degree + 1) if top[n] != 0]
    gap, cut = max((high - low, high) for low, high in pairwise(powers))
    if gap > 1:
        return [high := top.shifted(-cut).shifted(cut), top - high]
    is_worth_it = order == 1 and corrections > _MAX_PULSES
    return [Polynomial((top[n],), z).shifted(n) for n in reversed(powers) if is_worth_it]


def _far_apart(rational: sp.Expr) -> list[tuple[int, TransferFunction]]:
    """The parts of a fraction with their delays, where its powers of z are too far apart to multiply out."""
    if not reaches_far(rational) and not _has_related_angles(rational):
        return [(0, TransferFunction.read(rational, z))]
    top, bottom = uncancelled(rational, z)
    field, numerator = read_rational(_in_one_angle(top, bottom), z, bottom)
    write, unit, denominator = Writer(field, z), field.read(z), field.read(bottom)
    powers = powers_of(numerator.numerator, field.index(z))
    lag = min(powers_of(denominator.numerator, field.index(z)))
    clusters: list[list[int]] = []
    for power in sorted(powers, reverse=True):
        if not clusters or clusters[-1][-1] - power > _MAX_GAP:
            clusters.append([])
        clusters[-1].append(power)
    parts = []
    for cluster in clusters:
        delay = max(0, lag - cluster[0] - _MAX_GAP)
        terms = (Ratio(powers[n], numerator.denominator) * unit ** (n + delay) for n in cluster)
        parts.append((delay, TransferFunction.read(write(sum(terms, unit * 0) / denominator), z)))
    return parts


def is_one_fraction(transform: sp.Expr) -> bool:
    """Whether it is a real ratio of polynomials that can be inverted as it stands, and not in parts."""
    factors = sp.Mul.make_args(transform)
    if (
        transform.has(sp.I)
        or _has_related_angles(transform)
        or not all(f.is_rational_function(z) for f in factors)
    ):
        return False
    is_near = bool(constants_in(transform)) or not reaches_far(transform)
    return is_near and not any(is_sum_of_fractions(factor, z) for factor in factors)


def reaches_far(transform: sp.Expr) -> bool:
    """Whether it holds a long delay, or one in parameters."""
    powers = (p.exp for p in transform.atoms(sp.Pow) if p.base == z)
    return any(not (n.is_Integer and abs(n) <= _MAX_GAP) for n in powers)


def _has_related_angles(rational: sp.Expr) -> bool:
    angles = {wave.args[0] for wave in rational.atoms(sp.sin, sp.cos)}
    return len(angles) > 1 and _in_one_angle(*(sides := uncancelled(rational, z))) != sides[0]


def _in_one_angle(top: sp.Expr, bottom: sp.Expr) -> sp.Expr:
    """cos(nx + y) above written out in the x of the poles, so that what cancels in a residue shows."""
    angles = {wave.args[0] for wave in bottom.atoms(sp.cos)}
    if len(angles) != 1:
        return top
    (angle,) = angles
    size, unit = angle.as_coeff_Mul()
    x, y = sp.Dummy(), sp.Dummy()
    changes = {}
    for wave in top.atoms(sp.sin, sp.cos):
        n = sp.floor(sp.expand(wave.args[0]).as_coefficients_dict().get(unit, 0) / size)
        if 0 < abs(n) <= _MAX_GAP and wave.args[0] != angle:
            rest = sp.expand(wave.args[0] - n * angle)
            changes[wave] = sp.expand_trig(wave.func(n * x + y)).xreplace({x: angle, y: rest})
    return top.xreplace(changes)
