"""Bounds on exact algebra. Python cannot interrupt FLINT, so each step is sized before it starts."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any

from zderive.common.errors import SizeError

USUAL_TERMS = 30_000  # FLINT takes well under a second for one step on polynomials of this size
_TERMS: ContextVar[float] = ContextVar("terms", default=USUAL_TERMS)
_PAIRS_PER_TERM = 100  # most pairs in a product fall on a term that is already there


def at_most(terms: int) -> AbstractContextManager[None]:
    """A tighter bound on every polynomial, for algebra that is worth doing only if it is short."""
    return allowing_terms(min(terms, _TERMS.get()))


@contextmanager
def allowing_terms(terms: float) -> Iterator[None]:
    """Set the bound on every polynomial."""
    token = _TERMS.set(terms)
    try:
        yield
    finally:
        _TERMS.reset(token)


def require_terms(count: float) -> None:
    """Raise `SizeError` for a polynomial of too many terms."""
    if count > _TERMS.get():
        raise SizeError


def multiplied(first: Any, second: Any) -> Any:
    """The product of two of FLINT's polynomials."""
    require_terms(len(first) * len(second) / _PAIRS_PER_TERM)
    return first * second


def raised(base: Any, power: int) -> Any:
    """A power of one of FLINT's polynomials."""
    if len(base) > 1 and power > 1:
        require_terms(min(_products(base, power), math.prod(int(n) * power + 1 for n in base.degrees())))
    return base**power


def resultant(first: Any, second: Any, index: int) -> Any:
    """The resultant in one generator, which is zero where the two share a root."""
    m, n = (max(0, int(p.degrees()[index])) for p in (first, second))
    others = [
        pair for i, pair in enumerate(zip(first.degrees(), second.degrees(), strict=True)) if i != index
    ]
    dense = math.prod(n * max(0, int(a)) + m * max(0, int(b)) + 1 for a, b in others)
    require_terms(min(dense, _products(first, n) * _products(second, m)) / 4)  # both bounds are loose
    return first.resultant(second, first.context().names()[index])


def _products(polynomial: Any, count: int) -> int:
    return math.comb(max(1, len(polynomial)) + count - 1, count)
