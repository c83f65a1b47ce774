"""Pages as LaTeX fragments, which need only amsmath and amssymb."""

from collections.abc import Iterable, Iterator

from zderive.rendering.maths import escape_latex, latex_lines, to_latex
from zderive.rendering.pages.blocks import Block, Code, Equation, Items, Paragraph, Section, as_text, pieces
from zderive.symbolic.working import Table, Text

_RELATIONS = {"=": "=", "≈": r"\approx", "⇔": r"\iff", "→": r"\to", "": ""}
_HEADINGS = ("subsection*", "subsubsection*", "paragraph*")
_WIDTH = 70  # printed characters that fit a line of an article


def write(blocks: Iterable[Block], decimals: bool = False) -> str:
    """The page, to go between \\begin{document} and \\end{document}."""
    return "\n".join(_lines(blocks, decimals, 0))


def equation_rows(block: Equation, decimals: bool) -> list[str]:
    """The rows of an alignment, each with one &."""
    left = [""] if block.left is None else latex_lines(block.left, _WIDTH, decimals)
    sides = [(_RELATIONS[relation], latex_lines(side, _WIDTH, decimals)) for relation, side in block.sides]
    apart = len(left) > 1 or (len(left[0]) > _WIDTH and sum(len(x) for _, s in sides for x in s) > 2 * _WIDTH)
    rows = [f"& {line}" for line in left] if apart else []
    for place, (relation, (first, *rest)) in enumerate(sides):
        rows.append(f"{'' if place or apart else left[0]} &{relation} {first}".strip())
        rows += [rf"&\quad {line}" for line in rest]
    if block.unit:
        rows[-1] += r"{}^{\circ}" if block.unit == "°" else rf"\ \text{{{escape_latex(block.unit)}}}"
    return rows


def _sentence(text: Text | str, decimals: bool) -> str:
    return "".join(
        escape_latex(p) if isinstance(p, str) else f"${to_latex(p, decimals)}$" for p in pieces(text)
    )


def _lines(blocks: Iterable[Block], decimals: bool, depth: int) -> Iterator[str]:
    for block in blocks:
        match block:
            case Section():
                yield rf"\{_HEADINGS[min(depth, 2)]}{{{escape_latex(block.title)}}}"
                yield from _lines(block.blocks, decimals, depth + 1)
            case Items():
                kind = "enumerate" if block.numbered else "itemize"
                yield rf"\begin{{{kind}}}"
                for item in block.items:
                    yield from (r"\item{}", *_lines(item, decimals, depth + 1))
                yield rf"\end{{{kind}}}\par"  # without it, the item after a nested list loses its number
            case Paragraph():
                yield r"\par " + _sentence(block.text, decimals)
            case Equation():
                yield from (
                    r"\begin{align*}",
                    " \\\\\n".join(equation_rows(block, decimals)),
                    r"\end{align*}",
                )
            case Code():
                yield from (r"\begin{verbatim}", *block.splitlines(), r"\end{verbatim}")
            case Table():
                yield from _table(block, decimals)


def _table(table: Table, decimals: bool) -> Iterator[str]:
    header, *rows = (
        "{}" + " & ".join(_sentence(as_text(cell), decimals) for cell in row) + r" \\"
        for row in (table.header, *table.rows)
    )
    columns = "l" * max(map(len, (table.header, *table.rows)))
    yield rf"\begin{{center}}\renewcommand{{\arraystretch}}{{1.4}}\begin{{tabular}}{{{columns}}}"
    yield from (header + r" \hline", *rows) if table.header else rows
    yield r"\end{tabular}\end{center}"
