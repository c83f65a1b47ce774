"""The z-transform of a sequence or of a sampled Laplace transform, with its region of convergence."""

from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from zderive.common.errors import UnsupportedError
from zderive.common.expressions import product
from zderive.common.limits import MAX_DEGREE
from zderive.common.notation import ZTransform, label
from zderive.common.symbols import k, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.rational import substituted, tidy
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.modes.pairs import sequence_transform
from zderive.symbolic.systems.modes.sampling import sample
from zderive.symbolic.systems.sequence import Term
from zderive.symbolic.transforms.sequences.pieces import Piece, disjoint, edges, gates, split, whole_shifts
from zderive.symbolic.transforms.sequences.regions import Region, extreme, magnitude
from zderive.symbolic.transforms.sequences.series import over_factorial, separate_series, series_terms
from zderive.symbolic.transforms.sequences.summands import reaches_far
from zderive.symbolic.transforms.sequences.terms import independent_terms, terms_of
from zderive.symbolic.working import Step, Text, Working

SHORT_SHIFT = 8  # samples; a longer shift stays a factor, and a longer window a difference of two steps
_MAX_COMBINED_POLES = 4


@dataclass(frozen=True)
class Transformed:
    """A z-transform. Its `working` has the region among its conditions."""

    working: Working
    region: Region
    pieces: tuple[Piece, ...] = ()

    @property
    def is_causal(self) -> bool:
        """Whether the sequence is zero before k = 0."""
        return not any(piece.first.is_negative or piece.first == -sp.oo for piece in self.pieces)


def extended(sequence: sp.Expr, assumptions: Assumptions, two_sided: bool | None) -> tuple[sp.Expr, bool]:
    """The sequence as it is meant at negative k, and whether those samples count.

    Left to itself, a sequence is two-sided if it holds |k| or has a part that ends by k = 0 without
    being the pulse there. Even then, terms with no step, pulse or bars start at k = 0.
    """
    if two_sided is not None:
        return sequence, two_sided
    marked = _gated_terms(sequence)
    pieces = split(sp.Add(*marked), assumptions)
    is_left = any(p.last.is_nonpositive and p.first != 0 for p in pieces)
    bars = [g for g in gates(sequence) if isinstance(g, sp.Abs | sp.sign)]
    if any(g.args[0].xreplace({k: sp.S.Zero}) == 0 for g in bars) or (is_left and not bars):
        return sp.Add(*marked, Piece(sequence - sp.Add(*marked), sp.S.Zero).sequence), True
    return sequence, False


def has_early_edge(sequence: sp.Expr, assumptions: Assumptions) -> bool:
    """Whether the steps or bars in a sequence suggest samples before k = 0."""
    pieces = split(sp.Add(*_gated_terms(sequence)), assumptions)
    return any(p.first.is_negative or (p.first == -sp.oo and p.last != sp.oo) for p in pieces)


def _gated_terms(sequence: sp.Expr) -> list[sp.Expr]:
    """0^k says nothing of negative k, where it is undefined."""
    found = ((term, gates(term)) for term in sp.Add.make_args(sequence))
    return [term for term, own in found if own and not any(gate.is_Pow for gate in own)]


def transform_sequence(sequence: sp.Expr, assumptions: Assumptions, two_sided: bool = False) -> Transformed:
    """The sum of f(k) z^-k over k ≥ 0, or over all k."""
    pieces = split(sequence, assumptions, -sp.oo if two_sided else sp.S.Zero)
    pieces, parts = _pieces_and_parts(pieces)
    region = _region(pieces, parts, assumptions)
    total = sp.Add(*(product(z**-part.shift, entry) for part in parts for entry in part.entries))
    answer = _combined(parts)
    steps = [part.step for part in parts]
    if len(parts) > 1:
        steps.append(Step("linearity", "Add the parts, by linearity.", label("F", z), total))
    if answer != total:
        steps.append(Step("combine", "Collect the terms.", total, answer))
    steps.append(_region_step(region, "singular point" if any(p.growths for p in parts) else "pole"))
    shifts = whole_shifts(end for piece in pieces for end in (piece.first, piece.last))
    divisors = [p.base for p in answer.atoms(sp.Pow) if p.exp.is_negative and not p.has(z)]
    conditions = [c for divisor in sp.ordered(divisors) for c in nonzero(divisor, assumptions)]
    conditions += [c for part in parts for c in part.conditions]
    conditions += [*shifts, *region.width_conditions(assumptions)]
    working = Working(answer, tuple(steps), (*region.conditions, *distinct(conditions)))
    return Transformed(working, region, tuple(pieces))


def transform_laplace(transform: sp.Expr, period: sp.Expr, assumptions: Assumptions) -> Transformed:
    """The z-transform of the samples of the signal that has this Laplace transform."""
    names = Names(transform, period)
    sampled = sample(transform, period, assumptions, names)
    answer = sampled.combined(sp.S.One, names)
    poles = {mode.pole: sp.exp(product(mode.pole.real, period)) for mode in sampled.modes}
    if transform.has(sp.exp) and not answer.is_Add and answer.is_rational_function(z):
        # Delayed copies of a mode may cancel, as in a pulse of finite width.
        poles = {p: r for p, r in poles.items() if p.is_pair or substituted(answer, z, r) is sp.zoo}
    if answer.is_rational_function(z) and not answer.is_Add:
        # A sine at a multiple of the Nyquist frequency is zero at every sample.
        turns = {p: n for p in poles if p.is_pair and (n := p.imag * period / sp.pi).is_Integer}
        unseen = [p for p, n in turns.items() if substituted(answer, z, (-1) ** n * poles[p]) is not sp.zoo]
        poles = {p: r for p, r in poles.items() if p not in unseen}
    spelled = {names.spelled_out(radius): radius for radius in poles.values()}
    sizes = {magnitude(value, assumptions): radius for value, radius in spelled.items()}
    inner = extreme([*sizes, sp.S.Zero], assumptions)
    named = {size: r if size in spelled else sp.Abs(r, evaluate=False) for size, r in sizes.items()}
    region = Region(inner.xreplace(named) if answer.has(z) else None)
    steps = list(sampled.steps)
    if answer != sampled.total:
        steps.append(Step("combine", "Add the terms, by linearity.", sampled.total, answer))
    conditions = (*region.conditions, *sampled.conditions)
    return Transformed(Working(answer, (*steps, _region_step(region)), conditions, names.definitions), region)


@dataclass(frozen=True)
class _Part:
    """z^-shift times a sum of entries, with the step that found it."""

    shift: sp.Expr
    entries: tuple[sp.Expr, ...]
    step: Step
    poles: frozenset[tuple[sp.Expr, sp.Expr]] = frozenset()
    growths: tuple[sp.Expr, ...] = ()  # the ratios by which terms that come from power series grow
    conditions: tuple[sp.Basic, ...] = ()
    is_left: bool = False


def _pieces_and_parts(pieces: list[Piece]) -> tuple[list[Piece], list[_Part]]:
    """A formula outside the table is cut to its finite windows, and only its tails need a closed form."""
    if any(edge.free_symbols for edge in edges(pieces)):
        return pieces, _parts(pieces)
    if not any(separate_series(piece.body)[1] for piece in pieces):
        with suppress(UnsupportedError):
            return pieces, _parts(pieces)
    pieces = disjoint(pieces)
    return pieces, _parts(pieces, longest=MAX_DEGREE)


def _parts(pieces: list[Piece], longest: int = SHORT_SHIFT) -> list[_Part]:
    parts: list[_Part] = []
    pulses: list[Piece] = []
    for piece in pieces:
        length = piece.last - piece.first
        if length.is_Integer and length < longest:
            places = (piece.first + n for n in range(length + 1))
            pulses += [Piece(piece.body.xreplace({k: n}), n, n) for n in places]
        elif piece.first == -sp.oo:
            parts.append(_left_sided(Piece(piece.body, last=-sp.S.One) if piece.last == sp.oo else piece))
            parts += [_right_sided(Piece(piece.body, sp.S.Zero))] if piece.last == sp.oo else []
        else:
            parts.append(_right_sided(Piece(piece.body, piece.first)))
            parts += [_right_sided(Piece(-piece.body, piece.last + 1))] if piece.last != sp.oo else []
    if pulses:
        total = sp.Add(*(pulse.body * z**-pulse.first for pulse in pulses))
        if total.has(sp.zoo, sp.nan):
            raise UnsupportedError("the sequence is undefined at one of its samples")
        text = Text("By the definition, the sample at {} is the coefficient of {}.", k, z**-k)
        before = ZTransform(sp.Add(*(pulse.sequence for pulse in pulses)))
        parts.append(_Part(sp.S.Zero, (total,), Step("definition", text, before, total)))
    return parts


def _right_sided(piece: Piece) -> _Part:
    shift = piece.first
    body = piece.body.xreplace({k: k + shift})
    part = _from_zero(body)
    if shift == 0:
        return part
    total = sp.Add(*part.entries)
    text = Text("Shift theorem: this part is {} moved to start at {}.", body, sp.Eq(k, shift))
    step = Step("shift", text, ZTransform(piece.sequence), product(z**-shift, total), substeps=(part.step,))
    return replace(part, shift=shift, step=step)


def _left_sided(piece: Piece) -> _Part:
    body = piece.body.xreplace({k: piece.last - k})
    part = _from_zero(body)
    reflected = (entry.xreplace({z: 1 / z}) for entry in part.entries)
    entries = tuple(tidy(entry, z) if entry.is_rational_function(z) else entry for entry in reflected)
    text = Text(
        "Time reversal: read backwards from {}, this part is {}, so put {} for {}, then shift.",
        *(sp.Eq(k, piece.last), body, 1 / z, z),
    )
    after = product(z**-piece.last, sp.Add(*entries))
    step = Step("time-reversal", text, ZTransform(piece.sequence), after, substeps=(part.step,))
    return replace(part, shift=piece.last, entries=entries, step=step, is_left=True)


def _from_zero(body: sp.Expr) -> _Part:
    plain, products = separate_series(body)
    if not products:
        return _from_table(body)
    opened = [series_terms(one) for one in products]
    polynomials, found = sp.Add(*(p for p, _ in opened)), [pair for _, pairs in opened for pair in pairs]
    tabled = [_from_table(plain + polynomials)] if plain + polynomials != 0 else []
    steps = (*(part.step for part in tabled), *(series.step(term) for series, term in found))
    entries = tuple(step.after for step in steps)
    step = Step("linearity", "Transform it term by term.", ZTransform(body), sp.Add(*entries), substeps=steps)
    growths = [series.growth * term.ratio for series, term in found if series.growth != 0]
    growths += [term.ratio for term in independent_terms(polynomials)]
    conditions = tuple(c for series, _ in found for c in series.conditions)
    return _Part(
        sp.S.Zero, entries, steps[0] if len(steps) == 1 else step, frozenset(), tuple(growths), conditions
    )


def _from_table(body: sp.Expr) -> _Part:
    terms = terms_of(body)
    pairs = tuple(_pair_step(term.unit()) for term in terms)
    entries = tuple(product(term.weight, pair.after) for term, pair in zip(terms, pairs, strict=True))
    poles = frozenset((term.ratio, term.angle) for term in terms)
    if len(terms) == 1 and terms[0].weight == 1:
        return _Part(sp.S.Zero, entries, pairs[0], poles)
    opened = sp.Add(*(term.sequence for term in terms))
    text = Text("By linearity, transform {} term by term.", opened)
    step = Step("linearity", text, ZTransform(body), sp.Add(*entries), substeps=pairs)
    return _Part(sp.S.Zero, entries, step, poles)


def table_entry(term: Term) -> sp.Expr:
    """The transform of a term of weight 1, from k = 0."""
    if term.factorial is not None:
        series = over_factorial(term.factorial)
        return sp.Add(*(product(part.weight, series.transform(part.unit())) for part in term.exponentials()))
    wave = "sin" if term.wave.startswith("sin") else "cos"
    if not term.is_hyperbolic:
        return sequence_transform(term.power, term.ratio, term.angle, wave, term.phase)  # type: ignore[arg-type]
    # The entries are linear in the sine, so they hold for the hyperbolic functions word for word.
    ratio, angle, phase = sp.symbols("ratio angle phase")
    entry = sequence_transform(term.power, ratio, angle, wave, phase)  # type: ignore[arg-type]
    entry = entry.replace(sp.cos, sp.cosh).replace(sp.sin, sp.sinh)
    return tidy(entry.xreplace({ratio: term.ratio, angle: term.angle, phase: term.phase}), z)


def _pair_step(term: Term) -> Step:
    """A table entry, as the properties build it from that of the step, the wave or 1/k!."""
    core = replace(term, power=0, ratio=sp.S.One)
    scaled = replace(term, power=0)
    rule, text = "transform-pair", Text("From the table:")
    substeps: tuple[Step, ...] = ()
    if term.power:
        rule, substeps = "multiplication-by-k", (_pair_step(scaled),)
        times = {1: "once", 2: "twice"}.get(term.power, f"{term.power} times")
        text = Text("Multiplication by {}: apply -z d/dz {}.", k**term.power, times)
    elif term.ratio != 1 and core != Term():
        rule, substeps = "scaling", (_pair_step(core),)
        text = Text("Scaling by {}: put {} for {}.", Term(ratio=term.ratio).sequence, z / term.ratio, z)
    return Step(rule, text, ZTransform(term.sequence), table_entry(term), substeps=substeps)


def _combined(parts: list[_Part]) -> sp.Expr:
    """One fraction where that stays short; a list of samples stays in powers of 1/z."""
    poles = frozenset().union(*(part.poles for part in parts))
    is_short = sum(1 if angle == 0 else 2 for _, angle in poles) <= _MAX_COMBINED_POLES
    has_waves = any(entry.has(sp.sin, sp.cos) for part in parts for entry in part.entries)
    is_short &= len(poles) < 3 or not has_waves
    groups: dict[sp.Expr, list[sp.Expr]] = {}
    loose = []
    for part in parts:
        near = part.shift.is_Integer and abs(part.shift) <= SHORT_SHIFT and not has_waves
        for entry in part.entries:
            is_far = not part.poles and (len(entry.args) > SHORT_SHIFT or reaches_far(entry))
            if not poles or not is_short or is_far or not entry.is_rational_function(z):
                loose.append(product(z**-part.shift, entry))
            else:
                key = sp.S.Zero if near else part.shift
                groups.setdefault(key, []).append(product(z ** (key - part.shift), entry))
    return sp.Add(*loose, *(product(z**-shift, tidy(sp.Add(*group), z)) for shift, group in groups.items()))


def _region(pieces: list[Piece], parts: list[_Part], assumptions: Assumptions) -> Region:
    """Only the two tails matter: each must die away once it is weighted by z^-k."""

    def radii(body: sp.Expr) -> list[sp.Expr]:
        terms = independent_terms(separate_series(body)[0])
        return [magnitude(term.ratio, assumptions) for term in terms if term.factorial is None]

    right = radii(sp.Add(*(piece.body for piece in pieces if piece.last == sp.oo)))
    left = radii(sp.Add(*(piece.body for piece in pieces if piece.first == -sp.oo)))
    right += [magnitude(g, assumptions) for part in parts if not part.is_left for g in part.growths]
    left += [magnitude(1 / g, assumptions) for part in parts if part.is_left for g in part.growths]
    has_later_samples = any(not piece.last.is_nonpositive for piece in pieces)
    inner = extreme([*right, sp.S.Zero], assumptions) if has_later_samples else None
    return Region(inner, extreme(left, assumptions, largest=False) if left else sp.oo)


def _region_step(region: Region, edge: str = "pole") -> Step:
    if not region.conditions:
        text = "The sum converges for every z."
    elif region.outer != sp.oo:
        text = (
            "The sum converges outside the poles of the right-sided part and inside those of the left-sided."
        )
    elif region.inner == 0:
        text = "The sum converges everywhere but at the origin."
    else:
        text = f"The sum converges outside the largest {edge}."
    return Step("region", text, *region.conditions)
