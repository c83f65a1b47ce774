"""The reserved variables and the few functions that SymPy lacks.

Symbols carry no SymPy assumptions, so that a symbol is identified by its name alone.
What is known about a parameter travels in `Assumptions` and in a result's conditions.
"""

from functools import lru_cache
from typing import Any

import sympy as sp

from zderive.common.balls import enclose

s, z, w, t, k = sp.symbols("s z w t k")
T, m = sp.symbols("T m")
VARIABLES = frozenset({s, z, w, t, k})


def step(index: sp.Expr) -> sp.Expr:
    """The unit step, which is 1 at 0."""
    return sp.Heaviside(index, 1, evaluate=not is_shifted_index(index))


def delta(index: sp.Expr) -> sp.Expr:
    """The unit pulse."""
    return sp.KroneckerDelta(0, index, evaluate=not is_shifted_index(index))


def is_shifted_index(index: sp.Expr) -> bool:
    """Whether it is ±k plus a number. SymPy takes milliseconds to find that it knows nothing of its sign."""
    return isinstance(index, sp.Expr) and index.as_coeff_Add(rational=True)[1] in (k, -k)


class Root(sp.Function):  # type: ignore[misc]
    """`Root(i, c_n, ..., c_0)` is root number i, from 1, of c_n x^n + ... + c_0.

    Roots are ordered by real part, then by imaginary part. Unlike SymPy's `CRootOf`, the
    coefficients may be transcendental or hold parameters.
    """

    def _eval_evalf(self, prec: int) -> Any:
        return to_float(self, prec)


class _Inert:
    """Keeps a function of a named root whole; SymPy would expand it at great length."""

    @classmethod
    def eval(cls, argument: sp.Expr) -> None:
        return None

    def _eval_evalf(self, prec: int) -> Any:
        return to_float(self, prec)


class re(_Inert, sp.re):  # type: ignore[misc]
    """The real part of an expression in a `Root`."""


class im(_Inert, sp.im):  # type: ignore[misc]
    """The imaginary part of an expression in a `Root`."""


class Abs(_Inert, sp.Abs):  # type: ignore[misc]
    """The size of an expression in a `Root`."""


class arg(_Inert, sp.arg):  # type: ignore[misc]
    """The angle of an expression in a `Root`."""


def to_float(constant: sp.Expr, precision: int) -> sp.Expr | None:
    """A constant to `precision` bits, from its enclosure; None where SymPy should leave it as it is."""
    # SymPy asks again and again at slightly different precisions, so those are rounded up and shared.
    return None if constant.free_symbols else _float(constant, 1 << max(6, (precision + 9).bit_length()))


@lru_cache(maxsize=1024)
def _float(constant: sp.Expr, bits: int) -> sp.Expr | None:
    ball = enclose(constant, bits=bits)
    if not ball.is_finite():
        return None
    real, imaginary = (
        sp.S.Zero if part.contains(0) else sp.Float(part.mid()._mpf_, precision=bits - 10)
        for part in (ball.real, ball.imag)
    )
    return real + sp.I * imaginary
