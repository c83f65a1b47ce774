"""Inferences of algebra and calculus."""

from collections.abc import Iterator, Sequence

import sympy as sp

from zderive.common.notation import Laplace, ZTransform
from zderive.common.symbols import k, s, z
from zderive.proofs.rules.kernel.terms import n, rewritten, sides, vanishes
from zderive.proofs.rules.kernel.theorems import Claim, Fact, Theorem, issue, require
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.working import Text

_MAX_DERIVATIVES = 4
_ANALYTIC = (sp.Symbol, sp.Add, sp.Mul, sp.exp, sp.sin, sp.cos)


def assume(claim: Claim) -> Theorem:
    """The claim, under the hypothesis of itself."""
    return issue(claim, Text("Suppose:"), given=[claim])


def identity(claim: Claim, *using: Theorem) -> Theorem:
    """An equation whose sides are the same element of a fraction field, once `using` is put in."""
    left, right = sides(claim)
    require(vanishes(left - right, using), "the two sides differ")
    reason = "Substitute, and the sides are identical:" if using else "The sides are identical:"
    return issue(claim, Text(reason), using)


def induction(claim: Claim, base: Theorem, step: Theorem) -> Theorem:
    """The claim for every n, from the case 0 and the step from n to n + 1."""
    require(base.claim == claim.at(n, sp.S.Zero), "the base of the induction is not the case n = 0")
    require(step.claim == claim.at(n, n + 1), "the step of the induction is not the case n + 1")
    others = (*base.hypotheses, *(h for h in step.hypotheses if h != claim))
    require(not any(h.has(n) for h in others), "another hypothesis depends on n")
    reason = Text("By induction, which drops the supposition, for every whole {}:", sp.Ge(n, 0))
    return issue(claim, reason, (base, step), discharged=[claim])


def instance(claim: Claim, general: Theorem, count: sp.Symbol) -> Theorem:
    """A theorem for every n, with another whole number in its place."""
    require(not general.hypotheses, "the theorem has hypotheses")
    require(not general.claim.has(count) and count not in (s, z), "the new name is in use")
    require(claim == general.claim.at(n, count), "that is not a case of the theorem")
    return issue(claim, Text("Put {} for {}:", count, n), [general])


def integral(claim: Claim, antiderivative: sp.Expr) -> Theorem:
    """A definite integral, given an analytic antiderivative."""
    left, right = sides(claim)
    require(isinstance(left, sp.Integral), "the left side is not an integral")
    ((x, start, end),) = left.limits
    require(not _singularities(antiderivative, x), "the antiderivative may be singular")
    require(vanishes(antiderivative.diff(x) - left.function), "that is not an antiderivative")
    change = antiderivative.subs(x, end) - antiderivative.subs(x, start)
    require(vanishes(change - right), "the integral has another value")
    return issue(claim, Text("An antiderivative is {}:", antiderivative), trusting=[Fact.CALCULUS])


def limit(claim: Claim, *using: Theorem) -> Theorem:
    """The limit of a quotient of analytic functions. What must not be 0 becomes a hypothesis."""
    left, right = sides(claim)
    require(isinstance(left, sp.Limit), "the left side is not a limit")
    body, x, point = left.args[:3]
    require(x not in (k, n), "a limit over the whole numbers needs another inference")
    body = rewritten(body, using)
    require(x not in (s, z) or not body.has(ZTransform, Laplace), "a transform is not known")
    if point is sp.oo:
        body, point = sp.together(body.xreplace({x: 1 / x})), sp.S.Zero
    parts = body.as_numer_denom()
    bases = [base.xreplace({x: point}) for part in parts for base in _singularities(part, x)]
    count, top, bottom = _leading(parts, x, point, using)
    require(vanishes(top / bottom - right, using), "the limit has another value")
    given = [sp.Ne(factor, 0, evaluate=False) for value in (bottom, *bases) for factor in _factors(value)]
    reason = Text("Numerator and denominator are analytic there, and the denominator is not 0:")
    if count:
        times = "once" if count == 1 else f"{count} times"
        reason = Text("Numerator and denominator both vanish there, so differentiate each {}:", times)
    if left.args[2] is sp.oo:
        reason = Text("Put {} for {}, and go to 0. {}", 1 / x, x, reason)
    return issue(claim, reason, using, given=given, trusting=[Fact.LIMIT])


def _leading(
    parts: Sequence[sp.Expr], x: sp.Symbol, point: sp.Expr, using: Sequence[Theorem]
) -> tuple[int, sp.Expr, sp.Expr]:
    """How many derivatives make the denominator non-zero at the point, and both values then."""
    for count in range(_MAX_DERIVATIVES + 1):
        top, bottom = (part.subs(x, point) for part in parts)
        if not vanishes(bottom):
            break
        require(count < _MAX_DERIVATIVES and vanishes(top), "no finite limit was found")
        parts = [rewritten(sp.Derivative(part, x), using) for part in parts]
    return count, top, bottom


def _singularities(node: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """The node is analytic in x wherever none of these is 0."""
    if not node.has(x):
        return []
    if node.is_Pow and not node.exp.has(x):
        whole = node.exp.is_Integer or all(c.is_Integer for c in (node.exp.diff(n), node.exp.subs(n, 0)))
        require(whole, "a fractional power may not be analytic")
        return [*_singularities(node.base, x), *([] if node.exp.is_positive else [node.base])]
    if isinstance(node, sp.Sum | sp.Product) and node.limits[0][2].is_Symbol:
        require(not _singularities(node.function, x), "a sum or product may not be analytic")
        return []
    require(isinstance(node, _ANALYTIC), "a function may not be analytic")
    return [base for part in node.args for base in _singularities(part, x)]


def _factors(value: sp.Expr) -> Iterator[sp.Expr]:
    require(not vanishes(value), "the point is singular")
    for factor in sp.Mul.make_args(tidy(value)):
        base = factor.base if factor.is_Pow else factor
        if not base.is_Rational and not isinstance(base, sp.exp):
            yield -base if base.could_extract_minus_sign() else base
