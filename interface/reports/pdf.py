"""A report as PDF, set by Typst. Every word reaches it as a string, so none can be markup."""

from collections.abc import Sequence
from importlib.resources import files
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

from zderive.common.errors import UnsupportedError
from zderive.plots.plot import Plot
from zderive.rendering.pages import text as plain
from zderive.rendering.pages.blocks import Block, Equation, Items, Paragraph, pieces
from zderive.rendering.pages.fitting import LINE, fitted
from zderive.reports import mathml
from zderive.reports.parts import COLOURS, Document, Heading, Part
from zderive.reports.typst_maths import TEXT, quoted, spell
from zderive.symbolic.working import Table


def require_typst() -> None:
    """Refuse to start without the extra, and say how to get it."""
    if find_spec("typst") is None:
        raise UnsupportedError("a PDF needs Typst; install it with pip install typst")


def write(document: Document) -> bytes:
    """The whole file."""
    import typst

    lines = [files(__package__).joinpath("page.typ").read_text("utf-8")]
    if document.title:
        lines += [f"#set document(title: {quoted(document.title)})", f"#opening({quoted(document.title)})"]
    with TemporaryDirectory() as folder:
        source = Path(folder, "report.typ")
        source.write_text("\n\n".join([*lines, *map(_part, document.parts)]), "utf-8")
        try:
            return bytes(typst.compile(str(source), root=folder))
        except typst.TypstError as fault:
            raise UnsupportedError(f"this report cannot be set as PDF ({fault}); try HTML") from fault


def _part(part: Part) -> str:
    if isinstance(part, Heading):
        return f"#heading(level: {part.level}, {quoted(part.words)})"
    if isinstance(part, Plot):
        return f"#plot({quoted(part.image('svg').decode())}, {quoted(part.title)})"
    body = _blocks(part.blocks, part.decimals)
    if part.kind in COLOURS:
        rule, tint = COLOURS[part.kind]
        return f'#panel({quoted(part.label)}, rgb("{rule}"), rgb("{tint}"))[{body}]'
    if part.kind == "aside":
        return f"#aside[{body}]"
    if part.label and len(part.blocks) == 1 and isinstance(part.blocks[0], Paragraph):
        return f"#caption({quoted(part.label)}, words-after: [{body}])"
    return f"#caption({quoted(part.label)})\n{body}" if part.label else body


def _blocks(blocks: Sequence[Block], decimals: bool) -> str:
    """A sentence stays on the page of what it leads to. After a colon, a formula of one row runs on."""
    written = [_block(block, decimals) for block in blocks]
    for place, (block, following) in enumerate(pairwise(blocks)):
        if not isinstance(block, Paragraph) or isinstance(following, Paragraph):
            continue
        has_colon = plain.sentence(block.text).endswith(":")
        if (
            has_colon
            and isinstance(following, Equation)
            and len(rows := mathml.aligned(following, decimals)) == 1
        ):
            formula = f"#h(1em)#box($display({' '.join(map(spell, rows[0]))})$)"
            written[place : place + 2] = written[place] + formula, ""
        else:
            written[place] = f"#block(sticky: true)[{written[place]}]"
    return "\n\n".join(written)


def _block(block: Block, decimals: bool) -> str:
    match block:
        case Paragraph():
            return _sentence(block.text, decimals)
        case Equation():
            lines = (f"{spell(left)}&{spell(right)}" for left, right in mathml.aligned(block, decimals))
            return "#formula($ " + " \\\n".join(lines) + " $)"
        case Items():
            items = ", ".join(f"[{_blocks(item, decimals)}]" for item in block.items)
            return f"#{'enum' if block.numbered else 'list'}(tight: false, {items})"
        case Table():
            return "\n\n".join(_table(*part, decimals) for part in fitted(block, decimals, LINE))
    return f"#raw(block: true, {quoted(plain.write([block], decimals))})"


def _table(table: Table, widths: list[float | None], decimals: bool) -> str:
    header, *rows = (
        "".join(f"[{_sentence(x, decimals, room)}], " for x, room in zip(row, widths, strict=False))
        for row in (table.header, *table.rows)
    )
    columns = "".join(f"{room / 2 + 1.2:.1f}em, " if room else "auto, " for room in widths)
    return f"#ruled(({columns}), ({header}), ({''.join(rows)}))"


def _sentence(text: object, decimals: bool, room: float | None = None) -> str:
    piece_of_line = "#box(${}$)" if room else "${}$"  # a narrow cell would break inside a number
    return "".join(
        f"#{quoted(piece)};"
        if isinstance(piece, str)
        else "#sym.zws;".join(
            piece_of_line.format(spell(x, TEXT)) for x in mathml.inline(piece, decimals, room)
        )
        for piece in pieces(text)
    )
