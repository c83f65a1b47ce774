"""What a design asks of its plant, and systems in the forms that designs use."""

from collections.abc import Iterable
from dataclasses import replace

import sympy as sp

from zderive.common.errors import InputError, NotApplicableError, UnsupportedError
from zderive.common.notation import label
from zderive.common.symbols import k, s, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.factors import Factor, Factors, degree_of, gathered
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.rational import uncancelled
from zderive.symbolic.analysis.stability.location import count_roots
from zderive.symbolic.design.synthesis.cancellation import ORIGIN, required_inside
from zderive.symbolic.systems.delays import split_delays
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step

Conditions = tuple[sp.Basic, ...]


def from_factors(factors: Iterable[Factor]) -> TransferFunction:
    """Their product."""
    return TransferFunction(sp.S.One, gathered(factors), (), z)


def advance(samples: int) -> TransferFunction:
    """z^samples."""
    return from_factors([Factor(ORIGIN)]) ** samples


def in_delays(factors: Iterable[Factor]) -> sp.Expr:
    """The product of the factors, each over its highest power of z."""
    return sp.Mul(*(sp.Add(*(c * z**-i for i, c in enumerate(p.coefficients))) ** n for p, n in factors))


def with_unit_gain(factors: Factors) -> TransferFunction:
    """`in_delays`, divided by its value at z = 1."""
    whole = from_factors(factors)
    return whole * advance(-degree_of(factors)) / TransferFunction.constant(whole(1), z)


def lowest_terms(system: TransferFunction) -> TransferFunction:
    """`cancelled`, of a system that may be zero, or may have been changed since it was read."""
    return TransferFunction.constant(0, z) if system.gain == 0 else replace(system.cancelled(), source=None)


def designable(
    system: TransferFunction, assumptions: Assumptions, name: str = "the plant"
) -> tuple[TransferFunction, Conditions]:
    """The system in lowest terms. A delay in parameters takes in all but one sample of the rest.

    Refuses a system that is zero or not causal, or that hides an unstable mode in a common factor.
    """
    if k in system.parameters:
        raise InputError(f"{name} must be a transfer function, but it holds k")
    if system.gain == 0:
        raise NotApplicableError(f"{name} is zero")
    whole, conditions = system, Conditions()
    if system.delay != 0:
        delay = system.delay + system.excess - 1
        whole = lowest_terms(replace(system * advance(system.excess - 1), delay=delay))
        conditions = (sp.Contains(delay, sp.S.Naturals0),)
    if whole.excess < 0:
        raise NotApplicableError(f"{name} is not causal: it has more zeros than poles")
    refusal = f"a zero of {name} cancels its unstable pole at {{}}, so no controller can reach that mode"
    hidden = required_inside(from_factors(system.common), assumptions, refusal)
    return lowest_terms(whole), (*conditions, *hidden.conditions)


def least_delay(plant: TransferFunction) -> int:
    """That of a closed loop, besides the plant's `delay`. Without one sample, the loop would be algebraic."""
    return max(plant.excess, 1)


def plant_steps(plant: TransferFunction) -> list[Step]:
    """The plant in the factors that the design uses, and the delay that causality asks of the closed loop."""
    text = "The plant's delay, its excess of poles over zeros, must stay in the closed loop."
    if not plant.excess:
        text = "The plant has a direct term. One sample of delay keeps the loop from being algebraic."
    return [
        Step("factor", "Write the plant by its zeros and poles.", label("G", z), plant.expression),
        Step("delay", text, label("d"), least_delay(plant) + plant.delay),
    ]


def require_known_delay(system: TransferFunction, purpose: str) -> None:
    """Refuse a delay in parameters, where the form of the answer depends on it."""
    if system.delay != 0:
        raise UnsupportedError(f"{purpose} needs the delay as a number, but it holds {system.delay}")


def require_no_hidden_modes(continuous: sp.Expr, held: TransferFunction, assumptions: Assumptions) -> None:
    """Refuse a plant in s that has an unstable mode which its samples do not show."""
    parts = list(split_delays(continuous).values())
    if len(parts) > 1 or held.gain == 0:
        return
    before = count_roots(Polynomial.read(uncancelled(parts[0], s)[1], s), assumptions)
    if before is None or before.is_stable:
        return
    after = [(count_roots(p, assumptions), n) for p, n in held.cancelled().denominator]
    seen = sum((count.on + count.outside) * n for count, n in after if count is not None)
    if seen < before.on + before.outside and all(count is not None for count, _ in after):
        raise NotApplicableError(
            "the plant has an unstable or undamped mode that is hidden from its samples, by a zero that "
            "cancels it or by the choice of period, so no controller can reach it"
        )


def require_static_gain(plant: TransferFunction) -> None:
    """Refuse a plant that cannot hold its output at a constant."""
    if plant.poles_at(1) < 0:
        raise NotApplicableError(
            "the plant has a zero at z = 1, on the unit circle, so no stable loop can follow a step without "
            "offset: to cancel that zero would hide an unstable mode"
        )
