"""Discrete equivalents of a state-space model."""

from dataclasses import replace
from functools import partial

import sympy as sp

from zderive.common.errors import NotApplicableError, UnsupportedError
from zderive.common.expressions import product
from zderive.common.notation import Formula, label
from zderive.common.symbols import z
from zderive.symbolic.algebra.assumptions import Assumptions
from zderive.symbolic.algebra.conditions import distinct, nonzero
from zderive.symbolic.algebra.factors import Factor
from zderive.symbolic.algebra.matrices import settle, solution
from zderive.symbolic.algebra.polynomials import Polynomial
from zderive.symbolic.algebra.rational import tidy
from zderive.symbolic.equivalents.discretization.substitution import RULE_NAMES
from zderive.symbolic.equivalents.statespace.transition import Transition
from zderive.symbolic.naming import Names
from zderive.symbolic.systems.delays import Lag, count_periods
from zderive.symbolic.systems.state_space import StateSpace, require_few_states
from zderive.symbolic.working import Step, Text, Working, leaves, mapped

# For each rule: the recursion, the new state, and the formulas of Phi, Gamma, C and D.
_RULES = {
    "forward": ("x(k+1) - x(k) = T(Ax(k) + Bu(k))", None, ("I + AT", "BT", "C", "D")),
    "backward": (
        "x(k+1) - x(k) = T(Ax(k+1) + Bu(k+1))",
        "xi = (I - AT)x - BTu",
        ("M", "MBT", "CM", "D + CMBT"),
    ),
    "tustin": (
        "x(k+1) - x(k) = (T/2)(Ax(k+1) + Ax(k) + Bu(k+1) + Bu(k))",
        "sqrt(T) xi = (I - AT/2)x - BTu/2",
        ("(I + AT/2)M", "MB sqrt(T)", "sqrt(T) CM", "D + CMBT/2"),
    ),
}
_ROLES = ("transition", "input", "output", "direct")
_MAX_REPEATED_ORDER = 5  # of a delayed model whose Phi is printed in full
_STEP_INTEGRAL = "∫[{}..{}] e^(At) B dt"

Held = tuple[StateSpace, list[Step], dict[str, sp.ImmutableMatrix]]  # with the fields beside the model's own


def discretized(
    model: StateSpace, period: sp.Expr, method: str, delay: sp.Expr, assumptions: Assumptions
) -> Working:
    """The equivalent by "zoh", "foh" or an integration rule, with `delay` seconds on every input."""
    names = Names(*model.matrices, period, delay, *assumptions.facts)
    lag = _counted(delay, period, method, assumptions, names)
    more: dict[str, sp.ImmutableMatrix] = {}
    if method in _RULES:
        discrete, steps, conditions = _integrated(model, period, method, assumptions)
    else:
        transition = Transition(model, assumptions, names)
        Phi = transition.exponential(period)
        steps = [
            *transition.steps(Phi),
            Step("transition", "Let one period pass.", Formula("Phi = e^(AT)"), Phi),
        ]
        held = StateSpace(
            Phi, model.B, model.C, model.D, discrete=True, poles=transition.sampled_poles(period)
        )
        if method == "foh":
            discrete, last, more = _triangle(held, transition, period)
        else:
            discrete, last, more = _held(held, transition, period, lag)
        steps, conditions = steps + last, transition.conditions
    if lag.whole != 0:
        discrete, step = _augmented(discrete, int(lag.whole), more["Gamma2"] if lag.advance != 0 else None)
        steps.append(step)
    # With one whole period or more, the range of m already keeps the delay positive.
    timing = [c for c in lag.conditions if lag.whole == 0 or not isinstance(c, sp.Ge)]
    working = Working(
        discrete.fields(**more), tuple(steps), distinct([*timing, *conditions]), names.definitions
    )
    rates = _rates(model, discrete.order) if method == "zoh" else None
    system = replace(StateSpace.of(working.result), period=period, rates=rates, poles=discrete.poles)
    # Formulas in parameters are shown as they are up to order 2, or where they are sums over named roots.
    has_parameters = any(matrix.free_symbols for matrix in system.matrices[:2])
    is_written = has_parameters and (model.order <= 2 or not discrete.poles)
    if not is_written and (system := system.compact()).is_sealed:
        pairs = zip(leaves(discrete.matrices), leaves(system.matrices), strict=True)
        short = {old: new for old, new in pairs if old.args}
        shorten = partial(mapped, function=lambda entry: short.get(entry, entry))
        steps = [x if x.rule == "exponential" else replace(x, after=shorten(x.after)) for x in steps]
        working = replace(working, answer=shorten(working.answer), steps=tuple(steps))
    if "Gamma1" in more and system.is_sealed and system.order > _MAX_REPEATED_ORDER:
        blocks = _in_blocks(int(lag.whole), lag.advance != 0)
        steps = [*working.steps[:-1], replace(steps[-1], before=Formula("Phi"), after=blocks)]
        working = replace(working, steps=tuple(steps), brief={"Phi": blocks})
    return replace(working, system=system)


def _in_blocks(periods: int, is_split: bool) -> Formula:
    """The Phi of a delayed model by its blocks, which spares the reader its many zeros."""
    plant = ["e^(AT)", "Gamma1", "Gamma2" if is_split else "0", *["0"] * periods][: periods + 1]
    chain = (["I" if j == i + 2 else "0" for j in range(periods + 1)] for i in range(periods))
    return Formula(f"[{'; '.join(', '.join(row) for row in (plant, *chain))}]")


def _rates(model: StateSpace, size: int) -> sp.ImmutableMatrix:
    """Behind a hold the plant rests where Ax + Bu = 0, and each past input equals the next."""
    past, inputs = size - model.order, model.B.cols
    chain = sp.zeros(past, inputs).row_join(sp.eye(past)) - sp.eye(past, past + inputs)
    plant = sp.Matrix.hstack(model.A, sp.zeros(model.order, past), model.B)
    return sp.ImmutableMatrix(plant.col_join(sp.zeros(past, model.order).row_join(chain)))


def _counted(delay: sp.Expr, period: sp.Expr, method: str, assumptions: Assumptions, names: Names) -> Lag:
    if assumptions.sign(delay) == -1:
        raise NotApplicableError("the delay must not be negative")
    lag = count_periods(delay, period, assumptions, names)
    if not lag.whole.is_Integer:
        raise UnsupportedError(
            "the number of states depends on the whole periods in the delay, so these must be known: "
            'write the delay as "2T - mT", or assume "T < L < 2T"'
        )
    if lag.advance != 0 and method != "zoh":
        raise NotApplicableError(f"the {method} method takes only a delay of whole periods; zoh takes any")
    return lag


def _held(model: StateSpace, transition: Transition, period: sp.Expr, lag: Lag) -> Held:
    """Behind a zero-order hold. With a fractional delay, B is Gamma1, the weight of the older sample."""
    if lag.advance == 0:
        Gamma = transition.response(1, (1, period))
        name = Formula("Gamma = " + _STEP_INTEGRAL.format(0, "T"))
        step = Step("input", "The hold keeps the input constant over the period.", name, Gamma)
        more = {"Gamma1": Gamma, "Gamma2": 0 * Gamma} if lag.whole != 0 else {}
        return replace(model, B=Gamma), [step], more
    newer = product(lag.advance, period)
    Gamma1, Gamma2 = transition.response(1, (1, period), (-1, newer)), transition.response(1, (1, newer))
    counts = (sp.Eq(label(name), x, evaluate=False) for name, x in (("l", lag.whole), ("m", lag.advance)))
    steps = [
        Step(
            "dead-time",
            Text(
                "The delay is {} with {} and {}, so two samples act in each period:",
                Formula("lT - mT"),
                *(count if count.lhs != count.rhs else Text("{} as given", count.lhs) for count in counts),
            ),
            Formula("x(k+1)"),
            Formula("Phi x(k) + Gamma1 u(k-l) + Gamma2 u(k-l+1)"),
        ),
        Step(
            "input", "The older acts first.", Formula("Gamma1 = " + _STEP_INTEGRAL.format("mT", "T")), Gamma1
        ),
        Step("input", "The newer acts last.", Formula("Gamma2 = " + _STEP_INTEGRAL.format(0, "mT")), Gamma2),
    ]
    return replace(model, B=Gamma1), steps, {"Gamma1": Gamma1, "Gamma2": Gamma2}


def _triangle(model: StateSpace, transition: Transition, period: sp.Expr) -> Held:
    Gamma1, Gamma2 = transition.response(1, (1, period)), transition.response(2, (1 / period, period))
    # The ramp response at 2T holds Phi Gamma2, which saves multiplying sums of modes.
    Gamma = transition.response(2, (1 / period, 2 * period), (-2 / period, period))
    direct = (model.D + model.C * Gamma2).applyfunc(lambda x: min(x, tidy(x), key=sp.count_ops))
    steps = [
        Step(
            "triangle",
            "The triangle hold joins the samples by straight lines:",
            Formula("x(k+1)"),
            Formula("Phi x(k) + Gamma1 u(k) + Gamma2 (u(k+1) - u(k))"),
        ),
        Step("input", "Integrate the level.", Formula("Gamma1 = " + _STEP_INTEGRAL.format(0, "T")), Gamma1),
        Step("input", "Integrate the slope.", Formula("Gamma2 = ∫[0..T] e^(At) B (1 - t/T) dt"), Gamma2),
        Step(
            "new-state",
            Text("The state {} is free of {}.", Formula("xi = x - Gamma2 u"), Formula("u(k+1)")),
            Formula("Gamma = Gamma1 + Phi Gamma2 - Gamma2"),
            Gamma,
        ),
        Step("direct", "The output gains a direct term.", Formula("D + C Gamma2"), direct),
    ]
    return replace(model, B=Gamma, D=direct), steps, {}


def _integrated(
    model: StateSpace, period: sp.Expr, method: str, assumptions: Assumptions
) -> tuple[StateSpace, list[Step], list[sp.Basic]]:
    recursion, state, formulas = _RULES[method]
    (A, B, C, D), unit = model.matrices, sp.eye(model.order)
    newest = {"forward": sp.S.Zero, "backward": period, "tustin": period / 2}[method]
    M, divisor = solution(unit - A * newest, unit)
    if M is None:
        raise NotApplicableError(
            f"the {RULE_NAMES[method]} sends a pole of this model to infinity; choose another period"
        )
    # The bilinear form shares the factor T between input and output.
    share = sp.sqrt(period) if method == "tustin" else sp.S.One
    discrete = StateSpace(
        settle((unit + A * (period - newest)) * M),
        settle(M * B).applyfunc(lambda x: product(period / share, x)),
        settle(C * M).applyfunc(lambda x: product(share, x)),
        settle(D + settle(C * M) * B * newest),
        discrete=True,
    )
    steps = [Step(method, f"Integrate over one period by the {RULE_NAMES[method]}.", Formula(recursion))]
    if state is not None:
        text = Text("Gather the terms at {} into the new state {}.", Formula("k+1"), Formula(state))
        inverse = Formula("M = (I - AT/2)^-1" if method == "tustin" else "M = (I - AT)^-1")
        steps.append(Step("new-state", text, inverse, M))
    for role, formula, matrix in zip(_ROLES, formulas, discrete.matrices, strict=True):
        steps.append(Step(role, f"Read off the {role} matrix.", Formula(formula), matrix))
    return discrete, steps, nonzero(divisor, assumptions)


def _augmented(model: StateSpace, periods: int, newer: sp.ImmutableMatrix | None) -> tuple[StateSpace, Step]:
    """The model with the states u(k - periods), ..., u(k - 1) added; `newer` is Gamma2."""
    (order, inputs), outputs = model.B.shape, model.C.rows
    size = order + periods * inputs
    require_few_states(size)
    both = sp.zeros(size, size + inputs)  # [Phi, Gamma]: the input is the last link of the chain
    both[:order, : order + inputs] = model.A.row_join(model.B)
    both[order:, order + inputs :] = sp.eye(size - order)
    if newer is not None:
        both[:order, order + inputs : order + 2 * inputs] = newer
    C = model.C.row_join(model.D).row_join(sp.zeros(outputs, size - order - inputs))
    matrices = (both[:, :size], both[:, size:], C, sp.zeros(outputs, inputs))
    Phi, Gamma, C, D = map(sp.ImmutableMatrix, matrices)
    past = [f"u(k-{n})" for n in range(periods, 0, -1)]
    state = Formula("[x(k); " + "; ".join(past if periods < 4 else [past[0], "...", past[-1]]) + "]")
    text = Text("Keep the past inputs as states. For the state {}, the matrices grow:", state)
    poles = model.poles and (*model.poles, Factor(Polynomial.linear(0, z), size - order))
    return StateSpace(Phi, Gamma, C, D, discrete=True, poles=poles), Step(
        "augment", text, Formula("[Phi, Gamma]"), Phi.row_join(Gamma)
    )
