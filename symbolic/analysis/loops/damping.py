"""The damping ratio, natural frequency and time constant of each pole of a system."""

from dataclasses import replace

import sympy as sp
from flint import acb, ctx

from zderive.common.errors import NotApplicableError, UnsupportedError
from zderive.common.notation import Fields, label
from zderive.common.symbols import Root, s, z
from zderive.symbolic.algebra.signs import Assumptions
from zderive.symbolic.analysis.loops.decimals import BITS, Constants, cleaned, decimal
from zderive.symbolic.analysis.loops.loop import Block
from zderive.symbolic.analysis.loops.roots import all_roots, cancellation_notes, legible, root_steps, split
from zderive.symbolic.equivalents.mapping.poles import RINGING_NOTE, given_points, mapped_poles, pole_measures
from zderive.symbolic.working import Step, Text, Working

MEASURES = ("zeta", "wn", "time_constant")
_RULES_IN_S = ("natural-frequency", "damping", "time-constant")


def pole_polynomial(system: Block, variable: sp.Symbol) -> sp.Expr:
    """The denominator; a polynomial is taken as a characteristic polynomial."""
    return system.bottom if system.bottom.has(variable) else system.top


def pole_damping(system: Block, variable: sp.Symbol, period: sp.Expr, assumptions: Assumptions) -> Working:
    """One entry for each pole. The damping ratio of a pole at s = 0 is the word "undefined"."""
    polynomial = pole_polynomial(system, variable)
    if not polynomial.has(variable):
        raise NotApplicableError("the system has no poles; for the damping of one point, use z_to_s")
    factors = split(polynomial, variable, assumptions)
    poles = all_roots(factors)
    if any(isinstance(pole, Root) and pole.free_symbols for pole in poles):
        raise UnsupportedError("a factor of degree 3 or more has parameters; give them values")
    part = "denominator" if polynomial == system.bottom else "characteristic polynomial"
    steps = root_steps(polynomial, factors, variable, part)
    conditions = [c for factor in factors for c in factor.conditions]
    known, notes = assumptions.given(*conditions), [*cancellation_notes(system, variable)]
    constants, measured = Constants(), dict[sp.Expr, Working]()
    for pole in dict.fromkeys(poles):
        if (mirror := _mirror(pole, constants)) in measured:
            measured[pole] = measured[mirror]
            continue
        measured[pole] = mapped = _measured(pole, variable, period, constants, known)
        shown = tuple(
            _in_working(step, constants) for step in mapped.steps if variable == z or step.rule in _RULES_IN_S
        )
        pair = "" if mirror == pole else "; its conjugate has the same measures"
        steps.append(
            Step(
                "pole",
                Text("Take {}{}.", sp.Eq(variable, *legible((pole,)), evaluate=False), pair),
                substeps=shown,
            )
        )
        conditions += mapped.conditions
        notes += [Text("{}", note) for note in mapped.notes if variable == z or "Nyquist" not in str(note)]
    values = {name: [measured[pole].answer[name] for pole in poles] for name in MEASURES}
    fields = {
        name: tuple("undefined" if x is None else constants.readable(x) for x in found)
        for name, found in values.items()
    }
    unique = {str(note): note for note in notes}
    return Working(
        Fields(poles=poles, **fields), tuple(steps), tuple(conditions), notes=tuple(unique.values())
    )


def _measured(
    pole: sp.Expr, variable: sp.Symbol, period: sp.Expr, constants: Constants, assumptions: Assumptions
) -> Working:
    """A named root is measured on its enclosure: formulas in it are slow to build and tell nothing."""
    if not isinstance(pole, Root):
        return mapped_poles(given_points([pole], assumptions), variable, period, assumptions)
    steps, notes = [], []
    with ctx.workprec(BITS):
        point = constants.ball(pole)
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


def _mirror(pole: sp.Expr, constants: Constants) -> sp.Expr:
    """The conjugate of a root."""
    if not isinstance(pole, Root):
        return pole.xreplace({sp.I: -sp.I})
    siblings = [Root(index, *pole.args[1:]) for index in range(1, len(pole.args) - 1)]
    image = constants.ball(pole).conjugate(exact=True)
    return next((root for root in siblings if constants.ball(root).overlaps(image)), pole)


def _in_working(step: Step, constants: Constants) -> Step:
    shown = constants.readable(step.after)
    return step if shown == step.after else replace(step, after=shown, relation="≈")
