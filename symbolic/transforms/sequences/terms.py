"""Read a formula in k as a sum of table entries: polynomials times exponentials times waves."""

from dataclasses import replace
from functools import reduce

import sympy as sp

from zderive.common.errors import LimitError, UnsupportedError
from zderive.common.limits import MAX_DEGREE
from zderive.common.symbols import k
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.systems.sequence import WAVES, Term
from zderive.symbolic.transforms.sequences.pieces import line
from zderive.symbolic.transforms.sequences.regions import in_words


def terms_of(body: sp.Expr) -> list[Term]:
    """The terms of a formula without steps or pulses, like ones added up."""
    terms = _collected(_terms(body))
    # Factoring a sum of many unrelated waves is slow, and shortens nothing.
    return [t if t.weight.has(sp.sin, sp.cos) else replace(t, weight=tidy(t.weight)) for t in terms]


def independent_terms(body: sp.Expr) -> list[Term]:
    """The terms without phases or hyperbolic waves, so that whatever can cancel does."""
    found = []
    for term in (part for whole in _terms(body) for part in whole.exponentials()):
        cosine, sine = sp.cos(term.phase), sp.sin(term.phase)
        shares = {"cos": cosine, "sin": -sine} if term.wave == "cos" else {"cos": sine, "sin": cosine}
        found += [
            replace(term, weight=term.weight * share, wave=wave, phase=sp.S.Zero)
            for wave, share in shares.items()
        ]
    return _collected(found)


def _collected(terms: list[Term]) -> list[Term]:
    weights: dict[Term, list[sp.Expr]] = {}
    for term in terms:
        weights.setdefault(term.unit(), []).append(term.weight)
    totals = ((unit, sp.Add(*parts)) for unit, parts in weights.items())
    return [replace(unit, weight=total) for unit, total in totals if not is_zero(total)]


def is_polynomial_binomial(node: sp.Expr) -> bool:
    """Whether this is binomial(n, r) with r or n - r a whole number."""
    counts = (node.args[1], node.args[0] - node.args[1]) if isinstance(node, sp.binomial) else ()
    return any(count.is_Integer and count <= MAX_DEGREE for count in counts)


def _terms(node: sp.Expr) -> list[Term]:
    if not node.has(k):
        return [Term(node)]
    if node == k:
        return [Term(power=1)]
    if node.is_Add:
        return [term for part in node.args for term in _terms(part)]
    if node.is_Mul:
        return reduce(_times, map(_terms, node.args))
    if is_polynomial_binomial(node):
        top, chosen = node.args
        return _terms(sp.expand_func(sp.binomial(top, chosen if chosen.is_Integer else top - chosen)))
    if type(node).__name__ in WAVES and (found := line(node.args[0])):
        return [_waved(Term(), type(node).__name__, *found)]
    if node.is_Pow or isinstance(node, sp.exp):
        return _power(node, *((node.base, node.exp) if node.is_Pow else (sp.E, node.args[0])))
    raise outside_the_table(node)


def _power(node: sp.Expr, base: sp.Expr, exponent: sp.Expr) -> list[Term]:
    if not base.has(k) and (found := line(exponent)):
        return [Term(base ** found[1], ratio=base ** found[0])]
    if isinstance(base, sp.factorial) and exponent == -1 and (base.args[0] - k).is_Integer:
        return [Term(factorial=int(base.args[0] - k))]
    if exponent.is_Integer and exponent > MAX_DEGREE:
        raise LimitError(f"a power of more than {MAX_DEGREE} is past the limit")
    if exponent.is_Integer and exponent > 0:
        return reduce(_times, [_terms(base)] * int(exponent))
    if not exponent.has(k) and (base.is_Pow or base.is_Mul or isinstance(base, sp.exp)):
        match _terms(base):
            case [only] if only == Term(only.weight, ratio=only.ratio):
                return [Term(only.weight**exponent, ratio=only.ratio**exponent)]
    raise outside_the_table(node)


def outside_the_table(node: sp.Expr) -> UnsupportedError:
    """The refusal of a sequence that has no known transform."""
    return UnsupportedError(
        f"no closed-form transform is known for {in_words(node)[:60]}; a sequence may be built from "
        "polynomials, exponentials, sin, cos, sinh, cosh, steps, pulses, binomials, 1/k! and 1/(k + n)"
    )


def _waved(term: Term, wave: str, angle: sp.Expr, phase: sp.Expr) -> Term:
    """A term without a wave, times one."""
    half_turns = angle / sp.pi
    if is_zero(angle) or (half_turns.is_Integer and not wave.endswith("h")):
        sign = -1 if half_turns.is_odd else 1
        return replace(term, weight=term.weight * WAVES[wave](phase), ratio=term.ratio * sign)
    if angle.could_extract_minus_sign():
        weight = -term.weight if wave.startswith("sin") else term.weight
        return replace(term, weight=weight, wave=wave, angle=-angle, phase=-phase)
    return replace(term, wave=wave, angle=angle, phase=phase)


def _times(left: list[Term], right: list[Term]) -> list[Term]:
    found = [term for a in left for b in right for term in _product(a, b)]
    return (
        _collected(found) if min(len(left), len(right)) > 1 or len(found) > len(left) * len(right) else found
    )


def _product(a: Term, b: Term) -> list[Term]:
    if a.factorial is not None and b.factorial is not None:
        raise outside_the_table(a.sequence * b.sequence)
    factorial = b.factorial if a.factorial is None else a.factorial
    plain = Term(a.weight * b.weight, a.power + b.power, a.ratio * b.ratio, factorial=factorial)
    if a.angle == 0 or b.angle == 0:
        wave = b if a.angle == 0 else a
        return [replace(plain, wave=wave.wave, angle=wave.angle, phase=wave.phase)]
    if a.is_hyperbolic or b.is_hyperbolic:
        return _times(a.exponentials(), b.exponentials())
    name, signs = {
        ("cos", "cos"): ("cos", (1, 1)),
        ("sin", "sin"): ("cos", (-1, 1)),
        ("sin", "cos"): ("sin", (1, 1)),
        ("cos", "sin"): ("sin", (1, -1)),
    }[a.wave, b.wave]
    return [
        _waved(
            replace(plain, weight=plain.weight * sign / 2), name, a.angle + n * b.angle, a.phase + n * b.phase
        )
        for sign, n in zip(signs, (1, -1), strict=True)
    ]
