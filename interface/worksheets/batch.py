"""A class at once: each worksheet is checked in a worker, and whatever befalls it stays in its report."""

import os
import re
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from zderive.common.errors import InputError, ZDeriveError
from zderive.running import deadlines, workers
from zderive.worksheets.files import Decoded, read_file
from zderive.worksheets.findings import Findings
from zderive.worksheets.records import UNDECIDED, UNREADABLE
from zderive.worksheets.reports import Report

SUFFIXES = (".zd", ".zd.txt")  # Notepad adds the second without showing it


@dataclass(frozen=True)
class Source:
    """A worksheet: the file of that name, unless its `content`, or why there is none, is already known."""

    name: str
    content: Decoded | ZDeriveError | None = None


@dataclass(frozen=True)
class Settings:
    """The checker, the code page of files that show none, and CPU seconds for a line and for a file."""

    check: Callable[[str], Findings]
    encoding: str | None
    line_seconds: float
    file_seconds: float


def in_folder(folder: str) -> tuple[list[Source], list[str]]:
    """The worksheets under a folder, in natural order, and the names of what was passed over."""
    sources: list[Source] = []
    others: list[str] = []

    def unreadable(fault: OSError) -> None:
        sources.append(Source(fault.filename, InputError(f"the folder cannot be read: {fault.strerror}")))

    root = os.path.realpath(folder)
    for parent, folders, files in os.walk(folder, onerror=unreadable):
        folders[:] = [name for name in folders if not name.startswith((".", "__MACOSX"))]
        others += filter(os.path.islink, (os.path.join(parent, name) for name in folders))
        for path in (os.path.join(parent, name) for name in files if not name.startswith(".")):
            if not path.lower().endswith(SUFFIXES):
                others.append(path)
            elif Path(os.path.realpath(path)).is_relative_to(root):
                sources.append(Source(path))
            else:  # a link in a submitted archive must not put the marker's own files in a report
                sources.append(Source(path, InputError("this is a link to a file outside the folder")))
    if not sources:
        sources.append(Source(folder, InputError("the folder holds no .zd files")))
    return sorted(sources, key=lambda source: _natural(source.name)), sorted(others, key=_natural)


def _natural(name: str) -> tuple[list[str], str]:
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name.casefold()).split(os.sep), name


def reports(
    sources: Sequence[Source], settings: Settings, jobs: int, on_finished: Callable[[], object] = lambda: None
) -> Generator[Report, None, None]:
    """A report for each source, in order, each as soon as those before it are ready."""
    job = partial(_report, settings)
    ready: dict[int, Report] = {}
    due = 0
    with closing(workers.outcomes(job, sources, settings.file_seconds, jobs)) as outcomes:
        for index, outcome in outcomes:
            on_finished()
            name = sources[index].name
            ready[index] = outcome if isinstance(outcome, Report) else _failed(name, outcome, settings)
            while due in ready:
                yield ready.pop(due)
                due += 1


def _report(settings: Settings, source: Source) -> Report:
    content = source.content or read_file(source.name, settings.encoding)
    if isinstance(content, ZDeriveError):
        raise content
    with deadlines.allowing(settings.line_seconds):
        findings = settings.check(content.text)
    if not findings and not findings.errors:  # an empty sheet must not pass for a right one
        raise InputError("there is nothing to check: no line starts with `check`")
    return Report(source.name, findings, findings.status, note=content.note)


def _failed(name: str, failure: workers.Failure, settings: Settings) -> Report:
    if isinstance(failure, workers.OutOfTime):
        cause = (
            f"stopped at the limit of {settings.file_seconds:g} s for a file; raise it with --file-time-limit"
        )
        return Report(name, Findings(), UNDECIDED, cause)
    if isinstance(failure, workers.Crash):
        return Report(name, Findings(), UNDECIDED, failure.cause)
    return Report(name, Findings(), UNREADABLE, str(failure))
