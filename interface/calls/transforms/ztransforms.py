"""The z-transform and its inverse."""

from dataclasses import replace

import sympy as sp

from zderive.calling.operation import Facts, Maths, choice, operation
from zderive.calling.problem import Problem
from zderive.calls.arguments.signals import (
    Signal,
    period_if_needed,
    read_formula,
    read_signal,
    read_transform,
)
from zderive.common.errors import InputError, NotApplicableError
from zderive.common.notation import label
from zderive.common.symbols import k, s, t, w, z
from zderive.proofs.parameters import conditions_of
from zderive.proofs.transforms import sequences as proofs
from zderive.results.derivation import Derivation
from zderive.results.quantity import Quantity
from zderive.symbolic.reading.objects import exact
from zderive.symbolic.transforms.sequences import limits
from zderive.symbolic.transforms.sequences.forward import (
    extended,
    has_early_edge,
    transform_laplace,
    transform_sequence,
)
from zderive.symbolic.transforms.sequences.methods import METHODS, inverse_transform
from zderive.symbolic.transforms.sequences.regions import NEAR_ORIGIN, UNIT_CIRCLE, Region, read_region
from zderive.symbolic.transforms.sequences.responses import convolution
from zderive.symbolic.working import Step, Text, Working, leaves

__all__ = ["convolve", "final_value", "initial_value", "inverse_ztransform", "sum_of_squares", "ztransform"]


@operation
def ztransform(
    f: Signal, T: Maths | None = None, *, two_sided: bool | None = None, assume: Facts = None
) -> Derivation:
    """The z-transform of a sequence, time signal or Laplace transform.

    F(z) = Σ f(k) z^-k, with its region of convergence. A signal in t or s is sampled at t = kT,
    with no hold and no factor T. Source: Franklin, Powell and Workman, Digital Control of Dynamic
    Systems, 3rd ed., chapter 4.

    Args:
        f: A formula in k, t or s, or a list of samples from k = 0.
        T: The sample period; by default that of an earlier result, or the symbol T.
        two_sided: Whether samples before k = 0 count. By default they do if f holds abs(k) or a
            part such as step(-k-1) or delta(k+1).
        assume: What is known of the parameters, such as "0 < a < 1".

    Example:
        >>> print(ztransform("k a^k", assume="a > 0").answer())
        For |z| > a:
        F(z) = az/(z - a)^2

        On the command line::

            zderive ztransform "e^(-at) sin(wn t)"
            zderive ztransform "1/(s(s+1))" --T 0.5
            zderive ztransform "(1/2)^|k|"
    """
    problem = Problem(assume)
    period = period_if_needed(problem, T, f)
    typed = read_formula(problem, f, "f", s)
    signal = typed.xreplace({t: k * period})
    assumptions, facts = problem.assumptions, problem.assumptions.facts
    if signal.has(s):
        if two_sided:
            raise InputError("two_sided applies to a sequence or a time signal, not to a Laplace transform")
        found = transform_laplace(signal, period, assumptions)
        working, certificate = found.working, proofs.certify_sampled(signal, period, found.working, facts)
        proofs.certify_region(working, found.region, period, facts)
    else:
        sequence, is_two_sided = extended(signal, assumptions, two_sided)
        found = transform_sequence(sequence, assumptions, is_two_sided)
        working = replace(
            found.working, notes=_side_notes(problem, signal, sequence, two_sided, is_two_sided)
        )
        if typed.has(t):
            sampling = Step(
                "sample", Text("Sample at {}.", sp.Eq(t, k * period)), label("f", k * period), signal
            )
            working = replace(working, steps=(sampling, *working.steps))
        conditions = conditions_of(working, facts)
        certificate = proofs.certify_pair(sequence, working.result, conditions, found.region, is_two_sided)
    summary = Text("For {}:", *found.region.conditions) if found.region.conditions else "For every z:"
    return problem.solved("z-transform", working, certificate, label("F", z), variable=z, summary=summary)


def _side_notes(
    problem: Problem, typed: sp.Expr, taken: sp.Expr, asked: bool | None, is_two_sided: bool
) -> tuple[Text | str, ...]:
    if taken != typed:
        return (Text("A term with no step starts at k = 0, so the sequence is {}.", taken),)
    if asked is None and not is_two_sided and has_early_edge(typed, problem.assumptions):
        return ("The transform is one-sided, so samples before k = 0 are left out; two_sided counts them.",)
    return ()


@operation
def inverse_ztransform(
    F: Maths, roc: str | sp.Basic | None = None, *, method: str = "partial_fractions", assume: Facts = None
) -> Derivation:
    """The sequence f(k) that has a given z-transform.

    The closed form is right at every k ≥ 0, and with a region of convergence at every integer. A pole
    inside the region gives a right-sided mode, and one outside it a left-sided mode. Source: Franklin,
    Powell and Workman, Digital Control of Dynamic Systems, 3rd ed., section 4.6.

    Args:
        F: The transform, in z.
        roc: The region, such as "1/2 < abs(z) < 2", or causal, anticausal or stable. By default it is
            that of an earlier result, or else lies outside all the poles.
        method: The working to show: partial_fractions, long_division or residues.
        assume: What is known of the parameters, such as "0 < a < 1".

    Example:
        >>> print(inverse_ztransform("z/((z-1)(z-0.5))").answer())
        For k ≥ 0:
        f(k) = 2 - 2(0.5)^k

        On the command line::

            zderive inverse-ztransform "z/(z^2 - z + 0.5)" --method long-division
            zderive inverse-ztransform "z/((z-1/2)(z-2))" --roc "1/2<|z|<2" --method residues
    """
    problem, method = Problem(assume), choice(str(method).replace(" ", "_"), METHODS, "method")
    transform = read_transform(problem, F, "F")
    given = _require_transform(problem, F, transform if isinstance(transform, sp.Expr) else transform.given)
    region = _inherited_region(problem, F) if roc is None else _given_region(problem, roc)
    width = region.width_conditions(problem.assumptions) if region else ()
    for condition in region.conditions if region else ():
        problem.show(None, condition)
    working = inverse_transform(transform, problem.assumptions.given(*width), region, method)
    working = replace(working, conditions=(*width, *working.conditions))
    conditions = conditions_of(working, problem.assumptions.facts)
    certificate = proofs.certify_pair(working.result, given, conditions, region, region is not None)
    is_series = any(step.rule == "power-series" for step in working.steps)
    title = f"Inverse z-transform by {'power series' if is_series else METHODS[method]}"
    one_sided = not working.system.is_two_sided
    return problem.solved(title, working, certificate, label("f", k), variable=k, one_sided=one_sided)


def _require_transform(problem: Problem, F: Maths, transform: sp.Expr) -> sp.Expr:
    if transform.has(k):
        raise InputError("F must be a transform, but it holds k; take the ztransform of a sequence first")
    is_sampled = isinstance(F, Quantity) and F.period is not None
    if transform.has(w) and not transform.has(z) and (is_sampled or not transform.has(s)):
        raise InputError("F is a function of w, which has no signal of its own; take it back to z first")
    problem.variable_of(k, k)
    return transform


def _inherited_region(problem: Problem, F: Signal) -> Region | None:
    """The region of an earlier result; None if it reaches infinity, as that of a causal sequence does."""
    conditions = problem.source(F).sealed_conditions if isinstance(F, Quantity) else ()
    region = read_region((exact(c) for c in conditions if exact(c).has(z)), problem.assumptions)
    return None if region.outer == sp.oo else region


def _given_region(problem: Problem, roc: str | sp.Basic) -> Region | None:
    if isinstance(roc, str) and roc.strip().replace("-", "").isalpha():
        word = choice(roc.replace("-", ""), ("causal", "anticausal", "stable"), "region")
        return {"causal": None, "anticausal": NEAR_ORIGIN, "stable": UNIT_CIRCLE}[word]
    return read_region(leaves(problem.value(roc)), problem.assumptions)


def _causal(problem: Problem, F: Maths, sealed: bool = False) -> tuple[sp.Expr, sp.Symbol]:
    transform = _require_transform(problem, F, problem.function(F, "F", z, s, real=False, sealed=sealed))
    if _inherited_region(problem, F) is not None:
        raise NotApplicableError(
            "the theorem is for sequences that start at k = 0, and this one is two-sided"
        )
    return transform, problem.variable_of(transform, z, s)


def _noting_w(working: Working, transform: sp.Expr) -> Working:
    """Beside s, w may be a frequency, as in w/(s^2 + w^2), or a w-plane design used by mistake."""
    if not (transform.has(w) and transform.has(s)):
        return working
    note = Text("{} is taken as a parameter. A design in the w-plane must first be taken back to z.", w)
    return replace(working, notes=(*working.notes, note))


@operation
def initial_value(F: Maths, *, assume: Facts = None) -> Derivation:
    """The first value of a signal, from its transform.

    f(0) = lim F(z) as z → ∞, and f(0+) = lim sF(s) as s → ∞. An improper transform is refused.

    Args:
        F: The transform, in z or s.
        assume: What is known of the parameters.

    Example:
        >>> print(initial_value("(2z + 1)/(z - a)").answer())
        f(0) = 2

        On the command line::

            zderive initial-value "z(z+1)/(2z^2 - z + 1)"
    """
    problem = Problem(assume)
    transform, variable = _causal(problem, F)
    working = _noting_w(limits.initial_value(transform, variable, problem.assumptions), transform)
    certificate = proofs.certify_initial(transform, variable, working, problem.assumptions.facts)
    return problem.solved("Initial value", working, certificate, label("f", sp.S.Zero), discrete=False)


@operation
def final_value(F: Maths, *, assume: Facts = None) -> Derivation:
    """The value at which a signal settles, from its transform.

    f(∞) = lim (z - 1)F(z) as z → 1, or lim sF(s) as s → 0, if every other pole is stable. Otherwise
    the call is refused, naming the pole; with parameters, stability is a stated condition. Source:
    Franklin, Powell and Workman, Digital Control of Dynamic Systems, 3rd ed., section 4.6.

    Args:
        F: The transform, in z or s.
        assume: What is known of the parameters.

    Example:
        >>> settled = final_value("z/((z-1)(z-a))")
        >>> print(settled.answer())
        f(∞) = 1/(1 - a)
        >>> settled.conditions
        ((a > -1) & (a < 1),)

        On the command line::

            zderive final-value "0.15z/(z^2 - 1.95z + 0.95)"
            zderive final-value "K/(s(s^2 + 2s + K))"
    """
    problem = Problem(assume)
    transform, variable = _causal(problem, F, sealed=True)
    working, lowest = limits.final_value(transform, variable, problem.assumptions)
    working = _noting_w(working, transform)
    certificate = proofs.certify_final(lowest, variable, working, problem.assumptions.facts)
    return problem.solved("Final value", working, certificate, label("f", sp.oo), discrete=False)


@operation
def convolve(f: Signal, g: Signal, *, assume: Facts = None) -> Derivation:
    """The convolution of two sequences, in closed form.

    y(k) = Σ f(i) g(k - i), found as the inverse of F(z)G(z). The sequences are read as by `ztransform`.

    Args:
        f: A formula in k, or a list of samples from k = 0.
        g: Another.
        assume: What is known of the parameters.

    Example:
        >>> print(convolve("a^k", "a^k").answer())
        For k ≥ 0:
        y(k) = (k + 1)a^k

        On the command line::

            zderive convolve "[1, 2, 3]" "[1, 1]"
    """
    problem = Problem(assume)
    period = period_if_needed(problem, None, f, g)
    signals = [read_signal(problem, value, name, period) for name, value in (("f", f), ("g", g))]
    assumptions, facts = problem.assumptions, problem.assumptions.facts
    meant = [extended(signal, assumptions, None) for signal in signals]
    first, second = (transform_sequence(sequence, assumptions, sided) for sequence, sided in meant)
    working, region = convolution(first, second, assumptions)
    if region is None:
        certificate = proofs.certify_convolution(signals[0], signals[1], working, facts)
    else:
        conditions, both = conditions_of(working, facts), first.working.answer * second.working.answer
        for (sequence, sided), found in zip(meant, (first, second), strict=True):
            proofs.certify_pair(sequence, found.working.answer, conditions, found.region, sided)
        certificate = proofs.certify_pair(working.result, both, conditions, region, two_sided=True)
    one_sided = not working.system.is_two_sided
    return problem.solved("Convolution", working, certificate, label("y", k), variable=k, one_sided=one_sided)


@operation
def sum_of_squares(F: Signal, *, assume: Facts = None) -> Derivation:
    """The sum of the squares of a sequence, by Parseval's theorem.

    Σ f(k)^2 = (1/2πj) ∮ F(z) F(1/z) dz/z round the unit circle, for a stable F.

    Args:
        F: The transform in z; or the sequence, as a formula in k or a list.
        assume: What is known of the parameters.

    Example:
        >>> sum_of_squares("z/(z - 1/2)").result
        4/3

        On the command line::

            zderive sum-of-squares "(z + b)/(z - a)"
    """
    problem = Problem(assume)
    signal = read_signal(problem, F, "f", period_if_needed(problem, None, F), z)
    assumptions, facts = problem.assumptions, problem.assumptions.facts
    is_sequence = signal.has(k)
    if extended(signal, assumptions, None)[1] or _inherited_region(problem, F) is not None:
        raise NotApplicableError(
            "the sum runs from k = 0, and this sequence is two-sided; take each side alone"
        )
    steps: tuple[Step, ...] = ()
    transform = signal
    if is_sequence:
        forward = transform_sequence(signal, assumptions).working
        proofs.certify_pair(signal, forward.answer, conditions_of(forward, facts))
        transform, steps = forward.answer, (Step("transform", "Transform f.", label("F", z), forward.answer),)
    working, lowest = limits.sum_of_squares(transform, assumptions)
    certificate = proofs.certify_squares(lowest, working, facts)
    working = replace(working, steps=(*steps, *working.steps))
    return problem.solved("Sum of squares", working, certificate, working.steps[-1].before, discrete=False)
