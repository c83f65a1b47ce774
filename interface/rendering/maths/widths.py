"""How wide a formula is in print, in digits. No font is at hand, so the estimates err on the wide side."""

import re

from zderive.rendering.maths import latex
from zderive.rendering.maths.nodes import Chain, Form, Fraction, Group, Name, Node, Power, Product, Sum, Words

_SCRIPT = 0.9  # scripts are held to 8 pt, and their letters are wider in proportion
_LETTERS = {**dict.fromkeys(".,:;'fijlt ", 0.7), **dict.fromkeys("mw", 1.7), **dict.fromkeys("MW", 2.2)}


def width(node: Node) -> float:
    """The width on one line. It is kept with the node, since breaking lines asks for it again and again."""
    kept = vars(node)
    if "width" not in kept:
        kept["width"] = _width(node)
    return float(kept["width"])


def words_width(words: str) -> float:
    """The same for plain words."""
    return sum(_LETTERS.get(x, 1 if x.isdigit() else 1.1 if x.islower() else 1.6) for x in words)


def matrix_columns(form: Form) -> int:
    """0 unless the form is a matrix."""
    return form.text.partition(";")[0].count("@") if form.latex.startswith(r"\begin{bmatrix}") else 0


def _width(node: Node) -> float:
    match node:
        case Fraction(top, bottom):
            return max(width(top), width(bottom)) + 0.6
        case Sum(terms):
            return sum(width(term.size) + 2.5 for term in terms) - 2.5 + 1.6 * terms[0].negative
        case Product(factors):
            return sum(map(width, factors)) + 1.5 * sum(latex.gap(x) != " " for x in factors[1:])
        case Power(base, exponent):
            return width(base) + _SCRIPT * width(latex.on_one_line(exponent))
        case Group(inner):
            return width(inner) + (3 if "\\frac" in latex.spell(inner) else 2)
        case Chain(parts, signs):
            return sum(map(width, parts)) + sum(len(sign.text) for sign in signs)
        case Form() if columns := matrix_columns(node):
            return sum(max(map(width, node.parts[n::columns])) + 2 for n in range(columns)) + 1
        case Form():
            return sum(map(width, node.parts)) + words_width(node.text.replace("@", ""))
        case Words(words):
            return words_width(words)
        case Name():
            return words_width(
                re.sub(r"\\math..|[{}_]", "", re.sub(r"\\(?!math)[A-Za-z]+", "A", latex.spell(node)))
            )
    return words_width(node.digits) + (7.5 + len(str(abs(node.exponent))) if node.exponent else 0) * 0.9
