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
