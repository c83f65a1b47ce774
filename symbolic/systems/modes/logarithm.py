"""s = ln(z)/T on the principal branch, for one real pole or one pair."""

import sympy as sp

from zderive.common.constants import Constant, constants_in
from zderive.common.errors import NotApplicableError, UnsupportedError
from zderive.common.symbols import Root
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import positive
from zderive.symbolic.algebra.constants import sealed
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.delays import ceiling
from zderive.symbolic.systems.modes.poles import Pole, polar


def logarithm(value: sp.Expr) -> sp.Expr:
    """ln of a positive value, with ln(e^x) = x."""
    exponentials, rest = sp.sift(sp.Mul.make_args(value), lambda f: isinstance(f, sp.exp), binary=True)
    return sp.Add(*(f.args[0] for f in exponentials), sp.log(sp.Mul(*rest)))


def _per_period(value: sp.Expr, period: sp.Expr) -> sp.Expr:
    return sealed(value / period) if constants_in(value) else tidy(value / period)


def continuous_pole(
    pole: Pole, period: sp.Expr, assumptions: Assumptions, names: Names, kind: str = "pole"
) -> tuple[Pole, list[sp.Basic]]:
    """The s-plane pole that z = e^(sT) sends to a z-plane one, and the conditions for it to exist."""
    exact = names.spelled_out(pole.real)
    if any(root.free_symbols for root in exact.atoms(Root)):
        raise UnsupportedError(
            f"a factor of degree 3 or more has parameters, so its {kind}s may lie on the negative real "
            "axis, where they have no logarithm; give the parameters values"
        )
    if not pole.is_pair:
        if assumptions.sign(exact) in (0, -1):
            raise NotApplicableError(
                f"a {kind} on the negative real axis of z has no real logarithm, so no continuous system of "
                "the same order gives it by this method; the tustin method accepts it"
            )
        return Pole(_per_period(logarithm(pole.real), period)), positive(exact, assumptions)
    radius, angle = polar(pole, assumptions, names)
    if isinstance(angle, Constant):
        return Pole(_per_period(sp.log(radius), period), _per_period(angle, period)), []
    is_root = isinstance(radius, sp.Abs) or (radius.is_Pow and radius.exp == sp.S.Half)
    conditions = [] if is_root else positive(radius, assumptions)
    if not isinstance(angle, sp.acos | sp.atan2 | sp.arg):
        if angle.free_symbols:
            conditions.append(sp.Lt(sp.Abs(angle, evaluate=False), sp.pi, evaluate=False))
        else:
            angle -= 2 * sp.pi * ceiling((angle - sp.pi) / (2 * sp.pi))
    parts = {"sigma": tidy(logarithm(radius) / period), "omega": tidy(angle / period)}
    named = (
        names.define(stem, value, numbered=True)
        if value.has(sp.log, sp.acos, sp.atan2, sp.atan, sp.arg)
        else value
        for stem, value in parts.items()
    )
    return Pole(*named), conditions
