"""Give a claim the coefficients that it leaves unwritten, 0 and 1, as numbers that may be rounded.

A 1 that sets the scale stays exact: the leading one of a polynomial (its constant, in time-constant
form), and the gain of a ratio whose scale is free. Otherwise its rounding would be lent to every
other coefficient.
"""

from fractions import Fraction

import sympy as sp

from zderive.common.expressions import size
from zderive.common.symbols import s, w, z
from zderive.proofs.claims.records import Numbers, Written
from zderive.symbolic.algebra.ratio import powers_of
from zderive.symbolic.algebra.rational import read_rational

_MOST_ZEROS = 8
_MOST_REPEATS = 4
_LARGEST_REFERENCE = 600  # nodes; one fraction of a longer sum of modes is too large to form
_MOST_POWERS = 400


class Completion:
    """Completes one claim. `numbers` grows by those that it adds; `gain` is the unwritten overall 1."""

    def __init__(self, numbers: Numbers, radius: Fraction, variable: sp.Symbol) -> None:
        self.numbers, self.radius, self.variable = dict(numbers), radius, variable
        self.gain: sp.Symbol | None = None
        self._has_time_constants = False

    def with_parts(self, claim: sp.Expr, /) -> sp.Expr:
        """A complex number with the part that it leaves out, and with the 1 of a bare j."""
        real, imaginary = claim.as_independent(sp.I, as_Add=True)
        if imaginary in (0, sp.I, -sp.I):
            claim += self._blank(0) * sp.I
        is_axial = real == 0 and not (imaginary / sp.I).has(sp.I)
        return claim + self._blank(0) if is_axial else claim

    def with_factors_apart(self, claim: sp.Expr) -> sp.Expr:
        """(z - 0.99)^2 as two factors, since two roots may differ only beyond the digits written."""
        factors = []
        for factor in sp.Mul.make_args(claim):
            base, power = factor.as_base_exp()
            own = sorted(base.free_symbols & self.numbers.keys(), key=str)
            is_repeated = power.is_Integer and 1 < abs(power) <= _MOST_REPEATS
            if own and is_repeated and base.is_Add and base.has(self.variable):
                copies = (
                    base.xreplace({x: self._like(self.numbers[x]) for x in own})
                    for _ in range(abs(power) - 1)
                )
                factors += [x ** sp.sign(power) for x in (base, *copies)]
            else:
                factors.append(factor)
        return sp.Mul(*factors)

    def with_gain(self, claim: sp.Expr) -> sp.Expr:
        """The claim times its gain, if that is an unwritten 1."""
        if claim.is_Add or not self._lacks_coefficient(claim):
            return claim
        self.gain = self._blank(1)
        return self.gain * claim

    def with_inner(self, claim: sp.Expr) -> sp.Expr:
        """Each sum with the 1 of its bare terms, and with the powers that a polynomial skips."""
        sums = [x for x in claim.atoms(sp.Add) if self.variable in (s, w) and powers(x, self.variable)]
        self._has_time_constants = any(
            sp.S.One in x.args and any(term.has(self.variable) and term.has(*self.numbers) for term in x.args)
            for x in sums
        )
        return self._filled(claim)

    def _filled(self, node: sp.Expr) -> sp.Expr:
        if not node.has(self.variable):
            return node
        if node.is_Mul:
            return sp.Mul(*map(self._filled, node.args))
        if node.is_Pow and node.exp.is_Integer:
            return self._filled(node.base) ** node.exp
        if not node.is_Add:
            return node
        present = powers(node, self.variable)
        is_scaled_by_constant = self._has_time_constants and sp.S.One in node.args
        leading = {0 if is_scaled_by_constant else max(present)} if present else None
        terms = [
            self._filled(term) * self._blank(1)
            if self._lacks_coefficient(term) and (not present or powers(term, self.variable) != leading)
            else self._filled(term)
            for term in node.args
        ]
        skipped = set(range(min(present), max(present))) - present if present else set()
        return sp.Add(*terms, self._zeros(skipped))

    def with_outer(self, claim: sp.Expr, reference: sp.Expr) -> sp.Expr:
        """A ratio with the highest and lowest powers that the reference has and it lacks."""
        variable = self.variable
        if variable not in (s, z, w) or size(reference) > _LARGEST_REFERENCE or not claim.has(variable):
            return claim
        below = [f for f in sp.Mul.make_args(claim) if f.is_Pow and f.exp.is_negative and f.base != variable]
        top, bottom = claim / sp.Mul(*below), 1 / sp.Mul(*below)
        has_top, has_bottom = powers(top, variable), powers(bottom, variable)
        if not has_top or not has_bottom or not reference.is_rational_function(variable):
            return claim
        field, element = read_rational(reference, variable)
        needs_top, needs_bottom = (
            set(powers_of(side, field.index(variable))) for side in (element.numerator, element.denominator)
        )
        shift = max(has_bottom) - max(needs_bottom)
        top += self._outside(top) * self._zeros({n + shift for n in needs_top} - has_top)
        bottom += self._outside(bottom) * self._zeros({n + shift for n in needs_bottom} - has_bottom)
        return top / bottom

    def _outside(self, side: sp.Expr) -> sp.Expr:
        """What multiplies a missing term: the parameters, and a small gain unless that is a coefficient."""
        factors = sp.Mul.make_args(side)
        constant = sp.Mul(*(factor for factor in factors if not factor.has(self.variable)))
        number, parameters = constant.as_independent(*constant.free_symbols - set(self.numbers), as_Add=False)
        scale = abs(number.xreplace({x: sp.Rational(n.value) for x, n in self.numbers.items()}))
        is_bracketed = any(factor.as_base_exp()[0].is_Add for factor in factors)
        is_coefficient = not is_bracketed and (number in self.numbers or -number in self.numbers)
        return parameters * (1 if is_coefficient else sp.Min(scale, 1))

    def _zeros(self, missing: set[int]) -> sp.Expr:
        wanted = sorted(missing) if len(missing) <= _MOST_ZEROS else []
        return sp.Add(*(self._blank(0) * self.variable**n for n in wanted))

    def _lacks_coefficient(self, term: sp.Expr) -> bool:
        """Whether no number multiplies the term, and an exact term fixes the scale of each sum in it."""
        for factor in sp.Mul.make_args(term):
            base, exponent = factor.as_base_exp()
            if not factor.has(self.variable):
                if factor != -1 and (not factor.is_Symbol or factor in self.numbers):
                    return False
            elif base.is_Add and exponent.is_Integer and all(p.has(*self.numbers) for p in base.args):
                return False
        return bool(term.has(self.variable)) and not self._has_written_one(term)

    def _has_written_one(self, term: sp.Expr) -> bool:
        """Whether the term is 1 over something, unlike z^-1/(1 - 0.5z^-1)."""
        factors = [factor.as_base_exp() for factor in sp.Mul.make_args(term) if factor != -1]
        if not all(exponent.is_Integer and exponent < 0 for _, exponent in factors):
            return False
        is_delay = any(base == self.variable for base, _ in factors)
        sums = (powers(base, self.variable) or {0} for base, _ in factors if base.is_Add)
        return not is_delay or any(max(found) > 0 for found in sums)

    def _blank(self, value: int) -> sp.Symbol:
        return self._like(Written(Fraction(value), self.radius))

    def _like(self, number: Written) -> sp.Symbol:
        symbol = sp.Symbol(f"unwritten#{len(self.numbers)}")
        self.numbers[symbol] = number
        return symbol


def powers(node: sp.Expr, variable: sp.Symbol) -> set[int] | None:
    """The powers, negative ones too, that multiplying out would give; None if it is no such polynomial."""
    if not node.has(variable):
        return {0}
    base, exponent = node.as_base_exp()
    if base == variable:
        return {int(exponent)} if exponent.is_Integer else None
    if node.is_Add or node.is_Mul:
        parts = [powers(part, variable) for part in node.args]
    elif exponent.is_Integer and exponent > 1:
        parts = [powers(base, variable)] * int(exponent)
    else:
        return None
    found: set[int] = set() if node.is_Add else {0}
    for part in parts:
        if part is None or len(found) > _MOST_POWERS:
            return None
        found = found | part if node.is_Add else {a + b for a in found for b in part}
    return found
