"""Read a run of adjacent pieces, such as `2z e^-aT sin wT`, into its factors."""

from dataclasses import dataclass, field, replace

from zderive.common.limits import MAX_DIGITS, MAX_NESTING
from zderive.symbolic.reading import tree
from zderive.symbolic.reading.arithmetic import require_digits
from zderive.symbolic.reading.functions import FUNCTIONS, INVERSES
from zderive.symbolic.reading.source import Source, too_deep
from zderive.symbolic.reading.tokens import EDGE, Token
from zderive.symbolic.reading.tree import Node, Span

TRANSFORMS = ("Z", "Z^-1", "Z_m", "L", "L^-1")
TIMES = frozenset("stkT")  # what an exponential's exponent usually ends with
_COUNTS = frozenset("knNlm")  # what a whole exponent is usually made of


@dataclass(eq=False)
class Bracketed(Token):
    """A pair of brackets as one piece of a run; `text` is the opening bracket."""

    node: Node = field(kw_only=True)


@dataclass(frozen=True)
class LooseEnd:
    """An exponent or an argument without brackets, which a following `*` or `/` might continue."""

    node: Node
    owner: str  # "e", "power" or "function"


def span_of(first: Node | Token, last: Node | Token) -> Span:
    return first.span[0], last.span[1]


def joined(factors: list[Node]) -> Node:
    return (
        factors[0]
        if len(factors) == 1
        else tree.Product(tuple(factors), span=span_of(factors[0], factors[-1]))
    )


def signed(signs: list[Token], node: Node) -> Node:
    if len(signs) > MAX_NESTING:
        raise too_deep()
    for sign in reversed(signs):
        node = tree.Signed(sign.text, node, span=span_of(sign, node))
    return node


def number_of(token: Token) -> tree.Number:
    digits, _, exponent = token.text.partition("e")
    require_digits(max(len(digits) - 1, len(exponent)))
    require_digits(abs(int(exponent or 0)))
    return tree.Number(digits, int(exponent or 0), span=token.span)


def names_in(node: Node) -> set[str]:
    return {part.name for part in node.walk() if isinstance(part, tree.Name)}


def whole_number(node: Node) -> int | None:
    """The value of a plain whole number, which may have signs and brackets."""
    if isinstance(node, tree.Group):
        return whole_number(node.inner)
    if isinstance(node, tree.Signed) and node.sign in "+-":
        value = whole_number(node.operand)
        return -value if value and node.sign == "-" else value
    return (
        int(node.digits)
        if isinstance(node, tree.Number) and node.digits.isdigit() and not node.exponent
        else None
    )


def reach_error(source: Source, owner: str, short: Span, end: int) -> Exception:
    """The error for an exponent or an argument that may stop after `short` or go on to `end`."""
    subject = f"the end of this {'argument' if owner == 'function' else 'exponent'}"
    return source.ambiguity(subject, short[1], source.bracketed(short), source.bracketed((short[0], end)))


class Run:
    """After construction, `signs` and `factors` hold the reading."""

    def __init__(self, source: Source, pieces: list[Token]) -> None:
        self.source, self.pieces, self.index = source, pieces, 0
        self.loose_end: LooseEnd | None = None
        self._depth = 0
        self.signs = self._signs()
        self.factors: list[Node] = []
        while self._peek() is not EDGE:
            self.loose_end, piece = None, self._peek()
            factor = self._factor()
            if self.factors and isinstance(factor, tree.Number):
                self._refuse_stray_number(self.factors[-1], factor, piece.gap)
            self.factors.append(factor)

    def _peek(self, ahead: int = 0) -> Token:
        index = self.index + ahead
        return self.pieces[index] if index < len(self.pieces) else EDGE

    def _next(self) -> Token:
        self.index += 1
        return self.pieces[self.index - 1]

    def _signs(self) -> list[Token]:
        signs = []
        while self._peek().kind == "SIGN":
            signs.append(self._next())
        return signs

    def _refuse_stray_number(self, before: Node, number: tree.Number, gap: str) -> None:
        """Text copied from a page often loses its superscripts: (z-1)2 was (z-1)²."""
        if isinstance(before, tree.Number):
            raise self.source.error("expected an operator between these two numbers", number.span[0])
        after_variable = isinstance(before, tree.Name) and before.name in ("s", "z")
        after_bracket = isinstance(before, tree.Group) and not gap and isinstance(before.inner, tree.Sum)
        if number.digits.isdigit() and (after_variable or after_bracket):
            between = before.span[1], number.span[0]
            readings = (self.source.replaced(between, operator) for operator in "^*")
            raise self.source.ambiguity("this number, a power or a factor,", number.span[0], *readings)

    def _factor(self) -> Node:
        self._depth += 1
        node, count = self._atom(), self._depth
        while self._peek().kind in ("CARET", "POSTFIX", "FIELD"):
            count += 1
            if count > MAX_NESTING:
                raise too_deep()
            node = self._suffixed(node, self._next())
        self._depth -= 1
        return node

    def _suffixed(self, node: Node, suffix: Token) -> Node:
        span = span_of(node, suffix)
        if suffix.kind == "CARET":
            exponent = self._exponent(node)
            return tree.Power(node, exponent, span=span_of(node, exponent))
        if suffix.kind == "FIELD":
            return tree.Attribute(node, suffix.text, span=span)
        if suffix.text == "*":
            following = self._peek()
            if isinstance(following, Bracketed) and following.node == tree.Group(tree.Name("s")):
                span = span_of(node, self._next())
            return tree.Star(node, span=span)
        if suffix.text == "%" and self._peek().kind == "NUMBER":
            raise self.source.error("% is a percentage here, and remainders are not known", suffix.span[0])
        if suffix.text in ("%", "deg"):
            return tree.Quantity(node, suffix.text, span=span)
        if self._peek().text == "!":
            raise self.source.error("the double factorial is not known", suffix.span[0])
        return tree.Call("factorial" if suffix.text == "!" else "transpose", (node,), span=span)

    def _atom(self) -> Node:
        if self._depth > MAX_NESTING:
            raise too_deep()
        if not (self._peek().starts_operand or isinstance(self._peek(), Bracketed)):
            before = self.pieces[self.index - 1]
            reason = f"expected a value in brackets after {self.source.typed(before.span)}"
            raise self.source.error(reason, before.span[1])
        piece = self._next()
        if isinstance(piece, Bracketed):
            return piece.node
        if piece.kind == "NUMBER":
            return number_of(piece)
        if piece.kind == "STRING":
            return tree.String(piece.text, span=piece.span)
        if piece.kind == "NAME":
            return tree.Name(piece.text, span=piece.span)
        self._depth += 1
        if piece.kind == "SIGNAL":
            index = self._atom()
            node: Node = tree.Signal(piece.text, _unbracketed(index), span=span_of(piece, index))
        else:
            node = self._latex(piece) if piece.text[0] in "\\√" else self._function(piece)
        self._depth -= 1
        return node

    def _exponent(self, base: Node) -> Node:
        signs = self._signs()
        is_e = base == tree.Name("e") or (base == tree.Name("E") and "E" not in self.source.names)
        if isinstance(self._peek(), Bracketed):
            exponent = signed(signs, self._factor())
            if is_e and signs and self._is_plain() and self._peek().text in TIMES and not self._peek().gap:
                raise self._reach_error("e", exponent)
            return exponent
        factors = [self._factor()]
        while is_e and self._is_plain() and not self._peek().gap and self._peek().text != "z":
            factors.append(self._factor())
        exponent = signed(signs, joined(factors))
        if self._may_continue_e(exponent) if is_e else self._may_continue_power(base, factors[0]):
            raise self._reach_error("power", exponent)
        self.loose_end = LooseEnd(exponent, "e" if is_e else "power")
        return exponent

    def _is_plain(self) -> bool:
        """Whether a number or a name is next, other than the e that starts an exponential."""
        piece = self._peek()
        return piece.kind in ("NUMBER", "NAME") and not (piece.text == "e" and self._peek(1).kind == "CARET")

    def _may_continue_e(self, exponent: Node) -> bool:
        piece = self._peek()
        if isinstance(piece, Bracketed):
            names = names_in(piece.node)
            return not (piece.gap or names & {"z", "e"} or "s" in names & names_in(exponent))
        if piece.text == "z":
            return not piece.gap
        return self._is_plain() and (self._peek(1).kind != "CARET" or not names_in(exponent) & TIMES)

    def _may_continue_power(self, base: Node, exponent: Node) -> bool:
        piece = self._peek()
        if not self._is_plain() or piece.gap or piece.text in ("s", "z") or self._peek(1).kind == "CARET":
            return False
        if isinstance(exponent, tree.Number):
            return piece.text in _COUNTS or (piece.text in TIMES and not names_in(base))
        return True

    def _reach_error(self, owner: str, short: Node) -> Exception:
        end = self._factor().span[1]
        while self._is_plain() and self._peek().text != "z":
            end = self._factor().span[1]
        return reach_error(self.source, owner, short.span, end)

    def _latex(self, command: Token) -> Node:
        is_indexed = command.text == "\\sqrt" and self._peek().text == "["
        first = self._atom()
        if command.text in ("√", "\\sqrt") and not is_indexed:
            if command.text == "√" and isinstance(first, tree.Name | tree.Number):
                piece = self._peek()
                is_coefficient = isinstance(first, tree.Number) and piece.text in ("s", "z", "j")
                if self._is_plain() and not piece.gap and not is_coefficient:
                    raise self._reach_error("function", first)
            return tree.Call("sqrt", (_unbracketed(first),), span=span_of(command, first))
        second = self._atom()
        span = span_of(command, second)
        if command.text == "\\binom":
            return tree.Call("binomial", (first, second), span=span)
        if is_indexed:
            return tree.Power(
                second, tree.Product((tree.Divisor(first, span=first.span),), span=first.span), span=span
            )
        return tree.Group(tree.Product((first, tree.Divisor(second, span=second.span)), span=span), span=span)

    def _function(self, function: Token) -> Node:
        name, exponent = function.text, None
        if self._peek().kind == "CARET":
            self._next()
            exponent = signed(self._signs(), self._atom())
            if whole_number(exponent) == -1 and name in INVERSES:
                name, exponent = INVERSES[name], None
        piece = self._peek()
        if isinstance(piece, Bracketed) and piece.text not in ("|", "⌊", "⌈"):
            argument = self._atom()
            items: tuple[Node, ...] = (_unbracketed(argument),)
            if isinstance(argument, tree.Listing) and name not in TRANSFORMS:
                items = argument.items
        else:
            argument = self._bare_argument()
            items = (argument,)
        span = span_of(function, argument)
        call = (
            tree.Transform(name, items[0], span=span) if name in TRANSFORMS else self._call(name, items, span)
        )
        return tree.Power(call, exponent, span=span) if exponent else call

    def _call(self, name: str, items: tuple[Node, ...], span: Span) -> Node:
        keywords = tuple(item for item in items if isinstance(item, tree.Keyword))
        arguments = items[: len(items) - len(keywords)]
        for item in items[len(arguments) :]:
            if not isinstance(item, tree.Keyword):
                raise self.source.error("expected name=value: named arguments come last", item.span[0])
        if len({keyword.name for keyword in keywords}) < len(keywords):
            raise self.source.error("an argument is named twice", keywords[-1].span[0])
        if name == "log" and len(items) == 2 and self.source.typed(span).startswith("Log["):
            arguments = arguments[::-1]  # Mathematica puts the base first
        if name in FUNCTIONS and name not in self.source.names:
            _, fewest, most = FUNCTIONS[name]
            if keywords or not fewest <= len(arguments) <= most:
                count = ("one argument" if fewest == 1 else "two arguments") + " or more" * (most > 2)
                raise self.source.error(f"{name} takes {count}", span[0])
        return tree.Call(name, arguments, keywords, span=span)

    def _bare_argument(self) -> Node:
        """The 2k of `sin 2k`: it stops at the next function or exponential."""
        factors = [self._factor()]
        while self._is_plain() or isinstance(self._peek(), Bracketed) or self._peek().text == "\\frac":
            piece = self._peek()
            is_time = piece.text in TIMES and piece.text != "s"
            has_ended = piece.gap and not is_time and names_in(joined(factors)) & TIMES
            if not self._is_plain() or piece.text in ("s", "z") or has_ended or self._peek(1).kind == "CARET":
                raise self._reach_error("function", joined(factors))
            factors.append(self._factor())
        self.loose_end = LooseEnd(joined(factors), "function")
        return self.loose_end.node


def _unbracketed(node: Node) -> Node:
    return node.inner if isinstance(node, tree.Group) else node


def with_powers_of_ten(factors: list[Node]) -> list[Node]:
    """Fold 35.501×10^-4 into one number, so that its last place is known."""
    folded: list[Node] = []
    for factor in factors:
        last = folded[-1] if folded else None
        if isinstance(last, tree.Number) and last.is_decimal and isinstance(factor, tree.Power):
            shift = whole_number(factor.exponent) if factor.base == tree.Number("10") else None
            if shift is not None and abs(last.exponent + shift) <= MAX_DIGITS:
                folded[-1] = replace(last, exponent=last.exponent + shift, span=span_of(last, factor))
                continue
        folded.append(factor)
    return folded
