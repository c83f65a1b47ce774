"""A report as a Jupyter notebook, saved with the outputs that running it gives."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from zderive.plots.plot import Plot
from zderive.rendering.answers import Style
from zderive.rendering.pages import text as plain
from zderive.reports.markdown import for_jupyter
from zderive.reports.parts import Cell, Document, Heading, Part, Passage

_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


@dataclass(frozen=True, repr=False)
class Output:
    """Some parts of a report, which show as mathematics in Jupyter and as text elsewhere."""

    parts: tuple[Part, ...]

    def __repr__(self) -> str:
        return "\n\n".join(map(_as_text, self.parts))

    def _repr_markdown_(self) -> str:
        # An output's headings stay below those of the notebook around it.
        return for_jupyter(replace(x, level=3) if isinstance(x, Heading) else x for x in self.parts)


def _as_text(part: Part) -> str:
    if isinstance(part, Passage):
        return f"{part.label}\n{plain.write(part.blocks, part.decimals)}".strip()
    return repr(part) if isinstance(part, Plot) else part.words


def write(document: Document, detail: str, style: Style) -> str:
    """The whole file. With the questions alone, the code cells are left for the reader to fill."""
    cells = [_text_cell(Heading(document.title, 0))] if document.title else []
    cells += _questions(document) if detail == "questions" else _solutions(document, detail, style)
    counted = (cell for cell in cells if cell["cell_type"] == "code" and detail != "questions")
    for count, cell in enumerate(counted, 1):
        for counter in (cell, *cell["outputs"]):
            counter["execution_count"] = count
    notebook = {
        "cells": [cell | {"id": f"cell-{number}"} for number, cell in enumerate(cells, 1)],
        "metadata": {"kernelspec": _KERNEL, "language_info": {"name": "python"}},
        "nbformat": 4,
        "nbformat_minor": 5,
    }
    return json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"


def _questions(document: Document) -> Iterator[dict[str, Any]]:
    yield _code_cell("import zderive")
    for cell in document.cells:
        if cell.parts:
            yield _text_cell(*cell.parts)
        if cell.is_task:
            yield _code_cell("")


def _solutions(document: Document, detail: str, style: Style) -> Iterator[dict[str, Any]]:
    options = {"detail": detail, "form": style.form, "digits": style.digits, "exact": style.exact}
    arguments = ", ".join(f"{name}={value!r}" for name, value in options.items() if value).replace("'", '"')
    yield _code_cell(f"import zderive\n\nsheet = zderive.Worksheet({arguments})")
    for cell in document.cells:
        if cell.source:
            yield _code_cell(_call(cell), Output(cell.parts))
        elif cell.parts:
            yield _text_cell(*cell.parts)


def _call(cell: Cell) -> str:
    """The statement goes in as string literals, one for each line, whatever it holds."""
    literals = [repr(line) for line in cell.source.splitlines(keepends=True)]
    if len(literals) == 1:
        return f"sheet.run({literals[0]}, line={cell.line})"
    return "sheet.run(\n    " + "\n    ".join(literals) + f",\n    line={cell.line},\n)"


def _text_cell(*parts: Part) -> dict[str, Any]:
    return {"cell_type": "markdown", "metadata": {}, "source": for_jupyter(parts)}


def _code_cell(source: str, output: Output | None = None) -> dict[str, Any]:
    shown = [{"text/markdown": output._repr_markdown_(), "text/plain": repr(output)}] if output else []
    outputs = [{"output_type": "execute_result", "metadata": {}, "data": data} for data in shown]
    return {
        "cell_type": "code",
        "metadata": {},
        "source": source,
        "outputs": outputs,
        "execution_count": None,
    }
