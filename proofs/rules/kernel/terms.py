"""The normal form in which the kernel compares expressions."""

from collections.abc import Iterable

import sympy as sp

from zderive.common.notation import Laplace, ZTransform
from zderive.common.symbols import k, s, z
from zderive.proofs.rules.kernel.theorems import Claim, Theorem, require
from zderive.symbolic.algebra.field import is_zero

n = sp.Symbol("n")  # like k, a whole number from 0 up

_OPAQUE = (ZTransform, Laplace, sp.Sum, sp.Product, sp.Limit, sp.Integral)


def sides(claim: Claim) -> tuple[sp.Expr, sp.Expr]:
    """The two sides of what must be an equation."""
    require(claim.relation == "=", "this inference is about equations")
    return claim.left, claim.right


def rewritten(expression: sp.Expr, using: Iterable[Theorem] = ()) -> sp.Expr:
    """The normal form, with the left side of each equation replaced by its right side, in turn."""
    expression = _normal(expression)
    for theorem in using:
        left, right = sides(theorem.claim)
        expression = _normal(expression.xreplace({_normal(left): right}))
    return expression


def vanishes(expression: sp.Expr, using: Iterable[Theorem] = ()) -> bool:
    """Whether the expression is zero in the fraction field of its symbols and functions."""
    expression = rewritten(expression, using)
    require(not expression.has(sp.nan, sp.zoo), "a side is not defined")
    waves = expression.atoms(sp.sin, sp.cos)
    return is_zero(expression.xreplace({wave: wave.func(sp.expand(wave.args[0])) for wave in waves}))


def _normal(expression: sp.Expr) -> sp.Expr:
    for node in expression.atoms(sp.Sum, sp.Product, sp.binomial, sp.Pow):
        if (unfolded := _unfolded(node)) != node:
            return _normal(expression.xreplace({node: unfolded}))
    return _differentiated(expression) if expression.has(sp.Derivative) else expression


def _unfolded(node: sp.Expr) -> sp.Expr:
    """One step of the recursive definition of a finite sum, a product or a binomial coefficient."""
    if node.is_Pow:
        if node.base.is_Mul and node.exp in (k, -k):
            return sp.Mul(*(b ** (e * node.exp) for b, e in map(_whole_power, node.base.args)))
        return node
    if isinstance(node, sp.binomial):
        top, count = node.args
        if count == n + 1:
            return sp.binomial(top, n) * (top - n) / count
        return node
    ((index, first, last),) = node.limits
    join, excess = sp.Add if isinstance(node, sp.Sum) else sp.Mul, last.as_coeff_Add()[0]
    if last.is_Integer and last >= first - 1:
        return join(*(node.function.xreplace({index: sp.Integer(i)}) for i in range(first, last + 1)))
    if last.is_number or not excess.is_Integer or excess == 0:
        return node
    if excess > 0:
        return join(node.func(node.function, (index, first, last - 1)), node.function.xreplace({index: last}))
    if join is sp.Mul:
        return node
    return sp.Sum(node.function, (index, first, last + 1)) - node.function.xreplace({index: last + 1})


def _whole_power(factor: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    return (factor.base, factor.exp) if factor.is_Pow and factor.exp.is_Integer else (factor, sp.S.One)


def _variables(node: sp.Expr) -> set[sp.Symbol]:
    """The notation of a transform does not show its variable."""
    return {*node.free_symbols, *((s, z) if node.has(ZTransform, Laplace) else ())}


def _differentiated(expression: sp.Expr) -> sp.Expr:
    """Carry out derivatives, with each transform, sum and product as an unknown function."""
    masks = {
        node: sp.Function(f"_{place}")(*sorted(_variables(node), key=str))
        for place, node in enumerate(expression.atoms(*_OPAQUE))
    }
    return expression.xreplace(masks).doit().xreplace({mask: node for node, mask in masks.items()})
