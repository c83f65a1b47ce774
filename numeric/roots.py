"""Enclosures of the roots of a polynomial expression, repeated roots included."""

from flint import acb_poly, ctx

from zderive.common.balls import Evaluator, Tree, Values, is_negligible, precisions
from zderive.common.clusters import Cluster, root_clusters
from zderive.common.errors import InputError, LimitError
from zderive.numeric.systems import nearest_integer, read_ratio


def enclose_roots(tree: Tree, variable: str, values: Values | None = None, bits: int = 64) -> list[Cluster]:
    """The roots of a polynomial in `variable`, each to `bits` bits, by real and then imaginary part."""
    for precision in precisions(bits):
        with ctx.workprec(precision):
            try:
                clusters = root_clusters(read_polynomial(tree, variable, Evaluator(values)))
            except ZeroDivisionError:
                continue
            if all(ball.rel_accuracy_bits() >= bits or is_negligible(ball) for ball, _ in clusters):
                return clusters
    raise LimitError(f"the roots of {tree} cannot be isolated")


def read_polynomial(tree: Tree, variable: str, evaluator: Evaluator) -> acb_poly:
    """The polynomial at the current precision, up to a constant factor."""
    ratio = read_ratio(tree, variable, evaluator)
    is_polynomial = ratio.delay <= 0 if variable == "z" else ratio.delay.contains(0)
    if ratio.denominator.degree() > 0 or ratio.numerator.degree() < 0 or not is_polynomial:
        raise InputError(f"{tree} is not a non-zero polynomial in {variable}")
    return acb_poly([0] * -nearest_integer(ratio.delay) + ratio.numerator.coeffs())
