"""The entry point: pick the command, and turn every refusal into one message and an exit status."""

import ast
import io
import os
import signal
import sys
import textwrap
from collections.abc import Sequence
from difflib import get_close_matches
from importlib import import_module
from itertools import groupby
from pathlib import Path

import zderive
from zderive.calling import catalog
from zderive.cli import operations
from zderive.cli.arguments import Parser
from zderive.common.errors import InputError, ZDeriveError
from zderive.running import deadlines
from zderive.running.terminal import printable_lines

BAD_INPUT, INTERRUPTED, CLOSED_PIPE = 2, 130, 141

_COMMANDS = {path.stem: path for path in sorted((Path(__file__).parent / "commands").glob("[a-z]*.py"))}
_INTRODUCTION = """\
usage: zderive COMMAND ARGUMENTS... [OPTIONS]

Derive, verify and document the mathematics of digital control.

Examples:
  zderive c2d "K/(s(s+a))"
  zderive c2d "e^(-1.5s)/(s+1)" --T 1 --format latex
  zderive check homework.zd
  zderive c2d --help"""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status. Without `arguments`, it is the process's own."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")  # answers hold ≠ and ≈
    if arguments is None:  # leave as on Ctrl-C, so that workers are stopped and drafts removed
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        try:
            return _run(list(sys.argv[1:] if arguments is None else arguments), isolated=arguments is None)
        finally:
            sys.stdout.flush()  # a closed pipe shows here, also when argparse leaves after its help
    except ZDeriveError as refusal:
        print(printable_lines(f"zderive: {refusal}"), file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains as it exits
        return CLOSED_PIPE


def _run(arguments: list[str], isolated: bool) -> int:
    if not arguments or arguments[0] in ("-h", "--help", "help"):
        print(_overview())
        return 0 if arguments else BAD_INPUT
    if arguments[0] == "--version":
        print(f"zderive {zderive.__version__}")
        return 0
    name = arguments[0].replace("-", "_")
    parser = Parser(arguments[0])
    if name in _COMMANDS:
        command = import_module(f"zderive.cli.commands.{name}")
        parser.description = command.__doc__
        command.configure(parser)
        options = parser.options(arguments[1:])
        with deadlines.allowing(options.time_limit):
            return int(command.run(options))
    if name in catalog.operations():
        return operations.run(catalog.operations()[name], parser, arguments[1:], isolated)
    known = [command.replace("_", "-") for command in (*_COMMANDS, *catalog.operations())]
    guess = "".join(f" (did you mean {match}?)" for match in get_close_matches(arguments[0], known, 1))
    raise InputError(f"unknown command {arguments[0][:40]!r}{guess}; see `zderive --help`")


def _overview() -> str:
    commands = [
        ("Tools.", name, ast.get_docstring(ast.parse(path.read_text("utf-8"))) or "")
        for name, path in _COMMANDS.items()
    ]
    commands += [(e.topic, name, e.doc) for name, e in catalog.operations().items() if name not in _COMMANDS]
    width = max(len(name) for _, name, _ in commands) + 2
    sections = [_INTRODUCTION]
    for topic, group in groupby(commands, key=lambda command: command[0]):
        lines = (
            textwrap.fill(
                catalog.summary(doc),
                100,
                initial_indent=f"  {name.replace('_', '-'):{width}}",
                subsequent_indent=" " * (width + 2),
            )
            for _, name, doc in group
        )
        sections.append("\n".join([topic.rstrip(".") + ":", *lines]))
    return "\n\n".join(sections)
