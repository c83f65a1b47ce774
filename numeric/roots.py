"""Enclosures of the roots of a polynomial expression, repeated roots included."""

from zderive.common.balls import Evaluator, Tree, Values, is_negligible, with_rising_precision
from zderive.common.clusters import Cluster, root_clusters
from zderive.common.errors import InputError
from zderive.numeric.systems import read_polynomial


def enclose_roots(tree: Tree, variable: str, values: Values | None = None, bits: int = 64) -> list[Cluster]:
    """The roots of a polynomial in `variable`, each to `bits` bits, by real and then imaginary part."""

    def isolated() -> list[Cluster]:
        polynomial = read_polynomial(tree, variable, Evaluator(values))
        if polynomial.degree() < 0:
            raise InputError(f"{tree} is not a non-zero polynomial in {variable}")
        clusters = root_clusters(polynomial)
        if not all(ball.rel_accuracy_bits() >= bits or is_negligible(ball) for ball, _ in clusters):
            raise ZeroDivisionError("the precision is too low")
        return clusters

    return with_rising_precision(isolated, bits, "the roots of the polynomial cannot be isolated")
