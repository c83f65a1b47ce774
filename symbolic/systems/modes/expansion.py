"""Split a transfer function into modes, by the cover-up rule on its factors."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from itertools import combinations
from operator import add
from typing import Any, Literal

import sympy as sp
from flint import fmpz

from zderive.common.constants import constants_in
from zderive.common.errors import LimitError, SizeError, UnsupportedError
from zderive.common.expressions import product, replaced, size
from zderive.common.limits import MAX_DEGREE
from zderive.common.symbols import Root, im, re, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.budget import resultant
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.constants import opened_size, sealed, settled, shape_of
from zderive.symbolic.algebra.factors import Factor, gathered
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.quadratics import Surd
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.algebra.signs import vanishes
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.modes.poles import (
    Pole,
    closed_form,
    hyperbolic_pair,
    poles_of,
    sealed_poles,
    written_out,
)
from zderive.symbolic.systems.transfer_function import TransferFunction

Wave = Literal["cos", "sin"]

_WAVES: tuple[Wave, ...] = ("cos", "sin")
_ORIGIN = Polynomial((sp.S.One, sp.S.Zero), z)
_MAX_OPENED_SIZE = 1_500  # nodes, of all the coefficients
_MAX_NAMED_SIZE = 800  # nodes; each named root repeats the system, in its equation and its weight
_MAX_UNNAMED_SIZE = 30  # nodes, of a weight in parameters
_MAX_POLE_SIZE = 20  # nodes, of a root in radicals that has no name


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
    """The modes of an expression with real coefficients, in closed form unless it is sealed."""
    if transform.has(sp.I) and (transform := tidy(transform, variable)).has(sp.I):
        raise UnsupportedError("the coefficients are complex; give each complex pole with its conjugate")
    system = TransferFunction.read(transform, variable)
    return modes_of(system, assumptions, names, exact=not constants_in(transform))


def modes_of(
    system: TransferFunction, assumptions: Assumptions, names: Names, *, exact: bool = False
) -> Expansion:
    """The modes of a strictly proper transform in s, or of a proper one in z, leaving out its delay.

    A long system has sealed weights, or named ones if it holds parameters, unless they must be `exact`.
    """
    if system.gain == 0:
        return Expansion((), ())
    if system.variable == z:  # every entry of a z-transform table has z in its numerator
        system = replace(system, denominator=gathered((*system.denominator, Factor(_ORIGIN))))
    system = system.cancelled()
    if system.order - max(0, system.poles_at(0)) * (system.variable == z) > MAX_DEGREE + 2:
        raise LimitError(f"the order is more than {MAX_DEGREE}, which is the limit")  # a ramp adds two
    is_open = exact or _is_worth_opening(system)
    is_long = not is_open and (system.is_sealed or any(p.degree > 2 for p, _ in system.denominator))
    below = (Factor(written_out(p) if is_open else closed_form(p) or p, n) for p, n in system.denominator)
    is_sealed = system.is_sealed
    system = replace(system, denominator=tuple(below))
    if is_long and not any(c.free_symbols or c.has(sp.I) for c in _coefficients(system)):
        modes, conditions = _sealed_modes(system, assumptions, names)
    else:
        modes, conditions = _Written(system, assumptions, names, is_open).run(exact)
        modes = modes if exact else [_shortened(mode, names, is_sealed) for mode in modes]
    return Expansion(tuple(mode for mode in modes if mode.weight != 0), distinct(conditions))


def _coefficients(system: TransferFunction) -> list[sp.Expr]:
    return [c for p, _ in (*system.numerator, *system.denominator) for c in p.coefficients]


def _is_worth_opening(system: TransferFunction) -> bool:
    """Whether much would cancel: a sampled plant has the weights of its original, which are short."""
    values = (system.gain, *_coefficients(system))
    if not system.is_sealed or sum(map(opened_size, values)) > _MAX_OPENED_SIZE:
        return False
    has_gain_alone = system.parameters and all(c.is_number for value in values for c in constants_in(value))
    return all(p.degree < 3 if has_gain_alone else closed_form(p) for p, _ in system.denominator)


def _plain(weight: sp.Expr) -> sp.Expr:
    """0 or ±1 where sealed coefficients hide that, as they hide the final value of a loop of type 1."""
    known = (sp.Integer(n) for n in (0, 1, -1) if vanishes(sp.Add(weight, -n, evaluate=False)))
    return next(known, weight) if constants_in(weight) else weight


def _shortened(mode: Mode, names: Names, is_sealed: bool) -> Mode:
    """The mode with a weight that is short, sealed or named."""
    weight = _plain(mode.weight)
    if shape_of(weight).is_numeric and not mode.pole.real.free_symbols:
        weight = settled(weight) if is_sealed else weight
    elif size(weight) > _MAX_UNNAMED_SIZE:
        stem = "B" if mode.wave == "sin" else "A" if mode.pole.is_pair else "C"
        weight = names.define(stem, weight, numbered=True)
    return replace(mode, weight=weight)


def _weights(system: TransferFunction, own: Factor, root: Any, lift: Callable[[sp.Expr], Any]) -> list[Any]:
    """The weights of the powers 0, 1, ... of t or k at one root, in the arithmetic that `lift` leads to."""
    count = own.multiplicity
    series = [(zero := root * 0) + lift(system.gain), *[zero] * (count - 1)]
    for side, sign in ((system.numerator, 1), (system.denominator, -1)):
        for factor in side:
            near = [_taylor(factor.polynomial, root, n + (factor is own), lift) for n in range(count)]
            power = _raised(near, sign * factor.multiplicity, lift)
            series = [reduce(add, (series[j] * power[i - j] for j in range(i + 1))) for i in range(count)]
            series = [sealed(c) if count > 2 and isinstance(c, sp.Expr) else c for c in series]
    laurent = series[::-1]  # entry n multiplies 1/(x - root)^(n + 1)
    if count == 1 or own.polynomial == _ORIGIN:
        return laurent
    scaled = [c * lift(sp.Rational(1, math.factorial(n))) for n, c in enumerate(laurent)]
    if system.variable != z:
        return scaled
    # z/(z - p)^(n + 1) is binomial(k, n) p^(k - n); Stirling numbers turn that into powers of k.
    scaled = [c * root**-n if n else c for n, c in enumerate(scaled)]
    return [
        reduce(add, (scaled[n] * int(fmpz.stirling_s1(n, i)) for n in range(i, count))) for i in range(count)
    ]


def _taylor(polynomial: Polynomial, root: Any, order: int, lift: Callable[[sp.Expr], Any]) -> Any:
    """The coefficient of (x - root)^order."""
    total = root * 0
    for n in range(order, polynomial.degree + 1):
        if polynomial[n] is not sp.S.Zero:
            scale = lift(polynomial[n]) * math.comb(n, order) if 0 < order < n else lift(polynomial[n])
            total = total + (root ** (n - order) * scale if n > order else scale)
    return total


def _raised(series: list[Any], power: int, lift: Callable[[sp.Expr], Any]) -> list[Any]:
    """A power of a series that does not start with 0, from f g' = n f' g."""
    if power == 1:
        return series
    found = [series[0] ** power]
    for i in range(1, len(series)):
        terms = (series[j] * found[i - j] * lift(sp.Rational(power * j - i + j, i)) for j in range(1, i + 1))
        found.append(reduce(add, terms) * series[0] ** -1)
    return found


def _sealed_modes(
    system: TransferFunction, assumptions: Assumptions, names: Names
) -> tuple[list[Mode], list[sp.Basic]]:
    """The modes of a long numeric system. Only its gain may hold a parameter."""
    fixed, gain = system.gain.as_independent(*system.parameters, z, as_Add=False)
    system, modes = replace(system, gain=fixed), []
    for factor in system.denominator:
        for pole, root in sealed_poles(factor.polynomial, assumptions, names):
            weights = _weights(system, factor, root, sp.sympify)
            # c e^(jwt) and its conjugate make 2 Re(c) cos(wt) - 2 Im(c) sin(wt).
            if not pole.is_pair:
                waves: list[tuple[sp.Expr, ...]] = [(c,) for c in weights]
            elif isinstance(root, Root):
                waves = [(2 * re(c), -2 * im(c)) for c in weights]
            else:  # so that, once opened, it has no j left
                mirrored = _weights(system, factor, pole.values[1], sp.sympify)
                waves = [(c + d, (c - d) * sp.I) for c, d in zip(weights, mirrored, strict=True)]
            modes += [
                Mode(product(gain, _plain(sealed(c))), n, pole, wave)
                for n, parts in enumerate(waves)
                for c, wave in zip(parts, _WAVES, strict=False)
            ]
    return modes, nonzero(gain.as_numer_denom()[1], assumptions)


class _Written:
    """The modes as formulas: in the parameters, or in the names of sealed coefficients."""

    def __init__(
        self, system: TransferFunction, assumptions: Assumptions, names: Names, is_open: bool
    ) -> None:
        self.system, self.assumptions, self.names = system, assumptions, names
        self.in_names = not is_open and system.is_sealed
        values = (system.gain, system.variable, *_coefficients(system))
        self.field = Field(*values, opening="all" if is_open else "none")
        self.write, self.unknown = Writer(self.field), self.field.read(system.variable)
        self.conditions: list[sp.Basic] = []

    def run(self, exact: bool) -> tuple[list[Mode], list[sp.Basic]]:
        factors = self.system.denominator
        named = sum(p.degree for p, _ in factors if p.degree > 2)
        if self.in_names and named * size(self.system.expression) > _MAX_NAMED_SIZE:
            raise SizeError("the poles have no formula in the parameters, and naming them would be too long")
        modes: list[Mode] = []
        pairs = []
        for factor in factors:
            hyperbolic = hyperbolic_pair(factor.polynomial, self.assumptions)
            poles, conditions = hyperbolic or poles_of(factor.polynomial, self.assumptions, self.names)
            self.conditions += conditions
            first = poles[0][0]
            is_long = factor.polynomial.parameters and size(first.real) > _MAX_POLE_SIZE
            if is_long and not exact and factor.polynomial.degree == 2 and not first.is_pair:
                labels = (self.names.define("p", root, numbered=True) for _, root in poles)
                modes += self._at_named_roots(factor, [(Pole(name), name) for name in labels])
            elif factor.polynomial.degree > 2:
                self._require_simple(factor.polynomial, [root for _, root in poles])
                modes += self._at_named_roots(factor, poles)
            else:
                modes += self._in_radicals(factor, [pole for pole, _ in poles])
                pairs += [factor] if first.is_pair and not hyperbolic else []
        for low, high in combinations(factors, 2):
            if low.polynomial.degree > 1 or high not in pairs:  # else they cannot meet
                self._require_apart(low.polynomial, high.polynomial)
        self._require_nonzero(Ratio(self.field.read(self.system.gain).denominator))
        return modes, self.conditions

    def _require_simple(self, factor: Polynomial, roots: list[sp.Expr]) -> None:
        if self.in_names and factor.parameters:  # its discriminant would fill a page
            self.conditions += [sp.Ne(*pair, evaluate=False) for pair in combinations(roots, 2)]
        elif factor.parameters:
            self._require_apart(factor, factor.derivative())

    def _require_apart(self, *pair: Polynomial) -> None:
        """Factors with no parameter are already known to share no root."""
        if any(polynomial.parameters for polynomial in pair):
            first, second = (_taylor(p, self.unknown, 0, self.field.read).numerator for p in pair)
            self._require_nonzero(Ratio(resultant(first, second, self.field.index(self.system.variable))))

    def _require_nonzero(self, element: Ratio) -> None:
        if not element.numerator.is_constant():
            value = self.write.polynomial(self.field.reduced(element).numerator)
            for condition in nonzero(settled(value) if self.in_names else value, self.assumptions):
                exponents = [side.exp if isinstance(side, sp.exp) else side - 1 for side in condition.args]
                is_plain = all(isinstance(side, sp.exp) or side == 1 for side in condition.args)
                if is_plain and not condition.has(sp.I, Root):  # e^(-aT) ≠ e^(-bT) is a ≠ b
                    self.conditions += nonzero(exponents[0] - exponents[1], self.assumptions)
                else:
                    self.conditions.append(condition)

    def _in_radicals(self, factor: Factor, poles: list[Pole]) -> list[Mode]:
        lead, *rest = map(self.field.read, factor.polynomial.coefficients)
        centre = -rest[0] / (lead * len(rest))
        if len(rest) == 1:
            weights = _weights(self.system, factor, centre, self.field.read)
            return [Mode(self.write(weight), n, poles[0]) for n, weight in enumerate(weights)]
        root = Surd(centre, self.field.constant(1), centre * centre - rest[1] / lead)
        modes = []
        for n, weight in enumerate(_weights(self.system, factor, root, self.field.read)):
            if poles[0].is_pair:
                sine = self._times_spread(-2 * weight.v, -weight.square, poles[0].imag)
                modes += [Mode(self.write(2 * weight.u), n, poles[0]), Mode(sine, n, poles[0], "sin")]
            else:
                spread = tidy(self.names.spelled_out(poles[0].real) - self.write(centre))
                even, odd = self.write(weight.u), self._times_spread(weight.v, weight.square, spread)
                modes += [Mode(tidy(even + odd), n, poles[0]), Mode(tidy(even - odd), n, poles[1])]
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

    def _at_named_roots(self, factor: Factor, poles: list[tuple[Pole, sp.Expr]]) -> list[Mode]:
        # The variable stands for any one root, so this is the cover-up rule N(p)/D'(p) and its kin.
        x, modes = self.system.variable, []
        weights = [self.write(c) for c in _weights(self.system, factor, self.unknown, self.field.read)]
        for pole, root in poles:
            for n, weight in enumerate(weights):
                number, rest = weight.as_coeff_Mul()
                gain, rest = rest.as_independent(x, as_Add=False) if number else (number, rest)
                rest = product(number, replaced(rest, {x: root}))
                if pole.is_pair and gain != 0:
                    cosine = self.names.define("A", 2 * re(rest), numbered=True)
                    sine = self.names.define("B", -2 * im(rest), numbered=True)
                    modes += [Mode(product(gain, cosine), n, pole), Mode(product(gain, sine), n, pole, "sin")]
                elif gain != 0:
                    modes.append(Mode(product(gain, self.names.define("C", rest, numbered=True)), n, pole))
        return modes
