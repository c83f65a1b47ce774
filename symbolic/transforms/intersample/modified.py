"""The modified z-transform: the samples of a signal a part m of a period late."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from zderive.common.errors import InputError, NotApplicableError
from zderive.common.expressions import product
from zderive.common.notation import ZTransform, label
from zderive.common.symbols import k, m, s, t, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, positive
from zderive.symbolic.algebra.rational import degrees, fraction_coefficients, tidy
from zderive.symbolic.equivalents.discretization import holds
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.delays import count_periods, split_delays
from zderive.symbolic.systems.modes.offsets import offset_cases
from zderive.symbolic.systems.modes.sampling import sample
from zderive.symbolic.working import Step, Text, Working


def cases_of(answer: sp.Expr) -> list[tuple[sp.Expr, sp.Basic]]:
    """Each formula of an answer, with the whole of the condition under which it holds."""
    found = []
    earlier: list[sp.Basic] = []
    for value, condition in answer.args if isinstance(answer, sp.Piecewise) else [(answer, sp.true)]:
        found.append((value, sp.And(condition, *earlier)))
        earlier.append(sp.Not(condition))
    return found


def modified_transform(
    transform: sp.Expr,
    period: sp.Expr,
    offset: sp.Expr,
    assumptions: Assumptions,
    names: Names,
    hold: str | None = None,
    delayed: bool = True,
) -> Working:
    """Σ g((k + m)T) z^-k over k ≥ 0, times z^-1 if `delayed`; g is the response to `hold`, if any."""
    within = _range_of(offset, assumptions)
    _require_samples(transform, hold)
    name, factor, driven = label("G", z, offset), 1 / z if delayed else sp.S.One, transform
    instant, advance = sp.Eq(t, product(k + offset, period)), product(offset, period)
    reason = Text("The samples at {} are those of the signal advanced by {}.", instant, advance)
    if delayed:
        reason = Text("{} Jury's convention then delays them by a period.", reason)
    if hold is not None:
        rule = holds.hold(hold, period)
        factor, driven = product(factor, rule.discrete), product(transform, rule.continuous)
        reason = Text("{} {}", rule.reason, reason)
    known = assumptions.given(*within)
    if offset == 1:
        return _at_the_end(driven, period, known, names, product(factor, z), hold)
    advanced = ZTransform(product(sp.exp(product(advance, s)), driven))
    opening = Step("modified-transform", reason, name, product(factor, advanced))
    lags = (count_periods(delay, period, known, names) for delay in split_delays(driven))
    cases = {}
    for case in list(offset_cases(lags, offset, known)):
        sampled = sample(driven, period, known, names, offset, case.overrun)
        answer = sampled.combined(factor, names)
        steps = (*sampled.steps, *_closing(name, product(factor, sampled.total), answer))
        cases[case.condition] = Working(answer, steps, sampled.conditions)
    working = _joined(cases)
    conditions = distinct((*within, *working.conditions))
    return replace(working, steps=(opening, *working.steps), conditions=conditions, where=names.definitions)


def _range_of(offset: sp.Expr, assumptions: Assumptions) -> tuple[sp.Basic, ...]:
    if assumptions.sign(offset) == -1 or assumptions.sign(offset - 1) == 1:
        raise InputError("the offset m is a part of a period, so it must lie between 0 and 1")
    if not offset.free_symbols:
        return ()
    lower = () if assumptions.sign(offset) == 1 else (sp.Le(0, offset),)
    return lower if assumptions.sign(1 - offset) == 1 else (*lower, sp.Lt(offset, 1))


def _require_samples(transform: sp.Expr, hold: str | None) -> None:
    for rational in split_delays(transform).values():
        top, bottom = degrees(rational, s)
        if top > bottom:
            raise NotApplicableError(
                "the system is improper, so its output holds impulses and has no samples"
            )
        if top == bottom and hold is None:
            raise NotApplicableError(
                "the transform is not strictly proper, so its signal holds an impulse, which cannot be "
                "sampled; for a system behind a zero-order hold, give hold=zoh"
            )


def _joined(cases: dict[sp.Basic, Working]) -> Working:
    """One working from those for each range of the offset."""
    first, *others = cases.values()
    reason = "A dead time ends inside the period, so the offset has cases. "
    steps = tuple(
        Step("case", Text(reason * (part is first) + "Take {}.", condition), substeps=part.steps)
        for condition, part in cases.items()
    )
    pairs = [(part.answer, condition) for condition, part in cases.items()]
    return Working(sp.Piecewise(*pairs, evaluate=False), steps, first.conditions) if others else first


def _closing(name: sp.Expr, summed: sp.Expr, answer: sp.Expr) -> Iterator[Step]:
    yield Step("add-entries", "Put the terms together.", name, summed)
    if summed != answer:
        text = "Multiply out, term by term." if answer.is_Add else "Combine them into one fraction."
        yield Step("combine", text, summed, answer)


def _at_the_end(
    driven: sp.Expr, period: sp.Expr, known: Assumptions, names: Names, factor: sp.Expr, hold: str | None
) -> Working:
    """m = 1: the ordinary samples without the first, moved a period earlier. `factor` includes that z."""
    sampled, name = sample(driven, period, known, names), label("G", z, sp.S.One)
    jumps = {delay: _jump(rational) for delay, rational in split_delays(driven).items()}
    first = jumps.get(sp.S.Zero, sp.S.Zero)
    later = [c for d, x in jumps.items() if x != 0 and d != 0 for c in positive(d, known)]
    # Behind a hold it is the first sample of the whole response that goes, not that of each step in it.
    undone = holds.hold(hold, period).discrete if hold else sp.S.One
    lost = product(tidy(factor / undone), first)
    text = Text("At {} the samples are the ordinary ones less the first, which is {}.", sp.Eq(m, 1), first)
    opening = Step("modified-transform", text, name, product(factor, ZTransform(driven)) - lost)
    combined = sampled.combined(factor, names)
    answer = combined - lost if combined.is_Add else tidy(combined - lost, z)
    steps = (opening, *sampled.steps, *_closing(name, product(factor, sampled.total) - lost, answer))
    notes = []
    if any(jump != 0 and (hold or delay != 0) for delay, jump in jumps.items()):
        notes.append("The signal jumps. At a jump a sample is the value just after it, so m = 1 can "
                     "differ from the limit as m rises to 1.")  # fmt: skip
    return Working(answer, steps, distinct((*sampled.conditions, *later)), names.definitions, (*notes,))


def _jump(rational: sp.Expr) -> sp.Expr:
    """The value with which the signal of a strictly proper transform starts."""
    top, bottom = fraction_coefficients(rational, s)
    return top[0] if top and len(top) + 1 == len(bottom) else sp.S.Zero
