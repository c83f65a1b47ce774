"""Typeset an expression as it was typed: nothing is worked out, reordered or rounded."""

from zderive.common.names import GREEK
from zderive.rendering.maths import nodes
from zderive.rendering.maths.nodes import Chain, Form, Group, Node, Sign, Words, as_base, as_factor, joined
from zderive.symbolic.reading import tree

_SIGNS = {"±": r"\pm", "∓": r"\mp"}
_FUNCTIONS = {"sqrt": r"\sqrt{@}", "abs": r"\left|@\right|"}
_LONGEST_RUN = 3  # of letters that are a product, not a word
_BRACKETS = {"(": r"\left(@\right)", "[": r"\left[@\right]", "{": r"\left\{@\right\}"}


def as_typed(node: tree.Node) -> Node:
    """The formula for a syntax tree, which can stand wherever a block takes mathematics."""
    match node:
        case tree.Number(digits, exponent):
            return nodes.Number(digits, exponent)
        case tree.Name(name):
            return nodes.INFINITY if name in ("oo", "inf") else nodes.Name(name)
        case tree.String(text):
            return Words(text)
        case tree.Group(inner):
            return Group(as_typed(inner))
        case tree.Signed():
            return _sum((node,))
        case tree.Sum(terms):
            return _sum(terms)
        case tree.Product(factors):
            return _word(node) or _product(factors)
        case tree.Power(base, exponent):
            return nodes.Power(as_base(as_typed(base)), _bare(as_typed(exponent)))
        case tree.Call():
            return _call(node)
        case tree.Relation(operands, operators):
            return Chain(tuple(map(as_typed, operands)), tuple(map(nodes.relation, operators)))
        case tree.Logic(word, operands):
            return joined(map(as_typed, operands), Sign(f" {word} ", rf" \text{{ {word} }} "))
    return _notation(node)


def _notation(node: tree.Node) -> Node:
    match node:
        case tree.Signal(name, index):
            return nodes.called(nodes.Name(name), [as_typed(index)])
        case tree.Transform(name, operand):
            latex = rf"\mathcal{{{name[0]}}}" + name[1:].replace("-1", "{-1}") + _BRACKETS["{"]
            return Form(name + "{@}", latex, (as_typed(operand),))
        case tree.Star(operand):
            return Form("@*", "{@^{*}}", (as_base(as_typed(operand)),))
        case tree.Attribute(owner, name):
            return Form("@@", "@@", (as_typed(owner), Words(f".{name}")))
        case tree.Quantity(amount, unit):
            return Form("@ @", r"@\,@", (as_typed(amount), Words(unit)), closed=False)
        case tree.Keyword(name, value):
            return Form("@=@", "@ = @", (Words(name) if len(name) > 2 else nodes.Name(name), as_typed(value)))
        case tree.Listing(items, bracket):
            inner = joined(map(as_typed, items))
            return Form("[@]", _BRACKETS[bracket], (inner,)) if bracket else inner
        case tree.Matrix(rows):
            return nodes.matrix([list(map(as_typed, row)) for row in rows])
        case tree.Table(entries):
            pairs = [Form("@: @", "@ : @", (as_typed(x.key), as_typed(x.value))) for x in entries]
            return Form("{@}", _BRACKETS["{"], (joined(pairs),))
    raise TypeError(f"{type(node).__name__} does not stand alone")


def _sum(terms: tuple[tree.Node, ...]) -> Node:
    laid: list[nodes.Term] = []
    for term in terms:
        sign, size = (term.sign, term.operand) if isinstance(term, tree.Signed) else ("+", term)
        if sign in _SIGNS:
            before = nodes.Sum(tuple(laid)) if laid else Words("")
            both = Form(f"@ {sign} @", f"@ {_SIGNS[sign]} @", (before, as_typed(size)), closed=False)
            laid = [nodes.Term(False, both)]
        else:
            inner = as_typed(size)
            laid.append(nodes.Term(sign == "-", as_factor(inner) if laid or sign == "-" else inner))
    return nodes.Sum(tuple(laid))


def _word(product: tree.Product) -> Words | None:
    """A word such as stable or tustin, which the parser has taken for a product of letters."""
    names = [getattr(factor, "name", "?") for factor in product.factors]
    word = "".join(names)
    is_joined = len(word) == product.span[1] - product.span[0] > _LONGEST_RUN
    return (
        Words(word) if is_joined and word.isalpha() and word.islower() and not GREEK.keys() & names else None
    )


def _product(factors: tuple[tree.Node, ...]) -> Node:
    row: list[Node] = []
    for factor in factors:
        if isinstance(factor, tree.Divisor):
            row = [nodes.Fraction(_bare(_together(row)), _bare(as_typed(factor.operand)))]
        else:
            row.append(as_factor(as_typed(factor)))
    return _together(row)


def _together(factors: list[Node]) -> Node:
    return factors[0] if len(factors) == 1 else nodes.Product(tuple(factors))


def _bare(node: Node) -> Node:
    return node.inner if isinstance(node, Group) else node


def _call(call: tree.Call) -> Node:
    inside = joined(map(as_typed, (*call.arguments, *call.keywords)))
    if call.name == "factorial":
        return Form("@!", "@!", (as_base(inside),), closed=False)
    if call.name in _FUNCTIONS:
        return Form(f"{call.name}(@)", _FUNCTIONS[call.name], (_bare(inside),))
    name = nodes.Name(call.name) if len(call.name) < 3 and call.name != "ln" else Words(call.name)
    return nodes.called(name, [inside])
