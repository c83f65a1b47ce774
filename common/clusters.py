"""Enclosures of the roots of a polynomial with ball coefficients, repeated roots included."""

from itertools import combinations, pairwise
from typing import NamedTuple

from flint import acb, acb_poly, arb

from zderive.common.balls import by_position, ordered_roots


class Cluster(NamedTuple):
    """A ball that holds exactly `multiplicity` roots: one repeated root, or roots too close to part."""

    ball: acb
    multiplicity: int


def trimmed(polynomial: acb_poly) -> acb_poly:
    """The polynomial without the leading coefficients that cannot be told from zero."""
    coefficients = polynomial.coeffs()
    if not all(c.is_finite() for c in coefficients):
        raise ZeroDivisionError("a coefficient is undefined")
    while coefficients and coefficients[-1].contains(0):
        coefficients.pop()
    return acb_poly(coefficients)


def root_clusters(polynomial: acb_poly) -> list[Cluster]:
    """Disjoint balls that hold all the roots. Raises `ZeroDivisionError` if the precision is too low.

    Euclid's algorithm proposes the multiplicities, and Pellet's theorem proves each count.
    """
    coefficients = polynomial.coeffs()
    at_origin = next(i for i, c in enumerate(coefficients) if not c.is_zero())
    rest = acb_poly(coefficients[at_origin:])
    clusters = [Cluster(acb(0), at_origin)] if at_origin else []
    for multiplicity, factor in enumerate(_square_free_factors(rest), start=1):
        if factor.degree() > 0:
            centres = ordered_roots(factor.coeffs()[::-1])
            clusters += [Cluster(_pellet(rest, c.mid(), multiplicity), multiplicity) for c in centres]
    if sum(count for _, count in clusters) != polynomial.degree() or any(
        a.ball.overlaps(b.ball) for a, b in combinations(clusters, 2)
    ):
        raise ZeroDivisionError("the roots cannot be isolated at this precision")
    return sorted(clusters, key=lambda cluster: by_position(cluster.ball))


def common_factor(a: acb_poly, b: acb_poly) -> acb_poly:
    """The last remainder in Euclid's algorithm that can be told from zero."""
    while b.degree() >= 0:
        a, b = b, trimmed(a % b)
    return a


def _square_free_factors(polynomial: acb_poly) -> list[acb_poly]:
    """The products of the simple, double, triple, ... linear factors."""
    at_least = []
    while polynomial.degree() > 0:
        repeated = common_factor(polynomial, polynomial.derivative())
        at_least.append(polynomial // repeated)
        polynomial = repeated
    return [a // b for a, b in pairwise([*at_least, acb_poly([1])])]


def _pellet(polynomial: acb_poly, centre: acb, count: int) -> acb:
    """A ball round `centre` with `count` roots: there, that term of the Taylor series outweighs the rest."""
    sizes = [abs(c) for c in polynomial(acb_poly([centre, 1])).coeffs()]
    bounds = [(size / sizes[count]).upper() for size in sizes[:count]]
    radius = 4 * max(b if b.is_zero() else b.root(count - i).upper() for i, b in enumerate(bounds))
    if radius.is_zero():
        return centre
    if not sizes[count] > sum(size * radius ** (i - count) for i, size in enumerate(sizes) if i != count):
        raise ZeroDivisionError("the roots cannot be counted at this precision")
    spread = arb(0, radius)
    # A lone root in a disc that is its own mirror image is real.
    is_real = count == 1 and centre.imag.is_zero() and all(c.imag.is_zero() for c in polynomial.coeffs())
    return centre + acb(spread, 0 if is_real else spread)
