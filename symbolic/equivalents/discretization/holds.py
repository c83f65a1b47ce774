"""Hold equivalents and impulse invariance: sample the response to the hold's own input."""

from dataclasses import dataclass

import sympy as sp

from zderive.common.errors import NotApplicableError
from zderive.common.expressions import product, symbols_in
from zderive.common.notation import ZTransform, label
from zderive.common.symbols import s, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.constants import is_long
from zderive.symbolic.algebra.digits import digits_for
from zderive.symbolic.algebra.rational import degrees
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.delays import split_delays
from zderive.symbolic.systems.modes.sampling import sample
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working


@dataclass(frozen=True)
class Hold:
    """The equivalent is discrete(z) · Z{continuous(s) G(s)}."""

    discrete: sp.Expr
    continuous: sp.Expr
    reason: Text


_ZERO_ORDER = Hold(
    1 - 1 / z, 1 / s, Text("A zero-order hold makes a step and ends it a period later: divide by {}.", s)
)


def hold(method: str, period: sp.Expr) -> Hold:
    """The two factors of "zoh", "foh", "causal_foh" or "impulse"."""
    if method == "zoh":
        return _ZERO_ORDER
    if method == "foh":
        reason = Text("The triangle hold is made of three ramps: divide by {}.", s**2)
        return Hold((z - 1) ** 2 / (period * z), 1 / s**2, reason)
    if method == "causal_foh":
        ramp = product(period * s + 1, 1 / (period * s**2))
        return Hold(
            (1 - 1 / z) ** 2, ramp, Text("The causal first-order hold extrapolates: multiply by {}.", ramp)
        )
    return Hold(period, sp.S.One, Text("Sample the impulse response, and scale it by the period."))


def require_proper(plant: sp.Expr, method: str, strictly: bool = False) -> None:
    """Refuse a plant whose response to this method's input would hold impulses."""
    for rational in split_delays(plant).values():
        top, bottom = degrees(rational, s)
        if top > bottom:
            raise NotApplicableError(
                f"the system is improper (numerator of degree {top}, denominator of degree {bottom}), "
                f"so it has no {method} equivalent; the tustin and backward methods accept it"
            )
        if strictly and top == bottom:
            raise NotApplicableError(
                "the system has a direct term, so its impulse response holds an impulse that cannot be "
                "sampled; the impulse method needs a strictly proper system"
            )


def hold_equivalent(plant: sp.Expr, period: sp.Expr, method: str, assumptions: Assumptions) -> Working:
    """The pulse transfer function of a plant behind a hold."""
    require_proper(plant, method, strictly=method == "impulse")
    names, rule = Names(plant, period, *assumptions.facts), hold(method, period)
    driven = product(plant, rule.continuous)
    sampled = sample(driven, period, assumptions, names)
    answer = sampled.combined(rule.discrete, names)
    summed = product(rule.discrete, sampled.total)
    combine = "Multiply out, term by term." if answer.is_Add else "Combine them into one fraction."
    name, is_numeric = label("G", z), symbols_in(driven) | symbols_in(period) <= {s}
    steps = [*sampled.steps, Step("add-entries", "Put the terms together.", name, summed)]
    if not is_numeric or not is_long(exact := names.spelled_out(answer)) or not exact.has(z):
        steps.append(Step("combine", combine, summed, answer))
    else:
        system = TransferFunction.read(exact, z)
        weights = (names.spelled_out(mode.weight) for mode in sampled.modes)
        digits = digits_for([system.top.lead, system.top[0]], weights)  # the terms nearly cancel
        steps = [step.to_digits(digits) for step in steps]
        steps.append(Step("combine", "Combine them into one fraction.", name, system.expression))
    steps.insert(0, Step(method, rule.reason, name, product(rule.discrete, ZTransform(driven))))
    return Working(answer, tuple(steps), sampled.conditions, names.definitions)
