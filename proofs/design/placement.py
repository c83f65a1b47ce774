"""Certify a pole placement by closing the loop in ball arithmetic."""

from collections.abc import Callable, Sequence

import sympy as sp
from flint import acb, acb_mat, acb_poly, arb

from zderive.common.balls import Evaluator
from zderive.common.clusters import trimmed
from zderive.common.errors import CheckError
from zderive.common.notation import Fields
from zderive.numeric.analysis.closed_loop import has_stable_roots
from zderive.numeric.equivalents.models import read_matrix
from zderive.numeric.systems import shifted
from zderive.proofs.certificate import Certificate
from zderive.proofs.design.closed_loop import combined
from zderive.proofs.entries import agree_entrywise
from zderive.proofs.parameters import Conditions
from zderive.proofs.sampling import agree, at_precision
from zderive.symbolic.systems.state_space import StateSpace

_BITS = 1024
_DIGITS = 24  # to which a gain of 30 digits must meet its equations
_ROOT_DIGITS = 25


def certify_feedback(
    model: StateSpace, answer: Fields, wanted: sp.Expr, conditions: Conditions
) -> Certificate:
    """The loop has the wanted polynomial, and the reference gains hold the output at 1."""
    A, B, K = model.A, model.B, answer.K
    if answer.Ki is not None:
        A = sp.Matrix(sp.BlockMatrix([[A, sp.zeros(A.rows, 1)], [model.C, sp.eye(1) * int(model.discrete)]]))
        B, K = B.col_join(model.D), K.row_join(sp.Matrix([answer.Ki]))
    poles = _certify_eigenvalues(A, (B, K), wanted, model.variable, conditions)
    if answer.N is None:
        return poles

    def steady(evaluator: Evaluator) -> Sequence[acb]:
        a, b, c, d, k, x = (read_matrix(m, evaluator) for m in (*model.matrices, K, answer.Nx))
        u, rest = evaluator(answer.Nu), int(model.discrete)
        drift = (a * x + b * u - x * rest).entries()
        gap = evaluator(answer.N) - (k * x)[0, 0] - u
        return [(c * x + d * u)[0, 0], gap, *drift]

    claimed = [sp.S.One, *[sp.S.Zero] * (A.rows + 1)]
    involving = [*model.matrices, K, answer.Nx, answer.Nu, answer.N]
    description = "the equations of a steady unit output"
    found = agree_entrywise(claimed, steady, description, conditions=conditions, involving=involving)
    return combined(poles, Certificate(found.status, f"each reference gain {found.detail}"))


def certify_estimator(
    model: StateSpace, L: sp.ImmutableMatrix, current: bool, wanted: sp.Expr, conditions: Conditions
) -> Certificate:
    """The estimation error has the wanted polynomial."""
    factors = (L, model.C, model.A) if current else (L, model.C)
    return _certify_eigenvalues(model.A, factors, wanted, model.variable, conditions)


def _certify_eigenvalues(
    A: sp.MatrixBase, factors: Sequence[sp.MatrixBase], wanted: sp.Expr, x: sp.Symbol, conditions: Conditions
) -> Certificate:
    def determinant(evaluator: Evaluator) -> Callable[[acb], acb]:
        correction, *others = (read_matrix(factor, evaluator) for factor in factors)
        for factor in others:
            correction *= factor
        closed = read_matrix(A, evaluator) - correction
        return lambda point: shifted(closed, point).det()

    involving = [entry for matrix in (A, *factors) for entry in matrix]
    description = "the determinant of the closed loop"
    found = agree(wanted, determinant, description, variable=x, conditions=conditions, involving=involving)
    return Certificate(found.status, f"the desired polynomial {found.detail}")


def certify_lqr(
    model: StateSpace, Q: sp.ImmutableMatrix, R: sp.ImmutableMatrix, answer: Fields
) -> Certificate:
    """P and K meet the Riccati equation, and the loop is stable, which singles out the optimal solution."""
    with at_precision(_BITS):
        evaluator = Evaluator()
        A, B, q, r, P, K = (read_matrix(m, evaluator) for m in (model.A, model.B, Q, R, answer.P, answer.K))
        closed, effort = A - B * K, K.transpose() * r * K
        if model.discrete:
            _require_balance(q, effort, closed.transpose() * P * closed, -P)
            _require_balance(r * K, B.transpose() * P * B * K, -B.transpose() * P * A)
        else:
            _require_balance(q, effort, closed.transpose() * P, P * closed)
            _require_balance(r * K, -B.transpose() * P)
        polynomial = closed.charpoly()
        require_roots(polynomial, answer.poles)
        if not has_stable_roots(polynomial, model.variable.name):
            raise CheckError("the gain does not make the loop stable")
    return Certificate("checked", f"the Riccati equation holds to {_DIGITS} digits, and the loop is stable")


def _require_balance(*terms: acb_mat) -> None:
    size = max(abs(entry).upper() for term in terms for entry in term.entries())
    if any(abs(entry) > size / arb(10) ** _DIGITS for entry in sum(terms[1:], terms[0]).entries()):
        raise CheckError("the gain does not satisfy the Riccati equation")


def require_roots(polynomial: acb_poly, roots: Sequence[sp.Expr], floor: int = 1) -> None:
    """The roots multiply out to the polynomial, to the digits of their sizes with `floor` added to each."""
    evaluator, row = Evaluator(), trimmed(polynomial).coeffs()
    balls = [evaluator(root) for root in roots]
    formed = acb_poly.from_roots(balls).coeffs()
    sizes = acb_poly.from_roots([-acb(abs(ball) + floor) for ball in balls]).coeffs()
    if len(formed) != len(row) or any(
        abs(c / row[-1] - claim) > abs(size) / arb(10) ** _ROOT_DIGITS
        for c, claim, size in zip(row, formed, sizes, strict=True)
    ):
        raise CheckError("the poles that are listed are not those of the closed loop")
