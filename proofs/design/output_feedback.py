"""Certify that a controller, given by its polynomials, places the poles of the loop."""

from collections.abc import Callable, Sequence
from functools import partial

import sympy as sp
from flint import acb_poly

from zderive.common.balls import Evaluator
from zderive.common.notation import Fields
from zderive.common.symbols import z
from zderive.numeric.systems import nearest_integer, read_ratio
from zderive.proofs.certificate import Certificate
from zderive.proofs.design.closed_loop import (
    Conditions,
    certify_causal,
    certify_equal,
    certify_stable,
    combined,
    quotient,
)
from zderive.proofs.sampling import agree
from zderive.symbolic.algebra.rational import degrees, uncancelled


def ball_polynomial(tree: sp.Expr, x: sp.Symbol, evaluator: Evaluator) -> acb_poly:
    """A polynomial expression, with a ball for each coefficient."""
    term = read_ratio(tree, x.name, evaluator)
    return acb_poly([0] * -nearest_integer(term.delay) + term.numerator.coeffs()) * (1 / term.denominator[0])


def loop_polynomial(plant: sp.Expr, controller: sp.Expr, x: sp.Symbol, evaluator: Evaluator) -> acb_poly:
    """The characteristic polynomial, with cancelled factors kept."""
    B, A, S, R = (ball_polynomial(p, x, evaluator) for f in (plant, controller) for p in uncancelled(f, x))
    return A * R + B * S


def certify_poles(
    plant: sp.Expr, controller: sp.Expr, wanted: sp.Expr, x: sp.Symbol, conditions: Conditions
) -> Certificate:
    """The wanted polynomial divides that of the loop, and a controller in z is causal."""
    whole = partial(loop_polynomial, plant, controller, x)
    poles = certify_multiple(whole, wanted, x, conditions, [plant, controller])
    return combined(certify_causal(controller), poles) if x == z else poles


def certify_multiple(
    whole: Callable[[Evaluator], acb_poly],
    wanted: sp.Expr,
    x: sp.Symbol,
    conditions: Conditions,
    involving: Sequence[sp.Expr],
) -> Certificate:
    """The wanted polynomial divides the whole."""

    def multiple(evaluator: Evaluator) -> acb_poly:
        divisor = ball_polynomial(wanted, x, evaluator)
        return whole(evaluator) // divisor * divisor

    description = "a multiple of the desired one"
    found = agree(
        whole, multiple, description, variable=x, conditions=conditions, involving=[*involving, wanted]
    )
    return Certificate(found.status, f"the loop's polynomial {found.detail}")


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
    padded = top * z ** degrees(wanted, z)[0]
    found = certify_multiple(partial(ball_polynomial, padded, z), wanted, z, conditions, [top])
    moved = uncancelled(answer.closed_loop, z)[1]
    certify_multiple(
        partial(ball_polynomial, wanted * z ** degrees(moved, z)[0], z), moved, z, conditions, [wanted]
    )
    return combined(
        certify_causal(answer.feedback, answer.feedforward),
        certify_stable([top], "the loop, with its cancelled factors kept,", conditions),
        found,
        Certificate("checked", "R, S and T give the closed loop, whose steady gain is 1"),
    )
