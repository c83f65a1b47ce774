"""Checks of the modified transform against state space, and of a loop's against its simulation."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

import sympy as sp
from flint import acb, arb, ctx

from zderive.common.balls import Evaluator, with_rising_precision
from zderive.common.errors import CheckError
from zderive.common.notation import Fields
from zderive.common.symbols import delta, k, m, s, t, z
from zderive.numeric.analysis.responses import time_response
from zderive.numeric.analysis.simulation import Loop, Samples, Simulation, signal_samples
from zderive.numeric.systems import read_system
from zderive.numeric.transforms.sequences import laurent_samples
from zderive.proofs.certificate import Certificate
from zderive.proofs.parameters import conditions_of
from zderive.proofs.sampling import DIGITS, agree
from zderive.proofs.transforms.sequences import certify_sampled
from zderive.symbolic.algebra.rational import degrees
from zderive.symbolic.analysis.responses.search import RESOLUTION
from zderive.symbolic.systems.delays import split_delays
from zderive.symbolic.transforms.intersample.modified import cases_of
from zderive.symbolic.working import Working

_SIMULATION = "a simulation of the continuous plant under the hold"
_EXTRA_SAMPLES = 8
_BITS, _CLOSE, _SWEPT = 224, 1e-18, 8
_BESIDE = sp.Rational(1, 10**26)


def certify_laplace(signal: sp.Expr, transform: sp.Expr, period: sp.Expr, facts: Sequence[sp.Basic]) -> None:
    """Check that a transform has this signal, at some instants after each of its dead times."""

    def response(evaluator: Evaluator) -> Callable[[acb], acb]:
        system = read_system(transform, "s", evaluator)
        return lambda time: 1 + time_response(system, time.real)

    instants = [delay + sp.Rational(n, 97) for delay in split_delays(transform) for n in (13, 59, 151)]
    # Adding 1 lets a signal that has ended be compared without first proving that it is zero.
    agree(
        response, 1 + signal, "the given signal", variable=t, period=period, conditions=facts, points=instants
    )


def certify_modified(
    transform: sp.Expr,
    period: sp.Expr,
    offset: sp.Expr,
    working: Working,
    facts: Sequence[sp.Basic] = (),
    hold: str | None = None,
    delayed: bool = True,
) -> Certificate:
    """Check each case of the answer against the samples of the response to the hold's own pulse."""
    box = (1 - sp.exp(-period * s)) / s
    response = transform * {None: 1, "zoh": box, "causal_foh": (period * s + 1) * box**2 / period}[hold]
    cases = cases_of(working.spelled_out(working.answer, kept_too=True))
    for value, case in cases:
        advanced = replace(working, answer=value * z ** int(delayed))
        certificate = certify_sampled(response, period, advanced, (*facts, case), offset)
    return Certificate("checked", certificate.detail + " in each case" * (len(cases) > 1))


def certify_between(
    loop: Loop, offset: sp.Expr, working: Working, facts: Sequence[sp.Basic] = (), delayed: bool = True
) -> Certificate:
    """Check the series of the answer's transforms, and its closed form, against the simulated loop."""
    answer = working.spelled_out(working.answer, kept_too=True)
    conditions = conditions_of(working, facts)
    outputs = cases_of(answer.output) if answer.output is not None else None
    for place, (value, case) in enumerate(cases_of(answer.transform)):
        transforms = (answer.samples, answer.control, value * z ** int(delayed))
        closed_forms = (outputs[place][0],) if outputs else ()
        count = 2 * max(0, degrees(value, z)[1]) + _EXTRA_SAMPLES
        trees = (loop.plant, loop.controller, loop.reference, offset, *transforms, *closed_forms)
        agree(
            partial(_claimed_samples, transforms, closed_forms, loop.period, count),
            partial(_simulated_samples, loop, offset, 1 + len(closed_forms), count),
            _SIMULATION,
            variable=None,
            period=loop.period,
            conditions=(*conditions, case),
            involving={x for tree in trees for x in tree.free_symbols} - {s, z, t, k},
        )
    return Certificate("checked", f"agrees to {DIGITS} digits with {_SIMULATION}, over {count} periods")


def _claimed_samples(
    transforms: Sequence[sp.Expr], formulas: Sequence[sp.Expr], period: sp.Expr, count: int, given: Evaluator
) -> list[acb]:
    signals = [*(x if x.has(z) else x * delta(k) for x in transforms), *formulas]
    return [acb(x) for signal in signals for x in map(signal_samples(signal, period, given), range(count))]


def _simulated_samples(loop: Loop, offset: sp.Expr, repeats: int, count: int, given: Evaluator) -> list[acb]:
    """The output at the samples, the control, and `repeats` times the output between the samples."""
    run = Simulation(loop, given, rigorous=True)
    signals = [run.outputs(), run.control, *[run.outputs(given(offset).real)] * repeats]
    return [acb(signal(index)) for signal in signals for index in range(count)]


def certify_peaks(answer: Fields, period: sp.Expr, periods: int, side: int, delayed: bool) -> None:
    """The series of Y(z, m) takes the peaks at their times, and a sweep of `periods` passes neither."""

    @cache
    def output(offset: sp.Rational, precision: int) -> Samples:
        value = next(value for value, case in cases_of(answer.transform) if case.xreplace({m: offset}))
        samples = laurent_samples(read_system(value, "z", Evaluator({m.name: offset})))
        return lambda index: side * samples(index + delayed).real

    def at(instant: sp.Rational) -> arb:
        found = output(instant % 1, ctx.prec)(int(instant // 1))
        if not found.rad() < _CLOSE**2 * (1 + abs(found)):
            raise ZeroDivisionError("the precision is too low")
        return found

    def check(peak: sp.Expr, time: sp.Expr, swept: sp.Rational) -> None:
        top = side * Evaluator()(peak).real
        if time is not sp.oo:
            # A time in decimals is probed on each side, since the output may jump there.
            instant = sp.Rational((time / period).n(2 * DIGITS)) if time.is_Float else time / period
            near = [instant * (1 + gap * _BESIDE) for gap in ((1, -1) if swept else (0,))]
            if not any(abs(at(x) - top) < _CLOSE * (1 + abs(top)) for x in near):
                raise CheckError(f"the peak {peak.n(10)} is not reached at its time")
        if any(
            at(n * periods // _SWEPT + swept) > top + 2 * RESOLUTION * (1 + abs(top)) for n in range(_SWEPT)
        ):
            raise CheckError(f"the output passes its peak {peak.n(10)}")

    def both() -> None:
        check(answer.peak, answer.peak_time, sp.Rational(53, 101))
        check(answer.sampled_peak, answer.sampled_peak_time, sp.S.Zero)

    if answer.peak is not None:
        with_rising_precision(both, _BITS, "the output cannot be evaluated closely enough to check its peak")
