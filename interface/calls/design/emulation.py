"""Design by emulation."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from zderive.calling.operation import Facts, Maths, choice, operation
from zderive.calling.problem import Problem
from zderive.calls.analysis.frequency import System, margins
from zderive.calls.analysis.step_measures import step_info
from zderive.calls.equivalents.discretization import METHODS, c2d
from zderive.common.errors import CheckError, InputError, NotApplicableError, PeriodError, UnsupportedError
from zderive.common.notation import label
from zderive.common.symbols import s, z
from zderive.proofs.certificate import Certificate
from zderive.proofs.design.classical import certify_closed_loop
from zderive.rendering.maths import Shown
from zderive.results.derivation import Derivation
from zderive.symbolic.algebra.rational import degrees
from zderive.symbolic.analysis.frequency.axis import require_numbers
from zderive.symbolic.design.classical.emulation import UNITS, Trial, advised_period, comparison, rings
from zderive.symbolic.design.classical.outcome import outcome_of
from zderive.symbolic.reading import uncancelled_product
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
    plant, law = problem.function(G, "G", s), problem.function(D, "D", s)
    require_numbers(sp.Tuple(plant, law, period or 1), s)
    width = problem.constant(band, "band", show=False)
    continuous = _trial(plant, plant, law, None, width)
    bandwidth = continuous.margins.bandwidth
    bandwidth = bandwidth if bandwidth is not None and bandwidth.is_finite and bandwidth > 0 else None
    if period is None and bandwidth is None:
        cause = "has no finite bandwidth" if continuous.margins.stable else "is not stable"
        raise PeriodError(f"the continuous loop {cause}, so no period can be advised; give T")
    period = problem.period(advised_period(bandwidth)) if period is None else period
    held = System(Problem(), plant, "G", period).expression
    trials, notes = {}, []
    for method in _methods(methods):
        try:
            trials[method] = _trial(plant, held, _mapped(law, period, method), period, width)
        except (NotApplicableError, UnsupportedError) as refusal:
            notes.append(Text("The {} method is left out: {}.", method, str(refusal)))
    if not trials:
        raise NotApplicableError(" ".join(map(str, notes)))
    working = comparison(continuous, trials, bandwidth, period)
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


def _mapped(law: sp.Expr, period: sp.Expr, method: str) -> sp.Expr:
    """Matching adds no delay here: a controller need not be strictly proper."""
    controller = c2d(law, period, method, strictly_proper=method != "matched").result
    zeros, poles = degrees(controller, z)
    if zeros > poles:
        raise NotApplicableError("its controller is not causal")
    return controller


def _trial(plant: sp.Expr, held: sp.Expr, law: sp.Expr, period: sp.Expr | None, band: sp.Expr) -> Trial:
    """The loop round `held`, which is the plant itself if there is no period."""
    x, poles, measures = s if period is None else z, None, None
    found = margins(uncancelled_product(law, held), period).result
    if uncancelled_product(law, held).is_rational_function(x):
        outcome = outcome_of(held, law, x)
        certify_closed_loop(held, law, x, outcome.poles, outcome.is_stable)
        if outcome.is_stable != bool(found.stable):
            raise CheckError("the closed-loop poles disagree with the Nyquist count")
        poles = outcome.poles
        if outcome.is_stable and not (x == z and rings(poles)):
            with suppress(NotApplicableError):  # a final value of zero has no measures
                measures = step_info(plant, period, controller=law, band=band).result
    return Trial(law, poles, found, measures)
