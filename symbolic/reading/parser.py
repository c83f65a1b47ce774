"""From text to a syntax tree."""

import re
from collections.abc import Collection, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import lark

from zderive.symbolic.reading import tree
from zderive.symbolic.reading.lists import mark_separators
from zderive.symbolic.reading.runs import (
    TIMES,
    Bracketed,
    Run,
    joined,
    names_in,
    reach_error,
    signed,
    span_of,
    whole_number,
    with_powers_of_ten,
)
from zderive.symbolic.reading.scanner import Scanner
from zderive.symbolic.reading.signals import mark_signals
from zderive.symbolic.reading.source import Source, too_deep
from zderive.symbolic.reading.spelling import JOINT, normalise
from zderive.symbolic.reading.superscripts import refuse_lost_superscripts
from zderive.symbolic.reading.tokens import EDGE, Token, at, flatten
from zderive.symbolic.reading.tree import Node

_BRACKET_FUNCTIONS = {"|": "abs", "⌊": "floor", "⌈": "ceil"}
_LONGEST_LABEL = 200
_ARGUMENTS = r"[(\[]\s*(?:[szwtkn]|[kn]T)\s*(?:,\s*m\s*)?[)\]]"
_NAMED = rf"\\?[^\W\d]\w*(?:\{{[\w\s,]*\}})?(?:\^?\*|')?\s*(?:{_ARGUMENTS})?"
_LABEL = re.compile(
    rf"\s*(?![szw]\s*=)(?:\\frac\s*\{{{_NAMED}\}}\s*\{{{_NAMED}\}}|{_NAMED}(?:\s*/\s*{_NAMED})?)\s*:?=(?!=)"
)


def parse_tree(
    text: str,
    names: Mapping[str, Any] | None = None,
    *,
    signals: Collection[str] = (),
    starred: bool = False,
    drop_label: bool = False,
) -> Node:
    """The syntax tree of a text.

    `names` are kept whole, and those whose values can be called are functions. `signals` are applied
    to the bracket after them. `starred` reads `E*` as a sampled signal, and `drop_label` skips a
    leading `G(z) =`.

    >>> parse_tree("35.501×10^-4 z")
    Product(factors=(Number(digits='35.501', exponent=-4), Name(name='z')))
    """
    source = Source(text, {**dict.fromkeys(signals), **(names or {})})
    try:
        tokens = tokenize(source, starred=starred, drop_label=drop_label)
        mark_signals(source, tokens, signals)
        flat = flatten(tokens)
        refuse_lost_superscripts(source, flat)
        node: Node = _Assembler(source).transform(_parse(source, flat))
    except lark.exceptions.VisitError as error:
        raise (too_deep() if isinstance(error.orig_exc, RecursionError) else error.orig_exc) from None
    except RecursionError:
        raise too_deep() from None
    return node


def tokenize(source: Source, *, starred: bool = False, drop_label: bool = False) -> list[Token]:
    """The outermost tokens, with decimal commas and separators settled."""
    plain = normalise(source.text)
    tokens = Scanner(source, plain, starred=starred).scan(_after_labels(plain.text) if drop_label else 0)
    mark_separators(source, tokens)
    return tokens


def _after_labels(text: str) -> int:
    start = 0
    while start < (end := text.find("=", start) + 1) < start + _LONGEST_LABEL:
        if text.startswith("=", end) or not _LABEL.fullmatch(text[start:end].replace(JOINT, "").strip()):
            break
        start = end
    return start


@cache
def _grammar() -> lark.Lark:
    text = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    return lark.Lark(text, parser="lalr", lexer="basic")


def _parse(source: Source, tokens: list[Token]) -> Any:
    parser = _grammar().parse_interactive("")
    for i, token in enumerate([*tokens, EDGE]):
        try:
            result = parser.feed_token(lark.Token("$END" if token is EDGE else token.kind, token))
        except lark.UnexpectedToken:
            raise _unexpected(source, at(tokens, i - 1), token) from None
    return result


def _unexpected(source: Source, before: Token, token: Token) -> Exception:
    if before is EDGE and token is EDGE:
        return source.error("expected an expression, but there is none", len(source.text))
    has_value = before.ends_operand and before.kind != "OPEN"
    expected = "an operator such as + or *" if has_value else "a number, a name or a bracket"
    after = "" if before is EDGE else f" after '{source.typed(before.span)}'"
    if token is EDGE:
        return source.error(f"expected {expected}{after}, but the text ends", before.span[1])
    found = source.typed(token.span) or "a new entry"
    return source.error(f"expected {expected}{after}, not '{found}'", token.span[0])


class _Assembler(lark.visitors.Transformer_NonRecursive[lark.Token, Any]):
    """One method for each rule of the grammar."""

    def __init__(self, source: Source) -> None:
        super().__init__()
        self.source = source

    def __default_token__(self, token: lark.Token) -> Any:
        return token.value

    def start(self, parts: list[Any]) -> Node:
        items = tuple(parts[::2])
        if any(isinstance(item, tree.Entry) for item in items):
            return self._table(items, span_of(parts[0], parts[-1]))
        return items[0] if len(items) == 1 else tree.Listing(items, span=span_of(parts[0], parts[-1]))

    def group(self, parts: list[Any]) -> Bracketed:
        opening, inside, span = parts[0], parts[1:-1], span_of(parts[0], parts[-1])
        items, marks = tuple(inside[::2]), {mark.text for mark in inside[1::2]}
        node: Node
        if opening.text == "matrix" and (rows := self._nested_rows(items, "[")) and "," not in marks:
            node = self._rectangular(rows, span)
        elif opening.text == "matrix":
            node = self._matrix(inside, span)
        elif opening.text in _BRACKET_FUNCTIONS:
            if len(items) != 1:
                raise self.source.error("expected one value between these brackets", span[0])
            node = tree.Call(_BRACKET_FUNCTIONS[opening.text], items, span=span)
        elif any(isinstance(item, tree.Entry) for item in items):
            node = self._table(items, span)
        elif opening.text in ("[", "{") and (rows := self._nested_rows(items, opening.text)):
            node = self._rectangular(rows, span)
        elif len(items) == 1 and not isinstance(items[0], tree.Keyword):
            node = tree.Group(items[0], span=span)
        else:
            node = tree.Listing(items, opening.text, span=span)
        return Bracketed("GROUP", opening.text, span, opening.gap, node=node)

    def _nested_rows(self, items: tuple[Node, ...], bracket: str) -> list[tuple[Node, ...]]:
        """The rows of [[0, 1], [0, 0]], or none if the items are not all rows."""
        rows: list[tuple[Node, ...]] = []
        for item in items:
            if isinstance(item, tree.Matrix):
                rows += item.rows
            elif isinstance(item, tree.Listing) and item.bracket == bracket:
                rows.append(item.items)
            elif isinstance(item, tree.Group) and self.source.text[item.span[0]] == bracket == "[":
                rows.append((item.inner,))
            else:
                return []
        return rows

    def _matrix(self, parts: list[Any], span: tree.Span) -> Node:
        rows: list[list[Node]] = [[]]
        for part in parts:
            if isinstance(part, Node):
                rows[-1].append(part)
            elif part.text == ";":
                rows.append([])
        return self._rectangular([tuple(row) for row in rows], span)

    def _rectangular(self, rows: list[tuple[Node, ...]], span: tree.Span) -> Node:
        for row in rows:
            if not row or len(row) != len(rows[0]):
                reason = f"expected {len(rows[0]) or 'some'} entries in each row, but one has {len(row)}"
                raise self.source.error(reason, row[0].span[0] if row else span[0])
        return tree.Matrix(tuple(rows), span=span)

    def _table(self, items: tuple[Any, ...], span: tree.Span) -> Node:
        for item in items:
            if not isinstance(item, tree.Entry):
                raise self.source.error("expected key: value, like the other entries", item.span[0])
        return tree.Table(items, span=span)

    def entry(self, parts: list[Any]) -> Node:
        return tree.Entry(parts[0], parts[2], span=span_of(parts[0], parts[2]))

    def keyword(self, parts: list[Any]) -> Node:
        return tree.Keyword(parts[0].text, parts[1], span=span_of(*parts))

    def either(self, parts: list[Any]) -> Node:
        return tree.Logic(parts[1].text, tuple(parts[::2]), span=span_of(parts[0], parts[-1]))

    both = either

    def relation(self, parts: list[Any]) -> Node:
        operators = tuple(token.text for token in parts[1::2])
        return tree.Relation(tuple(parts[::2]), operators, span=span_of(parts[0], parts[-1]))

    def sum(self, parts: list[Any]) -> Node:
        rest = (signed([sign], term) for sign, term in zip(parts[1::2], parts[2::2], strict=True))
        return tree.Sum((parts[0], *rest), span=span_of(parts[0], parts[-1]))

    def quantity(self, parts: list[Any]) -> Node:
        return tree.Quantity(parts[0], parts[1].text, span=span_of(*parts))

    def run(self, parts: list[Token]) -> Run:
        return Run(self.source, parts)

    def term(self, parts: list[Any]) -> Node:
        first: Run = parts[0]
        factors = list(first.factors)
        for before, operator, run in zip(parts[::2], parts[1::2], parts[2::2], strict=False):
            self._refuse_loose_end(before, operator.text, run)
            head = signed(run.signs, run.factors[0])
            if operator.text == "/" and len(run.factors) > 1:
                below = self.source.bracketed(span_of(head, run.factors[-1]))
                above = self.source.bracketed(span_of(factors[0], head))
                raise self.source.ambiguity(
                    "the end of this denominator", run.factors[1].span[0], below, above
                )
            factors += tree.Divisor(head, span=head.span) if operator.text == "/" else head, *run.factors[1:]
        return signed(first.signs, joined(with_powers_of_ten(factors)))

    def _refuse_loose_end(self, before: Run, operator: str, after: Run) -> None:
        """e^-t/2, e^-a*T, z^1/2 and sin wT/2 are each typed with both meanings."""
        loose, following = before.loose_end, after.factors[0]
        if loose is None or after.signs or not isinstance(following, tree.Name | tree.Number):
            return
        names = names_in(following)
        if loose.owner == "power":
            doubtful = operator == "/" and not names and whole_number(loose.node) == 1
        elif operator == "/":
            doubtful = not names & {"s", "z"}
        else:
            inside = names_in(loose.node)
            doubtful = bool(names - {"z"} - inside) and (names == {"T"} or not inside & TIMES)
        if doubtful:
            raise reach_error(self.source, loose.owner, loose.node.span, following.span[1])
