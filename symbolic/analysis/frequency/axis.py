"""A transfer function on its frequency axis, as polynomials in x = jv with 0 ≤ v ≤ ∞.

In s and w, v is the frequency. In z, z = (1 + x)/(1 - x) and v = tan(ωT/2): fast sampling then
only scales the coefficients, and the Nyquist frequency is the point v = ∞.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import prod

import sympy as sp
from flint import acb, acb_poly, arb, arb_poly, ctx

from zderive.common.balls import Evaluator, enclose, with_rising_precision
from zderive.common.errors import InputError, LimitError, NotApplicableError
from zderive.common.limits import MAX_DEGREE
from zderive.common.symbols import s, z
from zderive.symbolic.algebra.isolation import INFINITY, number, positive_roots, snapped
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.signs import constant_sign, side_of
from zderive.symbolic.systems.transfer_function import TransferFunction

_MAX_FOLDED_ORDER = 24  # a longer delay in z is kept apart, as a phase lag
TIME_ADVANCE = "a positive exponent of s is a time advance, and the system is not causal"
U = arb_poly([0, 1])  # u = v^2


def require_numbers(expression: sp.Expr, variable: sp.Symbol) -> None:
    """Refuse parameters, since the crossings have no closed form in them."""
    if names := sorted(symbol.name for symbol in expression.free_symbols - {variable}):
        raise InputError(f"this needs numeric coefficients: give a value to {', '.join(names)}")


def working_bits(*values: sp.Expr | None) -> int:
    """The precision of all work on the axis, with room for the order and for the digits that were typed."""
    expressions = [value for value in values if value is not None]
    numbers = (n for e in expressions for n in e.atoms(sp.Rational))
    longest = max((int(n.p).bit_length() + int(n.q).bit_length() for n in numbers), default=0)
    powers = (abs(int(p.exp)) for e in expressions for p in e.atoms(sp.Pow) if p.exp.is_Integer)
    return 768 + 4 * longest + 4 * min(max(powers, default=0), 64)


def real_ball(value: sp.Expr) -> arb:
    """An enclosure of a real constant, at the working precision."""
    return Evaluator()(value).real


def decibels(ratio: arb) -> arb:
    """20 log10 of a magnitude, which may be zero or infinite."""
    return ratio if not ratio.is_finite() else 20 * ratio.log_base(10) if ratio > 0 else -INFINITY


def degrees(angle: arb) -> arb:
    """An angle in radians, in degrees."""
    return angle * 180 / arb.pi()


def on_axis(first: arb_poly, second: arb_poly) -> tuple[arb_poly, arb_poly]:
    """R and I in first(jv) second(-jv) = R(u) + jv I(u)."""
    mirrored = arb_poly([-c if i % 2 else c for i, c in enumerate(second.coeffs())])
    signed = [-c if i % 4 > 1 else c for i, c in enumerate((first * mirrored).coeffs())]
    return snapped(arb_poly(signed[::2])), snapped(arb_poly(signed[1::2]))


def points_where(condition: arb_poly) -> list[arb]:
    """The values of v at which a polynomial in u = v^2 vanishes, ends left out."""
    return [root.sqrt() for root in positive_roots(condition)]


@dataclass(frozen=True)
class Local:
    """Near a point the function is coefficient·(x - x0)^order, or coefficient·x^-order near infinity."""

    order: int
    coefficient: acb
    is_cancelled: bool

    @property
    def magnitude(self) -> arb:
        return INFINITY if self.order < 0 else arb(0) if self.order else abs(self.coefficient)


@dataclass(frozen=True)
class Response:
    """A view of `system` as top(x)/bottom(x), times a delay in seconds or in samples.

    `order` is that of the fraction in z. Everything is at the working precision.
    """

    system: TransferFunction
    top: arb_poly
    bottom: arb_poly
    delay: arb
    order: int = 0

    @classmethod
    def of(cls, system: TransferFunction) -> "Response":
        """The system must be numeric, and not zero."""
        require_numbers(system.expression, system.variable)
        if system.gain == 0:
            raise NotApplicableError("the system is zero, so it has no phase and no crossings")
        if constant_sign(system.delay) not in (0, 1):
            raise NotApplicableError(TIME_ADVANCE)
        below, delay, order = dict(system.denominator), real_ball(system.delay), 0
        above_scale = below_scale = arb_poly([1])
        if system.variable == z:
            origin = Polynomial.linear(0, z)
            samples = min(below.get(origin, 0), max(0, system.excess)) * (system.order > _MAX_FOLDED_ORDER)
            below[origin], delay = below.get(origin, 0) - samples, arb(samples)
            excess = system.excess - samples
            if (order := system.order - samples - min(0, excess)) > MAX_DEGREE:
                raise LimitError(f"the order, apart from a pure delay, is above the limit of {MAX_DEGREE}")
            above_scale, below_scale = (arb_poly([1, -1]) ** max(0, n) for n in (excess, -excess))
        gain = enclose(system.gain, bits=ctx.prec).real
        top = prod((factor_in_x(p) ** n for p, n in system.numerator), start=above_scale * gain)
        bottom = prod((factor_in_x(p) ** n for p, n in below.items()), start=below_scale)
        return cls(system, snapped(top), snapped(bottom), delay, order)

    @property
    def variable(self) -> sp.Symbol:
        """z, s or w."""
        return self.system.variable

    def angle(self, v: arb) -> arb:
        """ωT in z; otherwise v itself."""
        return v if self.variable != z else 2 * v.atan() if v.is_finite() else arb.pi()

    def frequency(self, v: arb) -> sp.Expr:
        """In rad/s."""
        period = self.system.period
        if self.variable != z or period is None:
            return number(self.angle(v))
        if not v.is_finite():
            return sp.pi / period  # exact: fast sampling puts a zero nearer to it than 30 digits resolve
        if period.free_symbols:
            return number(self.angle(v)) / period
        return number(self.angle(v) / real_ball(period))

    def place_of(self, frequency: sp.Expr) -> arb:
        """The v of a frequency in rad/s; infinity from the Nyquist frequency up."""
        if frequency is sp.oo:
            return INFINITY
        angle = frequency * self.system.period if self.variable == z else frequency
        if angle.free_symbols:
            raise InputError("a frequency in rad/s needs a number for it and for the period T")
        value = real_ball(angle)
        return value if self.variable != z else (value / 2).tan() if value < arb.pi() else INFINITY

    def lag(self, v: arb) -> arb:
        """The phase that the delay takes away."""
        if self.delay.is_zero():
            return self.delay
        angle = self.angle(v)
        return self.delay * angle if angle.is_finite() else INFINITY

    @property
    def has_dead_time(self) -> bool:
        """Whether the phase falls without end."""
        return self.variable == s and not self.delay.is_zero()

    @cached_property
    def _complex(self) -> tuple[acb_poly, acb_poly]:
        return acb_poly(self.top), acb_poly(self.bottom)

    def rational(self, v: arb) -> acb:
        """The value without the delay, away from the ends and from any pole."""
        return self._complex[0](acb(0, v)) / self._complex[1](acb(0, v))

    def local(self, v: arb) -> Local:
        """The behaviour at any point, without the delay."""
        if not v.is_finite():
            a, b = self.top.degree(), self.bottom.degree()
            return Local(b - a, acb(self.top[a] / self.bottom[b]), max(a, b) < self.order)
        (a, above), (b, below) = (_first_term(p, acb(0, v)) for p in self._complex)
        return Local(a - b, above / below, min(a, b) > 0)

    @cached_property
    def squares(self) -> tuple[arb_poly, arb_poly]:
        """|top|^2 and |bottom|^2, in u."""
        return on_axis(self.top, self.top)[0], on_axis(self.bottom, self.bottom)[0]

    def level_condition(self, level: arb | int) -> arb_poly:
        """Zero where the magnitude is `level`."""
        return snapped(self.squares[0] - self.squares[1] * (arb(level) * level))

    @cached_property
    def turning_points(self) -> list[arb]:
        """Where the magnitude is stationary, zero or infinite."""
        above, below = self.squares
        return points_where(above.derivative() * below - above * below.derivative())

    def phase_slope_condition(self) -> arb_poly:
        """Zero where the phase, with the delay, is stationary: d arg p(jv)/dv is Re(p'/p)."""
        (above, below), top, bottom = self.squares, self.top, self.bottom
        slope = on_axis(top.derivative(), top)[0] * below - on_axis(bottom.derivative(), bottom)[0] * above
        lag = above * below * self.delay
        return slope * (U + 1) - lag * 2 if self.variable == z else slope - lag

    def with_fraction(self, top: arb_poly, bottom: arb_poly) -> "Response":
        """Another function on the same axis, with no delay."""
        return replace(self, top=snapped(top), bottom=snapped(bottom), delay=arb(0), order=0)


def _first_term(polynomial: acb_poly, point: acb) -> tuple[int, acb]:
    for order in range(polynomial.degree() + 1):
        if not (value := polynomial(point)).contains(0):
            return order, value
        polynomial = polynomial.derivative() * (1 / acb(order + 1))
    raise LimitError("the system cannot be told from zero at one of its frequencies")


def factor_in_x(factor: Polynomial) -> arb_poly:
    """In z, (1 - x)^n p((1 + x)/(1 - x)), on the way to which fast sampling cancels many digits."""
    bits = ctx.prec
    is_at_an_end = factor.coefficients in (((1, 1), (1, -1)) if factor.variable == z else ((1, 0),))

    def attempt() -> arb_poly:
        total = arb_poly([c.real for c in factor.balls().coeffs()])
        if factor.variable == z:
            row, total, power = total.coeffs(), arb_poly([]), arb_poly([1])
            for c in reversed(row):
                total, power = total * arb_poly([1, 1]) + power * c, power * arb_poly([1, -1])
        # The roots at the ends of the axis are factors of their own, so no other has a zero at either end.
        if not is_at_an_end and min(total[n].rel_accuracy_bits() for n in (0, factor.degree)) < bits:
            raise ZeroDivisionError
        return total

    return with_rising_precision(attempt, bits, "a pole or zero cannot be told from an end of the axis")


def is_below(first: arb, second: arb) -> bool:
    """Whether one number, perhaps infinite, is surely less than another."""
    return first.is_finite() and (not second.is_finite() or side_of(second - first) > 0)
