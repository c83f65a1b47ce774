"""The roots of a polynomial, exactly: in radicals up to degree 2, and as `Root`s above.

Every root is an expression, which `enclose` refines to any precision.
"""

from typing import NamedTuple

import sympy as sp

from zderive.common.balls import enclose
from zderive.common.errors import LimitError
from zderive.common.symbols import Root, im, re
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import nonzero
from zderive.symbolic.algebra.constants import is_long, sealed, settled
from zderive.symbolic.algebra.factors import Factor, Factors, coprime, factored
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.quadratics import solve_quadratic
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.algebra.signs import constant_sign

MAX_ROOTS = 60  # of one factor


class Roots(NamedTuple):
    """The roots of one square-free factor, and the conditions for writing them so."""

    values: tuple[sp.Expr, ...]
    conditions: tuple[sp.Basic, ...] = ()


def square_free(polynomial: Polynomial) -> Factors:
    """Factors with simple roots, no two of which share one."""
    return tuple(factor for factor in coprime(factored(polynomial)[1])[0] if factor.degree)


def roots_of(factor: Polynomial, assumptions: Assumptions | None = None) -> Roots:
    """The roots of a square-free polynomial. Of a pair in radicals, the upper or larger comes first."""
    assumptions = assumptions or Assumptions()
    if factor.degree > MAX_ROOTS:
        raise LimitError(f"a factor has degree {factor.degree}; the limit is {MAX_ROOTS}")
    conditions = tuple(nonzero(factor.lead, assumptions))
    if factor.degree == 1:
        return Roots((settled(-factor[0] / factor[1]),), conditions)
    if factor.degree > 2:
        return Roots(tuple(Root(n + 1, *factor.coefficients) for n in range(factor.degree)), conditions)
    if not factor.parameters and (factor.is_sealed or is_long(factor.expression)):
        centre = sealed(-factor[1] / (2 * factor[2]))
        square = sealed(centre**2 - factor[0] / factor[2])
        spread = sp.I * sealed(sp.sqrt(-square)) if constant_sign(square) == -1 else sp.sqrt(square)
        pair = (centre + spread, centre - spread)
        return Roots(pair if spread.has(sp.I) else tuple(map(sealed, pair)))
    found = solve_quadratic(factor.coefficients, assumptions)
    if factor.is_sealed and factor.lead == 1:  # tidying would only multiply the constants out
        centre = sealed(-factor[1] / 2)
        square = sealed((centre**2 - factor[0]) * (-1 if found.is_complex else 1))
        spread = sp.sqrt(square) * (sp.I if found.is_complex else 1)
        return Roots((centre + spread, centre - spread), (sp.Gt(square, 0),) if found.conditions else ())
    if found.is_complex:
        values = tuple(found.centre + side * sp.I * found.spread for side in (1, -1))
    else:
        values = tuple(tidy(found.centre + side * found.spread) for side in (1, -1))
    return Roots(values, (*conditions, *found.conditions))


def is_real(root: sp.Expr) -> bool:
    """Whether a root with no parameter, as `roots_of` gives it, is real."""
    if not isinstance(root, Root):
        return not root.has(sp.I)
    if not (ball := enclose(root)).is_finite():
        raise LimitError("the roots of a polynomial are too close together, or too far apart, to be isolated")
    return ball.imag.is_zero()


def parts_of(root: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The real and imaginary parts of a root, as `roots_of` gives it."""
    if isinstance(root, Root):
        return (root, sp.S.Zero) if is_real(root) else (sealed(re(root)), sealed(im(root)))
    real = root.xreplace({sp.I: sp.S.Zero})
    return real, (root - real) / sp.I if root.has(sp.I) else sp.S.Zero


def real_roots(polynomial: Polynomial) -> list[sp.Expr]:
    """The different real roots of a polynomial with no parameter, in rising order."""
    found = (x for factor, _ in square_free(polynomial) for x in roots_of(factor).values if is_real(x))
    return sorted(found, key=lambda root: enclose(root, bits=128).real.mid())


def real_factors(factor: Factor) -> list[tuple[Factor, sp.Expr]]:
    """A square-free factor with no parameter as lines and complex pairs, each with its upper root."""
    polynomial, x = factor.polynomial, factor.polynomial.variable
    found = []
    for root in roots_of(polynomial).values:
        real, imaginary = parts_of(root)
        if constant_sign(imaginary) != -1:
            row = [1, -real] if imaginary == 0 else [1, -2 * real, real**2 + imaginary**2]
            part = polynomial.monic() if len(row) == polynomial.degree + 1 else Polynomial.of(row, x)
            found.append((Factor(part, factor.multiplicity), root))
    return found
