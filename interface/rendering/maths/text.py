"""Spells a formula as plain text that the reader takes back."""

import re
from collections.abc import Sequence

from zderive.common.names import GREEK, split_letters
from zderive.rendering.maths.nodes import (
    EULER,
    Chain,
    Form,
    Fraction,
    Group,
    Name,
    Node,
    Number,
    Power,
    Product,
    Sum,
    Words,
    filled,
)

# Short words that single letters must not spell by accident. Longer runs are never joined.
_WORDS = re.compile(
    "ln|re|im|or|oo|pi|inf|abs|arg|exp|log|sin|cos|tan|cot|sec|csc|sgn|min|max|and|deg|rad|(?-i:Hz|dB)", re.I
)
_LONGEST_RUN = 4


def spell(node: Node) -> str:
    """The node as text. It is kept with the node, since breaking lines asks for it again and again."""
    kept = vars(node)
    if "spelling" not in kept:
        kept["spelling"] = _spelled(node)
    return str(kept["spelling"])


def _spelled(node: Node) -> str:
    match node:
        case Number(digits, exponent):
            return f"{digits}e{exponent}" if exponent else digits
        case Name(name):
            return name if re.fullmatch(r"\w+'*", name) else f'"{printable(name)}"'
        case Words(words):
            return printable(words)
        case Sum(terms):
            return "".join(sign(term.negative, n == 0) + spell(term.size) for n, term in enumerate(terms))
        case Product():
            factors = bracketed_factors(node)
            return "".join(gap + spell(factor) for gap, factor in zip(gaps(factors), factors, strict=True))
        case Fraction():
            return "/".join(map(spell, bracketed_sides(node)))
        case Power(base, exponent):
            if base == Name("E"):  # E^x is Mathematica's exponential
                base = Group(base)
            return f"{spell(base)}^{spell(exponent if _has_bare_exponent(node) else Group(exponent))}"
        case Group(inner):
            return f"({spell(inner)})"
        case Form():
            return filled(node.text, map(spell, node.parts))
        case Chain(parts, signs):
            return "".join(a + spell(b) for a, b in zip(["", *(s.text for s in signs)], parts, strict=False))


def printable(words: str) -> str:
    """The words on one line, with nothing that a terminal would obey."""
    return "".join(c if c.isprintable() else " " for c in words)


def sign(negative: bool, first: bool) -> str:
    """What precedes a term."""
    return ("-" if negative else "") if first else " - " if negative else " + "


def bracketed_factors(product: Product) -> list[Node]:
    """The factors, with the brackets that a fraction needs on one line."""
    *factors, last = (Group(f) if isinstance(f, Fraction) else f for f in product.factors)
    return [*map(_fit_to_continue, factors), last]


def bracketed_sides(fraction: Fraction) -> tuple[Node, Node]:
    """Numerator and denominator, with the brackets that they need on one line."""
    top, bottom = fraction.top, fraction.bottom
    return (
        Group(top) if isinstance(top, Sum | Fraction) else _fit_to_continue(top),
        Group(bottom) if isinstance(bottom, Sum | Fraction | Product) else bottom,
    )


def _fit_to_continue(node: Node) -> Node:
    """The node, fit to have more written after it: e^t/2 has two readings, and e^(t)/2 has one."""
    if isinstance(node, Product):
        return Product((*node.factors[:-1], _fit_to_continue(node.factors[-1])))
    if isinstance(node, Power) and node.base == EULER and _has_bare_exponent(node):
        return Power(EULER, Form("@", "@", (node.exponent,)))
    return node


def _has_bare_exponent(power: Power) -> bool:
    exponent = power.exponent
    if isinstance(exponent, Name):
        return len(exponent.name) == 1
    if isinstance(exponent, Sum) and len(exponent.terms) == 1 and power.base != EULER:
        exponent = exponent.terms[0].size
    return isinstance(exponent, Number) and exponent.digits.isdigit() and not exponent.exponent


def gaps(factors: Sequence[Node]) -> list[str]:
    """What precedes each factor: nothing, a blank, or a star before a numeral."""
    result: list[str] = []
    run = ""  # the letters written without a gap so far
    for left, right in zip([None, *factors], factors, strict=False):
        start = right.base if isinstance(right, Power) else right
        letter = start.name if isinstance(start, Name) and _is_letter(start) else ""
        if left is None:
            gap = ""
        elif isinstance(left, Name) and isinstance(start, Name):
            gap = "" if run and letter and _splits_back(run + letter) else " "
        elif isinstance(left, Name) and isinstance(start, Group):
            gap = _gap_before_bracket(run or left.name, start.inner)
        else:
            gap = _gap(left, start)
        run = (run if isinstance(left, Name) and not gap else "") + letter
        result.append(gap)
    return result


def _is_letter(name: Name) -> bool:
    return len(name.name) == 1 and name.name.isalpha() and name != EULER


def _splits_back(run: str) -> bool:
    is_word_like = len(run) > _LONGEST_RUN or len(set(run)) < len(run) or _WORDS.search(run)
    return not is_word_like and split_letters(run) == list(run)


def _gap_before_bracket(letters: str, inner: Node) -> str:
    """Keeps a product from looking like a function, as x(2), a(kT), u(k - 1) and abc(z + 1) would."""
    inside = spell(inner)
    if re.fullmatch("[szwtkn]|[kn] ?T", inside) or (letters[-1] == "u" and inside[0] in "knt"):
        return "*"
    if letters in GREEK:
        return "*" if letters == "delta" else ""
    is_sample = re.fullmatch(r"-?[\d.]+(e-?\d+)?", inside) and letters[-1] not in "ktTabcABCK"
    return " " if is_sample or sum(map(str.islower, letters)) > 2 else ""


def _gap(left: Node, start: Node) -> str:
    if isinstance(start, Number):
        return "*"
    if isinstance(left, Number):
        extends_number = isinstance(start, Name) and re.match(r"[eE]\d|i(?![A-Za-z])", start.name)
        is_operator = isinstance(start, Form) and not start.closed
        return " " if left.exponent or extends_number or is_operator else ""
    if isinstance(left, Group):
        return " " if isinstance(start, Form) else ""
    return " "
