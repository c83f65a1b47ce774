"""Direct synthesis."""

from dataclasses import replace

import sympy as sp

from zderive.calling.operation import Facts, Maths, choice, operation
from zderive.calling.problem import Problem
from zderive.calls.arguments.signals import STANDARD_INPUTS, period_if_needed
from zderive.calls.equivalents.holding import held_system
from zderive.common.errors import InputError
from zderive.common.symbols import s, t, z
from zderive.proofs.certificate import Certificate
from zderive.proofs.design.closed_loop import Conditions, certify_design
from zderive.proofs.design.model_based import at_whole_delays
from zderive.results.derivation import Derivation
from zderive.symbolic.algebra.conditions import positive
from zderive.symbolic.design.synthesis.plants import require_no_hidden_modes
from zderive.symbolic.design.synthesis.prototypes import Specification, prototype
from zderive.symbolic.design.synthesis.synthesis import D, Design, direct
from zderive.symbolic.design.synthesis.trials import with_period_warning
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

__all__ = ["dahlin", "deadbeat", "direct_design", "vogel_edgar"]


@operation
def direct_design(
    G: Maths, closed_loop: Maths, T: Maths | None = None, *, allow_offset: bool = False, assume: Facts = None
) -> Derivation:
    """The controller that gives a chosen closed loop.

    D = Gcl/(G (1 - Gcl)). The closed loop is refused unless it is stable, has at least the plant's delay,
    keeps the plant's zeros on or outside the circle, and equals 1 at such poles and at z = 1. Source:
    Design of Discrete-time Controllers Based on Transfer Functions, lecture notes, section 5.4.

    Args:
        G: The plant, in z; or in s, behind a zero-order hold.
        closed_loop: The closed loop that is wanted, in z.
        T: The sample period; by default that of an earlier result, or the symbol T.
        allow_offset: Accept a closed loop whose gain at z = 1 is not 1.
        assume: What is known of the parameters, such as "0 < a < 1".

    Example:
        >>> print(direct_design("b/(z - a)", "(1 - p)/(z - p)").answer())
        D(z) = (1 - p)(z - a)/(b(z - 1))

        On the command line::

            zderive direct-design "e^(-5s)/(10s+1)" "0.5z^-5/(z - 0.5)" --T 1
    """
    problem = Problem(assume)
    period = design_period(problem, T, G, closed_loop)
    plant, steps = design_plant(problem, G, period)
    if problem.expression(closed_loop, sealed=True).has(s):
        raise InputError("the closed loop must be in z; map it with c2d first, by the zoh or matched method")
    target = problem.system(closed_loop, "Gcl", z)
    design = direct(plant, target, problem.assumptions, bool(allow_offset))
    return _solved(problem, "Direct design", plant, period, steps, design)


@operation
def deadbeat(
    G: Maths, ripple_free: bool = False, T: Maths | None = None, *, input: str = "step", assume: Facts = None
) -> Derivation:
    """The controller whose error is zero after the fewest samples.

    The closed loop is the shortest polynomial in 1/z that an internally stable loop allows: z^-d for a
    step and a stable plant with a stable inverse. The ripple-free design keeps all the plant's zeros,
    so that the control signal settles too. Source: Design of Discrete-time Controllers Based on
    Transfer Functions, lecture notes, sections 5.4.2 and 5.4.3.

    Args:
        G: The plant, in z; or in s, behind a zero-order hold.
        ripple_free: Make the error zero between the samples too.
        T: The sample period; by default that of an earlier result, or the symbol T.
        input: The reference to follow: step, ramp or parabola.
        assume: What is known of the parameters, such as "a > 1".

    Example:
        >>> print(deadbeat("1/(z - 2)").answer())
        D(z) = 3(z - 2/3)/(z - 1) ≈ 3(z - 0.6667)/(z - 1)

        On the command line::

            zderive deadbeat "1/(s(s+1))" --T 0.1 --ripple-free
            zderive deadbeat "b/(z - a)" --input ramp
    """
    problem, reference = Problem(assume), choice(input, STANDARD_INPUTS, "input")
    if not isinstance(ripple_free, bool):
        raise InputError("ripple_free must be true or false; give the sample period by name, as T")
    period = design_period(problem, T, G)
    plant, steps = design_plant(problem, G, period)
    order, remedy = int(sp.degree(STANDARD_INPUTS[reference], t)) + 1, "The ripple-free design avoids it."
    asked = Specification(reference=reference, order=order, keep_zeros=ripple_free, remedy=remedy)
    title = f"{'Ripple-free' if ripple_free else 'Minimal-prototype'} deadbeat controller for a {reference}"
    return _solved(problem, title, plant, period, steps, prototype(plant, asked, problem.assumptions))


@operation
def dahlin(
    G: Maths,
    time_constant: Maths,
    T: Maths | None = None,
    *,
    remove_ringing: bool = False,
    assume: Facts = None,
) -> Derivation:
    """Dahlin's controller: the closed loop is a first-order lag with the plant's delay.

    The target is (1 - α) z^-d/(1 - α z^-1) with α = e^(-T/λ). Zeros and poles of the plant that must
    not be cancelled extend it, as in `deadbeat`. A note reports ringing poles. Source: Digital Process
    Control, Korea University, section 26.3.

    Args:
        G: The plant, in z; or in s, behind a zero-order hold.
        time_constant: λ, the closed loop's time constant; 0 gives the minimal prototype.
        T: The sample period; by default that of an earlier result, or the symbol T.
        remove_ringing: Put z = 1 in each ringing factor, which changes the closed loop.
        assume: What is known of the parameters.

    Example:
        >>> print(dahlin("b/(z - a)", "lambda").answer())
        D(z) = (1 - alpha)(z - a)/(b(z - 1))
        where
        alpha = e^(-T/lambda)

        On the command line::

            zderive dahlin "1/((5s+1)(3s+1))" 1 --T 1 --remove-ringing
    """
    remedy = "Set remove_ringing, or use vogel_edgar, to avoid it."
    asked = Specification(remove_ringing=bool(remove_ringing), remedy=remedy)
    return _first_order(Problem(assume), "Dahlin's controller", G, time_constant, T, asked)


@operation
def vogel_edgar(
    G: Maths, time_constant: Maths, T: Maths | None = None, *, assume: Facts = None
) -> Derivation:
    """The Vogel-Edgar controller: Dahlin's target with the plant's zeros kept.

    The target is (1 - α) z^-d B(z)/((1 - α z^-1) B(1)) with α = e^(-T/λ). No zero is cancelled, so none
    rings. Source: Digital Process Control, Korea University, section 26.3.

    Args:
        G: The plant, in z; or in s, behind a zero-order hold.
        time_constant: λ, the closed loop's time constant; 0 gives the ripple-free deadbeat design.
        T: The sample period; by default that of an earlier result, or the symbol T.
        assume: What is known of the parameters.

    Example:
        >>> print(vogel_edgar("(z + 1)/(z(z - 0.5))", "1/ln(2)", T=1).answer())
        D(z) = 0.25z(z - 0.5)/((z - 1)(z + 0.25))

        On the command line::

            zderive vogel-edgar "1/((5s+1)(3s+1))" 1 --T 1
    """
    return _first_order(
        Problem(assume), "Vogel-Edgar controller", G, time_constant, T, Specification(keep_zeros=True)
    )


def design_period(problem: Problem, T: Maths | None, *systems: Maths | None) -> sp.Expr:
    """The period. Systems typed in z leave the result free to take any."""
    given = [system for system in systems if system is not None]
    if any(getattr(system, "period", None) is not None for system in given):
        return problem.period(T, *given)
    return period_if_needed(problem, T, *given)


def design_plant(problem: Problem, G: Maths, period: sp.Expr) -> tuple[TransferFunction, tuple[Step, ...]]:
    """The plant in z, and the step that held it. Sampling must not hide an unstable mode."""
    plant, steps = held_system(problem, G, "G", period)
    if steps:
        require_no_hidden_modes(problem.expression(G), plant, problem.assumptions)
    return plant, steps


def lag_pole(problem: Problem, time_constant: Maths, period: sp.Expr) -> tuple[sp.Expr, Step]:
    """α = e^(-T/λ), and the step that finds it, with its conditions."""
    constant = problem.constant(time_constant, "time_constant")
    sign = problem.assumptions.sign(constant)
    if sign == -1:
        raise InputError("the time constant must not be negative")
    pole = sp.S.Zero if sign == 0 else sp.exp(-period / constant)
    conditions = positive(constant, problem.assumptions) if sign is None else []
    text = Text("The time constant maps to the pole {}.", pole)
    return pole, Step("pole", text, conditions=tuple(conditions))


def certify_loop(problem: Problem, plant: TransferFunction, period: sp.Expr, design: Design) -> Certificate:
    """Close the loop round the plant as it was given."""

    def check(*systems: sp.Expr, conditions: Conditions, period: sp.Expr) -> Certificate:
        ahead, G, controller, target = systems
        return certify_design(G, controller, target, feedforward=ahead, conditions=conditions, period=period)

    systems = design.ahead, plant.given, design.feedback, design.closed_loop
    return at_whole_delays(check, *systems, conditions=all_conditions(problem, design.working), period=period)


def all_conditions(problem: Problem, working: Working) -> Conditions:
    """What the parameters are sampled under."""
    return (*problem.assumptions.facts, *working.conditions)


def with_steps(design: Design, *steps: Step) -> Design:
    """The design with earlier steps, and their conditions, in front."""
    working = design.working
    conditions = (*(c for step in steps for c in step.conditions), *working.conditions)
    return replace(design, working=replace(working, steps=(*steps, *working.steps), conditions=conditions))


def _first_order(
    problem: Problem, title: str, G: Maths, time_constant: Maths, T: Maths | None, asked: Specification
) -> Derivation:
    period = problem.period(T, G)
    plant, steps = design_plant(problem, G, period)
    pole, step = lag_pole(problem, time_constant, period)
    design = prototype(plant, replace(asked, pole=pole), problem.assumptions.given(*step.conditions))
    return _solved(problem, title, plant, period, (*steps, step), design)


def _solved(
    problem: Problem,
    title: str,
    plant: TransferFunction,
    period: sp.Expr,
    steps: tuple[Step, ...],
    design: Design,
) -> Derivation:
    design = with_steps(design, *steps)
    working = with_period_warning(design.working, problem.assumptions, period)
    return problem.solved(title, working, certify_loop(problem, plant, period, design), D, variable=z)
