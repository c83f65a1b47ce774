"""The damping ratio, natural frequency and time constant of each pole of a system."""

import sympy as sp
from flint import acb, ctx

from zderive.common.balls import FIRST_BITS, cleaned, enclose
from zderive.common.decimals import decimal
from zderive.common.errors import NotApplicableError, UnsupportedError
from zderive.common.notation import Fields, label
from zderive.common.symbols import Root, s, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.constants import shape_of
from zderive.symbolic.analysis.loops.poles import all_roots, cancellation_notes
from zderive.symbolic.equivalents.mapping.poles import RINGING_NOTE, given_points, mapped_poles, pole_measures
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

MEASURES = ("zeta", "wn", "time_constant")
_BITS = 224  # the 40 digits of a measure, and room for a pole that is very near the circle
_MAX_MEASURED_SIZE = 40  # nodes, of a pole whose measures are found as formulas
_RULES_IN_S = ("natural-frequency", "damping", "time-constant")


def pole_damping(system: TransferFunction, period: sp.Expr, assumptions: Assumptions) -> Working:
    """One entry for each pole, or root of a polynomial. The damping ratio at s = 0 is "undefined"."""
    variable, factors = system.variable, system.factored.denominator or system.factored.numerator
    if not factors:
        raise NotApplicableError("the system has no poles; for the damping of one point, use z_to_s")
    if any(polynomial.degree > 2 and polynomial.parameters for polynomial, _ in factors):
        names = ", ".join(sorted(map(str, system.parameters)))
        raise UnsupportedError(f"a factor of degree 3 or more has parameters; give a value to {names}")
    part = "denominator" if system.denominator else "characteristic polynomial"
    found = all_roots(factors, variable, part, assumptions)
    poles, steps, conditions = found.answer, list(found.steps), list(found.conditions)
    known, notes = assumptions.given(*conditions), cancellation_notes(system)
    measured: dict[sp.Expr, Working] = {}
    for pole in dict.fromkeys(poles):
        if (mirror := _mirror(pole)) in measured:
            measured[pole] = measured[mirror]
            continue
        measured[pole] = mapped = _measured(pole, variable, period, known)
        shown = tuple(step for step in mapped.steps if variable == z or step.rule in _RULES_IN_S)
        pair = "" if mirror == pole else "; its conjugate has the same measures"
        steps.append(
            Step(
                "pole",
                Text("Take {}{}.", sp.Eq(variable, pole, evaluate=False), pair),
                substeps=shown,
            )
        )
        conditions += mapped.conditions
        notes += [Text("{}", note) for note in mapped.notes if variable == z or "Nyquist" not in str(note)]
    values = {name: [measured[pole].answer[name] for pole in poles] for name in MEASURES}
    fields = {name: tuple("undefined" if x is None else x for x in found) for name, found in values.items()}
    unique = {str(note): note for note in notes}
    return Working(
        Fields(poles=poles, **fields), tuple(steps), tuple(conditions), notes=tuple(unique.values())
    )


def _measured(pole: sp.Expr, variable: sp.Symbol, period: sp.Expr, assumptions: Assumptions) -> Working:
    """A long root is measured on its enclosure: formulas in it are slow to build and tell nothing."""
    if pole.free_symbols or (shape_of(pole).size <= _MAX_MEASURED_SIZE and not shape_of(pole).is_opaque):
        return mapped_poles(given_points([pole], assumptions), variable, period, assumptions)
    steps, notes = [], []
    point = cleaned(enclose(pole, bits=_BITS))
    with ctx.workprec(FIRST_BITS):
        if variable == z:
            if point.imag.is_zero() and point.real < 0:
                notes.append(RINGING_NOTE)
            point = cleaned(point.log())
            text = Text("Its equivalent in s is {}.", sp.log(z) / label("T"))
            steps.append(Step("logarithm", text, s, decimal(point) / period))
        size, decay = acb(abs(point)), acb(-point.real)
        zeta = decimal(decay / size) if not point.imag.is_zero() else sp.Integer(1 if decay.real > 0 else -1)
        tau = sp.oo if decay.is_zero() else period * decimal(1 / decay)
        measures = pole_measures(zeta, decimal(size) / period, tau)
    return Working(measures.answer, (*steps, *measures.steps), notes=tuple(notes))


def _mirror(pole: sp.Expr) -> sp.Expr:
    """The conjugate of a root."""
    if not isinstance(pole, Root):
        return pole.xreplace({sp.I: -sp.I})
    siblings = [Root(index, *pole.args[1:]) for index in range(1, len(pole.args) - 1)]
    image = enclose(pole).conjugate(exact=True)
    return next((root for root in siblings if enclose(root).overlaps(image)), pole)
