"""The one type of polynomial in a variable."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import dropwhile, zip_longest
from operator import add, mul

import sympy as sp
from flint import acb_poly

from zderive.common.balls import Evaluator
from zderive.common.constants import Constant
from zderive.common.errors import InputError, UnsupportedError
from zderive.common.expressions import product, symbols_in
from zderive.common.symbols import Root
from zderive.symbolic.algebra.constants import is_long, sealed, settled
from zderive.symbolic.algebra.rational import coefficients, from_coefficients

_ZERO, _ONE = sp.S.Zero, sp.S.One


@dataclass(frozen=True)
class Polynomial:
    """`coefficients` run from the highest power, and are `settled`. The first is not zero; 0 has none.

    They may be rational, short closed forms, sealed constants, or formulas in parameters. The arithmetic
    is the same for all, and never lets a coefficient grow long.
    """

    coefficients: tuple[sp.Expr, ...]
    variable: sp.Symbol

    @classmethod
    def of(cls, values: Iterable[sp.Expr | int], variable: sp.Symbol) -> "Polynomial":
        """From any coefficients, highest power first."""
        found = (settled(sp.sympify(c, strict=True)) for c in values)
        return cls(tuple(dropwhile(lambda c: c is _ZERO, found)), variable)

    @classmethod
    def linear(cls, root: sp.Expr | int, variable: sp.Symbol) -> "Polynomial":
        """variable - root."""
        return cls.of([1, -root], variable)

    @classmethod
    def read(cls, expression: sp.Expr, variable: sp.Symbol, seal: bool = False) -> "Polynomial":
        """From any expression for one. Its coefficients are sealed with `seal`, or if it is long."""
        if seal or is_long(expression) or expression.has(Constant, Root):
            return cls._assembled(expression, variable)
        return cls.of(coefficients(expression, variable), variable)

    @classmethod
    def _assembled(cls, expression: sp.Expr, variable: sp.Symbol) -> "Polynomial":
        if (row := collected_row(expression, variable)) is not None:
            return cls.of(map(sealed, row), variable)
        if expression.is_Add or expression.is_Mul:
            return reduce(
                add if expression.is_Add else mul, (cls._assembled(x, variable) for x in expression.args)
            )
        if not (expression.is_Pow and expression.exp.is_Integer):
            raise UnsupportedError(
                f"expected a polynomial in {variable}, but {variable} is inside a function"
            )
        if expression.exp < 0:
            raise InputError(f"expected a polynomial in {variable}, but {variable} is in a denominator")
        return cls._assembled(expression.base, variable) ** int(expression.exp)

    @property
    def degree(self) -> int:
        """-1 for the zero polynomial."""
        return len(self.coefficients) - 1

    @property
    def lead(self) -> sp.Expr:
        """The coefficient of the highest power."""
        return self[self.degree]

    @cached_property
    def parameters(self) -> frozenset[sp.Symbol]:
        """The symbols in the coefficients."""
        return frozenset(x for c in self.coefficients for x in symbols_in(c))

    @cached_property
    def is_sealed(self) -> bool:
        """Whether a coefficient holds a sealed constant or a named root, whose relations a `Field` misses."""
        return any(c.has(Constant, Root) for c in self.coefficients)

    @cached_property
    def expression(self) -> sp.Expr:
        """One term for each power."""
        return from_coefficients(self.coefficients, self.variable)

    def __getitem__(self, power: int) -> sp.Expr:
        return self.coefficients[-1 - power] if 0 <= power <= self.degree else _ZERO

    def __bool__(self) -> bool:
        return bool(self.coefficients)

    def __call__(self, point: sp.Expr | int) -> sp.Expr:
        """The value at a real point."""
        x = sp.sympify(point, strict=True)
        return settled(
            sp.Add(*(c * x**n for n, c in enumerate(reversed(self.coefficients)) if c is not _ZERO))
        )

    def balls(self, evaluate: Evaluator | None = None) -> acb_poly:
        """Enclosures of the coefficients, at the working precision."""
        return acb_poly(list(map(evaluate or Evaluator(), reversed(self.coefficients))))

    def _lifted(self, other: "Polynomial | sp.Expr | int") -> "Polynomial":
        return other if isinstance(other, Polynomial) else Polynomial.of([other], self.variable)

    def __add__(self, other: "Polynomial | sp.Expr | int") -> "Polynomial":
        pairs = zip_longest(self.coefficients[::-1], self._lifted(other).coefficients[::-1], fillvalue=_ZERO)
        return self._new([a if b is _ZERO else b if a is _ZERO else settled(a + b) for a, b in pairs][::-1])

    def __neg__(self) -> "Polynomial":
        return self * -1

    def __sub__(self, other: "Polynomial | sp.Expr | int") -> "Polynomial":
        pairs = zip_longest(self.coefficients[::-1], self._lifted(other).coefficients[::-1], fillvalue=_ZERO)
        return self._new([a if b is _ZERO else settled(a - b) for a, b in pairs][::-1])

    def __mul__(self, other: "Polynomial | sp.Expr | int") -> "Polynomial":
        other = self._lifted(other)
        sums: list[list[tuple[sp.Expr, sp.Expr]]] = [[] for _ in range(self.degree + other.degree + 1)]
        terms = [(j, b) for j, b in enumerate(other.coefficients) if b is not _ZERO]
        for i, a in enumerate(self.coefficients):
            for j, b in terms if a is not _ZERO else ():
                sums[i + j].append((a, b))
        return self._new(map(_sum_of_products, sums))

    def __truediv__(self, divisor: sp.Expr | int) -> "Polynomial":
        """Each coefficient over a constant."""
        if divisor == 1:
            return self
        return self._new(
            c if c is _ZERO else _ONE if c == divisor else settled(c / divisor) for c in self.coefficients
        )

    def __pow__(self, power: int) -> "Polynomial":
        if power < 2:
            return self if power else self._lifted(1)
        if not any(self.coefficients[1:]) and self.lead is _ONE:
            return self.shifted(self.degree * (power - 1))
        half = self ** (power // 2)
        return half * half * self if power % 2 else half * half

    def __floordiv__(self, divisor: "Polynomial") -> "Polynomial":
        """The quotient alone, which spares the tests that find a remainder to be zero."""
        quotient: list[sp.Expr] = []
        for place in range(self.degree - divisor.degree + 1):
            quotient.append(settled(self._left(place, quotient, divisor) / divisor.lead))
        return self._new(quotient)

    def __divmod__(self, divisor: "Polynomial") -> tuple["Polynomial", "Polynomial"]:
        quotient = self // divisor
        places = range(quotient.degree + 1, self.degree + 1)
        return quotient, self._new(settled(self._left(n, quotient.coefficients, divisor)) for n in places)

    def __mod__(self, divisor: "Polynomial") -> "Polynomial":
        return self.__divmod__(divisor)[1]

    def _left(self, place: int, quotient: Sequence[sp.Expr], divisor: "Polynomial") -> sp.Expr:
        """What long division leaves of one coefficient, after these terms of the quotient."""
        places = range(max(0, place - divisor.degree), min(place, len(quotient)))
        return self.coefficients[place] - sp.Add(
            *(quotient[n] * divisor.coefficients[place - n] for n in places)
        )

    def _new(self, values: Iterable[sp.Expr]) -> "Polynomial":
        return Polynomial(tuple(dropwhile(lambda c: c is _ZERO, values)), self.variable)

    def monic(self) -> "Polynomial":
        """Divided by its leading coefficient."""
        return self.__truediv__(self.lead)

    def sealed(self) -> "Polynomial":
        """With every coefficient `sealed`."""
        return self._new(map(sealed, self.coefficients))

    def shifted(self, power: int) -> "Polynomial":
        """Times a power of the variable. A negative one drops the lowest terms."""
        return self._new((*self.coefficients, *[_ZERO] * power) if power >= 0 else self.coefficients[:power])

    def derivative(self) -> "Polynomial":
        """In the variable."""
        return self._new(settled(c * (self.degree - i)) for i, c in enumerate(self.coefficients[:-1]))

    def taylor(self, point: sp.Expr | int, order: int) -> sp.Expr:
        """The coefficient of (variable - point)^order."""
        x = sp.sympify(point, strict=True)
        powers = range(order, self.degree + 1)
        return settled(sp.Add(*(self[n] * sp.binomial(n, order) * x ** (n - order) for n in powers)))

    def composed(self, top: "Polynomial", bottom: "Polynomial", order: int | None = None) -> "Polynomial":
        """bottom^order p(top/bottom), in their variable; by default the order is the degree."""
        order = self.degree if order is None else order
        rows = [
            (self[n], top**n * bottom ** (order - n)) for n in range(self.degree + 1) if self[n] is not _ZERO
        ]
        powers = range(max((row.degree for _, row in rows), default=-1), -1, -1)
        return top._new(_sum_of_products([(c, row[n]) for c, row in rows]) for n in powers)


def _sum_of_products(pairs: list[tuple[sp.Expr, sp.Expr]]) -> sp.Expr:
    if len(pairs) == 1 and _ONE in pairs[0]:
        return pairs[0][pairs[0][0] is _ONE]
    return settled(sp.Add(*(a * b for a, b in pairs)))


def collected_row(expression: sp.Expr, variable: sp.Symbol) -> list[sp.Expr] | None:
    """The coefficients as they stand, highest power first, if each term is one of them times a power."""
    by_power: dict[int, list[sp.Expr]] = {}
    for term in sp.Add.make_args(expression):
        varying, fixed = sp.sift(
            sp.Mul.make_args(term), lambda factor: variable in symbols_in(factor), binary=True
        )
        base, power = varying[0].as_base_exp() if varying else (variable, _ZERO)
        if len(varying) > 1 or base != variable or not power.is_Integer or power < 0:
            return None
        by_power.setdefault(int(power), []).append(product(*fixed))
    return [sp.Add(*by_power.get(n, ())) for n in range(max(by_power), -1, -1)]
