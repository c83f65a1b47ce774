"""The transfer function and the zeros of a state-space model."""

import math
from dataclasses import replace
from itertools import combinations, product

import sympy as sp

from zderive.common.errors import LimitError
from zderive.common.notation import Fields, Formula, label
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.factors import greatest_divisor
from zderive.symbolic.algebra.matrices import determinant, rank
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.roots import roots_of
from zderive.symbolic.systems.state_space import StateSpace, polynomials
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

_MAX_MINORS = 500


def transfer_function(model: StateSpace) -> Working:
    """C(xI - A)^-1 B + D: one expression for one input and one output, else a matrix."""
    x, (a, b, _, _) = model.variable, model.names
    shifted, entries = f"({x}I - {a})", [entry for row in model.transfers for entry in row]
    driven = [[TransferFunction.of(entry).shown for entry in row] for row in polynomials(model.driven, x)]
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
            model.characteristic.shown,
        ),
        Step(
            "adjugate",
            "Apply the adjugate to the input.",
            Formula(f"adj{shifted} {b}"),
            sp.ImmutableMatrix(driven),
        ),
        Step("combine", "Take the output, divide, and add the direct term.", label("G", x), model.transfer),
    )
    hidden = model.characteristic
    for common in (entry.common for entry in entries if entry.gain != 0):
        hidden = TransferFunction(sp.S.One, (hidden / replace(hidden, numerator=common)).common, (), x)
    text = Text("The factor {} cancels, so the model has more states than it needs.", hidden.shown)
    system = entries[0].cancelled().compact() if len(entries) == 1 else None
    return Working(model.transfer, steps, notes=(text,) if hidden.numerator else (), system=system)


def zeros(model: StateSpace, assumptions: Assumptions) -> Working:
    """The values at which the system matrix loses rank, each as often as it is repeated."""
    x, (a, b, _, _) = model.variable, model.names
    system = (x * sp.eye(model.order) - model.A).row_join(-model.B).col_join(model.C.row_join(model.D))
    polynomial, usual = _zero_polynomial(model, system)
    is_regular = usual == system.rows == system.cols
    values, conditions = tuple[sp.Expr, ...](), nonzero(polynomial.top.lead, assumptions)
    for factor, count in polynomial.factored.numerator:
        roots = roots_of(factor, assumptions)
        values, conditions = values + model.shortened(roots.values) * count, [*conditions, *roots.conditions]
    shown = (polynomial if is_regular else polynomial / polynomial.top.lead).compact().shown
    if is_regular:
        reduction = Step("determinant", "It is square, so take its determinant.", Formula("det(P)"), shown)
    else:
        words = "Its usual rank is {}: take the common factor of the minors of that size."
        reduction = Step("minors", Text(words, sp.Integer(usual)), label("p", x), shown)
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
    if not is_regular and system.free_symbols - {x}:
        notes.append("Special values of the parameters may give more zeros; put the values in to find them.")
    return Working(Fields(zeros=values, polynomial=shown), steps, distinct(conditions), notes=tuple(notes))


def _zero_polynomial(model: StateSpace, system: sp.MatrixBase) -> tuple[TransferFunction, int]:
    """The common factor of the largest minors, and their size. Each is found from its values."""
    x, (height, width) = model.variable, system.shape
    if model.D.shape == (1, 1) and (transfer := model.transfers[0][0]).gain != 0:
        return replace(transfer, denominator=()) * model.characteristic.gain, height
    samples = [system.xreplace({x: sp.Integer(point)}) for point in range(model.order + 1)]
    usual = max(map(rank, samples))
    if math.comb(height, usual) * math.comb(width, usual) > _MAX_MINORS:
        raise LimitError(f"the system matrix has more than {_MAX_MINORS} minors, which is the limit")
    common = Polynomial((), x)
    for rows, columns in product(combinations(range(height), usual), combinations(range(width), usual)):
        minor = _interpolated([determinant(sample.extract(rows, columns)) for sample in samples], x)
        common = greatest_divisor(common, minor) if common and minor else common or minor
        if common.degree == 0:
            break
    return TransferFunction.of(common), usual


def _interpolated(values: list[sp.Expr], x: sp.Symbol) -> Polynomial:
    """The polynomial with these values at 0, 1, ..., by Newton's rule."""
    found, vanishing = Polynomial((), x), Polynomial.of([1], x)
    for point, value in enumerate(values):
        found += vanishing * ((value - found(point)) / vanishing(point))
        vanishing *= Polynomial.linear(point, x)
    return found
