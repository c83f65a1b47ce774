"""Canonical forms of a transfer function, and changes of state."""

from dataclasses import replace
from functools import reduce

import sympy as sp

from zderive.common.errors import InputError, NotApplicableError, UnsupportedError
from zderive.common.notation import Formula, label
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.factors import coprime, degree_of, expanded, gathered, without
from zderive.symbolic.algebra.matrices import determinant, digits_to_invert, krylov, settle, solution
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.systems.state_space import StateSpace, polynomials, require_few_states
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

CANONICAL_FORMS = ("control", "observer")

_LAYOUTS = {
    "control": "The negated denominator goes along the first row, with ones below the diagonal.",
    "observer": "The negated denominator goes down the first column, with ones above the diagonal.",
}


def canonical_form(
    transfers: list[list[TransferFunction]], canonical: str, assumptions: Assumptions
) -> Working:
    """The control or observer form, by blocks for a matrix. Typed factors that would cancel are kept."""
    variable, is_dual = transfers[0][0].variable, canonical == "observer"
    common, direct, numerators = _proper_parts(transfers)
    denominator = common.monic()
    blocks = [block.T for block in numerators] if is_dual else numerators
    require_few_states(len(blocks) * blocks[0].cols)
    (A, B), C = _companion(denominator, blocks[0].cols), sp.ImmutableMatrix.hstack(*blocks)
    A, B, C = (A.T, C.T, B.T) if is_dual else (A, B, C)
    model = StateSpace(A, B, C, direct, variable == z, transfers[0][0].period)
    rest = sp.ImmutableMatrix([[p.expression for p in row] for row in polynomials(numerators, variable)])
    is_scalar = direct.shape == (1, 1)
    a, b = label("a", variable), label("b", variable)
    weights = ("C", C) if canonical == "control" else (model.names[1], B)
    steps = (
        Step("denominator", "Make the denominator monic.", a, denominator.expression),
        Step("direct", "Divide out the direct term.", label("D"), direct[0, 0] if is_scalar else direct),
        Step("numerator", Text("What remains is {}.", b / a), b, rest[0, 0] if is_scalar else rest),
        Step(canonical, _LAYOUTS[canonical], label(model.names[0]), A),
        Step("weights", Text("The coefficients of {} weight the states.", b), label(weights[0]), weights[1]),
    )
    notes = () if is_scalar else ("A block form may have more states than the system needs.",)
    divisors = [common.lead, *(sp.denom(entry.gain) for row in transfers for entry in row)]
    conditions = distinct(nonzero(sp.Mul(*divisors), assumptions))
    return Working(model.fields(), steps, conditions, notes=notes, system=model)


def _companion(monic: Polynomial, width: int) -> tuple[sp.ImmutableMatrix, sp.ImmutableMatrix]:
    """A and B of the control form, for so many inputs."""
    size, top = monic.degree * width, sp.Matrix.hstack(*(-a * sp.eye(width) for a in monic.coefficients[1:]))
    return top.col_join(sp.eye(size - width, size)).as_immutable(), sp.eye(size, width).as_immutable()


def _proper_parts(
    transfers: list[list[TransferFunction]],
) -> tuple[Polynomial, sp.ImmutableMatrix, list[sp.ImmutableMatrix]]:
    """The least common denominator; D; and the coefficients of what remains over the monic denominator."""
    entries = [entry.factored for row in transfers for entry in row]
    x, denominators = entries[0].variable, coprime(*(entry.denominator for entry in entries))
    if any(entry.delay != 0 for entry in entries):
        raise UnsupportedError(f"expected a ratio of polynomials in {x}, but there is a dead time")
    if any(entry.excess < 0 for entry in entries):
        kind = "not causal" if x == z else "improper"
        raise NotApplicableError(f"the system is {kind}, so it has no state-space form")
    least = reduce(lambda first, second: gathered((*first, *without(second, first))), denominators)
    require_few_states(degree_of(least))
    common = expanded(least, x)
    if not common.degree:
        raise NotApplicableError("a constant gain has no states")
    columns = []
    for entry, below in zip(entries, denominators, strict=True):
        top = entry.top * expanded(without(least, below), x) / common.lead
        rest = top - common.monic() * top[common.degree]
        columns.append([top[common.degree], *(rest[n] for n in reversed(range(common.degree)))])
    D, *blocks = (
        sp.ImmutableMatrix(len(transfers), len(transfers[0]), c) for c in zip(*columns, strict=True)
    )
    return common, D, blocks


def changed_state(model: StateSpace, change: sp.ImmutableMatrix | str, assumptions: Assumptions) -> Working:
    """The model in the state Px, where `change` is P or names a canonical form."""
    a, b, _, _ = model.names
    P, critical, steps = _canonical_change(model, change) if isinstance(change, str) else (change, None, [])
    inverse, volume = model.shortened(solution(P, sp.eye(model.order)))
    if inverse is None:
        raise NotApplicableError("the matrix P is singular, so it is no change of state")
    if isinstance(change, str):  # long entries could not prove the zeros and ones of a canonical form
        A, port = _companion(model.characteristic.top, 1)
        A, B, C = (
            (A, port, settle(model.C * inverse))
            if change == "control"
            else (A.T, settle(P * model.B), port.T)
        )
    else:
        A, B, C = settle(settle(P * model.A) * inverse), settle(P * model.B), settle(model.C * inverse)
    A, B, C = model.shortened((A, B, C))
    new = replace(model, A=A, B=B, C=C, rates=None)
    text = Text("The new state is {}, so {}.", Formula("xi = Px"), Formula("x = P^-1 xi"))
    steps += [
        Step("inverse", text, Formula("P^-1"), inverse),
        Step("transition", "Substitute in the state equation.", Formula(f"P {a} P^-1"), A),
        Step("input", "The input acts on the new state.", Formula(f"P {b}"), B),
        Step("output", "Substitute in the output equation; the direct term stays.", Formula("CP^-1"), C),
    ]
    conditions = nonzero(volume if critical is None else critical, assumptions)
    return Working(new.fields(P=P), tuple(steps), distinct(conditions), system=new)


def _canonical_change(model: StateSpace, canonical: str) -> tuple[sp.ImmutableMatrix, sp.Expr, list[Step]]:
    """P for a canonical form, and the determinant that must not vanish."""
    is_dual = canonical == "observer"
    side, quality = ("output", "observability") if is_dual else ("input", "controllability")
    A, port = (model.A.T, model.C.T) if is_dual else (model.A, model.B)
    if port.cols != 1:
        raise InputError(f"the {canonical} canonical form of a model needs a single {side}")
    old, new = krylov(A, port), krylov(*_companion(model.characteristic.top, 1))
    found = (solution(new.T, old.T) if is_dual else solution(old.T, new.T))[0]
    found, volume = model.shortened((found, determinant(old)))
    if found is None or volume == 0:
        raise NotApplicableError(f"the {quality} matrix is singular, so the {canonical} form is out of reach")
    P, old, new = (found, old.T, new.T) if is_dual else (found.T, old, new)
    formula = Formula("P = W2^-1 W1" if is_dual else "P = W2 W1^-1")
    polynomial, digits = model.characteristic.shown, digits_to_invert(old)
    steps = [
        Step("characteristic", "The poles fix the canonical form.", label("a", model.variable), polynomial),
        Step(quality, f"Form the {quality} matrix of the model.", label("W1"), old, digits=digits),
        Step(quality, "Form that of the canonical form.", label("W2"), new, digits=digits),
        Step("change", "The change takes one to the other.", formula, P, digits=digits),
    ]
    return P, volume, steps
