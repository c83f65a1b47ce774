"""Frequency response and margins."""

from dataclasses import replace

import sympy as sp

from zderive.calling.operation import Decibels, Degrees, Facts, Maths, operation
from zderive.calling.problem import Problem
from zderive.calls.equivalents.discretization import c2d
from zderive.calls.equivalents.holding import held_system
from zderive.common.errors import InputError
from zderive.common.symbols import s, w, z
from zderive.proofs.analysis.frequency import (
    certify_bandwidth,
    certify_gain,
    certify_margins,
    certify_nyquist,
    certify_response,
    certify_robustness,
)
from zderive.results.derivation import Derivation
from zderive.symbolic.algebra.factors import written
from zderive.symbolic.algebra.signs import constant_sign
from zderive.symbolic.analysis.frequency import robustness as robust
from zderive.symbolic.analysis.frequency.gain import Aim, margin_gain
from zderive.symbolic.analysis.frequency.margins import UNITS, loop_margins
from zderive.symbolic.analysis.frequency.nyquist import nyquist_count
from zderive.symbolic.analysis.frequency.response import drop_ratio, response_at, system_bandwidth
from zderive.symbolic.systems.delays import split_delays
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Working

__all__ = ["bandwidth", "frequency_response", "gain_for_margin", "margins", "nyquist", "robustness"]


def read_system(
    problem: Problem, value: Maths, name: str, T: Maths | None
) -> tuple[TransferFunction, tuple[Step, ...]]:
    """A system in z, w or s. In s a period means a zero-order hold, and then there is a step to say so."""
    has_period = T is not None or getattr(value, "period", None) is not None
    period = problem.period(T, value) if has_period else None
    typed = problem.expression(value, sealed=True)
    if period is None or not typed.has(s):
        system = problem.system(value, name, z, s, w)
        return replace(
            system, period=problem.period()
        ) if system.variable == z and not has_period else system, ()
    held, steps = held_system(problem, value, name, period)
    for part in split_delays(typed).values():
        if common := problem.system(part, "", s).common:  # a cancelled pole is still a mode of the loop
            modes = problem.system(c2d(1 / written(common), period), "", z).denominator
            held *= TransferFunction(sp.S.One, modes, modes, z)
    return held, steps


def after(steps: tuple[Step, ...], working: Working) -> Working:
    """The working, after the steps that took its system to z."""
    return replace(working, steps=(*steps, *working.steps))


@operation
def margins(L: Maths, T: Maths | None = None, *, assume: Facts = None) -> Derivation:
    """Gain, phase and delay margins of a loop, with every crossing.

    The gain margin is the 1/|L| nearest to 0 dB where L is real and negative; the phase margin is the
    angle of -L that is least in size where |L| = 1. Both are infinite where there is no such crossing,
    and crossings at 0 and π/T count. A stable closed loop also gets its gain limits, delay margin, peak
    sensitivity, vector margin and bandwidth. Source: Franklin, Powell and Workman, Digital Control of
    Dynamic Systems, 3rd ed., section 7.4.

    Args:
        L: The loop gain, in z, w or s. In s it may have dead time.
        T: The sample period. A loop in s is held by a zero-order hold if T is given, else continuous.
        assume: Values for parameters, such as "K = 2".

    Example:
        >>> found = margins("0.25/(z(z - 0.5))", T=0.1).result
        >>> found.gain_margin, round(found.phase_crossover, 3), found.phase_margin
        (4, 13.181, oo)

        On the command line::

            zderive margins "1/(s(s+1)^2)" --T 0.2
            zderive margins "e^(-0.5s)/(s(s+1))"
    """
    problem = Problem(assume)
    loop, held = read_system(problem, L, "L", T)
    working, verdict = loop_margins(loop)
    certificate = certify_margins(loop.given, loop.variable, loop.period, working.answer)
    return problem.solved(
        "Stability margins",
        after(held, working),
        certificate,
        units=UNITS,
        summary=verdict,
        kinds={"phase_crossings": "set", "gain_crossings": "set"},
    )


@operation
def gain_for_margin(
    L: Maths,
    T: Maths | None = None,
    *,
    phase_margin: Degrees | None = None,
    gain_margin_db: Decibels | None = None,
    assume: Facts = None,
) -> Derivation:
    """The gain at which a loop has a given phase margin or gain margin.

    For a phase margin PM, K = 1/|L| where the phase of L is PM - 180°. For a gain margin GM, as a ratio,
    K = 1/(GM |L|) at the phase crossover. The closed loop must be stable; if several positive gains will
    do, the result is the largest. Source: Franklin, Powell and Workman, Digital Control of Dynamic
    Systems, 3rd ed., example 2.3.

    Args:
        L: The loop gain that K is to multiply, as in `margins`.
        T: The sample period. A loop in s is held by a zero-order hold if T is given, else continuous.
        phase_margin: In degrees, between 0 and 180.
        gain_margin_db: In dB, above 0. Give this or the phase margin.
        assume: Values for parameters, such as "a = 2".

    Example:
        >>> round(gain_for_margin("1/(s(s+1)^2)", phase_margin=45).result, 4)
        0.4853

        On the command line::

            zderive gain-for-margin "1/(s(s+1))" --T 0.2 --gain-margin-db 10
    """
    problem = Problem(assume)
    loop, held = read_system(problem, L, "L", T)
    aim = _aim(problem, {"phase_margin": phase_margin, "gain_margin_db": gain_margin_db})
    working = margin_gain(loop, aim)
    certificate = certify_gain(loop, aim, working.answer)
    return problem.solved("Gain for a margin", after(held, working), certificate, "K")


def _aim(problem: Problem, options: dict[str, Maths | None]) -> Aim:
    given = {name: value for name, value in options.items() if value is not None}
    aims = [Aim(name, problem.expression(value, name)) for name, value in given.items()]
    if len(aims) != 1:
        raise InputError("give either phase_margin or gain_margin_db")
    (aim,) = aims
    if aim.value.free_symbols or constant_sign(aim.value) != 1:
        raise InputError(f"{aim.field} must be a positive number")
    if aim.is_phase and constant_sign(180 - aim.value) != 1:
        raise InputError("phase_margin must be under 180 degrees")
    return aim


@operation
def nyquist(L: Maths, T: Maths | None = None, *, assume: Facts = None) -> Derivation:
    """The Nyquist count Z = P - N of unstable closed-loop poles.

    P counts the open-loop poles outside the unit circle (or in the right half-plane), and N the
    anticlockwise encirclements of -1. The contour goes round poles on the boundary so that they count
    as stable. Source: Franklin, Powell and Workman, Digital Control of Dynamic Systems, 3rd ed., eq. 7.29.

    Args:
        L: The loop gain, in z, w or s. In s it may have dead time.
        T: The sample period. A loop in s is held by a zero-order hold if T is given, else continuous.
        assume: Values for parameters, such as "K = 2".

    Example:
        >>> nyquist("0.3/(z - 1.2)").result
        Fields(P=1, N=1, Z=0, stable=True)

        On the command line::

            zderive nyquist "2/(s(s+1))" --T 2
    """
    problem = Problem(assume)
    loop, held = read_system(problem, L, "L", T)
    working, verdict = nyquist_count(loop)
    certificate = certify_nyquist(loop.given, loop.variable, loop.period, working.answer)
    return problem.solved("Nyquist criterion", after(held, working), certificate, summary=verdict)


@operation
def frequency_response(
    G: Maths, frequency: Maths = "omega", T: Maths | None = None, *, assume: Facts = None
) -> Derivation:
    """The magnitude, in dB too, and the phase at a frequency.

    The response is G(e^(jωT)) in z, and G(jω) in s or w. With numbers throughout, the phase is followed
    up from zero frequency, as on a Bode plot; a closed form is right up to whole turns.

    Args:
        G: The system, in z, w or s. It may hold parameters, and dead time in s.
        frequency: In rad/s, a number or a symbol.
        T: The sample period. A system in s is held by a zero-order hold if T is given, else continuous.
        assume: What is known of the parameters, such as "a > 0".

    Example:
        >>> frequency_response("1/(s(s+1))", 1).result.phase
        -135

        On the command line::

            zderive frequency-response "(1 - a)/(z - a)" --assume "0 < a < 1"
            zderive frequency-response "1/(s(s+1))" 2 --T 0.2
    """
    problem = Problem(assume)
    system, held = read_system(problem, G, "G", T)
    omega = problem.constant(frequency, "frequency", show=False)
    if omega.is_Symbol and problem.assumptions.sign(omega) is None:
        problem.assumptions = problem.assumptions.given(sp.Gt(omega, 0))
    problem.show("frequency", omega)
    angle = omega * system.period if system.variable == z else omega
    working = response_at(system, angle, problem.assumptions)
    certificate = certify_response(system.given, system.variable, angle, working, problem.assumptions.facts)
    units = {"magnitude_db": "dB", "phase": "degrees"}
    return problem.solved("Frequency response", after(held, working), certificate, units=units)


@operation
def bandwidth(
    H: Maths, T: Maths | None = None, *, drop: Decibels | None = None, assume: Facts = None
) -> Derivation:
    """The frequency at which the gain first falls to half power.

    It solves |H| = |H at zero frequency|/√2, and is infinite if the gain never falls that far.

    Args:
        H: The system, usually a closed loop, in z, w or s.
        T: The sample period. A system in s is held by a zero-order hold if T is given, else continuous.
        drop: Another fall, in dB. Half power is 3.0103.
        assume: Values for parameters, such as "K = 2".

    Example:
        >>> bandwidth("2/(s + 2)").result
        2

        On the command line::

            zderive bandwidth "0.5/(z - 0.5)" --T 0.1
    """
    problem = Problem(assume)
    system, held = read_system(problem, H, "H", T)
    ratio = drop_ratio(None if drop is None else problem.constant(drop, "drop"))
    working = system_bandwidth(system, ratio)
    certificate = certify_bandwidth(system.given, system.variable, system.period, ratio, working.answer)
    return problem.solved("Bandwidth", after(held, working), certificate, "bandwidth", units={"": "rad/s"})


@operation
def robustness(
    L: Maths,
    T: Maths | None = None,
    *,
    performance: Maths | None = None,
    uncertainty: Maths | None = None,
    below: Maths | None = None,
    above: Maths | None = None,
    assume: Facts = None,
) -> Derivation:
    """Test a loop against bounds on its error and on its model's uncertainty.

    Performance needs |W1 S| ≤ 1, and stability under a relative uncertainty W2 needs |W2 (1 - S)| < 1,
    where S = 1/(1 + L). Source: Franklin, Powell and Workman, Digital Control of Dynamic Systems,
    3rd ed., section 7.4.

    Args:
        L: The loop gain, in z, w or s. In s it may have dead time.
        T: The sample period. A loop in s is held by a zero-order hold if T is given, else continuous.
        performance: The weight W1: a number, or a transfer function in the loop's variable.
        uncertainty: The weight W2, likewise.
        below: The frequency in rad/s up to which W1 applies; by default it applies everywhere.
        above: The frequency in rad/s from which W2 applies; by default it applies everywhere.
        assume: Values for parameters, such as "K = 2".

    Example:
        >>> robustness("0.5/(z - 1)", 0.1, uncertainty=2, above=10).result.uncertainty_met
        False

        On the command line::

            zderive robustness "10/(s(s+4))" --performance 20 --below 0.1 --uncertainty "s/(s+10)"
    """
    problem = Problem(assume)
    loop, held = read_system(problem, L, "L", T)
    bounds = []
    for kind, name, weight, option, edge in (
        ("performance", "W1", performance, "below", below),
        ("uncertainty", "W2", uncertainty, "above", above),
    ):
        if weight is None and edge is not None:
            raise InputError(f"{option} applies to the {kind} weight, which is not given")
        if weight is not None:
            bounds.append(_bound(problem, loop.variable, kind, name, weight, option, edge))
    if not bounds:
        raise InputError("give a performance weight, an uncertainty weight, or both")
    working, summary = robust.tested_bounds(loop, bounds)
    certificate = certify_robustness(loop.given, loop.variable, loop.period, bounds, working.answer)
    return problem.solved(
        "Robustness", after(held, working), certificate, units=robust.UNITS, summary=summary
    )


def _bound(
    problem: Problem,
    variable: sp.Symbol,
    kind: str,
    name: str,
    weight: Maths,
    option: str,
    edge: Maths | None,
) -> robust.Bound:
    if variable == z and problem.expression(weight, sealed=True).has(s):
        raise InputError(f'a sampled loop needs {name} in z; convert it with c2d(..., method="tustin")')
    function = problem.system(weight, name, variable)
    if edge is None:
        return robust.Bound(kind, function, sp.S.Zero, sp.oo)
    frequency = problem.constant(edge, option)
    if frequency.free_symbols or constant_sign(frequency) != 1:
        raise InputError(f"{option} must be a positive frequency in rad/s")
    return robust.Bound(
        kind, function, *((sp.S.Zero, frequency) if option == "below" else (frequency, sp.oo))
    )
