"""Putting other people's text on a terminal."""

import os
import unicodedata
from typing import TextIO

_COLOURS = {"bold": "1", "red": "1;31", "green": "32", "yellow": "1;33", "cyan": "36"}


def printable(text: str) -> str:
    """The text on one line, character for character, with nothing that a terminal would obey."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)


def printable_lines(text: str) -> str:
    """Like `printable`, but keeping line breaks."""
    return "\n".join(map(printable, text.split("\n")))


def shortened(text: str, most: int = 400) -> str:
    """The text, with its end cut off if it is too long to read."""
    return text if len(text) <= most else text[: most - 3] + "..."


def width(text: str) -> int:
    """The number of columns that printable text takes."""
    return sum(
        0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text
    )


def takes_colour(stream: TextIO) -> bool:
    """Whether a stream is a terminal that shows colours, and its user has not declined them."""
    if os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb" or not stream.isatty():
        return False
    # The old Windows console prints escape codes as they are.
    return os.name != "nt" or any(name in os.environ for name in ("WT_SESSION", "TERM", "TERM_PROGRAM"))


def painted(text: str, colour: str) -> str:
    """The text in one of the colours."""
    return f"\x1b[{_COLOURS[colour]}m{text}\x1b[0m"
