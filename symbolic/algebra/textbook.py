"""Write an element of a field as a textbook would: factored where that is shorter, monic in its variable."""

import math
import re
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import mul

import sympy as sp
from flint import fmpq

from zderive.common.balls import Evaluator
from zderive.common.errors import ZDeriveError
from zderive.common.expressions import applied, product, raised, summed
from zderive.common.symbols import T
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.ratio import Multivariate, Ratio, as_sympy, by_monomial, powers_of

Factors = list[tuple[Multivariate, int]]

# Past these sizes a complete factorisation is slow, and its factors are of no use to a reader.
MAX_FACTORED_DEGREE = 150
_MAX_FACTORED_TERMS = 5_000
_MAX_LOOSE_TERMS = 4  # a longer sum is gathered by its exponentials and waves


def typical_values(symbols: set[sp.Symbol]) -> dict[str, float]:
    """Values at which a reader expects factors to be positive.

    They lie between 0 and 1 and rise with the alphabet; named poles such as p1 are negative.
    """
    names = sorted(symbol.name for symbol in symbols)
    values = {name: 0.45 + 0.4 * math.sqrt(i / len(names)) for i, name in enumerate(names)}
    return {n: -x if re.fullmatch(r"(p|sigma)\d+", n) else x for n, x in values.items()} | {T.name: 0.93}


def factorise(polynomial: Multivariate) -> tuple[fmpq, Factors]:
    """A rational constant and the factors with their multiplicities; irreducible unless very large."""
    if polynomial.is_constant():
        return polynomial.leading_coefficient(), []
    monomial = polynomial.term_content()
    rest = polynomial / monomial
    large = max(rest.degrees()) > MAX_FACTORED_DEGREE or len(rest) > _MAX_FACTORED_TERMS
    constant, factors = rest.factor_squarefree() if large else rest.factor()
    generators = zip(polynomial.context().gens(), monomial.degrees(), strict=True)
    found = [(g, int(n)) for g, n in generators if n] + [(f, int(n)) for f, n in factors]
    return constant * monomial.leading_coefficient(), found


@dataclass
class Factored:
    """constant times the product of the factors, whose powers are negative in the denominator."""

    constant: fmpq
    factors: Factors


def _length(factors: Factors) -> int:
    """How many terms a reader has to take in."""
    return sum(len(factor) for factor, _ in factors if len(factor) > 1)


def _expanded(factors: Factors) -> Multivariate:
    return reduce(mul, (factor**n for factor, n in factors))


def _terminates(number: fmpq) -> bool:
    return pow(10, 12, int(number.q)) == 0


class Writer:
    """Turns elements of one field into expressions, collected in `variable`."""

    def __init__(self, field: Field, variable: sp.Symbol | None = None) -> None:
        self.field, self.variable = field, variable
        self._main = field.index(variable) if variable in field.generators else None
        self._units = [i for i, generator in enumerate(field.generators) if generator in field.units]

    def __call__(self, element: Ratio) -> sp.Expr:
        if self.field.vanishes(element):
            return sp.S.Zero
        return self.assemble(min(map(self.factored, self._spellings(element)), key=self._cost))

    def _cost(self, form: Factored) -> tuple[int, ...]:
        algebraic = self.field.relations.items()
        unreduced = sum(abs(n) * f.degrees()[i] >= d for f, n in form.factors for i, (d, _) in algebraic)
        hidden = sum(f.degrees()[i] >= d for f, _ in form.factors for i, (d, _) in algebraic if len(f) > 1)
        poles = sum(-n * self._degree(f) for f, n in form.factors if n < 0)
        loose = sum(len(f) == 1 and f.degrees()[i] > 0 for f, _ in form.factors for i, _ in algebraic)
        length = _length(form.factors)
        return poles, length + 2 * hidden, unreduced, loose * bool(length)

    def _spellings(self, element: Ratio) -> list[Ratio]:
        """Equal forms of the element: as it is, reduced, and with each square root moved across the bar."""
        roots = [i for i, (degree, _) in self.field.relations.items() if degree == 2]
        if not any(
            p.degrees()[i] for i in self.field.relations for p in (element.numerator, element.denominator)
        ):
            return [element]
        forms = [self.field.reduced(element)]
        for index in roots:
            generator = self.field.ring.gen(index)
            for factor, _ in factorise(forms[-1].denominator)[1]:
                if factor.degrees()[index] and not self._degree(factor):
                    conjugate = factor - 2 * generator * powers_of(factor, index)[1]
                    forms.append(self._widened(forms[-1], conjugate))
        forms += [
            self._widened(forms[-1], self.field.ring.gen(i)) for i in roots if self._is_used(forms[-1], i)
        ]
        return [*reversed(forms[:-1]), forms[-1], element] if len(forms) > 1 else [*forms, element]

    def _is_used(self, element: Ratio, index: int) -> bool:
        return bool(element.numerator.degrees()[index]) and not element.denominator.is_constant()

    def _widened(self, element: Ratio, factor: Multivariate) -> Ratio:
        top, bottom = (
            self.field.reduced(Ratio(p * factor)) for p in (element.numerator, element.denominator)
        )
        return top / bottom if bottom else element

    def factored(self, element: Ratio) -> Factored:
        """The factors worth showing apart."""
        (top, above), (bottom, below) = factorise(element.numerator), factorise(element.denominator)
        return Factored(top / bottom, self._grouped(above) + [(f, -n) for f, n in self._grouped(below)])

    def _degree(self, polynomial: Multivariate) -> int:
        return 0 if self._main is None else int(polynomial.degrees()[self._main])

    def _grouped(self, factors: Factors) -> Factors:
        """Undo factorisations that only lengthen, such as 1 - e^(-7T) into its cyclotomic parts."""
        plain: Factors = []
        constants: Factors = []
        varying: Factors = []
        for factor, n in factors:
            is_plain = len(factor) == 1 or all(g.is_Symbol for g in self.field.involves(factor))
            (plain if is_plain else varying if self._degree(factor) else constants).append((factor, n))
        options = [constants + varying]
        if constants:
            options.append([(_expanded(constants), 1), *varying])
            if len(varying) == 1 and varying[0][1] == 1:
                options.append([(_expanded(constants + varying), 1)])
        return plain + min(options, key=_length)

    def assemble(self, form: Factored) -> sp.Expr:
        """The expression of a factored form."""
        constant, unit = form.constant, [0] * len(self.field.generators)
        sums: list[tuple[Multivariate, int, list[int]]] = []
        for factor, n in form.factors:
            scale, shift = self._normaliser(factor)
            constant *= scale**n
            unit = [u + n * e for u, e in zip(unit, shift, strict=True)]
            if len(factor) > 1:
                sums.append((factor / scale, n, shift))
        for factor, n, shift in sums:
            for i in self._units if n == 1 and not self._degree(factor) else ():
                if 0 < -unit[i] == factor.degrees()[i]:  # e^T - 1 reads better than (1 - e^(-T))e^T
                    shift[i], unit[i] = -unit[i], 0
        alone = len(sums) == 1 and not any(unit)
        for place, (factor, n, shift) in enumerate(sums):
            if n == 1 and self._absorbs(factor, abs(constant)):
                constant, factor = constant / abs(constant), factor * abs(constant)
            if constant < 0 and n % 2 and self._may_turn(factor, alone):
                constant, factor = -constant, -factor  # 1/(a - b) reads better than -1/(b - a)
            sums[place] = factor, n, shift
        parts = [raised(self.polynomial(factor, shift), n) for factor, n, shift in sums]
        return product(as_sympy(constant), self._monomial(unit), *parts)

    def _absorbs(self, factor: Multivariate, number: fmpq) -> bool:
        """Whether to write e^(-0.2) - 0.8 in place of 0.2(5e^(-0.2) - 4)."""
        generators = [g for g in self.field.involves(factor) if g != self.variable]
        if number.q == 1 or not _terminates(number) or any(g.free_symbols for g in generators):
            return False
        sizes = {abs(c) * number for c in factor.coeffs()}
        return len(self._lead(factor)) > 1 and len(sizes) > 1 and 1 in sizes

    def _may_turn(self, factor: Multivariate, alone: bool) -> bool:
        lead = self._lead(factor)
        if len({c > 0 for c in lead.coeffs()}) == 1:
            return False
        only_symbols = all(g.is_Symbol for g in self.field.involves(factor))
        if self._degree(factor):
            return not only_symbols
        return alone or (only_symbols and all(map(any, factor.monoms())))

    def _lead(self, factor: Multivariate) -> Multivariate:
        return factor if self._main is None else powers_of(factor, self._main)[self._degree(factor)]

    def _normaliser(self, factor: Multivariate) -> tuple[fmpq, list[int]]:
        """The number and the monomial to take out of a factor."""
        size = len(self.field.generators)
        if len(factor) == 1:
            return factor.leading_coefficient(), [int(e) for e in factor.monoms()[0][:size]]
        degree, lead = self._degree(factor), self._lead(factor)
        if len(lead) > 1:
            return fmpq(-1 if self._typical(lead) < 0 else 1), [0] * size
        exponents, number = lead.monoms()[0], lead.leading_coefficient()
        # e^(-T) z - 1 becomes z - e^T, but e^(-1) z + 1 - 2e^(-1) is as textbooks have it.
        movable = self._units if len(factor) <= degree + 1 else []
        shift = [int(exponents[i]) if i in movable else 0 for i in range(size)]
        bare = sum(shift) == sum(exponents)
        monic = bare and (degree == 1 or all(_terminates(c / number) for c in factor.coeffs()))
        return (number if monic else fmpq(-1 if number < 0 else 1)), shift

    @cached_property
    def _typical_generators(self) -> list[float]:
        symbols = {symbol for generator in self.field.generators for symbol in generator.free_symbols}
        evaluate = Evaluator(typical_values(symbols))

        def value(generator: sp.Expr) -> float:
            try:
                return float(evaluate(generator).real.mid())
            except ZDeriveError:
                return 0.5

        return [value(generator) for generator in self.field.generators]

    def _typical(self, polynomial: Multivariate) -> float:
        totals = [sum(monomial) for monomial in polynomial.monoms()]
        if (
            len(totals) > 2
            and len(set(totals)) > 1
            and all(g.is_Symbol for g in self.field.involves(polynomial))
        ):
            return float(polynomial.coeffs()[totals.index(max(totals))])
        # Only the look of the answer depends on this, so floats will do.
        try:
            return math.fsum(
                float(c)
                * math.prod(x ** int(e) for x, e in zip(self._typical_generators, monomial, strict=False))
                for monomial, c in polynomial.terms()
            )
        except (OverflowError, ValueError):
            return 1.0

    def polynomial(self, polynomial: Multivariate, shift: list[int] | None = None) -> sp.Expr:
        """A polynomial, divided by the monomial `shift`, with one term for each power of the variable."""
        shift = shift or [0] * len(self.field.generators)
        groups = {0: polynomial} if self._main is None else powers_of(polynomial, self._main)
        terms = []
        for n, coefficient in groups.items():
            sign = 1
            if n and len(coefficient) > 1 and n != max(groups) and self._typical(coefficient) < 0:
                sign, coefficient = -1, -coefficient
            inner = summed(*self._terms(coefficient, shift))
            terms.append(
                product(sign, inner, raised(self.field.generators[self._main or 0], n)) if n else inner
            )
        return summed(*terms)

    def gathered(self, polynomial: Multivariate) -> dict[tuple[int, ...], Multivariate]:
        """For each product of exponentials and waves, the polynomial that multiplies it."""
        units = self.field.units
        return by_monomial(
            polynomial, [isinstance(g, sp.Function) or g in units for g in self.field.generators]
        )

    def _terms(self, polynomial: Multivariate, shift: list[int]) -> list[sp.Expr]:
        def shifted(monomial: tuple[int, ...]) -> sp.Expr:
            return self._monomial([int(e) - d for e, d in zip(monomial, shift, strict=False)])

        groups = self.gathered(polynomial) if len(polynomial) > _MAX_LOOSE_TERMS else {}
        if len(groups) < 2:
            return [product(as_sympy(c), shifted(monomial)) for monomial, c in polynomial.terms()]
        parts = (
            (self.assemble(self.factored(Ratio(inner))), shifted(outer)) for outer, inner in groups.items()
        )
        return [inner if outer == 1 else product(inner, outer) for inner, outer in parts]

    def _monomial(self, exponents: list[int]) -> sp.Expr:
        factors = []
        by_base: dict[sp.Expr, list[sp.Expr]] = {}
        for generator, n in zip(self.field.generators, exponents, strict=True):
            if n and generator in self.field.units:
                base, exponent = self.field.units[generator]
                by_base.setdefault(base, []).append(product(n, exponent))
            elif n:
                factors.append(
                    generator.base ** (generator.exp * n) if generator.is_Pow else raised(generator, n)
                )
        for base, terms in by_base.items():
            exponent = _gathered(terms)
            factors.append(applied(sp.exp, exponent) if base is sp.E else base**exponent)
        return product(*factors)


def _gathered(terms: list[sp.Expr]) -> sp.Expr:
    """-aT - bT as -(a + b)T."""
    exponent = summed(*terms)
    if not exponent.is_Add:
        return exponent
    parts = [set(sp.Mul.make_args(term)) for term in exponent.args]
    shared = {factor for factor in set.intersection(*parts) if not factor.is_Number}
    if not shared:
        return exponent
    sign = -1 if all(term.as_coeff_Mul()[0] < 0 for term in exponent.args) else 1
    return product(sign, *shared, summed(*(product(sign, *(part - shared)) for part in parts)))
