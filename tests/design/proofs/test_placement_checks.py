import pytest
import sympy as sp

import zderive
from zderive import parse
from zderive.common.notation import Fields
from zderive.common.symbols import s, z
from zderive.proofs.design import classical, output_feedback, placement
from zderive.symbolic.systems.state_space import StateSpace

Matrix = sp.ImmutableMatrix
MODEL = StateSpace(Matrix([[0, 1], [0, 0]]), Matrix([0, 1]), Matrix([[1, 0]]), Matrix([0]))
SLIP = 1 + sp.Rational(1, 10**15)


def rejects(check, *arguments):
    with pytest.raises(zderive.CheckError):
        check(*arguments)


def slipped(answer, name):
    return Fields(**{**answer, name: answer[name] * SLIP})


@pytest.mark.parametrize("name", ["K", "N", "Nx"])
def test_wrong_feedback_gains(name):
    answer = zderive.state_feedback(MODEL.A, MODEL.B, -1, C=MODEL.C).result
    rejects(placement.certify_feedback, MODEL, slipped(answer, name), (s + 1) ** 2, ())


def test_a_wrong_estimator_gain():
    placement.certify_estimator(MODEL, Matrix([2, 1]), False, (s + 1) ** 2, ())
    rejects(placement.certify_estimator, MODEL, Matrix([2, SLIP]), False, (s + 1) ** 2, ())


def test_a_wrong_or_unstable_riccati_solution():
    one = Matrix([1])
    model = StateSpace(0 * one, one, one, 0 * one)
    right = Fields(K=one, P=one, poles=(sp.S(-1),))
    placement.certify_lqr(model, one, one, right)
    unstable, misplaced = Fields(K=-one, P=-one, poles=(sp.S.One,)), Fields(K=one, P=one, poles=(-SLIP,))
    for answer in (slipped(right, "K"), slipped(right, "P"), unstable, misplaced):
        rejects(placement.certify_lqr, model, one, one, answer)


def test_wrong_classical_designs():
    plant, lead, point = 1 / s**2, parse("16(s + 1)/(s + 6)"), parse("-2 + 2j")
    rejects(output_feedback.certify_poles, plant, lead * SLIP, s**2 + 4 * s + 8, s, ())
    rejects(classical.certify_magnitude, plant, lead * SLIP, s, point, ())
    rejects(classical.certify_closed_loop, plant, lead, s, None, False)
    rejects(classical.certify_closed_loop, 1 / (z - 1), sp.S(2), z, None, True)
    rejects(classical.certify_closed_loop, plant, lead, s, (point, point.conjugate(), sp.S(-3)), True)
    rejects(classical.certify_lag, (s + 1) / (s + sp.S.Half), s, sp.S(3), ())
    rejects(classical.certify_constant, 1 / (z - 1), z, sp.S.Half, 1, sp.S(3), False)
