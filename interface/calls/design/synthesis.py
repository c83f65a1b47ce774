"""Direct synthesis."""

import sympy as sp

from zderive.calling.operation import Facts, Maths, choice, operation
from zderive.calls.arguments.signals import STANDARD_INPUTS
from zderive.calls.design.plants import DesignProblem
from zderive.common.errors import InputError
from zderive.common.symbols import s, t, z
from zderive.proofs.design.closed_loop import certify_design
from zderive.results.derivation import Derivation
from zderive.symbolic.design.synthesis.prototypes import Specification, prototype
from zderive.symbolic.design.synthesis.synthesis import D, direct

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
    problem = DesignProblem(assume, G, T, closed_loop)
    if problem.expression(closed_loop, sealed=True).has(s):
        raise InputError("the closed loop must be in z; map it with c2d first, by the zoh or matched method")
    target = problem.system(closed_loop, "Gcl", z)
    working = direct(problem.plant, target, problem.known, bool(allow_offset))
    return problem.designed("Direct design", working, D, certify_design, target.given)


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
    reference = choice(input, STANDARD_INPUTS, "input")
    if not isinstance(ripple_free, bool):
        raise InputError("ripple_free must be true or false; give the sample period by name, as T")
    order, remedy = int(sp.degree(STANDARD_INPUTS[reference], t)) + 1, "The ripple-free design avoids it."
    asked = Specification(reference=reference, order=order, keep_zeros=ripple_free, remedy=remedy)
    title = f"{'Ripple-free' if ripple_free else 'Minimal-prototype'} deadbeat controller for a {reference}"
    return _prototype(DesignProblem(assume, G, T), title, asked)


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
    problem = DesignProblem(assume, G, T, is_timed=True)
    remedy = "Set remove_ringing, or use vogel_edgar, to avoid it."
    asked = Specification(problem.lag_pole(time_constant), remove_ringing=bool(remove_ringing), remedy=remedy)
    return _prototype(problem, "Dahlin's controller", asked)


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
    problem = DesignProblem(assume, G, T, is_timed=True)
    asked = Specification(problem.lag_pole(time_constant), keep_zeros=True)
    return _prototype(problem, "Vogel-Edgar controller", asked)


def _prototype(problem: DesignProblem, title: str, asked: Specification) -> Derivation:
    working, target = prototype(problem.plant, asked, problem.known)
    return problem.designed(title, working, D, certify_design, target.expression)
