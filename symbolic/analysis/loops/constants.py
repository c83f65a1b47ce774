"""The DC gain and the error constants, by limits and by Truxal's rule."""

import sympy as sp

from zderive.common.errors import CheckError, NotApplicableError
from zderive.common.notation import Fields, label
from zderive.common.products import product
from zderive.common.symbols import z
from zderive.symbolic.algebra.conditions import nonzero
from zderive.symbolic.algebra.field import Field
from zderive.symbolic.algebra.ratio import evaluated
from zderive.symbolic.algebra.rational import degrees, factor_powers, tidy
from zderive.symbolic.algebra.signs import Assumptions
from zderive.symbolic.algebra.textbook import Writer
from zderive.symbolic.analysis.loops.asymptote import Asymptote, asymptote, limit_at_rest, rest_point
from zderive.symbolic.analysis.loops.closing import loop_notes
from zderive.symbolic.analysis.loops.loop import Block, Loop, vanishes
from zderive.symbolic.analysis.loops.roots import split
from zderive.symbolic.analysis.loops.verdicts import loop_stable_when, stability_notes, stable_when
from zderive.symbolic.working import Step, Text, Working

_CONSTANTS = (("Kp", "position"), ("Kv", "velocity"), ("Ka", "acceleration"))
_MAX_LISTED_ROOTS = 8


def gain_at_rest(system: Block, variable: sp.Symbol, assumptions: Assumptions) -> Working:
    """G(1) or G(0)."""
    leading, point = asymptote(system, variable, assumptions), _at_rest(variable)
    value = leading.limit()
    text = Text("There is a pole at {}." if value is sp.oo else "A constant input has {}.", point)
    step = Step("limit", text, limit_at_rest(label("G", variable), variable), value)
    notes = stability_notes(stable_when(system.bottom, variable, assumptions), "the system", variable)
    return Working(value, (step,), leading.conditions, notes=() if value is sp.oo else tuple(notes))


def static_constants(loop: Loop, period: sp.Expr, assumptions: Assumptions) -> Working:
    """The type, Kp, Kv and Ka. In s and w the period is 1."""
    x = loop.variable
    leading, name = asymptote(loop.gain, x, assumptions), label("L", x)
    kind = max(leading.order, 0)
    poles = {0: "no pole", 1: "one pole"}.get(kind, f"{kind} poles")
    text = Text("The loop has {} at {}, so it is of type {}. Near that point:", poles, _at_rest(x), str(kind))
    steps, values = [Step("type", text, name, leading.written(x), "≈")], {}
    for power, (constant, word) in enumerate(_CONSTANTS):
        value = leading.limit(power)
        values[constant] = value if value is sp.oo else tidy(value / period**power)
        formula = limit_at_rest(_scaled(name, power, x), x)
        text = Text("The {} constant is {}.", word, formula)
        steps.append(Step(word, text, label(constant), values[constant]))
    notes = stability_notes(loop_stable_when(loop, assumptions), "the closed loop", x)
    answer = Fields(type=sp.Integer(kind), **values)
    return Working(answer, tuple(steps), leading.conditions, notes=(*notes, *loop_notes(loop, assumptions)))


def velocity_constant(
    closed: Block, variable: sp.Symbol, period: sp.Expr, assumptions: Assumptions
) -> Working:
    """Truxal's rule: 1/(T Kv) = Σ 1/(1 - pole) - Σ 1/(1 - zero), with 0 for 1 and no T in s and w."""
    x, point = variable, rest_point(variable)
    at_rest = asymptote(closed, x, assumptions)
    _require_unit_gain(at_rest, x)
    reduced = tidy(closed.top / closed.bottom, x)
    powers = factor_powers(reduced, x)[1]
    poles, pole_step = _root_sum([(f, -n) for f, n in powers if n < 0], "pole", x, assumptions)
    zeros, zero_step = _root_sum([(f, n) for f, n in powers if n > 0], "zero", x, assumptions)
    lag = -closed.delay.diff(x).xreplace({x: point})
    total = tidy(poles - zeros + lag)
    is_infinite = vanishes(total)
    answer = sp.oo if is_infinite else tidy(1 / (period * total))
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
        *([] if lag != 0 else [_limit_step(reduced, x, period, answer, assumptions)]),
    )
    conditions = (*at_rest.conditions, *([] if is_infinite else nonzero(total, assumptions)))
    notes = stability_notes(stable_when(closed.bottom, x, assumptions), "the closed loop", x)
    return Working(answer, steps, conditions, notes=tuple(notes))


def _require_unit_gain(at_rest: Asymptote, variable: sp.Symbol) -> None:
    value = at_rest.limit()
    if value is sp.oo or not vanishes(value - 1):
        found = "infinite" if value is sp.oo else value if value.free_symbols else f"{float(value):.10g}"
        name = f"H({rest_point(variable)})"
        raise NotApplicableError(
            f"Truxal's rule needs {name} = 1, but {name} is {found}: the error to a step is not zero. "
            f"If that comes from rounded coefficients, divide H by {name}"
        )


def _root_sum(
    factors: list[tuple[sp.Expr, int]], kind: str, x: sp.Symbol, assumptions: Assumptions
) -> tuple[sp.Expr, Step]:
    """Over the roots of f, Σ 1/(x - root) is f'(x)/f(x): exact, even where the roots have no radicals."""
    point, parts, substeps = rest_point(x), [], []
    for factor, n in factors:
        share = _logarithmic_slope(factor, x, n)
        degree, times = degrees(factor, x)[0], f" (counted {n} times)" if n > 1 else ""
        terms = None
        if degree == 1 or (degree <= _MAX_LISTED_ROOTS and factor.free_symbols == {x}):
            found = [root for part in split(factor, x, assumptions) for root in part.roots]
            terms = sp.Add(*(_over(n, point - root) for root in found), evaluate=False)
        if degree == 1:
            text = Text("The {} at {}{} gives:", kind, found[0], times)
        else:
            template = "The terms for the roots of {}{} add up to its derivative over its value at {}."
            text = Text(template, factor, times, _at_rest(x))
        parts.append(share)
        substeps.append(Step("share", text, None if terms == share else terms, share))
    name = sp.Symbol("p" if kind == "pole" else "q")
    total, term = tidy(sp.Add(*parts)), 1 / (point - name)
    text = Text("Add {} over the {}s {}.", term, kind, name) if factors else Text("There are no {}s.", kind)
    return total, Step(f"{kind}-sum", text, f"sum for the {kind}s", total, substeps=tuple(substeps))


def _logarithmic_slope(factor: sp.Expr, x: sp.Symbol, multiplicity: int) -> sp.Expr:
    field = Field(factor, x)
    polynomial, index, point = (
        field.read(factor).numerator,
        field.index(x),
        field.constant(int(rest_point(x))),
    )
    slope, value = (evaluated(p, index, point) for p in (polynomial.derivative(index), polynomial))
    return Writer(field)(slope / value * multiplicity)


def _over(count: int, gap: sp.Expr) -> sp.Expr:
    return count / gap if gap.is_Rational else sp.Mul(count, sp.Pow(gap, -1, evaluate=False))


def _limit_step(
    closed: sp.Expr, x: sp.Symbol, period: sp.Expr, answer: sp.Expr, assumptions: Assumptions
) -> Step:
    if closed == 1:
        return Step("limit", "The output equals the input, so there is no error at all.", label("Kv"), answer)
    gain = tidy(closed / (1 - closed), x)
    limit = asymptote(Block.read(gain, x), x, assumptions).limit(1)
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
