"""Worksheets as documents."""

import os
from typing import Any

from zderive.common.errors import InputError
from zderive.rendering.answers import Style
from zderive.reports.composing import Composer
from zderive.reports.notebook import Output
from zderive.reports.options import format_of
from zderive.reports.publishing import publish
from zderive.results.quantity import Quantity
from zderive.running.saving import require_writable
from zderive.worksheets.evaluation import Evaluator
from zderive.worksheets.failures import guarded

__all__ = ["Worksheet", "report"]


def report(
    text: str,
    path: str | os.PathLike[str] | None = None,
    *,
    format: str | None = None,
    detail: str = "full",
    title: str | None = None,
    form: str | None = None,
    digits: int | None = None,
    keep_going: bool = False,
    exact: bool = False,
) -> Any:
    r"""A worksheet as a solution to hand out: text, or bytes for a PDF.

    Comments become prose, calls show their working, and claims their verdicts. If anything fails,
    an existing file stays as it was.

    Args:
        text: The worksheet itself, not the name of a file.
        path: A file to save the report in, too. Markdown and LaTeX put their plots beside it.
        format: markdown, latex, html, notebook or pdf; by default that of `path`, or else markdown.
        detail: questions, answers, outline or full.
        title: By default the worksheet's opening comment, if that reads as a title.
        form: The form of the answers: factored, expanded, z^-1 or partial-fractions.
        digits: The significant digits of the answers.
        keep_going: Show a line with an error in its place, instead of raising `InputError`.
        exact: Keep long working exact, not in decimals.

    Example:
        >>> page = report("# A lag\nGd = c2d(1/(s+1), 0.1)", detail="answers")
        >>> page.splitlines()[0], "0.9048" in page
        ('# A lag', True)
    """
    format, composer = format_of(path, format), Composer(detail, Style(form, digits, exact))
    if path is not None:
        require_writable(path)
    publication = publish(text, path, format, composer, title, keep_going)
    if path is not None:
        publication.save(path)
    return publication.content


class Worksheet:
    """A worksheet that is given a few lines at a time, as in the cells of a notebook.

    Args:
        detail: questions, answers, outline or full.
        form: The form of the answers, as for `report`.
        digits: The significant digits of the answers.
        exact: Keep long working exact, not in decimals.

    Example:
        >>> sheet = Worksheet()
        >>> sheet.run("G(s) = 1/(s+1)")
        G(s) = 1/(s + 1)
        >>> sheet["poles(G)"].result
        (-1,)
    """

    def __init__(
        self, *, detail: str = "full", form: str | None = None, digits: int | None = None, exact: bool = False
    ) -> None:
        self._composer = Composer(detail, Style(form, digits, exact))

    def run(self, text: str, *, line: int = 1) -> object:
        """Run more lines, numbered from `line`, and return their part of the report for display."""
        if isinstance(line, bool) or not isinstance(line, int) or line < 1:
            raise InputError("line must be a whole number, from 1")
        return Output(tuple(part for cell in self._composer.cells(text, line) for part in cell.parts))

    def __getitem__(self, expression: str) -> Quantity:
        """The value of a name, or of any expression in the names defined so far."""
        if not isinstance(expression, str):
            raise InputError(f"a name or an expression is text, not {type(expression).__name__}")
        evaluator = Evaluator(expression, self._composer.sheet.scope)
        return guarded(lambda: evaluator.value(evaluator.parse())).quantity
