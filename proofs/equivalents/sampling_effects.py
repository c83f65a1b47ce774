"""Checks of mapping rules, specifications, aliases, holds and resampling."""

from collections.abc import Callable
from itertools import product

import sympy as sp
from flint import acb, arb, ctx

from zderive.common.balls import Evaluator
from zderive.common.errors import CheckError
from zderive.common.symbols import s, z
from zderive.numeric.analysis.responses import time_response
from zderive.numeric.equivalents.equivalents import equivalent
from zderive.numeric.equivalents.holds import hold_transform
from zderive.numeric.systems import term
from zderive.proofs.certificate import Certificate
from zderive.proofs.entries import agree_entrywise
from zderive.proofs.parameters import Conditions, conditions_of, sample_values
from zderive.proofs.sampling import agree
from zderive.symbolic.working import Working

_GRID = (-3.1, -2.03, -1.97, -1.02, -0.6, -0.03, 0.02, 0.55, 0.97, 1.03, 1.98, 2.02, 3.3)


def _gap(inequality: sp.Basic, evaluator: Evaluator) -> acb:
    """Positive where an inequality holds."""
    return evaluator(inequality.gts) - evaluator(inequality.lts)


def certify_rule(method: str, period: sp.Expr, working: Working, facts: Conditions = ()) -> Certificate:
    """Check the substitution against the numeric integrator, and the regions on a grid of points."""
    result = working.result

    def rule(evaluator: Evaluator) -> Callable[[acb], acb]:
        return equivalent((term([0, 1]),), evaluator(period).real, method)

    def on_circle(evaluator: Evaluator) -> list[acb]:
        return [rule(evaluator)((acb(0, 1) * evaluator(sp.Symbol("omega") * period)).exp())]

    description = "the integration rule applied numerically"
    certificate = agree(result.s, rule, description, period=period, conditions=facts)
    agree(result.z.xreplace({s: result.s}), z, "the inverse of the rule", period=period, conditions=facts)
    agree_entrywise([result.warping], on_circle, description, period=period, conditions=facts)
    with ctx.workprec(128):
        evaluator, is_kept = Evaluator(sample_values([], facts, period, count=1)[0]), True
        for real, imaginary in product(_GRID, (0.01, 0.45, 0.9, 1.1)):
            pole = acb(real, imaginary) / evaluator(period)
            here = evaluator.at("s", pole)
            image = here(result.z)
            is_stable = bool(abs(image) < 1)
            found = (_gap(result.image, evaluator.at("z", image)), _gap(result.stable_poles, here))
            if [bool(gap.real > 0) for gap in found] != [real < 0, is_stable]:
                raise CheckError(f"a region is wrong at s = {pole.str(4, radius=False)}")
            is_kept &= is_stable or real > 0
    if is_kept != result.keeps_stability:
        raise CheckError("the verdict on stability disagrees with the mapped points")
    return Certificate("checked", f"{certificate.detail}, and the regions hold on a grid of points")


def certify_specifications(
    overshoot: sp.Expr | None,
    settling_time: sp.Expr | None,
    rise_time: sp.Expr | None,
    tolerance: sp.Expr,
    period: sp.Expr,
    working: Working,
    facts: Conditions = (),
) -> Certificate:
    """Check that systems at the limits just meet the specifications, with poles on the region's edges."""
    result = working.result
    edges = [edge for edge in sp.And.make_args(result.region) if not isinstance(edge, sp.Eq)]
    wanted = [overshoot, None if settling_time is None else tolerance, rise_time]

    def measured(evaluator: Evaluator) -> list[acb]:
        step, values, poles = evaluator(period), [], []
        if overshoot is not None:
            zeta = evaluator(result.zeta)
            damped = (1 - zeta**2).sqrt()
            response = (term([1], [0, 1, 2 * zeta, 1]),)
            values.append(damped if overshoot == 0 else time_response(response, arb.pi() / damped.real) - 1)
            poles += [] if overshoot == 0 else [acb(0, 1) * damped - zeta]
        if settling_time is not None:
            sigma = evaluator(result.sigma)
            values.append(time_response((term([1], [sigma, 1]),), evaluator(settling_time).real))
            poles.append(acb(0, 0.7) - sigma * step)
        if rise_time is not None:
            values.append(acb(18) / 10 / evaluator(result.wn))
            poles.append(evaluator(result.wn) * step * acb(0, 2).exp())
        places = [evaluator.at("r", pole.real.exp()).at("theta", pole.imag) for pole in poles]
        for place in places:  # each of these poles lies on one of the edges
            gaps = [_gap(edge, place) for edge in edges]
            values.append(min(gaps, key=lambda gap: abs(gap).lower()))
        return values + ([] if settling_time is None else [(-sigma * step).exp()])

    claimed = [*(x for x in wanted if x is not None), *[sp.S.Zero] * len(edges)]
    return agree_entrywise(
        claimed + ([] if settling_time is None else [result.radius]),
        measured,
        "the responses of systems at the limits (the rise time is a rule of thumb)"
        if rise_time is not None
        else "the responses of systems at the limits",
        period=period,
        conditions=conditions_of(working, facts),
        involving=[period, *([] if settling_time is None else [settling_time])],
    )


def certify_aliases(
    frequency: sp.Expr, period: sp.Expr, turn: sp.Expr, working: Working, facts: Conditions = ()
) -> Certificate:
    """Check that each alias turns as far in one period, and that the apparent one is the slowest."""
    result = working.result

    def angle(value: sp.Expr, evaluator: Evaluator) -> acb:
        return 2 * acb.pi() * evaluator(value * period / turn)

    def mismatches(evaluator: Evaluator) -> list[acb]:
        given, apparent = angle(frequency, evaluator), angle(result.apparent, evaluator)
        if apparent.real < 0 or apparent.real > arb.pi():
            raise CheckError("the apparent frequency is not between 0 and the Nyquist frequency")
        turns = [(acb(0, 1) * (angle(alias, evaluator) - given)).exp() - 1 for alias in result.aliases]
        return [*turns, apparent.cos() - given.cos(), angle(result.nyquist, evaluator) - acb.pi()]

    zeros = [sp.S.Zero] * (len(result.aliases) + 2)
    description = "the samples of the given sinusoid"
    return agree_entrywise(
        zeros, mismatches, description, period=period, conditions=facts, involving=[frequency, period]
    )


def certify_hold(
    method: str, period: sp.Expr, frequency: sp.Expr, working: Working, facts: Conditions = ()
) -> Certificate:
    """Check the transfer function, the magnitude and the phase against the integral of the pulse."""
    result, description = working.result, "the integral of the hold's pulse"

    def transform(evaluator: Evaluator) -> Callable[[acb], acb]:
        return lambda point: hold_transform(method, evaluator(period), point)

    def response(evaluator: Evaluator) -> list[acb]:
        value = transform(evaluator)(evaluator(sp.I * frequency))
        return [acb(abs(value)), value]

    agree(result.transfer, transform, description, variable=s, period=period, conditions=facts)
    return agree_entrywise(
        [result.magnitude, result.magnitude * sp.exp(sp.I * (result.phase or 0))],
        response,
        description,
        period=period,
        conditions=conditions_of(working, facts),
        involving=[frequency],
    )


def certify_lag(
    frequency: sp.Expr, period: sp.Expr, margin: sp.Expr | None, working: Working, facts: Conditions = ()
) -> Certificate:
    """Check the delay and the lag against the phase of the zero-order hold."""
    result = working.result

    def measured(evaluator: Evaluator) -> list[acb]:
        point = evaluator(sp.I * frequency)
        radians = -acb(hold_transform("zoh", evaluator(period), point).arg())
        delay, degrees = radians / point.imag, radians * 180 / acb.pi()
        remaining = [] if margin is None else [evaluator(margin) - degrees]
        return [delay, degrees, 1 / (1 + delay * point), *remaining]

    claimed = [result.delay, result.lag, result.model.xreplace({s: sp.I * frequency})]
    return agree_entrywise(
        claimed + ([] if margin is None else [result.phase_margin]),
        measured,
        "the phase of the integral of the hold's pulse",
        period=period,
        conditions=conditions_of(working, facts),
    )


def certify_slowed(discrete: sp.Expr, multiple: int, working: Working, facts: Conditions = ()) -> Certificate:
    """Check that the new step response is every Nth sample of the old one."""

    def decimated(evaluator: Evaluator) -> Callable[[acb], acb]:
        def value(point: acb) -> acb:
            roots = [((point.log() + acb(0, 2 * n) * acb.pi()) / multiple).exp() for n in range(multiple)]
            total = sum((evaluator.at("z", x)(discrete) / (1 - 1 / x) for x in roots), acb(0))
            return (1 - 1 / point) * total / multiple

        return value

    description = "the old step response, taken at the new samples,"
    conditions = conditions_of(working, facts)
    return agree(working.result, decimated, description, conditions=conditions, involving=[discrete])
