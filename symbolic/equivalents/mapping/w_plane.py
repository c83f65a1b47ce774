"""The w-transform, which opens the unit disc into a half-plane so that Bode design applies."""

import sympy as sp

from zderive.common.errors import UnsupportedError
from zderive.common.expressions import product
from zderive.common.notation import label
from zderive.common.symbols import Root, w, z
from zderive.symbolic.algebra.fractions import is_sum_of_fractions
from zderive.symbolic.algebra.rational import (
    coefficients,
    degrees,
    factor_powers,
    from_coefficients,
    substituted,
    tidy,
)
from zderive.symbolic.working import Step, Text, Working

_MAX_EXPANDED_POWER = 12  # a higher power, as of a long delay, is mapped whole
_BODE_DIGITS = 5


def z_of_w(period: sp.Expr) -> sp.Expr:
    """z = (1 + wT/2)/(1 - wT/2)."""
    return (1 + w * period / 2) / (1 - w * period / 2)


def w_of_z(period: sp.Expr) -> sp.Expr:
    """w = (2/T)(z - 1)/(z + 1)."""
    return product(2 / period, z - 1, 1 / (z + 1))


def to_w_plane(discrete: sp.Expr, period: sp.Expr) -> Working:
    """G(w) from G(z)."""
    text = Text("Map the inside of the unit circle onto the left half of the {}-plane.", w)
    answer, steps = _mapped(discrete, z, z_of_w(period), w, label("G", w), text)
    if not answer.free_symbols - {w} and (bode := _bode_form(answer)) is not None:
        relation = "≈" if bode.has(sp.Float) else "="
        text = Text("For a Bode plot, give each factor the value 1 at {}.", sp.Eq(w, 0))
        steps += (Step("bode-form", text, label("G", w), bode, relation),)
    nu, omega = sp.symbols("nu omega")
    note = Text(
        "The response at the true frequency {} is found at {}, with {}.",
        omega,
        sp.Eq(w, sp.I * nu),
        sp.Eq(nu, product(2 / period, sp.tan(omega * period / 2))),
    )
    return Working(answer, steps, notes=(note,))


def from_w_plane(warped: sp.Expr, period: sp.Expr) -> Working:
    """D(z) from D(w)."""
    text = Text("Solve {} for {}.", sp.Eq(z, z_of_w(period)), w)
    answer, steps = _mapped(warped, w, w_of_z(period), z, label("D", z), text)
    parts = [(degrees(f, z), n) for f, n in factor_powers(answer, z)[1] if f.is_rational_function(z)]
    notes: tuple[Text, ...] = ()
    if sum((top - bottom) * n for (top, bottom), n in parts) > 0:
        notes = (Text("The result is not causal: the pole at {} goes to infinity.", sp.Eq(w, 2 / period)),)
    return Working(answer, steps, notes=notes)


def _mapped(
    function: sp.Expr, old: sp.Symbol, value: sp.Expr, new: sp.Symbol, name: sp.Expr, reason: Text
) -> tuple[sp.Expr, tuple[Step, ...]]:
    termwise = function.has(Root) and is_sum_of_fractions(function, old)
    answer = sp.Add(*(_image(term, old, value, new) for term in (function.args if termwise else [function])))
    inserted = function.xreplace({old: value})
    return answer, (
        Step("bilinear", reason, old, value, "→"),
        Step("substitute", "Substitute.", name, inserted),
        Step("combine", "Clear the fractions.", inserted, answer),
    )


def _image(function: sp.Expr, old: sp.Symbol, value: sp.Expr, new: sp.Symbol) -> sp.Expr:
    powers, rest = [], []
    for factor in sp.Mul.make_args(function):
        base, power = factor.as_base_exp()
        if base.has(old) and power.is_Integer and abs(power) > _MAX_EXPANDED_POWER:
            powers.append(substituted(base, old, value, new) ** power)
        elif base.has(old) and power.free_symbols and not power.has(old):
            powers.append(sp.Pow(substituted(base, old, value, new), power))
        elif power.has(old):
            raise UnsupportedError(f"expected a ratio of polynomials in {old}, but {old} is in an exponent")
        else:
            rest.append(factor)
    return product(substituted(product(*rest), old, value, new), *powers)


def _bode_form(warped: sp.Expr) -> sp.Expr | None:
    """A gain times factors such as 1 + w/10; None if that is no news."""
    gain, factors = factor_powers(warped, w)
    if not all(f.is_polynomial(w) and abs(n) <= _MAX_EXPANDED_POWER for f, n in factors):
        return None
    scaled = []
    for factor, n in factors:
        values = coefficients(factor, w)
        lowest = next(value for value in reversed(values) if value != 0)
        gain *= lowest**n
        scaled.append(from_coefficients([_short(value / lowest) for value in values], w) ** n)
    bode = product(_short(gain), *scaled)
    return None if bode == warped else bode


def _short(constant: sp.Expr) -> sp.Expr:
    exact = tidy(constant)
    return exact if exact.is_Rational and exact.q <= 1000 else exact.evalf(_BODE_DIGITS)
