"""The modes of a proper fraction in z, pole by pole, and the side of k = 0 on which they lie."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp
from sympy.simplify.fu import TR10i

from zderive.common.errors import NotApplicableError, UnsupportedError
from zderive.common.expressions import product
from zderive.common.symbols import Root, delta, k, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import nonzero
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.algebra.rational import cancelled, tidy
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.modes.expansion import Mode, expand
from zderive.symbolic.systems.modes.poles import Pole, polar
from zderive.symbolic.transforms.sequences.forward import table_entry
from zderive.symbolic.transforms.sequences.regions import Region, in_words, is_within, magnitude
from zderive.symbolic.transforms.sequences.terms import WAVES, Term, geometric
from zderive.symbolic.transforms.sequences.unity import spaced_modes

_MAX_PLAIN_RADIUS = 6  # operations; a longer radius is given a name
_MAX_FOLDED_WAVES = 40  # operations


@dataclass(frozen=True)
class Family:
    """The modes of one real pole or one pair, as table entries. At z = 0 they are pulses."""

    pole: Pole
    terms: tuple[Term, ...]
    is_left: bool = False
    _formulas: dict[sp.Expr, sp.Expr] = field(default_factory=dict, init=False, compare=False, repr=False)

    @property
    def is_pulses(self) -> bool:
        """Whether the pole is at the origin."""
        return bool(self.pole.real == 0 and not self.pole.is_pair)

    @cached_property
    def entries(self) -> list[sp.Expr]:
        """The transform of each term."""
        return [
            product(t.weight, z**-t.power if self.is_pulses else table_entry(t.unit())) for t in self.terms
        ]

    @cached_property
    def _polynomials(self) -> dict[str, sp.Expr]:
        """What multiplies each wave."""
        sums = {name: sp.Add(*(_times_power(t) for t in self.terms if t.wave == name)) for name in WAVES}
        return {name: _readable(-p if self.is_left else p) for name, p in sums.items() if p != 0}

    def formula(self, delay: sp.Expr = sp.S.Zero) -> sp.Expr:
        """The sum of the terms at k - delay, with the exponential taken out, and without any step."""
        if delay not in self._formulas:
            self._formulas[delay] = self._formula(k - delay)
        return self._formulas[delay]

    def _formula(self, index: sp.Expr) -> sp.Expr:
        if self.is_pulses:
            return sp.Add(*(term.weight * delta(index - term.power) for term in self.terms))
        ratio, angle = self.terms[0].ratio, product(self.terms[0].angle, index)
        polynomials = {
            name: p if index == k else p.xreplace({k: index}) for name, p in self._polynomials.items()
        }
        factor = sp.Add(*(product(p, WAVES[name](angle)) for name, p in polynomials.items()))
        if len(polynomials) == 2 and all(p.has(sp.sin, sp.cos) for p in polynomials.values()):
            factor = _with_phase(factor)
        if ratio != 1 and factor.is_Add and all(term.as_coeff_Mul()[0] < 0 for term in factor.args):
            factor = product(-1, -factor)
        # Tables write k a^(k-1), not k a^k/a.
        spare = factor.as_powers_dict().get(ratio, 0) if ratio.is_Symbol else 0
        return product(factor / ratio**spare if spare else factor, geometric(ratio, index + spare))


def _times_power(term: Term) -> sp.Expr:
    return product(term.weight, k**term.power) if term.power else term.weight


def _with_phase(waves: sp.Expr) -> sp.Expr:
    """sin(3) cos(2k) + cos(3) sin(2k) as sin(2k + 3), where the addition formulas leave one wave."""
    if sp.count_ops(waves) > _MAX_FOLDED_WAVES:
        return waves
    folded = TR10i(sp.factor_terms(TR10i(waves)))
    return folded if sum(w.has(k) for w in folded.atoms(sp.sin, sp.cos)) == 1 else waves


def _readable(polynomial: sp.Expr) -> sp.Expr:
    """2k + 1 as it stands, but k(k + 1)(2k + 1)/6 in factors."""
    if not polynomial.has(k) or len(polynomial.atoms(sp.sin, sp.cos)) > 2:
        return polynomial
    if polynomial.free_symbols != {k}:
        return tidy(polynomial, k)
    return tidy(polynomial) if any(p.base == k for p in polynomial.atoms(sp.Pow)) else polynomial


def families_of(
    rationals: list[sp.Expr],
    assumptions: Assumptions,
    names: Names,
    conditions: list[sp.Basic],
    region: Region | None,
) -> list[Family]:
    """The families of a sum of proper fractions. Their conditions are added to `conditions`."""
    families: list[Family] = []
    modes: list[Mode] = []
    for rational in rationals:
        hyperbolic = None if region else _hyperbolic_families(rational, assumptions, conditions)
        if hyperbolic is not None:
            families += hyperbolic
            continue
        spaced, rest = spaced_modes(rational)
        for terms in spaced:
            ratio, angle = terms[0].ratio, terms[0].angle
            families.append(Family(Pole(ratio * sp.cos(angle), ratio * sp.sin(angle)), terms))
            divisors = (ratio**2, *(term.weight.as_numer_denom()[1] for term in terms))
            conditions += [c for divisor in divisors for c in nonzero(divisor, assumptions)]
        found, needed = _expansion(rest, assumptions, names) if rest != 0 else ([], [])
        modes += found
        conditions += needed
    return _families(modes, assumptions, names) + families


def _hyperbolic_families(
    rational: sp.Expr, assumptions: Assumptions, conditions: list[sp.Basic]
) -> list[Family] | None:
    """z^2 - 2z cosh(a) + 1 is the factor of a pair at the angle ja, so it gives cosh(ka) and sinh(ka)."""
    rates = {wave.args[0] for wave in rational.atoms(sp.cosh, sp.sinh)}
    if len(rates) != 1 or rational.has(sp.exp, sp.I, sp.sin, sp.cos):
        return None
    (rate,) = rates
    trial = Names(rational)
    angle, unit = trial.fresh("u"), trial.fresh("v")
    circular = rational.xreplace({sp.cosh(rate): sp.cos(angle), sp.sinh(rate): unit * sp.sin(angle)})
    if sp.denom(sp.together(circular)).has(unit):
        return None
    found = expand(circular, z, assumptions, trial)
    families = _families(list(found.modes), assumptions, trial)
    if trial.definitions or not all(isinstance(condition, sp.Ne) for condition in found.conditions):
        return None
    back = {angle: sp.I * rate, unit: -sp.I}

    def restored(term: Term) -> Term:
        weight, ratio = term.weight.xreplace(back), term.ratio.xreplace(back)
        if term.angle != angle:
            return replace(term, weight=tidy(weight), ratio=ratio, angle=term.angle.xreplace(back))
        return Term(
            tidy(weight * sp.I if term.wave == "sin" else weight), term.power, ratio, term.wave + "h", rate
        )

    result = [
        Family(
            Pole(*(part.xreplace(back) for part in (f.pole.real, f.pole.imag))), tuple(map(restored, f.terms))
        )
        for f in families
    ]
    if any(term.sequence.has(sp.I) for family in result for term in family.terms):
        return None
    gaps = ((c.lhs - c.rhs).xreplace(back).as_independent(sp.I, as_Add=False)[0] for c in found.conditions)
    conditions += [c for gap in gaps for c in nonzero(gap, assumptions)]
    return result


def _expansion(
    rational: sp.Expr, assumptions: Assumptions, names: Names
) -> tuple[list[Mode], list[sp.Basic]]:
    # z^2 - 2z cosh(a) + 1 splits only once the exponentials show.
    rational = rational.xreplace({f: f.rewrite(sp.exp) for f in rational.atoms(sp.cosh, sp.sinh)})
    try:
        found = expand(rational, z, assumptions, names)
    except UnsupportedError as refusal:
        if not rational.has(sp.I):
            raise
        return _complex_expansion(rational, assumptions, names, refusal)
    return list(found.modes), list(found.conditions)


def _complex_expansion(
    rational: sp.Expr, assumptions: Assumptions, names: Names, refusal: UnsupportedError
) -> tuple[list[Mode], list[sp.Basic]]:
    """Poles without their conjugates: the cover-up rule holds with j as one more parameter."""
    unit = names.fresh("j", numbered=True)
    found = expand(rational.xreplace({sp.I: unit}), z, assumptions, names)
    conditions = [
        condition.xreplace({unit: sp.I}) for condition in found.conditions if isinstance(condition, sp.Ne)
    ]
    is_named = any(definition.value.has(unit) for definition in names.definitions)
    if (
        is_named
        or sp.false in conditions
        or len(conditions) < len(found.conditions)
        or any(m.pole.is_pair and m.pole.factor(z).has(unit) for m in found.modes)
    ):
        raise refusal
    modes = [
        replace(
            m,
            weight=tidy(m.weight.xreplace({unit: sp.I})),
            pole=Pole(m.pole.real.xreplace({unit: sp.I}), m.pole.imag),
        )
        for m in found.modes
    ]
    return modes, conditions


def _families(modes: list[Mode], assumptions: Assumptions, names: Names) -> list[Family]:
    weights: dict[Pole, dict[Mode, list[sp.Expr]]] = {}
    for mode in modes:
        weights.setdefault(mode.pole, {}).setdefault(mode.unit(), []).append(mode.weight)
    families = []
    for pole, parts in weights.items():
        ratio, angle = _polar(pole, assumptions, names) if pole.is_pair else (pole.real, sp.S.Zero)
        totals = {unit: sp.Add(*found) for unit, found in parts.items()}
        terms = tuple(Term(w, u.power, ratio, u.wave, angle) for u, w in totals.items() if not is_zero(w))
        families += [Family(pole, terms)] if terms else []
    return families


def _polar(pole: Pole, assumptions: Assumptions, names: Names) -> tuple[sp.Expr, sp.Expr]:
    radius, angle = polar(pole, assumptions, names)
    is_numbered = names.spelled_out(radius).has(Root) and not radius.has(Root)
    if is_numbered or sp.count_ops(radius) > _MAX_PLAIN_RADIUS or (radius.has(sp.Add) and radius.is_Pow):
        name = names.define("r", radius, numbered=is_numbered)
        radius, angle = name, angle.xreplace({1 / radius: 1 / name})
    if angle.has(sp.acos, sp.atan, sp.atan2, sp.arg):
        angle = names.define("theta", angle, numbered=is_numbered)
    return radius, angle


def placed(
    family: Family,
    region: Region,
    transform: sp.Expr,
    assumptions: Assumptions,
    names: Names,
    conditions: list[sp.Basic],
) -> Family:
    """A pole inside the ring gives a right-sided sequence, and one outside it a left-sided one."""
    if family.is_pulses:
        return family
    inner, outer = region.inner or sp.S.Zero, region.outer
    size = magnitude(names.spelled_out(family.terms[0].ratio), assumptions)
    inside = inner != 0 and is_within(size, inner, assumptions)
    outside = outer != sp.oo and is_within(outer, size, assumptions)
    if inside and outside:
        raise NotApplicableError("a pole lies on the unit circle, so no region gives a stable sequence")
    if inside or outside:
        return replace(family, is_left=bool(outside))
    if inside is None and outside is None:
        raise UnsupportedError(
            f"cannot tell on which side of the region a pole of size {in_words(size)} lies; use assume"
        )
    if inside is None or outside is None:
        conditions.append(sp.Le(*((size, inner) if inside is None else (outer, size)), evaluate=False))
        return replace(family, is_left=outside is None)
    value = names.spelled_out(family.pole.values[0])
    if transform.is_rational_function(z) and is_zero(cancelled(transform, z).xreplace({z: value})):
        return family  # the delayed copies of this mode cancel, on whichever side they are put
    raise NotApplicableError(
        f"the pole at z = {in_words(value)} lies in the region of convergence, which can hold none"
    )
