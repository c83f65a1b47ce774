"""What sampling and holding do to a sinusoid."""

import sympy as sp

from zderive.common.errors import InputError
from zderive.common.expressions import product
from zderive.common.notation import Fields, label
from zderive.common.symbols import s, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, positive
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.equivalents.discretization.holds import hold
from zderive.symbolic.equivalents.discretization.substitution import below_nyquist
from zderive.symbolic.systems.delays import ceiling
from zderive.symbolic.working import Step, Text, Working

_PULSES = {
    "zoh": "A unit sample gives a step that ends one period later.",
    "foh": "A unit sample gives a triangle, from one period before it to one period after.",
    "causal_foh": "A unit sample gives a line from 1 to 2 for one period, and from 0 to -1 for the next.",
}


def aliases(
    frequency: sp.Expr, period: sp.Expr, turn: sp.Expr, count: int, assumptions: Assumptions
) -> Working:
    """The frequencies that share the samples of this one. `turn` is 1 for Hz and 2 pi for rad/s."""
    rate = turn / period
    ratio = tidy(frequency / rate)
    if assumptions.sign(1 - 4 * ratio**2) == 1:
        nearest = sp.S.Zero
    elif ratio.free_symbols:
        nearest = sp.ceiling(ratio - sp.S.Half)
    else:
        nearest = ceiling(ratio - sp.S.Half)
    folded = frequency - nearest * rate
    sign = None if folded.has(sp.ceiling) else assumptions.sign(folded)
    apparent = sp.Abs(folded, evaluate=False) if sign is None else sign * folded
    others = tuple(frequency + n * rate for n in range(-count, count + 1) if n)
    n = sp.Symbol("n")
    steps = (
        Step("sampling-rate", "Find the sampling frequency.", label("fs" if turn == 1 else "ws"), rate),
        Step(
            "aliases", Text("Adding any whole multiple {} of it changes no sample:", n), frequency + n * rate
        ),
        Step(
            "fold",
            "The alias nearest to zero lies within half the sampling frequency.",
            frequency,
            folded,
            "→",
        ),
    )
    notes = []
    if sign == -1:
        notes.append("The nearest alias is negative, so a sine appears with its sign reversed.")
    if is_zero(2 * apparent - rate):
        notes.append(
            "At the Nyquist frequency the size of the samples depends on the phase, and may be zero."
        )
    return Working(Fields(apparent=apparent, nyquist=rate / 2, aliases=others), steps, notes=tuple(notes))


def hold_response(method: str, period: sp.Expr, frequency: sp.Expr, assumptions: Assumptions) -> Working:
    """The transfer function of a hold, with its magnitude and its phase in radians."""
    if assumptions.sign(frequency) == -1:
        raise InputError("the frequency must not be negative")
    rule, half = hold(method, period), product(frequency, period) / 2
    transfer = product(rule.discrete.xreplace({z: sp.exp(s * period)}), rule.continuous)
    sinc = sp.S.One if half == 0 else sp.sin(half) / half
    amplitude, angle = {
        "zoh": (period * sinc, -half),
        "foh": (period * sinc**2, sp.S.Zero),
        "causal_foh": (period * sp.sqrt(1 + 4 * half**2) * sinc**2, sp.atan(2 * half) - 2 * half),
    }[method]
    conditions = [] if half == 0 else positive(frequency, assumptions)
    flips = 0
    if method == "zoh" and half.free_symbols:
        conditions += positive(sp.pi - half, assumptions)
    elif method == "zoh" and half != 0:
        flips = int(ceiling(tidy(half / sp.pi))) - 1
    magnitude = (-1) ** flips * amplitude
    phase = None if magnitude == 0 else angle + flips * sp.pi
    point = sp.I * frequency
    steps = [
        Step("pulse", _PULSES[method] + " Transform it.", label("H", s), transfer),
        Step(
            "frequency",
            Text("Put {}, and pair the exponentials into sines.", sp.Eq(s, point)),
            label("H", point),
            product(amplitude, sp.exp(sp.I * angle, evaluate=False) if angle != 0 else 1),
        ),
    ]
    if flips:
        steps.append(Step("sign", "Each change of sign of the sine adds half a turn to the phase."))
    notes = ["The sampler before the hold divides the magnitude by the period."]
    notes += ["The triangle hold needs the next sample, so it is not causal."] * (method == "foh")
    answer = Fields(transfer=transfer, magnitude=magnitude, phase=phase)
    return Working(answer, tuple(steps), distinct(conditions), notes=tuple(notes))


def hold_lag(
    frequency: sp.Expr, period: sp.Expr, margin: sp.Expr | None, assumptions: Assumptions
) -> Working:
    """The zero-order hold as a delay of half a period, and what that costs in degrees."""
    conditions = below_nyquist(frequency, period, assumptions, "the frequency")
    delay, lag = period / 2, 90 * frequency * period / sp.pi
    model = product(2 / period, 1 / (s + 2 / period))
    steps = [
        Step("delay", "On average, a held signal is half a period old.", label("delay"), delay),
        Step("phase", Text("That lags by {} radians, or in degrees:", frequency * delay), label("lag"), lag),
        Step(
            "model",
            "For a root locus, take a first-order lag with that time constant.",
            label("H", s),
            model,
            "≈",
        ),
    ]
    remaining = None if margin is None else margin - lag
    if remaining is not None:
        steps.append(Step("margin", "Take the lag from the continuous phase margin.", label("PM"), remaining))
    notes = () if margin is None else ("The margin is an estimate, which takes the crossover as unmoved.",)
    answer = Fields(delay=delay, lag=lag, model=model, phase_margin=remaining)
    return Working(answer, tuple(steps), distinct(conditions), notes=notes)
