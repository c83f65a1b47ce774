"""Choose the generators in which a set of expressions is rational.

exp(-aT), cos(bT), sqrt(2) and each symbol become indeterminates. An identity between the
indeterminates is always a true one; the converse holds only so far as their relations are known.
"""

import math
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from typing import Literal

import sympy as sp

from zderive.common.constants import Constant, constants_in, spelling
from zderive.common.expressions import product
from zderive.common.symbols import Root

Opening = Literal["none", "inner", "all"]
Family = tuple[sp.Expr, sp.Expr]  # base, and the part of the exponent that is not a rational number

# Commensurate exponentials share one generator up to this power of it; beyond it factoring is slow.
_MAX_SHARED_POWER = 60
_PARTNERS = {sp.sin: sp.cos, sp.sinh: sp.cosh}


class Generators:
    """The generators of some expressions, with the rule that rewrites each leaf in them.

    With `faithful`, waves become complex exponentials and all commensurate exponentials share a
    generator, so that more identities show; such generators are for testing, not for printing.
    A sealed constant is a generator, unless `opening` reads the formulas of all or of those that hold others.
    """

    def __init__(
        self, expressions: Iterable[sp.Expr], faithful: bool = False, opening: Opening = "none"
    ) -> None:
        self.faithful, self.opening = faithful, opening
        self.rewritten: dict[sp.Expr, sp.Expr] = {}
        self.relations: dict[sp.Expr, tuple[int, sp.Expr]] = {}  # generator -> (n, its nth power)
        self.monomials: dict[sp.Expr, Counter[sp.Expr]] = {}  # leaf -> the power of each generator
        self._plain: set[sp.Expr] = set()
        self._exponents: dict[sp.Expr, list[tuple[Family, Fraction]]] = {}
        self._seen: set[sp.Expr] = set()
        for expression in expressions:
            self._scan(expression)
        self.units: dict[sp.Expr, tuple[sp.Expr, sp.Expr]] = {}  # generator -> (base, exponent)
        self._share_exponentials()
        # Algebraic generators come first, outer before inner, so that a lex remainder reduces them.
        self.ordered: list[sp.Expr] = [
            *reversed(self.relations),
            *sorted(self._plain - set(self.relations) - set(self.units), key=_order),
            *(unit for unit in self.units if unit not in self.relations),
        ]

    def _scan(self, node: sp.Expr) -> None:
        if node.is_Rational or node in self._seen:
            return
        self._seen.add(node)
        if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
            for part in node.args:
                self._scan(part)
        elif (rewritten := self._opened(node) or self._rewrite(node)) is not None:
            self.rewritten[node] = rewritten
            self._scan(rewritten)
        elif node.is_Pow and node.exp.is_Rational:
            generator = sp.Pow(node.base, sp.Rational(1, node.exp.q), evaluate=False)
            self.monomials[node] = Counter({generator: int(node.exp.p)})
            self._relate(generator, int(node.exp.q), node.base)
        elif node.is_Pow or isinstance(node, sp.exp) or node is sp.E:
            self._scan_exponential(node)
        elif node is sp.I:
            self._relate(node, 2, sp.S.NegativeOne)
        elif type(node) in _PARTNERS:
            square = 1 + product(-1, (_PARTNERS[type(node)](node.args[0], evaluate=False)) ** 2)
            self._relate(node, 2, square if isinstance(node, sp.sin) else -square)
        elif isinstance(node, Root) and self.faithful:
            lead, *rest = node.args[1:]
            self._plain.add(node)
            self._relate(node, len(rest), -sum(c * node**i for i, c in enumerate(reversed(rest))) / lead)
        else:
            self._plain.add(node)
            if isinstance(node, sp.cos):
                self._scan(sp.sin(node.args[0], evaluate=False))

    def _relate(self, generator: sp.Expr, degree: int, value: sp.Expr) -> None:
        self._scan(value)
        self.relations.setdefault(generator, (degree, value))

    def _rewrite(self, node: sp.Expr) -> sp.Expr | None:
        if node.is_Float:
            return sp.Rational(node)
        if node.is_Pow and node.base.is_Rational and node.base > 0:
            primes = _prime_powers(node.base)
            if primes != {node.base: 1} and (self.faithful or node.exp.is_Rational):
                parts = [sp.Pow(prime, count * node.exp) for prime, count in primes.items()]
                return sp.Mul(*parts, evaluate=False)
        if not self.faithful:
            return None
        if isinstance(node, sp.log) and node.args[0].is_Rational and node.args[0] > 0:
            primes = _prime_powers(node.args[0])
            return None if primes == {node.args[0]: 1} else sum(n * sp.log(p) for p, n in primes.items())
        return _as_exponentials(node)

    def _opened(self, node: sp.Expr) -> sp.Expr | None:
        if isinstance(node, Constant) and self.opening != "none":
            return node.formula if self.opening == "all" or constants_in(node.formula) else None
        return None

    def _scan_exponential(self, node: sp.Expr) -> None:
        base, exponent = (
            (node.base, node.exp) if node.is_Pow else (sp.E, node.args[0] if node.args else sp.S.One)
        )
        if exponent.has(sp.Add):
            exponent = sp.expand(exponent, deep=False, power_exp=False, power_base=False, log=False)
        constant, rest = exponent.as_coeff_Add()
        if base is not sp.E and constant:
            self.rewritten[node] = sp.Mul(base**constant, sp.Pow(base, rest, evaluate=False), evaluate=False)
            self._scan(self.rewritten[node])
            return
        terms = (term.as_coeff_Mul(rational=True) for term in sp.Add.make_args(exponent))
        self._exponents[node] = [((base, part), Fraction(int(c.p), int(c.q))) for c, part in terms if c]

    def _share_exponentials(self) -> None:
        families: dict[Family, set[Fraction]] = {}
        for terms in self._exponents.values():
            for family, multiple in terms:
                families.setdefault(family, set()).add(multiple)
        spelled: dict[tuple[Family, Fraction], dict[sp.Expr, int]] = {}
        for family in sorted(families, key=lambda family: _order(family[1]) + _order(family[0])):
            multiples = families[family]
            direction = 1 if min(multiples) > 0 else -1
            counts = _basis({abs(multiple) for multiple in multiples}, self.faithful)
            for multiple in multiples:
                sign = direction if multiple > 0 else -direction
                spelled[family, multiple] = {
                    self._unit(family, direction * size): sign * n
                    for size, n in counts[abs(multiple)].items()
                }
        for node, terms in self._exponents.items():
            self.monomials[node] = Counter()
            for term in terms:
                self.monomials[node].update(spelled[term])

    def _unit(self, family: Family, multiple: Fraction) -> sp.Expr:
        base, exponent = family[0], product(family[1], sp.Rational(multiple.numerator, multiple.denominator))
        unit = sp.exp(exponent, evaluate=False) if base is sp.E else sp.Pow(base, exponent, evaluate=False)
        self.units[unit] = base, exponent
        return unit


def _order(part: sp.Basic) -> tuple[bool, str]:
    """Symbols by name, then the rest in some order that is the same in every run."""
    return not part.is_Symbol, spelling(part)


def _prime_powers(number: sp.Rational) -> dict[sp.Integer, int]:
    return {sp.Integer(int(p)): int(n) for p, n in sp.factorrat(number, limit=1000).items()}


def _as_exponentials(node: sp.Expr) -> sp.Expr | None:
    name = type(node).__name__
    if name not in ("sin", "cos", "tan", "cot", "sinh", "cosh", "tanh", "coth"):
        return None
    turn = sp.S.One if name.endswith("h") else sp.I
    up, down = (sp.exp(sign * turn * node.args[0], evaluate=False) for sign in (1, -1))
    even, odd = (up + down) / 2, (up - down) / (2 * turn)
    return {"cos": even, "sin": odd, "tan": odd / even, "cot": even / odd}[name[:3]]


def _basis(sizes: set[Fraction], faithful: bool) -> dict[Fraction, dict[Fraction, int]]:
    """Write each size as a whole combination of a few of them, or of their common measure."""
    scale = math.lcm(*(size.denominator for size in sizes))
    measure = Fraction(math.gcd(*(int(size * scale) for size in sizes)), scale)
    if faithful or max(sizes) <= _MAX_SHARED_POWER * measure:
        return {size: {measure: int(size / measure)} for size in sizes}
    spelled: dict[Fraction, dict[Fraction, int]] = {}
    for size in sorted(sizes):
        part = next((part for part in spelled if size - part in spelled), None)
        if part is None:
            spelled[size] = {size: 1}
        else:
            first, second = spelled[part], spelled[size - part]
            spelled[size] = {unit: first.get(unit, 0) + second.get(unit, 0) for unit in first | second}
    return spelled
