"""A report as a whole LaTeX document, which needs only packages that come with every distribution."""

import re
from collections.abc import Callable, Iterator
from importlib.resources import files

from zderive.plots.plot import Plot
from zderive.rendering.maths import escape_latex
from zderive.rendering.pages import latex as page
from zderive.rendering.pages.fitting import LINE
from zderive.reports.parts import COLOURS, Document, Heading, Part, Passage

_HEADINGS = ("section", "subsection", "subsubsection")
_MOST_UNBROKEN = 48  # lines, of the source and of its formulas, that are kept together in a box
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
        yield rf"\plot{{{file_of(part)}}}"
    else:
        yield from _passage(part)


def _passage(passage: Passage) -> list[str]:
    lines, label = [page.write(passage.blocks, passage.decimals, LINE)], escape_latex(passage.label)
    if passage.kind in COLOURS and len(re.findall(r"\n|\\\\|\$ \$", lines[0])) <= _MOST_UNBROKEN:
        return [rf"\begin{{panel}}{{{passage.kind}}}{{{label}}}", *lines, r"\end{panel}"]
    if passage.kind == "aside":
        return [r"{\small", *lines, r"\par}"]
    return [rf"\lead{{{label}}}", *lines] if label else lines
