"""Equivalents by an integration rule, which replaces s with a rational function of z."""

from dataclasses import dataclass, replace

import sympy as sp

from zderive.common.errors import NotApplicableError, UnsupportedError
from zderive.common.expressions import product
from zderive.common.notation import label
from zderive.common.symbols import s, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, positive
from zderive.symbolic.algebra.rational import degrees, require_substitutable, substituted, tidy
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.delays import count_periods, split_delays
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

_MAX_EXPANDED_POWER = 12  # a higher power, as of a long delay, is never multiplied out
RULE_NAMES = {"forward": "forward rule", "backward": "backward rule", "tustin": "trapezoid rule (Tustin)"}


@dataclass(frozen=True)
class Substitution:
    """s as a function of z, and z as a function of s."""

    s_of_z: sp.Expr
    z_of_s: sp.Expr
    conditions: tuple[sp.Basic, ...] = ()


def substitution(
    method: str, period: sp.Expr, assumptions: Assumptions, names: Names, prewarp: sp.Expr | None = None
) -> Substitution:
    """The rule "forward", "backward" or "tustin", the last one exact at `prewarp` rad/s if that is given."""
    if method == "forward":
        return Substitution(product(z - 1, 1 / period), 1 + period * s)
    if method == "backward":
        return Substitution(product(z - 1, 1 / (period * z)), 1 / (1 - period * s))
    scale, conditions = 2 / period, ()
    if prewarp is not None and prewarp != 0:
        conditions = below_nyquist(prewarp, period, assumptions, "prewarp")
        scale = names.define("c", prewarp / sp.tan(prewarp * period / 2))
    return Substitution(product(scale, z - 1, 1 / (z + 1)), (1 + s / scale) / (1 - s / scale), conditions)


def below_nyquist(
    frequency: sp.Expr, period: sp.Expr, assumptions: Assumptions, name: str
) -> tuple[sp.Basic, ...]:
    """The conditions for 0 < frequency < pi/T; refused if they cannot hold."""
    margins = (frequency, sp.pi - frequency * period)
    if any(assumptions.sign(margin) in (0, -1) for margin in margins):
        raise NotApplicableError(f"{name} must lie between 0 and the Nyquist frequency pi/T, in rad/s")
    return tuple(condition for margin in margins for condition in positive(margin, assumptions))


def whole_delay(
    delay: sp.Expr, period: sp.Expr, method: str, assumptions: Assumptions, names: Names
) -> tuple[sp.Expr, list[Step], tuple[sp.Basic, ...]]:
    """The power of z for a dead time, for methods that have no image of a fractional one."""
    lag = count_periods(delay, period, assumptions, names)
    if lag.advance != 0:
        raise NotApplicableError(
            f"the {method} method maps only a dead time of whole sample periods, such as e^(-2Ts) or "
            "e^(-NTs); use zoh, foh or impulse for a fractional one"
        )
    step = Step(
        "dead-time",
        "A dead time of whole periods is a power of z.",
        sp.exp(product(-delay, s)),
        z**-lag.whole,
        "→",
    )
    return z**-lag.whole, [step] if delay != 0 else [], lag.conditions


def substituted_equivalent(
    plant: sp.Expr, period: sp.Expr, method: str, assumptions: Assumptions, prewarp: sp.Expr | None = None
) -> Working:
    """G(z) = G(s) with the rule in place of s."""
    names = Names(plant, period, *assumptions.facts, *([] if prewarp is None else [prewarp]))
    rule = substitution(method, period, assumptions, names, prewarp)
    steps = [Step(method, Text(f"The {RULE_NAMES[method]} replaces {{}}.", s), s, rule.s_of_z, "→")]
    conditions, inserted, terms, causal = list(rule.conditions), [], [], True
    for delay, rational in split_delays(plant).items():
        shift, delay_steps, more = whole_delay(delay, period, method, assumptions, names)
        image = substituted(rational, s, rule.s_of_z, z)
        top, bottom = degrees(image, z)
        lag = -shift.as_base_exp()[1] if delay != 0 else sp.S.Zero
        causal &= not (lag.is_Integer and lag < top - bottom)
        steps += delay_steps
        conditions += more
        inserted.append(product(shift, rational.xreplace({s: rule.s_of_z})))
        terms.append(product(shift, image))
    answer = terms[0] if len(terms) == 1 else tidy(sp.Add(*terms), z)
    steps.append(Step("substitute", "Substitute.", label("G", z), sp.Add(*inserted)))
    steps.append(Step("combine", "Clear the fractions.", sp.Add(*inserted), answer))
    notes = () if causal else ("The result is not causal: its numerator has the higher degree.",)
    return Working(answer, tuple(steps), distinct(conditions), names.definitions, notes)


def require_whole_delay(discrete: TransferFunction) -> None:
    """Refuse z^-N, where the number of poles at the origin must be known."""
    if discrete.delay != 0:
        raise UnsupportedError("expected a ratio of polynomials in z, but z has a power that is not a number")


def bilinear(system: TransferFunction, value: sp.Expr, new: sp.Symbol) -> TransferFunction:
    """The system, less its delay, with a ratio of two lines in `new` for its variable, factor by factor."""
    line, system = TransferFunction.read(tidy(value, new), new), system.cancelled()
    top, bottom = (
        (-line.top, -line.bottom) if line.bottom[0].could_extract_minus_sign() else (line.top, line.bottom)
    )
    found = TransferFunction.constant(system.gain, new) * TransferFunction.of(bottom) ** system.excess
    for side, sign in ((system.numerator, 1), (system.denominator, -1)):
        for factor, n in side:
            require_substitutable(factor.degree)
            found *= TransferFunction.of(factor.composed(top, bottom)) ** (sign * n)
    found = found.cancelled().compact()
    if found.is_sealed or any(n > _MAX_EXPANDED_POWER for _, n in (*found.numerator, *found.denominator)):
        return found
    return replace(found, source=found.shown)


def unsubstituted(
    discrete: TransferFunction,
    period: sp.Expr,
    method: str,
    assumptions: Assumptions,
    prewarp: sp.Expr | None = None,
) -> Working:
    """G(s) = H(z) with the inverse of the rule in place of z."""
    names = Names(discrete.given, period, *assumptions.facts, *([] if prewarp is None else [prewarp]))
    rule = substitution(method, period, assumptions, names, prewarp)
    require_whole_delay(discrete)
    require_substitutable(max(discrete.order, discrete.order - discrete.excess))
    inserted, answer = discrete.shown.xreplace({z: rule.z_of_s}), bilinear(discrete, rule.z_of_s, s).given
    steps = (
        Step(
            method,
            Text(f"Solve the {RULE_NAMES[method]} {{}} for {{}}.", sp.Eq(s, rule.s_of_z), z),
            z,
            rule.z_of_s,
            "→",
        ),
        Step("substitute", "Substitute.", label("G", s), inserted),
        Step("combine", "Clear the fractions.", inserted, answer),
    )
    return Working(answer, steps, rule.conditions, names.definitions)
