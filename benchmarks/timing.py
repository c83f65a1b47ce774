"""CPU time with every cache of results cleared."""

import gc
import math
import resource
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

from sympy.core.cache import clear_cache

CAP_SECONDS = 10
_ROUNDS = 9
_SLOW_SECONDS = 0.5


class _Capped(BaseException):
    """Not an `Exception`, so that a peer cannot swallow it."""


def _stop(*_: Any) -> None:
    raise _Capped


def clear_caches() -> None:
    """Forget earlier results. Unbounded caches hold tables built once, such as the grammar, and stay."""
    clear_cache()
    for name, module in list(sys.modules.items()):
        for value in list(vars(module).values()) if name.startswith(("zderive.", "lcapy.")) else ():
            if name.startswith("zderive.") and hasattr(value, "cache_info") and value.cache_info().maxsize:
                value.cache_clear()
            elif type(value).__name__.endswith("Transformer") and hasattr(value, "clear_cache"):
                value.clear_cache()
    gc.collect()


def cpu_seconds(*works: Callable[[], Any]) -> list[float]:
    """The best time of each, taken in turns so that a busy moment falls on all alike.

    Slow work is run only once, and its time is infinite past the cap.
    """
    best = [_once(work) for work in works]
    for _ in range(_ROUNDS - 1):
        best = [x if x > _SLOW_SECONDS else min(x, _once(work)) for x, work in zip(best, works, strict=True)]
    return best


def _once(work: Callable[[], Any]) -> float:
    signal.signal(signal.SIGVTALRM, _stop)
    clear_caches()
    start = time.process_time()
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, CAP_SECONDS)
        work()
    except _Capped:
        return math.inf
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    return time.process_time() - start


def process_seconds(*arguments: str) -> float:
    """The CPU time of a fresh Python with these arguments, its own workers included."""

    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    start = used()
    finished = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=False)
    if finished.returncode > 1 or finished.stderr:  # 1 is a worksheet's mistake
        raise RuntimeError(finished.stderr or finished.stdout)
    return used() - start
