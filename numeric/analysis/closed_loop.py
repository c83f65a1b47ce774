"""Stability and causality, by ball arithmetic on the coefficients."""

from flint import acb_poly, ctx

from zderive.common.balls import Evaluator, Tree, Values, precisions
from zderive.numeric.systems import nearest_integer, read_ratio

_BITS = 64
_DEGREE_BITS = 2048


def is_schur_stable(polynomial: Tree, values: Values | None = None) -> bool:
    """True only if every root in z is certainly inside the circle. Schur and Cohn's test."""
    for precision in precisions(_BITS):
        with ctx.workprec(precision):
            try:
                verdict = _schur_test(read_ratio(polynomial, "z", Evaluator(values)).numerator)
            except ZeroDivisionError:
                continue
        if verdict is not None:
            return verdict
    return False


def has_stable_roots(polynomial: acb_poly, variable: str) -> bool:
    """True only if every root is certainly stable. The left half of the s-plane is mapped into the circle."""
    if variable != "z":
        degree, mapped = polynomial.degree(), acb_poly([])
        for n, c in enumerate(polynomial.coeffs()):
            mapped += c * acb_poly([-1, 1]) ** n * acb_poly([1, 1]) ** (degree - n)
        if mapped.degree() < degree:
            return False
        polynomial = mapped
    return bool(_schur_test(polynomial))


def pole_excess(system: Tree, values: Values | None = None) -> int:
    """Poles less zeros. A leading coefficient that the balls cannot tell from zero counts as zero."""
    with ctx.workprec(_DEGREE_BITS):
        ratio = read_ratio(system, "z", Evaluator(values))
        return int(ratio.denominator.degree() + nearest_integer(ratio.delay) - ratio.numerator.degree())


def _schur_test(polynomial: acb_poly) -> bool | None:
    """None if the balls are too wide to tell."""
    row = polynomial.coeffs()
    while len(row) > 1:
        reflection = row[0] / row[-1]
        if not abs(reflection) < 1:
            return False if abs(reflection) >= 1 else None
        row = (acb_poly(row[1:]) - acb_poly(row[-2::-1]) * reflection).coeffs()
    return bool(row)
