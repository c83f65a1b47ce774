"""Limits at zero frequency, from Taylor series with ball coefficients."""

from dataclasses import dataclass

from flint import acb, acb_poly

from zderive.common.balls import Evaluator, Tree
from zderive.numeric.systems import Term, read_system

_TERMS = 12  # of a delay's series: more than any loop has integrators


@dataclass(frozen=True)
class Series:
    """top/bottom in powers of z - 1, s or w. Where there is a delay, only the first terms are right."""

    top: acb_poly
    bottom: acb_poly

    def __add__(self, other: "Series") -> "Series":
        return Series(self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom)

    def __neg__(self) -> "Series":
        return Series(-self.top, self.bottom)

    def __sub__(self, other: "Series") -> "Series":
        return self + -other

    def __mul__(self, other: "Series") -> "Series":
        return Series(self.top * other.top, self.bottom * other.bottom)

    def __truediv__(self, other: "Series") -> "Series":
        return self * Series(other.bottom, other.top)

    def leading(self) -> tuple[int, acb]:
        """The order of the pole, negative for a zero, and the coefficient of that term."""
        zeros, poles = (
            next((n for n, c in enumerate(side.coeffs()) if not c.contains(0)), None)
            for side in (self.top, self.bottom)
        )
        if poles is None:
            raise ZeroDivisionError("the denominator cannot be told from zero")
        return (0, acb(0)) if zeros is None else (poles - zeros, self.top[zeros] / self.bottom[poles])

    def limit(self, power: int = 0) -> acb | None:
        """The limit after multiplying by (z - 1)^power or s^power; None if it is infinite."""
        order, coefficient = self.leading()
        if order < power or coefficient.is_zero():
            return acb(0)
        return coefficient if order == power else None


ONE = Series(acb_poly([1]), acb_poly([1]))


def read_series(tree: Tree, variable: str, evaluator: Evaluator) -> Series:
    """A transfer function about zero frequency."""
    parts = (_expanded(part, variable) for part in read_system(tree, variable, evaluator))
    return sum(parts, Series(acb_poly([]), acb_poly([1])))


def _expanded(part: Term, variable: str) -> Series:
    shift, delay = acb_poly([int(variable == "z"), 1]), [acb(1)]
    for n in range(_TERMS):
        delay.append(-delay[-1] * (part.delay + n * (variable == "z")) / (n + 1))
    return Series(part.numerator(shift) * acb_poly(delay), part.denominator(shift))
