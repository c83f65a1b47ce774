"""A transfer function on its frequency axis, as polynomials in x = jv with 0 ≤ v ≤ ∞.

In s and w, v is the frequency. In z, z = (1 + x)/(1 - x) and v = tan(ωT/2): fast sampling then
only scales the coefficients, and the Nyquist frequency is the point v = ∞.
"""

from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add, mul

import sympy as sp
from flint import acb, acb_poly, arb, arb_poly, ctx

from zderive.common.balls import Evaluator
from zderive.common.errors import InputError, LimitError, NotApplicableError, UnsupportedError
from zderive.common.limits import MAX_DEGREE
from zderive.common.symbols import s, z
from zderive.symbolic.algebra.isolation import INFINITY, positive_roots, sign, snapped
from zderive.symbolic.algebra.rational import uncancelled
from zderive.symbolic.algebra.signs import constant_sign
from zderive.symbolic.systems.modes.delays import split_delays

_MAX_FOLDED_ORDER = 24  # a longer delay in z is kept apart, as a phase lag
U = arb_poly([0, 1])  # u = v^2


def require_numbers(expression: sp.Expr, variable: sp.Symbol) -> None:
    """Refuse parameters, since the crossings have no closed form in them."""
    if names := sorted(symbol.name for symbol in expression.free_symbols - {variable}):
        raise InputError(f"this needs numeric coefficients: give a value to {', '.join(names)}")


def working_bits(*expressions: sp.Expr) -> int:
    """A precision with room for the order of the systems and for the digits of their numbers."""
    numbers = (n for e in expressions for n in e.atoms(sp.Rational))
    longest = max((int(n.p).bit_length() + int(n.q).bit_length() for n in numbers), default=0)
    powers = (abs(int(p.exp)) for e in expressions for p in e.atoms(sp.Pow) if p.exp.is_Integer)
    return 768 + 4 * longest + 4 * min(max(powers, default=0), 64)


def one_delay(system: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The rational part and the dead time."""
    parts = split_delays(system) if variable == s else {sp.S.Zero: system}
    if len(parts) > 1:
        raise UnsupportedError("terms with different dead times are not supported; sample the system first")
    ((delay, rational),) = parts.items()
    if not delay.free_symbols and constant_sign(delay) not in (0, 1):
        raise NotApplicableError("a positive exponent of s is a time advance, and the system is not causal")
    if not rational.is_rational_function(variable):
        raise UnsupportedError(f"expected a ratio of polynomials in {variable}")
    return rational, delay


def ball_fraction(rational: sp.Expr, variable: sp.Symbol) -> tuple[arb_poly, arb_poly]:
    """Numerator and denominator, with every typed factor kept."""
    evaluator = Evaluator()

    def read(tree: sp.Expr) -> acb_poly:
        if not tree.has(variable):
            return acb_poly([evaluator(tree)])
        if tree.is_Pow:
            return read(tree.base) ** int(tree.exp)
        return reduce(add if tree.is_Add else mul, map(read, tree.args)) if tree.args else acb_poly([0, 1])

    sides = [read(side).coeffs() for side in uncancelled(rational, variable)]
    if not all(c.is_finite() and c.imag.contains(0) for side in sides for c in side):
        raise InputError("the system must have real, finite coefficients")
    top, bottom = (snapped(arb_poly([c.real for c in side])) for side in sides)
    if bottom.degree() < 0:
        raise NotApplicableError("division by zero: a denominator is identically 0")
    return top, bottom


def origin_order(polynomial: arb_poly) -> int:
    """The number of roots at zero."""
    return next((i for i, c in enumerate(polynomial.coeffs()) if not c.is_zero()), 0)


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
    """top(x)/bottom(x), times a delay in seconds or in samples. `order` is that of the fraction in z."""

    top: arb_poly
    bottom: arb_poly
    variable: sp.Symbol
    delay: arb
    order: int = 0

    def frequency(self, v: arb) -> arb:
        """ωT in z; otherwise v itself."""
        return v if self.variable != z else 2 * v.atan() if v.is_finite() else arb.pi()

    def lag(self, v: arb) -> arb:
        """The phase that the delay takes away."""
        if self.delay.is_zero():
            return self.delay
        frequency = self.frequency(v)
        return self.delay * frequency if frequency.is_finite() else INFINITY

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


def read_response(system: sp.Expr, variable: sp.Symbol, causal: bool = False) -> Response:
    """The response of a non-zero system with numeric coefficients, at the current precision."""
    require_numbers(system, variable)
    rational, dead_time = one_delay(system, variable)
    with ctx.workprec(8 * ctx.prec):  # fast sampling cancels many digits on the way to x
        top, bottom = ball_fraction(rational, variable)
        delay, order = Evaluator()(dead_time).real, 0
        if top.degree() < 0:
            raise NotApplicableError("the system is zero, so it has no phase and no crossings")
        if variable == z:
            if causal and top.degree() > bottom.degree():
                raise NotApplicableError("the loop is not causal: it has more zeros than poles")
            samples = min(origin_order(bottom), bottom.degree() - top.degree())
            if bottom.degree() > _MAX_FOLDED_ORDER and samples > 0:
                bottom, delay = bottom.right_shift(samples), arb(samples)
            order = max(top.degree(), bottom.degree())
            if order > MAX_DEGREE:
                raise LimitError(f"the order, apart from a pure delay, is above the limit of {MAX_DEGREE}")
            top, bottom = _bilinear(top, order), _bilinear(bottom, order)
    return Response(top * 1, bottom * 1, variable, delay, order)


def _bilinear(polynomial: arb_poly, order: int) -> arb_poly:
    total, power = arb_poly([]), arb_poly([1])
    for i in range(order, -1, -1):
        total = total * arb_poly([1, 1]) + power * polynomial[i]
        power *= arb_poly([1, -1])
    return snapped(total)


def is_below(first: arb, second: arb) -> bool:
    """Whether one number, perhaps infinite, is surely less than another."""
    return first.is_finite() and (not second.is_finite() or sign(second - first) > 0)
