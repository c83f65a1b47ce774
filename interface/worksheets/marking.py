"""Mark the claims of one `check`, following the writer's own values through."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, islice
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from zderive.calling import catalog
from zderive.common.errors import InputError, LimitError, ParseError, ZDeriveError
from zderive.common.symbols import VARIABLES
from zderive.proofs.claims.judge import are_samples, judge
from zderive.proofs.claims.records import EXACT, Claim, Judgement, Reference, undecided, wrong
from zderive.results.derivation import Derivation
from zderive.results.quantity import Known
from zderive.symbolic.reading import tree
from zderive.symbolic.reading.builder import is_condition
from zderive.symbolic.reading.functions import FUNCTIONS
from zderive.symbolic.reading.tree import Span
from zderive.worksheets import calling, wording
from zderive.worksheets.claims import ClaimReader, Reading
from zderive.worksheets.entries import Check, Entry
from zderive.worksheets.evaluation import Evaluator
from zderive.worksheets.failures import failure, guarded, reason_of
from zderive.worksheets.measures import Meaning
from zderive.worksheets.records import Finding, Verdict
from zderive.worksheets.scope import Key, NoValue, Scope, UnavailableError, Value
from zderive.worksheets.statements import Statement, sides

_LABEL = re.compile(r"([^\W\d]\w*)[(\[][szwkt][)\]]")
_NUMERALS = re.compile(r"[\d.,\s]+")
_MOST_MIXTURES = 8  # of the writer's own values and the right ones


@dataclass(frozen=True)
class OwnValue:
    """What the writer said that something is, and how that was marked. `before` is the line above it."""

    value: Value
    finding: Finding
    before: "OwnValue | None" = None

    def rounded_before(self) -> Iterator["OwnValue"]:
        """The accepted roundings further up the same check, which later work may have used instead."""
        own = self.before
        while own:
            if own.finding.accepted and own.finding.verdict is not Verdict.EXACT:
                yield own
            own = own.before


@dataclass(frozen=True)
class _Basis:
    """What the reference would be, had the writer worked from these values of their own."""

    value: Any
    sources: dict[str, OwnValue]


def reference_of(value: Value, facts: tuple[sp.Basic, ...], node: tree.Node) -> Reference:
    """The value, with what its origin says about the claims that are the same."""
    quantity, result = value.quantity, value.result
    label = quantity.solution.label if isinstance(quantity, Derivation) else None
    has_no_order = any(isinstance(part, tree.Signed) and part.sign == "±" for part in node.walk())
    kind = value.kind
    return Reference(
        result,
        (*quantity.conditions, *facts),
        unknown=label if isinstance(result, sp.Set) and isinstance(label, sp.Symbol) else None,
        unordered=kind in ("roots", "set") or has_no_order or getattr(node, "bracket", "") == "{",
        repeats_optional=kind == "set",
        scalable=kind == "polynomial",
        two_sided=bool(value.origin and value.origin.arguments.get("roc") is not None),
        turn=(sp.Integer(360) if (value.unit or value.implied) == "deg" else 2 * sp.pi)
        if value.is_angle
        else None,
    )


class Marker:
    """One `check`. It adds to `own` the writer's value of the name that it is about.

    If it `defines` that name, what follows the first equals sign is no claim, but part of the subject.
    """

    def __init__(
        self, statement: Statement, scope: Scope, own: dict[Key, OwnValue], *, defines: bool = False
    ) -> None:
        self._statement, self._scope, self._own = statement, scope, own
        self._subject, *self._spans = sides(statement)
        self._title = statement.typed(
            (self._subject[0], (self._spans.pop(0) if defines else self._subject)[1])
        )
        self._failures: list[Entry] = []
        self._previous: tuple[OwnValue, Reading] | None = None

    def entries(self) -> list[Entry]:
        """The errors, if any, and then the check."""
        try:
            guarded(self._work_out_subject)
        except ZDeriveError as error:
            reference = None
            findings = [self._unsettled(span, error) for span in self._spans or [self._subject]]
            self._report(self._subject, error)
        else:
            reference = self._value.quantity
            findings = [self._mark(span) for span in self._claims()] or [self._mark_statement()]
        if self._previous and self._key:
            self._own[self._key] = self._previous[0]
        statement = self._statement
        return [
            *self._failures,
            Check(statement.line, statement.text.strip(), self._title, reference, tuple(findings)),
        ]

    def _work_out_subject(self) -> None:
        evaluator = Evaluator(self._statement.only(self._subject), self._scope)
        self._node = node = evaluator.parse()
        if unknowns := _unknowns(node):
            self._scope = self._scope.without(unknowns)
            evaluator = Evaluator(evaluator.source.text, self._scope)
        self._value, self._uses = evaluator.value(node), evaluator.uses
        if field := _only_field(self._value.result):
            self._node = node = tree.Attribute(node, field, span=node.span)
            self._value = evaluator.value(node)
        result = self._value.result
        is_word = self._statement.typed(self._subject).isidentifier() and isinstance(node, tree.Product)
        is_bare = isinstance(node, tree.Name | tree.Signal) and not self._uses
        if ((is_word or is_bare) and getattr(result, "free_symbols", None)) or isinstance(
            result, AppliedUndef
        ):
            raise InputError(f"{self._statement.typed(self._subject)} is not defined on an earlier line")
        if not self._spans and not is_condition(result):
            raise InputError("there is nothing to check; write = and your answer after the expression")
        owner = node.owner if isinstance(node, tree.Attribute) else node
        is_named = getattr(owner, "name", "") in self._scope.bindings
        is_whole = isinstance(owner, tree.Name) or self._is_at_own_variable(owner)
        self._key = evaluator.key if is_named and is_whole else None
        reference = reference_of(self._value, evaluator.facts(), node)
        self._reader = ClaimReader(self._statement, self._scope, reference, self._value)

    @staticmethod
    def _is_at_own_variable(node: tree.Node) -> bool:
        indices = (node.index,) if isinstance(node, tree.Signal) else getattr(node, "arguments", (None,))
        return all(isinstance(index, tree.Name) and sp.Symbol(index.name) in VARIABLES for index in indices)

    def _claims(self) -> Iterator[Span]:
        """An equation's own equals sign does not start another claim."""
        reference, spans, text = self._reader.reference, list(self._spans), self._statement.text
        while spans:
            span = spans.pop(0)
            if spans and "\n" not in text[span[1] : spans[0][0]]:
                if self._is_label(self._statement.typed(span)):
                    continue
                is_zero = reference.scalable and self._statement.typed(spans[0]) == "0"
                if is_zero or isinstance(reference.value, sp.Eq):
                    span = span[0], spans.pop(0)[1]
            yield span

    def _is_label(self, typed: str) -> bool:
        """Whether it only names what follows, as in z = 0.5 ± 0.5j or y(k) = 2^k."""
        reference, label = self._reader.reference, _LABEL.fullmatch(typed)
        if label and isinstance(reference.value, sp.Expr):
            return label[1] not in {*self._scope.names, *FUNCTIONS} and len(label[1]) <= 2
        return reference.unordered and typed in ("s", "z", "w")

    def _report(self, span: Span, error: ZDeriveError) -> None:
        if not isinstance(error, UnavailableError):
            self._failures.append(failure(self._statement, span, error))

    def _blank(self, span: Span, verdict: Verdict) -> Finding:
        statement = self._statement
        return Finding(*statement.place(span[0]), verdict, statement.typed(span), self._title)

    def _unsettled(self, span: Span, error: ZDeriveError) -> Finding:
        reason = reason_of(error)
        gives_nothing_away = isinstance(error, UnavailableError | LimitError | ParseError)
        return replace(self._blank(span, Verdict.UNDECIDED), message=reason, hint=reason * gives_nothing_away)

    def _mark_statement(self) -> Finding:
        """`check pm > 30` claims that the condition is true."""
        try:
            found = guarded(partial(judge, self._reader.reference, Claim(sp.true)))
        except ZDeriveError as error:
            return self._unsettled(self._subject, error)
        message = {Verdict.EXACT: "it holds", Verdict.WRONG: "it does not hold"}.get(found.verdict)
        blank = self._blank(self._subject, found.verdict)
        return replace(
            blank,
            message=message or wording.words(found.reason),
            counterexample=wording.words(found.counterexample),
        )

    def _mark(self, span: Span) -> Finding:
        try:
            reading = guarded(partial(self._reader.read, span))
        except ZDeriveError as error:
            self._report(span, error)
            return self._unsettled(span, error)
        try:
            finding = guarded(partial(self._judged, span, reading))
            if reading.doubt and guarded(partial(self._rests_on_unit, finding, span, reading.doubt)):
                return wording.in_doubt(self._blank(span, Verdict.UNDECIDED), reading.doubt)
        except ZDeriveError as error:
            return self._unsettled(span, error)
        if finding.verdict is Verdict.WRONG:
            finding = wording.diagnosed(finding, self._value, self._reader, reading)
        if finding.verdict is not Verdict.UNDECIDED and not are_samples(
            self._value.result, reading.claim.value
        ):
            quantity = self._value.quantity
            typed = reading.claim.as_typed(reading.claim.value)
            if self._reader.reference.scalable and isinstance(typed, sp.Eq):
                typed = typed.lhs - typed.rhs
            value = replace(
                self._value, quantity=Known(typed, quantity.period, quantity.conditions, True), text=None
            )
            self._previous = OwnValue(value, finding, self._previous[0] if self._previous else None), reading
        return finding

    def _rests_on_unit(self, finding: Finding, span: Span, doubt: Meaning) -> bool:
        """Whether the verdict would be a guess at the unit of the reference."""
        if finding.accepted:
            return not doubt.is_certain
        return self._judge(span, self._reader.read(span, rival=True)).verdict.accepted

    def _judged(self, span: Span, reading: Reading) -> Finding:
        found = self._judge(span, reading)
        finding = wording.described(
            self._blank(span, found.verdict), found, self._value, self._reader, reading
        )
        if found.verdict is Verdict.WRONG:
            for basis in self._bases(reading):
                if judge(
                    replace(self._reader.reference, value=basis.value), reading.claim, explain=False
                ).verdict.accepted:
                    return wording.followed(
                        finding, {name: own.finding for name, own in basis.sources.items()}
                    )
        return finding

    def _judge(self, span: Span, reading: Reading) -> Judgement:
        reference, claim = self._reader.reference, reading.claim
        if isinstance(reference.value, NoValue):
            return _judge_missing(reference.value, claim)
        found = judge(reference, claim)
        transforms = (
            [part for part in reading.node.walk() if isinstance(part, tree.Transform)] if reading.node else []
        )
        decimals = [
            x for part in transforms for x in part.walk() if isinstance(x, tree.Number) and x.is_decimal
        ]
        if found.verdict is Verdict.WRONG and 0 < len(decimals) <= 12:
            with suppress(ZDeriveError):
                looser = judge(
                    reference, self._reader.read(span, inside_transforms=True).claim, explain=False
                )
                return looser if looser.verdict is Verdict.ROUNDED else found
        return found

    def _bases(self, reading: Reading) -> list[_Basis]:
        """From the line before and from named values; first those that rest on no mistake."""
        named = self._from_names(self._subject, self._node, self._uses, reading, {})
        found = [*self._from_previous(reading), *named]
        return sorted(found, key=lambda x: not all(own.finding.accepted for own in x.sources.values()))

    def _from_previous(self, reading: Reading) -> Iterator[_Basis]:
        if self._previous is None:
            return
        own, earlier = self._previous
        if own.finding.verdict is not Verdict.EXACT and not self._is_padding(own, reading):
            yield _Basis(own.value.result, {"": own})
        if earlier.node is not None and not earlier.unit:
            evaluator = Evaluator(self._statement.only(earlier.span), self._scope)
            with suppress(ZDeriveError):
                evaluator.value(earlier.node)
                yield from self._from_names(earlier.span, earlier.node, evaluator.uses, reading, {"": own})

    def _from_names(
        self, span: Span, node: tree.Node, uses: set[Key], reading: Reading, sources: dict[str, OwnValue]
    ) -> Iterator[_Basis]:
        keys = [
            key for key, own in self._own.items() if key in uses and own.finding.verdict is not Verdict.EXACT
        ]
        keys = [key for key in keys if not (key == self._key and self._is_padding(self._own[key], reading))]
        accepted = tuple(key for key in keys if self._own[key].finding.accepted)
        earlier = tuple(key for key in keys if key != self._key)
        mixtures = (group for size in (1, len(keys) - 1, 2) for group in combinations(keys, max(size, 0)))
        groups = dict.fromkeys([accepted, tuple(keys), earlier, *islice(mixtures, _MOST_MIXTURES)])
        choices = [{key: self._own[key] for key in group} for group in filter(None, groups)]
        others = ((key, x) for key, own in self._own.items() if key in uses for x in own.rounded_before())
        for key, own in islice(others, _MOST_MIXTURES):
            if key != self._key:
                choices.append({other: self._own[other] for other in accepted} | {key: own})
        for chosen in choices:
            values = {key: own.value for key, own in chosen.items()}
            evaluator = Evaluator(self._statement.only(span), self._scope, values)
            with suppress(ZDeriveError):
                value = guarded(partial(evaluator.value, node)).result
                taken = {str(key): own for key, own in chosen.items() if key in evaluator.taken}
                if not isinstance(value, NoValue):
                    yield _Basis(value, sources | taken)

    def _is_padding(self, own: OwnValue, reading: Reading) -> bool:
        """Whether a rounded value is merely written again: 0.90 does not make 0.9000 right."""
        forms = {_NUMERALS.sub("", text) for text in (own.finding.claim, self._statement.typed(reading.span))}
        is_same = bool(own.value.result == reading.claim.as_typed(reading.claim.value))
        return own.finding.accepted and is_same and len(forms) == 1


def _only_field(result: Any) -> str:
    present = [name for name, x in result.items() if x is not None] if isinstance(result, Mapping) else []
    return present[0] if len(present) == 1 and isinstance(present[0], str) else ""


def _judge_missing(missing: NoValue, claim: Claim) -> Judgement:
    """A claim on the final value of a signal that does not settle."""
    if claim.value == "none" or (claim.value in (sp.oo, -sp.oo) and claim.value == missing.limit):
        return EXACT
    if not isinstance(claim.value, sp.Expr) or (claim.value.is_infinite and missing.limit is None):
        return undecided(missing.reason)
    if claim.value.is_infinite:
        end = {sp.oo: "to ∞", -sp.oo: "to -∞"}.get(missing.limit, "neither to ∞ nor to -∞")
        return wrong(f"the signal tends {end}", "work out the first few samples")
    return wrong(missing.reason, "find the poles first")


def _unknowns(node: tree.Node) -> tuple[sp.Symbol, ...]:
    """What a range is asked of. Any value that it was given for other lines does not apply here."""
    if not isinstance(node, tree.Call) or node.name not in catalog.operations():
        return ()
    keywords = {keyword.name: keyword.value for keyword in node.keywords}
    unknown = calling.named(node.name, node.arguments, keywords).get("unknown")
    name = unknown.text if isinstance(unknown, tree.String) else getattr(unknown, "name", "")
    return (sp.Symbol(name),) if name else ()
