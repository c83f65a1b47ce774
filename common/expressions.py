"""Products and substitutions that keep the factors as they are written, and the size of the result."""

from collections import Counter
from collections.abc import Callable
from functools import cmp_to_key, lru_cache
from itertools import starmap

import sympy as sp

_IN_ORDER = cmp_to_key(sp.Basic.compare)


@lru_cache(maxsize=4096, typed=True)
def product(*factors: sp.Expr | int) -> sp.Expr:
    """Multiply without SymPy's habit of distributing a number over a lone sum."""
    number, others = sp.S.One, []
    for factor in factors:
        for part in factor.args if isinstance(factor, sp.Mul) else [sp.sympify(factor, strict=True)]:
            if part.is_Number:
                number = part if number is sp.S.One else number if part is sp.S.One else number * part
            else:
                others.append(part)
    if number is sp.S.Zero and all(part.is_Symbol for part in others):
        return number
    bases = set(map(_base_of, others))
    if number.is_Rational and number and None not in bases:
        if len(bases) == len(others):
            return _in_order(sp.Mul, [] if number is sp.S.One else [number], others)
        powers: Counter[sp.Expr] = Counter()
        for base, n in (part.args if part.is_Pow and part.exp.is_Integer else (part, 1) for part in others):
            powers[base] += int(n)
        if len(powers) == len(bases):
            return product(number, *starmap(raised, powers.items()))
    if not any(part.is_Add for part in others):
        return sp.Mul(number, *others)
    if len(others) > 1:
        whole = sp.Mul(number, *others)
        if not whole.is_Add:
            return whole
    extra, rest = sp.Mul(*others).as_coeff_Mul()
    number *= extra
    return sp.Mul(number, rest, evaluate=False) if rest.is_Add and number not in (0, 1) else number * rest


def _in_order(operation: type[sp.Add | sp.Mul], numbers: list[sp.Expr], others: list[sp.Expr]) -> sp.Expr:
    """SymPy would only put the parts in order, and takes a millisecond to find that out."""
    return operation(*numbers, *sorted(others, key=_IN_ORDER), evaluate=False)


@lru_cache(maxsize=4096)
def _base_of(factor: sp.Expr) -> sp.Expr | None:
    """What a factor shares with any that SymPy would merge it with; None if SymPy might rewrite it anyway."""
    if isinstance(factor, sp.exp):
        return None if factor.exp.has(sp.Add) and abs(factor.exp.as_coeff_Mul()[0]) != 1 else sp.E
    base, exponent = factor.args if factor.is_Pow else (factor, None)
    if base.is_Integer and exponent is sp.S.Half:
        return sp.S.Half
    if base.is_Symbol and exponent is not None and exponent.is_Symbol:
        return base
    is_plain = (base.is_Symbol or base.is_Add or base.is_Function) and not isinstance(base, sp.exp)
    is_plain = is_plain and (exponent is None or (exponent.is_Rational and exponent not in (0, 1)))
    return base if is_plain and base.is_commutative else None


def summed(*terms: sp.Expr) -> sp.Expr:
    """`Add`, which would build each term again, where there are no like terms to collect."""
    parts = [part for term in terms if term is not sp.S.Zero for part in sp.Add.make_args(term)]
    split = [part.as_coeff_Mul() for part in parts]
    if len({rest for _, rest in split}) < len(parts) or not all(c.is_Rational and c for c, _ in split):
        return sp.Add(*parts)
    return _in_order(sp.Add, *sp.sift(parts, lambda part: bool(part.is_Rational), binary=True))


def raised(base: sp.Expr, exponent: int) -> sp.Expr:
    """A whole power. Of a sum, SymPy would first ask at length whether a term is infinite."""
    if exponent in (0, 1):
        return base if exponent else sp.S.One
    if base.is_Pow and base.exp.is_Integer:
        return raised(base.base, int(base.exp) * exponent)
    is_plain = base.is_Symbol or (base.is_Add and bool(symbols_in(base)) and not base.has(sp.Float))
    return sp.Pow(base, exponent, evaluate=not is_plain)


@lru_cache(maxsize=1024)
def applied(function: sp.FunctionClass, argument: sp.Expr) -> sp.Expr:
    """exp, cos or sin, without a search for special values where the argument can have none."""
    number, rest = argument.as_coeff_Mul()
    symbols, factors = sp.sift(sp.Mul.make_args(rest), lambda x: bool(x.is_Symbol), binary=True)
    factors = [x for x in factors if not (x is sp.S.One or (x is sp.pi and symbols))]
    is_plain = all(x.is_Pow and x.exp is sp.S.Half and not x.has(sp.Function, sp.I, sp.pi) for x in factors)
    is_plain &= number.is_Rational and argument not in (0, 1)
    if is_plain and number.p < 0 and function is not sp.exp:
        return product(1 if function in (sp.cos, sp.cosh) else -1, applied(function, product(-1, argument)))
    return function(argument, evaluate=not is_plain)


def distributed(expression: sp.Expr, is_split: Callable[[sp.Expr], bool]) -> list[sp.Expr]:
    """The terms that come of multiplying out the chosen sums, and no others."""
    factors = sp.Mul.make_args(expression)
    total = next((factor for factor in factors if factor.is_Add and is_split(factor)), None)
    if total is None:
        return [expression]
    rest = sp.Mul(*(factor for factor in factors if factor is not total))
    return [part for term in total.args for part in distributed(rest * term, is_split)]


def replaced(tree: sp.Basic, known: dict[sp.Basic, sp.Basic]) -> sp.Basic:
    """`xreplace` by `product`. `known` gains every part met, so that none is built twice."""
    if tree in known or not tree.args:
        return known.get(tree, tree)
    parts = [replaced(part, known) for part in tree.args]
    if all(new is old or new == old for new, old in zip(parts, tree.args, strict=True)):
        built = tree
    elif isinstance(tree, sp.exp | sp.cos | sp.sin):
        built = applied(tree.func, parts[0])
    elif tree.is_Pow and tree.exp.is_Integer and not tree.is_Matrix:
        built = raised(parts[0], int(tree.exp))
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
