"""z = e^(sT) both ways, with the damping, natural frequency and time constant of each pole."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from zderive.common.errors import InputError, NotApplicableError, UnsupportedError
from zderive.common.expressions import product
from zderive.common.notation import Fields
from zderive.common.symbols import Root, T, im, re, s, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero, positive
from zderive.symbolic.algebra.factors import Factor
from zderive.symbolic.algebra.radicals import square_root
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.delays import split_delays
from zderive.symbolic.systems.modes.logarithm import continuous_pole, logarithm
from zderive.symbolic.systems.modes.poles import Pole, all_poles, closed_form, in_order
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

_ZETA, _WN, _TAU, _RADIUS, _ANGLE = sp.symbols("zeta wn tau r theta")
_MAP = sp.Eq(z, sp.exp(s * T))
RINGING_NOTE = "A pole on the negative real axis rings at half the sampling frequency."


@dataclass(frozen=True)
class Points:
    """Poles as real + j imag, each standing for itself alone, and how they were found."""

    poles: tuple[Pole, ...]
    steps: tuple[Step, ...] = ()
    conditions: tuple[sp.Basic, ...] = ()

    @property
    def values(self) -> tuple[sp.Expr, ...]:
        """The poles as complex numbers."""
        return tuple(pole.values[0] for pole in self.poles)


def given_points(values: Sequence[sp.Expr], assumptions: Assumptions) -> Points:
    """Complex numbers split into their parts. Parameters are real, and so are roots of them."""
    radicands = {p.base for v in values for p in v.atoms(sp.Pow) if p.exp.is_Rational and p.exp.q > 1}
    conditions = [c for r in sp.ordered(radicands) if r.free_symbols for c in positive(r, assumptions)]
    return Points(tuple(map(_split, values)), conditions=tuple(conditions))


def _split(value: sp.Expr) -> Pole:
    if value.has(Root) and not value.has(re, im):
        return Pole(re(value), im(value)) if value.evalf().has(sp.I) else Pole(value)
    if not value.has(sp.I):
        return Pole(value)
    value = value.replace(lambda x: isinstance(x, sp.exp) and x.has(sp.I), _euler)
    mirror = value.xreplace({sp.I: -sp.I})
    real, imag = tidy((value + mirror) / 2), tidy((value - mirror) / (2 * sp.I))
    if real.has(sp.I) or imag.has(sp.I):
        raise UnsupportedError("write a complex pole as a + bj or as r e^(j theta)")
    return Pole(real, imag)


def _euler(exponential: sp.Expr) -> sp.Expr:
    exponent = _split(exponential.args[0])
    return sp.exp(exponent.real) * (sp.cos(exponent.imag) + sp.I * sp.sin(exponent.imag))


def system_points(system: sp.Expr, variable: sp.Symbol, assumptions: Assumptions) -> Points:
    """The different poles of a transfer function, or the roots of a polynomial."""
    names = Names(system, *assumptions.facts)
    is_polynomial = system.is_polynomial(variable)
    whole = TransferFunction.read(sp.Add(*split_delays(system).values()), variable).cancelled()
    side = whole.numerator if is_polynomial else whole.denominator
    factors = in_order(tuple(Factor(closed_form(p) or p, n) for p, n in side), variable)
    found, conditions = all_poles(factors, assumptions, names)
    poles = []
    for pole, _ in found:
        real, imag = names.spelled_out(pole.real), names.spelled_out(pole.imag)
        if any(root.free_symbols for root in real.atoms(Root)):
            raise UnsupportedError("a factor of degree 3 or more has parameters; give them values")
        poles += [Pole(real, imag), Pole(real, -imag)] if pole.is_pair else [Pole(real)]
    if not poles:
        raise NotApplicableError("the system has no poles")
    text = "Find the roots." if is_polynomial else "Find the poles; a repeated one is listed once."
    step = Step("poles", text, variable, tuple(pole.values[0] for pole in poles))
    return Points(tuple(poles), (step,), tuple(conditions))


def damped_points(zeta: sp.Expr, wn: sp.Expr, assumptions: Assumptions) -> Points:
    """The upper root of s^2 + 2 zeta wn s + wn^2, or both if they are real."""
    if assumptions.sign(wn) in (0, -1):
        raise InputError("the natural frequency wn must be positive")
    conditions, centre, gap = positive(wn, assumptions), tidy(-zeta * wn), tidy(1 - zeta**2)
    sign = assumptions.sign(gap)
    if sign == -1:
        spread = product(wn, sp.sqrt(zeta**2 - 1))
        poles: tuple[Pole, ...] = (Pole(centre + spread), Pole(centre - spread))
    else:
        poles = (Pole(centre, product(wn, sp.sqrt(1 - zeta**2))),)
        conditions += [] if sign == 0 else positive(gap, assumptions)
    text = Text(
        "The roots of {} are real."
        if sign in (0, -1)
        else "Take the upper root of {}; the other is its conjugate.",
        s**2 + 2 * zeta * wn * s + wn**2,
    )
    step = Step("second-order", text, s, _collapsed([pole.values[0] for pole in poles]))
    return Points(poles, (step,), tuple(conditions))


def mapped_poles(points: Points, variable: sp.Symbol, period: sp.Expr, assumptions: Assumptions) -> Working:
    """Each point of the s- or z-plane in both planes. The fields are tuples if there are several."""
    known = assumptions.given(*points.conditions)
    parts = [(_from_s if variable == s else _from_z)(pole, period, known) for pole in points.poles]
    steps = parts[0].steps
    if len(parts) > 1:
        steps = tuple(
            Step("pole", Text("Take {}.", sp.Eq(variable, value, evaluate=False)), substeps=part.steps)
            for value, part in zip(points.values, parts, strict=True)
        )
    answer = Fields(**{name: _collapsed([part.answer[name] for part in parts]) for name in parts[0].answer})
    conditions = distinct([*points.conditions, *(c for part in parts for c in part.conditions)])
    notes = {str(note): note for part in parts for note in part.notes}
    return Working(answer, (*points.steps, *steps), conditions, notes=tuple(notes.values()))


def _collapsed(values: list[Any]) -> Any:
    return values[0] if len(values) == 1 else tuple("undefined" if x is None else x for x in values)


def _from_s(pole: Pole, period: sp.Expr, assumptions: Assumptions) -> Working:
    radius, angle = sp.exp(tidy(pole.real * period)), tidy(pole.imag * period)
    image = product(radius, sp.cos(angle)) + sp.I * product(radius, sp.sin(angle))
    steps: tuple[Step, ...] = (Step("exponential", Text("Put the pole into {}.", _MAP), z, image),)
    if pole.is_pair:
        steps = (
            Step("radius", "The real part, times the period, gives the radius.", _RADIUS, radius),
            Step("angle", "The imaginary part, times the period, is the angle.", _ANGLE, angle),
            Step("exponential", Text("So {} is {}.", _MAP, _RADIUS * sp.exp(sp.I * _ANGLE)), z, image),
        )
    notes = []
    if assumptions.sign(angle**2 - sp.pi**2) == 1:
        notes.append("A pole lies above the Nyquist frequency: its samples are those of a slower alias.")
    dynamics = _dynamics(pole, assumptions)
    answer = Fields(z=image, radius=radius, angle=angle, s=pole.values[0], **dynamics.answer)
    return Working(answer, (*steps, *dynamics.steps), dynamics.conditions, notes=(*notes, *dynamics.notes))


def _from_z(pole: Pole, period: sp.Expr, assumptions: Assumptions) -> Working:
    sign = None if pole.is_pair else assumptions.sign(pole.real)
    zero = sp.S.Zero
    if sign == 0:
        answer = Fields(
            s=-sp.oo, zeta=sp.S.One, wn=sp.oo, time_constant=zero, z=zero, radius=zero, angle=zero
        )
        text = Text(
            "A pole at {} is a delay of one sample: it is the limit of ever faster poles.", sp.Eq(z, 0)
        )
        return Working(answer, (Step("origin", text, s, -sp.oo, "→"),))
    notes, conditions = [], list[sp.Basic]()
    if sign == -1:
        origin = Pole(tidy(logarithm(-pole.real) / period), sp.pi / period)
        notes.append(RINGING_NOTE)
    else:
        origin, conditions = _principal(pole, period, assumptions)
    angle = tidy(origin.imag * period)
    radius = _magnitude(pole, assumptions.given(*conditions))
    steps = (
        Step("radius", "Find the distance from the origin.", _RADIUS, radius, decimals=True),
        Step(
            "angle", Text("Find the angle, between {} and {}.", -sp.pi, sp.pi), _ANGLE, angle, decimals=True
        ),
        Step(
            "logarithm",
            Text("Invert {}: {}.", _MAP, sp.Eq(s, (sp.log(_RADIUS) + sp.I * _ANGLE) / T)),
            s,
            origin.values[0],
        ),
    )
    dynamics = _dynamics(origin, assumptions.given(*conditions))
    answer = Fields(s=origin.values[0], **dynamics.answer, z=pole.values[0], radius=radius, angle=angle)
    conditions += dynamics.conditions
    return Working(answer, (*steps, *dynamics.steps), tuple(conditions), notes=(*notes, *dynamics.notes))


def _principal(pole: Pole, period: sp.Expr, assumptions: Assumptions) -> tuple[Pole, list[sp.Basic]]:
    """ln(z)/T off the negative real axis. A lower pole mirrors its conjugate, so that the two read alike."""
    side = assumptions.sign(pole.imag) or (-1 if pole.imag.could_extract_minus_sign() else 1)
    if pole.is_pair and pole.real.has(Root):
        radius = _magnitude(pole, assumptions)
        return Pole(sp.log(radius) / period, side * sp.acos(pole.real / radius) / period), []
    names = Names(*pole.values, period, *assumptions.facts)
    named, conditions = continuous_pole(Pole(pole.real, side * pole.imag), period, assumptions, names)
    return Pole(names.spelled_out(named.real), side * names.spelled_out(named.imag)), conditions


def _magnitude(pole: Pole, assumptions: Assumptions) -> sp.Expr:
    if pole.real.has(Root) and pole.is_pair:
        return sp.sqrt(pole.real**2 + pole.imag**2)
    size = square_root(tidy(pole.real**2 + pole.imag**2)) if pole.is_pair else pole.real
    factors = []
    for factor in sp.Mul.make_args(size):
        is_root = factor.is_Pow and abs(factor.exp) == sp.S.Half
        sign = 1 if is_root else assumptions.sign(factor)
        factors.append(sp.Abs(factor, evaluate=False) if sign is None else sign * factor)
    return product(*factors)


def _dynamics(pole: Pole, assumptions: Assumptions) -> Working:
    """The damping ratio, natural frequency and time constant of a pole in s."""
    wn, side = _magnitude(pole, assumptions), assumptions.sign(pole.real)
    zeta = None if wn == 0 else tidy(-pole.real / wn)
    tau = sp.oo if side == 0 else tidy(-1 / pole.real)
    notes = ("A negative time constant is that of a mode which grows.",) if side == 1 else ()
    gaps = [] if side is not None else nonzero(pole.real, assumptions)
    conditions = tuple(
        sp.Ne(c.lhs.args[0], 1) if isinstance(c.lhs, sp.log) and c.rhs == 0 else c for c in gaps
    )
    return replace(pole_measures(zeta, wn, tau), conditions=conditions, notes=notes)


def pole_measures(zeta: sp.Expr | None, wn: sp.Expr, tau: sp.Expr) -> Working:
    """The three measures of a pole in s, each with the step that defines it."""
    real_part = sp.re(s, evaluate=False)
    steps = [
        Step("natural-frequency", Text("The natural frequency is {}.", sp.Abs(s)), _WN, wn, decimals=True)
    ]
    if zeta is not None:
        steps.append(
            Step("damping", Text("The damping ratio is {}.", -real_part / _WN), _ZETA, zeta, decimals=True)
        )
    steps.append(
        Step("time-constant", Text("The time constant is {}.", -1 / real_part), _TAU, tau, decimals=True)
    )
    return Working(Fields(zeta=zeta, wn=wn, time_constant=tau), tuple(steps))
