"""How long to simulate a loop, and the table and figures of a run."""

import math
from collections.abc import Sequence

import sympy as sp
from flint import arb

from zderive.common.decimals import decimal
from zderive.common.notation import Fields, label
from zderive.common.symbols import k, t
from zderive.symbolic.algebra.digits import SHOWN_DIGITS
from zderive.symbolic.systems.delays import ceiling, split_delays
from zderive.symbolic.working import Step, Table, Text, Working

_DEFAULT_PERIODS = 20  # after the dead time
_MAX_ROWS = 40
_DIGITS = 15


def default_periods(period: sp.Expr, *parts: sp.Expr | None) -> int:
    """Some periods past the two longest dead times."""
    delays = [delay for part in parts if part is not None for delay in split_delays(part)]
    return _DEFAULT_PERIODS + sum(sorted(int(ceiling(delay / period)) for delay in delays)[-2:])


def run_report(
    reference: list[arb],
    control: list[arb],
    output: list[arb],
    points: int,
    period: sp.Expr,
    limits: Sequence[sp.Expr],
) -> Working:
    """From signals with `points` entries in each period."""
    stride, half = math.ceil((len(output) - 1) / points / _MAX_ROWS), points // 2
    size = max(abs(value.mid()) for value in (*output, *control, *reference))

    def cell(value: arb, digits: int = SHOWN_DIGITS) -> sp.Expr:
        # What is left of an exact cancellation is not a value.
        return sp.S.Zero if abs(value) < min(size, arb(1)) * 1e-40 else decimal(value.mid(), digits)

    rows = tuple(
        (
            sp.Integer(i // points),
            i // points * period,
            *(cell(signal[i]) for signal in (reference, control, output)),
            *([cell(output[i + half]) if i + half < len(output) else None] if half else []),
        )
        for i in range(0, len(output), points * stride)
    )
    between = [label("y", t + sp.Rational(half, points) * period)] if half else []
    table = Table((k, t, *(label(name, t) for name in "ruy"), *between), rows)
    thinned = Text(" One sample in {} is shown.", sp.Integer(stride)) if stride > 1 else ""
    extremes = {
        f"{word}_{name}": cell(extreme(map(arb.mid, signal)), _DIGITS)
        for name, signal in (("output", output), ("control", control))
        for word, extreme in (("largest", max), ("least", min))
    }
    bounds = [float(x) for x in limits]
    limited = sum(float(u) in bounds for u in control[::points])
    notes = [Text("The control is at a limit in {} of the samples.", sp.Integer(limited))] if limited else []
    step = Step("simulate", Text("Run the loop from rest.{}", thinned), table=table)
    return Working(Fields(final_output=cell(output[-1], _DIGITS), **extremes), (step,), notes=tuple(notes))
