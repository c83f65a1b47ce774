"""Products and substitutions that keep the factors as they are written, and the size of the result."""

from functools import lru_cache

import sympy as sp


def product(*factors: sp.Expr | int) -> sp.Expr:
    """Multiply without SymPy's habit of distributing a number over a lone sum."""
    number, others = sp.S.One, []
    for factor in factors:
        for part in sp.Mul.make_args(factor) if factor is not sp.S.One else ():
            if part.is_Number:
                number = part if number is sp.S.One else number * part
            else:
                others.append(part)
    if not any(part.is_Add for part in others):
        return sp.Mul(number, *others)
    if len(others) > 1:
        whole = sp.Mul(number, *others)
        if not whole.is_Add:
            return whole
    extra, rest = sp.Mul(*others).as_coeff_Mul()
    number *= extra
    return sp.Mul(number, rest, evaluate=False) if rest.is_Add and number not in (0, 1) else number * rest


def replaced(tree: sp.Basic, known: dict[sp.Basic, sp.Basic]) -> sp.Basic:
    """`xreplace` by `product`. `known` gains every part met, so that none is built twice."""
    if tree in known or not tree.args:
        return known.get(tree, tree)
    parts = [replaced(part, known) for part in tree.args]
    if all(new is old or new == old for new, old in zip(parts, tree.args, strict=True)):
        built = tree
    else:
        built = product(*parts) if tree.is_Mul and not tree.is_Matrix else tree.func(*parts)
    known[tree] = built
    return built


@lru_cache(maxsize=16384)
def size(expression: sp.Basic) -> int:
    """The number of nodes in an expression, as a measure of how long it reads."""
    return 1 + sum(map(size, expression.args))


@lru_cache(maxsize=16384)
def symbols_in(tree: sp.Basic) -> frozenset[sp.Symbol]:
    """`free_symbols`, which SymPy works out anew each time."""
    if tree.is_Add or tree.is_Mul or tree.is_Pow:
        return frozenset().union(*map(symbols_in, tree.args))
    return frozenset(tree.free_symbols)
