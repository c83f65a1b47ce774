"""What a transform says of its sequence without being inverted: first value, last value, energy."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from zderive.common.errors import NotApplicableError, UnsupportedError
from zderive.common.expressions import product
from zderive.common.notation import label
from zderive.common.symbols import k, s, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.constants import opened, settled
from zderive.symbolic.algebra.factors import Factors, off_origin, written
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.rational import (
    cancelled,
    degrees,
    factor_powers,
    read_rational,
    substituted,
    tidy,
)
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.analysis.loops.verdicts import stable_when
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.delays import split_delays
from zderive.symbolic.systems.modes.poles import Pole, all_poles
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.transforms.sequences.functions import separate_functions
from zderive.symbolic.transforms.sequences.inverse import Inversion
from zderive.symbolic.transforms.sequences.pieces import whole_shifts
from zderive.symbolic.transforms.sequences.regions import in_words
from zderive.symbolic.transforms.sequences.summands import Summand, summands, with_one_delay
from zderive.symbolic.working import Step, Table, Text, Working

_MAX_TABLE_ROWS = 12

_SETTLING_POINTS = {z: 1, s: 0}


def require_stable(system: TransferFunction, assumptions: Assumptions, refusal: str) -> Step:
    """The step that finds every pole stable, with the condition for that; else refuse, naming a pole."""
    variable = system.variable
    factors = off_origin(system.denominator) if variable == z else system.denominator
    denominator = written(factors)
    place = "inside the unit circle" if variable == z else "in the left half-plane"
    if not factors:
        return Step("stability", "No pole is left that could make it diverge.")
    condition = stable_when(factors, assumptions)
    if condition is sp.false:
        raise NotApplicableError(f"{refusal}: {_offender(factors, variable, assumptions)}")
    if condition is sp.true:
        return Step("stability", Text("All the roots of {} lie " + place + ".", denominator))
    conditions = distinct([condition])
    return Step("stability", Text("The roots of {} lie " + place, denominator), conditions=conditions)


def _offender(factors: Factors, variable: sp.Symbol, assumptions: Assumptions) -> str:
    names = Names(denominator := written(factors))

    def excess(pole: Pole) -> int | None:
        size = pole.real**2 + pole.imag**2 - 1 if variable == z else pole.real
        return assumptions.sign(names.spelled_out(size))

    signs = {pole: excess(pole) for pole, _ in all_poles(factors, assumptions, names)[0]}
    places = {
        (z, 1): "outside the unit circle, so the sequence diverges",
        (z, 0): "on the unit circle, so the sequence does not converge",
        (s, 1): "in the right half-plane, so the signal diverges",
        (s, 0): "on the imaginary axis, so the signal does not converge",
    }
    for sign in (1, 0):
        for pole in (pole for pole in signs if signs[pole] == sign):
            value = in_words(names.spelled_out(pole.values[0]))
            return f"the pole at {variable} = {value} is {places[variable, sign]}"
    return f"a root of {in_words(denominator)} is unstable, so the signal does not converge"


def hidden_factor_notes(transform: sp.Expr | TransferFunction, variable: sp.Symbol) -> tuple[Text, ...]:
    """A warning if typed factors cancel, since their poles were not looked at."""
    if isinstance(transform, TransferFunction):
        common = written(off_origin(transform.common))
    elif transform == 0 or transform.is_Add or not transform.is_rational_function(variable):
        return ()
    else:
        powers = factor_powers(cancelled(transform, variable), variable)[1]
        common = sp.Mul(*(f**n for f, n in powers if f != z))
    return () if common == 1 else (Text("The factor {} cancels, so it gives no pole.", common),)


def final_value(transform: sp.Expr, x: sp.Symbol, assumptions: Assumptions) -> tuple[Working, sp.Expr]:
    """lim (z - 1)F(z) at 1, or lim sF(s) at 0, where that is the signal's limit; and F in lowest terms."""
    terms = _summands(transform, x)
    if any(term.rate != 0 for term in terms):
        raise UnsupportedError("the final value is derived only for a ratio of polynomials in z")
    point = _SETTLING_POINTS[x]
    parts, tests = zip(*_settling(terms, x, assumptions), strict=True)
    ramps, others = sp.sift(parts, lambda part: part.poles_at(point) > 0 and part.gain != 0, binary=True)
    value = sp.Add(*(part(point) for part in others), _cancelled_ramps(ramps, x))
    place = sp.Eq(x, point)
    weighted, total = product(x - point, label("F", x)), [part.shown for part in parts]
    text = Text("Multiply by {}, which cancels one pole at {}.", x - point, place)
    steps = (
        Step("remove-step", text, weighted, sp.Add(*total)),
        *([Step("cancel", Text("The poles left at {} cancel in the sum.", place))] if ramps else []),
        *dict.fromkeys(tests),
        Step("final-value", "So the final value theorem applies.", sp.Limit(weighted, x, point), value),
    )
    shifts = whole_shifts(part.delay for part in parts if x == z)
    conditions = distinct((*shifts, *(c for test in tests for c in test.conditions)))
    lowest = sp.Add(*(product(term, 1 / (x - point)) for term in total))
    return Working(value, steps, conditions, notes=hidden_factor_notes(transform, x)), lowest


def _summands(transform: sp.Expr, x: sp.Symbol) -> list[Summand]:
    return (
        summands(transform) if x == z else [Summand(r, delay) for delay, r in split_delays(transform).items()]
    )


def _settling(
    terms: list[Summand], x: sp.Symbol, assumptions: Assumptions
) -> list[tuple[TransferFunction, Step]]:
    """Each delayed term times z - 1 or s, with the test of its other poles.

    Terms that diverge may yet cancel, so those with the same delay are tried as one.
    """
    line = Polynomial.linear(_SETTLING_POINTS[x], x)
    found = []

    def add(delay: sp.Expr, rational: sp.Expr) -> None:
        part = replace(
            (TransferFunction.read(rational, x) * TransferFunction.of(line)).cancelled(), delay=delay
        )
        others = replace(part, denominator=tuple(f for f in part.denominator if f.polynomial != line))
        found.append((part, require_stable(others, assumptions, "there is no final value")))

    diverging: dict[sp.Expr, sp.Expr] = {}
    for rational, delay, _ in terms:
        try:
            add(delay, rational)
        except NotApplicableError:
            diverging[delay] = diverging.get(delay, 0) + rational
    if len(diverging) > 1 and x == z:
        raise UnsupportedError("parts with different delays diverge; give the delays their values")
    for term in diverging.items():
        add(*term)
    return found


def _cancelled_ramps(parts: list[TransferFunction], x: sp.Symbol) -> sp.Expr:
    """The limit of parts that each have a pole there. Each delay is expanded as far as that reaches."""
    point = _SETTLING_POINTS[x]
    series = (
        (sp.ff(-part.delay, n) if x == z else (-part.delay) ** n)
        * ((x - point) ** n / sp.factorial(n))
        * opened(replace(part, delay=sp.S.Zero).expression)
        for part in parts
        for n in range(part.poles_at(point) + 1)
    )
    value = substituted(sp.Add(*series), x, sp.Integer(point))
    if value is sp.zoo:
        place = (
            "z = 1, on the unit circle, is repeated, so the sequence"
            if x == z
            else "s = 0 is repeated, so the signal"
        )
        raise NotApplicableError(f"there is no final value: the pole at {place} diverges")
    return value


def initial_value(transform: sp.Expr, x: sp.Symbol, assumptions: Assumptions) -> Working:
    """lim F(z), or lim sF(s), as the variable grows."""
    if x == z and separate_functions(transform)[1]:
        return _first_coefficient(transform, assumptions)
    delayed, undelayed = sp.sift(_summands(transform, x), lambda part: part.delay != 0, binary=True)
    delays = [part.delay for part in delayed]
    if x == z and not all(_is_proper(part.rational, z) for part in delayed):
        raise UnsupportedError("the first sample depends on the delay; give the delay its value")
    if x == s and any(assumptions.sign(delay) == -1 for delay in delays):
        raise NotApplicableError("a positive exponent of s is a time advance, so the signal starts early")
    prompt = [_series_head(p.rational, p.rate) if x == z else s * p.rational for p in undelayed]
    proper, improper = sp.sift(prompt, lambda r: _is_proper(r, x), binary=True)
    if not _is_proper(sp.Add(*improper), x):
        cause = "is not causal: it starts before k = 0" if x == z else "holds an impulse at t = 0"
        raise NotApplicableError(
            f"the initial value theorem does not apply: the transform is improper, with a pole at "
            f"infinity, so the signal {cause}"
        )
    limits = [_at_infinity(rational, x) for rational in (*proper, sp.Add(*improper))]
    conditions = [*whole_shifts(delays if x == z else []), *(sp.Gt(delay, 0) for delay in delays)]
    conditions += [c for _, lead in limits for c in nonzero(lead, assumptions)]
    value = sp.Add(*(limit for limit, _ in limits))
    subject = label("F", z) if x == z else s * label("F", s)
    text = Text("Initial value theorem: as {} grows, only the highest powers count.", x)
    step = Step("initial-value", text, sp.Limit(subject, x, sp.oo), value)
    return Working(value, (step,), distinct(conditions))


def _first_coefficient(transform: sp.Expr, assumptions: Assumptions) -> Working:
    inverse = Inversion(transform, assumptions, names := Names(transform))
    if inverse.sequence.starts_early:
        raise NotApplicableError(
            "the initial value theorem does not apply: the transform is improper, so the signal is not causal"
        )
    value = tidy(names.spelled_out(inverse.sequence.expression).subs(k, 0))
    text = Text(
        "Initial value theorem: as {} grows, only the constant term of the series in {} is left.", z, 1 / z
    )
    step = Step("initial-value", text, sp.Limit(label("F", z), z, sp.oo), value)
    return Working(value, (step,), inverse.conditions)


def _series_head(rational: sp.Expr, rate: sp.Expr) -> sp.Expr:
    """rational·e^(rate/z), as far as it does not vanish at infinity."""
    top, bottom = degrees(rational, z) if rate != 0 else (0, 0)
    return rational * sp.Add(*((rate / z) ** n / sp.factorial(n) for n in range(max(0, top - bottom) + 1)))


def _is_proper(rational: sp.Expr, variable: sp.Symbol) -> bool:
    top, bottom = degrees(rational, variable)
    return top <= bottom


def _at_infinity(rational: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The limit of a proper function, and the leading coefficient of its denominator."""
    field, element = read_rational(rational, variable)
    top, bottom = (field.coefficients(p, variable) for p in (element.numerator, element.denominator))
    write = Writer(field)
    return write(top[0] / bottom[0]) if len(top) == len(bottom) else sp.S.Zero, write(bottom[0])


def sum_of_squares(transform: sp.Expr, assumptions: Assumptions) -> tuple[Working, sp.Expr]:
    """The sum of f(k)^2 by Parseval's theorem, and F in lowest terms without its delay.

    The contour integral is found by Åström's reduction, which lowers the order of numerator and
    denominator together, one degree a row.
    """
    whole = with_one_delay(transform, "the transform")
    system = TransferFunction.read(whole.rational, z).cancelled()
    test = require_stable(system, assumptions, "the sum of squares is infinite")
    system = replace(
        system, numerator=off_origin(system.numerator), denominator=off_origin(system.denominator)
    )
    b, a = (list((side / system.bottom.lead).coefficients) for side in (system.top, system.bottom))
    lowest = sp.Add(*(c * z**-n for n, c in enumerate(b))) / sp.Add(*(c * z**-n for n, c in enumerate(a)))
    rows = tuple(_reduction_rows(b + [sp.S.Zero] * (len(a) - len(b)), a))
    value, lead, last = settled(sp.Add(*(term for *_, term in rows))), sp.Symbol("a_0"), sp.Symbol("b_n")
    integrand = label("F", z) * label("F", 1 / z) / z
    reduction = Text(
        "Write F as B/A in powers of {}. From each, subtract the multiple of A reversed that clears its last "
        "coefficient, and repeat. Each order n adds {} to the integral.",
        *(1 / z, last**2 / lead),
    )
    steps = (
        test,
        Step(
            "parseval",
            Text(
                "By Parseval's theorem, the sum is that of the residues of {} inside the unit circle.",
                integrand,
            ),
        ),
        Step(
            "reduction",
            reduction,
            table=Table((sp.Symbol("n"), lead, last, last**2 / lead), rows)
            if len(rows) <= _MAX_TABLE_ROWS
            else None,
        ),
        Step("total", "Add the terms.", sp.Sum(label("f", k) ** 2, (k, 0, sp.oo)), value),
    )
    conditions = distinct((*whole_shifts([whole.delay]), *test.conditions))
    return Working(value, steps, conditions, notes=hidden_factor_notes(transform, z)), lowest


def _reduction_rows(b: list[sp.Expr], a: list[sp.Expr]) -> Iterator[tuple[sp.Expr, ...]]:
    """For each order n, from the highest: n, a_0, b_n and b_n^2/a_0."""
    for order in reversed(range(len(b))):
        share = settled(b[order] / a[0])
        yield sp.Integer(order), a[0], b[order], settled(share * b[order])
        for n, c in enumerate(a[1:], 1):
            b[order - n] = settled(b[order - n] - share * c)
        if 0 < order == len(a) - 1:
            a = [settled(a[n] - a[order] / a[0] * a[order - n]) for n in range(order)]
