"""What the parsers of all commands share."""

import argparse
import math
import re
from collections.abc import Sequence
from typing import Any

from zderive.common.errors import InputError
from zderive.running.deadlines import DEFAULT_SECONDS

_MINUS = "\0"  # hides a leading minus from argparse, which would take -5/(s+1) for an option


class Parser(argparse.ArgumentParser):
    """A parser whose complaints are refusals like any other, and whose values may start with a minus."""

    def __init__(self, command: str) -> None:
        super().__init__(
            f"zderive {command}", formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False
        )
        self.add_argument(
            "--time-limit",
            metavar="SECONDS",
            type=seconds,
            default=DEFAULT_SECONDS,
            help="CPU time for one calculation, or none. Default: %(default)g.",
        )

    def add_file_options(self, whole: str, lines_worth: int) -> None:
        """For a command that reads worksheets. By default a `whole` gets the time of so many lines."""
        self.add_argument(
            "--file-time-limit",
            metavar="SECONDS",
            type=seconds,
            help=f"CPU time for {whole}, or none. Default: {lines_worth} times the time limit.",
        )
        self.add_argument(
            "--encoding", metavar="NAME", help="The code page of files that are not Unicode, such as cp1253."
        )

    def error(self, message: str) -> None:  # type: ignore[override]
        raise InputError(f"{message.replace(_MINUS, '')}; see `{self.prog} --help`")

    def options(self, arguments: Sequence[str]) -> argparse.Namespace:
        """Parse options and other arguments, in any order."""
        hidden = [_MINUS + a if self._is_negative_value(a) else a for a in arguments if a != "--"]
        options = self.parse_intermixed_args(hidden)
        return argparse.Namespace(**{name: _shown(value) for name, value in vars(options).items()})

    def _is_negative_value(self, argument: str) -> bool:
        if not argument.startswith("-") or argument in self._option_string_actions:
            return False
        is_short_option = argument[:2] in self._option_string_actions and argument[2:].isdigit()
        return not is_short_option and not re.match(r"--[A-Za-z]|-\d+$|-\d*\.\d+$", argument)


def _shown(value: Any) -> Any:
    if isinstance(value, list):
        return [_shown(part) for part in value]
    return value.removeprefix(_MINUS) if isinstance(value, str) else value


def seconds(text: str) -> float:
    """A time limit as typed."""
    try:
        value = math.inf if text.lower() == "none" else float(text)
    except ValueError:
        value = math.nan
    if not value > 0:
        raise argparse.ArgumentTypeError("give a positive number of seconds, or none")
    return value
