"""Magnitude and phase at one frequency, factor by factor, and the bandwidth of a system."""

import sympy as sp
from flint import acb, arb, ctx

from zderive.common.balls import Evaluator
from zderive.common.errors import InputError, NotApplicableError
from zderive.common.expressions import product
from zderive.common.notation import Fields, label
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import nonzero
from zderive.symbolic.algebra.isolation import INFINITY, number, sign
from zderive.symbolic.algebra.rational import cancelled, coefficients, factor_powers, tidy, uncancelled
from zderive.symbolic.analysis.frequency.axis import one_delay, read_response, working_bits
from zderive.symbolic.analysis.frequency.curve import Curve, unstable_poles
from zderive.symbolic.analysis.frequency.peaks import first_fall
from zderive.symbolic.analysis.frequency.scale import Scale, decibels, degrees
from zderive.symbolic.working import Step, Table, Text, Working

_AT_POLE = "the system has a pole at this frequency, so its response is infinite"
_MAX_SHOWN_SIZE = 30


def axis_point(variable: sp.Symbol, angle: sp.Expr) -> sp.Expr:
    """The value of the variable at ωT in z, or at the frequency in s and w."""
    return sp.exp(sp.I * angle, evaluate=False) if variable == z else sp.I * angle


def _polar(
    factor: sp.Expr, variable: sp.Symbol, angle: sp.Expr, known: Assumptions
) -> tuple[sp.Expr, sp.Expr]:
    """The squared magnitude and the angle of a polynomial on the axis."""
    if factor == z:
        return sp.S.One, angle
    terms = [(n, c) for n, c in enumerate(reversed(coefficients(factor, variable))) if c != 0]
    if variable == z:
        real, imaginary = (sp.Add(*(c * wave(n * angle) for n, c in terms)) for wave in (sp.cos, sp.sin))
        square = sp.Add(*(a * b * sp.cos((n - m) * angle) for n, a in terms for m, b in terms))
    else:
        real, imaginary = (
            sp.Add(*(c * (-1) ** (n // 2) * angle**n for n, c in terms if n % 2 == odd)) for odd in (0, 1)
        )
        square = real**2 + imaginary**2
    across, up = known.sign(real), known.sign(imaginary)
    if across == up == 0:
        return sp.S.Zero, sp.S.Zero
    if up == 0 and across:
        return square, sp.S.Zero if across > 0 else sp.pi
    if across == 0 and up:
        return square, up * sp.pi / 2
    return square, sp.atan(imaginary / real) if across == 1 else sp.atan2(imaginary, real)


def _root(square: sp.Expr, known: Assumptions) -> sp.Expr:
    base, power = square.as_base_exp()
    if not (square.free_symbols and power.is_even):
        return sp.sqrt(square)
    return (side * base if (side := known.sign(base)) else sp.Abs(base)) ** (power // 2)


def _factors(rational: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, list[tuple[sp.Expr, int]]]:
    """The gain, and each typed factor with its signed power."""
    (above, zeros), (below, poles) = (factor_powers(x, variable) for x in uncancelled(rational, variable))
    return above / below, [*zeros, *((factor, -n) for factor, n in poles)]


def _steps(
    variable: sp.Symbol, angle: sp.Expr, rows: list[tuple[object, ...]], unit: str
) -> tuple[Step, ...]:
    table = Table(("factor", "power", "magnitude", f"angle ({unit})"), tuple(rows))
    return (
        Step("frequency-axis", "Take the point of this frequency.", variable, axis_point(variable, angle)),
        Step(
            "factors", "Magnitudes multiply and angles add, each as often as the factor's power.", table=table
        ),
    )


def is_numeric(system: sp.Expr, variable: sp.Symbol, angle: sp.Expr) -> bool:
    """Whether the response is a number."""
    return not (system.free_symbols - {variable} or angle.free_symbols)


def response_at(system: sp.Expr, variable: sp.Symbol, angle: sp.Expr, known: Assumptions) -> Working:
    """Magnitude, dB and phase in degrees, at ωT in z or at the frequency in s and w."""
    if is_numeric(system, variable, angle):
        with ctx.workprec(working_bits(system, angle)):
            return _numeric_response(system, variable, angle)
    if system.has(sp.I) or system == 0:
        raise InputError("the system must be non-zero, with real coefficients")
    rational, delay = one_delay(system, variable)
    gain, factors = _factors(
        rational if cancelled(rational, variable) == 1 else tidy(rational, variable), variable
    )
    conditions = nonzero(gain, known)
    side = known.given(*conditions).sign(gain)
    magnitude = side * gain if side else sp.Abs(gain)
    phase = (side - 1) * sp.pi / 2 if side else -sp.atan2(0, gain, evaluate=False)
    rows: list[tuple[object, ...]] = [(gain, sp.S.One, magnitude, phase)] if gain != 1 else []
    for factor, power in factors:
        square, turn = _polar(factor, variable, angle, known)
        if square == 0 and power < 0:
            raise NotApplicableError(_AT_POLE)
        if square.free_symbols and known.sign(square) != 1 and not _is_sum_with_positive(square, known):
            conditions.append(sp.Ne(square, 0, evaluate=False))
        rows.append((factor, sp.Integer(power), size := _root(square, known), turn))
        magnitude, phase = magnitude * size**power, phase + power * turn
    if delay != 0:
        rows.append((sp.exp(-delay * variable), sp.S.One, sp.S.One, -delay * angle))
    steps = _steps(variable, angle, rows, "rad")
    if magnitude == 0:
        return _at_zero(steps)
    phase = product(180 / sp.pi, phase - delay * angle)
    answer = Fields(magnitude=magnitude, magnitude_db=20 * sp.log(magnitude) / sp.log(10), phase=phase)
    return Working(answer, steps, tuple(conditions))


def _at_zero(steps: tuple[Step, ...]) -> Working:
    note = "The system has a zero at this frequency, so it has no phase there."
    return Working(Fields(magnitude=sp.S.Zero, magnitude_db=-sp.oo, phase=None), steps, notes=(note,))


def _is_sum_with_positive(square: sp.Expr, known: Assumptions) -> bool:
    terms = sp.Add.make_args(square)
    signs = [known.sign(term) for term in terms]
    return 1 in signs and all(x == 1 or t.as_base_exp()[1].is_even for x, t in zip(signs, terms, strict=True))


def _numeric_response(system: sp.Expr, variable: sp.Symbol, angle: sp.Expr) -> Working:
    """The phase is followed up from zero frequency, as on a Bode plot."""
    evaluator = Evaluator()
    v = evaluator(angle).real
    if variable == z:
        v = (v / 2).tan() if sign((v / 2).cos()) else INFINITY
    found = Curve(read_response(system, variable)).point(abs(v) if sign(v) else arb(0))
    if not found.magnitude.is_finite():
        raise NotApplicableError(_AT_POLE)
    rational, delay = one_delay(system, variable)
    gain, factors = _factors(rational, variable)
    factors = [(f, n) for f, n in [(gain, 1), *factors, (sp.exp(-delay * variable), 1)] if f != 1]
    at = evaluator.at(variable.name, evaluator(axis_point(variable, angle)))
    rows: list[tuple[object, ...]] = []
    for factor, power in factors:
        value = acb(*(part if sign(part) else 0 for part in (at(factor).real, at(factor).imag)))
        shown = (
            factor if sp.count_ops(factor) <= _MAX_SHOWN_SIZE else "numerator" if power > 0 else "denominator"
        )
        rows.append((shown, sp.Integer(power), Scale.size(abs(value)), Scale.size(degrees(value.arg()))))
    steps = _steps(variable, angle, rows, "degrees")
    if found.magnitude.is_zero():
        return _at_zero(steps)
    square = number(found.magnitude**2)
    answer = Fields(
        magnitude=sp.sqrt(square) if square.is_Rational else number(found.magnitude),
        magnitude_db=number(decibels(found.magnitude)),
        phase=number((sign(v) or 1) * degrees(found.phase)),
    )
    is_aliased = variable == z and abs(evaluator(angle).real) > arb.pi()
    notes = ("The frequency is above the Nyquist frequency; this is the response at its alias.",) * is_aliased
    return Working(answer, steps, notes=notes)


def system_bandwidth(system: sp.Expr, variable: sp.Symbol, period: sp.Expr | None, ratio: sp.Expr) -> Working:
    """The first frequency at which the magnitude has fallen to `ratio` times its value at zero."""
    with ctx.workprec(working_bits(system)):
        response = read_response(system, variable)
        scale, start = Scale(response, period), response.local(arb(0))
        if start.order:
            raise NotApplicableError(
                f"the gain at zero frequency is {'zero' if start.order > 0 else 'infinite'}, so there is no "
                "bandwidth to measure from it; for a loop gain, close the loop first with feedback"
            )
        level = start.magnitude * Evaluator()(ratio).real
        v = first_fall(response, level)
        text = Text("The gain at zero frequency is {}. Find where it first falls to {}.",
                    scale.size(start.magnitude), scale.size(level))  # fmt: skip
        steps = [
            scale.substitution("H"),
            Step("level", text, scale.equation(response.level_condition(level))),
        ]
        notes = ["The system is unstable, so it has no steady response."] if unstable_poles(response) else []
        if v is None:
            notes.append("The gain never falls that far.")
        else:
            steps.append(
                Step("bandwidth", "Take the lowest such frequency.", label("bandwidth"), scale.shown(v), "≈")
            )
        return Working(sp.oo if v is None else scale.frequency(v), tuple(steps), notes=tuple(notes))
