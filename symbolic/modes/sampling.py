"""The one routine behind the z-transform of a Laplace transform, the holds and the modified transform."""

from dataclasses import dataclass

import sympy as sp

from zderive.common.errors import NotApplicableError
from zderive.common.notation import InverseLaplace, ZTransform, product
from zderive.common.symbols import Root, k, s, t, z
from zderive.symbolic.algebra.conditions import distinct
from zderive.symbolic.algebra.rational import degrees, tidy
from zderive.symbolic.algebra.signs import Assumptions
from zderive.symbolic.modes.delays import Lag, count_periods, split_delays
from zderive.symbolic.modes.expansion import Mode, expand
from zderive.symbolic.modes.pairs import laplace_transform, sampled_transform, time_signal
from zderive.symbolic.naming import Names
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

    @property
    def total(self) -> sp.Expr:
        """The entries added up, each as the table gives it."""
        return sp.Add(*self.entries)

    def combined(self, factor: sp.Expr, names: Names) -> sp.Expr:
        """factor times the total: one fraction where that is short enough to read, else a sum of modes."""
        poles = {mode.pole for mode in self.modes if mode.pole.real != 0 or mode.pole.is_pair}
        many = sum(1 + pole.is_pair for pole in poles) > _MAX_COMBINED_POLES
        if many or any(names.spelled_out(pole.real).has(Root) for pole in poles):
            return sp.Add(*(tidy(product(factor, entry), z) for entry in self.entries))
        return tidy(product(factor, self.total), z)


def sample(
    transform: sp.Expr,
    period: sp.Expr,
    assumptions: Assumptions,
    names: Names,
    offset: sp.Expr = sp.S.Zero,
) -> Sampled:
    """The sum over k ≥ 0 of g((k + offset)T) z^-k, where g has the given Laplace transform.

    Signals are right-continuous at jumps, and 0 ≤ offset < 1. With a fractional dead time and
    a symbolic offset, `assumptions` must say on which side of the jump the offset lies.
    """
    terms = split_delays(transform)
    parts = [_sample_term(*term, period, assumptions, names, offset) for term in terms.items()]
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
    return product(sp.exp(product(-delay, s)), rational)


def _sample_term(
    delay: sp.Expr,
    rational: sp.Expr,
    period: sp.Expr,
    assumptions: Assumptions,
    names: Names,
    offset: sp.Expr,
) -> Sampled:
    top, bottom = degrees(rational, s)
    if top >= bottom:
        raise NotApplicableError(
            "the transform is not strictly proper, so its signal holds an impulse, which cannot be sampled"
        )
    lag = count_periods(delay, period, assumptions, names)
    whole, advance = _shifted(lag, offset, assumptions)
    expansion = expand(rational, s, assumptions, names)
    modes = expansion.modes
    steps = [] if delay == 0 else [_delay_step(delay, rational, period, lag, offset)]
    fractions = sp.Add(*map(laplace_transform, modes))
    if len(modes) > 1:
        steps.append(Step("partial-fractions", "Expand in partial fractions.", rational, fractions))
    pairs = tuple(_pair_step(mode.unit(), period, advance) for mode in modes)
    instant = product(k + advance, period)
    steps.append(
        Step("transform-pairs", Text("Look up each term, sampled at {}.", sp.Eq(t, instant)), substeps=pairs)
    )
    entries = (product(z**-whole, mode.weight, pair.after) for mode, pair in zip(modes, pairs, strict=True))
    return Sampled(tuple(entries), modes, tuple(steps), (*lag.conditions, *expansion.conditions))


def _shifted(lag: Lag, offset: sp.Expr, assumptions: Assumptions) -> tuple[sp.Expr, sp.Expr]:
    """Whole periods of delay, and the offset in [0, 1), once the sampler's own offset is added."""
    advance = lag.advance + offset
    if lag.advance == 0 or offset == 0 or assumptions.sign(1 - advance) == 1:
        return lag.whole, advance
    return lag.whole - 1, advance - 1


def _delay_step(delay: sp.Expr, rational: sp.Expr, period: sp.Expr, lag: Lag, offset: sp.Expr) -> Step:
    if lag.advance == 0:
        text = Text("The dead time {} is a whole number of periods: a factor {}.", delay, z**-lag.whole)
    else:
        text = Text(
            "The dead time {} is a delay of {} whole periods and an advance of {} of a period.",
            delay,
            lag.whole,
            lag.advance,
        )
    before = ZTransform(_delayed(delay - offset * period, rational))
    after = ZTransform(_delayed(-product(lag.advance + offset, period), rational))
    return Step("dead-time", text, before, z**-lag.whole * after)


def _pair_step(mode: Mode, period: sp.Expr, advance: sp.Expr) -> Step:
    laplace = laplace_transform(mode)
    text = Text("{} is {}:", InverseLaplace(laplace), time_signal(mode))
    before = ZTransform(_delayed(-product(advance, period), laplace))
    return Step("transform-pair", text, before, sampled_transform(mode, period, advance))
