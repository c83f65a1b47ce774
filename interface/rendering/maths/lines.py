"""Breaks a long formula into lines, as near the top of its structure as the width allows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from zderive.rendering.maths import latex, text
from zderive.rendering.maths.nodes import Chain, Form, Fraction, Group, Node, Power, Product, Sum

_MARGIN = 3  # room for the sign that starts a line and a bracket that ends it
_SCRIPT_SCALE = 0.7


@dataclass(frozen=True)
class _Piece:
    """A stretch that is never broken. `gap` precedes it within a line, and `lead` at the start of one."""

    spelled: str
    width: float
    gap: str = ""
    lead: str = ""
    starts_line: bool = False


class TextBreaker:
    """Lines of text which, joined by blanks, read as the formula."""

    brackets = "(", ")"

    def __init__(self, width: int) -> None:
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

    def _pieces(self, node: Node, room: float) -> list[_Piece]:
        if self._measure(node) > room:
            match node:
                case Sum(terms):
                    gaps = [text.sign(term.negative, first=False) for term in terms[1:]]
                    row = self._row([term.size for term in terms], gaps, map(self._lead, gaps), room)
                    return _wrapped(text.sign(terms[0].negative, first=True), row, "")
                case Chain():
                    return self._chain(node, room)
                case Product():
                    return self._product(node, room)
                case Fraction():
                    return self._fraction(node, room)
                case Group(inner):
                    return _wrapped(self.brackets[0], self._pieces(inner, room - 1), self.brackets[1])
        return [_Piece(self._spell(node), self._measure(node))]

    def _row(
        self, parts: Sequence[Node], gaps: Iterable[str], leads: Iterable[str], room: float
    ) -> list[_Piece]:
        row = self._pieces(parts[0], room)
        for part, gap, lead in zip(parts[1:], gaps, leads, strict=True):
            first, *rest = self._pieces(part, room)
            row += [
                replace(first, gap=gap, lead=lead, starts_line=bool(rest) and not _is_short(row, room)),
                *rest,
            ]
        return row

    def _spell(self, node: Node) -> str:
        return text.spell(node)

    def _measure(self, node: Node) -> float:
        return len(text.spell(node))

    def _lead(self, gap: str) -> str:
        return gap.lstrip()

    def _chain(self, chain: Chain, room: float) -> list[_Piece]:
        gaps = [sign.text for sign in chain.signs]
        return self._row(chain.parts, gaps, map(self._lead, gaps), room)

    def _product(self, product: Product, room: float) -> list[_Piece]:
        factors = text.bracketed_factors(product)
        gaps = text.gaps(factors)[1:]
        return self._row(factors, gaps, ["* "] * len(gaps), room)

    def _fraction(self, fraction: Fraction, room: float) -> list[_Piece]:
        top, (first, *rest) = (self._pieces(side, room) for side in text.bracketed_sides(fraction))
        return [*top, replace(first, gap="/", lead="/ ", starts_line=not _is_short(top, room)), *rest]


class LatexBreaker(TextBreaker):
    """Lines of LaTeX, each complete in itself. The width counts printed characters."""

    brackets = r"\Bigl(", r"\Bigr)"  # unlike \left and \right, these need not share a line

    def _spell(self, node: Node) -> str:
        return latex.spell(node)

    def _measure(self, node: Node) -> float:
        match node:
            case Fraction(top, bottom):
                return max(self._measure(top), self._measure(bottom)) + 1
            case Sum(terms):
                return sum(self._measure(term.size) + _MARGIN for term in terms) - _MARGIN + terms[0].negative
            case Product(factors):
                return sum(map(self._measure, factors))
            case Power(base, exponent):
                return self._measure(base) + _SCRIPT_SCALE * self._measure(exponent)
            case Group(inner):
                return self._measure(inner) + 2
            case Chain(parts, signs):
                return sum(map(self._measure, parts)) + sum(len(sign.text) for sign in signs)
            case Form():
                return sum(map(self._measure, node.parts)) + len(node.text) - len(node.parts)
        spelled = latex.spell(node)
        return (
            2
            if spelled.startswith("\\") and "{" not in spelled
            else super()._measure(node) + 4 * ("^" in spelled)
        )

    def _lead(self, gap: str) -> str:
        return "{}" + gap  # the empty group keeps the sign spaced as a binary one

    def _chain(self, chain: Chain, room: float) -> list[_Piece]:
        gaps = [sign.latex for sign in chain.signs]
        return self._row(chain.parts, gaps, map(self._lead, gaps), room)

    def _product(self, product: Product, room: float) -> list[_Piece]:
        gaps = [latex.gap(factor) for factor in product.factors[1:]]
        return self._row(product.factors, gaps, [self._lead(r" \times ")] * len(gaps), room)

    def _fraction(self, fraction: Fraction, room: float) -> list[_Piece]:
        top, bottom = (
            _stacked(LatexBreaker(int(room)).lines(side)) for side in (fraction.top, fraction.bottom)
        )
        return [_Piece(rf"\frac{{{top}}}{{{bottom}}}", room)]


def _is_short(row: Sequence[_Piece], room: float) -> bool:
    """Whether the row is too little to be left on a line of its own."""
    return len(row) == 1 and row[0].width < room / 4


def _wrapped(before: str, pieces: list[_Piece], after: str) -> list[_Piece]:
    pieces[0] = replace(pieces[0], spelled=before + pieces[0].spelled, width=pieces[0].width + bool(before))
    pieces[-1] = replace(pieces[-1], spelled=pieces[-1].spelled + after, width=pieces[-1].width + bool(after))
    return pieces


def _stacked(lines: Sequence[str]) -> str:
    if len(lines) == 1:
        return lines[0]
    return r"\begin{array}{l} " + r" \\ \quad ".join(lines) + r" \end{array}"
