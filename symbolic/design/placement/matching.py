"""The gains of a given controller structure, by matching coefficients."""

from collections.abc import Sequence

import sympy as sp

from zderive.common.errors import InputError, NotApplicableError, UnsupportedError
from zderive.common.notation import Fields, label
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.fractions import divide
from zderive.symbolic.algebra.matrices import Matrix
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.algebra.rational import degrees, from_coefficients
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.design.placement.poles import characteristic_of
from zderive.symbolic.design.placement.targets import Target, stability_notes
from zderive.symbolic.design.synthesis.polynomials import row_of
from zderive.symbolic.working import Step, Text, Working

Powers = tuple[int, ...]  # of the gains, in one product of them

_NO_SOLUTION = "no values of the gains give these poles"
_NOT_LINEAR = (
    "the equations are not linear in the gains or their products; "
    "write the controller with one gain for each coefficient, as in (b0 z + b1)/(z + a1)"
)


def matched_gains(
    plant: sp.Expr, structure: sp.Expr, gains: Sequence[sp.Symbol], target: Target, assumptions: Assumptions
) -> Working:
    """The gains for which the target divides the characteristic polynomial, and the controller with them."""
    x = target.variable
    characteristic = characteristic_of(plant, structure, x)
    field = Field(characteristic, structure, x, *gains, *target.row)
    for symbol in (x, *gains):
        field.require_rational_in(symbol)
    write, whole = Writer(field), field.read(characteristic)
    row = field.coefficients(whole.numerator, x)
    if len(row) - 1 < target.degree:
        raise InputError(
            f"too many poles: {target.degree} were given, and the loop has {max(0, len(row) - 1)}"
        )
    scale = field.constant(1) if set(field.involves(row[0].numerator)) & set(gains) else row[0]
    row = [c / scale for c in row]
    parts = divide(Ratio(whole.numerator) / scale, field.read(target.polynomial), field.index(x))
    quotient, remainder = row_of(field, parts[0], x), row_of(field, parts[1], x, target.degree)
    values = _solved(field, remainder, gains)
    rest = [_with_values(field, c, values) for c in quotient]
    if field.vanishes(rest[0]):
        raise NotApplicableError(f"{_NO_SOLUTION}: the only match makes the loop ill-posed")
    controller = Writer(field, x)(_with_values(field, field.read(structure), values))
    if x == z and (orders := degrees(controller, z))[0] > orders[1]:
        raise NotApplicableError("the controller is not causal: it has more zeros than poles")
    found = {gain: write(values[gain]) for gain in gains}
    steps = [
        Step("characteristic", "Close the loop.", label("p", x), from_coefficients([*map(write, row)], x)),
        target.step(),
        _equations(write, row, target, remainder),
        Step(
            "solve",
            "Solve for the gains.",
            substeps=tuple(Step("gain", "", g, v, decimals=True) for g, v in found.items()),
        ),
    ]
    notes = stability_notes(target.polynomial, x, assumptions)
    if len(rest) > 1:
        others = from_coefficients([write(c / rest[0]) for c in rest], x)
        steps.append(
            Step("other-poles", "The other closed-loop poles are the roots of the quotient.", others)
        )
        notes += stability_notes(others, x, assumptions)
    critical = [write(rest[0]), *(write.polynomial(value.denominator) for value in values.values())]
    conditions = distinct(c for value in critical for c in nonzero(value, assumptions))
    answer = Fields(**{gain.name: value for gain, value in found.items()}, controller=controller)
    return Working(answer, tuple(steps), conditions, notes=notes)


def _equations(write: Writer, row: list[Ratio], target: Target, remainder: list[Ratio]) -> Step:
    if len(row) == len(target.row):
        text = "Match the coefficients of each power."
        sides = [(write(c / row[0]), wanted) for c, wanted in zip(row[1:], target.row[1:], strict=True)]
    else:
        text = "Divide p by the desired polynomial, and set each coefficient of the remainder to zero."
        sides = [(write(c), sp.S.Zero) for c in remainder]
    powers = (Text("In {}:", target.variable**n) if n else "Constant:" for n in reversed(range(len(sides))))
    lines = (Step("coefficient", power, *pair) for power, pair in zip(powers, sides, strict=True))
    return Step("match", text, substeps=tuple(lines))


def _by_products(field: Field, element: Ratio, gains: Sequence[sp.Symbol]) -> dict[Powers, Ratio]:
    """The coefficient of each product of gains in an element whose denominator is free of them."""
    parts: dict[Powers, Ratio] = {(): Ratio(element.numerator)}
    for gain in gains:
        parts = {
            (*powers, n): c
            for powers, part in parts.items()
            for n, c in enumerate(reversed(field.coefficients(part.numerator, gain)))
            if not field.vanishes(c)
        }
    return {powers: c / element.denominator for powers, c in parts.items()}


def _solved(field: Field, equations: list[Ratio], gains: Sequence[sp.Symbol]) -> dict[sp.Symbol, Ratio]:
    """Each product of gains is an unknown of a homogeneous linear system, which fixes their ratios."""
    zero = field.constant(0)
    terms = [_by_products(field, equation, gains) for equation in equations]
    products = sorted({powers for row in terms for powers in row}, key=lambda p: (-sum(p), p))
    for place, gain in enumerate(gains):
        if not any(powers[place] for powers in products):
            raise NotApplicableError(f"these poles do not depend on {gain}, so they do not fix its value")
    reduced, pivots, _ = Matrix(field, [[row.get(p, zero) for p in products] for row in terms]).echelon()
    if len(pivots) == len(products) and any(products[-1]):  # no constant term, so every product is zero
        products.append((0,) * len(gains))
        reduced = reduced.beside(Matrix(field, [[zero]] * len(terms)))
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
        for i, row in zip(pivots, reduced.rows, strict=False)
    }
    values = _from_products(field, ratios, gains)
    if not all(field.vanishes(_with_values(field, equation, values)) for equation in equations):
        raise NotApplicableError(f"{_NO_SOLUTION} ({counts})")
    return values


def _from_products(
    field: Field, ratios: dict[Powers, Ratio], gains: Sequence[sp.Symbol]
) -> dict[sp.Symbol, Ratio]:
    """Take the gains one at a time from the values of their products, as K and then a from K and Ka."""
    values: dict[sp.Symbol, Ratio] = {}
    for _ in gains:
        for powers, value in ratios.items():
            held = {gain: n for gain, n in zip(gains, powers, strict=True) if n}
            unknown = [gain for gain in held if gain not in values]
            if len(unknown) != 1 or abs(held[unknown[0]]) != 1:
                continue
            try:
                for gain in held.keys() - unknown:
                    value = value / values[gain] ** held[gain]
                values[unknown[0]] = field.reduced(value ** held[unknown[0]])
            except ZeroDivisionError:
                raise NotApplicableError(f"{_NO_SOLUTION}: {unknown[0]} would have no finite value") from None
    if len(values) < len(gains):
        raise UnsupportedError(_NOT_LINEAR)
    return values


def _with_values(field: Field, element: Ratio, values: dict[sp.Symbol, Ratio]) -> Ratio:
    def at_values(polynomial: Ratio) -> Ratio:
        total = field.constant(0)
        for powers, term in _by_products(field, polynomial, list(values)).items():
            for value, n in zip(values.values(), powers, strict=True):
                term = term * value**n
            total += term
        return total

    top, bottom = at_values(Ratio(element.numerator)), at_values(Ratio(element.denominator))
    if field.vanishes(bottom):
        raise NotApplicableError(f"{_NO_SOLUTION}: the controller would divide by zero")
    return field.reduced(top / bottom)
