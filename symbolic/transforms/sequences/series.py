"""Sequences whose transforms are power series of logarithms, exponentials and binomials."""

from dataclasses import dataclass, replace

import sympy as sp

from zderive.common.errors import InputError
from zderive.common.expressions import distributed, product
from zderive.common.limits import MAX_DEGREE
from zderive.common.notation import ZTransform
from zderive.common.symbols import k, z
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.systems.sequence import Term
from zderive.symbolic.transforms.sequences.pieces import line, whole_shifts
from zderive.symbolic.transforms.sequences.terms import is_polynomial_binomial, outside_the_table, terms_of
from zderive.symbolic.working import Step, Text

_X = sp.Dummy("x")


@dataclass(frozen=True)
class Series:
    """Σ coefficient(k) x^k = x^-offset (function - head), which converges for |x| < 1/growth."""

    coefficient: sp.Expr
    function: sp.Expr
    growth: sp.Expr
    offset: int = 0
    head: sp.Expr = sp.S.Zero
    conditions: tuple[sp.Basic, ...] = ()

    def transform(self, term: Term) -> sp.Expr:
        """The transform of the coefficients times a term of weight 1 that has no cosh or sinh."""
        shares = {self.function: _X**-self.offset, sp.S.One: sp.expand(-self.head * _X**-self.offset)}
        if term.power and self.function.diff(_X) == self.function:
            for _ in range(term.power):
                shares = {f: sp.expand(_X * (c * f).diff(_X) / f) for f, c in shares.items()}
        elif term.power:
            total = sp.Add(*(f * c for f, c in shares.items()))
            for _ in range(term.power):
                total = _X * total.diff(_X)
            shares = {total: sp.S.One}
        if term.angle != 0:
            return sp.Add(*(self._waved(f, c, term) for f, c in shares.items()))
        at = {_X: term.ratio / z}
        if self.conditions:  # the powers are whole, so they split as tables print them
            powers = (p for f in shares for p in f.atoms(sp.Pow) if p.base in (_X, 1 - _X))
            at |= {p: (term.ratio if p.base == _X else z - term.ratio) ** p.exp * z**-p.exp for p in powers}
        if term.ratio.could_extract_minus_sign():
            at[sp.sqrt(_X)] = sp.I * sp.sqrt(-term.ratio / z)
            at[1 / sp.sqrt(_X)] = 1 / at[sp.sqrt(_X)]
        return sp.Add(
            *(
                c.xreplace(at)
                if f == 1
                else product(tidy(c.xreplace(at), z), sp.powsimp(f.xreplace(at), combine="exp"))
                for f, c in shares.items()
            )
        )

    def _waved(self, function: sp.Expr, share: sp.Expr, term: Term) -> sp.Expr:
        """The real or the imaginary part of e^(j phase) share(x) function(x) at x = e^(j angle) ratio/z."""
        size = term.ratio / z
        x, y = size * sp.cos(term.angle), size * sp.sin(term.angle)
        wave = sp.cos if term.wave == "cos" else sp.sin
        # Each part of the function is an amplitude and the angle by which it turns the wave.
        parts = {
            sp.S.One: [(sp.S.One, sp.S.Zero)],
            sp.exp(_X): [(sp.exp(x), y)],
            -sp.log(1 - _X): [
                (-sp.log(1 - 2 * x + size**2) / 2, 0),
                (sp.atan(tidy(y / (1 - x), z)), sp.pi / 2),
            ],
        }.get(function)
        if parts is None:
            raise outside_the_table(term.sequence * self.coefficient)
        monomials = (monomial.as_coeff_exponent(_X) for monomial in sp.Add.make_args(share))
        return sp.Add(
            *(
                c * size**n * amplitude * wave(term.phase + n * term.angle + turn)
                for c, n in monomials
                for amplitude, turn in parts
            )
        )

    def step(self, term: Term) -> Step:
        """The transform of the coefficients times a term."""
        x = sp.Symbol("x" if not (term.sequence * self.function).has(sp.Symbol("x")) else "x_1")
        total = product(_X**-self.offset, self.function - self.head).xreplace({_X: x})
        known = sp.Eq(sp.Sum(self.coefficient * x**k, (k, 0, sp.oo)), total, evaluate=False)
        point = term.ratio * sp.exp(sp.I * term.angle) / z
        words = "Put {} in the power series {}"
        words += ", apply -z d/dz for each factor k" if term.power else ""
        if term.angle != 0:
            words += f", and take the {'real' if term.wave == 'cos' else 'imaginary'} part"
        text = Text(words + ".", sp.Eq(x, point, evaluate=False), known)
        after = sp.Add(
            *(product(term.weight, part) for part in sp.Add.make_args(self.transform(term.unit())))
        )
        return Step("power-series", text, ZTransform(term.sequence * self.coefficient), after)


def over_factorial(offset: int) -> Series:
    """The series of 1/(k + offset)!."""
    coefficient = 1 / sp.factorial(k + offset)
    if abs(offset) > MAX_DEGREE:
        raise outside_the_table(coefficient)
    head = sp.Add(*(_X**n / sp.factorial(n) for n in range(offset)))
    return Series(coefficient, sp.exp(_X), sp.S.Zero, offset, head)


def separate_series(body: sp.Expr) -> tuple[sp.Expr, list[sp.Expr]]:
    """The part of a formula that the table covers, and the products that need a power series."""
    products, plain = sp.sift(distributed(body, _needs_series), _needs_series, binary=True)
    return sp.Add(*plain), products


def _needs_series(body: sp.Expr) -> bool:
    if body.is_Add:
        return any(map(_needs_series, body.args))
    factors = sp.Mul.make_args(body)
    special = [f for f in factors if _is_special(f)]
    is_tabled = len(special) == 1 and _factorial_of(1 / special[0], slope=1) is not None
    return any(f.is_Add and _needs_series(f) for f in factors) or (bool(special) and not is_tabled)


def _is_special(factor: sp.Expr) -> bool:
    base, power = factor.as_base_exp()
    if not base.has(k) or not power.is_Integer or is_polynomial_binomial(base):
        return False
    return isinstance(base, sp.factorial | sp.binomial) or bool(power < 0 and base.is_polynomial(k))


def _factorial_of(factor: sp.Expr, slope: int) -> int | None:
    """n, if the factor is (slope·k + n)!."""
    offset = factor.args[0] - slope * k if isinstance(factor, sp.factorial) else k
    return int(offset) if offset.is_Integer else None


def series_terms(body: sp.Expr) -> tuple[sp.Expr, list[tuple[Series, Term]]]:
    """A product from k = 0, as a formula from the table plus terms times the coefficients of series."""
    special, rest = (sp.Mul(*fs) for fs in sp.sift(sp.Mul.make_args(body), _is_special, binary=True))
    special = _over_one_factorial(special)
    terms = [part for term in terms_of(rest) for part in term.exponentials()]
    if any(term.factorial is not None for term in terms):
        raise outside_the_table(body)
    if not special.is_rational_function(k):
        series = _named_series(special)
        return sp.S.Zero, [(series, term) for term in terms]
    if special.free_symbols - {k} or not all(c.is_Rational for c in sp.Poly(sp.denom(special), k).coeffs()):
        raise outside_the_table(special)
    plain, found = sp.S.Zero, []
    for term in terms:
        for part in sp.Add.make_args(sp.apart(special * k**term.power, k)):
            if part.is_polynomial(k):
                plain += part * replace(term, power=0).sequence
            else:
                share, series = _reciprocal(part)
                found.append((series, replace(term, power=0, weight=term.weight * share)))
    return plain, found


def _over_one_factorial(special: sp.Expr) -> sp.Expr:
    """Factorials a whole number apart, in terms of the lowest, so that they may cancel."""
    offsets = {f: n for f in special.atoms(sp.factorial) if (n := _factorial_of(f, slope=1)) is not None}
    lowest = min(offsets.values(), default=0)
    if max(offsets.values(), default=0) - lowest > MAX_DEGREE:
        raise outside_the_table(special)
    rising = {f: sp.Mul(*(k + i + 1 for i in range(lowest, n))) for f, n in offsets.items()}
    return special.xreplace({f: sp.factorial(k + lowest) * rising[f] for f in offsets})


def _reciprocal(fraction: sp.Expr) -> tuple[sp.Expr, Series]:
    """c/(k + n) gives a logarithm, and c/(2k + 2n + 1) an inverse hyperbolic tangent."""
    found = line(sp.expand(1 / fraction))
    if found is None:
        raise outside_the_table(fraction)
    slope, start = found[0], found[1] / found[0]
    if start.is_Integer and start <= 0:
        raise InputError(
            "the sequence is undefined where its denominator is zero; start it later, as in step(k - 1)/k"
        )
    if not (2 * start).is_Integer or not 0 < start <= MAX_DEGREE:
        raise outside_the_table(fraction)
    count = int(start)
    if start.is_Integer:
        head = sp.Add(*(_X**n / n for n in range(1, count)))
        return 1 / slope, Series(1 / (k + start), -sp.log(1 - _X), sp.S.One, count, head)
    head = sp.Add(*(_X**n / (2 * n + 1) for n in range(count)))
    function = sp.atanh(sp.sqrt(_X)) / sp.sqrt(_X)
    return 2 / slope, Series(1 / (2 * k + 2 * start), function, sp.S.One, count, head)


def _named_series(special: sp.Expr) -> Series:
    offset = _factorial_of(1 / special, slope=2)
    if offset is not None and 0 <= offset <= MAX_DEGREE:
        count, odd = divmod(offset, 2)
        function = sp.sinh(sp.sqrt(_X)) / sp.sqrt(_X) if odd else sp.cosh(sp.sqrt(_X))
        head = sp.Add(*(_X**n / sp.factorial(2 * n + odd) for n in range(count)))
        return Series(special, function, sp.S.Zero, count, head)
    if isinstance(special, sp.binomial):
        top, one = special.args[0], sp.S.One
        chosen = {special.args[1], top - special.args[1]}
        if special.args == (2 * k, k):
            return Series(special, 1 / sp.sqrt(1 - 4 * _X), sp.Integer(4))
        if k in chosen and not top.has(k):
            return Series(special, (1 + _X) ** top, sp.S.Zero if top.is_Integer and top >= 0 else one)
        if k in chosen and not (top - k).has(k):
            return Series(special, (1 - _X) ** (k - top - 1), one)
        if top == k and not (count := special.args[1]).has(k):
            function = _X**count / (1 - _X) ** (count + 1)
            return Series(special, function, one, conditions=tuple(whole_shifts([count])))
    raise outside_the_table(special)
