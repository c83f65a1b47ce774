"""A first-order compensator that puts a closed-loop pole at a point: the angle and magnitude conditions."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import sympy as sp
from flint import ctx

from zderive.common.balls import FIRST_BITS
from zderive.common.decimals import digits_of
from zderive.common.errors import InputError, NotApplicableError
from zderive.common.notation import Formula, label
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.constants import settled
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.radicals import square_root
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.algebra.signs import sample_ball, vanishes
from zderive.symbolic.analysis.locus.branches import Locus, degrees_of, principal
from zderive.symbolic.analysis.locus.point import conditions_at
from zderive.symbolic.analysis.loops.asymptote import rest_point
from zderive.symbolic.design.classical.outcome import Outcome, first_order, outcome_of
from zderive.symbolic.design.placement.targets import mirrored
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

KINDS = {"lead": "Lead", "lag": "Lag", "pd": "PD", "pi": "PI"}
_CHOSEN_DIGITS = 4
_K = sp.Symbol("K")

Pair = tuple[sp.Expr, sp.Expr]  # real and imaginary parts, each one short or sealed coefficient
Parts = tuple[sp.Expr, sp.Expr | None, sp.Expr | None]  # the gain, the zero and the pole


@dataclass(frozen=True)
class Choices:
    """What the user fixed. A `kind` of None lets the angle decide between lead and lag."""

    kind: str | None
    zero: sp.Expr | None
    pole: sp.Expr | None

    @property
    def is_exact(self) -> bool:
        """Whether the zero or the pole is left free to meet the angle condition."""
        return self.zero is None or self.pole is None

    @property
    def is_bisected(self) -> bool:
        """Whether the bisector rule is left to choose the zero."""
        return self.kind not in ("pd", "pi") and self.zero is None and self.pole is None


def _parts(value: sp.Expr) -> Pair:
    return tidy((value + mirrored(value)) / 2), tidy((value - mirrored(value)) / (2 * sp.I))


def _quotient(top: Pair, bottom: Pair) -> Pair:
    (a, b), (c, d) = top, bottom
    size = settled(c**2 + d**2)
    return settled((a * c + b * d) / size), settled((b * c - a * d) / size)


def _value_at(polynomial: Polynomial, point: sp.Expr) -> Pair:
    terms = [(c, _parts(point**n)) for n, c in enumerate(reversed(polynomial.coefficients)) if c != 0]
    real, imaginary = (settled(sp.Add(*(c * power[part] for c, power in terms))) for part in (0, 1))
    return real, imaginary


def locus_compensator(
    plant: TransferFunction, point: sp.Expr, choices: Choices, assumptions: Assumptions
) -> tuple[Working, Outcome]:
    """D = K(x - zero)/(x - pole) with 1 + D G = 0 at the point, and what the closed loop then is."""
    if plant.gain == 0 or not plant.cancelled().expression.has(plant.variable):
        raise NotApplicableError("the plant is a constant, so the loop cannot have a pair of poles")
    design, (gain, zero, pole), outcome = _attempted(plant, point, choices, assumptions)
    controller, notes = first_order(gain, zero, pole, plant.variable), list(outcome.notes)
    if assumptions.sign(gain) == -1:
        if not outcome.is_stable:
            raise NotApplicableError(design.too_far)
        notes.append(Text("The gain is negative: the point lies on the locus for {}.", sp.Lt(_K, 0)))
    if not choices.is_exact and not design.is_met(gain, zero, pole):
        notes.append(Text("With both the zero and the pole fixed, the poles miss {}.", point))
    if pole is not None and assumptions.sign(1 - pole**2 if plant.variable == z else -pole) == -1:
        notes.append(Text("The compensator is itself unstable, with a pole at {}.", pole))
    critical = [sp.denom(value) for value in (gain, zero, pole) if value is not None]
    critical += design.divisors if controller.is_sealed else []  # a name hides its denominator
    conditions = distinct(c for value in critical for c in nonzero(value, assumptions))
    steps = (*design.steps, *outcome.steps)
    return Working(controller.expression, steps, conditions, notes=tuple(notes), system=controller), outcome


def _attempted(
    plant: TransferFunction, point: sp.Expr, choices: Choices, assumptions: Assumptions
) -> tuple["_Design", Parts, Outcome]:
    """The bisector rule takes the gain to be positive. If that fails, a negative one is tried."""

    @cache
    def attempt(sign: int) -> tuple[_Design, Parts, Outcome]:
        design = _Design(plant * sign, point, assumptions)
        gain, zero, pole = design.solved(choices)
        if sign < 0:
            design.steps.insert(0, Step("sign", "A positive gain fails here, so design for -G."))
            design.steps.append(Step("sign", "Change the sign back, for G.", design.gain_name, -gain))
        parts = sign * gain, zero, pole
        return design, parts, outcome_of(plant, first_order(*parts, plant.variable))

    if choices.is_bisected:
        for sign in (1, -1):
            with suppress(NotApplicableError):
                if (found := attempt(sign))[2].is_stable:
                    return found
    return attempt(1)


class _Design:
    def __init__(self, plant: TransferFunction, point: sp.Expr, assumptions: Assumptions) -> None:
        self.x, self.assumptions = plant.variable, assumptions
        self.is_numeric = not (plant.parameters or point.free_symbols)
        self.real, self.imaginary = _parts(point)
        if self.imaginary == 0:
            raise InputError("the point must be complex; for a real pole use gain_at or match_gains")
        if assumptions.sign(self.imaginary) == -1:
            point, self.imaginary = mirrored(point), -self.imaginary
        self.point, self.gain_name = point, Names(plant.expression, point).fresh("K")
        top, bottom = _value_at(-plant.top, point), _value_at(plant.bottom, point)
        if (0, 0) in (top, bottom):
            raise NotApplicableError(
                "the point is a pole or a zero of the plant, which no finite gain reaches"
            )
        self.needed = _quotient(bottom, top)  # the value of D at the point
        self.divisors = [self.imaginary, settled(top[0] ** 2 + top[1] ** 2)]
        self.steps: list[Step] = []
        self.too_far = "this compensator cannot supply the angle that is needed"
        if self.is_numeric:
            measured = conditions_at(Locus(plant, _K), point)
            angle = measured.answer.residual
            text = Text("On the locus the angle is 180°, so the compensator must add:")
            self.steps += [*measured.steps[1:3], Step("deficiency", text, label("phi"), angle, unit="°")]
            self.too_far = (
                f"this compensator cannot supply the {float(angle):.4g} degrees that are needed; "
                "move its zero or pole, or use two stages"
            )
        else:
            text = Text("For a closed-loop pole at {}, the compensator must there be -1/G.", point)
            self.steps.append(Step("needed", text, label("D"), self.needed[0] + sp.I * self.needed[1]))

    def _line(self, place: sp.Expr) -> Pair:
        return self.real - place, self.imaginary

    def _from_zero(self, pole: sp.Expr | None) -> Pair:
        """What K(point - zero) must be."""
        (a, b), (c, d) = self.needed, (1, 0) if pole is None else self._line(pole)
        return settled(a * c - b * d), settled(a * d + b * c)

    def is_met(self, gain: sp.Expr, zero: sp.Expr, pole: sp.Expr) -> bool:
        """Whether the compensator puts a closed-loop pole at the point."""
        real, imaginary = _quotient(self._from_zero(pole), self._line(zero))
        return imaginary == 0 and vanishes(real - gain)

    def solved(self, choices: Choices) -> Parts:
        """The compensator, with the steps that find it."""
        zero, pole = choices.zero, choices.pole
        if self.needed[1] == 0 and choices.is_exact and choices.kind != "pi":
            text = Text("The point is on the locus already, so a gain is enough.")
            self.steps.append(Step("magnitude", text, self.gain_name, self.needed[0]))
            return self.needed[0], None, None
        if choices.kind == "pi" or (choices.kind == "pd" and self.x == z):
            pole = rest_point(self.x) if choices.kind == "pi" else sp.S.Zero
            self.steps.append(
                Step("structure", Text("A {} has its pole at {}.", f"{KINDS[choices.kind]} controller", pole))
            )
        elif choices.is_bisected:
            zero = self._bisected()
        if zero is None:
            gain, zero = self._on_real_axis(self._from_zero(pole), self.too_far)
            self._angle_steps("pole", pole, "zero", zero)
        elif pole is None:
            refusal = "this zero supplies the whole angle and leaves none for a pole: use kind pd"
            inverse, pole = self._on_real_axis(_quotient(self._line(zero), self.needed), refusal)
            gain = settled(1 / inverse)
            self._angle_steps("zero", zero, "pole", pole)
        else:
            gain = self._size(*_quotient(self._from_zero(pole), self._line(zero)))
        if choices.kind in ("lead", "lag") and pole is not None:
            found = {1: "lead", -1: "lag"}.get(self.assumptions.sign(settled(zero - pole)) or 0, choices.kind)
            if found != choices.kind and self.assumptions.sign(gain) == 1:
                raise NotApplicableError(f"the compensator for this point is a {found}, not a {choices.kind}")
        text = Text("The magnitude condition, {}, gives the gain.", Formula("|D G| = 1"))
        self.steps.append(Step("magnitude", text, self.gain_name, gain, decimals=True))
        if choices.kind in ("pd", "pi"):
            self.steps.append(self._three_term(choices.kind, gain, zero))
        return gain, zero, pole

    def _three_term(self, kind: str, gain: sp.Expr, zero: sp.Expr) -> Step:
        """The gains of the usual form; in z they are per sample, as those of `pid` with T = 1."""
        rate, name = ("(1 - z^-1)" if self.x == z else "s"), ("Kd" if kind == "pd" else "Ki")
        shares = (zero, 1 - zero) if self.x == z else (sp.S.One, -zero)
        second, first = shares if kind == "pd" else shares[::-1]
        gains = tuple(
            Step("gain", "", sp.Symbol(symbol), settled(gain * share), decimals=True)
            for symbol, share in (("Kp", first), (name, second))
        )
        form = Formula(f"Kp + Kd {rate}" if kind == "pd" else f"Kp + Ki/{rate}")
        return Step("gains", Text("Write the controller as {}.", form), substeps=gains)

    def _size(self, real: sp.Expr, imaginary: sp.Expr) -> sp.Expr:
        root = settled(square_root(settled(real**2 + imaginary**2)))
        sign = self.assumptions.sign(root)
        return sp.Abs(root) if sign is None else sign * root

    def _on_real_axis(self, value: Pair, refusal: str) -> tuple[sp.Expr, sp.Expr]:
        """The real scale and place for which scale·(point - place) is the value."""
        if value[1] == 0:
            raise NotApplicableError(refusal)
        self.divisors.append(value[1])
        return settled(value[1] / self.imaginary), settled(self.real - value[0] * self.imaginary / value[1])

    def _angle_steps(self, chosen: str, place: sp.Expr | None, free: str, value: sp.Expr) -> None:
        if not self.is_numeric or value.free_symbols:
            text = Text("Equate the real and imaginary parts to find the {}.", free)
            self.steps.append(Step("place", text, free, value))
            return
        if place is not None:
            text = Text("The line from the {} at {} has the angle:", chosen, place)
            self.steps.append(Step("chosen", text, label(f"theta_{chosen[0]}"), self._angle(place), unit="°"))
        rule = "phi" if place is None else "theta_p + phi" if free == "zero" else "theta_z - phi"
        text = Text("By the angle condition, the line from the {} has the angle {}.", free, Formula(rule))
        self.steps.append(
            Step("angle-condition", text, label(f"theta_{free[0]}"), self._angle(value), unit="°")
        )
        text = Text(
            "That line meets the real axis at {}, where p is the point.",
            Formula(f"Re(p) - Im(p)/tan(theta_{free[0]})"),
        )
        self.steps.append(Step("place", text, free, value, decimals=True))

    def _angle(self, place: sp.Expr) -> sp.Expr:
        with ctx.workprec(FIRST_BITS):
            return principal(degrees_of(sample_ball(self.point - place)))

    def _bisected(self) -> sp.Expr:
        """Of the compensators that supply the angle, this one has the most gain at zero frequency."""
        if not self.is_numeric:
            raise InputError("with parameters in the problem, choose the compensator's zero or its pole")
        rest = rest_point(self.x)
        with ctx.workprec(FIRST_BITS):
            offset = sample_ball(self.point - rest)
            towards_rest, added = offset.arg(), sample_ball(self.needed[0] + sp.I * self.needed[1]).arg()
            if not abs(added) < towards_rest:
                raise NotApplicableError(self.too_far)
            distance = offset.real - offset.imag * ((towards_rest + added) / 2).cot()
        zero = rest + sp.Rational(str(digits_of(distance, _CHOSEN_DIGITS)))
        text = Text(
            "Choose the zero by the bisector rule, for the most gain at zero frequency: its line lies "
            "phi/2 from the one that halves the angle between the horizontal and the line to {}. Rounded,",
            rest,
        )
        self.steps.append(Step("bisector", text, "zero", zero))
        return zero
