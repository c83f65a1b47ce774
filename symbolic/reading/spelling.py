"""Rewrite Unicode and LaTeX decoration as plain characters, remembering where each came from."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

from zderive.symbolic.reading.tree import Span

JOINT = "\u200b"  # ends a word without counting as a blank

_CHARACTERS = {
    **dict.fromkeys("−‐‑‒–—―﹣", "-"),
    **dict.fromkeys("×·⋅∙•∗✕⨯", "*"),
    **dict.fromkeys("÷⁄∕", "/"),
    **dict.fromkeys("“”„", '"'),
    **dict.fromkeys("‘’′", "'"),
    **dict.fromkeys("º˚", "°"),
    **dict.fromkeys("\r\x85\u2028\u2029", "\n"),
    **dict.fromkeys("\t\v\f$`", " "),
    **dict.fromkeys("\u2061\u2062", JOINT),
    "ˆ": "^",
    "∣": "|",
    "≤": "<=",
    "⩽": "<=",
    "≥": ">=",
    "⩾": ">=",
    "≠": "!=",
    "≈": "=",
    "∆": "Δ",
    "∧": "&",
    "∨": "||",
    "ⅈ": "j",
    "〖": "(",
    "〗": ")",
}
_COMMANDS = {
    **dict.fromkeys(("cdot", "times", "ast", "star"), "*"),
    **dict.fromkeys(("le", "leq", "leqslant"), "<="),
    **dict.fromkeys(("ge", "geq", "geqslant"), ">="),
    **dict.fromkeys(("ne", "neq"), "!="),
    **dict.fromkeys(("vert", "lvert", "rvert", "mid"), "|"),
    **dict.fromkeys(("quad", "qquad"), " "),
    **dict.fromkeys(("dfrac", "tfrac", "cfrac"), "\\frac" + JOINT),
    **dict.fromkeys(("displaystyle", "textstyle", "rm", "nonumber", "boxed"), JOINT),
    "div": "/",
    "pm": "±",
    "mp": "∓",
    "lt": "<",
    "gt": ">",
    "approx": "=",
    "infty": "∞",
    "circ": "°",
    "land": "&",
    "wedge": "&",
    "lor": "||",
    "vee": "||",
    "jmath": "j" + JOINT,
    "lbrace": "{",
    "rbrace": "}",
    "lbrack": "[",
    "rbrack": "]",
    "lfloor": "⌊",
    "rfloor": "⌋",
    "lceil": "⌈",
    "rceil": "⌉",
    "varepsilon": "ε",
    "vartheta": "θ",
    "varphi": "φ",
    "varrho": "ρ",
}
_Replacement = str | Callable[[re.Match[str]], str]
_LATEX: list[tuple[str, _Replacement]] = [
    (r"\\\\(?:\[\d+\w\w\])?", ";"),
    (r"\\[,;: ]|\\[\[\]()]|\\(?:label|tag)\{[^{}]*\}", " "),
    (r"\\(?:begin|end)\{(?:equation|displaymath|align|aligned|gather)\*?\}|&(?= ?=)", " "),
    (r"\\!|\\(?:left|right|[bB]igg?[lr]?)(?![A-Za-z])\.?", JOINT),
    (r"\\([{}%_])", r"\1"),
    (r"\\(?:math(?:rm|it|bf|sf)|text(?:rm|it)?|operatorname|mbox) ?\{([^{}]*)\}", rf"{JOINT}\1{JOINT}"),
    (r"\\math(?:cal|scr|frak|bb) ?(?:\{([ZL])\}|([ZL]))", rf"\\\1\2{JOINT}"),
    (r"\\([A-Za-z]+)", lambda match: _COMMANDS.get(match[1], match[0])),
    (r"(\\[A-Za-z]+) (?=[A-Za-z])", rf"\1{JOINT}"),  # LaTeX needs this blank, so it says nothing
]
_EVERYWHERE: list[tuple[str, _Replacement]] = [
    (r"(?<=\d)\{[,.]\}(?=\d)", "."),
    (r"\^(?:°|\{°\})", "°"),
    (r"\+/-", "±"),
    (r"~(?!=)", " "),
    (r"\b(?:np|numpy|math|sp|sympy)\.(?=[A-Za-z])", JOINT),
    (r"(?<![\s.,;])[\s.,;]*[.,;]\s*\Z", lambda match: match[0] if ".." in match[0] else ""),
]


@dataclass(frozen=True)
class Plain:
    """Plain text, and for each of its characters the span that it stands for in the typed text."""

    text: str
    origins: list[Span]

    def span(self, start: int, end: int) -> Span:
        return self.origins[start][0], self.origins[end - 1][1]

    def substitute(self, pattern: str, replacement: _Replacement) -> "Plain":
        parts: list[str] = []
        origins: list[Span] = []
        done = 0
        for match in re.finditer(pattern, self.text):
            new = match.expand(replacement) if isinstance(replacement, str) else replacement(match)
            if new != match[0]:
                parts += self.text[done : match.start()], new
                origins += self.origins[done : match.start()] + [self.span(*match.span())] * len(new)
                done = match.end()
        return Plain("".join(parts) + self.text[done:], origins + self.origins[done:])


def normalise(text: str) -> Plain:
    """The same mathematics in one spelling.

    >>> normalise("2×z⁻¹ ≤ ½").text
    '2*z^(-1) <= (1/2)'
    """
    plain = _plain_characters(text)
    for pattern, replacement in (_LATEX if "\\" in plain.text else []) + _EVERYWHERE:
        plain = plain.substitute(pattern, replacement)
    return plain


def _plain_characters(text: str) -> Plain:
    marks = {"<super>": ("^(", ")"), "<sub>": ("_{", "}"), "<fraction>": ("(", ")")}
    styles = ["" if c in _CHARACTERS else unicodedata.decomposition(c).partition(" ")[0] for c in text]
    parts: list[str] = []
    for i, character in enumerate(text):
        new = _plain_character(character)
        if styles[i] in marks:
            opening, closing = marks[styles[i]]
            alone = styles[i] == "<fraction>"
            if alone and text[i - 1 : i].isdecimal():
                new = character  # 1½ is no product, so it is left to be refused
            else:
                new = opening + new if alone or styles[i - 1 : i] != [styles[i]] else new
                new = new + closing if alone or styles[i + 1 : i + 2] != [styles[i]] else new
        parts.append(new)
    return Plain("".join(parts), [(i, i + 1) for i, part in enumerate(parts) for _ in part])


def _plain_character(character: str) -> str:
    if character in _CHARACTERS:
        return _CHARACTERS[character]
    if unicodedata.category(character) == "Cf":
        return ""
    return "".join(_CHARACTERS.get(c, c) for c in unicodedata.normalize("NFKC", character))
