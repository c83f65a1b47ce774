"""Read typed mathematics with our own grammar; nothing is ever run.

Text passes through `spelling`, `scanner`, `lists`, `signals`, the grammar and `runs` to become a `tree`,
which `builder` turns into SymPy.
"""

from zderive.symbolic.reading.arithmetic import uncancelled_product
from zderive.symbolic.reading.builder import Builder
from zderive.symbolic.reading.entries import has_decimals, read, read_equations, read_expression
from zderive.symbolic.reading.parser import parse_tree

__all__ = [
    "Builder",
    "has_decimals",
    "parse_tree",
    "read",
    "read_equations",
    "read_expression",
    "uncancelled_product",
]
