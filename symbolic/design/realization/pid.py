"""The digital PID law in its position and velocity forms, and the loop that it closes."""

from dataclasses import dataclass, replace

import sympy as sp

from zderive.common.errors import NotApplicableError
from zderive.common.expressions import product
from zderive.common.notation import Fields, label
from zderive.common.symbols import k, t, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.analysis.loops.closing import characteristic_polynomial
from zderive.symbolic.analysis.loops.feedback import Loop
from zderive.symbolic.analysis.loops.verdicts import loop_stable_when
from zderive.symbolic.design.realization.sections import Section, weights
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

LIMIT = sp.Symbol("u_lim")
LABELS = {
    "D": label("D", z),
    "Dr": label("Dr", z),
    "error_sum": label("S", k),
    "position": label("u", k),
    "velocity": label("u", k) - label("u", k - 1),
    "back_calculation": label("e_lim", k),
    "characteristic": label("q", z),
}


@dataclass(frozen=True)
class Law:
    """u = scale·(proportional·e + integral·∫e dt + derivative·de/dt), sampled with the period."""

    scale: sp.Expr
    proportional: sp.Expr
    integral: sp.Expr
    derivative: sp.Expr
    period: sp.Expr
    trapezoidal: bool
    on_measurement: bool

    @property
    def summing(self) -> sp.Expr:
        """The weight of the sum of errors."""
        return tidy(self.integral * self.period)

    @property
    def differencing(self) -> sp.Expr:
        """The weight of the backward difference."""
        return tidy(self.derivative / self.period)

    @property
    def share(self) -> sp.Expr:
        """The part of the newest error that enters the sum at once."""
        return sp.S.Half if self.trapezoidal else sp.S.One

    @property
    def increments(self) -> list[sp.Expr]:
        """The weights of e(k), e(k - 1) and e(k - 2) in u(k) - u(k - 1), over the scale."""
        p, i, d = self.proportional, self.summing, self.differencing
        return [p + self.share * i + d, -p + (1 - self.share) * i - 2 * d, d]

    @property
    def transfer(self) -> sp.Expr:
        """U/E in lowest terms: with no integral there is no pole at 1."""
        d = self.differencing
        section = Section(weights(self.increments), weights([sp.S.One, sp.S.NegativeOne]))
        if self.summing == 0:
            section = Section(weights([self.proportional + d, -d]))
        return product(self.scale, section.transfer)

    @property
    def without_derivative(self) -> "Law":
        """What acts on the reference when the derivative is taken of the measurement."""
        return replace(self, derivative=sp.S.Zero)


def pid_forms(law: Law, assumptions: Assumptions) -> Working:
    """The transfer function, both algorithms, and the error that just reaches a limit."""
    total, has_sum = label("S", k), law.summing != 0
    update = label("S", k - 1) + _weighted("e", [law.share, 1 - law.share])
    difference = _weighted("y", [-1, 1]) if law.on_measurement else _weighted("e", [1, -1])
    others = law.summing * total + product(law.differencing, difference)
    position = product(law.scale, law.proportional * label("e", k) + others)
    change = _weighted("e", (law.without_derivative if law.on_measurement else law).increments)
    if law.on_measurement:
        change += product(-law.differencing, _weighted("y", [1, -2, 1]))
    velocity = product(law.scale, change)
    windup = _back_calculation(law, update, difference, assumptions)
    answer = Fields(
        D=law.transfer,
        Dr=law.without_derivative.transfer if law.on_measurement else None,
        error_sum=update if has_sum else None,
        position=position,
        velocity=velocity,
        back_calculation=windup.answer,
        characteristic=None,
        stable=None,
    )
    subtract = "Subtract the same equation one sample earlier. This is the velocity form."
    steps = (
        *_approximations(law, update, difference),
        Step("position", "Add the terms. This is the position form.", label("u", k), position),
        Step("velocity", subtract, LABELS["velocity"], velocity),
        *_transform_steps(law),
        *windup.steps,
    )
    notes: list[Text | str] = ["u is measured from its steady value, and e = r - y."]
    if law.on_measurement:
        notes.append("A step in the reference gives no derivative kick, and the loop's poles are the same.")
    divisors = nonzero(sp.denom(law.summing), assumptions)
    return Working(answer, steps, distinct((*divisors, *windup.conditions)), notes=tuple(notes))


def loop_round(plant: TransferFunction, law: Law) -> Loop:
    """Unit feedback, with nothing cancelled between the controller and the plant."""
    if plant.delay == 0 and plant.excess < 0:
        raise NotApplicableError("the plant is not causal: it has more zeros than poles")
    return Loop.unity((TransferFunction.read(law.transfer, z) * plant).compact())


def with_loop(
    working: Working, loop: Loop, plant_steps: tuple[Step, ...], assumptions: Assumptions
) -> Working:
    """The same, with the characteristic polynomial of the loop and whether it is stable."""
    closed, verdict = characteristic_polynomial(loop, assumptions), loop_stable_when(loop, assumptions)
    said: Text | str = Text("The loop is stable exactly when {}.", verdict)
    if verdict is None:
        said = "Stability is not decided for a loop of this form: give its delay and parameters values."
    elif verdict is sp.true:
        said = "Every root lies inside the unit circle, so the loop is stable."
    elif verdict is sp.false:
        said = "Warning: not every root lies inside the unit circle, so the loop is not stable."
    return replace(
        working,
        answer=Fields(**{**working.answer, "characteristic": closed.answer, "stable": verdict}),
        steps=(*working.steps, *plant_steps, *closed.steps, Step("stability", said)),
        notes=(*working.notes, *closed.notes, *([said] if verdict in (None, sp.false) else [])),
    )


def _weighted(signal: str, values: list[sp.Expr]) -> sp.Expr:
    return sp.Add(*(product(sp.S(c), label(signal, k - lag)) for lag, c in enumerate(values) if c != 0))


def _approximations(law: Law, update: sp.Expr, difference: sp.Expr) -> list[Step]:
    steps = []
    if law.summing != 0:
        rule = "trapezoidal" if law.trapezoidal else "rectangular"
        text = Text("By the {} rule, the integral of the error is {}.", rule, law.period * label("S", k))
        steps.append(Step("integral", text, label("S", k), update))
    if law.differencing != 0:
        slope = -label("y'", t) if law.on_measurement else label("e'", t)
        words = "Take the derivative as a backward difference" + law.on_measurement * ", of the measurement"
        steps.append(Step("derivative", words + ".", slope, product(difference, 1 / law.period), "≈"))
    return steps


def _transform_steps(law: Law) -> list[Step]:
    above = law.share + (1 - law.share) / z
    terms = (
        law.proportional + product(law.summing, above, 1 / (1 - 1 / z)) + product(law.differencing, 1 - 1 / z)
    )
    name = label("D", z)
    text = Text("Transform the position form, with {}.", sp.Eq(label("U", z), name * label("E", z)))
    if law.on_measurement:
        control = LABELS["Dr"] * label("R", z) - name * label("Y", z)
        text = Text("Transform the position form, with {}.", sp.Eq(label("U", z), control))
    steps = [
        Step("transform", text, name, product(law.scale, terms)),
        Step("combine", Text("Collect powers of {} over one denominator.", 1 / z), name, law.transfer),
    ]
    if law.on_measurement:
        reference = law.without_derivative.transfer
        steps.append(Step("reference", "The reference meets no derivative.", LABELS["Dr"], reference))
    return steps


def _back_calculation(law: Law, update: sp.Expr, difference: sp.Expr, assumptions: Assumptions) -> Working:
    """Without an integral nothing winds up; without a weight on e(k), no error reaches the limit."""
    weight = (law.without_derivative if law.on_measurement else law).increments[0]
    if law.summing == 0 or is_zero(law.scale * weight):
        return Working(None, ())
    error, name = label("e", k), LABELS["back_calculation"]
    past = [
        product(c, part.xreplace({error: 0}))
        for c, part in ((law.summing, update), (law.differencing, difference))
    ]
    reached = product(law.scale, product(weight, name) + sp.Add(*past))
    solved = product(LIMIT / law.scale - sp.Add(*past), 1 / weight)
    conditions = tuple(nonzero(law.scale * weight, assumptions))
    limit = Text(
        "Against windup: if {} passes a limit {}, find the error that just reaches it.", label("u", k), LIMIT
    )
    use = Text("Solve. Store this in place of {}, in the sum and as the previous error.", error)
    steps = (
        Step("limit", limit, LIMIT, reached),
        Step("back-calculate", use, name, solved, conditions=conditions),
    )
    return Working(solved, steps, conditions)
