"""Work out the value of a worksheet expression."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from zderive.calling import catalog, units
from zderive.common.errors import InputError
from zderive.common.symbols import VARIABLES, k, s, w, z
from zderive.results.quantity import Known, Quantity, shared_period
from zderive.symbolic.reading import Builder, parse_tree, tree
from zderive.symbolic.reading.arithmetic import add, exponential
from zderive.symbolic.reading.objects import bind
from zderive.symbolic.reading.points import value_at
from zderive.symbolic.working import leaves
from zderive.worksheets import calling
from zderive.worksheets.measures import KEEPING, Formula
from zderive.worksheets.scope import Binding, Key, NoValue, Origin, Scope, UnavailableError, Value

_TRANSFORMS = {"Z": "ztransform", "Z^-1": "inverse_ztransform", "Z_m": "modified_ztransform"}
_CIRCULAR = ("sin", "cos", "tan", "cot", "sec", "csc")
_POINTS_WITH_ANGLES = ("departure", "arrival")  # lists of pairs, which have no one unit
_EQUATIONS = ("Equation", "Initial")
_MATHS = re.compile("Maths|MatrixLike|Poles|Signal|Degrees|Decibels|Any")
_WORD = re.compile(r"[a-z_]{4,}")


class Evaluator(Builder):
    """Evaluates one text in a scope. With `own`, the writer's own values stand in for the right ones.

    Attributes:
        uses: The named values that have been used, directly or not.
        taken: Those of them for which the writer's own value was taken.
        key: The named value that was looked up last.
    """

    def __init__(self, text: str, scope: Scope, own: Mapping[Key, Value] | None = None) -> None:
        super().__init__(text, scope.names)
        self.scope, self.own = scope, own or {}
        self.uses: set[Key] = set()
        self.taken: set[Key] = set()
        self.key: Key | None = None
        self._operands: list[Value] = []
        self._sources: dict[tree.Span, Value] = {}
        self._unit = ""

    def parse(self) -> tree.Node:
        """The syntax tree of the text."""
        text = self.source.text
        return parse_tree(text, {**dict.fromkeys(calling.option_words(text)), **self.names})

    def value(self, node: tree.Node) -> Value:
        """The value with its period and conditions; the derivation itself if it is one call or name."""
        outer, self._operands = self._operands, []
        try:
            result = self.evaluate(node)
            operands = self._operands
        finally:
            self._operands = outer
        while isinstance(node, tree.Group):
            node = node.inner
        is_whole = len(operands) == 1 and result is operands[0].result
        if is_whole and not isinstance(node, tree.Product):
            return operands[0]
        # A number, such as a margin, may be compared with one that was found at another period.
        timed = [x.quantity for x in operands if any(t.has(z, k, w) for t in leaves(x.result))]
        quantity = Known(
            result,
            shared_period(*(quantity.period for quantity in timed)),
            tuple(dict.fromkeys(c for x in operands for c in x.quantity.conditions)),
            any(x.quantity.decimals for x in operands)
            or any(isinstance(part, tree.Number) and part.is_decimal for part in node.walk()),
        )
        parts = tuple(part for x in operands for part in x.parts)
        text = None if operands else self.source.typed(node.span)
        formula, unit = Formula(self._sources), self._unit_of(node, operands)
        implied, is_angle = formula.shown(node), formula.is_angle(node)
        return Value(quantity, unit, parts=parts, text=text, implied=implied, is_angle=is_angle)

    def build(self, node: tree.Node) -> Any:
        count, name = len(self._operands), getattr(node, "name", "")
        result = super().build(node)
        is_named = name in self.scope.bindings or name in catalog.operations()
        if len(self._operands) > count and (is_named or isinstance(node, tree.Attribute | tree.Transform)):
            self._sources[node.span] = self._operands[-1]
        return result

    def _unit_of(self, node: tree.Node, operands: list[Value]) -> str:
        if isinstance(node, tree.Signed):
            return (
                operands[0].unit
                if len(operands) == 1 and self._is_lookup(node.operand)
                else self._unit_of(node.operand, operands)
            )
        if isinstance(node, tree.Quantity):
            return self._unit_for(node.unit)
        if isinstance(node, tree.Call) and node.name in KEEPING and len(operands) == 1:
            return operands[0].unit if all(map(self._is_lookup, node.arguments)) else ""
        return self._unit if isinstance(node, tree.Sum) else ""

    def _unit_for(self, typed: str) -> str:
        """The unit in which a number is kept that was typed with this one."""
        return units.base_of(typed)

    def _is_lookup(self, node: tree.Node) -> bool:
        return isinstance(node, tree.Attribute) or (
            isinstance(node, tree.Name) and node.name in self.scope.bindings
        )

    def _used(self, value: Value) -> Any:
        self._operands.append(value)
        return value.result

    def operand(self, node: tree.Node) -> Any:
        count = len(self._operands)
        try:
            return super().operand(node)
        except InputError:
            for missing in (x.result for x in self._operands[count:] if isinstance(x.result, NoValue)):
                raise self.error(missing.reason, node) from None
            raise

    def name(self, node: tree.Name) -> Any:
        if node.name in self.scope.bindings:
            return self._used(self._lookup(self.scope.bindings[node.name]))
        if line := self.scope.refused.get(node.name):
            raise UnavailableError(f"it depends on {node.name}, which line {line} could not define")
        if node.name in catalog.operations():
            raise self.error(f"{node.name} needs its arguments in brackets", node)
        return super().name(node)

    def _lookup(self, binding: Binding) -> Value:
        if binding.value is None or binding.scope is None or binding.node is None:
            raise UnavailableError(f"it depends on {binding.name}, and line {binding.line} has an error")
        hidden = {binding.name, *(variable.name for variable in binding.variables)}
        later = self._constants(binding.value.quantity, hidden, binding.scope)
        key, value = Key(binding, frozenset(later)), binding.value
        self.uses |= {key, *binding.uses}
        if key in self.own:
            value = self.own[key]
            self.taken.add(key)
        elif binding.uses & self.own.keys():
            again = Evaluator(binding.text, binding.scope, self.own)
            value = again.value(binding.node)
            self.taken |= again.taken
        value = self._bound(value, later)
        self.key = key
        return value

    def _constants(self, quantity: Quantity, hidden: set[str], earlier: Scope | None = None) -> list[Binding]:
        """The definitions of the parameters that a quantity still holds."""
        found = (self.scope.bindings.get(name) for name in sorted(quantity.parameters - hidden))
        return [
            b for b in found if b and b.is_constant and not (earlier and earlier.bindings.get(b.name) is b)
        ]

    def _bound(self, value: Value, constants: list[Binding]) -> Value:
        if not constants:
            return value
        values = {binding.name: self._lookup(binding).quantity for binding in constants}
        quantity = value.quantity.at_known(values)
        if isinstance(quantity, Known):
            quantity = replace(
                quantity, decimals=quantity.decimals or any(x.decimals for x in values.values())
            )
        origin = value.origin and replace(value.origin, values={**value.origin.values, **values})
        return replace(value, quantity=quantity, origin=origin, text=None)

    def call(self, node: tree.Call) -> Any:
        binding = self.scope.bindings.get(node.name)
        if binding and binding.variables:
            return self._applied(binding, node)
        if node.name in catalog.operations():
            keywords = {keyword.name: keyword.value for keyword in node.keywords}
            return self._operation(node.name, calling.named(node.name, node.arguments, keywords))
        if node.name in _CIRCULAR and self._is_lookup(node.arguments[0]):
            angle = self.value(node.arguments[0])
            if angle.unit == "deg":
                return getattr(sp, node.name)(units.converted(self._used(angle), "deg", "rad"))
        return super().call(node)

    def _applied(self, binding: Binding, node: tree.Call) -> Any:
        """G(2) or G(z), where G was defined with its variables."""
        values = [self.scalar(argument) for argument in node.arguments]
        if len(values) == 1:
            binding = self.scope.bindings.get(f"{node.name}({values[0]})", binding)
        if node.keywords or len(values) != len(binding.variables):
            raise self.error(f"{node.name} is a function of {', '.join(map(str, binding.variables))}", node)
        result = self._used(self._lookup(binding))
        if tuple(values) == binding.variables:
            return result
        if len({*values, *binding.variables} & {s, z}) == 2 or not isinstance(result, sp.Expr):
            raise self.error(f"{node.name} is a function of {binding.variables[0]}, not of {values[0]}", node)
        meanings = dict(zip(binding.variables, values, strict=True))
        if result.is_Matrix and any(value.is_infinite for value in values):
            return result.applyfunc(lambda entry: value_at(entry, meanings))
        return bind(result, meanings) if result.is_Matrix else value_at(result, meanings)

    def signal(self, node: tree.Signal) -> Any:
        if node.name not in self.scope.bindings:
            return super().signal(node)
        index, result = self.scalar(node.index), self._used(self._lookup(self.scope.bindings[node.name]))
        variables = result.free_symbols & VARIABLES if isinstance(result, sp.Expr) else set()
        if len(variables) > 1:
            variables -= {w}
        if variables <= {index}:
            return result
        is_other_domain = index.free_symbols & {s, z} or (variables & {s, z} and index.free_symbols)
        if len(variables) > 1 or is_other_domain or result.is_Matrix:
            raise self.error(f"{node.name} is not a function of {index}", node)
        return value_at(result, dict.fromkeys(variables, index))

    def power(self, node: tree.Power) -> Any:
        if node.base == tree.Name("e") and "e" in self.scope.refused:  # the error e is never a base
            return exponential(self.scalar(node.exponent))
        return super().power(node)

    def product(self, node: tree.Product) -> Any:
        for left, right in zip(node.factors, node.factors[1:], strict=False):
            name = left.name if isinstance(left, tree.Name) else ""
            if (
                name in self.scope.bindings
                and isinstance(right, tree.Group)
                and left.span[1] == right.span[0]
            ):
                self._refuse_doubtful_call(name, right)
        return super().product(node)

    def _refuse_doubtful_call(self, name: str, bracket: tree.Group) -> None:
        """Gd(z - 1) is a product and Gd(1) a value, but Gd(1/2) and y(k - 1) could be either."""
        variables: set[sp.Symbol] = getattr(self.names[name], "free_symbols", set()) & VARIABLES
        inside = {part.name for part in bracket.walk() if isinstance(part, tree.Name)}
        is_factor = bool({x.name for x in variables - {k}} & inside) and isinstance(bracket.inner, tree.Sum)
        if variables and not is_factor:
            variable = min(variables, key=lambda x: (x == w, x.name))
            advice = f"put * after {name} for a product, or define it as {name}({variable}) = ..."
            raise self.error(f"this could be a product or a value of {name}; {advice}", bracket)

    def sum(self, node: tree.Sum) -> Any:
        """A sum with a field in degrees, decibels or percent is in that unit, and so are its bare numbers."""
        bare = [term.operand if isinstance(term, tree.Signed) else term for term in node.terms]
        found = [self.value(term).unit for term in bare if self._is_lookup(term)]
        found += [term.unit for term in bare if isinstance(term, tree.Quantity) and term.unit == "dB"]
        unit = next((x for x in found if x != units.base_of(x)), "")
        if unit:
            terms = [self.value(term) for term in bare]
            given = [x.unit or ("rad" if (x.implied, unit) == ("rad", "deg") else "") for x in terms]
            amounts = [units.converted(self._used(x), y, unit) for x, y in zip(terms, given, strict=True)]
            signs = [-1 if isinstance(term, tree.Signed) and term.sign == "-" else 1 for term in node.terms]
            result = add(sign * amount for sign, amount in zip(signs, amounts, strict=True))
        else:
            result = super().sum(node)
        self._unit = unit or next(filter(None, found), "")
        return result

    def attribute(self, node: tree.Attribute) -> Any:
        owner = self.value(node.owner)
        fields, source = owner.result, owner.quantity
        region = [c for c in source.conditions if c.has(sp.Abs(z))]
        if node.name == "roc" and region and not isinstance(fields, Mapping):
            others = tuple(c for c in source.conditions if c not in region)
            return self._used(Value(Known(sp.And(*region), source.period, others, source.decimals)))
        if not isinstance(fields, Mapping):
            raise self.error(f"{self.source.typed(node.owner.span)} has no field {node.name}", node)
        if node.name not in fields:
            raise self.error(f"no field {node.name}; the fields are {', '.join(map(str, fields))}", node)
        if fields[node.name] is None:
            raise self.error(f"{node.name} is not defined for this system", node)
        unit, kind = calling.unit_and_kind(source, node.name)
        is_angle = units.base_of(unit) == "rad" and not re.search("margin|lag", node.name)
        quantity = Known(fields[node.name], source.period, source.conditions, source.decimals)
        value = Value(quantity, unit, node.name, owner.origin, kind=kind, is_angle=is_angle)
        if node.name in _POINTS_WITH_ANGLES:
            value = replace(value, implied="deg", is_angle=True)
        if isinstance(node.owner, tree.Name) and self.key:
            self.key = replace(self.key, field=node.name)
            self.uses.add(self.key)
            self.taken |= {self.key} & self.own.keys()
            value = self.own.get(self.key, value)
        return self._used(value)

    def transform(self, node: tree.Transform) -> Any:
        if node.name not in _TRANSFORMS:
            raise self.error(f"{node.name}{{...}} is not worked out in a worksheet; write the result", node)
        name = _TRANSFORMS[node.name]
        return self._operation(name, calling.named(name, (node.operand,), {}))

    def _operation(self, name: str, nodes: Mapping[str, tree.Node]) -> Any:
        parameters = calling.parameters_of(name)
        arguments = {key: self.argument(parameters[key], node) for key, node in nodes.items()}
        has_period = any(getattr(argument, "period", None) is not None for argument in arguments.values())
        if "T" in parameters and "T" not in arguments and "T" in self.scope.bindings and not has_period:
            arguments["T"] = self._lookup(self.scope.bindings["T"]).quantity
        facts = calling.relevant(self.facts(), name, arguments) if self.facts() else ()
        if "assume" in parameters and "assume" not in arguments and facts:
            arguments["assume"] = facts
        value = calling.perform(Origin(name, arguments), self.scope)
        # Quoted text and defaults may bring in parameters that the worksheet has defined.
        hidden = {
            symbol.name
            for x in arguments.values()
            if isinstance(x, Quantity)
            for t in leaves(x.result)
            for symbol in t.free_symbols
        }
        return self._used(self._bound(value, self._constants(value.quantity, hidden)))

    def facts(self) -> tuple[sp.Basic, ...]:
        """What has been assumed of the parameters that have no value."""
        return tuple(
            f for f in self.scope.facts if not any(x.name in self.scope.bindings for x in f.free_symbols)
        )

    def argument(self, parameter: catalog.Parameter, node: tree.Node) -> Any:
        """One argument, as the call takes it."""
        typed = self.source.typed(node.span)
        if isinstance(node, tree.String):
            return self._quoted(parameter, node)
        if parameter.annotation in _EQUATIONS and _are_equations(node):
            inner = typed[1:-1] if getattr(node, "bracket", "") else typed
            return self._quoted(parameter, tree.String(inner, span=node.span))
        is_word = calling.takes_word(parameter) and isinstance(node, tree.Name | tree.Product)
        if typed not in self.scope.bindings and (
            is_word or (_WORD.fullmatch(typed) and isinstance(node, tree.Product))
        ):
            return typed
        if isinstance(node, tree.Table):
            return {
                self._key_text(entry.key): self.argument(parameter, entry.value) for entry in node.entries
            }
        if isinstance(node, tree.Listing) and any(isinstance(item, tree.String) for item in node.items):
            return tuple(self.argument(parameter, item) for item in node.items)
        return calling.argument(parameter, self.value(node))

    def _quoted(self, parameter: catalog.Parameter, node: tree.String) -> Any:
        """Text goes to the call as it is, unless it holds names that are defined here."""
        is_table = "Mapping" in parameter.annotation or parameter.annotation in ("Initial", "Inputs")
        if not is_table and not _MATHS.search(parameter.annotation):
            return node.text
        inner = Evaluator(" " * (node.span[0] + 1) + node.text, self.scope, self.own)
        try:
            whole = inner.parse()
        except InputError:
            return node.text
        pairs: list[Any] = [getattr(x, "operands", ()) for x in getattr(whole, "items", (whole,))]
        has_labels = _are_equations(whole) and (is_table or isinstance(whole, tree.Relation))
        parts = [pair[-1] for pair in pairs] if has_labels else [whole]
        used = [self.scope.bindings.get(getattr(x, "name", "")) for part in parts for x in part.walk()]
        # A constant that is named alone may be the unknown; if not, it is put into the answer.
        if not any(b and not (b.is_constant and isinstance(whole, tree.Name)) for b in used):
            return node.text
        values = [inner.argument(parameter, part) for part in parts]
        self.uses |= inner.uses
        self.taken |= inner.taken
        if is_table and has_labels:
            return {inner.source.typed(pair[0].span): x for pair, x in zip(pairs, values, strict=True)}
        return values[0]

    def _key_text(self, node: tree.Node) -> str:
        return node.text if isinstance(node, tree.String) else self.source.typed(node.span)


def _are_equations(node: tree.Node) -> bool:
    items = node.items if isinstance(node, tree.Listing) else (node,)
    return bool(items) and all(isinstance(x, tree.Relation) and x.operators == ("=",) for x in items)
