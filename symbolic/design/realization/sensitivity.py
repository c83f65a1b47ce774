"""How far the poles and zeros move when a coefficient does."""

from collections.abc import Sequence
from itertools import combinations

import sympy as sp

from zderive.common.constants import Constant
from zderive.common.notation import Fields, label
from zderive.common.symbols import Root, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.budget import resultant
from zderive.symbolic.algebra.conditions import distinct, finite_when, nonzero
from zderive.symbolic.algebra.constants import sealed, settled
from zderive.symbolic.algebra.factors import Factors, off_origin
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.rational import read_rational
from zderive.symbolic.algebra.roots import roots_of
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.design.realization.sections import (
    Section,
    Weights,
    cancellation_notes,
    general_form,
    in_listed_order,
    polynomial_of,
)
from zderive.symbolic.design.synthesis.diophantine import inverse_at_roots
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Table, Text, Working


def root_sensitivities(system: TransferFunction, assumptions: Assumptions) -> Working:
    """For each distinct pole its derivatives by a1 to an, and for each zero those by b0 to bm."""
    controller = system.cancelled()
    whole = Section.of(controller)
    poles = _side(whole.a, whole.poles, "pole", assumptions)
    zeros = _side(whole.b, off_origin(controller.numerator), "zero", assumptions)
    answer = Fields(**poles.answer, **zeros.answer)
    finite = finite_when([*whole.b.values(), *whole.a.values()], assumptions, system.expression)
    return Working(
        answer,
        (general_form(whole), *poles.steps, *zeros.steps),
        distinct((*finite, *poles.conditions, *zeros.conditions)),
        notes=(*cancellation_notes(system), *poles.notes, *zeros.notes),
    )


def _side(taps: Weights, factors: Factors, kind: str, assumptions: Assumptions) -> Working:
    polynomial, letter = polynomial_of(taps), "a" if kind == "pole" else "b"
    if not factors:
        step = Step("no-roots", f"No {kind} depends on a coefficient.")
        return Working({f"{kind}s": (), f"{kind}_sensitivity": None}, (step,))
    lags = range(1 if kind == "pole" else min(taps), max(taps) + 1)  # the leading 1 below is not stored
    powers, slope = [max(taps) - lag for lag in lags], polynomial.derivative()
    roots, rows, notes, conditions = list[sp.Expr](), [], [], nonzero(polynomial.lead, assumptions)
    for factor, multiplicity in in_listed_order(factors):
        found = roots_of(factor, assumptions)
        roots += found.values
        conditions += found.conditions
        if multiplicity == 1:
            rows += _derivatives(slope, factor, found.values, powers)
            continue
        rows += [[sp.oo] * len(powers)] * factor.degree
        text = (
            "The {} {} is repeated, so it is infinitely sensitive: an error {} in a coefficient "
            "moves it in proportion to {}."
        )
        error = sp.Symbol("epsilon")
        notes += [Text(text, kind, x, error, error ** sp.Rational(1, multiplicity)) for x in found.values]
    name, n, j = letter.upper(), sp.Integer(max(taps)), sp.Symbol("j")
    p = sp.Symbol("p" if kind == "pole" else "q")
    rule = Text(
        "Differentiate {} by a coefficient: a simple {} moves by {} for each unit of {}.",
        sp.Eq(label(name, p), 0, evaluate=False),
        kind,
        -(p ** (n - j)) / label(name + "'", p),
        sp.Symbol(f"{letter}_j"),
    )
    header = (kind, *(sp.Symbol(f"{letter}{lag}") for lag in lags))
    table = Table(header, tuple((root, *row) for root, row in zip(roots, rows, strict=True)))
    shown = polynomial.expression
    steps = (
        Step("polynomial", f"The {kind}s away from the origin are the roots of:", label(name, z), shown),
        Step("differentiate", rule, table=table),
    )
    conditions += _apart([factor for factor, _ in factors], assumptions)
    answer = {f"{kind}s": tuple(roots), f"{kind}_sensitivity": sp.ImmutableMatrix(rows)}
    return Working(answer, steps, tuple(conditions), notes=tuple(notes))


def _derivatives(
    slope: Polynomial, factor: Polynomial, roots: Sequence[sp.Expr], powers: list[int]
) -> list[list[sp.Expr]]:
    """-root^power/P'(root) for each root of a factor."""
    is_long = any(root.has(Constant, Root) for root in roots) or slope.is_sealed
    if is_long and factor.degree > 1:
        rows = [[-(root**n) / slope.expression.xreplace({z: root}) for n in powers] for root in roots]
        return [[x if x.free_symbols else sealed(x) for x in row] for row in rows]
    # Modulo the root's own factor the quotient is linear in the root, which clears radicals from below.
    inverse = -inverse_at_roots(slope, factor)
    lines = [inverse.shifted(n) % factor for n in powers]
    rows = [[line[1] * root + line[0] for line in lines] for root in roots]
    return [[settled(x) if x.free_symbols or not x.has(sp.I) else sp.expand(x) for x in row] for row in rows]


def _apart(factors: list[Polynomial], assumptions: Assumptions) -> list[sp.Basic]:
    """The conditions under which no two roots meet."""
    pairs = [*combinations(factors, 2), *((f, f.derivative()) for f in factors if f.degree > 2)]
    conditions = []
    for first, second in pairs:
        if first.parameters or second.parameters:
            field, element = read_rational(first.expression, z, second.expression)
            meeting = resultant(element.numerator, field.read(second.expression).numerator, field.index(z))
            conditions += nonzero(Writer(field).polynomial(meeting), assumptions)
    return conditions
