"""Catch text that lost its superscripts on being copied from a page."""

import re
from itertools import takewhile

from zderive.symbolic.reading.source import Source
from zderive.symbolic.reading.tokens import Token, at


def refuse_lost_superscripts(source: Source, tokens: list[Token]) -> None:
    names = {token.text for token in tokens if token.kind == "NAME"}
    for i, token in enumerate(tokens):
        if token.kind == "NUMBER" and "e-" in token.text:
            _refuse_scientific(source, token, at(tokens, i + 1))
        elif token.kind == "NAME" and token.text not in source.names:
            if token.text == "e":
                _refuse_e_minus(source, tokens, i)
            elif re.fullmatch("[sz][2-9]", token.text):
                _refuse_numbered_variable(source, tokens, i, names)


def _refuse_numbered_variable(source: Source, tokens: list[Token], i: int, names: set[str]) -> None:
    """In z2 - z + 1 the name z2 is probably z²; beside z1, or in z - z2, it is a name."""
    token = tokens[i]
    variable, digit = token.text[0], token.text[1]
    leads = at(tokens, i - 1).kind != "SIGN" and at(tokens, i + 1).kind == "SIGN"
    if leads and variable in names and f"{variable}1" not in names:
        readings = (source.replaced(token.span, variable + mark + digit) for mark in "^_")
        raise source.ambiguity(f"{token.text}, a power or a name,", token.span[0], *readings)


def _refuse_e_minus(source: Source, tokens: list[Token], i: int) -> None:
    """1 - e-aT is probably 1 - e^(-aT)."""
    sign = at(tokens, i + 1)
    if sign.text != "-" or sign.gap:
        return
    term = list(takewhile(lambda token: token.kind in ("NUMBER", "NAME") and not token.gap, tokens[i + 2 :]))
    if any(token.text in ("s", "t", "k", "T") for token in term):
        span = sign.span[0], term[-1].span[1]
        readings = source.replaced(span, f"^({source.typed(span)})"), source.replaced(sign.span, " - ")
        raise source.ambiguity("this minus, in an exponent or not,", sign.span[0], *readings)


def _refuse_scientific(source: Source, number: Token, following: Token) -> None:
    """2e-3t may be 2e^(-3t)."""
    if following.kind == "NAME" and following.text == "t" and not following.gap:
        digits, _, exponent = number.text.partition("e")
        span = number.span[0], following.span[1]
        readings = (source.replaced(span, new) for new in (f"{digits}e^({exponent}t)", f"{number.text}*t"))
        raise source.ambiguity(f"{number.text}t", number.span[0], *readings)
