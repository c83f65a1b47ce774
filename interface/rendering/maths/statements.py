"""The layout of relations, conditions and sets."""

from collections.abc import Sequence

import sympy as sp
from sympy.core.relational import Relational

from zderive.rendering.maths.measures import typical
from zderive.rendering.maths.nodes import Chain, Form, Group, Lay, Node, Sign, Words, called, joined, relation

_AND = Sign(" and ", r" \text{ and } ")
_OR = Sign(" or ", r" \text{ or } ")
_SET_SIGNS = {
    sp.Union: Sign(" ∪ ", r" \cup "),
    sp.Intersection: Sign(" ∩ ", r" \cap "),
    sp.Complement: Sign(" \\ ", r" \setminus "),
}
# Each named set, with what is said of a member.
_NAMED_SETS = {
    sp.S.Reals: (Form("ℝ", r"\mathbb{R}"), "is any real number"),
    sp.S.Complexes: (Form("ℂ", r"\mathbb{C}"), "is any complex number"),
    sp.S.Integers: (Form("ℤ", r"\mathbb{Z}"), "is an integer"),
    sp.S.Naturals: (Form("{1, 2, ...}", r"\{1, 2, \ldots\}"), "is a positive integer"),
    sp.S.Naturals0: (Form("{0, 1, ...}", r"\{0, 1, \ldots\}"), "is a non-negative integer"),
    sp.S.EmptySet: (Form("∅", r"\emptyset"), "has no possible value"),
}


def lay_statement(statement: sp.Basic, lay: Lay) -> Node:
    """A relation, or a logical combination of them."""
    match statement:
        case Relational():
            return Chain((lay(statement.lhs), lay(statement.rhs)), (relation(statement.rel_op),))
        case sp.And():
            return joined(_conjuncts(statement.args, lay), _AND)
        case sp.Or():
            options = [lay(option) for option in sorted(statement.args, key=_position)]
            return joined((Group(o) if isinstance(o, Chain) and _AND in o.signs else o for o in options), _OR)
        case sp.Not():
            if isinstance(inner := statement.args[0], sp.Contains) and inner.args[1] is sp.S.Integers:
                return _said(lay(inner.args[0]), "is not an integer")
            return Form("not @", r"\text{not } @", (Group(lay(inner)),))
        case sp.Contains():
            return _membership(lay(statement.args[0]), statement.args[1], lay)
        case sp.Implies():
            return joined(map(lay, statement.args), Sign(" ⇒ ", r" \Rightarrow "))
        case sp.Equivalent():
            return joined(map(lay, statement.args), Sign(" ⇔ ", r" \Leftrightarrow "))
    return called(Words(type(statement).__name__.lower()), map(lay, statement.args))


def _is_inequality(statement: sp.Basic) -> bool:
    return isinstance(statement, Relational) and statement.rel_op not in ("==", "!=")


def _conjuncts(conditions: Sequence[sp.Basic], lay: Lay) -> list[Node]:
    """The conditions, with two bounds on one quantity joined as 0 < x < 1."""
    remaining, nodes = list(conditions), []
    while remaining:
        first = remaining.pop(0)
        pairs = (pair for other in remaining for pair in ((first, other), (other, first)))
        lower, upper = next((pair for pair in pairs if _bound_one_quantity(*pair)), (None, None))
        if lower is None or upper is None:
            nodes.append(Group(lay(first)) if isinstance(first, sp.Or) else lay(first))
            continue
        remaining.remove(upper if lower is first else lower)
        signs = tuple(relation(bound.rel_op.replace(">", "<")) for bound in (lower, upper))
        nodes.append(Chain((lay(lower.lts), lay(lower.gts), lay(upper.gts)), signs))
    return nodes


def _bound_one_quantity(lower: sp.Basic, upper: sp.Basic) -> bool:
    if not (_is_inequality(lower) and _is_inequality(upper)):
        return False
    return bool(lower.gts == upper.lts and lower.gts.free_symbols)


def _position(part: sp.Basic) -> float:
    """Roughly where on the real line a condition or a piece of a set lies."""
    if isinstance(part, sp.Interval):
        return (
            (typical(part.start).real + typical(part.end).real) / 2 if part.start != -sp.oo else float("-inf")
        )
    if isinstance(part, sp.FiniteSet | sp.And):
        return sum(map(_position, part.args)) / len(part.args)
    if isinstance(part, Relational):
        return _position(part.lhs if part.rhs.is_Symbol and not part.lhs.is_Symbol else part.rhs)
    return typical(part).real if isinstance(part, sp.Expr) else 0


def _members(points: sp.FiniteSet) -> list[sp.Basic]:
    return sorted(
        points.args, key=lambda p: (_position(p), -typical(p).imag if isinstance(p, sp.Expr) else 0)
    )


def _said(subject: Node, words: str) -> Node:
    return Form("@@", "@@", (subject, Words(" " + words)))


def _membership(subject: Node, values: sp.Set, lay: Lay) -> Node:
    if values in _NAMED_SETS:
        return _said(subject, _NAMED_SETS[values][1])
    if isinstance(values, sp.ConditionSet):
        return lay(values.condition)
    if isinstance(values, sp.Interval):
        return _between(subject, values, lay)
    if isinstance(values, sp.FiniteSet):
        return joined((Chain((subject, lay(point)), (relation("=="),)) for point in _members(values)), _OR)
    if isinstance(values, sp.Union):
        return joined((_membership(subject, part, lay) for part in sorted(values.args, key=_position)), _OR)
    return Chain((subject, lay(values)), (Sign(" ∈ ", r" \in "),))


def _between(subject: Node, interval: sp.Interval, lay: Lay) -> Node:
    start, end, left_open, right_open = interval.args
    below = relation("<" if right_open else "<=")
    if start == -sp.oo:
        return Chain((subject, lay(end)), (below,))
    if end == sp.oo:
        return Chain((subject, lay(start)), (relation(">" if left_open else ">="),))
    return Chain((lay(start), subject, lay(end)), (relation("<" if left_open else "<="), below))


def lay_set(values: sp.Set, lay: Lay) -> Node:
    """A set in interval notation."""
    if values in _NAMED_SETS:
        return _NAMED_SETS[values][0]
    if isinstance(values, sp.Interval):
        left, right = "(" if values.left_open else "[", ")" if values.right_open else "]"
        return Form(f"{left}@, @{right}", rf"\left{left}@, @\right{right}", tuple(map(lay, values.args[:2])))
    if isinstance(values, sp.FiniteSet):
        return Form("{@}", r"\left\{@\right\}", (joined(map(lay, _members(values))),))
    if isinstance(values, sp.ConditionSet):
        return Form("{@ | @}", r"\left\{@ \mid @\right\}", (lay(values.sym), lay(values.condition)))
    if type(values) in _SET_SIGNS:
        parts = sorted(values.args, key=_position) if isinstance(values, sp.Union) else values.args
        nodes = (Group(lay(part)) if type(part) in _SET_SIGNS else lay(part) for part in parts)
        return joined(nodes, _SET_SIGNS[type(values)])
    return called(Words(type(values).__name__), map(lay, values.args))
