"""The linear quadratic regulator, from the sign of the Hamiltonian matrix by Newton's iteration."""

from collections.abc import Sequence

import sympy as sp
from flint import acb_poly, arb, arb_mat, ctx

from zderive.common.balls import Evaluator
from zderive.common.clusters import root_clusters
from zderive.common.errors import InputError, LimitError, NotApplicableError
from zderive.common.notation import Fields, Formula
from zderive.symbolic.algebra.isolation import number, snapped
from zderive.symbolic.analysis.frequency.axis import require_numbers, working_bits
from zderive.symbolic.systems.state_space import StateSpace
from zderive.symbolic.working import Step, Text, Working

_MAX_REPEATED_ORDER = 4  # of a P that the answer gives again
_MAX_ITERATIONS = 200
_NOT_STABILISABLE = "no gain makes the loop stable: the input does not reach a mode that is not stable"
_ON_BOUNDARY = (
    "no optimal gain makes the loop stable: a mode on the stability boundary has no weight in Q, "
    "or the input does not reach it"
)
_FORMULAS = {
    False: ("integral", "A^T P + P A - P B R^-1 B^T P + Q = 0", "K = R^-1 B^T P", "A - B K"),
    True: (
        "sum",
        "P = Q + Phi^T P Phi - Phi^T P Gamma (R + Gamma^T P Gamma)^-1 Gamma^T P Phi",
        "K = (R + Gamma^T P Gamma)^-1 Gamma^T P Phi",
        "Phi - Gamma K",
    ),
}


def optimal_gain(model: StateSpace, Q: sp.ImmutableMatrix, R: sp.ImmutableMatrix) -> Working:
    """K in u = -Kx, the solution P of the Riccati equation, and the closed-loop poles."""
    given = (model.A, model.B, Q, R)
    require_numbers(sp.Tuple(*given), model.variable)
    with ctx.workprec(working_bits(*given) + 64 * model.order):
        evaluator = Evaluator()
        A, B, weight, price = (arb_mat(x.rows, x.cols, [evaluator(entry).real for entry in x]) for x in given)
        _require_positive(weight, "Q", strictly=False)
        _require_positive(price, "R", strictly=True)
        P = _stable_solution(_hamiltonian(A, B * price.solve(B.transpose()), weight, model.discrete))
        weighted = B.transpose() * P
        try:
            K = (price + weighted * B).solve(weighted * A) if model.discrete else price.solve(weighted)
            clusters = root_clusters(acb_poly(snapped((A - B * K).charpoly())))
        except ZeroDivisionError:
            raise NotApplicableError(_NOT_STABILISABLE) from None
        if not all(abs(ball) < 1 if model.discrete else ball.real < 0 for ball, _ in clusters):
            raise NotApplicableError(_NOT_STABILISABLE)
        poles = tuple(number(x.real) + sp.I * number(x.imag) for x, count in clusters for _ in range(count))
        answer = Fields(K=_written(K), P=_written(P), poles=poles)
    total, equation, gain, loop = _FORMULAS[model.discrete]
    cost = Text(
        "The {} of {} is least when P is the stabilising solution of the Riccati equation.",
        total,
        Formula("x^T Q x + u^T R u"),
    )
    steps = (
        Step("riccati", cost, Formula(equation)),
        Step(
            "solve", "Find P from the stable invariant subspace of the Hamiltonian.", Formula("P"), answer.P
        ),
        Step("gain", "Form the gain.", Formula(gain), answer.K),
        Step("poles", Text("The poles are the eigenvalues of {}.", Formula(loop)), "poles", answer.poles),
    )
    return Working(answer, steps, brief={"P": None} if model.order > _MAX_REPEATED_ORDER else None)


def _written(matrix: arb_mat) -> sp.ImmutableMatrix:
    return sp.ImmutableMatrix([[number(entry) for entry in row] for row in matrix.tolist()])


def _require_positive(matrix: arb_mat, name: str, strictly: bool) -> None:
    """A symmetric matrix has no negative eigenvalue if det(xI + M) has no negative coefficient."""
    if not matrix.overlaps(matrix.transpose()):
        raise InputError(f"{name} must be symmetric")
    if not all(c > 0 if strictly else not c < 0 for c in (-matrix).charpoly().coeffs()):
        raise InputError(f"{name} must be positive {'definite' if strictly else 'semidefinite'}")


def _blocks(*rows: Sequence[arb_mat]) -> arb_mat:
    lines = (line for row in rows for line in zip(*(block.tolist() for block in row), strict=True))
    return arb_mat([[entry for part in line for entry in part] for line in lines])


def _hamiltonian(A: arb_mat, G: arb_mat, Q: arb_mat, discrete: bool) -> arb_mat:
    """A matrix whose invariant subspace for the left half-plane is spanned by [I; P]."""
    try:
        if discrete:  # the Cayley transform of the symplectic pencil, which needs no inverse of Phi
            unit = A**0
            now, later = _blocks((A, unit * 0), (-Q, unit)), _blocks((unit, G), (unit * 0, A.transpose()))
            matrix = (now + later).solve(now - later)
        else:
            matrix = _blocks((A, -G), (-Q, -A.transpose()))
        clusters = root_clusters(acb_poly(snapped(matrix.charpoly())))
    except ZeroDivisionError:
        raise NotApplicableError(_ON_BOUNDARY) from None
    if any(ball.real.contains(0) for ball, _ in clusters):
        raise NotApplicableError(_ON_BOUNDARY)
    return matrix


def _largest(matrix: arb_mat) -> arb:
    return max(abs(entry).mid() for entry in matrix.entries())


def _stable_solution(hamiltonian: arb_mat) -> arb_mat:
    """P from (sign(H) + I)[I; P] = 0. Its radius is an estimate, so the result needs its check."""
    sign, size, tolerance = hamiltonian.mid(), hamiltonian.nrows() // 2, arb(2) ** -(ctx.prec // 2)
    for _ in range(_MAX_ITERATIONS):
        scale = abs(sign.det()).root(2 * size).mid()
        last, sign = sign, ((sign / scale + sign.inv() * scale) / 2).mid()
        if _largest(sign - last) < tolerance * _largest(sign):
            break
    else:
        raise LimitError("the Riccati equation could not be solved: the iteration does not settle")
    rows = (sign + sign**0).tolist()
    left, right = arb_mat([row[:size] for row in rows]), arb_mat([row[size:] for row in rows])
    try:
        P = -(right.transpose() * right).solve(right.transpose() * left).mid()
    except ZeroDivisionError:
        raise NotApplicableError(_NOT_STABILISABLE) from None
    error = arb(0, (tolerance * (1 + _largest(P))).upper())
    return arb_mat(size, size, [entry + error for entry in P.entries()])
