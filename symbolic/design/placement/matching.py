"""The gains of a given controller structure, by matching coefficients."""

from collections.abc import Sequence
from math import prod

import sympy as sp

from zderive.common.errors import InputError, NotApplicableError, UnsupportedError
from zderive.common.notation import Fields, label
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, finite_when, nonzero_when, short_form
from zderive.symbolic.algebra.constants import settled
from zderive.symbolic.algebra.digits import digits_for
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.matrices import echelon, settled_entry
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.algebra.rational import uncancelled
from zderive.symbolic.algebra.signs import vanishes
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.design.placement.targets import Target, stability_notes
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working, leaves, substitute

Powers = tuple[int, ...]  # of the gains, in one product of them

_NO_SOLUTION = "no values of the gains give these poles"
_NOT_LINEAR = (
    "the equations are not linear in the gains or their products; "
    "write the controller with one gain for each coefficient, as in (b0 z + b1)/(z + a1)"
)


def matched_gains(
    plant: TransferFunction,
    structure: sp.Expr,
    gains: Sequence[sp.Symbol],
    target: Target,
    assumptions: Assumptions,
) -> Working:
    """The gains for which the target divides the characteristic polynomial, and the controller with them."""
    x, wanted = target.polynomial.variable, target.polynomial
    S, R = (Polynomial.read(side, x) for side in uncancelled(structure, x))
    whole = plant.bottom * R + plant.top * S
    if whole.degree < wanted.degree:
        raise InputError(
            f"too many poles: {wanted.degree} were given, and the loop has {max(0, whole.degree)}"
        )
    whole = whole if whole.lead.has(*gains) else whole.monic()
    quotient, remainder = divmod(whole, wanted)
    equations = [remainder[power] for power in reversed(range(wanted.degree))]
    field = Field(*equations, *quotient.coefficients, structure, x, *gains)
    for gain in gains:
        field.require_rational_in(gain)
    values = _solved(field, [Ratio(field.read(equation).numerator) for equation in equations], gains)
    found = {gain: settled(values[gain]) for gain in gains}
    rows = [substitute(p.coefficients, found) for p in (quotient, S, R)]
    if sp.Tuple(*leaves(rows)).has(sp.zoo, sp.nan):
        raise NotApplicableError(f"{_NO_SOLUTION}: the controller would divide by zero")
    rest, above, below = (Polynomial.of(row, x) for row in rows)
    if rest.degree < quotient.degree:
        raise NotApplicableError(f"{_NO_SOLUTION}: the only match makes the loop ill-posed")
    controller = TransferFunction.of(above, below).cancelled()
    if x == z and above and controller.excess < 0:
        raise NotApplicableError("the controller is not causal: it has more zeros than poles")
    terms = substitute([term for equation in equations for term in sp.Add.make_args(equation)], found)
    steps = [
        Step("characteristic", "Close the loop.", label("p", x), whole.expression),
        target.step(),
        _equations(whole, wanted, equations).to_digits(digits_for(terms, terms)),
        Step(
            "solve",
            "Solve for the gains.",
            substeps=tuple(Step("gain", "", g, v, decimals=True) for g, v in found.items()),
        ),
    ]
    notes = stability_notes(wanted, assumptions)
    if rest.degree:
        text = "The other closed-loop poles are the roots of the quotient."
        steps.append(Step("other-poles", text, rest.monic().expression))
        notes += stability_notes(rest.monic(), assumptions)
    divisors = [
        substitute(c.lhs - c.rhs, found) for c in finite_when(S.coefficients + R.coefficients, Assumptions())
    ]
    conditions = [c for value in (rest.lead, *divisors) for c in nonzero_when(value, assumptions)]
    conditions += finite_when(found.values(), assumptions, plant.expression)
    answer = Fields(**{gain.name: value for gain, value in found.items()}, controller=controller.shown)
    return Working(answer, tuple(steps), distinct(conditions), notes=notes)


def _equations(whole: Polynomial, wanted: Polynomial, remainder: list[sp.Expr]) -> Step:
    if whole.degree == wanted.degree:
        text = "Match the coefficients of each power."
        sides = list(zip(whole.monic().coefficients, wanted.coefficients, strict=True))[1:]
    else:
        text = "Divide p by the desired polynomial, and set each coefficient of the remainder to zero."
        sides = [(c, sp.S.Zero) for c in remainder]
    powers = (Text("In {}:", whole.variable**n) if n else "Constant:" for n in reversed(range(len(sides))))
    lines = (Step("coefficient", power, *pair) for power, pair in zip(powers, sides, strict=True))
    return Step("match", text, substeps=tuple(lines))


def _by_products(field: Field, element: Ratio, gains: Sequence[sp.Symbol]) -> dict[Powers, sp.Expr]:
    """The coefficient of each product of gains in an element whose denominator is free of them."""
    parts: dict[Powers, Ratio] = {(): Ratio(element.numerator)}
    for gain in gains:
        parts = {
            (*powers, n): c
            for powers, part in parts.items()
            for n, c in enumerate(reversed(field.coefficients(part.numerator, gain)))
            if not field.vanishes(c)
        }
    return {powers: Writer(field)(c / element.denominator) for powers, c in parts.items()}


def _solved(field: Field, equations: list[Ratio], gains: Sequence[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    """Each product of gains is an unknown of a homogeneous linear system, which fixes their ratios."""
    terms = [_by_products(field, equation, gains) for equation in equations]
    products = sorted({powers for row in terms for powers in row}, key=lambda p: (-sum(p), p))
    for place, gain in enumerate(gains):
        if not any(powers[place] for powers in products):
            raise NotApplicableError(f"these poles do not depend on {gain}, so they do not fix its value")
    reduced, pivots, _ = echelon(sp.Matrix([[row.get(p, 0) for p in products] for row in terms]))
    if len(pivots) == len(products) and any(products[-1]):  # no constant term, so every product is zero
        products.append((0,) * len(gains))
        reduced = reduced.row_join(sp.zeros(len(terms), 1))
    free = [i for i in range(len(products)) if i not in pivots]
    counts = f"gains: {len(gains)}, poles: {len(equations)}"
    if not free or (len(products) - 1 in pivots and not any(products[-1])):
        raise NotApplicableError(f"{_NO_SOLUTION} ({counts}); ask for fewer poles, or add a gain")
    if len(free) > 1 and len(pivots) < len(gains):
        raise NotApplicableError(f"the poles do not fix every gain ({counts}); give one gain a value")
    if len(free) > 1:
        raise UnsupportedError(_NOT_LINEAR)
    ratios = {
        tuple(a - b for a, b in zip(products[i], products[free[0]], strict=True)): -row[free[0]]
        for i, row in zip(pivots, reduced.tolist(), strict=False)
    }
    values = _from_products(ratios, gains)
    ordered = [values[gain] for gain in gains]
    totals = (sum(prod(map(pow, ordered, p), start=c) for p, c in row.items()) for row in terms)
    if not all(map(vanishes, totals)):
        raise NotApplicableError(f"{_NO_SOLUTION} ({counts})")
    return values


def _from_products(ratios: dict[Powers, sp.Expr], gains: Sequence[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    """Take the gains one at a time from the values of their products, as K and then a from K and Ka."""
    values: dict[sp.Symbol, sp.Expr] = {}
    for _ in gains:
        for powers, value in ratios.items():
            held = {gain: n for gain, n in zip(gains, powers, strict=True) if n}
            unknown = [gain for gain in held if gain not in values]
            if len(unknown) != 1 or abs(held[unknown[0]]) != 1:
                continue
            known = sp.Mul(*(values[gain] ** held[gain] for gain in held.keys() - unknown))
            value = (value / known) ** held[unknown[0]]
            if sp.Tuple(known, value).has(sp.zoo, sp.nan):
                raise NotApplicableError(f"{_NO_SOLUTION}: {unknown[0]} would have no finite value")
            values[unknown[0]] = short_form(settled_entry(value))
    if len(values) < len(gains):
        raise UnsupportedError(_NOT_LINEAR)
    return values
