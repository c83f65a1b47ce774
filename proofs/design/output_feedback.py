"""Certify that a controller, given by its polynomials, places the poles of the loop."""

import sympy as sp
from flint import acb_poly

from zderive.common.balls import Evaluator
from zderive.common.notation import Fields
from zderive.common.symbols import z
from zderive.numeric.systems import read_polynomial
from zderive.proofs.certificate import Certificate
from zderive.proofs.design.closed_loop import (
    certify_causal,
    certify_equal,
    certify_stable,
    combined,
    loop_polynomial,
    quotient,
)
from zderive.proofs.parameters import Conditions
from zderive.proofs.sampling import agree
from zderive.symbolic.algebra.rational import degrees, uncancelled


def certify_poles(
    plant: sp.Expr, controller: sp.Expr, wanted: sp.Expr, x: sp.Symbol, conditions: Conditions
) -> Certificate:
    """The wanted polynomial divides that of the loop, and a controller in z is causal."""
    poles = certify_multiple(loop_polynomial(plant, controller, x), wanted, x, conditions)
    return combined(certify_causal(controller), poles) if x == z else poles


def certify_multiple(whole: sp.Expr, wanted: sp.Expr, x: sp.Symbol, conditions: Conditions) -> Certificate:
    """The wanted polynomial divides the whole."""

    def multiple(evaluator: Evaluator) -> acb_poly:
        dividend, divisor = (read_polynomial(side, x.name, evaluator) for side in (whole, wanted))
        return dividend // divisor * divisor

    description, subject = "a multiple of the desired one", "the loop's polynomial"
    return agree(
        whole, multiple, description, variable=x, conditions=conditions, involving=[wanted], subject=subject
    )


def certify_matched(
    plant: sp.Expr, structure: sp.Expr, answer: Fields, wanted: sp.Expr, x: sp.Symbol, conditions: Conditions
) -> Certificate:
    """The gains give the poles when put into the structure, and make the controller that is returned."""
    gains = {sp.Symbol(name): value for name, value in answer.items() if name != "controller"}
    top, bottom = (side.xreplace(gains) for side in uncancelled(structure, x))
    law = quotient(top, bottom)
    if top != 0:
        agree(answer.controller, law, "the structure with these gains", variable=x, conditions=conditions)
    return certify_poles(plant.xreplace(gains), law, wanted, x, conditions)


def certify_rst(
    plant: sp.Expr, answer: Fields, wanted: sp.Expr, integral: bool, conditions: Conditions
) -> Certificate:
    """The law R u = gamma T r - S y has the wanted poles, a stable loop and a steady gain of 1."""
    law, ahead = quotient(answer.S, answer.R), quotient(answer.gamma * answer.T, answer.R)
    closed = quotient(ahead * plant, 1 + law * plant)
    pairs = ((answer.feedback, law), (answer.feedforward, ahead), (answer.closed_loop, closed))
    for claimed, formed in pairs:
        if claimed != 0 or answer.S != 0:
            agree(claimed, formed, "the loop closed with R, S and T", conditions=conditions)
    certify_equal(answer.closed_loop.xreplace({z: 1}), sp.S.One, "the steady gain", "1", conditions)
    if integral:
        certify_equal(answer.R.xreplace({z: 1}) + 1, sp.S.One, "1 + R(1)", "1", conditions)
    return _certify_law(plant, answer, wanted, conditions)


def _certify_law(plant: sp.Expr, answer: Fields, wanted: sp.Expr, conditions: Conditions) -> Certificate:
    """A R + B S is stable and has the wanted poles, and the reference excites no others but at the origin."""
    B, A = uncancelled(plant, z)
    top = uncancelled(A * answer.R + B * answer.S, z)[0]
    found = certify_multiple(top * z ** degrees(wanted, z)[0], wanted, z, conditions)
    moved = uncancelled(answer.closed_loop, z)[1]
    certify_multiple(wanted * z ** degrees(moved, z)[0], moved, z, conditions)
    return combined(
        certify_causal(answer.feedback, answer.feedforward),
        certify_stable([top], "the loop, with its cancelled factors kept,", conditions),
        found,
        Certificate("checked", "R, S and T give the closed loop, whose steady gain is 1"),
    )
