"""The transform pairs: one mode as a time signal, a Laplace transform and a z-transform."""

import math
from collections import defaultdict

import sympy as sp

from zderive.common.expressions import applied, product, raised, summed
from zderive.common.symbols import s, t, z
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.systems.modes.expansion import Mode, Wave

WAVES = {"cos": sp.cos, "sin": sp.sin}


def time_signal(mode: Mode, time: sp.Expr = t) -> sp.Expr:
    """weight · t^n e^(at) cos(bt), or with the sine."""
    growth = applied(sp.exp, product(mode.pole.real, time))
    wave = applied(WAVES[mode.wave], product(mode.pole.imag, time))
    return product(mode.weight, raised(time, mode.power), growth, wave)


def laplace_transform(mode: Mode) -> sp.Expr:
    """The real or imaginary part of weight · n!/(s - p)^(n + 1)."""
    order, shifted, frequency = mode.power + 1, _less(s, mode.pole.real), mode.pole.imag
    scale = product(mode.weight, sp.Integer(math.factorial(mode.power)))
    if not mode.pole.is_pair:
        return product(scale, raised(shifted, -order))
    terms = (
        product((-1) ** (i // 2) * math.comb(order, i), raised(shifted, order - i), raised(frequency, i))
        for i in range(mode.wave == "sin", order + 1, 2)
    )
    return product(scale, summed(*terms), raised(summed(raised(shifted, 2), raised(frequency, 2)), -order))


def _less(variable: sp.Symbol, root: sp.Expr) -> sp.Expr:
    return summed(variable, -root if root.as_coeff_Mul()[1].is_Add else product(-1, root))


def _eulerian(power: int) -> list[int]:
    """The coefficients of P, lowest first, in sum of k^n x^k = P(x)/(1 - x)^(n + 1)."""
    if power == 0:
        return [1]
    return [
        sum((-1) ** j * math.comb(power + 1, j) * (i - j) ** power for j in range(i + 1))
        for i in range(power + 1)
    ]


def sequence_transform(
    power: int,
    ratio: sp.Expr,
    angle: sp.Expr = sp.S.Zero,
    wave: Wave = "cos",
    phase: sp.Expr = sp.S.Zero,
    offset: sp.Expr = sp.S.Zero,
) -> sp.Expr:
    """The z-transform of (k + offset)^power · ratio^k · wave(angle·(k + offset) + phase), for k ≥ 0.

    For a pair, numerator and denominator are multiplied by the conjugate denominator, so every
    term is a single cosine or sine, as in the tables.
    """
    order, factor = power + 1, _less(z, ratio)
    if angle != 0:
        factor = summed(raised(z, 2), product(-2, ratio, applied(sp.cos, angle), z), _times(ratio, 2))
    if offset == 0 and phase == 0 and wave == "cos" and angle == 0 and power < 3 and not ratio.has(sp.Add):
        top = [z, product(ratio, z), product(ratio, z, summed(z, ratio))][
            power
        ]  # the commonest, as tables have them
        return product(top, raised(factor, -order))
    series: dict[int, sp.Expr] = defaultdict(int)  # over (1 - x)^order, by power of x = ratio·e^(j angle)/z
    for n in range(order) if offset != 0 else [power]:
        scale = math.comb(power, n) * offset ** (power - n)
        for i, count in enumerate(_eulerian(n)):
            for j in range(power - n + 1):
                series[i + j] += scale * count * (-1) ** j * math.comb(power - n, j)
    conjugates = range(order + 1) if angle != 0 else [0]
    degree = order if angle == 0 else 2 * order
    terms = (
        (c * (-1) ** j * math.comb(order, j), i + j, _wave(wave, angle, offset + i - j, phase))
        for i, c in series.items()
        for j in conjugates
    )
    numerator = summed(
        *(product(c, _times(ratio, n), raised(z, degree - n), x) for c, n, x in terms if c != 0 and x != 0)
    )
    return product(tidy(numerator, z), raised(factor, -order))


def _times(ratio: sp.Expr, count: int) -> sp.Expr:
    """The ratio of a sequence over so many samples."""
    is_plain = isinstance(ratio, sp.exp) and not ratio.has(sp.Add)
    return applied(sp.exp, product(count, ratio.exp)) if is_plain else raised(ratio, count)


def _wave(wave: Wave, angle: sp.Expr, multiple: sp.Expr, phase: sp.Expr) -> sp.Expr:
    if angle == 0 or phase != 0 or not multiple.is_Add or multiple.as_coeff_Add()[0] > 0:
        return applied(WAVES[wave], product(angle, multiple) + phase)
    # Tables write cos((1 - m)bT), and SymPy would turn it round.
    turned = product(angle, -multiple)
    return sp.cos(turned, evaluate=False) if wave == "cos" else -sp.sin(turned, evaluate=False)


def sampled_transform(mode: Mode, period: sp.Expr, offset: sp.Expr = sp.S.Zero) -> sp.Expr:
    """The sum over k ≥ 0 of f((k + offset)T) z^-k, for the mode's time signal f."""
    exponent, angle = (product(part, period) for part in (mode.pole.real, mode.pole.imag))
    entry = sequence_transform(mode.power, applied(sp.exp, exponent), angle, mode.wave, offset=offset)
    return product(mode.weight, raised(period, mode.power), applied(sp.exp, product(exponent, offset)), entry)
