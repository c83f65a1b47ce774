"""The layout of functions, transforms and the operators of calculus."""

import sympy as sp
from sympy.core.function import AppliedUndef

from zderive.common import notation
from zderive.common.symbols import Root
from zderive.rendering.maths.nodes import (
    Form,
    Group,
    Lay,
    Name,
    Node,
    Power,
    Sum,
    Term,
    Words,
    as_base,
    as_factor,
    called,
    joined,
)
from zderive.rendering.maths.order import pulse_argument

_NAMED = {
    **{name: (name, "\\" + name) for name in ("sin", "cos", "tan", "cot", "sec", "csc", "arg")},
    **{name: (name, "\\" + name) for name in ("sinh", "cosh", "tanh", "coth")},
    **{"a" + name: ("a" + name, r"\arc" + name) for name in ("sin", "cos", "tan")},
    "log": ("ln", r"\ln"),
    "re": ("re", r"\operatorname{Re}"),
    "im": ("im", r"\operatorname{Im}"),
    "sign": ("sign", r"\operatorname{sgn}"),
    "Min": ("min", r"\min"),
    "Max": ("max", r"\max"),
}
_NOTATION = {
    notation.ZTransform: ("Z{@}", r"\mathcal{Z}\left\{@\right\}"),
    notation.InverseZTransform: ("Z^-1{@}", r"\mathcal{Z}^{-1}\left\{@\right\}"),
    notation.ModifiedZTransform: ("Z_m{@}", r"\mathcal{Z}_m\left\{@\right\}"),
    notation.Laplace: ("L{@}", r"\mathcal{L}\left\{@\right\}"),
    notation.InverseLaplace: ("L^-1{@}", r"\mathcal{L}^{-1}\left\{@\right\}"),
    sp.Abs: ("|@|", r"\left|@\right|"),
    sp.floor: ("floor(@)", r"\left\lfloor @\right\rfloor"),
    sp.ceiling: ("ceiling(@)", r"\left\lceil @\right\rceil"),
    sp.conjugate: ("conjugate(@)", r"\overline{@}"),
}


def lay_function(call: sp.Basic, lay: Lay) -> Node:
    """Anything with arguments that is neither arithmetic nor a statement."""
    arguments = call.args
    if isinstance(call, sp.Abs) and arguments[0].has(sp.Abs):  # bars within bars cannot be paired by eye
        return Form("abs(@)", _NOTATION[sp.Abs][1], (lay(arguments[0]),))
    if forms := next((_NOTATION[kind] for kind in type(call).__mro__ if kind in _NOTATION), None):
        return Form(*forms, (joined(map(lay, arguments)),))
    match call:
        case AppliedUndef():
            return called(Name(call.name), map(lay, arguments))
        case notation.Starred():
            return _starred(arguments[0], lay)
        case sp.Heaviside():
            shown = arguments[:1] if arguments[1] == 1 else call.pargs
            return _call("step" if arguments[1] == 1 else "Heaviside", None, joined(map(lay, shown)))
        case sp.KroneckerDelta():
            return _call("delta", r"\delta", lay(pulse_argument(call)))
        case sp.DiracDelta():
            return _call("dirac", r"\delta", joined(map(lay, arguments)))
        case sp.factorial():
            return Form("@!", "@!", (as_base(lay(arguments[0])),), closed=False)
        case sp.binomial():
            return Form("binomial(@, @)", r"\binom{@}{@}", tuple(map(lay, arguments)))
        case Root():
            return _call("root", None, joined([_root_polynomial(call, lay), lay(arguments[0])]))
        case sp.Sum() | sp.Product() | sp.Integral() | sp.Limit() | sp.Derivative():
            return _calculus(call, lay)
    name, inside = type(call).__name__, joined(map(lay, arguments))
    if not (name.isascii() and name.isalnum()):
        return called(Words(name), [inside])
    text, latex = _NAMED.get(name, (name, None))
    return _call(text, latex, inside)


def _call(text: str, latex: str | None, inside: Node) -> Node:
    return Form(text + "@", (latex or rf"\operatorname{{{text}}}") + "@", (Group(inside),))


def _starred(signal: sp.Expr, lay: Lay) -> Node:
    if isinstance(signal, AppliedUndef):
        return Form("@*@", "@^{*}@", (Name(signal.name), Group(joined(map(lay, signal.args)))))
    return Form("@*", "{@^{*}}", (as_base(lay(signal)),))


def _root_polynomial(root: Root, lay: Lay) -> Node:
    taken = {symbol.name for symbol in root.free_symbols}
    names = ("x", "y", *(f"x{n}" for n in range(len(taken))))
    unknown = sp.Symbol(next(name for name in names if name not in taken))
    terms: list[Term] = []
    for power, coefficient in reversed(list(enumerate(reversed(root.args[1:])))):
        if coefficient != 0:
            node = lay(sp.Mul(coefficient, unknown**power, evaluate=False) if power else coefficient)
            terms += node.terms if isinstance(node, Sum) else [Term(False, node)]
    return Sum(tuple(terms))


def _calculus(operation: sp.Expr, lay: Lay) -> Node:
    body = as_factor(lay(operation.args[0]))
    if isinstance(operation, sp.Limit):
        parts = (*map(lay, operation.args[1:3]), body)
        return Form("lim[@ → @] @", r"\lim_{@ \to @} @", parts, closed=False)
    if isinstance(operation, sp.Derivative):
        body = body if isinstance(operation.expr, AppliedUndef) else Group(lay(operation.expr))
        for variable, count in operation.variable_count:
            d = Name("d") if count == 1 else Power(Name("d"), lay(count))
            parts = (d, lay(variable**count), body)
            body = Form("@/d@ @", r"\frac{@}{d@} @", parts, closed=False)
        return body
    for variable, *ends in operation.limits:
        name, bounds = lay(variable), tuple(map(lay, ends))
        if isinstance(operation, sp.Sum):
            body = Form("sum[@ = @..@] @", r"\sum_{@ = @}^{@} @", (name, *bounds, body), closed=False)
        elif isinstance(operation, sp.Product):
            body = Form("product[@ = @..@] @", r"\prod_{@ = @}^{@} @", (name, *bounds, body), closed=False)
        elif len(bounds) == 2:
            body = Form("integral[@..@] @ d@", r"\int_{@}^{@} @ \, d@", (*bounds, body, name), closed=False)
        else:
            body = Form("integral @ d@", r"\int @ \, d@", (body, name), closed=False)
    return body
