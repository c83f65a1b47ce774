"""Checks of designs whose delay may be a parameter, of predictors, and of feedforward.

`sampling` is the `conditions` and the `period` under which parameters are sampled.
"""

from collections.abc import Callable
from typing import Any

import sympy as sp

from zderive.common.notation import Fields
from zderive.common.symbols import z
from zderive.proofs.certificate import Certificate
from zderive.proofs.design.closed_loop import (
    certify_causal,
    certify_design,
    certify_equal,
    certify_stable,
    combined,
    exactly,
    quotient,
    return_difference,
)
from zderive.proofs.design.output_feedback import certify_multiple
from zderive.proofs.parameters import Conditions, sample_values
from zderive.symbolic.algebra.rational import substituted, uncancelled
from zderive.symbolic.working import leaves, substitute


def at_whole_delays(
    check: Callable[..., Certificate], *systems: object, conditions: Conditions, period: sp.Expr | None
) -> Certificate:
    """Run `check(*systems, conditions=, period=)`, at a few values of any N in a power z^-N."""
    powers = (p for tree in leaves(systems) for p in tree.atoms(sp.Pow) if p.base == z)
    waits = sorted({x for power in powers for x in power.exp.free_symbols}, key=str)
    if not waits:
        return check(*systems, conditions=conditions, period=period)
    samples = sample_values(waits, conditions, period, leaving=z.name)
    choices = sorted({tuple(sp.S(sample[x.name]) for x in waits) for sample in samples})
    for choice in choices:
        values = dict(zip(waits, choice, strict=True))
        left = [c for c in substitute(tuple(conditions), values) if c is not sp.true]
        found = check(*substitute(systems, values), conditions=left, period=period)
    tried = " and ".join(", ".join(f"{x} = {n}" for x, n in zip(waits, c, strict=True)) for c in choices)
    return Certificate("checked", f"for {tried}: {found.detail}")


def certify_filter(system: sp.Expr, name: str, conditions: Conditions, period: sp.Expr | None) -> Certificate:
    """A block that runs with no feedback round it must be causal and stable."""
    certify_causal(system)
    return certify_stable([uncancelled(system, z)[1]], name, conditions, period)


def certify_imc(plant: sp.Expr, answer: Fields, **sampling: Any) -> Certificate:
    """The factors rebuild the plant, Q is stable, and G Q is the closed loop and has unit gain."""
    pairs = (
        (answer.noninvertible * answer.invertible, plant, "the product of the factors", "the plant"),
        (answer.controller * answer.invertible, answer.filter, "Q Gminus", "the filter"),
        (plant * answer.controller, answer.closed_loop, "G Q", "the closed loop"),
        (substituted(answer.closed_loop, z, sp.S.One), sp.S.One, "its static gain", "1"),
    )
    found = combined(*(certify_equal(*pair, **sampling) for pair in pairs))
    factors = Certificate(
        found.status, "the factors rebuild the plant, and G Q is the closed loop, of gain 1"
    )
    loop = certify_design(plant, answer.feedback, answer.closed_loop, **sampling)
    return combined(factors, certify_filter(answer.controller, "Q", **sampling), loop)


def certify_smith(plant: sp.Expr, answer: Fields, primary: sp.Expr, **sampling: Any) -> Certificate:
    """The model is the plant without its dead time, and the controller is the block diagram's."""
    certify_equal(answer.model * z**-answer.delay, plant, "the delayed model", "the plant", **sampling)
    diagram = quotient(primary, return_difference(answer.model - plant, primary))
    return combined(
        certify_equal(answer.feedback, diagram, "D", "the predictor's block diagram", **sampling),
        certify_design(plant, answer.feedback, answer.closed_loop, **sampling),
    )


def certify_predictor(plant: sp.Expr, answer: Fields, modes: sp.Expr, **sampling: Any) -> Certificate:
    """A equals z^N at z = 1 and at each pole of the load, so it advances every mode of a step load."""
    top, bottom = uncancelled(answer.predictor, z)
    gap, roots = top - bottom * z**answer.delay, modes * (z - 1)
    exact = exactly(quotient(gap, roots))
    is_proved = exact is not None and z not in exact[0].involves(exact[1].denominator)
    if not is_proved:
        certify_multiple(gap, roots, z, sampling["conditions"])
    ahead = quotient(answer.controller, answer.sensitivity)
    loop = quotient(sp.S.One, return_difference(plant, answer.feedback))
    through = 1 - plant * answer.controller * answer.predictor
    return combined(
        Certificate("proved" if is_proved else "checked", "the predictor advances each mode of a step load"),
        certify_equal(answer.sensitivity, loop, "S", "1/(1 + D G)", **sampling),
        certify_equal(answer.sensitivity, through, "S", "1 - G Q A", **sampling),
        certify_design(plant, answer.feedback, answer.closed_loop, feedforward=ahead, **sampling),
    )


def certify_load_response(
    plant: sp.Expr, output: sp.Expr, controller: sp.Expr, effect: sp.Expr, **sampling: Any
) -> Certificate:
    """The output must meet the loop's equation Y = W - G D Y."""
    left = sp.Mul(output, return_difference(plant, controller), evaluate=False)
    return certify_equal(left, effect, "(1 + D G) Y", "the load's effect", **sampling)


def certify_feedforward(
    plant: sp.Expr, controller: sp.Expr, sensor: sp.Expr, path: sp.Expr, is_exact: bool, **sampling: Any
) -> Certificate:
    """Through the sensor and the plant, the controller cancels the load: always, or at z = 1."""
    sound = certify_filter(controller, "the causal controller", **sampling)
    found, wanted, subject = controller * sensor * plant, -path, "its effect"
    if not is_exact:
        found, wanted = (substituted(x, z, sp.S.One) for x in (controller, -path / (sensor * plant)))
        subject = "its static effect"
    return combined(sound, certify_equal(found, wanted, subject, "the opposite of the load's", **sampling))
