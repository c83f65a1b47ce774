"""A characteristic polynomial, with the arithmetic in which its table is worked.

Numbers are worked as they are. Parameters are worked in a field, where conditions can be factored and
solved, unless that would be too long to read: then each entry of the table gets a name.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, TypeVar, cast

import sympy as sp
from flint import acb, ctx

from zderive.common.balls import FIRST_BITS
from zderive.common.constants import Constant, constants_in
from zderive.common.errors import InputError, LimitError, UnsupportedError
from zderive.common.expressions import product
from zderive.common.symbols import T
from zderive.symbolic.algebra.assumptions import MAX_SIGNED_TERMS, Assumptions
from zderive.symbolic.algebra.constants import opened, opened_size, sealed, settled
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.ratio import Multivariate, Ratio
from zderive.symbolic.algebra.rational import read_rational
from zderive.symbolic.algebra.signs import sample_ball, side_of, vanishes
from zderive.symbolic.algebra.textbook import Writer, factorise
from zderive.symbolic.naming import Names

Found = TypeVar("Found")
Entry = Any  # of a table: an expression, or for `InField` a `Ratio`

_MAX_OPENED_SIZE = 700  # nodes
_MAX_ENTRY_TERMS = 1500
_MAX_NAMED_ORDER = 30
_MAX_EFFORT, _MAX_PLAIN_EFFORT = 40, 300  # see `_is_short`; a plain parameter is inside no function
_MAX_SHOWN_BITS = 48  # of a denominator in a table of numbers
_MAX_SHORT_BITS = 14  # of a number that is copied by hand
_MAX_ORDER, _MAX_IRRATIONAL_ORDER = 12, 3  # at which a table is worked in a field


class Characteristic:
    """A polynomial with real coefficients, highest power first, whose entries are expressions."""

    def __init__(self, polynomial: Polynomial, assumptions: Assumptions) -> None:
        self.variable, self.assumptions = polynomial.variable, assumptions
        self.is_in_names = bool(polynomial.parameters)
        self.coefficients: list[Entry] = list(map(self.kept, polynomial.coefficients))
        require_real(self.coefficients)

    @property
    def order(self) -> int:
        """The degree."""
        return len(self.coefficients) - 1

    @cached_property
    def polynomial(self) -> Polynomial:
        """With its coefficients as expressions."""
        return Polynomial(
            tuple(self.shown(c) if isinstance(c, Ratio) else c for c in self.coefficients), self.variable
        )

    @cached_property
    def small(self) -> Entry:
        """What takes the place of a zero in Routh's first column."""
        return Names(*self.coefficients).fresh("epsilon")

    def kept(self, entry: Entry) -> Entry:
        """An entry of a new row, in a form that can be calculated with."""
        if not self.is_in_names:
            return settled(entry)
        entry = self.shown(entry)
        return entry if entry.is_Atom or isinstance(entry, Constant) else Constant.of(entry)

    def shown(self, entry: Entry) -> sp.Expr:
        """An entry for the working."""
        if entry.is_Rational:  # sealed, a long fraction is shown in decimals
            return Constant.of(entry) if entry.q.bit_length() > _MAX_SHOWN_BITS else entry
        return settled(entry) if not entry.free_symbols else sp.S.Zero if vanishes(entry) else entry

    def expression(self, entry: Entry) -> sp.Expr:
        """An entry as it stands, which is quicker."""
        return entry

    def written(self, row: Sequence[Entry], variable: sp.Symbol) -> sp.Expr:
        """The polynomial with these coefficients."""
        terms = ((self.shown(c), n) for n, c in enumerate(reversed(row)) if c)
        return sp.Add(*(product(c, variable**n) if n else c for c, n in terms))

    def symbols(self, *entries: Entry) -> set[sp.Symbol]:
        """The parameters in the entries."""
        return {x for entry in entries for x in entry.free_symbols}

    def is_zero(self, entry: Entry) -> bool:
        """Whether an entry is zero whatever the parameters."""
        return vanishes(self.expression(entry))

    def sign(self, entry: Entry) -> int | None:
        """-1, 0 or 1; None if it depends on the parameters."""
        return self.assumptions.sign(self.expression(entry))

    def trimmed(self, row: Sequence[Entry]) -> list[Entry]:
        """The entries from the first that is not zero."""
        return list(row[next((i for i, c in enumerate(row) if not self.is_zero(c)), len(row)) :])


class InField(Characteristic):
    """One whose entries are elements of a field, which also holds `others`."""

    def __init__(
        self, polynomial: sp.Expr, variable: sp.Symbol, assumptions: Assumptions, *others: sp.Expr
    ) -> None:
        self.variable, self.assumptions, self.is_in_names = variable, assumptions, False
        small = Names(polynomial, *others).fresh("epsilon")
        self.field, self.element = read_rational(polynomial, variable, small, *others)
        self.small, self.write = self.field.read(small), Writer(self.field)
        self._found: dict[tuple[Any, ...], Any] = {}
        if variable in self.field.involves(self.element.denominator):
            raise InputError(f"expected a polynomial in {variable}, but {variable} is in a denominator")
        if polynomial.has(sp.I):
            self.element = self.field.reduced(self.element)
        row = self.trimmed(self.split(self.element.numerator))
        self.coefficients = [c / self.element.denominator for c in row]
        require_real(list(map(self.expression, self.coefficients[: None if polynomial.has(sp.I) else 1])))

    def kept(self, entry: Ratio) -> Ratio:
        if len(entry.numerator) > _MAX_ENTRY_TERMS:
            raise LimitError(
                "the stability conditions are too long to write out; give some parameters values"
            )
        return entry

    def recall(self, function: Callable[..., Found], entry: Ratio, *others: Any) -> Found:
        """`function(self, entry, *others)`, worked out once. FLINT's polynomials have no hash."""
        key = function, repr(entry), *others
        if key not in self._found:
            self._found[key] = function(self, entry, *others)
        return cast(Found, self._found[key])

    def shown(self, entry: Ratio) -> sp.Expr:
        return self.recall(InField._shown, entry)

    def _shown(self, entry: Ratio) -> sp.Expr:
        generators = self.generators(entry)
        if any(isinstance(g, Constant) for g in generators):
            symbol, *others = self.symbols(entry) or [self.variable]
            if others or not entry.denominator.is_one():
                return sealed(self.expression(entry))
            return self.collected(entry.numerator, symbol).expression
        # 0.5(K + 3) reads well, but 0.008(46K - 171) does not.
        sizes = sorted(abs(c) for c in entry.numerator.coeffs())
        is_neat = len(sizes) == 2 and (sizes[1] / sizes[0]).q == 1 and entry.numerator.total_degree() == 1
        is_plain = all(g.is_Symbol for g in generators) or any(c.q > 1 for c in sizes)
        if entry.denominator.is_one() and is_plain and not is_neat:
            return self.expression(entry)
        return self.write(entry)

    def expression(self, entry: Ratio) -> sp.Expr:
        return self.recall(InField._expression, entry)

    def _expression(self, entry: Ratio) -> sp.Expr:
        top = self.write.polynomial(entry.numerator)
        return top if entry.denominator.is_one() else top / self.write.polynomial(entry.denominator)

    def _sampled(self, polynomial: Multivariate) -> acb:
        """As `sample_ball`, which nearly always spares writing an entry out."""
        with ctx.workprec(FIRST_BITS):
            terms = (
                math.prod(map(pow, self._balls, map(int, m)), start=acb(c)) for m, c in polynomial.terms()
            )
            return sum(terms, acb(0))

    @cached_property
    def _balls(self) -> list[acb]:
        return list(map(sample_ball, self.field.generators))

    def is_zero(self, entry: Ratio) -> bool:
        if all(g.is_Symbol for g in self.generators(entry)):
            return not entry
        return self._sampled(entry.numerator).contains(0) and super().is_zero(entry)

    def sign(self, entry: Ratio) -> int | None:
        return self.recall(InField._sign, entry)

    def _sign(self, entry: Ratio) -> int | None:
        if not (symbols := self.symbols(entry)):
            ball = self._sampled(entry.numerator * entry.denominator)
            return (ball.imag.is_zero() and side_of(ball.real)) or super().sign(entry)
        if not self.is_zero(entry):
            # A bound on each sealed number is slow to use, and says little of a parameter that is quite free.
            is_free = not self.assumptions.facts and T not in symbols and self.polynomial.is_sealed
            if is_free or any(len(f) > MAX_SIGNED_TERMS for f, _ in factorise(entry.numerator)[1]):
                return None
        return super().sign(entry)

    def symbols(self, *entries: Ratio) -> set[sp.Symbol]:
        return {x for g in self.generators(*entries) for x in g.free_symbols}

    def generators(self, *entries: Ratio) -> set[sp.Expr]:
        """The generators that the entries use."""
        return {g for e in entries for p in (e.numerator, e.denominator) for g in self.field.involves(p)}

    def split(self, polynomial: Multivariate, variable: sp.Symbol | None = None) -> list[Ratio]:
        """The coefficients of a polynomial of the field, from the highest power."""
        return self.field.coefficients(polynomial, variable or self.variable)

    def collected(self, polynomial: Multivariate, variable: sp.Symbol) -> Polynomial:
        """A polynomial of the field that holds no other symbol than this one."""
        return Polynomial.of(map(self.expression, self.split(polynomial, variable)), variable)

    @cached_property
    def factors(self) -> list[tuple[Multivariate, int]]:
        """The real factors that hold the variable, each with its multiplicity."""
        whole, index = self.element.numerator, self.field.index(self.variable)
        is_complex = any(g.has(sp.I) for g in self.field.involves(whole))
        return [
            (f, n) for f, n in ([(whole, 1)] if is_complex else factorise(whole)[1]) if f.degrees()[index]
        ]

    @cached_property
    def only_parameter(self) -> sp.Symbol | None:
        """The one parameter, if the coefficients are ratios of polynomials in it."""
        found = [g for g in self.generators(*self.coefficients) if g.free_symbols]
        return found[0] if len(found) == 1 and found[0].is_Symbol else None

    @property
    def is_irrational(self) -> bool:
        """Whether the coefficients hold anything but fractions and symbols."""
        return not all(g.is_Symbol for g in self.generators(*self.coefficients))

    @property
    def is_intricate(self) -> bool:
        """Whether its table would be slow to work, and too long to read."""
        return self.order > (_MAX_IRRATIONAL_ORDER if self.is_irrational else _MAX_ORDER)


def require_real(coefficients: Sequence[sp.Expr]) -> None:
    """Refuse a polynomial that has no verdict."""
    if not coefficients:
        raise InputError("the polynomial is identically zero")
    if any((c.has(sp.I) or not c.free_symbols) and not sample_ball(c).imag.contains(0) for c in coefficients):
        raise UnsupportedError("the coefficients are complex; give each complex root with its conjugate")


def characteristic(
    polynomial: sp.Expr, variable: sp.Symbol, assumptions: Assumptions, *others: sp.Expr
) -> Characteristic:
    """The polynomial in the arithmetic that suits it."""
    if polynomial.free_symbols <= {variable}:
        return Characteristic(Polynomial.read(polynomial, variable), assumptions)
    has_names = any(constant.free_symbols for constant in constants_in(polynomial))
    p = InField(polynomial, variable, assumptions, *others)
    has_exact_numbers = p.only_parameter and p.is_irrational and not polynomial.has(Constant)
    if has_exact_numbers and not _is_short(p, p.element.numerator):
        return InField(p.polynomial.sealed().expression, variable, assumptions, *others)
    if not has_names or opened_size(polynomial) <= _MAX_OPENED_SIZE:
        plain = InField(opened(polynomial), variable, assumptions, *others) if has_names else p
        varying = (factor for factor, _ in plain.factors if plain.symbols(Ratio(factor)) - {variable})
        if plain.only_parameter or all(_is_short(plain, factor) for factor in varying):
            return plain
    if p.order > _MAX_NAMED_ORDER:
        names = ", ".join(sorted(map(str, p.symbols(*p.coefficients))))
        raise LimitError(f"the stability conditions are too long to write out; give values to {names}")
    return Characteristic(Polynomial(tuple(map(p.expression, p.coefficients)), variable), assumptions)


def _is_short(p: InField, factor: Multivariate) -> bool:
    """Whether its conditions, which grow as terms × (order - 1)^2, could be read in full."""
    row = p.split(factor)
    monic = [c / row[0] for c in row]
    effort = sum(len(c.numerator) for c in monic) * (len(row) - 2) ** 2
    if not p.only_parameter and all(g.is_Symbol or not g.free_symbols for g in p.generators(*monic)):
        return effort * len(p.symbols(*monic)) <= _MAX_PLAIN_EFFORT
    # A quadratic in several parameters is worth solving whatever its digits.
    return effort <= _MAX_EFFORT and (_has_few_digits(*monic) or (len(row) <= 3 and not p.only_parameter))


def _has_few_digits(*entries: Ratio) -> bool:
    return all(c.height_bits() <= _MAX_SHORT_BITS for entry in entries for c in entry.numerator.coeffs())
