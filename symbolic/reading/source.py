"""The text being read, and the errors that point into it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from zderive.common.errors import AmbiguityError, InputError, LimitError, ParseError
from zderive.common.limits import MAX_LENGTH, MAX_NESTING
from zderive.symbolic.reading.tree import Span


@dataclass(frozen=True)
class Source:
    """Text, with the names that the caller has defined for it."""

    text: str
    names: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.text, str):
            raise InputError(f"expected text, not {type(self.text).__name__}")
        if len(self.text) > MAX_LENGTH:
            raise LimitError(f"the text has {len(self.text):,} characters; the limit is {MAX_LENGTH:,}")

    def is_callable(self, name: str) -> bool:
        value = self.names.get(name)
        return isinstance(value, sp.Lambda) or (callable(value) and not isinstance(value, sp.Basic))

    def error(self, reason: str, position: int) -> ParseError:
        return ParseError(reason, self.text, position + 1)

    def ambiguity(self, subject: str, position: int, *readings: str) -> AmbiguityError:
        whole = tuple(reading.strip() for reading in readings)
        return AmbiguityError(f"{subject} is ambiguous", self.text, position + 1, whole)

    def typed(self, span: Span) -> str:
        return self.text[span[0] : span[1]]

    def replaced(self, span: Span, new: str) -> str:
        return self.text[: span[0]] + new + self.text[span[1] :]

    def bracketed(self, span: Span) -> str:
        return self.replaced(span, f"({self.typed(span)})")


def too_deep() -> LimitError:
    return LimitError(f"brackets, powers and calls are nested too deeply; the limit is at most {MAX_NESTING}")
