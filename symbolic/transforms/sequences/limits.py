"""What a transform says of its sequence without being inverted: first value, last value, energy."""

from collections.abc import Iterator

import sympy as sp

from zderive.common.errors import NotApplicableError, UnsupportedError
from zderive.common.expressions import product
from zderive.common.notation import label
from zderive.common.symbols import k, s, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.factors import Factor, Factors, written
from zderive.symbolic.algebra.ratio import Ratio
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
from zderive.symbolic.transforms.sequences.summands import Summand, summands
from zderive.symbolic.working import Step, Table, Text, Working

_MAX_TABLE_ROWS = 12

_Tested = tuple[Summand, Step]


def require_stable(rational: sp.Expr, variable: sp.Symbol, assumptions: Assumptions, refusal: str) -> Step:
    """The step that finds every pole stable, with the condition for that; else refuse, naming a pole."""
    factors = tuple(
        f for f in TransferFunction.read(rational, variable).cancelled().denominator if not _is_delay(f)
    )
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


def _is_delay(factor: Factor) -> bool:
    return bool(factor.polynomial.expression == z)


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
        common = written(factor for factor in transform.common if not _is_delay(factor))
    elif transform == 0 or transform.is_Add or not transform.is_rational_function(variable):
        return ()
    else:
        powers = factor_powers(cancelled(transform, variable), variable)[1]
        common = sp.Mul(*(f**n for f, n in powers if f != z))
    return () if common == 1 else (Text("The factor {} cancels, so it gives no pole.", common),)


def final_value_in_z(transform: sp.Expr, assumptions: Assumptions) -> tuple[Working, sp.Expr]:
    """lim (z - 1)F(z) at z = 1, where that is the limit of f(k); and F in lowest terms."""
    parts = summands(transform)
    if any(part.rate != 0 for part in parts):
        raise UnsupportedError("the final value is derived only for a ratio of polynomials in z")
    settled, ramps = _settling(parts, assumptions)
    tests = list(dict.fromkeys(test for _, test in (*settled, *ramps)))
    parts = [part for part, _ in (*settled, *ramps)]
    values = [substituted(part.rational, z, sp.S.One) for part, _ in settled]
    value = sp.Add(*values, _cancelled_ramps([part for part, _ in ramps]))
    total = sp.Add(*(product(z**-part.delay, part.rational) for part in parts))
    weighted = product(z - 1, label("F", z))
    steps = (
        Step(
            "remove-step",
            Text("Multiply by {}, which cancels one pole at {}.", z - 1, sp.Eq(z, 1)),
            weighted,
            total,
        ),
        *([Step("cancel", Text("The poles left at {} cancel in the sum.", sp.Eq(z, 1)))] if ramps else []),
        *tests,
        Step("final-value", "So the final value theorem applies.", sp.Limit(weighted, z, 1), value),
    )
    conditions = [
        *whole_shifts(part.delay for part in parts),
        *(c for test in tests for c in test.conditions),
    ]
    lowest = sp.Add(*(product(term, 1 / (z - 1)) for term in ([total] if len(parts) == 1 else total.args)))
    return Working(value, steps, distinct(conditions), notes=hidden_factor_notes(transform, z)), lowest


def _settling(parts: list[Summand], assumptions: Assumptions) -> tuple[list[_Tested], list[_Tested]]:
    """Each part times z - 1, with its test: those that settle, and those left with a pole at 1.

    Parts that diverge may yet cancel, so those with the same delay are tried as one.
    """

    def tested(part: Summand) -> _Tested:
        rational = tidy((z - 1) * part.rational, z)
        others = rational * (z - 1) ** _order_at_one(rational)
        test = require_stable(others, z, assumptions, "there is no final value")
        return Summand(rational, part.delay), test

    found: list[_Tested] = []
    diverging: dict[sp.Expr, sp.Expr] = {}
    for part in parts:
        try:
            found.append(tested(part))
        except NotApplicableError:
            diverging[part.delay] = diverging.get(part.delay, 0) + part.rational
    if len(diverging) > 1:
        raise UnsupportedError("parts with different delays diverge; give the delays their values")
    found += [tested(Summand(rational, delay)) for delay, rational in diverging.items()]
    ramps, settled = sp.sift(found, lambda pair: _order_at_one(pair[0].rational) > 0, binary=True)
    return settled, ramps


def _order_at_one(rational: sp.Expr) -> int:
    if substituted(rational, z, sp.S.One) is not sp.zoo:
        return 0
    return 1 + _order_at_one(tidy((z - 1) * rational, z))


def _cancelled_ramps(parts: list[Summand]) -> sp.Expr:
    """The limit at 1 of parts that each have a pole there. Each delay is expanded as far as that reaches."""
    series = (
        sp.ff(-part.delay, n) / sp.factorial(n) * (z - 1) ** n * part.rational
        for part in parts
        for n in range(_order_at_one(part.rational) + 1)
    )
    value = substituted(sp.Add(*series), z, sp.S.One)
    if value is sp.zoo:
        raise NotApplicableError(
            "there is no final value: the pole at z = 1, on the unit circle, is repeated, "
            "so the sequence diverges"
        )
    return value


def final_value_in_s(transform: sp.Expr, assumptions: Assumptions) -> tuple[Working, sp.Expr]:
    """lim sF(s) at s = 0, where that is the limit of f(t); and F in lowest terms."""
    parts = {delay: tidy(rational, s) for delay, rational in split_delays(transform).items()}
    orders = {d: max([0, *(-n for f, n in factor_powers(r, s)[1] if f == s)]) for d, r in parts.items()}
    refusal = "there is no final value"
    tests = [require_stable(r * s ** orders[d], s, assumptions, refusal) for d, r in parts.items()]
    # Delayed ramps may cancel, so each dead time is expanded as far as the pole at 0 reaches.
    series = sp.Add(
        *((-d * s) ** n / sp.factorial(n) * r for d, r in parts.items() for n in range(orders[d] + 1))
    )
    value = substituted(s * series, s, sp.S.Zero)
    if value is sp.zoo:
        raise NotApplicableError(f"{refusal}: the pole at s = 0 is repeated, so the signal diverges")
    lowest = sp.Add(*(product(sp.exp(product(-d, s)), r) for d, r in parts.items()))
    weighted = s * label("F", s)
    steps = (
        Step(
            "remove-step",
            Text("Multiply by {}, which cancels one pole at {}.", s, sp.Eq(s, 0)),
            weighted,
            s * lowest,
        ),
        *tests,
        Step("final-value", "So the final value theorem applies.", sp.Limit(weighted, s, 0), value),
    )
    conditions = distinct(c for test in tests for c in test.conditions)
    return Working(value, steps, conditions, notes=hidden_factor_notes(transform, s)), lowest


def initial_value(transform: sp.Expr, variable: sp.Symbol, assumptions: Assumptions) -> Working:
    """lim F(z), or lim sF(s), as the variable grows."""
    conditions: list[sp.Basic] = []
    if variable == z and separate_functions(transform)[1]:
        return _first_coefficient(transform, assumptions)
    if variable == z:
        parts = summands(transform)
        delays = [part.delay for part in parts if part.delay != 0]
        conditions += [*whole_shifts(delays), *(sp.Gt(delay, 0) for delay in delays)]
        prompt = [_series_head(part.rational, part.rate) for part in parts if part.delay == 0]
        late = [part.rational for part in parts if part.delay != 0]
    else:
        terms = split_delays(transform)
        if any(assumptions.sign(delay) == -1 for delay in terms):
            raise NotApplicableError("a positive exponent of s is a time advance, so the signal starts early")
        conditions += [sp.Gt(delay, 0) for delay in terms if delay != 0]
        prompt, late = [s * terms.get(sp.S.Zero, sp.S.Zero)], []
    if any(top > bottom for top, bottom in (degrees(rational, variable) for rational in late)):
        raise UnsupportedError("the first sample depends on the delay; give the delay its value")
    proper, improper = sp.sift(prompt, lambda r: _is_proper(r, variable), binary=True)
    if not _is_proper(sp.Add(*improper), variable):
        cause = "is not causal: it starts before k = 0" if variable == z else "holds an impulse at t = 0"
        raise NotApplicableError(
            f"the initial value theorem does not apply: the transform is improper, with a pole at "
            f"infinity, so the signal {cause}"
        )
    limits = [_at_infinity(rational, variable) for rational in (*proper, sp.Add(*improper))]
    conditions += [c for _, lead in limits for c in nonzero(lead, assumptions)]
    value = sp.Add(*(limit for limit, _ in limits))
    subject = label("F", z) if variable == z else s * label("F", s)
    text = Text("Initial value theorem: as {} grows, only the highest powers count.", variable)
    step = Step("initial-value", text, sp.Limit(subject, variable, sp.oo), value)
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
    parts = summands(transform)
    if len({part.delay for part in parts}) > 1 or any(part.rate != 0 for part in parts):
        raise UnsupportedError("the sum of squares needs a ratio of polynomials in z, with at most one delay")
    rational = tidy(sp.Add(*(part.rational for part in parts)), z)
    test = require_stable(rational, z, assumptions, "the sum of squares is infinite")
    field, element = read_rational(rational, z)
    write, zero = Writer(field), field.constant(0)
    b, a = (_without_delay(field.coefficients(p, z)) for p in (element.numerator, element.denominator))
    b, a = [c / a[0] for c in b] + [zero] * (len(a) - len(b)), [c / a[0] for c in a]
    lowest = sp.Add(*(write(c) * z**-n for n, c in enumerate(b))) / sp.Add(
        *(write(c) * z**-n for n, c in enumerate(a))
    )
    rows = list(_reduction_rows(b, a))
    total = sum((term for *_, term in rows), zero)
    value, lead, last = write(total), sp.Symbol("a_0"), sp.Symbol("b_n")
    cells = tuple((sp.Integer(n), *map(write, row)) for n, *row in rows if len(rows) <= _MAX_TABLE_ROWS)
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
            table=Table((sp.Symbol("n"), lead, last, last**2 / lead), cells) if cells else None,
        ),
        Step("total", "Add the terms.", sp.Sum(label("f", k) ** 2, (k, 0, sp.oo)), value),
    )
    conditions = distinct((*whole_shifts([parts[0].delay]), *test.conditions))
    return Working(value, steps, conditions, notes=hidden_factor_notes(transform, z)), lowest


def _reduction_rows(top: list[Ratio], a: list[Ratio]) -> Iterator[tuple[int, Ratio, Ratio, Ratio]]:
    """For each order n, from the highest: n, a_0, b_n and b_n^2/a_0."""
    b = list(top)
    for order in reversed(range(len(b))):
        share = b[order] / a[0]
        yield order, a[0], b[order], share * b[order]
        for n, c in enumerate(a):
            b[order - n] -= share * c
        if 0 < order == len(a) - 1:
            a = [a[n] - a[order] / a[0] * a[order - n] for n in range(order)]


def _without_delay(coefficients: list[Ratio]) -> list[Ratio]:
    end = max((n + 1 for n, c in enumerate(coefficients) if c), default=0)
    return coefficients[:end]
