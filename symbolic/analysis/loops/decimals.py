"""Constants whose exact form would tell a reader nothing, as decimals taken from enclosures."""

import sympy as sp
from flint import acb, ctx

from zderive.common.balls import Evaluator, cleaned
from zderive.common.decimals import decimal
from zderive.common.expressions import size
from zderive.common.symbols import Root

BITS = 2048  # roots crowd together at a tiny period, and their differences must keep 30 digits
DIGITS = 40  # more than a check compares
_MAX_READABLE_SIZE = 40  # nodes


class Constants:
    """Encloses constants, sharing the roots of each polynomial."""

    def __init__(self) -> None:
        self._evaluate = Evaluator()

    def ball(self, constant: sp.Expr) -> acb:
        """An enclosure, with a part that cannot be told from zero made zero."""
        with ctx.workprec(BITS):
            return cleaned(self._evaluate(constant))

    def at(self, expression: sp.Expr, variable: sp.Symbol, point: acb) -> acb:
        """The same for a function at a point."""
        with ctx.workprec(BITS):
            return cleaned(self._evaluate.at(variable.name, point)(expression))

    def readable(self, constant: sp.Expr) -> sp.Expr:
        """The constant itself if it is short or has parameters, else its decimal."""
        is_short = not constant.has(Root) and size(constant) <= _MAX_READABLE_SIZE
        if is_short or constant.free_symbols:
            return constant
        return decimal(self.ball(constant))
