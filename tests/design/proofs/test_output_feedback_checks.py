import pytest
import sympy as sp

import zderive
from zderive import parse
from zderive.common.notation import Fields
from zderive.common.symbols import s, z
from zderive.proofs.design import output_feedback

SLIP = 1 + sp.Rational(1, 10**15)


def rejects(check, *arguments):
    with pytest.raises(zderive.CheckError):
        check(*arguments)


def slipped(answer, name):
    return Fields(**{**answer, name: answer[name] * SLIP})


@pytest.mark.parametrize("name", ["R", "S", "T", "gamma", "feedback", "feedforward", "closed_loop"])
def test_a_wrong_part_of_an_rst_controller(name):
    plant = parse("1/(z - 2)")
    answer = zderive.rst(plant, 0.5).result
    rejects(output_feedback.certify_rst, plant, slipped(answer, name), z - sp.S.Half, False, ())


@pytest.mark.parametrize(("wanted", "integral"), [(z, False), (z + sp.S.Half, False), (z - sp.S.Half, True)])
def test_an_rst_controller_for_another_task(wanted, integral):
    plant = parse("1/(z - 2)")
    rejects(output_feedback.certify_rst, plant, zderive.rst(plant, 0.5).result, wanted, integral, ())


@pytest.mark.parametrize("name", ["K", "controller"])
def test_wrong_matched_gains(name):
    answer = slipped(Fields(K=sp.S(2), controller=sp.S(2)), name)
    rejects(output_feedback.certify_matched, 1 / s, sp.Symbol("K"), answer, s + 2, s, ())
