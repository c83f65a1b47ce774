"""Sort the roots of a polynomial by the stability boundary, from their enclosures."""

from collections.abc import Iterator
from contextlib import suppress

from flint import acb, arb, ctx

from zderive.common.balls import Evaluator, Tree, Values
from zderive.numeric.roots import enclose_roots
from zderive.numeric.systems import read_polynomial

_BITS = (24, 128, 400, 1600)


def boundary_gap(root: acb, variable: str) -> arb:
    """Below zero on the stable side of the boundary."""
    return abs(root) - 1 if variable == "z" else root.real


def root_counts(tree: Tree, variable: str, values: Values | None = None) -> Iterator[tuple[int, int, int]]:
    """Roots inside, astride and outside the boundary, with ever smaller enclosures until none is astride.

    The boundary is the unit circle for z, and otherwise the imaginary axis.
    """
    for bits in _BITS:
        counts = [0, 0, 0]
        for ball, multiplicity in enclose_roots(tree, variable, values, bits):
            with ctx.workprec(4 * bits + 64):
                gap = boundary_gap(ball, variable)
            counts[0 if gap < 0 else 2 if gap > 0 else 1] += multiplicity
        yield counts[0], counts[1], counts[2]
        if not counts[1]:
            return


def _by_simple_roots(tree: Tree, variable: str, values: Values | None) -> bool | None:
    """Isolating roots costs far less than proving their multiplicities. None if that does not decide."""
    with ctx.workprec(512), suppress(ValueError, ZeroDivisionError):
        polynomial = read_polynomial(tree, variable, Evaluator(values))
        if variable == "z":
            at_origin = next(i for i, c in enumerate(polynomial.coeffs()) if not c.is_zero())
            polynomial = polynomial.right_shift(at_origin)
        gaps = [boundary_gap(root, variable) for root in polynomial.roots(tol=2.0**-128, maxprec=512)]
        return False if any(gap > 0 for gap in gaps) else all(gap < 0 for gap in gaps) or None
    return None


def is_stable(tree: Tree, variable: str, values: Values | None = None) -> bool:
    """Whether every root is inside. One that stays astride the boundary is taken to lie on it."""
    if (verdict := _by_simple_roots(tree, variable, values)) is not None:
        return verdict
    for _, astride, outside in root_counts(tree, variable, values):
        if outside or not astride:
            return not outside
    return False
