"""The working of an inverse z-transform: by partial fractions, long division or residues."""

import sympy as sp

from zderive.common.expressions import product
from zderive.common.notation import InverseZTransform, label
from zderive.common.symbols import Root, k, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.fractions import partial_fractions
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.algebra.rational import read_rational
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.naming import Names
from zderive.symbolic.transforms.sequences.families import Family
from zderive.symbolic.transforms.sequences.inverse import Fraction, Inverse, invert
from zderive.symbolic.transforms.sequences.regions import Region
from zderive.symbolic.working import Step, Table, Text, Working

METHODS = {"partial_fractions": "partial fractions", "long_division": "long division", "residues": "residues"}
_QUOTIENT_TERMS = 5


def inverse_transform(
    transform: sp.Expr,
    assumptions: Assumptions,
    region: Region | None = None,
    method: str = "partial_fractions",
    name: str = "f",
) -> Working:
    """The closed form of the sequence `name`: for k ≥ 0, or with a region for every integer."""
    names = Names(transform, *assumptions.facts, *(region.conditions if region else ()))
    inverse = invert(transform, assumptions, names, region)
    steps = _separation(transform, inverse)
    for fraction in inverse.fractions:
        steps += _fraction_steps(fraction, inverse, method, names)
    if inverse.pulses:
        text = Text("The coefficient of {} is the sample at {}.", z**-k, k)
        steps.append(Step("definition", text, _pulse_transform(inverse), inverse.pulse_train, "→"))
    for summand, tail, text in inverse.series:
        steps.append(Step("power-series", text, summand.transform, tail, "→"))
    answer = inverse.sequence
    if not steps or steps[-1].after != answer:
        steps.append(Step("linearity", "Add the parts, by linearity.", label(name, k), answer))
    notes = []
    if inverse.starts_early and region is None:
        notes.append("The transform is improper, so the sequence is not causal: it starts before k = 0.")
    return Working(answer, tuple(steps), inverse.conditions, names.definitions, tuple(notes))


def _pulse_transform(inverse: Inverse) -> sp.Expr:
    return sp.Add(*(value * z**-place for place, value in inverse.pulses.items()))


def _separation(transform: sp.Expr, inverse: Inverse) -> list[Step]:
    if inverse.series or len(inverse.fractions) + bool(inverse.pulses) < 2:
        return []
    parts = sp.Add(_pulse_transform(inverse), *(fraction.summand.transform for fraction in inverse.fractions))
    if parts == transform:
        return []
    return [Step("separate", "Split it into parts, to be inverted one by one.", transform, parts)]


def _fraction_steps(fraction: Fraction, inverse: Inverse, method: str, names: Names) -> list[Step]:
    rational, delay = fraction.summand.rational, fraction.summand.delay
    steps = []
    if delay != 0:
        steps.append(Step("delay", Text("Set the delay {} aside, and invert the rest.", z**-delay), rational))
    steps += _division_steps(fraction) if method == "long_division" else []
    undelayed = fraction.sequence(inverse.everywhere, delayed=False)
    if method == "residues":
        text = Text(
            "With {}, sum the residues of {}.", sp.Eq(label("R", z), rational), label("R", z) * z ** (k - 1)
        )
        substeps = tuple(_residue_step(family) for family in fraction.families)
    else:
        steps += _expansion_steps(fraction, names)
        text = Text("Look up each term in the table.")
        substeps = tuple(_pair_step(Fraction(fraction.summand, (f,)), inverse) for f in fraction.families)
    is_left = any(family.is_left for family in fraction.families)
    before, relation = (rational, "→") if is_left else (InverseZTransform(rational), "=")
    if len(substeps) == 1 and method != "residues":
        steps.append(Step("transform-pairs", substeps[0].text, before, undelayed, relation))
    else:
        rule = "residues" if method == "residues" else "transform-pairs"
        steps.append(Step(rule, text, substeps=substeps))
        steps += [Step("linearity", "Add them.", before, undelayed, relation)] if len(substeps) > 1 else []
    if delay != 0:
        text = Text("Shift theorem: the factor {} puts {} for {}.", z**-delay, k - delay, k)
        whole = fraction.summand.transform
        before = whole if is_left else InverseZTransform(whole)
        steps.append(Step("shift", text, before, fraction.sequence(inverse.everywhere), relation))
    return steps


def _expansion_steps(fraction: Fraction, names: Names) -> list[Step]:
    rational = fraction.summand.rational
    entries = [entry for family in fraction.families for entry in family.entries]
    in_entries = sp.Add(*entries)
    if in_entries == rational:
        return []
    direct = Step("partial-fractions", "Write it in terms of the table's entries.", rational, in_entries)
    is_numbered = any(names.spelled_out(family.pole.real).has(Root) for family in fraction.families)
    if is_numbered or rational.is_Add or len(entries) == 1:
        return [direct]
    quotient = product(rational, z**-1)
    fractions = partial_fractions(quotient, z)
    if fractions == quotient or not fractions.is_Add:
        return [direct]
    text = Text("Every table entry has a factor {}, so divide by it and expand in partial fractions.", z)
    return [
        Step("partial-fractions", text, quotient, fractions),
        Step("table-form", Text("Multiply by {}, and match the table's entries.", z), rational, in_entries),
    ]


def _pair_step(alone: Fraction, inverse: Inverse) -> Step:
    (family,) = alone.families
    transform, sequence = sp.Add(*family.entries), alone.sequence(inverse.everywhere, delayed=False)
    if family.is_left:
        text = Text("{} lies outside the region, so its sequence is left-sided:", _named(family))
        return Step("transform-pair", text, transform, sequence, "→")
    text = Text("{} gives:", _named(family))
    return Step("transform-pair", text, InverseZTransform(transform), sequence)


def _named(family: Family) -> Text:
    term = family.terms[0]
    if term.is_hyperbolic:
        return Text("The pair at {} and {}", *(term.ratio * sp.exp(sign * term.angle) for sign in (1, -1)))
    if family.pole.is_pair:
        words = "The pair at {} ± {}, of radius {} and angle {},"
        return Text(words, family.pole.real, product(sp.I, family.pole.imag), term.ratio, term.angle)
    return Text("The pole at {}", sp.Eq(z, family.pole.real, evaluate=False))


def _residue_step(family: Family) -> Step:
    order = max(term.power for term in family.terms) + 1
    if family.is_pulses:
        text = Text("The origin is a pole only for {}, and gives:", k < order)
        return Step("residue", text, after=family.formula())
    pole = family.pole.values[0]
    covered = product((z - pole) ** order, label("R", z), z ** (k - 1))
    inside = covered if order == 1 else sp.Derivative(covered, (z, order - 1)) / sp.factorial(order - 1)
    share = "twice the real part of {}" if family.pole.is_pair else "{}"
    words = "{} gives " + ("{}, plus the same at the other pole" if family.terms[0].is_hyperbolic else share)
    words += (
        "; it lies outside the contour, so it counts for k < 0 with its sign changed:"
        if family.is_left
        else ":"
    )
    return Step("residue", Text(words, _named(family), sp.Limit(inside, z, pole)), after=family.formula())


def _division_steps(fraction: Fraction) -> list[Step]:
    if not any(family.is_left for family in fraction.families):
        return [long_division(fraction.summand.rational)]
    sides = (
        (sp.Add(*(entry for f in fraction.families if f.is_left == is_left for entry in f.entries)), is_left)
        for is_left in (False, True)
    )
    return [long_division(side, is_left) for side, is_left in sides if side != 0]


def long_division(rational: sp.Expr, is_left: bool = False) -> Step:
    """The first terms of a proper fraction's series in 1/z, or for a left-sided sequence in z."""
    direction = 1 if is_left else -1
    field, element = read_rational(rational, z)
    top, bottom = (field.coefficients(p, z) for p in (element.numerator, element.denominator))
    top = [field.constant(0)] * (len(bottom) - len(top)) + top
    top, bottom = (top[::-1], bottom[::-1]) if is_left else (top, bottom)
    remainder, divisor, write = [c / bottom[0] for c in top], [c / bottom[0] for c in bottom], Writer(field)

    def series(values: list[Ratio], first: int) -> sp.Expr:
        return sp.Add(*(product(write(c), z ** (direction * n)) for n, c in enumerate(values, first)))

    text = Text(
        "Divide {} by {}. Each term of the quotient gives one sample; the general term needs the poles.",
        *(series(remainder, 0), series(divisor, 0)),
    )
    rows: list[tuple[sp.Expr, ...]] = []
    index = 0
    while len(rows) < _QUOTIENT_TERMS and any(remainder):
        sample = remainder[0]
        remainder = [*(r - sample * d for r, d in zip(remainder[1:], divisor[1:], strict=True)), sample * 0]
        if sample or rows:
            rows.append((sp.Integer(-direction * index), write(sample), series(remainder, index + 1)))
        index += 1
    return Step("long-division", text, table=Table((k, "sample", "remainder"), tuple(rows)))
