"""How far the poles and zeros move when a coefficient does."""

from collections import Counter
from itertools import combinations

import sympy as sp
from flint import acb_poly, ctx

from zderive.common.decimals import decimal
from zderive.common.notation import Fields, label
from zderive.common.symbols import Root, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.fractions import divide, inverse_modulo
from zderive.symbolic.algebra.rational import from_coefficients, read_rational, tidy
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.analysis.loops.decimals import BITS, Constants
from zderive.symbolic.analysis.loops.roots import Factor, split
from zderive.symbolic.design.realization.sections import Controller, Weights, dense, root_balls
from zderive.symbolic.working import Step, Table, Text, Working


def root_sensitivities(controller: Controller, assumptions: Assumptions) -> Working:
    """For each distinct pole its derivatives by a1 to an, and for each zero those by b0 to bm."""
    poles = _side(controller.exact.a, "pole", assumptions)
    zeros = _side(controller.exact.b, "zero", assumptions)
    answer = Fields(
        poles=poles.answer[0],
        pole_sensitivity=poles.answer[1],
        zeros=zeros.answer[0],
        zero_sensitivity=zeros.answer[1],
    )
    return Working(
        answer,
        (controller.first_step, *poles.steps, *zeros.steps),
        distinct((*controller.conditions, *poles.conditions, *zeros.conditions)),
        notes=(*controller.notes, *poles.notes, *zeros.notes),
    )


def _side(taps: Weights, kind: str, assumptions: Assumptions) -> Working:
    values, letter = dense(taps), "a" if kind == "pole" else "b"
    if len(values) == 1:
        return Working(((), None), (Step("no-roots", f"No {kind} depends on a coefficient."),))
    lags = range(1 if kind == "pole" else min(taps), max(taps) + 1)  # the leading 1 below is not stored
    powers = [max(taps) - lag for lag in lags]
    polynomial, constants = from_coefficients(values, z), Constants()
    is_nested = polynomial.has(Root) and polynomial.free_symbols == {z}
    factors = _enclosed_factors(values, constants) if is_nested else split(polynomial, z, assumptions)
    roots, rows, notes = [], [], []
    for factor in factors:
        for root in factor.roots:
            roots.append(constants.readable(root))
            if factor.multiplicity > 1:
                rows.append([sp.oo] * len(powers))
                text = (
                    "The {} {} is repeated, so it is infinitely sensitive: an error {} in a coefficient "
                    "moves it in proportion to {}."
                )
                error = sp.Symbol("epsilon")
                notes.append(Text(text, kind, roots[-1], error, error ** sp.Rational(1, factor.multiplicity)))
            else:
                rows.append(_derivatives(values, factor, root, powers, constants))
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
    shown = from_coefficients([constants.readable(c) for c in values], z)
    steps = (
        Step("polynomial", f"The {kind}s away from the origin are the roots of:", label(name, z), shown),
        Step("differentiate", rule, table=table),
    )
    conditions = (*nonzero(values[0], assumptions), *_apart(factors, assumptions))
    return Working((tuple(roots), sp.ImmutableMatrix(rows)), steps, conditions, notes=tuple(notes))


def _enclosed_factors(values: list[sp.Expr], constants: Constants) -> list[Factor]:
    """Roots in decimals. Where the coefficients hold named roots, exact ones are slow and unreadable."""
    repeats = Counter(map(decimal, root_balls(values, constants)))
    return [Factor(z - root, count, (root,), ()) for root, count in repeats.items()]


def _derivatives(
    values: list[sp.Expr], factor: Factor, root: sp.Expr, powers: list[int], constants: Constants
) -> list[sp.Expr]:
    """-root^power/P'(root)."""
    polynomial = from_coefficients(values, z)
    is_numeric = polynomial.free_symbols == {z}
    if is_numeric and any(x.has(sp.Float) or constants.readable(x) != x for x in (root, *values)):
        with ctx.workprec(BITS):
            point = constants.ball(root)
            slope = acb_poly([constants.ball(c) for c in reversed(values)]).derivative()(point)
            return [decimal(-(point**power) / slope) for power in powers]
    derivative = from_coefficients([c * n for n, c in enumerate(reversed(values))][:0:-1], z)
    if isinstance(root, Root):
        return [-(root**power) / derivative.xreplace({z: root}) for power in powers]
    # Modulo the root's own factor the quotient is linear in the root, which clears radicals from below.
    ring, modulus = read_rational(factor.polynomial, z, derivative)
    index, write = ring.index(z), Writer(ring)
    inverse = inverse_modulo(ring.read(derivative), modulus, index)
    linear = (write(divide(-inverse * ring.read(z) ** power, modulus, index)[1]) for power in powers)
    found = (line.xreplace({z: root}) for line in linear)
    return [constants.readable(sp.expand(x)) if is_numeric and root.has(sp.I) else tidy(x) for x in found]


def _apart(factors: list[Factor], assumptions: Assumptions) -> list[sp.Basic]:
    """The conditions under which no two roots meet."""
    pairs = [(f.polynomial, g.polynomial) for f, g in combinations(factors, 2)]
    pairs += [(f.polynomial, f.polynomial.diff(z)) for f in factors if len(f.roots) > 2]
    conditions = [c for factor in factors for c in factor.conditions]
    for first, second in pairs:
        if (first.free_symbols | second.free_symbols) - {z}:
            ring, element = read_rational(first, z, second)
            resultant = element.numerator.resultant(
                ring.read(second).numerator, ring.ring.names()[ring.index(z)]
            )
            conditions += nonzero(Writer(ring).polynomial(resultant), assumptions)
    return conditions
