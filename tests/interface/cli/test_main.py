import os
import signal
import subprocess
import sys

import pytest

from support.commands import run


def test_the_main_job():
    outcome = run('zderive c2d "e^(-1.5s)/(s+1)" --T 1')
    headings = [line for line in outcome.out.splitlines() if line.isalpha()]
    assert headings == ["Given", "Steps", "Result", "Check"]
    assert "≈ 0.3935(z + 0.6065)/(z^2 (z - 0.3679))" in outcome.out


def test_arguments_go_in_order_or_by_name_and_may_start_with_a_minus():
    expected = "G(z) = -5(z + 1)/(z - 1)\n"
    assert run("zderive c2d -5/s 2 tustin --answer-only").out == expected
    assert run("zderive c2d --method tustin --answer-only --G -5/s --T=2").out == expected
    assert (
        run("zderive c2d -K/s --method matched --no-strictly-proper --at K=5,T=2 --answer-only").out
        == expected
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("c2d 1/s(s+3)", "ambiguous"),
        ("c2d '1/(s+'", "column"),
        ("c2d", "G is missing"),
        ("c2d 1/s 1 zoh extra", "too many arguments"),
        ("c2d 1/s --digits many", "invalid int"),
        ("c2d 1/s --digits 0", "digits must be"),
        ("c2d 1/s --at b=1", "no parameter b"),
        ("c2d 1/s --colour", "unrecognized"),
        ("c2f 1/s", "did you mean c2d"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(line, cause):
    outcome = run(f"zderive {line}")
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


@pytest.mark.parametrize("arguments", [["--help"], ["c2d", "--help"]])
def test_help_has_examples_and_imports_no_sympy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "zderive", *arguments]
    finished = subprocess.run(command, capture_output=True, text=True, check=True)
    assert 'zderive c2d "K/(s(s+a))"' in finished.stdout
    assert "sympy" not in finished.stderr


def test_the_time_limit_is_an_option():
    outcome = run('zderive c2d "1/(s+a)^150" --time-limit 0.1')
    assert outcome.status == 2
    assert "time limit of 0.1 s" in outcome.err
    assert run("zderive c2d 1/s --time-limit none").status == 0
    assert "positive number" in run("zderive c2d 1/s --time-limit -1").err


# The command line, with a call that says when it has entered compiled code that never returns.
STUCK = """
import sys
from zderive.calling import catalog
from zderive.cli import main, operations
operations._GRACE_SECONDS = 1
catalog.Entry.load = lambda _: lambda **_: (print("stuck", file=sys.stderr, flush=True), sum(range(10**15)))
sys.exit(main.main())
"""
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only a fork keeps the stand-in call")


def stuck(*options):
    command = [sys.executable, "-c", STUCK, "c2d", "1/s", *options]
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True)
    assert process.stderr.readline() == "stuck\n"
    return process


@on_linux
def test_compiled_code_is_stopped_too():
    with stuck("--time-limit", "0.1") as process:
        assert "time limit of 0.1 s" in process.stderr.read()
    assert process.returncode == 2


@on_linux
@pytest.mark.parametrize(("sent", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_an_interruption_is_silent_and_leaves_no_worker(sent, status):
    with stuck("--time-limit", "none") as process:
        process.send_signal(sent)
        assert process.communicate(timeout=60)[1] == ""  # a worker left behind would hold the pipe open
    assert process.returncode == status


@pytest.mark.parametrize("arguments", [["c2d", "1/s"], ["c2d", "--help"]])
def test_a_closed_pipe_is_silent(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "zderive", *arguments]
    buffered = {**os.environ, "PYTHONUNBUFFERED": ""}
    finished = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, env=buffered)
    os.close(writer)
    assert (finished.returncode, finished.stderr) == (141, b"")


def test_calls_nest_inside_arguments():
    assert run('zderive poles "feedback(c2d(1/s, 0.5))" --answer-only').out == "poles = 0.5\n"
    assert "two sample periods" in run('zderive margins "c2d(1/s, 0.5)" --T 1').err
