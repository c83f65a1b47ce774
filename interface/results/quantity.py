"""A value that remembers its sample period and its conditions through arithmetic."""

import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Number
from typing import Any

import sympy as sp

from zderive.common.errors import InputError, PeriodError, UnsupportedError
from zderive.common.expressions import product
from zderive.common.notation import Fields
from zderive.common.symbols import s, t, w, z
from zderive.ecosystem.importing import imported
from zderive.rendering.answers import DEFAULT_DIGITS, Style, in_form
from zderive.rendering.maths import to_latex, to_text
from zderive.rendering.rounding import rounded
from zderive.running.deadlines import limited
from zderive.symbolic.algebra.constants import is_long, opened, shape_of
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.algebra.signs import vanishes
from zderive.symbolic.reading import read_expression, uncancelled_product
from zderive.symbolic.reading.objects import bind, exact, is_decimal
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import leaves, substitute

_SHOWN_DIGITS = 6
_LONGEST_DENOMINATOR = 10**15


class Quantity:
    """What `2 * Gd` or `D * Gd` gives: it can be passed to any call in place of an expression.

    >>> import zderive
    >>> loop = 2 * zderive.c2d("1/s", T="1/10")
    >>> print(loop, loop.period)
    1/(5(z - 1)) 1/10

    Attributes:
        period: The sample period, or None for a continuous value.
        conditions: What the parameters must meet.
    """

    _value: Any
    period: sp.Expr | None
    conditions: tuple[sp.Basic, ...]
    decimals: bool  # whether the input was in decimals, so that the output should be too

    @cached_property
    def result(self) -> Any:
        """The exact value."""
        return opened(self._value)

    @property
    def sealed_result(self) -> Any:
        """The same in our own symbols, with its long coefficients still sealed: what calls compute with.

        :meta private:
        """
        return self._value

    @property
    def sealed_conditions(self) -> tuple[sp.Basic, ...]:
        """The conditions in the same way.

        :meta private:
        """
        return self.conditions

    @property
    def typed_system(self) -> Any:
        """The `TransferFunction` or `StateSpace` that a call made, if there is one.

        :meta private:
        """
        return None

    @property
    def parameters(self) -> frozenset[str]:
        """The names that `at` can give values to."""
        trees = leaves((self._value, self.period))
        return frozenset(symbol.name for tree in trees for symbol in tree.free_symbols)

    @property
    def t_is_parameter(self) -> bool:
        """Whether T is a parameter here, such as a time constant, beside a period that is not T.

        :meta private:
        """
        return False

    def at(self, **values: Any) -> "Quantity":
        """The same quantity with values for some of its parameters."""
        raise NotImplementedError

    def at_known(self, values: Mapping[str, Any]) -> "Quantity":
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

        return getattr(exporting, target)(self._value, self.period)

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

        return statements(self._value, self.period, "result")

    @limited
    def answer(self, form: str | None = None, digits: int | None = None, *, exact: bool = False) -> str:
        """The value as text, in a form and to a number of digits. A long one is rounded unless `exact`."""
        trees = list(leaves(self._value))
        if (
            digits is None
            and not exact
            and any(map(is_long, trees))
            and all(shape_of(x).is_numeric for x in trees)
        ):
            digits = DEFAULT_DIGITS
        result = self._plain_result()
        variable = next((x for x in (z, s, w) if any(tree.has(x) for tree in leaves(result))), None)
        if (
            variable is not None
            and isinstance(result, sp.Expr)
            and form in (None, "factored")
            and not (digits and is_long(result))
        ):
            result = tidy(result, variable)
        return to_text(in_form(result, variable, Style(form, digits)), self.decimals or digits is not None)

    def __getattr__(self, name: str) -> Any:
        """`margins(L).phase_margin` is that field of the result, as in a worksheet."""
        is_built = name != "result" and not name.startswith("_") and self.__dict__
        if is_built and isinstance(self._value, Fields):
            return getattr(self.result, name)
        raise AttributeError(f"a {type(self).__name__} has no {name!r}; its value is in .result")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *(self.result if isinstance(self.result, Fields) else ())]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Quantity | Number | sp.Basic | sp.MatrixBase | tuple):
            return NotImplemented
        if (
            isinstance(other, Quantity)
            and None not in (self.period, other.period)
            and self.period != other.period
        ):
            return False
        ours = self._plain_result()
        theirs = other if isinstance(other, tuple | bool) else as_quantity(other)._plain_result()
        are_formulas = all(
            isinstance(x, sp.Expr) and not x.is_Matrix and x.is_finite is not False for x in (ours, theirs)
        )
        return is_zero(ours - theirs) if are_formulas else bool(ours == theirs)

    # Equal values can come from different problems, which `at` tells apart.
    __hash__ = object.__hash__

    def __complex__(self) -> complex:
        result = self.result
        if not isinstance(result, sp.Expr) or result.is_Matrix or result.free_symbols:
            raise TypeError("the result is not one number; give its symbols values with .at(...)")
        return complex(result)

    def __float__(self) -> float:
        number = complex(self)
        if number.imag:
            raise TypeError("the result is complex")
        return number.real

    def __iter__(self) -> Iterator[Any]:
        if not isinstance(self.result, tuple):
            raise TypeError("the result is not a list")
        return iter(self.result)

    def __getitem__(self, place: Any) -> Any:
        return self.result[place]

    def __contains__(self, value: Any) -> bool:
        return as_quantity(value).result in self.result

    def _sympy_(self) -> Any:
        return self.result

    # So that `K * Gd` comes here, and keeps the period, when K is SymPy's or NumPy's.
    _op_priority = 100.0
    __array_ufunc__ = None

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
        return to_text(self._shown(), self.decimals)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {to_latex(self._shown(), self.decimals)}$"

    def _shown(self) -> Any:
        """A long formula is shown in decimals, and so is a value that was found numerically."""
        numbers = (x for tree in leaves(self._value) for x in tree.atoms(sp.Rational))
        is_numeric = all(shape_of(tree).is_numeric for tree in leaves(self._value))
        if (is_numeric and any(map(is_long, leaves(self._value)))) or any(
            x.q > _LONGEST_DENOMINATOR for x in numbers
        ):
            return rounded(self._value, _SHOWN_DIGITS)
        return self.result


def system_in(value: sp.Expr, variable: sp.Symbol) -> TransferFunction | None:
    """The value as a transfer function, if it is one. If it is not, the call that needs one says why."""
    if (
        value.is_Matrix
        or (not value.has(variable) and value.has(s, z, w))
        or value.has(*{s, z, t, sp.I} - {variable})
    ):
        return None
    try:
        return TransferFunction.read(exact(value), variable)
    except (InputError, UnsupportedError):
        return None


def _quotient(top: sp.Expr, bottom: sp.Expr) -> sp.Expr:
    if vanishes(bottom):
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

    _value: Any
    period: sp.Expr | None = None
    conditions: tuple[sp.Basic, ...] = ()
    decimals: bool = False

    def at(self, **values: Any) -> "Known":
        given = resolved(values)
        meanings = {sp.Symbol(name): exact(quantity.result) for name, quantity in given.items()}
        decimals = self.decimals or any(quantity.decimals for quantity in given.values())
        conditions = tuple(c for c in bind(self.conditions, meanings) if c is not sp.true)
        if sp.false in conditions:
            raise InputError("the values break a condition under which this quantity was derived")
        return Known(bind(self._value, meanings), bind(self.period, meanings), conditions, decimals)


def adopted(value: Any) -> Any:
    """A system of another package as a quantity with its sample period; anything else unchanged."""
    found = imported(value)
    return value if found is None else Known(found.value, found.period, decimals=found.decimals)


def as_quantity(value: Any) -> Quantity:
    """Text, a number or a SymPy object as a quantity with no period."""
    value = adopted(value)
    if isinstance(value, Quantity):
        return value
    if isinstance(value, str):
        return Known(read_expression(value), decimals="." in value)
    return Known(exact(value), decimals=is_decimal(value))


def resolved(values: Mapping[str, Any]) -> dict[str, Quantity]:
    """Values as quantities, with those that are numbers put into the others: a = 2b, b = 1 gives a = 2."""
    given = {name: as_quantity(value) for name, value in values.items()}
    numbers: dict[str, Quantity] = {}
    while found := {name: x for name, x in given.items() if name not in numbers and not x.parameters}:
        numbers |= found
        given = {name: x if name in numbers else x.at_known(found) for name, x in given.items()}
    return given


class Combination(Quantity):
    """Arithmetic on quantities. It keeps its operands, so that `at` can derive them again."""

    def __init__(self, function: Callable[..., sp.Expr], operands: tuple[Any, ...]) -> None:
        self._function, self._operands = function, tuple(map(as_quantity, operands))
        if not all(isinstance(operand.sealed_result, sp.Expr) for operand in self._operands):
            raise InputError("arithmetic needs results that are expressions; pick a field of .result")
        self.period = shared_period(*(operand.period for operand in self._operands))
        self._value = function(*(exact(operand.sealed_result) for operand in self._operands))
        self.conditions = tuple(dict.fromkeys(c for operand in self._operands for c in operand.conditions))
        self.decimals = any(operand.decimals for operand in self._operands)

    @property
    def parameters(self) -> frozenset[str]:
        return frozenset().union(*(operand.parameters for operand in self._operands))

    @property
    def typed_system(self) -> TransferFunction | None:
        """A product with a transfer function keeps the factors of both."""
        systems = [operand.typed_system for operand in self._operands]
        known = next((system for system in systems if isinstance(system, TransferFunction)), None)
        if known is None or self._function is not uncancelled_product:
            return None
        first, second = (
            system or system_in(operand.sealed_result, known.variable)
            for system, operand in zip(systems, self._operands, strict=True)
        )
        if first is None or second is None or first.variable != second.variable:
            return None
        return replace(first * second, source=self._value).compact()

    @property
    def t_is_parameter(self) -> bool:
        return any(operand.t_is_parameter for operand in self._operands)

    def at(self, **values: Any) -> "Combination":
        require_known(values, self.parameters)
        given = resolved(values)
        return Combination(self._function, tuple(operand.at_known(given) for operand in self._operands))


def require_known(values: dict[str, Any], parameters: frozenset[str]) -> None:
    """Refuse a value for a name that does not occur, since it is most likely misspelt."""
    for name in values.keys() - parameters:
        raise InputError(
            f"there is no parameter {name}; the names are: {', '.join(sorted(parameters)) or 'none'}"
        )
