"""Turn a worksheet into a solution to hand out: Markdown, LaTeX, HTML, a notebook or PDF.

The extension of the output names the format: .md, .tex, .html, .ipynb or .pdf.
Without -o, the report goes to standard output. Give - to read standard input.

examples:
  zderive report servo.zd -o servo.pdf
  zderive report servo.zd -o questions.html --detail questions
  zderive report servo.zd --format latex --detail answers

exit status: 0 the report was made, even if it shows mistakes; 2 it was not
"""

import argparse
import os
import sys
from functools import partial
from typing import TYPE_CHECKING

from zderive.cli.arguments import Parser
from zderive.common.errors import InputError, LimitError, ZDeriveError
from zderive.reports.options import DETAILS, FORMATS, format_of
from zderive.running import deadlines
from zderive.running.terminal import printable
from zderive.worksheets import files

if TYPE_CHECKING:
    from zderive.reports.publishing import Publication

_LINES_WORTH = 12  # a report's time, in multiples of a line's


def configure(parser: Parser) -> None:
    """Add the command's arguments."""
    parser.usage = "%(prog)s WORKSHEET [-o FILE] [options]"
    add = parser.add_argument
    add("worksheet", nargs="?", help=argparse.SUPPRESS)
    parser.add_file_options("the whole report", _LINES_WORTH)
    add("-o", "--output", metavar="FILE", help="The file to write. It is replaced only by a finished report.")
    add("--format", choices=FORMATS, help="Default: that of the output's extension, or else markdown.")
    add("--detail", choices=DETAILS, default="full", help="How much is shown. Default: %(default)s.")
    add("--title", help="Default: the worksheet's opening comment, if that reads as a title.")
    add("--form", help="The form of the answers: factored, expanded, z^-1 or partial-fractions.")
    add("--digits", metavar="N", type=int, help="The significant digits of the answers.")
    add("--exact", action="store_true", help="Keep long working exact, not in decimals.")
    add("--keep-going", action="store_true", help="Show a line with an error in its place, and carry on.")


def run(options: argparse.Namespace) -> int:
    """Make the report, and say on standard error if it shows a mistake."""
    if options.worksheet is None:
        raise InputError("name a worksheet; see `zderive report --help`")
    path = None if options.output == "-" else options.output
    text = _read(options.worksheet, options.encoding)
    if path is not None:
        _require_apart(path, options.worksheet)
    format = format_of(path, options.format)
    if path is None and format == "pdf":
        raise InputError("a PDF needs a file; name one with -o")

    from zderive.running import workers
    from zderive.worksheets.findings import summary

    limit = options.file_time_limit or _LINES_WORTH * options.time_limit
    too_slow = LimitError(
        f"stopped at the limit of {limit:g} s for a report; raise it with --file-time-limit"
    )
    publication = workers.answer(partial(_published, path, format, options), text, limit, too_slow)
    if path is None:
        print(publication.content, end="")
    else:
        for name in publication.plots:
            _require_apart(os.path.join(os.path.dirname(path), name), options.worksheet)
        publication.save(path)
    if publication.findings.status:
        print(f"zderive: note: {summary(publication.findings)}", file=sys.stderr)
    return 0


def _read(name: str, encoding: str | None) -> str:
    if encoding is not None:
        files.require_encoding(encoding)
    try:
        text, note = files.read_input(encoding) if name == "-" else files.read_file(name, encoding)
    except ZDeriveError as refusal:
        raise InputError(f"{printable(name)}: {refusal}") from None
    if note:
        print(f"zderive: note: {note}", file=sys.stderr)
    return text


def _require_apart(path: str, worksheet: str) -> None:
    """Refuse to write over a worksheet: this one by any name or link, or any other."""
    from zderive.running.saving import require_writable
    from zderive.worksheets.batch import SUFFIXES

    target = require_writable(path)
    is_same = target.exists() and os.path.samestat(
        target.stat(), os.fstat(0) if worksheet == "-" else os.stat(worksheet)
    )
    if is_same or target.name.lower().endswith(SUFFIXES):
        raise InputError(f"the report would overwrite the worksheet {path}; give it a name like solution.pdf")


def _published(path: str | None, format: str, options: argparse.Namespace, text: str) -> "Publication":
    from zderive.rendering.answers import Style
    from zderive.reports.composing import Composer
    from zderive.reports.publishing import publish

    composer = Composer(options.detail, Style(options.form, options.digits, options.exact))
    with deadlines.allowing(options.time_limit):
        return publish(text, path, format, composer, options.title, options.keep_going)
