"""Run a worksheet, and turn each statement into the parts of a report."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

from sympy import Expr
from sympy.core.function import AppliedUndef

from zderive.calling import catalog
from zderive.common.errors import InputError, ZDeriveError
from zderive.common.notation import label
from zderive.common.symbols import k, s, z
from zderive.plots.plot import Plot
from zderive.rendering.answers import Style
from zderive.rendering.maths.nodes import Chain, Form, Node, Words
from zderive.rendering.pages.blocks import Block, Equation, Paragraph
from zderive.reports import prose, questions, results
from zderive.reports.options import DETAILS, chosen
from zderive.reports.parts import Cell, Document, Heading, Part, Passage
from zderive.reports.typed import as_typed
from zderive.results.derivation import Derivation
from zderive.running.terminal import printable
from zderive.symbolic.reading import parse_tree, tree
from zderive.symbolic.reading.tree import Span
from zderive.symbolic.working import Text
from zderive.worksheets import entries
from zderive.worksheets.entries import Entry
from zderive.worksheets.evaluation import Evaluator
from zderive.worksheets.failures import failure, guarded
from zderive.worksheets.findings import Findings
from zderive.worksheets.records import Finding
from zderive.worksheets.running import KEYWORDS, Sheet, entries_of, source_of
from zderive.worksheets.scope import Scope, Value
from zderive.worksheets.statements import HEAD, Statement, sides, statements

# As the subject of a check, a condition (pm > 30) or a bare number would give the answer away.
_TELLING = (tree.Relation, tree.Logic, tree.Number, tree.Quantity)


@dataclass(frozen=True)
class _Expression:
    """One part of a statement, in the scope that it had there."""

    evaluator: Evaluator
    node: tree.Node

    @classmethod
    def of(cls, statement: Statement, span: Span, scope: Scope) -> "_Expression":
        evaluator = Evaluator(statement.only(span), scope)
        return cls(evaluator, evaluator.parse())

    @property
    def calls(self) -> list["_Expression"]:
        """The public calls in it, each after those that it needs."""
        found = [
            node
            for node in self.node.walk()
            if isinstance(node, tree.Transform)
            or (isinstance(node, tree.Call) and node.name in catalog.operations())
        ]
        return [replace(self, node=node) for node in sorted(found, key=lambda x: (x.span[1], -x.span[0]))]

    @property
    def uses_names(self) -> bool:
        """Whether it holds a name that the worksheet has defined."""
        named = (x for x in self.node.walk() if isinstance(x, tree.Name | tree.Signal | tree.Call))
        return any(node.name in self.evaluator.scope.bindings for node in named)

    def value(self) -> Value:
        """Its value. The scope remembers every call, so nothing is derived twice."""
        return self.evaluator.value(self.node)

    def earlier(self, fresh: list[tuple[Any, ...]]) -> Iterator[tuple[Any, Any]]:
        """Those arguments of a call that rest on what the report has shown, as written and as values."""
        call: Any = self.node
        is_transform = isinstance(call, tree.Transform)
        for node in [call.operand] if is_transform else [*call.arguments, *(x.value for x in call.keywords)]:
            argument = replace(self, node=node)
            if argument.calls or argument.uses_names:
                with suppress(ZDeriveError):  # an equation has a meaning only to its call
                    yield as_typed(argument._in_names(node, fresh)), argument.value().quantity.sealed_result

    def _in_names(self, part: Any, fresh: list[tuple[Any, ...]]) -> Any:
        """The tree with D(z) for D, and for a `fresh` derivation the name of its answer, such as Gcl(z)."""
        inner = replace(self, node=part)
        if isinstance(part, tuple):
            return tuple(self._in_names(x, fresh) for x in part)
        if isinstance(part, tree.Sum | tree.Product | tree.Signed | tree.Divisor | tree.Group):
            return replace(
                part, **{x.name: self._in_names(getattr(part, x.name), fresh) for x in fields(part)}
            )
        if isinstance(part, tree.Name) and inner.uses_names:
            value = inner.value().quantity.sealed_result
            variables = value.free_symbols & {s, z, k} if isinstance(value, Expr) else ()
            return tree.Signal(part.name, tree.Name(str(*variables))) if len(variables) == 1 else part
        if inner in self.calls and (inner == self or len(self.calls) == 1):  # two could share a name
            found = inner.value().quantity
            name = (
                found.solution.label if isinstance(found, Derivation) and _identity(found) in fresh else None
            )
            if isinstance(name, AppliedUndef) and name.args in ((s,), (z,), (k,)):
                return tree.Signal(name.name, tree.Name(str(*name.args)))
        return part


class Composer:
    """Holds the state of a worksheet, so that it can be given whole or a few lines at a time."""

    def __init__(self, detail: str, style: Style) -> None:
        self.detail, self.style = chosen(detail, DETAILS, "level of detail"), style
        self.sheet = Sheet()
        self._entries: list[Entry] = []
        self._shown: list[tuple[int, tuple[Any, ...]]] = []  # each with the line that showed it
        self._line = 0
        self._level = 0  # of the worksheet's own last heading
        self._is_asked = False  # whether the worksheet's own question covers the statement in hand

    @property
    def findings(self) -> Findings:
        """Those of the text given last."""
        return entries.findings_of(self._entries)

    def document(self, text: str, title: str | None = None) -> Document:
        """The report on a whole worksheet. Without a `title`, an opening comment may serve as one."""
        if not isinstance(title, str | None):
            raise InputError(f"a title is text, not {type(title).__name__}")
        found = _statements(text, 1)
        if title is None and found and found[0].keyword == "#":
            title, rest = prose.split_title(found[0].text)
            found[0] = replace(found[0], text=rest)
        return Document(printable(title or ""), tuple(self._cells(found)))

    def cells(self, text: str, line: int = 1) -> list[Cell]:
        """The report on some more lines, of which the first has this number."""
        self._shown = [x for x in self._shown if x[0] < line]  # a notebook's cell may be run again
        return list(self._cells(_statements(text, line)))

    def _cells(self, found: list[Statement]) -> Iterator[Cell]:
        self._entries, last_line, follows_comment = [], 0, False
        for statement in found:
            if statement.keyword == "#":
                yield Cell(statement.line, "", tuple(self._comment(statement, statement.line <= last_line)))
                follows_comment = statement.line > last_line
                continue
            self._is_asked &= follows_comment or statement.line <= last_line + 1
            follows_comment = False
            last_line, scope = statement.line + statement.text.count("\n"), self.sheet.scope
            self._line = statement.line
            parts: list[Part] = []
            shown = len(self._shown)
            for entry in entries_of(statement, self.sheet):
                self._entries.append(entry)
                try:
                    parts += guarded(partial(list, self._parts(entry, statement, scope)))
                except ZDeriveError as error:
                    self._entries.append(fault := failure(statement, statement.body, error))
                    parts += self._parts(fault, statement, scope)
            yield Cell(statement.line, source_of(statement), tuple(parts), len(self._shown) > shown)

    def _comment(self, statement: Statement, is_beside_code: bool) -> Iterator[Part]:
        text = statement.text
        if self.detail == "questions":
            text = "" if is_beside_code else prose.without_solution(text)
            self._is_asked = self._is_asked if is_beside_code else questions.is_request(text)
        for part in prose.prose(text):
            self._level = part.level if isinstance(part, Heading) else self._level
            yield part

    def _parts(self, entry: Entry, statement: Statement, scope: Scope) -> Iterator[Part]:
        """Questions are made from the typed text alone, so no value can reach them."""
        show = self._question if self.detail == "questions" else self._solution
        match entry:
            case entries.Definition():
                head = HEAD.match(statement.text, statement.start)
                assert head is not None
                span = head.end(), len(statement.text)
                expression = _Expression.of(statement, span, scope.without(entry.variables))
                yield from show(label(entry.name, *entry.variables), expression)
            case entries.Calculation():
                yield from show(None, _Expression.of(statement, statement.body, scope))
            case entries.Assumption():
                facts = as_typed(_Expression.of(statement, statement.body, scope).node)
                yield Passage("working", (Paragraph(Text("Assume {}.", facts)),))
            case entries.Check() if self.detail == "questions":
                yield from self._asked(statement, scope) if entry.reference is not None else ()
            case entries.Check():
                if entry.reference is not None:
                    yield from self._derivations(None, _Expression.of(statement, sides(statement)[0], scope))
                told = {(error.line, error.message) for error in self.findings.errors}
                for place, finding in enumerate(entry.findings):
                    if (finding.line, finding.message) not in told:
                        yield results.marked(finding, _claim(finding, scope, is_first=not place))
            case entries.Failure() if self.detail != "questions":
                yield results.failed(entry.error)
            case entries.Skipped() if self.detail != "questions":
                words = printable(f"{entry.source}: {entry.reason}.")
                yield Passage("doubt", (Paragraph(words),), label=f"Line {entry.line}: no value")

    def _solution(self, name: Any, expression: _Expression) -> Iterator[Part]:
        value, typed, calls = expression.value(), as_typed(expression.node), expression.calls
        if isinstance(value.result, Plot):
            yield value.result
            return
        is_call = isinstance(value.quantity, Derivation) and calls[-1:] == [expression]
        parts = list(self._derivations(name, expression))
        yield from parts
        if is_call and parts and self._shown[-1][1] == _identity(value.quantity):
            return
        if isinstance(value.quantity, Derivation) and (is_call or isinstance(expression.node, tree.Name)):
            yield from results.derived(value, typed if name is None else name, "answers", self.style)
        elif name is not None and not calls and not expression.uses_names:
            yield Passage("working", (results.stated(name, typed),))
        else:
            passage = results.worked_out(name, typed, value, self.style)
            yield replace(passage, kind="answer", label="Answer") if calls or name is None else passage

    def _derivations(self, name: Any, expression: _Expression) -> Iterator[Part]:
        """Those of the calls in an expression, if they have not been shown before."""
        for call in expression.calls:
            is_whole = call == expression
            derivation = call.value().quantity if is_whole or self.detail != "answers" else None
            if isinstance(derivation, Derivation) and self._is_new(_identity(derivation)):
                yield Heading(derivation.solution.title, self._level + 1)
                own = name if is_whole else None
                if self.detail != "full":  # which lists what is given
                    yield Passage("working", (results.stated(own, as_typed(call.node)),))
                fresh = [matter for line, matter in self._shown if line == self._line]
                earlier = list(call.earlier(fresh)) if self.detail == "full" else []
                yield from results.derived(call.value(), own, self.detail, self.style, earlier)

    def _is_new(self, matter: tuple[Any, ...]) -> bool:
        """Whether a derivation or a question has yet to be shown. From now on it counts as shown."""
        is_new = all(matter != earlier for _, earlier in self._shown)
        if is_new:
            self._shown.append((self._line, matter))
        return is_new

    def _question(self, name: Any, expression: _Expression) -> Iterator[Part]:
        node = expression.node
        if name is not None and not any(map(questions.can_be_worded, node.walk())):
            yield Passage("working", (results.stated(name, as_typed(node)),))
            return
        is_new = self._is_new((name, node, expression.evaluator.scope.bindings))
        if is_new and (sentence := questions.question(name, node, self._is_asked)):
            yield Passage("working", (Paragraph(sentence),))

    def _asked(self, statement: Statement, scope: Scope) -> Iterator[Part]:
        """A check asks for its subject, unless the answer was written first."""
        readable = []
        for start, end in sides(statement):
            length = len(_without_tolerance(statement.text[start:end]))
            with suppress(ZDeriveError):
                readable.append(_Expression.of(statement, (start, start + length), scope))
        asked = next((side for side in readable if side.calls or side.uses_names), readable[0])
        binding = scope.bindings.get(asked.node.name) if isinstance(asked.node, tree.Name) else None
        was_asked = binding and binding.value and binding.value.origin
        if not was_asked and not isinstance(asked.node, _TELLING):
            yield from self._question(None, asked)


def _statements(text: str, line: int) -> list[Statement]:
    if not isinstance(text, str):
        raise InputError(f"a worksheet is text, not {type(text).__name__}")
    return [replace(found, line=found.line + line - 1) for found in statements(text, KEYWORDS)]


def _identity(derivation: Any) -> tuple[Any, ...]:
    return derivation.solution.title, derivation.solution.given, derivation.solution.working.answer


def _claim(finding: Finding, scope: Scope, is_first: bool) -> Block:
    claim = _without_tolerance(finding.claim)
    right = _typeset(claim, scope)
    if tolerance := finding.claim.removeprefix(claim).lstrip(", "):
        right = Form("@ @", r"@ \quad @", (right, Words(tolerance)))
    if finding.claim == finding.subject:
        return results.stated(None, right)
    left = _typeset(finding.subject, scope)
    is_condition = isinstance(left, Chain) and any(sign.text.strip() != "=" for sign in left.signs)
    return Equation(left if is_first else Words(""), (("⇔" if is_condition else "=", right),))


def _without_tolerance(claim: str) -> str:
    return claim.partition("within")[0].rstrip(", ")


def _typeset(text: str, scope: Scope) -> Node:
    try:
        return as_typed(parse_tree(text, scope.names))
    except ZDeriveError:
        return Words(text)
