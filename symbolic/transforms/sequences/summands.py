"""Split a z-transform into delayed rational parts, so that no delay is ever multiplied out."""

from dataclasses import dataclass

import sympy as sp

from zderive.common.errors import LimitError, UnsupportedError
from zderive.common.expressions import product
from zderive.common.limits import MAX_DEGREE
from zderive.common.symbols import Root, z
from zderive.symbolic.algebra.fractions import is_sum_of_fractions
from zderive.symbolic.algebra.ratio import Ratio, powers_of
from zderive.symbolic.algebra.rational import read_rational, tidy, uncancelled
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.reading import uncancelled_product

_MAX_COMBINED_TERMS = 4  # one fraction of n modes has about 2^n terms
_MAX_GAP = 8  # powers of z further apart in a numerator belong to different delays
_MAX_PULSES = 3  # a pole at 0 of higher order is taken out as a delay


@dataclass(frozen=True)
class Summand:
    """z^-delay · e^(rate/z) · rational."""

    rational: sp.Expr
    delay: sp.Expr = sp.S.Zero
    rate: sp.Expr = sp.S.Zero

    @property
    def transform(self) -> sp.Expr:
        """The summand as one expression."""
        growth = sp.S.One if self.rate == 0 else sp.exp(self.rate / z)
        return product(z**-self.delay, growth, self.rational)


def summands(transform: sp.Expr) -> list[Summand]:
    """Separate the delays in parameters, the factors e^(a/z), and the modes of a long sum."""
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


def _distributed(transform: sp.Expr, is_mode: bool = False) -> list[tuple[sp.Expr, bool]]:
    factors = sp.Mul.make_args(transform)
    for place, factor in enumerate(factors):
        is_long = is_sum_of_fractions(factor, z) and (
            len(factor.args) > _MAX_COMBINED_TERMS or factor.has(Root, sp.sin, sp.cos)
        )
        if factor.is_Add and (is_long or not factor.is_rational_function(z)):
            others = factors[:place] + factors[place + 1 :]
            terms = (product(term, *others) for term in factor.args)
            return [part for term in terms for part in _distributed(term, is_mode or is_long)]
    return [(transform, is_mode)]


def separated(rational: sp.Expr, may_shift: bool = True) -> tuple[dict[int, sp.Expr], list[Summand]]:
    """A rational function as pulses, by their k, and as delayed proper fractions."""
    top, bottom = uncancelled(rational, z)
    top = _in_one_angle(top, bottom)
    field, numerator = read_rational(top, z, bottom)
    index, write, denominator = field.index(z), Writer(field, z), field.read(bottom)
    unit = field.read(z)
    powers = {n: Ratio(c, numerator.denominator) for n, c in powers_of(numerator.numerator, index).items()}
    pulses: dict[int, Ratio] = {}
    fractions = []
    for cluster in _clusters(sorted(powers)):
        part = sum((powers[n] * unit**n for n in cluster), unit * 0) / denominator
        if field.vanishes(part):
            continue
        above, below = powers_of(part.numerator, index), powers_of(part.denominator, index)
        at_origin, order = min(below) - min(above), max(below) - min(below)
        if order > MAX_DEGREE:
            raise LimitError(f"the order is more than {MAX_DEGREE}, which is the limit")
        if not order:
            for n, c in above.items():
                pulses[min(below) - n] = Ratio(c, below[min(below)]) + pulses.get(min(below) - n, 0)
            continue
        while (excess := _excess(part, index)) > 0:
            lead = [powers_of(p, index)[int(p.degrees()[index])] for p in (part.numerator, part.denominator)]
            pulses[-excess] = Ratio(*lead) + pulses.get(-excess, 0)
            part -= Ratio(*lead) * unit**excess
        delay = max(0, min(at_origin + 1, -excess))
        leaves_no_pulse = may_shift and delay == at_origin + 1 and (at_origin > 0 or order == 1)
        delay = delay if leaves_no_pulse or at_origin > _MAX_PULSES else 0
        fractions.append(Summand(write(part * unit**delay), sp.Integer(delay)))
    return {n: write(c) for n, c in pulses.items()}, fractions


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


def _excess(part: Ratio, index: int) -> int:
    return int(part.numerator.degrees()[index] - part.denominator.degrees()[index])


def _clusters(powers: list[int]) -> list[list[int]]:
    found: list[list[int]] = []
    for power in powers:
        if not found or power - found[-1][-1] > _MAX_GAP:
            found.append([])
        found[-1].append(power)
    return found[::-1]
