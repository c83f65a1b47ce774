"""The time response g(t) of a Laplace transform, and the z-transform of its samples.

Both come from the matrix exponential, so no pole is ever found. At a jump g is right-continuous.
"""

from collections.abc import Callable

from flint import acb, arb

from zderive.common.errors import NotApplicableError
from zderive.numeric.systems import System, Term, nearest_integer, realise, shifted, whole_number

Transform = Callable[[acb], acb]


def time_response(system: System, time: arb) -> acb:
    """g(t) = Σ C e^(A(t - λ)) B over the terms whose delay λ has passed, leaving out impulses."""
    total = acb(0)
    for part in system:
        elapsed = time - part.delay
        if not elapsed < 0:
            model = realise(part)
            total += (model.C * model.transition(elapsed) * model.B)[0, 0]
    return total


def sampled_transform(system: System, period: arb, offset: arb | int = 0) -> Transform:
    """The function z ↦ Σ g((k + offset) T) z^-k, summed over k ≥ 0 and continued to all z.

    As in the tables, an impulse at a sampling instant counts as a unit pulse: Z{1} = 1.
    """
    parts = [_sampled_term(part, period, offset) for part in system]
    return lambda z: sum((part(z) for part in parts), acb(0))


def _sampled_term(part: Term, period: arb, offset: arb | int) -> Transform:
    model = realise(part)
    start = part.delay / period - offset
    instant = whole_number(start)
    first = max(0, nearest_integer(start.ceil()) if instant is None else instant)
    if first == instant:
        state, pulse = model.B, model.D
    elif model.D.is_zero() or start < 0:
        state, pulse = model.transition((first - start) * period) * model.B, acb(0)
    else:
        raise NotApplicableError("an impulse between sampling instants has no z-transform")
    transition = model.transition(period)
    return lambda z: (pulse + z * (model.C * shifted(transition, z).solve(state))[0, 0]) / z**first
