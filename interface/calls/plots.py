"""Plots."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy as sp

from zderive.calls import frequency
from zderive.calls.discretization import METHODS, c2d
from zderive.calls.locus import root_locus
from zderive.calls.plants import held_plant
from zderive.calls.sampling_effects import mapping_rule
from zderive.calls.simulation import Run, count_duration, read_signal, require_numbers, simulate
from zderive.calls.stability import stable_region
from zderive.calls.systems import gain_name
from zderive.common.errors import InputError, LimitError, NotApplicableError, UnsupportedError
from zderive.common.symbols import s, t, z
from zderive.ecosystem.importing import adopted
from zderive.numeric.simulation import Loop, trace
from zderive.plots.bode import bode_panels
from zderive.plots.locus import locus_panels
from zderive.plots.mapping import mapping_panel
from zderive.plots.nyquist import nyquist_panels
from zderive.plots.planes import figures
from zderive.plots.plot import Panel, Plot, Span
from zderive.plots.regions import region_panel
from zderive.plots.responses import periods_to_settle, points_for, response_panels
from zderive.plots.roots import pole_zero_panels
from zderive.plots.sweep import Response
from zderive.problem import Facts, Maths, Problem, choice, operation
from zderive.quantity import Known, Quantity
from zderive.rendering.maths import to_text
from zderive.symbolic.discretization.substitution import RULE_NAMES
from zderive.symbolic.locus.open_loop import OpenLoop
from zderive.symbolic.loops.loop import Block
from zderive.symbolic.working import leaves
from zderive.values import exact

__all__ = [
    "Plot",
    "plot_bode",
    "plot_mapping",
    "plot_nyquist",
    "plot_pole_zero",
    "plot_response",
    "plot_root_locus",
    "plot_stable_region",
]

Words = str | Sequence[str]

_MAX_PERIODS = 20_000


@operation
def plot_pole_zero(
    G: Maths, T: Maths | None = None, *, title: str | None = None, assume: Facts = None
) -> Plot:
    """The poles and zeros, on the grid of damping ratio and natural frequency.

    A factor that cancels shows as a pole on a zero. Roots that crowd at z = 1 get a second, closer view.

    Args:
        G: The system, in z, w or s.
        T: The sample period. A system in s is held by a zero-order hold if T is given, else continuous.
        title: A heading in place of the usual one.
        assume: Values for parameters, such as "K = 2".

    Example:
        >>> plot_pole_zero("1/(s(s+1))", T=1)
        <Plot: Poles and zeros, T = 1 s>

        On the command line::

            zderive plot-pole-zero "(z + 0.5)/(z^2 - z + 0.5)" -o poles.png
    """
    system = _response(Problem(assume), G, T)
    panels = pole_zero_panels(system.expression, system.variable, system.period)
    return _plot(title, "Poles and zeros", panels, system.period)


@operation
def plot_root_locus(
    L: Maths,
    T: Maths | None = None,
    *,
    gain: Maths = "K",
    negative: bool = False,
    mark: Maths | None = None,
    title: str | None = None,
    assume: Facts = None,
) -> Plot:
    """The root locus, with the gains at its break points and at the edge of stability.

    The marked points are those that `root_locus` derives.

    Args:
        L: The loop gain, in z, w or s. If it does not hold the gain, the gain multiplies it.
        T: The sample period. A loop in s is held by a zero-order hold if T is given, else continuous.
        gain: The parameter that varies; the characteristic polynomial must be linear in it.
        negative: Follow the gain from 0 down to -∞, in place of up to ∞.
        mark: A value of the gain at which to mark the closed-loop poles.
        title: A heading in place of the usual one.
        assume: Values for the other parameters, such as "a = 2".

    Example:
        >>> plot_root_locus("K/(s(s+1))", T=1, mark=1)
        <Plot: Root locus for K > 0, T = 1 s>

        On the command line::

            zderive plot-root-locus "K(z + 0.5)/((z - 1)(z - 0.5))" -o locus.svg
    """
    problem = Problem(assume)
    unknown, system = gain_name(problem, gain), frequency.System(problem, L, "L", T)
    facts = root_locus(system.expression, gain=unknown, negative=negative).result
    loop = OpenLoop(system.expression, system.variable, unknown, -1 if negative else 1)
    marked = None if mark is None else problem.constant(mark, "mark")
    if marked is not None and (marked.free_symbols or not marked * loop.sign > 0):
        raise InputError(f"mark must be a {'negative' if negative else 'positive'} value of {unknown}")
    period = _seconds(system.period)
    heading = f"Root locus for {unknown} {'<' if negative else '>'} 0"
    return _plot(title, heading, locus_panels(loop, facts, period, marked), period)


@operation
def plot_response(
    G: Maths,
    D: Maths | None = None,
    T: Maths | None = None,
    duration: Maths | None = None,
    *,
    reference: Maths = "step",
    load: Maths | None = None,
    load_path: Maths | None = None,
    limits: Maths | tuple[Maths, Maths] | None = None,
    anti_windup: bool = False,
    title: str | None = None,
    assume: Facts = None,
) -> Plot:
    """A response in time: the samples, the output between them, and the control.

    The loop is that of `simulate`. A system in z that is given without D is not put in a loop: it is
    taken to be the closed loop already.

    Args:
        G: The plant, in s or z; or, without D, a closed loop in z.
        D: The controller, in z. For a plant in s it is 1 by default.
        T: The sample period; by default that of an earlier result. A closed loop in z needs none.
        duration: How long to run; by default until the slowest mode has settled, up to 5000 periods.
        reference: step, ramp, parabola, a constant, a signal in t or k, or a transform in s or z.
        load: A disturbance, written like the reference.
        load_path: The transfer function from the load to the output; by default the plant.
        limits: The least and greatest control, as "[0, 10]", or one number for ± that much.
        anti_windup: Let the controller remember the limited control in place of the one it asked for.
        title: A heading in place of the usual one.
        assume: Values for parameters, such as "K = 2".

    Example:
        >>> plot_response("1/(s(s+1))", 1, T=1)
        <Plot: Step response of the loop, T = 1 s>

        On the command line::

            zderive plot-response "1/(s(s+1))" "1.582(z - 0.368)/(z + 0.418)" 1 -o response.pdf
            zderive plot-response "(0.368z + 0.264)/(z^2 - z + 0.632)" -o samples.png
    """
    problem = Problem(assume)
    period = problem.period(T, G, D, load_path)
    plant, wanted = problem.function(G, "G", s, z), read_signal(problem, reference, "reference")
    kind = "Step response" if wanted.is_number else "Ramp response" if wanted == t else "Response"
    kind = "Response" if load is not None else kind
    if D is None and plant.has(z):
        if anti_windup or any(option is not None for option in (load, load_path, limits)):
            raise InputError("a load or a limit acts inside a loop; give the controller D, if only as 1")
        panels = _system_response(problem, plant, period, wanted, duration)
        return _plot(title, f"{kind} of the system", panels, _seconds(period))
    controller = problem.function(1 if D is None else D, "D", z)
    disturbance = None if load is None else read_signal(problem, load, "load")
    path = None if load_path is None else problem.function(load_path, "P", s, z)
    require_numbers("a plot", plant, controller, period, wanted, disturbance, path)
    if duration is None:
        loop = Block.read(controller, z) * Block.read(held_plant(problem, plant, "G", period)[0], z)
        periods = periods_to_settle(loop.top + loop.bottom, period, wanted, disturbance or sp.S.Zero)
    else:
        periods = count_duration(problem, duration, period)
    bounds = None if limits is None else problem.value(limits)
    run = simulate(
        plant, controller, period, periods * period, reference=wanted, load=disturbance, load_path=path,
        limits=bounds, anti_windup=anti_windup, points=points_for(periods),
    )  # fmt: skip
    assert isinstance(run, Run)
    levels = [float(x) for x in leaves((-bounds, bounds) if getattr(bounds, "is_number", False) else bounds)]
    time, asked, output, control = run.signals
    panels = response_panels(time, asked, output, control, points=(len(time) - 1) // periods, limits=levels)
    return _plot(title, f"{kind} of the loop", panels, _seconds(period))


def _system_response(
    problem: Problem, system: sp.Expr, period: sp.Expr, signal: sp.Expr, duration: Maths | None
) -> tuple[Panel, ...]:
    """With no value for the period, time is counted in samples."""
    in_seconds = period.is_number or signal.has(s, t)
    period = period if in_seconds else sp.S.One
    require_numbers("a plot", system, period, signal)
    if duration is None:
        periods = periods_to_settle(Block.read(system, z).bottom, period, signal)
    elif (periods := count_duration(problem, duration, period)) > _MAX_PERIODS:
        raise LimitError(f"a response is limited to {_MAX_PERIODS} periods")
    run = trace(Loop(system, sp.S.One, period, signal, closed=False), periods)
    time, given, output = ([float(x) for x in values] for values in (run.time, run.reference, run.output))
    return response_panels(time, given, output, None, points=1, in_seconds=in_seconds)


@operation
def plot_bode(
    G: Maths,
    T: Maths | None = None,
    *,
    methods: str | None = None,
    prewarp: Maths | None = None,
    labels: str | None = None,
    frequencies: Maths | None = None,
    margins: bool | None = None,
    title: str | None = None,
    assume: Facts = None,
) -> Plot:
    """Magnitude and phase against frequency, for one system or several.

    One system in s with a period is drawn together with its discrete equivalents. A curve in z ends at
    the Nyquist frequency.

    Args:
        G: A system in z, w or s, or a list of them. In a list, a system in s stays continuous.
        T: The sample period; by default that of an earlier result.
        methods: The methods of `c2d` to compare, such as "zoh, tustin, matched"; by default zoh.
        prewarp: For tustin, the frequency in rad/s at which the two responses agree.
        labels: A name for each curve, with commas between.
        frequencies: The range to show, as "[0.1, 100]".
        margins: Whether to mark the margins; by default they are marked unless curves are compared.
        title: A heading in place of the usual one.
        assume: Values for parameters, such as "K = 2".

    Example:
        >>> plot_bode("5/(s+5)", T=0.2, methods="zoh, tustin, matched")
        <Plot: Bode plot, T = 0.2 s>

        On the command line::

            zderive plot-bode "1/(s(s+1)^2)" --T 0.2 -o bode.png
            zderive plot-bode "[1/(s+1), 0.1/(z - 0.9)]" --T 0.1 --labels "plant, model" -o both.svg
    """
    systems = _several(G, assume)
    if len(systems) > 1 and (methods, prewarp) != (None, None):
        raise InputError("methods and prewarp apply to one system in s, not to a list")
    curves = [_listed(system, T, assume) for system in systems]
    period = T if T is not None else getattr(G, "period", None)
    is_compared = len(curves) > 1 or methods is not None
    if len(curves) == 1 and (methods, prewarp, period if curves[0].variable == s else None) != (None,) * 3:
        curves = _equivalents(curves[0], Problem(assume).period(T, G), methods, prewarp)
    if len({curve.unit for curve in curves}) > 1:
        raise InputError("to share a frequency axis, a system in z needs a value for T")
    names = [c.label if len(curves) > 1 else "" for c in curves] if labels is None else _words(labels)
    if len(names) != len(curves):
        raise InputError(f"there are {len(curves)} curves, so labels needs {len(curves)} names")
    curves = [replace(curve, label=name) for curve, name in zip(curves, names, strict=True)]
    if margins:
        curves = [_with_margins(curve) for curve in curves]
    elif margins is None and not is_compared:
        with suppress(NotApplicableError, UnsupportedError):  # not every system is a loop gain
            curves[-1] = _with_margins(curves[-1])
    band = _span(Problem(assume), frequencies, "frequencies")
    if band and not 0 < band[0] < 0.999 * min(curve.end for curve in curves):
        raise InputError("frequencies must start above 0, and below the Nyquist frequency")
    periods = {curve.period for curve in curves} - {None}
    return _plot(title, "Bode plot", bode_panels(curves, band), periods.pop() if len(periods) == 1 else None)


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


def _listed(G: Maths, T: Maths | None, assume: Facts) -> Response:
    """A system as it is given, with no hold, named by its formula."""
    problem = Problem(assume)
    if problem.expression(G).has(s):
        if T is not None:
            problem.period(T)
        G, T = problem.expression(G), None
    response = _response(problem, G, T)
    name = to_text(response.expression, True)
    if len(name) > 40:
        name = to_text(response.expression.evalf(4), True)
    return replace(response, label=name)


def _equivalents(system: Response, period: sp.Expr, methods: Words | None, prewarp: Maths) -> list[Response]:
    if system.variable != s:
        raise InputError("methods and prewarp apply to a system in s")
    require_numbers("a plot", period)
    usual = ["zoh" if prewarp is None else "tustin"]
    chosen = usual if methods is None else [choice(word, METHODS, "method") for word in _words(methods)]
    if prewarp is not None and "tustin" not in chosen:
        raise InputError("prewarp applies to the tustin method")
    curves = [replace(system, label="continuous")]
    for method in chosen:
        warp = prewarp if method == "tustin" else None
        equivalent = c2d(system.expression, period, method, prewarp=warp).result
        curves.append(Response(equivalent, z, float(period), METHODS[method] + ", prewarped" * bool(warp)))
    return curves


@operation
def plot_nyquist(L: Maths, T: Maths | None = None, *, title: str | None = None, assume: Facts = None) -> Plot:
    """The Nyquist plot, with the margins and the count Z = P - N.

    As in `nyquist`, the contour goes round poles on the boundary so that they count as stable. The
    arcs that they give at infinity are drawn dotted, on a circle.

    Args:
        L: The loop gain, in z, w or s. In s it may have dead time.
        T: The sample period. A loop in s is held by a zero-order hold if T is given, else continuous.
        title: A heading in place of the usual one.
        assume: Values for parameters, such as "K = 2".

    Example:
        >>> plot_nyquist("1/(s(s+1))", T=2)
        <Plot: Nyquist plot, T = 2 s>

        On the command line::

            zderive plot-nyquist "0.3/(z - 1.2)" -o nyquist.png
    """
    loop = _with_margins(_response(Problem(assume), L, T))
    count = frequency.nyquist(loop.expression).result
    return _plot(title, "Nyquist plot", nyquist_panels(loop, count), loop.period)


@operation
def plot_stable_region(
    p: Maths,
    first: Maths = "K1",
    second: Maths = "K2",
    T: Maths | None = None,
    *,
    first_range: Maths | None = None,
    second_range: Maths | None = None,
    title: str | None = None,
    assume: Facts = None,
) -> Plot:
    """The region of two gains in which a loop is stable.

    It draws the condition that `stable_region` derives. The edge itself is not stable.

    Args:
        p: The characteristic polynomial or equation, or a loop gain L, which stands for 1 + L = 0.
        first: The gain on the horizontal axis.
        second: The gain on the vertical axis.
        T: The sample period. Given one, a loop gain in s gets a zero-order hold.
        first_range: The values of the first gain to show, as "[0, 5]".
        second_range: Those of the second.
        title: A heading in place of the usual one.
        assume: Values for other parameters, and bounds on the gains, such as "a = 2, K1 > 0".

    Example:
        >>> plot_stable_region("z^2 + a z + b", "a", "b")
        <Plot: Region of stability>

        On the command line::

            zderive plot-stable-region "(Kp + Ki z/(z-1)) 0.5/(z - 0.5)" Kp Ki -o region.png
    """
    problem, derived = Problem(assume), stable_region(p, first, second, T, assume=assume)
    gains = problem.unknown(first, "the first gain"), problem.unknown(second, "the second gain")
    bounds = [fact for fact in problem.assumptions.facts if fact.has(*gains)]
    region = sp.And(exact(derived.result), *bounds)
    require_numbers("a plot", *(region.free_symbols - set(gains)))
    tables = [step.table for step in derived.steps if step.rule == "corners" and step.table and not bounds]
    corners = [complex(float(x), float(y)) for table in tables for x, y in table.rows]
    spans = _span(problem, first_range, "first_range"), _span(problem, second_range, "second_range")
    panel = region_panel(region, *gains, corners, *spans)
    return _plot(title, "Region of stability", (panel,), _seconds(derived.period))


@operation
def plot_mapping(methods: str = "forward, backward, tustin", *, title: str | None = None) -> Plot:
    """The image of the left half of the s-plane under each rule.

    It draws the maps that `mapping_rule` derives. The images are the same for every period.

    Args:
        methods: Any of forward, backward and tustin, with commas between.
        title: A heading in place of the usual one.

    Example:
        >>> plot_mapping("backward")
        <Plot: Where the stable half of the s-plane goes>

        On the command line::

            zderive plot-mapping -o rules.svg
    """
    chosen = dict.fromkeys(choice(word, RULE_NAMES, "method") for word in _words(methods))
    panels = tuple(
        mapping_panel(mapping_rule(method, 1).result.z, RULE_NAMES[method].capitalize()) for method in chosen
    )
    return _plot(title, "Where the stable half of the s-plane goes", panels, None)


def _plot(title: str | None, heading: str, panels: tuple[Panel, ...], period: float | None) -> Plot:
    if title is not None and not isinstance(title, str):
        raise InputError("title must be text; in a worksheet, put it in quotes")
    usual = heading + (f", T = {figures(period, 4)} s" if period else "")
    return Plot(usual if title is None else title, panels)


def _response(problem: Problem, G: Maths, T: Maths | None) -> Response:
    system = frequency.System(problem, G, "G", T)
    require_numbers("a plot", *(system.expression.free_symbols - {system.variable}))
    return Response(system.expression, system.variable, _seconds(system.period))


def _with_margins(response: Response) -> Response:
    period = (response.period or 1) if response.variable == z else None
    return replace(response, margins=frequency.margins(response.expression, period).result)


def _seconds(period: sp.Expr | None) -> float | None:
    return float(period) if period is not None and period.is_number else None


def _words(value: Any) -> list[str]:
    words = re.sub(r"^\s*\[(.*)\]\s*$", r"\1", value).split(",") if isinstance(value, str) else value
    if not isinstance(words, list | tuple) or not words or not all(isinstance(word, str) for word in words):
        raise InputError('expected names in quotes, such as "zoh, tustin"')
    return [word.strip() for word in words]


def _span(problem: Problem, value: Maths | None, name: str) -> Span | None:
    if value is None:
        return None
    ends = list(leaves(problem.value(value)))
    if len(ends) == 2 and all(isinstance(x, sp.Expr) and x.is_number and x.is_real for x in ends):
        low, high = map(float, ends)
        if -1e100 < low < high < 1e100:
            return low, high
    raise InputError(f'{name} takes two finite numbers, the lower first, as in "[0.1, 10]"')
