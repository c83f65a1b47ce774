"""The values of an expression over NumPy arrays, without loss to cancellation.

Each entry is found in doubles with a running error bound. Entries whose bound is too large are
found again with two to six doubles each, and the few that remain in ball arithmetic.
"""

import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
from flint import ctx
from numpy.typing import ArrayLike, NDArray

from zderive.common.balls import Evaluator, Tree, enclose, is_negligible, symbol_names
from zderive.common.errors import InputError
from zderive.numeric.expansions import Array, Expansion

TOLERANCE = 1e-12
_MAX_PARTS = 6
_BLOCK = 8192  # entries that are worked together stay in the processor's cache
_PROBE = 64


def evaluate_arrays(tree: Tree, values: Mapping[str, ArrayLike]) -> NDArray[Any]:
    """The expression at broadcast `values`, to a relative error of `TOLERANCE`; NaN where it is undefined.

    A lone value may also be a `Fraction` or a constant expression, and is then used exactly.
    The result is real unless some entry is complex.
    """
    if missing := sorted(symbol_names(tree) - values.keys()):
        raise InputError(f"{missing[0]} needs a value")
    arrays = {name: _numbers(name, value) for name, value in values.items() if not _is_exact(value)}
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"the shapes of the values do not fit together: {shapes}") from None
    constants = {**values, **{name: array.item() for name, array in arrays.items() if array.size == 1}}
    columns = {name: np.broadcast_to(a, shape).ravel() for name, a in arrays.items() if a.size != 1}
    result = np.empty(shape, dtype=complex)
    with np.errstate(all="ignore"), ctx.workprec(256 * _MAX_PARTS):
        _fill(result.reshape(-1), tree, columns, Evaluator(constants))
        is_real = not np.any(abs(result.imag) > TOLERANCE * abs(result))
    return result.real.copy() if is_real else result


def _is_exact(value: Any) -> bool:
    return isinstance(value, int | Fraction) or hasattr(value, "args")


def _numbers(name: str, value: ArrayLike) -> Array:
    try:
        array = np.asarray(value)
        if array.dtype.kind in "biufcO":
            array = array.astype(complex)
            return array if array.imag.any() else array.real.copy()
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"the values of {name} must be an array of numbers")


def _fill(result: Array, tree: Tree, columns: dict[str, Array], constants: Evaluator) -> None:
    pending = np.arange(result.size)
    for length in range(1, _MAX_PARTS + 1):
        # A long run is not spent on a length that settles none of a spread of its entries.
        if pending.size > _BLOCK and length < _MAX_PARTS:
            probe = pending[:: pending.size // _PROBE]
            if _settle(result, probe, tree, columns, constants, length).size == probe.size:
                continue
        blocks = (pending[start : start + _BLOCK] for start in range(0, pending.size, _BLOCK))
        left = [_settle(result, block, tree, columns, constants, length) for block in blocks]
        pending = np.concatenate([pending[:0], *left])
    for index in pending:
        ball = enclose(tree, {**constants.values, **{name: x[index].item() for name, x in columns.items()}})
        is_known = ball.is_finite() and ball.rel_accuracy_bits() >= 53
        result[index] = complex(ball) if is_known else 0 if is_negligible(ball) else np.nan


def _settle(
    result: Array, entries: Array, tree: Tree, columns: dict[str, Array], constants: Evaluator, length: int
) -> Array:
    """Write these entries of the result, and return those that are not yet accurate."""
    value = _Walker({name: x[entries] for name, x in columns.items()}, constants, length)(tree)
    result[entries] = value.parts[0]
    is_accurate = np.isfinite(value.size) & (value.error <= TOLERANCE * value.size)
    return entries[~np.broadcast_to(is_accurate, entries.shape)]


class _Walker:
    """Evaluates expressions as expansions of one length, sharing sub-expressions."""

    def __init__(self, columns: dict[str, Array], constants: Evaluator, length: int) -> None:
        self.columns, self.constants, self.length = columns, constants, length
        self._known: dict[Tree, Expansion] = {}

    def __call__(self, tree: Tree) -> Expansion:
        if tree not in self._known:
            self._known[tree] = self._evaluate(tree)
        return self._known[tree]

    def _evaluate(self, tree: Tree) -> Expansion:
        if symbol_names(tree).isdisjoint(self.columns):
            return Expansion.of_ball(self.constants(tree), self.length)
        if tree.is_Symbol:
            return Expansion([self.columns[tree.name]], 0.0, self.length)
        if tree.is_Add or tree.is_Mul:
            # Constants are combined first, while they are still single numbers.
            parts = sorted(map(self, tree.args), key=lambda part: np.ndim(part.parts[0]))
            return reduce(operator.add if tree.is_Add else operator.mul, parts)
        if tree.is_Pow:
            base, power = self(tree.args[0]), tree.args[1]
            if power.is_Rational and power.q <= 2:
                return (base if power.q == 1 else base.sqrt()) ** int(power.p)
            return (base.log() * self(power)).exp()
        function = _FUNCTIONS.get(type(tree).__name__)
        if function is None:
            return Expansion([np.float64("nan")], np.inf, self.length)  # left to the balls
        return function(*map(self, tree.args))


def _cos(x: Expansion) -> Expansion:
    return _cosh(x.scaled(1j)) if x.is_complex else x.scaled(1j).exp().mapped(np.real)


def _sin(x: Expansion) -> Expansion:
    return _sinh(x.scaled(1j)).scaled(-1j) if x.is_complex else x.scaled(1j).exp().mapped(np.imag)


def _cosh(x: Expansion) -> Expansion:
    growth = x.exp()
    return (growth + growth.reciprocal()).scaled(0.5)


def _sinh(x: Expansion) -> Expansion:
    growth = x.exp()
    return (growth - growth.reciprocal()).scaled(0.5)


def _real_only(x: Expansion) -> Expansion:
    return x.within(np.inf) if x.is_complex else x


def _angle(y: Expansion, x: Expansion) -> Expansion:
    return (_real_only(x) + _real_only(y).scaled(1j)).log().mapped(np.imag)


def _other_side(x: Expansion) -> Expansion:
    return (x.exactly(1.0) - x * x).sqrt()


def _abs(x: Expansion) -> Expansion:
    if x.is_complex:
        return (x * x.mapped(np.conjugate)).mapped(np.real).sqrt()
    return x.mapped(lambda part: np.where(x.parts[0] < 0, -part, part))


def _staircase(function: Callable[[Array], Array], x: Expansion) -> Expansion:
    """A monotone function that is constant between its jumps; it is unknown near one."""
    leading, reach = x.parts[0].real, 2 * _real_only(x).error
    if len(x.parts) > 1 or np.any(reach):
        reach = reach + x.size * 2.0**-51
    low, high = function(leading - reach), function(leading + reach)
    return x.exactly(low).within(np.where(low == high, 0.0, np.inf))


def _heaviside(x: Expansion, at_zero: Expansion) -> Expansion:
    return _staircase(lambda value: np.heaviside(value, at_zero.parts[0]), x)


def _kronecker(a: Expansion, b: Expansion) -> Expansion:
    side = _staircase(np.sign, a - b)
    return side.exactly(1 - side.size).within(side.error)


_FUNCTIONS: dict[str, Callable[..., Expansion]] = {
    "exp": Expansion.exp,
    "log": Expansion.log,
    "cos": _cos,
    "sin": _sin,
    "cosh": _cosh,
    "sinh": _sinh,
    "tan": lambda x: _sin(x) * _cos(x).reciprocal(),
    "cot": lambda x: _cos(x) * _sin(x).reciprocal(),
    "tanh": lambda x: _sinh(x) * _cosh(x).reciprocal(),
    "atan2": _angle,
    "atan": lambda x: _angle(x, x.exactly(1.0)),
    "acos": lambda x: _angle(_other_side(x), x),
    "asin": lambda x: _angle(x, _other_side(x)),
    "Abs": _abs,
    "re": lambda x: x.mapped(np.real),
    "im": lambda x: x.mapped(np.imag),
    "conjugate": lambda x: x.mapped(np.conjugate),
    "floor": lambda x: _staircase(np.floor, x),
    "ceiling": lambda x: _staircase(np.ceil, x),
    "sign": lambda x: _staircase(np.sign, x),
    "Heaviside": _heaviside,
    "KroneckerDelta": _kronecker,
}
