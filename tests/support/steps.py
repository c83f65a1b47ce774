"""Numerical verification of the equation in each step of a calculation."""

import sympy as sp
from flint import acb, arb, ctx
from sympy.core.function import AppliedUndef

from zderive.common.balls import UNDEFINED, Evaluator, symbol_names
from zderive.common.errors import CheckError
from zderive.common.notation import InverseLaplace, InverseZTransform, ZTransform
from zderive.common.symbols import T, k, t, z
from zderive.numeric.analysis.responses import sampled_transform, time_response
from zderive.numeric.systems import nearest_integer, read_ratio, read_system
from zderive.proofs.sampling import agree

# The nearer point sees more terms of a series in 1/z, and the farther one outruns faster growth.
FAR_POINTS = (24 + 32j, -700 + 2400j)
MAX_TERMS = 2000


def is_laplace(signal):
    return "s" in symbol_names(signal) and not signal.has(InverseLaplace)


def z_transform(evaluator, signal):
    if is_laplace(signal):
        system = read_system(signal, "s", evaluator)
        return sampled_transform(system, evaluator(evaluator.period).real)(evaluator(z))
    return series(evaluator, signal)


def series(evaluator, signal):
    """Σ f(k) z^-k, until a run of terms is below the precision. The tail is estimated, not bounded."""
    total, quiet, first = acb(0), 0, None
    for index in range(MAX_TERMS):
        sample = evaluator.at("k", index).at("t", index * evaluator.period)(signal)
        term = sample / evaluator(z) ** index
        total += term
        if first is None and not term.contains(0):
            first = abs(term)
        if not total.is_finite() or (first is not None and abs(term) > first * 2**100):
            return UNDEFINED
        tail = total.abs_upper() * arb(2) ** -ctx.prec
        quiet = quiet + 1 if term.abs_upper() <= tail and not total.is_zero() else 0
        if quiet == ctx.prec // 4:
            return total + acb(arb(0, tail), arb(0, tail))
    return total if total.is_zero() else UNDEFINED


def inverse_laplace(evaluator, transform):
    return time_response(read_system(transform, "s", evaluator), evaluator(t).real)


def inverse_z(evaluator, transform):
    """Sample k of a causal sequence, by long division."""
    ratio = read_ratio(transform, "z", evaluator)
    top, bottom = ratio.numerator.coeffs()[::-1], ratio.denominator.coeffs()[::-1]
    index = nearest_integer(evaluator(k).real - ratio.delay) + len(top) - len(bottom)
    samples = []
    for n in range(index + 1):
        known = sum(c * x for c, x in zip(bottom[1:], reversed(samples), strict=False))
        samples.append(((top[n] if n < len(top) else 0) - known) / bottom[0])
    return samples[-1] if samples and top else acb(0)


# For each notation: the variable that the notation's value depends on, and how to find that value.
NOTATION = {
    ZTransform: (z, z_transform),
    InverseLaplace: (t, inverse_laplace),
    InverseZTransform: (k, inverse_z),
}


class NotationEvaluator(Evaluator):
    def __init__(self, values, period):
        super().__init__(values)
        self.period = period

    def at(self, name, value):
        # Notation depends on variables that are not among its symbols, so nothing is shared.
        return NotationEvaluator({**self.values, name: value}, self.period)

    def _evaluate(self, tree):
        if type(tree) in NOTATION:
            return NOTATION[type(tree)][1](self, *tree.args)
        return super()._evaluate(tree)


def notation_in(expression):
    return [node for node in sp.preorder_traversal(expression) if type(node) in NOTATION]


def check_step(step, working, period=T, facts=()):
    """True if the step's equation holds, and False if it has none to compare; a false one raises.

    A side that holds a label such as G(z), or is a lone name that the working does not define and
    that the other side does not mention, such as Kv, is not compared.
    """
    sides = (step.before, step.after)
    if step.relation != "=" or not all(isinstance(x, sp.Expr) and not x.is_Matrix for x in sides):
        return False
    before, after = sides = working.spelled_out(sides, kept_too=True)
    is_name = before.is_Symbol and before == step.before and not after.has(before)
    if is_name or any(side.has(AppliedUndef) for side in sides):
        return False
    period = sp.S(period)
    nodes = notation_in(sp.Tuple(*sides))
    variables = {NOTATION[type(node)][0] for node in nodes}
    symbols = variables | before.free_symbols | after.free_symbols
    domains = {t: [t > 0], k: [k >= 0, sp.Contains(k, sp.S.Integers)]}
    conditions = [*working.conditions, *step.conditions, *facts]
    conditions += [condition for x in domains if x in symbols for condition in domains[x]]
    is_series = any(isinstance(node, ZTransform) and not is_laplace(*node.args) for node in nodes)

    def route(side):
        return lambda given: lambda point: NotationEvaluator({**given.values, "z": point}, period)(side)

    try:
        agree(
            route(after),
            route(before),
            "the left side",
            period=period,
            conditions=working.spelled_out(tuple(conditions), kept_too=True),
            involving=symbols,
            points=FAR_POINTS if is_series else None,
        )
    except CheckError as error:
        raise CheckError(f"step {step.rule!r}, {before} = {after}: {error}") from error
    return True


def assert_steps_hold(working, period=T, facts=()):
    """Check every step and substep, and return the number of equations compared."""
    return sum(check_step(step, working, period, facts) for top in working.steps for step in top.walk())
