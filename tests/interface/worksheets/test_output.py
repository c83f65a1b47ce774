import csv
import io
import json

import pytest

from zderive.worksheets import reports
from zderive.worksheets.findings import Findings, markdown
from zderive.worksheets.records import Finding, LineError, Verdict
from zderive.worksheets.reports import Report, as_csv, as_json

SECRETS = dict.fromkeys(["message", "reference", "expected", "counterexample", "diagnosis"], "it is 0.6065")


def report(*findings, errors=(), name="a.zd"):
    found = Findings(findings, errors)
    return Report(name, found, found.status)


def rows(*reports):
    return list(csv.DictReader(io.StringIO(as_csv(reports).decode("utf-8-sig"))))


def every_format(one):
    return [reports.report_text(one), markdown(one.findings), as_json([one]), as_csv([one]).decode()]


def test_findings_and_errors_come_in_order_of_line():
    one = report(
        Finding(1, 11, Verdict.EXACT, "1/2", "p"),
        Finding(3, 11, Verdict.WRONG, "0.6", "q", message="too large", expected="0.5"),
        errors=[LineError(2, 8, "ambiguous", "中\t= 1/2z", ("z/2", "1/(2z)"))],
    )
    assert reports.report_text(one).splitlines() == [
        "a.zd:1:11: exact: p = 1/2",
        "a.zd:2:8: error: ambiguous",
        "    中 = 1/2z",
        "            ^",
        "    write: z/2",
        "       or: 1/(2z)",
        "a.zd:3:11: wrong: q = 0.6",
        "    too large",
        "    expected: 0.5",
        "a.zd: 1 of 2 claims accepted; 1 wrong, 1 line with an error",
    ]
    assert "exact" not in reports.report_text(one, accepted=False)
    assert "\x1b[1;31mwrong:" in reports.report_text(one, colour=True)


def test_an_unreadable_claim_is_shown_once():
    one = report(Finding(1, 9, Verdict.UNDECIDED, "2 +", message="cut"), errors=[LineError(1, 12, "cut")])
    for shown in (one, one.without_answers()):
        assert reports.report_text(shown).splitlines()[:-1] == ["a.zd:1:12: error: cut"]


def test_the_caret_follows_a_fault_far_along_a_line():
    error = LineError(1, 501, "stray", "x" * 500 + "?" + "x" * 500)
    _, excerpt, caret, _ = repr(Findings([], [error])).splitlines()
    assert (excerpt.index("?"), len(excerpt) < 120) == (caret.index("^"), True)


@pytest.mark.parametrize("verdict", Verdict)
def test_hints_give_nothing_away_in_any_format(verdict):
    one = report(Finding(1, 1, verdict, "0.6025", "p", hint="look at the zero", **SECRETS))
    assert "0.6065" in as_json([one])
    assert not any("0.6065" in page for page in every_format(one.without_answers()))
    assert verdict.accepted or "look at the zero" in reports.report_text(one.without_answers())


def test_control_characters_reach_no_output():
    nasty = "\x1b]0;x\x07\x9b2J\u202e\udcff"
    finding = Finding(1, 1, Verdict.WRONG, *[nasty] * 9)
    for page in every_format(report(finding, errors=[LineError(2, 1, nasty, nasty, (nasty,))], name=nasty)):
        assert not set(page) & set("\x1b\x07\x9b\u202e\udcff")


def test_markdown_keeps_text_as_text():
    page = markdown(Findings([Finding(1, 1, Verdict.WRONG, "<b>a*b*c</b>", "$p$")]))
    assert page.startswith(r"- Line 1, **wrong**: \$p\$ = \<b\>a\*b\*c\</b\>")


def test_json_is_versioned():
    record = json.loads(as_json([report(Finding(4, 2, Verdict.WRONG, "3", expected="2"))]))
    assert (record["version"], record["status"]) == (1, 1)
    assert list(record["files"][0]["findings"][0].items()) == [
        ("line", 4), ("column", 2), ("verdict", "wrong"), ("accepted", False), ("claim", "3"),
        ("subject", None), ("understood", None), ("message", None), ("reference", None), ("expected", "2"),
        ("counterexample", None), ("diagnosis", None), ("hint", None),
    ]  # fmt: skip


@pytest.mark.parametrize(
    "name", ["=1+1.zd", "+a.zd", "-a.zd", "@a.zd", " =a.zd", "1/2", "007", "Mar-1", "TRUE"]
)
def test_a_name_is_no_formula_number_or_date(name):
    assert rows(report(name=name))[0]["file"] == f"./{name}"


@pytest.mark.parametrize(("claim", "cell"), [("1/2", "1/2"), ('=A1,"x"\n', '=A1,"x" '), ("a;=A1", "a; =A1")])
def test_a_claim_never_starts_a_cell(claim, cell):
    assert rows(report(Finding(4, 1, Verdict.WRONG, claim)))[0]["first_mistake"] == f"line 4: {cell}"


def test_excel_is_told_that_names_are_utf8():
    content = as_csv([report(name="Zoë.zd")])
    assert content.startswith(b"\xef\xbb\xbf")
    assert '\r\n"Zoë.zd","accepted",0,'.encode() in content
