"""Build sums, products, powers and exponentials quickly, in the very form that SymPy would give them.

SymPy's constructors ask whether each part could be infinite, zero or even, which costs more than a
whole derivation. Where the shape of the parts rules out any rewriting, those questions are skipped.
"""

from functools import cmp_to_key

import sympy as sp

_CANONICAL_ORDER = cmp_to_key(sp.Basic.compare)
# The cosine as a·sqrt(b), by twelfths of pi.
_COSINES = {0: (1, 1), 2: (sp.S.Half, 3), 3: (sp.S.Half, 2), 4: (sp.S.Half, 1), 6: (0, 1)}


def product(*factors: sp.Expr | int) -> sp.Expr:
    """Multiply without SymPy's habit of distributing a number over a lone sum."""
    exact = (x if isinstance(x, sp.Basic) else sp.sympify(x, strict=True) for x in factors)
    flat = [part for x in exact if x is not sp.S.One for part in (x.args if isinstance(x, sp.Mul) else (x,))]
    number = sp.S.One
    others: list[sp.Expr] = []
    for part in flat:
        if part.is_Number:
            number = part if number is sp.S.One else number * part
        elif _is_surd(part) and part in others:
            others.remove(part)
            number *= part.base
        else:
            others.append(part)
    plain = _independent(others) if number.is_Rational else None
    if plain is not None:
        parts = sorted(plain, key=_CANONICAL_ORDER)
        return (
            sp.Mul._from_args(parts if number is sp.S.One else [number, *parts], True) if number else number
        )
    extra, rest = sp.Mul(*others).as_coeff_Mul()
    number *= extra
    return sp.Mul(number, rest, evaluate=False) if rest.is_Add and number not in (0, 1) else number * rest


def total(*terms: sp.Expr) -> sp.Expr:
    """The sum."""
    flat = [part for term in terms for part in sp.Add.make_args(term) if part is not sp.S.Zero]
    split = [part.as_coeff_Mul() for part in flat]
    distinct = len({rest for _, rest in split}) == len(flat)
    if not distinct or not all(c.is_Rational and not rest.is_Add and rest is not sp.zoo for c, rest in split):
        return sp.Add(*terms)
    numbers, others = sp.sift(flat, lambda part: part.is_Number, binary=True)
    return sp.Add._from_args([*numbers, *sorted(others, key=_CANONICAL_ORDER)], True)


def _independent(factors: list[sp.Expr]) -> list[sp.Expr] | None:
    """The factors with like powers gathered, if nothing else can combine."""
    powers: dict[sp.Expr, list[sp.Expr]] = {}
    rates: dict[sp.Expr, sp.Expr] = {}
    radicals: list[sp.Expr] = []
    for factor in factors:
        base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
        if isinstance(factor, sp.exp) and _is_plain(factor.args[0]):
            if rates.setdefault(factor.args[0].as_coeff_Mul()[1], factor) is not factor or factor in powers:
                return None
            powers[factor] = [factor]
        elif _is_surd(factor) and not radicals:
            radicals.append(factor)
        elif exponent.is_Integer and _is_inert(base):
            powers.setdefault(base, []).append(factor)
        else:
            return None
    gathered = (
        like[0] if len(like) == 1 else power(base, sum(f.exp if f.is_Pow else 1 for f in like))
        for base, like in powers.items()
    )
    return [*radicals, *(factor for factor in gathered if factor is not sp.S.One)]


def _is_surd(part: sp.Expr) -> bool:
    return bool(part.is_Pow and part.exp is sp.S.Half and part.base.is_Integer and part.base.p > 1)


def _is_inert(base: sp.Expr) -> bool:
    """Whether whole powers of it are left as they are."""
    if base.is_Add:
        return all(map(_is_exact_and_real, base.args))
    return (
        bool(base.is_Symbol and base.is_commutative)
        or type(base) in (sp.cos, sp.sin)
        or hasattr(base, "is_named_root")
    )


def _is_exact_and_real(term: sp.Expr) -> bool:
    return all(
        part.is_Rational or not (part.is_Number or part is sp.I or part is sp.zoo or part.is_Matrix)
        for part in sp.Mul.make_args(term)
    )


def _is_plain(argument: sp.Expr) -> bool:
    """Whether it is made of symbols, rationals, named roots and powers, which no function simplifies."""
    if argument.is_Add or argument.is_Mul or argument.is_Pow:
        return all(map(_is_plain, argument.args))
    if hasattr(argument, "is_named_root"):
        return True
    return bool(argument.is_Rational or (argument.is_Symbol and not argument._assumptions_orig))


def power(base: sp.Expr, exponent: int) -> sp.Expr:
    """base^exponent, for a whole exponent."""
    if exponent in (0, 1):
        return base if exponent else sp.S.One
    number, rest = base.as_coeff_Mul(rational=True)
    if _is_surd(rest):
        return product(number**exponent * rest.base ** (exponent // 2), rest if exponent % 2 else 1)
    if isinstance(base, sp.exp) and not base.args[0].is_Add:
        return exponential(product(exponent, base.args[0]))
    return sp.Pow(base, exponent, evaluate=False) if _is_inert(base) else base**exponent


def exponential(exponent: sp.Expr) -> sp.Expr:
    """e^exponent."""
    if exponent in (0, 1) or not _is_plain(exponent) or exponent.is_Add:
        return sp.exp(exponent)
    return sp.exp(exponent, evaluate=False)


def wave(name: str, angle: sp.Expr) -> sp.Expr:
    """The "cos" or "sin" of an angle."""
    function = sp.cos if name == "cos" else sp.sin
    number, rest = angle.as_coeff_Mul()
    if rest is sp.pi and number.is_Rational and number.q in (1, 2, 3, 4, 6):
        twelfths = 12 - abs((int(12 * number) - 6 * (name == "sin")) % 24 - 12)
        scale, radicand = _COSINES[min(twelfths, 12 - twelfths)]
        return product(scale, -1 if twelfths > 6 else 1, sp.sqrt(radicand))
    parts = [part for part in sp.Mul.make_args(angle) if part is not sp.pi]
    if angle == 0 or rest is sp.pi or any(part.is_Add or not _is_plain(part) for part in parts):
        return function(angle)
    if number > 0:
        return function(angle, evaluate=False)
    return product(1 if name == "cos" else -1, function(product(-1, angle), evaluate=False))


def rebuilt(tree: sp.Basic, known: dict[sp.Basic, sp.Basic]) -> sp.Basic:
    """`xreplace` by the quick constructors. `known` gains every part met, so that none is built twice."""
    if tree in known or not tree.args:
        return known.get(tree, tree)
    parts = [rebuilt(part, known) for part in tree.args]
    if all(new is old or new == old for new, old in zip(parts, tree.args, strict=True)):
        built = tree
    elif tree.is_Mul and not tree.is_Matrix:
        built = product(*parts)
    elif tree.is_Add and not tree.is_Matrix:
        built = total(*parts)
    elif tree.is_Pow and parts[1].is_Integer:
        built = power(parts[0], parts[1])
    elif type(tree) in (sp.exp, sp.cos, sp.sin):
        built = exponential(*parts) if type(tree) is sp.exp else wave(type(tree).__name__, *parts)
    else:
        built = tree.func(*parts)
    known[tree] = built
    return built
