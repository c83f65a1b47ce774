"""The closed-loop poles that a design really has."""

from collections.abc import Iterable

import sympy as sp
from flint import acb_poly, arb_poly

from zderive.common.clusters import Cluster, root_clusters
from zderive.common.errors import LimitError
from zderive.common.symbols import z
from zderive.symbolic.algebra.isolation import number


def are_stable(clusters: Iterable[Cluster], variable: sp.Symbol) -> bool:
    """Whether every root is surely inside the unit circle, or in the left half-plane."""
    return all(abs(ball) < 1 if variable == z else ball.real < 0 for ball, _ in clusters)


def numeric_roots(polynomial: arb_poly) -> tuple[sp.Expr, ...]:
    """Each root as often as it occurs."""
    clusters = _clusters(polynomial)
    return tuple(number(b.real) + sp.I * number(b.imag) for b, count in clusters for _ in range(count))


def _clusters(polynomial: arb_poly) -> list[Cluster]:
    try:
        return root_clusters(acb_poly(polynomial)) if polynomial.degree() > 0 else []
    except ZeroDivisionError:
        raise LimitError("the closed-loop poles are too close together to be told apart") from None
