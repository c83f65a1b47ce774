"""Which poles and zeros of a plant a controller must not cancel, and which would ring if it did."""

from collections.abc import Iterable
from dataclasses import replace
from random import Random
from typing import NamedTuple

import sympy as sp
from flint import acb, arb, ctx

from zderive.common.balls import FIRST_BITS, Evaluator, enclose, ordered_roots
from zderive.common.constants import Constant, constants_in
from zderive.common.errors import NotApplicableError
from zderive.common.expressions import product
from zderive.common.symbols import T, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero_when, positive, short_form
from zderive.symbolic.algebra.constants import opened_size, settled, shape_of
from zderive.symbolic.algebra.factors import Factor, Factors, gathered, off_origin, without
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.roots import parts_of, real_factors
from zderive.symbolic.algebra.signs import constant_sign, sample_ball, side_of
from zderive.symbolic.analysis.stability.characteristic import Characteristic
from zderive.symbolic.analysis.stability.location import (
    RootCount,
    condition_of,
    count_roots,
    stability_condition,
)
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.transforms.sequences.regions import in_words
from zderive.symbolic.working import Text

OUTER = "on or outside the unit circle"
ORIGIN, AT_ONE = Polynomial.linear(0, z), Polynomial.linear(1, z)

_MAX_SIGNED_SIZE = 120  # nodes; no sign is ever proved for a longer formula
_TRIALS = 100
_SHORT_PERIOD = sp.Rational(1, 100)
_DOUBT = (
    "The factor {} is not cancelled, since it may have a root outside the circle. For values that put a "
    "root inside, the design still holds, but there is a faster one."
)


class Chosen(NamedTuple):
    """Some `factors` of a system, which is factored far enough to have them, under `conditions`."""

    system: TransferFunction
    factors: Factors = ()
    conditions: tuple[sp.Basic, ...] = ()
    notes: tuple[Text, ...] = ()

    @property
    def other_zeros(self) -> Factors:
        """The factors of the numerator that were not chosen, but for z."""
        return off_origin(without(self.system.numerator, self.factors))

    def adding(
        self, whole: Factor, chosen: Iterable[Factor], others: Iterable[Factor] = (), *conditions: sp.Basic
    ) -> "Chosen":
        """With a factor of the numerator parted into monic ones, if it has roots of both kinds."""
        chosen, others, system = tuple(chosen), tuple(others), self.system
        if chosen and others:
            numerator = gathered((*without(system.numerator, (whole,)), *others, *chosen))
            system = replace(system, numerator=numerator) * whole.polynomial.lead**whole.multiplicity
        elif chosen:
            chosen = (whole,)
        return Chosen(system, (*self.factors, *chosen), (*self.conditions, *conditions), self.notes)


def names_for(plant: TransferFunction, *others: sp.Basic) -> Names:
    """Names that no symbol has, beginning with z1 and p1 for zeros and poles that are long formulas."""
    names = Names(plant.expression, *others)
    for stem, factors in (("z", plant.numerator), ("p", plant.denominator)):
        for root in (root_of(line) for line, _ in factors if line.degree == 1 and line.parameters):
            if isinstance(root, Constant):
                names.define(stem, root, numbered=True)
    return names


def root_of(line: Polynomial) -> sp.Expr:
    """The root of a polynomial of degree 1."""
    return settled(-line[0] / line[1])


def outer_poles(system: TransferFunction, assumptions: Assumptions) -> Chosen:
    """As `outer_zeros`."""
    inverted = replace(system, gain=sp.S.One, numerator=system.denominator, denominator=())
    found = outer_zeros(inverted, assumptions)
    return found._replace(system=replace(system, denominator=found.system.numerator) / found.system.gain)


def required_inside(system: TransferFunction, assumptions: Assumptions, refusal: str) -> Chosen:
    """The conditions for every zero to be inside the circle. The `refusal` names any other in its {}."""
    found = outer_zeros(system, assumptions, must_be_inside=True)
    if found.factors:
        raise NotApplicableError(refusal.format(_roots_in_words(found.factors)))
    return found


def outer_zeros(system: TransferFunction, assumptions: Assumptions, must_be_inside: bool = False) -> Chosen:
    """The square-free factors of the numerator that are not strictly inside the circle.

    Where the parameters leave a factor's place open, it is inside under a condition. Unless it
    `must_be_inside`, it is outer if positive parameters put it there, as they do z - e^(aT), and two
    zeros that a hold puts either side of the circle are parted. Any other factor in parameters stays whole.
    """
    found = Chosen(system)
    for factor in off_origin(system.numerator):
        if factor.polynomial.parameters:
            found = _placed(found, factor, assumptions.given(*found.conditions), must_be_inside)
        elif (count := count_roots(factor.polynomial, assumptions)) is None or not count.inside:
            found = found.adding(factor, [factor])
        elif not count.is_stable:
            parts = by_size(factor)
            edge = next(
                n for n in range(len(parts)) if sum(f.polynomial.degree for f in parts[:n]) == count.inside
            )
            found = found.adding(factor, parts[edge:], parts[:edge])
    return found._replace(conditions=distinct(found.conditions))


def by_size(*factors: Factor) -> list[Factor]:
    """Factors with no parameter as lines and complex pairs, from the smallest root to the largest."""
    pairs = (pair for factor in factors for pair in real_factors(factor))
    return [part for part, _ in sorted(pairs, key=lambda pair: _distance(pair[1]))]


def _distance(root: sp.Expr) -> arb:
    with ctx.workprec(FIRST_BITS):
        return abs(sample_ball(root)).mid()


def _placed(found: Chosen, factor: Factor, known: Assumptions, must_be_inside: bool) -> Chosen:
    polynomial = factor.polynomial
    if not must_be_inside and (astride := _astride(polynomial, known)):
        far, near = astride
        outer, inner = ([Factor(Polynomial.linear(root, z), factor.multiplicity)] for root in astride)
        places = (sp.Lt(*pair, evaluate=False) for pair in ((far, -1), (-1, near), (near, 1)))
        return found.adding(factor, outer, inner, *places)
    inside = inside_when(polynomial, known)
    is_possible = inside is sp.true or (
        inside is not sp.false
        and (
            must_be_inside
            or (not _is_usually_outer(polynomial, known) and _is_ever_inside(found, factor, known))
        )
    )
    if is_possible:
        return found.adding(factor, (), (), *nonzero_when(polynomial.lead, known), inside)
    count = _count(polynomial, known)
    if (inside is sp.false and polynomial.degree == 1) or (count is not None and not count.inside):
        return found.adding(factor, [factor])
    return found.adding(factor, [factor])._replace(notes=(*found.notes, Text(_DOUBT, polynomial.expression)))


def _count(polynomial: Polynomial, known: Assumptions) -> RootCount | None:
    return None if _stays_in_names(polynomial) else count_roots(polynomial, known)


def _is_usually_outer(polynomial: Polynomial, known: Assumptions) -> bool:
    """Whether positive parameters are known to keep a root from the inside of the circle."""
    usual = known.with_positive(polynomial.parameters)
    if polynomial.degree == 1:
        return inside_when(polynomial, usual) is sp.false
    return (count := _count(polynomial, usual)) is not None and not count.is_stable


def _is_ever_inside(found: Chosen, factor: Factor, known: Assumptions) -> bool:
    """Whether trial values put all its roots inside. To cancel it otherwise would ask for the impossible.

    The parameters of the poles are taken positive, as a design takes them. To keep a factor is always safe.
    """
    if shape_of(factor.polynomial.expression).is_numeric:  # algebra settles it, and a trial may miss
        return True
    positive = {T}.union(*(pole.parameters for pole, _ in found.system.denominator))
    signs = {x.name: known.sign(x) or int(x in positive) for x in sp.ordered(factor.polynomial.parameters)}
    random = Random(0)
    for _ in range(_TRIALS):
        values = {
            x: (sign or random.choice((1, -1))) * 10 ** random.uniform(-3, 4) for x, sign in signs.items()
        }
        with ctx.workprec(FIRST_BITS):
            roots = ordered_roots(factor.polynomial.balls(Evaluator(values)).coeffs()[::-1] or [acb(0)])
            if roots and all(abs(root) < 1 for root in roots):
                return True
    return False


def _astride(polynomial: Polynomial, known: Assumptions) -> tuple[sp.Expr, ...]:
    """The outer and the inner root of a pair that fast sampling puts either side of -1; else nothing.

    A hold gives such zeros to a plant with three more poles than zeros.
    """
    if polynomial.degree != 2 or T not in polynomial.parameters:
        return ()
    a, b, c = polynomial.coefficients
    others = sp.ordered(polynomial.parameters - {T})
    floors = (x.lts for x in known.facts if getattr(x, "gts", None) == T and x.lts.is_number)
    shortest = max(floors, default=0) + _SHORT_PERIOD
    fast = {T.name: shortest, **{x.name: sp.prime(n) for n, x in enumerate(others, 1)}}
    gaps = (b - a - c) / a, (a + b + c) / a  # -p(-1) and p(1)
    if not all(enclose(gap, fast).real > 0 and _sign(gap, known) not in (0, -1) for gap in gaps):
        return ()
    spread = side_of(enclose(a, fast).real) * sp.sqrt(b**2 - 4 * a * c)
    return tuple(Constant.of(product(way * spread - b, 1 / (2 * a))) for way in (-1, 1))


def inside_when(polynomial: Polynomial, known: Assumptions) -> sp.Basic:
    """As `stability_condition`, but for a line it is the plain -1 < root < 1."""
    if polynomial.degree > 1:
        in_names = Characteristic(polynomial, known)
        return (
            condition_of(in_names) if _stays_in_names(polynomial) else stability_condition(polynomial, known)
        )
    root = root_of(polynomial)
    for radius in (short_form(root), -short_form(root)):
        if isinstance(radius, sp.exp):
            return sp.And(*positive(-radius.args[0], known))
    top, bottom = sp.fraction(short_form(root))
    if _sign(settled(bottom**2 - top**2), known) in (0, -1):
        return sp.false  # each bound may be met by itself, as by (1 + T)/(1 - T)
    bounds = sp.Lt(-1, root, evaluate=False), sp.Lt(root, 1, evaluate=False)
    signs = {bound: _sign(bound.gts - bound.lts, known) for bound in bounds}
    return sp.And(*(bound if sign is None else sign == 1 for bound, sign in signs.items()))


def _stays_in_names(polynomial: Polynomial) -> bool:
    """A design only states its conditions, so nothing is gained by solving long ones."""
    is_named = any(constant.free_symbols for constant in constants_in(polynomial.expression))
    return is_named and opened_size(polynomial.expression) > _MAX_SIGNED_SIZE


def _sign(value: sp.Expr, known: Assumptions) -> int | None:
    sign = known.sign(value)
    return known.sign(short_form(value)) if sign is None and constants_in(value) else sign


def ringing_zeros(outer: Chosen, assumptions: Assumptions) -> Chosen:
    """Of the zeros inside the circle, those with a negative real part.

    A factor in parameters counts as ringing, under a condition, unless positive ones rule that out.
    """
    found = Chosen(outer.system)
    for factor in outer.other_zeros:
        polynomial, degree = factor.polynomial, factor.polynomial.degree
        if not polynomial.parameters:
            sides = sp.sift(
                real_factors(factor), lambda pair: constant_sign(parts_of(pair[1])[0]) == -1, True
            )
            found = found.adding(factor, *([part for part, _ in side] for side in sides))
            continue
        # If the sum of the roots is negative, then so is the real part of one of them.
        total = settled(-polynomial[degree - 1] / polynomial.lead)
        if _sign(total, assumptions.with_positive(total.free_symbols)) in (-1, None):
            needed = [sp.Lt(total, 0, evaluate=False)] if _sign(total, assumptions) is None else []
            found = found.adding(factor, [factor], (), *needed)
    return found


def ringing_notes(ringing: Chosen, remedy: str) -> list[Text]:
    """The warning for a controller that has the ringing factors as poles."""
    proviso = Text(" if " + " and ".join(["{}"] * len(ringing.conditions)), *ringing.conditions)
    places = Text(" and ".join(["{}"] * len(ringing.factors)), *map(_place, ringing.factors))
    text = (
        "Ringing{}: the controller has a pole at {}, so the control signal alternates, and the output "
        "ripples between samples. {}"
    )
    return [Text(text, proviso if ringing.conditions else "", places, remedy)] if ringing.factors else []


def _place(factor: Factor) -> Text | str:
    polynomial = factor.polynomial
    if polynomial.degree == 1 and (polynomial.parameters or polynomial[0].is_Rational):
        return Text("{}", sp.Eq(z, root_of(polynomial), evaluate=False))
    return Text("a root of {}", polynomial.expression) if polynomial.parameters else _roots_in_words([factor])


def _roots_in_words(factors: Iterable[Factor]) -> str:
    """The roots, as they can stand in a message."""
    words = []
    for polynomial, _ in factors:
        if not polynomial.parameters:
            words += [f"z = {in_words(root)}" for _, root in real_factors(Factor(polynomial))]
        elif polynomial.degree == 1:
            words.append(f"z = {in_words(short_form(root_of(polynomial)))}")
        else:
            words.append(f"a root of {in_words(short_form(polynomial.expression))}")
    return " and ".join(words)
