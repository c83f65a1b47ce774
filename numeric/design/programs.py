"""Run difference equations as a processor would, and move a root by nudging a coefficient.

Both work on the centres of balls: over many samples the radii would grow far faster than the errors.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from flint import acb, acb_poly, arb, ctx

Line = tuple[str, Sequence[tuple[arb, str, int]]]  # signal(k) = Σ weight·other(k - lag)

_NEWTON_STEPS = 5


def run_on_pulse(lines: Sequence[Line], source: str, samples: int) -> Iterator[dict[str, arb]]:
    """Every signal at each sample, from rest. A value that is used before it is computed counts as zero."""
    history: dict[tuple[str, int], arb] = defaultdict(arb, {(source, 0): arb(1)})
    for index in range(samples):
        for signal, terms in lines:
            total = sum((weight * history[other, index - lag] for weight, other, lag in terms), arb(0))
            history[signal, index] = total.mid()
        yield {signal: history[signal, index] for signal, _ in lines}


def root_slope(polynomial: acb_poly, root: acb, power: int) -> acb:
    """The difference quotient of a simple root when the coefficient of z^power is nudged."""
    nudge = arb(2) ** (-ctx.prec // 3)
    moved = polynomial + acb_poly([0] * power + [nudge])
    slope, point = moved.derivative(), root.mid()
    for _ in range(_NEWTON_STEPS):
        point = (point - moved(point) / slope(point)).mid()
    return (point - root.mid()) / nudge
