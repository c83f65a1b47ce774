"""Run a worksheet from top to bottom.

To add a kind of statement, write a function like `_assume` that returns its entries, and put it
in `KEYWORDS` under its first word. `Sheet.evaluator` reads any part of it in the current scope.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import sympy as sp
from sympy.core.function import AppliedUndef

from zderive.calling import catalog
from zderive.common.errors import InputError, ZDeriveError
from zderive.common.names import GREEK
from zderive.common.symbols import VARIABLES, k, s, t, z
from zderive.symbolic.reading import parse_tree, tree
from zderive.symbolic.reading.functions import CONSTANTS, FUNCTIONS
from zderive.symbolic.reading.tree import Span
from zderive.symbolic.working import leaves
from zderive.worksheets import remarks
from zderive.worksheets.entries import Assumption, Calculation, Comment, Definition, Entry, Failure, Skipped
from zderive.worksheets.evaluation import Evaluator
from zderive.worksheets.failures import failure, guarded
from zderive.worksheets.marking import Marker, OwnValue
from zderive.worksheets.records import LineNote
from zderive.worksheets.scope import Binding, Key, NoValue, Scope, UnavailableError, Value
from zderive.worksheets.statements import HEAD, Statement, sides, statements

_RESERVED = {*CONSTANTS, *(x.name for x in (s, z, k, t)), *FUNCTIONS.keys() - GREEK.keys()}


@dataclass
class Sheet:
    """The state of a run: what the names mean, and what the writer has said that they are."""

    scope: Scope = field(default_factory=Scope)
    own: dict[Key, OwnValue] = field(default_factory=dict)

    def evaluator(self, statement: Statement, span: Span) -> Evaluator:
        """For one part of a statement."""
        return Evaluator(statement.only(span), self.scope)


def run(text: str) -> list[Entry]:
    """The entries of a worksheet. An error costs only its own line, and the lines that depend on it."""
    if not isinstance(text, str):
        raise InputError(f"a worksheet is text, not {type(text).__name__}")
    sheet = Sheet()
    return [entry for statement in statements(text, KEYWORDS) for entry in entries_of(statement, sheet)]


def entries_of(statement: Statement, sheet: Sheet) -> list[Entry]:
    """Run one statement, which may change the sheet."""
    plain = _define if HEAD.match(statement.text, statement.start) else _calculate
    try:
        return KEYWORDS.get(statement.keyword, plain)(sheet, statement)
    except UnavailableError as error:
        return [Skipped(statement.line, source_of(statement), str(error))]
    except ZDeriveError as error:
        return [failure(statement, statement.body, error)]


def source_of(statement: Statement) -> str:
    """The statement as typed, without comments."""
    return statement.text[0 if statement.keyword else statement.start :].strip()


def _comment(_: Sheet, statement: Statement) -> list[Entry]:
    return [Comment(statement.line, statement.text)]


def _check(sheet: Sheet, statement: Statement) -> list[Entry]:
    head, spans = HEAD.match(statement.text, statement.start), sides(statement)
    if not head or len(spans) < 3 or not _is_new(head, sheet.scope):
        return Marker(statement, sheet.scope, sheet.own).entries()
    definition = Statement(statement.line, statement.text[: spans[1][1]], start=statement.start)
    failures = [entry for entry in entries_of(definition, sheet) if isinstance(entry, Failure)]
    return [*failures, *Marker(statement, sheet.scope, sheet.own, defines=True).entries()]


def _is_new(head: re.Match[str], scope: Scope) -> bool:
    """Whether the start of a check is a name that could be defined, and has not been."""
    try:
        name = _name(head[1])
    except ZDeriveError:
        return False
    variables = [word.strip() for word in (head[2] or "").split(",") if word]
    if (
        name in _RESERVED
        or name in catalog.operations()
        or not all(sp.Symbol(x) in VARIABLES for x in variables)
    ):
        return False
    old = scope.bindings.get(name)
    is_other_domain = old and old.variables and variables in (["s"], ["z"])  # G(z), where there is only G(s)
    return not old or bool(is_other_domain and f"{name}({variables[0]})" not in scope.bindings)


def _assume(sheet: Sheet, statement: Statement) -> list[Entry]:
    value = _worked_out(sheet.evaluator(statement, statement.body))[1]
    facts = tuple(part for fact in leaves(value.result) for part in sp.And.make_args(fact))
    if not facts or not all(fact.is_Relational and not isinstance(fact, sp.Eq) for fact in facts):
        raise InputError("assume takes inequalities, such as 0 < zeta < 1; give a value as a = 2")
    if not all(fact.free_symbols or fact.func(*fact.args) for fact in facts):
        raise InputError("this does not hold for the values defined above")
    sheet.scope = replace(sheet.scope, facts=(*sheet.scope.facts, *(f for f in facts if f.free_symbols)))
    return [Assumption(statement.line, source_of(statement), facts)]


def _calculate(sheet: Sheet, statement: Statement) -> list[Entry]:
    if remarks.is_prose(statement.text[statement.start :], sheet.scope):
        raise InputError(
            "this is not mathematics; start a comment with #, or for a claim start the line with check"
        )
    node, value = _worked_out(sheet.evaluator(statement, statement.body))
    if isinstance(node, tree.Relation) and "=" in node.operators:
        raise InputError("this defines no name; to have it checked, start the line with check")
    if isinstance(value.result, NoValue):
        raise InputError(value.result.reason)
    note = _note(statement, remarks.on_calculation(value))
    return [Calculation(statement.line, source_of(statement), value.quantity, note=note)]


def _note(statement: Statement, message: str) -> LineNote | None:
    return LineNote(*statement.place(statement.trimmed(statement.body)[0]), message) if message else None


def _define(sheet: Sheet, statement: Statement) -> list[Entry]:
    head = HEAD.match(statement.text, statement.start)
    assert head is not None
    name = _name(head[1])
    if name in _RESERVED:
        sheet.scope = replace(sheet.scope, refused={**sheet.scope.refused, name: statement.line})
        raise InputError(f"{name} has a fixed meaning, and cannot be defined; choose another name")
    variables = tuple(sp.Symbol(_name(word.strip())) for word in head[2].split(",")) if head[2] else ()
    if len(set(variables)) < len(variables):
        raise InputError(f"the variables of {name} must differ")
    scope, span = sheet.scope.without(variables), (head.end(), len(statement.text))
    binding = Binding(name, variables, statement.line)
    sheet.scope = sheet.scope.binding(binding)  # it stays without a value if the rest fails
    evaluator = Evaluator(statement.only(span), scope)
    node, value = _worked_out(evaluator)
    _require_definable(name, variables, node, value)
    binding = replace(binding, text=evaluator.source.text, node=node, scope=scope, value=value)
    binding = replace(binding, uses=frozenset(evaluator.uses))
    sheet.scope, note = sheet.scope.binding(binding), _note(statement, remarks.on_definition(binding, scope))
    if isinstance(value.result, NoValue):
        return [Skipped(statement.line, source_of(statement), value.result.reason)]
    return [Definition(statement.line, source_of(statement), name, variables, value.quantity, note=note)]


def _require_definable(name: str, variables: tuple[sp.Symbol, ...], node: tree.Node, value: Value) -> None:
    result = value.result
    is_chain = isinstance(node, tree.Relation) and "=" in node.operators
    if is_chain and not any(part.atoms(AppliedUndef) for part in leaves(result)):
        raise InputError(
            f"a definition has one equals sign; to have a value checked, write check {name} = ..."
        )
    if isinstance(result, sp.Expr) and set(variables) & {s, z} and not result.free_symbols & set(variables):
        for other in result.free_symbols & {s, z}:
            raise InputError(f"{name}({variables[0]}) is defined by a function of {other}")


def _name(typed: str) -> str:
    """A name in the one spelling that the reader gives it, so that ω and omega are the same."""
    node = parse_tree(typed, {typed: None} if typed.isascii() and typed.isidentifier() else None)
    if not isinstance(node, tree.Name):
        raise InputError(f"{typed} is not one name")
    return node.name


def _worked_out(evaluator: Evaluator) -> tuple[tree.Node, Value]:
    node = guarded(evaluator.parse)
    return node, guarded(partial(evaluator.value, node))


KEYWORDS: dict[str, Callable[[Sheet, Statement], list[Entry]]] = {
    "#": _comment,
    "check": _check,
    "assume": _assume,
}
