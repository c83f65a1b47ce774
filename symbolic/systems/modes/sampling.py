"""The one routine behind the z-transform of a Laplace transform, the holds and the modified transform."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from zderive.common.errors import NotApplicableError, UnsupportedError
from zderive.common.expressions import applied, product, summed
from zderive.common.notation import InverseLaplace, ZTransform
from zderive.common.symbols import Root, k, s, t, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.delays import Lag, count_periods, split_delays
from zderive.symbolic.systems.modes.expansion import Mode, expand
from zderive.symbolic.systems.modes.pairs import laplace_transform, sampled_transform, time_signal
from zderive.symbolic.systems.modes.poles import ORIGIN
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text

# One fraction has about 2^n terms for n unrelated poles; beyond this the sum of modes reads better.
_MAX_COMBINED_POLES = 4


@dataclass(frozen=True)
class Sampled:
    """A z-transform as the sum of its table entries."""

    entries: tuple[sp.Expr, ...]
    modes: tuple[Mode, ...]
    steps: tuple[Step, ...]
    conditions: tuple[sp.Basic, ...]

    @cached_property
    def total(self) -> sp.Expr:
        """The entries added up, each as the table gives it."""
        return summed(*self.entries)

    def combined(self, factor: sp.Expr, names: Names) -> sp.Expr:
        """factor times the total: one fraction where that is short enough to read, else a sum of modes."""
        poles = {mode.pole for mode in self.modes if mode.pole != ORIGIN}
        many = sum(1 + pole.is_pair for pole in poles) > _MAX_COMBINED_POLES
        if many or any(names.spelled_out(pole.real).has(Root) for pole in poles):
            return summed(*(tidy(product(factor, entry), z) for entry in self.entries))
        return tidy(product(factor, self.total), z)


def sample(
    transform: sp.Expr,
    period: sp.Expr,
    assumptions: Assumptions,
    names: Names,
    offset: sp.Expr = sp.S.Zero,
    overrun: Collection[sp.Expr] | None = None,
) -> Sampled:
    """The sum over k ≥ 0 of g((k + offset)T) z^-k, where g has the given Laplace transform.

    Signals are right-continuous at jumps, and 0 ≤ offset < 1. A fractional dead time has an
    advance of its own: `overrun` lists the advances that make a whole period with the offset, and is
    needed only where `assumptions` leave that open.
    """
    terms = split_delays(transform)
    parts = [_sample_term(*term, period, assumptions, names, offset, overrun) for term in terms.items()]
    steps = parts[0].steps
    if len(parts) > 1:
        steps = tuple(
            Step("linearity", Text("Take the term {} by itself.", _delayed(*term)), substeps=part.steps)
            for term, part in zip(terms.items(), parts, strict=True)
        )
    return Sampled(
        tuple(entry for part in parts for entry in part.entries),
        tuple(mode for part in parts for mode in part.modes),
        steps,
        distinct([condition for part in parts for condition in part.conditions]),
    )


def _delayed(delay: sp.Expr, rational: sp.Expr) -> sp.Expr:
    return product(applied(sp.exp, product(-1, delay, s)), rational)


def _sample_term(
    delay: sp.Expr,
    rational: sp.Expr,
    period: sp.Expr,
    assumptions: Assumptions,
    names: Names,
    offset: sp.Expr,
    overrun: Collection[sp.Expr] | None,
) -> Sampled:
    if (system := TransferFunction.read(rational, s)).gain != 0 and system.excess <= 0:
        raise NotApplicableError(
            "the transform is not strictly proper, so its signal holds an impulse, which cannot be sampled"
        )
    lag = count_periods(delay, period, assumptions, names)
    is_over = overruns(lag.advance, offset, assumptions) if overrun is None else lag.advance in overrun
    if is_over is None:
        raise UnsupportedError("cannot tell whether the offset lies before or after the end of the dead time")
    shifted = Lag(lag.whole - int(is_over), lag.advance + offset - int(is_over))
    whole, advance = shifted.whole, shifted.advance
    expansion = expand(rational, s, assumptions, names)
    modes = expansion.modes
    steps = [] if delay == 0 else [_delay_step(delay, rational, period, lag, offset, shifted)]
    if len(modes) > 1:
        fractions = summed(*map(laplace_transform, modes))
        steps.append(Step("partial-fractions", "Expand in partial fractions.", rational, fractions))
    pairs = tuple(_pair_step(mode.unit(), period, advance) for mode in modes)
    instant = product(sp.Add(k, advance), period)
    steps.append(
        Step(
            "transform-pairs",
            Text("Look up each term, sampled at {}.", sp.Eq(t, instant, evaluate=False)),
            substeps=pairs,
        )
    )
    entries = (product(z**-whole, mode.weight, pair.after) for mode, pair in zip(modes, pairs, strict=True))
    return Sampled(tuple(entries), modes, tuple(steps), (*lag.conditions, *expansion.conditions))


def overruns(advance: sp.Expr, offset: sp.Expr, assumptions: Assumptions) -> bool | None:
    """Whether two parts of a period make a whole one; None if that depends on the parameters."""
    if advance == 0 or offset == 0:
        return False
    sign = assumptions.sign(advance + offset - 1)
    if sign is None:
        stated = (fact.gts - fact.lts for fact in assumptions.facts if isinstance(fact, sp.Ge | sp.Le))
        return any(is_zero(advance + offset - 1 - excess) for excess in stated) or None
    return sign >= 0


def _delay_step(
    delay: sp.Expr, rational: sp.Expr, period: sp.Expr, lag: Lag, offset: sp.Expr, shifted: Lag
) -> Step:
    if lag.advance == 0:
        text = Text("The dead time {} is a whole number of periods: a factor {}.", delay, z**-lag.whole)
    else:
        text = Text(
            "The dead time {} is a delay of {} and an advance of {} of a period.",
            delay,
            Text("{} whole period" + "s" * (lag.whole != 1), lag.whole),
            lag.advance,
        )
    if shifted.whole != lag.whole:
        text = Text("{} With the offset, that advance makes up one period of the delay.", text)
    before = ZTransform(_delayed(delay - offset * period, rational))
    after = ZTransform(_delayed(product(-1, shifted.advance, period), rational))
    if shifted.whole == 0:
        return Step("dead-time", text)
    return Step("dead-time", text, before, product(z**-shifted.whole, after))


def _pair_step(mode: Mode, period: sp.Expr, advance: sp.Expr) -> Step:
    laplace = laplace_transform(mode)
    text = Text("{} is {}:", InverseLaplace(laplace), time_signal(mode))
    before = ZTransform(_delayed(product(-1, advance, period), laplace))
    return Step("transform-pair", text, before, sampled_transform(mode, period, advance))
