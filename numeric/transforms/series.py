"""One sample of a step response in z, however late, without the samples before it or any pole."""

from flint import acb_poly, arb

from zderive.numeric.systems import Term, nearest_integer


def step_sample(system: Term, index: int) -> arb:
    """By Bostan and Mori's halving: P(x)/Q(x) = P(x)Q(-x)/(Q(x)Q(-x)), whose denominator is even."""
    top, bottom = (acb_poly(p.coeffs()[::-1]) for p in (system.numerator, system.denominator))
    bottom *= acb_poly([1, -1])
    index -= nearest_integer(system.delay) + system.denominator.degree() - system.numerator.degree()
    while index > 0:
        mirrored = acb_poly([-c if i % 2 else c for i, c in enumerate(bottom.coeffs())])
        top = acb_poly((top * mirrored).coeffs()[index % 2 :: 2])
        bottom, index = acb_poly((bottom * mirrored).coeffs()[::2]), index // 2
    return arb(0) if index < 0 else (top[0] / bottom[0]).real
