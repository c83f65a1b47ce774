"""Limits on a step response as a region for the dominant poles."""

from typing import Any

import sympy as sp

from zderive.common.errors import InputError
from zderive.common.expressions import product
from zderive.common.notation import Fields, Formula
from zderive.common.symbols import s, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, positive
from zderive.symbolic.working import Step, Text, Working

RADIUS, ANGLE = sp.symbols("r theta")
_ZETA, _SIGMA, _WN = sp.symbols("zeta sigma wn")
_RISE = sp.Rational(9, 5)  # wn times the rise time, at about zeta = 0.5

Bound = tuple[dict[str, sp.Expr], sp.Basic, list[Step]]  # fields, an inequality in z, and the working


def specification_region(
    overshoot: sp.Expr | None,
    settling_time: sp.Expr | None,
    rise_time: sp.Expr | None,
    tolerance: sp.Expr,
    period: sp.Expr,
    assumptions: Assumptions,
) -> Working:
    """The least zeta, sigma and wn, and the inequalities that they put on z = r e^(j theta)."""
    conditions: list[sp.Basic] = []
    bounds = []
    if overshoot is not None:
        conditions += [] if overshoot == 0 else _fraction(overshoot, "overshoot", assumptions)
        bounds.append(_damping(overshoot))
    if settling_time is not None:
        conditions += _duration(settling_time, "settling time", assumptions)
        conditions += _fraction(tolerance, "tolerance", assumptions)
        bounds.append(_decay(settling_time, tolerance, period))
    if rise_time is not None:
        conditions += _duration(rise_time, "rise time", assumptions)
        bounds.append(_speed(rise_time, period))
    if not bounds:
        raise InputError("give at least one of overshoot, settling_time and rise_time")
    fields: dict[str, Any] = dict.fromkeys(("zeta", "sigma", "wn", "radius"))
    for found, _, _ in bounds:
        fields |= found
    answer = Fields(**fields, region=sp.And(*(inequality for _, inequality, _ in bounds)))
    note = Text(
        "The region is that of {}, with {}. The rules are for a second-order system with no zeros, "
        "so simulate the finished design.",
        sp.Eq(z, RADIUS * sp.exp(sp.I * ANGLE)),
        sp.Le(sp.Abs(ANGLE), sp.pi, evaluate=False),
    )
    steps = tuple(step for *_, some in bounds for step in some)
    return Working(answer, steps, distinct(conditions), notes=(note,))


def _duration(value: sp.Expr, name: str, assumptions: Assumptions) -> list[sp.Basic]:
    if assumptions.sign(value) in (0, -1):
        raise InputError(f"the {name} must be positive")
    return positive(value, assumptions)


def _fraction(value: sp.Expr, name: str, assumptions: Assumptions) -> list[sp.Basic]:
    if any(assumptions.sign(margin) in (0, -1) for margin in (value, 1 - value)):
        raise InputError(f"the {name} is a fraction between 0 and 1: write 0.05 or 5%")
    return [*positive(value, assumptions), *positive(1 - value, assumptions)]


def _log_of_inverse(fraction: sp.Expr) -> sp.Expr:
    return sp.log(1 / fraction) if fraction.is_Rational else -sp.log(fraction)


def _damping(overshoot: sp.Expr) -> Bound:
    if overshoot == 0:
        zeta, spiral = sp.S.One, sp.Eq(ANGLE, 0)
    else:
        decrement = _log_of_inverse(overshoot)
        zeta = decrement / sp.sqrt(sp.pi**2 + decrement**2)
        spiral = sp.Le(RADIUS, sp.exp(-decrement * sp.Abs(ANGLE) / sp.pi), evaluate=False)
    peak = sp.Eq(sp.Symbol("Mp"), sp.exp(-sp.pi * _ZETA / sp.sqrt(1 - _ZETA**2)))
    return {"zeta": zeta}, spiral, [
        Step("overshoot", Text("Solve {} for the least damping.", peak), _ZETA, zeta),
        Step("spiral", "A line of constant damping becomes a spiral; stay within it.", spiral),
    ]  # fmt: skip


def _decay(settling_time: sp.Expr, tolerance: sp.Expr, period: sp.Expr) -> Bound:
    sigma = _log_of_inverse(tolerance) / settling_time
    radius = sp.Pow(tolerance, period / settling_time, evaluate=False)
    circle = sp.Le(RADIUS, radius, evaluate=False)
    text = Text("The envelope {} must fall to {} in the settling time.", Formula("e^(-sigma t)"), tolerance)
    return {"sigma": sigma, "radius": radius}, circle, [
        Step("settling-time", text, _SIGMA, sigma),
        Step("circle", Text("That line becomes a circle of radius {}.", Formula("e^(-sigma T)")), circle),
    ]  # fmt: skip


def _speed(rise_time: sp.Expr, period: sp.Expr) -> Bound:
    wn = _RISE / rise_time
    arc = sp.Ge(sp.log(RADIUS) ** 2 + ANGLE**2, product(wn, period) ** 2, evaluate=False)
    text = Text("By a rule of thumb, the rise from 10% to 90% takes {}.", _RISE.evalf(2) / _WN)
    return {"wn": wn}, arc, [
        Step("rise-time", text, _WN, wn),
        Step("arc", Text("Stay beyond the image of the circle {}.", sp.Eq(sp.Abs(s), _WN)), arc),
    ]  # fmt: skip
