"""A report as one web page, with MathML, embedded plots and no script."""

import re
from base64 import b64encode
from collections.abc import Iterable
from html import escape
from importlib.resources import files
from itertools import pairwise
from xml.etree.ElementTree import Element, tostring

from zderive.plots.plot import Plot
from zderive.rendering.pages import text as plain
from zderive.rendering.pages.blocks import Block, Equation, Items, Paragraph, pieces
from zderive.reports import mathml
from zderive.reports.parts import COLOURS, Document, Heading, Part, embedded
from zderive.symbolic.working import Table

_BEFORE_STOP = re.compile(r"<math(?:(?!</math>).)*</math>[.,:;)]+")  # or the stop may start a line
_INLINE_WIDTH = 50  # a window may be narrower than a page
_POLICY = "default-src 'none'; img-src data:; font-src data:; style-src 'unsafe-inline'"


def write(document: Document) -> str:
    """The whole page."""
    font = b64encode((files(__package__) / "font/maths.woff2").read_bytes()).decode()
    style = files(__package__).joinpath("page.css").read_text("utf-8").replace("FONT", font) + "".join(
        f".{kind} {{ --rule: #{rule}; --tint: #{tint}; }}\n" for kind, (rule, tint) in COLOURS.items()
    )
    title = escape(document.title)
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title or 'Worksheet'}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<main>",
        *([f"<h1>{title}</h1>"] if title else []),
        *map(_part, document.parts),
        "</main>\n</body>\n</html>\n",
    ]
    return "\n".join(lines)


def _part(part: Part) -> str:
    if isinstance(part, Heading):
        return f"<h{part.level + 1}>{escape(part.words)}</h{part.level + 1}>"
    if isinstance(part, Plot):
        return f'<figure><img alt="{escape(part.title)}" src="{embedded(part, "svg")}"></figure>'
    label = f'<p class="label">{escape(part.label)}</p>\n' if part.label else ""
    classes = part.kind + " panel" * (part.kind in COLOURS)
    return f'<div class="{classes}">\n{label}{_blocks(part.blocks, part.decimals)}\n</div>'


def _blocks(blocks: Iterable[Block], decimals: bool) -> str:
    return "\n".join(_block(block, decimals) for block in blocks)


def _block(block: Block, decimals: bool) -> str:
    match block:
        case Paragraph():
            return f"<p>{_sentence(block.text, decimals)}</p>"
        case Equation():
            halves = (half for row in mathml.aligned(block, decimals) for half in row)
            return f'<div class="equation">{"".join(f"<span>{_maths(x, True)}</span>" for x in halves)}</div>'
        case Items():
            tag = "ol" if block.numbered else "ul"
            return (
                f"<{tag}>\n"
                + "".join(f"<li>{_blocks(x, decimals)}</li>\n" for x in block.items)
                + f"</{tag}>"
            )
        case Table():
            header = f"<thead>{_row(block.header, 'th', decimals)}</thead>" if block.header else ""
            body = "\n".join(_row(row, "td", decimals) for row in block.rows)
            return f'<div class="table"><table>{header}\n<tbody>{body}</tbody></table></div>'
    return f"<pre>{escape(plain.write([block], decimals))}</pre>"


def _row(cells: Iterable[object], tag: str, decimals: bool) -> str:
    return f"<tr>{''.join(f'<{tag}>{_sentence(cell, decimals, True)}</{tag}>' for cell in cells)}</tr>"


def _sentence(text: object, decimals: bool, display: bool = False) -> str:
    written = "".join(
        escape(piece)
        if isinstance(piece, str)
        else "<wbr>".join(
            _maths(element, display) for element in mathml.inline(piece, decimals, _INLINE_WIDTH)
        )
        for piece in pieces(text)
    )
    return _BEFORE_STOP.sub(r'<span class="unbroken">\g<0></span>', written)


def _maths(element: Element, display: bool) -> str:
    if display:
        element.set("displaystyle", "true")
    for row in element.iter("mrow"):
        # A browser takes a sign for unary only at the very start of a row, and spaces names as operators.
        for before, sign in pairwise(row):
            if sign.text == "−" and before.tag == "mo" and before.text not in (")", "]", "|", "!", "}", "…"):
                sign.set("form", "prefix")
            elif sign.text in ("/", "|"):
                sign.attrib |= {"lspace": "0", "rspace": "0", "stretchy": sign.get("stretchy", "false")}
            elif sign.tag == "mi" and len(sign.text or "") > 1 and before.tag != "mo":
                sign.set("class", "function")
    return tostring(element, encoding="unicode", short_empty_elements=False)
