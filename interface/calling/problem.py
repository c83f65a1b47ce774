"""Read the arguments of a call, remember them as understood, and wrap up its answer."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.relational import Relational

from zderive.calling.operation import VALUES, Facts
from zderive.common.errors import InputError, PeriodError
from zderive.common.notation import caption, label
from zderive.common.symbols import VARIABLES, T, s, t, w, z
from zderive.ecosystem.importing import from_lists
from zderive.proofs.certificate import Certificate
from zderive.rendering.solution import Kind, Solution
from zderive.results.derivation import Derivation
from zderive.results.quantity import Quantity, as_quantity, shared_period
from zderive.running.deadlines import note_parameters
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.constants import opened
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.algebra.signs import ZERO_DIGITS, has_doubts
from zderive.symbolic.reading import has_decimals, read, read_expression
from zderive.symbolic.reading.arithmetic import within_limits
from zderive.symbolic.reading.objects import bind, exact, is_decimal
from zderive.symbolic.systems.state_space import StateSpace
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Text, Working, leaves


class Problem:
    """The input of one call, as understood.

    Ask for the `period` first, since it gives T its value in the other arguments. Every reader
    takes a `name` under which the value is shown to the user; an empty name shows nothing.
    """

    def __init__(self, assume: Facts = None) -> None:
        self._values = {name: as_quantity(value) for name, value in VALUES.get({}).items()}
        self._meanings: dict[sp.Basic, sp.Basic] = {
            sp.Symbol(n): exact(q.result) for n, q in self._values.items()
        }
        self.decimals = any(quantity.decimals for quantity in self._values.values())
        self.assumptions = Assumptions()
        self._given: list[tuple[Any, Any]] = []
        self._period: sp.Expr | None = None
        self._t_is_parameter = False
        self._inputs: set[str] = set()
        self._variables: set[sp.Symbol] = {s, z}
        self._symbols: dict[sp.Symbol, sp.Symbol] = {}
        if assume is not None:
            self._assume(assume)

    def _assume(self, assume: Facts) -> None:
        found = self._converted(assume, read)
        facts = [part for fact in leaves(found) for part in sp.And.make_args(fact)]
        if not facts or not all(isinstance(f, Relational | sp.Contains) or f is sp.true for f in facts):
            raise InputError('assume takes inequalities that can all hold, such as "0 < zeta < 1, a > 0"')
        for fact in facts:
            if isinstance(fact, sp.Eq) and fact.lhs.is_Symbol:
                if fact.lhs not in self._meanings:
                    self._values[fact.lhs.name] = as_quantity(bind(fact.rhs, self._meanings))
                    self._give(fact.lhs, self._values[fact.lhs.name].result)
            elif isinstance(fact, sp.Eq):
                raise InputError('an equation in assume must give one parameter its value, as in "a = 2b"')
        self._take_on(fact for fact in facts if not isinstance(fact, sp.Eq))

    def _give(self, symbol: sp.Symbol, value: sp.Expr) -> None:
        """Give a symbol its value, also where it stands in the values of the others."""
        self._meanings = {**bind(self._meanings, {symbol: value}), symbol: value}
        for name in self._values.keys() - {symbol.name}:
            self._values[name] = self._values[name].at_known({symbol.name: value})

    def _take_on(self, facts: Any) -> None:
        """A fact that the values of `at` settle, either way, has no more to say."""
        bound = (bind(fact, self._meanings) for fact in facts)
        self.assumptions = self.assumptions.given(*(f for f in bound if f.free_symbols and not f.has(s, z)))

    def _converted(self, value: Any, reader: Callable[[str], Any]) -> Any:
        if isinstance(value, str):
            found = reader(value)
            self.decimals |= ("." in value or "," in value or "e-" in value.lower()) and has_decimals(value)
            return found
        if isinstance(value, Quantity):
            value = self.source(value)
            self._period = shared_period(self._period, value.period)
            self._take_on(exact(condition) for condition in value.sealed_conditions)
            self._inputs |= value.parameters
            self.decimals |= value.decimals
            for symbol in getattr(value, "symbols", {}).values():
                self._adopt(symbol)
            value = value.sealed_result
        if hasattr(value, "__array__") and not isinstance(value, sp.MatrixBase):
            value = value.tolist()
        if isinstance(value, list | tuple):
            return tuple(self._converted(part, reader) for part in value)
        if isinstance(value, Mapping):
            return {key: self._converted(part, reader) for key, part in value.items()}
        self.decimals |= is_decimal(value)
        for symbol in getattr(value, "free_symbols", ()):
            self._adopt(symbol)
        return exact(value)

    def _adopt(self, symbol: sp.Symbol) -> None:
        plain = sp.Symbol(symbol.name)
        if symbol != plain:
            self._symbols[plain] = symbol
            if plain not in VARIABLES and plain != T and (symbol.is_positive or symbol.is_negative):
                self._take_on([plain > 0 if symbol.is_positive else plain < 0])

    def source(self, value: Quantity) -> Quantity:
        """An earlier result, derived again at the values of `at`."""
        return value.at_known(self._values)

    def value(
        self, value: Any, name: Any = "", reader: Callable[[str], Any] = read, *, sealed: bool = False
    ) -> Any:
        """An argument of any shape: an expression, relation, tuple, matrix or mapping.

        With `sealed`, the long coefficients of an earlier result stay sealed, which is far quicker.
        """
        found = self._converted(value, reader)
        found = found if sealed else opened(found)
        found = found if isinstance(value, Quantity) else bind(found, self._meanings)
        if isinstance(found, sp.Expr) and not (found.is_Matrix or isinstance(value, Quantity)):
            within_limits(found)  # SymPy input, and the values of `at`, have not been through the reader
        may_name_period = isinstance(value, Quantity) and not value.t_is_parameter
        if may_name_period and self._period is not None and T in self._meanings:
            found = bind(found, {T: self._meanings[T]})
        trees = leaves(tuple(found.values()) if isinstance(found, Mapping) else found)
        self._inputs |= {symbol.name for tree in trees for symbol in tree.free_symbols}
        note_parameters(self._inputs - {x.name for x in (*VARIABLES, *self._meanings)})
        if name != "":
            self.show(name, found)
        return found

    def show(self, name: Any, value: Any) -> None:
        """Add a line to the input as understood; with the name None the value stands alone."""
        self._given.append((caption(name) if isinstance(name, str) else name, value))

    def expression(
        self, value: Any, name: Any = "", lists_in: sp.Symbol | None = z, *, sealed: bool = False
    ) -> sp.Expr:
        """One scalar expression. Coefficient lists or a model stand for their transfer function."""
        is_list = isinstance(value, str) and re.match(r"[\s(]*\[", value)
        found = self.value(value, reader=read if is_list else read_expression, sealed=sealed)
        is_lists = isinstance(found, tuple | sp.MatrixBase) and not isinstance(value, Quantity)
        if is_lists and lists_in is not None:
            found = from_lists(found, lists_in)
        elif isinstance(found, Mapping) and {"C", "D"} <= found.keys():
            found = self.model(value).transfer
            found = found if sealed else opened(found)
        if name != "":
            self.show(name, found)
        if not isinstance(found, sp.Expr) or found.is_Matrix or found.has(sp.oo, -sp.oo):
            raise InputError(f"{name or 'the argument'} must be one finite expression")
        return found

    def function(
        self,
        value: Any,
        name: str,
        *variables: sp.Symbol,
        real: bool = True,
        sealed: bool = False,
        called: str = "",
    ) -> sp.Expr:
        """An expression in one of the variables (see `variable_of`), shown as name(variable)."""
        found = self.expression(value, lists_in=variables[0], sealed=sealed)
        called = name or called or "the argument"
        variable = self.variable_of(found, *variables)
        if found.has(s) and found.has(z):
            raise InputError(f"{called} holds both s and z; discretise the part in s first, with c2d(...)")
        for stranger in sorted(found.free_symbols & {s, z, t} - {variable}, key=str):
            wanted = " or ".join(map(str, variables))
            raise InputError(f"{called} must be a function of {wanted}, but it holds {stranger}")
        if real and variable in (s, z, w) and found.has(sp.I) and tidy(found, variable).has(sp.I):
            raise InputError("the coefficients must be real; give each complex root with its conjugate")
        if name:
            self.show(label(name, variable), found)
        return found

    def system(self, value: Any, name: str, *variables: sp.Symbol) -> TransferFunction:
        """The one reader of transfer functions, from whatever `function` takes.

        An earlier result hands over its own typed value.
        """
        found = self.function(value, "", *variables, sealed=True, called=name)
        variable = self.variable_of(found, *variables)
        earlier = self.source(value) if isinstance(value, Quantity) else None
        system = None
        if earlier is not None and isinstance(earlier.sealed_result, sp.Expr):
            system = earlier.typed_system if exact(earlier.sealed_result) == found else None
        if isinstance(system, TransferFunction) and system.variable == variable:
            system = replace(system, source=found).compact()
        else:
            system = TransferFunction.read(found, variable)
        if name:
            self.show(label(name, variable), system.shown)
        return replace(system, period=self._period if variable != s else None)

    def model(self, value: Any) -> StateSpace:
        """A state-space result, or the fields of one. To `system` it stands for its transfer function."""
        model = StateSpace.of(self.value(value, sealed=True))
        earlier = self.source(value).typed_system if isinstance(value, Quantity) else None
        return earlier if earlier == model else model.compact()

    def variable_of(self, expression: sp.Expr, *variables: sp.Symbol) -> sp.Symbol:
        """The first of the variables that the expression holds, or else the first. It is no parameter."""
        variable = next((v for v in variables if v in expression.free_symbols), variables[0])
        self._variables.add(variable)
        return variable

    def constant(self, value: Any, name: str, show: bool = True) -> sp.Expr:
        """A real number, or an expression in parameters alone."""
        found = self.expression(value, lists_in=None)
        if found.has(s, z, t, sp.I):
            raise InputError(f"{name} must be a real number or a parameter")
        if show and found != sp.Symbol(name):
            self.show(name, found)
        return found

    def unknown(self, value: Any, name: str) -> sp.Symbol:
        """The name of a symbol to solve for; `at` cannot give it a value."""
        found = self._converted(value, read_expression)
        if not isinstance(found, sp.Symbol):
            raise InputError(f"{name} must be the name of one parameter, such as K")
        self._variables.add(found)
        return found

    def period(self, value: Any = None, *sources: Any) -> sp.Expr:
        """The sample period: the one given, which must match any earlier results, else theirs, else T."""
        earlier = [source for source in sources if isinstance(source, Quantity)]
        if isinstance(value, str) and value.strip() in ("Ts", "dt"):
            raise PeriodError(
                f"{value.strip()} reads as a product of two letters; call the period T, h or T_s"
            )
        given = None if value is None else self.constant(value, "T", show=False)
        if given is not None and given.has(*VARIABLES):
            raise PeriodError("the sample period cannot hold a variable (s, z, w, t or k)")
        period = shared_period(given, *(self.source(q).period for q in earlier))
        period = self.constant(T, "T", show=False) if period is None else period
        usual = (sp.Gt(x, 0, evaluate=False) for x in period.free_symbols)
        sign = self.assumptions.given(*usual).sign(period)
        if sign in (0, -1) or (sign is None and not period.free_symbols):
            raise PeriodError("the sample period T must be positive")
        # A period called h leaves T to be a parameter like any other, also once `at` gives h a value.
        is_fixed = value is None or not (self._values or period.free_symbols)
        written = [q.period for q in earlier] + ([] if is_fixed else [as_quantity(value).result])
        is_renamed = any(x is not None and x.free_symbols and exact(x) != T for x in written)
        self._t_is_parameter = is_renamed or any(q.t_is_parameter for q in earlier)
        if not period.free_symbols and not self._t_is_parameter:
            self._give(T, period)
            facts, self.assumptions = self.assumptions.facts, Assumptions()
            self._take_on(facts)
        if self.assumptions.sign(period) is None:
            self._take_on([sp.Gt(period, 0)])
        self._period = period
        return period

    def solved(
        self,
        title: str,
        working: Working,
        certificate: Certificate,
        name: Any = None,
        *,
        variable: sp.Symbol | None = None,
        discrete: bool = True,
        units: Mapping[str, str] | None = None,
        summary: Text | str | None = None,
        kinds: Mapping[str, Kind] | None = None,
        one_sided: bool = False,
    ) -> Derivation:
        """The derivation.

        `name` stands on the left of the answer, or is the unknown of a set, or maps fields to
        their labels. `variable` is the one in which the answer has forms. A result that is not
        `discrete` forgets the period. `units` go with fields of the answer, or under "" with the answer
        itself. `summary` says the answer in words, and replaces an answer of true or false. `kinds`,
        keyed like `units`, tell the checker which lists have no order and which polynomials no scale.
        A `one_sided` sequence holds only for k ≥ 0.
        """
        if has_doubts():
            doubt = f"; a value that is zero to {ZERO_DIGITS} digits was taken as zero"
            certificate = Certificate("checked", certificate.detail + doubt)
        given = [*self._given, *([(T, self._period)] if self._period not in (None, T) else [])]
        period = self._period if discrete else None
        facts = self.assumptions.facts
        if self._t_is_parameter and any(T in x.free_symbols for x in leaves(working.result)):
            facts = self.assumptions.given(sp.Gt(T, 0)).facts  # every sign has been found with T positive
        solution = Solution(
            title, tuple(given), facts, working, certificate,
            name, variable, period, self.decimals, dict(units or {}), summary, dict(kinds or {}), one_sided,
        )  # fmt: skip
        inputs = frozenset(self._inputs - {symbol.name for symbol in self._variables})
        return Derivation(solution, inputs, self._symbols)
