"""The open loop of a root locus: its polynomials, its roots, and the gain at any point."""

from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from flint import acb, arb

from zderive.common.balls import cleaned
from zderive.common.decimals import decimal
from zderive.common.errors import NotApplicableError, UnsupportedError
from zderive.common.notation import label
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.rational import (
    coefficients,
    degrees,
    from_coefficients,
    read_rational,
    substituted,
    tidy,
)
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.analysis.loops.decimals import Constants
from zderive.symbolic.analysis.loops.loop import Block, shared_factors
from zderive.symbolic.analysis.loops.roots import split
from zderive.symbolic.working import Step, Text


@dataclass(frozen=True)
class Point:
    """A root of a polynomial, exact and enclosed."""

    value: sp.Expr
    ball: acb
    multiplicity: int


class OpenLoop:
    """L = top/bottom in lowest terms, for the locus of bottom + K top = 0 with K of the given sign."""

    def __init__(self, system: sp.Expr, variable: sp.Symbol, gain: sp.Symbol, sign: int) -> None:
        self.variable, self.gain, self.sign, self.constants = variable, gain, sign, Constants()
        if others := sorted(map(str, system.free_symbols - {variable, gain})):
            raise UnsupportedError(
                f"a root locus varies one gain, {gain}; give a value to {', '.join(others)}, or name the gain"
            )
        typed = Block.read(system, variable)
        if typed.delay != 1:
            raise UnsupportedError("dead time gives a locus infinitely many branches; sample the plant first")
        self.typed = _linear_in(typed, gain, variable) if system.has(gain) else typed
        self.function = tidy(self.typed.top / self.typed.bottom, variable)
        if not self.function.has(variable):
            raise NotApplicableError("the loop has no pole that the gain can move")
        reduced = Block.read(self.function, variable)
        self.top, self.bottom = reduced.top, reduced.bottom

    @property
    def first_step(self) -> Step:
        """The equation in the form that the rules need."""
        name = label("L", self.variable)
        equation = sp.Eq(1 + self.gain * name, 0, evaluate=False)
        side = sp.Gt(self.gain, 0) if self.sign > 0 else sp.Lt(self.gain, 0)
        return Step(
            "form", Text("Write the loop's equation as {}, for {}.", equation, side), name, self.function
        )

    @property
    def notes(self) -> list[Text]:
        """The closed-loop poles that cancellation hides from the locus."""
        text = "The factor {} cancels: its roots are closed-loop poles at every gain, stable or not."
        return [Text(text, f**n) for f, n in shared_factors(self.typed.top, self.typed.bottom, self.variable)]

    @cached_property
    def poles(self) -> list[Point]:
        """Where the branches start."""
        return self.roots(self.bottom)

    @cached_property
    def zeros(self) -> list[Point]:
        """Where the branches end."""
        return self.roots(self.top)

    @cached_property
    def excess(self) -> int:
        """How many more poles there are than zeros."""
        top, bottom = degrees(self.function, self.variable)
        return bottom - top

    @cached_property
    def lead(self) -> sp.Expr:
        """The constant in front of the monic factors."""
        top, bottom = (coefficients(p, self.variable)[0] for p in (self.top, self.bottom))
        return tidy(top / bottom)

    @property
    def phase(self) -> int:
        """What the zeros' angles less the poles' come to on the locus, in degrees."""
        return 180 if self.constants.ball(self.lead).real * self.sign > 0 else 0

    def roots(self, polynomial: sp.Expr) -> list[Point]:
        """The different roots of a polynomial in the variable."""
        factors = split(polynomial, self.variable, Assumptions())
        return [Point(x, self.constants.ball(x), f.multiplicity) for f in factors for x in f.roots]

    def equation(self, polynomial: sp.Expr, unknown: sp.Expr) -> sp.Eq:
        """A polynomial made monic and set to zero, with `unknown` for the variable and readable numbers."""
        values = coefficients(polynomial, self.variable)
        readable = [self.constants.readable(c / values[0]) for c in values]
        monic = from_coefficients(readable, self.variable).xreplace({self.variable: unknown})
        return sp.Eq(monic, 0, evaluate=False)

    def gain_ball(self, point: acb) -> acb | None:
        """-1/L at a point; None at a pole or a zero."""
        top, bottom = (self.constants.at(p, self.variable, point) for p in (self.top, self.bottom))
        return None if top.is_zero() or bottom.is_zero() else cleaned(-bottom / top)

    def gain_value(self, point: sp.Expr, ball: acb) -> sp.Expr:
        """The gain at a point of the locus: exact if that is readable, or else the decimal of its ball."""
        if point.has(sp.Float):
            return decimal(ball)
        return self.constants.readable(substituted(-self.bottom / self.top, self.variable, point))

    def shown_gain(self, point: sp.Expr, ball: acb) -> sp.Expr:
        """The same for a table, where only a rational gain stays exact."""
        value = self.gain_value(self.constants.readable(point), ball)
        return value if value.is_Rational else decimal(ball)

    def holds(self, gain: acb) -> bool:
        """Whether a gain is real and of the locus's sign."""
        return bool(gain.imag.is_zero() and gain.real * self.sign > 0)


def _linear_in(typed: Block, gain: sp.Symbol, variable: sp.Symbol) -> Block:
    """Sort the characteristic polynomial into its terms with the gain and those without."""
    field, element = read_rational(typed.bottom + typed.top, gain, variable)
    parts = field.coefficients(element.numerator, gain)
    if len(parts) != 2 or not parts[1]:
        raise UnsupportedError(f"a root locus needs a characteristic polynomial that is linear in {gain}")
    write = Writer(field, variable)
    return Block(write(parts[0]), write(parts[1]))


def degrees_of(ball: acb) -> arb:
    """The angle of a number in degrees."""
    return cleaned(ball).arg() * 180 / arb.pi()


def principal(angle: arb) -> sp.Expr:
    """An angle in degrees, in (-180, 180]; an integer if its enclosure of hundreds of digits holds one."""
    if (whole := angle.unique_fmpz()) is not None:
        return sp.Integer(180 - (180 - int(whole)) % 360)
    return decimal(acb(angle - 360 * ((angle - 180) / 360).ceil()))
