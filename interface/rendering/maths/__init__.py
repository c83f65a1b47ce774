"""Prints mathematics as a textbook would, in plain text and in LaTeX.

One layout settles order, signs and brackets for both. It does no algebra, so a value is printed
in the form in which it is given. With `decimals`, fractions with short exact decimals print as those.
"""

from typing import Any

import sympy as sp

from zderive.rendering.maths import latex, text
from zderive.rendering.maths.latex import escape_latex
from zderive.rendering.maths.latex_breaking import LatexBreaker
from zderive.rendering.maths.layout import Shown, layout
from zderive.rendering.maths.lines import TextBreaker

__all__ = ["Shown", "as_inequalities", "escape_latex", "latex_lines", "text_lines", "to_latex", "to_text"]


def to_text(value: Any, decimals: bool = False) -> str:
    """The value as text, which for an expression reads back as the same value.

    >>> from zderive.common.symbols import T, z
    >>> to_text(T * z / (z - 1) ** 2)
    'Tz/(z - 1)^2'
    """
    return text.spell(layout(value, decimals))


def to_latex(value: Any, decimals: bool = False) -> str:
    r"""The value as LaTeX for maths mode.

    >>> from zderive.common.symbols import T, z
    >>> print(to_latex(T * z / (z - 1) ** 2))
    \frac{T z}{(z - 1)^{2}}
    """
    return latex.spell(layout(value, decimals))


def text_lines(value: Any, width: int, decimals: bool = False) -> list[str]:
    """`to_text` in lines of at most `width` characters, each after the first starting with its operator."""
    return TextBreaker(width).lines(layout(value, decimals))


def latex_lines(value: Any, width: float, decimals: bool = False) -> list[str]:
    """`to_latex` in balanced lines at most `width` printed digits wide, for the rows of an align*.

    A long fraction stays one line, with its numerator and denominator stacked inside it.
    """
    return LatexBreaker(width).lines(layout(value, decimals))


def as_inequalities(values: sp.Set, symbol: sp.Symbol) -> sp.Basic:
    """The statement that the symbol lies in the set, which prints as inequalities.

    >>> to_text(as_inequalities(sp.Interval.open(0, 2), sp.Symbol("K")))
    '0 < K < 2'
    """
    return sp.Contains(symbol, values, evaluate=False)
