"""The modified transform of a closed loop's output: Y(z, m) = G(z, m) D(z) R(z)/(1 + D(z) G(z))."""

from collections import Counter
from dataclasses import dataclass

import sympy as sp

from zderive.common.errors import NotApplicableError, UnsupportedError
from zderive.common.expressions import product, size
from zderive.common.notation import label
from zderive.common.symbols import k, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.rational import (
    coefficients,
    degrees,
    factor_powers,
    substituted,
    tidy,
    uncancelled,
)
from zderive.symbolic.analysis.stability.location import count_roots
from zderive.symbolic.equivalents.discretization.holds import require_proper
from zderive.symbolic.naming import Names
from zderive.symbolic.transforms.intersample.modified import cases_of, in_each_case, modified_transform
from zderive.symbolic.transforms.sequences.inverse import invert
from zderive.symbolic.working import Step, Text, Working

_MAX_INVERTED_ORDER = 4
_MAX_INVERTED_SIZE = 300  # nodes


@dataclass(frozen=True)
class Between:
    """A loop's transforms. `working.answer` is Y(z, m); all of them may use the names in `working.where`."""

    working: Working
    samples: sp.Expr
    control: sp.Expr
    output: sp.Expr | None  # y((k + m)T), where it is short enough to read
    poles: sp.Expr  # the denominator of Y(z, m)
    hidden: sp.Expr  # its factors that Y(z) lacks, other than z
    cancelled: sp.Expr  # the factors of the characteristic polynomial that it lacks


def loop_between_samples(
    plant: sp.Expr,
    controller: sp.Expr,
    reference: sp.Expr,
    period: sp.Expr,
    offset: sp.Expr,
    assumptions: Assumptions,
    delayed: bool,
) -> Between:
    """Unity feedback round a controller in z, a zero-order hold and a plant in s; `reference` is R(z)."""
    require_proper(plant, "zoh")
    for name, block in (("controller", controller), ("reference", reference)):
        if (orders := degrees(block, z))[0] > orders[1]:
            raise NotApplicableError(f"the {name} is not causal: its numerator has the higher degree in z")
    names = Names(plant, controller, reference, period, offset, *assumptions.facts)
    held = modified_transform(plant, period, sp.S.Zero, assumptions, names, "zoh", delayed=False)
    if not held.answer.is_rational_function(z):
        raise UnsupportedError("the loop can be closed only when its dead time is a known number of periods")
    late = modified_transform(plant, period, offset, assumptions, names, "zoh", delayed)
    difference = tidy(1 + controller * held.answer, z)
    if (orders := degrees(difference, z))[0] < orders[1]:
        raise NotApplicableError("the loop is not well posed: the direct terms make 1 + D G zero at once")
    control = tidy(controller * reference / difference, z)
    samples = tidy(held.answer * control, z)
    answer = in_each_case(late.answer, lambda value: tidy(value * control, z))
    denominator = _common_denominator(answer)
    hidden = _beyond(denominator, _common_denominator(samples))
    characteristic = tidy(difference * uncancelled(controller, z)[1] * _common_denominator(late.answer), z)
    output = _closed_form(answer, denominator, assumptions, names, delayed)
    D, G, R, U, Y = (label(name, z) for name in "DGRUY")
    Gm, Ym = (label(name, z, offset) for name in "GY")
    modified = "Take the modified transform of the hold and the plant."
    closing = Text("Only the samples go round the loop, so {}.", sp.Eq(U, D * R / (1 + D * G)))
    steps = [
        Step("zoh", "Take the plant's zero-order-hold equivalent.", G, held.answer),
        Step("modified-plant", modified, Gm, late.answer, substeps=late.steps),
        Step("control", closing, U, control),
        Step("samples", Text("At the samples, {}.", sp.Eq(Y, G * U)), Y, samples),
        Step("between-samples", Text("Between them, {}.", sp.Eq(Ym, Gm * U)), Ym, answer),
    ]
    if output is not None:
        text = Text("Invert {} by partial fractions, with {} held fixed.", z ** int(delayed) * Ym, offset)
        steps.append(Step("invert", text, label("y", (k + offset) * period), output))
    conditions = distinct((*held.conditions, *late.conditions))
    working = Working(answer, tuple(steps), conditions, names.definitions, late.notes)
    return Between(
        working, samples, control, output, denominator, hidden, _beyond(characteristic, denominator)
    )


def _closed_form(
    transform: sp.Expr, poles: sp.Expr, assumptions: Assumptions, names: Names, delayed: bool
) -> sp.Expr | None:
    """y((k + m)T), unless it would be too long to read or would hold for only some of the parameters."""
    orders = [degrees(factor, z)[0] for factor, _ in factor_powers(poles, z)[1]]
    if degrees(poles, z)[0] > _MAX_INVERTED_ORDER or max(orders, default=0) > 2:
        return None
    inverses = {v: invert(tidy(v * z ** int(delayed), z), assumptions, names) for v, _ in cases_of(transform)}
    if any(x.conditions or size(x.sequence) > _MAX_INVERTED_SIZE for x in inverses.values()):
        return None
    return in_each_case(transform, lambda value: inverses[value].sequence)


def _common_denominator(transform: sp.Expr) -> sp.Expr:
    """The least that serves every case, leaving out the poles at z = 0."""
    powers: Counter[sp.Expr] = Counter()
    for value, _ in cases_of(transform):
        powers |= Counter({f: -n for f, n in factor_powers(value, z)[1] if n < 0 and f != z})
    return product(*(factor**n for factor, n in powers.items()))


def _beyond(polynomial: sp.Expr, other: sp.Expr) -> sp.Expr:
    """The factors of a polynomial that another lacks, leaving out z."""
    factors = [(f, n) for f, n in factor_powers(tidy(polynomial / other, z), z)[1] if f != z]
    # With radicals in their coefficients, two factors can be proportional and yet not cancel.
    left = (
        (f, n + sum(i for g, i in factors if i < 0 and _are_proportional(f, g))) for f, n in factors if n > 0
    )
    return product(*(factor**n for factor, n in left if n > 0))


def _are_proportional(first: sp.Expr, second: sp.Expr) -> bool:
    return is_zero(first * coefficients(second, z)[0] - second * coefficients(first, z)[0])


def cancellation_notes(loop: Between, assumptions: Assumptions) -> tuple[Text, ...]:
    """A warning if the transforms hide a mode of the loop that does not die away."""
    count = count_roots(Polynomial.read(loop.working.spelled_out(loop.cancelled), z), assumptions)
    if count is None or not (count.on or count.outside):
        return ()
    text = (
        "The loop is not internally stable: its characteristic polynomial has the factor {}, which cancels "
        "in {}. The least disturbance would start a mode that does not die away."
    )
    return (Text(text, loop.cancelled, label("Y", z)),)


def final_level(loop: Between, assumptions: Assumptions) -> sp.Expr | None:
    """The value at which the samples settle, if every mode of the output but a constant one dies away."""
    poles = loop.working.spelled_out(loop.poles)
    if substituted(poles, z, sp.S.One) == 0:
        poles = tidy(poles / (z - 1), z)
    count = count_roots(Polynomial.read(poles, z), assumptions)
    if count is None:
        raise UnsupportedError("cannot tell whether the poles of the loop lie inside the unit circle")
    if count.on or count.outside:
        return None
    return substituted(loop.working.spelled_out(loop.samples) * (z - 1), z, sp.S.One)
