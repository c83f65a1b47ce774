"""The one table of public calls, which serves Python, the command line and worksheets.

A module in `zderive.calls` lists its public names in `__all__`, and marks with `@operation` those
that are also commands and worksheet functions. The table is read from the source text, so that
one call imports one topic, and help imports no SymPy at all.
"""

import ast
import re
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

_CALLS = Path(__file__).parents[1] / "calls"
_SUBJECTS = ("equivalents", "transforms", "analysis", "design", "tools")  # in the order of a course


@dataclass(frozen=True)
class Parameter:
    """One argument of a call. `annotation` and `default` are source text; a required one has no default."""

    name: str
    annotation: str
    default: str | None
    positional: bool
    help: str


@dataclass(frozen=True)
class Entry:
    """A public name and where it is defined."""

    name: str
    path: Path
    is_operation: bool

    def load(self) -> Any:
        """The function or class itself."""
        module = ".".join(self.path.relative_to(_CALLS).with_suffix("").parts)
        return getattr(import_module(f"zderive.calls.{module}"), self.name)

    @property
    def topic(self) -> str:
        """The first line of its module's docstring."""
        return summary(ast.get_docstring(_syntax(self.path)) or "")

    @property
    def doc(self) -> str:
        """An operation's docstring."""
        return ast.get_docstring(self._definition) or ""

    @property
    def parameters(self) -> list[Parameter]:
        """An operation's arguments, in order."""
        signature, helps = self._definition.args, _argument_help(self.doc)
        required = [None] * (len(signature.args) - len(signature.defaults))
        pairs = zip(
            signature.args + signature.kwonlyargs,
            [*required, *signature.defaults, *signature.kw_defaults],
            strict=True,
        )
        return [
            Parameter(
                argument.arg,
                ast.unparse(argument.annotation) if argument.annotation else "",
                ast.unparse(default) if default else None,
                argument in signature.args,
                helps.get(argument.arg, ""),
            )
            for argument, default in pairs
        ]

    @property
    def _definition(self) -> ast.FunctionDef:
        return next(
            n for n in _syntax(self.path).body if isinstance(n, ast.FunctionDef) and n.name == self.name
        )


@cache
def entries() -> dict[str, Entry]:
    """Every public name of the calls, topic by topic."""
    table = {}
    for path in (path for subject in _SUBJECTS for path in sorted((_CALLS / subject).glob("*.py"))):
        source = path.read_text("utf-8")
        marked = re.findall(r"^@operation\ndef (\w+)", source, re.MULTILINE)
        listed = re.search(r"^__all__ = \[(.*?)\]", source, re.MULTILINE | re.DOTALL)
        public = re.findall(r'"(\w+)"', listed[1]) if listed else []
        for name in dict.fromkeys([*marked, *public]):
            table[name] = Entry(name, path, name in marked)
    return table


def operations() -> dict[str, Entry]:
    """The calls that are also commands and worksheet functions."""
    return {name: entry for name, entry in entries().items() if entry.is_operation}


def summary(doc: str) -> str:
    """The first paragraph of a docstring, on one line."""
    return " ".join(doc.split("\n\n")[0].split())


@cache
def _syntax(path: Path) -> ast.Module:
    return ast.parse(path.read_text("utf-8"))


def _argument_help(doc: str) -> dict[str, str]:
    section = re.search(r"^Args:\n((?: +.*\n?)+)", doc, re.MULTILINE)
    items = re.findall(r"^ {4}(\w+): (.*(?:\n {5,}.*)*)", section[1] if section else "", re.MULTILINE)
    return {name: " ".join(text.split()) for name, text in items}
