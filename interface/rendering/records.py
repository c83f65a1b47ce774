"""A solution as JSON. Within one version, keys are only ever added."""

import json
from typing import Any

import sympy as sp
from sympy.logic.boolalg import BooleanAtom

from zderive.common.notation import Fields
from zderive.rendering.answers import Style, in_decimals, in_form
from zderive.rendering.maths import to_latex, to_text
from zderive.rendering.pages import latex
from zderive.rendering.pages.blocks import Code, as_text
from zderive.rendering.pages.text import sentence
from zderive.rendering.solutions import Solution
from zderive.symbolic.algebra.conditions import distinct
from zderive.symbolic.working import Step

VERSION = 1


def record(solution: Solution, style: Style, call: str | None) -> str:
    """The JSON text."""
    working, decimals = solution.working, solution.decimals
    conditions = distinct(working.spelled_out((*solution.facts, *working.conditions)))
    fields = {
        "version": VERSION,
        "call": call,
        "title": solution.title,
        "given": [
            {"name": None if name is None else to_text(name), **maths(value, decimals)}
            for name, value in solution.given
        ],
        "period": _optional(solution.period, decimals),
        "steps": [_step(step, decimals) for step in working.steps],
        "where": [{"name": d.symbol.name, **maths(d.value, decimals)} for d in working.where],
        "result": _result(working.result, solution, style),
        "one_sided": solution.one_sided,
        "conditions": [maths(condition, decimals) for condition in conditions],
        "notes": [sentence(note, decimals) for note in working.notes],
        "certificate": {"status": solution.certificate.status, "detail": solution.certificate.detail},
    }
    return json.dumps(fields, indent=2, ensure_ascii=False)


def maths(value: Any, decimals: bool = False) -> dict[str, Any]:
    """One formula in both spellings."""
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
    found = maths(in_form(value, solution.variable, Style(style.form)), solution.decimals)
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


def _step(step: Step, decimals: bool) -> dict[str, Any]:
    rows = (step.table.header, *step.table.rows) if step.table else ()
    return {
        "rule": step.rule,
        "text": sentence(step.text, decimals),
        "before": _optional(step.before, decimals),
        "relation": step.relation,
        "unit": step.unit,
        "after": _optional(step.after, decimals),
        "conditions": [maths(condition, decimals) for condition in step.conditions],
        "table": [[sentence(as_text(cell), decimals) for cell in row] for row in rows] or None,
        "substeps": [_step(substep, decimals) for substep in step.substeps],
    }
