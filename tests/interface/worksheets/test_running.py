"""The structure of worksheets: statements, names, errors, and the saved format."""

import pickle
from pathlib import Path

import pytest

from zderive import Derivation, check
from zderive.worksheets import entries
from zderive.worksheets.running import run

HERE = Path(__file__).parent
SAMPLES = HERE.parents[2] / "docs" / "worksheets"


def verdicts(text):
    findings = check(text)
    assert not findings.errors
    return " ".join(finding.verdict for finding in findings)


def test_a_worksheet_of_version_1_opens():
    # This file stands for those that people have saved: never edit it.
    assert verdicts((HERE / "version-1.zd").read_text("utf-8")) == (
        "rounded rounded rounded exact exact exact rounded exact rounded exact wrong follows"
    )


@pytest.mark.parametrize(("name", "status"), [("servo", 0), ("mistakes", 1)])
def test_the_samples_in_the_manual(name, status):
    assert check((SAMPLES / f"{name}.zd").read_text("utf-8")).status == status


def test_the_entries_come_in_order_with_their_derivations():
    found = run("# A lag,\n# sampled\nT = 1; G(s) = 1/(s+1)\nc2d(G)  # held\ncheck 1 = 1\nx = (\n2x")
    kinds = "Comment Definition Definition Calculation Comment Check Failure Skipped"
    assert [type(entry).__name__ for entry in found] == kinds.split()
    assert found[0].source == "A lag,\nsampled"
    assert found[2].name == "G"
    assert isinstance(found[3].value, Derivation)
    assert found[3].value.period == 1
    assert entries.findings_of(found).status == 2


@pytest.mark.parametrize(
    "sheet",
    [
        "T = 0.5\ncheck Z{1/(s+1)} = z/(z - e^-0.5)",
        "G(s) = K/(s+a)\nG(z) = c2d(G(s))\na = 0; K = 2; T = 0.1\ncheck G(z) = 0.2/(z-1)",
        "G(s) = 1/(s+1)\ncheck G(j) = (1-j)/2",
        "G = c2d(1/s, 0.5)\nT = 2\ncheck error_constants(3 G).Kv = 3",
        'a = 0; T = 1\ncheck c2d("b/(s+a)") = b/(z-1)',
        "check c2d(1/s, 2, method=matched, strictly_proper=false) = (z+1)/(z-1)",
        "a = 1/2\ncheck solve_difference(y(k+1) = a y(k) + u(k), initial={y(0): 1}, input={u: 1}) = 2 - a^k",
        "assume wn > 0\ncheck sqrt(wn^2) = wn",
        "ω = 2\nCheck omega^2 = 4",
        "A = [0 1;\n     0 0]\ncheck A^2 = [0 0; 0 0]",
        "check (z+1)^2\n  # expand\n  = z^2\n    + 2z + 1",
        "check pi > 3",
    ],
)
def test_names_and_lines_mean_what_they_say(sheet):
    assert verdicts(sheet) == "exact"


def test_an_unreadable_line_costs_only_what_depends_on_it():
    findings = check("x = 1/s(s+3)\ny = 2x\ncheck y = 4\ncheck 2\n  = 1/2z\n  = 2")
    assert [(f.line, f.column, f.verdict) for f in findings] == [
        (3, 11, "undecided"),
        (5, 5, "undecided"),
        (6, 5, "exact"),
    ]
    assert [(error.line, error.column) for error in findings.errors] == [(1, 8), (5, 8)]
    assert findings.errors[1].readings == ("1/(2z)", "(1/2)z")
    copy = pickle.loads(pickle.dumps(findings))
    assert (copy, copy.errors, copy.status) == (findings, findings.errors, 2)


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        ("chek 2 = 3", "start the line with check"),
        ("x = 1 + 1 = 3", "one equals sign"),
        ("check Gz = 3", "not defined"),
        ("check 2", "nothing to check"),
        ("z = 3", "fixed meaning"),
        ("check c2d(1/s, metod=tustin) = 1", "no argument metod"),
        ("check c2d(1/s).solution = 1", "no field"),
        ('check __import__("os") = 1', "no meaning"),
        ("G(s) = 1/s\ncheck G(z) = 1/z", "function of s"),
        ("G = 1/z\ncheck G(1/2) = 2", "product or a value"),
        ("check c2d(1/s, 1) c2d(1/s, 2) = 1", "two sample periods"),
        ("check margins(0.5/(z-1), 1).phase_margin = 3 dB", "cannot be given in dB"),
    ],
)
def test_a_doubtful_line_is_an_error(sheet, words):
    findings = check(sheet)
    assert words in findings.errors[0].message
    assert not any(finding.accepted for finding in findings)


@pytest.mark.parametrize(("sheet", "status"), [("check 1 = 1", 0), ("check 1 = 2", 1), ("check 1 = yes", 3)])
def test_status(sheet, status):
    assert check(sheet).status == status
