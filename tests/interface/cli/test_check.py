import csv
import io
import json
import subprocess
import sys
from pathlib import Path

import pytest

import zderive
from support.commands import run

RIGHT = "# Übung\nT = 0.1\nGd = c2d(1/(s+1), T)\ncheck Gd = 0.0952/(z - 0.905)\n"
WRONG = RIGHT.replace("0.905", "0.95")


@pytest.fixture(scope="module", autouse=True)
def warm_checker():
    """Forked workers inherit the imports and caches, which saves each test most of its time."""
    zderive.check(WRONG)


@pytest.fixture(autouse=True)
def homework(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("class").mkdir()
    Path("class/right.zd").write_text(RIGHT, "utf-8")
    Path("class/wrong.zd").write_text(WRONG, "utf-8")


def verdicts(arguments):
    [record] = json.loads(run(f"zderive check {arguments} --format json").out)["files"]
    return [(finding["line"], finding["verdict"]) for finding in record["findings"]]


def test_a_mistake_is_placed_and_explained():
    outcome = run("zderive check class/wrong.zd")
    lines = outcome.out.splitlines()
    assert (outcome.status, outcome.err) == (1, "")
    assert lines[0] == "class/wrong.zd:4:12: wrong: Gd = 0.0952/(z - 0.95)"
    assert lines[-1] == "class/wrong.zd: 0 of 1 claim accepted; 1 wrong"
    assert "\x1b" not in outcome.out


@pytest.mark.parametrize("options", ["", "--format json"])
def test_hints_withhold_the_answer(options):
    for hints, given_away in (("", True), ("--hints", False)):
        outcome = run(f"zderive check class {options} {hints} --csv marks.csv")
        assert outcome.status == 1
        shown = (outcome.out + Path("marks.csv").read_text("utf-8")).replace("0.0952/(z - 0.905)", "")
        assert ("0.90" in shown) == given_away


def test_an_unreadable_line_does_not_stop_the_rest():
    Path("a.zd").write_text("x = 1 + ?\n" + RIGHT, "utf-8")
    outcome = run("zderive check a.zd")
    assert outcome.status == 2
    assert outcome.out.startswith("a.zd:1:9: error: ")
    assert "    x = 1 + ?\n            ^\na.zd:5:12: rounded" in outcome.out


@pytest.mark.parametrize(
    ("claim", "status"), [("c2d(1/s) = T/(z-1)", 0), ("check 1 + 1 = 3", 1), ("-1/4 = -0.25", 0)]
)
def test_one_claim(claim, status):
    assert run(f'zderive check "{claim}"').status == status


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(WRONG.encode("utf-16"))))
    assert run("zderive check -").out.startswith("<stdin>:4:12: wrong")


@pytest.mark.parametrize(
    ("old", "new", "encoding"),
    [
        (" ", "\t", "utf-8-sig"),
        (" ", "\xa0", "cp1252"),
        ("-", "–", "cp1252"),
        ("-", "−", "utf-16"),
        ("0.", "0,", "utf-16-be"),
        ("\n", "\r", "utf-8"),
    ],
)
def test_files_as_people_save_them(encoding, old, new):
    sheet = RIGHT + "check Gd = 0.0952/(z - 0.95)"
    Path("a.zd").write_bytes(sheet.replace(old, new).encode(encoding))
    assert verdicts("a.zd") == [(4, "rounded"), (5, "wrong")]


def test_a_class():
    Path("class/essay.zd").write_bytes(b"%PDF-1.7")
    Path("class/notes.docx").touch()
    outcome = run("zderive check class -j2 --csv marks.csv")
    assert outcome.status == 2
    assert outcome.out.endswith("3 files: 1 accepted, 1 with a mistake, 1 unreadable\n")
    assert outcome.err == "zderive: passed over what is not a .zd file: class/notes.docx\n"
    essay, right, wrong, notes = csv.DictReader(Path("marks.csv").read_text("utf-8-sig").splitlines())
    assert "PDF" in essay["problem"]
    assert (notes["file"], notes["outcome"]) == ("class/notes.docx", "passed over")
    assert (right["outcome"], right["rounded"]) == ("accepted", "1")
    assert wrong["first_mistake"] == "line 4: 0.0952/(z - 0.95)"


def test_a_line_that_explodes_leaves_the_others_checked():
    Path("a.zd").write_text("check c2d(1/((s+a)(s+b)(s+c)(s+d)(s+f)(s+g)(s+h)(s+p))^3) = 1\ncheck 1/2 = 0.5")
    assert verdicts("a.zd --time-limit 0.5 --file-time-limit 60") == [(1, "undecided"), (2, "exact")]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "name a worksheet"),
        ("class --jobs 0", "at least 1"),
        ("class --encoding klingon", "unknown encoding"),
        ("class --encoding hex", "unknown encoding"),
        ("--csv class/right.zd class/wrong.zd", "would overwrite"),
        ("class --csv absent/marks.csv", "does not exist"),
    ],
)
def test_bad_options_are_refused_before_any_work(arguments, cause):
    outcome = run(f"zderive check {arguments}")
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


def test_help_has_examples_and_imports_no_sympy():
    command = [sys.executable, "-X", "importtime", "-m", "zderive", "check", "--help"]
    finished = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "zderive check homework.zd" in finished.stdout
    assert "sympy" not in finished.stderr
