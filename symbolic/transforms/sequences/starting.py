"""From whatever initial values were given to those that the one-sided transform needs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy as sp

from zderive.common.errors import InputError, LimitError, NotApplicableError
from zderive.common.limits import MAX_DEGREE
from zderive.common.notation import label
from zderive.common.symbols import k, step
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import nonzero
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.transforms.sequences.equations import Recurrence
from zderive.symbolic.working import Text


@dataclass(frozen=True)
class Input:
    """`sequence` from k = 0; before that, zero but for the values in `past`."""

    sequence: sp.Expr
    past: Mapping[int, sp.Expr]

    def sample(self, index: sp.Expr) -> sp.Expr:
        """The value at any integer."""
        if index.is_negative:
            return self.past.get(int(index), sp.S.Zero)
        return self.sequence.xreplace({k: index}) * step(index)


@dataclass(frozen=True)
class Start:
    """The equation holds from k = `first`. `values` has the output from `first` plus the lowest shift on."""

    first: int
    values: Mapping[int, sp.Expr]
    conditions: tuple[sp.Basic, ...] = ()
    notes: tuple[Text | str, ...] = ()
    is_at_rest: bool = False  # if so, a term in k acts only from k = 0, as an input does


def listed(name: str, values: Mapping[int, sp.Expr]) -> Text:
    """y(0) = 1, y(1) = 0."""
    equations = [sp.Eq(label(name, sp.Integer(n)), values[n], evaluate=False) for n in sorted(values)]
    return Text(", ".join(["{}"] * len(equations)), *equations)


def at_rest(recurrence: Recurrence, inputs: Mapping[str, Input]) -> Start:
    """The output is zero until the right side first acts."""
    advances = [int(shift) for taps in recurrence.inputs.values() for shift in taps if shift.is_Integer]
    earliest = min([0, *(n for signal in inputs.values() for n in signal.past)])
    first = min(earliest - max([0, *advances]), -recurrence.lowest, 0)
    zeros = {first + n: sp.S.Zero for n in range(recurrence.lowest, recurrence.highest)}
    note = "No initial values were given, so the system starts from rest."
    gated = replace(recurrence, forcing=sp.Piecewise((recurrence.forcing, k >= 0), (0, True)))
    values = _marched(gated, inputs, zeros, first, _last_needed(recurrence, first))
    return Start(first, values, notes=(note,) if zeros else (), is_at_rest=True)


def frame(recurrence: Recurrence, first: int) -> int:
    """The shift of k after which the equation holds for k ≥ 0 and ties in y(0)."""
    return max(first, min(0, -recurrence.lowest), -recurrence.highest)


def _last_needed(recurrence: Recurrence, first: int) -> int:
    return frame(recurrence, first) + recurrence.highest - 1


def started(
    recurrence: Recurrence,
    inputs: Mapping[str, Input],
    given: Mapping[int, sp.Expr],
    assumptions: Assumptions,
) -> Start:
    """The equation is taken to hold from the earliest k that the given values reach.

    Values before k = 0 that are left out are zero. Any n values will do for order n, and further
    ones must agree with them.
    """
    name, lowest, highest = recurrence.output, recurrence.lowest, recurrence.highest
    order, given, notes = highest - lowest, dict(given), []
    if max(max(given), 0) - min(min(given), 0) > 2 * MAX_DEGREE:
        raise LimitError(f"initial values may span at most {2 * MAX_DEGREE} samples")
    if all(n in given for n in range(lowest, highest)):
        unused = {n: given.pop(n) for n in sorted(given) if n < min(lowest, 0)}
        notes += [Text("{} has no effect from k = 0 on.", listed(name, unused))] if unused else []
    if len(given) < order and (lowest < 0 or min(given) < 0):
        end = max(given) + 1 if min(given) >= 0 else max(0, max(given) + 1)
        missing = [n for n in range(end - order, 0) if n not in given][: order - len(given)]
        zeros = dict.fromkeys(missing, sp.S.Zero)
        notes += (
            [Text("Values that were not given are taken as zero: {}.", listed(name, zeros))] if zeros else []
        )
        given |= zeros
    if len(given) < order:
        begin = min(given)
        wanted = [n for n in range(begin, begin + order) if n not in given][: order - len(given)]
        raise InputError(
            f"an equation of order {order} needs {order} initial values: give "
            f"{', '.join(f'{name}({n})' for n in wanted)} too, as a number or a parameter"
        )
    origin = min([0, *given]) if order else min([0, *given, lowest])
    unknowns = {origin + n: sp.Dummy() for n in range(order)}
    first = origin - lowest
    values = _marched(recurrence, inputs, unknowns, first, max([*given, _last_needed(recurrence, first)]))
    solution, conditions = _fitted(name, values, given, list(unknowns.values()), assumptions)
    values = {n: given[n] if n in given else tidy(value.xreplace(solution)) for n, value in values.items()}
    return Start(first, values, tuple(conditions), tuple(notes))


def _marched(
    recurrence: Recurrence, inputs: Mapping[str, Input], start: Mapping[int, sp.Expr], first: int, last: int
) -> dict[int, sp.Expr]:
    values, highest = dict(start), recurrence.highest
    for index in range(first, last - highest + 1):
        past = sp.Add(*(a * values[index + i] for i, a in recurrence.taps.items() if i != highest))
        driven = (
            b * inputs[name].sample(index + j)
            for name, taps in recurrence.inputs.items()
            for j, b in taps.items()
        )
        sample = sp.Add(*driven, recurrence.forcing.xreplace({k: sp.Integer(index)}))
        if sample.has(sp.zoo, sp.nan):
            raise InputError(f"the right side is undefined at k = {index}")
        values[index + highest] = tidy((sample - past) / recurrence.taps[highest])
    return values


def _fitted(
    name: str,
    values: Mapping[int, sp.Expr],
    given: Mapping[int, sp.Expr],
    unknowns: list[sp.Symbol],
    assumptions: Assumptions,
) -> tuple[dict[sp.Symbol, sp.Expr], list[sp.Basic]]:
    """Eliminate the unknown first values, one for each given value."""
    solution: dict[sp.Symbol, sp.Expr] = {}
    conditions: list[sp.Basic] = []
    for index in sorted(given):
        value = values[index].xreplace(solution)
        slopes = ((x, tidy(value.diff(x))) for x in unknowns if value.has(x))
        unknown, slope = next(((x, slope) for x, slope in slopes if not is_zero(slope)), (None, None))
        if unknown is not None:
            found = tidy((given[index] - value.xreplace({unknown: sp.S.Zero})) / slope)
            solution = {x: known.xreplace({unknown: found}) for x, known in solution.items()} | {
                unknown: found
            }
            conditions += nonzero(slope, assumptions)
        elif not is_zero(value - given[index]):
            raise NotApplicableError(
                f"the initial values are inconsistent: the equation gives {name}({index}) = {tidy(value)}, "
                f"not {given[index]}"
            )
    if len(solution) < len(unknowns):
        raise NotApplicableError("these initial values do not determine the solution; give consecutive ones")
    return solution, conditions
