"""Generic, repeatable values of parameters that meet given conditions."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise
from random import Random
from typing import Any

import sympy as sp
from flint import ctx

from zderive.common.balls import Evaluator, symbol_names
from zderive.common.constants import constants_in
from zderive.common.errors import CheckError, UnsupportedError
from zderive.common.symbols import T
from zderive.symbolic.algebra.constants import opened_size
from zderive.symbolic.algebra.signs import side_of
from zderive.symbolic.working import Working

Conditions = Sequence[sp.Basic]
Sample = dict[str, Any]  # Fractions, except where an equation forces an irrational constant

_ATTEMPTS = 24
_PATIENCE = 8  # narrowings of the search within which the shortfall must halve
_PRIMES = (1009, 1013, 1019, 1021, 1031, 1033, 1039, 1049, 1051, 1061, 1063, 1069)
_DECADES = (*range(-3, 4), -6, 6, -9, 9, -15, 15, -30, 30)


def conditions_of(working: Working, facts: Sequence[sp.Basic]) -> list[sp.Basic]:
    """What the parameters are sampled under."""
    return list(working.spelled_out((*working.conditions, *facts), kept_too=True))


def sample_values(
    expressions: Iterable[sp.Basic],
    conditions: Sequence[sp.Basic] = (),
    period: sp.Expr | None = None,
    *,
    leaving: str | None = None,
    count: int = 3,
) -> list[Sample]:
    """Up to `count` different samples of all symbols but `leaving`. T and `period` are positive.

    Where the conditions allow, the first sample is positive, the second has mixed signs and the
    third is negative, and the period is ten times shorter in each than in the one before.
    """
    periods = [] if period is None else [period]
    used = {name for tree in (*expressions, *conditions, *periods) for name in symbol_names(tree)}
    names = sorted(used - {leaving})
    positive = [sp.Gt(x, 0, evaluate=False) for x in {*periods, *([T] if T.name in names else [])}]
    required = [c for c in (*conditions, *sorted(positive, key=str)) if leaving not in symbol_names(c)]
    timing = {name for condition in positive for name in symbol_names(condition)}
    samples: list[Sample] = []
    with ctx.workprec(256):
        for index in range(count if names else 1):
            signs = [(1, (-1) ** (place + 1), -1)[index % 3] for place in range(len(names))]
            scales = {
                name: Fraction(1, 2 * 10 ** (index % 3)) if name in timing else Fraction(sign)
                for name, sign in zip(names, signs, strict=True)
            }
            random = Random(index)
            attempts = (_attempt(scales, required, random) for _ in range(_ATTEMPTS))
            sample = next((found for found in attempts if found is not None), None)
            if sample is None and not samples:
                # Sealed constants nest, so that one may take seconds to write out.
                shown = ("a long condition" if constants_in(c) else str(c) for c in required)
                raise CheckError(f"no values were found that meet {', '.join(dict.fromkeys(shown))}")
            if sample is not None and sample not in samples:
                samples.append(sample)
    return samples


def holds(condition: sp.Basic, evaluator: Evaluator) -> bool | None:
    """Whether a condition is met at a point; None if that cannot be told."""
    if condition in (sp.true, sp.false):
        return bool(condition)
    if isinstance(condition, sp.And | sp.Or):
        decisive, parts = isinstance(condition, sp.Or), set()
        for part in sorted(condition.args, key=opened_size):
            parts.add(holds(part, evaluator))
            if decisive in parts:
                return decisive
        return None if None in parts else not decisive
    if isinstance(condition, sp.Not):
        inner = holds(condition.args[0], evaluator)
        return None if inner is None else not inner
    if not condition.is_Relational:
        return None
    if any(side.is_infinite for side in condition.args):
        return bool(condition.func(*(side if side.is_infinite else 0 for side in condition.args)))
    if not symbol_names(condition) <= evaluator.values.keys():
        return None
    gap = evaluator(condition.lhs) - evaluator(condition.rhs)
    if not gap.is_finite() or not gap.imag.contains(0) or (gap.contains(0) and not gap.is_zero()):
        return None
    return bool(condition.func(side_of(gap.real), 0))


def _attempt(scales: dict[str, Fraction], conditions: Sequence[sp.Basic], random: Random) -> Sample | None:
    """Choose the values one at a time, each to meet the conditions in which it is the last unknown."""
    pending = [atom for condition in conditions for atom in _atoms(condition, random)]
    pending += [sp.Eq(*x.args) for x in pending if isinstance(x, sp.Le) and sp.Ge(*x.args) in pending]
    if any(_shortfall(atom, Evaluator()) for atom in pending if not symbol_names(atom)):
        return None
    sample: Sample = {}
    unknown = random.sample(list(scales), len(scales))
    while unknown:
        left = [(symbol_names(atom) - sample.keys(), atom) for atom in pending]
        # Following the chain a < b < c link by link never leaves an empty range for b.
        linked = [names for names, atom in left if len(names) == 1 < len(symbol_names(atom))]
        name = next((name for name in unknown if {name} in linked), unknown[0])
        unknown.remove(name)
        value = _choose(name, scales[name], [atom for names, atom in left if names == {name}], sample, random)
        if value is None:
            return None
        sample[name] = value
    return dict(sorted(sample.items()))


def _atoms(condition: sp.Basic, random: Random) -> Iterator[sp.Basic]:
    """Simple conditions that together imply `condition`; of alternatives, one is taken at random."""
    if isinstance(condition, sp.And):
        for part in condition.args:
            yield from _atoms(part, random)
    elif isinstance(condition, sp.Or):
        yield from _atoms(random.choice(condition.args), random)
    elif isinstance(condition, sp.Not) and isinstance(condition.args[0], sp.And | sp.Or):
        yield from _atoms(condition.to_nnf(simplify=False), random)
    elif isinstance(condition, sp.Contains) and condition.args[1] in (sp.S.Naturals, sp.S.Naturals0):
        yield sp.Contains(condition.args[0], sp.S.Integers)
        yield condition.args[0] >= condition.args[1].inf
    elif isinstance(condition, sp.Contains) and condition.args[1] not in (sp.S.Integers, sp.S.Reals):
        yield from _atoms(condition.args[1].as_relational(condition.args[0]), random)
    elif condition not in (True, sp.true):
        yield condition


def _shortfall(atom: sp.Basic, evaluator: Evaluator) -> float:
    """Zero if a simple condition holds, or else how far it is from holding."""
    if atom is False or atom is sp.false:
        return math.inf
    if isinstance(atom, sp.Not):
        return 0 if _shortfall(atom.args[0], evaluator) else math.inf
    if isinstance(atom, sp.Contains):
        value = evaluator(atom.args[0])
        is_member = atom.args[1] == sp.S.Reals or value.real.contains_integer()
        return 0 if value.is_finite() and value.imag.contains(0) and is_member else math.inf
    if not atom.is_Relational:
        raise UnsupportedError(f"values cannot be chosen to meet the condition {atom}")
    if not {sp.oo, -sp.oo}.isdisjoint(atom.args):
        return 0 if atom.func(*(side if side.is_infinite else 0 for side in atom.args)) else math.inf
    gap = evaluator(atom.lhs) - evaluator(atom.rhs)
    if atom.rel_op in ("==", "!="):
        return 0 if gap.is_finite() and gap.contains(0) == (atom.rel_op == "==") else math.inf
    if not gap.is_finite() or not gap.imag.contains(0):
        return math.inf
    excess = gap.real if atom.rel_op[0] == "<" else -gap.real
    holds = not excess > 0 if atom.rel_op[-1] == "=" else excess < 0
    return 0 if holds else max(float(excess), math.ulp(0))


def _generic(random: Random) -> Fraction:
    """A number between 0.2 and 0.8 with a large prime denominator."""
    return Fraction(random.randrange(220, 800), random.choice(_PRIMES))


def _choose(name: str, scale: Fraction, atoms: list[sp.Basic], sample: Sample, random: Random) -> Any:
    """A value that meets `atoms`: near `scale` if it can be, or else wherever they lead."""
    known, snap = Evaluator(sample), _snapping(name, atoms, sample)
    shortfalls: dict[Fraction, float] = {}

    def tried(guess: Fraction) -> float:
        evaluator = known.at(name, snap(guess))
        shortfalls[guess] = sum(_shortfall(atom, evaluator) for atom in atoms)
        return shortfalls[guess]

    first = scale * _generic(random) * random.choice((2, 5))
    decades = (Fraction(10) ** decade for decade in sorted(_DECADES, key=abs))
    guesses: Iterable[Fraction] = (sign * first * decade for decade in decades for sign in (1, -1))
    history: list[float] = []
    while len(history) < _PATIENCE or history[-1] < history[-_PATIENCE] / 2:
        found = next((guess for guess in guesses if not tried(guess)), None)
        if found is not None:
            return snap(found)
        line = sorted(shortfalls)
        least = min(shortfalls.values())
        history.append(least)
        best = [place for place, guess in enumerate(line) if shortfalls[guess] == least]
        around = line[max(best[0] - 1, 0) : best[-1] + 2]
        if least == math.inf or best[0] == 0 or best[-1] == len(line) - 1:
            break
        shortfalls = {guess: shortfalls[guess] for guess in around}
        ends = [around[0], around[len(around) // 2], around[-1]]
        guesses = [low + (high - low) * _generic(random) for low, high in pairwise(ends)]
    return None


def _snapping(name: str, atoms: list[sp.Basic], sample: Sample) -> Callable[[Fraction], Any]:
    """A map from a guess to a nearby value that meets an equation, or makes an expression whole."""
    equations = [atom for atom in atoms if isinstance(atom, sp.Eq)]
    wholes = [atom for atom in atoms if isinstance(atom, sp.Contains) and atom.args[1] == sp.S.Integers]
    for atom in (*equations, *wholes):
        side = atom.lhs - atom.rhs if equations and atom in equations else atom.args[0]
        side = side.xreplace({x: sp.S(sample[x.name]) for x in side.free_symbols if x.name != name})
        slope = sp.Add(*(side.diff(x) for x in side.free_symbols))
        if slope.is_number and slope != 0:
            start = side.xreplace(dict.fromkeys(side.free_symbols, sp.S.Zero))
            return partial(_on_line, start, slope, atom in wholes)
    return lambda guess: guess


def _on_line(start: sp.Expr, slope: sp.Expr, whole: bool, guess: Fraction) -> Any:
    """Where start + slope·x is zero or, if `whole`, the next integer outwards from its value at `guess`."""
    level = start + slope * guess
    target = sp.sign(level) * sp.ceiling(abs(level)) if whole else 0
    value = (target - start) / slope
    return Fraction(int(value.p), int(value.q)) if value.is_Rational else value
