"""Plots."""

from zderive.calls.frequency import System
from zderive.plots.plot import Plot
from zderive.plots.roots import pole_zero_panels
from zderive.problem import Facts, Maths, Problem, operation

__all__ = ["Plot", "plot_pole_zero"]


@operation
def plot_pole_zero(G: Maths, T: Maths | None = None, *, title: str | None = None, assume: Facts = None) -> Plot:
    """The poles and zeros, on the grid of damping ratio and natural frequency.

    Args:
        G: The system, in z, w or s.
        T: The sample period. A system in s is held by a zero-order hold if T is given, else continuous.
        title: A heading in place of the usual one.
        assume: Values for parameters, such as "K = 2".

    Example:
        >>> plot_pole_zero("1/(s(s+1))", T=1)
        <Plot: Poles and zeros>

        On the command line::

            zderive plot-pole-zero "(z + 0.5)/(z^2 - z + 0.5)"
    """
    system = System(Problem(assume), G, "G", T)
    return Plot(title or "Poles and zeros", pole_zero_panels(system.expression, system.variable, None))
