"""Points of the frequency axis and conditions on them, as the reader sees them."""

from dataclasses import dataclass

import sympy as sp
from flint import arb, arb_poly

from zderive.common.balls import Evaluator
from zderive.common.errors import InputError
from zderive.common.notation import label
from zderive.common.symbols import w, z
from zderive.symbolic.algebra.isolation import INFINITY, decimal, number
from zderive.symbolic.algebra.signs import constant_sign
from zderive.symbolic.analysis.frequency.axis import Response
from zderive.symbolic.working import Step, Text

omega, nu = sp.symbols("omega nu")
_MAX_SHOWN_DEGREE = 8


def decibels(ratio: arb) -> arb:
    """20 log10 of a magnitude, which may be zero or infinite."""
    return ratio if not ratio.is_finite() else 20 * ratio.log_base(10) if ratio > 0 else -INFINITY


def degrees(angle: arb) -> arb:
    """An angle in radians, in degrees."""
    return angle * 180 / arb.pi()


def drop_ratio(drop: sp.Expr | None) -> sp.Expr:
    """The ratio for a fall of `drop` dB; by default half power."""
    if drop is not None and (drop.free_symbols or constant_sign(drop) != 1):
        raise InputError("drop must be a positive number of dB, such as 3")
    return 1 / sp.sqrt(2) if drop is None else 10 ** (-drop / 20)


@dataclass(frozen=True)
class Scale:
    """The axis of a response, with the period that turns ωT into rad/s."""

    response: Response
    period: sp.Expr | None

    @property
    def is_sampled(self) -> bool:
        return bool(self.response.variable == z)

    @property
    def symbol(self) -> sp.Symbol:
        return nu if self.response.variable == w else omega

    @property
    def heading(self) -> Text:
        return Text("{} (rad/s)", self.symbol)

    @property
    def boundary(self) -> str:
        return "unit circle" if self.is_sampled else "imaginary axis"

    @property
    def unstable_side(self) -> str:
        return "outside the unit circle" if self.is_sampled else "in the right half-plane"

    def _per_second(self, v: arb) -> tuple[arb, sp.Expr]:
        frequency = self.response.frequency(v)
        if not self.is_sampled or self.period is None:
            return frequency, sp.S.One
        if self.period.free_symbols:
            return frequency, 1 / self.period
        return frequency / Evaluator()(self.period).real, sp.S.One

    def frequency(self, v: arb) -> sp.Expr:
        """In rad/s, for a result."""
        if self.is_sampled and self.period is not None and not v.is_finite():
            return sp.pi / self.period  # exact: fast sampling puts a zero nearer to it than 30 digits resolve
        value, unit = self._per_second(v)
        return number(value) * unit

    def shown(self, v: arb) -> sp.Expr:
        """In rad/s, for the working."""
        value, unit = self._per_second(v)
        return self.size(value) * unit

    @staticmethod
    def size(value: arb) -> sp.Expr:
        """Any number, for the working."""
        is_whole = value.is_finite() and abs(value) < 10**6 and value.contains_integer()
        return sp.Integer(round(float(value))) if is_whole else decimal(value)

    def place(self, v: arb) -> Text:
        """A frequency in a sentence."""
        return Text("{} = {} rad/s", self.symbol, self.shown(v))

    def point(self, frequency: sp.Expr) -> arb:
        """The v of a frequency in rad/s; infinity from the Nyquist frequency up."""
        angle = frequency * self.period if self.is_sampled else frequency
        if frequency is sp.oo:
            return INFINITY
        if angle.free_symbols:
            raise InputError("a frequency in rad/s needs a number for it and for the period T")
        value = Evaluator()(angle).real
        return value if not self.is_sampled else (value / 2).tan() if value < arb.pi() else INFINITY

    def substitution(self, name: str) -> Step:
        """How the axis is traced."""
        variable, v = self.response.variable, sp.Symbol("v")
        if not self.is_sampled:
            return Step("frequency-axis", Text("Put {} = {} in {}.", variable, sp.I * self.symbol, name))
        text = Text(
            "On the unit circle put {}, which runs from 0 to ∞ as {} runs from 0 to the Nyquist frequency.",
            sp.Eq(v, sp.tan(omega * self.period / 2), evaluate=False), omega,
        )  # fmt: skip
        return Step("frequency-axis", text, label("z"), (1 + sp.I * v) / (1 - sp.I * v))

    def equation(self, condition: arb_poly) -> sp.Basic | None:
        """A polynomial in u = v^2 set to zero, if it is short enough to read."""
        if not 0 < condition.degree() <= _MAX_SHOWN_DEGREE:
            return None
        v, lead = sp.Symbol("v") if self.is_sampled else self.symbol, condition[condition.degree()]
        terms = (self.size(c / lead) * v ** (2 * i) for i, c in enumerate(condition.coeffs()))
        return sp.Eq(sp.Add(*terms), 0, evaluate=False)
