"""Plots."""

from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

import sympy as sp

from zderive.calling.operation import Facts, Maths, choice, operation
from zderive.calling.problem import Problem
from zderive.calls.analysis import frequency
from zderive.calls.analysis.locus import root_locus
from zderive.calls.analysis.simulation import Run, count_duration, require_numbers, simulate
from zderive.calls.analysis.stability import stable_region
from zderive.calls.arguments.systems import gain_name
from zderive.calls.equivalents.sampling_effects import mapping_rule
from zderive.calls.tools.plotted import (
    default_periods,
    read_curves,
    read_loop,
    read_numeric,
    read_span,
    read_words,
    with_margins,
)
from zderive.common.errors import InputError, NotApplicableError, UnsupportedError
from zderive.common.symbols import t, z
from zderive.plots.bode import bode_panels
from zderive.plots.locus import locus_panels
from zderive.plots.mapping import mapping_panel
from zderive.plots.nyquist import nyquist_panels
from zderive.plots.panels import Panel
from zderive.plots.planes import figures
from zderive.plots.plot import Plot
from zderive.plots.regions import region_panel
from zderive.plots.responses import MOST_PERIODS, points_for, response_panels, system_panels
from zderive.plots.roots import pole_zero_panels
from zderive.plots.sweep import Series, seconds_of
from zderive.symbolic.analysis.locus.branches import Locus
from zderive.symbolic.equivalents.discretization.substitution import RULE_NAMES
from zderive.symbolic.reading.objects import exact
from zderive.symbolic.working import leaves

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
    system = read_numeric(Problem(assume), G, T)
    period = seconds_of(system.period)
    return _plot(title, "Poles and zeros", pole_zero_panels(system, period), period)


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
    unknown, system = gain_name(problem, gain), frequency.read_system(problem, L, "L", T)[0]
    facts = root_locus(system.given, gain=unknown, negative=negative).result
    loop = Locus.of(system, unknown, -1 if negative else 1)
    marked = None if mark is None else problem.constant(mark, "mark")
    if marked is not None and (marked.free_symbols or not marked * loop.sign > 0):
        raise InputError(f"mark must be a {'negative' if negative else 'positive'} value of {unknown}")
    period = seconds_of(system.period)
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
        G: The plant, in s or z. Without D, a closed loop in z, or the result of `simulate`.
        D: The controller, in z. For a plant in s it is 1 by default.
        T: The sample period; by default that of an earlier result. With none, a loop in z runs in samples.
        duration: How long to run; by default long enough to show the slowest mode, up to 5000 periods.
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
    has_options = anti_windup or any(option is not None for option in (load, load_path, limits))
    if isinstance(G, Run):
        if has_options or D is not None or duration is not None or reference != "step":
            raise InputError("G is a finished simulation; give the loop's other parts to simulate")
        period = problem.period(T, G)
        return _plot(title, "Response of the loop", _run_panels(G, period), seconds_of(period))
    loop, in_seconds = read_loop(problem, G, D, T, reference, load, load_path)
    periods = (
        default_periods(problem, loop) if duration is None else count_duration(problem, duration, loop.period)
    )
    if loop.closed:
        bounds = None if limits is None else problem.value(limits)
        run = simulate(
            loop.plant, loop.controller, loop.period, periods * loop.period, reference=loop.reference,
            load=loop.load, load_path=loop.load_path, limits=bounds, anti_windup=anti_windup,
            points=points_for(periods),
        )  # fmt: skip
        panels = _run_panels(cast(Run, run), loop.period, in_seconds, bounds)
    elif has_options:
        raise InputError("a load or a limit acts inside a loop; give the controller D, if only as 1")
    else:
        panels = system_panels(loop, periods, in_seconds)
    kind = (
        "Step response"
        if loop.reference.is_number
        else "Ramp response"
        if loop.reference == t
        else "Response"
    )
    heading = f"{kind if load is None else 'Response'} of the {'loop' if loop.closed else 'system'}"
    heading += f", first {periods} periods" if duration is None and periods == MOST_PERIODS else ""
    return _plot(title, heading, panels, float(loop.period) if in_seconds else None)


def _run_panels(run: Run, period: sp.Expr, in_seconds: bool = True, limits: Any = None) -> tuple[Panel, ...]:
    levels = [float(x) for x in leaves((-limits, limits) if getattr(limits, "is_number", False) else limits)]
    time, reference, output, control = run.signals
    points = round(float(period) / time[1])
    return response_panels(
        time, reference, output, control, points=points, in_seconds=in_seconds, limits=levels
    )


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
    curves, is_compared = read_curves(G, T, methods, prewarp, assume)
    names = [c.label if len(curves) > 1 else "" for c in curves] if labels is None else read_words(labels)
    if len(names) != len(curves):
        raise InputError(f"there are {len(curves)} curves, so labels needs {len(curves)} names")
    curves = [replace(curve, label=name) for curve, name in zip(curves, names, strict=True)]
    if margins:
        curves = [with_margins(curve) for curve in curves]
    elif margins is None and not is_compared:
        with suppress(NotApplicableError, UnsupportedError):  # not every system is a loop gain
            curves[-1] = with_margins(curves[-1])
    band = read_span(Problem(assume), frequencies, "frequencies")
    if band and not 0 < band[0] < 0.999 * min(curve.end for curve in curves):
        raise InputError("frequencies must start above 0, and below the Nyquist frequency")
    periods = {curve.period for curve in curves} - {None}
    return _plot(title, "Bode plot", bode_panels(curves, band), periods.pop() if len(periods) == 1 else None)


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
    loop = read_numeric(Problem(assume), L, T)
    if loop.variable != z and loop.excess < 0:
        raise NotApplicableError("L is improper, so its curve has no end at high frequency")
    curve = with_margins(Series((loop,)))
    return _plot(
        title, "Nyquist plot", nyquist_panels(curve, frequency.nyquist(loop.given).result), curve.period
    )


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
    spans = read_span(problem, first_range, "first_range"), read_span(problem, second_range, "second_range")
    panel = region_panel(region, *gains, corners, *spans)
    return _plot(title, "Region of stability", (panel,), seconds_of(derived.period))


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
    chosen = dict.fromkeys(choice(word, RULE_NAMES, "method") for word in read_words(methods))
    panels = tuple(mapping_panel(mapping_rule(method, 1).result.z, RULE_NAMES[method]) for method in chosen)
    return _plot(title, "Where the stable half of the s-plane goes", panels, None)


def _plot(title: str | None, heading: str, panels: tuple[Panel, ...], period: float | None) -> Plot:
    if title is not None and not isinstance(title, str):
        raise InputError("title must be text; in a worksheet, put it in quotes")
    usual = heading + (f", T = {figures(period, 4)} s" if period else "")
    return Plot(usual if title is None else title, panels)
