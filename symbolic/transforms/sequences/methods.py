"""The working of an inverse z-transform: by partial fractions, long division or residues."""

import math
from collections.abc import Mapping
from dataclasses import replace

import sympy as sp
from flint import fmpz

from zderive.common.constants import constants_in
from zderive.common.expressions import product, raised, size, summed
from zderive.common.notation import InverseZTransform, label
from zderive.common.symbols import k, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.constants import settled
from zderive.symbolic.algebra.fractions import partial_fractions
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.modes.poles import ORIGIN, Pole
from zderive.symbolic.systems.sequence import Sequence, Term, formula
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.transforms.sequences.forward import table_entry
from zderive.symbolic.transforms.sequences.inverse import Inversion
from zderive.symbolic.transforms.sequences.regions import Region
from zderive.symbolic.working import Step, Table, Text, Working

METHODS = {"partial_fractions": "partial fractions", "long_division": "long division", "residues": "residues"}
_QUOTIENT_TERMS = 5
_MAX_REPEATED_SIZE = 60  # nodes; a longer transform is referred to by its name


def inverse_transform(
    transform: sp.Expr | TransferFunction,
    assumptions: Assumptions,
    region: Region | None = None,
    method: str = "partial_fractions",
    name: str = "f",
) -> Working:
    """The `Sequence` called `name`, and its closed form: for k ≥ 0, or with a region for every integer."""
    shown = transform.shown if isinstance(transform, TransferFunction) else transform
    names = Names(shown, *assumptions.facts, *(region.conditions if region else ()))
    inversion = Inversion(transform, assumptions, names, region)
    pulses, answer = _pulse_transform(inversion.pulses), inversion.sequence.expression
    parts = [product(z**-delay, rational) for delay, (rational, _) in inversion.fractions.items()]
    steps = []
    is_split = len(parts) + bool(inversion.pulses) > 1
    if is_split and not inversion.series_steps and summed(pulses, *parts) != shown:
        text = "Split it into parts, to be inverted one by one."
        steps.append(Step("separate", text, shown, summed(pulses, *parts)))
    for delay, (rational, sequence) in inversion.fractions.items():
        is_whole = delay == 0 and not is_split and not inversion.series_steps
        is_long = bool(constants_in(rational)) or size(rational) > _MAX_REPEATED_SIZE
        subject = label(name.upper(), z) if is_whole and is_long else rational
        steps += _fraction_steps(rational, subject, sequence, delay, method)
    if inversion.pulses:
        reason = Text("The coefficient of {} is the sample at {}.", z**-k, k)
        steps.append(Step("definition", reason, pulses, Sequence(pulses=inversion.pulses).expression, "→"))
    steps += inversion.series_steps
    if not steps or steps[-1].after != answer:
        steps.append(Step("linearity", "Add the parts, by linearity.", label(name, k), answer))
    notes = []
    if inversion.sequence.starts_early and region is None:
        notes.append("The transform is improper, so the sequence is not causal: it starts before k = 0.")
    return Working(
        answer, tuple(steps), inversion.conditions, names.definitions, tuple(notes), inversion.sequence
    )


def _pulse_transform(pulses: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    return summed(*(product(value, z**-place) for place, value in pulses.items()))


def _fraction_steps(
    rational: sp.Expr, subject: sp.Expr, sequence: Sequence, delay: sp.Expr, method: str
) -> list[Step]:
    """The inverse of z^-delay times a proper fraction, which the steps call `subject`."""
    entries = {ORIGIN: _pulse_transform(sequence.pulses)} if sequence.pulses else {}
    entries |= {pole: summed(*(_entry(pole, t) for t in terms)) for pole, terms in sequence.modes.items()}
    steps = []
    if delay != 0:
        steps.append(Step("delay", Text("Set the delay {} aside, and invert the rest.", z**-delay), rational))
    if method == "long_division" and not sequence.outside:
        steps.append(_long_division(rational))
    elif method == "long_division":
        for is_left in (False, True):
            side = summed(
                *(entry for pole, entry in entries.items() if (pole in sequence.outside) == is_left)
            )
            steps += [_long_division(side, is_left)] if side != 0 else []
    if method == "residues":
        rule, named = "residues", label("R", z)
        text = Text("With {}, sum the residues of {}.", sp.Eq(named, subject), named * z ** (k - 1))
        substeps = tuple(_residue_step(pole, sequence) for pole in entries)
    else:
        steps += _expansion_steps(rational, subject, sequence, summed(*entries.values()))
        rule, text = "transform-pairs", Text("Look up each term in the table.")
        substeps = tuple(_pair_step(pole, entry, sequence) for pole, entry in entries.items())
    before, relation = (subject, "→") if sequence.outside else (InverseZTransform(subject), "=")
    if len(substeps) == 1 and method != "residues":
        steps.append(Step(rule, substeps[0].text, before, sequence.expression, relation))
    else:
        steps.append(Step(rule, text, substeps=substeps))
        steps += [Step("linearity", "Add them.", before, sequence.expression, relation)] * (len(substeps) > 1)
    if delay != 0:
        text = Text("Shift theorem: the factor {} puts {} for {}.", z**-delay, k - delay, k)
        whole = product(z**-delay, rational)
        before = whole if sequence.outside else InverseZTransform(whole)
        steps.append(Step("shift", text, before, sequence.delayed(delay), relation))
    return steps


def _is_in_numbers(pole: Pole, term: Term) -> bool:
    """Whether a simple pair is better written by its real and imaginary parts than by radius and angle."""
    is_plain = not (pole.real.free_symbols or pole.imag.free_symbols or term.is_hyperbolic)
    return pole.is_pair and is_plain and not term.power


def _quadratic(pole: Pole) -> sp.Expr:
    return summed(z**2, product(-2, pole.real, z), settled(pole.real**2 + pole.imag**2))


def _entry(pole: Pole, term: Term) -> sp.Expr:
    if _is_in_numbers(pole, term):
        return product(
            term.weight, z, pole.imag if term.wave == "sin" else z - pole.real, raised(_quadratic(pole), -1)
        )
    return product(term.weight, table_entry(term.unit()))


def _partial_fractions(pole: Pole, terms: tuple[Term, ...]) -> list[sp.Expr] | None:
    """The part of F(z)/z that the terms of one pole come from; None where the table's form says as much."""
    if not pole.is_pair:
        # k^i is the sum over n of S(i, n) n! binomial(k, n), with Stirling's numbers of the second kind.
        fractions = []
        for n in range(max(term.power for term in terms) + 1):
            counts = ((int(fmpz.stirling_s2(t.power, n)) * math.factorial(n), t.weight) for t in terms)
            shares = (product(count, weight) for count, weight in counts if count)
            top = settled(summed(*shares) * pole.real**n) if n else summed(*shares)
            fractions.append(product(top, raised(z - pole.real, -n - 1)))
        return fractions
    if not all(_is_in_numbers(pole, term) for term in terms):
        return None
    cosine, sine = (summed(*(term.weight for term in terms if term.wave == wave)) for wave in ("cos", "sin"))
    top = product(cosine, z) + settled(sine * pole.imag - cosine * pole.real)
    return [product(top, raised(_quadratic(pole), -1))]


def _expansion_steps(rational: sp.Expr, subject: sp.Expr, sequence: Sequence, entries: sp.Expr) -> list[Step]:
    if entries == rational:
        return []
    parts = [_partial_fractions(pole, terms) for pole, terms in sequence.modes.items()]
    at_origin = (product(value, z ** -(place + 1)) for place, value in sequence.pulses.items())
    fractions = summed(*at_origin, *(fraction for part in parts for fraction in part or ()))
    if None in parts:
        is_short = len(parts) + len(sequence.pulses) > 1 and subject == rational and not constants_in(entries)
        fractions = partial_fractions(product(rational, z**-1), z) if is_short else sp.S.Zero
    if rational.is_Add or not fractions.is_Add:
        return [Step("partial-fractions", "Write it in terms of the table's entries.", subject, entries)]
    text = Text("Every table entry has a factor {}, so divide by it and expand in partial fractions.", z)
    return [
        Step("partial-fractions", text, product(subject, z**-1), fractions),
        Step("table-form", Text("Multiply by {}, and match the table's entries.", z), subject, entries),
    ]


def _pair_step(pole: Pole, transform: sp.Expr, sequence: Sequence) -> Step:
    if pole == ORIGIN:
        alone = Sequence(pulses=sequence.pulses)
    else:
        alone = replace(
            sequence, modes={pole: sequence.modes[pole]}, pulses={}, outside=sequence.outside & {pole}
        )
    if alone.outside:
        text = Text("{} lies outside the region, so its sequence is left-sided:", _named(pole, sequence))
        return Step("transform-pair", text, transform, alone.expression, "→")
    text = Text("{} gives:", _named(pole, sequence))
    return Step("transform-pair", text, InverseZTransform(transform), alone.expression)


def _named(pole: Pole, sequence: Sequence) -> Text:
    if not pole.is_pair:
        return Text("The pole at {}", sp.Eq(z, pole.real, evaluate=False))
    term = sequence.modes[pole][0]
    if term.is_hyperbolic:
        return Text("The pair at {} and {}", *(term.ratio * sp.exp(sign * term.angle) for sign in (1, -1)))
    words = "The pair at {} ± {}, of radius {} and angle {},"
    return Text(words, pole.real, product(sp.I, pole.imag), term.ratio, term.angle)


def _residue_step(pole: Pole, sequence: Sequence) -> Step:
    if pole == ORIGIN:
        text = Text("The origin is a pole only for {}, and gives:", k < max(sequence.pulses) + 1)
        return Step("residue", text, after=Sequence(pulses=sequence.pulses).expression)
    terms, is_left, point = sequence.modes[pole], pole in sequence.outside, pole.values[0]
    order = max(term.power for term in terms) + 1
    covered = product((z - point) ** order, label("R", z), z ** (k - 1))
    inside = covered if order == 1 else sp.Derivative(covered, (z, order - 1)) / sp.factorial(order - 1)
    share = "twice the real part of {}" if pole.is_pair else "{}"
    words = "{} gives " + ("{}, plus the same at the other pole" if terms[0].is_hyperbolic else share)
    words += (
        "; it lies outside the contour, so it counts for k < 0 with its sign changed:" if is_left else ":"
    )
    text = Text(words, _named(pole, sequence), sp.Limit(inside, z, point))
    return Step("residue", text, after=formula(terms, k, is_left))


def _long_division(rational: sp.Expr, is_left: bool = False) -> Step:
    """The first terms of a proper fraction's series in 1/z, or for a left-sided sequence in z."""
    system, direction = TransferFunction.read(rational, z).cancelled(), 1 if is_left else -1
    powers = range(system.order + 1)[::direction]
    remainder, divisor = (
        Polynomial.of([side[n] for n in reversed(powers)], z) / system.bottom[powers[0]]
        for side in (system.top, system.bottom)
    )

    def series(polynomial: Polynomial, first: int = 0) -> sp.Expr:
        terms = enumerate(reversed(polynomial.coefficients), first)
        return summed(*(product(c, z ** (direction * n)) for n, c in terms))

    words = "Divide {} by {}. Each term of the quotient gives one sample; the general term needs the poles."
    text, index = Text(words, series(remainder), series(divisor)), 0
    rows: list[tuple[sp.Expr, ...]] = []
    while len(rows) < _QUOTIENT_TERMS and remainder:
        sample = remainder[0]
        remainder = remainder.shifted(-1) - divisor.shifted(-1) * sample
        if sample != 0 or rows:
            rows.append((sp.Integer(-direction * index), sample, series(remainder, index + 1)))
        index += 1
    return Step("long-division", text, table=Table((k, "sample", "remainder"), tuple(rows)))
