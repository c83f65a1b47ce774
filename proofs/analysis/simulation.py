"""The check of a simulated run: its signals must obey the plant and the controller, found in closed form."""

from collections.abc import Callable, Sequence

import sympy as sp
from flint import arb, ctx

from zderive.common.balls import Evaluator
from zderive.common.errors import CheckError
from zderive.common.symbols import s, z
from zderive.numeric.analysis.simulation import Loop, Trace, signal_samples
from zderive.proofs.certificate import Certificate
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.rational import fraction_coefficients
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.delays import split_delays
from zderive.symbolic.systems.modes.expansion import expand
from zderive.symbolic.systems.modes.pairs import time_signal

_PRECISION = 1024
_DIGITS = 15
_INSTANTS = 5

Terms = Callable[[int], list[arb]]  # the parts of the output at a place in the trace


def certify_run(loop: Loop, run: Trace) -> Certificate:
    """Check every control against the difference equation, and some outputs by superposition."""
    with ctx.workprec(_PRECISION):
        controls, samples = run.control[:: run.points], run.output[:: run.points]
        errors = [r - y for r, y in zip(run.reference[:: run.points], samples, strict=True)]
        _check_controls(loop, errors, controls)
        paths = [_held_response(loop.plant, controls, loop, run), *_load_response(loop, len(controls), run)]
        last = len(run.time) - 1
        places = sorted({min(last, n * last // _INSTANTS + n % 2) for n in range(1, _INSTANTS + 1)})
        for place in places:
            _require_sum(run.output[place], [x for path in paths for x in path(place)], "output")
    route = (
        "the sum of the plant's closed-form step responses"
        if not loop.plant.has(z)
        else "the plant's equation"
    )
    return Certificate(
        "checked",
        f"the output agrees to {_DIGITS} digits with {route} at {len(places)} instants, "
        "and the control with the controller's equation at every sample",
    )


def _require_sum(value: arb, terms: Sequence[arb], name: str, limits: Sequence[arb] = ()) -> None:
    total = sum(terms, arb(0))
    total = total.max(limits[0]).min(limits[1]) if limits else total
    size = sum((abs(term.mid()) for term in terms), arb(2) ** -256)
    if not abs(value.mid() - total.mid()) <= size * arb(10) ** -_DIGITS:
        shown = " against ".join(x.str(_DIGITS + 2, radius=False) for x in (value, total))
        raise CheckError(f"the simulated {name} fails its check: {shown}")


def _recursion(system: sp.Expr) -> Callable[[Sequence[arb], Sequence[arb], int], list[arb]]:
    """The terms of a difference equation's right side, from its inputs and its earlier outputs."""
    top, bottom = fraction_coefficients(system, z)
    evaluator, lag = Evaluator(), len(bottom) - len(top)
    forward = [(lag + i, evaluator(c).real) for i, c in enumerate(top) if c != 0]
    back = [(i, -evaluator(c).real) for i, c in enumerate(bottom) if i and c != 0]
    return lambda inputs, outputs, index: [
        c * signal[index - i]
        for signal, taps in ((inputs, forward), (outputs, back))
        for i, c in taps
        if i <= index
    ]


def _check_controls(loop: Loop, errors: list[arb], controls: list[arb]) -> None:
    terms_at, limits = _recursion(loop.controller), [Evaluator()(x).real for x in loop.limits or ()]
    remembered: list[arb] = []
    for index, control in enumerate(controls):
        terms = terms_at(errors, remembered, index)
        # An error is a difference of two signals, and is no more accurate than they are.
        scale = max(abs(errors[0]).mid(), abs(control).mid(), *map(abs, limits), key=float)
        _require_sum(control, [*terms, scale, -scale], "control", limits)
        is_wound = not loop.anti_windup and any(
            (control - x).abs_upper() < abs(x) * 1e-30 + 1e-300 for x in limits
        )
        remembered.append(sum(terms, arb(0)).mid() if is_wound else control)


def _load_response(loop: Loop, count: int, run: Trace) -> list[Terms]:
    path = loop.plant if loop.load_path is None else loop.load_path
    if loop.load is None:
        return []
    if loop.load.has(s) and not path.has(z):
        response = _signal(path * loop.load)
        return [lambda place: response(_instant(place, loop, run))]
    load = signal_samples(loop.load, loop.period, Evaluator(), arb.mid)
    return [_held_response(path, [load(index) for index in range(count)], loop, run)]


def _instant(place: int, loop: Loop, run: Trace) -> arb:
    return Evaluator()(loop.period).real * place / run.points


def _held_response(system: sp.Expr, inputs: list[arb], loop: Loop, run: Trace) -> Terms:
    if system.has(z):
        terms_at = _recursion(system)
        outputs: list[arb] = []
        for index in range(len(inputs)):
            outputs.append(sum(terms_at(inputs, outputs, index), arb(0)).mid())
        return lambda place: [
            *terms_at(inputs, outputs, place),
            *(x for y in outputs[:place] for x in (y, -y)),
        ]
    response = _signal(system / s)
    changes = [now - before for before, now in zip([arb(0), *inputs], inputs, strict=False)]
    return lambda place: [
        change * part
        for index, change in enumerate(changes[: place // run.points + 1])
        for part in response(_instant(place - index * run.points, loop, run))
    ]


def _signal(transform: sp.Expr) -> Callable[[arb], list[arb]]:
    """The modes of a signal at an instant, from partial fractions."""
    names, evaluator = Names(transform), Evaluator()
    modes = [
        (evaluator(delay).real, names.spelled_out(time_signal(mode)))
        for delay, rational in split_delays(transform).items()
        for mode in expand(rational, s, Assumptions(), names).modes
    ]
    return lambda time: [
        evaluator.at("t", time - delay)(mode).real for delay, mode in modes if not time < delay
    ]
