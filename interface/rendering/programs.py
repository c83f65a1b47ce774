"""A controller's equations as C or Python. Nothing that a user wrote gets in, but a checked name."""

import re
import sys
from collections.abc import Callable, Sequence

import sympy as sp

from zderive.common.errors import InputError, LimitError
from zderive.rendering.pages.blocks import Code
from zderive.symbolic.design.realization.structures import INPUT, OUTPUT, Assignment, Network
from zderive.symbolic.design.realization.words import as_fraction

LANGUAGES = ("c", "python")
_WIDTH = 70  # characters of an expression on one line
_MAX_UNROLLED = 4  # past values that are shifted without a loop


def double(constant: sp.Expr) -> float:
    """The nearest double."""
    value = as_fraction(constant)
    if value and not sys.float_info.min <= abs(value) <= sys.float_info.max:
        raise LimitError("a coefficient is too large or too small for double precision")
    return float(value)


def program(network: Network, language: str, name: str, period: sp.Expr | None, warning: str = "") -> Code:
    """NAME_state and NAME_step. The endings keep the name clear of keywords and of the C library."""
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name):
        raise InputError("name must be a letter followed by at most 39 letters, digits or underscores")
    is_known = period is not None and not period.free_symbols
    remarks = [
        f"A digital controller in the {network.structure} structure.",
        f"Call {name}_step " + (f"every {double(period)!r} s" if is_known else "once a sample"),
        f"with the error {INPUT}(k); it returns the control {OUTPUT}(k).",
        *filter(None, [warning]),
    ]
    lines = (_in_c if language == "c" else _in_python)(network, name, remarks)
    return Code("\n".join(lines) + "\n", language)


def _in_c(network: Network, name: str, remarks: Sequence[str]) -> list[str]:
    memory = network.memory
    members = [f"double {x}[{n}]; /* {x}[i] is {x}(k - 1 - i) */" for x, n in memory.items()]
    body = []
    for assignment in network.assignments:
        total = "\n        ".join(_sum(assignment, lambda x, i: f"state->{x}[{i}]"))
        body.append(f"const double {assignment.signal} = {total};")
    body.append("" if memory else "(void)state;")
    for x, depth in memory.items():
        if depth > _MAX_UNROLLED:
            body += [
                f"for (int i = {depth - 1}; i > 0; --i) {{",
                f"    state->{x}[i] = state->{x}[i - 1];",
                "}",
            ]
        else:
            body += [f"state->{x}[{i}] = state->{x}[{i - 1}];" for i in range(depth - 1, 0, -1)]
        body.append(f"state->{x}[0] = {x};")
    return [
        f"/* {remarks[0]}",
        *(f" * {line}" for line in remarks[1:]),
        f" * Start from rest: {name}_state state = {{0}};",
        " */",
        "typedef struct {",
        *_indented(members or ["char unused; /* C allows no empty struct */"]),
        f"}} {name}_state;",
        "",
        f"double {name}_step({name}_state *state, double {INPUT})",
        "{",
        *_indented([*body, f"return {OUTPUT};"]),
        "}",
    ]


def _in_python(network: Network, name: str, remarks: Sequence[str]) -> list[str]:
    members = ", ".join(f'"{x}": [0.0] * {depth}' for x, depth in network.memory.items())
    body = []
    for assignment in network.assignments:
        lines = _sum(assignment, lambda x, i: f'state["{x}"][{i}]')
        target = f"{assignment.signal} = "
        body += [target + lines[0]] if len(lines) == 1 else [target + "(", *_indented(lines), ")"]
    body += [f'state["{x}"] = [{x}, *state["{x}"][:-1]]' for x in network.memory]
    return [
        *(f"# {line}" for line in remarks),
        "",
        "",
        f"def {name}_state():",
        '    """The past values at rest: state["x"][i] is x(k - 1 - i)."""',
        f"    return {{{members}}}",
        "",
        "",
        f"def {name}_step(state, {INPUT}):",
        '    """Advance the state by one sample, and return the control."""',
        *_indented([*body, f"return {OUTPUT}"]),
    ]


def _sum(assignment: Assignment, past: Callable[[str, int], str]) -> list[str]:
    """The right side: on one line if it fits, else a term to a line."""
    terms: list[str] = []
    for weight, signal, lag in assignment.terms:
        value = double(weight)
        sign = ("- " if value < 0 else "+ ") if terms else "-" * (value < 0)
        factor = "" if abs(value) == 1 else f"{abs(value)!r} * "
        terms.append(sign + factor + (past(signal, lag - 1) if lag else signal))
    return [" ".join(terms)] if len(" ".join(terms)) <= _WIDTH else terms


def _indented(lines: Sequence[str]) -> list[str]:
    return [f"    {line}" if line else "" for line in lines]
