"""What a report can be asked for. The command line reads this without importing SymPy."""

import os
from pathlib import Path

from zderive.common.errors import InputError

DETAILS = ("questions", "answers", "outline", "full")
FORMATS = ("markdown", "latex", "html", "notebook", "pdf")

_EXTENSIONS = {".md": "markdown", ".tex": "latex", ".html": "html", ".ipynb": "notebook", ".pdf": "pdf"}


def chosen(value: str, choices: tuple[str, ...], noun: str) -> str:
    """The value, if it is one of the choices."""
    if value not in choices:
        raise InputError(f"unknown {noun} {str(value)[:40]!r}; the choices are {', '.join(choices)}")
    return value


def format_of(path: str | os.PathLike[str] | None, asked: str | None) -> str:
    """The format asked for, else the one that the file's extension names, else Markdown."""
    if not isinstance(path, str | os.PathLike | None):
        raise InputError(f"the name of a file is text, not {type(path).__name__}")
    if asked is not None:
        return chosen(asked, FORMATS, "format")
    if path is None:
        return "markdown"
    if (extension := Path(path).suffix.lower()) not in _EXTENSIONS:
        raise InputError(f"cannot tell the format of {path}; end its name in {', '.join(_EXTENSIONS)}")
    return _EXTENSIONS[extension]
