"""The continuous system whose zero-order-hold equivalent is given."""

from dataclasses import replace

import sympy as sp

from zderive.common.constants import Constant
from zderive.common.errors import NotApplicableError
from zderive.common.expressions import product
from zderive.common.notation import InverseZTransform, label
from zderive.common.symbols import Root, delta, k, s, t, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct
from zderive.symbolic.algebra.constants import is_long
from zderive.symbolic.algebra.fractions import is_sum_of_fractions
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.equivalents.discretization.substitution import require_whole_delay
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.modes.expansion import Expansion, Mode, modes_of
from zderive.symbolic.systems.modes.logarithm import continuous_pole, logarithm
from zderive.symbolic.systems.modes.pairs import laplace_transform, time_signal
from zderive.symbolic.systems.modes.poles import ORIGIN, closed_form
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

DELAY_NOTE = (
    "Poles at z = 0 have no logarithm and are read as dead time of whole periods. "
    "A system with a fractional dead time can have the same samples."
)


def split_whole_delay(discrete: TransferFunction) -> tuple[int, TransferFunction]:
    """H = z^-l H0 in lowest terms, with as many poles at 0 taken out as leave H0 causal."""
    require_whole_delay(discrete)
    discrete = discrete.cancelled()
    if discrete.excess < 0:
        raise NotApplicableError("the system is not causal: its numerator has the higher degree in z")
    lag = min(max(0, discrete.poles_at(0)), discrete.excess)
    return lag, (discrete * TransferFunction.read(z**lag, z)).cancelled() if lag else discrete


def is_sampled_plant(discrete: TransferFunction) -> bool:
    """Whether every pole is written as e^(pT), so that its logarithm is short."""
    factors = [closed_form(factor) for factor, _ in discrete.denominator]
    return all(f and (f[0] == 0 or not logarithm((-1) ** f.degree * f[0]).has(sp.log, sp.I)) for f in factors)


def _step_modes(
    discrete: TransferFunction, assumptions: Assumptions, names: Names
) -> tuple[int, sp.Expr, Expansion]:
    """The whole periods of delay, and the transform and modes of the step response without them."""
    if discrete.given.has(sp.cosh):  # the two poles of such a pair have real logarithms
        discrete = TransferFunction.read(
            discrete.given.replace(sp.cosh, lambda x: sp.cosh(x).rewrite(sp.exp)), z
        )
    lag, undelayed = split_whole_delay(discrete)
    step = TransferFunction.read(z / (z - 1), z)
    response = (undelayed * step).cancelled()
    # A sum of modes is taken term by term, since one fraction would hide its weights.
    is_sum = discrete.is_sealed and is_sum_of_fractions(discrete.given, z)
    terms = [TransferFunction.read(term * z**lag, z) for term in discrete.given.args if is_sum]
    is_termwise = terms and all(term.excess >= 0 for term in terms)
    exact = is_sampled_plant(undelayed)
    parts = [term * step for term in terms] if is_termwise else [response]
    found = [modes_of(part, assumptions, names, exact=exact) for part in parts]
    modes = tuple(mode for part in found for mode in part.modes)
    return lag, response.shown, Expansion(modes, tuple(c for part in found for c in part.conditions))


def unheld(discrete: TransferFunction, period: sp.Expr, assumptions: Assumptions) -> Working:
    """Find the step response as modes in k, put t = kT, transform, and multiply by s."""
    names = Names(discrete.given, period, *assumptions.facts)
    lag, response, expansion = _step_modes(discrete, assumptions, names)
    conditions = list(expansion.conditions)
    pulses = [mode for mode in expansion.modes if mode.pole == ORIGIN]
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
    termwise = names.spelled_out(transform).has(Root, Constant)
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
            product(s, label("Y", s) if is_long(transform) else transform + held / s),
            rational + held,
        ),
    ]
    if lag:
        steps.insert(0, Step("dead-time", "Set the delay aside.", z**-lag, _delay(lag, period), "→"))
    notes = (DELAY_NOTE,) if lag or pulses else ()
    return Working(answer, tuple(steps), distinct(conditions), names.definitions, notes)


def _delay(periods: int, period: sp.Expr) -> sp.Expr:
    return sp.exp(-periods * period * s)
