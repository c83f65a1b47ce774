"""Coefficients in words of a finite length, and what that does to the poles."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import product

import sympy as sp
from flint import acb, arb, ctx

from zderive.common.decimals import decimal
from zderive.common.errors import NotApplicableError
from zderive.common.limits import MAX_DEGREE
from zderive.common.notation import Fields
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.rational import coefficients, from_coefficients, tidy, uncancelled
from zderive.symbolic.analysis.loops.decimals import BITS, Constants
from zderive.symbolic.analysis.stability.location import RootCount, count_roots
from zderive.symbolic.design.realization.sections import Controller, Section, Weights, dense, root_balls
from zderive.symbolic.design.realization.structures import STRUCTURES, Network
from zderive.symbolic.working import Step, Table, Text, Working

_HARMLESS_RADIUS = 1 + sp.Rational(1, 2**36)  # rounding moves an integrator's pole by far less


def as_fraction(constant: sp.Expr) -> Fraction:
    """A real constant: exactly if it is rational, and else to far more bits than any word holds."""
    if constant.is_Rational:
        return Fraction(int(constant.p), int(constant.q))
    mantissa, exponent = Constants().ball(constant).real.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


@dataclass(frozen=True)
class Word:
    """Two's complement in `bits` bits. Without `fraction_bits`, each polynomial has its own binary point."""

    bits: int
    fraction_bits: int | None = None
    truncate: bool = False

    def point(self, taps: Weights) -> int:
        """The bits after the binary point: the most that leave room for every coefficient."""
        values = [as_fraction(c) for c in taps.values() if c not in (1, -1)]
        if self.fraction_bits is not None:
            if not self._fits(values, self.fraction_bits):
                raise NotApplicableError(
                    f"the coefficient {float(max(values, key=abs)):.6g} overflows a word of {self.bits} bits "
                    f"with {self.fraction_bits} after the point"
                )
            return self.fraction_bits
        largest = max(map(abs, values), default=Fraction(1))
        point = self.bits + largest.denominator.bit_length() - largest.numerator.bit_length()
        while values and not self._fits(values, point):
            point -= 1
        return point

    def stored(self, taps: Weights) -> Weights:
        """The coefficients as stored. One of ±1 is a wire, and stays exact."""
        point = self.point(taps)
        return {
            lag: c if c in (1, -1) else self._count(as_fraction(c), point) / sp.Integer(2) ** point
            for lag, c in taps.items()
        }

    def _count(self, value: Fraction, point: int) -> int:
        scaled = value * Fraction(2) ** point
        size = int(abs(scaled) + (0 if self.truncate else Fraction(1, 2)))
        return size if value > 0 else -size

    def _fits(self, values: Iterable[Fraction], point: int) -> bool:
        limit = 1 << (self.bits - 1)
        return all(-limit <= self._count(value, point) < limit for value in values)


def with_coefficients(network: Network, change: Callable[[Weights], Weights]) -> Network:
    """The network with each numerator and denominator changed."""
    front, *sections = (Section(change(x.b), change(x.a)) for x in (network.front, *network.sections))
    return replace(network, front=front, sections=tuple(sections))


def denominator(network: Network) -> sp.Expr:
    """The polynomial in z whose roots are the poles that the coefficients place."""
    return sp.Mul(*(from_coefficients(dense(section.a), z) for section in network.sections))


def pole_count(polynomial: sp.Expr) -> RootCount:
    """Decided exactly, for a polynomial in numbers."""
    count = count_roots(Polynomial.read(polynomial, z), Assumptions()) if polynomial.has(z) else RootCount()
    if count is None:
        raise NotApplicableError("the stability of the poles cannot be decided")
    return count


def loses_stability(controller: Controller, stored: Network) -> bool:
    """Whether a stable design stops being so, or a pole leaves the unit circle by enough to matter."""
    if controller.exact.order > MAX_DEGREE:
        return False
    before, after = pole_count(from_coefficients(dense(controller.exact.a), z)), denominator(stored)
    if before.is_stable:
        return not pole_count(after).is_stable
    return pole_count(after.xreplace({z: z * _HARMLESS_RADIUS})).outside > before.outside


@dataclass(frozen=True)
class Quantized:
    """One structure before and after its coefficients are stored."""

    designed: Network
    stored: Network
    moves: tuple[tuple[acb, acb], ...]  # each pole as designed and as stored

    @classmethod
    def of(cls, controller: Controller, structure: str, word: Word) -> "Quantized":
        """Store the coefficients, and follow the poles section by section."""
        designed, constants = Network.of(controller, structure), Constants()
        stored = with_coefficients(designed, word.stored)
        # In decimals, a repeated pole of the whole denominator would already have split.
        exact = designed.sections if structure in ("series", "parallel") else (controller.exact,)
        moves = (
            _paired(*(root_balls(dense(section.a), constants) for section in pair))
            for pair in zip(exact, stored.sections, strict=True)
        )
        return cls(designed, stored, tuple(move for part in moves for move in part))

    @cached_property
    def count(self) -> RootCount:
        """The stored poles inside, on and outside the unit circle."""
        return pole_count(denominator(self.stored))

    @property
    def shift(self) -> sp.Expr:
        """The farthest that a pole moves."""
        with ctx.workprec(BITS):
            return _largest(abs(new - old) for old, new in self.moves)

    @property
    def radius(self) -> sp.Expr:
        """The size of the largest stored pole."""
        with ctx.workprec(BITS):
            return _largest(abs(new) for _, new in self.moves)


def compare_structures(controller: Controller, word: Word, chosen: str) -> dict[str, Quantized]:
    """Every structure whose coefficients fit the word; the chosen one must."""
    found = {}
    for structure in STRUCTURES:
        try:
            found[structure] = Quantized.of(controller, structure, word)
        except NotApplicableError:
            if structure == chosen:
                raise
    return found


def quantization(controller: Controller, word: Word, outcomes: dict[str, Quantized], chosen: str) -> Working:
    """The chosen structure in full, and all of them side by side."""
    outcome = outcomes[chosen]
    transfer = outcome.stored.transfer
    moves = tuple((decimal(old), decimal(new)) for old, new in outcome.moves)
    answer = Fields(
        D=transfer,
        equations=outcome.stored.equations,
        poles=tuple(new for _, new in moves),
        zeros=tuple(map(decimal, _zeros(outcome.stored))),
        pole_shift=outcome.shift,
        stable=sp.S(outcome.count.is_stable),
    )
    rows = tuple(
        (name, x.shift, x.radius, _verdict(x.count)) if (x := outcomes.get(name)) else (name, "overflows")
        for name in STRUCTURES
    )
    header = ("structure", "largest move", "largest radius", "verdict")
    moved = Table(("designed", "stored"), moves)
    steps = (
        controller.first_step,
        *(outcome.designed.steps()[:1] if chosen in ("series", "parallel") else ()),
        _storing_step(outcome, word),
        *([Step("poles", "Find the poles of the stored coefficients.", table=moved)] if moves else []),
        Step("compare", "Do so for each structure, and test stability exactly.", table=Table(header, rows)),
    )
    notes: list[Text | str] = [*controller.notes]
    before = pole_count(from_coefficients(dense(controller.exact.a), z))
    if before != outcome.count:
        notes.append(f"Warning: as designed it is {_verdict(before)}; as stored, {_verdict(outcome.count)}.")
    elif not before.is_stable:
        notes.append(f"Rounding is not the cause: as designed it is already {_verdict(before)}.")
    if any(not any(x.b.values()) for x in (outcome.stored.front, *outcome.stored.sections)):
        notes.append("Warning: a numerator is stored as zero, so no signal passes through its section.")
    return Working(answer, steps, notes=tuple(notes))


def _storing_step(outcome: Quantized, word: Word) -> Step:
    designed, stored = ((x.front, *x.sections) for x in (outcome.designed, outcome.stored))
    rows = []
    for n, (old, new) in enumerate(zip(designed, stored, strict=True)):
        place = "" if outcome.stored.structure in ("direct", "standard") else f" of section {n}"
        for letter, taps, kept in (("b", old.b, new.b), ("a", old.a, new.a)):
            unit = sp.Integer(2) ** -word.point(taps)
            for lag in (lag for lag, c in taps.items() if c not in (1, -1)):
                name = Text("{}{}", sp.Symbol(f"{letter}{lag}"), place) if n else "gain"
                value, error = (decimal(Constants().ball(x)) for x in (kept[lag], kept[lag] - taps[lag]))
                rows.append((name, taps[lag], f"{kept[lag] / unit} × 2^{-word.point(taps)}", value, error))
    how = "Truncate each coefficient towards zero" if word.truncate else "Round each coefficient"
    table = Table(("coefficient", "designed", "stored", "value", "error"), tuple(rows)) if rows else None
    return Step("store", f"{how} to a signed word of {word.bits} bits. One of ±1 is not stored.", table=table)


def _zeros(network: Network) -> list[acb]:
    """Away from the origin. In a parallel structure every coefficient has a part in them."""
    rows = [dense({n: c for n, c in section.b.items() if c != 0}) for section in network.sections]
    if network.structure == "parallel":
        top = coefficients(uncancelled(tidy(network.transfer, z), z)[0], z)
        rows = [dense({n: c for n, c in enumerate(top) if c != 0})]
    return [root for row in rows for root in root_balls(row, Constants())]


def _paired(old: list[acb], new: list[acb]) -> list[tuple[acb, acb]]:
    """Each root with its successor, the nearest pairs first."""
    places = range(len(old))
    successors: dict[int, int] = {}
    for i, j in sorted(product(places, places), key=lambda pair: abs(old[pair[0]] - new[pair[1]]).mid()):
        if i not in successors and j not in successors.values():
            successors[i] = j
    return [(old[i], new[successors[i]]) for i in places]


def _largest(sizes: Iterable[arb]) -> sp.Expr:
    return decimal(acb(max(sizes, key=arb.mid, default=0)))


def _verdict(count: RootCount) -> str:
    if count.outside:
        return f"unstable ({count.outside} outside the unit circle)"
    return f"not asymptotically stable ({count.on} on the unit circle)" if count.on else "stable"
