import multiprocessing
import os
import sys
import time

import pytest

from zderive import InputError
from zderive.running import workers

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only a fork can run a test's own function")


def job(task):
    match task:
        case "stuck in compiled code":
            sum(range(10**15))
        case "asleep":
            time.sleep(1000)
        case "dies":
            os._exit(9)
        case "faulty":
            raise KeyError(task)
        case "greedy":
            bytearray(2 * workers.MAX_MEMORY)
        case "refused":
            raise InputError("no")
    return os.getpid()


def test_a_bad_task_costs_only_its_own_answer():
    tasks = ["stuck in compiled code", "dies", "faulty", "refused", "greedy", "fine"]
    stuck, dead, faulty, refused, greedy, fine = (
        outcome for _, outcome in sorted(workers.outcomes(job, tasks, 0.2, 2))
    )
    assert stuck == workers.OutOfTime()
    assert "code 9" in dead.cause
    assert "KeyError" in faulty.cause
    assert isinstance(refused, InputError)
    assert "out of memory" in str(greedy)
    assert isinstance(fine, int)


def test_a_worker_that_uses_no_time_is_stopped_too():
    assert list(workers.outcomes(job, ["asleep"], 0.02)) == [(0, workers.OutOfTime())]


def test_workers_are_reused():
    found = dict(workers.outcomes(job, range(300), 10, 2))
    assert (len(found), len(set(found.values()))) == (300, 2)


def test_no_worker_outlives_an_early_exit():
    before = multiprocessing.active_children()
    outcomes = workers.outcomes(job, ["fine", "asleep", "asleep"], 100, 2)
    next(outcomes)
    outcomes.close()
    assert multiprocessing.active_children() == before
