"""State when an expression is non-zero or positive, in the fewest and plainest conditions."""

from collections.abc import Iterable
from itertools import permutations

import sympy as sp

from zderive.common.constants import constants_in
from zderive.common.expressions import product, size
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.algebra.signs import multiplied_out
from zderive.symbolic.algebra.textbook import Writer, factorise

_MAX_SHORT_SIZE = 120  # nodes; no sign is ever proved for a longer formula


def _sides(expression: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """a - b as (a, b); a lone parameter is isolated, as in (a, 1/2) for 2a - 1."""
    terms = sp.Add.make_args(expression)
    left = sp.Add(*(term for term in terms if term.as_coeff_Mul()[0] > 0 and term.free_symbols))
    if left == 0:
        return -_sides(-expression)[0], -_sides(-expression)[1]
    scale = left.as_coeff_Mul()[0] if not (left - expression).free_symbols else 1
    return left / scale, (left - expression) / scale


def _above_zero(expression: sp.Expr) -> sp.Basic:
    left, right = _sides(expression)
    if left.as_coeff_Mul()[0] < 0 or all(t.as_coeff_Mul()[0] < 0 for t in sp.Add.make_args(left)):
        return sp.Lt(-left, -right, evaluate=False)
    return sp.Gt(left, right, evaluate=False)


def nonzero(expression: sp.Expr, assumptions: Assumptions) -> list[sp.Basic]:
    """Conditions such as a ≠ b, one for each factor of the numerator that might vanish."""
    if not expression.free_symbols:
        return []
    field = Field(expression)
    write = Writer(field)
    conditions = []
    for factor, _ in factorise(field.read(expression).numerator)[1]:
        written = write.polynomial(factor if factor.leading_coefficient() > 0 else -factor)
        if written.free_symbols and not assumptions.is_nonzero(written):
            vanishing = written.base if written.is_Pow else written
            conditions.append(sp.Ne(*_sides(vanishing), evaluate=False))
    return conditions


def short_form(value: sp.Expr) -> sp.Expr:
    """The value with its sealed constants written out, if it is then short enough to read or to sign."""
    plain = multiplied_out(value) if constants_in(value) else None
    return plain if plain is not None and size(plain) <= _MAX_SHORT_SIZE else value


def nonzero_when(value: sp.Expr, known: Assumptions) -> list[sp.Basic]:
    """`nonzero`, in the names of sealed constants or in the parameters themselves, whichever is shorter."""
    forms = {value, short_form(value)} if value.free_symbols else {value}
    return min((nonzero(form, known) for form in sp.ordered(forms)), key=lambda found: sum(map(size, found)))


def finite_when(values: Iterable[sp.Expr], assumptions: Assumptions, *given: sp.Basic) -> list[sp.Basic]:
    """That nothing is zero by which the values divide, or the sealed constants that were not `given`."""
    formulas = [value for value in values if value.free_symbols]
    seen = {constant for tree in given for constant in constants_in(tree)}
    for formula in formulas:
        formulas += [c.formula for c in constants_in(formula) if c.free_symbols and c not in seen]
        seen.update(constants_in(formula))
    divisors = {p.base for formula in formulas for p in formula.atoms(sp.Pow) if p.exp.is_negative}
    return [condition for x in sp.ordered(divisors) for condition in nonzero_when(x, assumptions)]


def positive(expression: sp.Expr, assumptions: Assumptions) -> list[sp.Basic]:
    """Conditions that together say the expression is above zero, less what is already known."""
    if assumptions.sign(expression) == 1:
        return []
    field = Field(expression)
    element, write = field.read(expression), Writer(field)
    constant, factors = factorise(element.numerator * element.denominator)
    sign, conditions, unknown = (1 if constant > 0 else -1), [], []
    for factor, n in factors:
        written = write.polynomial(factor)
        if known := assumptions.sign(written):
            sign *= known**n
        elif n % 2:
            unknown.append(factor)
        else:
            conditions += nonzero(written, assumptions)
    if not unknown:
        return conditions if sign > 0 else [sp.false]
    rest = field.constant(sign)
    for factor in unknown:
        rest *= Ratio(factor)
    return conditions + _reduced(write, rest, [write.polynomial(factor) for factor in unknown], sign)


def _reduced(write: Writer, rest: Ratio, factors: list[sp.Expr], sign: int) -> list[sp.Basic]:
    symbols = {symbol for factor in factors for symbol in factor.free_symbols}
    if len(symbols) == 1 and len(factors) == 2:
        (symbol,) = symbols
        lines = [factor.as_poly(symbol) for factor in factors]
        if all(line is not None and line.degree() == 1 and line.domain.is_ZZ for line in lines):
            low, high = sorted(-line.TC() / line.LC() for line in lines)
            if sign * lines[0].LC() * lines[1].LC() < 0:
                return [sp.And(sp.Lt(low, symbol, evaluate=False), sp.Lt(symbol, high, evaluate=False))]
    if len(rest.numerator) > 4 and len(factors) > 1:
        return [sp.Gt(product(sp.Integer(sign), *factors), 0, evaluate=False)]
    return [_above_zero(write.polynomial(rest.numerator))]


def distinct(conditions: Iterable[sp.Basic]) -> tuple[sp.Basic, ...]:
    """The conditions without repeats: the inequalities, then each ≠ that the others do not imply."""
    parts = (part for c in conditions for part in sp.ordered(sp.And.make_args(c)) if part is not sp.true)
    unique = list({c.reversed if isinstance(c, sp.Lt | sp.Le) else c: c for c in parts}.values())
    kept = [c for c in unique if not isinstance(c, sp.Ne)]
    for condition in sorted((c for c in unique if isinstance(c, sp.Ne)), key=_simplest_first):
        gap = condition.lhs - condition.rhs
        plain = condition.lhs.is_Atom and condition.rhs.is_Atom and all(isinstance(c, sp.Ne) for c in kept)
        if plain or not Assumptions(kept).is_nonzero(gap):
            kept.append(condition)
    return _chained(kept)


def _chained(conditions: list[sp.Basic]) -> tuple[sp.Basic, ...]:
    """0 < a and a < 1 as one statement."""
    inequalities = [c for c in conditions if isinstance(c, sp.Lt | sp.Le | sp.Gt | sp.Ge)]
    for lower, upper in permutations(inequalities, 2):
        if lower.gts == upper.lts and lower.gts.free_symbols:
            joined = [sp.And(lower, upper) if c == lower else c for c in conditions if c != upper]
            return _chained(joined)
    return tuple(conditions)


def _simplest_first(condition: sp.Ne) -> tuple[int, list[str]]:
    return sum(1 for _ in sp.preorder_traversal(condition)) + len(condition.free_symbols), sorted(
        symbol.name for symbol in condition.free_symbols
    )
