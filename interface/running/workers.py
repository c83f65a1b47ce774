"""Work done in other processes, so that it can be stopped even inside compiled code."""

import gc
import math
import multiprocessing
import os
import signal
import sys
import time
import traceback
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from zderive.common.errors import LimitError, ZDeriveError

Task = TypeVar("Task")
Answer = TypeVar("Answer")

MAX_MEMORY = 4 * 2**30  # bytes for one worker, where the system enforces it

_HAS_CPU_TIMER = hasattr(signal, "setitimer")
# The clock on the wall stops a worker that waits for ever, and any worker where there is no CPU timer.
_PATIENCE = 20 if _HAS_CPU_TIMER else 2
_TICK_SECONDS = 0.25
_LONGEST_TIMER = 1e8
_COLLECTION_INTERVAL = (
    200_000  # allocations; at the usual 700, a tenth of start-up goes on finding no garbage
)


@dataclass(frozen=True)
class OutOfTime:
    """Stands for the answer to a task that was stopped."""


@dataclass(frozen=True)
class Crash:
    """Stands for the answer to a task that met a fault of ours; `details` has any traceback."""

    cause: str
    details: str = ""


Failure = ZDeriveError | OutOfTime | Crash


def usable_cores() -> int:
    """The number of processors that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def outcomes(
    job: Callable[[Task], Answer], tasks: Sequence[Task], seconds: float, jobs: int = 1
) -> Generator[tuple[int, Answer | Failure], None, None]:
    """Yield each task's index with its answer or failure, as it ends.

    A task may take `seconds` of CPU time. Workers are reused until they die, and none outlives the
    generator: close it when leaving early.
    """
    waiting = deque(enumerate(tasks))
    busy: dict[Any, _Worker] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < jobs:
                worker = _Worker(job, seconds)
                busy[worker.connection] = worker
                worker.assign(*waiting.popleft())
            for worker in _finished(busy, seconds):
                index, outcome = worker.index, worker.collect()
                if waiting and worker.process.is_alive():
                    worker.assign(*waiting.popleft())
                else:
                    busy.pop(worker.connection).stop()
                yield index, outcome
    finally:
        for worker in busy.values():
            worker.stop()


def answer(job: Callable[[Task], Answer], task: Task, seconds: float, too_slow: LimitError) -> Answer:
    """The answer to one task, with any failure raised."""
    [(_, outcome)] = outcomes(job, [task], seconds)
    if isinstance(outcome, OutOfTime):
        raise too_slow
    if isinstance(outcome, Crash):
        raise ZDeriveError(f"{outcome.cause}\n{outcome.details}".strip())
    if isinstance(outcome, ZDeriveError):
        raise outcome
    return outcome


def _finished(busy: dict[Any, "_Worker"], seconds: float) -> list["_Worker"]:
    started = time.monotonic()
    ready = wait(list(busy), _TICK_SECONDS)
    elapsed = min(time.monotonic() - started, _TICK_SECONDS)  # time spent suspended does not count
    for worker in busy.values():
        worker.waited += elapsed
    return [w for w in busy.values() if w.connection in ready or w.waited > _PATIENCE * seconds]


class _Worker:
    """One process, as its parent sees it."""

    def __init__(self, job: Callable[[Any], Any], seconds: float) -> None:
        # A fork inherits what is already imported, but is safe only on Linux.
        context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        self.connection, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end, job, seconds), daemon=True)
        self.process.start()
        far_end.close()
        self.index, self.waited = 0, 0.0

    def assign(self, index: int, task: Any) -> None:
        self.index, self.waited = index, 0.0
        with suppress(OSError):  # `collect` reports a worker that has died
            self.connection.send(task)

    def collect(self) -> Any:
        try:
            if self.connection.poll():
                return self.connection.recv()
        except (EOFError, OSError):
            self.process.join()
            if not _HAS_CPU_TIMER or self.process.exitcode != -signal.SIGPROF:
                return Crash(
                    f"the calculation ended abruptly (code {self.process.exitcode}), "
                    "perhaps for lack of memory"
                )
        self.process.kill()
        self.process.join()
        return OutOfTime()

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.connection.close()


def _serve(connection: Connection, job: Callable[[Any], Any], seconds: float) -> None:
    _confine()
    gc.set_threshold(_COLLECTION_INTERVAL)
    parent: Any = multiprocessing.parent_process()
    with suppress(EOFError, OSError):
        while parent.sentinel not in wait([connection, parent.sentinel]):
            task = connection.recv()
            _die_after(seconds)
            outcome = _attempt(job, task)
            _die_after(math.inf)
            connection.send(outcome)


def _attempt(job: Callable[[Any], Any], task: Any) -> Any:
    try:
        return job(task)
    except ZDeriveError as refusal:
        return refusal
    except MemoryError:
        return LimitError("the calculation ran out of memory; write numbers in place of some symbols")
    except Exception as fault:  # noqa: BLE001 - a fault in one task must not end the others
        return Crash(f"a fault in zderive ({type(fault).__name__}); please report it", traceback.format_exc())


def _die_after(seconds: float) -> None:
    """The kernel ends the process, so this needs no help from an interpreter that may be stuck."""
    if _HAS_CPU_TIMER:
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, seconds if seconds < _LONGEST_TIMER else 0)


def _confine() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # FLINT's last words would spoil the parent's JSON
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads would use up time and memory
    if sys.platform == "linux":
        import resource

        for kind, most in ((resource.RLIMIT_DATA, MAX_MEMORY), (resource.RLIMIT_CORE, 0)):
            soft, hard = resource.getrlimit(kind)
            resource.setrlimit(kind, (most if soft == resource.RLIM_INFINITY else min(soft, most), hard))
