"""Exact values to a number of significant digits, for printing.

Every digit comes from a rigorous enclosure, so cancellation at a tiny period cannot spoil it.
Results are unevaluated and keep short decimals such as 0.5 exact: print them with `decimals=True`.
"""

from zderive.rendering.rounding.polynomials import ANSWER_TOLERANCE, WORKING_TOLERANCE
from zderive.rendering.rounding.ratios import rounded_ratio
from zderive.rendering.rounding.values import rounded

__all__ = ["ANSWER_TOLERANCE", "WORKING_TOLERANCE", "rounded", "rounded_ratio"]
