"""Samples of a z-transform and of a difference equation, in ball arithmetic.

Samples come from polynomial division and recursion, so no partial fraction is ever formed.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache

from flint import acb, acb_mat, acb_poly, arb, ctx, fmpq

from zderive.common.balls import Evaluator, Tree, Values
from zderive.common.clusters import root_clusters
from zderive.numeric.systems import System, Term, nearest_integer

Samples = Callable[[int], acb]

_RADIUS_BITS = 48  # a circle of radius 2^48 is far outside any singular point that is typed
_DOUBLINGS = 100  # a sum of 2^100 terms has settled for any pole that can be typed


def laurent_samples(system: System, radius: arb | None = None) -> Samples:
    """k ↦ the coefficient of z^-k in the series that holds on |z| = radius, by default a very large one."""
    parts = [(_term_samples(part, radius), nearest_integer(part.delay)) for part in system]
    return lambda index: sum((samples(index - delay) for samples, delay in parts), acb(0))


def _term_samples(part: Term, radius: arb | None) -> Samples:
    top, bottom = part.numerator, part.denominator
    clusters = [] if radius is None else root_clusters(bottom)
    outer = [
        root for root, n in clusters for _ in range(n) if radius is not None and abs(root).mid() > radius
    ]
    if not outer:
        return _divided(top, bottom)
    outside = acb_poly.from_roots(outer)
    inside = bottom // outside
    right, left = _split(top % bottom, inside, outside)
    padded = [left[n] for n in range(outside.degree() + 1)]
    later, earlier = (
        _divided(right, inside),
        _divided(acb_poly(padded[::-1]), acb_poly(outside.coeffs()[::-1])),
    )
    whole = top // bottom
    return lambda index: later(index) if index > 0 else earlier(-index) + whole[-index]


def _split(top: acb_poly, first: acb_poly, second: acb_poly) -> tuple[acb_poly, acb_poly]:
    """A and B with top/(first·second) = A/first + B/second."""
    m, n = first.degree(), second.degree()
    columns = [second.left_shift(i) for i in range(m)] + [first.left_shift(i) for i in range(n)]
    matrix = acb_mat([[column[row] for column in columns] for row in range(m + n)])
    found = matrix.solve(acb_mat([[top[row]] for row in range(m + n)])).entries()
    return acb_poly(found[:m]), acb_poly(found[m:])


def _divided(top: acb_poly, bottom: acb_poly) -> Samples:
    """Long division. A far remainder is reached by squaring, in a number of steps like log k."""
    order = bottom.degree()
    if bottom[order].contains(0):
        raise ZeroDivisionError("the leading coefficient cannot be told from zero")
    quotient, remainder = divmod(top, bottom)

    def sample(index: int) -> acb:
        if index <= 0 or order == 0:
            return quotient[-index] if 0 <= -index <= quotient.degree() else acb(0)
        power = acb_poly([1])
        for bit in bin(index - 1)[2:]:
            power = (power * power).left_shift(int(bit)) % bottom
        return (power * remainder % bottom)[order - 1] / bottom[order]

    return sample


def contour_samples(transform: Tree, name: str, values: Values) -> Samples:
    """The coefficients of a function that is analytic for large |z|, by Cauchy's integral on a wide circle.

    The trapezoid rule on n points adds to each coefficient the one n places later, over radius^n.
    That error is estimated here, not enclosed.
    """
    bits = ctx.prec

    @cache
    def circle(reach: int) -> list[tuple[acb, acb]]:
        count, evaluator = reach + 2 * bits // _RADIUS_BITS, Evaluator(values)
        points = (acb(fmpq(4 * n + 1, 2 * count)).exp_pi_i() * 2**_RADIUS_BITS for n in range(count))
        return [(point, evaluator.at(name, point)(transform)) for point in points]

    def sample(index: int) -> acb:
        reach = 1 << max(4, abs(index).bit_length())
        with ctx.workprec(bits + _RADIUS_BITS * reach):
            pairs, error = circle(reach), arb(0, arb(2) ** -bits)
            return sum((value * point**index for point, value in pairs), acb(0)) / len(pairs) + acb(
                error, error
            )

    return sample


def recursion(
    coefficients: Mapping[int, acb], forcing: Samples, start: Mapping[int, acb], first: int
) -> Samples:
    """The solution of Σ c[j] y(k + j) = forcing(k) for k ≥ first, from the values in `start`."""
    known, lead = dict(start), max(coefficients)
    reached = first

    def sample(index: int) -> acb:
        nonlocal reached
        while reached + lead <= index:
            past = sum((c * known[reached + j] for j, c in coefficients.items() if j != lead), acb(0))
            known[reached + lead] = (forcing(reached) - past) / coefficients[lead]
            reached += 1
        return known[index]

    return sample


def summed_squares(ratio: Term) -> acb:
    """Σ f(k)^2 for a stable transform, the number of terms being doubled until the sum has settled."""
    bottom, order = ratio.denominator, ratio.denominator.degree()
    samples = _divided(ratio.numerator, bottom)
    head = sum((c * c for c in (ratio.numerator // bottom).coeffs()), acb(0))
    if order == 0:
        return head
    shift = acb_mat(
        [[int(j == i + 1) for j in range(order)] for i in range(order - 1)]
        + [[-bottom[j] / bottom[order] for j in range(order)]]
    )
    state = acb_mat([[samples(n + 1)] for n in range(order)])
    total = state * state.transpose()
    for _ in range(_DOUBLINGS):
        total, shift = total + shift * total * shift.transpose(), shift * shift
    return head + total[0, 0]


def convolved(f: Samples, g: Samples, indices: Sequence[int]) -> Samples:
    """The convolution sum of two sequences that start at k = 0, for any of `indices`."""
    left, right = ([samples(n) for n in range(max(indices) + 1)] for samples in (f, g))
    whole = acb_poly(left) * acb_poly(right)
    return lambda index: whole[index]
