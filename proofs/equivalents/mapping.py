"""Checks of the maps between the s-, z- and w-planes."""

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp
from flint import acb

from zderive.common.balls import Evaluator
from zderive.common.symbols import s, z
from zderive.numeric.systems import read_system
from zderive.proofs.certificate import Certificate
from zderive.proofs.entries import agree_entrywise
from zderive.proofs.parameters import conditions_of
from zderive.proofs.sampling import agree
from zderive.symbolic.working import Working


def certify_w_pair(
    discrete: sp.Expr, warped: sp.Expr, period: sp.Expr, facts: Sequence[sp.Basic] = ()
) -> Certificate:
    """Check that G(z) at z = e^(sT) is G(w) at w = (2/T) tanh(sT/2)."""

    def in_w(evaluator: Evaluator) -> Callable[[acb], acb]:
        return lambda point: evaluator.at("w", 2 * (point.log() / 2).tanh() / evaluator(period))(warped)

    parameters = warped.free_symbols - {sp.Symbol("w")}
    description = "the value in the other plane, where z = e^(sT) and w = (2/T)tanh(sT/2),"
    return agree(in_w, discrete, description, period=period, conditions=facts, involving=parameters)


def certify_poles(
    given: Sequence[sp.Expr],
    variable: sp.Symbol,
    period: sp.Expr,
    working: Working,
    facts: Sequence[sp.Basic],
) -> Certificate:
    """Check every finite field against the complex exponential or logarithm of the given poles."""
    claims: list[tuple[int, str, sp.Expr]] = []
    for name, field in working.result.items():
        for place, value in enumerate(field if isinstance(field, tuple) else [field]):
            is_finite = isinstance(value, sp.Expr) and not value.is_infinite
            if is_finite and (variable == s or given[place] != 0 or name in ("z", "radius")):
                claims.append((place, name, value))

    def reference(evaluator: Evaluator) -> list[acb]:
        rows = [_pole_data(evaluator(pole), variable == z, evaluator(period)) for pole in given]
        return [acb(rows[place][name]) for place, name, _ in claims]

    return agree_entrywise(
        [value for *_, value in claims],
        reference,
        f"the complex {'logarithm' if variable == z else 'exponential'} in ball arithmetic",
        period=period,
        conditions=conditions_of(working, facts),
        involving=given,
    )


def _pole_data(point: acb, is_discrete: bool, period: acb) -> dict[str, Any]:
    pole, image = (point.log() / period, point) if is_discrete else (point, (point * period).exp())
    return {
        "s": pole,
        "z": image,
        "radius": abs(image),
        "angle": (pole * period).imag,
        "wn": abs(pole),
        "zeta": -pole.sgn().real,
        "time_constant": -1 / pole.real,
    }


def confirm_poles(
    system: sp.Expr, variable: sp.Symbol, poles: Sequence[sp.Expr], conditions: Sequence[sp.Basic]
) -> None:
    """Check that each pole is a root of the denominator as typed, or of the polynomial."""

    def residuals(evaluator: Evaluator) -> list[acb]:
        terms = read_system(system, variable.name, evaluator)
        values = []
        for point in map(evaluator, poles):
            value = acb(1)
            for part in terms:
                value *= part.denominator(point) * (point if variable == z and part.delay > 0 else 1)
            values.append(evaluator.at(variable.name, point)(system) if is_polynomial else value)
        return values

    is_polynomial = system.is_polynomial(variable)
    trees = [*poles, *(system.free_symbols - {variable})]
    zeros = [sp.S.Zero] * len(poles)
    agree_entrywise(zeros, residuals, "the roots of the system", conditions=conditions, involving=trees)
