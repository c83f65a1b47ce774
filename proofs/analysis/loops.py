"""Checks of closed loops and of their roots."""

import math
from collections.abc import Callable, Iterator, Sequence

import sympy as sp
from flint import acb

from zderive.common.balls import Evaluator
from zderive.common.errors import CheckError
from zderive.common.notation import Fields
from zderive.numeric.systems import read_polynomial
from zderive.proofs.certificate import Certificate
from zderive.proofs.entries import agree_entrywise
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
        lead = read_polynomial(polynomial, variable.name, evaluator).coeffs()[-1]
        return lambda point: evaluator.at(variable.name, point)(polynomial) / lead

    def rebuilt(evaluator: Evaluator) -> Callable[[acb], acb]:
        return lambda point: math.prod((point - evaluator(root) for root in roots), start=acb(1))

    description = "the polynomial that the roots must rebuild"
    return agree(
        rebuilt, monic, description, variable=variable, conditions=conditions, involving=[polynomial]
    )


def certify_damping(claimed: Fields, period: sp.Expr | None, conditions: Sequence[sp.Basic]) -> Certificate:
    """Each pole's measures must be those of its logarithm in ball arithmetic; in s there is no period."""
    claims: list[tuple[sp.Expr, str, sp.Expr]] = []
    for pole, zeta, wn, time_constant in dict.fromkeys(zip(*claimed.values(), strict=True)):
        if pole == 0 and period is not None:
            if (zeta, wn, time_constant) != (1, sp.oo, 0):
                raise CheckError("a pole at z = 0 must be infinitely fast")
            continue
        claims += [(pole, "wn", wn), (pole, "rate", 1 / time_constant)]
        claims += [] if isinstance(zeta, str) else [(pole, "zeta", zeta)]
    if not claims:
        return Certificate("checked", "every pole is at the origin")

    def measured(evaluator: Evaluator) -> Iterator[acb]:
        for pole, name, _ in claims:
            point = evaluator(pole)
            point = acb(point.real) if point.imag.contains(0) else point
            point = point if period is None else point.log() / evaluator(period)
            yield acb({"wn": abs(point), "rate": -point.real, "zeta": -point.real / abs(point)}[name])

    poles, _, values = zip(*claims, strict=True)
    description = "each pole's measures in ball arithmetic"
    return agree_entrywise(
        values, measured, description, period=period, conditions=conditions, involving=poles
    )
