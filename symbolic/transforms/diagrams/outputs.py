"""The answers of a diagram, with the values of its blocks put in where they are known."""

from collections.abc import Mapping

import sympy as sp

from zderive.common.errors import NotApplicableError
from zderive.common.expressions import product
from zderive.common.notation import Fields, Starred, ZTransform, label
from zderive.common.symbols import s, z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct
from zderive.symbolic.algebra.field import is_zero
from zderive.symbolic.algebra.rational import coefficients, degrees, factor_powers, tidy
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.modes.sampling import sample
from zderive.symbolic.transforms.diagrams.diagram import Diagram
from zderive.symbolic.transforms.diagrams.reduction import Reduction
from zderive.symbolic.transforms.diagrams.stars import ILL_POSED, as_z_transforms
from zderive.symbolic.working import Step, Text, Working


def solve_diagram(
    diagram: Diagram, output: sp.Symbol, period: sp.Expr, assumptions: Assumptions
) -> tuple[Working, Fields]:
    """The working, and the same answers before any block was given its value."""
    trees = (*diagram.equations.values(), *diagram.values.values(), *diagram.varying, *assumptions.facts)
    names = Names(*trees, period)
    reduction = Reduction(diagram, output, period, names)
    values = _Values(reduction, assumptions)
    general, answer = values.answers(evaluated=False), values.answers(evaluated=True)
    lag = sp.Eq(sp.exp(product(period, s)), z, evaluate=False)
    name = label(output.name, z)
    steps = [*reduction.steps, Step("z-transform", Text("Put {}.", lag), name, general.z_transform)]
    steps += values.steps
    if answer.z_transform != general.z_transform:
        steps.append(Step("substitute", "Put in the values of the blocks.", name, answer.z_transform))
    notes: tuple[Text | str, ...] = (*reduction.notes(output), *_causality_notes(answer.transfer_function))
    return Working(answer, tuple(steps), distinct(values.conditions), names.definitions, notes), general


def _causality_notes(ratio: sp.Expr | None) -> tuple[str, ...]:
    if ratio is None or not ratio.is_rational_function(z) or (orders := degrees(ratio, z))[0] <= orders[1]:
        return ()
    return (
        "The transfer function is not causal: a block needs future samples, or a loop is not well posed.",
    )


class _Values:
    def __init__(self, reduction: Reduction, assumptions: Assumptions) -> None:
        diagram, names = reduction.diagram, reduction.names
        self.diagram, self.reduction, self.stars = diagram, reduction, reduction.stars
        self.assumptions, self.names = assumptions, names
        self.abstract = [x for x in (*diagram.blocks, *diagram.inputs) if x not in diagram.values]
        self.delay = sp.exp(product(-self.stars.period, s))
        self.steps: list[Step] = []
        self.conditions: list[sp.Basic] = []
        self._transforms: dict[sp.Expr, sp.Expr] = {}

    def answers(self, evaluated: bool) -> Fields:
        """Y*, Y(z), Y(s), and the transfer function from the first input and then from each other one."""
        reduction = self.reduction

        def written(shares: Mapping[sp.Symbol, sp.Expr], variable: sp.Symbol) -> sp.Expr:
            return sp.Add(*(self._written(share, evaluated, variable) for share in shares.values()))

        ratios = {
            f"from_{name}" if place else "transfer_function": (
                None if ratio is None else as_z_transforms(self._written(ratio, evaluated, z))
            )
            for place, (name, ratio) in enumerate(reduction.transfer.items())
        }
        return Fields(
            starred=written(reduction.sampled, s),
            z_transform=as_z_transforms(written(reduction.sampled, z)),
            laplace=written(reduction.laplace, s),
            **ratios,
        )

    def _written(self, share: sp.Expr, evaluated: bool, variable: sp.Symbol) -> sp.Expr:
        """The share with its stars, and its periodic parts in z or in e^(-Ts)."""
        found = self.stars.spelled_out(share).xreplace({self.stars.lag: 1 / z})
        if evaluated:
            found = sp.Add(*(self._evaluated(term, variable) for term in sp.Add.make_args(found)))
        return found.xreplace({z: 1 / self.delay}) if variable == s else found

    def _evaluated(self, term: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        changes = {star: self._star(star.args[0]) for star in sorted(term.atoms(Starred), key=str)}
        changes = {**self.diagram.values, **changes}
        if term.xreplace(changes) == term:
            return term
        periodic: list[sp.Expr] = []
        others: list[sp.Expr] = []
        for factor in sp.Mul.make_args(term):
            value = factor.xreplace(changes)
            if value.has(sp.zoo, sp.nan) or (value.is_Pow and value.exp.is_negative and is_zero(value.base)):
                raise NotApplicableError(ILL_POSED)
            (others if value.has(s, Starred, *self.abstract) else periodic).append(value)
        ratio = tidy(product(*periodic), z)
        return product(ratio if variable == z else _in_delays(ratio), *others)

    def _star(self, inside: sp.Expr) -> sp.Expr:
        """The value of inside*: a function of z if all in it is known, else as small a star as can be."""
        if inside not in self._transforms:
            stars = self.stars
            nested = {star: self._star(star.args[0]) for star in inside.atoms(Starred)}
            value = inside.xreplace({**self.diagram.values, **nested})
            if value.has(*self.abstract) and value != inside and not nested:
                value = stars.spelled_out(stars.star(stars.with_lag(value))).xreplace({stars.lag: 1 / z})
            elif value.has(*self.abstract):
                value = Starred(value)
            elif value.has(s):
                value = self._sampled(inside, value.xreplace({z: 1 / self.delay}))
            self._transforms[inside] = value
        return self._transforms[inside]

    def _sampled(self, inside: sp.Expr, value: sp.Expr) -> sp.Expr:
        try:
            sampled = sample(value, self.stars.period, self.assumptions, self.names)
        except NotApplicableError as error:
            raise NotApplicableError(
                f"the samples of {inside} cannot be taken: {error}; is a hold (ZOH) missing after a sampler?"
            ) from None
        answer = sampled.combined(sp.S.One, self.names)
        self.conditions += sampled.conditions
        text = Text("Find {} from the tables.", Starred(inside))
        self.steps.append(Step("sample", text, ZTransform(value), answer, substeps=sampled.steps))
        return answer


def _in_delays(ratio: sp.Expr) -> sp.Expr:
    """A product of polynomials in z, each written in powers of 1/z."""
    if not ratio.is_rational_function(z):
        return ratio
    gain, factors = factor_powers(ratio, z)
    parts = []
    for factor, n in factors:
        terms = coefficients(factor, z)
        parts += [z ** (n * (len(terms) - 1)), sp.Add(*(c / z**i for i, c in enumerate(terms))) ** n]
    return product(gain, *parts)
