"""A transfer function as a processor holds it: coefficients by their delay."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from flint import acb, acb_poly, ctx

from zderive.common.balls import cleaned
from zderive.common.clusters import root_clusters
from zderive.common.decimals import decimal
from zderive.common.errors import InputError, LimitError, NotApplicableError, UnsupportedError
from zderive.common.expressions import size
from zderive.common.notation import label
from zderive.common.symbols import Root, k, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import nonzero
from zderive.symbolic.algebra.rational import cancelled, fraction_coefficients
from zderive.symbolic.algebra.roots import MAX_ROOTS
from zderive.symbolic.analysis.loops.decimals import BITS, Constants
from zderive.symbolic.analysis.loops.loop import Block, vanishes
from zderive.symbolic.reading import uncancelled_product
from zderive.symbolic.transforms.sequences.equations import polynomial_of
from zderive.symbolic.working import Step, Text

Weights = Mapping[int, sp.Expr]  # the non-zero coefficients of z^-lag, by lag

_MAX_EXACT_SIZE = 12  # nodes; a coefficient stands in every equation, so it must be short


def weights(values: Iterable[sp.Expr], delay: int = 0) -> Weights:
    """From the coefficients of z^-delay, z^-(delay + 1), ..."""
    return {lag: value for lag, value in enumerate(values, delay) if value != 0}


def dense(taps: Weights) -> list[sp.Expr]:
    """The coefficients from the first that is not zero to the last."""
    return [taps.get(lag, sp.S.Zero) for lag in range(min(taps), max(taps) + 1)] if taps else []


def in_delays(taps: Weights) -> sp.Expr:
    """The polynomial in 1/z."""
    return polynomial_of({-lag: value for lag, value in taps.items()})


UNIT = weights([sp.S.One])


@dataclass(frozen=True)
class Section:
    """(b0 + b1 z^-1 + ...)/(1 + a1 z^-1 + ...)."""

    b: Weights
    a: Weights

    @property
    def transfer(self) -> sp.Expr:
        """The ratio, in powers of 1/z."""
        return uncancelled_product(in_delays(self.b), 1 / in_delays(self.a))

    @property
    def order(self) -> int:
        """The number of poles away from the origin."""
        return max(self.a)

    def readable(self, constants: Constants) -> "Section":
        """With decimals for the constants that have no short closed form."""
        b, a = ({n: _short(c, constants) for n, c in side.items()} for side in (self.b, self.a))
        return Section(b, a)


def _short(coefficient: sp.Expr, constants: Constants) -> sp.Expr:
    is_long = coefficient.has(Root) or size(coefficient) > _MAX_EXACT_SIZE
    return decimal(constants.ball(coefficient)) if is_long and not coefficient.free_symbols else coefficient


@dataclass(frozen=True)
class Controller:
    """A causal transfer function in lowest terms: `exact`, and as it was `typed`."""

    typed: sp.Expr
    exact: Section
    conditions: tuple[sp.Basic, ...]

    @classmethod
    def read(cls, system: sp.Expr, assumptions: Assumptions) -> "Controller":
        """Refuses what no program can compute."""
        if system.has(k, sp.I):
            raise InputError("D must be a transfer function with real coefficients, and without k")
        if Block.read(system, z).delay != 1:
            raise UnsupportedError("a structure needs a known number of delays: give the power of z a value")
        top, bottom = fraction_coefficients(system, z)
        b = weights((sp.S.Zero if vanishes(c) else c for c in top), len(bottom) - len(top))
        if not b:
            raise NotApplicableError("D is zero, so there is nothing to realise")
        if min(b) < 0:
            raise NotApplicableError(
                f"D is not causal: u(k) would need e(k + {-min(b)}), since it has more zeros than poles"
            )
        divisors = {sp.denom(c) for c in (*top, *bottom)}
        conditions = tuple(c for divisor in sp.ordered(divisors) for c in nonzero(divisor, assumptions))
        return cls(system, Section(b, weights(bottom)), conditions)

    @cached_property
    def section(self) -> Section:
        """The whole as one section."""
        return self.exact.readable(Constants())

    @property
    def first_step(self) -> Step:
        """The general form, from which every structure starts."""
        text = Text("Write it in powers of {}, with a leading 1 below.", 1 / z)
        return Step("delay-form", text, label("D", z), self.section.transfer)

    @property
    def notes(self) -> tuple[Text, ...]:
        """A remark on a factor that was typed both above and below."""
        common = sp.Mul(*(f for f in sp.Mul.make_args(cancelled(self.typed, z)) if f.has(sp.Add)))
        return () if common == 1 else (Text("The common factor {} is cancelled first.", common),)


def root_balls(coefficients: Sequence[sp.Expr], constants: Constants) -> list[acb]:
    """Enclosures of the roots of a polynomial in numbers (highest power first), with their repeats."""
    if len(coefficients) - 1 > MAX_ROOTS:
        raise LimitError(
            f"the roots are needed at degree {len(coefficients) - 1}, but the limit is {MAX_ROOTS}"
        )
    if len(coefficients) < 2:
        return []
    with ctx.workprec(BITS):
        try:
            clusters = root_clusters(acb_poly([constants.ball(c) for c in reversed(coefficients)]))
        except ZeroDivisionError:
            raise LimitError("the roots are too close together to be told apart") from None
        return [cleaned(ball) for ball, count in clusters for _ in range(count)]
