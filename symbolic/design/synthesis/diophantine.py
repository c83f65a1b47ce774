"""The equation A R + B S = C in polynomials."""

from zderive.common.errors import NotApplicableError
from zderive.symbolic.algebra.factors import Factors
from zderive.symbolic.algebra.polynomials import Polynomial


def diophantine(A: Factors, B: Polynomial, C: Polynomial) -> tuple[Polynomial, Polynomial]:
    """R and S, with S of the least degree, which is below that of A.

    The factors of A are met one at a time, as in Newton's interpolation, which keeps each formula short:
    at z - p the next coefficient of S is what is left of C(p), over B(p).
    """
    R, S, done = C, C * 0, C**0
    for factor, multiplicity in A:
        inverse = inverse_at_roots(B, factor)
        for _ in range(multiplicity):
            part = R % factor * inverse % factor
            R, S, done = (R - B * part) // factor, S + done * part, done * factor
    return R, S


def inverse_at_roots(polynomial: Polynomial, modulus: Polynomial) -> Polynomial:
    """1/polynomial at each root of the modulus. Each remainder is its weight times the polynomial."""
    residue = polynomial % modulus
    before, weight_before, weight = modulus, modulus * 0, modulus**0
    while residue.degree > 0:
        quotient, remainder = divmod(before, residue)
        before, residue, weight_before, weight = residue, remainder, weight, weight_before - quotient * weight
    if not residue:
        raise NotApplicableError("a pole and a zero coincide, so no controller can move that pole")
    return weight // residue
