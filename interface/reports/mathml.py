"""Our LaTeX as MathML, from which both the web page and the PDF are set."""

import html
import re
from functools import cache
from typing import Any
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

from zderive.rendering.maths import escape_latex, latex_lines
from zderive.rendering.pages.blocks import Equation
from zderive.rendering.pages.fitting import LINE
from zderive.rendering.pages.latex import equation_rows

_ESCAPE = r"\\[a-z]+\{\}|\\\(\\[A-Za-z]+\\\)|\\."
_WORDS = re.compile(rf"\\text\{{((?:{_ESCAPE}|[^{{}}\\])*)\}}")
_TALL = ("mfrac", "mtable", "msqrt", "mroot")
_TAGS = {"∞": "mi", **dict.fromkeys("⟺⇔⇒→", "mo")}  # which the converter would space wrongly


def mathml(latex: str) -> Element:
    """A <math> element. Words, which may be a user's, go round the converter and are put back as text."""
    words: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        words.append(re.sub(_ESCAPE, lambda escape: _unescaped().get(escape[0], escape[0]), match[1]))
        return rf"\text{{{len(words) - 1}}}"

    root: Element = convert_to_element(_WORDS.sub(set_aside, latex).strip() or "{}")
    root.attrib.clear()
    for element in root.iter():
        if element.tag == "mtext" and (element.text or "").isdigit():
            element.text = words[int(element.text or "")].replace(" ", "\xa0")
        elif element.text:
            # A function that the converter does not know, such as \arg, comes back with its backslash.
            element.text = html.unescape(element.text).removeprefix("\\").replace("*", "∗")
            element.tag = _TAGS.get(element.text, element.tag)
        elif element.tag == "mrow":
            _settle(element)
    return root


def _settle(row: Element) -> None:
    """An empty group is an operand, as in TeX, and brackets grow only round what is tall."""
    if not len(row):
        row.tag = "mi"
    elif not any(inner.tag in _TALL for inner in row.iter()):
        for bracket in row.iterfind("mo[@form]"):
            bracket.set("stretchy", "false")


@cache
def _unescaped() -> dict[str, str]:
    return {escape_latex(sign): sign for sign in map(chr, range(0x20, 0x2300))}


def aligned(equation: Equation, decimals: bool) -> list[tuple[Element, Element]]:
    """Each row of an equation, as what stands before and after the point of alignment."""
    halves = equation_rows(equation, decimals, LINE)
    return [
        (mathml(left), mathml(right if equation.left is None else "{}" + right)) for left, right in halves
    ]


def inline(value: Any, decimals: bool, room: float | None = None) -> list[Element]:
    """A formula within a sentence, in pieces between which the line may break."""
    return [mathml(line) for line in latex_lines(value, (room or LINE) - 1, decimals)]
