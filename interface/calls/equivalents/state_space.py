"""State space."""

from collections.abc import Mapping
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
    read_model,
    show_model,
)
from zderive.calls.equivalents.discretization import METHODS
from zderive.common.errors import InputError
from zderive.common.notation import label
from zderive.common.symbols import s, t, z
from zderive.proofs.equivalents.state_space import (
    certify_change,
    certify_linearization,
    certify_ss_c2d,
    certify_transfer,
    certify_zeros,
)
from zderive.results.derivation import Derivation
from zderive.results.quantity import Quantity
from zderive.symbolic.equivalents.statespace.discretization import discretized
from zderive.symbolic.equivalents.statespace.linearization import linearized
from zderive.symbolic.equivalents.statespace.realization import CANONICAL_FORMS, canonical_form, changed_state
from zderive.symbolic.equivalents.statespace.transfer import transfer_function, zeros
from zderive.symbolic.systems.state_space import StateSpace
from zderive.symbolic.systems.transfer_function import TransferFunction
from zderive.symbolic.working import leaves

__all__ = ["linearize", "ss2ss", "ss2tf", "ss_c2d", "ss_zeros", "tf2ss"]

_METHODS = ("zoh", "foh", "forward", "backward", "tustin")


@operation
def ss_c2d(
    A: MatrixLike,
    B: MatrixLike = None,
    C: MatrixLike = None,
    D: MatrixLike = None,
    T: Maths | None = None,
    method: str | None = None,
    *,
    delay: Maths | None = None,
    assume: Facts = None,
) -> Derivation:
    """The discrete equivalent of a state-space model.

    The fields are `Phi`, `Gamma`, `C` and `D`. Behind a zero-order hold, Phi = e^(AT) and Gamma is the
    integral of e^(At) B over one period. Under a delay lT - mT they describe the state
    [x(k); u(k-l); ...; u(k-1)], and for zoh `Gamma1` and `Gamma2` weight u(k-l) and u(k-l+1). Source:
    Franklin, Powell and Workman, Digital Control of Dynamic Systems, 3rd ed., sections 4.3, 6.1 and 6.3.

    Args:
        A: The state matrix, or an earlier state-space result in place of all four matrices.
        B: The input matrix.
        C: The output matrix; by default the whole state.
        D: The direct term; by default zero.
        T: The sample period; by default the symbol T.
        method: zoh (the default), foh (triangle hold), forward, backward or tustin (bilinear).
        delay: A dead time on every input, in seconds. Only zoh takes a fraction of a period.
        assume: What is known of the parameters, such as "0 < L < T".

    Example:
        >>> print(ss_c2d("[0 1; 0 0]", "[0; 1]", "[1 0]").answer())
        Phi = [1, T; 0, 1]
        Gamma = [T^2/2; T]
        C = [1, 0]
        D = [0]

        On the command line::

            zderive ss-c2d "[0 1; 0 -a]" "[0; 1]" "[1 0]"
            zderive ss-c2d -1 1 1 --T 1 --delay 1.5
    """
    T, method = after_model(A, (B, C, D), T=T, method=method)
    problem, method = Problem(assume), choice(method or "zoh", _METHODS, "method")
    period = problem.period(T)
    if is_model(A) and "Phi" in (A.sealed_result if isinstance(A, Quantity) else A):
        raise InputError("the model is already discrete")
    model = _timed_model(problem, A, B, C, D, None)
    lag = sp.S.Zero if delay is None else problem.constant(delay, "delay")
    working = discretized(model, period, method, lag, problem.assumptions)
    certificate = certify_ss_c2d(model, period, method, lag, working, problem.assumptions.facts)
    return problem.solved(f"Discrete state equations by {METHODS[method]}", working, certificate)


@operation
def ss2tf(
    A: MatrixLike,
    B: MatrixLike = None,
    C: MatrixLike = None,
    D: MatrixLike = None,
    T: Maths | None = None,
    *,
    assume: Facts = None,
) -> Derivation:
    """The transfer function of a state-space model.

    G(s) = C(sI - A)^-1 B + D, or the same in z. Several inputs or outputs give a matrix.

    Args:
        A: The state matrix, or an earlier state-space result in place of all four matrices.
        B: The input matrix.
        C: The output matrix; by default the whole state.
        D: The direct term; by default zero.
        T: The sample period, which marks the matrices as discrete; it may be the symbol T.
        assume: What is known of the parameters.

    Example:
        >>> print(ss2tf("[1 T; 0 1]", "[T^2/2; T]", "[1 0]", T="T").answer())
        G(z) = T^2 (z + 1)/(2(z - 1)^2)

        On the command line::

            zderive ss2tf "[0 1; -2 -3]" "[0; 1]" "[1 0]"
    """
    problem, (T,) = Problem(assume), after_model(A, (B, C, D), T=T)
    model = _timed_model(problem, A, B, C, D, T)
    working, x = transfer_function(model), model.variable
    certificate = certify_transfer(model, working.result, problem.assumptions.facts)
    return problem.solved("Transfer function of a model", working, certificate, label("G", x), variable=x)


@operation
def tf2ss(
    G: MatrixLike, canonical: str = "control", T: Maths | None = None, *, assume: Facts = None
) -> Derivation:
    """A transfer function in control or observer canonical form.

    The control form has the negated denominator in the first row of A, and B = [1; 0; ...]; the
    observer form is its transpose. The fields are `A`, `B`, `C`, `D` for a function of s, and `Phi`,
    `Gamma`, `C`, `D` for one of z. Source: Franklin, Powell and Workman, Digital Control of Dynamic
    Systems, 3rd ed., section 4.2.3.

    Args:
        G: A transfer function in s or z, or a matrix of them.
        canonical: control or observer.
        T: The sample period of a function of z; by default that of an earlier result.
        assume: What is known of the parameters.

    Example:
        >>> print(tf2ss("(s + 3)/(s^2 + a s + b)").answer())
        A = [-a, -b; 1, 0]
        B = [1; 0]
        C = [1, 3]
        D = [0]

        On the command line::

            zderive tf2ss "(z + 0.5)/(z^2 - z + 0.24)" observer
    """
    problem, canonical = Problem(assume), choice(canonical, CANONICAL_FORMS, "canonical form")
    period = None if T is None else problem.period(T, G)
    transfer = read_matrix(problem, G, "G")
    x = z if T is not None or transfer.has(z) else s
    if transfer.has(*{s, z, t} - {x}):
        raise InputError("G must be a function of s or of z alone, and only one of z has a period")
    if transfer.shape == (1, 1):
        systems = [[problem.system(G if isinstance(G, Quantity) else transfer[0], "G", x)]]
    else:
        systems = [[TransferFunction.read(entry, x, period) for entry in row] for row in transfer.tolist()]
        problem.show(label("G", x), transfer)
    working = canonical_form(systems, canonical, problem.assumptions)
    conditions = (*working.conditions, *problem.assumptions.facts)
    certificate = certify_transfer(StateSpace.of(working.result), transfer, conditions)
    return problem.solved(f"{canonical.capitalize()} canonical form", working, certificate)


@operation
def ss2ss(
    A: MatrixLike,
    B: MatrixLike = None,
    C: MatrixLike = None,
    D: MatrixLike = None,
    P: MatrixLike = None,
    T: Maths | None = None,
    *,
    assume: Facts = None,
) -> Derivation:
    """A model in the new state Px, or in a canonical form.

    The new matrices are PAP^-1, PB, CP^-1 and D. The field `P` holds the change.

    Args:
        A: The state matrix, or an earlier state-space result in place of all four matrices.
        B: The input matrix.
        C: The output matrix; by default the whole state.
        D: The direct term; by default zero.
        P: The matrix that gives the new state from the old, or the word control or observer.
        T: The sample period, which marks the matrices as discrete.
        assume: What is known of the parameters.

    Example:
        >>> ss2ss("[0 1; 0 0]", "[0; 1]", "[1 0]", P="[0 1; 1 0]").result.A
        Matrix([
        [0, 0],
        [1, 0]])

        On the command line::

            zderive ss2ss "[-1 0; 0 -2]" "[1; 1]" "[1 -1]" --P control
    """
    problem, (P, T) = Problem(assume), after_model(A, (B, C, D), P=P, T=T)
    model = _timed_model(problem, A, B, C, D, T)
    if P is None:
        raise InputError("P is missing: give the change of state, or the word control or observer")
    if isinstance(P, str) and P.strip().isalpha() and (model.order > 1 or len(P) > 6):
        change = choice(P, CANONICAL_FORMS, "canonical form")
    else:
        change = read_constant_matrix(problem, P, "P", *model.A.shape)
        problem.show("P", change)
    working = changed_state(model, change, problem.assumptions)
    return problem.solved(
        "Change of state", working, certify_change(model, working, problem.assumptions.facts)
    )


@operation
def ss_zeros(
    A: MatrixLike,
    B: MatrixLike = None,
    C: MatrixLike = None,
    D: MatrixLike = None,
    T: Maths | None = None,
    *,
    assume: Facts = None,
) -> Derivation:
    """The zeros of a state-space model.

    These are the values at which [sI - A, -B; C, D] loses rank. The fields are `zeros` and their
    `polynomial`: the determinant, or else the common factor of the largest minors. Source: Franklin,
    Powell and Workman, Digital Control of Dynamic Systems, 3rd ed., section 4.3.3.

    Args:
        A: The state matrix, or an earlier state-space result in place of all four matrices.
        B: The input matrix.
        C: The output matrix; by default the whole state.
        D: The direct term; by default zero.
        T: The sample period, which marks the matrices as discrete.
        assume: What is known of the parameters.

    Example:
        >>> ss_zeros("[1 T; 0 1]", "[T^2/2; T]", "[1 0]", T="T").result.zeros
        (-1,)

        On the command line::

            zderive ss-zeros "[0 1; -2 -3]" "[0; 1]" "[a 1]"
    """
    problem, (T,) = Problem(assume), after_model(A, (B, C, D), T=T)
    model = _timed_model(problem, A, B, C, D, T)
    working = zeros(model, problem.assumptions)
    certificate = certify_zeros(model, working, problem.assumptions.facts)
    return problem.solved(
        "Zeros of a model",
        working,
        certificate,
        variable=model.variable,
        kinds={"zeros": "roots", "polynomial": "polynomial"},
    )


@operation
def linearize(
    f: Any, x: Any, u: Any, about: Any = None, *, y: Any = None, assume: Facts = None
) -> Derivation:
    """The linear model of x' = f(x, u) about an equilibrium.

    The fields `A`, `B`, `C` and `D` are the Jacobians at the equilibrium, which is `x0`, `u0`.

    Args:
        f: The rate of each state, as a list.
        x: The names of the states, in the same order.
        u: The names of the inputs.
        about: Values such as "x1 = pi". A state left out is 0; an input left out is found so that
            it holds the state still, provided that it enters linearly.
        y: The outputs, in terms of the states and inputs; by default the states.
        assume: What is known of the parameters.

    Example:
        >>> pendulum = linearize("x2, -(g/L) sin(x1) + u", "x1, x2", "u", "x1 = pi")
        >>> pendulum.result.A
        Matrix([
        [  0, 1],
        [g/L, 0]])

        On the command line::

            zderive linearize "q - c sqrt(h)" h q "h = 4"
    """
    problem = Problem(assume)
    states, inputs = (
        [problem.unknown(v, name) for v in _listed(problem, names, name)]
        for name, names in (("x", x), ("u", u))
    )
    rates, outputs = _listed(problem, f, "f"), states if y is None else _listed(problem, y, "y")
    if len({*states, *inputs}) < len(states) + len(inputs) or len(rates) != len(states):
        raise InputError("give one rate for each state, and each state and input a name of its own")
    if (sp.Tuple(*rates, *outputs).free_symbols - {*states, *inputs}) & {s, z, t}:
        raise InputError("the rates and outputs must not depend on s, z or t")
    for name, column in (("x", states), ("u", inputs), ("f", rates), ("h", outputs)):
        problem.show(name, sp.ImmutableMatrix(column))
    point = _point(problem, about, [*states, *inputs])
    working = linearized(rates, outputs, states, inputs, point, problem.assumptions)
    certificate = certify_linearization(rates, outputs, states, inputs, working, problem.assumptions.facts)
    return problem.solved("Linear model about an equilibrium", working, certificate, discrete=False)


def _timed_model(
    problem: Problem, A: MatrixLike, B: MatrixLike, C: MatrixLike, D: MatrixLike, T: Maths | None
) -> StateSpace:
    """A model that is discrete if an earlier result says so, or if it comes with a period."""
    model = read_model(problem, None if T is None else problem.period(T, A), A, B=B, C=C, D=D)
    show_model(problem, model)
    return model


def _listed(problem: Problem, value: Any, name: str) -> list[sp.Expr]:
    matrix = read_matrix(problem, value, name)
    if 1 not in matrix.shape:
        raise InputError(f"{name} must be one list")
    return list(matrix)


def _point(problem: Problem, about: Any, variables: list[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    found = () if about is None else problem.value(about)
    if isinstance(found, Mapping):
        pairs = [(sp.Symbol(str(name)), value) for name, value in found.items()]
    else:
        pairs = [x.args if isinstance(x, sp.Eq) else (None, None) for x in leaves(found)]
    point = dict(pairs)
    for name, value in pairs:
        is_value = isinstance(value, sp.Expr) and not value.is_Matrix and not value.has(*variables)
        if name not in variables or not is_value or len(point) < len(pairs):
            raise InputError('about must give states and inputs one value each, as in "x1 = pi, u = 0"')
        problem.show(name, value)
    return point
