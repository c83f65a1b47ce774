"""The value of an expression, to any number of digits."""

import math
from typing import Any

import mpmath

from zderive.common.balls import Tree, Values, enclose, is_negligible, symbol_names
from zderive.common.errors import InputError, LimitError, NotApplicableError


def evaluate(tree: Tree, values: Values | None = None, digits: int = 15) -> Any:
    """An mpmath number with `digits` correct digits: an `mpf` if it is real, or else an `mpc`.

    A value that thousands of bits cannot tell from zero is returned as zero.
    """
    if digits < 1:
        raise InputError("the number of digits must be at least 1")
    bits = math.ceil(digits * math.log2(10)) + 8
    ball = enclose(tree, values, bits)
    if not ball.is_finite():
        given = ", ".join(f"{name} = {(values or {})[name]}" for name in sorted(symbol_names(tree)))
        raise NotApplicableError("the expression is undefined" + (f" at {given}" if given else ""))
    if ball.rel_accuracy_bits() < bits and not is_negligible(ball):
        raise LimitError(
            f"the value cannot be found to {digits} digits: it is at a jump, or too much cancels"
        )
    with mpmath.workprec(bits):
        real, imaginary = (mpmath.mpf(0 if x.contains(0) else x.mid()) for x in (ball.real, ball.imag))
        return mpmath.mpc(real, imaginary) if imaginary else real
