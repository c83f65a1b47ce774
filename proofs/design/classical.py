"""Certify what is said of a lead, lag or PD design, by closing the loop in ball arithmetic."""

from collections.abc import Sequence

import sympy as sp
from flint import acb, arb

from zderive.common.balls import Evaluator
from zderive.common.errors import CheckError
from zderive.common.symbols import z
from zderive.numeric.analysis.closed_loop import has_stable_roots
from zderive.numeric.systems import read_polynomial
from zderive.proofs.analysis.frequency import certify_margins
from zderive.proofs.certificate import Certificate
from zderive.proofs.design.closed_loop import certify_equal, loop_polynomial
from zderive.proofs.design.placement import require_roots
from zderive.proofs.parameters import Conditions
from zderive.proofs.sampling import agree, at_precision
from zderive.symbolic.design.classical.emulation import Trial
from zderive.symbolic.reading import uncancelled_product

_BITS = 4096
_DIGITS = 20  # a lag's pole of 30 digits may share many of them with z = 1


def certify_closed_loop(
    plant: sp.Expr, controller: sp.Expr, x: sp.Symbol, poles: Sequence[sp.Expr] | None, stable: bool | None
) -> list[Certificate]:
    """The listed poles are those of the loop, which is stable or not as said; nothing if neither is said."""
    if stable is None:
        return []
    with at_precision(_BITS):
        polynomial = read_polynomial(loop_polynomial(plant, controller, x), x.name, Evaluator())
        if poles is not None:
            require_roots(polynomial, poles)
        if has_stable_roots(polynomial, x.name) != stable:
            raise CheckError("the Schur-Cohn test disagrees about the stability of the closed loop")
    return [
        Certificate("checked", f"the Schur-Cohn test finds the loop {'stable' if stable else 'not stable'}")
    ]


def certify_trial(plant: sp.Expr, x: sp.Symbol, period: sp.Expr | None, trial: Trial) -> None:
    """The margins and the poles of one loop of an emulation are right, and agree about its stability."""
    certify_margins(uncancelled_product(trial.controller, plant), x, period, trial.margins)
    if trial.outcome is not None:
        certify_closed_loop(plant, trial.controller, x, trial.poles, trial.outcome.is_stable)
        if trial.outcome.is_stable != bool(trial.margins.stable):
            raise CheckError("the closed-loop poles disagree with the Nyquist count")


def certify_magnitude(
    plant: sp.Expr, controller: sp.Expr, x: sp.Symbol, point: sp.Expr, conditions: Conditions
) -> Certificate:
    """|D G| is 1 at the point."""

    def size(evaluator: Evaluator) -> acb:
        there = evaluator.at(x.name, evaluator(point))
        return acb(abs(there(plant) * there(controller)))

    return agree(
        sp.S.One,
        size,
        "the magnitude of the loop at the point",
        variable=None,
        conditions=conditions,
        involving=[plant, controller, point],
        subject="the value 1",
    )


def certify_lag(controller: sp.Expr, x: sp.Symbol, factor: sp.Expr, conditions: Conditions) -> Certificate:
    """The gain at zero frequency is the factor."""
    steady = controller.xreplace({x: sp.Integer(x == z)})
    return certify_equal(steady, factor, "the lag's steady gain", "the factor", conditions)


def certify_constant(
    loop: sp.Expr, x: sp.Symbol, period: sp.Expr | None, order: int, least: sp.Expr, exact: bool
) -> Certificate:
    """The error constant, read off very near zero frequency, is `least`; or if not `exact`, at least that."""
    with at_precision(_BITS):
        evaluator, offset = Evaluator(), arb(2) ** -256
        rate = offset / evaluator(period) if x == z and order else offset
        found = evaluator.at(x.name, acb(offset + int(x == z)))(loop) * rate**order / evaluator(least)
        if not (abs(found - 1) < arb(10) ** -_DIGITS or (not exact and abs(found) > 1)):
            raise CheckError("the loop does not have the error constant that was asked for")
    return Certificate("checked", "the loop has the error constant")
