"""Root locus."""

from zderive.calling.operation import Maths, operation
from zderive.calling.problem import Problem
from zderive.calls.arguments.systems import gain_name, inherit_period, variable_in
from zderive.common.errors import InputError
from zderive.common.notation import label
from zderive.common.symbols import s
from zderive.proofs.analysis.locus import certify_form, certify_locus, certify_point
from zderive.results.derivation import Derivation
from zderive.symbolic.algebra.rational import uncancelled
from zderive.symbolic.analysis.locus.branches import Locus
from zderive.symbolic.analysis.locus.point import conditions_at
from zderive.symbolic.analysis.locus.rules import locus_facts

__all__ = ["gain_at", "root_locus"]

_UNITS = {
    "asymptotes": "deg",
    **dict.fromkeys(("break_points", "crossings"), "as (point, gain)"),
    **dict.fromkeys(("departure", "arrival"), "as (point, deg)"),
}


@operation
def root_locus(L: Maths, *, gain: Maths = "K", negative: bool = False) -> Derivation:
    """The facts from which a root locus is sketched.

    The fields are `real_axis`, `asymptotes`, `centroid`, `break_points`, `departure`, `arrival` and
    `crossings` of the unit circle or imaginary axis. The last four hold pairs: a point, and its gain
    or its angle in degrees. Source: Franklin, Powell
    and Workman, Digital Control of Dynamic Systems, 3rd ed., chapter 2.

    Args:
        L: The loop gain, in z, s or w. If it does not hold the gain, the gain multiplies it.
        gain: The parameter that varies; the characteristic polynomial must be linear in it.
        negative: Follow the gain from 0 down to -∞, in place of up to ∞.

    Example:
        >>> root_locus("Ks/(s^2 + 1)").result.break_points
        ((-1, 2),)

        On the command line::

            zderive root-locus "K(z + 0.5)/((z - 1)(z - 0.5))"
            zderive root-locus "4/(s(s + a))" --gain a --negative
    """
    problem = Problem()
    loop = _locus(problem, L, gain, negative)
    working, x = locus_facts(loop), loop.system.variable
    certificate = certify_locus(working.result, *uncancelled(loop.system.expression, x), x, loop.sign)
    units = {name: unit for name, unit in _UNITS.items() if working.answer[name]}
    return problem.solved(
        "Root locus",
        working,
        certificate,
        discrete=x != s,
        units=units,
        kinds=dict.fromkeys(working.answer, "set"),
    )


@operation
def gain_at(L: Maths, point: Maths, *, gain: Maths = "K", negative: bool = False) -> Derivation:
    """The gain that puts a closed-loop pole at a point, and how far the point is off the locus.

    The fields are `gain`, from |K L| = 1; `angle`, that of L; and `residual`, the phase in degrees
    that a compensator must add to meet the angle condition. It is 0 on the locus.

    Args:
        L: The loop gain, as in `root_locus`.
        point: The point, such as "0.15 + 0.3j".
        gain: The parameter that varies.
        negative: Look for a negative gain, for which the angle of L must be 0.

    Example:
        >>> gain_at("(s + 1)/(s^2 (s + 6))", "-2 + 2j").result
        Fields(gain=16, angle=180, residual=0)

        On the command line::

            zderive gain-at "(z + 0.2)/((z - 0.2)(z - 1))" "0.15 + 0.3j"
    """
    problem = Problem()
    loop = _locus(problem, L, gain, negative)
    place = problem.expression(point, "point")
    if place.free_symbols:
        raise InputError("the point must be a number, such as 0.15 + 0.3j")
    working, x = conditions_at(loop, place), loop.system.variable
    certificate = certify_point(working.result, loop.system.expression, x, place, loop.sign)
    units = dict.fromkeys(("angle", "residual"), "deg")
    return problem.solved("Gain at a point", working, certificate, discrete=x != s, units=units)


def _locus(problem: Problem, L: Maths, gain: Maths, negative: bool) -> Locus:
    unknown = gain_name(problem, gain)
    inherit_period(problem, L)
    x = variable_in(problem, L)
    system = problem.system(L, "", x)
    problem.show("loop gain" if unknown in system.parameters else label("L", x), system.shown)
    loop = Locus.of(system, unknown, -1 if negative else 1)
    certify_form(system.given, loop.system.expression, unknown, x)
    return loop
