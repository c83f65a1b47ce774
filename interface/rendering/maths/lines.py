"""Breaks a long formula into lines, as near the top of its structure as the width allows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from zderive.rendering.maths import text
from zderive.rendering.maths.nodes import Chain, Fraction, Group, Node, Product, Sum

_MARGIN = 3  # room for the sign that starts a line and a bracket that ends it


@dataclass(frozen=True)
class Piece:
    """A stretch that is never broken. `gap` precedes it within a line, and `lead` at the start of one."""

    spelled: str
    width: float
    gap: str = ""
    lead: str = ""
    starts_line: bool = False


class TextBreaker:
    """Lines of text which, joined by blanks, read as the formula."""

    _spelling = "text"  # of a `Sign`
    _spell = staticmethod(text.spell)

    def __init__(self, width: float) -> None:
        self.width = width

    def lines(self, node: Node) -> list[str]:
        """The formula, with no line wider than the width unless it has no place to break."""
        if self._measure(node) <= self.width:
            return [self._spell(node)]
        lines: list[str] = []
        used = 0.0
        for piece in self._pieces(node, self.width - _MARGIN):
            needed = min(len(piece.gap), _MARGIN) + piece.width
            if lines and not piece.starts_line and used + needed <= self.width:
                lines[-1] += piece.gap + piece.spelled
                used += needed
            else:
                if piece.lead == ", ":
                    lines[-1] += ","
                lines.append(piece.lead.removeprefix(", ") + piece.spelled)
                used = min(len(piece.lead), _MARGIN) + piece.width
        return lines

    def _pieces(self, node: Node, room: float) -> list[Piece]:
        if self._measure(node) > room:
            match node:
                case Sum(terms):
                    gaps = [text.sign(term.negative, first=False) for term in terms[1:]]
                    row = self._row([term.size for term in terms], gaps, map(self._lead, gaps), room)
                    return wrapped(text.sign(terms[0].negative, first=True), row, "")
                case Chain(parts, signs):
                    gaps = [getattr(sign, self._spelling) for sign in signs]
                    return self._row(parts, gaps, map(self._lead, gaps), room)
                case Product():
                    return self._product(node, room)
                case Fraction():
                    return self._fraction(node, room)
                case Group(inner):
                    return wrapped("(", self._pieces(inner, room - 1), ")")
        return [Piece(self._spell(node), self._measure(node))]

    def _row(
        self, parts: Sequence[Node], gaps: Iterable[str], leads: Iterable[str], room: float
    ) -> list[Piece]:
        row = self._pieces(parts[0], room)
        for part, gap, lead in zip(parts[1:], gaps, leads, strict=True):
            first, *rest = self._pieces(part, room)
            row += [
                replace(first, gap=gap, lead=lead, starts_line=bool(rest) and not _is_short(row, room)),
                *rest,
            ]
        return row

    def _measure(self, node: Node) -> float:
        return len(text.spell(node))

    def _lead(self, gap: str) -> str:
        return gap.lstrip()

    def _product(self, product: Product, room: float) -> list[Piece]:
        factors = text.bracketed_factors(product)
        gaps = text.gaps(factors)[1:]
        return self._row(factors, gaps, ["* "] * len(gaps), room)

    def _fraction(self, fraction: Fraction, room: float) -> list[Piece]:
        top, (first, *rest) = (self._pieces(side, room) for side in text.bracketed_sides(fraction))
        return [*top, replace(first, gap="/", lead="/ ", starts_line=not _is_short(top, room)), *rest]


def _is_short(row: Sequence[Piece], room: float) -> bool:
    """Whether the row is too little to be left on a line of its own."""
    return len(row) == 1 and row[0].width < room / 4


def wrapped(
    before: str, pieces: list[Piece], after: str, widths: tuple[float, float] | None = None
) -> list[Piece]:
    first, last = widths or (bool(before), bool(after))
    pieces[0] = replace(pieces[0], spelled=before + pieces[0].spelled, width=pieces[0].width + first)
    pieces[-1] = replace(pieces[-1], spelled=pieces[-1].spelled + after, width=pieces[-1].width + last)
    return pieces
