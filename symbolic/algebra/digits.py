"""How many digits a line of working needs, if a reader with a calculator is to get the next one."""

import math
from collections.abc import Iterable

import sympy as sp

from zderive.symbolic.algebra.signs import sample_ball

SHOWN_DIGITS = 4
_MAX_DIGITS = 16  # no calculator takes more


def digits_for(results: Iterable[sp.Expr], terms: Iterable[sp.Expr]) -> int:
    """For `Step.digits`: the usual digits, and those that are lost where the terms add up to the results."""
    largest = max(_decades(terms), default=0)
    lost = largest - min(_decades(results), default=largest)
    return min(_MAX_DIGITS, SHOWN_DIGITS + max(0, round(lost)))


def _decades(values: Iterable[sp.Expr]) -> list[float]:
    balls = (abs(sample_ball(value)) for value in values if not value.has(sp.oo, -sp.oo))
    return [float(ball.log()) / math.log(10) for ball in balls if ball > 0]
