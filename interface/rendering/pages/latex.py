"""Pages as LaTeX fragments, which need only amsmath and amssymb."""

from collections.abc import Iterable, Iterator
from math import inf

from zderive.rendering.maths import escape_latex, latex_lines
from zderive.rendering.maths.layout import layout
from zderive.rendering.maths.widths import width, words_width
from zderive.rendering.pages.blocks import Block, Code, Equation, Items, Paragraph, Section, pieces
from zderive.rendering.pages.fitting import cell_width, fitted
from zderive.symbolic.working import Table

_RELATIONS = {"=": "=", "≈": r"\approx", "⇔": r"\iff", "→": r"\to", "": ""}
_HEADINGS = ("subsection*", "subsubsection*", "paragraph*")
_ARTICLE = 66  # digits that fit a line of LaTeX's article class
_RELATION = 5  # digits wide, at most
_MOST_ROWS = 24  # printed lines of a table, which cannot go on to the next page


def write(blocks: Iterable[Block], decimals: bool = False, line: float = _ARTICLE) -> str:
    """The page, to go between \\begin{document} and \\end{document}."""
    return "\n".join(_lines(blocks, decimals, line, 0))


def alignment(block: Equation, decimals: bool, line: float = _ARTICLE, kind: str = "aligned") -> str:
    """An equation as an environment of amsmath."""
    rows = (f"{left} &{right}".strip() for left, right in equation_rows(block, decimals, line))
    return "\n".join([rf"\begin{{{kind}}}", " \\\\\n".join(rows), rf"\end{{{kind}}}"])


def equation_rows(block: Equation, decimals: bool, line: float) -> list[list[str]]:
    """Each row, before and after the point of alignment. A wide left side has rows of its own."""
    room = line - _RELATION - words_width(block.unit)
    before = 0 if block.left is None else width(layout(block.left, decimals))
    after = [width(layout(side, decimals)) for _, side in block.sides]
    apart = before + max(after) > room and before > line / 6
    left = [""] if block.left is None else latex_lines(block.left, room, decimals)
    rows = [["", f" {line}"] for line in left] if apart else []
    for place, (relation, side) in enumerate(block.sides):
        first, *rest = latex_lines(side, room if apart else room - before, decimals)
        rows.append(["" if place or apart else left[0], f"{_RELATIONS[relation]} {first}"])
        rows += [["", rf"\quad {line}"] for line in rest]
    if block.left is not None and before + sum(after) + _RELATION * len(after) <= room * 2 / 3:
        rows = [[rows[0][0], " ".join(right for _, right in rows)]]
    if block.unit:
        rows[-1][1] += r"{}^{\circ}" if block.unit == "°" else rf"\ \text{{{escape_latex(block.unit)}}}"
    return rows


def _sentence(text: object, decimals: bool, room: float) -> str:
    return "".join(
        escape_latex(p)
        if isinstance(p, str)
        else " ".join(f"${x}$" for x in latex_lines(p, room - 1, decimals))
        for p in pieces(text)
    )


def _lines(blocks: Iterable[Block], decimals: bool, line: float, depth: int) -> Iterator[str]:
    for block in blocks:
        match block:
            case Section():
                yield rf"\{_HEADINGS[min(depth, 2)]}{{{escape_latex(block.title)}}}"
                yield from _lines(block.blocks, decimals, line, depth + 1)
            case Items():
                kind = "enumerate" if block.numbered else "itemize"
                yield rf"\begin{{{kind}}}"
                for item in block.items:
                    yield from (r"\item{}", *_lines(item, decimals, line, depth + 1))
                yield rf"\end{{{kind}}}\par"  # without it, the item after a nested list loses its number
            case Paragraph():
                yield r"\par " + _sentence(block.text, decimals, line)
            case Equation():
                yield alignment(block, decimals, line, "align*")
            case Code():
                yield from (r"\begin{verbatim}", *block.splitlines(), r"\end{verbatim}")
            case Table():
                for table, widths in fitted(block, decimals, line):
                    yield from _table(table, widths, decimals)


def _table(table: Table, widths: list[float | None], decimals: bool) -> Iterator[str]:
    def cell(value: object, room: float | None) -> str:
        words = _sentence(value, decimals, room or inf)
        return rf"\parbox[t]{{{room / 2:.1f}em}}{{\raggedright {words}\strut}}" if room else words

    def line(row: tuple[object, ...]) -> str:
        return "{}" + " & ".join(map(cell, row, widths)) + r" \\"

    cells = (pair for row in table.rows for pair in zip(row, widths, strict=True))
    tallest = max((cell_width(value, decimals) // room + 1 for value, room in cells if room), default=1)
    count = max(1, int(_MOST_ROWS / tallest))
    for start in range(0, len(table.rows) or 1, count):
        yield r"\begin{center}\renewcommand{\arraystretch}{1.4}"
        yield rf"\begin{{tabular}}{{{'l' * len(widths)}}}\hline"
        yield from [line(table.header) + r" \hline"] if table.header else ()
        yield from (*map(line, table.rows[start : start + count]), r"\hline\end{tabular}\end{center}")
