import os
import subprocess
import sys
from pathlib import Path

import pytest

from support.commands import run
from zderive.reports import html

SHEET = "# Lag\nGd = c2d(1/(s+1), 0.1)\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sheet.zd").write_text(SHEET)
    Path("out.html").write_text("old")


@pytest.mark.parametrize(
    ("name", "start"),
    [("a.md", b"# Lag"), ("a.tex", b"\\documentclass"), ("a.HTML", b"<!DOCTYPE"), ("a.ipynb", b"{")],
)
def test_the_extension_names_the_format(name, start):
    assert run(f"zderive report sheet.zd -o {name}") == (0, "", "")
    assert Path(name).read_bytes().startswith(start)


def test_a_pdf_is_made_within_the_limits_of_a_worker():
    command = [sys.executable, "-m", "zderive", "report", "-", "-o", "a.pdf"]
    subprocess.run(command, input=SHEET, text=True, check=True)
    assert Path("a.pdf").read_bytes().startswith(b"%PDF-")


def test_without_a_file_it_is_printed_and_a_mistake_is_noted():
    Path("sheet.zd").write_text(SHEET + "check Gd = 1/z")
    status, out, err = run("zderive report sheet.zd --detail answers --digits 3")
    assert (status, err) == (0, "zderive: note: 0 of 1 claim accepted; 1 wrong\n")
    assert "z - 0.905}" in out


def test_exact_keeps_long_working_exact():
    Path("sheet.zd").write_text("c2d(1/((s+1)(s+2)(s+3)(s+4)), 0.1)")
    answers = [run(f"zderive report sheet.zd --detail answers {x}").out for x in ("", "--exact")]
    assert ["e^{-0.4}" in answer for answer in answers] == [False, True]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("bad.zd -o out.html", "line 1"),
        ("missing.zd -o out.html", "no such file"),
        ("sheet.zd -o out.html --file-time-limit 0.001", "stopped at the limit"),
        ("sheet.zd -o out.html --form tidy", "unknown form"),
        ("sheet.zd -o nowhere/out.html", "does not exist"),
        ("sheet.zd -o out.docx", "cannot tell the format"),
        ("sheet.zd --format pdf", "needs a file"),
        ("sheet.zd -o sheet.zd --format html", "overwrite the worksheet"),
        ("sheet.zd -o bad.zd --format html", "overwrite the worksheet"),
        ("sheet.zd -o link.html", "overwrite the worksheet"),
        ("out.html -o ./out.html", "overwrite the worksheet"),
        ("", "name a worksheet"),
    ],
)
def test_a_refusal_leaves_every_file_as_it_was(arguments, cause):
    Path("bad.zd").write_text("G = 1/(s+))")
    os.link("sheet.zd", "link.html")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, out, err = run(f"zderive report {arguments}")
    assert (status, out) == (2, "")
    assert cause in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.skipif(sys.platform != "linux", reason="only a forked worker inherits the fault")
def test_a_crash_while_writing_leaves_the_old_report(monkeypatch):
    monkeypatch.setattr(html, "write", lambda document: os._exit(9))
    assert run("zderive report sheet.zd -o out.html").status == 2
    assert Path("out.html").read_text() == "old"


def test_help_imports_no_sympy():
    command = [sys.executable, "-X", "importtime", "-m", "zderive", "report", "--help"]
    outcome = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--detail" in outcome.stdout
    assert "sympy" not in outcome.stderr
