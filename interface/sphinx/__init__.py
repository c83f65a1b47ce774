"""The Sphinx extension: `extensions = ["zderive.sphinx"]` adds the directives zderive and zderive-table."""

from collections.abc import Iterable, Iterator
from typing import Any, ClassVar

from docutils import nodes
from docutils.parsers.rst import directives
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective

import zderive
from zderive.common.errors import InputError, ZDeriveError
from zderive.plots.plot import Plot
from zderive.rendering.answers import FORMS, Style
from zderive.rendering.maths import to_latex
from zderive.rendering.pages import text as plain
from zderive.rendering.pages.blocks import Block, Equation, Items, Paragraph, full_rows, pieces
from zderive.rendering.pages.latex import alignment
from zderive.reports import tables
from zderive.reports.composing import Composer
from zderive.reports.options import DETAILS
from zderive.reports.parts import Heading, Part, embedded
from zderive.symbolic.working import Table
from zderive.worksheets import files
from zderive.worksheets.findings import Findings, summary
from zderive.worksheets.records import ACCEPTED, MISTAKE

_LOGGER = logging.getLogger(__name__)
_ADMONITIONS = {"answer": "note", "accepted": "tip", "mistake": "error", "doubt": "warning"}
_NO_MATHS = ["mathjax_ignore", "tex2jax_ignore"]  # or MathJax would set \(x\) in a comment
_STYLE_OPTIONS = {
    "form": lambda value: directives.choice(value, FORMS),
    "digits": directives.positive_int,
    "exact": directives.flag,
}


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the directives."""
    app.add_directive("zderive", _WorksheetDirective)
    app.add_directive("zderive-table", _TableDirective)
    return {"version": zderive.__version__, "parallel_read_safe": True, "parallel_write_safe": True}


class _Directive(SphinxDirective):
    """Turns a refusal into a warning at the directive's place."""

    has_content = True

    def run(self) -> list[nodes.Node]:
        try:
            style = Style(self.options.get("form"), self.options.get("digits"), "exact" in self.options)
            found = list(self.content_nodes(style))
        except ZDeriveError as refusal:
            self.warn(str(refusal))
            return []
        container = nodes.container("", *found, classes=["zderive"])
        for node in container.findall(nodes.Element):
            self.set_source_info(node)
            if isinstance(node, nodes.math_block):
                node["docname"] = self.env.docname
        return [container]

    def content_nodes(self, style: Style) -> Iterator[nodes.Node]:
        raise NotImplementedError

    def warn(self, message: str) -> None:
        _LOGGER.warning("%s", message, location=self.get_location(), type="zderive", subtype="worksheet")


class _WorksheetDirective(_Directive):
    optional_arguments = 1
    final_argument_whitespace = True
    option_spec: ClassVar[dict[str, Any]] = {
        "detail": lambda value: directives.choice(value, DETAILS),
        "source": directives.flag,
        "expect-mistakes": directives.flag,
        **_STYLE_OPTIONS,
    }

    def content_nodes(self, style: Style) -> Iterator[nodes.Node]:
        text, composer = self._worksheet(), Composer(self.options.get("detail", "full"), style)
        document = composer.document(text)
        self._judge(composer.findings)
        if "source" in self.options:
            yield nodes.literal_block(text, text, language="text")
        if document.title:
            yield nodes.rubric("", document.title, classes=["zderive-title", *_NO_MATHS])
        for part in document.parts:
            yield from _part(part)

    def _worksheet(self) -> str:
        if bool(self.arguments) == bool(self.content):
            raise InputError("give either the name of a .zd file or, after an empty line, a worksheet")
        if not self.arguments:
            return "\n".join(self.content)
        name, path = self.env.relfn2path(self.arguments[0])
        self.env.note_dependency(path)
        try:
            return files.read_file(path).text
        except ZDeriveError as refusal:
            raise InputError(f"{name}: {refusal}") from None

    def _judge(self, findings: Findings) -> None:
        expected = MISTAKE if "expect-mistakes" in self.options else ACCEPTED
        if findings.status == ACCEPTED != expected:
            self.warn("mistakes were expected, but every claim is accepted")
        elif findings.status != expected:
            faults = Findings((finding for finding in findings if not finding.accepted), findings.errors)
            lines = repr(faults).rpartition("\n")[0]
            self.warn(f"{' '.join(self.arguments) or 'worksheet'}: {summary(findings)}\n{lines}")


class _TableDirective(_Directive):
    option_spec: ClassVar[dict[str, Any]] = _STYLE_OPTIONS

    def content_nodes(self, style: Style) -> Iterator[nodes.Node]:
        return _part(tables.table(list(self.content), style))


def _part(part: Part) -> Iterator[nodes.Node]:
    if isinstance(part, Heading):
        yield nodes.rubric("", part.words, classes=_NO_MATHS)
    elif isinstance(part, Plot):
        for builders, address in (("html", embedded(part, "svg")), ("not html", embedded(part))):
            yield addnodes.only("", nodes.image(uri=address, alt=part.title, align="center"), expr=builders)
    elif part.kind in _ADMONITIONS:
        title, classes = nodes.title("", part.label), [_ADMONITIONS[part.kind], f"zderive-{part.kind}"]
        yield nodes.admonition("", title, *_blocks(part.blocks, part.decimals), classes=classes)
    else:
        if part.label:
            yield nodes.paragraph("", "", nodes.strong("", part.label))
        yield from _blocks(part.blocks, part.decimals)


def _blocks(blocks: Iterable[Block], decimals: bool) -> Iterator[nodes.Node]:
    for block in blocks:
        match block:
            case Paragraph():
                yield _paragraph(block.text, decimals)
            case Equation():
                latex = alignment(block, decimals)
                yield nodes.math_block(latex, latex, nowrap=False, number=None, label=None)
            case Items():
                items = [nodes.list_item("", *_blocks(item, decimals)) for item in block.items]
                numbered = nodes.enumerated_list("", *items, enumtype="arabic", prefix="", suffix=".")
                yield numbered if block.numbered else nodes.bullet_list("", *items, bullet="-")
            case Table():
                yield _table(block, decimals)
            case _:
                text = plain.write([block], decimals)
                yield nodes.literal_block(text, text, language="text")


def _paragraph(text: object, decimals: bool, size: str = "") -> nodes.paragraph:
    children = (
        nodes.inline("", piece, classes=_NO_MATHS, support_smartquotes=False)
        if isinstance(piece, str)
        else nodes.math("", size + to_latex(piece, decimals))
        for piece in pieces(text)
    )
    return nodes.paragraph("", "", *children)


def _table(table: Table, decimals: bool) -> nodes.table:
    header, *rows = (
        nodes.row("", *(nodes.entry("", _paragraph(cell, decimals, r"\displaystyle ")) for cell in row))
        for row in full_rows(table)
    )
    head = [nodes.thead("", header)] if table.header else []
    columns = [nodes.colspec(colwidth=1) for _ in header.children]
    group = nodes.tgroup("", *columns, *head, nodes.tbody("", *rows), cols=len(columns))
    return nodes.table("", group, classes=["colwidths-auto"])
