"""A discrete plant taken apart for design: its delay, and which poles and zeros may be cancelled."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from zderive.common.decimals import decimal
from zderive.common.errors import InputError, NotApplicableError, UnsupportedError
from zderive.common.expressions import product, size
from zderive.common.notation import label
from zderive.common.symbols import Root, k, s, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct
from zderive.symbolic.algebra.field import Field, is_zero
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.ratio import Ratio
from zderive.symbolic.algebra.rational import cancelled, coefficients, from_coefficients, tidy, uncancelled
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.analysis.stability.location import count_roots
from zderive.symbolic.design.synthesis.named_roots import with_true_delay
from zderive.symbolic.design.synthesis.polynomials import (
    Factor,
    Split,
    multiplied,
    parted,
    real_factors,
    split_by_circle,
    usually,
)
from zderive.symbolic.equivalents.statespace.masking import sealed
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.modes.delays import split_delays
from zderive.symbolic.systems.modes.poles import read_real
from zderive.symbolic.transforms.sequences.regions import in_words
from zderive.symbolic.working import Step, Text, Working, substitute

OUTER = "on or outside the unit circle"

_MAX_UNNAMED_SIZE = 12  # nodes


@dataclass(frozen=True)
class Plant:
    """G = z^-wait · top/bottom in lowest terms. `wait` is 0 unless the delay holds a parameter."""

    top: sp.Expr
    bottom: sp.Expr
    excess: int  # of the poles of top/bottom over its zeros
    wait: sp.Expr
    conditions: tuple[sp.Basic, ...]

    @property
    def lag(self) -> int:
        """The least delay of a closed loop. Without one sample, the loop would be algebraic."""
        return max(self.excess, 1)

    def delay_step(self) -> Step:
        """The delay that causality asks of the closed loop."""
        text = "The plant's delay, its excess of poles over zeros, must stay in the closed loop."
        if not self.excess:
            text = "The plant has a direct term. One sample of delay keeps the loop from being algebraic."
        return Step("delay", text, label("d"), self.lag + self.wait)


def read_plant(system: sp.Expr, assumptions: Assumptions, name: str = "the plant") -> Plant:
    """Refuses a system that is zero or not causal, or that hides an unstable mode in a common factor."""
    if system.has(k):
        raise InputError(f"{name} must be a transfer function, but it holds k")
    wait, rational = _without_wait(with_true_delay(system))
    top, bottom, excess = lowest_terms(rational)
    if top == 0:
        raise NotApplicableError(f"{name} is zero")
    conditions: tuple[sp.Basic, ...] = ()
    if wait != 0:
        wait += excess - 1
        top, bottom, excess = lowest_terms(rational * z ** (excess - 1))
        conditions = (sp.Contains(wait, sp.S.Naturals0),)
    if excess < 0:
        raise NotApplicableError(f"{name} is not causal: it has more zeros than poles")
    hidden = split_by_circle(cancelled(rational, z), assumptions, hopeful=True)
    if unstable := outer(hidden.factors):
        raise NotApplicableError(
            f"a zero of {name} cancels its unstable pole at {roots_in_words(unstable)}, "
            "so no controller can reach that mode"
        )
    return Plant(top, bottom, excess, wait, (*conditions, *hidden.conditions))


def _without_wait(system: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """N and R of z^-N R(z), where N is the part of the delay that holds parameters."""
    waits = [f for f in sp.Mul.make_args(system) if f.is_Pow and f.base == z and f.exp.free_symbols]
    rest = [f for f in sp.Mul.make_args(system) if f not in waits]
    return -sp.Add(*(f.exp for f in waits)), product(*rest) if waits else system


def require_known_delay(plant: Plant, purpose: str) -> None:
    """Refuse a delay in parameters, where the form of the answer depends on it."""
    if plant.wait != 0:
        raise UnsupportedError(f"{purpose} needs the delay as a number, but it holds {plant.wait}")


def lowest_terms(rational: sp.Expr) -> tuple[sp.Expr, sp.Expr, int]:
    """The numerator, the monic denominator, and the excess of poles over zeros."""
    field, element = read_real(rational, z)
    above, below = (field.coefficients(p, z) for p in (element.numerator, element.denominator))
    top, bottom = (Writer(field, z)(p / below[0]) for p in (Ratio(element.numerator), element.denominator))
    return top, bottom, len(below) - len(above)


def require_no_hidden_modes(continuous: sp.Expr, held: sp.Expr, assumptions: Assumptions) -> None:
    """Refuse a plant in s that has an unstable mode which its samples do not show."""
    parts = list(split_delays(continuous).values())
    if len(parts) > 1 or held == 0:
        return
    before = count_roots(Polynomial.read(uncancelled(parts[0], s)[1], s), assumptions)
    if before is None or before.is_stable:
        return
    after = count_roots(Polynomial.read(lowest_terms(_without_wait(held)[1])[1], z), assumptions)
    if after is not None and after.on + after.outside < before.on + before.outside:
        raise NotApplicableError(
            "the plant has an unstable or undamped mode that is hidden from its samples, by a zero that "
            "cancels it or by the choice of period, so no controller can reach it"
        )


def outer(factors: Iterable[Factor]) -> list[Factor]:
    """The factors that must not be cancelled."""
    return [factor for factor in factors if not factor.inside]


def inner(factors: Iterable[Factor]) -> list[Factor]:
    """The factors inside the circle, other than z."""
    return [factor for factor in factors if factor.inside and factor.polynomial != z]


def stable_poles(plant: Plant, assumptions: Assumptions, scheme: str) -> Split:
    """The poles, for a scheme that runs a model of the plant with no feedback round it."""
    poles = split_by_circle(plant.bottom, assumptions, hopeful=True)
    if unstable := outer(poles.factors):
        raise NotApplicableError(
            f"{scheme} needs a stable plant: the pole at {roots_in_words(unstable)} is {OUTER}, and would "
            "be cancelled and stay as a hidden unstable mode; deadbeat and dahlin accept such a plant"
        )
    return poles


def require_static_gain(plant: Plant) -> None:
    """Refuse a plant that cannot hold its output at a constant."""
    if is_zero(plant.top.xreplace({z: sp.S.One})):
        raise NotApplicableError(
            "the plant has a zero at z = 1, on the unit circle, so no stable loop can follow a step without "
            "offset: to cancel that zero would hide an unstable mode"
        )


def has_radical(value: sp.Expr) -> bool:
    """Whether it holds a named root or a fractional power."""
    return bool(value.has(Root)) or any(not power.exp.is_Integer for power in value.atoms(sp.Pow))


class Shorthand:
    """Names the long constants of a design, so that it is worked in a few symbols as a textbook's is."""

    def __init__(self, *expressions: sp.Basic) -> None:
        self.names = Names(*expressions)

    def constant(self, stem: str, value: sp.Expr, numbered: bool = False) -> sp.Expr:
        """The value, or its name if it is long."""
        # A named radical cannot be multiplied out, which would hide the factors that it is in.
        is_long = size(value) > _MAX_UNNAMED_SIZE or has_radical(value) or len(value.atoms(sp.exp)) > 1
        if value.has(Root) and not isinstance(value, Root):
            value = sealed(value)  # a formula in named roots can fill a page
        return self.names.define(stem, value, numbered) if is_long else value

    def working(
        self, answer: Any, steps: Iterable[Step], conditions: Iterable[sp.Basic], notes: Iterable[Text]
    ) -> Working:
        """The record of a design, with the names used in its conditions and notes too."""
        where = self.names.definitions
        names = {definition.value: definition.symbol for definition in where}

        def shortened(text: Any) -> Any:
            if isinstance(text, Text):
                return Text(text.template, *map(shortened, text.values))
            return substitute(text, names)

        shown = tuple(replace(step, conditions=shortened(step.conditions)) for step in steps)
        return Working(
            answer, shown, distinct(shortened(distinct(conditions))), where, tuple(map(shortened, notes))
        )

    def pole(self, value: sp.Expr) -> sp.Expr:
        """The closed loop's pole, which is alpha if it comes from a time constant."""
        return self.names.define("alpha", value) if isinstance(value, sp.exp) else value

    def factors(self, stem: str, factors: Iterable[Factor]) -> list[Factor]:
        """The factors with a name for each long root, or for each long coefficient."""
        return [replace(factor, polynomial=self._polynomial(stem, factor)) for factor in factors]

    def _polynomial(self, stem: str, factor: Factor) -> sp.Expr:
        if factor.degree == 1:
            return z - self.constant(stem, factor.root, numbered=True)
        row = coefficients(factor.polynomial, z)
        return from_coefficients([self.constant("c", c, numbered=True) for c in row], z)

    def model(self, gain: sp.Expr, zeros: Iterable[Factor], poles: Iterable[Factor]) -> sp.Expr:
        """The plant in its factors, some of which may be parts of an irreducible one."""
        above, below = multiplied(self.factors("z", zeros)), multiplied(self.factors("p", poles))
        return product(self.constant("g", gain), above, 1 / below)


def factor_step(model: sp.Expr) -> Step:
    """The plant in the form in which it is used."""
    return Step("factor", "Write the plant by its zeros and poles.", label("G", z), model)


def doubt_notes(factors: Iterable[Factor], assumptions: Assumptions) -> list[Text]:
    """A remark on each factor that is kept although some of its roots may be inside the circle."""
    placed = [fact.lts for fact in assumptions.facts if isinstance(fact, sp.Lt) and fact.gts == -1]
    doubtful = (f for f in outer(factors) if f.has_parameters and not (f.degree == 1 and f.root in placed))
    counts = ((f, count_roots(Polynomial.read(f.polynomial, z), assumptions)) for f in doubtful)
    text = (
        "The factor {} is not cancelled, since it may have a root outside the circle. For values that "
        "put a root inside, the design still holds, but there is a faster one."
    )
    return [Text(text, factor.polynomial) for factor, count in counts if count is None or count.inside]


def in_delays(factors: Iterable[Factor]) -> sp.Expr:
    """The product of the factors, each in powers of 1/z and beginning with 1."""
    rows = ((coefficients(factor.polynomial, z), factor.power) for factor in factors)
    return sp.Mul(*(sp.Add(*(c * z**-i for i, c in enumerate(row))) ** power for row, power in rows))


def with_unit_gain(factors: Sequence[Factor]) -> sp.Expr:
    """The same, divided by its value at z = 1."""
    return product(in_delays(factors), 1 / tidy(multiplied(factors).xreplace({z: sp.S.One})))


def roots_in_words(factors: Iterable[Factor]) -> str:
    """The roots, as they can stand in a message."""
    words = []
    for factor in factors:
        if factor.degree == 1:
            words.append(f"z = {in_words(factor.root)}")
        elif factor.has_parameters:
            words.append(f"a root of {in_words(factor.polynomial)}")
        else:
            words += [f"z = {in_words(decimal(root))}" for _, root in real_factors(factor)]
    return " and ".join(words)


@dataclass(frozen=True)
class Ringing:
    """Factors parted by whether their roots have negative real parts, under `conditions`."""

    ringing: tuple[Factor, ...]
    quiet: tuple[Factor, ...]
    conditions: tuple[sp.Basic, ...]

    def among(self, factors: Sequence[Factor]) -> list[Factor]:
        """All the factors of a polynomial, with its inner ones as they are parted here."""
        return [*(f for f in factors if not inner([f])), *self.ringing, *self.quiet]

    def notes(self, remedy: str) -> list[Text]:
        """The warning for a controller that has the ringing factors as poles."""
        if not self.ringing:
            return []
        proviso = Text(" if " + " and ".join(["{}"] * len(self.conditions)), *self.conditions)
        places = Text(" and ".join(["{}"] * len(self.ringing)), *map(_place, self.ringing))
        text = (
            "Ringing{}: the controller has a pole at {}, so the control signal alternates, and the output "
            "ripples between samples. {}"
        )
        return [Text(text, proviso if self.conditions else "", places, remedy)]


def _place(factor: Factor) -> Text | str:
    if factor.degree == 1 and (factor.has_parameters or factor.root.is_Rational):
        return Text("{}", sp.Eq(z, factor.root, evaluate=False))
    return Text("a root of {}", factor.polynomial) if factor.has_parameters else roots_in_words([factor])


def find_ringing(factors: Iterable[Factor], assumptions: Assumptions) -> Ringing:
    """A factor in parameters counts as ringing, under a condition, unless positive ones rule that out."""
    ringing: list[Factor] = []
    quiet: list[Factor] = []
    conditions: list[sp.Basic] = []
    for factor in factors:
        if not factor.has_parameters:
            chosen, others = parted(factor, lambda root: bool(root.real < 0))
        else:
            # A negative sum of roots means that at least one has a negative real part.
            total = factor.root if factor.degree == 1 else -coefficients(factor.polynomial, z)[1]
            rings = usually(total, assumptions).sign(total) in (-1, None)
            chosen, others = ([factor], []) if rings else ([], [factor])
            if rings and assumptions.sign(total) is None:
                conditions.append(sp.Lt(total, 0, evaluate=False))
        ringing += chosen
        quiet += others
    return Ringing(tuple(ringing), tuple(quiet), tuple(conditions))


def loop_polynomial(system: sp.Expr, controller: sp.Expr) -> sp.Expr:
    """A R + B S for B/A and S/R, each in lowest terms."""
    field = Field(system, controller, z)
    G, D = field.read(system), field.read(controller)
    closed = field.constant(1) * (G.denominator * D.denominator + G.numerator * D.numerator)
    row = field.coefficients(closed.numerator, z)
    if len(row) < len(field.coefficients(G.denominator * D.denominator, z)):
        raise NotApplicableError("the loop is not well posed: 1 + D G vanishes as z grows")
    return Writer(field, z)(closed / row[0])
