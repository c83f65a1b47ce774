"""Read loop equations, and tell their signals, inputs, blocks and gains apart."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from zderive.common.errors import InputError
from zderive.common.names import GREEK
from zderive.common.notation import Starred
from zderive.common.symbols import T, k, s, t, z
from zderive.symbolic.reading import Builder, parse_tree, tree

_DEFINED = re.compile(r"(?:^|[;,\n])\s*([A-Za-z][A-Za-z0-9]*)\s*(?:\^?\*)?\s*(?:\([sz]\))?\s*=")
# Gc and Ym are one name each in a diagram, while Ts and Kz are products.
_SUBSCRIPTED = re.compile(r"(?<![\\_])(?![KT])[A-Z](?![sz]\b)[a-z]+\d*")
_OF_S = re.compile(r"\b([A-Za-z]\w*)\(s\)")
_HOLDS = (sp.Symbol("ZOH"), sp.Symbol("zoh"))
_USUAL_INPUT = re.compile(r"[RWNVrn](_?\w+)?")


@dataclass(frozen=True)
class Diagram:
    """`equations` give each signal; `values` give some blocks and inputs, in s or z.

    A signal in `discrete` was defined by its samples alone, as in U* = D* E*.
    """

    equations: Mapping[sp.Symbol, sp.Expr]
    discrete: frozenset[sp.Symbol]
    inputs: tuple[sp.Symbol, ...]
    blocks: tuple[sp.Symbol, ...]
    values: Mapping[sp.Symbol, sp.Expr]

    @property
    def varying(self) -> tuple[sp.Symbol, ...]:
        """Everything that stands for a function of s, so that it cannot leave a star."""
        return (s, *self.equations, *self.inputs, *self.blocks)


def read_diagram(text: str, known: Collection[str] = ()) -> tuple[sp.Eq, ...]:
    """The equations of a text. Names that it defines, the `known` ones, and those like Gc stay whole."""
    whole = {*_DEFINED.findall(text), *_SUBSCRIPTED.findall(text), *known, *map(str, _HOLDS)}
    names = {name: sp.Symbol(name) for name in whole if len(name) > 1}
    node, builder = parse_tree(text, names, starred=True), _DiagramBuilder(text, names)
    return tuple(map(builder.equation, node.items if isinstance(node, tree.Listing) else (node,)))


class _DiagramBuilder(Builder):
    def signal(self, node: tree.Signal) -> sp.Expr:
        """G(s) is G, and D(z) is D*."""
        if node.index not in (tree.Name("s"), tree.Name("z")):
            raise self.error(f"expected a transform: {node.name}, {node.name}* or {node.name}(z)", node)
        return sp.Symbol(node.name) if node.index == tree.Name("s") else Starred(sp.Symbol(node.name))

    def equation(self, node: tree.Node) -> sp.Eq:
        found = self.evaluate(node) if isinstance(node, tree.Relation) else None
        if not isinstance(found, sp.Eq) or any(side.is_Matrix for side in found.args):
            raise self.error("expected an equation between signals, with one = sign", node)
        return found


def written_in_s(text: str) -> set[sp.Symbol]:
    """The names that a text writes as K(s), which marks them as blocks whatever their letter."""
    return {sp.Symbol(name) for name in _OF_S.findall(text)}


def unstarred(side: sp.Expr) -> sp.Expr:
    """E for E*."""
    return side.args[0] if isinstance(side, Starred) else side


def classify(
    equations: Sequence[sp.Eq],
    values: Mapping[sp.Symbol, sp.Expr],
    period: sp.Expr,
    inputs: Sequence[sp.Symbol] = (),
    gains: Collection[sp.Symbol] = (),
    marked: Collection[sp.Symbol] = (),
) -> Diagram:
    """The diagram. Inputs are found from the equations unless given; `marked` names are no gains."""
    loop, values = _separated(equations, values, gains)
    used = {x for side in loop.values() for x in side.free_symbols}
    values = {hold: (1 - sp.exp(-period * s)) / s for hold in _HOLDS if hold in used} | values
    if used & {t, k} or any(value.has(t, k) for value in values.values()):
        raise InputError("a block diagram is written in transforms: give blocks and inputs in s or z")
    for name in sorted({*values, *inputs, *gains} - used, key=str):
        raise InputError(f"{name} is not used by any equation of the diagram")
    for name in sorted({*inputs, *gains} & loop.keys(), key=str):
        raise InputError(f"{name} has an equation of its own, so it is not an input or a gain")
    inside = {x for value in values.values() for x in value.free_symbols}
    if clash := sorted(inside & {*loop, *values}, key=str):
        raise InputError(f"a block's value cannot use {clash[0]}, which the diagram itself defines")
    starred = {x for side in loop.values() for node in side.atoms(Starred) for x in [unstarred(node)]}
    constants = {s, z, T, *gains, *inside, *period.free_symbols, *_coefficients(loop.values())}
    free = used - loop.keys() - constants
    capitals = {x for x in free if not _is_gain(x) or x in {*marked, *starred, *values}}
    inputs = tuple(inputs) or _inputs(loop, capitals, free)
    for name in (x for x in inputs if x in values and not values[x].has(s, z)):
        raise InputError(f"the value of the input {name} must be a transform: a unit step is 1/s")
    blocks = tuple(sorted(capitals - set(inputs), key=str))
    discrete = frozenset(unstarred(e.lhs) for e in equations if isinstance(e.lhs, Starred)) & loop.keys()
    return Diagram(loop, discrete, inputs, blocks, values)


def _separated(
    equations: Sequence[sp.Eq], given: Mapping[sp.Symbol, sp.Expr], gains: Collection[sp.Symbol]
) -> tuple[dict[sp.Symbol, sp.Expr], dict[sp.Symbol, sp.Expr]]:
    """The equations of signals, and those such as G = 1/s that give a block or an input its value."""
    loop: dict[sp.Symbol, sp.Expr] = {}
    values, defined = dict(given), {unstarred(equation.lhs) for equation in equations}
    for equation in equations:
        name, side = unstarred(equation.lhs), equation.rhs
        if name is sp.E:
            raise InputError("e is the base of the exponential; call the signal E")
        if not name.is_Symbol or name in (s, z, T):
            raise InputError("each equation must have one signal alone on its left, as in Y = G U*")
        if name in loop or name in values:
            raise InputError(f"{name} is defined twice")
        is_constant = all(_is_gain(x) or x in gains for x in side.free_symbols - _coefficients([side]))
        is_value = is_constant and not side.has(Starred, *defined)
        (values if is_value else loop)[name] = side
    if not loop:
        raise InputError("the diagram needs an equation between signals, such as Y = G U*")
    return loop, values


def _is_gain(name: sp.Symbol) -> bool:
    return name.name[0].islower() or name.name[0] in "KT" or name.name.rstrip("0123456789") in GREEK


def _coefficients(sides: Iterable[sp.Expr]) -> set[sp.Symbol]:
    """The A and L of e^(-Ls)/(s + A), which are parameters although they are capitals."""
    found: set[sp.Symbol] = set()
    for side in sides:
        bases = (power.base for power in side.atoms(sp.Pow) if power.exp.is_negative)
        parts = [
            *side.atoms(sp.exp),
            *(b for b in bases if b.is_Add and b.has(s, z) and b.is_polynomial(s, z)),
        ]
        found |= {x for part in parts for x in part.free_symbols}
    return found


def _terms(side: sp.Expr) -> Iterator[frozenset[sp.Symbol]]:
    """The names in each term of a side, were it multiplied out."""
    if side.is_Add or isinstance(side, Starred):
        yield from dict.fromkeys(term for part in side.args for term in _terms(part))
    elif side.is_Mul:
        first, rest = side.as_two_terms()
        yield from dict.fromkeys(a | b for a in _terms(first) for b in _terms(rest))
    else:
        yield frozenset(side.free_symbols)


def _inputs(
    loop: Mapping[sp.Symbol, sp.Expr], capitals: set[sp.Symbol], free: set[sp.Symbol]
) -> tuple[sp.Symbol, ...]:
    """A term without a signal holds one input, and whatever multiplies a signal or an input is none."""
    terms = [term for side in loop.values() for term in _terms(side)]
    sources = [term for term in terms if not term & loop.keys()]
    found: list[sp.Symbol] = []
    while pending := [term for term in sources if not term & set(found)]:
        factors = {x for term in terms if term & {*loop, *found} for x in term}
        options = [(term & capitals) - factors or (term & free) - factors for term in pending]
        usual = [{x for x in names if _USUAL_INPUT.fullmatch(x.name)} for names in options]
        single = next((names for names in (*options, *usual) if len(names) == 1), None)
        if single is None:
            names = ", ".join(sorted(x.name for x in options[0]))
            problem = f"cannot tell which of {names} is an input" if names else "a term has no signal in it"
            raise InputError(f'{problem}; name the inputs, as in inputs="R, W"')
        found += single
    if not found:
        raise InputError("the diagram has no input: every term holds a signal that has its own equation")
    return tuple(sorted(found, key=lambda x: (x.name[0] not in "Rr", x.name)))
