"""A result as MATLAB statements."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import sympy as sp
from sympy.printing.octave import OctaveCodePrinter

from zderive.common.constants import Constant
from zderive.common.errors import UnsupportedError
from zderive.common.notation import Fields
from zderive.common.symbols import Root, k, s, t, w, z
from zderive.ecosystem.exporting import sealed_coefficients, variable_of
from zderive.numeric.evaluate import evaluate
from zderive.symbolic.algebra.constants import opened, opened_size
from zderive.symbolic.algebra.fractions import is_sum_of_fractions
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.delays import split_delays
from zderive.symbolic.systems.state_space import ModelFields, StateSpace
from zderive.symbolic.working import leaves

_MAX_INLINE_SIZE = 200  # nodes


class _Printer(OctaveCodePrinter):  # type: ignore[misc]
    """Constants become doubles, since MATLAB would lose digits to cancellation in their closed forms.

    A long formula in parameters gets a name, which one of the `definitions` assigns.
    """

    def __init__(self, *trees: sp.Basic) -> None:
        super().__init__({"strict": True})
        self.definitions: list[str] = []
        self._names, self._named = Names(*trees), dict[Constant, str]()

    def spell(self, value: Any) -> str:
        """A number, a formula, a list or a matrix."""
        if isinstance(value, tuple | list):
            return f"[{', '.join(map(self.spell, value))}]"
        if isinstance(value, sp.MatrixBase):
            return f"[{'; '.join(', '.join(map(self.spell, row)) for row in value.tolist())}]"
        if isinstance(value, float):
            return _number(value)
        if isinstance(value, sp.Basic | int) and not isinstance(value, sp.Set | sp.Eq):
            is_short = (
                isinstance(value, sp.Basic) and value.free_symbols and opened_size(value) <= _MAX_INLINE_SIZE
            )
            with suppress(NotImplementedError):
                return str(self.doprint(opened(value) if is_short else value))
        raise UnsupportedError("this result has no MATLAB form; numbers, formulas, matrices and systems have")

    def _print_Constant(self, constant: Constant) -> str:
        if constant not in self._named:
            formula = self._print(constant.formula)
            self._named[constant] = self._names.fresh("c", numbered=True).name
            self.definitions.append(f"{self._named[constant]} = {formula};")
        return self._named[constant]

    def _print(self, expression: Any, **options: Any) -> str:
        if isinstance(expression, sp.Expr) and expression.is_number and expression.is_finite is not False:
            if not expression.is_Integer and not expression.is_Matrix:
                return _number(complex(evaluate(expression, digits=17)))
        elif isinstance(expression, Root):
            raise UnsupportedError("MATLAB has no form for this root; give its parameters values")
        return str(super()._print(expression, **options))

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", symbol.name):
            raise UnsupportedError(f"{symbol.name!r} is not a name that MATLAB accepts")
        return str(symbol.name)

    def _print_Heaviside(self, step: sp.Heaviside) -> str:
        return f"({self._print(step.args[0])} >= 0)"  # MATLAB's heaviside is 1/2 at 0


def _number(value: complex) -> str:
    real = repr(value.real).removesuffix(".0")
    return f"({real} + {value.imag!r}i)" if value.imag else real


def statements(result: Any, period: sp.Expr | None, name: str) -> str:
    """Assignments that build the result, once its parameters have values in the workspace."""
    printer = _Printer(*leaves((result, period)))
    assignments = _assignments(result, period, name, printer.spell)
    return "\n".join([*printer.definitions, assignments])


def _assignments(result: Any, period: sp.Expr | None, name: str, spell: Callable[[Any], str]) -> str:
    timing = "-1" if period is None else spell(period)  # MATLAB's "period not given"
    if isinstance(result, ModelFields):
        model = StateSpace.of(result)
        arguments = [*map(spell, model.matrices), *[timing] * model.discrete]
        return f"{name} = ss({', '.join(arguments)});"
    if isinstance(result, Fields):
        parts = ((field, part) for field, part in result.items() if part is not None)
        return "\n".join(_assignments(part, period, f"{name}.{field}", spell) for field, part in parts)
    if isinstance(result, sp.Expr | sp.MatrixBase) and _is_system(result):
        variable = variable_of(result, period)
        rows = result.tolist() if isinstance(result, sp.MatrixBase) else [[result]]
        systems = "; ".join(
            ", ".join(_system(entry, variable, timing, spell) for entry in row) for row in rows
        )
        return f"{name} = {f'[{systems}]' if isinstance(result, sp.MatrixBase) else systems};"
    return f"{name} = {spell(result)};"


def _is_system(result: Any) -> bool:
    """In a signal such as sin(wkT), w is a frequency and not the variable of the w-plane."""
    return bool(result.has(s, z) or (result.has(w) and not result.has(k, t)))


def _system(system: sp.Expr, variable: sp.Symbol, timing: str, spell: Callable[[Any], str]) -> str:
    if system.free_symbols - {variable} and is_sum_of_fractions(system, variable):
        return " + ".join(_system(term, variable, timing, spell) for term in system.args)
    terms = []
    for delay, rational in split_delays(system).items():
        top, bottom = sealed_coefficients(rational, sp.S.One if variable == z else None)
        options = [timing] if variable == z else ["'InputDelay'", spell(delay)] if delay != 0 else []
        terms.append(f"tf({', '.join([spell(top), spell(bottom), *options])})")
    return " + ".join(terms)
