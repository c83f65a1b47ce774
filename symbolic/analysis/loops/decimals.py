"""Constants whose exact form would tell a reader nothing, as decimals taken from enclosures."""

from typing import Any

import sympy as sp
from flint import acb, arb, ctx
from mpmath.libmp import dps_to_prec, from_str, to_str

from zderive.common.balls import Evaluator
from zderive.common.errors import LimitError
from zderive.common.symbols import Root, to_float
from zderive.symbolic.forms import size

BITS = 2048  # roots crowd together at a tiny period, and their differences must keep 30 digits
DIGITS = 40  # more than a check compares
_MAX_READABLE_SIZE = 40  # nodes


class EnclosedReal(sp.Function):  # type: ignore[misc]
    """An exact real number that has no formula to show, and finds its own digits."""

    def enclosure(self, evaluate: Evaluator) -> acb:
        """A ball round the value, at the working precision."""
        raise NotImplementedError

    def _eval_evalf(self, prec: int) -> Any:
        return to_float(self, prec)

    def _eval_is_extended_real(self) -> bool:
        return True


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


def decimal(ball: acb | arb, digits: int = DIGITS) -> sp.Expr:
    """The centre of a ball, with a part that cannot be told from zero made zero."""
    if isinstance(ball, acb):
        return decimal(ball.real, digits) + sp.I * decimal(ball.imag, digits)
    if ball.contains(0):
        return sp.S.Zero
    # Rounded to so many bits first, 0.8660254 would print as 0.86602.
    precision = dps_to_prec(digits)
    return sp.Float(from_str(to_str(ball.mid()._mpf_, digits), precision, "n"), precision=precision)
