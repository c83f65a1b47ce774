"""The search for one choice of numbers within their radii."""

import pytest
from flint import arb, ctx

from zderive.proofs.claims.fitting import PRECISION, fit


def solved(rows, targets):
    def equations(offsets):
        sums = (sum(a * x for a, x in zip(row, offsets, strict=True)) for row in rows)
        return [total - b for total, b in zip(sums, targets, strict=True)], [
            list(map(arb, row)) for row in rows
        ]

    with ctx.workprec(PRECISION):
        return fit(equations, len(rows[0]), arb(2) ** -170)


@pytest.mark.parametrize(("target", "inside"), [(10.5, True), (11, True), (11.001, False)])
def test_freedom_is_used_to_stay_in_the_box(target, inside):
    # The least-squares solution of 10x + y = 10.5 has x = 1.04, which is outside.
    found = solved([[10, 1]], [target])
    assert found.inside is inside
    assert float(10 * found.offsets[0] + found.offsets[1]) == pytest.approx(target)


def test_equations_that_hold_only_one_at_a_time_have_no_solution():
    found = solved([[1], [1]], [0.5, -0.5])
    assert (found.offsets, found.settled) == (None, True)
