"""The one type of sequence in closed form."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import sympy as sp
from sympy.simplify.fu import TR10i

from zderive.common.constants import constants_in
from zderive.common.expressions import applied, product, raised, summed
from zderive.common.symbols import Root, delta, is_shifted_index, k, step
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.systems.modes.poles import Pole

WAVES = {"cos": sp.cos, "sin": sp.sin, "cosh": sp.cosh, "sinh": sp.sinh}

_MAX_FOLDED_WAVES = 40  # operations


def geometric(ratio: sp.Expr, index: sp.Expr) -> sp.Expr:
    """ratio^index, with (e^x)^k written e^(xk)."""
    if ratio is sp.S.One or constants_in(ratio) or isinstance(ratio, Root):
        return ratio if ratio is sp.S.One else sp.Pow(ratio, index, evaluate=False)
    growth, rest = sp.sift(sp.Mul.make_args(ratio), lambda f: isinstance(f, sp.exp), binary=True)
    base = sp.Mul(*rest)
    base, exponent = (base.base, -index) if base.is_Pow and base.exp == -1 else (base, index)
    # SymPy would search the exponent for a logarithm.
    is_plain = (base.is_Symbol or base.is_Rational) and base not in (0, 1) and is_shifted_index(exponent)
    power = sp.Pow(base, exponent, evaluate=not is_plain)
    return product(*(applied(sp.exp, product(f.args[0], index)) for f in growth), power)


@dataclass(frozen=True)
class Term:
    """weight · k^power · ratio^k · wave(angle·k + phase), over (k + factorial)! if that is not None."""

    weight: sp.Expr = sp.S.One
    power: int = 0
    ratio: sp.Expr = sp.S.One
    wave: str = "cos"
    angle: sp.Expr = sp.S.Zero
    phase: sp.Expr = sp.S.Zero
    factorial: int | None = None

    @property
    def is_hyperbolic(self) -> bool:
        """Whether the wave is cosh or sinh."""
        return self.wave.endswith("h")

    @property
    def sequence(self) -> sp.Expr:
        """The term as an expression."""
        divisor = sp.S.One if self.factorial is None else sp.factorial(k + self.factorial)
        wave = WAVES[self.wave](product(self.angle, k) + self.phase)
        return product(self.weight, k**self.power, geometric(self.ratio, k), wave, 1 / divisor)

    def unit(self) -> "Term":
        """The same term with weight 1."""
        return replace(self, weight=sp.S.One)

    def exponentials(self) -> list["Term"]:
        """The term with any cosh or sinh written as two exponentials."""
        if not self.is_hyperbolic:
            return [self]
        signs = ((1, 1), (-1, 1 if self.wave == "cosh" else -1))
        return [
            Term(
                self.weight * sign * sp.exp(turn * self.phase) / 2,
                self.power,
                self.ratio * sp.exp(turn * self.angle),
                factorial=self.factorial,
            )
            for turn, sign in signs
        ]


@dataclass(frozen=True)
class Sequence:
    """modes + pulses + series + shifts. It may use names that its `Working` defines.

    Attributes:
        modes: The terms of each real pole or pair. They hold from k = 0 on, unless the pole is `outside`.
        pulses: Single samples, by their k.
        shifts: Further sequences, each by the number of samples by which it is delayed.
        series: From k = 0 on, the coefficients of a power series, which has no poles to give modes.
        outside: The poles outside the region of convergence. Their terms are negated, and end at k = -1.
        is_two_sided: Whether the `expression` is right at every integer, and not only for k ≥ 0.
    """

    modes: Mapping[Pole, tuple[Term, ...]] = field(default_factory=dict)
    pulses: Mapping[sp.Expr, sp.Expr] = field(default_factory=dict)
    shifts: Mapping[sp.Expr, "Sequence"] = field(default_factory=dict)
    series: sp.Expr = sp.S.Zero
    outside: frozenset[Pole] = frozenset()
    is_two_sided: bool = False

    variable = k

    @cached_property
    def expression(self) -> sp.Expr:
        """The closed form."""
        return self.delayed(sp.S.Zero)

    @property
    def starts_early(self) -> bool:
        """Whether there is a pulse before k = 0."""
        return any(place.is_negative for place in self.pulses)

    def delayed(self, delay: sp.Expr) -> sp.Expr:
        """The closed form, so many samples later."""
        index = k - delay
        right = summed(
            *(formula(terms, index) for pole, terms in self.modes.items() if pole not in self.outside)
        )
        left = summed(*(formula(self.modes[pole], index, is_negated=True) for pole in self.outside))
        is_gated = self.is_two_sided or delay != 0
        return summed(
            *(product(value, delta(index - place)) for place, value in self.pulses.items()),
            *(
                product(part, step(index)) if is_gated else part
                for part in (right, self.series.xreplace({k: index}))
                if part != 0
            ),
            *([product(left, step(-index - 1))] if self.outside else []),
            *(later.delayed(delay + shift) for shift, later in self.shifts.items()),
        )


@lru_cache(maxsize=256)
def formula(terms: tuple[Term, ...], index: sp.Expr = k, is_negated: bool = False) -> sp.Expr:
    """The sum of the terms of one pole, with the exponential taken out, and without any step."""
    ratio, angle = terms[0].ratio, product(terms[0].angle, index)
    polynomials = {}
    for name in dict.fromkeys(term.wave for term in terms):
        total = summed(*(product(t.weight, k**t.power) for t in terms if t.wave == name))
        polynomials[name] = _readable(-total if is_negated else total).xreplace({k: index})
    factor = summed(*(product(p, _wave(name, angle)) for name, p in polynomials.items()))
    if len(polynomials) == 2 and all(p.has(sp.sin, sp.cos) for p in polynomials.values()):
        factor = _with_phase(factor)
    if ratio != 1 and factor.is_Add and all(term.as_coeff_Mul()[0] < 0 for term in factor.args):
        factor = product(-1, -factor)
    # Tables write k a^(k-1), not k a^k/a.
    spare = factor.as_powers_dict().get(ratio, 0) if ratio.is_Symbol else 0
    return product(factor, raised(ratio, -spare), geometric(ratio, index + spare))


def _wave(name: str, angle: sp.Expr) -> sp.Expr:
    return WAVES[name](angle, evaluate=False) if constants_in(angle) else applied(WAVES[name], angle)


def _with_phase(waves: sp.Expr) -> sp.Expr:
    """sin(3) cos(2k) + cos(3) sin(2k) as sin(2k + 3), where the addition formulas leave one wave."""
    if sp.count_ops(waves) > _MAX_FOLDED_WAVES:
        return waves
    folded = TR10i(sp.factor_terms(TR10i(waves)))
    return folded if sum(w.has(k) for w in folded.atoms(sp.sin, sp.cos)) == 1 else waves


def _readable(polynomial: sp.Expr) -> sp.Expr:
    """2k + 1 as it stands, but k(k + 1)(2k + 1)/6 in factors."""
    if not polynomial.has(k) or constants_in(polynomial) or len(polynomial.atoms(sp.sin, sp.cos)) > 2:
        return polynomial
    if polynomial.free_symbols != {k}:
        return tidy(polynomial, k)
    return tidy(polynomial) if any(p.base == k for p in polynomial.atoms(sp.Pow)) else polynomial
