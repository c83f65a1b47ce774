"""From a closed loop to its controller: D = Gcl/(G (1 - Gcl))."""

from dataclasses import dataclass, replace

import sympy as sp

from zderive.common.errors import NotApplicableError, UnsupportedError
from zderive.common.expressions import product
from zderive.common.notation import label
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.fractions import divide
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.algebra.rational import collected, substituted, tidy
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.design.synthesis.plant import (
    OUTER,
    Plant,
    find_ringing,
    inner,
    lowest_terms,
    outer,
    read_plant,
    require_known_delay,
    roots_in_words,
)
from zderive.symbolic.design.synthesis.polynomials import Factor, factored, multiplied, split_by_circle
from zderive.symbolic.transforms.sequences.regions import in_words
from zderive.symbolic.working import Step, Text, Working

G, D, CLOSED = label("G", z), label("D", z), label("Gcl", z)

# Above these degrees the numerator of 1 - Gcl reads better whole, as z^6 - 1 does, than in factors.
_MAX_FACTORED_SPARSE, _MAX_FACTORED_FULL = 2, 8


@dataclass(frozen=True)
class Design:
    """A working, and what its check needs: u = ahead·r - feedback·y gives y = closed_loop·r."""

    working: Working
    feedback: sp.Expr
    closed_loop: sp.Expr
    ahead: sp.Expr | None = None


def controller_for(system: sp.Expr, target: sp.Expr, wait: sp.Expr = sp.S.Zero) -> sp.Expr:
    """The controller that gives z^-wait · target with the plant z^-wait · system."""
    field = Field(system, target, z)
    plant, closed, write = field.read(system), field.read(target), Writer(field, z)
    if wait != 0:
        poles = closed.denominator / field.coefficients(closed.denominator, z)[0]
        rest = collected(write(poles), z) - z**-wait * write(closed * poles)
        return product(write(closed * poles / plant), 1 / rest)
    controller = closed / (plant * (1 - closed))
    error = (1 - closed).numerator.gcd(controller.denominator)
    row = field.coefficients(error, z)
    if len(row) - 1 <= (_MAX_FACTORED_FULL if all(row) else _MAX_FACTORED_SPARSE):
        return write(controller)
    if row[0].numerator.is_constant():
        whole = write.polynomial((error / row[0]).numerator)
    else:
        whole = sp.Add(*(Writer(field)(c / row[0]) * z**n for n, c in enumerate(reversed(row)) if c))
    return product(write(controller * error / row[0]), 1 / whole)


def synthesis_steps(system: sp.Expr, target: sp.Expr, controller: sp.Expr) -> list[Step]:
    """The formula, its value, and the control signal that it leads to."""
    formula = sp.Mul(1 / G, CLOSED / (1 - CLOSED), evaluate=False)
    return [
        Step(
            "synthesis", Text("Solve {} for the controller.", sp.Eq(CLOSED, D * G / (1 + D * G))), D, formula
        ),
        Step("controller", "Substitute, and cancel common factors.", D, controller, decimals=True),
        Step(
            "control-signal",
            Text("The control signal follows the reference through {}.", CLOSED / G),
            label("U", z) / label("R", z),
            tidy(target / system, z),
            decimals=True,
        ),
    ]


def direct(system: sp.Expr, target: sp.Expr, assumptions: Assumptions, allow_offset: bool) -> Design:
    """The controller for a given closed loop, once that has passed each test."""
    plant = read_plant(system, assumptions)
    wanted = _with_wait_of(plant, read_plant(tidy(target, z), assumptions, "the closed loop"))
    if plant.wait != 0 and split_by_circle(plant.bottom, assumptions, hopeful=True).rest != 1:
        require_known_delay(plant, "a design for an unstable plant")
    closed = wanted.top / wanted.bottom
    steps = [_causal(plant, wanted), _stable(wanted, assumptions)]
    known = assumptions.given(*steps[-1].conditions)
    zeros = _cancellation(plant.top, wanted.top, known, "zero", "the closed loop")
    error = sp.S.One if plant.wait != 0 else lowest_terms(1 - closed)[0]
    poles = _cancellation(plant.bottom, error, known.given(*zeros.step.conditions), "pole", "1 - Gcl(z)")
    offset, warnings = _offset(closed, allow_offset)
    model = plant.top / plant.bottom
    if zeros.is_parted or poles.is_parted:
        require_known_delay(plant, "a closed loop with only some roots of a factor")
        controller = tidy(zeros.ratio / poles.ratio, z)
    else:
        controller = controller_for(model, closed, plant.wait)
    steps += [zeros.step, poles.step, offset, *synthesis_steps(model, closed, controller)]
    conditions = distinct((*plant.conditions, *(c for step in steps for c in step.conditions)))
    remedy = "Keep that zero in the closed loop to avoid it."
    notes = (*warnings, *find_ringing(zeros.cancelled, assumptions.given(*conditions)).notes(remedy))
    return Design(Working(controller, tuple(steps), conditions, notes=notes), controller, target)


def _with_wait_of(plant: Plant, wanted: Plant) -> Plant:
    extra = wanted.wait - plant.wait
    if not extra.is_Integer:
        raise UnsupportedError("the closed loop's delay must differ from the plant's by a whole number")
    return Plant(*lowest_terms(wanted.top / wanted.bottom / z**extra), plant.wait, ()) if extra else wanted


def _causal(plant: Plant, wanted: Plant) -> Step:
    if wanted.excess < plant.excess:
        raise NotApplicableError(
            f"the controller would not be causal: the plant's delay (its excess of poles over zeros) is "
            f"{plant.excess}, but the closed loop's is only {wanted.excess}"
        )
    rest, _, excess = lowest_terms(1 - wanted.top / wanted.bottom)
    if rest == 0 or excess > 0:
        raise NotApplicableError(
            "the controller would not be causal: a closed loop that follows at once needs infinite gain"
        )
    text = "Causality: the closed loop's delay, {}, is no less than the plant's, {}."
    conditions = () if wanted.excess else factored(rest, Assumptions(())).conditions
    delays = (part.excess + part.wait for part in (wanted, plant))
    return Step("causality", Text(text, *delays), conditions=conditions)


def _stable(wanted: Plant, assumptions: Assumptions) -> Step:
    poles = split_by_circle(wanted.bottom, assumptions, hopeful=True)
    if unstable := outer(poles.factors):
        raise NotApplicableError(
            f"the closed loop is unstable: its pole at {roots_in_words(unstable)} is {OUTER}"
        )
    return Step(
        "stability", "The closed loop's poles are inside the unit circle.", conditions=poles.conditions
    )


@dataclass(frozen=True)
class _Cancellation:
    """`ratio` is holder/polynomial. If it `is_parted`, a factor was divided out that no gcd can see."""

    ratio: sp.Expr
    is_parted: bool
    cancelled: list[Factor]
    step: Step


def _cancellation(
    polynomial: sp.Expr, holder: sp.Expr, assumptions: Assumptions, kind: str, subject: str
) -> _Cancellation:
    """What the controller cancels of the plant's poles or zeros: all that `holder` does not hold."""
    shared, rest = _shared(polynomial, holder)
    left = split_by_circle(rest, assumptions, hopeful=True)
    field = Field(holder, shared, multiplied(left.factors), z)
    quotient = field.read(holder) / field.read(shared)
    # Of a factor with roots on both sides, the holder may have only the outer part.
    for factor in outer(left.factors):
        quotient, remainder = divide(quotient, field.read(multiplied([factor])), field.index(z))
        if not field.vanishes(remainder):
            raise NotApplicableError(
                f"the controller would cancel the plant's {kind} at {roots_in_words([factor])}, which is "
                f"{OUTER}, and hide an unstable mode: {subject} must have a zero there, of equal multiplicity"
            )
    gone = inner(left.factors)
    text = Text("Every {} of the plant that is {} is a zero of {}.", kind, OUTER, subject)
    if left.rest == 1 and shared.as_base_exp()[0] in (1, z):
        text = Text("No {} of the plant is {}.", kind, OUTER)
    step = Step(f"{kind}s", text, conditions=left.conditions)
    if gone:
        step = replace(
            step, text=Text("{} The controller cancels:", text), after=multiplied(gone), decimals=True
        )
    ratio = Writer(field, z)(quotient) / (left.gain * left.inside)
    return _Cancellation(ratio, left.rest != 1, gone, step)


def _shared(polynomial: sp.Expr, other: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The monic factor that a polynomial shares with another, and what is left of it."""
    field = Field(polynomial, other, z)
    whole = field.read(polynomial)
    common = Ratio(whole.numerator.gcd(field.read(other).numerator))
    common /= field.coefficients(common.numerator, z)[0]
    return Writer(field, z)(common), Writer(field, z)(whole / common)


def _offset(closed: sp.Expr, allowed: bool) -> tuple[Step, list[Text]]:
    gain, at_one = substituted(closed, z, sp.S.One), label("Gcl", sp.S.One)
    if gain == 1:
        return Step("offset", "A step leaves no offset.", at_one, gain), []
    if not allowed:
        raise NotApplicableError(
            f"the closed loop leaves an offset (a steady-state error): its gain at z = 1 is "
            f"{in_words(gain)}, not 1; divide it by that gain, or set allow_offset"
        )
    note = Text("A unit step leaves an offset of {}.", tidy(1 - gain))
    return Step("offset", "The static gain is not 1.", at_one, gain), [note]
