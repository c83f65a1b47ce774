"""A formula after layout: order, signs and brackets are settled, and only the spelling is left."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias


@dataclass(frozen=True)
class Number:
    """An unsigned numeral, times ten to the `exponent` unless that is 0."""

    digits: str
    exponent: int = 0


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Words:
    """A string, which stays text whatever it holds."""

    words: str


class Term(NamedTuple):
    negative: bool
    size: "Node"


@dataclass(frozen=True)
class Sum:
    """Signed terms. A negative quantity is a sum of one term."""

    terms: tuple[Term, ...]


@dataclass(frozen=True)
class Product:
    factors: tuple["Node", ...]


@dataclass(frozen=True)
class Fraction:
    top: "Node"
    bottom: "Node"


@dataclass(frozen=True)
class Power:
    base: "Node"
    exponent: "Node"


@dataclass(frozen=True)
class Group:
    """Round brackets that both spellings need."""

    inner: "Node"


@dataclass(frozen=True)
class Form:
    """Fixed notation, in each spelling, with an @ where each part goes.

    A form that is not `closed`, such as a limit, needs brackets to be raised to a power.
    """

    text: str
    latex: str
    parts: tuple["Node", ...] = ()
    closed: bool = True


class Sign(NamedTuple):
    """What stands between two parts of a `Chain`."""

    text: str
    latex: str


@dataclass(frozen=True)
class Chain:
    """Parts with a sign between each two: a relation, a list, alternatives."""

    parts: tuple["Node", ...]
    signs: tuple[Sign, ...]


Node: TypeAlias = Number | Name | Words | Sum | Product | Fraction | Power | Group | Form | Chain
Lay: TypeAlias = Callable[[Any], Node]

COMMA = Sign(", ", ", ")
ONE = Number("1")
EULER = Name("e")
INFINITY = Form("∞", r"\infty")
_RELATIONS = {"!=": ("≠", r"\ne"), "<=": ("≤", r"\le"), ">=": ("≥", r"\ge"), "==": ("=", "=")}


def relation(operator: str) -> Sign:
    """The sign for an operator, as it is typed or as SymPy names it."""
    return Sign(*(f" {x} " for x in _RELATIONS.get(operator, (operator, operator))))


def called(name: Node, arguments: Iterable[Node]) -> Node:
    """name(arguments)."""
    return Form("@@", "@@", (name, Group(joined(arguments))))


def matrix(rows: Sequence[Sequence[Node]]) -> Node:
    """Rows of entries between square brackets."""
    text = "; ".join(", ".join("@" * len(row)) for row in rows)
    latex = r" \\ ".join(" & ".join("@" * len(row)) for row in rows)
    cells = tuple(cell for row in rows for cell in row)
    return Form(f"[{text}]", rf"\begin{{bmatrix}} {latex} \end{{bmatrix}}", cells)


def joined(parts: Iterable[Node], sign: Sign = COMMA) -> Node:
    """The parts with one sign between them."""
    listed = tuple(parts)
    return listed[0] if len(listed) == 1 else Chain(listed, (sign,) * (len(listed) - 1))


def signed(term: Term) -> Node:
    """A term that stands alone."""
    return Sum((term,)) if term.negative else term.size


def as_factor(node: Node) -> Node:
    """The node, bracketed if it could not stand in a product."""
    return Group(node) if isinstance(node, Sum | Chain) else node


def as_base(node: Node) -> Node:
    """The node, bracketed if it could not carry an exponent."""
    match node:
        case Name() | Words() | Group() | Number(exponent=0) | Form(closed=True):
            return node
    return Group(node)


def filled(pattern: str, parts: Iterable[str]) -> str:
    """The pattern of a `Form` with its spelled parts in place."""
    first, *rest = pattern.split("@")
    return first + "".join(part + after for part, after in zip(parts, rest, strict=True))
