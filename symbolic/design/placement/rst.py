"""The controller R u = gamma T r - S y, by the Diophantine equation.

R, S and T are polynomials in 1/z, in which the solution of least degree is always causal. Each is held as
the `Polynomial` in z with the same coefficients.
"""

from collections.abc import Sequence

import sympy as sp

from zderive.common.errors import NotApplicableError
from zderive.common.expressions import product
from zderive.common.notation import Fields, Formula, label
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, finite_when, nonzero_when
from zderive.symbolic.algebra.constants import settled
from zderive.symbolic.algebra.factors import (
    Factor,
    Factors,
    degree_of,
    expanded,
    gathered,
    off_origin,
    without,
)
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.analysis.stability.location import stability_condition
from zderive.symbolic.design.placement.targets import Target
from zderive.symbolic.design.synthesis.cancellation import AT_ONE, Chosen, names_for, outer_poles, outer_zeros
from zderive.symbolic.design.synthesis.diophantine import diophantine
from zderive.symbolic.design.synthesis.plants import (
    advance,
    from_factors,
    in_delays,
    least_delay,
    lowest_terms,
)
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

CANCELLED = ("all", "poles", "zeros", "none")
_NO_FEEDBACK = (
    "S is zero, so there is no feedback: a load or an error in the model goes uncorrected. Ask for integral "
    "action, or cancel less."
)


def rst_design(
    system: TransferFunction,
    target: Target,
    observer: Target | None,
    cancel: str,
    integral: bool,
    known: Assumptions,
) -> Working:
    """R, S, T and gamma, and the transfer functions that they make."""
    phi, Ao = (_off_origin(x.row if x else [1]) for x in (target, observer))
    conditions = _required(system, (phi, Ao), known)
    known, plant = known.given(*conditions), system.cancelled()
    moved = (
        outer_poles(plant, known)
        if cancel in ("all", "poles")
        else Chosen(plant, off_origin(plant.denominator))
    )
    plant = moved.system
    kept = (
        outer_zeros(plant, known)
        if cancel in ("all", "zeros")
        else Chosen(plant, off_origin(plant.numerator))
    )
    plant = kept.system
    good_poles, bad_poles = off_origin(without(plant.denominator, moved.factors)), _monic(moved.factors)
    lead = settled(plant.top.lead / plant.bottom.lead)
    Ag, Bb = (expanded(factors, z).monic() for factors in (good_poles, kept.factors))
    Bg = expanded(kept.other_zeros, z).monic() * lead
    fixed = Polynomial.of([1, -1] if integral else [1], z)

    # A plant with no delay gets one in the feedback, or the loop could be ill-posed.
    A, wait = gathered((*bad_poles, Factor(AT_ONE, int(integral)))), least_delay(plant) - plant.excess
    C, length = phi * Ao, least_delay(plant) + Bb.degree + degree_of(A) - 1
    R1, S1 = diophantine(A, Bb.shifted(max(0, C.degree - length)), C.shifted(max(0, length - C.degree)))
    lag = wait + degree_of(A) - 1 - S1.degree  # of S1, whose first coefficients may be zero
    gamma = settled(phi(1) / Bb(1))

    # With the plant's own factors, so that they cancel by structure in the loop.
    cancelling = _with_leading_one(good_poles) / (_with_leading_one(kept.other_zeros) * lead)
    common = cancelling / (_system(fixed) * _system(R1))
    closed = _with_leading_one(kept.factors) * advance(-plant.excess) * gamma / _system(phi)
    answer = Fields(
        R=_written(Bg * (fixed * R1)),
        S=_written(Ag * S1, lag),
        T=_written(Ag * Ao),
        gamma=gamma,
        feedback=lowest_terms(common * _system(S1) * advance(-lag)).shown if S1 else sp.S.Zero,
        feedforward=lowest_terms(common * _system(Ao) * gamma).shown,
        closed_loop=lowest_terms(closed).shown,
    )
    lines = {"Ag": in_delays(_monic(good_poles)), "Ab": in_delays(bad_poles)}
    lines |= {"Bg": product(lead, in_delays(_monic(kept.other_zeros))), "Bb": in_delays(_monic(kept.factors))}
    lines |= {"phi": _written(phi), "Ao": _written(Ao), "S1": _written(S1, lag), "R1": _written(R1)}
    conditions += [*moved.conditions, *kept.conditions]
    known = known.given(*conditions)
    conditions += [
        *nonzero_when(lead, known),
        *finite_when([gamma, *S1.coefficients, *R1.coefficients], known, plant.expression),
    ]
    steps = _steps(lines, answer, plant.excess, integral)
    brief = dict.fromkeys(("feedback", "feedforward"))
    where = names_for(plant, phi.expression, Ao.expression, *known.facts).definitions
    return Working(answer, steps, distinct(conditions), where, () if S1 else (_NO_FEEDBACK,), brief=brief)


def _required(plant: TransferFunction, targets: tuple[Polynomial, ...], known: Assumptions) -> list[sp.Basic]:
    """The conditions under which the poles asked for, and those that no controller moves, are stable."""
    if plant.gain == 0:
        raise NotApplicableError("the plant is zero, so no controller can move its output")
    if plant.excess < 0:
        raise NotApplicableError("the plant is not causal: it has more zeros than poles")
    fixed = [(polynomial, "the plant cancels a pole that") for polynomial, _ in plant.common]
    conditions = []
    for polynomial, subject in (*((target, "a desired pole") for target in targets if target.degree), *fixed):
        conditions.append(stability_condition(polynomial, known))
        if conditions[-1] is sp.false:
            raise NotApplicableError(f"{subject} is not inside the unit circle, so the loop cannot be stable")
    if plant.poles_at(1) < 0:
        raise NotApplicableError("the plant has a zero at z = 1, so its output cannot follow a step")
    return conditions


def _off_origin(row: Sequence[sp.Expr | int]) -> Polynomial:
    whole = Polynomial.of(row, z)
    return whole.shifted(-next(n for n in range(len(row)) if whole[n] != 0))


def _monic(factors: Factors) -> Factors:
    return tuple(Factor(polynomial.monic(), n) for polynomial, n in factors)


def _with_leading_one(factors: Factors) -> TransferFunction:
    """The product as a polynomial in 1/z that begins with 1."""
    return from_factors(factors) * advance(-degree_of(factors)) / sp.Mul(*(p.lead**n for p, n in factors))


def _system(polynomial: Polynomial) -> TransferFunction:
    return TransferFunction.of(polynomial) * advance(-polynomial.degree)


def _written(polynomial: Polynomial, delay: int = 0) -> sp.Expr:
    return sp.Add(*(c * z**-n for n, c in enumerate(polynomial.coefficients, delay)))


def _steps(lines: dict[str, sp.Expr], answer: Fields, excess: int, integral: bool) -> tuple[Step, ...]:
    def listed(rule: str, **words: str) -> tuple[Step, ...]:
        return tuple(Step(rule, text, label(name), lines[name]) for name, text in words.items())

    factors = listed(
        "factor",
        Ag="Poles that are cancelled:",
        Ab="Poles that are moved:",
        Bg="The gain, and zeros that are cancelled:",
        Bb="Zeros that are kept:",
    )
    extra, fixed, delay = " Ao" * (lines["Ao"] != 1), " (1 - z^-1)" * integral, f"z^-{excess} " * (excess > 0)
    wanted = listed("factor", phi="The closed loop:", Ao="The observer, which the reference does not excite:")
    form = Text("Write the plant as {}, with good and bad factors.", Formula(f"{delay}Bg Bb/(Ag Ab)"))
    equation = Text(
        "Solve {} by matching coefficients.", Formula(f"Ab{fixed} R1 + {delay}Bb S1 = phi{extra}")
    )
    parts = (Formula(f"R = Bg{fixed} R1"), Formula("S = Ag S1"), Formula(f"T = Ag{extra}"))
    return (
        Step("split", form, substeps=factors),
        Step(
            "desired",
            Text("Write the desired poles in powers of {}.", 1 / z),
            substeps=wanted[: 1 + bool(extra)],
        ),
        Step("diophantine", equation, substeps=listed("unknown", S1="Of least degree:", R1="And so:")),
        Step("controller", Text("Put the good factors back: {}, {} and {}.", *parts)),
        Step("gain", "Make the steady gain 1.", Formula("gamma = phi(1)/Bb(1)"), answer.gamma),
        Step("feedback", "The output is fed back through this controller.", Formula("S/R"), answer.feedback),
        Step(
            "feedforward", "The reference enters through this one.", Formula("gamma T/R"), answer.feedforward
        ),
    )
