"""Checks of the modified transform against state space, and of a loop's against its simulation."""

from collections.abc import Callable, Sequence

import sympy as sp
from flint import acb, arb, ctx

from zderive.common.balls import Evaluator
from zderive.common.errors import CheckError
from zderive.common.symbols import k, s, t, z
from zderive.numeric.analysis.responses import sampled_transform, time_response
from zderive.numeric.analysis.simulation import Loop, Rounding, Samples, Simulation, signal_samples
from zderive.numeric.systems import read_system
from zderive.numeric.transforms.ripple import PRECISION, Point
from zderive.proofs.certificate import Certificate
from zderive.proofs.sampling import DIGITS, Route, agree
from zderive.symbolic.algebra.rational import degrees
from zderive.symbolic.systems.modes.delays import split_delays
from zderive.symbolic.transforms.intersample.modified import cases_of
from zderive.symbolic.working import Working

_SIMULATION = "a simulation of the continuous plant under the hold"
_EXTRA_SAMPLES = 8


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

    def route(evaluator: Evaluator) -> Callable[[acb], acb]:
        system = read_system(response, "s", evaluator)
        samples = sampled_transform(system, evaluator(period).real, evaluator(offset).real)
        return lambda point: samples(point) / point ** int(delayed)

    cases = cases_of(working.spelled_out(working.answer, kept_too=True))
    conditions = working.spelled_out((*working.conditions, *facts), kept_too=True)
    for value, case in cases:
        certificate = agree(
            value,
            route,
            "the state-space route (matrix exponential)",
            period=period,
            conditions=(*conditions, case),
            involving=(transform.free_symbols | offset.free_symbols) - {s},
        )
    return Certificate("checked", certificate.detail + " in each case" * (len(cases) > 1))


def certify_between(
    loop: Loop, offset: sp.Expr, working: Working, facts: Sequence[sp.Basic] = (), delayed: bool = True
) -> Certificate:
    """Check the series of the answer's transforms, and its closed form, against the simulated loop."""
    answer = working.spelled_out(working.answer, kept_too=True)
    conditions = working.spelled_out((*working.conditions, *facts), kept_too=True)
    outputs = cases_of(answer.output) if answer.output is not None else None
    for place, (value, case) in enumerate(cases_of(answer.transform)):
        claims = [
            answer.samples,
            answer.control,
            value * z ** int(delayed),
            *([outputs[place][0]] if outputs else []),
        ]
        count = 2 * max(0, degrees(value, z)[1]) + _EXTRA_SAMPLES

        def claimed(evaluator: Evaluator, claims: list[sp.Expr] = claims) -> list[Samples]:
            readers = (_series, _series, _series, signal_samples)
            return [read(claim, loop.period, evaluator) for read, claim in zip(readers, claims, strict=False)]

        def simulated(evaluator: Evaluator, wanted: int = len(claims)) -> list[Samples]:
            run = Simulation(loop, evaluator, rigorous=True)
            between = run.outputs(evaluator(offset).real)
            return [run.outputs(), run.control, between, between][:wanted]

        trees = (loop.plant, loop.controller, loop.reference, offset, *claims)
        agree(
            _summed(claimed, count),
            _summed(simulated, count),
            _SIMULATION,
            variable=None,
            period=loop.period,
            conditions=(*conditions, case),
            involving={x for tree in trees for x in tree.free_symbols} - {s, z, t, k},
        )
    return Certificate("checked", f"agrees to {DIGITS} digits with {_SIMULATION}, over {count} periods")


def _series(transform: sp.Expr, period: sp.Expr, evaluator: Evaluator, rounding: Rounding = arb) -> Samples:
    if transform.has(z):
        return signal_samples(transform, period, evaluator, rounding)
    return lambda index: evaluator(transform).real * int(index == 0)


def _summed(sequences: Callable[[Evaluator], list[Samples]], count: int) -> Route:
    """One number from the first samples of several sequences, each with a weight of its own."""

    def route(evaluator: Evaluator) -> Callable[[acb], acb]:
        found = enumerate(sequences(evaluator), start=1)
        total = sum((acb(0, n * (i + 1)).exp() * f(i) / n for n, f in found for i in range(count)), acb(0))
        return lambda point: total

    return route


def certify_peak(transform: sp.Expr, offset: sp.Symbol, period: sp.Expr, peak: Point, delayed: bool) -> None:
    """Check a simulated peak against the series of Y(z, m)."""
    with ctx.workprec(2 * PRECISION):
        # Just inside the piece, so that the right case is taken at either end of it.
        inside = peak.offset.mid() + arb(2) ** -150 * (-1 if peak.before else 1)
        evaluator = Evaluator({offset.name: inside})
        value = next(value for value, case in cases_of(transform) if _holds(case, evaluator))
        found = _series(value, period, evaluator, arb.mid)(peak.sample + delayed)
        if not abs(found - peak.value) <= (1 + abs(peak.value)) * arb(10) ** -DIGITS:
            raise CheckError(
                f"the simulated peak {peak.value.str(10)} is not the closed form's {found.str(10)}"
            )


def _holds(case: sp.Basic, evaluator: Evaluator) -> bool:
    bounds = (bound for bound in sp.And.make_args(case) if bound is not sp.true)
    return all(evaluator(bound.gts).real > evaluator(bound.lts).real for bound in bounds)
