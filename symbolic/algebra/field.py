"""The fraction field in which a problem is computed."""

from functools import cached_property, reduce
from operator import add, mul

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx

from zderive.common.errors import NotApplicableError, UnsupportedError
from zderive.symbolic.algebra.generators import Generators, Opening
from zderive.symbolic.algebra.ratio import Multivariate, Ratio, as_flint, powers_of


class Field:
    """Rational functions of the generators of the given expressions.

    `read` takes any expression built from their leaves; `textbook.write` goes back.
    Arithmetic treats the generators as independent, so typed factors survive; `reduced`
    applies the relations between them (j^2 = -1, sin^2 = 1 - cos^2, the square of a root).
    """

    def __init__(self, *expressions: sp.Expr, faithful: bool = False, opening: Opening = "none") -> None:
        self._found = Generators(expressions, faithful, opening)
        self.generators = self._found.ordered
        self.units = self._found.units
        self.ring = fmpq_mpoly_ctx.get(("x", max(1, len(self.generators))), "lex")
        self._known = {g: Ratio(x) for g, x in zip(self.generators, self.ring.gens(), strict=False)}

    def index(self, generator: sp.Expr) -> int:
        """The place of a generator in the ring's monomials."""
        return self.generators.index(generator)

    def constant(self, value: int | fmpq) -> Ratio:
        """A rational number as an element."""
        return Ratio(self.ring.constant(value))

    def read(self, expression: sp.Expr) -> Ratio:
        """The element that an expression denotes."""
        if (element := self._known.get(expression)) is None:
            try:
                element = self._known[expression] = self._convert(expression)
            except ZeroDivisionError:
                raise NotApplicableError("division by zero: a denominator is identically 0") from None
        return element

    def _convert(self, node: sp.Expr) -> Ratio:
        found = self._found
        if node.is_Rational:
            return self.constant(as_flint(node))
        if node.is_Add or node.is_Mul:
            return reduce(add if node.is_Add else mul, map(self.read, node.args))
        if node in found.rewritten:
            return self.read(found.rewritten[node])
        if node in found.monomials:
            powers = (self._known[unit] ** n for unit, n in found.monomials[node].items())
            return reduce(mul, powers, self.constant(1))
        return self.read(node.base) ** int(node.exp)

    @cached_property
    def relations(self) -> dict[int, tuple[int, Ratio]]:
        """For each algebraic generator, by index and outermost first: n, and its nth power."""
        known = reversed(self._found.relations.items())
        return {self.index(generator): (n, self.read(power)) for generator, (n, power) in known}

    def reduced(self, element: Ratio) -> Ratio:
        """The element with every algebraic generator below its degree."""
        if not self.relations:
            return element
        denominator = self._reduce(element.denominator)
        if not denominator:
            raise NotApplicableError("division by zero: a denominator is identically 0")
        return self._reduce(element.numerator) / denominator

    def _reduce(self, polynomial: Multivariate) -> Ratio:
        element = Ratio(polynomial)
        for index, (degree, power) in self.relations.items():
            generator = self.ring.gen(index)
            while (top := int(element.numerator.degrees()[index])) >= degree:
                high = powers_of(element.numerator, index)[top] * generator ** (top - degree)
                element += (power - generator**degree) * Ratio(high, element.denominator)
        return element

    def vanishes(self, element: Ratio) -> bool:
        """Whether the element is zero, given the relations."""
        return not self._reduce(element.numerator)

    def involves(self, polynomial: Multivariate) -> list[sp.Expr]:
        """The generators that a polynomial uses."""
        return [g for g, degree in zip(self.generators, polynomial.degrees(), strict=False) if degree > 0]

    def require_rational_in(self, variable: sp.Symbol) -> None:
        """Refuse when the variable hides inside a generator, as in sqrt(s) or e^z."""
        for generator in self.generators:
            if generator != variable and variable in generator.free_symbols:
                name = "an exponential" if generator in self.units else type(generator).__name__
                name = "a fractional power" if name == "Pow" else name
                raise UnsupportedError(
                    f"expected a ratio of polynomials in {variable}, but {variable} appears in {name}"
                )

    def coefficients(self, polynomial: Multivariate, variable: sp.Symbol) -> list[Ratio]:
        """The coefficients in one variable, highest power first; empty for zero."""
        terms = {n: Ratio(c) for n, c in powers_of(polynomial, self.index(variable)).items()}
        degree = max((n for n, c in terms.items() if not self.vanishes(c)), default=-1)
        zero = self.constant(0)
        return [terms.get(n, zero) for n in range(degree, -1, -1)]


def is_zero(expression: sp.Expr) -> bool:
    """True when the expression is exactly zero for all values of its symbols.

    False means only that no identity was found: relations such as those of cos(pi/7) are not known.
    """
    if expression.is_Rational:
        return bool(expression == 0)
    field = Field(expression, faithful=True, opening="all")
    return field.vanishes(field.read(expression))
