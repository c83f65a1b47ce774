"""The worksheets in docs/examples give every printed result the verdict that it should have.

Each `## heading` is one printed result. A claim is expected to be exact or rounded, unless the comment at
the end of its line starts with `Carried` or `Misprint`.
"""

import re
from collections import Counter
from pathlib import Path

import pytest

import zderive

DOCS = Path(__file__).parents[2] / "docs"
WORKSHEETS = sorted((DOCS / "examples").glob("*.zd"))
VERDICTS = {"": {"exact", "rounded"}, "Carried": {"carried"}, "Misprint": {"wrong", "follows"}}
RESULTS = {
    "fpw": {"agrees": 62, "rounding": 12, "wrong": 14},
    "notes": {"agrees": 27, "rounding": 8, "wrong": 1},
    "process": {"agrees": 14, "rounding": 3, "wrong": 4},
    "intro": {"agrees": 13, "rounding": 1, "wrong": 5},
    "exam": {"agrees": 19, "wrong": 1},
}
each_worksheet = pytest.mark.parametrize("path", WORKSHEETS, ids=lambda path: path.stem)


def mark(line):
    found = re.search(r"\S\s+# (Carried|Misprint)\b", line)
    return found[1] if found else ""


def sections(path):
    return re.split(r"^## ", path.read_text("utf-8"), flags=re.MULTILINE)[1:]


def status(section):
    lines = section.splitlines()
    marks = set(map(mark, lines))
    if "Misprint" in marks:
        return "wrong"
    has_tolerance = any(" within " in line.partition("#")[0] for line in lines[1:])
    return "rounding" if has_tolerance or "Carried" in marks else "agrees"


@each_worksheet
def test_each_claim_has_its_verdict(path):
    text = path.read_text("utf-8")
    lines, findings = text.splitlines(), zderive.check(text)
    assert not findings.errors
    unexpected = [
        f"line {found.line}, {found.claim}: {found.verdict}, {found.message}"
        for found in findings
        if found.verdict not in VERDICTS[mark(lines[found.line - 1])]
    ]
    assert not unexpected
    assert {found.line for found in findings} >= {n for n, line in enumerate(lines, 1) if mark(line)}

    def heading(found):
        return next(line for line in reversed(lines[: found.line]) if line.startswith("## "))

    assert len(set(map(heading, findings))) == len(sections(path)), "a result has no claim"
    corrected = {(heading(found), found.subject) for found in findings if found.accepted}
    assert {(heading(found), found.subject) for found in findings} == corrected, "a misprint is not corrected"


@pytest.mark.parametrize("source", RESULTS)
def test_every_printed_result_is_covered(source):
    paths = [path for path in WORKSHEETS if path.name.startswith(f"{source}-")]
    assert Counter(status(section) for path in paths for section in sections(path)) == RESULTS[source]


@each_worksheet
def test_each_worksheet_is_in_the_gallery(path):
    pages = "".join(page.read_text("utf-8") for page in (DOCS / "gallery").glob("*.md"))
    assert f"../examples/{path.name}\n" in pages
