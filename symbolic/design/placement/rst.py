"""The controller R u = gamma T r - S y, by the Diophantine equation.

The design is made in q = 1/z, where the solution of least degree is always causal. Inside a `Field`
the symbol z stands for q.
"""

from dataclasses import dataclass

import sympy as sp

from zderive.common.errors import NotApplicableError
from zderive.common.expressions import product
from zderive.common.notation import Fields, Formula, label
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.ratio import Ratio, evaluated
from zderive.symbolic.algebra.rational import coefficients, from_coefficients, uncancelled
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.analysis.loops.loop import shared_factors
from zderive.symbolic.analysis.stability.location import stability_condition
from zderive.symbolic.design.placement.targets import Target
from zderive.symbolic.design.synthesis.polynomials import diophantine, split_by_circle
from zderive.symbolic.equivalents.statespace.masking import sealed
from zderive.symbolic.working import Step, Text, Working

CANCELLED = ("all", "poles", "zeros", "none")


@dataclass(frozen=True)
class _Parts:
    """A polynomial in z as gain · z^degree · good(q) · bad(q), where both factors are 1 at q = 0."""

    gain: sp.Expr
    degree: int
    good: sp.Expr
    bad: sp.Expr
    conditions: tuple[sp.Basic, ...]


def _in_q(row: list[sp.Expr] | tuple[sp.Expr, ...]) -> sp.Expr:
    """The polynomial in q with the roots of the one in z that has these coefficients."""
    return from_coefficients([sealed(c / row[0]) for c in reversed(row)], z)


def _parted(polynomial: sp.Expr, may_cancel: bool, assumptions: Assumptions) -> _Parts:
    row = coefficients(polynomial, z)
    if not may_cancel:
        return _Parts(sealed(row[0]), len(row) - 1, sp.S.One, _in_q(row), tuple(nonzero(row[0], assumptions)))
    split = split_by_circle(polynomial, assumptions)
    good, bad = (
        sp.Mul(*(_in_q(coefficients(f.polynomial, z)) ** f.power for f in split.factors if f.inside == side))
        for side in (True, False)
    )
    return _Parts(sealed(split.gain), len(row) - 1, good, bad, split.conditions)


def rst_design(
    plant: sp.Expr, target: Target, observer: Target | None, cancel: str, integral: bool, known: Assumptions
) -> Working:
    """R, S, T and gamma, and the transfer functions that they make."""
    top, bottom = uncancelled(plant, z)
    conditions = _required(top, bottom, [target, *([observer] if observer else [])], known)
    known = known.given(*conditions)
    B, A = _parted(top, cancel in ("all", "zeros"), known), _parted(bottom, cancel in ("all", "poles"), known)
    if A.degree < B.degree:
        raise NotApplicableError("the plant is not causal: it has more zeros than poles")
    design = _Design(A, B, _in_q(target.row), _in_q(observer.row) if observer else sp.S.One, integral)
    for value in design.critical():
        conditions += nonzero(value, known)
    notes = []
    if not design.S1:
        notes.append(
            "Every pole of the plant is cancelled, so S is zero and there is no feedback: a load or an "
            "error in the model goes uncorrected. Ask for integral action, or cancel less."
        )
    conditions += [*A.conditions, *B.conditions]
    return Working(design.answer(), design.steps(), distinct(conditions), notes=tuple(notes))


def _required(top: sp.Expr, bottom: sp.Expr, targets: list[Target], known: Assumptions) -> list[sp.Basic]:
    """The conditions under which the poles asked for, and those that no controller moves, are stable."""
    if not coefficients(top, z):
        raise NotApplicableError("the plant is zero, so no controller can move its output")
    fixed = [(f, "the plant cancels a pole that") for f, _ in shared_factors(top, bottom, z)]
    conditions = []
    for polynomial, subject in (*((t.polynomial, "a desired pole") for t in targets), *fixed):
        condition = stability_condition(Polynomial.read(polynomial, z), known)
        if condition is sp.false:
            raise NotApplicableError(f"{subject} is not inside the unit circle, so the loop cannot be stable")
        conditions.append(condition)
    return [c for c in conditions if c is not sp.true]


class _Design:
    def __init__(self, A: _Parts, B: _Parts, wanted: sp.Expr, observer: sp.Expr, integral: bool) -> None:
        self.A, self.B, self.wanted, self.observer, self.integral = A, B, wanted, observer, integral
        self.delay, self.good_zeros = A.degree - B.degree, product(B.gain / A.gain, B.good)
        self.field = field = Field(A.good, A.bad, self.good_zeros, B.bad, wanted, observer, z)
        self.q = q = field.read(z)
        self.fixed = 1 - q if integral else field.constant(1)
        bad, phi = field.read(B.bad), field.read(wanted)
        if field.vanishes(self._at_rest(bad)):
            raise NotApplicableError("the plant has a zero at z = 1, so its output cannot follow a step")
        self.gamma = self._at_rest(phi) / self._at_rest(bad)
        # A plant with no delay gets one in the feedback, or the loop could be ill-posed.
        wait = q ** int(self.delay == 0)
        right = phi * field.read(observer)
        self.R1, S1 = diophantine(field, field.read(A.bad) * self.fixed, wait * q**self.delay * bad, right)
        self.S1 = S1 * wait

    def _at_rest(self, polynomial: Ratio) -> Ratio:
        value: Ratio = evaluated(polynomial.numerator, self.field.index(z), self.field.constant(1))
        return value / Ratio(polynomial.denominator)

    def critical(self) -> list[sp.Expr]:
        """What the solution divides by."""
        write = Writer(self.field)
        return [write.polynomial(x.denominator) for x in (self.R1, self.S1, self.gamma)]

    def _row(self, polynomial: Ratio) -> list[sp.Expr]:
        """The coefficients from the lowest power of q."""
        write, row = Writer(self.field), self.field.coefficients(polynomial.numerator, z)
        return [sealed(write(c / polynomial.denominator)) for c in reversed(row)]

    def _written(self, polynomial: Ratio) -> sp.Expr:
        return sp.Add(*(c * z**-n for n, c in enumerate(self._row(polynomial))))

    def _fraction(self, top: Ratio, bottom: Ratio) -> sp.Expr:
        """A ratio of polynomials in q, as a function of z."""
        if not top:
            return sp.S.Zero
        ratio = top / bottom
        above, below = (self.field.coefficients(p, z)[::-1] for p in (ratio.numerator, ratio.denominator))
        above_z, below_z = (
            sum((c * self.q ** (len(row) - 1 - n) for n, c in enumerate(row) if c), self.field.constant(0))
            for row in (above, below)
        )
        return sealed(Writer(self.field, z)(above_z / below_z * self.q ** (len(below) - len(above))))

    def answer(self) -> Fields:
        read = self.field.read
        R = read(self.good_zeros) * self.fixed * self.R1
        S, T = read(self.A.good) * self.S1, read(self.A.good) * read(self.observer)
        closed = self.gamma * self.q**self.delay * read(self.B.bad)
        return Fields(
            R=self._written(R),
            S=self._written(S),
            T=self._written(T),
            gamma=sealed(Writer(self.field)(self.gamma)),
            feedback=self._fraction(S, R),
            feedforward=self._fraction(self.gamma * T, R),
            closed_loop=self._fraction(closed, read(self.wanted)),
        )

    def steps(self) -> tuple[Step, ...]:
        def line(name: str, polynomial: sp.Expr, words: str) -> Step:
            return Step("factor", words, label(name), polynomial.xreplace({z: 1 / z}))

        factors = (
            line("Ag", self.A.good, "Poles that are cancelled:"),
            line("Ab", self.A.bad, "Poles that are moved:"),
            line("Bg", self.good_zeros, "The gain, and zeros that are cancelled:"),
            line("Bb", self.B.bad, "Zeros that are kept:"),
        )
        wanted = [line("phi", self.wanted, "The closed loop:")]
        extra, fixed = " Ao" * (self.observer != 1), " (1 - z^-1)" * self.integral
        if extra:
            wanted.append(line("Ao", self.observer, "The observer, which the reference does not excite:"))
        delay = f"z^-{self.delay} " * (self.delay > 0)
        form = Text("Write the plant as {}, with good and bad factors.", Formula(f"{delay}Bg Bb/(Ag Ab)"))
        solution = (
            Step("unknown", "Of least degree:", label("S1"), self._written(self.S1)),
            Step("unknown", "And so:", label("R1"), self._written(self.R1)),
        )
        equation = Text(
            "Solve {} by matching coefficients.", Formula(f"Ab{fixed} R1 + {delay}Bb S1 = phi{extra}")
        )
        parts = (Formula(f"R = Bg{fixed} R1"), Formula("S = Ag S1"), Formula(f"T = Ag{extra}"))
        gamma = sealed(Writer(self.field)(self.gamma))
        return (
            Step("split", form, substeps=factors),
            Step("desired", Text("Write the desired poles in powers of {}.", 1 / z), substeps=tuple(wanted)),
            Step("diophantine", equation, substeps=solution),
            Step("controller", Text("Put the good factors back: {}, {} and {}.", *parts)),
            Step("gain", "Make the steady gain 1.", Formula("gamma = phi(1)/Bb(1)"), gamma),
        )
