"""Pole placement in state space."""

from dataclasses import replace

import sympy as sp

from zderive.calling.operation import Facts, Maths, choice, operation
from zderive.calling.problem import Problem
from zderive.calls.arguments.models import (
    MatrixLike,
    after_model,
    is_model,
    read_constant_matrix,
    read_matrix,
    read_model,
    show_model,
    with_output,
)
from zderive.calls.design.desired_poles import Poles, is_sampled, read_target
from zderive.common.errors import InputError, UnsupportedError
from zderive.common.notation import Formula
from zderive.proofs.design.placement import certify_estimator, certify_feedback, certify_lqr
from zderive.results.derivation import Derivation
from zderive.symbolic.design.placement.ackermann import estimator_gains, feedback_gains
from zderive.symbolic.design.placement.riccati import optimal_gain
from zderive.symbolic.systems.state_space import StateSpace
from zderive.symbolic.working import Text

__all__ = ["estimator", "lqr", "state_feedback"]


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
    model = with_output(problem, _read_model(problem, T, poles, A, B=B), C, D)
    is_observed = C is not None or is_model(A)
    show_model(problem, model, "AB" + "C" * is_observed + "D" * bool(model.D.values()))
    target = read_target(problem, poles, model.period, model.order + bool(integral))
    has_output = model.C.rows == 1 and is_observed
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
    model = _read_model(problem, T, poles, A, C=C)
    show_model(problem, model, "AC")
    if current and not model.discrete:
        raise InputError("a current estimator needs a discrete model; give its period T")
    target = read_target(problem, poles, model.period, model.order)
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
    model = _read_model(problem, T, None, A, B=B)
    show_model(problem, model, "AB")
    weights = _weight(problem, Q, "Q", model.order), _weight(problem, R, "R", model.B.cols)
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
    problem: Problem, T: Maths | None, poles: Poles, A: MatrixLike, **needed: MatrixLike
) -> StateSpace:
    """The model, which has a period if it is discrete."""
    period = problem.period(T, A, poles) if is_sampled(problem, T, A, poles) else None
    model = read_model(problem, period, A, *needed, **needed)
    return replace(model, period=problem.period() if model.discrete and period is None else period)


def _weight(problem: Problem, value: MatrixLike, name: str, size: int) -> sp.ImmutableMatrix:
    matrix = read_matrix(problem, 1 if value is None else value, name)
    if matrix.shape == (1, 1):
        matrix = sp.eye(size) * matrix[0]
    elif 1 in matrix.shape:
        matrix = sp.diag(*matrix)
    weight = read_constant_matrix(problem, matrix, name, size, size)
    problem.show(name, weight)
    return weight


def _estimator_law(model: StateSpace, current: bool) -> Text:
    def error(estimate: str, time: str) -> str:
        return f"L (y{time} - C {estimate}{time}{f' - D u{time}' * bool(model.D.values())})"

    if current:
        corrected, predicted = f"xe(k) = xp(k) + {error('xp', '(k)')}", "xp(k+1) = Phi xe(k) + Gamma u(k)"
        return Text("The estimate is {}, with the prediction {}.", Formula(corrected), Formula(predicted))
    if model.discrete:
        return Text(
            "The estimate obeys {}.", Formula(f"xe(k+1) = Phi xe(k) + Gamma u(k) + {error('xe', '(k)')}")
        )
    return Text("The estimate obeys {}.", Formula(f"dxe/dt = A xe + B u + {error('xe', '')}"))
