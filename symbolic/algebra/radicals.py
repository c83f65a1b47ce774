"""Square roots with the square factors taken out."""

import sympy as sp

from zderive.common.expressions import product
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.ratio import Ratio, as_sympy
from zderive.symbolic.algebra.textbook import Writer, factorise


def square_root(square: sp.Expr) -> sp.Expr:
    """An expression whose square is the given one, such as wn sqrt(1 - zeta^2) or e^(-aT) sin(bT).

    It is positive for typical positive parameters, but its sign is not guaranteed: use it where
    either root will do, as for the two members of a pair of poles.
    """
    if square.is_Rational:
        return sp.sqrt(square)
    field = Field(square)
    write, inside = Writer(field), field.reduced(field.read(square))
    outside, half_exponent = field.constant(1), sp.S.Zero
    for index, (degree, power) in field.relations.items():
        if degree == 2 and len(power.numerator) > 1 and inside.numerator % power.numerator == 0:
            inside, outside = inside / power, outside * field.ring.gen(index)
    for polynomial, direction in ((inside.numerator, 1), (inside.denominator, -1)):
        for factor, n in factorise(polynomial)[1]:
            generator = field.involves(factor)[0]
            if len(factor) == 1 and isinstance(generator, sp.exp):
                half_exponent += direction * n * generator.args[0] / 2
                inside /= Ratio(factor) ** (direction * n)
            else:
                outside *= Ratio(factor) ** (direction * (n // 2))
                inside /= Ratio(factor) ** (direction * 2 * (n // 2))
    number = abs(factorise(inside.numerator)[0] / factorise(inside.denominator)[0])
    whole, radical = sp.sqrt(as_sympy(number)).as_coeff_Mul()
    inside /= number
    rest = write.polynomial(inside.numerator) / write.polynomial(inside.denominator)
    front = write(outside)
    root = product(whole, front, sp.exp(half_exponent), sp.sqrt(product(radical**2, rest)))
    return -root if front.as_coeff_Mul()[0] < 0 else root
