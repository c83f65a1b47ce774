"""Turn whatever a caller passes as mathematics into exact SymPy objects in our own symbols."""

from collections.abc import Mapping
from decimal import Decimal
from numbers import Complex, Integral, Rational, Real
from typing import Any

import sympy as sp

from zderive.common.errors import InputError
from zderive.common.symbols import step
from zderive.symbolic.reading.arithmetic import uncancelled_product, within_limits


def exact(value: Any) -> Any:
    """A number or SymPy object, with decimals exact and symbols plain."""
    if isinstance(value, sp.MatrixBase):
        return sp.ImmutableMatrix(value).applyfunc(exact)
    if isinstance(value, sp.Basic):
        return _exact_tree(value)
    if getattr(value, "ndim", None) == 0 and not isinstance(value, Complex) and hasattr(value, "flat"):
        value = value.flat[0]  # an array with no axes
    if isinstance(value, bool) or not isinstance(value, Complex | Decimal):
        raise InputError(
            f"expected text, a number, a SymPy expression or a derivation, not {type(value).__name__}"
        )
    if isinstance(value, Integral):
        return sp.Integer(int(value))
    if isinstance(value, Rational):
        return sp.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, Real | Decimal):
        return _decimal(str(value))
    return exact(value.real) + sp.I * exact(value.imag)


def _decimal(digits: str) -> sp.Rational:
    number = Decimal(digits)
    if not number.is_finite():
        raise InputError(f"expected a finite number, not {digits}")
    return within_limits(sp.Rational(*number.as_integer_ratio()))


def _exact_tree(tree: sp.Basic) -> sp.Basic:
    if tree.has(sp.nan, sp.zoo):
        raise InputError("the expression has no defined value")
    dummies = tree.atoms(sp.Dummy)
    if len({dummy.name for dummy in dummies}) < len(dummies):
        raise InputError("two different dummy symbols share a name; symbols are told apart by name")
    changes: dict[sp.Basic, sp.Basic] = {x: _decimal(str(x)) for x in tree.atoms(sp.Float)}
    changes |= {x: sp.Symbol(x.name) for x in tree.atoms(sp.Symbol) if x != sp.Symbol(x.name)}
    tree = bind(tree, changes)
    halves = [h for h in tree.atoms(sp.Heaviside) if h.args[1] != 1]  # SymPy's step is 1/2 at 0
    return bind(tree, {h: step(h.args[0]) for h in halves})


def is_decimal(value: Any) -> bool:
    """Whether a value that is not text was given in decimals."""
    if isinstance(value, sp.Basic | sp.MatrixBase):
        return bool(value.has(sp.Float))
    return isinstance(value, Complex | Decimal) and not isinstance(value, Rational)


def bind(value: Any, meanings: Mapping[sp.Basic, sp.Basic]) -> Any:
    """Substitute in an input, keeping its typed factors: a pole that the values cancel stays visible."""
    if isinstance(value, tuple):
        return tuple(bind(part, meanings) for part in value)
    if isinstance(value, Mapping):
        return {key: bind(part, meanings) for key, part in value.items()}
    if isinstance(value, sp.MatrixBase):
        return value.applyfunc(lambda part: bind(part, meanings))
    if not meanings or not isinstance(value, sp.Basic) or not value.has(*meanings):
        return value
    if value in meanings:
        return meanings[value]
    parts = [bind(part, meanings) for part in value.args]
    if isinstance(value, sp.Eq):
        return sp.Eq(*parts, evaluate=False)
    bound = uncancelled_product(*parts) if value.is_Mul else value.func(*parts)
    if bound is sp.nan or bound is sp.zoo:
        raise InputError("the input is undefined at these values: it divides by zero")
    return bound
