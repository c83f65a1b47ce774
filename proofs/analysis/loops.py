"""Checks of closed loops and of their roots."""

import math
from collections.abc import Callable, Sequence

import sympy as sp
from flint import acb, arb

from zderive.common.balls import Evaluator
from zderive.common.errors import CheckError
from zderive.common.notation import Fields
from zderive.numeric.systems import nearest_integer, read_ratio
from zderive.proofs.certificate import Certificate
from zderive.proofs.sampling import agree
from zderive.symbolic.algebra.rational import uncancelled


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
    roots: Sequence[sp.Expr],
    system: sp.Expr,
    variable: sp.Symbol,
    conditions: Sequence[sp.Basic],
    *,
    of_numerator: bool = True,
) -> Certificate:
    """The product of the linear factors must be the system's numerator or denominator, made monic."""
    delays = [f for f in sp.Mul.make_args(system) if not f.is_rational_function(variable)]
    polynomial = uncancelled(
        system.xreplace(dict.fromkeys(delays, sp.S.One)) if delays else system, variable
    )[not of_numerator]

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


def certify_damping(claimed: Fields, period: sp.Expr | None, conditions: Sequence[sp.Basic]) -> Certificate:
    """Each pole's measures must be those of its logarithm in ball arithmetic; in s there is no period."""
    pairs: list[tuple[sp.Expr, Callable[[acb], acb], sp.Expr]] = []
    for pole, *measures in dict.fromkeys(zip(*claimed.values(), strict=True)):
        zeta, wn, time_constant = measures
        if pole == 0 and period is not None:
            if measures != [1, sp.oo, 0]:
                raise CheckError("a pole at z = 0 must be infinitely fast")
            continue
        pairs += [(wn, lambda p: acb(abs(p)), pole), (1 / time_constant, lambda p: -acb(p.real), pole)]
        if not isinstance(zeta, str):
            pairs.append((zeta, lambda p: -acb(p.real) / abs(p), pole))
    if not pairs:
        return Certificate("checked", "every pole is at the origin")

    # One is added where the claim is zero, since no ball round zero is tight enough to compare.
    shifted = [value + int(value == 0) for value, _, _ in pairs]

    def claim(evaluator: Evaluator) -> Callable[[acb], acb]:
        return lambda index: _enclosed(shifted[nearest_integer(index.real)], evaluator)

    def reference(evaluator: Evaluator) -> Callable[[acb], acb]:
        def measured(index: acb) -> acb:
            value, measure, pole = pairs[nearest_integer(index.real)]
            point = evaluator(pole)
            point = acb(point.real) if point.imag.contains(0) else point
            return measure(point if period is None else point.log() / evaluator(period)) + int(value == 0)

        return measured

    trees = [tree for value, _, pole in pairs for tree in (value, pole)]
    description = "each pole's measures in ball arithmetic"
    return agree(
        claim,
        reference,
        description,
        period=period,
        conditions=conditions,
        involving=trees,
        points=range(len(pairs)),
    )


def _enclosed(claimed: sp.Expr, evaluator: Evaluator) -> acb:
    """A decimal stands for the numbers that share its first 35 digits."""
    return evaluator(claimed) * arb(1, 1e-35 if claimed.has(sp.Float) else 0)
