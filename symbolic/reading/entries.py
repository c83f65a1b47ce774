"""The ways in: text to a value, to one expression, or to equations."""

from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any

import sympy as sp

from zderive.common.symbols import T
from zderive.symbolic.reading import tree
from zderive.symbolic.reading.builder import Builder, describe
from zderive.symbolic.reading.parser import parse_tree, tokenize
from zderive.symbolic.reading.runs import number_of
from zderive.symbolic.reading.source import Source
from zderive.symbolic.reading.tokens import flatten


def read(text: str, names: Mapping[str, Any] | None = None) -> Any:
    """An expression, a relation, a tuple, a matrix or a table; `names` gives values to names.

    >>> read("[0.5 ± 0.5j, 1]")
    (1/2 + I/2, 1/2 - I/2, 1)
    """
    return Builder(text, names).evaluate(parse_tree(text, names))


@lru_cache(maxsize=256)  # a call looks at an argument several times
def read_expression(text: str) -> sp.Expr:
    """Exactly one scalar expression, after any leading `G(z) =`.

    >>> read_expression("G(z) = Tz/(z-1)^2")
    T*z/(z - 1)**2
    """
    if text == T.name:  # the default period, which nearly every call reads
        return T
    node, builder = parse_tree(text, drop_label=True), _ExpressionBuilder(text)
    value = builder.evaluate(node)
    if not isinstance(value, sp.Expr) or isinstance(value, sp.MatrixBase):
        raise builder.error(f"expected one expression, not {describe(value)}", node)
    return value


def read_equations(text: str, signals: Collection[str] = ()) -> tuple[sp.Eq, ...]:
    """Unevaluated equations, separated by semicolons, commas or lines.

    >>> read_equations("y[k+1] = a y[k] + u(k); y(0) = 1")
    (Eq(y(k + 1), a*y(k) + u(k)), Eq(y(0), 1))
    """
    node = parse_tree(text, signals=signals)
    builder = Builder(text)
    equations: list[sp.Eq] = []
    for item in node.items if isinstance(node, tree.Listing) else (node,):
        if not isinstance(item, tree.Relation) or item.operators != ("=",):
            raise builder.error("expected an equation, with one = sign", item)
        equation = builder.evaluate(item)
        equations += equation if isinstance(equation, tuple) else [equation]
    return tuple(equations)


def has_decimals(text: str) -> bool:
    """Whether a number in the text is typed as a decimal.

    >>> has_decimals("z - 0,5"), has_decimals("z - 1/2")
    (True, False)
    """
    tokens = flatten(tokenize(Source(text), drop_label=True))
    return any(token.kind == "NUMBER" and number_of(token).is_decimal for token in tokens)


class _ExpressionBuilder(Builder):
    def signal(self, node: tree.Signal) -> Any:
        hint = "the unit step is step(k)" if node.name == "u" else f"for a product, put * after {node.name}"
        raise self.error(f"{self.source.typed(node.span)} is not a known function; {hint}", node)
