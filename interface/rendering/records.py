"""A solution as JSON. Within one version, keys are only ever added."""

import json
from typing import Any

import sympy as sp
from sympy.logic.boolalg import BooleanAtom

from zderive.common.constants import constants_in
from zderive.common.decimals import RESULT_DIGITS
from zderive.common.notation import Fields
from zderive.rendering.answers import Style, in_decimals, in_form
from zderive.rendering.display import Display
from zderive.rendering.maths import to_latex, to_text
from zderive.rendering.pages import latex
from zderive.rendering.pages.blocks import Code
from zderive.rendering.pages.text import sentence
from zderive.rendering.solution import Solution
from zderive.symbolic.algebra.conditions import distinct
from zderive.symbolic.algebra.constants import opened
from zderive.symbolic.working import Step, leaves, substitute

VERSION = 1


def record(solution: Solution, style: Style, call: str | None) -> str:
    """The JSON text."""
    working, decimals = solution.working, solution.decimals
    conditions = distinct(opened(working.spelled_out((*solution.facts, *working.conditions))))
    display = Display(solution, style)
    for _, value in solution.given:
        display.wants_decimals(value)
    steps = [_step(step, display) for step in working.steps]
    notes = [sentence(display.value(note)[0], decimals) for note in working.notes]
    meanings: dict[str, Any] = {}
    while new := [d for d in display.definitions if d.symbol.name not in meanings]:
        meanings |= {d.symbol.name: opened(display.formula(d)) for d in new}
    fields = {
        "version": VERSION,
        "call": call,
        "title": solution.title,
        "given": [
            {"name": None if name is None else to_text(name), **maths(opened(value), decimals)}
            for name, value in solution.given
        ],
        "period": _optional(solution.period, decimals),
        "steps": steps,
        "where": [{"name": name, **maths(value, decimals)} for name, value in meanings.items()],
        "result": _result(working.result, solution, style),
        "one_sided": solution.one_sided,
        "conditions": [maths(condition, decimals) for condition in conditions],
        "notes": notes,
        "certificate": {"status": solution.certificate.status, "detail": solution.certificate.detail},
    }
    return json.dumps(fields, indent=2, ensure_ascii=False)


def maths(value: Any, decimals: bool = False) -> dict[str, Any]:
    """One formula in both spellings. A number that is too long to write out is given to 40 digits."""
    sealed = {c: c.evalf(RESULT_DIGITS) for tree in leaves(value) for c in constants_in(tree) if c.is_number}
    value = substitute(value, sealed)
    return {"text": to_text(value, decimals), "latex": to_latex(value, decimals)}


def _optional(value: Any, decimals: bool) -> dict[str, Any] | None:
    return None if value is None else maths(value, decimals)


def _result(value: Any, solution: Solution, style: Style) -> dict[str, Any]:
    if isinstance(value, Code):
        return {
            "text": str(value),
            "latex": latex.write([value]),
            "rounded": None,
            "language": value.language,
        }
    found = maths(in_form(opened(value), solution.variable, Style(style.form)), solution.decimals)
    found["rounded"] = _optional(in_decimals(value, solution.variable, style, solution.decimals), True)
    if isinstance(value, Fields):
        found["fields"] = {
            name: None if x is None else _result(x, solution, style) for name, x in value.items()
        }
    elif isinstance(value, bool | BooleanAtom):
        found["value"] = bool(value)
    elif isinstance(value, sp.Expr) and value.is_number and (number := complex(value)).imag == 0:
        found["value"] = number.real if abs(number) < float("inf") else None
    return found


def _step(step: Step, display: Display) -> dict[str, Any]:
    decimals = display.solution.decimals

    def words(text: Any) -> str:
        return sentence(display.value(text, step.digits)[0], decimals)

    text, rows = words(step.text), (step.table.header, *step.table.rows) if step.table else ()
    (after, is_right_rounded), (before, is_left_rounded) = (
        display.value(x, step.digits) for x in (step.after, step.before)
    )
    return {
        "rule": step.rule,
        "text": text,
        "before": _optional(before, decimals),
        "relation": "≈" if step.relation == "=" and (is_left_rounded or is_right_rounded) else step.relation,
        "unit": step.unit,
        "after": _optional(after, decimals),
        "conditions": [maths(display.value(condition)[0], decimals) for condition in step.conditions],
        "table": [list(map(words, row)) for row in rows] or None,
        "substeps": [_step(substep, display) for substep in step.substeps],
    }
