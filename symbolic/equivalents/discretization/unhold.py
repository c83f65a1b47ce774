"""The continuous system whose zero-order-hold equivalent is given."""

from dataclasses import replace

import sympy as sp

from zderive.common.errors import NotApplicableError
from zderive.common.expressions import product
from zderive.common.notation import InverseZTransform, label
from zderive.common.symbols import Root, delta, k, s, t, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct
from zderive.symbolic.algebra.rational import degrees, read_rational, tidy
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.modes.expansion import Mode, expand
from zderive.symbolic.systems.modes.logarithm import continuous_pole
from zderive.symbolic.systems.modes.pairs import laplace_transform, time_signal
from zderive.symbolic.working import Step, Text, Working

DELAY_NOTE = (
    "Poles at z = 0 have no logarithm and are read as dead time of whole periods. "
    "A system with a fractional dead time can have the same samples."
)


def split_whole_delay(discrete: sp.Expr) -> tuple[int, sp.Expr]:
    """H = z^-l H0, with as many poles at 0 taken out as leave H0 causal."""
    top, bottom = degrees(discrete, z)
    if top > bottom:
        raise NotApplicableError("the system is not causal: its numerator has the higher degree in z")
    field, element = read_rational(discrete, z)
    lag = min(int(element.denominator.term_content().degrees()[field.index(z)]), bottom - top)
    return lag, tidy(discrete * z**lag, z) if lag else discrete


def unheld(discrete: sp.Expr, period: sp.Expr, assumptions: Assumptions) -> Working:
    """Find the step response as modes in k, put t = kT, transform, and multiply by s."""
    names = Names(discrete, period, *assumptions.facts)
    lag, undelayed = split_whole_delay(discrete)
    response = tidy(undelayed * z / (z - 1), z)
    expansion = expand(response, z, assumptions, names)
    conditions = list(expansion.conditions)
    pulses = [mode for mode in expansion.modes if mode.pole.real == 0 and not mode.pole.is_pair]
    modes: list[Mode] = []
    for mode in expansion.modes:
        if mode not in pulses:
            pole, more = continuous_pole(mode.pole, period, assumptions, names)
            modes.append(replace(mode, weight=product(mode.weight, period**-mode.power), pole=pole))
            conditions += more
    samples = sp.Add(
        *(time_signal(m, k * period) for m in modes), *(m.weight * delta(k - m.power) for m in pulses)
    )
    transform = sp.Add(*map(laplace_transform, modes))
    termwise = any(names.spelled_out(mode.pole.real).has(Root) for mode in modes)
    rational = sp.Add(*(s * laplace_transform(m) for m in modes)) if termwise else tidy(s * transform, s)
    held = sp.Add(*(m.weight * (_delay(m.power, period) - _delay(m.power + 1, period)) for m in pulses))
    answer = product(_delay(lag, period), rational + held)
    steps = [
        Step(
            "step-response",
            "A hold keeps the step response. Invert it by partial fractions.",
            InverseZTransform(response),
            samples,
        ),
        Step(
            "logarithm",
            Text("Put {}, with the principal logarithm of each pole, and transform.", sp.Eq(t, k * period)),
            label("Y", s),
            transform + held / s,
        ),
        Step(
            "combine",
            Text("Multiply by {} to undo the step.", s),
            product(s, transform + held / s),
            rational + held,
        ),
    ]
    if lag:
        steps.insert(0, Step("dead-time", "Set the delay aside.", z**-lag, _delay(lag, period), "→"))
    notes = (DELAY_NOTE,) if lag or pulses else ()
    return Working(answer, tuple(steps), distinct(conditions), names.definitions, notes)


def _delay(periods: int, period: sp.Expr) -> sp.Expr:
    return sp.exp(-periods * period * s)
