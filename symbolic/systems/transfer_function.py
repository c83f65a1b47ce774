"""The one type of transfer function."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from operator import mul

import sympy as sp

from zderive.common.constants import Constant, constants_in
from zderive.common.errors import NotApplicableError, SizeError, UnsupportedError
from zderive.common.expressions import product, replaced, size
from zderive.common.symbols import Root, s, z
from zderive.symbolic.algebra import factors as algebra
from zderive.symbolic.algebra.budget import at_most
from zderive.symbolic.algebra.constants import is_long, sealed, settled, shape_of
from zderive.symbolic.algebra.factors import Factor, Factors
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.fractions import is_sum_of_fractions
from zderive.symbolic.algebra.polynomials import Polynomial, collected_row
from zderive.symbolic.algebra.rational import factor_powers, tidy, uncancelled
from zderive.symbolic.algebra.signs import remembered
from zderive.symbolic.reading import uncancelled_product
from zderive.symbolic.reading.objects import bind
from zderive.symbolic.systems.delays import split_delays

_MAX_DENOMINATOR = 999  # beside an exponential; a person would have gone over to decimals
_MAX_UNNAMED_SIZE = 48  # nodes; a longer system in parameters is worked in names for its coefficients


@dataclass(frozen=True)
class TransferFunction:
    """gain · numerator/denominator, with nothing cancelled, times a delay.

    Attributes:
        gain: It is 0 only for the zero function.
        numerator: Factors as they came. Those of `factored` are square-free and share no root.
        denominator: The same.
        variable: z, s or w.
        delay: In s, the L of e^(-Ls). In z, the N of z^-N if it holds a parameter; any other is a factor.
        period: The sample period, if it is known.
        is_closed_loop: Whether feedback made it, so that its poles are a loop's.
        source: The expression that it was read from.
    """

    gain: sp.Expr
    numerator: Factors
    denominator: Factors
    variable: sp.Symbol
    delay: sp.Expr = sp.S.Zero
    period: sp.Expr | None = None
    is_closed_loop: bool = False
    source: sp.Expr | None = field(default=None, compare=False)

    @classmethod
    def of(cls, top: Polynomial, bottom: Polynomial | None = None) -> "TransferFunction":
        """One polynomial over another."""
        gain, above = algebra.factored(top)
        whole = cls(gain, above, (), top.variable)
        return whole if bottom is None else whole * cls.of(bottom) ** -1

    @classmethod
    def constant(cls, gain: sp.Expr | int, variable: sp.Symbol) -> "TransferFunction":
        """A gain alone."""
        return cls(settled(sp.sympify(gain, strict=True)), (), (), variable)

    @classmethod
    def read(cls, system: sp.Expr, variable: sp.Symbol, period: sp.Expr | None = None) -> "TransferFunction":
        """From an expression with real coefficients. A long one has its coefficients sealed."""
        return replace(_read(system, variable), period=period, source=system)

    @cached_property
    def top(self) -> Polynomial:
        """The gain times the numerator, multiplied out."""
        return algebra.expanded(self.numerator, self.variable) * Polynomial.of([self.gain], self.variable)

    @cached_property
    def bottom(self) -> Polynomial:
        """The denominator, multiplied out."""
        return algebra.expanded(self.denominator, self.variable)

    @property
    def order(self) -> int:
        """The number of poles, cancelled ones included."""
        return algebra.degree_of(self.denominator)

    @property
    def excess(self) -> int:
        """How many more poles there are than zeros."""
        return self.order - algebra.degree_of(self.numerator)

    @cached_property
    def parameters(self) -> frozenset[sp.Symbol]:
        """The symbols other than the variable."""
        inner = (factor.polynomial.parameters for factor in (*self.numerator, *self.denominator))
        return frozenset(self.gain.free_symbols).union(self.delay.free_symbols, *inner)

    @property
    def is_sealed(self) -> bool:
        """Whether it is worked in decimals, or in names for its coefficients."""
        factors = (*self.numerator, *self.denominator)
        return bool(self.gain.has(Constant, Root)) or any(factor.polynomial.is_sealed for factor in factors)

    @property
    def delay_factor(self) -> sp.Expr:
        """e^(-Ls) or z^-N."""
        return sp.exp(product(-1, self.delay, s)) if self.variable == s else self.variable**-self.delay

    @cached_property
    def expression(self) -> sp.Expr:
        """The gain and the factors as one product."""
        below = (factor.polynomial.expression**-factor.multiplicity for factor in self.denominator)
        above = (factor.expression for factor in self.numerator)
        return uncancelled_product(self.gain, self.delay_factor, *above, *below)

    @property
    def given(self) -> sp.Expr:
        """The input as it was read, which is what a check takes."""
        return self.expression if self.source is None else self.source

    @cached_property
    def shown(self) -> sp.Expr:
        """As a reader is given it: as it was written, or else in textbook form, unless it is sealed."""
        if self.is_sealed:
            return self.expression
        if self.source is not None:
            return self.source
        if algebra.shared(self.numerator, self.denominator):
            return self.expression
        return product(tidy(replace(self, delay=sp.S.Zero).expression, self.variable), self.delay_factor)

    @cached_property
    def factored(self) -> "TransferFunction":
        """The same, in square-free factors of which any two are equal or share no root."""
        sides = algebra.coprime(self.numerator, self.denominator)
        top, bottom = (sp.Mul(*(p.lead**n for p, n in side if not p.degree)) for side in sides)
        above, below = (tuple(factor for factor in side if factor.degree) for side in sides)
        return replace(self, gain=_times(self.gain, top / bottom), numerator=above, denominator=below)

    @property
    def common(self) -> Factors:
        """The factors that are both above and below."""
        return algebra.shared(self.factored.numerator, self.factored.denominator)

    def cancelled(self, common: Factors | None = None) -> "TransferFunction":
        """Without some of the `common` factors; by default in lowest terms."""
        common, whole = self.common if common is None else common, self.factored
        if not common:
            return whole
        above, below = (algebra.without(side, common) for side in (whole.numerator, whole.denominator))
        return replace(whole, numerator=above, denominator=below, source=None)

    def poles_at(self, point: sp.Expr | int) -> int:
        """The poles less the zeros at 0, or in z at 1 or -1, which are always factors of their own."""
        linear = Polynomial.linear(point, self.variable)
        return dict(self.denominator).get(linear, 0) - dict(self.numerator).get(linear, 0)

    def __call__(self, point: sp.Expr | int) -> sp.Expr:
        """The value of the rational part at a real point that is not a pole."""
        above, below = ([p(point) ** n for p, n in side] for side in (self.numerator, self.denominator))
        return settled(sp.Mul(self.gain, *above) / sp.Mul(*below))

    def _lifted(self, other: "TransferFunction | sp.Expr | int") -> "TransferFunction":
        return (
            other if isinstance(other, TransferFunction) else TransferFunction.constant(other, self.variable)
        )

    def __mul__(self, other: "TransferFunction | sp.Expr | int") -> "TransferFunction":
        other = self._lifted(other)
        above = algebra.gathered((*self.numerator, *other.numerator))
        below = algebra.gathered((*self.denominator, *other.denominator))
        period = other.period if self.period is None else self.period
        gain = _times(self.gain, other.gain)
        return TransferFunction(gain, above, below, self.variable, self.delay + other.delay, period)

    def __pow__(self, power: int) -> "TransferFunction":
        if power < 0 and self.gain == 0:
            raise NotApplicableError("division by zero: a denominator is identically 0")
        sides = (self.numerator, self.denominator)[:: 1 if power >= 0 else -1]
        above, below = (algebra.gathered(Factor(p, n * abs(power)) for p, n in side) for side in sides)
        gain = self.gain if self.gain is sp.S.One else settled(self.gain**power)
        return TransferFunction(gain, above, below, self.variable, self.delay * power, self.period)

    def __truediv__(self, other: "TransferFunction | sp.Expr | int") -> "TransferFunction":
        return self * self._lifted(other) ** -1

    def __neg__(self) -> "TransferFunction":
        return self * -1

    def __add__(self, other: "TransferFunction | sp.Expr | int") -> "TransferFunction":
        return total([self, self._lifted(other)])

    def __sub__(self, other: "TransferFunction | sp.Expr | int") -> "TransferFunction":
        return self + -self._lifted(other)

    def compact(self) -> "TransferFunction":
        """Sealed if it is long, as it would be if it were read."""
        return self.sealed() if self.is_sealed or _is_long(self.expression) else self

    def at(self, values: Mapping[sp.Basic, sp.Basic]) -> "TransferFunction":
        """With values for some parameters."""
        return TransferFunction.read(bind(self.expression, values), self.variable, self.period)

    def sealed(self) -> "TransferFunction":
        """With every coefficient `sealed`."""
        above, below = (
            tuple(Factor(p.sealed(), n) for p, n in side) for side in (self.numerator, self.denominator)
        )
        return replace(self, gain=sealed(self.gain), numerator=above, denominator=below)


def total(terms: list[TransferFunction]) -> TransferFunction:
    """The sum, over the least denominator that the factors allow. Factors in every term stay outside."""
    first, *others = [term for term in terms if term.gain != 0] or terms[:1]
    if any(term.delay != first.delay for term in others):
        raise UnsupportedError("terms with different dead times are not supported; sample the system first")
    x, below = first.variable, first.denominator
    above = reduce(algebra.shared, (term.numerator for term in others), first.numerator)

    def own(term: TransferFunction) -> Polynomial:
        return algebra.expanded(algebra.without(term.numerator, above), x) * Polynomial.of([term.gain], x)

    top = own(first)
    for term in others:
        new, missing = algebra.without(term.denominator, below), algebra.without(below, term.denominator)
        top = top * algebra.expanded(new, x) + own(term) * algebra.expanded(missing, x)
        below = tuple(Factor(*pair) for pair in (Counter(dict(below)) + Counter(dict(new))).items())
    outside = TransferFunction(sp.S.One, above, below, x, first.delay, first.period)
    return outside * TransferFunction.of(top)


def _times(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    return first if second is sp.S.One else second if first is sp.S.One else settled(first * second)


@remembered
def _read(system: sp.Expr, x: sp.Symbol) -> TransferFunction:
    delays = {f: delay for f in sp.Mul.make_args(system) if (delay := _delay_in(f, x)) is not None}
    rational = (
        sp.Mul(*(f for f in sp.Mul.make_args(system) if f not in delays), evaluate=False)
        if delays
        else system
    )
    if x == s and any(power.has(s) for power in rational.atoms(sp.exp)):  # a dead time inside a sum
        terms = split_delays(system).items()
        return total([replace(_read(part, s), delay=delay) for delay, part in terms])
    Field(rational, x).require_rational_in(x)
    if rational.has(sp.I):
        top, bottom = (tidy(side, x) for side in uncancelled(rational, x))
        rational = uncancelled_product(top, *(1 / factor for factor in sp.Mul.make_args(bottom)))
    is_sealed = _is_long(rational)
    found = _rational(rational, x, is_sealed)
    return replace(
        _with_gain_inside(found.sealed()) if is_sealed else found, delay=tidy(sp.Add(*delays.values()))
    )


def _with_gain_inside(system: TransferFunction) -> TransferFunction:
    """(b1 z + b0)/..., and not (b1 z + b0)/(a^2 ...): named coefficients take in the gain, all but a K."""
    named = (f for f in system.numerator if f.multiplicity == 1 and f.polynomial.lead.free_symbols)
    factor = next((f for f in named if f.polynomial.is_sealed), None)
    if factor is None:
        return system
    hidden = {
        x for c in factor.polynomial.coefficients for inner in constants_in(c) for x in inner.free_symbols
    }
    inside, outside = sp.sift(sp.Mul.make_args(system.gain), lambda f: f.free_symbols <= hidden, binary=True)
    row = (
        c if c == 0 else product(*inside, replaced(c, {x: x.formula for x in constants_in(c)}))
        for c in factor.polynomial.coefficients
    )
    scaled = Polynomial(tuple(map(sealed, row)), system.variable)
    numerator = tuple(Factor(scaled) if f is factor else f for f in system.numerator)
    return replace(system, gain=product(*outside), numerator=numerator)


def _is_long(rational: sp.Expr) -> bool:
    shape = shape_of(rational)
    if not shape.is_numeric:
        return is_long(rational) or shape.size > _MAX_UNNAMED_SIZE
    numbers = rational.atoms(sp.Rational) if shape.irrationals else ()
    return is_long(rational) or any(x.q > _MAX_DENOMINATOR and 10**12 % x.q for x in numbers)


def _delay_in(factor: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    if x == s and isinstance(factor, sp.exp) and factor.has(s) and not (factor.args[0] / s).has(s):
        return -factor.args[0] / s
    is_power = x == z and factor.is_Pow and factor.base == z
    return -factor.exp if is_power and factor.exp.free_symbols and not factor.exp.has(z) else None


def _rational(rational: sp.Expr, x: sp.Symbol, is_sealed: bool) -> TransferFunction:
    if rational.is_Add and is_sealed and is_sum_of_fractions(rational, x):
        return total([_rational(term, x, is_sealed).sealed() for term in rational.args])
    gain, powers = factor_powers(rational, x)
    parts = [TransferFunction.constant(sealed(gain) if is_sealed else gain, x)]
    origin = 0  # the z of 1 - 0.5z^-1 is no pole or zero of the system unless some is left over
    for factor, n in powers:
        if factor.is_polynomial(x):
            part = _polynomial(factor, x, is_sealed)
        elif is_sealed and is_sum_of_fractions(factor, x):
            part = _rational(factor, x, is_sealed)
        else:
            top, bottom = uncancelled(factor, x)
            part = _polynomial(top, x, is_sealed) / _rational(bottom, x, is_sealed)
        if x == z and (not factor.is_polynomial(z) or (factor == z and n < 0)):
            at_origin = (Factor(Polynomial.linear(0, z), part.order + algebra.degree_of(part.numerator)),)
            origin += n * part.poles_at(0)
            above, below = (algebra.without(side, at_origin) for side in (part.numerator, part.denominator))
            part = replace(part, numerator=above, denominator=below)
        parts.append(part if n == 1 else part**n)
    parts += [TransferFunction.of(Polynomial.linear(0, x)) ** -origin] if origin else []
    return reduce(mul, parts)


def _polynomial(polynomial: sp.Expr, x: sp.Symbol, is_sealed: bool) -> TransferFunction:
    """A polynomial is factored before it is sealed, if it is small enough for that to be cheap."""
    row = None if is_sealed else collected_row(polynomial, x)
    if row and len(row) == 2 and row[0] == 1 and row[1].as_coeff_Mul()[1].is_Atom:  # such as z - 0.5 or s + a
        return TransferFunction(sp.S.One, (Factor(Polynomial(tuple(row), x)),), (), x)
    if is_sealed and not polynomial.has(Constant, Root) and size(polynomial) <= 4 * _MAX_UNNAMED_SIZE:
        try:
            with at_most(200):
                gain, powers = factor_powers(tidy(polynomial, x), x)
        except SizeError:
            gain, powers = sp.S.One, [(polynomial, 1)]
        parts = (TransferFunction.of(Polynomial.read(f, x, seal=True)) ** n for f, n in powers)
        return reduce(mul, parts, TransferFunction.constant(sealed(gain), x))
    return TransferFunction.of(Polynomial.read(polynomial, x, seal=is_sealed))
