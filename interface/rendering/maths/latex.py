"""Spells a formula as LaTeX that needs only amsmath and amssymb."""

import re

from zderive.common.names import GREEK
from zderive.rendering.maths.nodes import (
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
from zderive.rendering.maths.text import bracketed_sides, printable, sign

_MATHS_SIGNS = {
    **{letter: name for name, letter in GREEK.items()},
    "≠": "ne",
    "≤": "le",
    "≥": "ge",
    "≈": "approx",
    "→": "to",
    "⇔": "Leftrightarrow",
    "∞": "infty",
}
_ESCAPES = str.maketrans(
    {
        **{c: "\\" + c for c in "#$%&_{}"},
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "−": "-",
        **{c: rf"\(\{name}\)" for c, name in _MATHS_SIGNS.items()},
    }
)
_NAME = re.compile(r"([A-Za-z]+)(\d*)(?:_([A-Za-z0-9_]+))?('*)", re.ASCII)
_GREEK_STEM = re.compile(f"({'|'.join(GREEK)})([a-z]?)")


def escape_latex(words: str) -> str:
    r"""Make any string plain text in LaTeX.

    >>> print(escape_latex("50% of K_p"))
    50\% of K\_p
    """
    return printable(words).translate(_ESCAPES)


def spell(node: Node) -> str:
    """The node as LaTeX, for maths mode."""
    match node:
        case Number(digits, exponent):
            return rf"{digits} \times 10^{{{exponent}}}" if exponent else digits
        case Name(name):
            return _name(name)
        case Words(words):
            return rf"\text{{{escape_latex(words)}}}"
        case Sum(terms):
            return "".join(sign(term.negative, n == 0) + spell(term.size) for n, term in enumerate(terms))
        case Product(factors):
            return spell(factors[0]) + "".join(gap(factor) + spell(factor) for factor in factors[1:])
        case Fraction(top, bottom):
            return rf"\frac{{{spell(top)}}}{{{spell(bottom)}}}"
        case Power(base, exponent):
            return f"{spell(base)}^{{{spell(on_one_line(exponent))}}}"
        case Group(inner):
            inside = spell(inner)
            return (
                rf"\left({inside}\right)"
                if re.search(r"\^|\\(frac|sqrt|begin|binom)", inside)
                else f"({inside})"
            )
        case Form():
            return filled(node.latex, map(spell, node.parts))
        case Chain(parts, signs):
            return "".join(a + spell(b) for a, b in zip(["", *(s.latex for s in signs)], parts, strict=False))


def spell_formula(text: str) -> str:
    """The text of a `Formula` as LaTeX."""
    latex = re.sub(r"\^(?:\(([^()]*)\)|(-?\w+))", lambda m: f"^{{{m[1] or m[2]}}}", text)
    latex = re.sub(r"(?<=\d) (?=\d)", r"\\;", latex)  # the entries of a row, as in [0 0 1]
    latex = re.sub(r"(?<=[A-Za-z])(\d+)", r"_{\1}", latex)
    latex = re.sub(r"[A-Za-z]{2,}", lambda m: "\\" * (m[0] in GREEK or m[0] == "det") + m[0], latex)
    latex = re.sub(r"∫\[(.*?)\.\.(.*?)\]", r"\\int_{\1}^{\2}", latex)
    latex = re.sub(r"\bsqrt\(([^()]*)\)", r"\\sqrt{\1}", latex)
    latex = re.sub(r"\badj\(", r"\\operatorname{adj}(", latex)
    return latex.replace("∂", r"\partial ").replace("...", r"\dots ")


def gap(factor: Node) -> str:
    """What precedes a factor other than the first."""
    return r" \cdot " if isinstance(factor, Number | Fraction) else " "


def on_one_line(exponent: Node) -> Node:
    """A stacked fraction is too small to read in an exponent: e^{-T/2}."""
    if isinstance(exponent, Sum):
        return Sum(tuple(term._replace(size=on_one_line(term.size)) for term in exponent.terms))
    return Form("@/@", "@/@", bracketed_sides(exponent)) if isinstance(exponent, Fraction) else exponent


def _name(name: str) -> str:
    parts = _NAME.fullmatch(name)
    if not parts:
        return spell(Words(name))
    letters, digits, subscript, primes = parts.groups("")
    if greek := _GREEK_STEM.fullmatch(letters):
        stem, index = "\\" + greek[1], greek[2]
    elif re.fullmatch("w[a-z]?", letters) and (len(letters) > 1 or digits or subscript):
        stem, index = r"\omega", letters[1:]
    elif re.fullmatch("[A-Z][a-z]{0,2}|[a-z]", letters):
        stem, index = letters[0], letters[1:]
    else:
        stem, index = rf"\mathit{{{letters}}}", ""
    index = ",".join(filter(None, [index + digits, *subscript.split("_")]))
    if index in GREEK:
        index = "\\" + index
    elif len(index) > 2 and index.isalpha():
        index = rf"\mathrm{{{index}}}"
    written = stem + (f"_{{{index}}}" if len(index) > 1 else f"_{index}" if index else "")
    return f"{{{written}{primes}}}" if primes else written
