"""Breaks any formula into lines of LaTeX, so that none need be made smaller to fit a page."""

import re
import textwrap
from dataclasses import replace

from zderive.rendering.maths import latex, text
from zderive.rendering.maths.lines import Piece, TextBreaker, wrapped
from zderive.rendering.maths.nodes import (
    Chain,
    Form,
    Fraction,
    Group,
    Node,
    Number,
    Power,
    Product,
    Sign,
    Words,
    filled,
    joined,
)  # fmt: skip
from zderive.rendering.maths.widths import matrix_columns, width

_MOST_STACKED = 8  # lines in one fraction, which cannot go on to the next page
_LEAST_ROOM = 18  # a term such as 1.23456 × 10^-6 K^2 is never broken
_HOLE = "\0"


class LatexBreaker(TextBreaker):
    """Lines of LaTeX, each complete in itself. The width is that of `widths`."""

    _spelling = "latex"
    _spell = staticmethod(latex.spell)

    def _measure(self, node: Node) -> float:
        return width(node)

    def _lead(self, gap: str) -> str:
        return gap if gap == ", " else "{}" + gap  # the group keeps a sign binary

    def _pieces(self, node: Node, room: float) -> list[Piece]:
        if width(node) <= max(room, _LEAST_ROOM):
            return [Piece(latex.spell(node), width(node))]
        match node:
            case Group(inner):
                return self._form(Form("(@)", r"\left(@\right)", (inner,)), room)
            case Power(base, exponent):
                return self._form(Form("@@", "@^{@}", (base, latex.on_one_line(exponent))), room)
            case Form(parts=parts) if columns := matrix_columns(node):
                rows = [joined(parts[n : n + columns]) for n in range(0, len(parts), columns)]
                return self._rows(rows, r"\Bigl[", r"\Bigr]", room)
            case Form(parts=(cases,)) if node.latex.startswith(r"\begin{cases}"):
                rows = list(cases.parts) if isinstance(cases, Chain) else [cases]
                return self._rows([_unaligned(row) for row in rows], r"\Bigl\{", r"\Bigr\}", room)
            case Form(parts=parts) if parts:
                return self._form(node, room)
            case Number(digits, exponent) if len(digits) > room:
                *runs, last = textwrap.wrap(digits, int(max(room, _LEAST_ROOM)) - 3)
                return [
                    Piece(x, room)
                    for x in (*(run + r"\ldots" for run in runs), latex.spell(Number(last, exponent)))
                ]
            case Words(words):
                runs = textwrap.wrap(words, int(max(room, _LEAST_ROOM) * 0.7), drop_whitespace=False)
                return [Piece(latex.spell(Words(run)), width(Words(run))) for run in runs]
        return super()._pieces(node, room)

    def _product(self, product: Product, room: float) -> list[Piece]:
        gaps = [latex.gap(factor) for factor in product.factors[1:]]
        return self._row(product.factors, gaps, [self._lead(r" \times ")] * len(gaps), room)

    def _fraction(self, fraction: Fraction, room: float) -> list[Piece]:
        if width(fraction.top) + width(fraction.bottom) > _MOST_STACKED * (room - _LEAST_ROOM):
            return self._row(text.bracketed_sides(fraction), ["/"], [r"\big/ "], room)
        return [Piece(rf"\frac{{{_stacked(fraction.top, room)}}}{{{_stacked(fraction.bottom, room)}}}", room)]

    def _form(self, form: Form, room: float) -> list[Piece]:
        """The widest part runs on over the lines, unless it stands between braces, as an exponent does."""
        if form.latex == r"\sqrt{@}" and width(form) > 2 * room:
            form = replace(form, latex=r"\left(@\right)^{1/2}")
        place = max(range(len(form.parts)), key=lambda n: width(form.parts[n]))
        parts = [_HOLE if n == place else _stacked(x, room / 2) for n, x in enumerate(form.parts)]
        # Unlike \left and \right, \Bigl and \Bigr need not share a line.
        pattern = re.sub(r"\\(l)eft|\\(r)ight", r"\\Big\1\2", form.latex)
        before, after = filled(pattern, parts).split(_HOLE)
        sizes = [min(width(x), room / 2) for x in form.parts]
        notation = (width(form) - sum(map(width, form.parts))) / 2
        ends = sum(sizes[:place]) + notation, sum(sizes[place + 1 :]) + notation
        if re.sub(r"\\[{}]", "", before).count("{") > re.sub(r"\\[{}]", "", before).count("}"):
            return [Piece(before + _stacked(form.parts[place], room - sum(ends)) + after, room)]
        return wrapped(before, self._pieces(form.parts[place], room - max(ends)), after, ends)

    def _rows(self, rows: list[Node], opening: str, closing: str, room: float) -> list[Piece]:
        """A matrix or cases, written as in text: each row starts a line, and ends in a semicolon."""
        pieces: list[Piece] = []
        for place, row in enumerate(rows, 1):
            first, *rest = wrapped("", self._pieces(row, room - 1), ";" * (place < len(rows)))
            pieces += [replace(first, starts_line=True), *rest]
        return wrapped(opening, pieces, closing)


def _unaligned(case: Node) -> Node:
    if isinstance(case, Form) and len(case.parts) == 2:
        return Chain(case.parts, (Sign(" if ", r" \text{ if } "),))
    return replace(case, latex=case.latex.replace("&", r"\ ")) if isinstance(case, Form) else case


def _stacked(node: Node, room: float) -> str:
    lines = LatexBreaker(room if width(node) <= room else room - 3).lines(node)
    return lines[0] if len(lines) == 1 else r"\begin{array}{l} " + r" \\ \quad ".join(lines) + r" \end{array}"
