"""The poles and zeros of a transfer function, exactly."""

from dataclasses import dataclass

import sympy as sp

from zderive.common.errors import LimitError
from zderive.common.symbols import Root
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import nonzero
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.algebra.rational import read_rational
from zderive.symbolic.algebra.roots import MAX_ROOTS
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.modes.poles import pole_factors, read_real, roots


@dataclass(frozen=True)
class Factor:
    """An irreducible factor of a polynomial, with its roots."""

    polynomial: sp.Expr
    multiplicity: int
    roots: tuple[sp.Expr, ...]
    conditions: tuple[sp.Basic, ...]


def split(polynomial: sp.Expr, variable: sp.Symbol, assumptions: Assumptions) -> list[Factor]:
    """Each factor's roots: in radicals up to degree 2, and as `Root`s above."""
    # Only a surd can hide a repeated root, and the search for one is slow among sines and exponentials.
    has_surds = polynomial.has(sp.I) or any(g.is_Pow for g in Field(polynomial).generators)
    field, element = (read_real if has_surds else read_rational)(1 / polynomial, variable)
    write, found = Writer(field, variable), []
    for factor, multiplicity in pole_factors(field, element.denominator, variable):
        coefficients = field.coefficients(factor, variable)
        if len(coefficients) - 1 > MAX_ROOTS:
            raise LimitError(f"a factor has degree {len(coefficients) - 1}; the limit is {MAX_ROOTS}")
        lead = write(coefficients[0])
        scale = field.constant(1) if lead.free_symbols else coefficients[0]
        if len(coefficients) <= 3:
            names = Names(polynomial)
            poles, conditions = roots(field, factor, variable, assumptions, names)
            values = [names.spelled_out(value) for pole, _ in poles for value in pole.values]
        else:
            written = [write(c / scale) for c in coefficients]
            values = [Root(index, *written) for index in range(1, len(written))]
            conditions = nonzero(lead, assumptions)
        found.append(Factor(write(Ratio(factor) / scale), multiplicity, tuple(values), tuple(conditions)))
    return found
