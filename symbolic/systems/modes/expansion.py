"""Split a rational transform into modes, by its Laurent coefficients at each pole."""

import math
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, Literal

import sympy as sp
from flint import fmpq, fmpz

from zderive.common.expressions import product
from zderive.common.symbols import im, re, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.budget import resultant
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.quadratics import solve_quadratic
from zderive.symbolic.algebra.ratio import Multivariate, Ratio, evaluated
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.modes.poles import Pole, named_roots, pole_factors, quadratic_poles, read_real

Wave = Literal["cos", "sin"]


@dataclass(frozen=True)
class Mode:
    """One term of a signal.

    From a transform in s: weight · t^power · e^(real·t) · wave(imag·t).
    From a transform in z: weight · k^power · r^k · wave(theta·k), with the pole at r e^(j theta);
    for a pole at z = 0, weight · delta(k - power). A real pole has the wave "cos" of angle 0.
    """

    weight: sp.Expr
    power: int
    pole: Pole
    wave: Wave = "cos"

    def unit(self) -> "Mode":
        """The same mode with weight 1."""
        return replace(self, weight=sp.S.One)


@dataclass(frozen=True)
class Expansion:
    """The modes of a transform, and the conditions under which its poles are as they were taken."""

    modes: tuple[Mode, ...]
    conditions: tuple[sp.Basic, ...]


def expand(transform: sp.Expr, variable: sp.Symbol, assumptions: Assumptions, names: Names) -> Expansion:
    """The modes of a strictly proper transform in s, or of a proper one in z.

    A polynomial part has no poles and is not reported, so check the degrees first.
    """
    return _Expander(transform, variable, assumptions, names).run()


class _Expander:
    def __init__(
        self, transform: sp.Expr, variable: sp.Symbol, assumptions: Assumptions, names: Names
    ) -> None:
        self.variable, self.assumptions, self.names = variable, assumptions, names
        self.field, element = read_real(transform, variable)
        self.index = self.field.index(variable)
        # Every entry of a z-transform table has z in its numerator.
        self.element = element / self.field.read(z) if variable == z else element
        self.write = Writer(self.field)
        self.conditions: list[sp.Basic] = []
        self.complex_pairs: list[Multivariate] = []

    def run(self) -> Expansion:
        factors = pole_factors(self.field, self.element.denominator, self.variable)
        modes: list[Mode] = []
        for factor, multiplicity in factors:
            coefficients = self.field.coefficients(factor, self.variable)
            self._require_nonzero(coefficients[0].numerator)
            if len(coefficients) == 2:
                modes += self._linear(factor, coefficients, multiplicity)
            elif len(coefficients) == 3:
                modes += self._quadratic(factor, coefficients, multiplicity)
            else:
                self._require_apart(factor, factor.derivative(self.index))
                modes += self._irreducible(factor, coefficients, multiplicity)
        for (first, _), (second, _) in combinations(factors, 2):
            if first.degrees()[self.index] > 1 or second not in self.complex_pairs:  # else they cannot meet
                self._require_apart(first, second)
        lead = self.field.coefficients(self.element.denominator, self.variable)[0]
        self._require_nonzero(lead.numerator)
        return Expansion(tuple(mode for mode in modes if mode.weight != 0), distinct(self.conditions))

    def _require_apart(self, first: Multivariate, second: Multivariate) -> None:
        """Factors with no parameter are already known to share no root."""
        generators = {*self.field.involves(first), *self.field.involves(second)} - {self.variable}
        if any(generator.free_symbols for generator in generators):
            self._require_nonzero(resultant(first, second, self.index))

    def _require_nonzero(self, polynomial: Multivariate) -> None:
        if not polynomial.is_constant():
            reduced = self.field.reduced(Ratio(polynomial)).numerator
            self.conditions += nonzero(self.write.polynomial(reduced), self.assumptions)

    def _weights(self, factor: Multivariate, root: Any, multiplicity: int) -> list[Any]:
        """The weights of the powers 0, 1, ... of t or k at one root, in the root's own arithmetic."""
        top = self._taylor(self.element.numerator, root, 0, multiplicity)
        bottom = self._taylor(self.element.denominator, root, multiplicity, multiplicity)
        # Equal to bottom[0] at a root, but in the factors of the cover-up rule.
        covered = (
            self.element.denominator / factor**multiplicity * factor.derivative(self.index) ** multiplicity
        )
        inverse = evaluated(covered, self.index, root) ** -1
        series: list[Any] = []
        for i in range(multiplicity):
            series.append(sum((series[j] * bottom[i - j] * -1 for j in range(i)), top[i]) * inverse)
        laurent = series[::-1]  # entry n multiplies 1/(x - root)^(n + 1)
        if self.variable == z and isinstance(root, Ratio) and not root:
            return laurent
        scaled = [c * fmpq(1, math.factorial(n)) for n, c in enumerate(laurent)]
        if self.variable != z:
            return scaled
        # z/(z - p)^(n + 1) is binomial(k, n) p^(k - n); Stirling numbers turn that into powers of k.
        scaled = [c * root**-n if n else c for n, c in enumerate(scaled)]
        return [
            sum((scaled[n] * int(fmpz.stirling_s1(n, i)) for n in range(i, multiplicity)), root * 0)
            for i in range(multiplicity)
        ]

    def _taylor(self, polynomial: Multivariate, root: Any, first: int, count: int) -> list[Any]:
        values = []
        for n in range(first + count):
            if n >= first:
                values.append(evaluated(polynomial, self.index, root))
            polynomial = polynomial.derivative(self.index) / (n + 1)
        return values

    def _linear(self, factor: Multivariate, coefficients: list[Ratio], multiplicity: int) -> list[Mode]:
        root = -coefficients[1] / coefficients[0]
        pole = Pole(self.write(root))
        return [Mode(self.write(c), n, pole) for n, c in enumerate(self._weights(factor, root, multiplicity))]

    def _quadratic(self, factor: Multivariate, coefficients: list[Ratio], multiplicity: int) -> list[Mode]:
        quadratic = solve_quadratic(self.field, coefficients, self.assumptions)
        self.conditions += quadratic.conditions
        self.complex_pairs += [factor] if quadratic.is_complex else []
        poles = quadratic_poles(quadratic, self.variable, self.names)
        modes = []
        for n, weight in enumerate(self._weights(factor, quadratic.root, multiplicity)):
            if quadratic.is_complex:
                # c e^(j wt) and its conjugate make 2 Re(c) cos(wt) - 2 Im(c) sin(wt).
                sine = self._times_spread(-2 * weight.v, -weight.square, poles[0].imag)
                modes += [Mode(self.write(2 * weight.u), n, poles[0]), Mode(sine, n, poles[0], "sin")]
            else:
                odd = self._times_spread(weight.v, weight.square, quadratic.spread)
                modes += [
                    Mode(tidy(self.write(weight.u) + sign * odd), n, p)
                    for sign, p in zip((1, -1), poles, strict=True)
                ]
        return modes

    def _times_spread(self, factor: Ratio, square: Ratio, spread: sp.Expr) -> sp.Expr:
        """factor·spread, or the equal (factor·spread^2)/spread if that is shorter."""
        above, below = (self.field.reduced(x) for x in (factor, factor * square))
        lengths = [
            (len(x.numerator) + len(x.denominator), spread.is_Symbol and len(repr(x))) for x in (above, below)
        ]
        if lengths[1] < lengths[0]:
            return tidy(self.write(below) / spread)
        return tidy(self.write(above) * spread)

    def _irreducible(self, factor: Multivariate, coefficients: list[Ratio], multiplicity: int) -> list[Mode]:
        # The variable stands for any one root, so this is the cover-up rule N(p)/D'(p) and its kin.
        weights = [self.write(c) for c in self._weights(factor, self.field.read(self.variable), multiplicity)]
        modes = []
        for pole, root in named_roots([self.write(c) for c in coefficients], self.names):
            for n, weight in enumerate(weights):
                number, rest = weight.as_coeff_Mul()
                gain, rest = rest.as_independent(self.variable, as_Add=False) if number else (number, rest)
                rest = product(number, rest.xreplace({self.variable: root}))
                if pole.is_pair and gain != 0:
                    cosine = self.names.define("A", 2 * re(rest), numbered=True)
                    sine = self.names.define("B", -2 * im(rest), numbered=True)
                    modes += [Mode(product(gain, cosine), n, pole), Mode(product(gain, sine), n, pole, "sin")]
                elif gain != 0:
                    modes.append(Mode(product(gain, self.names.define("C", rest, numbered=True)), n, pole))
        return modes
