"""Whole numeric problems, each result feeding the next call. Every call is derived, checked and printed."""

import time
from collections.abc import Callable, Iterator
from statistics import median

import zderive
from benchmarks.targets import against_target
from benchmarks.timing import clear_caches

# A plant, its period, a controller that makes a stable loop, and a pair of poles to place.
_PROBLEMS = [
    ("2.061/(s+1.211)", "0.2", "0.606(z-0.941)/(z-1)", "0.8 ± 0.1j"),
    ("47e^(-0.06s)/(s+23.1)", "0.02", "0.2(z-0.7)/(z-1)", "0.6 ± 0.2j"),
    ("1/(s(s+1))", "0.1", "5(z-0.9)/(z-0.5)", "0.85 ± 0.1j"),
    ("(1-s)/((s+1)(s+2))", "0.1", "0.5(z-0.9)/(z-1)", "0.8 ± 0.1j"),
    ("e^(-0.3s)/(s^2+s+1)", "1", "0.3(z-0.4)/(z-1)", "0.4 ± 0.3j"),
    ("10/(s(s+1)(s+4))", "0.1", "2(z-0.9)/(z-0.6)", "0.85 ± 0.1j"),
    ("1/((s^2+s+1)(s+0.7))", "0.1", "0.2(z-0.9)/(z-1)", "0.9 ± 0.08j"),
    ("4.76(s+6.64)/(s(s+1.46)^3 (s+2.46))", "0.2", "0.13(z-0.915)/(z-0.81)", "0.85 ± 0.1j"),
]


def _times(plant: str, period: str, controller: str, pair: str) -> Iterator[tuple[float, str]]:
    timed: list[tuple[float, str]] = []

    def call(function: Callable[..., zderive.Derivation], *arguments: object) -> zderive.Derivation:
        start = time.process_time()
        answer = function(*arguments)
        answer.text()
        timed.append((time.process_time() - start, f"{function.__name__} on {plant}"))
        return answer

    clear_caches()
    held = call(zderive.c2d, plant, period)
    loop = controller * held
    closed = call(zderive.feedback, loop)
    for function in (zderive.poles, zderive.damping, zderive.jury, zderive.truxal):
        call(function, closed)
    for function in (zderive.step_response, zderive.step_info):
        call(function, closed)
    for function in (zderive.stable_range, zderive.root_locus, zderive.error_constants):
        call(function, loop)
    for function in (zderive.margins, zderive.nyquist):
        call(function, loop)
    call(zderive.intersample, plant, controller, period)
    call(zderive.w_transform, held)
    call(zderive.d2c, held)
    call(zderive.rst, held, pair)
    designed = call(zderive.deadbeat, held)
    call(zderive.realization, designed, "series")
    call(zderive.quantize, designed, 16)
    yield from timed


def chained_calls() -> Iterator[str]:
    """The median and the worst call."""
    list(_times("3/(s(s+2))", "0.25", "(z-0.6)/(z-0.2)", "0.6 ± 0.2j"))  # imports are no part of solving
    times = [pair for problem in _PROBLEMS for pair in _times(*problem)]
    worst, name = max(times)
    yield against_target(f"{len(times)} chained calls, median", 1000 * median(t for t, _ in times), "ms", 50)
    yield against_target(f"The slowest of them, {name}", worst, "s", 1)
