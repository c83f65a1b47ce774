"""Every example in a docstring, the README or the manual runs and prints what it says."""

import doctest
import re
from importlib import import_module
from pathlib import Path

import pytest

import zderive
from support.commands import run
from zderive.calling import catalog

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(p for p in (ROOT / "docs").rglob("*.md") if "_build" not in p.parts)]
FLAGS = doctest.ELLIPSIS
FORMATS = ("", " --format latex", " --format markdown", " --format json")


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(["zderive", *(p for p in parts if p not in ("interface", "__init__"))])


MODULES = [
    module_name(path)
    for layer in ("common", "symbolic", "numeric", "proofs", "interface")
    for path in sorted((ROOT / layer).rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]


def fenced(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def pages_with(language):
    return [pytest.param(page, id=page.name) for page in PAGES if fenced(page, language)]


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    """Examples may write files, and may read those under docs/."""
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "110")


@pytest.mark.parametrize("name", MODULES)
def test_docstrings(name):
    outcome = doctest.testmod(import_module(name), optionflags=FLAGS, extraglobs={"zderive": zderive})
    assert outcome.attempted
    assert not outcome.failed


@pytest.mark.parametrize("page", pages_with("pycon"))
def test_python_in_the_manual(page):
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(fenced(page, "pycon")), {}, page.name, str(page), 0
    )
    assert not doctest.DocTestRunner(optionflags=FLAGS).run(examples).failed


@pytest.mark.parametrize("page", pages_with("console"))
def test_commands_in_the_manual(page):
    for session in fenced(page, "console"):
        for line, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", session, re.MULTILINE):
            outcome = run(line)
            found = outcome.out + outcome.err
            assert doctest.OutputChecker().check_output(expected, found, FLAGS), f"{line}\n{found}"


@pytest.mark.parametrize("name", catalog.operations())
def test_each_command_has_help_with_examples_that_run(name):
    entry = catalog.operations()[name]
    assert ">>> " in entry.doc
    assert all(parameter.help for parameter in entry.parameters)
    assert name in import_module(entry.load().__module__).__all__
    help_text = run(f"zderive {name} --help").out
    examples = re.findall(r"^  (zderive .*)$", help_text, re.MULTILINE)
    assert examples
    for line in examples:
        for options in [""] if name.startswith("plot_") else FORMATS:
            outcome = run(line + options)
            assert (outcome.status, outcome.err) == (0, ""), line + options
        if name.startswith("plot_"):
            assert Path(line.split(" -o ")[1]).read_bytes().startswith((b"\x89PNG", b"<?xml", b"%PDF"))
