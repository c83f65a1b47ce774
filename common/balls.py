"""Rigorous enclosures of expressions, in ball arithmetic.

Expressions are walked by class name, so this module and the numeric layer import no SymPy and
share none of its evaluation code.
"""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cmp_to_key, reduce
from typing import Any

from flint import acb, acb_poly, arb, ctx, fmpq

from zderive.common.errors import InputError, UnsupportedError

Tree = Any  # a SymPy expression, seen only through its class name and `args`
Values = Mapping[str, Any]  # by symbol name: int, Fraction, float, complex, ball or constant expression

MAX_BITS = 8192


def _real(ball: acb) -> arb:
    return ball.real if ball.imag.contains(0) else arb.nan()


def _heaviside(x: acb, at_zero: acb) -> acb:
    if x.is_zero():
        return at_zero
    return acb(1) if x.real > 0 else acb(0) if x.real < 0 else acb(arb(0.5, 0.5))


def _kronecker(a: acb, b: acb) -> acb:
    gap = a - b
    return acb(1) if gap.is_zero() else acb(arb(0.5, 0.5)) if gap.contains(0) else acb(0)


def _root(index: acb, *coefficients: acb) -> acb:
    roots = ordered_roots(coefficients)
    return roots[int(index.real.unique_fmpz() or 1) - 1] if roots else acb(arb.nan())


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
    "Root": _root,
}


def ordered_roots(coefficients: Sequence[acb]) -> list[acb]:
    """The roots of a square-free polynomial (highest power first), by real and then imaginary part.

    Empty when the working precision cannot isolate them.
    """
    polynomial = acb_poly(list(reversed(coefficients)))
    try:
        roots = polynomial.roots(tol=arb(2) ** (-ctx.prec // 2), maxprec=4 * ctx.prec)
    except ValueError:
        return []
    if all(c.imag.is_zero() for c in coefficients):
        # A box that meets no mirror image but its own holds a real root.
        roots = [
            acb(r.real) if r.imag.contains(0) and sum(r.conjugate().overlaps(o) for o in roots) == 1 else r
            for r in roots
        ]

    def compare(a: acb, b: acb) -> int:
        x, y = (a.imag, b.imag) if a.real.overlaps(b.real) else (a.real, b.real)
        return -1 if x < y else 1

    return sorted(roots, key=cmp_to_key(compare))


class Evaluator:
    """Evaluates expressions at given values and the current working precision, sharing sub-expressions."""

    def __init__(self, values: Values | None = None) -> None:
        self.values = values or {}
        self._known: dict[Tree, acb] = {}

    def __call__(self, tree: Tree) -> acb:
        if isinstance(tree, Fraction):
            return acb(fmpq(tree.numerator, tree.denominator))
        if not hasattr(tree, "args"):
            return acb(tree)
        if tree not in self._known:
            self._known[tree] = self._evaluate(tree)
        return self._known[tree]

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
        if kind not in _FUNCTIONS:
            raise UnsupportedError(f"{kind} has no numeric value")
        return _FUNCTIONS[kind](*map(self, tree.args))


def enclose(tree: Tree, values: Values | None = None, bits: int = 64) -> acb:
    """A ball around the value with `bits` correct bits, found by raising the precision.

    A value of zero cannot reach a relative accuracy: it comes back as a very small ball around
    zero. An undefined value comes back as a ball that is not finite.
    """
    precision = 2 * bits + 64
    while True:
        with ctx.workprec(precision):
            ball = Evaluator(values)(tree)
        if ball.rel_accuracy_bits() >= bits or precision >= max(MAX_BITS, 8 * bits):
            return ball
        precision *= 3
