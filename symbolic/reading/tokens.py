"""Tokens, and the nest of brackets that they form."""

from dataclasses import dataclass, field

from zderive.symbolic.reading.tree import Span

_ENDS = frozenset({"NUMBER", "NAME", "STRING", "CLOSE", "POSTFIX", "FIELD", "UNIT"})
_STARTS = frozenset({"NUMBER", "NAME", "SIGNAL", "STRING", "FUNCTION", "OPEN"})


@dataclass(eq=False)
class Token:
    """`kind` is a terminal of the grammar, and `text` the plain spelling.

    An opening bracket holds what it encloses, and the token that closes it.
    """

    kind: str
    text: str
    span: Span
    gap: str = ""  # the blanks before it
    inside: list["Token"] = field(default_factory=list)
    closer: "Token | None" = None

    @property
    def starts_operand(self) -> bool:
        return self.kind in _STARTS

    @property
    def ends_operand(self) -> bool:
        return self.kind in _ENDS or self.closer is not None

    @property
    def whole_span(self) -> Span:
        return self.span[0], (self.closer or self).span[1]


EDGE = Token("EDGE", "", (0, 0))


def at(tokens: list[Token], index: int) -> Token:
    """The token at an index, or `EDGE` beyond either end."""
    return tokens[index] if 0 <= index < len(tokens) else EDGE


def flatten(tokens: list[Token]) -> list[Token]:
    flat = []
    for token in tokens:
        flat.append(token)
        if token.closer:
            flat += *flatten(token.inside), token.closer
    return flat


def levels(tokens: list[Token]) -> list[list[Token]]:
    """The outermost tokens, and those inside each pair of brackets."""
    return [tokens, *(token.inside for token in flatten(tokens) if token.closer)]
