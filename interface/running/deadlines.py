"""The time limit of a call.

A watchdog thread raises an exception inside the calling thread. It uses no signal, so it works in
any thread and on any system, and leaves the caller's own alarms alone. It cannot break into one
long call of compiled code; `zderive.running.workers` is the hard stop for that.
"""

import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial, wraps
from numbers import Real
from typing import ParamSpec, TypeVar

from zderive.common.errors import InputError, LimitError, SizeError
from zderive.symbolic.algebra.budget import USUAL_TERMS, allowing_terms

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

DEFAULT_SECONDS = 10.0
_POLL_SECONDS = 0.05
_REPEAT_SECONDS = 0.25  # a bare `except` or a finalizer can swallow the interruption

_SECONDS: ContextVar[float] = ContextVar("seconds", default=DEFAULT_SECONDS)


class _Expired(BaseException):
    """Not an `Exception`, so that no handler on the way out takes it for the failure of one attempt."""


class _Deadline:
    """The CPU time that one outermost call may still use."""

    def __init__(self, seconds: float) -> None:
        self.thread = threading.get_ident()
        self.parameters: set[str] = set()
        self.clock: Callable[[], float] = time.process_time
        if hasattr(time, "pthread_getcpuclockid"):
            self.clock = partial(time.clock_gettime, time.pthread_getcpuclockid(self.thread))
        self.expiry = self.clock() + seconds

    def interrupt_if_due(self) -> None:
        if self.clock() >= self.expiry and not _is_importing(self.thread):
            import ctypes

            self.expiry = self.clock() + _REPEAT_SECONDS
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(self.thread), ctypes.py_object(_Expired)
            )


class _Watchdog:
    """Watches the one call in progress, from a thread that ends when there is none."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        # Threads take turns, since FLINT and mpmath have one working precision for the whole process.
        self.turn = threading.Lock()
        self.deadline: _Deadline | None = None
        self._lock = threading.Lock()
        self._awake = False

    def watch(self, deadline: _Deadline | None) -> None:
        with self._lock:
            self.deadline = deadline
            if deadline and deadline.expiry < math.inf and not self._awake:
                with suppress(RuntimeError):  # a browser's Python has no threads
                    threading.Thread(target=self._patrol, name="zderive time limit", daemon=True).start()
                    self._awake = True

    def _patrol(self) -> None:
        while True:
            time.sleep(_POLL_SECONDS)
            with self._lock:
                if self.deadline is None:
                    self._awake = False
                    return
                self.deadline.interrupt_if_due()


_WATCHDOG = _Watchdog()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_WATCHDOG.reset)


@contextmanager
def allowing(seconds: float | None) -> Iterator[None]:
    """Give each call that starts inside the block this much CPU time; None is no limit."""
    if seconds is not None and (
        isinstance(seconds, bool) or not isinstance(seconds, Real) or not seconds > 0
    ):
        raise InputError("a time limit must be a positive number of seconds, or None for no limit")
    token = _SECONDS.set(math.inf if seconds is None else float(seconds))
    try:
        yield
    finally:
        _SECONDS.reset(token)


def limited(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """Make a function raise `LimitError` at the time limit. Limited calls inside it share its time."""

    @wraps(function)
    def within_limit(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Answer:
        if _own_deadline():
            return function(*arguments, **keywords)
        seconds = _SECONDS.get()
        terms = USUAL_TERMS * max(1, seconds / DEFAULT_SECONDS)  # whoever allows more time allows more size
        with _WATCHDOG.turn, _precision_kept(), allowing_terms(terms):
            deadline = _Deadline(seconds)
            try:
                try:
                    _WATCHDOG.watch(deadline)
                    return function(*arguments, **keywords)
                finally:
                    _WATCHDOG.watch(None)
            except SizeError as error:
                raise LimitError(f"{error}; {_advice(deadline.parameters)}") from None
            except _Expired:
                _WATCHDOG.watch(None)  # the interruption may have landed in the `finally` above
            raise out_of_time(seconds, deadline.parameters)

    return within_limit


def note_parameters(names: Iterable[str]) -> None:
    """Remember the symbols of the call in progress, to say which to make numeric if time runs out."""
    if deadline := _own_deadline():
        deadline.parameters.update(names)


def out_of_time(seconds: float, parameters: Iterable[str] = ()) -> LimitError:
    """The refusal of a call that reached its time limit."""
    return LimitError(
        f"stopped at the time limit of {seconds:g} s; {_advice(parameters)}, "
        "or allow more time with --time-limit (in Python, zderive.time_limit)"
    )


def _advice(parameters: Iterable[str]) -> str:
    names = sorted(parameters)
    listed = ", ".join(names[:30]) + (" and the rest" if len(names) > 30 else "")
    if not names:
        return "lower the order, or write numbers in place of any symbols"
    return (
        f"write a number in place of {listed}"
        if len(names) == 1
        else f"write numbers in place of some of {listed}"
    )


def _own_deadline() -> _Deadline | None:
    deadline = _WATCHDOG.deadline
    return deadline if deadline and deadline.thread == threading.get_ident() else None


def _is_importing(thread: int) -> bool:
    """Whether the call is in an import, which would stay broken if it were cut short."""
    frame, importing, inside = sys._current_frames().get(thread), False, False
    while frame:
        importing |= frame.f_code.co_filename.startswith("<frozen importlib")
        if frame.f_code.co_filename == __file__:
            inside = importing  # imports outside the outermost call are the caller's own
        frame = frame.f_back
    return inside


@contextmanager
def _precision_kept() -> Iterator[None]:
    """An interruption can land between a change of precision and the block that would undo it."""
    from flint import ctx
    from mpmath import mp

    before = ctx.prec, ctx.cap, mp.prec
    try:
        yield
    finally:
        if (ctx.prec, ctx.cap, mp.prec) != before:
            ctx.prec, ctx.cap, mp.prec = before
