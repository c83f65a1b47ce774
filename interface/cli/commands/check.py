"""Check hand calculations: find the first wrong line, and name the mistake.

Give worksheets, folders of .zd files, - for standard input, or one claim in quotes.

examples:
  zderive check homework.zd
  zderive check "c2d(1/(s+1), 0.1) = 0.0952/(z - 0.905)"
  zderive check homework.zd --hints
  zderive check submissions --jobs 4 --csv marks.csv

exit status: 0 all accepted, 1 a mistake, 2 input that cannot be read, 3 undecided
"""

import argparse
import glob
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

from zderive.cli.arguments import Parser
from zderive.common.errors import InputError, ZDeriveError
from zderive.running.terminal import printable, takes_colour
from zderive.worksheets import files, reports

if TYPE_CHECKING:
    from zderive.worksheets.batch import Source
    from zderive.worksheets.reports import Report

_LINES_WORTH = 6  # a file's time, in multiples of a line's
_MOST_DEFAULT_JOBS = 8


def configure(parser: Parser) -> None:
    """Add the command's arguments."""
    parser.usage = "%(prog)s WORKSHEET... [options]"
    add = parser.add_argument
    add("worksheets", nargs="*", help=argparse.SUPPRESS)
    parser.add_file_options("a whole file", _LINES_WORTH)
    add("--hints", action="store_true", help="Locate mistakes without giving the right answers.")
    add("--format", choices=("text", "json"), default="text")
    add("--all", action="store_true", help="List accepted claims too when there are several files.")
    add("--csv", metavar="FILE", help="Also write a summary with one row for each file.")
    add("-j", "--jobs", metavar="N", type=int, help="Files to check at once. Default: one a core, up to 8.")


def run(options: argparse.Namespace) -> int:
    """Check every worksheet, print what was found, and return the gravest status."""
    from zderive.running.saving import save

    _validate(options)
    passed_over: list[str] = []
    sources = [x for name in dict.fromkeys(options.worksheets) for x in _sources(name, options, passed_over)]
    found = _checked(sources, options)
    if options.csv:
        save(options.csv, reports.as_csv(found, passed_over))
    if options.format == "json":
        print(reports.as_json(found, passed_over))
    elif len(found) > 1:
        print(f"\n{reports.class_summary(found)}")
    return reports.overall_status(found)


def _validate(options: argparse.Namespace) -> None:
    from zderive.running.saving import require_writable
    from zderive.worksheets.batch import SUFFIXES

    if not options.worksheets:
        raise InputError("name a worksheet, a folder or a claim; see `zderive check --help`")
    if options.jobs is not None and options.jobs < 1:
        raise InputError("--jobs must be at least 1")
    if options.encoding is not None:
        files.require_encoding(options.encoding)
    if options.csv is not None:
        target = str(require_writable(options.csv))
        if target.lower().endswith(SUFFIXES) or target in map(os.path.realpath, options.worksheets):
            raise InputError(
                f"--csv would overwrite the worksheet {options.csv}; give it a name like marks.csv"
            )
        if options.csv == "-":
            raise InputError("--csv takes the name of a file; for a pipe, use --format json")


def _sources(argument: str, options: argparse.Namespace, passed_over: list[str]) -> list["Source"]:
    """The worksheets that an argument names. A folder's other files are added to `passed_over`."""
    from zderive.worksheets.batch import SUFFIXES, Source, in_folder

    if argument == "-":
        try:
            return [Source("<stdin>", files.read_input(options.encoding))]
        except ZDeriveError as refusal:
            return [Source("<stdin>", refusal)]
    if os.path.isdir(argument):
        sources, others = in_folder(argument)
        summary = options.csv and os.path.realpath(options.csv)  # an earlier run may have left it there
        others = [name for name in others if os.path.realpath(name) != summary]
        passed_over += [name for name in others if name not in options.worksheets]
        if others:
            names = ", ".join(others[:5]) + (f" and {len(others) - 5} more" if len(others) > 5 else "")
            print(f"zderive: passed over what is not a .zd file: {printable(names)}", file=sys.stderr)
        return sources
    if "=" in argument and not os.path.lexists(argument) and not argument.lower().endswith(SUFFIXES):
        is_worksheet = "\n" in argument or argument.split()[0] == "check"
        return [Source("<claim>", files.Decoded(argument if is_worksheet else f"check {argument}"))]
    matches = sorted(glob.glob(argument)) if os.name == "nt" else []  # its shells leave *.zd to the program
    return [Source(name) for name in matches or [argument]]


def _checked(sources: list["Source"], options: argparse.Namespace) -> list["Report"]:
    """The reports, which in the text format are printed as they come."""
    from zderive.calls.tools.checking import check
    from zderive.running.workers import usable_cores
    from zderive.worksheets import batch

    file_seconds = options.file_time_limit or _LINES_WORTH * options.time_limit
    settings = batch.Settings(check, options.encoding, options.time_limit, file_seconds)
    jobs = options.jobs or min(usable_cores(), _MOST_DEFAULT_JOBS)
    colour, accepted = takes_colour(sys.stdout), options.all or len(sources) == 1
    found = []
    with (
        _progress(len(sources)) as (advance, show),
        closing(batch.reports(sources, settings, jobs, advance)) as arriving,
    ):
        for report in arriving:
            found.append(report.without_answers() if options.hints else report)
            if options.format == "text":
                show(reports.report_text(found[-1], colour=colour, accepted=accepted))
    return found


@contextmanager
def _progress(total: int) -> Iterator[tuple[Callable[[], object], Callable[[str], None]]]:
    """A way to count a file as done, and a way to print that keeps clear of the bar."""
    if total < 2 or not sys.stderr.isatty():
        yield (lambda: None), (lambda text: print(text, flush=True))
        return
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # no thread of its own, since workers are forked
    with tqdm(total=total, unit="file", leave=False, miniters=1, dynamic_ncols=True) as bar:
        yield bar.update, bar.write
