"""Make a public call from a worksheet."""

import re
from collections.abc import Hashable, Iterator, Mapping
from functools import cache
from itertools import takewhile
from typing import Any

import sympy as sp

from zderive.calling import catalog, units
from zderive.common.errors import InputError, NotApplicableError
from zderive.proofs.claims.growth import infinite_limit
from zderive.results.derivation import Derivation
from zderive.results.quantity import Known, Quantity, as_quantity
from zderive.symbolic.reading import parse_tree, tree
from zderive.symbolic.reading.runs import names_in, span_of
from zderive.worksheets.scope import NoValue, Origin, Scope, Value

_THEOREMS = ("final_value",)
_UNITS = {"Degrees": "deg", "Decibels": "dB"}  # by annotation
_MARKS = re.compile(r"(\w*)\s*[(\[{]|[)\]}]|,")
_BARE_WORD = re.compile(r"\s*([A-Za-z_]{3,})\s*[,)]")


@cache
def parameters_of(name: str) -> dict[str, catalog.Parameter]:
    """The arguments of a call, in order."""
    if name not in catalog.operations():
        raise InputError(f"{name} is not a known function")
    return {parameter.name: parameter for parameter in catalog.operations()[name].parameters}


def takes_word(parameter: catalog.Parameter) -> bool:
    """Whether an argument is a word, such as a method, and never mathematics."""
    return parameter.annotation in ("str", "str | None")


def option_words(text: str) -> Iterator[str]:
    """The words that stand where a call takes one, which the parser must not split into letters."""
    pending: list[list[catalog.Parameter]] = []  # for each open bracket, the arguments still to come
    for mark in _MARKS.finditer(text):
        if mark[1] is not None:
            pending.append(list(parameters_of(mark[1]).values()) if mark[1] in catalog.operations() else [])
        elif mark[0] != ",":
            pending = pending[:-1]
            continue
        word = _BARE_WORD.match(text, mark.end())
        if pending and pending[-1] and takes_word(pending[-1].pop(0)) and word:
            yield word[1]


def named(name: str, positional: tuple[Any, ...], keywords: Mapping[str, Any]) -> dict[str, Any]:
    """All the arguments by name, or a refusal that says how the call is written."""
    parameters = parameters_of(name)
    places = [parameter.name for parameter in parameters.values() if parameter.positional]
    if places and parameters[places[0]].annotation == "Equation":
        positional = _with_equations_joined(positional)
    usage = f"{name}({', '.join(places)})"
    if len(positional) > len(places):
        raise InputError(f"too many arguments for {usage}")
    given = dict(zip(places, positional, strict=False))
    for keyword in keywords:
        if keyword not in parameters:
            raise InputError(f"{name} has no argument {keyword}; its arguments are {', '.join(parameters)}")
        if keyword in given:
            raise InputError(f"{keyword} is given twice in {usage}")
    given |= keywords
    for parameter in parameters.values():
        if parameter.default is None and parameter.name not in given:
            raise InputError(f"{parameter.name} is missing from {usage}")
    return given


def _with_equations_joined(nodes: tuple[Any, ...]) -> tuple[Any, ...]:
    """An equation and the initial values after it are one argument, as they are in quotes."""
    equations = tuple(takewhile(lambda node: isinstance(node, tree.Relation), nodes))
    if len(equations) < 2:
        return nodes
    return tree.Listing(equations, span=span_of(equations[0], equations[-1])), *nodes[len(equations) :]


def argument(parameter: catalog.Parameter, value: Value) -> Any:
    """A value as the call takes it. Plain text goes as it is, just as the command line passes it."""
    result, kinds = value.result, set(parameter.annotation.split(" | ")) - {"None"}
    if kinds == {"bool"}:
        if not isinstance(result, bool | sp.logic.boolalg.BooleanAtom):
            raise InputError(f"{parameter.name} must be true or false")
        return bool(result)
    if kinds == {"int"}:
        if not isinstance(result, sp.Integer):
            raise InputError(f"{parameter.name} must be a whole number")
        return int(result)
    if isinstance(result, str) or result is None:
        return result
    given = value.unit or (value.implied if value.implied == "rad" else "")
    if given and (wanted := sorted(_UNITS[kind] for kind in kinds & _UNITS.keys())):
        unit = next((x for x in wanted if units.base_of(x) == units.base_of(given)), wanted[0])
        if unit != given and isinstance(result, sp.Expr):
            amount = sp.expand_log(sp.expand_mul(units.converted(result, given, unit)), force=True)
            return Known(amount, None, value.quantity.conditions, value.quantity.decimals)
    return value.quantity if value.text is None else value.text


def relevant(facts: tuple[sp.Basic, ...], name: str, arguments: Mapping[str, Any]) -> tuple[sp.Basic, ...]:
    """The facts that bear on a call, directly or through one another."""
    names: set[str] = set()
    for key, parameter in parameters_of(name).items():
        if key not in arguments:  # as T and m do, it may stand for itself
            names |= {key, (parameter.default or "").strip("\"'")}
        elif not takes_word(parameter):
            names |= set(_names_in(arguments[key], facts))
    found: tuple[sp.Basic, ...] = ()
    for _ in facts:
        found = tuple(fact for fact in facts if any(x.name in names for x in fact.free_symbols))
        names |= {x.name for fact in found for x in fact.free_symbols}
    return found


def _names_in(given: Any, facts: tuple[sp.Basic, ...]) -> Iterator[str]:
    if isinstance(given, Quantity):
        yield from given.parameters
    elif isinstance(given, Mapping | tuple):
        for part in given.values() if isinstance(given, Mapping) else given:
            yield from _names_in(part, facts)
    elif isinstance(given, str):
        try:
            yield from names_in(parse_tree(given))
        except InputError:  # only the call can read it, so any fact may matter
            yield from (x.name for fact in facts for x in fact.free_symbols)


def perform(origin: Origin, scope: Scope) -> Value:
    """The answer to a call; the same call is made only once in a worksheet."""
    key = (origin.name, _hashable(origin.arguments))
    if key not in scope.answers:
        try:
            scope.answers[key] = catalog.operations()[origin.name].load()(**origin.arguments)
        except NotApplicableError as refusal:
            if origin.name not in _THEOREMS:
                raise
            signal = as_quantity(next(iter(origin.arguments.values()))).result
            scope.answers[key] = NoValue(str(refusal), infinite_limit(signal))
    answer = scope.answers[key]
    unit, kind = unit_and_kind(answer, "")
    quantity = answer if isinstance(answer, Quantity) else Known(answer)
    return Value(quantity.at_known(dict(origin.values)), unit, origin.name, origin, (origin,), kind=kind)


def unit_and_kind(answer: Any, field: str) -> tuple[str, str]:
    """What a call says of one field of its answer, or with no field of the whole."""
    if not isinstance(answer, Derivation):
        return "", ""
    return units.spelled(answer.solution.units.get(field, "")), answer.solution.kinds.get(field, "")


def _hashable(value: Any) -> Hashable:
    if isinstance(value, Known):
        return _hashable(value.result), value.period, value.conditions, value.decimals
    if isinstance(value, Mapping):
        return tuple((key, _hashable(part)) for key, part in value.items())
    if isinstance(value, tuple | list):
        return tuple(map(_hashable, value))
    is_matrix = isinstance(value, sp.MatrixBase)
    return type(value).__name__, sp.ImmutableMatrix(value) if is_matrix else value
