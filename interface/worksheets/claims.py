"""Read a claim, keeping the digits typed."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

import sympy as sp

from zderive.calling import catalog, units
from zderive.common.errors import ParseError
from zderive.common.symbols import T
from zderive.proofs.claims.blocks import is_abstract
from zderive.proofs.claims.records import Claim, Reference, Tolerance, Written
from zderive.symbolic.reading import Builder, parse_tree, tree
from zderive.symbolic.reading.builder import is_condition
from zderive.symbolic.reading.runs import names_in
from zderive.symbolic.reading.tree import Span
from zderive.worksheets.evaluation import Evaluator
from zderive.worksheets.measures import KEEPING, Meaning, meaning
from zderive.worksheets.scope import Scope, Value
from zderive.worksheets.statements import Statement

_WITHIN = re.compile(r"[,\s]*\bwithin\b")
_DOTS = re.compile(r"[,\s]*(?:\.\.\.|…|\\[lc]?dots)\Z")
_FROM = re.compile(
    r"(?:,\s*(?:for\s+)?|\s+for\s+|\s+(?=\()|\s+(?=[kn]\s*[>≥=]))(?:all\s+)?(\()?[kn]\s*"
    r"(?:(?:>=|≥|\\geq?|(?P<strict>>))\s*(?P<first>\d{1,3})|=\s*0\s*,\s*1[\d,\s]*(?:\.\.\.|…))(?(1)\))\.?\Z"
)
_EITHER_WAY = re.compile(
    r"\s*(?:±|\+/-|\\pm)\s*(?=[\d.,]+(?:e-?\d+)?\s*(%|°|deg\w*|rad(?:/s)?|dB|Hz|m?s)?\Z)"
)
_TIME = re.compile(r"(?<=[\d\s])(?:ms|s|sec|seconds|samples)\Z")
_WORDS = {
    **{
        word: word for word in ("stable", "unstable", "not stable", "marginally stable", "yes", "no", "empty")
    },
    **dict.fromkeys(("none", "undefined", "does not exist", "no limit"), "none"),
    **dict.fromkeys(("{}", "[]", "∅"), "empty"),
    "asymptotically stable": "stable",
    "infinite": sp.oo,
}
_MEMBER = re.compile(r"(\w+)\s*(?:∈|\bin\b)\s*")
_UNION = re.compile(r"(?<=[)\]])\s*(?:∪|U|or|\\cup)\s*(?=[(\[])")
_EVERY = re.compile(r"(?:for )?(?:all|any|every)(?: real)?(?: \w+)?|always")
_HAIR = Fraction(1, 10**9)
_WHOLE_ARGUMENTS = ("step", "delta", "KroneckerDelta", "root", "factorial", "binomial", "floor", "ceil")


@dataclass(frozen=True)
class Reading:
    """A claim as read. `places` holds the typed number behind each symbol of `claim.numbers`.

    `doubt` is for a `unit` in the claim that the reference may or may not be in.
    """

    claim: Claim
    span: Span
    places: dict[sp.Symbol, tree.Number]
    node: tree.Node | None = None
    unit: str = ""
    doubt: Meaning | None = None


class ClaimReader:
    """Reads the claims of one check, in the unit of its reference."""

    def __init__(self, statement: Statement, scope: Scope, reference: Reference, value: Value) -> None:
        period = value.quantity.period
        is_timed = period is not None and "T" not in {*scope.bindings, *value.quantity.parameters}
        self.scope = scope.with_period(period) if is_timed and reference.unknown != T else scope
        if reference.unordered:  # elsewhere +- is a sum with a negative term
            statement = replace(statement, text=statement.text.replace("+-", "± "))
        self.statement, self.reference, self.unit = statement, reference, value.unit
        self._implied = value.implied

    def read(self, span: Span, *, inside_transforms: bool = False, rival: bool = False) -> Reading:
        """With `inside_transforms`, the decimals in Z{...} may be rounded too, which costs a derivation.

        With `rival`, a reference whose unit is in doubt is taken to be in the other one.
        """
        text, stated, first = self.statement.text, None, None
        if within := _WITHIN.search(text, *span):
            span, stated = (span[0], within.start()), (within.end(), span[1])
        is_formula = isinstance(self.reference.value, sp.Expr | sp.Eq | sp.MatrixBase)
        if is_formula and (start := _FROM.search(text, *span)):
            span, first = (span[0], start.start()), int(start["first"] or 0) + bool(start["strict"])
        dots = _DOTS.search(text, *span)
        goes_on = bool(dots and ("," in dots[0] or (dots[0][0].isspace() and "," in text[slice(*span)])))
        if dots and goes_on:
            span = span[0], dots.start()
        builder = partial(self._builder, inside_transforms=inside_transforms, rival=rival)
        reading = self._read(span, stated, builder)
        return replace(reading, claim=replace(reading.claim, first=first, goes_on=goes_on))

    def _builder(
        self, span: Span, *, inside_transforms: bool = False, rival: bool = False
    ) -> "_ClaimBuilder":
        def meant(claimed: str) -> Meaning:
            found = Meaning(self.unit) if self.unit else meaning(self._implied, claimed)
            return Meaning(found.rival) if rival and found.rival else found

        return _ClaimBuilder(self.statement.only(span), self.scope, meant, inside_transforms)

    def _read(
        self, span: Span, stated: Span | None, builder_for: Callable[[Span], "_ClaimBuilder"]
    ) -> Reading:
        words = self.statement.typed(span).rstrip(".").strip("\"'").lower()
        if isinstance(self.reference.value, str) or (words in _WORDS and words not in self.scope.bindings):
            return Reading(Claim(words if isinstance(self.reference.value, str) else _WORDS[words]), span, {})
        if _EVERY.fullmatch(words) and isinstance(self.reference.value, sp.Set):
            return Reading(Claim(sp.true), span, {})
        if is_abstract(self.reference.value):
            text = self.statement.only(span)
            return Reading(Claim(Builder(text).evaluate(parse_tree(text, starred=True))), span, {})
        shared = ""
        if not stated and (mark := self._either_way(span)):
            span, stated, shared = (
                (span[0], mark.start()),
                (mark.end(), span[1]),
                units.spelled(mark[1] or ""),
            )
        time, builder = self._time(span), builder_for(span)
        if intervals := self._intervals(span):
            builder.within = stated and self._tolerance(stated, self.unit)
            value = sp.Or(*(self._interval(builder, *interval) for interval in intervals))
            return Reading(builder.claim(value), span, builder.places)
        node = self._parse((span[0], time.start()) if time else span)
        if time:
            node = tree.Quantity(node, units.spelled(time[0]), span=span)
        core, unit = _core(node)
        is_points = shared == "%" and "%" in (unit, self.unit or self._implied)  # 16 ± 1% is 15% to 17%
        if not unit and shared and (is_points or shared != "%"):
            node, unit = tree.Quantity(node, shared, span=span), shared
        builder.lone = core if isinstance(core, tree.Number) else None
        builder.within = stated and self._tolerance(stated, unit or self.unit)
        if is_points and builder.within:
            builder.within = Tolerance(100 * builder.within.amount, False)
        claim = builder.whole(node)
        return Reading(claim, span, builder.places, node, unit, builder.doubt)

    def _either_way(self, span: Span) -> re.Match[str] | None:
        """The ± of 0.37 ± 0.01, which is a tolerance if the reference is one number."""
        value, mark = self.reference.value, _EITHER_WAY.search(self.statement.text, *span)
        is_number = isinstance(value, sp.Expr) and not value.is_Matrix and value.is_number
        return mark if mark and is_number and mark.start() > span[0] else None

    def variant(self, reading: Reading, node: tree.Node) -> Claim:
        """The claim that another syntax tree makes, over the same text."""
        builder = self._builder(reading.span)
        builder.within = reading.claim.within
        return replace(builder.whole(node), first=reading.claim.first, goes_on=reading.claim.goes_on)

    def _time(self, span: Span) -> re.Match[str] | None:
        """A unit of time at the end. For a bare number it needs a blank, since 2s is a product."""
        text, value = self.statement.text, self.reference.value
        found = _TIME.search(text, *span)
        if found is None or self.unit:
            return found if units.base_of(self.unit) in ("s", "samples") else None
        is_number = isinstance(value, sp.Expr) and value.is_number
        return found if is_number and re.search(r"[\d.]\s+\Z", text[span[0] : found.start()]) else None

    def _parse(self, span: Span) -> tree.Node:
        return Evaluator(self.statement.only(span), self.scope).parse()

    def _tolerance(self, span: Span, unit: str) -> Tolerance:
        if not self.statement.typed(span):
            raise ParseError("within needs a number or a percentage", self.statement.text, span[0] + 1)
        time = _TIME.search(self.statement.text, *span)
        node = self._parse((span[0], time.start()) if time else span)
        amount, given = (node.amount, node.unit) if isinstance(node, tree.Quantity) else (node, "")
        given = units.spelled(time[0]) if time else given
        if not isinstance(amount, tree.Number):
            raise ParseError("within takes a number or a percentage", self.statement.text, node.span[0] + 1)
        if given not in ("", "%", unit):
            reason = f"the tolerance is in {given}, so write the claim in {given} too"
            raise ParseError(reason, self.statement.text, node.span[0] + 1)
        return Tolerance(amount.value / 100, True) if given == "%" else Tolerance(amount.value, False)

    def _intervals(self, span: Span) -> list[tuple[sp.Symbol, Span, int]]:
        """For `K in (0, 2) ∪ [3, oo)`: the unknown, each interval's place, and the place of its comma."""
        text, unknown = self.statement.text, self.reference.unknown
        if member := _MEMBER.match(text, *span):
            unknown, span = sp.Symbol(member[1]), (member.end(), span[1])
        elif unknown is None or not isinstance(self.reference.value, sp.Set):
            return []
        edges = [span[0], *(end for mark in _UNION.finditer(text, *span) for end in mark.span()), span[1]]
        found = []
        for start, end in zip(edges[::2], edges[1::2], strict=True):
            marks = [i for i in range(start, end) if text[i] in ",;"]
            marks = (
                marks
                if len(marks) < 2
                else [i for i in marks if text[i] == ";" or text[i + 1 : i + 2] == " "]
            )
            if len(marks) != 1 or text[start] not in "([" or text[end - 1] not in ")]":
                return []
            found.append((unknown, (start, end), marks[0]))
        return found

    def _interval(self, builder: "_ClaimBuilder", unknown: sp.Symbol, span: Span, comma: int) -> sp.Basic:
        low, high = (builder.scalar(self._parse(x)) for x in ((span[0] + 1, comma), (comma + 1, span[1] - 1)))
        above = sp.Le if self.statement.text[span[0]] == "[" else sp.Lt
        below = sp.Le if self.statement.text[span[1] - 1] == "]" else sp.Lt
        return sp.And(above(low, unknown, evaluate=False), below(unknown, high, evaluate=False))


def _core(node: tree.Node) -> tuple[tree.Node, str]:
    """What is left without signs, brackets and the unit; and the unit."""
    if isinstance(node, tree.Quantity):
        return _core(node.amount)[0], node.unit
    if isinstance(node, tree.Group):
        return _core(node.inner)
    return _core(node.operand) if isinstance(node, tree.Signed) and node.sign in "+-" else (node, "")


class _ClaimBuilder(Evaluator):
    """Gives each number that may have been rounded a symbol of its own."""

    def __init__(
        self, text: str, scope: Scope, meant: Callable[[str], Meaning], inside_transforms: bool
    ) -> None:
        super().__init__(text, scope)
        self.places: dict[sp.Symbol, tree.Number] = {}
        self.lone: tree.Number | None = None
        self.within: Tolerance | None = None
        self.doubt: Meaning | None = None
        self._in_argument = False
        self._meant, self._inside_transforms, self._is_exact = meant, inside_transforms, False
        self._plain_exponents: set[Span] = set()

    def whole(self, node: tree.Node) -> Claim:
        value = self.evaluate(node)
        if isinstance(value, tuple) and value and all(map(is_condition, value)):
            value = sp.And(*value)
        return self.claim(value)

    def claim(self, value: Any) -> Claim:
        numbers = {x: Written(number.value, self._radius(number)) for x, number in self.places.items()}
        halves = [_half_unit(number) for number in self.places.values() if number.is_decimal]
        stated = [number.radius for number in numbers.values() if number.radius]
        finest = min(*halves, *stated, Fraction(1, 20)) if halves else None
        return Claim(value, numbers, finest, None if self.lone else self.within)

    def _radius(self, number: tree.Number) -> Fraction:
        if self.within is None:
            # Nobody rounds 1/2 to 0 or to 1: that is a lost factor.
            is_open = not number.is_decimal and number.value <= 1
            return _half_unit(number) - is_open * _HAIR
        return self.within.amount * (number.value if self.within.relative else 1)

    @contextmanager
    def _reading(self, *, exactly: bool = False, as_argument: bool = False) -> Iterator[None]:
        before = self._is_exact, self._in_argument
        self._is_exact |= exactly
        self._in_argument |= as_argument
        try:
            yield
        finally:
            self._is_exact, self._in_argument = before

    def number(self, node: tree.Number) -> Any:
        if self._is_exact or not (node.is_decimal or node is self.lone):
            return super().number(node)
        symbol = sp.Symbol(f"number#{node.span[0]}")
        self.places[symbol] = node
        return symbol

    def quantity(self, node: tree.Quantity) -> Any:
        return units.converted(self.scalar(node.amount), node.unit, self._unit_for(node.unit))

    def _unit_for(self, typed: str) -> str:
        if self._in_argument:  # the 30 deg of sin(30 deg) has nothing to do with the reference
            return super()._unit_for(typed)
        found = self._meant(typed)
        self.doubt = found if found.rival else self.doubt
        return found.unit

    def sum(self, node: tree.Sum) -> Any:
        result = super().sum(node)
        terms = (term.operand if isinstance(term, tree.Signed) else term for term in node.terms)
        if self._unit and any(isinstance(term, tree.Quantity) for term in terms):
            given, self._unit = self._unit, self._unit_for(self._unit)
            return units.converted(result, given, self._unit)
        return result

    def scalar(self, node: tree.Node) -> sp.Expr:
        with self._reading(exactly=node.span in self._plain_exponents):
            return super().scalar(node)

    def power(self, node: tree.Power) -> Any:
        exponent = _core(node.exponent)[0]
        is_plain = isinstance(exponent, tree.Number) and (2 * exponent.value).denominator == 1
        if is_plain and node.base != tree.Name("e"):  # z^2.0 and x^0.5 are not rounded
            self._plain_exponents.add(node.exponent.span)
        with self._reading(as_argument=True):
            return super().power(node)

    def call(self, node: tree.Call) -> Any:
        is_derived = node.name in catalog.operations() or node.name in self.scope.bindings
        is_exact = is_derived or node.name in _WHOLE_ARGUMENTS
        with self._reading(exactly=is_exact, as_argument=node.name not in KEEPING):
            return super().call(node)

    def signal(self, node: tree.Signal) -> Any:
        with self._reading(exactly=True):
            return super().signal(node)

    def transform(self, node: tree.Transform) -> Any:
        terms = node.operand.terms if isinstance(node.operand, tree.Sum) else ()
        if self._inside_transforms and terms and all(map(names_in, terms)):
            # Over one denominator, each rounded residue would be lost in sums of constants.
            return sp.Add(*(self.transform(replace(node, operand=term)) for term in terms))
        with self._reading(exactly=not self._inside_transforms):
            return super().transform(node)

    def argument(self, parameter: catalog.Parameter, node: tree.Node) -> Any:
        return super().argument(parameter, node) if self._is_exact else self.value(node).quantity


def _half_unit(number: tree.Number) -> Fraction:
    return Fraction(10) ** (number.last_place if number.is_decimal else 0) / 2
