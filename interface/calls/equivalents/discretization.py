"""Discrete equivalents."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import sympy as sp

from zderive.calling.operation import Facts, Maths, choice, operation
from zderive.calling.problem import Problem
from zderive.common.errors import InputError
from zderive.common.notation import label
from zderive.common.symbols import s, z
from zderive.proofs.equivalents.discretization import certify_c2d, certify_d2c
from zderive.results.derivation import Derivation
from zderive.results.quantity import Quantity
from zderive.symbolic.algebra.rational import cancelled
from zderive.symbolic.equivalents.discretization.holds import hold_equivalent
from zderive.symbolic.equivalents.discretization.matched import matched_equivalent, unmatched
from zderive.symbolic.equivalents.discretization.substitution import (
    RULE_NAMES,
    substituted_equivalent,
    unsubstituted,
)
from zderive.symbolic.equivalents.discretization.unhold import unheld
from zderive.symbolic.working import Text

__all__ = ["c2d", "d2c"]

METHODS = {
    "zoh": "zero-order hold",
    "foh": "triangle hold",
    "causal_foh": "causal first-order hold",
    "impulse": "impulse invariance",
    **RULE_NAMES,
    "matched": "pole-zero matching",
}
_INVERTIBLE = ("zoh", *RULE_NAMES, "matched")
_OPTION_METHODS = {"prewarp": "tustin", "match_at": "matched"}


@operation
def c2d(
    G: Maths,
    T: Maths = "T",
    method: str = "zoh",
    *,
    prewarp: Maths | None = None,
    strictly_proper: bool = True,
    match_at: Maths | None = None,
    assume: Facts = None,
) -> Derivation:
    """The discrete equivalent G(z) of a continuous system G(s).

    Behind a zero-order hold, G(z) = (1 - z^-1) Z{G(s)/s}. The holds and the impulse method take any
    dead time; the other methods take whole periods of it. Source: Franklin, Powell and Workman,
    Digital Control of Dynamic Systems, 3rd ed., section 4.3 and chapter 6.

    Args:
        G: The system, in s. It may hold parameters, and dead time as e^(-Ls).
        T: The sample period, a number or a symbol.
        method: zoh, foh (triangle hold), causal_foh, impulse, forward, backward, tustin or matched.
        prewarp: For tustin, the frequency in rad/s at which the two responses agree.
        strictly_proper: For matched, put n-m-1 zeros at -1; if false, n-m.
        match_at: For matched, the frequency in rad/s at which the gain is matched, in place of 0.
        assume: What is known of the parameters, such as "zeta > 1".

    Example:
        >>> print(c2d("e^(-1.5s)/(s+1)", T=1).answer())
        G(z) = (1 - e^(-0.5))(z + e^(-0.5))/(z^2 (z - e^(-1)))
             ≈ 0.3935(z + 0.6065)/(z^2 (z - 0.3679))

        On the command line::

            zderive c2d "K/(s(s+a))"
            zderive c2d "e^(-1.5s)/(s+1)" --T 1 --form z^-1
            zderive c2d "(s+1)/(0.1s+1)" --T 0.25 --method tustin --prewarp 3
    """
    problem, method = Problem(assume), _method(method, METHODS, prewarp)
    if isinstance(G, Quantity) and isinstance(G.result, sp.Expr) and G.result.has(z):
        raise InputError("G is already discrete; use d2d to change its period")
    period = problem.period(T)
    plant = problem.function(G, "G", s)
    options = _options(problem, method, prewarp=prewarp, match_at=match_at)
    if method == "matched":
        options["strictly_proper"] = choice(strictly_proper, ("true", "false"), "strictly_proper") == "true"
        working = matched_equivalent(plant, period, problem.assumptions, **options)
    elif method in RULE_NAMES:
        working = substituted_equivalent(plant, period, method, problem.assumptions, **options)
    else:
        working = hold_equivalent(plant, period, method, problem.assumptions)
    certificate = certify_c2d(plant, period, method, working, problem.assumptions.facts, **options)
    if plant != 0 and plant.is_rational_function(s) and (common := cancelled(plant, s)) != 1:
        note = Text("The factor {} cancels in {}, so its modes are not in the result.", common, label("G", s))
        working = replace(working, notes=(*working.notes, note))
    title = f"Discrete equivalent by {METHODS[method]}"
    return problem.solved(title, working, certificate, label("G", z), variable=z)


@operation
def d2c(
    H: Maths,
    T: Maths | None = None,
    method: str = "zoh",
    *,
    prewarp: Maths | None = None,
    assume: Facts = None,
) -> Derivation:
    """The continuous system G(s) whose discrete equivalent is H(z).

    For zoh and matched, each pole q becomes ln(q)/T on the principal branch, and poles at z = 0
    become dead time. A pole on the negative real axis has no real logarithm and is refused.

    Args:
        H: The system, in z.
        T: The sample period; by default that of an earlier result, or the symbol T.
        method: zoh, forward, backward, tustin or matched.
        prewarp: For tustin, the frequency in rad/s at which the two responses agree.
        assume: What is known of the parameters, such as "0 < p < 1".

    Example:
        >>> print(d2c("K(1 - e^(-aT))/(z - e^(-aT))").answer())
        G(s) = Ka/(s + a)

        On the command line::

            zderive d2c "0.5/(z - 0.5)" --T 0.1
    """
    problem, method = Problem(assume), _method(method, _INVERTIBLE, prewarp)
    period = problem.period(T, H)
    system = problem.system(H, "H", z)
    discrete = system.given
    options = _options(problem, method, prewarp=prewarp)
    if method == "matched":
        working, discrete = unmatched(system, period, problem.assumptions)
    elif method in RULE_NAMES:
        working = unsubstituted(system, period, method, problem.assumptions, **options)
    else:
        working = unheld(system, period, problem.assumptions)
    certificate = certify_d2c(discrete, period, method, working, problem.assumptions.facts, **options)
    title = f"Continuous equivalent by {METHODS[method]}"
    return problem.solved(title, working, certificate, label("G", s), variable=s, discrete=False)


def _method(method: str, options: Collection[str], prewarp: Maths | None) -> str:
    if str(method).lower() == "prewarp" and prewarp is None:
        raise InputError("the prewarp method needs its frequency: give prewarp in rad/s")
    return choice(method, options, "method")


def _options(problem: Problem, method: str, **given: Maths | None) -> dict[str, Any]:
    """The frequencies that were given, none of which may be silently ignored. Zero is the default."""
    options = {}
    for name, value in given.items():
        if value is not None and method != _OPTION_METHODS[name]:
            raise InputError(f"{name} applies only to the {_OPTION_METHODS[name]} method")
        if value is not None and (frequency := problem.constant(value, name, show=False)) != 0:
            problem.show(name, frequency)
            options[name] = frequency
    return options
