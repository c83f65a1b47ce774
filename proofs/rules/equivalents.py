"""Hold equivalents, and what each integration rule does to stability and to frequencies."""

from collections.abc import Iterator

import sympy as sp

from zderive.common.notation import ZTransform, label
from zderive.common.symbols import T, s, t, z
from zderive.proofs.rules import kernel
from zderive.proofs.rules.kernel.theorems import Claim, Theorem
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.equivalents.discretization import holds, substitution
from zderive.symbolic.equivalents.mapping import rules
from zderive.symbolic.naming import Names

sigma, omega, x, y = sp.symbols("sigma omega x y")

# What each hold makes of one unit sample: the shape, and the periods at which it starts and ends.
_PULSES = {
    "zoh": [(sp.S.One, 0, 1)],
    "foh": [(1 + t / T, -1, 0), (1 - t / T, 0, 1)],
    "causal_foh": [(1 + t / T, 0, 1), (1 - t / T, 1, 2)],
}
_LEFT_HALF = sp.Lt(sp.re(s, evaluate=False), 0, evaluate=False)
_UNIT_DISC = sp.Lt(sp.Abs(z), 1, evaluate=False)
_PERIOD = [sp.Gt(T, 0)]


def _transformed(shape: sp.Expr, first: int, last: int) -> Theorem:
    """The Laplace transform of one straight piece of a pulse."""
    antiderivative = -(shape / s + shape.diff(t) / s**2) * sp.exp(-s * t)
    value = sp.expand(antiderivative.subs(t, last * T) - antiderivative.subs(t, first * T))
    piece = sp.Integral(shape * sp.exp(-s * t), (t, first * T, last * T))
    return kernel.integral(Claim(piece, value), antiderivative)


def hold_equivalent(method: str) -> Iterator[Theorem]:
    """The engine's two factors, from the shape of the hold's pulse."""
    rule, H, G = holds.hold(method, T), label("H", s), label("G", s)
    pieces = [_transformed(*piece) for piece in _PULSES[method]]
    defined = kernel.assume(Claim(H, sp.Add(*(piece.claim.left for piece in pieces))))
    value = rule.discrete.xreplace({z: sp.exp(T * s)}) * rule.continuous
    transfer = kernel.identity(Claim(H, value), defined, *pieces)
    yield transfer
    claim = Claim(ZTransform(H * G), rule.discrete * ZTransform(rule.continuous * G))
    yield kernel.sampling(claim, rule.discrete, transfer)


def _squared_size(value: sp.Expr) -> list[sp.Expr]:
    """Terms with sum 0 that show |value|^2 as a sum of two squares."""
    mirrored = value.xreplace({sp.I: -sp.I})
    real, imaginary = sp.expand((value + mirrored) / 2), sp.expand((value - mirrored) / (2 * sp.I))
    return [sp.expand(real**2 + imaginary**2), -(real**2), -(imaginary**2)]


def _divisor(image: sp.Expr, variable: sp.Symbol, point: sp.Expr) -> list[list[sp.Expr]]:
    bottom = sp.together(image).as_numer_denom()[1]
    return [_squared_size(bottom.xreplace({variable: point}))] if bottom.has(variable) else []


def stability_image(method: str) -> Iterator[Theorem]:
    """The engine's substitution, its inverse, both regions, the verdict and the frequency axis."""
    rule = rules.mapping_rule(method, T, Assumptions()).answer
    to_s, to_z = kernel.assume(Claim(s, rule.s)), kernel.assume(Claim(z, rule.z))
    in_s, in_z = kernel.assume(Claim(s, sigma + sp.I * omega)), kernel.assume(Claim(z, x + sp.I * y))
    yield kernel.identity(Claim(z, rule.z), to_s)
    sums = _divisor(rule.s, z, in_z.claim.right)
    yield kernel.by_signs(Claim(_LEFT_HALF, rule.image, "⇔"), to_s, in_z, given=_PERIOD, sums=sums)
    sums = _divisor(rule.z, s, in_s.claim.right)
    yield kernel.by_signs(Claim(_UNIT_DISC, rule.stable_poles, "⇔"), to_z, in_s, given=_PERIOD, sums=sums)
    if rule.keeps_stability:
        verdict = Claim(_LEFT_HALF, _UNIT_DISC, "⇒")
        parts = [T * sigma**2, T * omega**2, -2 * sigma]
    else:
        too_fast = sp.Lt(_LEFT_HALF.lhs, -2 / T, evaluate=False)
        verdict = Claim(too_fast, sp.Gt(sp.Abs(z), 1, evaluate=False), "⇒")
        parts = [sigma * (T * sigma + 2), T * omega**2]
        sums = [*sums, [T * sigma + 2, -T * sigma, sp.Integer(-2)]]
    if method != "tustin":
        sums = [*sums, [sp.expand(sum(parts)), *(-part for part in parts)]]
    yield kernel.by_signs(verdict, to_z, in_s, given=_PERIOD, sums=sums)
    yield kernel.identity(Claim(s, rule.warping), to_s, kernel.assume(Claim(z, sp.exp(sp.I * omega * T))))


def prewarping() -> Iterator[Theorem]:
    """The engine's prewarped rule is exact at its frequency, and keeps stability."""
    frequency, names = sp.Symbol("omega_1"), Names(T)
    rule = substitution.substitution("tustin", T, Assumptions(), names, frequency)
    (scale,) = names.definitions
    to_s, defined = kernel.assume(Claim(s, rule.s_of_z)), kernel.assume(Claim(scale.symbol, scale.value))
    on_circle = kernel.assume(Claim(z, sp.exp(sp.I * frequency * T)))
    yield kernel.identity(Claim(s, sp.I * frequency), to_s, on_circle, defined)
    yield kernel.identity(Claim(z, rule.z_of_s), to_s)
    in_z = kernel.assume(Claim(z, x + sp.I * y))
    sums, positive = _divisor(rule.s_of_z, z, in_z.claim.right), [sp.Gt(scale.symbol, 0)]
    yield kernel.by_signs(Claim(_LEFT_HALF, _UNIT_DISC, "⇔"), to_s, in_z, given=positive, sums=sums)
