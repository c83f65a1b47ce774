"""The arguments of the plotting calls, read as numbers."""

import re
from dataclasses import replace
from typing import Any

import sympy as sp

from zderive.calling.operation import Facts, Maths, choice
from zderive.calling.problem import Problem
from zderive.calls.analysis.frequency import margins, read_system
from zderive.calls.analysis.simulation import read_signal, require_numbers
from zderive.calls.equivalents.discretization import METHODS, c2d
from zderive.calls.equivalents.holding import held_system
from zderive.common.errors import InputError
from zderive.common.symbols import s, t, z
from zderive.numeric.analysis.simulation import Loop
from zderive.plots.panels import Span
from zderive.plots.responses import periods_to_settle
from zderive.plots.sweep import Series
from zderive.rendering.maths import to_text
from zderive.rendering.rounding import rounded
from zderive.results.quantity import Known, Quantity, adopted
from zderive.symbolic.algebra.constants import is_long
from zderive.symbolic.reading import uncancelled_product
from zderive.symbolic.systems.delays import split_delays
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import leaves


def read_numeric(problem: Problem, G: Maths, T: Maths | None) -> TransferFunction:
    """A system with numbers throughout; one in s is held if it has a period."""
    system = read_system(problem, G, "G", T)[0]
    require_numbers("a plot", *system.parameters)
    return system


def with_margins(series: Series) -> Series:
    """The curve, with what `margins` finds of it."""
    period = (series.terms[0].period if series.period else 1) if series.variable == z else None
    return replace(series, margins=margins(series.given, period).result)


def read_words(value: Any) -> list[str]:
    """Names, in a list or with commas between."""
    words = re.sub(r"^\s*\[(.*)\]\s*$", r"\1", value).split(",") if isinstance(value, str) else value
    if not isinstance(words, list | tuple) or not words or not all(isinstance(word, str) for word in words):
        raise InputError('expected names in quotes, such as "zoh, tustin"')
    return [word.strip() for word in words]


def read_span(problem: Problem, value: Maths | None, name: str) -> Span | None:
    """The range of an axis."""
    if value is None:
        return None
    ends = list(leaves(problem.value(value)))
    if len(ends) == 2 and all(isinstance(x, sp.Expr) and x.is_number and x.is_real for x in ends):
        low, high = map(float, ends)
        if -1e100 < low < high < 1e100:
            return low, high
    raise InputError(f'{name} takes two finite numbers, the lower first, as in "[0.1, 10]"')


def _several(G: Maths, assume: Facts) -> list[Maths]:
    """The systems of a list; lists of coefficients are one system."""
    if isinstance(G, list | tuple):
        is_systems = any(isinstance(x, str | Quantity | sp.Expr) or adopted(x) is not x for x in G)
        return [adopted(item) for item in G] if is_systems else [G]
    if isinstance(G, str | Quantity):
        found = Problem(assume).value(G) if isinstance(G, Quantity) or G.lstrip().startswith("[") else None
        if isinstance(found, tuple | sp.MatrixBase) and not all(x.is_number for x in leaves(found)):
            items = list(found)
            if all(isinstance(item, sp.Expr) and not item.is_Matrix for item in items):
                return [Known(item, getattr(G, "period", None), decimals=True) for item in items]
    return [G]


def _listed(G: Maths, T: Maths | None, assume: Facts) -> Series:
    """A system as it is given, with no hold, named by its formula."""
    problem = Problem(assume)
    if (typed := problem.expression(G, sealed=True)).has(s):
        if T is not None:
            problem.period(T)
        require_numbers("a plot", typed)
        parts = split_delays(typed).items()
        terms = [
            problem.system(uncancelled_product(part, sp.exp(-delay * s)), "", s) for delay, part in parts
        ]
    else:
        terms = [read_numeric(problem, G, T)]
        typed = terms[0].shown
    is_short = not is_long(typed) and len(to_text(typed, True)) <= 40
    return Series(tuple(terms), to_text(typed if is_short else rounded(typed, 4), True))


def _equivalents(system: Series, period: sp.Expr, methods: str | None, prewarp: Maths) -> list[Series]:
    if system.variable != s:
        raise InputError("methods and prewarp apply to a system in s")
    require_numbers("a plot", period)
    usual = ["zoh" if prewarp is None else "tustin"]
    chosen = usual if methods is None else [choice(word, METHODS, "method") for word in read_words(methods)]
    if prewarp is not None and "tustin" not in chosen:
        raise InputError("prewarp applies to the tustin method")
    curves = [replace(system, label="continuous")]
    for method in chosen:
        warp = prewarp if method == "tustin" else None
        equivalent = Problem().system(c2d(system.given, period, method, prewarp=warp), "", z)
        curves.append(Series((equivalent,), METHODS[method] + ", prewarped" * bool(warp)))
    return curves


def read_curves(
    G: Maths, T: Maths | None, methods: str | None, prewarp: Maths | None, assume: Facts
) -> tuple[list[Series], bool]:
    """The curves of a Bode plot, and whether a comparison was asked for."""
    curves = [_listed(system, T, assume) for system in _several(G, assume)]
    has_options, is_list = methods is not None or prewarp is not None, len(curves) > 1
    is_held = curves[0].variable == s and T is not None
    if is_list and has_options:
        raise InputError("methods and prewarp apply to one system in s, not to a list")
    if not is_list and (has_options or is_held):
        curves = _equivalents(curves[0], Problem(assume).period(T, G), methods, prewarp)
    if len({curve.unit for curve in curves}) > 1:
        raise InputError("to share a frequency axis, a system in z needs a value for T")
    return curves, is_list or has_options


def read_loop(
    problem: Problem,
    G: Maths,
    D: Maths | None,
    T: Maths | None,
    reference: Maths,
    load: Maths,
    load_path: Maths,
) -> tuple[Loop, bool]:
    """The parts of a loop, and whether time is in seconds. All in z and with no period, it is in samples."""
    period = problem.period(T, G, D, load_path)
    plant, controller = problem.function(G, "G", s, z), problem.function(1 if D is None else D, "D", z)
    wanted = read_signal(problem, reference, "reference")
    disturbance = None if load is None else read_signal(problem, load, "load")
    path = None if load_path is None else problem.function(load_path, "P", s, z)
    parts = [part for part in (plant, controller, wanted, disturbance, path) if part is not None]
    in_seconds = bool(period.is_number or any(part.has(s, t) for part in parts))
    period = period if in_seconds else sp.S.One
    require_numbers("a plot", period, *parts)
    is_closed = D is not None or not plant.has(z)
    return Loop(plant, controller, period, wanted, disturbance, path, closed=is_closed), in_seconds


def default_periods(problem: Problem, loop: Loop) -> int:
    """How long to run when no duration is given."""
    forward = problem.system(loop.controller, "", z) * held_system(problem, loop.plant, "G", loop.period)[0]
    characteristic = forward.top + forward.bottom if loop.closed else forward.bottom
    return periods_to_settle(characteristic, loop.period, loop.reference, loop.load or sp.S.Zero)
