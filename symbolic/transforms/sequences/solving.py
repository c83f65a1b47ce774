"""Solve a difference equation by the one-sided z-transform."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy as sp

from zderive.common.errors import LimitError
from zderive.common.expressions import product
from zderive.common.limits import MAX_DEGREE
from zderive.common.notation import ZTransform, label
from zderive.common.symbols import k, step, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.transforms.sequences.equations import Recurrence, polynomial_of, transform_name
from zderive.symbolic.transforms.sequences.forward import SHORT_SHIFT, transform_sequence
from zderive.symbolic.transforms.sequences.methods import inverse_transform
from zderive.symbolic.transforms.sequences.pieces import whole_shifts
from zderive.symbolic.transforms.sequences.starting import Input, Start, at_rest, frame, listed, started
from zderive.symbolic.working import Step, Text, Working


@dataclass(frozen=True)
class Solved:
    """A solution, with the equation and the start from which a recursion gives the same samples."""

    working: Working
    recurrence: Recurrence
    start: Start


def solve_recurrence(
    recurrence: Recurrence,
    given: Mapping[int, sp.Expr],
    inputs: Mapping[str, Input],
    assumptions: Assumptions,
) -> Solved:
    """The closed form of the output for k ≥ 0."""
    lowest, highest = recurrence.lowest, recurrence.highest
    advances = [shift for taps in recurrence.inputs.values() for shift in taps if shift.is_Integer]
    if max(highest - lowest, abs(lowest), abs(highest), *advances) > MAX_DEGREE:
        raise LimitError(f"an order or an advance of more than {MAX_DEGREE} samples is past the limit")
    if lowest > 0 and all(n in given for n in range(highest)):
        # From k = 0 the equation never reaches the first samples, so they are free.
        recurrence = replace(recurrence, taps={0: sp.S.Zero, **recurrence.taps})
    start = started(recurrence, inputs, given, assumptions) if given else at_rest(recurrence, inputs)
    by = frame(recurrence, start.first)
    shifted = recurrence.shifted(by)
    if start.is_at_rest and by < 0:
        shifted = replace(shifted, forcing=shifted.forcing * step(k + by))
    needed = {n: start.values[n] for n in range(min(shifted.lowest, 0), max(shifted.highest, 0))}
    steps = []
    if by:
        text = Text("Put {} for {}, so that the equation holds from {}.", k + by, k, sp.Eq(k, 0))
        steps.append(Step("reindex", text, shifted.equation))
    if found := {n: value for n, value in needed.items() if n not in given}:
        steps.append(
            Step("initial-values", Text("The transform needs {}.", listed(recurrence.output, found)))
        )
    transform, more, conditions = _transformed(shifted, needed, inputs, assumptions)
    inverse = inverse_transform(transform, assumptions, name=recurrence.output)
    conditions += [*whole_shifts(recurrence.delays), *nonzero(recurrence.taps[highest], assumptions)]
    working = replace(
        inverse,
        steps=(*steps, *more, *inverse.steps),
        conditions=distinct((*conditions, *start.conditions, *inverse.conditions)),
        notes=start.notes,
    )
    return Solved(working, recurrence, start)


def _left_over(shift: sp.Expr, values: Mapping[int, sp.Expr]) -> sp.Expr:
    """What the one-sided shift rule adds to z^shift X(z)."""
    if shift.is_positive:
        return -sp.Add(*(values[n] * z ** (shift - n) for n in range(shift)))
    return sp.Add(*(x * z ** (shift - n) for n, x in values.items() if n < 0 and (n - shift).is_nonnegative))


def _shift_step(name: str, shift: sp.Expr, values: Mapping[int, sp.Expr]) -> Step:
    rest = _left_over(shift, {n: label(name, sp.Integer(n)) for n in values})
    used = {n: value for n, value in values.items() if rest.has(label(name, sp.Integer(n)))}
    text = (
        Text("With {}:", listed(name, used))
        if used
        else Text("{} is zero before {}:", sp.Symbol(name), sp.Eq(k, 0))
    )
    return Step("shift", text, ZTransform(label(name, k + shift)), z**shift * transform_name(name) + rest)


def _transformed(
    recurrence: Recurrence,
    values: Mapping[int, sp.Expr],
    inputs: Mapping[str, Input],
    assumptions: Assumptions,
) -> tuple[sp.Expr, list[Step], list[sp.Basic]]:
    """Y(z), with the steps and conditions that lead to it."""
    taps = {sp.Integer(i): a for i, a in sorted(recurrence.taps.items(), reverse=True) if a != 0}
    shifts = [_shift_step(recurrence.output, i, values) for i in taps if i]
    known = [-a * _left_over(i, values) for i, a in taps.items()]
    drives = (
        [(recurrence.forcing, ZTransform(recurrence.forcing), sp.S.One)] if recurrence.forcing != 0 else []
    )
    for name, own in recurrence.inputs.items():
        ahead = max([0, *(int(j) for j in own if j.is_Integer)])
        samples = {**inputs[name].past, **{n: inputs[name].sample(sp.Integer(n)) for n in range(ahead)}}
        shifts += [_shift_step(name, j, samples) for j in own if j != 0]
        known += [b * _left_over(j, samples) for j, b in own.items()]
        drives.append((inputs[name].sequence, transform_name(name), polynomial_of(own)))
    steps = [Step("shift-rule", "Apply the one-sided shift rule.", substeps=tuple(shifts))] if shifts else []
    conditions: list[sp.Basic] = []
    free = sp.expand(sp.Add(*known), deep=False)
    forced = []
    for sequence, name, factor in drives:
        forward = transform_sequence(sequence, assumptions).working
        conditions += [c for c in forward.conditions if not c.has(z)]
        steps.append(Step("input", Text("Transform the input {}.", sequence), name, forward.answer))
        forced.append(product(factor, forward.answer))
    characteristic, output = polynomial_of(taps), transform_name(recurrence.output)
    right = sp.Add(free, *forced)
    transform = product(right, 1 / characteristic)
    powers = (p.exp for p in right.atoms(sp.Pow) if p.base == z)
    if right.is_rational_function(z) and all(abs(n) <= SHORT_SHIFT + len(values) for n in powers):
        transform = tidy(transform, z)
    text = "Transform the equation, and move the initial values to the right."
    steps.append(Step("transform", text, product(characteristic, output), right))
    steps.append(Step("solve", Text("Solve for {}.", output), output, transform))
    return transform, steps, conditions
