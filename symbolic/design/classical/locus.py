"""A first-order compensator that puts a closed-loop pole at a point: the angle and magnitude conditions."""

from contextlib import suppress
from dataclasses import dataclass

import sympy as sp
from flint import arb, ctx

from zderive.common.errors import InputError, NotApplicableError
from zderive.common.expressions import product
from zderive.common.notation import Formula, label
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.algebra.isolation import decimal
from zderive.symbolic.algebra.radicals import square_root
from zderive.symbolic.algebra.rational import degrees, substituted, tidy, uncancelled
from zderive.symbolic.analysis.locus.open_loop import OpenLoop, degrees_of, principal
from zderive.symbolic.analysis.locus.point import conditions_at
from zderive.symbolic.analysis.loops.asymptote import rest_point
from zderive.symbolic.analysis.loops.decimals import BITS, DIGITS, Constants
from zderive.symbolic.design.classical.outcome import Outcome, first_order, outcome_of
from zderive.symbolic.design.placement.targets import mirrored
from zderive.symbolic.naming import Names
from zderive.symbolic.working import Step, Text, Working

KINDS = {"lead": "Lead", "lag": "Lag", "pd": "PD", "pi": "PI"}
_CHOSEN_DIGITS = 4
_K = sp.Symbol("K")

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


def _parts(value: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    return tidy((value + mirrored(value)) / 2), tidy((value - mirrored(value)) / (2 * sp.I))


def locus_compensator(
    plant: sp.Expr, x: sp.Symbol, point: sp.Expr, choices: Choices, assumptions: Assumptions
) -> tuple[Working, Outcome]:
    """D = K(x - zero)/(x - pole) with 1 + D G = 0 at the point, and what the closed loop then is."""
    if max(degrees(plant, x)) < 1:
        raise NotApplicableError("the plant is a constant, so the loop cannot have a pair of poles")
    design, (gain, zero, pole), outcome = _attempted(plant, x, point, choices, assumptions)
    controller = first_order(gain, zero, pole, x)
    notes = list(outcome.notes)
    if assumptions.sign(gain) == -1:
        if not outcome.is_stable:
            raise NotApplicableError(design.too_far)
        notes.append(Text("The gain is negative: the point lies on the locus for {}.", sp.Lt(_K, 0)))
    if not choices.is_exact and not design.is_met(controller):
        notes.append(Text("With both the zero and the pole fixed, the poles miss {}.", design.shown(point)))
    if pole is not None and assumptions.sign(1 - pole**2 if x == z else -pole) == -1:
        notes.append(Text("The compensator is itself unstable, with a pole at {}.", design.shown(pole)))
    critical = (sp.denom(value) for value in (gain, zero, pole) if value is not None)
    conditions = distinct(c for value in critical for c in nonzero(value, assumptions))
    return Working(controller, (*design.steps, *outcome.steps), conditions, notes=tuple(notes)), outcome


def _attempted(
    plant: sp.Expr, x: sp.Symbol, point: sp.Expr, choices: Choices, assumptions: Assumptions
) -> tuple["_Design", Parts, Outcome]:
    """The bisector rule takes the gain to be positive. If that fails, a negative one is tried."""

    def attempt(sign: int) -> tuple[_Design, Parts, Outcome]:
        design = _Design(product(sign, plant), x, point, assumptions)
        with ctx.workprec(BITS):
            gain, zero, pole = design.solved(choices)
        if sign < 0:
            design.steps.insert(0, Step("sign", "A positive gain fails here, so design for -G."))
            design.steps.append(
                Step("sign", "Change the sign back, for G.", design.gain_name, design.shown(-gain))
            )
        return (
            design,
            (sign * gain, zero, pole),
            outcome_of(plant, first_order(sign * gain, zero, pole, x), x),
        )

    if choices.is_bisected:
        for sign in (1, -1):
            with suppress(NotApplicableError):
                if (found := attempt(sign))[2].is_stable:
                    return found
    return attempt(1)


class _Design:
    def __init__(self, plant: sp.Expr, x: sp.Symbol, point: sp.Expr, assumptions: Assumptions) -> None:
        self.plant, self.x, self.assumptions, self.constants = plant, x, assumptions, Constants()
        self.is_numeric = not sp.Tuple(plant, point).free_symbols - {x}
        self.real, self.imaginary = _parts(point)
        if is_zero(self.imaginary):
            raise InputError("the point must be complex; for a real pole use gain_at or match_gains")
        if assumptions.sign(self.imaginary) == -1:
            point, self.imaginary = mirrored(point), -self.imaginary
        self.point, self.gain_name = point, Names(plant, point).fresh("K")
        top, bottom = (substituted(side, x, point) for side in uncancelled(plant, x))
        if is_zero(top) or is_zero(bottom):
            raise NotApplicableError(
                "the point is a pole or a zero of the plant, which no finite gain reaches"
            )
        self.needed = tidy(-bottom / top)  # the value of D at the point
        self.steps: list[Step] = []
        self.too_far = "this compensator cannot supply the angle that is needed"
        if self.is_numeric:
            measured = conditions_at(OpenLoop(plant, x, _K, 1), point)
            angle = measured.answer.residual
            text = Text("On the locus the angle is 180°, so the compensator must add:")
            self.steps += [*measured.steps[1:3], Step("deficiency", text, label("phi"), angle, unit="°")]
            self.too_far = (
                f"this compensator cannot supply the {float(angle):.4g} degrees that are needed; "
                "move its zero or pole, or use two stages"
            )
        else:
            text = Text("For a closed-loop pole at {}, the compensator must there be -1/G.", point)
            real, imaginary = _parts(self.needed)
            self.steps.append(Step("needed", text, label("D"), real + sp.I * imaginary))

    def shown(self, value: sp.Expr) -> sp.Expr:
        """A decimal, where a formula in e^x and cos(x) would only be in the way."""
        is_long = not value.free_symbols and len(value.atoms(sp.Function)) > 1
        return value.evalf(DIGITS) if is_long else self.constants.readable(value)

    def is_met(self, controller: sp.Expr) -> bool:
        return is_zero(substituted(controller, self.x, self.point) - self.needed)

    def solved(self, choices: Choices) -> Parts:
        """The compensator, with the steps that find it."""
        zero, pole = choices.zero, choices.pole
        real, lead = _parts(self.needed)
        if is_zero(lead) and choices.is_exact and choices.kind != "pi":
            text = Text("The point is on the locus already, so a gain is enough.")
            self.steps.append(Step("magnitude", text, self.gain_name, self.shown(real)))
            return real, None, None
        if choices.kind == "pi" or (choices.kind == "pd" and self.x == z):
            pole = rest_point(self.x) if choices.kind == "pi" else sp.S.Zero
            self.steps.append(
                Step("structure", Text("A {} has its pole at {}.", f"{KINDS[choices.kind]} controller", pole))
            )
        elif choices.is_bisected:
            zero = self._bisected()
        if zero is None:
            gain, zero = self._with_pole(pole)
        elif pole is None:
            gain, pole = self._with_zero(zero)
        else:
            gain = self._size(self.needed * (self.point - pole) / (self.point - zero))
        if choices.kind in ("lead", "lag") and pole is not None:
            found = {1: "lead", -1: "lag"}.get(self.assumptions.sign(tidy(zero - pole)) or 0, choices.kind)
            if found != choices.kind and self.assumptions.sign(gain) == 1:
                raise NotApplicableError(f"the compensator for this point is a {found}, not a {choices.kind}")
        text = Text("The magnitude condition, {}, gives the gain.", Formula("|D G| = 1"))
        self.steps.append(Step("magnitude", text, self.gain_name, self.shown(gain), decimals=True))
        if choices.kind in ("pd", "pi"):
            self.steps.append(self._three_term(choices.kind, gain, zero))
        return gain, zero, pole

    def _three_term(self, kind: str, gain: sp.Expr, zero: sp.Expr) -> Step:
        """The gains of the usual form; in z they are per sample, as those of `pid` with T = 1."""
        rate, name = ("(1 - z^-1)" if self.x == z else "s"), ("Kd" if kind == "pd" else "Ki")
        shares = (zero, 1 - zero) if self.x == z else (sp.S.One, -zero)
        second, first = shares if kind == "pd" else shares[::-1]
        gains = tuple(
            Step("gain", "", sp.Symbol(symbol), self.shown(tidy(gain * share)), decimals=True)
            for symbol, share in (("Kp", first), (name, second))
        )
        form = Formula(f"Kp + Kd {rate}" if kind == "pd" else f"Kp + Ki/{rate}")
        return Step("gains", Text("Write the controller as {}.", form), substeps=gains)

    def _size(self, value: sp.Expr) -> sp.Expr:
        root = square_root(tidy(value * mirrored(value)))
        sign = self.assumptions.sign(root)
        return sp.Abs(root) if sign is None else sign * root

    def _with_pole(self, pole: sp.Expr | None) -> tuple[sp.Expr, sp.Expr]:
        """K(point - zero) is known, and K and the zero are real."""
        real, imaginary = _parts(self.needed * (1 if pole is None else self.point - pole))
        if is_zero(imaginary):
            raise NotApplicableError(self.too_far)
        gain = tidy(imaginary / self.imaginary)
        zero = tidy(self.real - real / gain)
        self._angle_steps("pole", pole, "zero", zero)
        return gain, zero

    def _with_zero(self, zero: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """(point - pole)/K is known."""
        real, imaginary = _parts((self.point - zero) / self.needed)
        if is_zero(imaginary):
            raise NotApplicableError(
                "this zero supplies the whole angle and leaves none for a pole: use kind pd"
            )
        gain = tidy(self.imaginary / imaginary)
        pole = tidy(self.real - real * gain)
        self._angle_steps("zero", zero, "pole", pole)
        return gain, pole

    def _angle_steps(self, chosen: str, place: sp.Expr | None, free: str, value: sp.Expr) -> None:
        if not self.is_numeric or value.free_symbols:
            text = Text("Equate the real and imaginary parts to find the {}.", free)
            self.steps.append(Step("place", text, free, value))
            return
        if place is not None:
            text = Text("The line from the {} at {} has the angle:", chosen, self.shown(place))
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
        self.steps.append(Step("place", text, free, self.shown(value), decimals=True))

    def _angle(self, place: sp.Expr) -> sp.Expr:
        return principal(degrees_of(self.constants.ball(self.point - place)))

    def _bisected(self) -> sp.Expr:
        """Of the compensators that supply the angle, this one has the most gain at zero frequency."""
        if not self.is_numeric:
            raise InputError("with parameters in the problem, choose the compensator's zero or its pole")
        point, rest = self.constants.ball(self.point), rest_point(self.x)
        towards_rest, added = (point - int(rest)).arg(), self.constants.ball(self.needed).arg()
        if not abs(added) < towards_rest:
            raise NotApplicableError(self.too_far)
        place: arb = point.real - point.imag * ((towards_rest + added) / 2).cot()
        zero = rest + sp.Rational(str(decimal(place - int(rest), _CHOSEN_DIGITS)))
        text = Text(
            "Choose the zero by the bisector rule, for the most gain at zero frequency: its line lies "
            "phi/2 from the one that halves the angle between the horizontal and the line to {}. Rounded,",
            rest,
        )
        self.steps.append(Step("bisector", text, "zero", zero))
        return zero
