"""Reading mathematics."""

import sympy as sp

from zderive.calling.operation import operation
from zderive.common.errors import InputError
from zderive.symbolic.reading import read_expression

__all__ = ["parse"]


@operation
def parse(text: str) -> sp.Expr:
    """Show how an expression is understood.

    Plain, MATLAB, LaTeX, Mathematica and Unicode spellings are read by one grammar, and the text
    is never run. Decimals are exact, and symbols carry no SymPy assumptions.

    Args:
        text: One expression, with or without a leading `G(z) =`.

    Example:
        >>> parse("G(z) = 0.5Tz/(z-1)^2")
        T*z/(2*(z - 1)**2)

        On the command line::

            zderive parse "6(1 - e^-sT)/(s^2 (s + 4))"
    """
    if not isinstance(text, str):
        raise InputError(f"parse takes text, not {type(text).__name__}")
    return read_expression(text)
