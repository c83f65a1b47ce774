"""Certify what is derived from a difference equation by running the equation itself."""

from collections.abc import Mapping, Sequence

import sympy as sp
from flint import acb

from zderive.common.balls import Evaluator
from zderive.common.symbols import delta, k
from zderive.numeric.systems import nearest_integer
from zderive.numeric.transforms.sequences import Samples, recursion
from zderive.proofs.certificate import Certificate
from zderive.proofs.parameters import conditions_of
from zderive.proofs.transforms.sequences import agree_on_samples, places, series_of, values_of
from zderive.symbolic.transforms.sequences.equations import Recurrence
from zderive.symbolic.transforms.sequences.solving import Solved
from zderive.symbolic.transforms.sequences.starting import Input, Start
from zderive.symbolic.working import Working

_RUN = 8  # samples compared beyond the order
_DESCRIPTION = "the equation's own recursion"


def _run(recurrence: Recurrence, start: Start, inputs: Mapping[str, Input], evaluator: Evaluator) -> Samples:
    taps = [
        (inputs[name], nearest_integer(evaluator(shift).real), evaluator(b))
        for name, own in recurrence.inputs.items()
        for shift, b in own.items()
    ]

    def sample(signal: Input, index: int) -> acb:
        return (
            evaluator(signal.past.get(index, 0))
            if index < 0
            else values_of(signal.sequence)(evaluator)(index)
        )

    def forcing(index: int) -> acb:
        term = acb(0) if start.is_at_rest and index < 0 else values_of(recurrence.forcing)(evaluator)(index)
        return sum((b * sample(signal, index + shift) for signal, shift, b in taps), term)

    end = start.first + recurrence.highest
    first_values = {n: evaluator(value) for n, value in start.values.items() if n < end}
    return recursion(
        {i: evaluator(a) for i, a in recurrence.taps.items()}, forcing, first_values, start.first
    )


def certify_solution(solved: Solved, inputs: Mapping[str, Input], facts: Sequence[sp.Basic]) -> Certificate:
    """Certify a closed form against the recursion, up to and past every initial value."""
    working, recurrence, start = solved.working, solved.recurrence, solved.start
    signals = [signal.sequence for signal in inputs.values()]
    run = _RUN + max([recurrence.highest - recurrence.lowest, *start.values])
    indices = places([working.result, recurrence.forcing, *signals], run=run)
    past = [value for signal in inputs.values() for value in signal.past.values()]
    return agree_on_samples(
        values_of(working.result),
        lambda evaluator: _run(recurrence, start, inputs, evaluator),
        _DESCRIPTION,
        indices,
        conditions_of(working, facts),
        [working.result, recurrence.equation, *signals, *past, *start.values.values()],
    )


def certify_conversion(
    system: sp.Expr, recurrence: Recurrence, source: str, working: Working, facts: Sequence[sp.Basic]
) -> Certificate:
    """Certify that a transfer function and an equation have the same pulse response."""
    order, shifts = recurrence.highest - recurrence.lowest, list(recurrence.inputs.get(source, ()))
    indices = list(
        {recurrence.highest - j + n: None for j in shifts or [sp.S.Zero] for n in range(-1, 2 * order + _RUN)}
    )
    first = -1 - max([0, *(int(j) for j in shifts if j.is_Integer)]) - abs(recurrence.highest)
    zeros = {first + n: sp.S.Zero for n in range(recurrence.lowest, recurrence.highest)}
    inputs = {name: Input(delta(k) if name == source else sp.S.Zero, {}) for name in recurrence.inputs}
    return agree_on_samples(
        series_of(system, indices),
        lambda evaluator: _run(recurrence, Start(first, zeros), inputs, evaluator),
        f"the pulse response by {_DESCRIPTION}",
        indices,
        conditions_of(working, facts),
        [system, recurrence.equation],
    )
