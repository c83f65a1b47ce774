"""Canonical forms of a transfer function, and changes of state."""

from functools import reduce

import sympy as sp

from zderive.common.errors import InputError, NotApplicableError
from zderive.common.notation import Formula, label
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.matrices import Matrix, field_of
from zderive.symbolic.algebra.ratio import Multivariate, Ratio
from zderive.symbolic.algebra.rational import from_coefficients, uncancelled
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.equivalents.statespace.masking import Mask
from zderive.symbolic.systems.state_space import Model, require_few_states
from zderive.symbolic.working import Step, Text, Working

CANONICAL_FORMS = ("control", "observer")

_LAYOUTS = {
    "control": "The negated denominator goes along the first row, with ones below the diagonal.",
    "observer": "The negated denominator goes down the first column, with ones above the diagonal.",
}


def canonical_form(
    transfer: sp.ImmutableMatrix, variable: sp.Symbol, canonical: str, assumptions: Assumptions
) -> Working:
    """The control or observer form, by blocks for a matrix. Typed factors that would cancel are kept."""
    lead, denominator, direct, numerators = _proper_parts(transfer, variable)
    is_dual = canonical == "observer"
    blocks = [block.T for block in numerators] if is_dual else numerators
    width, size = blocks[0].cols, len(blocks) * blocks[0].cols
    require_few_states(size)
    top = sp.Matrix.hstack(*(-a * sp.eye(width) for a in denominator))
    A, B, C = top.col_join(sp.eye(size - width, size)), sp.eye(size, width), sp.Matrix.hstack(*blocks)
    A, B, C = map(sp.ImmutableMatrix, (A.T, C.T, B.T) if is_dual else (A, B, C))
    model = Model(A, B, C, direct, variable == z)
    rest = sp.ImmutableMatrix(
        *transfer.shape, lambda i, j: from_coefficients([block[i, j] for block in numerators], variable)
    )
    is_scalar = transfer.shape == (1, 1)
    a, b = label("a", variable), label("b", variable)
    weights = ("C", C) if canonical == "control" else (model.names[1], B)
    steps = (
        Step("denominator", "Make the denominator monic.", a, from_coefficients([1, *denominator], variable)),
        Step("direct", "Divide out the direct term.", label("D"), direct[0, 0] if is_scalar else direct),
        Step("numerator", Text("What remains is {}.", b / a), b, rest[0, 0] if is_scalar else rest),
        Step(canonical, _LAYOUTS[canonical], label(model.names[0]), A),
        Step("weights", Text("The coefficients of {} weight the states.", b), label(weights[0]), weights[1]),
    )
    notes = () if is_scalar else ("A block form may have more states than the system needs.",)
    return Working(model.fields(), steps, distinct(nonzero(lead, assumptions)), notes=notes)


def _proper_parts(
    transfer: sp.ImmutableMatrix, variable: sp.Symbol
) -> tuple[sp.Expr, list[sp.Expr], sp.ImmutableMatrix, list[sp.ImmutableMatrix]]:
    """The common denominator's leading coefficient and its others divided by that; D; the numerators."""
    typed = [uncancelled(entry, variable)[1] for entry in transfer]
    field = field_of(transfer, variable, *typed)
    field.require_rational_in(variable)
    write = Writer(field)
    common = reduce(_least_multiple, (field.read(bottom).numerator for bottom in typed))
    lead, *others = field.coefficients(common, variable)
    order = len(others)
    if not order and all(not entry.has(variable) for entry in transfer):
        raise NotApplicableError("a constant gain has no states")
    require_few_states(order)
    columns = []
    for entry in transfer:
        top = field.read(entry) * common / lead
        values = [c / top.denominator for c in field.coefficients(top.numerator, variable)]
        if len(values) > order + 1:
            kind = "not causal" if variable == z else "improper"
            raise NotApplicableError(f"the system is {kind}, so it has no state-space form")
        direct, *rest = [field.constant(0)] * (order + 1 - len(values)) + values
        columns.append([direct, *(b - direct * a / lead for a, b in zip(others, rest, strict=True))])
    D, *blocks = (
        sp.ImmutableMatrix(*transfer.shape, list(map(write, x))) for x in zip(*columns, strict=True)
    )
    return write(lead), [write(a / lead) for a in others], D, blocks


def _least_multiple(first: Multivariate, second: Multivariate) -> Multivariate:
    return first * (second / first.gcd(second))


def changed_state(model: Model, change: sp.ImmutableMatrix | str, assumptions: Assumptions) -> Working:
    """The model in the state Px, where `change` is P or names a canonical form."""
    given = [] if isinstance(change, str) else [change]
    mask = Mask(model, *given)
    field, (A, B, C, _) = mask.model.exact(*given)
    a, b, _, _ = model.names
    if isinstance(change, str):
        P, critical, steps = _canonical_change(model, A, B if change == "control" else C, change)
    else:
        P = Matrix.read(field, change)
        critical, steps = P.determinant(), []
    inverse = P.inverse()
    if inverse is None:
        raise NotApplicableError("the matrix P is singular, so it is no change of state")
    new = Model(
        (P @ A @ inverse).written(), (P @ B).written(), (C @ inverse).written(), model.D, model.discrete
    )
    text = Text("The new state is {}, so {}.", Formula("xi = Px"), Formula("x = P^-1 xi"))
    steps += [
        Step("inverse", text, Formula("P^-1"), inverse.written()),
        Step("transition", "Substitute in the state equation.", Formula(f"P {a} P^-1"), new.A),
        Step("input", "The input acts on the new state.", Formula(f"P {b}"), new.B),
        Step("output", "Substitute in the output equation; the direct term stays.", Formula("CP^-1"), new.C),
    ]
    conditions = nonzero(Writer(field)(critical), assumptions)
    return mask.lifted(Working(new.fields(P=P.written()), tuple(steps), distinct(conditions)))


def _canonical_change(
    model: Model, A: Matrix, port: Matrix, canonical: str
) -> tuple[Matrix, Ratio, list[Step]]:
    """P for a canonical form, from the input or output matrix, and the determinant that must not vanish."""
    is_dual = canonical == "observer"
    side, quality = ("output", "observability") if is_dual else ("input", "controllability")
    A, port = (A.transposed(), port.transposed()) if is_dual else (A, port)
    if port.shape[1] != 1:
        raise InputError(f"the {canonical} canonical form of a model needs a single {side}")
    field, order = A.field, len(A.rows)
    _, determinant = A.resolvent(model.variable)
    lead, *others = field.coefficients(determinant.numerator, model.variable)
    unit = Matrix.identity(field, order)
    companion = Matrix(field, [[-a / lead for a in others], *unit.rows[:-1]])
    old, new = A.krylov(port), companion.krylov(unit.part(range(order), [0]))
    inverse = (new if is_dual else old).inverse()
    if inverse is None or field.vanishes(old.determinant()):
        raise NotApplicableError(f"the {quality} matrix is singular, so the {canonical} form is out of reach")
    P = (old @ inverse).transposed() if is_dual else new @ inverse
    old_shown, new_shown = ((x.transposed() if is_dual else x).written() for x in (old, new))
    polynomial = Writer(field, model.variable)(determinant)
    steps = [
        Step("characteristic", "The poles fix the canonical form.", label("a", model.variable), polynomial),
        Step(quality, f"Form the {quality} matrix of the model.", label("W1"), old_shown),
        Step(quality, "Form that of the canonical form.", label("W2"), new_shown),
        Step(
            "change",
            "The change takes one to the other.",
            Formula("P = W2^-1 W1" if is_dual else "P = W2 W1^-1"),
            P.written(),
        ),
    ]
    return P, old.determinant(), steps
