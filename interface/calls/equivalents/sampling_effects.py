"""Mapping rules, specifications, aliases and holds."""

from dataclasses import replace

import sympy as sp

from zderive.calling.operation import Degrees, Facts, Maths, choice, operation
from zderive.calling.problem import Problem
from zderive.calling.units import amount_in
from zderive.calls.equivalents.discretization import METHODS
from zderive.common.errors import InputError, PeriodError
from zderive.common.notation import label
from zderive.common.symbols import z
from zderive.proofs.certificate import Certificate
from zderive.proofs.equivalents import sampling_effects as proofs
from zderive.proofs.equivalents.discretization import certify_c2d, certify_d2c
from zderive.rendering.maths import Shown
from zderive.results.derivation import Derivation
from zderive.symbolic.algebra.conditions import positive
from zderive.symbolic.equivalents.discretization.substitution import RULE_NAMES
from zderive.symbolic.equivalents.mapping import frequencies, resampling, rules, specifications
from zderive.symbolic.working import Text

__all__ = ["aliases", "d2d", "hold_lag", "hold_response", "mapping_rule", "specification_region"]

_MAX_ALIASES = 100


@operation
def mapping_rule(method: str, T: Maths | None = None, *, assume: Facts = None) -> Derivation:
    """A substitution for s, derived from its integration rule.

    The fields are `s` in terms of z, `z` in terms of s, the `image` of the left half-plane, the
    `stable_poles` in s that land inside the unit circle, `keeps_stability`, and the `warping`: the
    value of s at z = e^(j omega T). Source: Franklin, Powell and Workman, Digital Control of Dynamic
    Systems, 3rd ed., section 6.1.

    Args:
        method: forward, backward or tustin.
        T: The sample period, a number or a symbol.
        assume: What is known of the parameters.

    Example:
        >>> mapping_rule("backward").result.image
        Abs(z - 1/2) < 1/2

        On the command line::

            zderive mapping-rule tustin
    """
    problem, method = Problem(assume), choice(method, RULE_NAMES, "method")
    period = problem.period(T)
    working = rules.mapping_rule(method, period, problem.assumptions)
    certificate = proofs.certify_rule(method, period, working, problem.assumptions.facts)
    return problem.solved(f"The {RULE_NAMES[method]} as a mapping", working, certificate)


@operation
def specification_region(
    overshoot: Maths | None = None,
    settling_time: Maths | None = None,
    rise_time: Maths | None = None,
    T: Maths | None = None,
    *,
    tolerance: Maths | None = None,
    assume: Facts = None,
) -> Derivation:
    """Step-response specifications as a region of the z-plane.

    The fields are the least `zeta`, `sigma` = ln(1/tolerance)/ts and `wn` = 1.8/tr, the largest
    `radius`, and the `region` of z = r e^(j theta). Source: Franklin, Powell and Workman, Digital
    Control of Dynamic Systems, 3rd ed., section 7.3.1, where ln(100) is rounded to 4.6.

    Args:
        overshoot: The largest overshoot, as 0.16 or "16%".
        settling_time: The longest settling time, in seconds.
        rise_time: The longest rise time from 10% to 90%, in seconds.
        T: The sample period, a number or a symbol.
        tolerance: The band of the settling time; by default 1%.
        assume: What is known of the parameters.

    Example:
        >>> specification_region("16%", 10, T=0.2).result.zeta.evalf(4)
        0.5039

        On the command line::

            zderive specification-region --overshoot 0.16 --settling-time 10 --rise-time 1.8 --T 0.2
    """
    problem = Problem(assume)
    period = problem.period(T)
    given = {"overshoot": overshoot, "settling_time": settling_time, "rise_time": rise_time}
    peak, settling, rise = (None if x is None else problem.constant(x, name) for name, x in given.items())
    if settling is None and tolerance is not None:
        raise InputError("tolerance applies only to a settling time")
    band = problem.constant(
        sp.Rational(1, 100) if tolerance is None else tolerance, "tolerance", settling is not None
    )
    if any(
        x is not None and x.has(specifications.RADIUS, specifications.ANGLE)
        for x in (peak, settling, rise, band, period)
    ):
        raise InputError("r and theta are the coordinates of the region; give the parameters other names")
    limits = (peak, settling, rise, band, period)
    working = specifications.specification_region(*limits, problem.assumptions)
    certificate = proofs.certify_specifications(*limits, working, problem.assumptions.facts)
    summary = Text("Settling is to within {}% of the final value.", Shown(100 * band, decimals=True))
    return problem.solved(
        "Specifications in the z-plane",
        working,
        certificate,
        units={"sigma": "rad/s", "wn": "rad/s"},
        summary=None if settling is None else summary,
    )


@operation
def aliases(
    frequency: Maths, T: Maths | None = None, *, unit: str = "rad/s", count: int = 2, assume: Facts = None
) -> Derivation:
    """The frequencies that sampling cannot tell from a given one.

    The fields are the `apparent` frequency, between 0 and the `nyquist` frequency, and the signed
    `aliases`: the given frequency plus multiples of the sampling frequency. Source: Franklin, Powell
    and Workman, Digital Control of Dynamic Systems, 3rd ed., section 5.2.

    Args:
        frequency: The frequency of the sinusoid.
        T: The sample period in seconds.
        unit: rad/s or Hz, for the frequency and the results.
        count: How many aliases to list on each side.
        assume: What is known of the parameters.

    Example:
        >>> aliases(60, T="1/50", unit="Hz").result
        Fields(apparent=10, nyquist=25, aliases=(-40, 10, 110, 160))

        On the command line::

            zderive aliases 1/8 --T 1 --unit Hz
    """
    problem, unit = Problem(assume), choice(unit, ("rad/s", "Hz"), "unit")
    if not isinstance(count, int | sp.Integer) or not 1 <= count <= _MAX_ALIASES:
        raise InputError(f"count must be a whole number from 1 to {_MAX_ALIASES}")
    period, turn = problem.period(T), sp.S.One if unit == "Hz" else 2 * sp.pi
    converted = amount_in(frequency, [unit]) if isinstance(frequency, str) else None
    given = problem.constant(frequency if converted is None else converted, "frequency")
    working = frequencies.aliases(given, period, turn, int(count), problem.assumptions)
    certificate = proofs.certify_aliases(given, period, turn, working, problem.assumptions.facts)
    return problem.solved(
        "Aliases of a frequency",
        working,
        certificate,
        units=dict.fromkeys(working.answer, unit),
        kinds={"aliases": "set"},
    )


@operation
def hold_response(
    method: str = "zoh", T: Maths | None = None, frequency: Maths = "omega", *, assume: Facts = None
) -> Derivation:
    """The frequency response of a hold.

    The fields are the `transfer` function, its `magnitude`, and its `phase` in radians. The zero-order
    hold is (1 - e^(-sT))/s. Source: Franklin, Powell and Workman, Digital Control of Dynamic Systems,
    3rd ed., section 5.3.

    Args:
        method: zoh, foh (triangle hold) or causal_foh.
        T: The sample period, a number or a symbol.
        frequency: The frequency in rad/s.
        assume: What is known of the parameters.

    Example:
        >>> hold_response().result.phase
        -T*omega/2

        On the command line::

            zderive hold-response causal_foh --T 0.1 --frequency 10
    """
    problem, method = Problem(assume), choice(method, ("zoh", "foh", "causal_foh"), "hold")
    period = problem.period(T)
    omega = problem.constant(frequency, "omega")
    working = frequencies.hold_response(method, period, omega, problem.assumptions)
    certificate = proofs.certify_hold(method, period, omega, working, problem.assumptions.facts)
    title = f"Frequency response of the {METHODS[method]}"
    return problem.solved(title, working, certificate, units={"phase": "rad"}, discrete=False)


@operation
def hold_lag(
    frequency: Maths = "omega",
    T: Maths | None = None,
    *,
    phase_margin: Degrees | None = None,
    assume: Facts = None,
) -> Derivation:
    """The phase that a zero-order hold costs, as a delay of T/2.

    The fields are the `delay`, the `lag` in degrees, the first-order `model` (2/T)/(s + 2/T), and what is
    left of the `phase_margin`. Source: Franklin, Powell and Workman, Digital Control of Dynamic Systems,
    3rd ed., section 3.2.

    Args:
        frequency: The frequency in rad/s, usually the gain crossover.
        T: The sample period, a number or a symbol.
        phase_margin: That of the continuous design, in degrees.
        assume: What is known of the parameters.

    Example:
        >>> hold_lag(6.18, T=0.1, phase_margin=49.5).result.phase_margin.evalf(3)
        31.8

        On the command line::

            zderive hold-lag 6.18 --T 0.1 --phase-margin 49.5
    """
    problem = Problem(assume)
    period = problem.period(T)
    omega = problem.constant(frequency, "omega")
    margin = None if phase_margin is None else problem.constant(phase_margin, "phase_margin")
    working = frequencies.hold_lag(omega, period, margin, problem.assumptions)
    certificate = proofs.certify_lag(omega, period, margin, working, problem.assumptions.facts)
    units = {"delay": "s", "lag": "degrees", "phase_margin": "degrees"}
    return problem.solved("Lag of a zero-order hold", working, certificate, units=units, discrete=False)


@operation
def d2d(
    H: Maths, new_T: Maths, T: Maths | None = None, method: str = "zoh", *, assume: Facts = None
) -> Derivation:
    """A discrete system resampled to a new period.

    This is `d2c` and then `c2d`. For zoh and a whole multiple of the old period, a system of low
    order is instead run with its input held, which also suits poles on the negative real axis.

    Args:
        H: The system, in z.
        new_T: The new sample period. It may be given in terms of the old one, as "2T".
        T: The old period; by default that of an earlier result, or the symbol T.
        method: zoh, forward, backward, tustin or matched.
        assume: What is known of the parameters.

    Example:
        >>> print(d2d("0.5/(z - 0.5)", "2T").answer())
        H(z) = 0.75/(z - 0.25)

        On the command line::

            zderive d2d "0.5/(z - 0.5)" 0.05 --T 0.1
    """
    problem, method = Problem(assume), choice(method, ("zoh", *RULE_NAMES, "matched"), "method")
    period = problem.period(T, H)
    system, new = problem.system(H, "H", z), problem.constant(new_T, "new_T")
    if problem.assumptions.sign(new) in (0, -1):
        raise PeriodError("the new sample period must be positive")
    problem.assumptions = problem.assumptions.given(*positive(new, problem.assumptions))
    facts = problem.assumptions.facts
    if method == "zoh" and (multiple := resampling.whole_multiple(system, period, new)):
        working = resampling.slowed(system, multiple, problem.assumptions)
        certificate = proofs.certify_slowed(system.given, multiple, working, facts)
    else:
        discrete, back, working = resampling.through_continuous(
            system, period, new, method, problem.assumptions
        )
        certify_d2c(discrete, period, method, back, facts)
        forth = certify_c2d(back.result, new, method, working, facts)
        certificate = Certificate("checked", f"at both periods, {forth.detail}")
    found = problem.solved(
        f"Resampling by {METHODS[method]}", working, certificate, label("H", z), variable=z
    )
    return replace(found, solution=replace(found.solution, period=new))
