"""Lead and lag compensators for a margin and an error constant, on the Bode plot in w or s."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy as sp
from flint import arb, ctx

from zderive.common.errors import NotApplicableError
from zderive.common.expressions import product
from zderive.common.notation import Fields, Formula, label
from zderive.common.symbols import s, w, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.isolation import number, snapped
from zderive.symbolic.analysis.frequency.axis import (
    Response,
    decibels,
    degrees,
    factor_in_x,
    points_where,
    real_ball,
    working_bits,
)
from zderive.symbolic.analysis.frequency.curve import Point
from zderive.symbolic.analysis.frequency.margins import Margins
from zderive.symbolic.analysis.frequency.wording import nu, omega
from zderive.symbolic.design.classical.lag import ErrorConstant, shortfall
from zderive.symbolic.equivalents.mapping.w_plane import w_of_z
from zderive.symbolic.reading.objects import exact
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

_DEGREES_AND_SEPARATIONS = tuple((angle, 10) for angle in (5, 8, 10, 12, 15, 20, 25, 30, 40))
# A lag's own phase pulls a flat phase crossover far down, so its corners may have to retreat as well.
_DECIBELS_AND_SEPARATIONS = ((1, 10), (3, 10), (3, 20), (3, 50), (3, 100), (6, 100), (6, 300), (10, 1000))
_UNITS = {"phase_margin": "degrees", "gain_margin_db": "dB"}
_MOST_LEAD = 20  # the rise in gain at high frequencies that comes with about 65 degrees
_SHORT_OF = 1e-20  # a margin that is right to its 30 digits is met


@dataclass(frozen=True)
class Specification:
    """The least phase margin in degrees and gain margin in dB, and an error constant."""

    phase_margin: sp.Expr | None
    gain_margin_db: sp.Expr | None
    constant: ErrorConstant | None

    def missed(self, margins: Margins) -> list[str]:
        """The names of the margins that fall short."""
        wanted = ((name, least) for name in _UNITS if (least := getattr(self, name)) is not None)
        # A conditionally stable loop has its nearest limit below its gain, at a negative margin.
        return [name for name, least in wanted if abs(getattr(margins, name)) < least - _SHORT_OF]

    def is_met(self, margins: Margins) -> bool:
        """Whether the loop is stable with both margins."""
        return margins.is_stable and not self.missed(margins)


@dataclass(frozen=True)
class Choices:
    """What the user fixed; the design finds whatever is None."""

    kind: str
    allowance: sp.Expr | None = None
    added_phase: sp.Expr | None = None
    ratio: sp.Expr | None = None
    frequency: sp.Expr | None = None
    corner: sp.Expr | None = None
    separation: int = 10  # of a lag's crossover from its upper corner


@dataclass(frozen=True)
class _Design:
    """A compensator with its working, and the margins of the loop that it makes."""

    working: Working
    margins: Margins


def bode_compensator(
    plant: TransferFunction, wanted: Specification, choices: Choices
) -> tuple[Working, Fields, Text]:
    """The compensator, all the margins that it gives, and whether they meet the specification."""
    with ctx.workprec(working_bits(plant.given, plant.period)):
        design = _best(_Plot(plant, wanted), choices)
        return design.working, design.margins.working().answer, _verdict(design.margins, wanted)


def _best(plot: "_Plot", choices: Choices) -> _Design:
    """The first design that meets the specification as the allowance grows, or else the nearest."""
    if choices == Choices(choices.kind) and plot.wanted.is_met(plot.margins):
        return plot.finished(None, [Step("enough", "That meets the margins, so the gain alone is enough.")])
    tried, refusals = list[_Design](), []
    for for_phase, trial in _trials(plot, choices):
        try:
            tried.append(plot.lead(trial, for_phase) if trial.kind == "lead" else plot.lag(trial, for_phase))
        except NotApplicableError as refusal:
            refusals.append(refusal)
            continue
        if plot.wanted.is_met(tried[-1].margins):
            return tried[-1]
    if not tried and choices == Choices(choices.kind) and plot.margins.is_stable:
        text = Text("Keep the gain alone, since no {} can be placed: {}.", choices.kind, str(refusals[0]))
        return plot.finished(None, [Step("gain-alone", text)])
    if not tried:
        raise refusals[0]
    return max(tried, key=lambda design: _merit(design.margins, plot.wanted))


def _trials(plot: "_Plot", choices: Choices) -> Iterator[tuple[bool, Choices]]:
    """Each with whether it aims at the phase margin, or else at the gain margin."""
    wanted = plot.wanted
    aims = [True] * (wanted.phase_margin is not None) + [False] * (wanted.gain_margin_db is not None)
    if plot.margins.is_stable and wanted.missed(plot.margins) == ["gain_margin_db"]:
        aims.reverse()
    is_fixed = any(x is not None for x in (choices.allowance, choices.added_phase, choices.ratio))
    if is_fixed:
        yield aims[0], choices
        return
    for for_phase in aims:
        is_in_degrees = for_phase or choices.kind == "lead"
        for allowance, apart in _DEGREES_AND_SEPARATIONS if is_in_degrees else _DECIBELS_AND_SEPARATIONS:
            yield for_phase, replace(choices, allowance=sp.Integer(allowance), separation=apart)


def _critical_phase(margins: Margins) -> arb:
    """The turn of -180° that the phase must stay above: each unstable pole of the plant adds half a turn."""
    is_negative = margins.curve.nodes[0].before < 0
    return arb.pi() * (2 * int((margins.poles - is_negative) / 2) - 1)


def _phase_margin(margins: Margins) -> tuple[Point | None, sp.Expr]:
    """The gain crossover and its margin. An unstable loop may fall short by more than half a turn."""
    if margins.is_stable or not margins.gain_crossings:
        return margins.gain_crossover, margins.phase_margin
    worst = min(margins.gain_crossings, key=lambda point: point.phase.mid())
    return worst, number(degrees(worst.phase - _critical_phase(margins)))


def _merit(margins: Margins, wanted: Specification) -> tuple[bool, float]:
    if not margins.is_stable:
        return False, float(_phase_margin(margins)[1])
    shares = (float(getattr(margins, name) / getattr(wanted, name)) for name in wanted.missed(margins))
    return True, min(shares, default=1.0)


def _bode_form(plant: TransferFunction, unit: arb) -> sp.Expr:
    """G(w) from G(z), as a gain and a power of w times factors that are 1 at w = 0."""
    start = Response.of(plant).local(arb(0))
    factors = [number(start.coefficient.real / unit**start.order), (1 - w * plant.period / 2) ** plant.excess]
    for factor, power in (*plant.numerator, *((factor, -n) for factor, n in plant.denominator)):
        if not (row := snapped(factor_in_x(factor)))[0].is_zero():
            terms = (number(c / (row[0] * unit**n)) * w**n for n, c in enumerate(row.coeffs()))
            factors.append(sp.Add(*terms) ** power)
    return product(*factors, w**start.order)


class _Plot:
    """The Bode plot of the plant with the gain that the error constant needs."""

    def __init__(self, plant: TransferFunction, wanted: Specification) -> None:
        self.plant, self.wanted, self.is_sampled = plant, wanted, plant.variable == z
        self.plane, self.nu = (s, omega) if plant.variable == s else (w, nu)
        self.steps: list[Step] = []
        self.gain = sp.S.One
        self.unit = 2 / real_ball(plant.period) if self.is_sampled else arb(1)  # the frequency at v = 1
        if self.is_sampled:
            text = Text("Go to the w-plane, with {}.", Formula("z = (1 + wT/2)/(1 - wT/2)"))
            self.steps.append(Step("w-plane", text, label("G", w), _bode_form(plant, self.unit)))
        if wanted.constant is not None:
            factor, step = shortfall(plant, wanted.constant, Assumptions())
            self.steps.append(step)
            if factor is not None:
                self.gain = factor
                text = Text("Choose the gain for {}.", sp.Eq(wanted.constant.name, wanted.constant.value))
                self.steps.append(Step("gain", text, label("K"), factor))
        self.margins = Margins(plant * self.gain)
        self.curve, self.turns = self.margins.curve, _critical_phase(self.margins) + arb.pi()
        self.steps.append(self._margins_step("uncompensated", "Read the margins of K G.", self.margins))

    def _margins_step(self, rule: str, text: str, margins: Margins) -> Step:
        lines = []
        for name, crossover, unit, point, value in (
            ("phase margin", "gain", "degrees", *_phase_margin(margins)),
            ("gain margin", "phase", "dB", margins.phase_crossover, margins.gain_margin_db),
        ):
            if point is None:
                lines.append(Step("margin", f"The {name} is infinite."))
                continue
            words = Text("At the {} crossover, {} = {}:", crossover, self.nu, number(point.v * self.unit))
            lines.append(Step("margin", words, name, value, unit=unit))
        warning = "" if margins.is_stable else " That loop is not stable."
        return Step(rule, text + warning, substeps=tuple(lines))

    def _magnitude(self, frequency: arb) -> arb:
        return self.curve.point(frequency / self.unit).magnitude

    def _phase(self, frequency: arb) -> arb:
        return degrees(self.curve.point(frequency / self.unit).phase - self.turns)

    def _where_magnitude(self, level: arb) -> arb:
        """The last frequency at which the magnitude falls through a level."""
        crossings = (v * self.unit for v in points_where(self.curve.response.level_condition(level)))
        falling = [x for x in crossings if self._magnitude(x.mid() * (1 + arb(2) ** -40)) < level]
        if not falling:
            raise NotApplicableError(
                f"the magnitude never falls through {float(decibels(level)):.4g} dB; "
                "try a lag, a smaller error constant or a shorter period"
            )
        return falling[-1]

    def _where_phase(self, angle: arb) -> arb:
        """The first frequency at which the phase falls through an angle in degrees."""
        level = angle * arb.pi() / 180 + self.turns
        for point in self.curve.at_phase(level + arb.pi()):
            if point.turn == -1 and point.phase.overlaps(level):
                return self.unit * point.v
        raise NotApplicableError(
            f"the phase never falls through {float(angle):.4g} degrees, as a lag needs; try a lead"
        )

    def lead(self, choices: Choices, for_phase: bool) -> _Design:
        """A lead whose greatest phase comes at the new gain crossover, or at the new phase crossover."""
        steps: list[Step] = []
        centre = None if choices.frequency is None else real_ball(choices.frequency)
        if centre is None and not for_phase:
            centre = self._where_magnitude(10 ** (-real_ball(self.wanted.gain_margin_db) / 20))
            text = Text("Centre the lead where the magnitude is {} dB.", -sp.S(self.wanted.gain_margin_db))
            steps.append(Step("centre", text, self.nu, number(centre)))
        if choices.ratio is None:
            sine = (self._added_phase(choices, None if for_phase else centre, steps) / 180).sin_pi()
            alpha = (1 - sine) / (1 + sine)
            rule = Formula("alpha = (1 - sin(phi))/(1 + sin(phi))")
        else:
            alpha, rule = 1 / real_ball(choices.ratio), Formula("alpha")
        steps.append(Step("ratio", "Find the ratio of the corner frequencies.", rule, number(alpha)))
        if centre is None:
            centre = self._where_magnitude(alpha.sqrt())
            text = Text(
                "Centre the lead at the new crossover, where the magnitude is {} = {} dB.",
                Formula("10 log10(alpha)"),
                number(decibels(alpha) / 2),
            )
            steps.append(Step("centre", text, self.nu, number(centre)))
        tau = 1 / (alpha.sqrt() * centre)
        rule = Formula(f"tau = 1/(sqrt(alpha) {self.nu})")
        text = Text("Place the corners either side of {}.", number(centre))
        steps.append(Step("time-constant", text, rule, number(tau)))
        return self.finished((tau, alpha * tau), steps)

    def _added_phase(self, choices: Choices, centre: arb | None, steps: list[Step]) -> arb:
        if choices.added_phase is not None:
            steps.append(
                Step("added-phase", "The lead is to add:", label("phi"), choices.added_phase, unit="°")
            )
            return real_ball(choices.added_phase)
        if centre is None:
            crossover, margin = _phase_margin(self.margins)
            if crossover is None:
                raise NotApplicableError("the magnitude is never 1, so there is no phase margin to raise")
            needed = real_ball(self.wanted.phase_margin - margin)
            text = Text(
                "Add the missing phase, and {} degrees because the crossover will move up.", choices.allowance
            )
        else:
            needed = -180 - self._phase(centre)
            text = Text(
                "The phase at {} is {} degrees. Lift it to -180, and by {} more for the lead's own gain.",
                number(centre),
                number(self._phase(centre)),
                choices.allowance,
            )
        added = needed + real_ball(choices.allowance)
        if not 0 < added < 90:
            raise NotApplicableError(
                f"the design needs {float(added):.4g} degrees, and one lead gives between 0 and 90; try a lag"
            )
        steps.append(Step("added-phase", text, label("phi"), number(added), unit="°"))
        return added

    def lag(self, choices: Choices, for_phase: bool) -> _Design:
        """A lag that lowers the magnitude round the crossover, with its corners well below it."""
        steps: list[Step] = []
        if choices.frequency is not None:
            frequency = real_ball(choices.frequency)
        elif choices.ratio is not None and choices.corner is not None:
            frequency = arb.nan()
        elif choices.ratio is not None and for_phase:
            frequency = self._where_magnitude(real_ball(choices.ratio))
            steps.append(
                Step("crossover", "The new crossover is where |K G| is beta.", self.nu, number(frequency))
            )
        else:
            angle = real_ball(sp.Add(self.wanted.phase_margin, choices.allowance) if for_phase else 0) - 180
            frequency = self._where_phase(angle)
            text = Text("Find where the phase is {} degrees", number(angle))
            more = Text(", which allows {} for the lag's own phase", choices.allowance) if for_phase else ""
            steps.append(Step("crossover", Text("{}{}.", text, more), self.nu, number(frequency)))
        if choices.ratio is not None:
            beta, text = real_ball(choices.ratio), Text("The lag is to divide the magnitude by:")
        elif for_phase:
            beta, text = self._magnitude(frequency), Text("Bring the magnitude there down to 1.")
        else:
            depth = sp.Add(self.wanted.gain_margin_db, choices.allowance)
            beta = self._magnitude(frequency) * 10 ** (real_ball(depth) / 20)
            text = Text(
                "Bring the magnitude there down to {} dB, with {} dB to spare.", -depth, choices.allowance
            )
        if not beta > 1:
            raise NotApplicableError(
                "the magnitude there is low enough already, so a lag cannot help; try a lead"
            )
        steps.append(Step("ratio", text, label("beta"), number(beta)))
        corner = frequency / choices.separation if choices.corner is None else real_ball(choices.corner)
        words = (
            f"Put the zero's corner at 1/{choices.separation} of that frequency"
            + (", since a tenth missed the target." if choices.separation > 10 else ".")
            if choices.corner is None
            else "The zero's corner is chosen."
        )
        text = Text("{} Its time constant is tau, and the pole's is beta tau.", words)
        steps.append(Step("time-constant", text, label("tau"), number(1 / corner)))
        return self.finished((1 / corner, beta / corner), steps)

    def finished(self, constants: tuple[arb, arb] | None, steps: list[Step]) -> _Design:
        """The design with the time constants of its zero and pole."""
        controller, notes = self.gain, []
        if constants is not None:
            above, below = (number(tau) * self.plane + 1 for tau in constants)
            controller = product(self.gain, above, 1 / below)
            steps.append(Step("compensator", "Form the compensator.", label("D", self.plane), controller))
            if constants[0] / constants[1] > _MOST_LEAD:
                notes.append("So much lead from one stage amplifies noise strongly; consider two stages.")
        if constants is not None and self.is_sampled:
            controller = self._in_z(*constants)
            text = Text("Go back to z, with {}.", sp.Eq(w, w_of_z(self.plant.period)))
            steps.append(Step("z-plane", text, label("D", z), controller))
        # A later call will read the controller's decimals as fractions, and so must its margins.
        margins = Margins(TransferFunction.read(exact(controller), self.plant.variable) * self.plant)
        steps.append(self._margins_step("achieved", "Measure the margins of D G.", margins))
        return _Design(Working(controller, (*self.steps, *steps), notes=tuple(notes)), margins)

    def _in_z(self, above: arb, below: arb) -> sp.Expr:
        a, b = above * self.unit, below * self.unit
        gain = number(real_ball(self.gain) * (a + 1) / (b + 1))
        return product(gain, z - number((a - 1) / (a + 1)), 1 / (z - number((b - 1) / (b + 1))))


def _verdict(margins: Margins, wanted: Specification) -> Text:
    """The margins that a design has, and plainly any that it misses."""
    if not margins.is_stable:
        return Text("The target is missed: the closed loop is not stable.")
    values = ((getattr(margins, name), unit) for name, unit in _UNITS.items())
    phase, gain = ("infinite" if value.is_infinite else Text("{} {}", value, unit) for value, unit in values)
    found = Text("the phase margin is {} and the gain margin is {}", phase, gain)
    asked = [Text("{} {}", getattr(wanted, name), _UNITS[name]) for name in wanted.missed(margins)]
    if not asked:
        return Text("The target is met: {}.", found)
    text = "The target is missed: {}, short of the " + " and ".join(["{}"] * len(asked)) + " asked for."
    return Text(text, found, *asked)
