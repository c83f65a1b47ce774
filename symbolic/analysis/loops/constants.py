"""The DC gain and the error constants, by limits and by Truxal's rule."""

from dataclasses import replace

import sympy as sp

from zderive.common.errors import CheckError, NotApplicableError
from zderive.common.expressions import product
from zderive.common.notation import Fields, label
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import nonzero
from zderive.symbolic.algebra.constants import opened, settled
from zderive.symbolic.algebra.digits import digits_for
from zderive.symbolic.algebra.factors import Factors
from zderive.symbolic.algebra.roots import roots_of
from zderive.symbolic.algebra.signs import vanishes
from zderive.symbolic.analysis.loops.asymptote import Asymptote, asymptote, limit_at_rest, rest_point
from zderive.symbolic.analysis.loops.closing import loop_notes
from zderive.symbolic.analysis.loops.feedback import Loop
from zderive.symbolic.analysis.loops.verdicts import loop_stable_when, stability_notes, stable_when
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import Step, Text, Working

_CONSTANTS = (("Kp", "position"), ("Kv", "velocity"), ("Ka", "acceleration"))
_MAX_LISTED_ROOTS = 8


def gain_at_rest(system: TransferFunction, assumptions: Assumptions) -> Working:
    """G(1) or G(0)."""
    variable = system.variable
    leading, point = asymptote(system, assumptions), _at_rest(variable)
    value = leading.limit()
    text = Text("There is a pole at {}." if value is sp.oo else "A constant input has {}.", point)
    step = Step("limit", text, limit_at_rest(label("G", variable), variable), value)
    notes = stability_notes(stable_when(system.denominator, assumptions), "the system", variable)
    return Working(value, (step,), leading.conditions, notes=() if value is sp.oo else tuple(notes))


def static_constants(loop: Loop, period: sp.Expr, assumptions: Assumptions) -> Working:
    """The type, Kp, Kv and Ka. In s and w the period is 1."""
    x = loop.variable
    leading, name = asymptote(loop.gain, assumptions), label("L", x)
    kind = max(leading.order, 0)
    poles = {0: "no pole", 1: "one pole"}.get(kind, f"{kind} poles")
    text = Text("The loop has {} at {}, so it is of type {}. Near that point:", poles, _at_rest(x), str(kind))
    steps, values = [Step("type", text, name, leading.written(x), "≈")], {}
    for power, (constant, word) in enumerate(_CONSTANTS):
        value = leading.limit(power)
        values[constant] = value if value is sp.oo else settled(value / period**power)
        formula = limit_at_rest(_scaled(name, power, x), x)
        text = Text("The {} constant is {}.", word, formula)
        steps.append(Step(word, text, label(constant), values[constant]))
    notes = stability_notes(loop_stable_when(loop, assumptions), "the closed loop", x)
    answer = Fields(type=sp.Integer(kind), **values)
    return Working(answer, tuple(steps), leading.conditions, notes=(*notes, *loop_notes(loop, assumptions)))


def velocity_constant(closed: TransferFunction, period: sp.Expr, assumptions: Assumptions) -> Working:
    """Truxal's rule: 1/(T Kv) = Σ 1/(1 - pole) - Σ 1/(1 - zero), with 0 for 1 and no T in s and w."""
    x, point = closed.variable, rest_point(closed.variable)
    at_rest = asymptote(closed, assumptions)
    _require_unit_gain(at_rest, x)
    reduced, lag = closed.cancelled(), closed.delay
    poles, pole_step = _root_sum(reduced.denominator, "pole", x)
    zeros, zero_step = _root_sum(reduced.numerator, "zero", x)
    total = settled(poles - zeros + lag)
    digits = digits_for([total], [poles, zeros])
    pole_step, zero_step = (step.to_digits(digits) for step in (pole_step, zero_step))
    is_infinite = total == 0
    answer = sp.oo if is_infinite else settled(1 / (period * total))
    delay = "" if lag == 0 else Text(", and add the delay {}", lag)
    reciprocal = 1 / (label("Kv") * (label("T") if x == z else 1))
    equation = sp.Eq(reciprocal, total, evaluate=False)
    rule = Text("Take the sum for the zeros from that for the poles{}: {}.", delay, equation)
    steps = (
        Step(
            "unit-gain", "The rule needs a closed loop with no error to a step.", label("H", point), sp.S.One
        ),
        pole_step,
        zero_step,
        Step("truxal", rule, label("Kv"), answer),
        *([] if lag != 0 else [_limit_step(reduced, period, answer, assumptions)]),
    )
    conditions = (*at_rest.conditions, *([] if is_infinite else nonzero(total, assumptions)))
    notes = stability_notes(stable_when(closed.denominator, assumptions), "the closed loop", x)
    return Working(answer, steps, conditions, notes=tuple(notes))


def _require_unit_gain(at_rest: Asymptote, variable: sp.Symbol) -> None:
    value = at_rest.limit()
    if value is sp.oo or not vanishes(value - 1):
        found = (
            "infinite" if value is sp.oo else opened(value) if value.free_symbols else f"{float(value):.10g}"
        )
        name = f"H({rest_point(variable)})"
        raise NotApplicableError(
            f"Truxal's rule needs {name} = 1, but {name} is {found}: the error to a step is not zero. "
            f"If that comes from rounded coefficients, divide H by {name}"
        )


def _root_sum(factors: Factors, kind: str, x: sp.Symbol) -> tuple[sp.Expr, Step]:
    """Over the roots of f, Σ 1/(x - root) is f'(x)/f(x): exact, even where the roots have no radicals."""
    point, parts, substeps = rest_point(x), [], []
    for factor, n in factors:
        slope, value = factor.taylor(point, 1), factor(point)
        share, times = _share(n, slope, value), f" (counted {n} times)" if n > 1 else ""
        terms = None
        if factor.degree == 1 or (
            factor.degree <= _MAX_LISTED_ROOTS and not factor.parameters and not factor.is_sealed
        ):
            found = roots_of(factor).values
            terms = sp.Add(*(_over(n, point - root) for root in found), evaluate=False)
        if factor.degree == 1:
            text = Text("The {} at {}{} gives:", kind, found[0], times)
        else:
            template = "The roots of {}{} together give its derivative at {}, {}, over its value, {}."
            text = Text(template, factor.expression, times, _at_rest(x), slope, value)
        parts.append(share)
        substeps.append(Step("share", text, None if terms == share else terms, share))
    name = sp.Symbol("p" if kind == "pole" else "q")
    total, term = settled(sp.Add(*parts)), 1 / (point - name)
    text = Text("Add {} over the {}s {}.", term, kind, name) if factors else Text("There are no {}s.", kind)
    return total, Step(f"{kind}-sum", text, f"sum for the {kind}s", total, substeps=tuple(substeps))


def _share(multiplicity: int, slope: sp.Expr, value: sp.Expr) -> sp.Expr:
    return settled(multiplicity * slope / value)


def _over(count: int, gap: sp.Expr) -> sp.Expr:
    return count / gap if gap.is_Rational else sp.Mul(count, sp.Pow(gap, -1, evaluate=False))


def _limit_step(closed: TransferFunction, period: sp.Expr, answer: sp.Expr, assumptions: Assumptions) -> Step:
    x, error = closed.variable, -closed + 1
    if error.gain == 0:
        return Step("limit", "The output equals the input, so there is no error at all.", label("Kv"), answer)
    loop = replace(closed, denominator=(), source=None) / replace(error, denominator=())
    gain, limit = loop.shown, asymptote(loop, assumptions).limit(1)
    if not (limit == answer if sp.oo in (answer, limit) else vanishes(limit - answer * period)):
        raise CheckError("Truxal's rule disagrees with the limit")
    name, closed_name = label("L", x), label("H", x)
    formula = sp.Eq(name, closed_name / (1 - closed_name), evaluate=False)
    substep = Step("open-loop", Text("The loop that closes to {} is {}.", closed_name, formula), name, gain)
    definition = limit_at_rest(_scaled(name, 1, x), x)
    return Step("limit", "The definition as a limit agrees.", definition, answer, substeps=(substep,))


def _at_rest(variable: sp.Symbol) -> sp.Eq:
    return sp.Eq(variable, rest_point(variable))


def _scaled(name: sp.Expr, power: int, x: sp.Symbol) -> sp.Expr:
    return product((x - rest_point(x)) ** power, name, label("T") ** -power if x == z else sp.S.One)
