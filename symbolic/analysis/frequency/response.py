"""Magnitude and phase at one frequency, factor by factor, and the bandwidth of a system."""

import sympy as sp
from flint import arb, ctx

from zderive.common.balls import Evaluator, cleaned
from zderive.common.errors import InputError, NotApplicableError, UnsupportedError
from zderive.common.expressions import product
from zderive.common.notation import Fields, label
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import nonzero
from zderive.symbolic.algebra.constants import settled
from zderive.symbolic.algebra.isolation import INFINITY, number
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.signs import constant_sign, side_of
from zderive.symbolic.analysis.frequency.axis import (
    TIME_ADVANCE,
    Response,
    decibels,
    degrees,
    real_ball,
    working_bits,
)
from zderive.symbolic.analysis.frequency.curve import Curve
from zderive.symbolic.analysis.frequency.nyquist import unstable_poles
from zderive.symbolic.analysis.frequency.peaks import first_fall
from zderive.symbolic.analysis.frequency.wording import equation, substitution
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Table, Text, Working

_AT_POLE = "the system has a pole at this frequency, so its response is infinite"


def axis_point(variable: sp.Symbol, angle: sp.Expr) -> sp.Expr:
    """The value of the variable at ωT in z, or at the frequency in s and w."""
    return sp.exp(sp.I * angle, evaluate=False) if variable == z else sp.I * angle


def _polar(factor: Polynomial, angle: sp.Expr, known: Assumptions) -> tuple[sp.Expr, sp.Expr]:
    """The squared magnitude and the angle of a polynomial on the axis."""
    if factor.expression == z:
        return sp.S.One, angle
    terms = [(n, c) for n, c in enumerate(reversed(factor.coefficients)) if c != 0]
    if factor.variable == z:
        real, imaginary = (sp.Add(*(c * wave(n * angle) for n, c in terms)) for wave in (sp.cos, sp.sin))
        lagged = [sp.Add(*(c * factor[n + gap] for n, c in terms)) for gap in range(factor.degree + 1)]
        square = sp.Add(*(c * (2 if n else 1) * sp.cos(n * angle) for n, c in enumerate(lagged)))
        if factor.is_sealed:  # in decimals the cosines would cancel at low frequency
            waves = (settled(-4 * c) * sp.sin(n * angle / 2) ** 2 for n, c in enumerate(lagged))
            square = sp.Add(settled(factor(1) ** 2), *waves)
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


def _signed_factors(system: TransferFunction) -> list[tuple[Polynomial, int]]:
    return [*system.numerator, *((factor, -n) for factor, n in system.denominator)]


def response_at(system: TransferFunction, angle: sp.Expr, known: Assumptions) -> Working:
    """Magnitude, dB and phase in degrees, at ωT in z or at the frequency in s and w."""
    if not (system.parameters or angle.free_symbols):
        with ctx.workprec(working_bits(system.given, angle)):
            return _numeric_response(system, angle)
    gain, variable, delay = system.cancelled().gain, system.variable, system.delay
    if gain == 0:
        raise InputError("the system must be non-zero, with real coefficients")
    if variable == z and delay != 0:
        raise UnsupportedError("expected a ratio of polynomials in z; give the delay a value")
    if not delay.free_symbols and constant_sign(delay) == -1:
        raise NotApplicableError(TIME_ADVANCE)
    conditions = nonzero(gain, known)
    side = known.given(*conditions).sign(gain)
    magnitude = side * gain if side else sp.Abs(gain)
    phase = (side - 1) * sp.pi / 2 if side else -sp.atan2(0, gain, evaluate=False)
    rows: list[tuple[object, ...]] = [(gain, sp.S.One, magnitude, phase)] if gain != 1 else []
    for factor, power in _signed_factors(system.cancelled()):
        square, turn = _polar(factor, angle, known)
        if square == 0 and power < 0:
            raise NotApplicableError(_AT_POLE)
        if square.free_symbols and known.sign(square) != 1 and not _is_sum_with_positive(square, known):
            conditions.append(sp.Ne(square, 0, evaluate=False))
        rows.append((factor.expression, sp.Integer(power), size := _root(square, known), turn))
        magnitude, phase = magnitude * size**power, phase + power * turn
    if delay != 0:
        rows.append((system.delay_factor, sp.S.One, sp.S.One, -delay * angle))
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
    factors = (factor for x, t in zip(signs, terms, strict=True) if x != 1 for factor in sp.Mul.make_args(t))
    return 1 in signs and all(f.as_base_exp()[1].is_even or known.sign(f) == 1 for f in factors)


def _numeric_response(system: TransferFunction, angle: sp.Expr) -> Working:
    """The phase is followed up from zero frequency, as on a Bode plot."""
    variable, v = system.variable, real_ball(angle)
    if variable == z:
        v = (v / 2).tan() if side_of((v / 2).cos()) else INFINITY
    found = Curve(Response.of(system)).point(abs(v) if side_of(v) else arb(0))
    if not found.magnitude.is_finite():
        raise NotApplicableError(_AT_POLE)
    at = Evaluator({variable.name: axis_point(variable, angle)})
    factors = [
        (system.gain, 1),
        *((p.expression, n) for p, n in _signed_factors(system)),
        (system.delay_factor, 1),
    ]
    values = ((factor, power, cleaned(at(factor))) for factor, power in factors if factor != 1)
    rows: list[tuple[object, ...]] = [
        (f, sp.Integer(n), number(abs(x)), number(degrees(x.arg()))) for f, n, x in values
    ]
    steps = _steps(variable, angle, rows, "degrees")
    if found.magnitude.is_zero():
        return _at_zero(steps)
    square = number(found.magnitude**2)
    answer = Fields(
        magnitude=sp.sqrt(square) if square.is_Rational else number(found.magnitude),
        magnitude_db=number(decibels(found.magnitude)),
        phase=number((side_of(v) or 1) * degrees(found.phase)),
    )
    is_aliased = variable == z and abs(real_ball(angle)) > arb.pi()
    notes = ("The frequency is above the Nyquist frequency; this is the response at its alias.",) * is_aliased
    return Working(answer, steps, notes=notes)


def drop_ratio(drop: sp.Expr | None) -> sp.Expr:
    """The ratio for a fall of `drop` dB; by default half power."""
    if drop is not None and (drop.free_symbols or constant_sign(drop) != 1):
        raise InputError("drop must be a positive number of dB, such as 3")
    return 1 / sp.sqrt(2) if drop is None else 10 ** (-drop / 20)


def system_bandwidth(system: TransferFunction, ratio: sp.Expr) -> Working:
    """The first frequency at which the magnitude has fallen to `ratio` times its value at zero."""
    with ctx.workprec(working_bits(system.given, system.period)):
        response = Response.of(system)
        start = response.local(arb(0))
        if start.order:
            raise NotApplicableError(
                f"the gain at zero frequency is {'zero' if start.order > 0 else 'infinite'}, so there is no "
                "bandwidth to measure from it; for a loop gain, close the loop first with feedback"
            )
        level = start.magnitude * real_ball(ratio)
        v = first_fall(response, level)
        answer = sp.oo if v is None else response.frequency(v)
        text = "The gain at zero frequency is {}. Find where it first falls to {}."
        condition = equation(response, response.level_condition(level))
        steps = [
            substitution(response, "H"),
            Step("level", Text(text, number(start.magnitude), number(level)), condition),
        ]
        notes = ["The system is unstable, so it has no steady response."] if unstable_poles(system) else []
        if v is None:
            notes.append("The gain never falls that far.")
        else:
            steps.append(Step("bandwidth", "Take the lowest such frequency.", label("bandwidth"), answer))
        return Working(answer, tuple(steps), notes=tuple(notes))
