import contextlib
import signal
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest
from flint import ctx

import zderive
from zderive import InputError, LimitError
from zderive.running.deadlines import limited

EXPLOSION = "1/((s+a)(s+b)(s+c)(s+d)(s+f)(s+g)(s+h)(s+p))^3"


@limited
def spin():
    while True:
        with contextlib.suppress(Exception):
            sum(range(1000))


def stopped(function, seconds=0.05):
    with zderive.time_limit(seconds), pytest.raises(LimitError, match="time limit") as caught:
        function()
    return str(caught.value)


def test_an_explosion_is_refused_by_its_size_and_names_what_to_make_numeric():
    with pytest.raises(LimitError, match=r"too large .* in place of some of a, b, c, d, f, g, h, p"):
        zderive.c2d(EXPLOSION, 0.1)


def test_a_long_call_stops_and_names_what_to_make_numeric():
    message = stopped(lambda: zderive.c2d("K/(s+a)^150", 0.1), 0.4)
    assert "0.4 s; write numbers in place of some of K, a, or allow more" in message
    assert zderive.c2d("1/s").answer() == "G(z) = T/(z - 1)"


def test_nested_calls_share_the_time_and_cannot_catch_the_stop():
    @limited
    def persistent():
        while True:
            with contextlib.suppress(LimitError), zderive.time_limit(None):
                spin()

    assert "0.05 s" in stopped(persistent)


def test_a_swallowed_stop_is_repeated():
    @limited
    def deaf_once():
        with contextlib.suppress(BaseException):
            spin()
        spin()

    stopped(deaf_once)


def test_each_thread_has_its_own_limit_and_precision_survives():
    before = ctx.prec

    def job(index):
        return stopped(spin) if index % 2 else zderive.c2d("1/s").answer()

    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(job, range(6)))
    assert answers[::2] == ["G(z) = T/(z - 1)"] * 3
    assert ctx.prec == before


def test_precision_is_restored():
    @limited
    def careless():
        ctx.prec, mpmath.mp.prec = 999, 777
        spin()

    before = ctx.prec, mpmath.mp.prec
    stopped(careless)
    assert (ctx.prec, mpmath.mp.prec) == before


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs alarms")
def test_the_callers_alarm_still_rings():
    def ring(*_):
        raise KeyboardInterrupt

    previous = signal.signal(signal.SIGALRM, ring)
    try:
        signal.alarm(1000)
        stopped(spin)
        assert signal.setitimer(signal.ITIMER_REAL, 0.05)[0] > 900
        with pytest.raises(KeyboardInterrupt):
            spin()
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, previous)


def test_a_stop_never_lands_after_the_call():
    brief = limited(lambda: sum(range(3000)))
    with zderive.time_limit(1e-9):
        for _ in range(4000):
            with contextlib.suppress(LimitError):
                assert brief() == 4498500


def test_an_import_is_not_cut_short(tmp_path, monkeypatch):
    source = (
        "import time\nend = time.process_time() + 0.2\nwhile time.process_time() < end: pass\ndone = True"
    )
    (tmp_path / "slow_to_import.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    imported = []
    stopped(limited(lambda: (imported.append(__import__("slow_to_import")), spin())), 0.01)
    assert imported[0].done


@pytest.mark.parametrize("seconds", [0, -1, float("nan"), "soon", True])
def test_a_limit_must_be_positive(seconds):
    with pytest.raises(InputError, match="positive"), zderive.time_limit(seconds):
        pass
