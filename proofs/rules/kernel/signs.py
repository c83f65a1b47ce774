"""Inferences about inequalities and the place of roots. Every parameter is real."""

import itertools
import math
from collections.abc import Callable, Sequence

import sympy as sp

from zderive.common.expressions import product
from zderive.common.notation import label
from zderive.common.symbols import s, z
from zderive.proofs.rules.kernel.terms import rewritten, vanishes
from zderive.proofs.rules.kernel.theorems import Claim, Fact, Stable, Theorem, issue, require
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.rational import coefficients
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.working import Text

Signs = tuple[int, ...]  # one for each irreducible factor


def schur(claim: Claim, *using: Theorem) -> Theorem:
    """stable(q) ⇔ |a_0| < |a_n| and stable(r), where ±z r = a_n q - a_0 z^n q(1/z) and q is real."""
    require(claim.relation == "⇔" and isinstance(claim.left, Stable), "that is not about stability")
    (q,) = claim.left.args
    row = coefficients(q, z)
    require(len(row) > 1 and not q.has(sp.I), "the polynomial must be real, and not a constant")
    ends = sp.Lt(sp.Abs(row[-1], evaluate=False), sp.Abs(row[0], evaluate=False), evaluate=False)
    parts = set(sp.And.make_args(claim.right))
    require(ends in parts, "the condition on the ends is another")
    rest = list(parts - {ends})
    if len(row) == 2:
        require(not rest, "a polynomial of degree 1 needs no more conditions")
        return issue(claim, Text("The one root is the ratio of the coefficients, but for sign:"))
    require(not any(theorem.claim.has(z) for theorem in using), "only coefficients may be named")
    require(len(rest) == 1 and isinstance(rest[0], Stable), "the reduced polynomial is missing")
    general = row[0] * label("q", z) - row[-1] * z ** (len(row) - 1) * label("q", 1 / z)
    combined = general.xreplace({label("q", x): q.xreplace({z: x}) for x in (z, 1 / z)})
    signs = [sign for sign in (1, -1) if vanishes(combined - sign * z * rest[0].args[0], using)]
    require(signs, "the reduced polynomial is another")
    reason = Text(
        "Call the polynomials {} and {}. Then {}. On the unit circle {}, so Rouché's theorem applies when "
        "the ends compare as stated, which they do for any stable {}:",
        *map(label, "qr"),
        sp.Eq(product(signs[0], z, label("r", z)), general, evaluate=False),
        sp.Eq(
            sp.Abs(label("q", 1 / z), evaluate=False), sp.Abs(label("q", z), evaluate=False), evaluate=False
        ),
        label("q"),
    )
    return issue(claim, reason, using, trusting=[Fact.ROUCHE, Fact.ROOT_PRODUCT])


def by_signs(
    claim: Claim, *using: Theorem, given: Sequence[sp.Basic] = (), sums: Sequence[Sequence[sp.Expr]] = ()
) -> Theorem:
    """An equivalence or implication that holds for every sign of every irreducible factor in it.

    The terms in each of `sums` add up to 0 identically, which rules out signs that are all alike.
    """
    require(claim.relation != "=", "this inference is about statements")
    require(all(vanishes(sp.Add(*terms)) for terms in sums), "a sum is not identically 0")
    reader = _Reader(claim, using, [*given, *(term for terms in sums for term in terms)])
    left, right, *facts = map(reader.statement, (claim.left, claim.right, *given))
    balances = [[reader.sign(term) for term in terms] for terms in sums]
    count = 0
    for signs in itertools.product((-1, 0, 1), repeat=len(reader.factors)):
        if not all(signs[place] for place in reader.divisors) or not all(fact(signs) for fact in facts):
            continue
        if any(len({term(signs) for term in terms} - {0}) == 1 for terms in balances):
            continue
        count += 1
        holds = left(signs) == right(signs) if claim.relation == "⇔" else not left(signs) or right(signs)
        require(holds, "the statements differ for some signs of their factors")
    require(count, "the hypotheses contradict each other")
    gaps = ((node, reader.written(gap)) for node, gap in reader.gaps.items() if node not in given)
    meanings = [Text("for {}, {}", node, gap) for node, gap in gaps if gap != node.gts]
    reason = Text("Factor what must be positive, squaring sizes: {}.", _joined(meanings, "; "))
    for terms in sums:
        reason = Text("{} The terms {} add up to 0.", reason, _joined(terms, ", "))
    reason = Text("{} The claim holds in all {} cases of the factors' signs that remain:", reason, str(count))
    return issue(claim, reason, using, given=given)


def _joined(parts: Sequence[object], gap: str) -> Text:
    return Text(gap.join(["{}"] * len(parts)), *parts)


class _Reader:
    """Turns statements into functions of the signs of their irreducible factors."""

    def __init__(self, claim: Claim, using: Sequence[Theorem], others: Sequence[sp.Basic]) -> None:
        self._equations = [theorem for theorem in using if theorem.claim.relation == "="]
        self._meanings = {th.claim.left: th.claim.right for th in using if th.claim.relation == "⇔"}
        trees = [claim.left, claim.right, *others, *(theorem.claim.right for theorem in using)]
        self._field = Field(sp.I, *set().union(*(tree.atoms(sp.Symbol) for tree in trees)))
        self.factors: dict[str, int] = {}
        self.divisors: set[int] = set()
        self.gaps: dict[sp.Basic, sp.Expr] = {}

    def statement(self, node: sp.Basic) -> Callable[[Signs], bool]:
        """Whether it holds. Sizes are compared by their squares."""
        if isinstance(node, Stable) and node in self._meanings:
            return self.statement(self._meanings[node])
        if isinstance(node, sp.And):
            parts = [self.statement(part) for part in node.args]
            return lambda signs: all(part(signs) for part in parts)
        require(isinstance(node, sp.Lt | sp.Gt), "a statement is not a strict inequality")
        small, large = node.lts, node.gts
        small_is_size, large_is_size = (isinstance(side, sp.Abs) for side in (small, large))
        measure = self._square if small_is_size or large_is_size else self._real
        self.gaps[node] = measure(large) - measure(small)
        gap = self.sign(self.gaps[node])
        if small_is_size and not large_is_size:
            bound = self.sign(self._real(large))
            return lambda signs: bound(signs) > 0 and gap(signs) > 0
        if large_is_size and not small_is_size:
            bound = self.sign(self._real(small))
            return lambda signs: bound(signs) < 0 or gap(signs) > 0
        return lambda signs: gap(signs) > 0

    def _with_conjugate(self, value: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        value = rewritten(value, self._equations)
        return value, value.xreplace({sp.I: -sp.I})

    def _real(self, side: sp.Expr) -> sp.Expr:
        if isinstance(side, sp.re):
            return sp.Add(*self._with_conjugate(side.args[0])) / 2
        return rewritten(side, self._equations)

    def _square(self, side: sp.Expr) -> sp.Expr:
        return (
            sp.Mul(*self._with_conjugate(side.args[0])) if isinstance(side, sp.Abs) else self._real(side) ** 2
        )

    def written(self, value: sp.Expr) -> sp.Expr:
        """A real rational function in factors."""
        return Writer(self._field)(self._field.reduced(self._field.read(value)))

    def sign(self, value: sp.Expr) -> Callable[[Signs], int]:
        """The sign of a real rational function."""
        is_rational = not value.atoms(sp.Function) and all(x.exp.is_Integer for x in value.atoms(sp.Pow))
        require(is_rational and not value.has(s, z), "a side is not rational in real parameters")
        element = self._field.reduced(self._field.read(value))
        lead, powers = 1, []
        for polynomial in (element.numerator, element.denominator):
            require(sp.I not in self._field.involves(polynomial), "a side is not real")
            constant, factors = polynomial.factor()
            lead *= (constant > 0) - (constant < 0)
            found = [(self.factors.setdefault(str(f), len(self.factors)), int(count)) for f, count in factors]
            powers += found
        self.divisors |= {place for place, _ in found}
        return lambda signs: lead * math.prod(signs[place] ** count for place, count in powers)
