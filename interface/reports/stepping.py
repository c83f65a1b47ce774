"""Run a worksheet one statement at a time."""

from zderive.common.errors import ZDeriveError
from zderive.worksheets.entries import Entry, Skipped
from zderive.worksheets.failures import failure
from zderive.worksheets.running import KEYWORDS, Sheet, _calculate, _define, _source
from zderive.worksheets.scope import UnavailableError
from zderive.worksheets.statements import HEAD, Statement


def entries_of(statement: Statement, sheet: Sheet) -> list[Entry]:
    """Run one statement, which may change the sheet."""
    plain = _define if HEAD.match(statement.text, statement.start) else _calculate
    try:
        return KEYWORDS.get(statement.keyword, plain)(sheet, statement)
    except UnavailableError as error:
        return [Skipped(statement.line, _source(statement), str(error))]
    except ZDeriveError as error:
        return [failure(statement, statement.body, error)]
