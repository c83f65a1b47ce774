"""Split a transfer function into real sections of first and second order, as a product or as a sum."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import sympy as sp
from flint import acb, acb_mat, acb_poly, ctx

from zderive.common.decimals import decimal
from zderive.common.errors import UnsupportedError
from zderive.common.symbols import z
from zderive.symbolic.algebra.fractions import divide, inverse_modulo
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.algebra.rational import coefficients, from_coefficients, read_rational
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.analysis.loops.decimals import BITS, Constants
from zderive.symbolic.design.realization.sections import UNIT, Section, Weights, dense, root_balls, weights
from zderive.symbolic.systems.modes.poles import pole_factors

Factor = list[sp.Expr]  # 1, c1, c2 of 1 + c1 z^-1 + c2 z^-2


@dataclass
class _Stage:
    """A section of a cascade while it is being filled."""

    poles: list[Factor]
    zeros: list[Factor] = field(default_factory=list)
    delay: int = 0

    @property
    def reach(self) -> int:
        """The longest delay in the numerator."""
        return self.delay + _degree(self.zeros)

    @property
    def room(self) -> int:
        """How much more the numerator can take without a further delay element."""
        return _degree(self.poles) - self.reach


def series_sections(whole: Section) -> tuple[Section, list[Section]]:
    """The gain with any long delay, and the sections. Each zero joins the nearest poles that have room."""
    constants = Constants()
    stages = [_Stage([factor]) for factor in _real_factors(whole.a, constants)]
    for zero in sorted(_real_factors(whole.b, constants), key=len, reverse=True):
        free = [stage for stage in stages if stage.room > 0]
        free.sort(key=lambda stage: (stage.room < len(zero) - 1, _distance(zero, stage.poles[0], constants)))
        if not free:
            stages.append(_Stage([], [zero]))
            continue
        if free[0].room < len(zero) - 1 and len(free) > 1:  # a pair of zeros over two real poles
            free[0].poles += free[1].poles
            stages = [stage for stage in stages if stage is not free[1]]
        free[0].zeros.append(zero)
    delay = min(whole.b)
    for stage in stages:
        stage.delay = min(delay, max(stage.room, 0))
        delay -= stage.delay
    if last := next((stage for stage in stages if delay and stage.reach + delay <= 2), None):
        last.delay, delay = last.delay + delay, 0
    sections = [Section(weights(_product(x.zeros), x.delay), weights(_product(x.poles))) for x in stages]
    front = Section({delay: whole.b[min(whole.b)]}, UNIT)
    return front.readable(constants), [section.readable(constants) for section in sections]


def parallel_sections(whole: Section) -> tuple[Section, list[Section]]:
    """A delay in front, and the partial fractions in 1/z. A repeated pole stays in one section."""
    constants = Constants()
    # Left in, a long delay would become a long polynomial part whose terms nearly cancel.
    delay = min(whole.b) if max(whole.b) > whole.order else 0
    above, below = (
        sp.Add(*(c * z ** (n - by) for n, c in side.items())) for side, by in ((whole.b, delay), (whole.a, 0))
    )
    ring, bottom = read_rational(below, z, above)  # here z stands for 1/z
    index, write = ring.index(z), Writer(ring)

    def rising(element: Ratio) -> list[sp.Expr]:
        return [write(c / element.denominator) for c in ring.coefficients(element.numerator, z)[::-1]]

    quotient, rest = divide(ring.read(above), bottom, index)
    sections = [Section(weights(rising(quotient)), UNIT)] if quotient else []
    for factor, n in pole_factors(ring, bottom.numerator, z):
        base = Ratio(factor) / ring.coefficients(factor, z)[-1]
        top = divide(rest * inverse_modulo(bottom / base**n, base**n, index), base**n, index)[1]
        if factor.degrees()[index] <= 2:
            sections.append(Section(weights(rising(top)), weights(rising(base**n))))
        else:
            factors = _numeric_factors(rising(base), constants)
            sections += _numeric_fractions(rising(top), factors, n, constants)
    return Section({delay: sp.S.One}, UNIT), [section.readable(constants) for section in sections]


def _degree(factors: Sequence[Factor]) -> int:
    return sum(len(factor) - 1 for factor in factors)


def _product(factors: Sequence[Factor]) -> Factor:
    if len(factors) == 1:
        return factors[0]
    values = coefficients(sp.Mul(*(from_coefficients(factor, z) for factor in factors)), z)
    if any(c.has(sp.Float) for factor in factors for c in factor):
        return [c if c.is_Integer else decimal(Constants().ball(c)) for c in values]
    return values


def _real_factors(taps: Weights, constants: Constants) -> list[Factor]:
    ring, element = read_rational(from_coefficients(dense(taps), z), z)
    write, found = Writer(ring), []
    for factor, n in pole_factors(ring, element.numerator, z):
        row = ring.coefficients(factor, z)
        monic = [write(c / row[0]) for c in row]
        found += n * ([monic] if len(row) <= 3 else [*map(_decimals, _numeric_factors(monic, constants))])
    return found


def _numeric_factors(monic: Factor, constants: Constants) -> list[acb_poly]:
    """The real factors, as polynomials in 1/z, of one that has no exact factors."""
    if names := sorted({x.name for c in monic for x in c.free_symbols}):
        raise UnsupportedError(
            f"a factor of degree {len(monic) - 1} splits only numerically: give a value to "
            f"{', '.join(names)}, or use the direct or standard structure"
        )
    with ctx.workprec(BITS):
        return [
            acb_poly([1, -root] if root.imag.is_zero() else [1, -2 * root.real, abs(root) ** 2])
            for root in root_balls(monic, constants)
            if not root.imag < 0
        ]


def _numeric_fractions(top: Factor, factors: list[acb_poly], n: int, constants: Constants) -> list[Section]:
    """Match coefficients: the numerators, each times all the other denominators, add up to `top`."""
    with ctx.workprec(BITS):
        bottoms = [factor**n for factor in factors]
        columns = []
        for place, bottom in enumerate(bottoms):
            others = math.prod(bottoms[:place] + bottoms[place + 1 :], start=acb_poly([1]))
            columns += [others * acb_poly([0] * lag + [1]) for lag in range(bottom.degree())]
        wanted, rows = acb_poly([constants.ball(c) for c in top]), range(len(columns))
        system = acb_mat([[column[row] for column in columns] for row in rows])
        values = iter(system.solve(acb_mat([[wanted[row]] for row in rows])).entries())
        tops = [acb_poly([next(values) for _ in range(bottom.degree())]) for bottom in bottoms]
    return [Section(weights(_decimals(b)), weights(_decimals(a))) for b, a in zip(tops, bottoms, strict=True)]


def _decimals(polynomial: acb_poly) -> Factor:
    """An enclosure of ±1 is taken as that, since it needs no multiplier."""
    parts = (c.real for c in polynomial.coeffs())
    return [next((sp.Integer(n) for n in (1, -1) if x.contains(n)), decimal(acb(x))) for x in parts]


def _distance(first: Factor, second: Factor, constants: Constants) -> float:
    """Between the nearest roots of two factors. With parameters, any pairing is as good as another."""
    if any(c.free_symbols for c in (*first, *second)):
        return math.inf

    def roots(factor: Factor) -> list[complex]:
        _, c1, *rest = (complex(constants.ball(c)) for c in factor)
        return [-c1 / 2 + sign * (c1 * c1 / 4 - c2) ** 0.5 for c2 in rest for sign in (1, -1)] or [-c1]

    return min(abs(p - q) for p in roots(first) for q in roots(second))
