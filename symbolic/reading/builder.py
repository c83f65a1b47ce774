"""From a syntax tree to SymPy."""

import operator
from collections.abc import Mapping
from functools import reduce
from typing import Any

import sympy as sp

from zderive.common import notation
from zderive.common.errors import InputError, LimitError, ParseError
from zderive.common.limits import MAX_DEGREE
from zderive.common.symbols import VARIABLES
from zderive.symbolic.reading import tree
from zderive.symbolic.reading.arithmetic import add, multiply, power, within_limits
from zderive.symbolic.reading.functions import CONSTANTS, FUNCTIONS, ITEMWISE
from zderive.symbolic.reading.points import value_at
from zderive.symbolic.reading.source import Source, too_deep

_RELATIONS = {"=": sp.Eq, "!=": sp.Ne, "<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge}
_TRANSFORMS = {
    "Z": notation.ZTransform,
    "Z^-1": notation.InverseZTransform,
    "Z_m": notation.ModifiedZTransform,
    "L": notation.Laplace,
    "L^-1": notation.InverseLaplace,
}
_SCALES = {"%": sp.Rational(1, 100), "deg": sp.pi / 180, "rad": sp.S.One, "rad/s": sp.S.One, "Hz": 2 * sp.pi}


class Builder:
    """Gives each node its value, by the method named after the node's class.

    A subclass overrides `name`, `number`, `call`, `signal`, `attribute`, `transform` or `quantity` to give
    those another meaning, and `operand` to let its own objects take part in arithmetic.

    >>> from zderive.symbolic.reading import parse_tree
    >>> Builder("2(s+a)", {"a": 3}).evaluate(parse_tree("2(s+a)"))
    2*(s + 3)
    """

    def __init__(self, text: str, names: Mapping[str, Any] | None = None) -> None:
        self.names = names or {}
        self.source = Source(text, self.names)
        self._lower_sign = False
        self._double_signs: list[tree.Signed] = []

    def evaluate(self, node: tree.Node) -> Any:
        """The value of a whole expression, which is a pair if it holds a ±."""
        values = self._alternatives(node)
        return values[0] if len(values) == 1 else tuple(values)

    def build(self, node: tree.Node) -> Any:
        """The value of a part of an expression; a refusal points at the part."""
        try:
            return getattr(self, type(node).__name__.lower())(node)
        except RecursionError:
            raise too_deep() from None
        except ParseError:
            raise
        except InputError as error:
            if type(error) is not InputError:
                raise
            raise self.error(str(error), node) from None

    def error(self, reason: str, node: tree.Node) -> ParseError:
        return self.source.error(reason, node.span[0])

    def operand(self, node: tree.Node) -> Any:
        """The value of a node that takes part in arithmetic: an expression or a matrix."""
        return self._as_operand(self.build(node), node)

    def _as_operand(self, value: Any, node: tree.Node) -> Any:
        if isinstance(value, int) and not isinstance(value, bool):
            return sp.Integer(value)
        if not isinstance(value, sp.Expr | sp.MatrixBase):
            raise self.error(f"expected an expression here, not {describe(value)}", node)
        return value

    def scalar(self, node: tree.Node) -> sp.Expr:
        return self._as_scalar(self.operand(node), node)

    def _as_scalar(self, value: Any, node: tree.Node) -> sp.Expr:
        value = self._as_operand(value, node)
        if isinstance(value, sp.MatrixBase):
            raise self.error("expected a single expression here, not a matrix", node)
        return value

    def _alternatives(self, node: tree.Node) -> list[Any]:
        outer = self._lower_sign, self._double_signs
        self._lower_sign, self._double_signs = False, []
        try:
            values = [self.build(node)]
            upper = [sign for sign in self._double_signs if sign.sign == "±"]
            if len(upper) > 1:
                raise self.error("a second ± could mean two values or four; list the values", upper[1])
            if self._double_signs:
                self._lower_sign = True
                values.append(self.build(node))
            return values
        finally:
            self._lower_sign, self._double_signs = outer

    def number(self, node: tree.Number) -> Any:
        return sp.Rational(*node.value.as_integer_ratio())

    def name(self, node: tree.Name) -> Any:
        if node.name in self.names:
            value = self.names[node.name]
            return value.expr if isinstance(value, sp.Lambda) else value
        return CONSTANTS[node.name] if node.name in CONSTANTS else sp.Symbol(node.name)

    def string(self, node: tree.String) -> Any:
        return node.text

    def group(self, node: tree.Group) -> Any:
        return self.build(node.inner)

    def signed(self, node: tree.Signed) -> Any:
        negative = node.sign == "-"
        if node.sign in "±∓":
            self._double_signs.append(node)
            negative = self._lower_sign == (node.sign == "±")
        value = self.operand(node.operand)
        if not negative:
            return value
        return -value if isinstance(value, sp.MatrixBase) else multiply([sp.S.NegativeOne, value])

    def sum(self, node: tree.Sum) -> Any:
        terms = [self.operand(term) for term in node.terms]
        shapes = {term.shape if isinstance(term, sp.MatrixBase) else None for term in terms}
        if len(shapes) > 1:
            raise self.error("a matrix can be added only to a matrix of the same size", node)
        return add(terms) if shapes == {None} else reduce(operator.add, terms)

    def product(self, node: tree.Product) -> Any:
        factors = [self.operand(factor) for factor in node.factors]
        number = multiply(factor for factor in factors if not isinstance(factor, sp.MatrixBase))
        matrices = [factor for factor in factors if isinstance(factor, sp.MatrixBase)]
        return number * reduce(_matrix_product, matrices) if matrices else number

    def divisor(self, node: tree.Divisor) -> Any:
        return power(self.scalar(node.operand), sp.S.NegativeOne)

    def power(self, node: tree.Power) -> Any:
        is_mathematica_e = node.base == tree.Name("E") and "E" not in self.names
        base = sp.E if is_mathematica_e else self.operand(node.base)
        exponent = self.scalar(node.exponent)
        return _matrix_power(base, exponent) if isinstance(base, sp.MatrixBase) else power(base, exponent)

    def call(self, node: tree.Call) -> Any:
        if self.source.is_callable(node.name):
            function = self.names[node.name]
            if not isinstance(function, sp.Lambda):
                keywords = {keyword.name: self.evaluate(keyword.value) for keyword in node.keywords}
                return function(*map(self.evaluate, node.arguments), **keywords)
            if node.keywords or len(node.arguments) != len(function.variables):
                raise self.error(f"{node.name} takes {len(function.variables)} argument(s)", node)
            values = map(self.scalar, node.arguments)
            return value_at(function.expr, dict(zip(function.variables, values, strict=True)))
        if node.name in ("min", "max") and len(node.arguments) == 1:
            items = _items(self.evaluate(node.arguments[0]))
            if not items:
                raise self.error(f"{node.name} takes a list of numbers, or two arguments or more", node)
            return self._built_in(node, items)
        if node.name in ITEMWISE:
            value = self.build(node.arguments[0])
            if items := _items(value):
                return tuple(self._built_in(node, [item]) for item in items)
            return self._built_in(node, [self._as_scalar(value, node.arguments[0])])
        read = self.build if node.name == "transpose" else self.scalar
        return self._built_in(node, [read(part) for part in node.arguments])

    def _built_in(self, node: tree.Call, arguments: list[Any]) -> Any:
        try:
            value = FUNCTIONS[node.name].build(*arguments)
        except InputError:
            raise
        except (ValueError, TypeError, ArithmeticError, sp.PolynomialError):
            raise self.error(f"{node.name} is not defined for this argument", node) from None
        return value if isinstance(value, sp.MatrixBase) else within_limits(value)

    def signal(self, node: tree.Signal) -> Any:
        index = self.scalar(node.index)
        if node.name not in self.names:
            return sp.Function(node.name)(index)
        value = self.operand(tree.Name(node.name, span=node.span))
        variables = value.free_symbols & VARIABLES
        if index.is_number and len(variables) == 1 and not isinstance(value, sp.MatrixBase):
            return value_at(value, dict.fromkeys(variables, index))
        if variables - {index}:
            raise self.error(f"{node.name} is not a function of {index}", node)
        return value

    def transform(self, node: tree.Transform) -> Any:
        return _TRANSFORMS[node.name](self.scalar(node.operand))

    def star(self, node: tree.Star) -> Any:
        return notation.Starred(self.scalar(node.operand))

    def attribute(self, node: tree.Attribute) -> Any:
        """Only the entries of a mapping can be reached, never an object's own attributes."""
        owner = self.build(node.owner)
        if not isinstance(owner, Mapping):
            raise self.error(f"{self.source.typed(node.owner.span)} has no field {node.name}", node)
        if node.name not in owner:
            raise self.error(f"no field {node.name}; the fields are {', '.join(map(str, owner))}", node)
        return owner[node.name]

    def quantity(self, node: tree.Quantity) -> Any:
        """Angles become radians, frequencies rad/s, and percentages and decibels plain ratios."""
        amount = self.scalar(node.amount)
        return (
            power(sp.Integer(10), amount / 20)
            if node.unit == "dB"
            else multiply([amount, _SCALES[node.unit]])
        )

    def relation(self, node: tree.Relation) -> Any:
        read = self.operand if set(node.operators) == {"="} else self.scalar
        sides = [read(side) for side in node.operands]
        links = [_RELATIONS[sign](*sides[i : i + 2], evaluate=False) for i, sign in enumerate(node.operators)]
        return links[0] if len(links) == 1 else self._combine(sp.And, links, node)

    def logic(self, node: tree.Logic) -> Any:
        conditions = [self.build(part) for part in node.operands]
        for part, value in zip(node.operands, conditions, strict=True):
            if not is_condition(value):
                raise self.error(
                    f"expected a condition such as a > 0 on each side of '{node.operator}'", part
                )
        return self._combine(sp.And if node.operator == "and" else sp.Or, conditions, node)

    def _combine(self, connective: Any, conditions: list[Any], node: tree.Node) -> Any:
        try:
            return connective(*conditions)
        except (TypeError, AttributeError):
            raise self.error("these values cannot be compared", node) from None

    def listing(self, node: tree.Listing) -> Any:
        return tuple(value for item in node.items for value in self._alternatives(item))

    def matrix(self, node: tree.Matrix) -> Any:
        return sp.ImmutableMatrix([[self.scalar(entry) for entry in row] for row in node.rows])

    def table(self, node: tree.Table) -> Any:
        return {
            entry.key.text if isinstance(entry.key, tree.String) else self.scalar(entry.key): self.evaluate(
                entry.value
            )
            for entry in node.entries
        }

    def keyword(self, node: tree.Keyword | tree.Entry) -> Any:
        raise self.error("expected a value here, without a name before it", node)

    entry = keyword


def is_condition(value: Any) -> bool:
    return isinstance(value, bool | sp.logic.boolalg.Boolean) and not isinstance(value, sp.Expr)


def describe(value: Any) -> str:
    """What kind of thing a value is, in words for a message."""
    kinds = {
        sp.MatrixBase: "a matrix",
        sp.Eq: "an equation",
        tuple: "a list",
        str: "quoted text",
        Mapping: "a table",
    }
    found = (words for kind, words in kinds.items() if isinstance(value, kind))
    other = (
        "a function" if callable(value) else "an expression" if isinstance(value, sp.Expr) else "this value"
    )
    return next(found, "a condition" if is_condition(value) else other)


def _items(value: Any) -> list[sp.Expr]:
    """The expressions in a list or a vector; none for anything else."""
    is_vector = isinstance(value, sp.MatrixBase) and 1 in value.shape
    items = list(value) if is_vector or isinstance(value, tuple | list | sp.FiniteSet) else []
    return items if all(isinstance(x, sp.Expr) and not x.is_Matrix for x in items) else []


def _matrix_product(left: Any, right: Any) -> Any:
    if left.cols != right.rows:
        raise InputError(f"a {left.rows}×{left.cols} matrix cannot multiply a {right.rows}×{right.cols} one")
    return (left * right).applyfunc(within_limits)


def _matrix_power(matrix: Any, exponent: sp.Expr) -> Any:
    if not matrix.is_square or not exponent.is_Integer:
        raise InputError("only a square matrix has powers, and only whole ones")
    limit = 8 if matrix.free_symbols else MAX_DEGREE  # symbolic entries double in size with each factor
    if abs(exponent) > limit:
        raise LimitError(f"the power of this matrix is past {limit}, which is the limit")
    if exponent < 0:
        try:
            matrix = matrix.inv()
        except ValueError:
            raise InputError("this matrix has no inverse") from None
    return reduce(_matrix_product, [matrix] * abs(int(exponent)), sp.ImmutableMatrix(sp.eye(matrix.rows)))
