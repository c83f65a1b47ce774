"""Running the command line inside the test process."""

import io
import shlex
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

from zderive.cli.main import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def run(line):
    """Run `zderive ...` as a shell would split it."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        try:
            status = main(shlex.split(line)[1:])
        except SystemExit as stop:
            status = stop.code
    return Outcome(status, out.getvalue(), err.getvalue())
