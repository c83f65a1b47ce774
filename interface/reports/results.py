"""Derivations, plain values and findings as the passages of a report."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from zderive.common.names import GREEK
from zderive.common.notation import Fields, label
from zderive.common.symbols import k, s, w, z
from zderive.proofs.certificate import Certificate
from zderive.rendering.answers import Style
from zderive.rendering.layout import Layout
from zderive.rendering.maths import to_text
from zderive.rendering.pages.blocks import Block, Equation, Paragraph
from zderive.rendering.solution import Solution
from zderive.reports import inputs
from zderive.reports.inputs import Earlier
from zderive.reports.lesser import LESSER
from zderive.reports.parts import Kind, Passage
from zderive.results.derivation import Derivation
from zderive.running.terminal import printable, shortened
from zderive.symbolic.working import Working, leaves
from zderive.worksheets.findings import details_of
from zderive.worksheets.records import Finding, LineError, Verdict
from zderive.worksheets.scope import Value

_KINDS: dict[Verdict, Kind] = {Verdict.WRONG: "mistake", Verdict.FOLLOWS: "doubt", Verdict.UNDECIDED: "doubt"}


def derived(call: Value, name: Any, detail: str, style: Style, earlier: Earlier = ()) -> Iterator[Passage]:
    """A solution, whose answer goes by the worksheet's `name` for it. Conditions and notes always show."""
    assert isinstance(call.quantity, Derivation)
    solution = _named(call.quantity.solution, name)
    if detail != "full":
        steps = tuple(replace(step, substeps=()) for step in solution.working.steps)
        solution = replace(solution, working=replace(solution.working, steps=steps))
    names = {x.name for tree in leaves((solution.given, solution.working.result)) for x in tree.free_symbols}
    facts = (fact for fact in solution.facts if any(x.name in names for x in fact.free_symbols))
    solution = replace(solution, facts=tuple(facts))  # a worksheet's assumptions go to every later call
    layout, decimals = Layout(solution, style), solution.decimals
    if detail == "full" and (given := tuple(inputs.given(layout, earlier))):
        yield Passage("working", given, decimals, "Given")
    if detail != "answers" and (working := tuple(layout.steps())):
        yield Passage("working", working, decimals, "Working")
    fields = solution.working.answer if isinstance(solution.working.answer, Fields) else ()
    lesser = [field for field in LESSER.get(call.role, "").split() if field in fields]
    answer = (*layout.answer(without=lesser), *layout.conditions("provided ", "."))
    yield Passage("answer", answer, decimals, "Answer")
    if lesser and (figures := tuple(layout.figures(lesser))):
        yield Passage("working", figures, decimals)
    if notes := tuple(layout.notes()):
        yield Passage("working", notes, decimals, "Note" if len(solution.working.notes) == 1 else "Notes")
    if detail == "full":
        yield Passage("aside", (Paragraph(_sentence(str(solution.certificate))),))


def _named(solution: Solution, name: Any) -> Solution:
    if name is None or not isinstance(solution.working.answer, sp.Expr | tuple):
        return solution
    if isinstance(name, sp.Symbol) and isinstance(solution.label, sp.core.function.AppliedUndef):
        is_function = all(x.is_Symbol for x in solution.label.args)  # as G(z) is, and f(0) is not
        name = label(name.name, *solution.label.args) if is_function else name
    return replace(solution, label=name)


def worked_out(name: Any, typed: Any, value: Value, style: Style) -> Passage:
    """`name = typed = value`, for a value that no one call gave. The name may be None."""
    quantity = value.quantity
    variables = [x for x in (z, s, w, k) if any(tree.has(x) for tree in leaves(value.result))]
    left = typed if name is None else name
    solution = Solution(
        "", (), (), Working(value.result, (), quantity.conditions), Certificate("checked", ""), left,
        next(iter(variables), None), quantity.period, quantity.decimals, {"": value.unit}, None,
    )  # fmt: skip
    layout = Layout(solution, style)
    blocks = list(layout.answer())
    first = blocks[0] if blocks else None
    if isinstance(first, Equation) and first.left is left:
        spelled = to_text(typed).replace(" ", "")
        sides = [x for x in first.sides if to_text(x[1], quantity.decimals).replace(" ", "") != spelled]
        sides = sides if name is None else [("=", typed), *sides]
        blocks[0] = replace(first, sides=tuple(sides)) if sides else stated(None, typed)
    else:
        blocks.insert(0, stated(name, typed))
    return Passage("working", (*blocks, *layout.conditions("provided ", ".")), quantity.decimals)


def stated(left: Any, right: Any) -> Equation:
    """`left = right`, or `right` alone."""
    return Equation(left, (("" if left is None else "=", right),))


def marked(finding: Finding, claim: Block) -> Passage:
    """A claim under its verdict, with the reasons."""
    reasons = (
        f"{name}: {words}" if name else words for name, words in details_of(finding) if name != "read as"
    )
    blocks = (claim, *(Paragraph(_sentence(words)) for words in reasons))
    kind = _KINDS.get(finding.verdict, "accepted")
    return Passage(kind, blocks, label=f"Line {finding.line}: {finding.verdict.value}")


def failed(error: LineError) -> Passage:
    """A line that cannot be read or worked out."""
    lines = (printable(shortened(error.source)), *map(printable, (error.message, *error.readings)))
    return Passage("mistake", tuple(map(Paragraph, lines)), label=f"Line {error.line}: error")


def _sentence(words: str) -> str:
    """Only a word gets a capital: k = 3 is not K = 3."""
    words, first = printable(shortened(words, 2000)), words.split(" ")[0].rstrip(":")
    is_word = first in ("it", "at", "the", "two") or (first.isalpha() and len(first) > 3 and first.islower())
    is_word = is_word and first not in GREEK
    return (words[0].upper() + words[1:] if is_word else words) + "." * (not words.endswith((".", "?")))
