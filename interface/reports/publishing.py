"""From a worksheet to finished files. Nothing is written until all of them are ready."""

import hashlib
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from zderive.common.errors import InputError
from zderive.plots.plot import Plot
from zderive.reports import html, latex, markdown, notebook, pdf
from zderive.reports.composing import Composer
from zderive.reports.parts import embedded
from zderive.running.saving import require_writable, save
from zderive.worksheets.findings import Findings

FileName = str | os.PathLike[str]


@dataclass(frozen=True)
class Publication:
    """A report, the plots that go beside it by their names, and what the worksheet's checks found."""

    content: str | bytes
    plots: dict[str, bytes]
    findings: Findings

    def save(self, path: FileName) -> None:
        """Write the files, the report last."""
        files = {Path(path).parent / name: image for name, image in self.plots.items()}
        files[Path(path)] = self.content.encode() if isinstance(self.content, str) else self.content
        for target in files:
            require_writable(target)
        for target, content in files.items():
            save(target, content)


def publish(
    text: str, path: FileName | None, format: str, composer: Composer, title: str | None, keep_going: bool
) -> Publication:
    """Run the worksheet and set the report. `path` is None for one that is not saved."""
    if format == "pdf":
        pdf.require_typst()
    document = composer.document(text, title)
    findings, images = composer.findings, dict[str, bytes]()
    if findings.errors and not keep_going:
        errors = repr(Findings((), findings.errors)).rpartition("\n")[0]
        raise InputError(f"no report was made, since the worksheet has errors:\n{errors}")
    if not document.parts:
        raise InputError("there is nothing to report: the worksheet is empty")

    def beside(plot: Plot) -> str:
        """The plots of notes.tex are notes-plot-1.pdf and so on."""
        if path is None:
            raise InputError("LaTeX keeps its plots in files beside it, so name a file for the report")
        kind = "pdf" if format == "latex" else "png"
        name = f"{_plain(Path(path).stem)}-plot-{len(images) + 1}.{kind}"
        images[name] = plot.image(kind)
        return name

    writers: dict[str, Callable[[], str | bytes]] = {
        "markdown": lambda: markdown.write(document, embedded if path is None else beside),
        "latex": lambda: latex.write(document, beside),
        "html": lambda: html.write(document),
        "notebook": lambda: notebook.write(document, composer.detail, composer.style),
        "pdf": lambda: pdf.write(document),
    }
    return Publication(writers[format](), images, findings)


def _plain(stem: str) -> str:
    """A name that needs no escape in either format, and is not that of another file's plots."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "-", stem)
    return plain if plain == stem else f"{plain}-{hashlib.sha256(os.fsencode(stem)).hexdigest()[:6]}"
