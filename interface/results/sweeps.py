"""A derivation's result over arrays of values."""

from collections.abc import Iterator
from typing import Any, Protocol, Self

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from sympy.core.relational import Relational

from zderive.common.balls import symbol_names
from zderive.common.errors import NotApplicableError
from zderive.numeric.arrays import TOLERANCE, evaluate_arrays
from zderive.rendering.solution import Solution
from zderive.results.quantity import as_quantity
from zderive.symbolic.algebra.constants import opened
from zderive.symbolic.reading.objects import exact

_PROBES = 8
_AGREEMENT = 1e-9
_UNKNOWN = 2  # in place of the sign of a value that is complex or undefined


class Solved(Protocol):
    """What a sweep needs of a derivation."""

    @property
    def solution(self) -> Solution: ...

    @property
    def inputs(self) -> frozenset[str]: ...

    @property
    def parameters(self) -> frozenset[str]: ...

    @property
    def conditions(self) -> tuple[sp.Basic, ...]: ...

    def at(self, **values: Any) -> Self: ...

    def evaluate(self, *, digits: int | None = None, **values: Any) -> Any: ...


def sweep(derivation: Solved, values: dict[str, Any]) -> NDArray[Any]:
    """One vectorised evaluation; the entries at which the closed form does not hold are derived again.

    A formula often outlives its conditions, as the one for zeta < 1 does beyond 1. So it is kept in a
    region that breaks them if it agrees with a spread of entries there. An entry on a pole is infinite.
    """
    lone = {name: exact(as_quantity(value).result) for name, value in values.items() if not np.ndim(value)}
    arrays = {name: np.asarray(value) for name, value in values.items() if name not in lone}
    derivation = derivation.at(**{name: value for name, value in lone.items() if name in derivation.inputs})
    for index in np.unique(arrays["k"]).tolist() if "k" in arrays else [lone.get("k")]:
        derivation.solution.require_sample(None if index is None else exact(index))
    working = derivation.solution.working
    kept = {definition.symbol.name for definition in working.where if definition.kept}
    formula = opened(working.spelled_out(working.answer, kept_too=kept.isdisjoint(values)))
    result = evaluate_arrays(formula, {**lone, **arrays})
    flat, entries = result.ravel(), _Entries(derivation, lone, arrays)
    doubtful = np.isnan(flat)
    for region in _regions_outside(derivation, {**lone, **arrays}):
        probes = region[np.unique(np.linspace(0, region.size - 1, _PROBES).astype(int))]
        probes = probes[~doubtful[probes]]
        if not (probes.size and np.allclose(flat[probes], entries.derived(probes), _AGREEMENT, 0)):
            doubtful[region] = True
    if not doubtful.any():
        return result
    again = entries.derived(np.flatnonzero(doubtful))
    flat = flat.astype(complex)
    flat[doubtful] = again
    is_complex = np.any(abs(flat.imag) > TOLERANCE * abs(flat))
    return (flat if is_complex else flat.real.copy()).reshape(result.shape)


class _Entries:
    """Finds entries one at a time, solving the problem once for each set of its parameters."""

    def __init__(self, derivation: Solved, lone: dict[str, Any], arrays: dict[str, NDArray[Any]]) -> None:
        self._derivation, self._lone = derivation, lone
        self._columns = dict(zip(arrays, np.broadcast_arrays(*arrays.values()), strict=True))
        self._solved: dict[tuple[Any, ...], Solved] = {}

    def derived(self, places: NDArray[Any]) -> list[complex]:
        """The entries at these places of the flattened array."""
        return [self._entry(place) for place in places]

    def _entry(self, place: int) -> complex:
        point = {name: column.item(place) for name, column in self._columns.items()}
        parameters = {name: value for name, value in point.items() if name in self._derivation.inputs}
        key = tuple(parameters.values())
        if key not in self._solved:
            self._solved[key] = self._derivation.at(**parameters)
        solved = self._solved[key]
        rest = {name: x for name, x in {**self._lone, **point}.items() if name in solved.parameters}
        try:
            return complex(solved.evaluate(**rest))
        except NotApplicableError:
            return np.inf


def _regions_outside(derivation: Solved, values: dict[str, Any]) -> Iterator[NDArray[Any]]:
    """The places that break a condition, in groups that lie on the same side of every boundary."""
    swept = {name for name, value in values.items() if isinstance(value, np.ndarray)} & derivation.inputs
    period = [sp.Gt(x, 0) for x in [derivation.solution.period] if x is not None]
    conditions = [
        condition
        for condition in (*derivation.conditions, *period)
        if symbol_names(condition) & swept and symbol_names(condition) <= values.keys()
    ]
    tests = list({test for condition in conditions for test in condition.atoms(Relational, sp.Contains)})
    sides = np.array([_sides(test, values) for test in tests], dtype=np.int8)
    pending = np.ones(sides.shape[-1], dtype=bool)
    while pending.any():
        pattern = sides[:, pending.argmax()]
        region = (sides == pattern[:, None]).all(axis=0)
        pending &= ~region
        truths = {test: _truth(test, int(side)) for test, side in zip(tests, pattern, strict=True)}
        if not all(condition.xreplace(truths) is sp.true for condition in conditions):
            yield np.flatnonzero(region)


def _sides(test: sp.Basic, values: dict[str, Any]) -> NDArray[Any]:
    """For each entry the sign of left minus right; or, for a member of a set, that of its fractional part."""
    left, right = test.args
    if right is not sp.S.Integers and (isinstance(test, sp.Contains) or test.has(sp.oo, -sp.oo)):
        return np.full(np.broadcast(*(x for x in values.values() if np.ndim(x))).size, _UNKNOWN)
    gap = left - (sp.floor(left) if right is sp.S.Integers else right)
    found = evaluate_arrays(gap, values).ravel()
    return np.where(np.isnan(found) | (found.imag != 0), _UNKNOWN, np.sign(found.real))


def _truth(test: sp.Basic, side: int) -> sp.Basic:
    if side == _UNKNOWN or isinstance(test, sp.Contains):
        return sp.true if side == 0 else sp.false
    return test.func(side, 0)
