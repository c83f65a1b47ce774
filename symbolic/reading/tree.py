"""The syntax tree. A node's `span` is its place in the text as typed, and plays no part in equality."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from fractions import Fraction

Span = tuple[int, int]


@dataclass(frozen=True)
class Node:
    """`text[slice(*node.span)]` is what was typed for the node."""

    span: Span = field(kw_only=True, compare=False, repr=False, default=(0, 0))

    def walk(self) -> Iterator["Node"]:
        """This node and all below it, in reading order."""
        pending: list[object] = [self]
        while pending:
            item = pending.pop()
            if isinstance(item, Node):
                yield item
                pending.extend(getattr(item, part.name) for part in reversed(fields(item)))
            elif isinstance(item, tuple):
                pending.extend(reversed(item))


@dataclass(frozen=True)
class Number(Node):
    """`digits` times ten to the `exponent`: both 35.501e-4 and 35.501×10^-4 are ("35.501", -4)."""

    digits: str
    exponent: int = 0

    @property
    def value(self) -> Fraction:
        return Fraction(self.digits) * Fraction(10) ** self.exponent

    @property
    def last_place(self) -> int:
        """The power of ten of the last digit typed: -2 for 0.90."""
        return self.exponent - len(self.digits.partition(".")[2])

    @property
    def is_decimal(self) -> bool:
        """Whether it may have been rounded, as 2.0 and 2e-3 may and 2 may not."""
        return self.last_place < max(self.exponent, 0)


@dataclass(frozen=True)
class Name(Node):
    name: str


@dataclass(frozen=True)
class String(Node):
    """Quoted text, or the bare word of an option such as method=tustin."""

    text: str


@dataclass(frozen=True)
class Group(Node):
    """One thing in brackets of any shape."""

    inner: Node


@dataclass(frozen=True)
class Signed(Node):
    """`sign` is one of + - ± ∓."""

    sign: str
    operand: Node


@dataclass(frozen=True)
class Sum(Node):
    """Every term after the first is `Signed`."""

    terms: tuple[Node, ...]


@dataclass(frozen=True)
class Divisor(Node):
    """A factor of a `Product` that divides."""

    operand: Node


@dataclass(frozen=True)
class Product(Node):
    factors: tuple[Node, ...]


@dataclass(frozen=True)
class Power(Node):
    base: Node
    exponent: Node


@dataclass(frozen=True)
class Keyword(Node):
    name: str
    value: Node


@dataclass(frozen=True)
class Call(Node):
    """A built-in function, or one of the caller's. |x|, k! and √x are calls too."""

    name: str
    arguments: tuple[Node, ...]
    keywords: tuple[Keyword, ...] = ()


@dataclass(frozen=True)
class Signal(Node):
    """A name at an index or a variable: y(k+1), y[0], G(z)."""

    name: str
    index: Node


@dataclass(frozen=True)
class Transform(Node):
    """`name` is one of Z, Z^-1, Z_m, L and L^-1."""

    name: str
    operand: Node


@dataclass(frozen=True)
class Star(Node):
    operand: Node


@dataclass(frozen=True)
class Attribute(Node):
    owner: Node
    name: str


@dataclass(frozen=True)
class Quantity(Node):
    """`unit` is one of %, deg, rad, rad/s, Hz and dB."""

    amount: Node
    unit: str


@dataclass(frozen=True)
class Relation(Node):
    """A chain whose `operators` are among = != < <= > >=."""

    operands: tuple[Node, ...]
    operators: tuple[str, ...]


@dataclass(frozen=True)
class Logic(Node):
    """`operator` is "and" or "or"."""

    operator: str
    operands: tuple[Node, ...]


@dataclass(frozen=True)
class Listing(Node):
    """`bracket` is the opening bracket, or empty for a list that has none."""

    items: tuple[Node, ...]
    bracket: str = ""


@dataclass(frozen=True)
class Matrix(Node):
    rows: tuple[tuple[Node, ...], ...]


@dataclass(frozen=True)
class Entry(Node):
    key: Node
    value: Node


@dataclass(frozen=True)
class Table(Node):
    """{y(0): 1, y(1): 2}."""

    entries: tuple[Entry, ...]
