"""A report as a whole LaTeX document, which needs only packages that come with every distribution."""

from collections.abc import Callable, Iterable, Iterator
from importlib.resources import files

from zderive.plots.plot import Plot
from zderive.rendering.maths import escape_latex
from zderive.rendering.pages import latex as page
from zderive.rendering.pages.blocks import Block, Equation, Items, Paragraph, as_text
from zderive.reports.parts import COLOURS, Document, Heading, Part, Passage
from zderive.symbolic.working import Table

_HEADINGS = ("section", "subsection", "subsubsection")
_MOST_UNBROKEN = 24  # lines that are kept together in a box
_PLOT_SIZE = r"width=0.85\linewidth,height=10cm,keepaspectratio"
_SIGNS = {
    "√": "surd", "∫": "int", "∂": "partial", "∑": "sum", "∠": "angle", "∈": "in", "⇒": "Rightarrow",
    "∓": "mp", "∪": "cup", "∩": "cap", "∅": "emptyset", "✓": "checkmark", "≡": "equiv", "′": "prime",
}  # fmt: skip


def write(document: Document, file_of: Callable[[Plot], str]) -> str:
    """The whole file. `file_of` names the file that holds a plot."""
    title = [rf"\reporttitle{{{escape_latex(document.title)}}}"] if document.title else []
    body = "\n\n".join([*title, *("\n".join(_part(part, file_of)) for part in document.parts)])
    colours = (
        rf"\definecolor{{{kind}{use}}}{{RGB}}{{{','.join(map(str, bytes.fromhex(code)))}}}"
        for kind, codes in COLOURS.items()
        for use, code in zip(("", "tint"), codes, strict=True)
    )
    preamble = files(__package__).joinpath("preamble.tex").read_text("utf-8")
    return "\n".join([preamble, *colours, *_characters(body), r"\begin{document}", body, "\\end{document}\n"])


def _characters(body: str) -> Iterator[str]:
    """pdfLaTeX stops at a character that it lacks, so each gets a stand-in."""
    for sign in sorted(sign for sign in set(body) if not sign.isascii()):
        stand_in = (
            rf"\ensuremath{{\{_SIGNS[sign]}}}" if sign in _SIGNS else rf"{{[U+{ord(sign):04X}]}}\allowbreak"
        )
        yield rf"\providecharacter{{{sign}}}{{{ord(sign):04X}}}{{{stand_in}}}"


def _part(part: Part, file_of: Callable[[Plot], str]) -> Iterator[str]:
    if isinstance(part, Heading):
        yield rf"\{_HEADINGS[part.level - 1]}*{{{escape_latex(part.words)}}}"
    elif isinstance(part, Plot):
        yield rf"\begin{{center}}\includegraphics[{_PLOT_SIZE}]{{{file_of(part)}}}\end{{center}}"
    else:
        yield from _passage(part)


def _passage(passage: Passage) -> list[str]:
    lines, label = list(_lines(passage.blocks, passage.decimals)), escape_latex(passage.label)
    if passage.kind in COLOURS and len(lines) <= 2 * _MOST_UNBROKEN:
        return [rf"\begin{{panel}}{{{passage.kind}}}{{{label}}}", *lines, r"\end{panel}"]
    if passage.kind == "aside":
        return [r"{\footnotesize", *lines, r"\par}"]
    return [rf"\lead{{{label}}}", *lines] if label else lines


def _lines(blocks: Iterable[Block], decimals: bool) -> Iterator[str]:
    for block in blocks:
        match block:
            case Items():
                kind = "enumerate" if block.numbered else "itemize"
                items = (line for item in block.items for line in (r"\item{}", *_lines(item, decimals)))
                # Without the \par, the item after a nested list loses its number.
                yield from (rf"\begin{{{kind}}}", *items, rf"\end{{{kind}}}\par")
            case Equation() if len(rows := page.equation_rows(block, decimals)) <= _MOST_UNBROKEN // 2:
                yield r"\begin{fitted}$\begin{aligned}"
                yield from (*(rf"{row} \\" for row in rows[:-1]), rows[-1], r"\end{aligned}$\end{fitted}")
            case Table():
                yield from _table(block, decimals)
            case _:
                yield from page.write([block], decimals).split("\n")


def _table(table: Table, decimals: bool) -> Iterator[str]:
    def line(row: Iterable[object]) -> str:
        cells = (page.write([Paragraph(as_text(cell))], decimals).removeprefix(r"\par ") for cell in row)
        return "{}" + " & ".join(cells) + r" \\"

    columns = "l" * max(map(len, (table.header, *table.rows)))
    is_long = len(table.rows) > _MOST_UNBROKEN
    yield (
        rf"\begin{{longtable}}{{{columns}}}"
        if is_long
        else rf"\begin{{fitted}}\begin{{tabular}}{{{columns}}}"
    )
    yield r"\hline"
    if table.header:
        yield line(table.header) + r" \hline" + r" \endhead" * is_long
    yield from (*map(line, table.rows), r"\hline")
    yield r"\end{longtable}" if is_long else r"\end{tabular}\end{fitted}"
