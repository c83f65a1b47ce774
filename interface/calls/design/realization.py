"""Programming a controller: structures, word length and code."""

from dataclasses import astuple, replace

import sympy as sp

from zderive.calling.operation import Facts, Maths, choice, operation
from zderive.calling.problem import Problem
from zderive.calls.analysis.simulation import require_numbers
from zderive.calls.arguments.models import is_model
from zderive.calls.arguments.systems import inherit_period
from zderive.common.errors import InputError
from zderive.common.notation import Fields, label
from zderive.common.symbols import z
from zderive.proofs.analysis.stability import certify_count
from zderive.proofs.certificate import Certificate
from zderive.proofs.design import realization as proofs
from zderive.rendering.programs import LANGUAGES, double, program
from zderive.results.derivation import Derivation
from zderive.results.quantity import Known, Quantity
from zderive.symbolic.design.realization import words
from zderive.symbolic.design.realization.sections import Section, polynomial_of, programmable
from zderive.symbolic.design.realization.sensitivity import root_sensitivities
from zderive.symbolic.design.realization.structures import STRUCTURES, Network, realised
from zderive.symbolic.systems.transfer_function import TransferFunction

__all__ = ["emit_code", "quantize", "realization", "root_sensitivity"]

_LABELS = {"D": label("D", z)}
_MAX_BITS = 64


@operation
def realization(D: Maths, structure: str = "standard", *, assume: Facts = None) -> Derivation:
    """The equations of a controller in the direct, standard, series or parallel structure.

    The fields are `D` as the structure writes it, the `equations` from e to u in the order of
    computing, and the `delays`, `multiplications` and `additions` of one sample. Source: Design of
    Discrete-time Controllers Based on Transfer Functions, lecture notes, section 6.

    Args:
        D: The controller, in z.
        structure: direct (direct form I), standard (direct form II), series (cascade) or parallel.
        assume: What is known of the parameters.

    Example:
        >>> realization("K(z - b)/(z - a)").result.equations
        (Eq(h(k), a*h(k - 1) + e(k)), Eq(u(k), -K*b*h(k - 1) + K*h(k)))

        On the command line::

            zderive realization "(z^3 + 0.5z^2 - 0.25z + 0.25)/(z^4 - 2.6z^3 + 2.4z^2 - 0.8z)" series
    """
    problem = Problem(assume)
    system, controller = _read_controller(problem, D)
    network = Network.of(controller, choice(structure, STRUCTURES, "structure"))
    working = realised(system, network, problem.assumptions)
    conditions = (*problem.assumptions.facts, *working.conditions)
    certificate = proofs.certify_realization(working.result, system.given, conditions)
    return problem.solved(f"{network.structure.capitalize()} structure", working, certificate, _LABELS)


@operation
def root_sensitivity(D: Maths, *, assume: Facts = None) -> Derivation:
    """The derivatives of the poles and zeros by the coefficients.

    For D = (b0 + ... + bm z^-m)/(1 + a1 z^-1 + ... + an z^-n), a simple pole has
    dp_i/da_j = -p_i^(n-j)/Π(p_i - p_k) over k ≠ i, and a zero the like, divided by b0. A repeated root
    is infinitely sensitive. The matrices `pole_sensitivity` and `zero_sensitivity` have a row for each
    of the distinct `poles` and `zeros` away from the origin, and a column for each coefficient.

    Args:
        D: The controller, in z.
        assume: What is known of the parameters.

    Example:
        >>> root_sensitivity("z^2/((z - 0.9)(z - 0.8))").result.pole_sensitivity
        Matrix([
        [ 8,  10],
        [-9, -10]])

        On the command line::

            zderive root-sensitivity "K(z - c)/((z - a)(z - b))"
    """
    problem = Problem(assume)
    system, controller = _read_controller(problem, D)
    working = root_sensitivities(system, problem.assumptions)
    found, conditions = working.result, (*problem.assumptions.facts, *working.conditions)
    proofs.certify_equations(Network.of(controller, "direct").equations, {"e": system.given}, conditions)
    whole = Section.of(controller)
    above, below = (polynomial_of(taps).coefficients for taps in (whole.b, whole.a))
    proofs.certify_sensitivity(found.zeros, found.zero_sensitivity, above, conditions)
    certificate = proofs.certify_sensitivity(found.poles, found.pole_sensitivity, below, conditions)
    return problem.solved(
        "Sensitivity of poles and zeros", working, certificate, kinds={"poles": "roots", "zeros": "roots"}
    )


@operation
def quantize(
    D: Maths,
    bits: int,
    structure: str = "standard",
    *,
    fraction_bits: int | None = None,
    truncate: bool = False,
) -> Derivation:
    """What storing the coefficients in fixed point does to a controller.

    The fields are the stored `D` with its `equations`, `poles` and `zeros`, the largest `pole_shift`,
    and `stable`, which is decided exactly. The working compares all four structures.

    Args:
        D: The controller, in z, with numbers for coefficients.
        bits: The word length, sign included, from 2 to 64.
        structure: direct, standard, series or parallel.
        fraction_bits: The bits after the binary point; by default, as many as each polynomial allows.
        truncate: Cut towards zero instead of rounding to the nearest value, with ties away from zero.

    Example:
        >>> D = "1/((z - 0.9)(z - 0.95)(z - 0.98))"
        >>> quantize(D, 8).result.stable, quantize(D, 8, "series").result.stable
        (False, True)

        On the command line::

            zderive quantize "1/((z - 0.9)(z - 0.95)(z - 0.98))" 8
    """
    if not isinstance(bits, int) or not 2 <= bits <= _MAX_BITS:
        raise InputError(f"bits must be a whole number from 2 to {_MAX_BITS}")
    if fraction_bits is not None and not (isinstance(fraction_bits, int) and 0 <= fraction_bits <= _MAX_BITS):
        raise InputError(f"fraction_bits must be a whole number from 0 to {_MAX_BITS}")
    problem, structure = Problem(), choice(structure, STRUCTURES, "structure")
    system, controller = _read_controller(problem, D)
    require_numbers("quantization", system.given)
    word = words.Word(bits, fraction_bits, bool(truncate))
    outcomes = words.compare_structures(controller, word, structure)
    working = words.quantization(system, word, outcomes, structure)
    for outcome in outcomes.values():
        proofs.certify_equations(outcome.designed.equations, {"e": system.given}, ())
        for *_, taps, kept in outcome.polynomials():
            proofs.certify_stored(taps.values(), kept.values(), bits, word.point(taps), word.truncate)
    for polynomial, count in {(words.denominator(x.stored), x.count) for x in outcomes.values() if x.moves}:
        certify_count(polynomial.expression, z, astuple(count), ())
    proofs.certify_equations(working.result.equations, {"e": working.result.D}, ())
    proofs.certify_poles(working.result.poles, words.denominator(outcomes[structure].stored).expression)
    detail = "each stored coefficient is within its bound, and root finding confirms the poles and verdicts"
    problem.decimals = True
    title = f"{structure.capitalize()} structure in {bits} bits"
    return problem.solved(
        title, working, Certificate("checked", detail), _LABELS, kinds={"poles": "roots", "zeros": "roots"}
    )


@operation
def emit_code(
    D: Maths, language: str = "c", *, structure: str = "standard", name: str = "controller"
) -> Derivation:
    """A controller as C or Python source code.

    The result is the text of NAME_state, which holds the past values, and NAME_step(state, e), which
    returns u. It needs no library. Coefficients are the nearest doubles. On the command line,
    --answer-only prints the bare code.

    Args:
        D: The controller, in z, with numbers for coefficients.
        language: c (C99) or python.
        structure: direct, standard, series or parallel.
        name: The start of the names in the code: a letter, then letters, digits or underscores.

    Example:
        >>> print(emit_code("2(z - 0.9)/(z - 0.5)", "python", name="lead").result)
        # A digital controller in the standard structure.
        ...
            h = e + 0.5 * state["h"][0]
            u = 2.0 * h - 1.8 * state["h"][0]
        ...

        On the command line::

            zderive emit-code "2(z - 0.9)/(z - 0.5)" c --name lead
    """
    problem, language = Problem(), choice(language, LANGUAGES, "language")
    system, controller = _read_controller(problem, D)
    require_numbers("code", system.given)
    network = Network.of(controller, choice(structure, STRUCTURES, "structure"))
    working = realised(system, network, problem.assumptions)
    checked = proofs.certify_realization(working.result, system.given, ())
    doubles = words.with_coefficients(
        network, lambda taps: {n: sp.Rational(double(c)) for n, c in taps.items()}
    )
    warning = "Warning: rounding to doubles makes this structure unstable; try series."
    warning = warning if words.loses_stability(controller, doubles) else ""
    code = program(network, language, name, D.period if isinstance(D, Quantity) else None, warning)
    working = replace(working, answer=code, notes=(*working.notes, *filter(None, [warning])))
    certificate = Certificate("checked", f"before rounding to doubles, {checked.detail}")
    return problem.solved(f"The controller in {language.capitalize()}", working, certificate)


def _read_controller(problem: Problem, D: Maths) -> tuple[TransferFunction, TransferFunction]:
    """A transfer function, or the field D of an earlier result: as it was given, and in lowest terms."""
    if isinstance(D, Quantity) and isinstance(D.sealed_result, Fields) and "D" in D.sealed_result:
        design = problem.source(D)
        if design.sealed_result.get("Dr") is not None:
            raise InputError("this controller has two inputs; realise its fields Dr and D one at a time")
        if not is_model(D):
            D = Known(design.sealed_result.D, design.period, design.sealed_conditions, design.decimals)
    inherit_period(problem, D)
    system = problem.system(D, "D", z)
    return system, programmable(system)
