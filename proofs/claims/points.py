"""The points at which two expressions are compared."""

import cmath
import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import cycle
from typing import Any

import sympy as sp
from flint import ctx

from zderive.common.balls import Evaluator
from zderive.common.symbols import VARIABLES, T, k, m, s, t, w, z
from zderive.proofs.parameters import holds, sample_values

Point = dict[str, Any]

_GOLDEN = 0.6180339887498949  # its multiples spread evenly, and never repeat
_TELLING = (0, 1, -1, Fraction(1, 2), 10, Fraction(9, 10), Fraction(11, 10), 100)
_FAR_SAMPLES = (30, 31, 101, 1000)
_KINKS = (sp.Abs, sp.Min, sp.Max, sp.floor, sp.ceiling, sp.sign, sp.Heaviside, sp.KroneckerDelta, sp.arg)


@dataclass(frozen=True)
class Points:
    """`plain` points make readable counterexamples, `fitting` ones fix the claim's numbers, and a
    claim must hold at the `further` ones as well. `telling` ones are tried only for a counterexample."""

    plain: list[Point]
    fitting: list[Point]
    further: list[Point]
    telling: list[Point]

    @property
    def all(self) -> list[Point]:
        """Every point, the most readable first."""
        return self.plain + self.fitting + self.further


def main_variable(*expressions: sp.Expr) -> sp.Symbol | None:
    """The variable that the expressions are functions of. Beside another, k is a gain and w a frequency."""
    present = set().union(*(expression.free_symbols for expression in expressions))
    found = next((variable for variable in (z, s, k, t) if variable in present), None)
    is_w_plane = w in present and all(e.is_rational_function(w) for e in expressions)
    return w if found is None and is_w_plane else found


def jump_of(node: sp.Expr, variable: sp.Symbol | None) -> sp.Expr | None:
    """Where a step or pulse in k or t happens, if that is a known number."""
    if variable not in (k, t) or not isinstance(node, sp.Heaviside | sp.KroneckerDelta):
        return None
    argument = node.args[0] - (node.args[1] if isinstance(node, sp.KroneckerDelta) else 0)
    slope = argument.diff(variable)
    if argument.free_symbols != {variable} or not slope.is_number or slope == 0:
        return None
    place = -argument.xreplace({variable: sp.S.Zero}) / slope
    return place if place.is_real else None


def jumps(expressions: Iterable[sp.Expr], variable: sp.Symbol | None) -> list[sp.Expr]:
    """The known places of all steps and pulses, in order."""
    nodes = {node for e in expressions for node in e.atoms(sp.Heaviside, sp.KroneckerDelta)}
    return sorted({place for node in nodes if (place := jump_of(node, variable)) is not None}, key=float)


def kinks(expression: sp.Expr, variable: sp.Symbol | None, ignored: Collection[sp.Symbol]) -> set[sp.Expr]:
    """The parts that may change their formula at a place that no sample point is sure to pass."""
    nodes = (node for node in expression.atoms(*_KINKS) if node.free_symbols - set(ignored))
    return {node for node in nodes if jump_of(node, variable) is None}


def choose_points(
    expressions: tuple[sp.Expr, ...],
    unknowns: Collection[sp.Symbol],
    conditions: tuple[sp.Basic, ...],
    two_sided: bool,
) -> Points:
    """More points than there are `unknowns`, with parameters that meet the conditions."""
    variable, count = main_variable(*expressions), len(unknowns) + 3
    parameters = frozenset().union(*(e.free_symbols for e in expressions)) - {variable, *unknowns}
    plain, generic, large = parameter_values(parameters, conditions, max(count, 6))
    if variable is None:
        return Points(plain, generic, large, [])
    if variable == k:
        places = _samples(jumps(expressions, k), count, two_sided)
    elif variable == t:
        places = _instants(jumps(expressions, t), count)
    else:
        places = _plane(variable, count)
    readable, fitting, further = ([{variable.name: x} for x in group] for group in places)
    return Points(
        [sample | place for sample in plain or generic[:1] for place in readable],
        [sample | place for place, sample in zip(fitting, cycle(generic))],
        [sample | place for place, sample in zip(further, cycle(generic))]
        + [sample | place for sample in generic[1:3] + large for place in fitting[:4]],
        [
            sample | {variable.name: x}
            for sample in plain
            for x in (*places[0], *_TELLING)
            if variable in (s, z, w)
        ],
    )


_Places = tuple[list[Any], list[Any], list[Any]]


def _samples(places: list[sp.Expr], count: int, two_sided: bool) -> _Places:
    """Each jump, and a run of samples in every stretch between jumps."""
    starts = sorted({0, *(int(sp.floor(place)) for place in places)})
    near = {start + i for start in starts for i in range(-1, count + 2)}
    near |= {starts[0] - i for i in range(count + 2)}
    far = [n for gap in _FAR_SAMPLES for n in (starts[-1] + gap, starts[0] - gap)]
    run = sorted((n for n in near if two_sided or n >= 0), key=abs)
    return run, run, [n for n in far if two_sided or n >= 0]


def _instants(places: list[sp.Expr], count: int) -> _Places:
    starts = sorted({Fraction(0), *(Fraction(float(place)) for place in places if place > 0)})
    ends = [*starts[1:], starts[-1] + 2]
    inside = [
        low + min(high - low, Fraction(2)) * Fraction(i * _GOLDEN % 1)
        for low, high in zip(starts, ends, strict=True)
        for i in range(1, count + 1)
    ]
    late = [starts[-1] + Fraction(_GOLDEN) * scale for scale in (10, 100, 1000)]
    return [1, 2], inside, [*(place for place in places if place.is_Rational and place >= 0), *late]


def _plane(variable: sp.Symbol, count: int) -> _Places:
    """On the unit circle no power of z hides another, however long the delay; fast sampling shows near 1."""
    turns = [cmath.exp(1j * math.pi * (i * _GOLDEN % 1)) for i in range(1, count + 1)]
    if variable == z:
        return [2, -2, 3], turns, [1 + turns[0] / 10**n for n in (1, 3, 6)] + [turns[1] / 100, turns[1] * 100]
    return [1, 2, 3], turns, [complex(0.001, _GOLDEN) * 10.0**n for n in (-6, -3, -1, 1, 2, 3, 6)]


@lru_cache(maxsize=256)
def parameter_values(
    parameters: frozenset[sp.Symbol], conditions: tuple[sp.Basic, ...], count: int
) -> tuple[list[Point], list[Point], list[Point]]:
    """Values that meet the conditions: small whole ones (if they do), generic ones, and large ones."""
    if not parameters:
        return [{}], [{}], []
    conditions = tuple(c for c in conditions if not c.free_symbols & (VARIABLES - parameters))
    if m in parameters and not any(c.has(m) for c in conditions):
        conditions += (m > 0, m < 1)
    generic = sample_values(sorted(parameters, key=str), conditions, count=count)
    names = list(generic[0])
    small = {name: Fraction(1, 2) if name in (T.name, "m", "zeta") else n for n, name in enumerate(names, 2)}
    large = {name: value * (1 if name == T.name else 1009) for name, value in generic[0].items()}
    with ctx.workprec(128):
        plain, far = ([p] if all(holds(c, Evaluator(p)) for c in conditions) else [] for p in (small, large))
    return plain, generic, far
