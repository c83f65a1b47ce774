"""Checks of steady-state limits, against Taylor series in ball arithmetic."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy as sp
from flint import acb

from zderive.common.balls import Evaluator
from zderive.common.notation import Fields
from zderive.numeric.analysis.asymptotes import ONE, Series, read_series
from zderive.proofs.certificate import Certificate
from zderive.proofs.sampling import agree

_ROUTE = "the limit of a Taylor series in ball arithmetic"


@dataclass(frozen=True)
class Limits:
    """The setting of a check: the variable, the period (1 in s and w), and what the parameters meet."""

    variable: sp.Symbol
    period: sp.Expr
    conditions: Sequence[sp.Basic]

    def dc_gain(self, claimed: sp.Expr, system: sp.Expr) -> Certificate:
        """The claim must be the limit of the system."""
        return self._limit(claimed, lambda given: self._read(system, given), 0, [system])

    def error_constants(self, claimed: Fields, gain: sp.Expr) -> Certificate:
        """The type must be the order of the pole, and each constant its limit."""

        def order(given: Evaluator) -> acb:
            return acb(max(self._read(gain, given).leading()[0], 0))

        self._agree(claimed.type, order, [gain])
        return [
            self._limit(
                claimed[name] * self.period**power, lambda given: self._read(gain, given), power, [gain]
            )
            for power, name in enumerate(("Kp", "Kv", "Ka"))
        ][-1]

    def velocity_constant(self, claimed: sp.Expr, closed: sp.Expr) -> Certificate:
        """1/(T Kv) must be the slope of 1 - H."""
        slope = 1 / (claimed * self.period) if claimed is not sp.oo else sp.S.Zero
        return self._limit(slope, lambda given: ONE - self._read(closed, given), -1, [closed])

    def error(
        self, claimed: sp.Expr, forward: sp.Expr, sensor: sp.Expr, signal: sp.Expr, is_disturbance: bool
    ) -> Certificate:
        """The claim must be the final value of the reference less the output."""

        def error(given: Evaluator) -> Series:
            L, H, R = (self._read(tree, given) for tree in (forward, sensor, signal))
            return R * (-ONE if is_disturbance else ONE + L * (H - ONE)) / (ONE + L * H)

        trees = [forward, sensor, signal]
        if claimed.is_infinite and not {x for tree in trees for x in tree.free_symbols} - {self.variable}:
            self._agree(sp.sign(claimed), lambda given: acb(error(given).leading()[1].real.sgn()), trees)
        return self._limit(claimed, error, 1, trees)

    def _read(self, tree: sp.Expr, given: Evaluator) -> Series:
        return read_series(tree, self.variable.name, given)

    def _limit(
        self, claimed: sp.Expr, series: Callable[[Evaluator], Series], power: int, trees: list[sp.Expr]
    ) -> Certificate:
        if claimed.has(sp.oo, -sp.oo):
            return self._agree(sp.S.One, lambda given: acb(int(series(given).limit(power) is None)), trees)

        def value(given: Evaluator) -> acb:
            limit = series(given).limit(power)
            # A number that no claim equals, so that `agree` tries again at a higher precision.
            return given(claimed) * 2 + acb(0, 1) if limit is None else limit

        return self._agree(claimed, value, trees)

    def _agree(
        self, claimed: sp.Expr, value: Callable[[Evaluator], acb], trees: list[sp.Expr]
    ) -> Certificate:
        names = {symbol for tree in trees for symbol in tree.free_symbols} - {self.variable}
        powers = (power for tree in trees for power in tree.atoms(sp.Pow) if power.base == self.variable)
        whole = [sp.Contains(power.exp, sp.S.Integers) for power in powers if power.exp.free_symbols]
        return agree(
            claimed,
            value,
            _ROUTE,
            variable=None,
            period=self.period,
            conditions=(*self.conditions, *whole),
            involving=names,
        )
