"""A report as Markdown, with LaTeX between dollar signs."""

import re
from collections.abc import Callable, Iterable

from zderive.plots.plot import Plot
from zderive.rendering.pages import markdown as page
from zderive.reports.parts import Document, Heading, Part, embedded


def write(document: Document, file_of: Callable[[Plot], str]) -> str:
    """The whole file. `file_of` gives the address of a plot."""
    title = [Heading(document.title, 0)] if document.title else []
    return "\n\n".join(_part(part, file_of) for part in [*title, *document.parts]) + "\n"


def for_jupyter(parts: Iterable[Part]) -> str:
    """Jupyter looks for mathematics after it has removed Markdown's escapes, but not across elements."""

    def guarded(part: Part) -> str:
        text = _part(part, embedded)
        is_words = isinstance(part, Heading) or getattr(part, "kind", "") == "prose"
        return re.sub(r"\\[\\$]", r"<span>\g<0></span>", text) if is_words else text

    return "\n\n".join(map(guarded, parts))


def _part(part: Part, file_of: Callable[[Plot], str]) -> str:
    if isinstance(part, Heading):
        return f"{'#' * (part.level + 1)} {page.escape(part.words)}"
    if isinstance(part, Plot):
        return f"![{page.escape(part.title)}]({file_of(part)})"
    label = f"**{page.escape(part.label)}**\n\n" if part.label else ""
    return label + page.write(part.blocks, part.decimals)
