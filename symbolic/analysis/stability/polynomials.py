"""A characteristic polynomial in its field, with signs that are certain."""

import math
from copy import copy
from functools import cached_property

import sympy as sp
from flint import acb, arb, ctx, fmpq

from zderive.common.balls import Evaluator
from zderive.common.constants import Constant
from zderive.common.errors import InputError, UnsupportedError
from zderive.common.symbols import Root
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.ratio import Multivariate, Ratio, as_sympy
from zderive.symbolic.algebra.rational import read_rational
from zderive.symbolic.algebra.signs import constant_sign
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.naming import Names

PRECISIONS = (128, 512, 2048, 8192)

Row = list[Ratio]


class OpenSign(Exception):
    """A sign that is needed depends on the parameters."""


class Characteristic:
    """A polynomial with real coefficients, listed from the highest power. The field also holds `others`."""

    def __init__(
        self, polynomial: sp.Expr, variable: sp.Symbol, assumptions: Assumptions, *others: sp.Expr
    ) -> None:
        self.variable, self.assumptions = variable, assumptions
        self.small = Names(polynomial, *others).fresh("epsilon")  # for a zero in Routh's first column
        self.field, element = read_rational(polynomial, variable, self.small, *others)
        self.write = Writer(self.field)
        self.lasting_signs: dict[str, int | None] = {}  # kept by `growth.py`
        self._values: dict[str, sp.Expr] = {}
        self._balls: dict[tuple[int, int, int], acb] = {}
        if variable in self.field.involves(element.denominator):
            raise InputError(f"expected a polynomial in {variable}, but {variable} is in a denominator")
        self.element = self.field.reduced(element) if self.is_written_complex else element
        self.coefficients = [c / self.element.denominator for c in self.split(self.element.numerator)]
        self.coefficients = self.trimmed(self.coefficients)
        if not self.coefficients:
            raise InputError("the polynomial is identically zero")
        if self.is_written_complex and not all(map(self._is_real, self.coefficients)):
            raise UnsupportedError("the coefficients are complex; give each complex root with its conjugate")

    @property
    def order(self) -> int:
        """The degree."""
        return len(self.coefficients) - 1

    def at(self, unknown: sp.Symbol, value: fmpq) -> "Characteristic":
        """A copy in which `ball` and `sign` take this value for the unknown."""
        other = copy(self)
        other._values, other._balls = {unknown.name: as_sympy(value)}, {}
        return other

    @cached_property
    def is_written_complex(self) -> bool:
        """Whether complex numbers occur, so that a factor need not be real."""
        evaluate = Evaluator()
        return any(
            g.has(sp.I) or not (g.free_symbols or evaluate(g).imag.contains(0)) for g in self.field.generators
        )

    def _is_real(self, element: Ratio) -> bool:
        if self.symbols(element):
            return not any(g.has(sp.I) for g in self.generators(element))
        with ctx.workprec(PRECISIONS[1]):
            return bool(self._complex_ball(element).imag.contains(0))

    def split(self, polynomial: Multivariate, variable: sp.Symbol | None = None) -> Row:
        """The coefficients of a polynomial of the field, from the highest power."""
        return self.field.coefficients(polynomial, variable or self.variable)

    def trimmed(self, row: Row) -> Row:
        """The coefficients from the first that is not zero."""
        return row[next((i for i, c in enumerate(row) if not self.is_zero(c)), len(row)) :]

    def generators(self, *elements: Ratio) -> set[sp.Expr]:
        """The generators that the elements use."""
        return {g for e in elements for p in (e.numerator, e.denominator) for g in self.field.involves(p)}

    def symbols(self, *elements: Ratio) -> set[sp.Symbol]:
        """The parameters in the elements."""
        return {x for g in self.generators(*elements) for x in g.free_symbols if x.name not in self._values}

    def is_zero(self, element: Ratio) -> bool:
        """Whether the element is zero whatever the parameters."""
        return self.field.vanishes(element) if self.symbols(element) else self.sign(element) == 0

    def sign(self, element: Ratio) -> int | None:
        """-1, 0 or 1; None if it depends on the parameters."""
        if self.symbols(element):
            return self.assumptions.sign(self.expression(element))
        for precision in PRECISIONS[:2]:
            with ctx.workprec(precision):
                ball = self.ball(element)
            if ball > 0 or ball < 0:
                return 1 if ball > 0 else -1
            if self.field.vanishes(element):
                return 0
        if any(g.has(Root) and not g.has(Constant) for g in self.generators(element)):
            # The relations between named roots are not known, so 600 digits of zero must do.
            with ctx.workprec(PRECISIONS[3] // 2):
                if abs(self.ball(element)) < arb(2) ** -PRECISIONS[2]:
                    return 0
        values = {sp.Symbol(name): value for name, value in self._values.items()}
        sign = constant_sign(self.expression(element).xreplace(values))
        if sign is None:
            raise UnsupportedError("a root is too near the stability boundary to tell whether it lies on it")
        return sign

    def certain_sign(self, element: Ratio) -> int:
        """The sign, or `OpenSign`."""
        sign = self.sign(element)
        if sign is None:
            raise OpenSign
        return sign

    def expression(self, element: Ratio) -> sp.Expr:
        """The element as it stands, which is quicker than `write`."""
        return self.write.polynomial(element.numerator) / self.write.polynomial(element.denominator)

    def approximated(self, row: Row) -> Row:
        """For display only: the row with a close rational number for each irrational constant."""
        constants = [self.field.index(g) for g in self.generators(*row) if not g.free_symbols]
        parts = [Ratio(c.numerator) for c in row]
        for symbol in self.symbols(*row):
            parts = [c for part in parts for c in self.split(part.numerator, symbol)]
        for bits in (64, 128, 256, 512, 1024):
            with ctx.workprec(bits):
                values = {index: rational(self._power(index, 1).real) for index in constants}
                if all(self.ball(c).rel_accuracy_bits() > 36 or self.is_zero(c) for c in parts):
                    break
        return [Ratio(c.numerator.subs(values), c.denominator.subs(values)) for c in row]

    def ball(self, element: Ratio) -> arb:
        """An enclosure of a constant, at the working precision."""
        return self._complex_ball(element).real

    def _complex_ball(self, element: Ratio) -> acb:
        return self._value(element.numerator) / self._value(element.denominator)

    def _value(self, polynomial: Multivariate) -> acb:
        total = acb(0)
        for monomial, c in polynomial.terms():
            total += math.prod((self._power(i, n) for i, n in enumerate(monomial) if n), start=acb(c))
        return total

    def _power(self, index: int, power: int) -> acb:
        key = index, int(power), ctx.prec
        if key not in self._balls:
            generator = self.field.generators[index]
            self._balls[key] = (
                Evaluator(self._values)(generator) if power == 1 else self._power(index, 1) ** int(power)
            )
        return self._balls[key]


def rational(ball: arb) -> fmpq:
    """The exact middle of a ball."""
    return ball.mid().fmpq()


def bilinear(row: Row) -> Row:
    """(1 - x)^n p((1 + x)/(1 - x)), which has in the left half-plane the roots that p has in the circle."""
    zero = row[0] * 0
    total, power = row[:1], [1]
    for c in row[1:]:
        power = [b - a for a, b in zip([*power, 0], [0, *power], strict=True)]
        total = [a + b + c * n for a, b, n in zip([*total, zero], [zero, *total], power, strict=True)]
    return total


def derivative(row: Row) -> Row:
    """The coefficients of the derivative."""
    return [c * (len(row) - 1 - i) for i, c in enumerate(row[:-1])]


def value_at(row: Row, point: Ratio | int) -> Ratio:
    """The value of the polynomial with these coefficients."""
    total = row[0] * 0
    for c in row:
        total = total * point + c
    return total
