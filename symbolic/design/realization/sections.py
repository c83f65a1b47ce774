"""A controller as a processor holds it: coefficients by their delay."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import sympy as sp

from zderive.common.errors import InputError, NotApplicableError, UnsupportedError
from zderive.common.notation import label
from zderive.common.symbols import k, z
from zderive.symbolic.algebra.factors import Factor, Factors, off_origin, written
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.signs import sample_ball, vanishes
from zderive.symbolic.reading import uncancelled_product
from zderive.symbolic.systems.modes.poles import closed_form, in_order
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text

Weights = Mapping[int, sp.Expr]  # the non-zero coefficients of z^-lag, by lag


def weights(values: Iterable[sp.Expr], delay: int = 0) -> Weights:
    """From the coefficients of z^-delay, z^-(delay + 1), ..."""
    return {lag: _plain(value) for lag, value in enumerate(values, delay) if value != 0}


def _plain(value: sp.Expr) -> sp.Expr:
    """A long formula may come to ±1, which needs no multiplier."""
    if value.is_Atom or value.free_symbols or not abs(sample_ball(value)).contains(1):
        return value
    return next((sp.Integer(unit) for unit in (1, -1) if vanishes(value - unit)), value)


def polynomial_of(taps: Weights) -> Polynomial:
    """The polynomial in z with these coefficients, from the first that is not zero."""
    lags = [lag for lag, c in taps.items() if c != 0]
    return Polynomial(
        tuple(taps.get(n, sp.S.Zero) for n in range(min(lags), max(taps) + 1)) if lags else (), z
    )


def in_listed_order(factors: Factors, in_delays: bool = False) -> Factors:
    """The factors other than z, in the order in which they are listed as polynomials in z or in 1/z."""
    forms = {}
    for factor in off_origin(factors):
        row = (closed_form(factor.polynomial) or factor.polynomial).coefficients
        forms[Factor(Polynomial(row[::-1] if in_delays else row, z), factor.multiplicity)] = factor
    return tuple(forms[form] for form in in_order(tuple(forms), z))


UNIT = weights([sp.S.One])


@dataclass(frozen=True)
class Section:
    """The coefficients of (b0 + b1 z^-1 + ...)/(1 + a1 z^-1 + ...), and its `poles` in factors."""

    b: Weights
    a: Weights = field(default_factory=lambda: UNIT)
    poles: Factors = field(default=(), compare=False)

    @classmethod
    def of(cls, system: TransferFunction) -> "Section":
        """Of a causal transfer function."""
        top, bottom = (side / system.bottom.lead for side in (system.top, system.bottom))
        b, a = weights(top.coefficients, system.excess), weights(bottom.coefficients)
        return cls(b, a, off_origin(system.denominator))

    @property
    def transfer(self) -> sp.Expr:
        """The ratio, in powers of 1/z."""
        above, below = (sp.Add(*(c * z**-lag for lag, c in taps.items())) for taps in (self.b, self.a))
        return uncancelled_product(above, 1 / below)

    @property
    def order(self) -> int:
        """The number of poles away from the origin."""
        return max(self.a)


def programmable(system: TransferFunction) -> TransferFunction:
    """The controller in lowest terms. Refuses what no program can compute."""
    if k in system.parameters:
        raise InputError("D must be a transfer function with real coefficients, and without k")
    if system.delay != 0:
        raise UnsupportedError("a structure needs a known number of delays: give the power of z a value")
    if system.gain == 0:
        raise NotApplicableError("D is zero, so there is nothing to realise")
    if system.excess < 0:
        raise NotApplicableError(
            f"D is not causal: u(k) would need e(k + {-system.excess}), since it has more zeros than poles"
        )
    return system.cancelled()


def general_form(whole: Section) -> Step:
    """The step from which every structure starts."""
    text = Text("Write it in powers of {}, with a leading 1 below.", 1 / z)
    return Step("delay-form", text, label("D", z), whole.transfer)


def cancellation_notes(system: TransferFunction) -> tuple[Text, ...]:
    """A remark on a factor that stands both above and below."""
    common = off_origin(system.common)
    return (Text("The common factor {} is cancelled first.", written(common)),) if common else ()
