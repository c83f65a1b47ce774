"""Decide what each comma, blank and line break separates, and which commas are decimal."""

import re
from itertools import pairwise

from zderive.symbolic.reading.functions import FUNCTIONS
from zderive.symbolic.reading.source import Source
from zderive.symbolic.reading.tokens import EDGE, Token, at, flatten, levels

_BOUNDARIES = ("EDGE", "SEPARATOR", "RELATION", "KEYWORD", "COLON")


def mark_separators(source: Source, tokens: list[Token]) -> None:
    """Join decimal commas into numbers, and put separators between the entries and rows of matrices.

    The opening bracket of a matrix gets the text "matrix".
    """
    _Separators(source, tokens).visit(tokens, "top")


class _Separators:
    def __init__(self, source: Source, tokens: list[Token]) -> None:
        self.source = source
        flat = flatten(tokens)
        self.has_matrix = any(t.text == "[" and any(u.text == ";" for u in t.inside) for t in flat)
        # Nobody groups thousands as in z - 0,368 or 1,5z, so one such number settles the rest.
        self.writes_commas = any(
            _is_tight(level, i)
            and not _could_be_thousands(level, i)
            and (_is_signed_zero(level, i) or at(level, i + 2).kind == "NAME")
            for level in levels(tokens)
            for i in range(len(level))
        )

    def visit(self, tokens: list[Token], context: str) -> None:
        """`context` is top, group, logarithm, call, list or matrix."""
        self._join_decimals(tokens, context)
        for i, token in enumerate(tokens):
            if token.closer:
                inner = self._context(token, at(tokens, i - 1), at(tokens, i + 1))
                self.visit(token.inside, inner)
                token.text = "matrix" if inner == "matrix" else token.text
        if context in ("top", "matrix"):
            by_blanks = context == "matrix" and not any(token.text in (",", "&") for token in tokens)
            for i in reversed(_breaks(tokens)):
                is_line = "\n" in tokens[i].gap and (context == "matrix" or tokens[i].kind != "SIGN")
                if is_line or by_blanks:
                    start = tokens[i].span[0]
                    tokens.insert(i, Token("SEPARATOR", ";" if is_line else ",", (start, start)))
            if tokens and tokens[-1].text == ";" and tokens[-1].kind == "SEPARATOR":
                tokens.pop()

    def _context(self, bracket: Token, before: Token, after: Token) -> str:
        inside = bracket.inside
        if before.kind == "FUNCTION":
            if before.text in FUNCTIONS and before.text not in self.source.names:
                takes_two = FUNCTIONS[before.text].most > 1 and self.source.typed(before.span).lower() != "ln"
                if takes_two and before.text == "log" and bracket.text != "[":
                    return "logarithm"
                return "list" if takes_two else "group"
            return "call" if self.source.is_callable(before.text) else "group"
        alone = before.kind in _BOUNDARIES and (after.kind in _BOUNDARIES or after.text == "'")
        if bracket.text == "\\begin" or (bracket.text == "[" and any(t.text == ";" for t in inside)):
            return "matrix"
        if bracket.text == "[":
            spaced_commas = any(t.text == "," and not _is_tight(inside, i) for i, t in enumerate(inside))
            numbers = all(token.kind in ("NUMBER", "SIGN") or token.text == "," for token in inside)
            if _breaks(inside) and not spaced_commas and (alone or numbers or self.has_matrix):
                return "matrix"
            return "list" if alone or self.has_matrix else "group"
        return "list" if bracket.text == "{" and alone else "group"

    def _join_decimals(self, tokens: list[Token], context: str) -> None:
        separators = [i for i, token in enumerate(tokens) if token.kind == "SEPARATOR"]
        tight = [i for i in separators if _is_tight(tokens, i)]
        commas = [i for i in separators if tokens[i].text == "," and i not in tight]
        marks = {tokens[i].text for i in separators}
        if context == "matrix":
            has_blanks = any("\n" not in tokens[i].gap for i in _breaks(tokens))
            separates_otherwise = "&" in marks or (has_blanks and not commas)
        else:
            separates_otherwise = ";" in marks or any(at(tokens, i + 1).gap for i in commas)
        is_list = context in ("matrix", "list", "call")
        if is_list and not separates_otherwise and not any(_is_signed_zero(tokens, i) for i in tight):
            return
        may_separate = context == "logarithm" or (bool(commas) and context != "call")
        for i in reversed([i for i in tight if self._is_decimal(tokens, i, is_list, may_separate)]):
            whole, _, fraction = tokens[i - 1 : i + 2]
            span = whole.span[0], fraction.span[1]
            tokens[i - 1 : i + 2] = [Token("NUMBER", f"{whole.text}.{fraction.text}", span, whole.gap)]

    def _is_decimal(self, tokens: list[Token], i: int, is_list: bool, may_separate: bool) -> bool:
        whole, comma, fraction = tokens[i - 1 : i + 2]
        replaced, where = self.source.replaced, comma.span[0]
        subject = f"the comma in {whole.text},{fraction.text}"
        if _is_tight(tokens, i - 2) or _is_tight(tokens, i + 2) or "." in fraction.text:
            number = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?(?![\d,])").match(
                self.source.text, whole.span[0]
            )
            if number and not is_list and not _is_tight(tokens, i - 2):
                readings = (replaced(number.span(), number[0].replace(",", new)) for new in ("", ", "))
                raise self.source.ambiguity(subject, where, *readings)
            return False
        if at(tokens, i - 2).kind == at(tokens, i + 2).kind == "RELATION":
            return False  # 0<a<1,0<b<1
        if self.writes_commas:
            return True
        stands_alone = at(tokens, i - 2).kind == "RELATION" or _all_entries_have_commas(tokens)
        doubtful = may_separate and not (whole.text == "0" and stands_alone)
        others = [""] * _could_be_thousands(tokens, i) + [", "] * doubtful
        if others:
            readings = (replaced(comma.span, new) for new in (".", *others))
            raise self.source.ambiguity(subject, where, *readings)
        return True


def _is_tight(tokens: list[Token], i: int) -> bool:
    """Whether token i is a comma between digits, with no blank on either side."""
    before, comma, after = at(tokens, i - 1), at(tokens, i), at(tokens, i + 1)
    return (
        (before.kind, comma.kind, comma.text, after.kind) == ("NUMBER", "SEPARATOR", ",", "NUMBER")
        and not (comma.gap or after.gap)
        and before.text.isdigit()
        and after.text[0].isdigit()
    )


def _is_signed_zero(tokens: list[Token], i: int) -> bool:
    """Whether the comma follows +0 or -0, which nobody writes as a whole number."""
    return tokens[i - 1].text == "0" and at(tokens, i - 2).kind == "SIGN"


def _could_be_thousands(tokens: list[Token], i: int) -> bool:
    return bool(re.fullmatch(r"[1-9]\d{0,2},\d{3}", f"{tokens[i - 1].text},{tokens[i + 1].text}"))


def _all_entries_have_commas(tokens: list[Token]) -> bool:
    kinds = [_is_tight(tokens, i) for i, token in enumerate(tokens) if token.kind == "SEPARATOR"]
    return kinds[0] and kinds[-1] and all(a != b for a, b in pairwise(kinds))


def _breaks(tokens: list[Token]) -> list[int]:
    """Where MATLAB would start a new entry: at a blank between two values, or before a glued sign."""
    return [
        i
        for i, token in enumerate(tokens)
        if token.gap
        and at(tokens, i - 1).ends_operand
        and (
            token.starts_operand
            or (token.kind == "SIGN" and at(tokens, i + 1) is not EDGE and not tokens[i + 1].gap)
        )
    ]
