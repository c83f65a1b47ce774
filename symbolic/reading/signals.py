"""Tell a signal at an index, y(k+1), from a product, a(k+1)."""

import re
from collections import defaultdict
from collections.abc import Collection

from zderive.common.names import GREEK
from zderive.common.symbols import VARIABLES
from zderive.symbolic.reading.source import Source
from zderive.symbolic.reading.tokens import Token, at, flatten, levels

_BARE = re.compile(r"[szwtkn]|[kn]\*?T")
_SHIFTED = re.compile(r"[kn][-+]\d+|[kn]\*?T[-+](\d+\*?)?T|\([kn][-+]\d+\)\*?T")
_INSTANT = re.compile(r"-?([\d.]+|oo)")
_NEVER = frozenset({"k", "t", "T", "j", "pi", "oo"})
_COEFFICIENT = re.compile(rf"([abcABCK]|{'|'.join(GREEK)})(_?\d+)?|K.*")

_Use = tuple[Token, Token]  # a name and the bracket after it


def mark_signals(source: Source, tokens: list[Token], declared: Collection[str]) -> None:
    """Give the kind SIGNAL to each name that is applied to the bracket after it."""
    flat = flatten(tokens)
    in_equation = any(token.kind == "RELATION" and token.text == "=" for token in flat)
    known = {*declared, *(token.text for token in flat if token.kind == "SIGNAL")}
    uses: dict[str, list[_Use]] = defaultdict(list)
    unapplied = set()
    for level in levels(tokens):
        for i, token in enumerate(level):
            following = at(level, i + 1)
            if token.kind == "NAME" and following.kind == "OPEN" and following.text in ("(", "["):
                is_base = at(level, i + 2).kind == "CARET" and _INSTANT.fullmatch(_index(following))
                if is_base and token.text not in source.names:
                    continue  # r(0.5)^k
                uses[token.text].append((token, following))
            elif token.kind == "NAME":
                unapplied.add(token.text)
            elif token.text == "1" and following.kind == "OPEN" and not following.gap:
                _read_as_step(source, token, following)
    for name, found in uses.items():
        everywhere = name in known or _is_sequence(source, found, in_equation, name in unapplied)
        for token, bracket in found:
            if everywhere or _is_applied(source, token, bracket):
                token.kind = "SIGNAL"
            elif name == "u" and name not in source.names and re.match("[knt][-+]", _index(bracket)):
                raise _step_or_product(source, token, bracket)


def _index(bracket: Token) -> str:
    return "".join(token.text for token in flatten(bracket.inside))


def _is_applied(source: Source, name: Token, bracket: Token) -> bool:
    """Nobody brackets a lone variable in order to multiply by it."""
    index = _index(bracket)
    if name.text in _NEVER or name.text == index:
        return name.text == "T" and index in ("s", "z")
    if _INSTANT.fullmatch(index) and name.text in source.names:
        return bool(getattr(source.names[name.text], "free_symbols", set()) & VARIABLES)
    if _INSTANT.fullmatch(index):
        return not bracket.gap and name.text not in ("s", "z", "w") and not _COEFFICIENT.fullmatch(name.text)
    if _SHIFTED.fullmatch(index) and name.text not in source.names:
        return name.text in ("x", "y", "f") and not bracket.gap
    return bool(_BARE.fullmatch(index)) and not (name.text in "szw" and index in "szw")


def _is_sequence(source: Source, uses: list[_Use], in_equation: bool, also_unapplied: bool) -> bool:
    name, bracket = uses[0]
    if name.text in _NEVER or name.text in source.names:
        return False
    indices = {_index(bracket) for _, bracket in uses}
    if indices & {"k", "n", "kT", "k*T"}:
        return True
    shifts = [index for index in indices if _SHIFTED.fullmatch(index)]
    if not in_equation or not shifts or (also_unapplied and name.text != "e"):
        return False
    if len(shifts) == 1 and bracket.text == "(" and _COEFFICIENT.fullmatch(name.text):
        span = bracket.whole_span
        readings = (source.replaced(span, form.format(shifts[0])) for form in ("*({})", "[{}]"))
        raise source.ambiguity(f"{name.text}({shifts[0]}), a product or a signal,", name.span[0], *readings)
    return True


def _read_as_step(source: Source, one: Token, bracket: Token) -> None:
    """1(k) is the textbooks' unit step; 1(k-2) could also be a coefficient of 1."""
    if _index(bracket) in ("k", "t", "kT"):
        one.kind, one.text = "FUNCTION", "step"
    elif re.match("[kt]T?[-+]", _index(bracket)):
        raise _step_or_product(source, one, bracket)


def _step_or_product(source: Source, head: Token, bracket: Token) -> Exception:
    subject = f"{source.typed((head.span[0], bracket.whole_span[1]))}, a step or a product,"
    step = " step" if source.text[: head.span[0]][-1:].isalnum() else "step"
    readings = (source.replaced(head.span, new) for new in (step, f"{head.text}*"))
    return source.ambiguity(subject, head.span[0], *readings)
