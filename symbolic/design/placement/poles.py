"""The closed-loop poles that a design really has."""

from collections.abc import Iterable

import sympy as sp
from flint import acb_poly, arb_poly, ctx

from zderive.common.clusters import Cluster, root_clusters
from zderive.common.errors import LimitError
from zderive.common.symbols import z
from zderive.symbolic.algebra.isolation import number
from zderive.symbolic.algebra.rational import uncancelled
from zderive.symbolic.analysis.frequency.axis import ball_fraction, working_bits


def characteristic_of(plant: sp.Expr, controller: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """A R + B S for the plant B/A and the controller S/R, not multiplied out and with nothing cancelled."""
    (B, A), (S, R) = uncancelled(plant, variable), uncancelled(controller, variable)
    return A * R + B * S


def are_stable(clusters: Iterable[Cluster], variable: sp.Symbol) -> bool:
    """Whether every root is surely inside the unit circle, or in the left half-plane."""
    return all(abs(ball) < 1 if variable == z else ball.real < 0 for ball, _ in clusters)


def numeric_roots(polynomial: arb_poly) -> tuple[sp.Expr, ...]:
    """Each root as often as it occurs."""
    clusters = _clusters(polynomial)
    return tuple(number(b.real) + sp.I * number(b.imag) for b, count in clusters for _ in range(count))


def loop_poles(plant: sp.Expr, controller: sp.Expr, variable: sp.Symbol) -> tuple[tuple[sp.Expr, ...], bool]:
    """The poles of a loop without parameters, cancelled ones too, and whether it is stable."""
    with ctx.workprec(2 * working_bits(plant, controller)):
        polynomial = ball_fraction(characteristic_of(plant, controller, variable), variable)[0]
        return numeric_roots(polynomial), are_stable(_clusters(polynomial), variable)


def _clusters(polynomial: arb_poly) -> list[Cluster]:
    try:
        return root_clusters(acb_poly(polynomial)) if polynomial.degree() > 0 else []
    except ZeroDivisionError:
        raise LimitError("the closed-loop poles are too close together to be told apart") from None
