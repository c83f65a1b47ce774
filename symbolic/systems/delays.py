"""Dead time: separate e^(-Ls) from the rational parts, and count it in sample periods."""

from collections import defaultdict
from dataclasses import dataclass

import sympy as sp

from zderive.common.balls import enclose
from zderive.common.errors import LimitError, NotApplicableError, UnsupportedError
from zderive.common.expressions import product
from zderive.common.limits import MAX_EXPONENT
from zderive.common.names import GREEK
from zderive.common.symbols import s
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import positive
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.algebra.rational import coefficients, tidy
from zderive.symbolic.algebra.signs import constant_sign
from zderive.symbolic.naming import Names

_MAX_ASSUMED_PERIODS = 10  # how far to look for an assumption such as T < L < 2T
_COUNTERS = sp.symbols("N n")


def split_delays(transform: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """G(s) as a sum of e^(-delay·s) R(s): each R by its delay."""
    if not (transform.has(sp.exp) and any(e.has(s) for e in transform.atoms(sp.exp))):
        return {sp.S.Zero: transform}
    if isinstance(transform, sp.exp):
        return _single_delay(transform.args[0])
    if transform.is_Add:
        terms: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
        for term in transform.args:
            for delay, part in split_delays(term).items():
                terms[delay].append(part)
        return {delay: sp.Add(*parts) for delay, parts in terms.items()}
    if transform.is_Mul:
        return _multiplied([split_delays(factor) for factor in transform.args])
    if transform.is_Pow and transform.exp.is_Integer:
        base, power = split_delays(transform.base), int(transform.exp)
        if len(base) == 1:
            return {power * delay: part**power for delay, part in base.items()}
        if power > 0:
            return _multiplied([base] * power)
        raise UnsupportedError(
            "a dead time inside a denominator gives infinitely many poles; "
            "discretise the open loop first, then close the loop in z"
        )
    raise UnsupportedError(
        f"expected dead time as a factor e^(-Ls), but it is inside {type(transform).__name__}"
    )


def _single_delay(exponent: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    factors = sp.Mul.make_args(exponent)
    if [factor for factor in factors if factor.has(s)] == [s]:  # as it is nearly always typed
        return {tidy(product(-1, *(factor for factor in factors if factor != s))): sp.S.One}
    linear = coefficients(exponent, s) if exponent.is_polynomial(s) else None
    if linear is None or len(linear) > 2:
        raise UnsupportedError(
            "an exponential of s must be a dead time e^(-Ls), with an exponent linear in s"
        )
    slope, constant = [sp.S.Zero] * (2 - len(linear)) + linear
    return {tidy(-slope): sp.exp(constant)}


def _multiplied(factors: list[dict[sp.Expr, sp.Expr]]) -> dict[sp.Expr, sp.Expr]:
    total = {sp.S.Zero: sp.S.One}
    for factor in factors:
        terms: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
        for delay, part in total.items():
            for more, other in factor.items():
                terms[tidy(delay + more)].append(product(part, other))
        total = {delay: sp.Add(*parts) for delay, parts in terms.items()}
    return total


@dataclass(frozen=True)
class Lag:
    """delay = (whole - advance)·T, with `whole` an integer and 0 ≤ advance < 1: the textbooks' l and m."""

    whole: sp.Expr
    advance: sp.Expr = sp.S.Zero
    conditions: tuple[sp.Basic, ...] = ()


def count_periods(delay: sp.Expr, period: sp.Expr, assumptions: Assumptions, names: Names) -> Lag:
    """Split a delay exactly. NT is N whole periods; any other symbolic delay gets the names l and m."""
    if delay == 0:
        return Lag(sp.S.Zero)
    periods = tidy(delay / period)
    if assumptions.sign(periods) == -1:
        raise NotApplicableError("a positive exponent of s is a time advance, and the system is not causal")
    if not periods.free_symbols:
        whole = ceiling(periods)
        if whole > MAX_EXPONENT:
            raise LimitError(f"the dead time is more than {MAX_EXPONENT} sample periods, which is the limit")
        return Lag(whole, sp.S.Zero if is_zero(whole - periods) else tidy(whole - periods))
    for n in range(1, _MAX_ASSUMED_PERIODS + 1) if assumptions.facts else ():
        if assumptions.sign(periods - n + 1) == 1 and assumptions.sign(n - periods) == 1:
            return Lag(sp.Integer(n), tidy(n - periods))
    if (lag := _already_counted(periods, period)) is not None:
        return lag
    whole = names.define("l", sp.ceiling(periods, evaluate=False), kept=True)
    advance = names.define("m", whole - periods, kept=True)
    causal = [sp.Ge(delay, 0)] if positive(delay, assumptions) else []
    return Lag(whole, advance, (*causal, sp.Contains(whole, sp.S.Integers), sp.Le(0, advance), advance < 1))


def _already_counted(periods: sp.Expr, period: sp.Expr) -> Lag | None:
    """Recognise NT, (N + 0.5)T and lT - mT, where the writer has counted the periods."""
    number, rest = sp.expand(periods).as_coeff_Add()
    # Once T is a number, only the letter tells a count of periods from a time.
    if periods.free_symbols & period.free_symbols or not (period.free_symbols or rest in _COUNTERS):
        return None
    multiples = rest.as_coefficients_dict()
    if not all(x.is_Symbol and c.is_Integer for x, c in multiples.items()):
        return None
    fraction = sp.Symbol("m")
    counters = [x for x in multiples if x != fraction]
    if any(x.name in GREEK for x in counters):  # Greek letters stand for fractions
        return None
    integers = tuple(sp.Contains(x, sp.S.Integers) for x in counters)
    if fraction not in multiples:
        return Lag(rest + sp.ceiling(number), sp.ceiling(number) - number, (*integers, sp.Ge(periods, 0)))
    if multiples[fraction] != -1 or not number.is_Integer:
        return None
    within = sp.And(sp.Le(0, fraction), fraction < 1)
    return Lag(rest + fraction + number, fraction, (*integers, sp.Ge(periods, 0), within))


def ceiling(constant: sp.Expr) -> sp.Integer:
    """The least integer not below a real constant, decided exactly."""
    if constant.is_Rational:
        return sp.ceiling(constant)
    nearest = sp.Integer(round(float(enclose(constant).real.mid())))
    sign = 0 if is_zero(constant - nearest) else constant_sign(constant - nearest)
    if sign is None:
        raise UnsupportedError("cannot tell whether the dead time is a whole number of sample periods")
    return nearest + 1 if sign > 0 else nearest
