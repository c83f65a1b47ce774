"""Design by emulation."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from zderive.calling.operation import Facts, Maths, choice, operation
from zderive.calling.problem import Problem
from zderive.calls.analysis.frequency import read_system
from zderive.calls.analysis.step_measures import step_info
from zderive.calls.equivalents.discretization import METHODS, c2d
from zderive.common.errors import InputError, NotApplicableError, UnsupportedError
from zderive.common.notation import label
from zderive.common.symbols import s, z
from zderive.proofs.certificate import Certificate
from zderive.proofs.design.classical import certify_trial
from zderive.rendering.maths import Shown
from zderive.results.derivation import Derivation
from zderive.symbolic.analysis.frequency.axis import require_numbers
from zderive.symbolic.design.classical.emulation import UNITS, Trial, advised_period, comparison
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Text

__all__ = ["emulate"]


@operation
def emulate(
    G: Maths,
    D: Maths,
    T: Maths | None = None,
    *,
    methods: str | Sequence[str] = "tustin, matched, zoh, forward, backward",
    band: Maths = "0.02",
    assume: Facts = None,
) -> Derivation:
    """Advice on the period for a continuous controller, and its discrete forms side by side.

    The fields are `bandwidth`, `advised_period`, `period`, `hold_lag`, and D(z) under each method's name.
    `phase_margin`, `gain_margin_db`, `overshoot`, `rise_time` and `settling_time` hold one figure for each
    of `methods`, which begins with the continuous loop. Source: Franklin, Powell and Workman, Digital
    Control of Dynamic Systems, 3rd ed., chapter 3 and section 7.2.

    Args:
        G: The plant, in s. It may have dead time.
        D: The controller, in s.
        T: The sample period; by default the advised one, for a rate of 30 times the bandwidth or more.
        methods: The methods of c2d to compare.
        band: The settling band, as a fraction of the final value.
        assume: Values for parameters, such as "K = 2".

    Example:
        >>> found = emulate("1/(1000s + 100)", "1050 + 670/s", methods="tustin").result
        >>> found.period, found.tustin
        (1/10, 2167*(z - 2033/2167)/(2*(z - 1)))

        On the command line::

            zderive emulate "1/s^2" "16(s + 1)/(s + 6)" --T 0.1 --methods "matched, tustin"
    """
    problem = Problem(assume)
    period = None if T is None else problem.period(T)
    plant, law = problem.system(G, "G", s), problem.system(D, "D", s)
    require_numbers(sp.Tuple(plant.given, law.given, period or 1), s)
    width = problem.constant(band, "band", show=False)

    def tried(held: TransferFunction, controller: TransferFunction) -> Trial:
        trial = Trial.of(held, controller)
        certify_trial(held.given, held.variable, held.period, trial)
        if trial.is_measurable(held.variable == z):
            with suppress(NotApplicableError):  # a final value of zero has no measures
                measures = step_info(plant.given, held.period, controller=controller.given, band=width)
                return replace(trial, measures=measures.result)
        return trial

    continuous = tried(plant, law)
    period = problem.period(advised_period(continuous)) if period is None else period
    held, trials, notes = read_system(Problem(), plant.given, "G", period)[0], {}, []
    for method in _methods(methods):
        try:  # matching adds no delay here: a controller need not be strictly proper
            mapped = c2d(law.given, period, method, strictly_proper=method != "matched")
            trials[method] = tried(held, Problem().system(mapped, "", z))
        except (NotApplicableError, UnsupportedError) as refusal:
            notes.append(Text("The {} method is left out: {}.", method, str(refusal)))
    if not trials:
        raise NotApplicableError(" ".join(map(str, notes)))
    working = comparison(continuous, trials, period)
    detail = "each controller, margin and step measure passed its own check, and so did the poles"
    return problem.solved(
        "Design by emulation",
        replace(working, notes=(*working.notes, *notes)),
        Certificate("checked", detail),
        {method: label(f"D_{method}", z) for method in trials},
        summary=Text("Settling is to within {}% of the final value.", Shown(100 * width, decimals=True)),
        variable=z,
        units=UNITS,
    )


def _methods(methods: str | Sequence[str]) -> list[str]:
    words = re.findall(r"[^\s,;\[\]()]+", methods) if isinstance(methods, str) else methods
    if not isinstance(words, Sequence) or not words:
        raise InputError('methods must name at least one method, as in "tustin, matched"')
    return list(dict.fromkeys(choice(word, METHODS, "method") for word in words))
