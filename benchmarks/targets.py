"""Large problems, start-up, sweeps and worksheets, each against its target."""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy.signal import cont2discrete

import zderive
from benchmarks.timing import cpu_seconds, process_seconds

_POLES = "".join(f"(s+{n})" for n in range(1, 21))
_LETTERS = "".join(f"(s+a{n})" for n in range(1, 9))
_TENTHS = "".join(f"(z-{n}/10)" for n in range(1, 10))
_THIRTY = "".join(f"(z-({n}/16))" for n in range(-14, 16))
_SWEEP = 100_000
_CLAIMS = """\
G{n} = c2d({n}/(s(s+1)), 0.2)
check G{n} = {gain:.4g}(z + 0.9355)/((z - 1)(z - 0.8187))
check stable_range(characteristic(K G{n}), K) = 0 < K < {limit:.4g}
check error_constants(G{n}).Kv = {n}
check inverse_ztransform({n}z/((z-1)(z-1/2))) = {double} - {double}(1/2)^k
check c2d({n}/(s+a), T) = {n}(1 - e^(-aT))/(a(z + e^(-aT)))
"""  # the last of the five is wrong, and gets a diagnosis


def against_target(what: str, value: float, unit: str, limit: float, at_least: bool = False) -> str:
    """A figure, and whether it meets its target."""
    verdict = "met" if (value >= limit if at_least else value <= limit) else "MISSED"
    return f"{what}: {value:.3g} {unit} (target: at {'least' if at_least else 'most'} {limit:g}) {verdict}"


def large_problems() -> Iterator[str]:
    """Each is derived, checked and printed."""
    for what, plant, period in (("20 numeric poles", _POLES, "0.1"), ("8 symbolic poles", _LETTERS, "T")):
        yield against_target(
            f"Hold equivalent, {what}", _printed(zderive.c2d, f"1/({plant})", period), "s", 2
        )
        yield against_target(f"Hold equivalent, {what}", _peak_megabytes(f"1/({plant})", period), "MB", 300)
    yield against_target("Jury, order 30", _printed(zderive.jury, _THIRTY), "s", 1)
    yield against_target(
        "Gain range, order 10", _printed(zderive.stable_range, f"(z-1){_TENTHS} + K(z+1/2)"), "s", 2
    )
    held = _printed(zderive.stable_range, "1/(s(s+1)(s+2)(s+3)(s+4))", "K", "0.5")
    yield against_target("Gain range, order 5 with exponentials", held, "s", 2)
    short, long = (_printed(zderive.c2d, f"e^(-{n}s)/(s(s+1))", "1") for n in (1, 1000))
    yield against_target("A delay of 1,000 samples against 1", long / short, "times", 1.5)


def _printed(call: Callable[..., zderive.Derivation], *arguments: str) -> float:
    return cpu_seconds(lambda: call(*arguments).text())[0]


def _peak_megabytes(plant: str, period: str) -> float:
    # The peak in getrusage is inherited from this large process, so ask Linux for the new one's own.
    script = (
        "import sys, zderive; zderive.c2d(*sys.argv[1:]).text();"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    return int(subprocess.check_output([sys.executable, "-c", script, plant, period])) / 1024


def start_up() -> Iterator[str]:
    """A whole command against the import that it cannot avoid."""
    commands = (("-c", "import sympy"), ("-m", "zderive", "c2d", "K/(s(s+a))"))
    rounds = [[process_seconds(*command) for command in commands] for _ in range(9)]
    bare, command = map(min, zip(*rounds, strict=True))
    yield against_target(
        f"A command ({command:.2f} s) against import sympy ({bare:.2f} s)", command / bare, "times", 1.5
    )


def sweeps() -> Iterator[str]:
    """One vectorised call against a loop, whose time is scaled up from a fiftieth of the values."""
    for period in (0.1, 1e-6):
        yield against_target(
            f"{_SWEEP:,} values at T = {period:g} against SciPy", _sweep(period), "times as fast", 100, True
        )


def _sweep(period: float) -> float:
    poles, servo = np.linspace(0.1, 10, _SWEEP), zderive.c2d("1/(s(s+a))")
    mine, loop = cpu_seconds(
        lambda: servo.evaluate(z=2, T=period, a=poles),
        lambda: [cont2discrete(([1], [1, a, 0]), period) for a in poles[::50]],
    )
    return 50 * loop / mine


def _worksheet(claims: int, first: int = 1) -> str:
    numbers = range(first, first + claims // 5)
    return "".join(
        _CLAIMS.format(n=n, gain=0.01873075 * n, limit=10.34433 / n, double=2 * n) for n in numbers
    )


def worksheets() -> Iterator[str]:
    """Whole commands, start-up included. One claim in five is wrong."""
    with tempfile.TemporaryDirectory() as scratch:
        sheets, classes = {}, {}
        for count in (30, 300):
            sheet, folder = Path(scratch, f"{count}.zd"), Path(scratch, f"class-{count}")
            sheet.write_text(_worksheet(count))
            folder.mkdir()
            for student in range(1, count + 1):
                (folder / f"{student}.zd").write_text(_worksheet(5, student))
            sheets[count] = process_seconds("-m", "zderive", "check", str(sheet))
            classes[count] = process_seconds("-m", "zderive", "check", str(folder))
    yield against_target("A worksheet of 30 claims", sheets[30], "s", 3)
    yield against_target("300 claims against 30", sheets[300] / sheets[30], "times", 11)
    yield against_target("300 worksheets against 30", classes[300] / classes[30], "times", 11)
