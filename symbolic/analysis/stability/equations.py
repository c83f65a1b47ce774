"""The characteristic polynomial of whatever was given: an equation, a loop gain or a transfer function."""

from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from zderive.common.constants import Constant
from zderive.common.errors import LimitError, UnsupportedError
from zderive.common.expressions import product
from zderive.common.limits import MAX_DEGREE
from zderive.common.notation import label
from zderive.common.symbols import s, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.constants import is_long, opened, shape_of
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.polynomials import Polynomial, collected_row
from zderive.symbolic.algebra.rational import degrees, factor_powers, uncancelled
from zderive.symbolic.analysis.stability.characteristic import Characteristic, InField, characteristic
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text


def is_transfer_function(given: sp.Expr, variable: sp.Symbol, is_derived: bool) -> bool:
    """Whether an expression is a ratio, as against a polynomial, or (if typed) one in z^-1 or 1 + L."""
    if variable == s and not given.is_Add and any(x.has(s) for x in given.atoms(sp.exp)):
        return True  # a plant with dead time
    Field(given, variable).require_rational_in(variable)
    bottom = uncancelled(given, variable)[1]
    if is_derived or not bottom.has(variable):
        return bool(bottom.has(variable))
    is_delay = variable == z and all(base == z for base, _ in factor_powers(bottom, variable)[1])
    if given.is_Add:
        return not (is_delay or sp.S.One in given.args)
    return not (
        is_delay and all(f.is_Add for f, _ in factor_powers(given, variable)[1]) and _is_bare(given, variable)
    )


def _is_bare(given: sp.Expr, variable: sp.Symbol) -> bool:
    """A product of polynomials in z^-1 with no gain in front."""
    gain, factors = factor_powers(given, variable)
    return bool(gain == 1) and all(n > 0 for _, n in factors)


@dataclass(frozen=True)
class Equation:
    """`polynomial` = 0. `steps` lead up to it, and `text` says how."""

    given: sp.Expr  # the same from the input as it was read, for the check
    polynomial: sp.Expr
    variable: sp.Symbol
    text: Text | str
    steps: tuple[Step, ...] = ()

    @cached_property
    def collected(self) -> sp.Expr:
        """With long numbers sealed, so that the algebra is in one constant for each."""
        is_numeric = shape_of(self.polynomial).is_numeric and is_long(self.polynomial)
        return Polynomial.read(self.polynomial, self.variable).expression if is_numeric else self.polynomial

    def read(self, assumptions: Assumptions, *others: sp.Expr) -> Characteristic:
        """For a test to work on. Any field also holds `others`."""
        if degrees(self.collected, self.variable)[0] > MAX_DEGREE:
            raise LimitError(
                f"the order of the polynomial is above {MAX_DEGREE}, which is the limit; for a loop with a "
                "long delay, margins gives the factors by which its gain may rise and fall"
            )
        return characteristic(self.collected, self.variable, assumptions, *others)

    def written_out(self, assumptions: Assumptions, *others: sp.Expr) -> InField:
        """With no parameter inside a name, so that it can be solved for."""
        whole = self.collected
        return InField(
            whole if shape_of(whole).is_numeric else opened(whole), self.variable, assumptions, *others
        )

    def steps_to(self, p: Characteristic) -> list[Step]:
        """From the input to the polynomial, collected in powers."""
        name, collected = label("q", self.variable), p.written(p.coefficients, self.variable)
        if not self.polynomial.has(Constant) or collected_row(self.polynomial, self.variable):
            return [*self.steps, Step("characteristic", self.text, name, collected)]
        last = Step("characteristic", Text("Collect powers of {}.", self.variable), name, collected)
        return [*self.steps, Step("add", self.text, name, self.polynomial), last]


def left_side(given: sp.Expr, variable: sp.Symbol) -> Equation:
    """The equation `given` = 0."""
    top, bottom = uncancelled(given, variable)
    text = "Clear the fractions, and collect powers." if bottom.has(variable) else "Collect the coefficients."
    return Equation(top, top, variable, text)


def denominator(given: sp.Expr, variable: sp.Symbol) -> Equation:
    """That of a transfer function's poles."""
    text = "The poles are the roots of the denominator, with nothing cancelled."
    bottom = uncancelled(given, variable)[1]
    return Equation(bottom, bottom, variable, text)


def closed_loop(loop: TransferFunction, gain: sp.Expr, steps: tuple[Step, ...] = ()) -> Equation:
    """1 + gain·loop = 0."""
    if loop.delay != 0:
        raise UnsupportedError("with dead time the order of the loop depends on the period; give T a number")
    variable = loop.variable
    given, worked = (
        bottom + product(gain, top)
        for top, bottom in (uncancelled(x, variable) for x in (loop.given, loop.shown))
    )
    equation = sp.Eq(1 + gain * label("L", variable), 0, evaluate=False)
    text = "With negative unity feedback, the characteristic equation is {}. Clear its fractions."
    return Equation(given, worked, variable, Text(text, equation), steps)
