"""The equation of a root locus, the ends of its branches, and the numbers in which it is described."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import sympy as sp
from flint import acb, arb

from zderive.common.balls import cleaned, enclose
from zderive.common.constants import Constant, constants_in
from zderive.common.decimals import decimal
from zderive.common.errors import NotApplicableError, UnsupportedError
from zderive.common.expressions import replaced, size
from zderive.common.notation import label
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.constants import is_long, opened_size, settled, shape_of
from zderive.symbolic.algebra.factors import Factor, Factors
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.roots import roots_of
from zderive.symbolic.algebra.signs import constant_sign, multiplied_out
from zderive.symbolic.analysis.stability.boundary import by_powers
from zderive.symbolic.analysis.stability.characteristic import InField
from zderive.symbolic.analysis.stability.crossings import MAX_READABLE_SIZE
from zderive.symbolic.systems.modes.poles import in_order
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text

_BITS = 224  # roots crowd together at a tiny period, and their differences must keep 30 digits
_MAX_TIDIED_SIZE = 80  # nodes, of a formula that may still turn out to be short


@dataclass(frozen=True)
class Locus:
    """The roots of 1 + gain·typed = 0, for gains of one sign."""

    typed: TransferFunction
    gain: sp.Symbol
    sign: int = 1

    @classmethod
    def of(cls, loop: TransferFunction, gain: sp.Symbol, sign: int = 1) -> "Locus":
        """From a loop gain. If that does not hold the gain, the gain multiplies it."""
        if others := sorted(map(str, loop.parameters - {gain})):
            raise UnsupportedError(
                f"a root locus varies one gain, {gain}; give a value to {', '.join(others)}, or name the gain"
            )
        if loop.delay != 0:
            raise UnsupportedError("dead time gives a locus infinitely many branches; sample the plant first")
        locus = cls(_without_gain(loop, gain) if loop.parameters else loop, gain, sign)
        if locus.system.gain == 0 or not (locus.system.numerator or locus.system.denominator):
            raise NotApplicableError("the loop has no pole that the gain can move")
        return locus

    @cached_property
    def system(self) -> TransferFunction:
        """L in lowest terms."""
        return self.typed.cancelled()

    @property
    def first_step(self) -> Step:
        """The equation in the form that the rules need."""
        name = label("L", self.system.variable)
        equation = sp.Eq(1 + self.gain * name, 0, evaluate=False)
        side = (sp.Gt if self.sign > 0 else sp.Lt)(self.gain, 0, evaluate=False)
        text = Text("Write the loop's equation as {}, for {}.", equation, side)
        is_as_given = self.system.is_sealed and self.system.source is not None
        return Step("form", text) if is_as_given else Step("form", text, name, self.system.shown)

    @property
    def notes(self) -> list[Text]:
        """The closed-loop poles that cancellation hides from the locus."""
        text = "The factor {} cancels: its roots are closed-loop poles at every gain, stable or not."
        return [Text(text, factor.expression) for factor in self.typed.common]

    @cached_property
    def poles(self) -> Counter[sp.Expr]:
        """Where the branches start, and how many at each."""
        return self.roots(self.system.denominator)

    @cached_property
    def zeros(self) -> Counter[sp.Expr]:
        """Where the branches end."""
        return self.roots(self.system.numerator)

    @property
    def lead(self) -> sp.Expr:
        """The constant in front of the monic factors."""
        return self.system.gain

    @property
    def phase(self) -> int:
        """What the zeros' angles less the poles' come to on the locus, in degrees."""
        return 180 if constant_sign(self.lead) == self.sign else 0

    def roots(self, factors: Factors) -> Counter[sp.Expr]:
        """The roots of square-free factors, with their multiplicities."""
        rows = (
            (Polynomial(tuple(map(_plain, p.coefficients)), p.variable) if p.degree == 2 else p, p, n)
            for p, n in factors
        )
        factors = tuple(Factor(p if is_long(plain.expression) else plain, n) for plain, p, n in rows)
        return Counter({x: n for p, n in in_order(factors, self.system.variable) for x in roots_of(p).values})

    def readable(self, value: sp.Expr, most: int = _MAX_TIDIED_SIZE) -> sp.Expr:
        """For the answer: the closed form if it is short, and otherwise 40 digits."""
        plain = _plain(value, most)
        if size(plain) > MAX_READABLE_SIZE or shape_of(plain).is_opaque:
            return decimal(ball_of(value))
        # Sealed, it is printed in decimals like the rest of a long loop, and is still exact in the result.
        return (
            replaced(plain, {x: Constant.of(x) for x in plain.atoms(sp.exp)})
            if self.system.is_sealed
            else plain
        )

    def with_gain(self, point: sp.Expr, gain: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """A point of the locus and its gain, for the answer."""
        place = self.readable(point)
        return place, decimal(ball_of(gain)) if place.has(sp.Float) else self.readable(
            gain, 5 * _MAX_TIDIED_SIZE
        )

    def holds(self, gain: sp.Expr) -> bool:
        """Whether a gain is real and of the locus's sign."""
        return bool(ball_of(gain).imag.is_zero() and ball_of(gain).real * self.sign > 0)


def _without_gain(loop: TransferFunction, gain: sp.Symbol) -> TransferFunction:
    """B/A, where the characteristic polynomial is A + gain·B."""
    rest = replace(loop, gain=settled(loop.gain / gain), source=None)
    if not rest.parameters:
        return rest
    p = InField((loop.bottom + loop.top).expression, loop.variable, Assumptions())
    parts = by_powers(p, gain) if p.only_parameter else []
    if len(parts) != 2 or not parts[0]:
        raise UnsupportedError(f"a root locus needs a characteristic polynomial that is linear in {gain}")
    return TransferFunction.of(parts[1], parts[0])


@lru_cache(maxsize=1024)
def ball_of(value: sp.Expr) -> acb:
    """An enclosure, with a part that cannot be told from zero made zero."""
    return cleaned(enclose(value, bits=_BITS))


def _plain(value: sp.Expr, most: int = _MAX_TIDIED_SIZE) -> sp.Expr:
    """Without its seals, if it has a chance of being short."""
    is_worth_trying = constants_in(value) and opened_size(value) <= most
    return (multiplied_out(value) if is_worth_trying else None) or value


def tabulated(gain: sp.Expr) -> sp.Expr:
    """In a table only a rational gain stays exact."""
    return gain if gain.is_Rational else decimal(ball_of(gain))


def degrees_of(ball: acb) -> arb:
    """The angle of a number in degrees."""
    return cleaned(ball).arg() * 180 / arb.pi()


def principal(angle: arb) -> sp.Expr:
    """An angle in degrees, in (-180, 180]; an integer if its enclosure of fifty digits holds one."""
    if (whole := angle.unique_fmpz()) is not None:
        return sp.Integer(180 - (180 - int(whole)) % 360)
    return decimal(acb(angle - 360 * ((angle - 180) / 360).ceil()))
