"""The peak of a held loop's output between the samples, and swings that the samples do not show."""

import math
from itertools import groupby, pairwise
from typing import NamedTuple

import sympy as sp
from flint import arb

from zderive.common.balls import Evaluator, floor_of, with_rising_precision
from zderive.common.decimals import decimal
from zderive.common.limits import MAX_DEGREE
from zderive.common.notation import Fields, label
from zderive.common.symbols import k, m
from zderive.symbolic.algebra.digits import SHOWN_DIGITS
from zderive.symbolic.algebra.factors import without
from zderive.symbolic.algebra.isolation import DIGITS
from zderive.symbolic.analysis.loops.verdicts import stable_when
from zderive.symbolic.analysis.responses.held_loop import HeldLoop
from zderive.symbolic.analysis.responses.held_output import Held
from zderive.symbolic.analysis.responses.held_plant import DIFFERENCE
from zderive.symbolic.analysis.responses.search import Search
from zderive.symbolic.analysis.responses.transients import Mark, Sampled
from zderive.symbolic.working import Step, Table, Text, Working

MAX_PERIODS = 4096
_BITS = 224
_VISIBLE = 0.005  # of the output's size; a smaller swing is not worth a warning
_WATCHED = 16  # periods, past the loop's order, in which swings are always looked for
_LISTED_ROUNDS = 3  # of the loop, each of as many periods as its order
_SETTLED = 1e-7  # of the final value
_TABLE_PERIODS, _TABLE_POINTS = 8, 4
_PEAKS = ("peak", "peak_time", "sampled_peak", "sampled_peak_time")


class Ripple(NamedTuple):
    """The peaks and hidden_oscillation, with what their check needs."""

    working: Working
    periods: int = 0  # that were searched
    side: int = 1  # -1 if the peaks are the lowest values


def find_ripple(loop: HeldLoop, periods: int | None) -> Ripple:
    """Search so many periods or, by default, for ever. With parameters, only the poles can be compared."""
    if not loop.parameters:
        return with_rising_precision(lambda: _ripple(loop, periods), _BITS, "the poles cannot be isolated")
    return Ripple(Working(Fields(**dict.fromkeys(_PEAKS), hidden_oscillation=bool(loop.hidden) or None), ()))


def _final_value(loop: HeldLoop) -> sp.Expr | None:
    """The value at which the output settles, if every mode but a constant one dies away."""
    is_stable = stable_when(without(loop.drive.denominator, DIFFERENCE.numerator), loop.assumptions)
    return (loop.samples * DIFFERENCE).cancelled()(1) if is_stable and not loop.has_lasting_ripple else None


def _quiet_after(loop: HeldLoop, scale: arb) -> int | None:
    """So many periods that the samples of their last half lie well within the overshoot, or have settled."""
    for end in sorted({min(loop.samples.order * 2**n, MAX_PERIODS) for n in range(2, 6)}):
        errors = list(map(float, map(Sampled(loop.samples, scale, True, end, end + 1).at, range(end))))
        if max(map(abs, errors[end // 2 :])) <= max(max(errors) / 4, _SETTLED):
            return end
    return None


def _ripple(loop: HeldLoop, periods: int | None) -> Ripple:
    final, period = _final_value(loop), loop.plant.period
    level, notes = Evaluator()(final or 0).real, list[Text | str]()
    scale, watched = level if final else arb(1), _WATCHED + loop.samples.order
    end = periods or (watched if final is None else math.inf)
    # A dead time brings a mode for each of its periods, so its first rounds are quicker by long division.
    listed, cut_short = int(min(_LISTED_ROUNDS * loop.samples.order, end)), 0
    if loop.drive.order - loop.drive.poles_at(0) > MAX_DEGREE:  # too many poles to find
        if end == math.inf:
            quiet = _quiet_after(loop, scale)
            end, cut_short = (quiet, 0) if quiet else (MAX_PERIODS, MAX_PERIODS)
            text = "In a loop of order above {}, only the first {} periods are searched for the peaks."
            notes += [Text(text, str(MAX_DEGREE), sp.Integer(end))] if quiet else []
        listed = int(max(end, watched)) + _WATCHED
    limit = MAX_PERIODS * (1 if end == math.inf else 8)
    samples = Sampled(loop.samples, scale, final is not None, end, listed)
    sampled = Search(samples, limit)
    # The peak is no lower than that of the samples, nor in the long run than the final value.
    floor = sampled.highest.error if periods else sampled.highest.error.max(arb(0))
    held = Held(loop, scale, final is not None, end, listed, watched, floor)
    searches = Search(held, limit, least=watched), sampled
    searched = min((floor_of(x.marks[-1].time) for x in searches if not x.is_complete), default=cut_short)

    def peak(mark: Mark) -> tuple[sp.Expr, sp.Expr]:
        if mark.error < 0 and not (periods or searched):  # it only creeps up to its final value
            return final, sp.oo
        time = floor_of(mark.time + 0.5) * period
        if not mark.time.contains_integer():
            time = decimal(mark.time * Evaluator()(period).real, DIGITS)
        return decimal(level + scale * mark.error, DIGITS), time

    if swing := _hidden_swing(searches[0].marks, samples, len(held.pieces), float(level / scale)):
        text = "Hidden oscillation: between the samples the output swings by about {}, unseen at them."
        notes.append(Text(text, decimal(abs(scale) * swing, 2)))
    values: list[sp.Expr | None] = [x for search in searches for x in peak(search.highest)]
    if final is None and not periods:
        values = [None] * len(_PEAKS)
        notes.append("The output does not settle, so a peak is looked for only within a given duration.")
    elif values[1] is sp.oo:
        notes.append("The output approaches its final value without passing it.")
    elif searched:
        text = "The output has not settled after {} periods; the peaks are those up to then."
        notes.append(Text(text, sp.Integer(searched)))
    answer = Fields(**dict(zip(_PEAKS, values, strict=True)), hidden_oscillation=bool(loop.hidden or swing))
    working = Working(answer, (_table(loop, held, level, scale),), notes=tuple(notes))
    return Ripple(
        working, searched or periods or floor_of(searches[0].marks[-1].time), -1 if scale < 0 else 1
    )


def _hidden_swing(marks: list[Mark], samples: Sampled, pieces: int, level: float) -> float:
    """A smooth curve passes its samples by an eighth of their second difference, and turns only once."""
    largest = size = 0.0
    for index, within in groupby(marks, key=lambda mark: mark.place // pieces):
        found = list(within)
        row = [float(mark.error) for mark in found]
        size = max(size, *(abs(level + error) for error in row))
        if len(row) > 1 and found[-1] is not marks[-1]:
            near = [float(samples.at(n)) if n >= 0 else -level for n in range(index - 1, index + 3)]
            row += [near[2]] if found[-1].time < index + 1 else []
            bend = max(abs(a - 2 * b + c) for a, b, c in (near[:3], near[1:]))
            beyond = max(max(row) - max(row[0], row[-1]), min(row[0], row[-1]) - min(row))
            turns = [b for a, b, c in zip(row, row[1:], row[2:], strict=False) if (b - a) * (c - b) < 0]
            swing = max([beyond if beyond > bend else 0.0, *(abs(a - b) for a, b in pairwise(turns))])
            largest = max(largest, swing if swing > _VISIBLE * size else 0.0)
    return largest


def _table(loop: HeldLoop, held: Held, level: arb, scale: arb) -> Step:
    """The output at each quarter of the first periods in which it moves."""
    first = max(0, loop.samples.excess - 1)
    offsets = [sp.Rational(n, _TABLE_POINTS) for n in range(_TABLE_POINTS)]
    parts = [Evaluator()(x).real for x in offsets]
    rows = tuple(
        (sp.Integer(n), *(decimal(level + scale * error, SHOWN_DIGITS) for error in held.within(n, parts)))
        for n in range(first, first + _TABLE_PERIODS)
    )
    text = Text("The first values of {} are:", label("y", (k + m) * loop.plant.period))
    return Step("values", text, table=Table((k, *(sp.Eq(m, x) for x in offsets)), rows))
