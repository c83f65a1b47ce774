"""What a formula shows of its unit, and so what a unit after a claim on it means."""

from collections.abc import Mapping
from dataclasses import dataclass

from zderive.calling import units
from zderive.symbolic.reading import tree
from zderive.symbolic.reading.tree import Span
from zderive.worksheets.scope import Value

# Besides a unit, a formula may show one of these, or nothing.
SUM = "sum"  # typed numbers, added: they are in whatever unit the claim names
NUMBER = "number"  # other arithmetic on typed numbers
MIXED = "mixed"  # it seems to add degrees to radians
DOUBTFUL = "doubtful"  # it may or may not be a conversion to dB or percent
KEEPING = ("abs", "min", "max")  # the functions whose value has the unit of their argument

_PLAIN = (SUM, NUMBER)
_ANGLES = ("arg", "atan2", "atan", "asin", "acos", "acot")
_HALF_TURN, _PI = tree.Number("180"), tree.Name("pi")


@dataclass(frozen=True)
class Meaning:
    """The unit in which a bare reference is taken to be, and the `rival` in which it could be instead.

    A claim is accepted only in `unit`, and only if that `is_certain`.
    """

    unit: str
    rival: str = ""
    is_certain: bool = True


def meaning(shown: str, claimed: str) -> Meaning:
    """For a reference whose formula shows this, and a claim in that unit."""
    base = units.base_of(claimed)
    if shown == claimed or (shown == "deg" and base == "rad"):
        return Meaning(shown)
    if claimed == base or base == "s":
        return Meaning(base)
    if base == "ratio":
        if shown == DOUBTFUL:
            return Meaning(claimed, base, is_certain=False)
        if shown == SUM:
            return Meaning(claimed) if claimed == "dB" else Meaning(base, claimed)
        return Meaning(base)
    if shown in ("rad", "rad/s") or (shown, claimed) == (MIXED, "Hz"):
        return Meaning(base)
    if shown in _PLAIN:
        return Meaning(claimed, base if shown == NUMBER else "")
    return Meaning(claimed, base, is_certain=False)


class Formula:
    """`sources` holds the value of each name, field and public call in it, by place."""

    def __init__(self, sources: Mapping[Span, Value]) -> None:
        self._sources = sources

    def _source(self, node: tree.Node) -> Value | None:
        return None if isinstance(node, tree.Divisor) else self._sources.get(node.span)

    def shown(self, node: tree.Node) -> str:
        """The unit that it is seen to be in; else one of the four kinds above, or empty."""
        if source := self._source(node):
            return source.unit or source.implied
        match node:
            case tree.Group(inner) | tree.Signed(_, inner):
                return self.shown(inner)
            case tree.Number():
                return NUMBER
            case tree.Quantity():
                return units.base_of(node.unit)
            case tree.Call(name, arguments) if name in KEEPING:
                return self._common(arguments)
            case tree.Call(name) if name in _ANGLES:
                return "rad"
            case tree.Listing():
                return self._common(node.items)
            case tree.Sum():
                return self._of_sum(node)
            case tree.Product():
                return self._of_product(node)
            case tree.Power(base, exponent) if {self.shown(base), self.shown(exponent)} <= {*_PLAIN}:
                return NUMBER
        return "rad" if node == _PI else ""

    def _common(self, nodes: tuple[tree.Node, ...]) -> str:
        found = set(map(self.shown, nodes))
        return NUMBER if len(found) > 1 and found <= {*_PLAIN} else found.pop() if len(found) == 1 else ""

    def _of_sum(self, node: tree.Sum) -> str:
        found = set(map(self.shown, node.terms))
        numbers = {x.value for x in map(_bare, node.terms) if isinstance(x, tree.Number)}
        if found <= {*_PLAIN}:
            is_ratio = node.terms[0] == tree.Number("1")  # as 1 + K is
            return "deg" if numbers & {180, 360} else NUMBER if is_ratio else SUM
        if "rad" in found and ("deg" in found or max(numbers, default=0) > 7):
            return MIXED
        return next((x for x in (MIXED, DOUBTFUL, "dB", "deg", "rad", "rad/s") if x in found), "")

    def _of_product(self, node: tree.Product) -> str:
        factors = list(units.factors(node))
        above, below = ([x for x, is_above in factors if is_above == side] for side in (True, False))
        if converted := _conversion(node, above, below):
            return converted
        tops, bottoms = ([x for x in map(self.shown, side) if x not in _PLAIN] for side in (above, below))
        if _PI in above or any(_is_near(x, 57.3) for x in below):
            return "rad"
        if any(map(_is_pi, above)) and _HALF_TURN in below:
            return "rad"
        if not tops and not bottoms and not any(map(self._source, [*above, *below])):
            return NUMBER
        if above == [tree.Number("1")] and [type(x) for x in below] == [tree.Name] and not bottoms:
            return "rad/s"  # 1/tau
        if len(tops) != 1 or bottoms:
            return ""
        return "" if tops == ["%"] and tree.Number("100") in below else tops[0]

    def is_angle(self, node: tree.Node) -> bool:
        """Whether it is a direction, which a whole turn leaves as it is. A margin is not."""
        if source := self._source(node):
            return source.is_angle
        match node:
            case tree.Group(inner) | tree.Signed(_, inner):
                return self.is_angle(inner)
            case tree.Call():
                return node.name in _ANGLES
            case tree.Sum(terms):
                others = [x for x in terms if not self.is_angle(x)]
                is_added = not any(isinstance(x, tree.Signed) and x.sign == "-" for x in terms)
                is_margin = is_added and any(_is_half_turn(_bare(x)) for x in others)  # 180 + the phase
                is_named = any(self._source(part) for x in others for part in x.walk())
                return len(others) < len(terms) and not is_margin and not is_named
            case tree.Product():
                factors = list(units.factors(node))
                rest = {x for x in factors if not (x[1] and self.is_angle(x[0]))}
                return len(factors) == 3 and rest == {(_HALF_TURN, True), (_PI, False)}
        return False


def _conversion(node: tree.Product, above: list[tree.Node], below: list[tree.Node]) -> str:
    """The unit to which a product converts its value."""
    if any(_is_near(x, 57.3) for x in above) or (_HALF_TURN in above and any(map(_is_pi, below))):
        return "deg"
    unit = units.implied(node)
    if unit == "dB" and not any(map(_is_common_logarithm, above)):
        return "dB" if tree.Call("log", (tree.Number("10"),)) in below else DOUBTFUL
    if unit == "%" and len(above) == 1 and all(isinstance(x, tree.Number) for x in below):
        return DOUBTFUL  # 100/400 is 25%, but 100/4 may be meant as 25% too
    return unit


def _is_common_logarithm(node: tree.Node) -> bool:
    return isinstance(node, tree.Call) and (
        node.name == "log10" or node.arguments[1:] == (tree.Number("10"),)
    )


def _is_near(node: tree.Node, value: float) -> bool:
    return isinstance(node, tree.Number) and abs(node.value / value - 1) < 0.001


def _is_pi(node: tree.Node) -> bool:
    return node == _PI or _is_near(node, 3.1416)


def _is_half_turn(node: tree.Node) -> bool:
    return node in (_HALF_TURN, _PI, tree.Quantity(_HALF_TURN, "deg"))


def _bare(node: tree.Node) -> tree.Node:
    return node.operand if isinstance(node, tree.Signed) else node
