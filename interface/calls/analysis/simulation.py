"""Simulation of a loop."""

import json
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import sympy as sp

from zderive.calling.operation import Maths, operation
from zderive.calling.problem import Problem
from zderive.calls.arguments.signals import STANDARD_INPUTS
from zderive.common.errors import InputError, LimitError
from zderive.common.notation import label
from zderive.common.symbols import k, s, t, z
from zderive.numeric.analysis.simulation import Loop, trace
from zderive.proofs.analysis.simulation import certify_run
from zderive.results.derivation import Derivation
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.algebra.signs import constant_sign
from zderive.symbolic.analysis.responses.runs import default_periods, run_report
from zderive.symbolic.systems.delays import ceiling
from zderive.symbolic.transforms.intersample.signals import laplace_of

if TYPE_CHECKING:
    from numpy.typing import NDArray

__all__ = ["simulate"]

_SIGNALS = ("time", "reference", "output", "control")
_MAX_PERIODS, _MAX_POINTS = 20_000, 200_000


@dataclass(frozen=True, repr=False, eq=False)
class Run(Derivation):
    """A simulation. Beside the summary in `result`, it has its signals as NumPy arrays of one length."""

    signals: tuple[tuple[float, ...], ...] = ()

    def _array(self, name: str) -> "NDArray[Any]":
        import numpy as np

        return np.array(self.signals[_SIGNALS.index(name)])

    time = property(lambda self: self._array("time"), doc="The instants.")
    reference = property(lambda self: self._array("reference"), doc="The reference, as last sampled.")
    output = property(lambda self: self._array("output"), doc="The plant's output.")
    control = property(lambda self: self._array("control"), doc="The control, as the hold keeps it.")

    def json(self, form: str | None = None, digits: int | None = None, *, exact: bool = False) -> str:
        """The whole solution as JSON, with the signals in full."""
        finite = ([x if math.isfinite(x) else None for x in signal] for signal in self.signals)
        record = json.loads(super().json(form, digits, exact=exact)) | {
            "signals": dict(zip(_SIGNALS, finite, strict=True))
        }
        return json.dumps(record, indent=2, ensure_ascii=False)


@operation
def simulate(
    G: Maths,
    D: Maths = 1,
    T: Maths | None = None,
    duration: Maths | None = None,
    *,
    reference: Maths = "step",
    load: Maths | None = None,
    load_path: Maths | None = None,
    limits: Maths | tuple[Maths, Maths] | None = None,
    anti_windup: bool = False,
    points: int = 10,
) -> Derivation:
    """The output and the control of a loop in time, also between the samples.

    The loop is u = sat(D(z)(r - y)), y = G hold(u) + load_path·load, from rest. The plant moves by its
    matrix exponential, so there is no step-size error. The result has the arrays time, reference,
    output and control as attributes, and prints as a table.

    Args:
        G: The plant: in s, with any dead time, behind a zero-order hold; or in z.
        D: The controller, in z.
        T: The sample period; by default that of an earlier result.
        duration: How long to run, rounded up to whole periods; by default 20 periods past the dead time.
        reference: step, ramp, parabola, a constant, a signal in t or k, or a transform in s or z.
        load: A disturbance, written like the reference. One in k or z is held between the samples.
        load_path: The transfer function from the load to the output; by default the plant.
        limits: The least and greatest control, as "[0, 10]", or one number for ± that much.
        anti_windup: Let the controller remember the limited control in place of the one it asked for.
        points: How many instants to give in each period.

    Example:
        >>> run = simulate("1/(s(s+1))", 1, T=1, duration=4, points=2)
        >>> run.output.round(3).tolist()
        [0.0, 0.107, 0.368, 0.684, 1.0, 1.249, 1.4, 1.449, 1.4]

        On the command line::

            zderive simulate "e^(-0.3s)/(s+1)" "(z-0.6)/(z-1)" 0.5 8 --load "0.5 step(t-4)" --limits 1.2
    """
    problem = Problem()
    period = problem.period(T, G, D, load_path)
    plant, controller = problem.function(G, "G", s, z), problem.function(D, "D", z)
    wanted = read_signal(problem, reference, "reference")
    if load is None and load_path is not None:
        raise InputError("load_path needs a load")
    if limits is None and anti_windup:
        raise InputError("anti_windup needs limits")
    disturbance = None if load is None else read_signal(problem, load, "load")
    path = None if load_path is None else problem.function(load_path, "P", s, z)
    bounds = None if limits is None else _limits(problem, limits)
    require_numbers("a simulation", plant, controller, period, wanted, disturbance, path)
    if (
        disturbance is not None
        and not disturbance.has(s, z, k)
        and not (plant if path is None else path).has(z)
    ):
        disturbance = laplace_of(disturbance, problem.assumptions)
    # What the controller remembers at a limit depends on its realisation: take the least.
    controller = tidy(controller, z) if anti_windup else controller
    loop = Loop(plant, controller, period, wanted, disturbance, path, bounds, bool(anti_windup))
    periods = (
        default_periods(period, plant, disturbance)
        if duration is None
        else count_duration(problem, duration, period)
    )
    if not isinstance(points, int) or points < 1:
        raise InputError("points must be a whole number, at least 1")
    if periods > _MAX_PERIODS or periods * points > _MAX_POINTS:
        raise LimitError(f"a simulation is limited to {_MAX_PERIODS} periods and {_MAX_POINTS} instants")
    run = trace(loop, periods, points)
    problem.decimals = True
    working = run_report(run.reference, run.control, run.output, run.points, period, bounds or ())
    solved = problem.solved("Simulation of the loop", working, certify_run(loop, run))
    signals = tuple(tuple(map(float, getattr(run, name))) for name in _SIGNALS)
    return Run(solved.solution, solved.inputs, solved.symbols, signals=signals)


def read_signal(problem: Problem, value: Maths, name: str) -> sp.Expr:
    """A reference or load, by name or in one of t, k, s and z; a constant is a step of that height."""
    word = value.strip().lower() if isinstance(value, str) else None
    signal = problem.expression(STANDARD_INPUTS.get(word or "", value))
    if len(signal.free_symbols & {t, k, s, z}) > 1 or signal.has(sp.I):
        raise InputError(f"the {name} must be real, and written in just one of t, k, s and z")
    variable = problem.variable_of(signal, t, k, s, z)
    letter = "r" if name == "reference" else name
    problem.show(label(letter.capitalize() if variable in (s, z) else letter, variable), signal)
    return signal


def require_numbers(purpose: str, *trees: sp.Expr | None) -> None:
    """Refuse parameters, naming them."""
    names = {x.name for tree in trees if tree is not None for x in tree.free_symbols - {s, z, t, k}}
    if names:
        raise InputError(f"{purpose} needs numbers: give a value to {', '.join(sorted(names))}")


def count_duration(problem: Problem, duration: Maths, period: sp.Expr) -> int:
    """The whole periods that cover a duration."""
    time = problem.constant(duration, "duration")
    if (time / period).free_symbols or constant_sign(time / period) != 1:
        raise InputError("the duration must be a positive number")
    return int(ceiling(time / period))


def _limits(problem: Problem, limits: Any) -> tuple[sp.Expr, sp.Expr]:
    found = problem.value(limits)
    if isinstance(found, sp.Expr) and not found.is_Matrix:
        found = (-found, found)
    bounds = tuple(found) if isinstance(found, tuple | sp.MatrixBase) else ()
    are_numbers = len(bounds) == 2 and all(
        isinstance(x, sp.Expr) and x.is_finite and x.is_number for x in bounds
    )
    if not are_numbers or constant_sign(bounds[1] - bounds[0]) != 1:
        raise InputError(
            'limits takes two finite numbers, the lower first, as in "[0, 10]", or one positive number'
        )
    problem.show("limits", bounds)
    return bounds[0], bounds[1]
