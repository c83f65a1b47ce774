"""Spells a formula as plain text that the reader takes back."""

import re
from collections.abc import Sequence

from zderive.common.names import split_letters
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
_WORDS = re.compile("ln|lg|re|im|or|oo|in|abs|arg|exp|log|sin|cos|tan|cot|sec|csc|sgn|min|max|and|not", re.I)
_LONGEST_RUN = 4


def spell(node: Node) -> str:
    """The node as text."""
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
            return f"{spell(base)}^{spell(exponent if _is_bare_exponent(exponent) else Group(exponent))}"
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
    return [Group(factor) if isinstance(factor, Fraction) else factor for factor in product.factors]


def bracketed_sides(fraction: Fraction) -> tuple[Node, Node]:
    """Numerator and denominator, with the brackets that they need on one line."""
    top, bottom = fraction.top, fraction.bottom
    return (
        Group(top) if isinstance(top, Sum | Fraction) else top,
        Group(bottom) if isinstance(bottom, Sum | Fraction | Product) else bottom,
    )


def _is_bare_exponent(exponent: Node) -> bool:
    if isinstance(exponent, Sum) and len(exponent.terms) == 1:
        exponent = exponent.terms[0].size
    elif isinstance(exponent, Name):
        return len(exponent.name) == 1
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
        else:
            gap = _gap(left, start)
        run = (run if isinstance(left, Name) and not gap else "") + letter
        result.append(gap)
    return result


def _is_letter(name: Name) -> bool:
    return len(name.name) == 1 and name.name.isalpha() and name != EULER


def _splits_back(run: str) -> bool:
    return len(run) <= _LONGEST_RUN and split_letters(run) == list(run) and not _WORDS.search(run)


def _gap(left: Node, start: Node) -> str:
    if isinstance(start, Number):
        return "*"
    if isinstance(left, Number):
        looks_like_exponent = isinstance(start, Name) and re.match(r"[eE]\d", start.name)
        is_operator = isinstance(start, Form) and not start.closed
        return " " if left.exponent or looks_like_exponent or is_operator else ""
    if isinstance(left, Group):
        return " " if isinstance(start, Form) else ""
    return "" if isinstance(left, Name) and isinstance(start, Group) else " "
