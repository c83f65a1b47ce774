"""Arrays of numbers held as sums of several doubles, with a running bound on their error.

One double is ordinary arithmetic, two are double-double, and so on. The error-free sum and product
are Knuth's and Dekker's. The bounds are first-order estimates with a margin, not proofs.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, reduce
from typing import Any

import numpy as np
from flint import acb, arb, ctx

Array = Any  # a NumPy array or scalar, real or complex

BITS_PER_PART = 51
_UNDERFLOW = 1e-290


def _two_sum(a: Array, b: Array) -> tuple[Array, Array]:
    total = a + b
    share = total - a
    return total, (a - (total - share)) + (b - share)


def _halves(a: Array) -> tuple[Array, Array]:
    scaled = (2.0**27 + 1) * a
    high = scaled - (scaled - a)
    return high, a - high


def _accumulate(levels: list[list[Array]], passes: int) -> list[Array]:
    """Add terms grouped by their order of smallness; each rounding error joins the next group."""
    parts = []
    for level, terms in enumerate(levels):
        total = terms[0] if terms else np.float64(0)
        for term in terms[1:]:
            if level + 1 == len(levels):
                total = total + term
            else:
                total, error = _two_sum(total, term)
                levels[level + 1].append(error)
        parts.append(total)
    for _ in range(passes):
        for i in reversed(range(len(parts) - 1)):
            parts[i], parts[i + 1] = _two_sum(parts[i], parts[i + 1])
    return parts


class Expansion:
    """The sum of `parts`, largest first, to within `error`. Arithmetic keeps up to `length` parts."""

    def __init__(self, parts: Sequence[Array], error: Array, length: int) -> None:
        self.parts, self.error, self.length = parts, error, length
        self.unit = 2.0 ** (-BITS_PER_PART * length)

    @staticmethod
    def of_ball(ball: acb, length: int) -> "Expansion":
        """A constant."""
        is_real = ball.imag.is_zero()
        parts: list[Array] = []
        with ctx.workprec(64 * (length + 1)):
            while not parts or (len(parts) < length and not ball.is_zero()):
                parts.append(np.float64(float(ball.real)) if is_real else np.complex128(complex(ball)))
                ball -= acb(complex(parts[-1]))
            error = 0.0 if ball.is_zero() else float(ball.abs_upper()) + _UNDERFLOW
        return Expansion(parts, error, length)

    @cached_property
    def size(self) -> Array:
        return np.abs(self.parts[0])

    @cached_property
    def _split(self) -> list[tuple[Array, Array]]:
        return [_halves(part) for part in self.parts[: self.length - 1]]

    @property
    def is_complex(self) -> bool:
        return bool(np.iscomplexobj(self.parts[0]))

    def exactly(self, value: Array) -> "Expansion":
        """Doubles, as an expansion of the same length."""
        return Expansion([np.asarray(value)], 0.0, self.length)

    def within(self, error: Array) -> "Expansion":
        """The same number with another bound on its error."""
        return Expansion(self.parts, error, self.length)

    def mapped(self, function: Callable[[Array], Array]) -> "Expansion":
        """The image under an exact linear map that lengthens nothing, such as the real part."""
        return Expansion([function(part) for part in self.parts], self.error, self.length)

    def scaled(self, factor: Array) -> "Expansion":
        """The product with a power of two, or with j or -1 times one."""
        return Expansion([part * factor for part in self.parts], self.error * abs(factor), self.length)

    def __add__(self, other: "Expansion") -> "Expansion":
        levels = [[*self.parts[i : i + 1], *other.parts[i : i + 1]] for i in range(self.length)]
        error = self.error + other.error + self.unit * (self.size + other.size)
        return Expansion(_accumulate(levels, passes=self.length - 1), error, self.length)

    def __sub__(self, other: "Expansion") -> "Expansion":
        return self + other.mapped(np.negative)

    def __mul__(self, other: "Expansion") -> "Expansion":
        if self.length > 1 and self.is_complex and other.is_complex:
            # The error-free product needs one real factor.
            return self * other.mapped(np.real) + (self * other.mapped(np.imag)).scaled(1j)
        levels: list[list[Array]] = [[] for _ in range(self.length)]
        for i, a in enumerate(self.parts):
            for j, b in enumerate(other.parts[: self.length - i]):
                product = a * b
                levels[i + j].append(product)
                if i + j + 1 < self.length:
                    (a1, a2), (b1, b2) = self._split[i], other._split[j]
                    levels[i + j + 1].append(a1 * b1 - product + a1 * b2 + a2 * b1 + a2 * b2)
        error = self.size * (other.error + self.unit * other.size) + self.error * (other.size + other.error)
        return Expansion(_accumulate(levels, passes=1), error + _UNDERFLOW, self.length)

    def __pow__(self, power: int) -> "Expansion":
        if power < 0:
            return self.reciprocal() ** -power
        if power < 2:
            return self if power else self.exactly(1.0)
        half = self ** (power // 2)
        return half * half * self if power % 2 else half * half

    def _newton(self, start: Array, improved: Callable[["Expansion"], "Expansion"]) -> "Expansion":
        """Refine doubles by an iteration that doubles the number of correct digits."""
        steps = math.ceil(math.log2(self.length))
        return reduce(lambda estimate, _: improved(estimate), range(steps), self.exactly(start))

    def _relative_error(self) -> Array:
        """Infinite where the number may be zero."""
        return np.where(self.error < self.size / 4, 1.5 * self.error / self.size + 4 * self.unit, np.inf)

    def reciprocal(self) -> "Expansion":
        """1/x."""
        one = self.exactly(1.0)
        result = self._newton(1 / self.parts[0], lambda y: y + y * (one - self * y))
        return result.within(result.size * self._relative_error() + _UNDERFLOW)

    def _off_the_cut(self) -> tuple[Array, Array]:
        """The leading part for a logarithm or root, and the relative error: infinite astride the cut."""
        leading, error = self.parts[0], self._relative_error()
        if self.is_complex:
            return leading, np.where((leading.real < 0) & (abs(leading.imag) <= self.error), np.inf, error)
        return (leading + 0j if np.any(leading < 0) else leading), error

    def sqrt(self) -> "Expansion":
        """The principal square root."""
        leading, error = self._off_the_cut()
        result = self._newton(np.sqrt(leading), lambda y: (y + self * y.reciprocal()).scaled(0.5))
        return result.within(result.size * error)

    def log(self) -> "Expansion":
        """The principal logarithm."""
        leading, error = self._off_the_cut()
        if self.length == 1:
            value = np.log(leading)
            return Expansion([value], error + self.unit * (1 + abs(value)), 1)

        def improved(y: Expansion) -> Expansion:
            # log x = y + log(1 + excess) for any y, so only the last step's error counts.
            y = y.within(0.0)
            excess = self * y.scaled(-1).exp() - self.exactly(1.0)
            return y + excess.within(excess.error + excess.size**2 + error)

        return self._newton(np.log(leading), improved)

    def exp(self) -> "Expansion":
        """e^x, by Taylor's series at x/2^n and n squarings."""
        if self.length == 1:
            value = np.exp(self.parts[0])
            return Expansion([value], abs(value) * (np.expm1(self.error) + self.unit) + _UNDERFLOW, 1)
        in_range = self.size < 2.0**20
        largest = float(np.max(self.size, where=in_range, initial=self.unit))
        squarings = max(0, math.ceil(math.log2(largest)) + 4)
        small, largest = self.scaled(0.5**squarings), largest * 0.5**squarings
        degree = next(n for n in range(1, 99) if largest ** (n + 1) < self.unit * math.factorial(n + 1) / 2)
        # High powers are so small that they need fewer parts.
        total = Expansion([np.float64(0)], 0.0, 1)
        for n in reversed(range(degree + 1)):
            spare = int(-n * math.log2(largest) / BITS_PER_PART)
            length = max(1, self.length - spare)
            total = total.resized(length) * small.resized(length) + _inverse_factorial(n, length)
        total = total.within(np.where(in_range, total.error + self.unit, np.inf))
        return reduce(lambda x, _: x * x, range(squarings), total)

    def resized(self, length: int) -> "Expansion":
        """The same number, for arithmetic with another number of parts."""
        if length == self.length:
            return self
        return Expansion(self.parts[:length], sum(map(abs, self.parts[length:]), self.error), length)


@lru_cache(maxsize=512)
def _inverse_factorial(n: int, length: int) -> Expansion:
    with ctx.workprec(64 * (length + 1)):
        return Expansion.of_ball(acb(1 / arb.fac_ui(n)), length)
