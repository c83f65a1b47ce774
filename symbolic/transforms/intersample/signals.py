"""The Laplace transform of a signal in t, which is how a signal is followed between the samples."""

import sympy as sp

from zderive.common.errors import UnsupportedError
from zderive.common.expressions import product
from zderive.common.symbols import k, s, t, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.systems.modes.expansion import Mode
from zderive.symbolic.systems.modes.pairs import laplace_transform
from zderive.symbolic.systems.modes.poles import Pole
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.transforms.sequences.forward import transform_laplace, transform_sequence
from zderive.symbolic.transforms.sequences.terms import independent_terms

_TABLE = "polynomials in t times exponentials and sinusoids, switched on by steps such as step(t - 2)"


def laplace_of(signal: sp.Expr, assumptions: Assumptions, start: sp.Expr = sp.S.Zero) -> sp.Expr:
    """The transform of the part of a signal from `start` on."""
    switches = [(gate, _edge(gate, assumptions)) for gate in sp.ordered(signal.atoms(sp.Heaviside))]
    if not switches:
        return product(sp.exp(product(-start, s)), _from_table(signal.xreplace({t: t + start}), assumptions))
    gate, (edge, rising) = switches[0]
    before, after = (signal.xreplace({gate: sp.Integer(level)}) for level in (not rising, rising))
    side = assumptions.sign(edge - start)
    if side in (0, -1):
        return laplace_of(after, assumptions, start)
    if side is None:
        raise UnsupportedError(f"cannot tell whether the step at t = {edge} is after t = {start}; use assume")
    return laplace_of(before, assumptions, start) + laplace_of(after - before, assumptions, edge)


def _edge(gate: sp.Expr, assumptions: Assumptions) -> tuple[sp.Expr, bool]:
    """When a step switches, and whether it switches on."""
    slope = gate.args[0].diff(t)
    if slope.has(t) or not (direction := assumptions.sign(slope)):
        raise UnsupportedError(f"the signal must be made of {_TABLE}")
    return tidy(t - gate.args[0] / slope), direction > 0


def _from_table(signal: sp.Expr, assumptions: Assumptions) -> sp.Expr:
    try:
        terms = independent_terms(signal.xreplace({t: k}))
    except UnsupportedError:
        raise UnsupportedError(f"the signal must be made of {_TABLE}") from None
    parts = []
    for term in terms:
        if term.factorial is not None or term.ratio.has(sp.I) or assumptions.sign(term.ratio) != 1:
            raise UnsupportedError(f"the signal must be real, and made of {_TABLE}")
        pole = Pole(sp.expand_log(sp.log(term.ratio), force=True), term.angle)
        parts.append(
            laplace_transform(Mode(term.weight, term.power, pole, "sin" if term.wave == "sin" else "cos"))
        )
    return sp.Add(*parts)


def samples_transform(
    signal: sp.Expr, period: sp.Expr, assumptions: Assumptions
) -> tuple[TransferFunction, list[sp.Basic]]:
    """R(z) of a signal in t or k, or of a transform in s or z, and the conditions on its parameters."""
    if signal.has(z):
        return TransferFunction.read(signal, z), []
    if signal.has(s):
        working = transform_laplace(signal, period, assumptions).working
    else:
        working = transform_sequence(signal.xreplace({t: k * period}), assumptions).working
    return TransferFunction.read(working.result, z), [
        c for c in working.spelled_out(working.conditions) if not c.has(z)
    ]
