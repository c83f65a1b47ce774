"""Pole placement."""

from dataclasses import replace
from typing import Any

import sympy as sp

from zderive.calling.operation import Facts, Maths, choice, operation
from zderive.calling.problem import Problem
from zderive.calls.arguments.models import (
    MatrixLike,
    after_model,
    is_model,
    read_constant_matrix,
    read_matrix,
)
from zderive.calls.arguments.systems import gain_name
from zderive.calls.design.desired_poles import Poles, is_sampled, read_plant, read_target
from zderive.common.errors import InputError, UnsupportedError
from zderive.common.notation import Formula, label
from zderive.common.symbols import VARIABLES, s, z
from zderive.proofs.design.placement import (
    certify_estimator,
    certify_feedback,
    certify_lqr,
    certify_matched,
    certify_rst,
)
from zderive.results.derivation import Derivation
from zderive.symbolic.design.placement.ackermann import estimator_gains, feedback_gains
from zderive.symbolic.design.placement.matching import matched_gains
from zderive.symbolic.design.placement.riccati import optimal_gain
from zderive.symbolic.design.placement.rst import CANCELLED, rst_design
from zderive.symbolic.systems.state_space import Model, ModelFields, require_few_states
from zderive.symbolic.working import Text, leaves

__all__ = ["estimator", "lqr", "match_gains", "rst", "state_feedback"]


@operation
def rst(
    G: Maths,
    poles: Poles,
    T: Maths | None = None,
    *,
    integral: bool = False,
    observer: Poles = None,
    cancel: str = "all",
    assume: Facts = None,
) -> Derivation:
    """A controller with two degrees of freedom, by the Diophantine equation.

    For the plant z^-k Bg Bb/(Ag Ab), it solves Ab R1 + z^-k Bb S1 = phi. The law is R u = gamma T r - S y,
    with R = Bg R1, S = Ag S1 and T = Ag in powers of 1/z. The fields are `R`, `S`, `T`, `gamma`,
    `feedback` = S/R, `feedforward` = gamma T/R and `closed_loop`. Source: Design of Discrete-time
    Controllers Based on Transfer Functions, lecture notes, section 5.7.

    Args:
        G: The plant, in z; or in s, behind a zero-order hold.
        poles: The closed-loop poles: a list in the z-plane, or a polynomial in z, 1/z or s.
        T: The sample period.
        integral: Put the factor 1 - 1/z in R, so that a steady load leaves no error.
        observer: More poles of the loop, which T cancels. Any that are still needed lie at 0.
        cancel: What the controller cancels inside the unit circle: all, poles, zeros or none.
        assume: What is known of the parameters.

    Example:
        >>> design = rst("1/(z - 2)", 0.5).result
        >>> design.R, design.S, design.gamma
        (1, 3/2, 1/2)

        On the command line::

            zderive rst "1/(s(s+1))" "0.6 ± 0.2j" --T 0.5 --cancel none --integral
    """
    problem, cancel = Problem(assume), choice(cancel, CANCELLED, "cancel")
    period = problem.period(T, G, poles, observer)
    plant, _, held = read_plant(problem, G, period)
    target = read_target(problem, poles, period)
    hidden = None if observer is None else read_target(problem, observer, period, name="observer")
    working = rst_design(plant, target, hidden, cancel, bool(integral), problem.assumptions)
    wanted = target.typed * (hidden.typed if hidden else 1)
    facts = (*problem.assumptions.facts, *working.conditions)
    return problem.solved(
        "Pole placement with two degrees of freedom",
        replace(working, steps=(*held, *working.steps)),
        certify_rst(plant, working.result, wanted, bool(integral), facts),
        {name: label(name, z) for name in "RST"},
        variable=z,
        summary=Text("The control law is {}.", Formula("R u = gamma T r - S y")),
    )


@operation
def match_gains(
    G: Maths,
    controller: Maths,
    poles: Poles,
    T: Maths | None = None,
    *,
    gains: Any = None,
    assume: Facts = None,
) -> Derivation:
    """The gains of a given controller that put the closed-loop poles where asked.

    The coefficients of the characteristic polynomial are matched to the desired ones. With fewer poles
    than the loop has, the others fall where they must, and a note warns if they are unstable. There is
    a field for each gain, and `controller`. Source: Design of Discrete-time Controllers Based on
    Transfer Functions, lecture notes, example 5.3.

    Args:
        G: The plant, in s or z. In s it is held by a zero-order hold if the design is in z.
        controller: The structure, with a name for each gain, such as "Kp + Ki/s".
        poles: The closed-loop poles: a list, or a polynomial. For a design in z, one in s is mapped.
        T: The sample period of a design in z.
        gains: The names to solve for; by default those that only the controller holds.
        assume: What is known of the parameters.

    Example:
        >>> match_gains("1/(1000s + 100)", "Kp + Ki/s", "s^2 + 1.15s + 0.67").result.Kp
        1050

        On the command line::

            zderive match-gains "1/s^2" "Kp + Kd s" "s^2 + 2 zeta wn s + wn^2"
            zderive match-gains "1/(s+1)" "K(z - a)/(z - 1)" "0.5 ± 0.2j" --T 0.5
    """
    problem = Problem(assume)
    plant, period, held = read_plant(problem, G, T, controller, poles)
    x = s if period is None else z
    structure = problem.function(controller, "D", x)
    if structure.free_symbols & VARIABLES - {x}:
        raise InputError("k, t and w are variables, and kp reads as k times p: name the gains Kp, Ki and Kd")
    target = read_target(problem, poles, period)
    if gains is None:
        known = sp.Tuple(plant, target.typed, x, sp.Symbol("T"), period or 0).free_symbols
        gains = sorted(structure.free_symbols - known, key=str)
    unknowns = list(dict.fromkeys(gain_name(problem, name) for name in leaves(problem.value(gains))))
    if not unknowns or target.typed.has(*unknowns):
        raise InputError('the controller needs gains with names of their own, as in "Kp + Ki/s"')
    working = matched_gains(plant, structure, unknowns, target, problem.assumptions)
    facts = [c for c in (*problem.assumptions.facts, *working.conditions) if not c.has(*unknowns)]
    return problem.solved(
        "Gains by matching coefficients",
        replace(working, steps=(*held, *working.steps)),
        certify_matched(plant, structure, working.result, target.typed, x, facts),
        {"controller": label("D", x), **{gain.name: gain for gain in unknowns}},
        variable=x,
    )


@operation
def state_feedback(
    A: MatrixLike,
    B: MatrixLike = None,
    poles: Poles = None,
    T: Maths | None = None,
    *,
    C: MatrixLike = None,
    D: MatrixLike = None,
    integral: bool = False,
    assume: Facts = None,
) -> Derivation:
    """The gain K of u = -Kx that places the poles, by Ackermann's formula.

    K = [0 ... 0 1] Wc^-1 alpha(A). With one output, u = -Kx + Nr follows a step, where N = Nu + K Nx.
    With `integral`, u = -Kx - Ki xI, where xI sums y - r. The fields are `K`, `Ki`, `N`, `Nx` and `Nu`.
    Source: Franklin, Powell and Workman, Digital Control of Dynamic Systems, 3rd ed., section 2.6.

    Args:
        A: The state matrix, or an earlier state-space result in place of all the matrices.
        B: The input matrix, with one column.
        poles: The closed-loop poles: a list, one value for them all, or a polynomial.
        T: The sample period, which marks the matrices as discrete; so does a polynomial in z.
        C: The output that is to follow the reference, as one row.
        D: The direct term; by default zero.
        integral: Add an integral state, which needs one more pole.
        assume: What is known of the parameters.

    Example:
        >>> state_feedback("[1 T; 0 1]", "[T^2/2; T]", 0, T="T").result.K
        Matrix([[T**(-2), 3/(2*T)]])

        On the command line::

            zderive state-feedback "[0 1; 0 0]" "[0; 1]" "s^2 + 4.8s + 9" --C "[1 0]"
    """
    problem, (poles,) = Problem(assume), after_model(A, (B,), poles=poles)
    model, period = _read_model(problem, T, poles, A, B=B, C=C, D=D)
    target = read_target(problem, poles, period, model.A.rows + bool(integral))
    has_output = model.C.rows == 1 and (C is not None or is_model(A))
    if C is not None and not has_output:
        raise UnsupportedError("one input can make only one output follow a reference: give C with one row")
    working = feedback_gains(model, target, has_output, bool(integral), problem.assumptions)
    answer, facts = working.result, (*problem.assumptions.facts, *working.conditions)
    law = "u = -K x" + (" - Ki xI" if integral else " + N r" if answer.N is not None else "")
    return problem.solved(
        "State feedback",
        working,
        certify_feedback(model, answer, target.typed, facts),
        discrete=model.discrete,
        summary=Text("The control law is {}.", Formula(law)),
    )


@operation
def estimator(
    A: MatrixLike,
    C: MatrixLike = None,
    poles: Poles = None,
    T: Maths | None = None,
    *,
    kind: str = "prediction",
    assume: Facts = None,
) -> Derivation:
    """The gain L of an estimator that places the poles of its error.

    L = alpha(A) Wo^-1 [0; ...; 0; 1], and the error has the matrix A - LC. A current estimator corrects
    with the newest sample, and its error has Phi - L C Phi. The one field is `L`. Source: Franklin,
    Powell and Workman, Digital Control of Dynamic Systems, 3rd ed., section 2.6.2.

    Args:
        A: The state matrix, or an earlier state-space result in place of both matrices.
        C: The output matrix, with one row.
        poles: The poles of the error: a list, one value for them all, or a polynomial.
        T: The sample period, which marks the matrices as discrete; so does a polynomial in z.
        kind: prediction, or current for a discrete model.
        assume: What is known of the parameters.

    Example:
        >>> estimator("[1 T; 0 1]", "[1 0]", "z^2", kind="current").result.L
        Matrix([
        [  1],
        [1/T]])

        On the command line::

            zderive estimator "[0 1; 0 0]" "[1 0]" "s^2 + 20s + 200"
    """
    problem, (poles,) = Problem(assume), after_model(A, (C,), poles=poles)
    current = choice(kind, ("prediction", "current"), "kind") == "current"
    model, period = _read_model(problem, T, poles, A, C=C)
    if current and not model.discrete:
        raise InputError("a current estimator needs a discrete model; give its period T")
    target = read_target(problem, poles, period, model.A.rows)
    working = estimator_gains(model, target, current, problem.assumptions)
    facts = (*problem.assumptions.facts, *working.conditions)
    return problem.solved(
        "Current estimator" if current else "Prediction estimator" if model.discrete else "Estimator",
        working,
        certify_estimator(model, working.result.L, current, target.typed, facts),
        discrete=model.discrete,
        summary=_estimator_law(model, current),
    )


@operation
def lqr(
    A: MatrixLike,
    B: MatrixLike = None,
    Q: MatrixLike = None,
    R: MatrixLike = None,
    T: Maths | None = None,
    *,
    assume: Facts = None,
) -> Derivation:
    """The optimal gain K of u = -Kx for a quadratic cost, in numbers.

    The cost is the integral, or for a discrete model the sum, of x'Qx + u'Ru. The fields are `K`, the
    solution `P` of the Riccati equation, and the closed-loop `poles`. Source: Franklin, Powell and
    Workman, Digital Control of Dynamic Systems, 3rd ed., example 2.4.

    Args:
        A: The state matrix, or an earlier state-space result in place of both matrices.
        B: The input matrix; it may have several columns.
        Q: The weight on the state: a matrix, its diagonal, or a number times I. By default I.
        R: The weight on the input, in the same way.
        T: The sample period, which marks the matrices as discrete.
        assume: Values for parameters, such as "a = 2".

    Example:
        >>> lqr("[0 1; 0 0]", "[0; 1]", "[100 0; 0 5]", 1).result.K
        Matrix([[10, 5]])

        On the command line::

            zderive lqr "[1 0.1; 0 1]" "[0.005; 0.1]" "[1 0]" 0.01 --T 0.1
    """
    if is_model(A) and B is not None:
        Q, R = after_model(A, (B, Q), Q=None, R=R)
    problem = Problem(assume)
    model, _ = _read_model(problem, T, None, A, B=B)
    weights = _weight(problem, Q, "Q", model.A.rows), _weight(problem, R, "R", model.B.cols)
    working = optimal_gain(model, *weights)
    return problem.solved(
        "Linear quadratic regulator",
        working,
        certify_lqr(model, *weights, working.result),
        discrete=model.discrete,
        summary=Text("The control law is {}.", Formula("u = -K x")),
        kinds={"poles": "roots"},
    )


def _read_model(
    problem: Problem, T: Maths | None, poles: Poles, A: MatrixLike, **others: MatrixLike
) -> tuple[Model, sp.Expr | None]:
    """The model and its period. Only the matrices that the design uses are needed, and shown."""
    period = problem.period(T, A, poles) if is_sampled(problem, T, A, poles) else None
    (needed, value), *optional = others.items()
    given = {"A": A, needed: value}
    if is_model(A):
        earlier = Model.of(ModelFields(**problem.value(A)))
        if period is not None and not earlier.discrete:
            raise InputError("the model is continuous; ss_c2d gives its discrete equivalent")
        period = problem.period() if earlier.discrete and period is None else period
        given = dict(zip("ABCD", earlier.matrices, strict=True))
        if others.get("C") is not None and needed != "C":
            given["D"] = None  # it belongs to the output that C replaces
    elif value is None:
        raise InputError(f"give the matrices A and {needed}, or an earlier state-space result")
    given |= {name: matrix for name, matrix in optional if matrix is not None}
    A = read_constant_matrix(problem, given["A"], "A")
    if not A.is_square:
        raise InputError(f"A must be square, but it is {A.rows} by {A.cols}")
    require_few_states(A.rows)
    B = read_constant_matrix(problem, given.get("B", sp.zeros(A.rows, 1)), "B", rows=A.rows)
    C = read_constant_matrix(problem, given.get("C", sp.zeros(1, A.rows)), "C", columns=A.rows)
    direct = sp.zeros(C.rows, B.cols) if given.get("D") is None else given["D"]
    model = Model(A, B, C, read_constant_matrix(problem, direct, "D", C.rows, B.cols), period is not None)
    for letter, name, matrix in zip("ABCD", model.names, model.matrices, strict=True):
        if letter in given and letter in ("A", *others) and not (letter == "D" and matrix.is_zero_matrix):
            problem.show(name, matrix)
    return model, period


def _weight(problem: Problem, value: MatrixLike, name: str, size: int) -> sp.ImmutableMatrix:
    matrix = read_matrix(problem, 1 if value is None else value, name)
    if matrix.shape == (1, 1):
        matrix = sp.eye(size) * matrix[0]
    elif 1 in matrix.shape:
        matrix = sp.diag(*matrix)
    weight = read_constant_matrix(problem, matrix, name, size, size)
    problem.show(name, weight)
    return weight


def _estimator_law(model: Model, current: bool) -> Text:
    def error(estimate: str, time: str) -> str:
        return f"L (y{time} - C {estimate}{time}{f' - D u{time}' * (not model.D.is_zero_matrix)})"

    if current:
        corrected, predicted = f"xe(k) = xp(k) + {error('xp', '(k)')}", "xp(k+1) = Phi xe(k) + Gamma u(k)"
        return Text("The estimate is {}, with the prediction {}.", Formula(corrected), Formula(predicted))
    if model.discrete:
        return Text(
            "The estimate obeys {}.", Formula(f"xe(k+1) = Phi xe(k) + Gamma u(k) + {error('xe', '(k)')}")
        )
    return Text("The estimate obeys {}.", Formula(f"dxe/dt = A xe + B u + {error('xe', '')}"))
