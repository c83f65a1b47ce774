"""The one test for the sign of a constant, and for zero.

An enclosure decides nearly always. Only when it holds zero is exact algebra tried, and then more digits.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import lru_cache, wraps
from typing import Any, NamedTuple, TypeVar, cast

import sympy as sp
from flint import acb, arb, ctx

from zderive.common.balls import FIRST_BITS, MAX_BITS, Evaluator, enclose, symbol_names
from zderive.common.constants import SAMPLE, Constant
from zderive.common.errors import NotApplicableError, SizeError, UnsupportedError
from zderive.common.symbols import Root
from zderive.symbolic.algebra.budget import at_most
from zderive.symbolic.algebra.field import Field, is_zero
from zderive.symbolic.algebra.textbook import Writer

Function = TypeVar("Function", bound=Callable[..., Any])

ZERO_DIGITS = 600  # a value that is zero to so many digits, and is past exact algebra, is taken as zero
_ZERO_BITS = 2048
_MAX_TERMS = 400
_PIECEWISE = (sp.Abs, sp.floor, sp.ceiling, sp.sign, sp.Heaviside, sp.Min, sp.Max)

_DOUBTS: ContextVar[list[sp.Expr] | None] = ContextVar("doubts", default=None)


class Sign(NamedTuple):
    """-1, 0 or 1; None for a value that is not real, or is too near zero to tell."""

    value: int | None
    is_certain: bool = True


def sign_of(constant: sp.Expr) -> Sign:
    """The sign of a value that holds no symbol. One that is not certain is also noted for the certificate."""
    if constant.is_Rational:
        return Sign((constant.p > 0) - (constant.p < 0))
    if constant in (sp.oo, -sp.oo):
        return Sign(1 if constant is sp.oo else -1)
    ball, is_certain = _examined(constant)
    if ball.is_zero():
        return Sign(0, is_certain)
    side = side_of(ball.real) if ball.imag.contains(0) else 0
    return Sign(side or None, is_certain)


def constant_sign(constant: sp.Expr) -> int | None:
    """The value of `sign_of`."""
    return sign_of(constant).value


def side_of(ball: arb) -> int:
    """1 or -1, or 0 for a ball that holds zero."""
    return 1 if ball > 0 else -1 if ball < 0 else 0


def vanishes(value: sp.Expr) -> bool:
    """Whether a value, real or complex, is zero whatever its symbols are."""
    if value.is_Atom:
        return bool(value.is_zero) if value.is_Number else False
    try:
        return _examined(value)[0].is_zero()
    except UnsupportedError:  # it holds something with no numeric value, such as y(0)
        return is_zero(value)


def sample_ball(value: sp.Expr) -> acb:
    """A first enclosure, with a fixed generic value for each symbol."""
    with ctx.workprec(FIRST_BITS):
        return Evaluator(SAMPLE)(value)


@contextmanager
def noting_doubts() -> Iterator[None]:
    """Collect the zeros that are not certain. Those of an inner block count for the outer one too."""
    outer = _DOUBTS.get()
    token = _DOUBTS.set([] if outer is None else outer)
    try:
        yield
    finally:
        _DOUBTS.reset(token)


def has_doubts() -> bool:
    """Whether anything in this block was taken as zero without proof."""
    return bool(_DOUBTS.get())


def remembered(function: Function) -> Function:
    """`lru_cache` for a function that tests for zero: a doubtful result is so each time it is used."""

    @lru_cache(maxsize=1024)
    def with_doubts(*arguments: Any) -> tuple[Any, list[sp.Expr]]:
        token = _DOUBTS.set(doubts := list[sp.Expr]())
        try:
            return function(*arguments), doubts
        finally:
            _DOUBTS.reset(token)

    @wraps(function)
    def cached(*arguments: Any) -> Any:
        result, doubts = with_doubts(*arguments)
        if (outer := _DOUBTS.get()) is not None:
            outer += doubts
        return result

    vars(cached).update(cache_info=with_doubts.cache_info, cache_clear=with_doubts.cache_clear)
    return cast(Function, cached)


def _examined(value: sp.Expr) -> tuple[acb, bool]:
    """A ball that is exactly zero or, if that can be had, holds no zero; and whether that is certain."""
    ball = sample_ball(value)
    if not ball.contains(0) or (ball.is_zero() and not value.free_symbols):
        return ball, True
    ball, is_certain = _examined_closely(value)
    if not is_certain and (doubts := _DOUBTS.get()) is not None:
        doubts.append(value)
    return ball, is_certain


@lru_cache(maxsize=1024)
def _examined_closely(value: sp.Expr) -> tuple[acb, bool]:
    if not value.has(Constant, Root):
        with suppress(SizeError):
            if is_zero(value):
                return acb(0), True
            ball = enclose(multiplied_out(value) or value, SAMPLE, bits=8)
            return (acb(arb(0, 1)) if ball.is_zero() and value.free_symbols else ball), True
    # Most identities follow from the arithmetic alone, whatever the first constants stand for.
    with suppress(SizeError, NotApplicableError), at_most(_MAX_TERMS):
        field = Field(value, opening="inner")
        if field.vanishes(field.read(value)):
            return acb(0), True
    plain = multiplied_out(value)
    if plain is not None:
        with suppress(SizeError), at_most(_MAX_TERMS):
            if is_zero(plain):
                return acb(0), True
    for bits in (_ZERO_BITS + FIRST_BITS, MAX_BITS):
        with ctx.workprec(bits):
            ball = Evaluator(SAMPLE)(value if plain is None else plain)
        if not ball.contains(0):
            break
        if ball.abs_upper() < arb(2) ** -_ZERO_BITS:
            return (acb(arb(0, 1)), True) if _is_nonzero_elsewhere(value) else (acb(0), False)
    return ball, True


def _is_nonzero_elsewhere(value: sp.Expr) -> bool:
    """|a| - a and floor(a) are zero all round the sample, so each symbol in such a function is moved."""
    for name in _piecewise_names(value):
        for scale in (-1, 100, -100):
            with ctx.workprec(FIRST_BITS):
                ball = Evaluator(SAMPLE).at(name, scale * SAMPLE[name])(value)
            if not ball.contains(0):
                return True
    return False


@lru_cache(maxsize=8192)
def _piecewise_names(tree: sp.Basic) -> frozenset[str]:
    is_root_of_power = tree.is_Pow and tree.base.is_Pow  # sqrt(a^2) is |a|
    if isinstance(tree, _PIECEWISE) or is_root_of_power or not symbol_names(tree):
        return symbol_names(tree)
    parts = [tree.formula] if isinstance(tree, Constant) else tree.args
    return frozenset().union(*map(_piecewise_names, parts))


@lru_cache(maxsize=1024)
def multiplied_out(value: sp.Expr, variable: sp.Symbol | None = None) -> sp.Expr | None:
    """The value as one tidy fraction with no sealed constant; None if that would be long."""
    try:
        with at_most(_MAX_TERMS):
            field = Field(value, opening="all")
            return Writer(field, variable)(field.read(value))
    except (SizeError, NotApplicableError):
        return None
