"""The transfer function and the zeros of a state-space model."""

import math
from itertools import combinations

import sympy as sp

from zderive.common.errors import LimitError
from zderive.common.notation import Fields, Formula, label
from zderive.common.symbols import Root
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.matrices import Matrix
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.equivalents.statespace.masking import Mask
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.modes.poles import pole_factors, read_real, roots
from zderive.symbolic.systems.state_space import Model
from zderive.symbolic.working import Step, Text, Working

_MAX_MINORS = 500


def transfer_function(model: Model) -> Working:
    """C(xI - A)^-1 B + D: one expression for one input and one output, else a matrix."""
    mask, x, (a, b, _, _) = Mask(model), model.variable, model.names
    field, (A, B, C, D) = mask.model.exact()
    adjugate, determinant = A.resolvent(x)
    driven = adjugate @ B
    numerators = C @ driven + D * determinant
    write = Writer(field, x)
    matrix = (numerators * determinant**-1).written(x)
    answer = matrix[0, 0] if matrix.shape == (1, 1) else matrix
    shifted = f"({x}I - {a})"
    steps = (
        Step(
            "transform",
            "Transform the state equation from rest, and eliminate the state.",
            label("G", x),
            Formula(f"C{shifted}^-1 {b} + D"),
        ),
        Step(
            "characteristic",
            "The inverse divides by the determinant.",
            Formula(f"det{shifted}"),
            write(determinant),
        ),
        Step("adjugate", "Apply the adjugate to the input.", Formula(f"adj{shifted} {b}"), driven.written(x)),
        Step("combine", "Take the output, divide, and add the direct term.", label("G", x), answer),
    )
    common = determinant.numerator
    for row in numerators.rows:
        for entry in row:
            common = common.gcd(entry.numerator)
    hidden = field.coefficients(common, x)
    notes: tuple[Text, ...] = ()
    if len(hidden) > 1:
        factor = write(Ratio(common) / hidden[0])
        notes = (Text("The factor {} cancels, so the model has more states than it needs.", factor),)
    return mask.lifted(Working(answer, steps, notes=notes))


def zeros(model: Model, assumptions: Assumptions) -> Working:
    """The values at which the system matrix loses rank, each as often as it is repeated."""
    mask, x, (a, b, _, _) = Mask(model), model.variable, model.names
    model = mask.model
    system = (x * sp.eye(model.A.rows) - model.A).row_join(-model.B).col_join(model.C.row_join(model.D))
    field = model.exact()[0]
    matrix, write = Matrix.read(field, system), Writer(field, x)
    rank = matrix.rank()
    is_regular = rank == system.rows == system.cols
    divisor = matrix.determinant() if is_regular else _common_minor(matrix, rank, x)
    lead = field.coefficients(divisor.numerator, x)[0]
    polynomial = write(divisor if is_regular else Ratio(divisor.numerator) / lead)
    names = Names(system, *assumptions.facts)
    values, conditions = _roots(polynomial, x, mask, assumptions, names)
    if is_regular:
        reduction = Step(
            "determinant", "It is square, so take its determinant.", Formula("det(P)"), polynomial
        )
    else:
        text = Text(
            "Its usual rank is {}: take the common factor of the minors of that size.", sp.Integer(rank)
        )
        reduction = Step("minors", text, label("p", x), polynomial)
    steps = (
        Step(
            "system-matrix",
            "At a zero the system matrix loses rank.",
            Formula(f"P = [{x}I - {a}, -{b}; C, D]"),
            sp.ImmutableMatrix(system),
        ),
        reduction,
        Step("roots", "Find the roots.", x, values) if values else Step("roots", "It has no roots."),
    )
    notes = ["These are the invariant zeros, which include any that cancel a pole."] if values else []
    if not is_regular and system.xreplace(mask.meanings).free_symbols - {x}:
        notes.append("Special values of the parameters may give more zeros; put the values in to find them.")
    conditions += nonzero(write(lead), assumptions)
    answer = Fields(zeros=values, polynomial=polynomial)
    return mask.lifted(Working(answer, steps, distinct(conditions), names.definitions, tuple(notes)))


def _roots(
    polynomial: sp.Expr, variable: sp.Symbol, mask: Mask, assumptions: Assumptions, names: Names
) -> tuple[tuple[sp.Expr, ...], list[sp.Basic]]:
    field, element = read_real(polynomial, variable)
    if not polynomial.has(*mask.meanings):
        found, conditions = roots(field, element.numerator, variable, assumptions, names)
        return tuple(value for pole, count in found for value in pole.values * count), conditions
    values: list[sp.Expr] = []  # stand-ins have no signs, by which real roots could be told from pairs
    for factor, count in pole_factors(field, element.numerator, variable):
        lead, *others = map(Writer(field), field.coefficients(factor, variable))
        named = [Root(n, lead, *others) for n in range(1, len(others) + 1)]
        values += (named if len(others) > 1 else [-others[0] / lead]) * count
    return tuple(values), []


def _common_minor(matrix: Matrix, rank: int, variable: sp.Symbol) -> Ratio:
    field, (height, width) = matrix.field, matrix.shape
    if math.comb(height, rank) * math.comb(width, rank) > _MAX_MINORS:
        raise LimitError(f"the system matrix has more than {_MAX_MINORS} minors, which is the limit")
    common = field.constant(0).numerator
    for rows in combinations(range(height), rank):
        for columns in combinations(range(width), rank):
            common = common.gcd(matrix.part(rows, columns).determinant().numerator)
            if len(field.coefficients(common, variable)) == 1:
                return Ratio(common)
    return Ratio(common)
