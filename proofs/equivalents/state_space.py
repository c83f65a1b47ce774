"""Checks of state-space results against matrices of balls."""

from collections.abc import Callable, Mapping, Sequence

import sympy as sp
from flint import acb, acb_mat

from zderive.common.balls import Evaluator
from zderive.common.errors import CheckError, NotApplicableError
from zderive.numeric.equivalents.equivalents import INTEGRATION_RULES
from zderive.numeric.equivalents.models import Matrices, read_matrix, slopes
from zderive.numeric.systems import nearest_integer, shifted, whole_number
from zderive.proofs.certificate import Certificate
from zderive.proofs.entries import agree_entrywise
from zderive.proofs.parameters import Conditions, conditions_of
from zderive.proofs.sampling import agree
from zderive.symbolic.systems.state_space import StateSpace
from zderive.symbolic.working import Working

Response = Callable[[acb], acb_mat]


def _read(model: StateSpace, evaluator: Evaluator) -> Matrices:
    return Matrices(*(read_matrix(matrix, evaluator) for matrix in model.matrices))


def _entries(*matrices: sp.MatrixBase) -> list[sp.Expr]:
    return [entry for matrix in matrices for entry in matrix]


def _balls(*matrices: acb_mat) -> list[acb]:
    return [entry for matrix in matrices for entry in matrix.entries()]


def certify_transfer(
    model: StateSpace, transfer: sp.Expr | sp.MatrixBase, conditions: Conditions
) -> Certificate:
    """Check that a model and a transfer function have the same values."""
    matrix = transfer if isinstance(transfer, sp.MatrixBase) else sp.Matrix([transfer])
    name = model.variable.name
    return agree(
        lambda evaluator: lambda point: read_matrix(matrix, evaluator.at(name, point)),
        lambda evaluator: _read(model, evaluator).response,
        "the state equations solved numerically",
        variable=model.variable,
        conditions=conditions,
        involving=_entries(matrix, *model.matrices),
    )


def certify_ss_c2d(
    model: StateSpace, period: sp.Expr, method: str, delay: sp.Expr, working: Working, facts: Conditions = ()
) -> Certificate:
    """Check the matrices entry by entry; under a delay, also the response of the augmented model."""
    result, order = working.result, model.order
    discrete, conditions = StateSpace.of(result), conditions_of(working, facts)
    involving = [*_entries(*model.matrices), period, delay]
    is_split = "Gamma1" in result

    def undelayed(evaluator: Evaluator) -> tuple[Matrices, acb_mat, int]:
        return _equivalent(_read(model, evaluator), evaluator(period), method, evaluator(delay))

    def entries(evaluator: Evaluator) -> list[acb]:
        found, newer, _ = undelayed(evaluator)
        return _balls(*found) if delay == 0 else _balls(found.A, *((found.B, newer) if is_split else ()))

    def response(evaluator: Evaluator) -> Response:
        found, newer, lag = undelayed(evaluator)
        return lambda z: found._replace(B=found.B + newer * z).response(z) * z**-lag

    description = "the rule applied numerically" if method in INTEGRATION_RULES else "the matrix exponential"
    claimed = discrete.matrices
    if delay != 0:
        claimed = (discrete.A[:order, :order], *((result.Gamma1, result.Gamma2) if is_split else ()))
        agree(
            lambda evaluator: _read(discrete, evaluator).response,
            response,
            f"the delayed response by {description}",
            period=period,
            conditions=conditions,
            involving=involving,
        )
    return agree_entrywise(
        _entries(*claimed), entries, description, period=period, conditions=conditions, involving=involving
    )


def _equivalent(model: Matrices, period: acb, method: str, delay: acb) -> tuple[Matrices, acb_mat, int]:
    """The equivalent for the input u(k - l), the matrix of u(k - l + 1), and l."""
    periods = (delay / period).real
    whole = whole_number(periods)
    lag, none = nearest_integer(periods.ceil()) if whole is None else whole, model.B * 0
    if method in INTEGRATION_RULES:
        weight, share = INTEGRATION_RULES[method], period.sqrt() if method == "tustin" else 1
        M = shifted(model.A * period * weight, acb(1)).inv()
        direct = model.D + model.C * M * model.B * period * weight
        Phi = M * shifted(model.A * period * (weight - 1), acb(1))
        return Matrices(Phi, M * model.B * (period / share), model.C * M * share, direct), none, lag
    Phi, step, ramp = model.flow(period)
    if method == "foh":
        slope = ramp / period
        return Matrices(Phi, step + Phi * slope - slope, model.C, model.D + model.C * slope), none, lag
    if whole is not None:
        return Matrices(Phi, step, model.C, model.D), none, lag
    later, newer, _ = model.flow(lag * period - delay)
    older = later * model.flow(delay - (lag - 1) * period)[1]
    return Matrices(Phi, older, model.C, model.D), newer, lag


def certify_change(model: StateSpace, working: Working, facts: Conditions = ()) -> Certificate:
    """Check the new matrices against the old ones and the P that the result states."""
    result = working.result

    def entries(evaluator: Evaluator) -> list[acb]:
        old, P = _read(model, evaluator), read_matrix(result.P, evaluator)
        return _balls(P * old.A * P.inv(), P * old.B, old.C * P.inv(), old.D)

    return agree_entrywise(
        _entries(*StateSpace.of(result).matrices),
        entries,
        "the change of state made numerically",
        conditions=conditions_of(working, facts),
        involving=_entries(*model.matrices, result.P),
    )


def certify_zeros(model: StateSpace, working: Working, facts: Conditions = ()) -> Certificate:
    """Check that the zeros are all the places where the system matrix loses rank."""
    x, result = model.variable, working.result
    options = {
        "variable": x,
        "conditions": conditions_of(working, facts),
        "involving": _entries(*model.matrices),
    }
    monic = sp.Mul(*(x - zero for zero in result.zeros))
    ratio = result.polynomial / monic
    agree(ratio, ratio.xreplace({x: sp.Rational(1009, 313)}), "the polynomial of the zeros", **options)
    return agree(
        monic,
        lambda evaluator: _read(model, evaluator).zero_polynomial(),
        "numeric determinants of the system matrix",
        **options,
    )


def certify_linearization(
    rates: Sequence[sp.Expr],
    outputs: Sequence[sp.Expr],
    states: Sequence[sp.Symbol],
    inputs: Sequence[sp.Symbol],
    working: Working,
    facts: Conditions = (),
) -> Certificate:
    """Check that the point is at rest, and each Jacobian against difference quotients from both sides."""
    result = working.result
    point: Mapping[sp.Symbol, sp.Expr] = dict(zip((*states, *inputs), (*result.x0, *result.u0), strict=True))
    functions = [*rates, *outputs]
    jacobian = result.A.row_join(result.B).col_join(result.C.row_join(result.D))

    def entries(evaluator: Evaluator) -> list[acb]:
        there = Evaluator({**evaluator.values, **{x.name: value for x, value in point.items()}})
        return [*(slope for x in point for slope in slopes(functions, x.name, there)), *map(there, rates)]

    parameters = sp.Tuple(*functions).free_symbols - point.keys()
    try:
        return agree_entrywise(
            [*jacobian.T, *[sp.S.Zero] * len(rates)],
            entries,
            "difference quotients of the nonlinear model",
            conditions=conditions_of(working, facts),
            involving=[*parameters, *point.values()],
        )
    except CheckError as error:
        if isinstance(error.__cause__, NotApplicableError):
            raise error.__cause__ from None
        raise
