"""Keep entries that hold named roots from being multiplied out.

The identities among such roots are unknown to a `Field`, so expanding products of the entries gains
nothing and soon gives millions of terms. A constant entry is therefore `sealed` for good.
"""

from typing import Any

import sympy as sp

from zderive.common.constants import Constant
from zderive.common.notation import Fields
from zderive.common.symbols import Root


def sealed(value: Any) -> Any:
    """An answer of any shape, with each real constant that holds a named root made one `Constant`."""
    if isinstance(value, Fields):
        return type(value)(**{name: sealed(part) for name, part in value.items()})
    if isinstance(value, tuple):
        return tuple(map(sealed, value))
    if isinstance(value, sp.MatrixBase):
        return value.applyfunc(sealed)
    if not isinstance(value, sp.Expr) or isinstance(value, Constant) or not value.has(Root, Constant):
        return value
    if isinstance(value, Root):  # it may be complex
        return Root(*sealed(value.args))
    if not value.free_symbols:
        return Constant.of(value)
    if value.is_Add or value.is_Mul:
        varying, fixed = sp.sift(value.args, lambda part: bool(part.free_symbols), binary=True)
        return value.func(sealed(value.func(*fixed)), *map(sealed, varying))
    return sealed(value.base) ** value.exp if value.is_Pow and value.exp.is_Integer else value
