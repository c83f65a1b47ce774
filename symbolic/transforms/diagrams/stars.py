"""The algebra of the star: it is linear, and only what is periodic in s may be taken out of it."""

from collections.abc import Collection, Mapping, Sequence

import sympy as sp

from zderive.common.errors import NotApplicableError
from zderive.common.expressions import product
from zderive.common.notation import Starred, ZTransform, label
from zderive.common.symbols import s, z
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.ratio import Ratio, by_monomial
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.algebra.textbook import Writer, factorise
from zderive.symbolic.naming import Names

ILL_POSED = "the equations do not determine the signals: a loop in them has a gain of exactly 1"


class Stars:
    """Each starred quantity is one symbol here, so that (GH)* can never be confused with G* H*.

    `lag` stands for e^(-Ts), which is 1/z.
    """

    def __init__(self, varying: Collection[sp.Symbol], period: sp.Expr, names: Names) -> None:
        self.varying, self.period, self._names = tuple(varying), period, names
        self.lag = names.fresh("q")
        self._symbols: dict[sp.Expr, sp.Symbol] = {}

    def symbol(self, meaning: sp.Expr) -> sp.Symbol:
        """The symbol of something periodic."""
        if meaning not in self._symbols:
            self._symbols[meaning] = self._names.fresh("x", numbered=True)
        return self._symbols[meaning]

    def spelled_out(self, expression: sp.Expr) -> sp.Expr:
        """The expression with its stars written out."""
        for meaning, symbol in reversed(self._symbols.items()):
            expression = expression.xreplace({symbol: meaning})
        return expression

    def with_lag(self, expression: sp.Expr) -> sp.Expr:
        """The expression with `lag` for 1/z and for each whole period of dead time."""
        changes = {z: 1 / self.lag}
        for delay in expression.atoms(sp.exp):
            if delay.has(s) and (periods := tidy(-delay.args[0] / (s * self.period))).is_Integer:
                changes[delay] = self.lag**periods
        return expression.xreplace(changes)

    def star(self, expression: sp.Expr) -> sp.Expr:
        """The transform of the samples: (X P)* = X* P for a periodic P."""
        if not expression.has(*self.varying):
            return expression
        field = Field(expression)
        element, write = field.read(expression), Writer(field)
        moving = [field.index(g) for g in field.generators if g.has(*self.varying)]
        outside, inside, mixed = [], field.constant(1), field.constant(1)
        for polynomial, sign in ((element.numerator, 1), (element.denominator, -1)):
            number, factors = factorise(polynomial) if polynomial else (0, [])
            outside.append(field.constant(number) ** sign)
            for factor, n in factors:
                if not any(factor.degrees()[i] for i in moving):
                    outside.append(Ratio(factor) ** (sign * n))
                elif sign > 0 and any(map(self._is_periodic, field.involves(factor))):
                    mixed *= Ratio(factor) ** n
                else:
                    inside *= Ratio(factor) ** (sign * n)
        groups = by_monomial(mixed.numerator, list(map(self._is_periodic, field.generators)))
        terms = (
            product(write(Ratio(field.ring.term(1, periodic))), self._atom(write(inside * part)))
            for periodic, part in groups.items()
        )
        return product(self._kept_whole(write(sp.prod(outside))), sp.Add(*terms))

    def _is_periodic(self, generator: sp.Expr) -> bool:
        return generator == self.lag or generator in self._symbols.values()

    def _atom(self, inside: sp.Expr) -> sp.Expr:
        constant, rest = inside.as_independent(*self.varying, as_Add=False)
        return constant if rest == 1 else product(constant, self.symbol(Starred(rest)))

    def _kept_whole(self, periodic: sp.Expr) -> sp.Expr:
        """A factor such as 1 - e^(-Ts) gets a symbol too, so that it is never multiplied out."""
        factors = []
        for base, n in (factor.as_base_exp() for factor in sp.Mul.make_args(periodic)):
            if base.is_Add and base.has(self.lag):
                sign = -1 if base.as_coeff_Add()[0] < 0 else 1
                base = sign * self.symbol(sign * base)
            factors.append(base**n)
        return product(*factors)

    def in_s(self, expression: sp.Expr) -> sp.Expr:
        """In the notation of starred Laplace transforms."""
        return self.spelled_out(expression).xreplace({self.lag: sp.exp(product(-self.period, s))})


def as_z_transforms(expression: sp.Expr) -> sp.Expr:
    """The expression with G(z) for G*, and Z{G H} for (G H)*."""
    return expression.replace(
        Starred, lambda x: label(x.name, z) if x.is_Symbol and x != s else ZTransform(x)
    )


def solve_linear(
    equations: Mapping[sp.Symbol, sp.Expr], sources: Sequence[sp.Symbol]
) -> dict[sp.Symbol, dict[sp.Symbol, sp.Expr]]:
    """For equations x = (linear in the xs and the sources): the coefficient of each source in each x."""
    unknowns = [*equations, *sources]
    field = Field(*equations.values(), *unknowns)
    rows = [_row(field, field.read(side) - field.read(x), unknowns) for x, side in equations.items()]
    for column in range(len(rows)):
        place = next((i for i in range(column, len(rows)) if not field.vanishes(rows[i][column])), None)
        if place is None:
            raise NotApplicableError(ILL_POSED)
        rows[column], rows[place] = rows[place], rows[column]
        pivot = rows[column] = [entry / rows[column][column] for entry in rows[column]]
        for i, row in enumerate(rows):
            if i != column and row[column]:
                rows[i] = [a - row[column] * b for a, b in zip(row, pivot, strict=True)]
    write = Writer(field)
    return {
        x: {source: write(-c) for source, c in zip(sources, row[len(rows) :], strict=True) if c}
        for x, row in zip(equations, rows, strict=True)
    }


def _row(field: Field, element: Ratio, unknowns: Sequence[sp.Symbol]) -> list[Ratio]:
    return [Ratio(element.numerator.derivative(field.index(x)), element.denominator) for x in unknowns]
