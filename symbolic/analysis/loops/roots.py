"""The poles and zeros of a transfer function, exactly."""

from dataclasses import dataclass

import sympy as sp

from zderive.common.errors import LimitError, NotApplicableError
from zderive.common.notation import label
from zderive.common.products import product
from zderive.common.symbols import Root
from zderive.symbolic.algebra.conditions import nonzero
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.algebra.rational import read_rational
from zderive.symbolic.algebra.signs import Assumptions
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.analysis.loops.decimals import Constants
from zderive.symbolic.analysis.loops.loop import Block, shared_factors
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.modes.poles import pole_factors, read_real, roots
from zderive.symbolic.working import Step, Text, Working

MAX_ROOTS = 60  # of one irreducible factor: each is enclosed on its own, and printed with the polynomial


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


def all_roots(factors: list[Factor]) -> tuple[sp.Expr, ...]:
    """Every root, as often as its multiplicity."""
    return tuple(root for factor in factors for root in factor.roots for _ in range(factor.multiplicity))


def legible(values: tuple[sp.Expr, ...]) -> tuple[sp.Expr, ...]:
    """Roots, with decimals for those whose polynomial itself holds named roots and would fill a page."""
    constants = Constants()
    is_nested = (isinstance(x, Root) and any(c.has(Root) for c in x.args) for x in values)
    return tuple(constants.readable(x) if nested else x for x, nested in zip(values, is_nested, strict=True))


def root_steps(polynomial: sp.Expr, factors: list[Factor], variable: sp.Symbol, part: str) -> list[Step]:
    """Set a polynomial, which `part` names, to zero and solve it factor by factor."""
    if not factors:
        return [Step("constant", Text("The {} does not hold {}, so it has no roots.", part, variable))]
    equation = sp.Eq(product(*(f.polynomial**f.multiplicity for f in factors)), 0, evaluate=False)
    typed = sp.Eq(polynomial, 0, evaluate=False)
    before = None if typed == equation else typed
    steps = [Step("factor", Text("Set the {} to zero, and factor it.", part), before, equation, "⇔")]
    for factor in factors:
        how = ", whose roots are enclosed numerically," if isinstance(factor.roots[0], Root) else ""
        times = f", {factor.multiplicity} times over" if factor.multiplicity > 1 else ""
        text = Text("The factor {}{} gives{}:", factor.polynomial, how, times)
        values = legible(factor.roots) if len(factor.roots) > 1 else factor.roots[0]
        steps.append(Step("roots", text, variable, values, conditions=factor.conditions))
    return steps


def poles_or_zeros(system: Block, variable: sp.Symbol, assumptions: Assumptions, *, zeros: bool) -> Working:
    """The roots of the denominator or of the numerator, with cancelled factors kept."""
    if zeros and system.top == 0:
        raise NotApplicableError("the function is zero everywhere")
    polynomial = system.top if zeros else system.bottom
    factors = split(polynomial, variable, assumptions)
    notes = cancellation_notes(system, variable)
    if system.delay != 1:
        notes.append(Text("The delay {} is left out.", system.delay))
    if not zeros and not factors and system.top.has(variable):
        notes.append(Text("{} is a polynomial: its roots are its zeros.", label("G", variable)))
    steps = root_steps(polynomial, factors, variable, "numerator" if zeros else "denominator")
    conditions = tuple(c for factor in factors for c in factor.conditions)
    return Working(all_roots(factors), tuple(steps), conditions, notes=tuple(notes))


def cancellation_notes(system: Block, variable: sp.Symbol) -> list[Text]:
    """A remark on each factor that is both a pole and a zero."""
    shared = shared_factors(system.top, system.bottom, variable) if system.top != 0 else []
    text = "The factor {} is in both numerator and denominator; it is kept, as a pole and as a zero."
    return [Text(text, factor**n) for factor, n in shared]
