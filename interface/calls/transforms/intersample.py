"""Between the samples."""

from dataclasses import replace

import sympy as sp

from zderive.calling.operation import Facts, Maths, choice, operation
from zderive.calling.problem import Problem
from zderive.calls.analysis.simulation import count_duration, read_signal
from zderive.common.errors import InputError, LimitError
from zderive.common.notation import Fields, Laplace, label
from zderive.common.symbols import k, m, s, t, z
from zderive.numeric.analysis.simulation import Loop
from zderive.proofs.transforms.intersample import (
    certify_between,
    certify_laplace,
    certify_modified,
    certify_peaks,
)
from zderive.results.derivation import Derivation
from zderive.symbolic.algebra.conditions import distinct
from zderive.symbolic.analysis.responses.held_loop import (
    HeldLoop,
)
from zderive.symbolic.analysis.responses.ripple import MAX_PERIODS, find_ripple
from zderive.symbolic.naming import Names
from zderive.symbolic.transforms.intersample.loop import transforms_between
from zderive.symbolic.transforms.intersample.modified import modified_transform
from zderive.symbolic.transforms.intersample.signals import laplace_of, samples_transform
from zderive.symbolic.working import Step, Text

__all__ = ["intersample", "modified_ztransform"]

_OFFSET = m  # under a name that the argument m does not hide
_CONVENTIONS = ("delay", "advance")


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
    plant, controller = problem.function(plant, "G", s), problem.system(D, "D", z)
    signal = read_signal(problem, reference, "reference")
    if m in sp.Tuple(plant, controller.given, period, signal).free_symbols:
        raise InputError("m is the offset within a period here; give the parameter another name")
    periods = None if duration is None else count_duration(problem, duration, period)
    if periods is not None and periods > MAX_PERIODS:
        raise LimitError(f"the search for a peak is limited to {MAX_PERIODS} periods")
    source, conditions = samples_transform(signal, period, problem.assumptions)
    loop = HeldLoop(plant, controller, source, period, problem.assumptions)
    exact, ripple = transforms_between(loop, delayed), find_ripple(loop, periods)
    working = replace(
        exact,
        answer=Fields(**exact.answer, **ripple.working.answer),
        steps=(*exact.steps, *ripple.working.steps),
        conditions=distinct((*conditions, *exact.conditions)),
        notes=(*exact.notes, *ripple.working.notes),
    )
    given = Loop(plant, controller.given, period, signal)
    certificate = certify_between(given, m, working, problem.assumptions.facts, delayed)
    certify_peaks(working.result, period, ripple.periods, ripple.side, delayed)
    labels = {
        "transform": label("Y", z, m),
        "samples": label("Y", z),
        "control": label("U", z),
        "output": label("y", (k + m) * period),
    }
    is_tabled = any(step.rule == "coefficients" for whole in exact.steps for step in whole.walk())
    summary = Text("The coefficients in {} are tabled in step 2.", labels["transform"]) if is_tabled else None
    return problem.solved(
        "The output between the samples", working, certificate, labels, variable=z, summary=summary
    )


def _is_delayed(convention: str) -> bool:
    return choice(convention, _CONVENTIONS, "convention") == "delay"
