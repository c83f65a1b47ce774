"""Constants whose exact form would tell a reader nothing, as decimals taken from enclosures."""

import sympy as sp
from flint import acb, ctx

from zderive.common.balls import Evaluator
from zderive.common.errors import LimitError
from zderive.common.symbols import Root
from zderive.symbolic.forms import size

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


def cleaned(ball: acb) -> acb:
    """The ball with a part that cannot be told from zero made zero."""
    if not ball.is_finite():
        raise LimitError("the roots are too close together to be told apart")
    return acb(*(0 if part.contains(0) else part for part in (ball.real, ball.imag)))


def decimal(ball: acb) -> sp.Expr:
    """The centre of a ball."""
    real, imag = (
        sp.S.Zero if part.contains(0) else sp.Float(part.mid()._mpf_, DIGITS)
        for part in (ball.real, ball.imag)
    )
    return real + sp.I * imag
