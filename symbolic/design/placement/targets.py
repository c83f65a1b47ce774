"""The closed-loop poles that a design is asked for, as a monic real polynomial."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from zderive.common.errors import InputError
from zderive.common.notation import label
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.rational import coefficients, tidy, uncancelled
from zderive.symbolic.analysis.stability.location import count_roots
from zderive.symbolic.working import Step, Text


class Target(NamedTuple):
    """`typed` is the same polynomial as it was given, and `reason` says how it was multiplied out."""

    polynomial: Polynomial
    typed: sp.Expr
    reason: str

    def step(self) -> Step:
        """The line of working that forms the polynomial."""
        return Step(
            "desired", self.reason, label("alpha", self.polynomial.variable), self.polynomial.expression
        )


def mirrored(value: sp.Expr) -> sp.Expr:
    """The complex conjugate, where every parameter is real."""
    return value.xreplace({sp.I: -sp.I})


def rectangular(value: sp.Expr) -> sp.Expr:
    """The value with each e^(a + jb) as e^a (cos b + j sin b), so that a real result looks real."""
    changes = {}
    for power in value.atoms(sp.exp):
        if power.has(sp.I):
            real, turn = (tidy((power.exp + sign * mirrored(power.exp)) / 2) for sign in (1, -1))
            angle = tidy(turn / sp.I)
            changes[power] = sp.exp(real) * (sp.cos(angle) + sp.I * sp.sin(angle))
    return value.xreplace(changes)


def from_poles(poles: Sequence[sp.Expr], variable: sp.Symbol, order: int | None = None) -> Target:
    """A complex pole brings its conjugate, and a lone real pole is repeated to fill the `order`."""
    listed = Counter(tidy(pole) if pole.has(sp.I) else pole for pole in poles)
    images = Counter({tidy(mirrored(pole)): n for pole, n in listed.items() if pole.has(sp.I)})
    every = list((listed | images).elements())
    reason = "Multiply out the desired poles"
    if len(every) > len(poles):
        reason += ", each complex one with its conjugate"
    elif len(every) == 1 and order is not None and order > 1:
        every, reason = every * order, "Put every pole at the one value given"
    typed = sp.Mul(*(variable - pole for pole in every))
    return _target(typed, variable, reason + ".")


def from_polynomial(
    polynomial: sp.Expr,
    variable: sp.Symbol,
    order: int | None = None,
    reason: str = "Write the desired polynomial with a leading 1.",
) -> Target:
    """A polynomial in 1/z leaves its poles at the origin unwritten, so they fill the `order`."""
    top, bottom = uncancelled(polynomial, variable)
    if bottom != 1 and (variable != z or bottom.as_base_exp()[0] != z):
        raise InputError(f"give the desired poles as a list, or as a polynomial in {variable}")
    row = coefficients(top, variable)
    if not row:
        raise InputError("the desired polynomial is zero")
    spare = max(0, (order or 0) - len(row) + 1) if bottom != 1 else 0
    typed = top * variable**spare / row[0]
    return _target(typed, variable, reason)


def _target(typed: sp.Expr, variable: sp.Symbol, reason: str) -> Target:
    polynomial = Polynomial.of(coefficients(typed, variable), variable)
    if polynomial.expression.has(sp.I):
        raise InputError("the desired polynomial must be real: complex poles come in conjugate pairs")
    return Target(polynomial, typed, reason)


def stability_notes(
    polynomial: Polynomial, assumptions: Assumptions, subject: str = "closed loop"
) -> tuple[Text, ...]:
    """A warning unless every root is certainly stable."""
    count, shown = count_roots(polynomial, assumptions), polynomial.expression
    region = "inside the unit circle" if polynomial.variable == z else "in the left half-plane"
    if count is None:
        return (Text("The {} is stable only where the roots of {} are {}.", subject, shown, region),)
    if count.is_stable:
        return ()
    return (Text("The {} is not stable: not every root of {} is {}.", subject, shown, region),)
