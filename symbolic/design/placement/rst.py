"""The controller R u = gamma T r - S y, by the Diophantine equation.

R, S and T are polynomials in 1/z, in which the solution of least degree is always causal. Each is held as a
`TransferFunction`, in the plant's own factors.
"""

import sympy as sp

from zderive.common.errors import NotApplicableError
from zderive.common.expressions import product
from zderive.common.notation import Fields, Formula, label
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, finite_when
from zderive.symbolic.algebra.factors import Factors, degree_of, factored, off_origin, without
from zderive.symbolic.analysis.loops.verdicts import stable_when
from zderive.symbolic.design.placement.targets import Target
from zderive.symbolic.design.synthesis import plants
from zderive.symbolic.design.synthesis.cancellation import Chosen, names_for, outer_poles, outer_zeros
from zderive.symbolic.design.synthesis.diophantine import diophantine
from zderive.symbolic.design.synthesis.synthesis import NO_OFFSET
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

CANCELLED = ("all", "poles", "zeros", "none")
_MAX_EXPANDED_ORDER = 3  # above it the coefficients of S and T need many digits, and their factors few
_MEANINGS = {
    "Ag": "Poles that are cancelled:",
    "Ab": "Poles that are moved:",
    "Bg": "The gain, and zeros that are cancelled:",
    "Bb": "Zeros that are kept:",
    "phi": "The closed loop:",
    "Ao": "The observer, which the reference does not excite:",
    "S1": "Of least degree:",
    "R1": "And so:",
}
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
    plant, conditions = plants.designable(system, known)
    plants.require_static_gain(plant)
    phi, Ao = (_beginning_with_one(factored(x.polynomial)[1] if x else ()) for x in (target, observer))
    if (stable := stable_when((phi * Ao).numerator, known)) is sp.false:
        raise NotApplicableError("a desired pole is not inside the unit circle, so the loop cannot be stable")
    known = known.given(*conditions, stable)
    moved = Chosen(plant, off_origin(plant.denominator))
    moved = outer_poles(plant, known) if cancel in ("all", "poles") else moved
    kept = Chosen(moved.system, off_origin(plant.numerator))
    kept = outer_zeros(moved.system, known) if cancel in ("all", "zeros") else kept
    plant = kept.system
    Ag, Ab, Bb = map(
        _beginning_with_one, (without(plant.denominator, moved.factors), moved.factors, kept.factors)
    )
    delayed = Bb * plants.advance(-plant.excess)
    Bg, fixed = plants.lowest_terms(plant * Ag * Ab / delayed), _beginning_with_one(NO_OFFSET * integral)
    # A plant with no delay gets one in the feedback, or the loop could be ill-posed.
    R1, S1 = _solved(Ab * fixed, delayed, phi * Ao, wait=int(not plant.excess))
    R, S, T, gamma = Bg * fixed * R1, Ag * S1, Ag * Ao, (phi / Bb)(1)
    answer = Fields(
        R=_written(R),
        S=_written(S),
        T=_written(T),
        gamma=gamma,
        feedback=plants.lowest_terms(S / R).shown,
        feedforward=plants.lowest_terms(T * gamma / R).shown,
        closed_loop=plants.lowest_terms(delayed * gamma / phi).shown,
    )
    factors = {"Ag": Ag, "Ab": Ab, "Bg": Bg, "Bb": Bb}
    lines = {name: product(x.gain, plants.in_delays(off_origin(x.numerator))) for name, x in factors.items()}
    lines |= {name: _written(x) for name, x in (("phi", phi), ("Ao", Ao), ("S1", S1), ("R1", R1))}
    conditions += (stable, *moved.conditions, *kept.conditions)
    found = [1 / Bg.top.lead, gamma, *S1.top.coefficients, *R1.top.coefficients]
    conditions = distinct((*conditions, *finite_when(found, known.given(*conditions), plant.expression)))
    where = names_for(plant, phi.expression, Ao.expression, *known.facts).definitions
    notes, brief = (_NO_FEEDBACK,) * (S.gain == 0), dict.fromkeys(("feedback", "feedforward", "closed_loop"))
    if plant.order > _MAX_EXPANDED_ORDER:
        brief |= {"S": S.shown, "T": T.shown}
    return Working(
        answer, _steps(lines, answer, plant.excess, integral), conditions, where, notes, brief=brief
    )


def _beginning_with_one(factors: Factors) -> TransferFunction:
    """The polynomial in 1/z with their roots."""
    factors = off_origin(factors)
    leads = TransferFunction.constant(sp.Mul(*(polynomial.lead**n for polynomial, n in factors)), z)
    return plants.from_factors(factors) * plants.advance(-degree_of(factors)) / leads


def _solved(
    A: TransferFunction, B: TransferFunction, C: TransferFunction, wait: int
) -> tuple[TransferFunction, TransferFunction]:
    """The shortest R and S with A R + B S = C, of which S begins with z^-wait."""
    length = A.order - 1 + wait  # of S
    order = max(C.order, B.order + length)  # a power of z that leaves polynomials in z
    R, S = diophantine(A.numerator, B.top.shifted(order - B.order - length), C.top.shifted(order - C.order))
    first, second = TransferFunction.of(R / A.gain), TransferFunction.of(S)
    return first * plants.advance(A.order - order), second * plants.advance(-length)


def _written(polynomial: TransferFunction) -> sp.Expr:
    return sp.Add(*(c * z**-n for n, c in enumerate(polynomial.top.coefficients, polynomial.excess)))


def _steps(lines: dict[str, sp.Expr], answer: Fields, excess: int, integral: bool) -> tuple[Step, ...]:
    def listed(rule: str, *names: str) -> tuple[Step, ...]:
        return tuple(Step(rule, _MEANINGS[name], label(name), lines[name]) for name in names)

    extra, fixed, delay = " Ao" * (lines["Ao"] != 1), " (1 - z^-1)" * integral, f"z^-{excess} " * (excess > 0)
    form = Text("Write the plant as {}, with good and bad factors.", Formula(f"{delay}Bg Bb/(Ag Ab)"))
    desired = Text("Write the desired poles in powers of {}.", 1 / z)
    equation = Formula(f"Ab{fixed} R1 + {delay}Bb S1 = phi{extra}")
    solve = Text("Solve {} by matching coefficients.", equation)
    parts = (Formula(f"R = Bg{fixed} R1"), Formula("S = Ag S1"), Formula(f"T = Ag{extra}"))
    products = tuple(Step("product", "", label(name, z), answer[name]) for name in "RST")
    return (
        Step("split", form, substeps=listed("factor", "Ag", "Ab", "Bg", "Bb")),
        Step("desired", desired, substeps=listed("factor", "phi", *extra.split())),
        Step("diophantine", solve, substeps=listed("unknown", "S1", "R1")),
        Step("controller", Text("Put the good factors back: {}, {} and {}.", *parts), substeps=products),
        Step("gain", "Make the steady gain 1.", Formula("gamma = phi(1)/Bb(1)"), answer.gamma),
        Step("feedback", "The output is fed back through:", Formula("S/R"), answer.feedback, decimals=True),
        Step(
            "feedforward",
            "The reference enters through:",
            Formula("gamma T/R"),
            answer.feedforward,
            decimals=True,
        ),
        Step("closed-loop", "Close the loop.", label("Gcl", z), answer.closed_loop, decimals=True),
    )
