"""Pole placement with transfer functions."""

from dataclasses import replace
from typing import Any

import sympy as sp

from zderive.calling.operation import Facts, Maths, choice, operation
from zderive.calling.problem import Problem
from zderive.calls.arguments.systems import gain_name
from zderive.calls.design.desired_poles import Poles, placed_plant, read_target
from zderive.common.errors import InputError
from zderive.common.notation import Formula, label
from zderive.common.symbols import VARIABLES, s, z
from zderive.proofs.design.output_feedback import certify_matched, certify_rst
from zderive.results.derivation import Derivation
from zderive.symbolic.design.placement.matching import matched_gains
from zderive.symbolic.design.placement.rst import CANCELLED, rst_design
from zderive.symbolic.design.synthesis.fast_sampling import with_period_warning
from zderive.symbolic.working import Text, leaves

__all__ = ["match_gains", "rst"]


@operation
def rst(
    G: Maths,
    poles: Poles,
    T: Maths | None = None,
    *,
    integral: bool = False,
    observer: Poles = None,
    cancel: str = "all",
    assume: Facts = None,
) -> Derivation:
    """A controller with two degrees of freedom, by the Diophantine equation.

    For the plant z^-k Bg Bb/(Ag Ab), it solves Ab R1 + z^-k Bb S1 = phi. The law is R u = gamma T r - S y,
    with R = Bg R1, S = Ag S1 and T = Ag in powers of 1/z. The fields are `R`, `S`, `T`, `gamma`,
    `feedback` = S/R, `feedforward` = gamma T/R and `closed_loop`. Source: Design of Discrete-time
    Controllers Based on Transfer Functions, lecture notes, section 5.7.

    Args:
        G: The plant, in z; or in s, behind a zero-order hold.
        poles: The closed-loop poles: a list in the z-plane, or a polynomial in z, 1/z or s.
        T: The sample period.
        integral: Put the factor 1 - 1/z in R, so that a steady load leaves no error.
        observer: More poles of the loop, which T cancels. Any that are still needed lie at 0.
        cancel: What the controller cancels inside the unit circle: all, poles, zeros or none.
        assume: What is known of the parameters.

    Example:
        >>> design = rst("1/(z - 2)", 0.5).result
        >>> design.R, design.S, design.gamma
        (1, 3/2, 1/2)

        On the command line::

            zderive rst "1/(s(s+1))" "0.6 ± 0.2j" --T 0.5 --cancel none --integral
    """
    problem, cancel = Problem(assume), choice(cancel, CANCELLED, "cancel")
    period = problem.period(T, G, poles, observer)
    plant, _, held = placed_plant(problem, G, period)
    target = read_target(problem, poles, period)
    hidden = None if observer is None else read_target(problem, observer, period, name="observer")
    working = rst_design(plant, target, hidden, cancel, bool(integral), problem.assumptions)
    wanted = target.typed * (hidden.typed if hidden else 1)
    facts = (*problem.assumptions.facts, *working.conditions)
    return problem.solved(
        "Pole placement with two degrees of freedom",
        with_period_warning(replace(working, steps=(*held, *working.steps)), problem.assumptions, period),
        certify_rst(plant.given, working.answer, wanted, bool(integral), facts),
        {name: label(name, z) for name in "RST"},
        variable=z,
        summary=Text("The control law is {}.", Formula("R u = gamma T r - S y")),
    )


@operation
def match_gains(
    G: Maths,
    controller: Maths,
    poles: Poles,
    T: Maths | None = None,
    *,
    gains: Any = None,
    assume: Facts = None,
) -> Derivation:
    """The gains of a given controller that put the closed-loop poles where asked.

    The coefficients of the characteristic polynomial are matched to the desired ones. With fewer poles
    than the loop has, the others fall where they must, and a note warns if they are unstable. There is
    a field for each gain, and `controller`. Source: Design of Discrete-time Controllers Based on
    Transfer Functions, lecture notes, example 5.3.

    Args:
        G: The plant, in s or z. In s it is held by a zero-order hold if the design is in z.
        controller: The structure, with a name for each gain, such as "Kp + Ki/s".
        poles: The closed-loop poles: a list, or a polynomial. For a design in z, one in s is mapped.
        T: The sample period of a design in z.
        gains: The names to solve for; by default those that only the controller holds.
        assume: What is known of the parameters.

    Example:
        >>> match_gains("1/(1000s + 100)", "Kp + Ki/s", "s^2 + 1.15s + 0.67").result.Kp
        1050

        On the command line::

            zderive match-gains "1/s^2" "Kp + Kd s" "s^2 + 2 zeta wn s + wn^2"
            zderive match-gains "1/(s+1)" "K(z - a)/(z - 1)" "0.5 ± 0.2j" --T 0.5
    """
    problem = Problem(assume)
    plant, period, held = placed_plant(problem, G, T, controller, poles)
    x = s if period is None else z
    structure = problem.function(controller, "D", x)
    if structure.free_symbols & VARIABLES - {x}:
        raise InputError("k, t and w are variables, and kp reads as k times p: name the gains Kp, Ki and Kd")
    target = read_target(problem, poles, period)
    if gains is None:
        known = sp.Tuple(plant.given, target.typed, x, sp.Symbol("T"), period or 0).free_symbols
        gains = sorted(structure.free_symbols - known, key=str)
    unknowns = list(dict.fromkeys(gain_name(problem, name) for name in leaves(problem.value(gains))))
    if not unknowns or target.typed.has(*unknowns):
        raise InputError('the controller needs gains with names of their own, as in "Kp + Ki/s"')
    working = matched_gains(plant, structure, unknowns, target, problem.assumptions)
    facts = [c for c in (*problem.assumptions.facts, *working.conditions) if not c.has(*unknowns)]
    return problem.solved(
        "Gains by matching coefficients",
        replace(working, steps=(*held, *working.steps)),
        certify_matched(plant.given, structure, working.result, target.typed, x, facts),
        {"controller": label("D", x), **{gain.name: gain for gain in unknowns}},
        variable=x,
    )
