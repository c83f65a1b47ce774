"""Between the samples."""

from dataclasses import replace

import sympy as sp
from flint import arb, ctx

from zderive.calling.operation import Facts, Maths, choice, operation
from zderive.calling.problem import Problem
from zderive.calls.analysis.simulation import count_duration, decimal, read_signal
from zderive.common.balls import Evaluator
from zderive.common.errors import InputError, LimitError
from zderive.common.notation import Fields, Laplace, label
from zderive.common.symbols import k, m, s, t, z
from zderive.numeric.analysis.simulation import Loop, trace
from zderive.numeric.transforms.ripple import MAX_PERIODS, PRECISION, Point, Ripple, find_ripple
from zderive.proofs.sampling import DIGITS
from zderive.proofs.transforms.intersample import (
    certify_between,
    certify_laplace,
    certify_modified,
    certify_peak,
)
from zderive.results.derivation import Derivation
from zderive.symbolic.algebra.conditions import distinct
from zderive.symbolic.algebra.rational import degrees
from zderive.symbolic.naming import Names
from zderive.symbolic.transforms.intersample.loop import (
    Between,
    cancellation_notes,
    final_level,
    loop_between_samples,
)
from zderive.symbolic.transforms.intersample.modified import cases_of, modified_transform
from zderive.symbolic.transforms.intersample.signals import laplace_of, samples_transform
from zderive.symbolic.working import Step, Table, Text, Working

__all__ = ["intersample", "modified_ztransform"]

_OFFSET = m  # under a name that the argument m does not hide
_CONVENTIONS = ("delay", "advance")
_PEAK_FIELDS = ("peak", "peak_time", "sampled_peak", "sampled_peak_time")
_TABLE_PERIODS, _TABLE_POINTS = 8, 4


@operation
def modified_ztransform(
    G: Maths,
    T: Maths | None = None,
    m: Maths = "m",
    hold: str | None = None,
    *,
    convention: str = "delay",
    assume: Facts = None,
) -> Derivation:
    """The modified z-transform G(z, m), which holds a signal's values between the samples.

    G(z, m) = z^-1 Σ g((k + m)T) z^-k over k ≥ 0, in Jury's convention. A dead time that is not a whole
    number of periods gives cases in m. Source for the convention without z^-1: Franklin, Powell and
    Workman, Digital Control of Dynamic Systems, 3rd ed., section 5.5.

    Args:
        G: A transform in s, with any dead time, or a signal in t.
        T: The sample period, a number or a symbol; by default the symbol T.
        m: The offset as a part of a period: a symbol, or a number from 0 to 1.
        hold: zoh or causal_foh, to put that hold in front of G.
        convention: delay (Jury's, with the factor z^-1) or advance (without it).
        assume: What is known of the parameters, such as "m < 0.5".

    Example:
        >>> print(modified_ztransform("1/(s+a)").answer())
        G(z, m) = e^(-amT)/(z - e^(-aT))

        On the command line::

            zderive modified-ztransform "1/(s(s+1))" --hold zoh --convention advance
            zderive modified-ztransform "e^(-0.3s)/(s+1)" --T 1
    """
    problem, delayed = Problem(assume), _is_delayed(convention)
    hold = (
        None if hold is None or str(hold).lower() == "none" else choice(hold, ("zoh", "causal_foh"), "hold")
    )
    period = problem.period(T, G)
    given = problem.expression(G)
    if given.has(k):
        raise InputError(
            "a sequence in k has no values between its samples; give a signal in t or a transform in s"
        )
    transform = given = problem.function(given, "g" if given.has(t) else "G", s, t)
    offset, assumptions = problem.constant(m, "m"), problem.assumptions
    if given.has(t):
        transform = laplace_of(given, assumptions)
    names = Names(transform, period, offset, _OFFSET, *assumptions.facts)
    working = modified_transform(transform, period, offset, assumptions, names, hold, delayed)
    if given.has(t):
        certify_laplace(given, transform, period, assumptions.facts)
        opening = Step("laplace", "Take the signal's Laplace transform.", Laplace(given), transform)
        working = replace(working, steps=(opening, *working.steps))
    certificate = certify_modified(transform, period, offset, working, assumptions.facts, hold, delayed)
    title = "Modified z-transform" + ("" if delayed else ", in the advance convention")
    return problem.solved(title, working, certificate, label("G", z, offset), variable=z)


@operation
def intersample(
    G: Maths,
    D: Maths = 1,
    T: Maths | None = None,
    *,
    reference: Maths = "step",
    duration: Maths | None = None,
    convention: str = "delay",
    assume: Facts = None,
) -> Derivation:
    """A closed loop's output between the samples: Y(z, m), its true peak, and any hidden oscillation.

    Y(z, m) = G(z, m) D(z) R(z)/(1 + D(z) G(z)), with a zero-order hold and unity feedback. The fields
    are transform, Y(z, m); samples, Y(z); control, U(z); output, y((k + m)T); peak, peak_time,
    sampled_peak and sampled_peak_time, which need numbers; and hidden_oscillation. Source: Franklin,
    Powell and Workman, Digital Control of Dynamic Systems, 3rd ed., section 5.5.

    Args:
        G: The plant, in s, with any dead time.
        D: The controller, in z.
        T: The sample period; by default that of an earlier result, or the symbol T.
        reference: step, ramp, parabola, a constant, a signal in t or k, or a transform in s or z.
        duration: How long to look for the peak; by default until the output has settled.
        convention: delay (Jury's, with the factor z^-1) or advance (without it).
        assume: What is known of the parameters, such as "a > 0".

    Example:
        >>> servo = intersample("1/(s(s+1))", T=1).result
        >>> print(f"{servo.peak:.4f} at t = {servo.peak_time:.3f}; sampled, {servo.sampled_peak:.4f}")
        1.4488 at t = 3.459; sampled, 1.3996

        On the command line::

            zderive intersample "1/(s(s+1))" "1.582(z-0.368)/(z+0.418)" 1
    """
    problem, delayed = Problem(assume), _is_delayed(convention)
    period = problem.period(T, G, D)
    plant = problem.expression(G)
    if plant.has(z):
        raise InputError("a plant in z has no output between the samples; give G in s")
    plant, controller = problem.function(plant, "G", s), problem.function(D, "D", z)
    signal = read_signal(problem, reference, "reference")
    parameters = sp.Tuple(plant, controller, period, signal).free_symbols - {s, z, t, k}
    if m in parameters:
        raise InputError("m is the offset within a period here; give the parameter another name")
    periods = None if duration is None else count_duration(problem, duration, period)
    if periods is not None and periods > MAX_PERIODS:
        raise LimitError(f"the search for a peak is limited to {MAX_PERIODS} periods")
    source, conditions = samples_transform(signal, period, problem.assumptions)
    between = loop_between_samples(plant, controller, source, period, m, problem.assumptions, delayed)
    loop = Loop(plant, controller, period, signal)
    found = _exact_findings(between) if parameters else _findings(problem, between, loop, periods, delayed)
    exact = between.working
    answer = Fields(
        transform=exact.answer,
        samples=between.samples,
        control=between.control,
        output=between.output,
        **found.answer,
    )
    steps = (Step("reference", "Transform the reference.", label("R", z), source), *exact.steps, *found.steps)
    notes = (*exact.notes, *cancellation_notes(between, problem.assumptions), *found.notes)
    working = Working(answer, steps, distinct((*conditions, *exact.conditions)), exact.where, notes)
    certificate = certify_between(loop, m, working, problem.assumptions.facts, delayed)
    labels = {
        "transform": label("Y", z, m),
        "samples": label("Y", z),
        "control": label("U", z),
        "output": label("y", (k + m) * period),
    }
    return problem.solved("The output between the samples", working, certificate, labels, variable=z)


def _is_delayed(convention: str) -> bool:
    return choice(convention, _CONVENTIONS, "convention") == "delay"


def _exact_findings(between: Between) -> Working:
    """What can be said without numbers."""
    is_hidden = between.hidden != 1
    note = Text(
        "Hidden oscillation: the factor {} is in the denominator of {} but not of {}, so its modes move the "
        "output between the samples only.",
        between.hidden, label("Y", z, m), label("Y", z),
    )  # fmt: skip
    answer = Fields(**dict.fromkeys(_PEAK_FIELDS), hidden_oscillation=True if is_hidden else None)
    return Working(answer, (), notes=(note,) if is_hidden else ())


def _findings(problem: Problem, between: Between, loop: Loop, periods: int | None, delayed: bool) -> Working:
    exact, final = _exact_findings(between), final_level(between, problem.assumptions)
    orders = [degrees(value, z)[1] for value, _ in cases_of(between.working.answer)]
    with ctx.workprec(PRECISION):
        level = None if final is None else Evaluator()(final).real
        ripple = find_ripple(loop, level, periods, max(orders))
        notes, fields = list(exact.notes), dict(exact.answer)
        fields["hidden_oscillation"] = bool(fields["hidden_oscillation"] or ripple.hidden_swing)
        if ripple.hidden_swing:
            text = "Hidden oscillation: between the samples the output swings by about {}, unseen at them."
            notes.append(Text(text, decimal(ripple.hidden_swing, 2)))
        if periods is None and final is None:
            notes.append("The output does not settle, so a peak is looked for only within a given duration.")
        elif periods is None and not ripple.settled and ripple.peak.sample > ripple.periods // 2:
            text = "No peak was found: the output is still growing after {} periods, where the search ends."
            notes.append(Text(text, sp.Integer(ripple.periods)))
        else:
            certify_peak(between.working.result, m, loop.period, ripple.peak, delayed)
            limit = final if ripple.settled and periods is None else None
            peaks = (x for point in (ripple.peak, ripple.sampled_peak) for x in _peak(point, loop, limit))
            fields |= dict(zip(_PEAK_FIELDS, peaks, strict=True))
            notes += _peak_notes(ripple, fields, periods)
        return Working(Fields(**fields), (_table(loop, ripple),), notes=tuple(notes))


def _peak(point: Point, loop: Loop, final: sp.Expr | None) -> tuple[sp.Expr, sp.Expr]:
    """A peak and its time. An output that only creeps up to its final value peaks there, at t = ∞."""
    if final is not None:
        level = Evaluator()(final).real
        gap = (level - point.value.mid()) * (-1 if level < 0 else 1)
        if gap > abs(level) * arb(2) ** (32 - PRECISION):
            return final, sp.oo
    time = point.sample * loop.period
    if not point.offset.is_zero():
        time = decimal((point.sample + point.offset) * Evaluator()(loop.period).real, DIGITS)
    return decimal(point.value, DIGITS), time


def _peak_notes(ripple: Ripple, fields: dict[str, sp.Expr], periods: int | None) -> list[Text | str]:
    notes: list[Text | str] = []
    if fields["peak_time"] is sp.oo:
        notes.append("The output approaches its final value without passing it.")
    if periods is None and not ripple.settled:
        text = "The output has not settled after {} periods; the peaks are those up to then."
        notes.append(Text(text, sp.Integer(ripple.periods)))
    return notes


def _table(loop: Loop, ripple: Ripple) -> Step:
    """The output at each quarter of the first periods in which it moves."""
    first = ripple.quiet_periods
    outputs = trace(loop, first + _TABLE_PERIODS, _TABLE_POINTS).output
    rows = tuple(
        (sp.Integer(index), *(decimal(y, 4) for y in outputs[index * _TABLE_POINTS :][:_TABLE_POINTS]))
        for index in range(first, first + _TABLE_PERIODS)
    )
    offsets = (sp.Eq(m, sp.Rational(n, _TABLE_POINTS)) for n in range(_TABLE_POINTS))
    text = Text("The first values of {} are:", label("y", (k + m) * loop.period))
    return Step("values", text, table=Table((k, *offsets), rows))
