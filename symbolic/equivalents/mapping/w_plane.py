"""The w-transform, which opens the unit disc into a half-plane so that Bode design applies."""

from dataclasses import replace

import sympy as sp

from zderive.common.errors import UnsupportedError
from zderive.common.expressions import product
from zderive.common.notation import label
from zderive.common.symbols import w, z
from zderive.symbolic.algebra.constants import settled
from zderive.symbolic.algebra.digits import digits_for
from zderive.symbolic.algebra.rational import substituted
from zderive.symbolic.algebra.roots import real_factors
from zderive.symbolic.equivalents.discretization.substitution import bilinear
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

_MAX_SPLIT_DEGREE = 12  # a longer factor is of no use in sketching


def z_of_w(period: sp.Expr) -> sp.Expr:
    """z = (1 + wT/2)/(1 - wT/2)."""
    return (1 + w * period / 2) / (1 - w * period / 2)


def w_of_z(period: sp.Expr) -> sp.Expr:
    """w = (2/T)(z - 1)/(z + 1)."""
    return product(2 / period, z - 1, 1 / (z + 1))


def to_w_plane(discrete: TransferFunction, period: sp.Expr) -> Working:
    """G(w) from G(z)."""
    text = Text("Map the inside of the unit circle onto the left half of the {}-plane.", w)
    powers = [discrete.delay_factor] if discrete.delay != 0 else []
    working = _mapped(discrete, powers, z_of_w(period), label("G", w), text)
    steps, warped = working.steps, working.system
    if warped is not None and not warped.parameters and (bode := _bode_form(warped)) != working.answer:
        text = Text("For a Bode plot, give each factor the value 1 at {}.", sp.Eq(w, 0))
        steps += (Step("bode-form", text, label("G", w), bode),)
    nu, omega = sp.symbols("nu omega")
    note = Text(
        "The response at the true frequency {} is found at {}, with {}.",
        omega,
        sp.Eq(w, sp.I * nu),
        sp.Eq(nu, product(2 / period, sp.tan(omega * period / 2))),
    )
    return replace(working, steps=steps, notes=(note,))


def from_w_plane(warped: sp.Expr, period: sp.Expr) -> Working:
    """D(z) from D(w), which may hold the image of a delay z^-N."""
    powers, rest = sp.sift(
        sp.Mul.make_args(warped),
        lambda f: bool(f.is_Pow and f.base.has(w) and f.exp.free_symbols),
        binary=True,
    )
    if any(power.exp.has(w) for power in powers):
        raise UnsupportedError("expected a ratio of polynomials in w, but w is in an exponent")
    system, text = (
        TransferFunction.read(product(*rest), w),
        Text("Solve {} for {}.", sp.Eq(z, z_of_w(period)), w),
    )
    working = _mapped(replace(system, source=warped), powers, w_of_z(period), label("D", z), text)
    if working.system is None or working.system.excess >= 0:
        return working
    note = Text("The result is not causal: the pole at {} goes to infinity.", sp.Eq(w, 2 / period))
    return replace(working, notes=(note,))


def _mapped(
    system: TransferFunction, powers: list[sp.Expr], value: sp.Expr, name: sp.Expr, reason: Text
) -> Working:
    """The image of a system times some powers whose exponents are parameters."""
    old, new = system.variable, z if system.variable == w else w
    image, inserted = bilinear(system, value, new), system.shown.xreplace({old: value})
    answer = product(image.given, *(sp.Pow(substituted(p.base, old, value, new), p.exp) for p in powers))
    # The terms of a factor nearly cancel at z = 1, which is w = 0.
    factors = [
        p for p, _ in (*system.numerator, *system.denominator) if system.is_sealed and not p.parameters
    ]
    digits = max((digits_for([p(1)], p.coefficients) for p in factors if old == z), default=None)
    steps = (
        Step("bilinear", reason, old, value, "→"),
        Step("substitute", "Substitute.", name, inserted, digits=digits),
        Step("combine", "Clear the fractions.", name if system.is_sealed else inserted, answer),
    )
    return Working(answer, steps, system=None if powers else image)


def _bode_form(warped: TransferFunction) -> sp.Expr:
    """A gain times factors such as 1 + w/10."""
    gain, parts = warped.gain, []
    for side, sign in ((warped.numerator, 1), (warped.denominator, -1)):
        is_split = warped.is_sealed and all(p.degree <= _MAX_SPLIT_DEGREE for p, _ in side)
        for factor, n in (part for f in side for part, _ in real_factors(f)) if is_split else side:
            lowest = factor[0] if factor[0] != 0 else sp.S.One
            gain *= lowest ** (sign * n)
            parts.append((factor / lowest).expression ** (sign * n))
    return product(settled(gain), *parts)
