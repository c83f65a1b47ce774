"""Model-based control and feedforward."""

from dataclasses import replace

import sympy as sp

from zderive.calling.operation import Facts, Maths, choice, operation
from zderive.calling.problem import Problem
from zderive.calls.design.plants import DesignProblem
from zderive.calls.equivalents.holding import held_system
from zderive.calls.transforms.ztransforms import ztransform
from zderive.common.errors import InputError
from zderive.common.limits import MAX_DEGREE
from zderive.common.notation import label
from zderive.common.symbols import s, z
from zderive.proofs.design.model_based import (
    certify_feedforward,
    certify_imc,
    certify_load_response,
    certify_predictor,
    certify_smith,
)
from zderive.results.derivation import Derivation
from zderive.symbolic.algebra.conditions import distinct
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.design.synthesis.cancellation import inside_when
from zderive.symbolic.design.synthesis.internal_model import LABELS, analytical, internal_model, smith
from zderive.symbolic.design.synthesis.loads import (
    FEEDFORWARD,
    Paths,
    dynamic_feedforward,
    lead_lag_feedforward,
    load_output,
    static_feedforward,
)
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text

__all__ = ["analytical_predictor", "feedforward", "imc", "load_response", "smith_predictor"]

_KINDS = {"dynamic": "Dynamic", "static": "Static", "lead_lag": "Lead-lag"}


@operation
def imc(
    G: Maths,
    time_constant: Maths | None = None,
    T: Maths | None = None,
    *,
    filter_pole: Maths | None = None,
    remove_ringing: bool = True,
    all_pass: bool = False,
    assume: Facts = None,
) -> Derivation:
    """Internal model control of a stable plant.

    G = Gplus Gminus, where Gplus has unit gain and holds the delay and the zeros that are not to be
    inverted. The controller is Q = F/Gminus with F = (1 - α)/(1 - α z^-1). The fields are noninvertible,
    invertible, filter, controller, feedback, which is Q/(1 - G Q), and closed_loop. Source: Digital
    Process Control, Korea University, section 26.3.

    Args:
        G: The model, in z; or in s, behind a zero-order hold.
        time_constant: λ, which gives α = e^(-T/λ); 0 is the deadbeat design.
        T: The sample period; by default that of an earlier result, or the symbol T.
        filter_pole: α itself, in place of the time constant; by default the symbol alpha.
        remove_ringing: Put zeros with a negative real part in Gplus too.
        all_pass: Give each zero outside the circle its mirror image as a pole of Gplus.
        assume: What is known of the parameters.

    Example:
        >>> imc("b z^-2/(z - a)", 0).result.controller
        (-a + z)/(b*z)

        On the command line::

            zderive imc "e^(-2s)/(5s+1)" --T 1
    """
    if time_constant is not None and filter_pole is not None:
        raise InputError("give the time constant or the filter's pole, not both")
    problem = DesignProblem(assume, G, T, is_timed=time_constant is not None)
    if time_constant is None:
        pole = _filter_pole(problem, "alpha" if filter_pole is None else filter_pole)
    else:
        pole = problem.lag_pole(time_constant)
    working = internal_model(problem.plant, pole, problem.known, bool(remove_ringing), bool(all_pass))
    return problem.designed("Internal model control", working, LABELS, certify_imc)


@operation
def smith_predictor(
    G: Maths, controller: Maths, T: Maths | None = None, *, delay: Maths | None = None, assume: Facts = None
) -> Derivation:
    """A Smith predictor, which takes dead time out of the characteristic equation.

    With G = z^-N G0 and a controller C designed for G0, the whole controller is
    C/(1 + C G0 (1 - z^-N)), and the closed loop is C G/(1 + C G0). The fields are model, delay, feedback
    and closed_loop. The plant must be stable.

    Args:
        G: The plant, in z; or in s, behind a zero-order hold.
        controller: C, in z.
        T: The sample period; by default that of an earlier result, or the symbol T.
        delay: N, in samples; by default all the plant's delay but the one sample of the hold.
        assume: What is known of the parameters.

    Example:
        >>> smith_predictor("z^-3/(z - 1/2)", "K").result.closed_loop
        K/(z**3*(K + z - 1/2))

        On the command line::

            zderive smith-predictor "e^(-2s)/(5s+1)" "(2z - 1.6)/(z - 1)" --T 1
    """
    problem = DesignProblem(assume, G, T, controller)
    primary = problem.system(controller, "C", z)
    working = smith(problem.plant, primary, _samples(problem, delay, "delay"), problem.known)
    return problem.designed("Smith predictor", working, LABELS, certify_smith, primary.given)


@operation
def analytical_predictor(
    G: Maths,
    controller: Maths | None = None,
    T: Maths | None = None,
    *,
    load_path: Maths | None = None,
    filter_pole: Maths = 0,
    horizon: Maths | None = None,
    assume: Facts = None,
) -> Derivation:
    """The analytical predictor, which predicts a load's effect over the dead time.

    The law is u = Q (r - A (y - G u)). For a load path with the one pole a, the predictor is
    A = a^N + (1 - a^N)/(1 - a) F (1 - a z^-1) with F = (1 - β)/(1 - β z^-1); paths of any order are taken.
    The fields are delay, predictor, controller, feedback, closed_loop and sensitivity. Source: Digital
    Process Control, Korea University, section 26.5.

    Args:
        G: The plant, in z; or in s, behind a zero-order hold. It must be stable.
        controller: C in z, designed for the plant without dead time; by default Q is deadbeat IMC.
        T: The sample period; by default that of an earlier result, or the symbol T.
        load_path: From load to output, for the generalised predictor; by default the plant.
        filter_pole: β, the pole of the filter on the estimate of the load.
        horizon: N, the samples to predict; by default the dead time.
        assume: What is known of the parameters.

    Example:
        >>> analytical_predictor("z^-1/(z - 1/2)").result.predictor
        3*(z - 1/3)/(2*z)

        On the command line::

            zderive analytical-predictor "e^(-2s)/(5s+1)" --T 1 --load-path "1/(s+1)"
    """
    problem = DesignProblem(assume, G, T, controller, load_path)
    primary = None if controller is None else problem.system(controller, "C", z)
    path = problem.plant if load_path is None else _held(problem, load_path, "GL")
    pole = sp.S.Zero if problem.expression(filter_pole) == 0 else _filter_pole(problem, filter_pole)
    samples = _samples(problem, horizon, "horizon")
    working, modes = analytical(problem.plant, primary, path, pole, samples, problem.known)
    title = "Analytical predictor" if load_path is None else "Generalised analytical predictor"
    return problem.designed(title, working, LABELS, certify_predictor, modes)


@operation
def load_response(
    G: Maths,
    controller: Maths,
    load_path: Maths | None = None,
    T: Maths | None = None,
    *,
    load: Maths | None = None,
    assume: Facts = None,
) -> Derivation:
    """The transform Y(z) of a loop's output after a change in load.

    Y = Z{GL L}/(1 + D G). A load and a path in s are sampled together, since no sampler parts them.
    Source: Digital Process Control, Korea University, example 26.3.

    Args:
        G: The plant, in z; or in s, behind a zero-order hold.
        controller: D, in z.
        load_path: GL, from load to output, in s or z; by default the plant.
        T: The sample period; by default that of an earlier result, or the symbol T.
        load: The load's transform, in s, or in z if it is held between samples; by default a unit step.
        assume: What is known of the parameters.

    Example:
        >>> print(load_response("b/(z - a)", "(z - a)/(b(z - 1))").answer())
        Y(z) = b/(z - a)

        On the command line::

            zderive load-response "1/(s+1)" "(2z - 1)/(z - 1)" "1/(2s+1)" --T 0.5 --load "1/s^2"
    """
    problem = DesignProblem(assume, G, T, controller, load_path, load)
    law = problem.system(controller, "D", z)
    signal = z / (z - 1) if load is None else problem.function(load, "L", z, s, sealed=True)
    source = G if load_path is None else load_path
    if signal.has(s) and not problem.expression(source, sealed=True).has(z):
        signal *= problem.function(source, "" if load_path is None else "GL", s)
        path = TransferFunction.constant(1, z)
    else:
        path = problem.plant if load_path is None else _held(problem, load_path, "GL")
    facts = problem.assumptions.facts or None
    samples = problem.system(ztransform(signal, problem.T, assume=facts) if signal.has(s) else signal, "", z)
    working = load_output(problem.plant, law, path * samples, problem.known)
    systems = law.given, path.given * samples.given
    return problem.designed("Load response", working, label("Y", z), certify_load_response, *systems)


@operation
def feedforward(
    G: Maths,
    load_path: Maths,
    T: Maths | None = None,
    *,
    sensor: Maths = 1,
    kind: str = "dynamic",
    zero: Maths | None = None,
    pole: Maths | None = None,
    delay: Maths | None = None,
    assume: Facts = None,
) -> Derivation:
    """The feedforward controller that cancels a measured load.

    The dynamic controller is Gf = -GL/(Gt G), for a load that is constant between samples; it is refused
    unless it is causal and stable. The static one is its gain at z = 1, and the lead-lag one is
    Kf z^-delay (z - zero)/(z - pole) with that gain. Source: Digital Process Control, Korea University,
    section 26.4.

    Args:
        G: The plant, in z; or in s, behind a zero-order hold.
        load_path: GL, from load to output, in z or s.
        T: The sample period; by default that of an earlier result, or the symbol T.
        sensor: Gt, which measures the load.
        kind: dynamic, static or lead_lag.
        zero: For lead_lag, the zero; by default the plant's slowest pole.
        pole: For lead_lag, the pole; by default the load path's slowest pole.
        delay: For lead_lag, the delay in samples; by default what the load path has to spare.
        assume: What is known of the parameters.

    Example:
        >>> print(feedforward("b/(z - a)", "c/(z(z - p))").answer())
        Gf(z) = -c(z - a)/(bz(z - p))

        On the command line::

            zderive feedforward "2/(5s+1)" "e^(-s)/(3s+1)" --T 1 --sensor 0.2 --kind static
    """
    kind = choice(kind, _KINDS, "kind")
    if kind != "lead_lag" and any(option is not None for option in (zero, pole, delay)):
        raise InputError("zero, pole and delay apply only to the lead_lag kind")
    problem = DesignProblem(assume, G, T, load_path, sensor)
    path = _held(problem, load_path, "GL")
    meter = _held(problem, sensor, "" if problem.expression(sensor, sealed=True) == 1 else "Gt")
    paths = Paths(problem.plant, path, meter, problem.known)
    if kind == "lead_lag":
        lead, lag = (x if x is None else problem.constant(x, n) for n, x in (("zero", zero), ("pole", pole)))
        working = lead_lag_feedforward(paths, lead, lag, _samples(problem, delay, "delay"))
    else:
        working = (static_feedforward if kind == "static" else dynamic_feedforward)(paths)
    systems = meter.given, path.given, kind == "dynamic"
    return problem.designed(
        f"{_KINDS[kind]} feedforward", working, FEEDFORWARD, certify_feedforward, *systems
    )


def _held(problem: DesignProblem, system: Maths, name: str) -> TransferFunction:
    held, steps = held_system(problem, system, name, problem.T)
    text = "Take the zero-order-hold equivalent, for a load that is constant between samples."
    problem.steps += tuple(replace(step, text=text) for step in steps)
    return held


def _filter_pole(problem: DesignProblem, value: Maths) -> sp.Expr:
    pole = problem.constant(value, "filter_pole", show=False)
    stable = inside_when(Polynomial.linear(pole, z), problem.assumptions)
    if stable is sp.false:
        raise InputError("the filter's pole must be between -1 and 1")
    text = Text("The filter's pole, {}, is inside the unit circle.", pole)
    problem.steps += (Step("pole", text, conditions=distinct([stable])),)
    return pole


def _samples(problem: Problem, value: Maths | None, name: str) -> int | None:
    if value is None:
        return None
    count = problem.constant(value, name)
    if not count.is_Integer or not 0 <= count <= MAX_DEGREE:
        raise InputError(f"{name} must be a whole number of samples, from 0 to {MAX_DEGREE}")
    return int(count)
