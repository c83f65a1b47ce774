"""Keep whatever goes wrong in one line of a worksheet to that line."""

from collections.abc import Callable
from typing import TypeVar

from zderive.common.errors import AmbiguityError, LimitError, ParseError, UnsupportedError, ZDeriveError
from zderive.running.deadlines import limited
from zderive.symbolic.reading.tree import Span
from zderive.worksheets.entries import Failure
from zderive.worksheets.records import LineError
from zderive.worksheets.statements import Statement

Answer = TypeVar("Answer")


def guarded(work: Callable[[], Answer]) -> Answer:
    """The answer within the time limit, or a `ZDeriveError`."""
    try:
        return limited(work)()
    except ZDeriveError:
        raise
    except RecursionError:
        raise LimitError("the expression is nested too deeply") from None
    except Exception as error:  # SymPy refuses odd values with errors of every kind
        raise UnsupportedError(f"this cannot be worked out ({type(error).__name__})") from error


def reason_of(error: ZDeriveError) -> str:
    """The cause, without the excerpt of the text."""
    return error.reason if isinstance(error, ParseError) else str(error)


def failure(statement: Statement, span: Span, error: ZDeriveError) -> Failure:
    """The entry for an error in one part of a statement."""
    offset = statement.trimmed(span)[0]
    if isinstance(error, ParseError):
        part = error.text.lstrip()
        # A call may have read its own argument, and then the column counts from the start of that.
        found = statement.text.find(part, span[0])
        offset = found + error.column - 1 - (len(error.text) - len(part)) if found >= 0 and part else offset
    line, column = statement.place(offset)
    source = statement.text.split("\n")[line - statement.line]
    readings = error.readings if isinstance(error, AmbiguityError) else ()
    return Failure(line, source, LineError(line, column, reason_of(error), source, readings))
