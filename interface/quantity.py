"""A value that remembers its sample period and its conditions through arithmetic."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy as sp

from zderive.common.construction import product
from zderive.common.errors import InputError, PeriodError
from zderive.deadlines import limited
from zderive.rendering.maths import to_latex, to_text
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.reading import read_expression, uncancelled_product
from zderive.symbolic.working import leaves, substitute
from zderive.values import bind, exact, is_decimal


class Quantity:
    """What `2 * Gd` or `D * Gd` gives: it can be passed to any call in place of an expression.

    >>> import zderive
    >>> loop = 2 * zderive.c2d("1/s", T="1/10")
    >>> print(loop, loop.period)
    1/(5(z - 1)) 1/10

    Attributes:
        result: The value.
        period: The sample period, or None for a continuous value.
        conditions: What the parameters must meet.
    """

    result: Any
    period: sp.Expr | None
    conditions: tuple[sp.Basic, ...]
    decimals: bool  # whether the input was in decimals, so that the output should be too

    @property
    def parameters(self) -> frozenset[str]:
        """The names that `at` can give values to."""
        trees = leaves((self.result, self.period))
        return frozenset(symbol.name for tree in trees for symbol in tree.free_symbols)

    def at(self, **values: Any) -> "Quantity":
        """The same quantity with values for some of its parameters."""
        raise NotImplementedError

    def at_known(self, values: dict[str, Any]) -> "Quantity":
        """`at`, passing over the names that do not occur here.

        :meta private:
        """
        known = {name: value for name, value in values.items() if name in self.parameters}
        return self.at(**known) if known else self

    def coefficients(self) -> tuple[list[Any], list[Any]]:
        """Numerator and monic denominator, highest power first: floats, or with parameters expressions.

        >>> zderive.c2d("1/s^2", T=1).coefficients()
        ([0.5, 0.5], [1.0, -2.0, 1.0])
        """
        return self._exported("coefficients")  # type: ignore[no-any-return]

    def to_control(self) -> Any:
        """The result as a python-control transfer function or state-space system, with its sample time."""
        return self._exported("to_control")

    def to_scipy(self) -> Any:
        """The result as a `scipy.signal` transfer function or state-space system, with its sample time."""
        return self._exported("to_scipy")

    def to_sympy(self) -> Any:
        """The result as SymPy's `TransferFunction` or `StateSpace`, which have no sample time."""
        return self._exported("to_sympy")

    @limited
    def _exported(self, target: str) -> Any:
        from zderive.ecosystem import exporting

        return getattr(exporting, target)(self._plain_result(), self.period)

    def _plain_result(self) -> Any:
        own = {x for tree in leaves(self.result) for x in tree.free_symbols}
        return substitute(self.result, {x: sp.Symbol(x.name) for x in own if x != sp.Symbol(x.name)})

    @limited
    def matlab(self) -> str:
        """MATLAB statements that assign the result to `result`.

        >>> print(zderive.c2d("1/s^2", T=1).matlab())
        result = tf([0.5, 0.5], [1, -2, 1], 1);
        """
        from zderive.ecosystem.matlab import statements

        return statements(self._plain_result(), self.period, "result")

    def _sympy_(self) -> Any:
        return self.result

    _op_priority = 100.0  # so that `K * Gd` with a SymPy K comes here, and keeps the period

    def __add__(self, other: Any) -> "Quantity":
        return Combination(operator.add, (self, other))

    def __radd__(self, other: Any) -> "Quantity":
        return Combination(operator.add, (other, self))

    def __sub__(self, other: Any) -> "Quantity":
        return Combination(operator.sub, (self, other))

    def __rsub__(self, other: Any) -> "Quantity":
        return Combination(operator.sub, (other, self))

    def __mul__(self, other: Any) -> "Quantity":
        return Combination(uncancelled_product, (self, other))

    def __rmul__(self, other: Any) -> "Quantity":
        return Combination(uncancelled_product, (other, self))

    def __truediv__(self, other: Any) -> "Quantity":
        return Combination(_quotient, (self, other))

    def __rtruediv__(self, other: Any) -> "Quantity":
        return Combination(_quotient, (other, self))

    def __pow__(self, other: Any) -> "Quantity":
        return Combination(operator.pow, (self, other))

    def __neg__(self) -> "Quantity":
        return Combination(product, (-1, self))

    def __repr__(self) -> str:
        return to_text(self.result, self.decimals)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {to_latex(self.result, self.decimals)}$"


def _quotient(top: sp.Expr, bottom: sp.Expr) -> sp.Expr:
    if is_zero(bottom):
        raise InputError("division by zero")
    return uncancelled_product(top, *(1 / factor for factor in sp.Mul.make_args(bottom)))


def shared_period(*periods: sp.Expr | None) -> sp.Expr | None:
    """The one period among those given; mixing two is an error."""
    first, *others = [period for period in periods if period is not None] or [None]
    for other in others:
        if other != first and not is_zero(other - first):
            hint = (
                "; give a symbolic period its value with .at(T=...)" if (other - first).free_symbols else ""
            )
            raise PeriodError(
                f"two sample periods are mixed: {to_text(first, True)} and {to_text(other, True)}{hint}"
            )
    return first


@dataclass(repr=False, eq=False)
class Known(Quantity):
    """A plain value with a period and conditions attached."""

    result: Any
    period: sp.Expr | None = None
    conditions: tuple[sp.Basic, ...] = ()
    decimals: bool = False

    def at(self, **values: Any) -> "Known":
        meanings = {sp.Symbol(name): as_quantity(value).result for name, value in values.items()}
        conditions = tuple(c for c in bind(self.conditions, meanings) if c is not sp.true)
        if sp.false in conditions:
            raise InputError("the values break a condition under which this quantity was derived")
        return Known(bind(self.result, meanings), bind(self.period, meanings), conditions, self.decimals)


def as_quantity(value: Any) -> Quantity:
    """Text, a number or a SymPy object as a quantity with no period."""
    if isinstance(value, Quantity):
        return value
    if isinstance(value, str):
        return Known(read_expression(value), decimals="." in value)
    return Known(exact(value), decimals=is_decimal(value))


class Combination(Quantity):
    """Arithmetic on quantities. It keeps its operands, so that `at` can derive them again."""

    def __init__(self, function: Callable[..., sp.Expr], operands: tuple[Any, ...]) -> None:
        self._function, self._operands = function, tuple(map(as_quantity, operands))
        if not all(isinstance(operand.result, sp.Expr) for operand in self._operands):
            raise InputError("arithmetic needs results that are expressions; pick a field of .result")
        self.period = shared_period(*(operand.period for operand in self._operands))
        self.result = function(*(exact(operand.result) for operand in self._operands))
        self.conditions = tuple(dict.fromkeys(c for operand in self._operands for c in operand.conditions))
        self.decimals = any(operand.decimals for operand in self._operands)

    @property
    def parameters(self) -> frozenset[str]:
        return frozenset().union(*(operand.parameters for operand in self._operands))

    def at(self, **values: Any) -> "Combination":
        require_known(values, self.parameters)
        return Combination(self._function, tuple(operand.at_known(values) for operand in self._operands))


def require_known(values: dict[str, Any], parameters: frozenset[str]) -> None:
    """Refuse a value for a name that does not occur, since it is most likely misspelt."""
    for name in values.keys() - parameters:
        raise InputError(
            f"there is no parameter {name}; the names are: {', '.join(sorted(parameters)) or 'none'}"
        )
