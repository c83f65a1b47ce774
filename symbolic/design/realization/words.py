"""Coefficients in words of a finite length, and what that does to the poles."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import product

import sympy as sp
from flint import acb, arb, ctx

from zderive.common.balls import FIRST_BITS, by_position, cleaned, enclose
from zderive.common.decimals import decimal, digits_of
from zderive.common.errors import NotApplicableError
from zderive.common.limits import MAX_DEGREE
from zderive.common.notation import Fields
from zderive.common.symbols import z
from zderive.symbolic.algebra.digits import digits_for
from zderive.symbolic.algebra.factors import Factor, Factors, degree_of, expanded, off_origin
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.roots import roots_of, square_free
from zderive.symbolic.algebra.signs import remembered, sample_ball
from zderive.symbolic.analysis.stability.counting import count_at
from zderive.symbolic.analysis.stability.location import RootCount
from zderive.symbolic.design.realization.sections import (
    Section,
    Weights,
    cancellation_notes,
    general_form,
    polynomial_of,
)
from zderive.symbolic.design.realization.structures import STRUCTURES, Network
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Table, Text, Working

_HARMLESS_RADIUS = 1 + sp.Rational(1, 2**36)  # rounding moves an integrator's pole by far less
_MAX_LISTED = 6  # poles that an answer repeats from their table
_EXACT_DIGITS = 54  # enough to tell a long formula that comes to a whole word


def as_fraction(constant: sp.Expr) -> Fraction:
    """A real constant: exactly if it is rational, and else to far more bits than any word holds."""
    if constant.is_Rational:
        return Fraction(int(constant.p), int(constant.q))
    return Fraction(digits_of(enclose(constant, bits=4 * _EXACT_DIGITS).real, _EXACT_DIGITS))


@dataclass(frozen=True)
class Word:
    """Two's complement in `bits` bits. Without `fraction_bits`, each polynomial has its own binary point."""

    bits: int
    fraction_bits: int | None = None
    truncate: bool = False

    @property
    def digits(self) -> int:
        """The decimal digits that tell neighbouring words apart."""
        return digits_for([sp.S.One], [sp.Rational(2**self.bits, 1000)])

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


def denominator(network: Network) -> Polynomial:
    """The polynomial in z whose roots are the poles that the coefficients place."""
    return expanded((Factor(polynomial_of(section.a)) for section in network.sections), z)


def pole_count(factors: Iterable[Factor]) -> RootCount:
    """Decided exactly, for factors in numbers."""
    return sum((count for polynomial, n in factors for count in [count_at(polynomial)] * n), RootCount())


def loses_stability(controller: TransferFunction, stored: Network) -> bool:
    """Whether a stable design stops being so, or a pole leaves the unit circle by enough to matter."""
    poles, rows = off_origin(controller.denominator), [polynomial_of(x.a) for x in stored.sections]
    if degree_of(poles) > MAX_DEGREE:
        return False
    if (before := pole_count(poles)).is_stable:
        return not pole_count(map(Factor, rows)).is_stable
    shrunk = (Polynomial.of((c / _HARMLESS_RADIUS**n for n, c in enumerate(p.coefficients)), z) for p in rows)
    return pole_count(map(Factor, shrunk)).outside > before.outside


@dataclass(frozen=True)
class Quantized:
    """One structure before and after its coefficients are stored."""

    designed: Network
    stored: Network
    moves: tuple[tuple[acb, acb], ...]  # each pole as designed and as stored

    @classmethod
    def of(cls, controller: TransferFunction, structure: str, word: Word) -> "Quantized":
        """Store the coefficients, and follow the poles section by section."""
        designed = Network.of(controller, structure)
        stored = with_coefficients(designed, word.stored)
        moves = (
            _paired(_root_balls(old.poles), _stored_roots(polynomial_of(new.a)))
            for old, new in zip(designed.sections, stored.sections, strict=True)
        )
        return cls(designed, stored, tuple(move for part in moves for move in part))

    @cached_property
    def count(self) -> RootCount:
        """The stored poles inside, on and outside the unit circle."""
        return pole_count(Factor(polynomial_of(section.a)) for section in self.stored.sections)

    @property
    def extremes(self) -> list[sp.Expr]:
        """The farthest that a pole moves, and the size of the largest stored pole."""
        with ctx.workprec(FIRST_BITS):
            columns = [abs(new - old) for old, new in self.moves], [abs(new) for _, new in self.moves]
            return [decimal(acb(max(sizes, key=arb.mid, default=0))) for sizes in columns]

    def polynomials(self) -> Iterator[tuple[int, str, Weights, Weights]]:
        """Each as designed and as stored, after its section's number (0 for the front) and its letter."""
        designed, stored = ((x.front, *x.sections) for x in (self.designed, self.stored))
        for n, (old, new) in enumerate(zip(designed, stored, strict=True)):
            yield from ((n, "b", old.b, new.b), (n, "a", old.a, new.a))


def compare_structures(controller: TransferFunction, word: Word, chosen: str) -> dict[str, Quantized]:
    """Every structure whose coefficients fit the word; the chosen one must."""
    found = {}
    for structure in STRUCTURES:
        try:
            found[structure] = Quantized.of(controller, structure, word)
        except NotApplicableError:
            if structure == chosen:
                raise
    return found


def quantization(
    system: TransferFunction, word: Word, outcomes: dict[str, Quantized], chosen: str
) -> Working:
    """The chosen structure in full, and all of them side by side."""
    outcome, whole = outcomes[chosen], Section.of(system.cancelled())
    transfer = outcome.stored.transfer
    moves = tuple((decimal(old), decimal(new)) for old, new in outcome.moves)
    answer = Fields(
        D=transfer,
        equations=outcome.stored.equations,
        poles=tuple(new for _, new in moves),
        zeros=tuple(map(decimal, _zeros(outcome.stored))),
        pole_shift=outcome.extremes[0],
        stable=sp.S(outcome.count.is_stable),
    )
    rows = tuple(
        (name, *x.extremes, _verdict(x.count)) if (x := outcomes.get(name)) else (name, "overflows")
        for name in STRUCTURES
    )
    header = ("structure", "largest move", "largest radius", "verdict")
    find, moved = "Find the poles of the stored coefficients.", Table(("designed", "stored"), moves)
    steps = (
        general_form(whole),
        *(outcome.designed.steps()[:1] if chosen in ("series", "parallel") else ()),
        _storing_step(outcome, word).to_digits(word.digits),
        Step("program", "The stored coefficients give these equations.", substeps=outcome.stored.lines()),
        *([Step("poles", find, table=moved, digits=word.digits)] if moves else []),
        Step("compare", "Do so for each structure, and test stability exactly.", table=Table(header, rows)),
    )
    notes: list[Text | str] = [*cancellation_notes(system)]
    before = pole_count(whole.poles)
    if before != outcome.count:
        notes.append(f"Warning: as designed it is {_verdict(before)}; as stored, {_verdict(outcome.count)}.")
    elif not before.is_stable:
        notes.append(f"Rounding is not the cause: as designed it is already {_verdict(before)}.")
    if not all(any(kept.values()) for *_, kept in outcome.polynomials()):
        notes.append("Warning: a numerator is stored as zero, so no signal passes through its section.")
    decimals = with_coefficients(outcome.stored, lambda taps: {n: _decimal(c) for n, c in taps.items()})
    brief = {"D": decimals.transfer, "equations": None} | (
        {"poles": None} if len(moves) > _MAX_LISTED else {}
    )
    return Working(answer, steps, notes=tuple(notes), brief=brief)


def _decimal(constant: sp.Expr) -> sp.Expr:
    return constant if constant.is_Integer else decimal(sample_ball(constant))


def _storing_step(outcome: Quantized, word: Word) -> Step:
    rows = []
    for n, letter, taps, kept in outcome.polynomials():
        place = "" if outcome.stored.structure in ("direct", "standard") else f" of section {n}"
        point = word.point(taps)
        for lag in (lag for lag, c in taps.items() if c not in (1, -1)):
            name = Text("{}{}", sp.Symbol(f"{letter}{lag}"), place) if n else "gain"
            value, error = (decimal(sample_ball(x)) for x in (kept[lag], kept[lag] - taps[lag]))
            rows.append((name, taps[lag], f"{kept[lag] * sp.Integer(2) ** point} × 2^{-point}", value, error))
    how = "Truncate each coefficient towards zero" if word.truncate else "Round each coefficient"
    table = Table(("coefficient", "designed", "stored", "value", "error"), tuple(rows)) if rows else None
    return Step("store", f"{how} to a signed word of {word.bits} bits. One of ±1 is not stored.", table=table)


def _zeros(network: Network) -> list[acb]:
    """Away from the origin. In a parallel structure every coefficient has a part in them."""
    tops = [polynomial_of(section.b) for section in network.sections]
    if network.structure == "parallel":
        tops = [TransferFunction.read(network.transfer, z).cancelled().top]
    return [root for top in tops for root in _stored_roots(top) if not root.is_zero()]


@remembered
def _stored_roots(polynomial: Polynomial) -> list[acb]:
    """The structures share many of their polynomials."""
    return _root_balls(square_free(polynomial))


@remembered
def _root_balls(factors: Factors) -> list[acb]:
    """Each root as often as it occurs, from left to right."""
    balls = (cleaned(sample_ball(root)) for p, n in factors for root in roots_of(p).values * n)
    return sorted(balls, key=by_position)


def _paired(old: list[acb], new: list[acb]) -> list[tuple[acb, acb]]:
    """Each root with its successor, the nearest pairs first."""
    places = range(len(old))
    successors: dict[int, int] = {}
    for i, j in sorted(product(places, places), key=lambda pair: abs(old[pair[0]] - new[pair[1]]).mid()):
        if i not in successors and j not in successors.values():
            successors[i] = j
    return [(old[i], new[successors[i]]) for i in places]


def _verdict(count: RootCount) -> str:
    if count.outside:
        return f"unstable ({count.outside} outside the unit circle)"
    return f"not asymptotically stable ({count.on} on the unit circle)" if count.on else "stable"
