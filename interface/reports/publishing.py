"""From a worksheet to finished files. Nothing is written until all of them are ready."""

import hashlib
import os
import re
from dataclasses import dataclass
from pathlib import Path

from zderive.common.errors import InputError
from zderive.plots.plot import Plot
from zderive.rendering.answers import Style
from zderive.reports import html, latex, markdown, notebook, pdf
from zderive.reports.composing import Composer
from zderive.reports.parts import embedded
from zderive.running.saving import require_writable, save
from zderive.worksheets.findings import Findings


@dataclass(frozen=True)
class Request:
    """What is wanted. `path` is None for a report that is not saved."""

    path: str | os.PathLike[str] | None
    format: str
    detail: str
    title: str | None
    style: Style
    keep_going: bool


@dataclass(frozen=True)
class Publication:
    """A report, the plots that go beside it by their names, and what the worksheet's checks found."""

    content: str | bytes
    plots: dict[str, bytes]
    findings: Findings

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the files, the report last."""
        files = {Path(path).parent / name: image for name, image in self.plots.items()}
        files[Path(path)] = self.content.encode() if isinstance(self.content, str) else self.content
        for target in files:
            require_writable(target)
        for target, content in files.items():
            save(target, content)


def publish(text: str, request: Request) -> Publication:
    """Run the worksheet and set the report."""
    if request.format == "pdf":
        pdf.require_typst()
    composer = Composer(request.detail, request.style)
    document = composer.document(text, request.title)
    findings, beside = composer.findings, _PlotFiles(request)
    if findings.errors and not request.keep_going:
        errors = repr(Findings((), findings.errors)).rpartition("\n")[0]
        raise InputError(f"no report was made, since the worksheet has errors:\n{errors}")
    if not document.parts:
        raise InputError("there is nothing to report: the worksheet is empty")
    content: str | bytes
    match request.format:
        case "markdown":
            content = markdown.write(document, embedded if request.path is None else beside.add)
        case "latex":
            content = latex.write(document, beside.add)
        case "html":
            content = html.write(document)
        case "notebook":
            content = notebook.write(document, request.detail, request.style)
        case _:
            content = pdf.write(document)
    return Publication(content, beside.images, findings)


class _PlotFiles:
    """The plots of notes.tex are notes-plot-1.pdf and so on."""

    def __init__(self, request: Request) -> None:
        self._path, self._format = request.path, "pdf" if request.format == "latex" else "png"
        self.images: dict[str, bytes] = {}

    def add(self, plot: Plot) -> str:
        if self._path is None:
            raise InputError("LaTeX keeps its plots in files beside it, so name a file for the report")
        stem = Path(self._path).stem
        plain = re.sub(r"[^A-Za-z0-9_-]", "-", stem)  # a name that needs no escape in either format
        if plain != stem:
            plain += "-" + hashlib.sha256(os.fsencode(stem)).hexdigest()[:6]
        name = f"{plain}-plot-{len(self.images) + 1}.{self._format}"
        self.images[name] = plot.image(self._format)
        return name
