"""Checks of closed loops and of their roots."""

import math
from collections.abc import Callable, Sequence

import sympy as sp
from flint import acb

from zderive.common.balls import Evaluator
from zderive.numeric.systems import read_ratio
from zderive.proofs.certificate import Certificate
from zderive.proofs.sampling import agree


def certify_closed_loop(
    claimed: sp.Expr, above: sp.Expr, gain: sp.Expr, variable: sp.Symbol, facts: Sequence[sp.Basic]
) -> Certificate:
    """The claim must be above/(1 + gain), with both evaluated as they were given."""
    reference = sp.Mul(above, sp.Pow(1 + gain, -1, evaluate=False), evaluate=False)
    description = "the loop equation in ball arithmetic"
    return agree(claimed, reference, description, variable=variable, conditions=facts)


def certify_characteristic(
    claimed: sp.Expr, gain: sp.Expr, open_loop: sp.Expr, variable: sp.Symbol, facts: Sequence[sp.Basic]
) -> Certificate:
    """The claim must be the return difference times the open loop's polynomial."""
    reference = sp.Mul(open_loop, 1 + gain, evaluate=False)
    description = "the return difference times the open-loop denominator"
    return agree(claimed, reference, description, variable=variable, conditions=facts)


def certify_roots(
    roots: Sequence[sp.Expr], polynomial: sp.Expr, variable: sp.Symbol, conditions: Sequence[sp.Basic]
) -> Certificate:
    """The product of the linear factors must be the polynomial, made monic."""

    def monic(evaluator: Evaluator) -> Callable[[acb], acb]:
        ratio = read_ratio(polynomial, variable.name, evaluator)
        lead = ratio.numerator[ratio.numerator.degree()] / ratio.denominator[0]
        return lambda point: evaluator.at(variable.name, point)(polynomial) / lead

    def rebuilt(evaluator: Evaluator) -> Callable[[acb], acb]:
        return lambda point: math.prod((point - evaluator(root) for root in roots), start=acb(1))

    description = "the polynomial that the roots must rebuild"
    return agree(
        rebuilt, monic, description, variable=variable, conditions=conditions, involving=[polynomial]
    )
