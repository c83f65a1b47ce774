"""Every refusal is a `ZDeriveError` whose message names the cause."""


class ZDeriveError(Exception):
    """The base of every error that zderive raises on purpose."""


class InputError(ZDeriveError):
    """An argument is not of the kind that the call takes."""


class ParseError(InputError):
    """Text cannot be read; `column` counts from 1 in `text`."""

    def __init__(self, reason: str, text: str = "", column: int = 1) -> None:
        super().__init__(reason, text, column)
        self.reason, self.text, self.column = reason, text, column

    def __str__(self) -> str:
        if not self.text.strip():
            return self.reason
        start = max(0, self.column - 61)
        excerpt = "".join(c if c.isprintable() else " " for c in self.text[start : start + 100])
        return f"column {self.column}: {self.reason}\n  {excerpt}\n  {' ' * (self.column - 1 - start)}^"


class AmbiguityError(ParseError):
    """Text has two common meanings; `readings` holds both, ready to paste."""

    def __init__(self, reason: str, text: str = "", column: int = 1, readings: tuple[str, ...] = ()) -> None:
        super().__init__(reason, text, column)
        self.readings = readings

    def __str__(self) -> str:
        return super().__str__() + "\nWrite one of:" + "".join(f"\n  {r}" for r in self.readings)


class PeriodError(InputError):
    """The sample period is not positive, or two different periods are mixed."""


class NotApplicableError(ZDeriveError):
    """The mathematics has no answer: a theorem does not apply, or a design cannot be met."""


class UnsupportedError(ZDeriveError):
    """An answer may exist, but the input is outside what the call can derive."""


class LimitError(ZDeriveError):
    """The input or the time taken is past a stated limit."""


class SizeError(LimitError):
    """Exact algebra would grow too large. A call that meets this adds which parameters to make numeric."""

    def __init__(self, reason: str = "the formulas grow too large to work with or to read") -> None:
        super().__init__(reason)


class CheckError(ZDeriveError):
    """A result failed its independent check, or could not be checked, and was withheld."""
