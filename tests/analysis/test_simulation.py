"""The public simulation."""

import json
import math
import pickle

import pytest
from flint import arb

from zderive import c2d, parse, simulate
from zderive.common.errors import CheckError, InputError, LimitError
from zderive.numeric.analysis.simulation import Loop, trace
from zderive.proofs.analysis.simulation import certify_run


def test_a_load_in_t_acts_between_the_samples():
    run = simulate("1/(s+1)", 0, 1, 2, reference=0, load="2 step(t - 0.25)", points=2)
    assert run.time.tolist() == [0, 0.5, 1, 1.5, 2]
    assert run.output == pytest.approx([0, *(2 - 2 * math.exp(0.25 - t) for t in run.time[1:])])


def test_a_load_with_its_own_path_is_rejected_by_integral_action():
    run = simulate("1/(s+1)", "0.5z/(z-1)", 0.5, 60, reference=0, load="step", load_path="3/(2s+1)")
    assert (run.output[-1], run.control[-1]) == pytest.approx((0, -3), abs=1e-6)


@pytest.mark.parametrize("anti_windup", [False, True])
def test_a_plant_in_z_gives_the_same_samples(anti_windup):
    plant, options = "e^(-0.7s)/(s(s+1))", {"limits": "[-0.2, 0.5]", "load": 0.1, "anti_windup": anti_windup}
    held = simulate(c2d(plant, 0.5), "(2z-1.9)/(z-1)", duration=15, **options)
    run = simulate(plant, "(2z-1.9)/(z-1)", 0.5, 15, **options)
    assert held.output == pytest.approx(run.output[::10])
    assert run.control.max() == 0.5


def test_the_signals_survive_json_and_pickle():
    run = simulate("1/s", 1, 1, 2, points=2)
    assert json.loads(run.json())["signals"]["output"] == [0, 0.5, 1, 1, 1]
    assert pickle.loads(pickle.dumps(run)).control.tolist() == [1, 1, 0, 0, 0]


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"T": None}, InputError, "give a value to T"),
        ({"D": "K"}, InputError, "give a value to K"),
        ({"duration": -1}, InputError, "positive"),
        ({"duration": 1e9}, LimitError, "limited"),
        ({"limits": "[2, 1]"}, InputError, "lower first"),
        ({"load_path": "1/s"}, InputError, "needs a load"),
        ({"points": 0}, InputError, "points"),
        ({"reference": "t k"}, InputError, "just one"),
    ],
)
def test_refusals(options, error, words):
    with pytest.raises(error, match=words):
        simulate(**{"G": "1/s", "T": 1} | options)


@pytest.mark.parametrize(("signal", "place"), [("output", -1), ("output", 3), ("control", 4)])
def test_a_corrupted_run_fails_its_check(signal, place):
    loop = Loop(*map(parse, ("1/(s(s+1))", "1", "1", "1")))
    run = trace(loop, 5, 2)
    certify_run(loop, run)
    getattr(run, signal)[place] += arb(1e-9)
    with pytest.raises(CheckError):
        certify_run(loop, run)
