"""State-space models with several inputs and outputs, in ball arithmetic."""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from flint import acb, acb_mat, acb_poly, arb, ctx

from zderive.common.balls import Evaluator, Tree
from zderive.common.clusters import root_clusters, trimmed
from zderive.common.errors import NotApplicableError
from zderive.numeric.systems import shifted


def read_matrix(matrix: Tree, evaluator: Evaluator) -> acb_mat:
    """The values of a matrix of expressions."""
    return acb_mat([[evaluator(entry) for entry in row] for row in matrix.tolist()])


def _generic_matrix(rows: int, columns: int, seed: int) -> acb_mat:
    """Repeatable integers with no pattern, for mixing rows or columns."""
    random = Random(seed)
    return acb_mat([[random.randrange(1, 10**6) for _ in range(columns)] for _ in range(rows)])


class Matrices(NamedTuple):
    """A, B, C and D, in either continuous or discrete time."""

    A: acb_mat
    B: acb_mat
    C: acb_mat
    D: acb_mat

    def response(self, point: acb) -> acb_mat:
        """C (point I - A)^-1 B + D, by solving the linear system."""
        return self.C * shifted(self.A, point).solve(self.B) + self.D

    def flow(self, time: acb) -> tuple[acb_mat, acb_mat, acb_mat]:
        """e^(A time), and the states that a unit step and a unit ramp reach from rest.

        All three are blocks of one exponential, of the model with two integrators on each input.
        """
        order, inputs = self.B.nrows(), self.B.ncols()
        size = order + 2 * inputs
        joint = acb_mat(size, size)
        for i, (left, right) in enumerate(zip(self.A.tolist(), self.B.tolist(), strict=True)):
            for j, entry in enumerate(left + right):
                joint[i, j] = entry
        for i in range(order, order + inputs):
            joint[i, i + inputs] = 1
        rows = (joint * time).exp().tolist()[:order]
        spans = ((0, order), (order, order + inputs), (order + inputs, size))
        free, step, ramp = (acb_mat([row[start:end] for row in rows]) for start, end in spans)
        return free, step, ramp

    def system_matrix(self, point: acb) -> acb_mat:
        """[point I - A, -B; C, D]."""
        halves = ((shifted(self.A, point), -self.B), (self.C, self.D))
        return acb_mat([a + b for x, y in halves for a, b in zip(x.tolist(), y.tolist(), strict=True)])

    def zero_polynomial(self) -> acb_poly:
        """The monic polynomial of the invariant zeros.

        Mixing the system matrix down to a square of its usual rank keeps its zeros and adds chance
        ones, so the zeros are what two different mixings share.
        """
        order = self.A.nrows()
        for rank in range(order + min(self.D.nrows(), self.D.ncols()), order - 1, -1):
            first = self._mixed_determinant(rank, 0)
            if first.degree() >= 0:
                break
        else:
            raise ZeroDivisionError("the rank cannot be found at this precision")
        if rank == order + self.D.nrows() == order + self.D.ncols():
            return first * (1 / first[first.degree()])
        others = root_clusters(self._mixed_determinant(rank, 2))
        shared = [
            ball
            for ball, count in root_clusters(first)
            for other in others
            for _ in range(min(count, other.multiplicity) * ball.overlaps(other.ball))
        ]
        return acb_poly.from_roots(shared)

    def _mixed_determinant(self, rank: int, seed: int) -> acb_poly:
        order = self.A.nrows()
        left = _generic_matrix(rank, order + self.D.nrows(), seed)
        right = _generic_matrix(order + self.D.ncols(), rank, seed + 1)
        points = [acb.exp_pi_i(acb(2 * n) / (order + 1)) for n in range(order + 1)]
        values = [(left * self.system_matrix(point) * right).det() for point in points]
        coefficients = trimmed(acb_poly(acb.dft(values))).coeffs()
        return acb_poly([0 if c.contains(0) else c for c in coefficients])


def slopes(functions: Sequence[Tree], name: str, evaluator: Evaluator) -> list[acb]:
    """Derivatives with respect to one symbol, by tiny differences whose error is estimated, not bounded."""
    precision = ctx.prec
    with ctx.workprec(3 * precision):
        centre, step = Evaluator(evaluator.values), arb(2) ** -precision
        here = centre(evaluator.values[name])

        def quotient(function: Tree, offset: arb) -> acb:
            moved = Evaluator({**evaluator.values, name: here + offset})
            value = (moved(function) - centre(function)) / offset
            error = arb(0, (abs(value) + step.sqrt().sqrt()).abs_upper() * step.sqrt())
            return value + acb(error, error)

        sides = [(quotient(function, step), quotient(function, -step)) for function in functions]
    if any(a.is_finite() and b.is_finite() and not a.overlaps(b) for a, b in sides):
        raise NotApplicableError(f"the model has a corner or a jump in {name} at this point")
    return [a.union(b) for a, b in sides]
