"""Rigorous enclosures of expressions, in ball arithmetic.

Expressions are walked by class name, so this module and the numeric layer import no SymPy and
share none of its evaluation code.
"""

import math
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from fractions import Fraction
from functools import cmp_to_key, lru_cache, reduce
from typing import Any, TypeVar

from flint import acb, acb_poly, arb, ctx, fmpq

from zderive.common.errors import InputError, LimitError, UnsupportedError
from zderive.common.limits import MAX_DEGREE

Tree = Any  # a SymPy expression, seen only through its class name and `args`
Found = TypeVar("Found")
Values = Mapping[str, Any]  # by symbol name: int, Fraction, float, complex, ball or constant expression

FIRST_BITS = 512  # constants and roots are enclosed once at this precision, which serves nearly every use
MAX_BITS = 16384
UNDEFINED = acb(arb.nan(), arb.nan())


def precisions(bits: int) -> Iterator[int]:
    """Rising working precisions at which to try for `bits` correct bits."""
    precision, last = 2 * bits + 64, max(MAX_BITS, 8 * bits)
    while 2 * precision < last:
        yield precision
        precision *= 3
    yield last


def with_rising_precision(attempt: Callable[[], Found], bits: int, failure: str) -> Found:
    """The result of `attempt` at the lowest of `precisions` that serves, or a `LimitError` with `failure`.

    As in the numeric layer, `ZeroDivisionError` means that the working precision is too low.
    """
    for precision in precisions(bits):
        with ctx.workprec(precision), suppress(ZeroDivisionError):
            return attempt()
    raise LimitError(failure)


def cleaned(ball: acb) -> acb:
    """The ball with a part that cannot be told from zero made zero."""
    return acb(*(0 if part.is_finite() and part.contains(0) else part for part in (ball.real, ball.imag)))


def is_negligible(ball: acb) -> bool:
    """Whether a ball found at the last of `precisions` is as close to zero as balls can show."""
    return bool(ball.contains(0) and ball.abs_upper() < arb(2) ** (-MAX_BITS // 2))


@lru_cache(maxsize=8192)
def symbol_names(tree: Tree) -> frozenset[str]:
    """The names of the symbols in an expression."""
    if not hasattr(tree, "args"):
        return frozenset()
    return frozenset([tree.name]) if tree.is_Symbol else frozenset().union(*map(symbol_names, tree.args))


def _real(ball: acb) -> arb:
    return ball.real if ball.imag.contains(0) else arb.nan()


def _heaviside(x: acb, at_zero: acb) -> acb:
    if x.is_zero():
        return at_zero
    return acb(1) if x.real > 0 else acb(0) if x.real < 0 else acb(arb(0.5, 0.5))


def _kronecker(a: acb, b: acb) -> acb:
    gap = a - b
    return acb(1) if gap.is_zero() else acb(arb(0.5, 0.5)) if gap.contains(0) else acb(0)


_METHODS = ("exp", "log", "sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth")
_INVERSES = ("asin", "acos", "atan", "asinh", "acosh", "atanh")
_FUNCTIONS: dict[str, Callable[..., acb]] = {
    **{name: getattr(acb, name) for name in (*_METHODS, *_INVERSES, "conjugate", "gamma")},
    "Add": lambda *terms: reduce(acb.__add__, terms),
    "Mul": lambda *factors: reduce(acb.__mul__, factors),
    "Pi": acb.pi,
    "Exp1": lambda: acb(1).exp(),
    "ImaginaryUnit": lambda: acb(0, 1),
    "Abs": lambda x: acb(abs(x)),
    "re": lambda x: acb(x.real),
    "im": lambda x: acb(x.imag),
    "arg": lambda x: acb(x.arg()),
    "sign": lambda x: acb(_real(x).sgn()),
    "floor": lambda x: acb(_real(x).floor()),
    "ceiling": lambda x: acb(_real(x).ceil()),
    "atan2": lambda y, x: acb(arb.atan2(_real(y), _real(x))),
    "acot": lambda x: (1 / x).atan(),
    "Min": lambda *xs: acb(reduce(arb.min, map(_real, xs))),
    "Max": lambda *xs: acb(reduce(arb.max, map(_real, xs))),
    "factorial": lambda x: (x + 1).gamma(),
    "binomial": lambda n, r: (n - r + 1).rising(r) * (r + 1).rgamma(),
    "Heaviside": _heaviside,
    "KroneckerDelta": _kronecker,
    "NaN": lambda: UNDEFINED,
    "ComplexInfinity": lambda: UNDEFINED,
}
# At a jump no ball is small enough, so these take their arguments exactly where they can.
_JUMPS = frozenset({"floor", "ceiling", "sign", "Heaviside", "KroneckerDelta"})


@cmp_to_key
def by_position(a: acb, b: acb) -> int:
    """A sort key for disjoint balls: by real part, then by imaginary part."""
    x, y = (a.imag, b.imag) if a.real.overlaps(b.real) else (a.real, b.real)
    return -1 if x < y else 1


def floor_of(ball: arb) -> int:
    """The integer at or below the centre of a ball."""
    return int(ball.mid().floor().unique_fmpz() or 0)


def ordered_roots(coefficients: Sequence[acb]) -> list[acb]:
    """The roots of a square-free polynomial (highest power first), by real and then imaginary part.

    Empty when the working precision cannot isolate them.
    """
    if coefficients[0].contains(0) or not all(c.is_finite() for c in coefficients):
        return []
    polynomial = acb_poly(list(reversed(coefficients)))
    known = min((c.rel_accuracy_bits() for c in coefficients if not c.contains(0)), default=ctx.prec)
    # Coefficients that came from roots themselves have fewer good bits than the working precision.
    roots = _isolated(polynomial, arb(2) ** (-min(known, ctx.prec) // 2))
    if all(c.imag.is_zero() for c in coefficients):
        # A box that meets no mirror image but its own holds a real root.
        roots = [
            acb(r.real) if r.imag.contains(0) and sum(r.conjugate().overlaps(o) for o in roots) == 1 else r
            for r in roots
        ]
    slope = polynomial.derivative()
    return sorted((_refined(root, polynomial, slope) for root in roots), key=by_position)


def _isolated(polynomial: acb_poly, tolerance: arb) -> list[acb]:
    """FLINT's iteration has a fixed start and length, so it can miss roots near 1 at any precision."""
    for centre in (0, 1):
        shifted = polynomial(acb_poly([centre, 1])) if centre else polynomial
        with suppress(ValueError):
            return [root + centre for root in shifted.roots(tol=tolerance, maxprec=4 * ctx.prec)]
    return []


def _refined(root: acb, polynomial: acb_poly, slope: acb_poly) -> acb:
    """One step of Newton's method on the ball, which keeps the root in it and doubles its good bits."""
    closer = root.mid() - polynomial(root.mid()) / slope(root)
    return closer if closer.is_finite() and closer.rad() < root.rad() else root


class Evaluator:
    """Evaluates expressions at given values and the current working precision, sharing sub-expressions."""

    def __init__(self, values: Values | None = None) -> None:
        self.values = {} if values is None else values
        self._known: dict[Tree, acb] = {}
        self._roots: dict[tuple[Tree, ...], list[acb]] = {}
        self._shared: tuple[str, Evaluator] | None = None

    def at(self, name: str, value: Any) -> "Evaluator":
        """An evaluator with one more value. It reuses whatever does not depend on that value."""
        other = copy(self)
        other.values, other._shared = ChainMap({name: value}, self.values), (name, self)  # type: ignore[arg-type]
        other._known, other._roots = {}, {}
        return other

    def __call__(self, tree: Tree) -> acb:
        if not hasattr(tree, "args"):
            return acb(fmpq(tree.numerator, tree.denominator) if type(tree) is Fraction else tree)
        if self._shared and self._shared[0] not in symbol_names(tree):
            return self._shared[1](tree)
        if (ball := self._known.get(tree)) is None:
            ball = self._known[tree] = self._evaluate(tree)
        return ball

    def _evaluate(self, tree: Tree) -> acb:
        kind = type(tree).__name__
        if tree.is_Symbol:
            if tree.name not in self.values:
                raise InputError(f"{tree.name} needs a value")
            return self(self.values[tree.name])
        if tree.is_Rational:
            return acb(fmpq(int(tree.p), int(tree.q)))
        if tree.is_Float:
            sign, mantissa, exponent, _ = tree._mpf_
            return acb(arb((-int(mantissa) if sign else int(mantissa), int(exponent))))
        if kind == "Pow":
            base, power = self(tree.args[0]), tree.args[1]
            return base ** int(power) if power.is_Integer else base ** self(power)
        if kind == "Root":
            return self._root(int(tree.args[0]), tree.args[1:])
        if hasattr(tree, "enclosure"):  # a constant that is defined by an equation, and solves it
            return acb(tree.enclosure(self))
        if kind not in _FUNCTIONS:
            raise UnsupportedError(f"{kind} has no numeric value")
        if kind in _JUMPS:
            return self._jump(kind, tree.args)
        return _FUNCTIONS[kind](*map(self, tree.args))

    def _root(self, index: int, coefficients: tuple[Tree, ...]) -> acb:
        if not any(map(symbol_names, coefficients)):
            self._roots[coefficients] = _constant_roots(coefficients, max(ctx.prec, FIRST_BITS))
        elif coefficients not in self._roots:
            self._roots[coefficients] = ordered_roots([self(c) for c in coefficients])
        roots = self._roots[coefficients]
        return roots[index - 1] if roots else UNDEFINED

    def _jump(self, kind: str, arguments: tuple[Tree, ...]) -> acb:
        exact = [x for x in map(self._fraction, arguments) if x is not None]
        if len(exact) < len(arguments):
            return _FUNCTIONS[kind](*map(self, arguments))
        if kind == "KroneckerDelta":
            return acb(int(exact[0] == exact[1]))
        return _FUNCTIONS[kind](*map(self, exact))

    def _fraction(self, tree: Tree) -> Fraction | None:
        """The exact value, where rational arithmetic alone gives it."""
        if not hasattr(tree, "args"):
            is_exact = isinstance(tree, int | Fraction) or (isinstance(tree, float) and math.isfinite(tree))
            return Fraction(tree) if is_exact else None
        if tree.is_Symbol:
            return self._fraction(self.values.get(tree.name))
        if tree.is_Rational:
            return Fraction(int(tree.p), int(tree.q))
        parts = [x for x in map(self._fraction, tree.args) if x is not None]
        if len(parts) < len(tree.args):
            return None
        if tree.is_Pow and parts[0] and parts[1].denominator == 1 and abs(parts[1]) <= MAX_DEGREE:
            return parts[0] ** int(parts[1])
        if tree.is_Add or tree.is_Mul:
            return Fraction(sum(parts) if tree.is_Add else math.prod(parts))
        rounding = {"floor": math.floor, "ceiling": math.ceil}.get(type(tree).__name__)
        return Fraction(rounding(parts[0])) if rounding else None


@lru_cache(maxsize=256)
def _constant_roots(coefficients: tuple[Tree, ...], bits: int) -> list[acb]:
    with ctx.workprec(bits):
        return ordered_roots(list(map(Evaluator(), coefficients)))


def enclose(tree: Tree, values: Values | None = None, bits: int = 64) -> acb:
    """A ball around the value with `bits` correct bits, found by raising the precision.

    A value of zero cannot reach a relative accuracy: it comes back as a very small ball around
    zero. An undefined value comes back as a ball that is not finite.
    """
    for precision in precisions(bits):
        with ctx.workprec(precision):
            ball = Evaluator(values)(tree)
        if ball.is_finite() and ball.rel_accuracy_bits() >= bits:
            break
    return ball
