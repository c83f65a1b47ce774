"""Regions of convergence: rings about the origin of the z-plane."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import sympy as sp

from zderive.common.errors import InputError, NotApplicableError
from zderive.common.symbols import Root, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import positive
from zderive.symbolic.algebra.rational import tidy


@dataclass(frozen=True)
class Region:
    """inner < |z| < outer. An `inner` of None admits z = 0; equal radii stand for the ring next to them."""

    inner: sp.Expr | None = None
    outer: sp.Expr = sp.oo

    @property
    def conditions(self) -> tuple[sp.Basic, ...]:
        """The region as conditions on z; none for the whole plane."""
        if self.outer == sp.oo:
            return () if self.inner is None else (sp.Gt(abs(z), self.inner, evaluate=False),)
        inside = sp.Lt(abs(z), self.outer, evaluate=False)
        if self.inner == self.outer:
            return ()
        return (inside if self.inner is None else sp.And(sp.Lt(self.inner, abs(z), evaluate=False), inside),)

    def width_conditions(self, assumptions: Assumptions) -> tuple[sp.Basic, ...]:
        """What the parameters must meet for the ring to have points; refuses a ring that has none."""
        radii = (radius for radius in (self.inner, self.outer) if radius is not None and radius.free_symbols)
        signed = (radius for radius in radii if not radius.has(sp.Abs, sp.Max, sp.Min))
        sizes = tuple(condition for radius in signed for condition in positive(radius, assumptions))
        if self.inner in (None, 0) or self.outer == sp.oo or self is UNIT_CIRCLE:
            return sizes
        outer = sp.S.One if self.inner * self.outer == 1 else self.outer
        sign = assumptions.sign(outer - self.inner)
        if sign in (0, -1):
            needs = f"|z| > {in_words(self.inner)} and |z| < {in_words(self.outer)}"
            raise NotApplicableError(f"the region of convergence is empty: it needs both {needs}")
        return sizes if sign else (*sizes, sp.Lt(self.inner, outer, evaluate=False))


UNIT_CIRCLE = Region(sp.S.One, sp.S.One)
NEAR_ORIGIN = Region(sp.S.Zero, sp.S.Zero)


def in_words(value: sp.Expr) -> str:
    """A radius, a pole or a pair of poles, as it can stand in a message."""
    if value.free_symbols or value.is_Rational:
        plain = re.sub(r"Abs\((\w+)\)", r"|\1|", str(value)).replace("**", "^")
        return "a root of the denominator" if value.has(Root) else plain
    number = complex(value.evalf(8))
    real = f"{number.real:.5g} " if number.real or not number.imag else ""
    return f"{real}± {abs(number.imag):.5g}j" if number.imag else real.strip()


def magnitude(value: sp.Expr, assumptions: Assumptions) -> sp.Expr:
    """|value|, without bars where its sign is known."""
    sizes = []
    for factor in sp.Mul.make_args(value):
        if isinstance(factor, sp.exp) and not factor.has(Root):
            sizes.append(sp.exp(sp.expand(factor.args[0]).coeff(sp.I, 0)) if factor.has(sp.I) else factor)
        elif sign := assumptions.sign(factor):
            sizes.append(sign * factor)
        elif factor.is_Pow and factor.exp.is_Rational:
            sizes.append(magnitude(factor.base, assumptions) ** factor.exp if factor.exp.q == 1 else factor)
        else:
            sizes.append(sp.Abs(factor, evaluate=not factor.free_symbols and not factor.has(Root)))
    return sp.Mul(*sizes)


def extreme(radii: Iterable[sp.Expr], assumptions: Assumptions, largest: bool = True) -> sp.Expr:
    """The largest or smallest of some radii, as a max or min of those that cannot be ranked."""
    direction = 1 if largest else -1
    kept: list[sp.Expr] = []
    for radius in dict.fromkeys(radii):
        signs = [_compare(radius, other, assumptions) for other in kept]
        if not any(sign in (0, -direction) for sign in signs):
            kept = [other for other, sign in zip(kept, signs, strict=True) if sign is None] + [radius]
    return kept[0] if len(kept) == 1 else (sp.Max if largest else sp.Min)(*kept, evaluate=False)


def _compare(first: sp.Expr, second: sp.Expr, assumptions: Assumptions) -> int | None:
    if second == 0 or first == 0:
        return int(second == 0) - int(first == 0)
    quotient = first / second
    return assumptions.sign(quotient.args[0] if isinstance(quotient, sp.exp) else first - second)


def read_region(conditions: Iterable[sp.Basic], assumptions: Assumptions) -> Region:
    """The ring in which all of some inequalities on |z| hold."""
    inner, outer = [], []
    for part in (part for condition in conditions for part in sp.And.make_args(condition)):
        if part is sp.true:
            continue
        if part in (sp.Ne(z, 0), sp.Ne(abs(z), 0)):
            inner.append(sp.S.Zero)
        elif not isinstance(part, sp.Lt | sp.Le | sp.Gt | sp.Ge):
            raise _not_a_ring()
        elif part.gts == abs(z) and not part.lts.has(z):
            inner.append(part.lts)
        elif part.lts == abs(z) and not part.gts.has(z):
            outer += [] if part.gts == sp.oo else [part.gts]
        else:
            raise _not_a_ring()
    if any(assumptions.sign(r) == -1 for r in inner + outer) or 0 in outer:
        raise InputError("the radii of a region of convergence must be positive")
    return Region(
        extreme(inner, assumptions) if inner else None,
        extreme(outer, assumptions, largest=False) if outer else sp.oo,
    )


def _not_a_ring() -> InputError:
    return InputError(
        'a region of convergence is a ring such as "|z| > 1" or "1/2 < |z| < 2", '
        "or one of the words causal, anticausal and stable"
    )


def is_within(size: sp.Expr, radius: sp.Expr, assumptions: Assumptions) -> bool | None:
    """Whether size ≤ radius, for two magnitudes; None if the parameters leave it open."""
    if isinstance(radius, sp.Max) and any(is_within(size, part, assumptions) for part in radius.args):
        return True
    if isinstance(size, sp.Min) and any(is_within(part, radius, assumptions) for part in size.args):
        return True
    squares = [
        (x**2).replace(lambda p: p.is_Pow and isinstance(p.base, sp.Abs), _unbarred) for x in (radius, size)
    ]
    sign = assumptions.sign(tidy(squares[0] - squares[1]))
    sign = _compare(radius, size, assumptions) if sign is None else sign
    return None if sign is None else sign >= 0


def _unbarred(power: sp.Expr) -> sp.Expr:
    is_real = not power.has(sp.I, Root)
    return power.base.args[0] ** power.exp if power.exp.is_even and is_real else power
