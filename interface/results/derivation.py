"""What every call returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import sympy as sp

from zderive.common.errors import InputError, NotApplicableError, ZDeriveError
from zderive.common.symbols import T, k, s, w, z
from zderive.numeric.evaluate import evaluate
from zderive.proofs.certificate import Certificate
from zderive.rendering import answers, layout
from zderive.rendering.answers import Style
from zderive.rendering.display import Display
from zderive.rendering.pages import latex, markdown, text
from zderive.rendering.records import record
from zderive.rendering.solution import Solution
from zderive.results.quantity import Quantity, as_quantity, require_known, resolved, system_in
from zderive.running.deadlines import limited
from zderive.symbolic.algebra.conditions import distinct
from zderive.symbolic.algebra.constants import opened
from zderive.symbolic.algebra.signs import vanishes
from zderive.symbolic.reading.objects import exact
from zderive.symbolic.working import Step, Text, leaves, substitute


@dataclass(frozen=True)
class Call:
    """How a derivation was asked for, so that it can be asked for again with values."""

    operation: Callable[..., Any]
    arguments: tuple[Any, ...]
    keywords: Mapping[str, Any]
    values: Mapping[str, Any]


def _is_undefined(tree: sp.Basic) -> bool:
    divisors = (p.base for p in tree.atoms(sp.Pow) if p.base.is_Add and p.exp.is_Rational and p.exp < 0)
    return bool(tree.has(sp.nan, sp.zoo)) or any(map(vanishes, divisors))


@dataclass(frozen=True, repr=False, eq=False)
class Derivation(Quantity):
    """A closed form with the steps that produced it, its conditions, and its check.

    Printing it gives the whole solution; in Jupyter it shows as rendered mathematics.

    >>> import zderive
    >>> lag = zderive.c2d("1/(s+a)")
    >>> lag.conditions, lag.certificate.status
    ((Ne(a, 0),), 'checked')
    >>> print(lag.at(a=0).answer())
    G(z) = T/(z - 1)
    """

    solution: Solution
    inputs: frozenset[str] = frozenset()  # the problem's parameters, not the names that the answer brought in
    symbols: Mapping[sp.Symbol, sp.Symbol] = field(default_factory=dict)  # ours to the caller's own
    call: Call | None = None
    _put_in: tuple[Mapping[str, Quantity], ...] = ()  # into the answer, in turn, after the call

    @cached_property
    def _value(self) -> Any:
        return self.solution.working.result

    @cached_property
    def result(self) -> Any:
        """The exact answer: a SymPy expression, set, condition or matrix, or an object with fields."""
        return substitute(opened(self._value), self.symbols)

    @property
    def typed_system(self) -> Any:
        """:meta private:"""
        system, variable = self.solution.working.system, self.solution.variable
        if system is None and variable in (z, s, w) and isinstance(self._value, sp.Expr):
            return system_in(self._value, variable)
        return system

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        """The working, in order. It may use the names in `where`."""
        return tuple(step.mapped(opened) for step in self.solution.working.steps)

    @property
    def where(self) -> dict[sp.Symbol, sp.Expr]:
        """The names used in the steps, such as wd, each with its meaning."""
        return {definition.symbol: opened(definition.value) for definition in self.solution.working.where}

    @cached_property
    def conditions(self) -> tuple[sp.Basic, ...]:  # type: ignore[override]
        """What the parameters must meet for the result to hold, assumptions included."""
        return opened(self.sealed_conditions)  # type: ignore[no-any-return]

    @cached_property
    def sealed_conditions(self) -> tuple[sp.Basic, ...]:
        """:meta private:"""
        working = self.solution.working
        return distinct(working.spelled_out((*self.solution.facts, *working.conditions)))

    @property
    def certificate(self) -> Certificate:
        """How the result was checked."""
        return self.solution.certificate

    @property
    def notes(self) -> tuple[str, ...]:
        """Warnings and remarks that go with the result."""
        display = Display(self.solution, Style())
        return tuple(
            text.sentence(display.value(note)[0], self.decimals) for note in self.solution.working.notes
        )

    @property
    def period(self) -> sp.Expr | None:  # type: ignore[override]
        """The sample period of a discrete result; None for a continuous one."""
        return self.solution.period

    @property
    def decimals(self) -> bool:  # type: ignore[override]
        """:meta private:"""
        return self.solution.decimals

    @property
    def parameters(self) -> frozenset[str]:
        """The names that `at` can give values to."""
        return self.inputs | super().parameters

    @property
    def t_is_parameter(self) -> bool:
        """:meta private:"""
        return self.period not in (None, T) and any(T in x.free_symbols for x in leaves(self._value))

    @limited
    def at(self, **values: Any) -> "Derivation":
        """The derivation with values for some parameters, or for the variable.

        The problem is solved again, so a degenerate case (a = b, zeta = 1, a = 0) comes out right.
        Write `at(**{"lambda": 1})` for a name that Python reserves.
        """
        require_known(values, self.parameters)
        given = resolved(values)
        again = {name: value for name, value in given.items() if name in self.inputs}
        derivation = self
        if again and self.call is not None:
            derivation = self.call.operation.with_values(self.call, again)  # type: ignore[attr-defined]
            for earlier in self._put_in:
                derivation = derivation._substituted({name: x.at_known(again) for name, x in earlier.items()})
        rest = {name: value for name, value in given.items() if name not in again}
        return derivation._substituted(rest) if rest else derivation

    def _substituted(self, given: Mapping[str, Quantity]) -> "Derivation":
        """Put in values that the working does not depend on: the variable, or l and m of a delay."""
        meanings = {sp.Symbol(name): exact(quantity.result) for name, quantity in given.items()}
        if self.period is not None and self.period.is_number and not self.t_is_parameter:
            meanings = substitute(meanings, {T: self.period})
        self.solution.require_sample(meanings.get(k))
        working = self.solution.working
        conditions = substitute(opened(working.spelled_out(working.conditions)), meanings)
        answer = substitute(working.result, meanings)
        if sp.false in conditions:
            raise NotApplicableError("the values break a condition under which the result holds")
        if any(map(_is_undefined, leaves(answer))):
            raise NotApplicableError("the result is undefined at these values: they lie on a pole")
        shown = tuple(sp.Eq(symbol, value, evaluate=False) for symbol, value in meanings.items())
        step = Step("evaluate", Text("Put " + ", ".join(["{}"] * len(shown)) + ".", *shown), after=answer)
        solution = replace(
            self.solution,
            working=replace(
                working,
                answer=answer,
                steps=(*working.steps, step),
                conditions=distinct(conditions),
                system=None,
                brief=None,
            ),
            label=substitute(self.solution.label, meanings),
            decimals=self.decimals or any(quantity.decimals for quantity in given.values()),
        )
        return replace(self, solution=solution, _put_in=(*self._put_in, given))

    def evaluate(self, *, digits: int | None = None, **values: Any) -> Any:
        """The numeric value of the result, with a value for each of its symbols.

        Returns a float or complex; an mpmath number with `digits` correct digits; or, if any value
        is an array, a NumPy array. No accuracy is lost to cancellation at a tiny period.

        >>> import zderive
        >>> zderive.c2d("1/(s+a)").evaluate(z=2, T=1, a=[0, 1]).round(6).tolist()
        [1.0, 0.3873]
        """
        require_known(values, self.parameters)
        if not isinstance(self.result, sp.Expr) or self.result.is_Matrix:
            raise InputError("only a result that is one expression can be evaluated; use .at() for others")
        if any(isinstance(v, list | tuple | range) or getattr(v, "ndim", 0) for v in values.values()):
            if digits is not None:
                raise InputError("an array holds doubles; for more digits, evaluate one entry at a time")
            from zderive.results.sweeps import sweep  # NumPy takes as long to import as a derivation takes

            return sweep(self, values)
        exact_values = {name: exact(as_quantity(value).result) for name, value in values.items()}
        self.solution.require_sample(exact_values.get(k.name))
        derivation = self.at_known({n: v for n, v in exact_values.items() if n in self.inputs})
        number = evaluate(exact(derivation.result), exact_values, digits or 17)
        return number if digits else complex(number) if number.imag else float(number)

    @limited
    def form(self, form: str = "factored", digits: int | None = None) -> Any:
        """The result as "factored", "expanded", "z^-1" or "partial-fractions", exact or to `digits`."""
        shaped = answers.in_form(
            self._value if digits else opened(self._value), self.solution.variable, Style(form, digits)
        )
        return substitute(opened(shaped), self.symbols)

    @limited
    def answer(self, form: str | None = None, digits: int | None = None, *, exact: bool = False) -> str:
        """The result alone, as text."""
        return text.write(layout.answer_blocks(self.solution, Style(form, digits, exact)), self.decimals)

    @limited
    def text(
        self, form: str | None = None, digits: int | None = None, width: int = 100, *, exact: bool = False
    ) -> str:
        """The whole solution as plain text. A long numeric one is worked in decimals, unless `exact`."""
        return text.write(layout.blocks(self.solution, Style(form, digits, exact)), self.decimals, width)

    @limited
    def markdown(self, form: str | None = None, digits: int | None = None, *, exact: bool = False) -> str:
        """The whole solution as Markdown, with LaTeX between dollar signs."""
        return markdown.write(layout.blocks(self.solution, Style(form, digits, exact)), self.decimals)

    @limited
    def latex(self, form: str | None = None, digits: int | None = None, *, exact: bool = False) -> str:
        """The whole solution as a LaTeX fragment that needs amsmath and amssymb."""
        return latex.write(layout.blocks(self.solution, Style(form, digits, exact)), self.decimals)

    @limited
    def json(self, form: str | None = None, digits: int | None = None, *, exact: bool = False) -> str:
        """The whole solution as JSON."""
        name = self.call.operation.__name__ if self.call else None
        return record(self.solution, Style(form, digits, exact), name)

    def __bool__(self) -> bool:
        """So that `if jury(p):` means what it says."""
        if isinstance(self.result, sp.logic.boolalg.Boolean) and not isinstance(self.result, sp.Expr):
            if self.result.free_symbols:
                raise ZDeriveError("the answer depends on the parameters; read the condition in .result")
            return bool(self.result)
        return self.result is not False

    def __repr__(self) -> str:
        return self.text()

    def _repr_markdown_(self) -> str:
        return self.markdown()
