"""Lead, lag and PD design."""

import sympy as sp

from zderive.calling.operation import Decibels, Degrees, Facts, Maths, choice, operation
from zderive.calling.problem import Problem
from zderive.calls.analysis.frequency import after, read_system
from zderive.calls.design.desired_poles import Poles, listed_values, placed_plant
from zderive.calls.equivalents.mapping import inverse_w_transform
from zderive.common.errors import InputError, PeriodError
from zderive.common.notation import label
from zderive.common.symbols import VARIABLES, Root, w, z
from zderive.proofs.analysis.frequency import certify_margins
from zderive.proofs.design.classical import (
    certify_closed_loop,
    certify_constant,
    certify_lag,
    certify_magnitude,
)
from zderive.proofs.design.closed_loop import combined
from zderive.proofs.design.output_feedback import certify_poles
from zderive.results.derivation import Derivation
from zderive.symbolic.algebra.conditions import distinct
from zderive.symbolic.algebra.constants import sealed
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.algebra.signs import vanishes
from zderive.symbolic.analysis.frequency.axis import require_numbers
from zderive.symbolic.design.classical import bode, locus
from zderive.symbolic.design.classical.lag import CONSTANTS, ErrorConstant, lag_compensator
from zderive.symbolic.design.placement.targets import mirrored
from zderive.symbolic.reading import uncancelled_product
from zderive.symbolic.reading.objects import exact

__all__ = ["bode_design", "lag_design", "locus_design"]


@operation
def locus_design(
    G: Maths,
    point: Poles,
    T: Maths | None = None,
    *,
    kind: str | None = None,
    zero: Maths | None = None,
    pole: Maths | None = None,
    assume: Facts = None,
) -> Derivation:
    """The lead, lag, PD or PI controller that puts a pair of closed-loop poles at a point.

    D = K(z - zero)/(z - pole), or the same in s. The angle condition gives whichever of the zero and the
    pole is not chosen, and the magnitude condition gives K. With neither, the bisector rule chooses the
    zero; with both, only the magnitude condition is met. Source: L. Acar, digital control exam, 2003.

    Args:
        G: The plant, in s or z. In s it is held by a zero-order hold if there is a period.
        point: The desired pole, in the plane of the design, or a result of s_to_z.
        T: The sample period of a design in z.
        kind: lead, lag, pd or pi. By default it is a lead or a lag, as the angle requires.
        zero: Where the zero of a lead or lag is to be.
        pole: Where its pole is to be.
        assume: What is known of the parameters.

    Example:
        >>> locus_design("1/s^2", "-2 + 2j", zero=-1).result
        16*(s + 1)/(s + 6)

        On the command line::

            zderive locus-design "(z + 0.2)/((z - 0.2)(z - 1))" "0.15 + 0.3j" --zero 0.2
            zderive locus-design "1/s^2" "e^(0.1(-2 + 2j))" --T 0.1 --kind pd
    """
    problem, kind = Problem(assume), None if kind is None else choice(kind, locus.KINDS, "kind")
    system, _, held = placed_plant(problem, G, T, point)
    plant, x = system.given, system.variable
    place = _point(problem, point, x)
    choices = locus.Choices(kind, _optional(problem, zero, "zero"), _optional(problem, pole, "pole"))
    if kind in ("pd", "pi") and (zero is not None or pole is not None):
        raise InputError(
            f"the point fixes the zero of a {kind.upper()} controller, and its pole is not a choice"
        )
    problem.decimals |= choices.is_bisected  # a rounded zero is chosen
    working, outcome = locus.locus_compensator(system, place, choices, problem.assumptions)
    controller, facts = working.result, (*problem.assumptions.facts, *working.conditions)
    if choices.is_exact:
        placed = certify_poles(plant, controller, (x - place) * (x - mirrored(place)), x, facts)
    else:
        placed = certify_magnitude(plant, controller, x, place, facts)
    return problem.solved(
        f"{locus.KINDS[kind] + ' design' if kind else 'Design'} on the root locus",
        after(held, working),
        combined(placed, *certify_closed_loop(plant, controller, x, outcome.poles, outcome.is_stable)),
        label("D", x),
        variable=x,
        summary=outcome.verdict,
    )


@operation
def lag_design(
    L: Maths,
    factor: Maths | None = None,
    T: Maths | None = None,
    *,
    Kp: Maths | None = None,
    Kv: Maths | None = None,
    Ka: Maths | None = None,
    zero: Maths | None = None,
    assume: Facts = None,
) -> Derivation:
    """The lag that raises an error constant and hardly moves the closed-loop poles.

    D = (z - zero)/(z - pole) with D(1) = factor, or the same in s with D(0) = factor. The steps list the
    closed-loop poles before and after. Source: L. Acar, digital control exam, 2003.

    Args:
        L: The loop as designed so far, in s or z. In s it is held if there is a period.
        factor: How many times larger the error constant is to be.
        T: The sample period of a design in z.
        Kp: In place of the factor, the position constant that is wanted.
        Kv: Or the velocity constant.
        Ka: Or the acceleration constant.
        zero: The lag's zero; by default ten times as near to z = 1 or s = 0 as any closed-loop pole.
        assume: What is known of the parameters.

    Example:
        >>> lag_design("0.6743(z + 0.2)/((z + 0.02)(z - 1))", 4, zero=0.95).result
        (z - 19/20)/(z - 79/80)

        On the command line::

            zderive lag-design "1.06/(s(s+1)(s+2))" --Kv 5
    """
    problem = Problem(assume)
    loop, period, held = placed_plant(problem, L, T, name="L")
    x, constant = loop.variable, _error_constant(problem, Kp, Kv, Ka)
    if (factor is None) == (constant is None):
        raise InputError("give either the factor or one of Kp, Kv and Ka")
    wanted = constant or _optional(problem, factor, "factor")
    chosen = _optional(problem, zero, "zero")
    working, beta, outcome = lag_compensator(loop, wanted, chosen, problem.assumptions)
    controller, facts = working.result, distinct((*problem.assumptions.facts, *working.conditions))
    parts = [certify_lag(controller, x, beta, facts)]
    whole = uncancelled_product(controller, loop.given)
    if constant and sp.Tuple(whole, constant.value, (period or 1) ** constant.order).free_symbols <= {x}:
        parts.append(certify_constant(whole, x, period, constant.order, constant.value, True))
    return problem.solved(
        "Lag for an error constant",
        after(held, working),
        combined(*parts, *certify_closed_loop(loop.given, controller, x, outcome.poles, outcome.is_stable)),
        label("D", x),
        variable=x,
        summary=outcome.verdict,
    )


@operation
def bode_design(
    G: Maths,
    T: Maths | None = None,
    *,
    kind: str = "lead",
    phase_margin: Degrees | None = None,
    gain_margin_db: Decibels | None = None,
    Kp: Maths | None = None,
    Kv: Maths | None = None,
    Ka: Maths | None = None,
    allowance: Degrees | Decibels | None = None,
    added_phase: Degrees | None = None,
    ratio: Maths | None = None,
    frequency: Maths | None = None,
    corner: Maths | None = None,
    assume: Facts = None,
) -> Derivation:
    """A lead or lag for a margin and an error constant, designed in the w-plane.

    D(w) = K(tau w + 1)/(alpha tau w + 1), taken back to z. Unless a choice fixes it, the allowance grows
    until the margins are met. The answer states the margins that the loop really has, and says so if they
    fall short. Frequencies are those of the w-plane. Source: Design of Discrete-time Controllers Based on
    Transfer Functions, lecture notes, example 5.5.

    Args:
        G: The plant, in z, w or s. In s it is held if there is a period, and else the design is in s.
        T: The sample period.
        kind: lead or lag.
        phase_margin: The least phase margin, in degrees.
        gain_margin_db: The least gain margin, in dB.
        Kp: The position constant that is wanted. With no constant, K is 1.
        Kv: Or the velocity constant.
        Ka: Or the acceleration constant.
        allowance: What to add for safety, in degrees; in dB for a lag that aims at the gain margin.
        added_phase: The greatest phase of a lead, in degrees.
        ratio: The higher corner frequency over the lower: 1/alpha of a lead, or beta of a lag.
        frequency: The centre of a lead, or the crossover at which a lag is sized.
        corner: The corner frequency of a lag's zero; by default a tenth of that crossover, or lower if
            the gain margin needs it.
        assume: Values for parameters, such as "a = 2".

    Example:
        >>> lead = bode_design("1/(s(s+1))", 0.2, Kv=2, phase_margin=50, added_phase=28, frequency=1.7)
        >>> print(lead.answer())  # doctest: +ELLIPSIS
        The target is missed: the phase margin is 48.94 degrees ...
        D(z) ≈ 4.759(z - 0.8146)/(z - 0.5589)

        On the command line::

            zderive bode-design "1/(s(s+1))" --T 0.2 --Kv 2 --phase-margin 50 --gain-margin-db 10
            zderive bode-design "1/(s(s+1))" --T 0.2 --Kv 2 --phase-margin 50 --kind lag
    """
    problem, kind = Problem(assume), choice(kind, ("lead", "lag"), "kind")
    plant, held = read_system(problem, G, "G", T)
    if (period := plant.period) is not None and period.free_symbols:
        raise PeriodError("a design in the w-plane needs a number for the sample period T")
    if plant.variable == w and period is not None:
        plant = problem.system(inverse_w_transform(plant.given, period), "", z)
    x = plant.variable
    wanted = bode.Specification(
        _between(problem, phase_margin, "phase_margin", 0, 180),
        _between(problem, gain_margin_db, "gain_margin_db", 0),
        _error_constant(problem, Kp, Kv, Ka),
    )
    if wanted.phase_margin is None and wanted.gain_margin_db is None:
        raise InputError("give the phase_margin, the gain_margin_db or both")
    require_numbers(sp.Tuple(plant.given, wanted.constant.value if wanted.constant else 0), x)
    choices = _bode_choices(problem, kind, allowance, added_phase, ratio, frequency, corner)
    working, margins, verdict = bode.bode_compensator(plant, wanted, choices)
    loop = uncancelled_product(exact(working.result), plant.given)
    parts = [certify_margins(loop, x, period, margins)]
    if (constant := wanted.constant) is not None:
        parts.append(certify_constant(loop, x, period, constant.order, constant.value, False))
    return problem.solved(
        f"{kind.capitalize()} design on the Bode plot",
        after(held, working),
        combined(*parts),
        label("D", x),
        variable=x,
        summary=verdict,
    )


def _optional(problem: Problem, value: Maths | None, name: str) -> sp.Expr | None:
    return None if value is None else problem.constant(value, name)


def _between(
    problem: Problem, value: Maths | None, name: str, low: int, high: float = float("inf")
) -> sp.Expr | None:
    found = _optional(problem, value, name)
    if found is not None and (found.free_symbols or not low < float(found) < high):
        raise InputError(
            f"{name} must be a number above {low}" + f" and below {high}" * (high < float("inf"))
        )
    return found


def _error_constant(problem: Problem, *values: Maths | None) -> ErrorConstant | None:
    given = [(order, value) for order, value in enumerate(values) if value is not None]
    if len(given) > 1:
        raise InputError("give only one of Kp, Kv and Ka")
    for order, value in given:
        constant = problem.constant(value, CONSTANTS[order])
        if problem.assumptions.sign(constant) == 0:
            raise InputError(f"{CONSTANTS[order]} must not be zero")
        return ErrorConstant(order, constant)
    return None


def _point(problem: Problem, point: Poles, x: sp.Symbol) -> sp.Expr:
    """One of the pair of desired poles, which must be stable."""
    values = listed_values(problem, point, x, "point")
    place, *others = (sealed(v) if v.has(Root) and not v.free_symbols else v for v in values)
    if (
        place.free_symbols & VARIABLES
        or len(others) > 1
        or not all(vanishes(v - mirrored(place)) for v in others)
    ):
        raise InputError('the point must be one complex number or its pair, such as "-2 ± 2j"')
    problem.show("point", place)
    inside = tidy(1 - place * mirrored(place) if x == z else -place - mirrored(place))
    if problem.assumptions.sign(inside) in (0, -1):
        hint = (
            "inside the unit circle; s_to_z maps a pole in s"
            if x == z
            else "in the left half-plane; for a point in z, give T"
        )
        raise InputError(f"the point must be {hint}")
    return place


def _bode_choices(problem: Problem, kind: str, *values: Maths | None) -> bode.Choices:
    allowance, added_phase, ratio, frequency, corner = values
    if sum(value is not None for value in (allowance, added_phase, ratio)) > 1:
        raise InputError("give only one of allowance, added_phase and ratio: each fixes the others")
    if (corner if kind == "lead" else added_phase) is not None:
        raise InputError("added_phase is a choice for a lead, and corner is one for a lag")
    return bode.Choices(
        kind,
        _between(problem, allowance, "allowance", -90, 90),
        _between(problem, added_phase, "added_phase", 0, 90),
        _between(problem, ratio, "ratio", 1),
        _between(problem, frequency, "frequency", 0),
        _between(problem, corner, "corner", 0),
    )
