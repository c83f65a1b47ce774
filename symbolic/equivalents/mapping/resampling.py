"""A discrete system at another sample period."""

from dataclasses import replace

import sympy as sp

from zderive.common.expressions import product
from zderive.common.notation import Formula, label
from zderive.common.symbols import Root, s, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.matrices import horner, settle
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.equivalents.discretization.holds import hold_equivalent
from zderive.symbolic.equivalents.discretization.matched import matched_equivalent, unmatched
from zderive.symbolic.equivalents.discretization.substitution import (
    RULE_NAMES,
    substituted_equivalent,
    unsubstituted,
)
from zderive.symbolic.equivalents.discretization.unhold import is_sampled_plant, split_whole_delay, unheld
from zderive.symbolic.equivalents.statespace.realization import canonical_form
from zderive.symbolic.systems.state_space import StateSpace
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

# Past these, the powers of the matrix are longer than the route through the logarithm.
_MAX_MULTIPLE = 50
_MAX_ORDER = 8


def whole_multiple(discrete: TransferFunction, period: sp.Expr, new_period: sp.Expr) -> int | None:
    """How many old periods make the new one, if `slowed` should be used."""
    ratio, rest = tidy(new_period / period), split_whole_delay(discrete)[1]
    if not ratio.is_Integer or ratio > _MAX_MULTIPLE or rest.order > _MAX_ORDER:
        return None
    # The logarithm multiplies exponents and angles, where powers of the matrix would pile up.
    # With a direct term, as a fractional dead time leaves, the continuous system would itself be long.
    is_crowded = rest.is_sealed or discrete.given.has(sp.cos)
    return None if is_crowded and (rest.excess or rest.parameters) and is_sampled_plant(rest) else int(ratio)


def slowed(discrete: TransferFunction, multiple: int, assumptions: Assumptions) -> Working:
    """Hold the input for several periods. No logarithm is taken, so any pole will do."""
    lag, rest = split_whole_delay(discrete)
    # z^-lag is `whole` new periods of delay, with the output read `early` old periods ahead.
    whole, early = -(-lag // multiple), -lag % multiple
    if not rest.order:
        answer = product(z**-whole, rest.gain)
        return Working(
            answer, (Step("delay", "A delayed gain acts at the next new sample.", label("H", z), answer),)
        )
    realised = canonical_form([[rest]], "control", assumptions)
    old = realised.system
    free, forced = (
        horner([1, *[0] * multiple], old.A, sp.eye(old.order)),
        horner([1] * multiple, old.A, old.B),
    )
    C, D = settle(old.C * free[early]), settle(old.C * forced[early - 1] + old.D) if early else old.D
    new = StateSpace(free[-1], forced[-1], C, D, discrete=True)
    answer = product(z**-whole, new.transfer)
    steps = [
        Step(
            "realise",
            Text("Write {} in control canonical form.", rest.shown),
            Formula("[Phi, Gamma]"),
            old.A.row_join(old.B),
        ),
        Step(
            "hold",
            Text("Run it for {} old periods with the input held.", sp.Eq(label("N"), multiple)),
            Formula("[Phi^N, (I + Phi + ... + Phi^(N-1)) Gamma]"),
            new.A.row_join(new.B),
        ),
        Step("transfer", "Go back to a transfer function.", label("H", z), answer),
    ]
    if lag:
        text = Text(
            "The delay is {} new periods less {} old ones, by which the output is read ahead.",
            sp.Integer(whole),
            sp.Integer(early),
        )
        steps.insert(2, Step("dead-time", text, Formula("[C, D]"), new.C.row_join(new.D)))
    return Working(answer, tuple(steps), realised.conditions)


def through_continuous(
    system: TransferFunction, period: sp.Expr, new_period: sp.Expr, method: str, assumptions: Assumptions
) -> tuple[sp.Expr, Working, Working]:
    """The discrete system as the method reads it, its continuous original, and the new equivalent."""
    discrete = system.given
    if method == "matched":
        back, discrete = unmatched(system, period, assumptions)
    elif method in RULE_NAMES:
        back = unsubstituted(system, period, method, assumptions)
    else:
        back = unheld(system, period, assumptions)
    plant, known = back.result, assumptions.given(*back.spelled_out(back.conditions))
    if method == "matched":
        forth = matched_equivalent(plant, new_period, known)
    elif method in RULE_NAMES:
        forth = substituted_equivalent(plant, new_period, method, known)
    else:
        forth = hold_equivalent(plant, new_period, method, known)
    if forth.where and not plant.has(Root) and forth.result.is_rational_function(z):
        forth = replace(forth, answer=tidy(forth.result, z))  # a name can hide what cancels
    steps = (
        Step("continuous", "Find the continuous system that has this equivalent.", label("G", s), plant),
        Step("discretise", "Discretise it at the new period.", substeps=forth.steps),
    )
    conditions = (*back.spelled_out(back.conditions), *forth.conditions)
    notes = (*back.notes, *forth.notes)
    return discrete, back, replace(forth, steps=steps, conditions=conditions, notes=notes)
